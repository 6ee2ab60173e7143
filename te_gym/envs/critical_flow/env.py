"""CriticalFlow-v0 for Gymnasium and for PettingZoo."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array, diags_array

from te_gym._arrays import Floats, floats, number
from te_gym.envs.critical_flow.rules import CriticalFlowRules, Penalty
from te_gym.envs.forms import rendering
from te_gym.envs.forms.single import SingleEnv
from te_gym.envs.forms.table import Observation
from te_gym.envs.forms.team import TeamEnv
from te_gym.errors import InputError
from te_gym.scenarios import Scenario
from te_gym.simulation import LinkFlows
from te_gym.simulation.inputs import checked_capacity
from te_gym.simulation.routings import Routing, play


class CriticalFlowEnv(SingleEnv):
    """Choose the few flows worth rerouting: the problem of FlexDATE (Ye, Zhang, Guo and Chao).

    A flow is a pair; there are D, with up to K paths each, over E links. The flows that are chosen
    are split over their paths for the least maximum link utilisation (MLU), by the paper's
    equation 11. All others follow the default routing. Moving traffic costs reward.

    ## Action

    `Box(-1, 1, (D,))`. The flows above 0 are critical. If there are more than `max_flows`, the
    highest count, and of equal ones the first. NaN or infinity is an error.

    Equation 11 has many optima, and they disturb very different amounts of traffic. With
    `tie_break="least-change"` the step takes the least MLU, then the least moved traffic, then a
    fixed preference for paths of few hops. With `"solver"` it takes whichever optimum HiGHS finds
    from a cold start, as the paper does with its solver; the disturbance then depends on the
    release of HiGHS.

    ## Observation

    A `Dict` of float32 arrays. Amounts are in units of the mean link capacity, `scenario.unit`.

    | key | shape | holds |
    | --- | --- | --- |
    | `capacity` | (E,) | each link's capacity now; 0 if it has failed |
    | `demand` | (D,) | the matrix to route |
    | `previous_critical` | (D,) | 1 for the flows that the last step chose |
    | `previous_demand` | (D,) | the matrix before it; at the start of the trace, the same one |
    | `previous_splits` | (D, K) | the routing in force, after recovery from failures |

    ECMP can leave the candidate paths, and a row of `previous_splits` then sums below 1.

    ## Reward

    Equation 4: `score - penalty * disturbance`, with `penalty_below` where the score is under
    `target` and `penalty_above` elsewhere.

    The score is the least MLU on any paths, over the MLU achieved; 1 with nothing to route. The
    disturbance is the share of the current demand that changes path. A flow that stops being
    critical returns to the default routing, and that counts.

    ## Failures

    Before the agent acts, each pair's share on failed paths moves to its live paths in proportion,
    and ECMP converges on the links that are left. Such moves are not disturbance, nor is the return
    of the default routing after a repair. A pair with no live candidate path is lost, and is left
    out of the optimum too.

    ## Info

    `index` is the place within the split of the matrix now observed. The other keys are floats, and
    are all 0 after a reset.

    | key | holds |
    | --- | --- |
    | `score` | the paper's performance ratio |
    | `mlu` | the highest load over capacity, among the links that are up |
    | `disturbance` | the share of demand that moved |
    | `critical_flows` | how many flows were chosen |
    | `on_target` | 1 if the score reached `target`, else 0 |
    | `lost` | the share of demand whose pairs have no live path |
    | `optimum` | the bound on the least MLU that the score is held against |
    | `oracle_gap` | how far the true optimum may lie from that bound, as a share of it |

    ## Start

    With every flow on the default routing, at a random matrix of the split that leaves room for the
    whole episode, or at a chosen one: `reset(options={"index": 5})`.

    ## End

    An episode walks consecutive matrices, and is truncated at its length or at the end of the
    split. One of length 1 terminates.

    ## Arguments

    | argument | default | meaning |
    | --- | --- | --- |
    | `scenario` | | a `Scenario`, or a name for `load_scenario` |
    | `split` | `"train"` | `"train"`, `"validation"`, `"test"` or `"all"` |
    | `max_flows` | `None` | the most critical flows; `None` for no limit |
    | `default_routing` | `"oblivious"` | optimal oblivious routing, `"ecmp"`, or (D, K) splits |
    | `tie_break` | `"least-change"` | or `"solver"` |
    | `target` | `0.9` | the score at which the penalty changes |
    | `penalty_below` | `0.5` | the paper's lambda |
    | `penalty_above` | `1.0` | the paper's mu |
    | `episode_length` | `96` | matrices in an episode; `None` for the whole split |
    | `render_mode` | `None` | `"rgb_array"` draws the last step's map, coloured by utilisation |

    `env.unwrapped.preview(actions)` gives the reward that each of several actions would get now,
    and takes no step. `preview_choices` and `default_routing` serve methods that search or learn.
    """

    _rules: CriticalFlowRules

    def __init__(
        self,
        scenario: Scenario | str | None = None,
        *,
        split: str = "train",
        max_flows: int | None = None,
        default_routing: str | ArrayLike = "oblivious",
        tie_break: str = "least-change",
        target: float = 0.9,
        penalty_below: float = 0.5,
        penalty_above: float = 1.0,
        episode_length: int | None = 96,
        render_mode: str | None = None,
    ) -> None:
        weights = number(penalty_below, "penalty_below"), number(penalty_above, "penalty_above")
        choice, penalty = (
            (max_flows, default_routing, tie_break),
            Penalty(number(target, "target", 1), *weights),
        )
        rules = CriticalFlowRules(scenario, split, *choice, penalty, episode_length)
        super().__init__(rules, render_mode)

    def preview_choices(self, choices: ArrayLike) -> tuple[Floats, Floats]:
        """The score and the disturbance that each row of (n, D) boolean `choices` would get now.

        A row names the critical flows outright, so `max_flows` does not bind. It takes no step, and
        threads may call it.
        """
        rows = floats(choices, "choices")
        if rows.shape[1:] != self.action_space.shape or not len(rows):
            raise InputError(f"choices has shape {rows.shape}; expected a row for each choice")
        return self._rules.try_choices(self._current(), rows > 0)

    def default_routing(self, capacity: ArrayLike) -> tuple[Floats, "csr_array[np.float64]"]:
        """The default routing's (D, K) splits and (D, E) link shares, under the (E,) `capacity`."""
        default = self._rules.default.under(checked_capacity(self.scenario, capacity))
        return default.splits.copy(), default.shares(self.scenario.network.num_links).copy()

    def _rerouted(self, capacity: Floats) -> Routing:
        """The last step's splits for the critical flows, and the default routing for the others."""
        assert self._last is not None
        scenario, default, splits = self.scenario, self._rules.default.splits, self._last.left[1]
        steered = splits.any(axis=1)
        if default is not None:
            return np.asarray(np.where(steered[:, None], splits, default))
        ours = play(scenario, splits, (capacity > 0).astype(np.float64)).shares(scenario.paths)
        others = self.default_routing(capacity)[1]
        return LinkFlows(
            scenario, diags_array(1.0 * steered) @ ours + diags_array(1.0 * ~steered) @ others
        )


