import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from te_gym.envs import AllocationEnv, Online
from te_gym.envs.allocation import online
from te_gym.errors import InputError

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
