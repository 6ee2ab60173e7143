"""Endpoint-v0 for Gymnasium, alone and as a vector."""

from collections.abc import Sequence
from typing import Any

from te_gym.envs.endpoint.rules import GAP, WEIGHTS, EndpointRules
from te_gym.envs.forms.single import SingleEnv
from te_gym.envs.forms.vector import Mode, NativeVector
from te_gym.scenarios import Scenario


class EndpointEnv(SingleEnv):
    """Give each flow one tunnel, or reject it: the problem of MegaTE (SIGCOMM 2024).

    There are F flows of 3 classes between D pairs of sites. A pair's K candidate paths are its
    tunnels, over E links. `env.unwrapped.scenario.traffic` holds each flow's `src`, `dst` and
    `qos`, which do not change. A scenario that has matrices and no flows is cut into flows by
    `traffic.into_flows`.

    ## Action

    `MultiDiscrete([K + 1] * F)`: for each flow a tunnel from 1 to K, or 0 to reject it. Tunnel 1 is
    slot 0 of `scenario.paths`. A flow on a tunnel that is missing or down is dropped, and loads no
    link. Any other value is an error.

    With many flows, act through the `SiteLevel` wrapper, which takes split ratios.

    ## Observation

    A `Dict` of float32 arrays, in units of the mean link capacity, `scenario.unit`.

    | key | shape | holds |
    | --- | --- | --- |
    | `capacity` | (E,) | each link's capacity now; 0 if it has failed |
    | `class_demand` | (D, 3) | the volumes, summed by pair and class |
    | `demand` | (D,) | the same, by pair alone |
    | `volume` | (F,) | each flow's volume |

    ## Reward

    Class 1 is served first, on the full capacities. Each later class has what the earlier ones did
    not offer to a link. Within a class, a tunnel delivers what it was offered, divided by the
    highest utilisation along it where that is above 1.

    The reward is the score: delivered flow, weighted by class, over the proven bound on that sum if
    flows could be split and served in any order. It is at most 1, and 1 with nothing to route.
    Where flows are large, no assignment may reach 1.

    ## Info

    `index` is the place within the split of the step now observed. The other keys are floats, and
    are all 0 after a reset.

    | key | holds |
    | --- | --- |
    | `score` | the reward |
    | `satisfied` | delivered flow over all volume |
    | `satisfied_1`, `_2`, `_3` | the same for each class; 1 if it has no volume |
    | `latency_1`, `_2`, `_3` | the mean length of what the class delivered; 0 if that is nothing |
    | `rejected` | the share of volume that was given tunnel 0 |
    | `lost` | the share of volume whose pairs have no live tunnel |
    | `mlu` | the highest offered load over capacity, among the links that are up |
    | `optimum` | the bound that the score is held against, in the user's unit times the weights |
    | `oracle_gap` | how far the fractional optimum may lie from that bound, as a share of it |

    A length is the sum of the links' weights. On the built-in tasks that is hops, as in the paper.

    ## Start

    At a random step of the split that leaves room for the whole episode, or at a chosen one:
    `reset(options={"index": 5})`.

    ## End

    An episode of length 1 terminates. A longer one walks consecutive steps, and is truncated at its
    length or at the end of the split. An action never affects the next step.

    ## Arguments

    | argument | default | meaning |
    | --- | --- | --- |
    | `scenario` | | a `Scenario`, or a name for `load_scenario` |
    | `split` | `"train"` | `"train"`, `"validation"`, `"test"` or `"all"` |
    | `weights` | `(4, 2, 1)` | what a unit of each class is worth |
    | `gap` | `0.001` | the widest `oracle_gap` to accept; a small network is solved exactly |
    | `oracle` | `True` | `False` solves nothing, and takes all weighted volume as the bound |
    | `episode_length` | `1` | steps in an episode; `None` for the whole split |
    | `render_mode` | `None` | `"rgb_array"` draws the last step's map, coloured by utilisation |

    `env.unwrapped.preview(actions)` is as in CriticalFlow.
    """

    _rules: EndpointRules

    def __init__(
        self,
        scenario: Scenario | str | None = None,
        *,
        split: str = "train",
        weights: Sequence[float] = WEIGHTS,
        gap: float = GAP,
        oracle: bool = True,
        episode_length: int | None = 1,
        render_mode: str | None = None,
    ) -> None:
        rules = EndpointRules(scenario, split, weights, gap, oracle, episode_length)
        super().__init__(rules, render_mode)


class EndpointVectorEnv(NativeVector):
    """`num_envs` of `EndpointEnv`, with the same arguments.

    It restarts episodes, fills `info` and takes options just as `AllocationVectorEnv` does.
    `VectorSiteLevel` is its site-level wrapper.
    """

    def __init__(
        self,
        scenario: Scenario | str | None = None,
        *,
        num_envs: int = 1,
        autoreset_mode: Mode = "SameStep",
        **options: Any,
    ) -> None:
        super().__init__(EndpointEnv(scenario, **options), num_envs, autoreset_mode)
