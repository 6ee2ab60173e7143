"""Allocation and RangeRouting as tensors on one device: what `te_gym.agents.torch_env` makes."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import torch
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from torch import Tensor

from te_gym import Family
from te_gym._arrays import untensored, whole
from te_gym._threads import parallel_map
from te_gym.envs import AllocationEnv, Environment, RangeRoutingEnv
from te_gym.envs.forms.episodes import Episodes
from te_gym.envs.forms.flat import LIMIT, Flat
from te_gym.envs.forms.scores import label_least_mlu
from te_gym.errors import InputError, unknown
from te_gym.tasks.registration import flat_maker

from .simulator import BatchedSimulator, State, ratio

Tensors = dict[str, Tensor]


class TorchVector(VectorEnv[Any, Any, Any]):
    """Episodes that restart in the step that ends them. `torch_env` documents it."""

    def __init__(self, rules: "_Rules", num_envs: int, flat: Flat | None) -> None:
        self.metadata = {"autoreset_mode": AutoresetMode.SAME_STEP}
        self.num_envs, self.scenario, self.steps = num_envs, rules.scenario, rules.env.steps
        self.device, self._rules, self._episodes = rules.simulator.device, rules, rules.episodes
        self._flat = flat and _Flat(flat, rules.simulator)
        self.single_observation_space = (flat or rules.env).observation_space
        self.single_action_space = (flat or rules.env).action_space
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._generator = torch.Generator("cpu" if self.device.type == "meta" else self.device)
        self._index: Tensor | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        options = options or {}
        for name in options.keys() - {"index"}:
            raise unknown("option of reset", name, ["index"])
        super().reset(seed=None if seed is None else whole(seed, "seed"))
        given = untensored(options.get("index"))
        starts = self._episodes.starts(self.np_random, self.num_envs, given)
        self._generator.manual_seed(int(self.np_random.integers(2**63)))
        self._index = index = torch.tensor(starts, device=self.device)
        self._elapsed = torch.zeros_like(index)
        zeros = partial(self._rules.demand.new_zeros, self.num_envs)
        figures = {name: zeros() for name in self._rules.figures}
        return self._observe(index), self._info(index, figures, index, zeros(dtype=torch.bool))

    def step(self, actions: Any) -> tuple[Any, Tensor, Tensor, Tensor, dict[str, Any]]:
        if self._index is None:
            raise ResetNeeded("call reset() first")
        actions, episodes = self._checked(actions), self._episodes
        # To raise on NaN or infinity would mean waiting for the device, so the reward is NaN.
        spoilt = (actions.detach() * 0).flatten(1).sum(1)
        native = (self._flat.action(actions) if self._flat else actions).permute(1, 2, 0)
        reward, figures = self._rules.play(self._index, native.contiguous(), self._elapsed > 0)
        figures = {name: figures[name].detach() + spoilt for name in self._rules.figures}

        elapsed = self._elapsed + 1
        over = (elapsed >= episodes.length) | (self._index == episodes.last)
        reached = self._index if episodes.terminates else (self._index + 1).clamp(max=episodes.last)
        room = max(len(self.steps) - episodes.length, 0) + 1
        starts = torch.randint(room, over.shape, generator=self._generator, device=self.device)
        self._index, self._elapsed = torch.where(over, starts, reached), elapsed * ~over
        terminated, info = (
            over & episodes.terminates,
            self._info(self._index, figures, reached, over),
        )
        return self._observe(self._index), reward + spoilt, terminated, over ^ terminated, info

    def _checked(self, actions: Any) -> Tensor:
        try:
            found = torch.as_tensor(actions, dtype=self._rules.simulator.dtype, device=self.device)
        except (TypeError, ValueError, RuntimeError):
            raise InputError(f"actions must be a tensor of numbers on {self.device}") from None
        if found.shape != (shape := self.action_space.shape):
            raise InputError(f"actions has shape {tuple(found.shape)}; expected {shape}")
        return found

    def _observe(self, index: Tensor) -> Tensors | Tensor:
        seen = self._rules.observe(index)
        return self._flat.observation(seen) if self._flat else seen

    def _info(self, index: Tensor, figures: Tensors, last: Tensor, over: Tensor) -> dict[str, Any]:
        ended = {"final_obs": self._observe(last), "_final_obs": over}
        return {"index": index.clone(), **figures, **ended}


class _Rules(ABC):
    """A split's matrices and optima on the device, with a row for each step."""

    figures: tuple[str, ...]
    optimum: Tensor  # (rows, 2) the bound, in the user's unit, and its gap

    def __init__(self, env: Any, options: Mapping[str, Any], simulator: BatchedSimulator) -> None:
        self.env, self.scenario, self.simulator = env, env.scenario, simulator
        length, steps = options["episode_length"], list(env.steps)
        self.episodes = Episodes(env.scenario, options["split"], length, steps)

    @abstractmethod
    def observe(self, index: Tensor) -> Tensors: ...

    @abstractmethod
    def play(self, index: Tensor, action: Tensor, begun: Tensor) -> tuple[Tensor, Tensors]:
        """The rewards of a (D, K, B) action, and the figures. `begun` is false in a first step."""

    def _hold(self, steps: Sequence[int]) -> None:
        def table(of: Callable[[int], np.ndarray]) -> Tensor:
            rows = torch.empty(len(steps), len(of(steps[0])), dtype=self.simulator.dtype)
            for row, step in zip(rows.numpy(), steps, strict=True):
                row[:] = of(step) / self.scenario.unit
            return rows

        demand, capacity = table(self.scenario.demand), table(self.scenario.capacity)
        self._failures, device = not capacity.all(), self.simulator.device
        self.demand, self.capacity = demand.to(device), capacity.to(device)

    def _route(self, rows: Tensor, action: Tensor) -> tuple[State, Tensor, Tensor, Tensors]:
        """The state, the splits, the links' utilisation, and the figures that both have."""
        simulator = self.simulator
        state = simulator._state(self.demand[rows], self.capacity[rows], self._failures)
        splits = simulator.resolve(state, action)
        used = ratio(simulator.load(state, splits), state.capacity)
        lost = (state.demand * (1 - state.live.amax(1))).sum(0)
        figures = {"mlu": used.max(0).values, "lost": ratio(lost, state.demand.sum(0))}
        figures["optimum"], figures["oracle_gap"] = self.optimum[rows].T
        return state, splits, used, figures


