"""Routings that need not keep to a scenario's paths."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, issparse, sparray

from te_gym._arrays import Floats, amounts
from te_gym._frozen import Frozen
from te_gym.errors import InputError
from te_gym.scenarios.scenario import Scenario, checked_scenario
from te_gym.simulation.hops import Hops, arrange

_LEAK = 1e-6  # of a demand, at one node


class LinkFlows(Frozen):
    """A routing on any paths: the share of each pair's demand that each link carries.

    Where a link is down, a pair's other paths take over in proportion, as they do for splits; if it
    has none, its live candidate paths share evenly. A pair with no live candidate path is lost, so
    that all methods carry the same demand.

    Args:
        shares: (D, E), dense or sparse. Each row is a flow without loops from the pair's source to
            its destination, of at most 1. Under "mlu" it is scaled to 1.
    """

    _hops: Hops
    _sent: Floats

    def __init__(self, scenario: Scenario, shares: ArrayLike | sparray) -> None:
        network, pairs = checked_scenario(scenario).network, scenario.pairs
        given = _as_rows(shares, (len(pairs), network.num_links))
        pair, link = np.repeat(np.arange(len(pairs)), np.diff(given.indptr)), given.indices
        where = np.tile(pair, 2), np.concatenate([network.src[link], network.dst[link]])
        shape = (len(pairs), network.num_nodes)
        outflow = csr_array((np.append(given.data, -given.data), where), shape).tocoo()
        (row, node), sent = outflow.coords, np.zeros(len(pairs))
        at_source, at_end = (node == ends[row] for ends in pairs.T)
        sent[row[at_source]] = outflow.data[at_source]
        wrong = np.where(at_source, np.abs(outflow.data - 0.5) - 0.5, np.abs(outflow.data)) > _LEAK
        if (faults := np.flatnonzero(wrong & ~at_end)).size:
            fault = faults[0]
            raise InputError(
                f"shares[{row[fault]}] is not a flow of at most 1 from node {pairs[row[fault], 0]} "
                f"to {pairs[row[fault], 1]}: node {node[fault]} sends {outflow.data[fault]:.6g} "
                "more than it receives"
            )
        ends = pairs, network.src, network.dst, network.num_nodes
        hops = Hops(given.indptr.astype(np.int64), link.astype(np.int64), given.data, *ends)
        if (looping := arrange(hops)) >= 0:
            raise InputError(f"shares[{looping}] runs in a loop")
        self._set(_hops=hops, _sent=sent.clip(0, 1))

    def __repr__(self) -> str:
        return f"LinkFlows({len(self._sent)} pairs, {len(self._hops.src)} links)"


def checked_flows(scenario: Scenario, flows: LinkFlows) -> Hops:
    hops, network = flows._hops, scenario.network
    ours = (hops.pairs, scenario.pairs), (hops.src, network.src), (hops.dst, network.dst)
    if not all(np.array_equal(*both) for both in ours):
        raise InputError("these link flows were made for other links or other pairs")
    return hops


def _as_rows(shares: ArrayLike | sparray, shape: tuple[int, int]) -> "csr_array[np.float64]":
    if not issparse(shares):
        return csr_array(amounts(shares, "shares", shape))  # type: ignore[arg-type]
    rows = csr_array(shares, copy=True)
    if rows.shape != shape:
        raise InputError(f"shares has shape {rows.shape}; expected {shape}")
    rows.sum_duplicates()
    rows.data = amounts(rows.data, "shares.data")
    rows.eliminate_zeros()
    return rows
