"""What stands behind a result: which method, of what kind, and from which training."""

import hashlib
import json
import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from te_gym.methods import registry
from te_gym.methods.context import Kind
from te_gym.methods.runs import WEIGHTS
from te_gym.results.result import Result, files_of

_SAME = 1e-6  # figures that differ by less are those of one policy


def agent_of(result: Result) -> str:
    return result.agent or result.method


def row_kind(result: Result) -> Kind:
    """A result has no say in the kind of a built-in method."""
    if registry.is_built_in(agent := agent_of(result)):
        settings = result.training.settings if result.training else {}
        return registry.kind_of(registry.installed_method(agent), settings)
    return result.kind or ("learned" if result.training or result.trained_on else "rule")


def by_training(results: Sequence[Result]) -> list[list[Result]]:
    """Those with the same weights, the same run or the same figures come from one training."""
    groups: list[list[tuple[Result, set[str]]]] = []
    for result in results:
        signs = _signs(result)
        same = [g for g in groups if any(signs & s or _alike(result, one) for one, s in g)]
        groups = [g for g in groups if not any(g is one for one in same)]
        groups.append([*(member for group in same for member in group), (result, signs)])
    return [[result for result, _ in group] for group in groups]


def weights_parts(content: bytes) -> tuple[dict[str, Any], bytes]:
    """TE Gym's record in a safetensors file, if it has one, and the tensors' bytes."""
    end = 8 + int.from_bytes(content[:8], "little")
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        record = dict(json.loads(json.loads(content[8:end])["__metadata__"]["te_gym"]))
        return record | {"settings": dict(record["settings"])}, content[end:]
    return {}, content


def _signs(result: Result) -> set[str]:
    signs = {result.training.identity} if result.training and result.training.identity else set()
    if weights := files_of(result, WEIGHTS).get(WEIGHTS):
        signs.add(hashlib.sha256(weights_parts(weights)[1]).hexdigest())
    elif registry.is_built_in(agent_of(result)) and not result.trained_on:
        signs.add("shipped")
    return signs


def _alike(one: Result, other: Result) -> bool:
    return all(
        math.isclose(value, theirs.get(key, math.nan), rel_tol=_SAME, abs_tol=_SAME)
        for ours, theirs in ((one.mean, other.mean), (one.min, other.min), (one.max, other.max))
        for key, value in ours.items()
    )
