"""A policy from elsewhere scores what it earns in the form that it was trained on."""

import gymnasium as gym
import numpy as np
import pytest

import te_gym
from te_gym.agents import to_sb3
from te_gym.envs import SiteLevel
from te_gym.errors import InputError
from te_gym.results.verification import verify

from cases import DEMOS

STEPS, TASK = 5, "Allocation-Demo-v0"
WHOLE = {"split": "test", "episode_length": None}


def acting(space, seen, count=0):
    """An action that depends on all that is seen, and on a count of steps."""
    parts = (
        [seen[key] for key in sorted(seen) if key != "volume"] if isinstance(seen, dict) else [seen]
    )
    phase = sum(float(np.sum(part, dtype=float)) for part in parts) + count
    wave = np.sin(phase + np.arange(np.prod(space.shape))).reshape(space.shape)
    return space.low + (space.high - space.low) * (wave + 1) / 2


def earned(env, policy):
    seen, rewards = env.reset(options={"index": 0})[0], []
    for _ in range(STEPS):
        seen, reward, *_ = env.step(policy(seen))
        rewards.append(next(iter(reward.values())) if isinstance(reward, dict) else reward)
    return pytest.approx(np.mean(rewards), abs=1e-6)


def scored(task, policy, **how):
    return te_gym.evaluate(task, te_gym.from_policy(policy, name="mine", **how), steps=STEPS)


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("agents", [None, "demand", "source"])
@pytest.mark.parametrize("task", DEMOS)
def test_every_form_with_a_memory(task, agents, flat, tmp_path):
    counts = iter(range(STEPS))
    if agents:
        env = te_gym.parallel_env(task, agents=agents, flat=flat, **WHOLE)
        space = env.action_space(env.possible_agents[0])
    else:
        env = gym.make(f"TEGym/{task}", flat=flat, **WHOLE)
        env = SiteLevel(env) if "Endpoint" in task and not flat else env
        space = env.action_space

    def by_hand(seen):
        count = next(counts)
        return (
            {a: acting(space, seen[a], count) for a in seen}
            if agents
            else acting(space, seen, count)
        )

    def remembering(seen, state):
        return acting(space, seen, state or 0), (state or 0) + 1

    result = scored(task, remembering, flat=flat, agents=agents, memory=True, training_steps=9)
    assert result.mean["reward"] == earned(env, by_hand)
    assert (result.method, result.training.steps, "index" in result.mean) == ("mine", 9, False)
    result.save(tmp_path / "a.json")
    assert verify(tmp_path / "a.json") == "its actions"


def test_a_result_keeps_its_actions_through_loading_and_saving(tmp_path):
    result = scored(TASK, lambda seen: np.ones((len(seen["demand"]), 4)), training_seconds=2.5)
    result.save(tmp_path / "a.json")
    for name in ("a.json", "b.json"):
        te_gym.Result.load(tmp_path / "a.json").save(tmp_path / name)
        assert verify(tmp_path / name) == "its actions"
    assert te_gym.Result.load(tmp_path / "b.json") == result
    assert result.training.seconds == 2.5


def test_each_agent_may_have_a_policy_of_its_own():
    team = te_gym.parallel_env(TASK, flat=True, agents="source", **WHOLE)
    space = team.action_space("source_0")
    own = {a: lambda seen, i=i: acting(space, seen, i) for i, a in enumerate(team.possible_agents)}
    expected = earned(team, lambda seen: {agent: own[agent](seen[agent]) for agent in seen})
    assert scored(TASK, own, flat=True, agents="source").mean["reward"] == expected
    with pytest.raises(InputError, match="no policy for the agent 'pair_0_1'"):
        scored(TASK, own, agents="demand")


@pytest.mark.parametrize("form", ["native", "flat", "to_sb3", "flat to_sb3"])
@pytest.mark.parametrize("task", [TASK, "Endpoint-Demo-v0"])
def test_a_stable_baselines_model(task, form):
    sb3, flat = pytest.importorskip("stable_baselines3"), "flat" in form
    env = gym.make(f"TEGym/{task}", flat=flat, **WHOLE)
    env = SiteLevel(env) if "Endpoint" in task and not flat else env
    trained_in = to_sb3(gym.make_vec(f"TEGym/{task}", 2, flat=flat)) if "sb3" in form else env
    model = sb3.A2C("MlpPolicy" if flat else "MultiInputPolicy", trained_in, seed=0).learn(10)

    def by_hand(seen):
        action = model.predict(seen, deterministic=True)[0]
        return (action.reshape(env.action_space.shape) + 1) / 2 if form == "to_sb3" else action

    result = scored(task, model, flat=flat)
    assert (result.mean["reward"], result.training.steps) == (earned(env, by_hand), 10)
    with pytest.raises(InputError, match=f"pass flat={flat}"):
        scored(task, model, flat=not flat)
    with pytest.raises(InputError, match=r"A2C is a policy, not a method; .*from_policy"):
        te_gym.evaluate(task, model)


def test_a_torch_module_in_half_precision(tmp_path):
    torch, env = pytest.importorskip("torch"), gym.make(f"TEGymFlat/{TASK}", **WHOLE)
    module = torch.nn.Linear(*env.observation_space.shape, *env.action_space.shape).bfloat16()
    result = scored(TASK, module, flat=True)
    assert result.mean["reward"] == earned(env, lambda seen: module(torch.tensor(seen).bfloat16()))
    with pytest.raises(InputError, match="from_policy"):
        te_gym.evaluate(TASK, module)
    splits = torch.ones(env.unwrapped.scenario.paths.mask.shape, requires_grad=True)
    te_gym.evaluate(TASK, lambda _: lambda _: splits.bfloat16(), steps=2, out=tmp_path / "a.json")
    assert verify(tmp_path / "a.json") == "its actions"


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ((len, ""), {}, "name must be"),
        ((len, "teal"), {}, "built-in method; choose"),
        ((5, "mine"), {}, "callable or have predict"),
        ((len, "mine"), {"agents": "sources"}, "did you mean 'source'"),
        ((len, "mine"), {"training_steps": -1}, "training_steps must be"),
    ],
)
def test_bad_arguments_are_named(arguments, options, cause):
    with pytest.raises(InputError, match=cause):
        te_gym.from_policy(*arguments, **options)


def test_a_policy_that_is_passed_as_a_method_is_told_what_to_do():
    for policy in (lambda seen: seen["demand"], lambda seen: np.ones(3)):
        with pytest.raises(InputError, match="from_policy"):
            te_gym.evaluate(TASK, policy)
