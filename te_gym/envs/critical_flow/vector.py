"""CriticalFlow-v0's native vector. Where no link fails, one kernel plays many sub-environments."""

from functools import partial
from typing import Any

import numpy as np

from te_gym._arrays import Bools, Floats, finite
from te_gym._threads import in_parallel
from te_gym.envs.critical_flow import scoring
from te_gym.envs.critical_flow.env import CriticalFlowEnv
from te_gym.envs.critical_flow.rules import CriticalFlowRules, highest
from te_gym.envs.forms.scores import mlu_score
from te_gym.envs.forms.table import Observation
from te_gym.envs.forms.vector import Mode, NativeVector, apart
from te_gym.oracles.rerouting import preference, require_proof
from te_gym.scenarios import Scenario

_FLOWS_A_THREAD = 500  # fewer are done before a thread has woken


class CriticalFlowVectorEnv(NativeVector):
    """`num_envs` of `CriticalFlowEnv`, with the same arguments, solved on all cores.

    It restarts episodes, fills `info` and takes options just as `AllocationVectorEnv` does.
    """

    _rules: CriticalFlowRules

    def __init__(
        self,
        scenario: Scenario | str | None = None,
        *,
        num_envs: int = 1,
        autoreset_mode: Mode = "SameStep",
        **options: Any,
    ) -> None:
        super().__init__(CriticalFlowEnv(scenario, **options), num_envs, autoreset_mode)
        rules, steady = self._rules, self.scenario.failures is None
        self._batched = steady and rules.table.holds_all and rules.tie_break == "least-change"
        self._default = rules.default.under(self.scenario.network.capacity)
        self._before = rules.observe(rules.arrive(0, None))["previous_demand"]  # the first matrix
        rows = self.num_envs * self._batched
        self._chosen = np.zeros((rows, len(self.scenario.pairs)), bool)
        self._steered, self._splits = (
            self._chosen.copy(),
            np.zeros((rows, *self._default.live.shape)),
        )

    def _play(self, actions: Any, playing: Bools) -> tuple[Floats, dict[str, Floats]]:
        if not self._batched:
            return super()._play(actions, playing)
        rules, index, paths = self._rules, self._current(), self.scenario.paths
        bids = self._as_array(actions, playing)
        chosen = highest(finite(bids, "actions", bids.shape), rules.budget)
        rules.table.solve_all(index)
        before = rules.table.demand, rules.table.capacity, index, self._splits, self._steered
        after: Any = tuple(map(np.empty_like, (self._splits, self._steered, self._loads)))
        found = np.empty((4, self.num_envs))
        job = partial(scoring.step_each, paths._trie, preference(paths), self._default, before)
        in_parallel(
            partial(job, chosen, after, found),
            self.num_envs,
            _FLOWS_A_THREAD // chosen.shape[1] + 1,
        )
        (mlu, moved, lost, proof), (optimum, gap) = found, rules.table.optimum[index].T
        require_proof(proof.max())
        score = mlu_score(optimum, mlu)
        self._chosen, self._at = chosen, self._steps[index]
        self._splits, self._steered, self._loads = after
        each = (
            score,
            mlu,
            moved,
            chosen.sum(axis=1),
            score >= rules.penalty.target,
            lost,
            optimum,
            gap,
        )
        figures = dict(zip(rules.figures, np.array(each) * playing, strict=True))
        return rules.penalty.reward(score, moved) * playing, figures

    def _arrive(self, chosen: Bools, *, afresh: bool) -> None:
        if not self._batched:
            super()._arrive(chosen, afresh=afresh)
        elif afresh:
            self._chosen[chosen] = self._steered[chosen] = False
            self._splits[chosen] = self._default.splits

    def _observe(self) -> Observation:
        return self._seen(slice(None)) if self._batched else super()._observe()

    def _observe_each(self, chosen: Bools) -> Any:
        return apart(self._seen(chosen)) if self._batched else super()._observe_each(chosen)

    def _seen(self, which: Bools | slice) -> Observation:
        table, index = self._rules.table, self._current()[which]
        now, before = table.observe_many(index), table.observe_many(np.maximum(index - 1, 0))
        before["demand"][index == 0] = self._before
        return {
            "capacity": now["capacity"],
            "demand": now["demand"],
            "previous_critical": self._chosen[which].astype(np.float32),
            "previous_demand": before["demand"],
            "previous_splits": self._splits[which].astype(np.float32),
        }