class _Allocation(_Rules):
    figures = ("score", "mlu", "satisfied", "lost", "optimum", "oracle_gap")

    def __init__(self, env: Any, options: Mapping[str, Any], **where: Any) -> None:
        rules = options["objective"], options["penalty"]
        super().__init__(env, options, BatchedSimulator(env.scenario, *rules, **where))
        self._hold(env.steps)
        bounds, idle = [], np.zeros(env.action_space.shape)
        for index in range(len(env.steps)):  # it knows what stands for an optimum with no oracle
            env.reset(options={"index": index})
            info = env.step(idle)[-1]
            bounds.append((info["optimum"], info["oracle_gap"]))
        self.optimum = self.simulator.tensor(np.array(bounds))

    def observe(self, index: Tensor) -> Tensors:
        return {"demand": self.demand[index], "capacity": self.capacity[index]}

    def play(self, index: Tensor, action: Tensor, begun: Tensor) -> tuple[Tensor, Tensors]:
        simulator, (state, splits, used, figures) = self.simulator, self._route(index, action)
        delivered = simulator._delivered(splits * state.demand[:, None], used)
        if simulator.mlu:
            score = _share(figures["optimum"], figures["mlu"])
        else:
            value = (delivered * simulator.worth).sum((0, 1))
            score = _share(value, figures["optimum"] / self.scenario.unit)
        satisfied = _share(delivered.detach().sum((0, 1)), state.demand.sum(0))
        return score, figures | {"score": score, "satisfied": satisfied}