class CriticalFlowParallelEnv(TeamEnv):
    """`CriticalFlowEnv`, in which each flow bids for a place among the critical ones.

    The agents are those of `AllocationParallelEnv`: one for each pair, or with `agents="source"`
    one for each sending node, whose shapes gain a first axis of M, its pairs, padded with zeros.

    ## Action

    `Box(-1, 1, (1,))`, or `(M,)` for a source: the agent's part of the action.

    ## Observation

    The pair's `demand`, `previous_demand` and `previous_critical`, each (1,); its (K,)
    `previous_splits`; and `path_mask`, `path_capacity` and `path_stretch` as in Allocation.
    `state()` is the whole observation, flat, in the order of its table.

    ## Reward

    With `reward="team"` every agent gets the reward. With `reward="difference"` each gets that,
    less what it would have been had the agent alone bid -1, which costs a solve for each agent.

    Every agent's `info`, and all other arguments, are those of `CriticalFlowEnv`.
    """

    metadata = rendering.metadata(name="CriticalFlow-v0")
    _FRACTIONS = ("path_mask", "previous_critical", "previous_splits")

    def __init__(
        self,
        scenario: Scenario | str | None = None,
        *,
        agents: str = "demand",
        reward: str = "team",
        flat: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(partial(CriticalFlowEnv, scenario, **options), agents, reward, flat)

    def _per_pair(self, whole: Observation) -> dict[str, NDArray[Any]]:
        rows = (*whole["demand"].shape, -1)
        return {key: whole[key].reshape(rows) for key in whole if key != "capacity"}
