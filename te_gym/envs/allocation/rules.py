"""The rules that all forms of the Allocation environment share."""

from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from te_gym._arrays import Floats
from te_gym.envs.forms.scoring import Scoring
from te_gym.envs.forms.single import Step
from te_gym.envs.forms.table import UNBOUNDED, Observation
from te_gym.simulation import admm, counterfactuals
from te_gym.simulation.routings import Routing


class AllocationRules(Scoring):
    """A state is an index."""

    def observation_space(self) -> spaces.Space[Any]:
        shapes = {name: rows.shape[1:] for name, rows in self.table.seen.items()}
        return spaces.Dict({name: spaces.Box(0.0, UNBOUNDED, shapes[name]) for name in shapes})

    def arrive(self, index: int, left: object) -> int:
        return index

    def observe(self, index: int) -> Observation:
        return self.table.observe(index)

    def play(self, index: int, action: Routing, name: str) -> Step:
        return self.step(index, action, name)

    def counterfactual_scores(
        self, index: int, action: ArrayLike, alternatives: ArrayLike, agents: str, method: str
    ) -> Floats:
        """`simulation.counterfactuals`, as scores."""
        demand, capacity = self.table.state(index)
        info = self.play(index, action, "action").info
        problem = self.scenario, demand, action, alternatives, self.objective
        values = counterfactuals(
            *problem, agents=agents, method=method, capacity=capacity, penalty=self.penalty
        )
        if info["optimum"] == 0.0:
            return np.ones_like(values)
        if not self.model.mlu:
            return values / info["optimum"]
        if method == "exact":
            return info["optimum"] / values
        return info["score"] * (2.0 - values / info["mlu"])  # the tangent of optimum / MLU

    def refine(self, index: int, action: ArrayLike, iterations: int, rho: float) -> Floats:
        demand, capacity = self.table.state(index)
        problem = self.scenario, demand, action, self.objective
        return admm(
            *problem, iterations=iterations, rho=rho, capacity=capacity, penalty=self.penalty
        )
