"""What stands behind a result: which method, of what kind, and from which training."""

import math
from collections.abc import Sequence

from te_gym.methods import registry
from te_gym.methods.context import Kind
from te_gym.results.result import Result

FROM_METHOD = 1e-4  # a model's float32 sums differ from one processor to the next
_SAME = 2 * FROM_METHOD  # two results that verify against one model lie within this


def agent_of(result: Result) -> str:
    return result.agent or result.method


def row_kind(result: Result) -> Kind:
    """A result has no say in the kind of a built-in method."""
    if registry.is_built_in(agent := agent_of(result)):
        settings = result.training.settings if result.training else {}
        return registry.kind_of(registry.installed_method(agent), settings)
    return result.kind or ("learned" if result.training or result.trained_on else "rule")


def by_training(results: Sequence[Result]) -> list[list[Result]]:
    """Those with the same identity, or with the same figures, come from one training."""
    groups: list[list[Result]] = []
    for result in results:
        for group in groups:
            if any(_one_training(result, other) for other in group):
                group.append(result)
                break
        else:
            groups.append([result])
    return groups


def _one_training(one: Result, other: Result) -> bool:
    own, theirs = (result.training and result.training.identity for result in (one, other))
    return bool(own and own == theirs) or all(
        math.isclose(value, others.get(key, math.nan), rel_tol=_SAME, abs_tol=_SAME)
        for figures, others in ((one.mean, other.mean), (one.min, other.min), (one.max, other.max))
        for key, value in figures.items()
    )
