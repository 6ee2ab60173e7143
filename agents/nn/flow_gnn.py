"""FlowGNN's layers for one matrix on a CPU, as kernels, with their gradient written out.

The layers are a few numbers wide, so torch spends its time between operations and on memory. Here
a path is one row of 8 lanes, padded with zeros, and a layer is one sweep over the pairs.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from te_gym._compile import kernel

from .rows import LEAK, Array, accumulate, leaky, load, store, sum_along
from .simulator import BatchedSimulator
from .suffixes import Suffixes

_SLOTS, _LANES = 4, 8
_PATH, _PAIR = (0,) * _LANES, (0,) * (_SLOTS * _LANES)


def fused_flow_gnn(
    weights: Sequence[Tensor],
    simulators: Sequence[BatchedSimulator],
    links: Sequence[Tensor],
    paths: Sequence[Sequence[Tensor]],
) -> list[Tensor] | None:
    """Each part's (D, 1, K * layers) embeddings by Teal's FlowGNN, with its "flow" messages.

    It serves one float32 matrix on a CPU, with K = 4 and up to 8 layers, and otherwise gives None.
    Only `weights` get a gradient.

    Args:
        weights: for each layer, the weight and bias of its `link`, `path` and `pair`.
        links: (E, 1, 1) each link's input, and the utilisation that a unit of load adds to it.
        paths: for each part, (D, K, 1, 1) each path's start, its input, and the load that it sends.
    """
    tries = [one.paths._trie for one in simulators if isinstance(one.paths, Suffixes)]
    fits = paths[0][0].shape[1:] == (_SLOTS, 1, 1) and len(weights) <= 6 * _LANES
    if not (tries and fits and weights[0].dtype == torch.float32):
        return None
    parts = [_part(*trie, *own) for trie, own in zip(tries, paths, strict=True)]
    given = [one.numpy()[:, 0] for one in links]
    return list(_Layers.apply(parts, *given, torch.is_grad_enabled(), *weights))  # type: ignore[no-untyped-call]


class _Part(NamedTuple):
    link: Array
    rest: Array
    order: Array  # the pairs by destination, so that a sweep stays in one stretch of the trie
    head: Array  # this and the rest are in that order
    start: Array  # this and the next two have a number for each path
    given: Array
    volume: Array


def _part(link: Array, rest: Array, head: Array, *per_path: Tensor) -> _Part:
    order = np.argsort((head[:, 0] // (len(link) // 256 + 1)).astype(np.uint8), kind="stable")
    ordered = (one.numpy().take(order, 0).ravel() for one in per_path)
    return _Part(link, rest, order, head.take(order, 0), *ordered)


class _Dense(NamedTuple):
    """A layer's weights for the paths, padded, with a row for each input; or their gradients."""

    own: Array
    own_bias: Array
    pair: Array
    pair_bias: Array

    @classmethod
    def zeros(cls) -> "_Dense":
        shapes = (_LANES,) * 2, (_LANES,), (_SLOTS, _LANES) * 2, (_SLOTS, _LANES)
        return cls(*(np.zeros(shape, np.float32) for shape in shapes))

    def unpadded(self, width: int) -> list[Array]:
        """Views, with the axes in torch's order."""
        own, bias, pair, pair_bias = (one[..., :width] for one in self)
        return [own[:width].T, bias, pair[:, :width].transpose(2, 3, 0, 1), pair_bias]


class _Layers(torch.autograd.Function):
    """The links are few, and are left to NumPy."""

    @staticmethod
    def forward(
        ctx: Any, parts: list[_Part], given: Array, per_load: Array, keep: bool, *weights: Tensor
    ) -> tuple[Tensor, ...]:
        count, arrays = len(weights) // 6, [one.detach().numpy() for one in weights]
        paths = [_padded(part.start[:, None]) for part in parts]
        links, excess, heard, ctx.kept = given[:, :0], None, given, []
        for width in range(1, count + 1):
            link, link_bias, path, *others = arrays[6 * width - 6 : 6 * width]
            seen = np.concatenate([links, given, heard], 1)
            change = seen @ link.T + link_bias
            slope = np.where(change > 0, np.float32(1), np.float32(LEAK))
            links = seen[:, :width] + change * slope
            dense, sent = _Dense.zeros(), _padded(links @ path[:, width:].T / 4)
            for view, values in zip(dense.unpadded(width), [path[:, :width], *others], strict=True):
                view[:] = values.reshape(view.shape)
            loads = np.zeros_like(sent)
            traces = [
                _forward(part, dense, width, width < count, keep, sent, own, loads)
                for part, own in zip(parts, paths, strict=True)
            ]
            ctx.kept.append((link, path, dense, excess, seen, slope, links, traces))
            excess = 2 * (loads[:, : width + 1] * per_load - 1)
            heard = np.arcsinh(excess)
        ctx.parts, ctx.per_load = parts, per_load
        each = zip(parts, paths, strict=True)
        return tuple(torch.from_numpy(_embedded(own, part.order, count)) for part, own in each)

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor | None, ...]:
        count, found = len(ctx.kept), list[Array]()
        each = zip(ctx.parts, gradients, strict=True)
        paths = [_padded(one.numpy().take(part.order, 0).reshape(-1, count)) for part, one in each]
        links = np.zeros((len(ctx.per_load), count), np.float32)
        loads = _padded(links)
        for width in range(count, 0, -1):
            link, path, dense, excess, seen, slope, after, traces = ctx.kept[width - 1]
            sums, sent = _Dense.zeros(), np.zeros_like(loads)
            for part, own, trace in zip(ctx.parts, paths, traces, strict=True):
                _backward(part, dense, width, width < count, trace, loads, own, sent, sums)
            sent = sent[:, :width] / 4
            links = links[:, :width] + sent @ path[:, width:]
            change, (own, bias, pair, pair_bias) = links * slope, sums.unpadded(width)
            layer = change.T @ seen, change.sum(0), np.concatenate([own, sent.T @ after], 1), bias
            found[:0] = *layer, pair.reshape(_SLOTS * width, -1), pair_bias.ravel()
            if excess is not None:
                back = change @ link
                links += back[:, :width]
                loads = _padded(back[:, width:] * (2 * ctx.per_load) / np.sqrt(excess**2 + 1))
        return None, None, None, None, *(torch.from_numpy(one.copy()) for one in found)


