"""Allocation-v0, in its three forms. Its vector steps in one compiled call."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from te_gym._arrays import Bools, Floats
from te_gym.envs.allocation.rules import AllocationRules
from te_gym.envs.forms import rendering
from te_gym.envs.forms.family import on_any
from te_gym.envs.forms.single import SingleEnv
from te_gym.envs.forms.table import Observation
from te_gym.envs.forms.team import TeamEnv
from te_gym.envs.forms.vector import Mode, NativeVector
from te_gym.errors import InputError, unknown
from te_gym.scenarios import Scenario
from te_gym.simulation import lanes
from te_gym.simulation.counterfactual import METHODS
from te_gym.simulation.objective import DEFAULT_PENALTY


class AllocationEnv(SingleEnv):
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

    `index` is the place within the split of the matrix now observed. The other keys are floats, and
    are all 0 after a reset.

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

    _rules: AllocationRules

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
        rules = AllocationRules(scenario, split, objective, penalty, episode_length, gap, oracle)
        super().__init__(rules, render_mode)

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


class AllocationVectorEnv(NativeVector):
    """`num_envs` of `AllocationEnv`, with the same arguments.

    By default an episode that ends restarts in the same step, so every call makes a decision.
    `info` then has the figures of the step just taken, and for the episodes that ended Gymnasium's
    `final_info` and `final_obs`, whose arrays are read-only. `autoreset_mode` takes Gymnasium's
    other modes too. A step that only resets ignores its action, and its reward and figures are 0.

    `reset(seed=5)` seeds one generator that all share. With a list of seeds, each sub-environment
    draws as a single environment with its seed would. The options of `reset` are `index`, one for
    all or one for each, and `reset_mask`.
    """

    _rules: AllocationRules

    def __init__(
        self,
        scenario: Scenario | str | None = None,
        *,
        num_envs: int = 1,
        split: str = "train",
        objective: str = "flow",
        penalty: float = DEFAULT_PENALTY,
        gap: float = 0.0,
        oracle: bool = True,
        episode_length: int | None = 1,
        render_mode: str | None = None,
        autoreset_mode: Mode = "SameStep",
    ) -> None:
        rules = AllocationRules(scenario, split, objective, penalty, episode_length, gap, oracle)
        super().__init__(SingleEnv(rules, render_mode), num_envs, autoreset_mode)

    def _play(self, actions: Any, playing: Bools) -> tuple[Floats, dict[str, Floats]]:
        rules, index, actions = self._rules, self._current(), self._as_array(actions, playing)
        if not rules.table.holds_all or rules.model.mask.size > lanes.MOST_PATHS:
            self._states = index.tolist()
            return super()._play(actions, playing)
        figures, found = rules.play_many(index, actions)
        self._loads, self._at, figures = found.loads, self._steps[index], figures * playing
        return figures[0].copy(), dict(zip(rules.figures, figures, strict=True))

    def _arrive(self, chosen: Bools, *, afresh: bool) -> None:
        """A sub-environment's index is all of its state."""

    def _observe(self) -> Observation:
        return self._rules.table.observe_many(self._current())

    def _observe_each(self, chosen: Bools) -> Any:
        return self._rules.table.observe_each(self._current()[chosen])


class AllocationParallelEnv(TeamEnv):
    """`AllocationEnv`, with its action shared out among agents that each see only their own part.

    ## Agents

    With `agents="demand"` there is one for each pair, named like `pair_0_3`. With `agents="source"`
    there is one for each sending node, named like `source_0`. It routes that node's M pairs, so
    each shape below gains a first axis of M, padded with zeros. All agents have the same spaces.

    ## Action

    `Box(0, 1, (K,))`: the agent's row of split ratios.

    ## Observation

    | key | shape | holds |
    | --- | --- | --- |
    | `demand` | (1,) | the pair's demand, in units of the mean link capacity |
    | `path_mask` | (K,) | 1 for each path that exists and is up |
    | `path_capacity` | (K,) | the least capacity along each path now, in the same unit |
    | `path_stretch` | (K,) | each path's length over that of the shortest, less 1 |

    `state()` is the view of a central critic: all D demands, then all E capacities.

    ## Reward

    With `reward="team"` every agent gets the score. With `reward="difference"` each gets the score
    less the score had it alone played all zeros, which sends nothing for the flow objectives and
    splits evenly for MLU. `counterfactual="exact"` finds that by simulation, and `"first-order"` by
    the gradient, at a cost that does not grow with the number of agents.

    `flat=True` gives each agent the flat form of its spaces. Every agent's `info`, and all other
    arguments, are those of `AllocationEnv`.
    """

    metadata = rendering.metadata(name="Allocation-v0")

    def __init__(
        self,
        scenario: Scenario | str | None = None,
        *,
        agents: str = "demand",
        reward: str = "team",
        counterfactual: str = "exact",
        flat: bool = False,
        **options: Any,
    ) -> None:
        if counterfactual not in METHODS:
            raise unknown("counterfactual method", counterfactual, METHODS)
        super().__init__(on_any(AllocationEnv, scenario, **options), agents, reward, flat)
        self._method = counterfactual

    def counterfactual_rewards(
        self, actions: Mapping[str, ArrayLike], alternatives: Mapping[str, ArrayLike]
    ) -> dict[str, float]:
        """For each agent, the team's score if it alone played its alternative. Takes no step."""
        scores = self._counterfactuals(self._joined(actions), self._joined(alternatives))
        return dict(zip(self.possible_agents, scores.tolist(), strict=True))

    def _per_pair(self, whole: Observation) -> dict[str, NDArray[Any]]:
        return {"demand": whole["demand"][..., None]}

    def _without(self, action: Floats) -> Floats:
        if self._family:
            return super()._without(action)
        return self._counterfactuals(action, np.zeros_like(action))

    def _counterfactuals(self, action: Floats, other: Floats) -> Floats:
        if self._family:
            raise InputError(
                'a family has no counterfactual rewards, but takes reward="difference"'
            )
        env: AllocationEnv = self._env
        return env.counterfactual_rewards(action, other, agents=self._kind, method=self._method)
