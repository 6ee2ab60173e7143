"""RangeRouting-v0 for Gymnasium and for PettingZoo."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from te_gym._arrays import Floats, Floats32
from te_gym.envs.forms import rendering
from te_gym.envs.forms.family import on_any
from te_gym.envs.forms.single import SingleEnv
from te_gym.envs.forms.table import Observation
from te_gym.envs.forms.team import TeamEnv
from te_gym.envs.range_routing.rules import RangeRoutingRules
from te_gym.scenarios import Scenario


class RangeRoutingEnv(SingleEnv):
    """Route traffic that has not been seen yet: the problem of LARRI (Ye, Zhang, Guo and Chao).

    There are D pairs with up to K paths each, over E links. The agent sees the last `history`
    matrices, and its routing then holds for the next `horizon`. Those together are a window. The
    next window's future begins where this one's ends.

    ## Action

    `Box(0, 1, (D, K))`: the share of each pair's demand to send on each of its paths. A row is
    scaled to 1, and an all-zero row is an even split. Missing slots are ignored, and a negative
    ratio counts as 0. NaN or infinity is an error. Failures are met as in Allocation, at each of
    the matrices.

    A method that leaves the candidate paths may give a `simulation.LinkFlows` instead.

    ## Observation

    A `Dict` of float32 arrays, in units of the mean link capacity, `scenario.unit`.

    | key | shape | holds |
    | --- | --- | --- |
    | `capacity` | (E,) | each link's capacity as the routing takes effect; 0 if it has failed |
    | `history` | (`history`, D) | the last matrices, oldest first |

    ## Reward

    A matrix's score is the least MLU on any paths over the MLU achieved; 1 with nothing to route.

    | objective | reward |
    | --- | --- |
    | `"mean"` | the mean score of the `horizon` matrices |
    | `"worst"` | the lowest of those scores |
    | `"range"` | 1 over the worst ratio of MLU to least MLU, on any matrix in their range |

    The range runs from the least to the most of each demand, over those matrices and the last one
    seen. Its least MLU is on the candidate paths, as in the paper's LP (5), and under the
    observed capacities throughout.

    ## Info

    `index` is the place within the split of the window now observed. The other keys are floats, and
    are all 0 after a reset. Each is a mean over the `horizon` matrices unless it says otherwise.

    | key | holds |
    | --- | --- |
    | `score` | whatever the objective |
    | `mlu_ratio` | 1 over the score: the paper's performance ratio |
    | `worst_mlu_ratio` | the highest of those |
    | `delay_ratio` | equation 8: the delay over the least delay on any paths |
    | `disturbance` | the share of the first matrix that the new routing moves; 0 after a reset |
    | `mlu` | the highest load over capacity, among the links that are up |
    | `lost` | the share of demand whose pairs have no live path |
    | `optimum` | the bound on the least MLU that the score is held against |
    | `oracle_gap` | how far the true optimum may lie from that bound, as a share of it |
    | `range_ratio` | under `"range"` only, 1 over the reward |

    Disturbance is measured from the old routing after local recovery. So a forced move does not
    count, but a method's further answer to a failure does, even ECMP's reconvergence.

    The delay is `sum(load / (capacity - load))`, which is infinite at full load. So each matrix is
    first scaled to a least MLU of 0.25, and above 95% a link's term goes on along its tangent.

    ## Start

    At a random window of the split that leaves room for the whole episode, or at a chosen one:
    `reset(options={"index": 5})`. A window's future lies within the split, and its past may lie
    before it. No window crosses one of `scenario.gaps`.

    ## End

    An episode walks consecutive windows, and is truncated at its length or at the end of the split.
    One of length 1 terminates. An action affects the next step's `disturbance`, and nothing else.

    ## Arguments

    | argument | default | meaning |
    | --- | --- | --- |
    | `scenario` | | a `Scenario`, or a name for `load_scenario` |
    | `split` | `"train"` | `"train"`, `"validation"`, `"test"` or `"all"` |
    | `history` | `12` | matrices seen |
    | `horizon` | `1` | matrices routed |
    | `objective` | `"mean"` | `"mean"`, `"worst"` or `"range"` |
    | `episode_length` | `96` | windows in an episode; `None` for the whole split |
    | `render_mode` | `None` | `"rgb_array"` draws the last routed matrix, by utilisation |

    `env.unwrapped.target()` gives the splits that LARRI learns to imitate in the current window,
    except on the test split. `preview(actions)` is as in CriticalFlow.
    """

    _rules: RangeRoutingRules

    def __init__(
        self,
        scenario: Scenario | str | None = None,
        *,
        split: str = "train",
        history: int = 12,
        horizon: int = 1,
        objective: str = "mean",
        episode_length: int | None = 96,
        render_mode: str | None = None,
    ) -> None:
        rules = RangeRoutingRules(scenario, split, history, horizon, objective, episode_length)
        super().__init__(rules, render_mode)

    def target(self) -> Floats:
        """(D, K) the optimal routing for the current window's range. It is cached on disk."""
        return self._rules.target(self._current()).cached().splits

    def _future(self) -> Floats32:
        unseen = self._rules.matrices(self._current(), 0, self._rules.horizon)
        return (unseen / self.scenario.unit).astype(np.float32)


class RangeRoutingParallelEnv(TeamEnv):
    """`RangeRoutingEnv`, with the agents and the actions of `AllocationParallelEnv`.

    ## Observation

    The pair's own `history`, (`history`,); and `path_mask`, `path_capacity` and `path_stretch` as
    in Allocation. `state()` is the whole observation, flat, in the order of its table.

    ## Reward

    With `reward="team"` every agent gets the reward. With `reward="difference"` each gets that,
    less what it would have been had the agent alone split evenly.

    Every agent's `info`, and all other arguments, are those of `RangeRoutingEnv`.
    """

    metadata = rendering.metadata(name="RangeRouting-v0")

    def __init__(
        self,
        scenario: Scenario | str | None = None,
        *,
        agents: str = "demand",
        reward: str = "team",
        flat: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(on_any(RangeRoutingEnv, scenario, **options), agents, reward, flat)

    def _per_pair(self, whole: Observation) -> dict[str, NDArray[Any]]:
        return {"history": whole["history"].swapaxes(-1, -2)}
