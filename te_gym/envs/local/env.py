"""Local-v0 for Gymnasium and for PettingZoo."""

from typing import Any

from numpy.typing import NDArray

from te_gym.envs.forms import rendering
from te_gym.envs.forms.family import on_any
from te_gym.envs.forms.single import SingleEnv
from te_gym.envs.forms.table import Observation
from te_gym.envs.forms.team import TeamEnv
from te_gym.envs.local.rules import LocalRules
from te_gym.scenarios import Scenario


class LocalEnv(SingleEnv):
    """Each source splits its own demands, on stale news of the links: the setting of TeXCP.

    There are D pairs with up to K paths each, over E links. All sources act at once, and their
    actions change what they all see next. This form holds all of their views, and takes all of
    their actions. A method whose action at one source follows another's rows is marked `central`.

    ## Action

    `Box(0, 1, (D, K))`: the share of each pair's demand to send on each of its paths, read as
    Allocation reads it under MLU.

    ## Observation

    A `Dict` of float32 arrays. Demand and capacity are in units of the mean link capacity.

    | key | shape | holds | who may read it |
    | --- | --- | --- | --- |
    | `capacity` | (E,) | each link's capacity now; 0 if it has failed | all |
    | `demand` | (D,) | the matrix to route | each source, its own rows |
    | `path_utilisation` | (D, K) | the highest `utilisation` along each path | all |
    | `splits` | (D, K) | the splits of the last step, as played | each source, its own rows |
    | `utilisation` | (E,) | each link's load over its capacity, `delay` steps ago | all |

    ## Reward

    The least MLU on the same paths, which takes knowledge of all demands, over the MLU achieved.

    ## Info

    As in Allocation.

    ## Start

    As in Allocation, and as if every pair had split evenly until then. Before a scenario's first
    matrix, the links were idle.

    ## End

    An episode walks consecutive matrices, and is truncated at its length or at the end of the
    split. One of length 1 terminates.

    ## Arguments

    | argument | default | meaning |
    | --- | --- | --- |
    | `scenario` | | a `Scenario`, or a name for `load_scenario` |
    | `split` | `"train"` | `"train"`, `"validation"`, `"test"` or `"all"` |
    | `delay` | `1` | the age of the utilisation, in steps, from 1 to 100 |
    | `gap`, `oracle` | `0`, `True` | as in Allocation |
    | `episode_length` | `96` | matrices in an episode; `None` for the whole split |
    | `render_mode` | `None` | `"rgb_array"` draws the last step's map, coloured by utilisation |
    """

    _rules: LocalRules

    def __init__(
        self,
        scenario: Scenario | str | None = None,
        *,
        split: str = "train",
        delay: int = 1,
        gap: float = 0.0,
        oracle: bool = True,
        episode_length: int | None = 96,
        render_mode: str | None = None,
    ) -> None:
        rules = LocalRules(scenario, split, delay, episode_length, gap, oracle)
        super().__init__(rules, render_mode)


class LocalParallelEnv(TeamEnv):
    """`LocalEnv`, with an agent for each sending node, named like `source_0`.

    ## Action

    `Box(0, 1, (M, K))`: the splits of the node's M pairs, padded with zeros.

    ## Observation

    | key | shape | holds |
    | --- | --- | --- |
    | `demand` | (M,) | its own demands now, and no one else's |
    | `splits` | (M, K) | its own last splits |
    | `utilisation` | (E,) | each link's, `delay` steps ago |
    | `path_utilisation` | (M, K) | the highest of those along each of its paths |
    | `path_mask`, `path_capacity`, `path_stretch` | (M, K) | as in Allocation |

    `state()` is the view of a central critic: the whole observation, flat, in the order of its
    table. With `agents="demand"` each pair is an agent, whose `demand` has the shape (1,).

    ## Reward

    With `reward="team"` every agent gets the score. With `reward="difference"` each gets that, less
    what it would have been had the agent alone split evenly.

    Every agent's `info`, and all other arguments, are those of `LocalEnv`.
    """

    metadata = rendering.metadata(name="Local-v0")
    _FRACTIONS = ("path_mask", "splits")
    _COMMON = ("utilisation",)

    def __init__(
        self,
        scenario: Scenario | str | None = None,
        *,
        agents: str = "source",
        reward: str = "team",
        flat: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(on_any(LocalEnv, scenario, **options), agents, reward, flat)

    def _per_pair(self, whole: Observation) -> dict[str, NDArray[Any]]:
        demand = whole["demand"] if self._kind == "source" else whole["demand"][..., None]
        return {"demand": demand} | {name: whole[name] for name in ("path_utilisation", "splits")}