class _RangeRouting(_Rules):
    figures = (
        *("score", "mlu_ratio", "mlu", "lost", "optimum", "oracle_gap"),
        *("worst_mlu_ratio", "disturbance"),
    )

    def __init__(self, env: Any, options: Mapping[str, Any], **where: Any) -> None:
        if options["objective"] == "range":
            raise InputError('objective="range" needs a solver in each step; use "mean" or "worst"')
        super().__init__(env, options, BatchedSimulator(env.scenario, "mlu", **where))
        history, horizon, device = options["history"], options["horizon"], self.simulator.device
        first, end = env.steps[0] - history, env.steps[-1] + horizon
        self._hold(range(first, end))
        routed, bounds = np.add.outer(env.steps, range(horizon)).ravel(), np.zeros((end - first, 2))
        solved = parallel_map(partial(label_least_mlu, env.scenario, None), routed.tolist())
        bounds[routed - first] = [(one.bound, one.gap) for one in solved]
        self.optimum, self._worst = self.simulator.tensor(bounds), options["objective"] == "worst"
        self._now = torch.tensor(env.steps, device=device) - first
        self._past = torch.arange(-history, 0, device=device)
        self._future = torch.arange(horizon, device=device)
        self._previous = self.simulator.mask

    def observe(self, index: Tensor) -> Tensors:
        now = self._now[index]
        return {"capacity": self.capacity[now], "history": self.demand[now[:, None] + self._past]}

    def play(self, index: Tensor, action: Tensor, begun: Tensor) -> tuple[Tensor, Tensors]:
        count, horizon = len(index), len(self._future)
        rows = (self._future[:, None] + self._now[index]).flatten()
        state, splits, _, each = self._route(rows, action.repeat(1, 1, horizon))
        each["score"] = _share(each["optimum"], each["mlu"])
        each["mlu_ratio"] = 1 / each["score"]
        figures = {name: values.view(horizon, count).mean(0) for name, values in each.items()}
        lowest = each["score"].view(horizon, count).amin(0)

        first = State(*(part[..., :count] for part in state))
        gained = splits.detach()[..., :count] - self.simulator.resolve(first, self._previous)
        moved = ratio((gained.relu().sum(1) * first.demand).sum(0), first.demand.sum(0))
        self._previous = action.detach().clone()
        figures |= {"worst_mlu_ratio": 1 / lowest, "disturbance": torch.where(begun, moved, 0)}
        return lowest if self._worst else figures["score"], figures


class _Flat:
    """`Flat`, with its constants on the device."""

    def __init__(self, flat: Flat, simulator: BatchedSimulator) -> None:
        self._weight = simulator.tensor(np.asarray(flat._paths) / 2)
        self._scalings: dict[str, Any] = {
            key: (float(one._unit), *map(simulator.tensor, (one._centre, one._deviation)))
            for key, one in flat._scalings.items()
        }

    def observation(self, seen: Tensors) -> Tensor:
        parts = [
            (((seen[key] / unit).asinh() if unit else seen[key]) - centre) / deviation
            for key, (unit, centre, deviation) in self._scalings.items()
        ]
        return torch.cat([part.flatten(1) for part in parts], 1).clamp(-LIMIT, LIMIT)

    def action(self, flat: Tensor) -> Tensor:
        """Rows that sum above 1 are left for the simulator to scale down."""
        return (flat.clamp(-1, 1) + 1).reshape(-1, *self._weight.shape) * self._weight


def make(
    record: Environment,
    options: Mapping[str, Any],
    num_envs: int,
    flat: bool,
    device: torch.device,
    dtype: torch.dtype | None,
) -> TorchVector:
    if (dtype := dtype or torch.float32) not in (torch.float32, torch.float64):
        raise InputError(f"dtype must be torch.float32 or torch.float64, not {dtype!r}")
    kinds: dict[object, Any] = {AllocationEnv: _Allocation, RangeRoutingEnv: _RangeRouting}
    if record.single not in kinds:
        given = "a family" if isinstance(options.get("scenario"), Family) else record.name
        raise InputError(f"torch_env has Allocation and RangeRouting, not {given}")
    known = inspect.signature(record.single).parameters
    usual = {name: known[name].default for name in known if name != "render_mode"}
    for name in options.keys() - usual.keys():
        raise unknown(f"option of {record.name}", name, usual)
    num_envs, new = whole(num_envs, "num_envs", 1), flat_maker(record, options)
    rules = kinds[record.single](new(), usual | dict(options), device=device, dtype=dtype)
    return TorchVector(rules, num_envs, Flat(new) if flat else None)


def _share(top: Tensor, bottom: Tensor) -> Tensor:
    """1 with nothing to route. What rounding adds to 1 is trimmed, and the gradient is kept."""
    share = torch.where(bottom > 0, ratio(top, bottom), 1)
    return share - (share.detach() - 1).relu()
