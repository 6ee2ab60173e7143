import numpy as np

from te_gym import Context
from te_gym._arrays import Floats, Ints
from te_gym._compile import kernel
from te_gym.benchmark.methods import Policy, works_in
from te_gym.network.trie import Trie
from te_gym.oracles.path_program import solve_part
from te_gym.simulation.objective import build_model

from .shortest_path import shortest_path

_TOP = 0.1


@works_in("Allocation-v0")
def lp_top(context: Context) -> Policy:
    """The linear program for the largest tenth of demands; the rest on their shortest paths."""
    paths, shortest = context.scenario.paths, shortest_path(context)
    model = build_model(context.scenario, context.options["objective"], context.options["penalty"])

    def policy(observation: dict[str, np.ndarray]) -> Floats:
        demand, capacity = (observation[key].astype(float) for key in ("demand", "capacity"))
        splits: Floats = shortest(observation)
        if not demand.any():
            return splits
        large = demand >= np.quantile(demand[demand > 0], 1 - _TOP)
        splits[large] = solve_part(paths, model, np.flatnonzero(large), demand[large], capacity)
        if not model.mlu:
            left = capacity - paths.load(splits * (demand * large)[:, None])
            _grant(model.trie, np.flatnonzero(demand * ~large), demand, left, splits)
        return splits

    return policy


@kernel
def _grant(trie: Trie, rows: Ints, demand: Floats, left: Floats, splits: Floats) -> None:
    """In turn, each pair gets as much as is `left` along its one path."""
    for pair in rows:
        slot = np.argmax(splits[pair])
        granted, entry = demand[pair], trie.head[pair, slot]
        while entry:
            granted, entry = min(granted, max(left[trie.link[entry]], 0.0)), trie.rest[entry]
        splits[pair, slot], entry = granted / demand[pair], trie.head[pair, slot]
        while entry:
            left[trie.link[entry]] -= granted
            entry = trie.rest[entry]
