"""One network's observations and actions, in the fixed spaces of its family."""

from typing import Any

import numpy as np
from gymnasium import spaces

from te_gym._arrays import Floats32, finite
from te_gym.envs.forms.table import UNBOUNDED
from te_gym.errors import InputError
from te_gym.network import PathSet
from te_gym.scenarios import Scenario
from te_gym.scenarios.family import Family
from te_gym.simulation.objective import stretch

NUMBERINGS = ("link_ends", "path_links")  # the parts that name nodes and links, or hold -1
PATH_VIEWS = ("path_capacity", "path_mask", "path_stretch")
_BY_LINK = ("capacity", "utilisation")
_PAIRS_AXIS = {"demand": 0, "history": 1, "splits": 0, "path_utilisation": 0}


def path_views(paths: PathSet, capacity: Floats32) -> dict[str, Floats32]:
    """What an agent sees of each path under these capacities."""
    narrowest = paths.bottleneck(capacity)
    parts = (np.asarray(part, np.float32) for part in (narrowest, narrowest > 0, stretch(paths)))
    return dict(zip(PATH_VIEWS, parts, strict=True))


class Padding:
    """A pair keeps the row that it has among the family's `pairs`, and a link its own number."""

    def __init__(self, family: Family, scenario: Scenario) -> None:
        (src, dst), network, paths = scenario.pairs.T, scenario.network, scenario.paths
        self._rows, self._paths = src * (family.num_nodes - 1) + dst - (dst > src), paths
        self._pairs, self._links = len(family.pairs), family.num_links
        self.shape = self._pairs, paths.mask.shape[1]

        kind = np.min_scalar_type(-max(family.num_links, family.num_nodes))
        ends = np.full((self._links, 2), -1, kind)
        ends[: network.num_links] = np.c_[network.src, network.dst]
        hops, (link, rest, entry) = (
            np.full((*self.shape, family.num_nodes - 1), -1, kind),
            paths._trie,
        )
        for hop in range(network.num_nodes - 1):
            hops[self._rows, :, hop], entry = (
                np.where(entry, link[entry].astype(int), -1),
                rest[entry],
            )
        mask = (ends[:, 0] >= 0).astype(np.float32)
        self._fixed: dict[str, Any] = {"link_ends": ends, "link_mask": mask, "path_links": hops}
        self._under: tuple[bytes, dict[str, Any]] = b"", {}

    def observation(self, own: dict[str, Any]) -> dict[str, Any]:
        if (under := self._under)[0] != (key := own["capacity"].tobytes()):
            views = path_views(self._paths, own["capacity"])
            under = self._under = key, {name: self._by_pair(views[name], 0) for name in views}
        padded = {name: part.copy() for name, part in (self._fixed | under[1]).items()}
        for name, part in own.items():
            if name not in (*_BY_LINK, *_PAIRS_AXIS):
                raise InputError(f"an environment that shows {name!r} cannot play a family")
            by_link = name in _BY_LINK
            padded[name] = self.by_link(part) if by_link else self._by_pair(part, _PAIRS_AXIS[name])
        return dict(sorted(padded.items()))

    def space(self, own: Any) -> spaces.Dict:
        """Of the padded observation, from the network's `own` space."""
        sample = self.observation({name: np.zeros(own[name].shape, np.float32) for name in own})
        limits = {name: float(own[name].high.max()) for name in own}
        limits |= {"link_mask": 1.0, "path_mask": 1.0}
        limits |= {"link_ends": self._fixed["path_links"].shape[-1], "path_links": self._links - 1}
        return spaces.Dict(
            {
                name: spaces.Box(
                    -(name in NUMBERINGS), limits.get(name, UNBOUNDED), x.shape, x.dtype
                )
                for name, x in sample.items()
            }
        )

    def action(self, padded: Any, name: str = "action") -> Any:
        return finite(padded, name, self.shape)[self._rows]

    def by_link(self, values: Any) -> Any:
        padded = np.zeros(self._links, values.dtype)
        padded[: len(values)] = values
        return padded

    def _by_pair(self, values: Any, axis: int) -> Any:
        padded = np.zeros(
            (*values.shape[:axis], self._pairs, *values.shape[axis + 1 :]), np.float32
        )
        padded.swapaxes(0, axis)[self._rows] = values.swapaxes(0, axis)
        return padded