@kernel
def _padded(rows: Array) -> Array:
    found = np.zeros((len(rows), _LANES), np.float32)
    for n in range(len(rows)):
        for i in range(rows.shape[1]):
            found[n, i] = rows[n, i]
    return found


@kernel
def _embedded(paths: Array, order: Array, width: int) -> Array:
    found = np.empty((len(order), 1, _SLOTS * width), np.float32)
    for pair, row in enumerate(order):
        for i in range(width):
            for slot in range(_SLOTS):
                found[row, 0, np.uint32(width * slot + i)] = paths[
                    np.uint32(_SLOTS * pair + slot), i
                ]
    return found


@kernel
def _forward(
    part: _Part,
    dense: _Dense,
    width: int,
    more: bool,
    keep: bool,
    sent: Array,
    paths: Array,
    loads: Array,
) -> Array:
    """A layer, on `paths` in place. If `more` follow, it appends their input and adds to `loads`.

    It returns what `_backward` needs: each pair's paths, and the input of both leaky ReLUs.
    """
    link, rest, _, head, _, given, volume = part
    own, own_bias, weights, bias = dense
    trace = np.empty((len(head) if keep else 1, 3, _SLOTS, _LANES), np.float32)
    values, middle = np.empty((len(link), _LANES), np.float32), np.empty(len(_PAIR), np.float32)
    store(values, 0, load(own_bias, 0, _PATH))
    sum_along(link, rest, sent, values, _PATH)
    for pair in range(len(head)):
        at = 3 * pair * keep
        store(trace, at, load(paths, pair, _PAIR))
        for slot in range(_SLOTS):
            path, change = np.uint32(_SLOTS * pair + slot), load(values, head[pair, slot], _PATH)
            for i in range(width):
                change = change + load(own, i, _PATH) * paths[path, i]
            store(trace, _SLOTS * (at + 1) + slot, change)
            store(middle, slot, load(paths, path, _PATH) + leaky(change, change))
        mixed = load(bias, 0, _PAIR)
        for i in range(width):
            for slot in range(_SLOTS):
                lane = np.uint32(_LANES * slot + i)
                mixed = mixed + load(weights, lane, _PAIR) * middle[lane]
        store(trace, at + 2, mixed)
        store(paths, pair, load(middle, 0, _PAIR) + leaky(mixed, mixed))
    if more:
        for n in range(len(paths)):
            paths[n, width] = given[n]
        _send(part, paths, volume, values, loads)
    return trace


@kernel
def _backward(
    part: _Part,
    dense: _Dense,
    width: int,
    more: bool,
    trace: Array,
    loads: Array,
    paths: Array,
    sent: Array,
    sums: _Dense,
) -> None:
    """From the gradients of `_forward`'s `loads` and `paths` to those of its arguments."""
    link, rest, _, head, _, _, volume = part
    own, weights = dense.own.T.copy(), dense.pair.reshape(len(_PAIR), -1).T.copy()
    own_sums, own_bias, pair_sums, pair_bias = sums
    values, changes = np.empty((len(link), _LANES), np.float32), np.empty_like(paths)
    middle, inner = np.empty(len(_PAIR), np.float32), np.empty(len(_PAIR), np.float32)
    if more:
        values[0] = 0.0
        sum_along(link, rest, loads, values, _PATH)
        for n, entry in enumerate(head.ravel()):
            store(paths, n, load(paths, n, _PATH) + load(values, entry, _PATH) * volume[n])
    for pair in range(len(head)):
        change, whole = load(trace, 3 * pair + 1, _PAIR), load(paths, pair, _PAIR)
        mixed = leaky(load(trace, 3 * pair + 2, _PAIR), whole)
        store(middle, 0, load(trace, 3 * pair, _PAIR) + leaky(change, change))
        store(inner, 0, mixed)
        store(pair_bias, 0, load(pair_bias, 0, _PAIR) + mixed)
        for i in range(width):
            for slot in range(_SLOTS):
                lane = np.uint32(_LANES * slot + i)
                store(pair_sums, lane, load(pair_sums, lane, _PAIR) + mixed * middle[lane])
                whole = whole + load(weights, lane, _PAIR) * inner[lane]
        store(paths, pair, whole)
        store(changes, pair, leaky(change, whole))
        for i in range(width):
            total = load(own_sums, i, _PATH)
            for slot in range(_SLOTS):
                path = np.uint32(_SLOTS * pair + slot)
                total = total + load(changes, path, _PATH) * trace[pair, 0, slot, i]
                store(
                    paths, path, load(paths, path, _PATH) + load(own, i, _PATH) * changes[path, i]
                )
            store(own_sums, i, total)
    _send(part, changes, np.ones_like(volume), values, sent)
    own_bias += values[0]


@kernel
def _send(part: _Part, paths: Array, volume: Array, values: Array, loads: Array) -> None:
    zero = load(np.zeros(_LANES, np.float32), 0, _PATH)
    for n in range(len(values)):
        store(values, n, zero)
    for path, entry in enumerate(part.head.ravel()):
        store(values, entry, load(values, entry, _PATH) + load(paths, path, _PATH) * volume[path])
    accumulate(part.link, part.rest, values, loads, _PATH)
