"""Allocation-v0 for Gymnasium."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import ArrayLike

from te_gym._arrays import Floats
from te_gym.envs.allocation.rules import AllocationRules
from te_gym.envs.forms import rendering
from te_gym.envs.forms.table import Observation
from te_gym.scenarios import Scenario
from te_gym.simulation.objective import DEFAULT_PENALTY
from te_gym.simulation.routings import Routing


class AllocationEnv(gym.Env[Observation, Any]):
    """Split each pair's demand over its candidate paths: the problem of Teal (SIGCOMM 2023).

    There are D pairs with up to K paths each, over E links. The network and the paths do not
    change, and are on `env.unwrapped.scenario`.

    ## Action

    `Box(0, 1, (D, K))`: the share of each pair's demand to offer to each of its paths.

    - Missing slots are ignored, and a negative ratio counts as 0. NaN or infinity is an error.
    - For the flow objectives, a row that sums above 1 is scaled down to 1, and what a smaller row
      leaves is not sent. For MLU, a row is scaled to 1, and an all-zero row is an even split.
    - A row's share on failed paths moves to its live paths in proportion, or evenly if they hold
      nothing. A pair with no live path is lost, and is left out of the optimum too.

    For `"flow"` and `"mlu"`, a method that leaves the candidate paths may give a
    `simulation.LinkFlows` instead. It could beat their optimum, and then scores 1.

    ## Observation

    A `Dict` of float32 arrays, in units of the mean link capacity, `scenario.unit`.

    | key | shape | holds |
    | --- | --- | --- |
    | `demand` | (D,) | the matrix to route, in the order of `scenario.pairs` |
    | `capacity` | (E,) | each link's capacity now; 0 if it has failed |

    ## Reward

    The score: at most 1, which is the proven optimum on the same paths and capacities.

    | objective | achieved | score |
    | --- | --- | --- |
    | `"flow"` | delivered flow | achieved / optimum |
    | `"latency"` | each path's flow times `max(0, 1 - penalty * stretch)` | achieved / optimum |
    | `"mlu"` | maximum link utilisation | optimum / achieved |

    A path delivers what it was offered, divided by the highest utilisation along it where that is
    above 1. Its stretch is its length over that of its pair's shortest candidate, less 1; the
    paper gives no formula for this objective, so the weighting is ours. With nothing to route, the
    score is 1.

    With `oracle=False`, a bound that costs nothing stands for the optimum, and `oracle_gap` is 1.
    For flow it is all demand, so the reward is the satisfied share. For MLU it is the least
    possible load on all links over their capacity.

    ## Info

    `reset` gives the `index` of the matrix within the split. `step` gives these floats.

    | key | holds |
    | --- | --- |
    | `score` | the reward |
    | `optimum` | the bound that the score is held against: a flow in the user's unit, or an MLU |
    | `oracle_gap` | how far the true optimum may lie from that bound, as a share of it |
    | `mlu` | the highest offered load over capacity, among the links that are up |
    | `satisfied` | delivered flow over all demand |
    | `lost` | the share of demand whose pairs have no live path |

    ## Start

    At a random matrix of the split that leaves room for the whole episode, or at a chosen one:
    `reset(options={"index": 5})`.

    ## End

    An episode of length 1 terminates. A longer one walks consecutive matrices, and is truncated at
    its length or at the end of the split. An action never affects the next matrix.

    ## Arguments

    | argument | default | meaning |
    | --- | --- | --- |
    | `scenario` | | a `Scenario`, or a name for `load_scenario` |
    | `split` | `"train"` | `"train"`, `"validation"`, `"test"` or `"all"` |
    | `objective` | `"flow"` | `"flow"`, `"latency"` or `"mlu"` |
    | `penalty` | `0.1` | the cost of stretch under `"latency"` |
    | `gap` | `0` | the widest `oracle_gap` to accept; a large network needs about 0.005 |
    | `oracle` | `True` | `False` solves nothing, for training: see the reward |
    | `episode_length` | `1` | matrices in an episode; `None` for the whole split |
    | `render_mode` | `None` | `"rgb_array"` draws the last step's map, coloured by utilisation |
    """

    metadata = rendering.metadata()
    steps: Sequence[int]

    def __init__(
        self,
        scenario: Scenario | str | None = None,
        *,
        split: str = "train",
        objective: str = "flow",
        penalty: float = DEFAULT_PENALTY,
        gap: float = 0.0,
        oracle: bool = True,
        episode_length: int | None = 1,
        render_mode: str | None = None,
    ) -> None:
        self.render_mode = rendering.checked_mode(render_mode)
        self._rules = AllocationRules(
            scenario, split, objective, penalty, episode_length, gap, oracle
        )
        self.scenario, self.steps = self._rules.scenario, self._rules.episodes.steps
        self.action_space = self._rules.action_space()
        self.observation_space = self._rules.observation_space()
        self._index: int | None = None
        self._elapsed = 0
        self._load = np.zeros(self.scenario.network.num_links)
        self._judged = 0  # the index that `_load` belongs to

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        self._index = index = self._rules.episodes.start(self.np_random, options)
        self._elapsed = 0
        return self._rules.table.observe(index), {"index": index}

    def step(self, action: Routing) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        rules, index = self._rules, self._current()
        info = rules.judge(index, action, self._load)
        self._judged = index
        self._elapsed += 1
        self._index, over = rules.episodes.advance(index, self._elapsed)
        terminated = rules.episodes.terminates
        return (
            rules.table.observe(self._index),
            info["score"],
            terminated,
            over and not terminated,
            info,
        )

    def counterfactual_rewards(
        self,
        action: ArrayLike,
        alternatives: ArrayLike,
        *,
        agents: str = "demand",
        method: str = "exact",
    ) -> Floats:
        """For each agent, the reward if it alone played `alternatives` in place of `action`.

        It looks at the matrix last observed, and takes no step. Shapes and arguments are those of
        `simulation.counterfactuals`. A first-order figure is an estimate, and can exceed 1.
        """
        index = self._current()
        return self._rules.counterfactual_scores(index, action, alternatives, agents, method)

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        stepped = self._elapsed > 0
        capacity = self._rules.table.state(self._judged if stepped else self._current())[1]
        return rendering.frame(self.scenario.network, self._load * stepped, capacity)

    def _observe(self) -> Observation:
        return self._rules.table.observe(self._current())

    def _current(self) -> int:
        if self._index is None:
            raise ResetNeeded("call reset() first")
        return self._index
