import numpy as np
import pytest

import te_gym
from te_gym.methods.registry import installed_method

from cases import OBJECTIVES, SMALL_TASK, diamond


def decision(name, scenario, capacity=(10, 20, 4, 8), seed=0):
    options = {"objective": "flow", "penalty": 0.1}
    context = te_gym.Context("task", "Allocation-v0", scenario, options, seed, "cpu")
    observation = {"demand": np.array([15.0]), "capacity": np.array(capacity, float)}
    return installed_method(name)(context)(observation)[0].tolist()


def test_shortest_path_is_by_weight_and_avoids_failures():
    longest_first = {(0, 3): [[0, 2, 3], [0, 1, 3]]}
    assert decision("shortest-path", diamond()) == [1, 0, 0]
    assert decision("shortest-path", diamond(paths=longest_first)) == [0, 1]
    assert decision("shortest-path", diamond(), capacity=(10, 0, 4, 8)) == [0, 1, 0]


def test_even_split_skips_missing_slots():
    assert decision("even-split", diamond()) == [0.5, 0.5, 0]


def test_random_follows_its_seed():
    first, again, other = (decision("random", diamond(), seed=seed) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_lp_all_is_optimal_and_admm_improves_on_its_start(objective, tmp_path):
    path = tmp_path / "task.yaml"
    path.write_text(f"{SMALL_TASK}failures: {{links: 2}}\noptions: {{objective: {objective}}}")
    assert te_gym.evaluate(path, "lp-all").min["score"] == pytest.approx(1, abs=1e-6)
    if objective != "mlu":
        for names in [("admm", "shortest-path"), ("admm-even", "even-split")]:
            refined, start = (te_gym.evaluate(path, name).mean["score"] for name in names)
            assert refined > start + 0.02
