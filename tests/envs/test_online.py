import json
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import te_gym
from te_gym.envs import AllocationEnv, Online
from te_gym.envs.allocation import online
from te_gym.errors import InputError
from te_gym.results.verification import verify

import twin
from cases import SEEDS, diamond, random_action, random_scenario


def make(scenario, *arguments, **options):
    env = Online(AllocationEnv(scenario, split="all", episode_length=None), *arguments, **options)
    env.reset()
    return env


@pytest.mark.parametrize("delay", [0, 3, 10, 25])
@pytest.mark.parametrize("seed", SEEDS)
def test_it_equals_a_twin_that_ticks_by_the_second(seed, delay):
    scenario, random = random_scenario(seed), np.random.default_rng(seed)
    env, active = make(scenario, delay, interval=10), np.eye(1, scenario.paths.mask.shape[1])
    coming, ready, made_at, active_from = None, 0, None, None
    for step in range(7):
        demand, capacity = scenario.demand(step), scenario.capacity(step)
        action, live = random_action(scenario, random), scenario.paths.bottleneck(capacity) > 0
        delivered, stale = [], []
        for second in range(10 * step, 10 * step + 10):
            if second == ready and coming is not None:
                active, active_from, coming = coming, made_at, None
            if second == 10 * step and coming is None:
                coming = twin.simulate(scenario, demand, action, "flow", capacity).splits
                ready, made_at = second + delay, step
                if not delay:
                    active, active_from, coming = coming, made_at, None
            delivered.append(twin.simulate(scenario, demand, active * live, "flow", capacity).value)
            stale.append(active_from != step)
        _, reward, _, _, info = env.step(action)
        assert reward == pytest.approx(np.mean(delivered) / info["optimum"])
        assert info["stale"] == pytest.approx(np.mean(stale))


def test_by_default_the_delay_is_the_time_that_the_caller_took(monkeypatch):
    clock = [100.0]
    monkeypatch.setattr(online.time, "perf_counter", lambda: clock[0])
    env = make(random_scenario(0))
    for seconds in (30, 75):
        clock[0] += seconds
        assert env.step(env.action_space.sample())[-1]["stale"] == seconds / 300


@pytest.mark.filterwarnings("ignore:.*different from the unwrapped")
def test_it_passes_gymnasiums_check():
    check_env(
        Online(gym.make("TEGym/Allocation-Demo-v0", episode_length=4), 400), skip_render_check=True
    )


def test_mlu_and_a_negative_delay_are_refused():
    with pytest.raises(InputError, match="no traffic is dropped"):
        Online(AllocationEnv(diamond(), objective="mlu"))
    with pytest.raises(InputError, match="delay must be"):
        Online(AllocationEnv(diamond()), -1)


def test_eval_and_bench_charge_a_method_for_its_time(te):
    """No solve ends within four nanoseconds, so the first paths stay."""
    demo = "Allocation-Demo-v0"
    te("eval", demo, "--agent", "lp-all", "--steps", 4, "--online", 1e-9, "--out", "late.json")
    late, first = te_gym.Result.load("late.json"), te_gym.evaluate(demo, "shortest-path", steps=4)
    assert (late.mean["score"], late.min["stale"]) == pytest.approx((first.mean["score"], 1))
    assert late.marks == ("online", "partial")
    assert late.command.endswith("--online 1e-09")
    Path("suite.yaml").write_text(
        f"tasks: [{demo}]\nmethods: [{{agent: lp-all, steps: 4, online: 1.0e+9}}]"
    )
    te("bench", "suite.yaml", "--out", "swept")
    early = te_gym.Result.load(f"swept/{demo}/lp-all-0.json")
    assert (early.mean["score"], early.online.interval) == pytest.approx((1, 1e9))


def test_an_online_result_verifies_from_its_own_delays_alone(tmp_path):
    path = tmp_path / "r.json"
    te_gym.evaluate("Allocation-Demo-v0", "even-split", steps=3, online=1e-4, out=path)
    assert verify(path) == "the built-in even-split"
    honest = json.loads(path.read_text())
    for change, fault in [
        ({"marks": ["partial"]}, "marks is"),
        ({"online": None}, "marks is"),
        ({"online": {"interval": 1e-4, "delays": [0]}}, "1 delays for 3 steps"),
        ({"online": {"interval": 1e-4, "delays": [0, 0, 0]}}, "mean.reward is"),
    ]:
        path.write_text(json.dumps(honest | change))
        with pytest.raises(InputError, match=fault):
            verify(path)


def test_only_allocation_is_scored_online():
    with pytest.raises(InputError, match="RangeRouting-v0 cannot be scored online"):
        te_gym.evaluate("RangeRouting-Demo-v0", "ecmp", online=300)
    with pytest.raises(InputError, match="online must be"):
        te_gym.evaluate("Allocation-Demo-v0", "lp-all", online=0)


def test_link_flows_that_are_ready_at_once_score_as_they_do_offline():
    offline, online = (
        te_gym.evaluate("Allocation-Demo-v0", "ncflow", steps=2, online=interval)
        for interval in (None, 1e9)
    )
    assert online.mean["score"] == pytest.approx(offline.mean["score"])
