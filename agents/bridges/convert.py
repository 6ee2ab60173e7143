"""To torch-geometric, torch and Stable-Baselines3. Each is imported only when it is asked for."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium.vector import VectorEnv
from numpy.typing import ArrayLike

from te_gym import Scenario, Targets
from te_gym.simulation.inputs import checked_state
from te_gym.simulation.objective import stretch

from ..training.devices import require_extra

if TYPE_CHECKING:
    from stable_baselines3.common.vec_env import VecEnv
    from torch.utils.data import TensorDataset
    from torch_geometric.data import HeteroData


def to_pyg(scenario: Scenario, observation: Mapping[str, ArrayLike]) -> "HeteroData":
    """One Allocation observation as a heterogeneous graph.

    | node type | count | `x` |
    | --- | --- | --- |
    | `node` | N | demand sent, demand received |
    | `link` | E | capacity |
    | `pair` | D | demand |
    | `path` | `paths.mask.sum()` | its pair's demand, 1 if it is up, its stretch |

    The edges are `("path", "uses", "link")` and `("pair", "has", "path")`, their reverses
    `"rev_uses"` and `"rev_has"`, and the topology `("node", "to", "node")`, whose `edge_attr` is
    the capacity. Paths are in the order of `action[scenario.paths.mask]`.
    """
    require_extra("to_pyg", "torch_geometric")
    import torch
    from torch_geometric.data import HeteroData

    network, paths = scenario.network, scenario.paths
    demand, capacity = checked_state(scenario, observation["demand"], observation["capacity"])
    owner = np.nonzero(paths.mask)[0]
    uses = paths.incidence()[np.flatnonzero(paths.mask)].tocoo().coords
    has = owner, np.arange(len(owner))
    live = paths.bottleneck(capacity) > 0
    features: dict[str, list[ArrayLike]] = {
        "node": [np.bincount(end, demand, network.num_nodes) for end in scenario.pairs.T],
        "link": [capacity],
        "pair": [demand],
        "path": [demand[owner], live[paths.mask], stretch(paths)[paths.mask]],
    }
    edges = {
        ("node", "to", "node"): (network.src, network.dst),
        ("path", "uses", "link"): uses,
        ("link", "rev_uses", "path"): uses[::-1],
        ("pair", "has", "path"): has,
        ("path", "rev_has", "pair"): has[::-1],
    }
    data = HeteroData()
    for kind, columns in features.items():
        data[kind].x = torch.tensor(np.column_stack(columns), dtype=torch.float32)
    for relation, ends in edges.items():
        data[relation].edge_index = torch.tensor(np.array(ends), dtype=torch.int64)
    data["node", "to", "node"].edge_attr = data["link"].x.clone()
    return data


def to_dataset(targets: Targets) -> "TensorDataset":
    """What `range_targets` gave, as items of `(history, capacity, splits)`."""
    require_extra("to_dataset")
    import torch
    from torch.utils.data import TensorDataset

    return TensorDataset(
        *map(torch.from_numpy, (targets.history, targets.capacity, targets.splits))
    )


def to_sb3(envs: "VectorEnv[Any, Any, Any]") -> "VecEnv":
    """A native vector environment, wrapped or not, as Stable-Baselines3's `VecEnv`.

    A vector of the flat form passes through as it is. Of any other, the observation stays a dict,
    and the action is laid out in [-1, 1]: a split ratio is `(action + 1) / 2`. Endpoint is played
    at the site level. `from_policy` scores a model of either kind.
    """
    require_extra("to_sb3", "stable_baselines3")
    from .vec_env import Adapter

    return Adapter(envs)
