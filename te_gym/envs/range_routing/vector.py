"""RangeRouting-v0's native vector, which plays all sub-environments at once where it can."""

from typing import Any

import numpy as np

from te_gym._arrays import Bools, Floats, Ints, finite
from te_gym._compile import kernel
from te_gym.envs.forms.scores import mlu_score
from te_gym.envs.forms.table import Observation
from te_gym.envs.forms.vector import Mode, NativeVector, apart
from te_gym.envs.range_routing.env import RangeRoutingEnv
from te_gym.envs.range_routing.rules import DELAY_MLU, RangeRoutingRules
from te_gym.oracles.delay import total_delay
from te_gym.scenarios import Scenario
from te_gym.simulation import LinkFlows, lanes
from te_gym.simulation.objective import build_model


class RangeRoutingVectorEnv(NativeVector):
    """`num_envs` of `RangeRoutingEnv`, with the same arguments.

    It restarts episodes, fills `info` and takes options just as `AllocationVectorEnv` does.
    """

    _rules: RangeRoutingRules

    def __init__(
        self,
        scenario: Scenario | str | None = None,
        *,
        num_envs: int = 1,
        autoreset_mode: Mode = "SameStep",
        **options: Any,
    ) -> None:
        super().__init__(RangeRoutingEnv(scenario, **options), num_envs, autoreset_mode)
        self._model = build_model(self.scenario, "mlu", 0.0)
        self._batched = self._rules.table.holds_all and self._model.mask.size <= lanes.MOST_PATHS

    def _play(self, actions: Any, playing: Bools) -> tuple[Floats, dict[str, Floats]]:
        rules, now = self._rules, self._steps[self._current()]
        routings = [*self._left, *(actions if isinstance(actions, list | tuple) else ())]
        by_links = LinkFlows in set(map(type, routings)) or getattr(actions, "dtype", 0) == "O"
        if by_links or rules.objective == "range" or not self._batched:
            self._states = list(map(rules.arrive, self._current().tolist(), self._left))
            return super()._play(actions, playing)

        actions, each = self._as_array(actions, playing), list[list[Floats]]()
        for steps in now + np.arange(rules.horizon)[:, None]:
            rules.table.solve_all(steps)
            found = self._run(steps, actions, splits=not each)
            if np.isnan(found.figures[0]).any():
                finite(actions, "actions", actions.shape)
            if not each:
                moved = self._moved(steps, found.splits)
            each.append(self._figures(steps, found))
        figures = dict(zip(rules.figures, np.mean(each, axis=0), strict=False))
        worst = np.min(each, axis=0)[0]
        figures |= {"worst_mlu_ratio": 1 / worst, "disturbance": moved}
        self._loads, self._at, self._left = found.loads, steps, list(actions.copy())
        rewards = figures["score"] if rules.objective == "mean" else worst
        return rewards * playing, {name: values * playing for name, values in figures.items()}

    def _run(self, steps: Ints, actions: Any, *, splits: bool) -> lanes.Outcomes:
        table = self._rules.table
        return lanes.run(self._model, table.demand, table.capacity, steps, actions, splits=splits)

    def _figures(self, steps: Ints, found: lanes.Outcomes) -> list[Floats]:
        """Those that are means over the horizon, in the order of `info`."""
        table, (_, mlu, _, lost) = self._rules.table, found.figures
        optimum, gap = table.optimum[steps].T
        score, scale = mlu_score(optimum, mlu), DELAY_MLU / np.where(optimum > 0, optimum, np.inf)
        delay = _delays(found.loads * scale[:, None], table.capacity[steps])
        ratio = np.maximum(delay / self._rules.least_delays(steps), 1.0)
        return [score, 1 / score, ratio, mlu, lost, optimum, gap]

    def _moved(self, steps: Ints, splits: Floats) -> Floats:
        """The share of each matrix that leaves the routing in force, after its local recovery."""
        moved, going = np.zeros(len(steps)), [i for i, x in enumerate(self._left) if x is not None]
        if going:
            before = self._run(steps[going], np.array([self._left[i] for i in going]), splits=True)
            _shares_moved(
                self._rules.table.demand, steps, np.array(going), before.splits, splits, moved
            )
        return moved

    def _arrive(self, chosen: Bools, *, afresh: bool) -> None:
        for i in np.flatnonzero(chosen).tolist() if afresh else ():
            self._left[i] = None

    def _observe(self) -> Observation:
        return self._seen(self._current())

    def _observe_each(self, chosen: Bools) -> Any:
        return apart(self._seen(self._current()[chosen]))

    def _seen(self, index: Ints) -> Observation:
        rules, now = self._rules, self._steps[index]
        if not rules.table.holds_all:
            each = [rules.observe(rules.arrive(one, None)) for one in index.tolist()]
            return {name: np.array([one[name] for one in each]) for name in each[0]}
        window = now[:, None] + np.arange(-rules.history, 1)
        rules.table.fill(window)
        capacity, demand = rules.table.seen["capacity"], rules.table.seen["demand"]
        return {"capacity": capacity.take(now, 0), "history": demand.take(window[:, :-1], 0)}


@kernel
def _delays(loads: Floats, capacities: Floats) -> Floats:
    return np.array([total_delay(loads[i], capacities[i]) for i in range(len(loads))])


@kernel
def _shares_moved(
    demands: Floats, steps: Ints, going: Ints, before: Floats, after: Floats, moved: Floats
) -> None:
    """Row j of `before` is of the sub-environment `going[j]`."""
    slots = after.shape[1] // demands.shape[1]
    for j, i in enumerate(going):
        total = volume = 0.0
        for pair, demand in enumerate(demands[steps[i]]):
            gained = 0.0
            for path in range(pair * slots, (pair + 1) * slots):
                gained += max(after[i, path] - before[j, path], 0.0)
            total, volume = total + demand, volume + demand * gained
        moved[i] = volume / total if total else 0.0
