"""Training by Stable-Baselines3, in stretches that each end in a validation and a checkpoint."""

import copy
import time
from pathlib import Path
from typing import Any

import numpy as np
import stable_baselines3 as sb3
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.noise import NormalActionNoise
from stable_baselines3.common.vec_env import VecEnv
from torch import nn

from te_gym import Context
from te_gym._progress import progress_bar
from te_gym.benchmark.registration import vector_env
from te_gym.errors import InputError

from ..devices import choose_device
from ..learner import Agent
from ..loading import starting_model
from ..progress import Progress
from ..storage import Point
from ..training import report, require_finite
from . import policies
from .adapter import Adapter
from .model import build_critic, mean_actions
from .settings import Settings
from .state import AlgorithmState

_ALGORITHMS = {
    "ppo": (sb3.PPO, policies.OnPolicy),
    "a2c": (sb3.A2C, policies.OnPolicy),
    "sac": (sb3.SAC, policies.ForSAC),
    "td3": (sb3.TD3, policies.ForTD3),
}


def train(agent: Agent, context: Context, settings: Any, folder: Path) -> None:
    """A stretch has its own seed and fresh episodes, so a resumed run ends as an unbroken one."""
    start = starting_model(agent, context, settings, folder)
    algorithm = _algorithm(agent.name, context, settings, start)
    actor, held_out = algorithm.policy.network, _envs(context, settings, "validation")
    state = AlgorithmState(algorithm, settings.steps)
    progress = Progress(agent, context, settings, folder, actor, state)
    progress.resume()
    began = time.perf_counter() - (progress.curve[-1].seconds if progress.curve else 0)

    def record(reward: float | None) -> None:
        step = algorithm.num_timesteps
        require_finite(sum(float(p.detach().sum()) for p in algorithm.policy.parameters()), step)
        score = _validate(actor, settings, held_out)
        seconds, reward = round(time.perf_counter() - began, 1), score if reward is None else reward
        progress.record(
            Point(step=step, seconds=seconds, reward=reward, model_score=None, score=score)
        )

    if not progress.curve:
        record(None)
    with progress_bar() as bar:
        job = bar.add_task(f"Training {agent.name}", total=settings.steps)
        while (done := algorithm.num_timesteps) < settings.steps:
            bar.update(job, completed=done)
            stretch = min(settings.validate_every, settings.steps - done)
            record(_learn(algorithm, stretch, _seed(context, done)))
            report(bar, job, agent.name, progress, settings.steps)


def _learn(algorithm: Any, steps: int, seed: int) -> float:
    """The mean reward on the way. A last rollout is played to its end."""
    rewards = []

    def tally(seen: dict[str, Any], _globals: object) -> bool:
        rewards.append(float(seen["rewards"].mean()))
        return True

    algorithm.set_random_seed(seed)
    algorithm._last_obs = None  # so that it resets the lanes
    try:
        algorithm.learn(steps, tally, log_interval=None, reset_num_timesteps=False)
    except ValueError:  # torch's distributions and the environments both refuse NaN
        total = sum(float(p.detach().square().sum()) for p in algorithm.policy.parameters())
        require_finite(total, algorithm.num_timesteps)
        raise
    return float(np.mean(rewards))


def _validate(actor: nn.Module, settings: Settings, envs: VecEnv) -> float:
    """The mean reward without exploration, on the same draws every time."""
    envs.seed(0)
    observations, rewards = envs.reset(), []
    for _ in range(-(-settings.validate_on // envs.num_envs)):
        observations, reward, *_ = envs.step(mean_actions(actor, settings, observations))
        rewards.append(reward)
    return float(np.mean(rewards, dtype=np.float64))


def _algorithm(name: str, context: Context, settings: Settings, start: nn.Module) -> Any:
    (kind, policy), envs = _ALGORITHMS[name], _envs(context, settings, "train")
    own = settings.model_dump(exclude=set(Settings.model_fields) - {"gamma"})
    if "n_steps" in own and own["n_steps"] * settings.num_envs < 2:
        raise InputError("settings: n_steps times num_envs must be at least 2")
    if name == "a2c":
        own |= {"normalize_advantage": True, "use_rms_prop": False}
    if name == "td3":
        flat = np.zeros(envs.action_space.shape or ())
        own["action_noise"] = NormalActionNoise(flat, flat + settings.std)
    parts = policies.Parts(
        lambda: copy.deepcopy(start),
        lambda: build_critic(context, settings, judges_actions=settings.squashed),
        settings.std,
    )
    algorithm: Any = kind(
        policy,
        envs,
        policy_kwargs=policies.policy_arguments(parts),
        seed=_seed(context, 0),
        device=choose_device(context.device),
        **own,
    )
    algorithm.lr_schedule = lambda _: (
        settings.learning_rate * (1 - 0.9 * min(algorithm.num_timesteps / settings.steps, 1))
    )
    algorithm.set_logger(Logger(None, []))
    return algorithm


def _envs(context: Context, settings: Settings, split: str) -> VecEnv:
    options = {**context.options, "split": split, "episode_length": settings.episode_length}
    if "gap" in options:
        options["oracle"] = settings.oracle
    return Adapter(
        vector_env(
            context.environment, scenario=context.scenario, num_envs=settings.num_envs, **options
        )
    )


def _seed(context: Context, step: int) -> int:
    return int(np.random.default_rng([context.seed, step]).integers(2**31))
