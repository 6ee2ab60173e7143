"""Stored documents: each names its format and version, and is checked when it is read."""

import json
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import (
    BaseModel,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_core import PydanticCustomError

from te_gym.errors import InputError, nearest

_LARGEST = 2**22  # bytes


class Strict(BaseModel):
    """A record that is immutable, and refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _only_known_keys(cls, values: object) -> object:
        """Checked first: a misspelt key leaves the right one missing, and is the better clue."""
        for name in values if isinstance(values, dict) else ():
            if name not in cls.model_fields:
                context = {"name": str(name)[:60], "known": list(cls.model_fields)}
                raise PydanticCustomError("unknown_key", "unknown key", context)
        return values

    @field_validator("*", mode="before")
    @classmethod
    def _no_flag_as_number(cls, value: object, info: ValidationInfo) -> object:
        """YAML reads `yes` as true, which pydantic would then read as 1."""
        kind = cls.model_fields[info.field_name or ""].annotation
        if isinstance(value, bool) and bool not in (kind, *get_args(kind)):
            raise ValueError("expected a number or a name, not true or false")
        return value


R = TypeVar("R", bound=BaseModel)


def validated(
    record: type[R],
    values: object,
    source: object,
    place: Callable[[Sequence[object]], str] | None = None,
) -> R:
    """`values` as a `record`, or one line on the first thing wrong with them.

    `place` says where some nested keys are in `source`.
    """
    if not isinstance(values, dict):
        raise InputError(f"{source}: expected keys and values")
    if "version" in record.model_fields:
        found, newest = values.get("version"), record.model_fields["version"].default
        if isinstance(found, int) and found > newest:
            raise InputError(f"{source}: format version {found} needs a newer TE Gym")
    try:
        return record.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        where = place([*first["loc"], first.get("ctx", {}).get("name")]) if place else source
        raise InputError(f"{where}: {_explain(first)}") from None


def read_document(path: Path) -> bytes:
    with path.open("rb") as file:
        content = file.read(_LARGEST + 1)
    if len(content) > _LARGEST:
        raise InputError(f"{path}: over {_LARGEST // 2**20} MB, so it is not one of TE Gym's")
    return content


def from_json(record: type[R], text: str | bytes, source: object) -> R:
    try:
        values = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: not valid JSON: {error}") from None
    return validated(record, values, source)


def to_json(record: BaseModel) -> bytes:
    return record.model_dump_json(indent=2).encode() + b"\n"


def _explain(problem: Any) -> str:
    key = ".".join(str(part) for part in problem["loc"] if "[" not in str(part))
    if problem["type"] == "unknown_key":
        name, known = problem["ctx"]["name"], problem["ctx"]["known"]
        return f"unknown key {f'{key}.{name}'.lstrip('.')!r}; {nearest(name, known, 30)}"
    if problem["type"] == "missing":
        return f"{key!r} is missing"
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "literal_error" and isinstance(given := problem["input"], str):
        choices = re.findall(r"'([^']*)'", problem["ctx"]["expected"])
        message = f"{given[:60]!r} is unknown; {nearest(given, choices)}" if choices else message
    if problem["type"] == "model_type":
        message = "expected keys and values"
    return f"{key}: {message[0].lower()}{message[1:]}" if key else message
