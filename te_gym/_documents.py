"""Stored documents: each names its format and version, and is checked when it is read."""

import json
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator

from te_gym.errors import InputError


class Strict(BaseModel):
    """A record that is immutable, and refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _no_flag_as_number(cls, value: object, info: ValidationInfo) -> object:
        """YAML reads `yes` as true, which pydantic would then read as 1."""
        if (
            isinstance(value, bool)
            and cls.model_fields[info.field_name or ""].annotation is not bool
        ):
            raise ValueError("expected a number or a name, not true or false")
        return value


R = TypeVar("R", bound=BaseModel)


def validated(record: type[R], values: object, source: object) -> R:
    """`values` as a `record`, or one line on the first thing wrong with them."""
    if not isinstance(values, dict):
        raise InputError(f"{source}: expected keys and values")
    if "version" in record.model_fields:
        found, newest = values.get("version"), record.model_fields["version"].default
        if isinstance(found, int) and found > newest:
            raise InputError(f"{source}: format version {found} needs a newer TE Gym")
    try:
        return record.model_validate(values)
    except ValidationError as error:
        problems = error.errors()
        # A misspelt key also leaves the right one missing, and is the better clue.
        first = min(problems, key=lambda problem: problem["type"] != "extra_forbidden")
        raise InputError(f"{source}: {_explain(first, record)}") from None


def from_json(record: type[R], text: str | bytes, source: object) -> R:
    try:
        values = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: not valid JSON: {error}") from None
    return validated(record, values, source)


def to_json(record: BaseModel) -> bytes:
    return record.model_dump_json(indent=2).encode() + b"\n"


def _explain(problem: Any, record: type[BaseModel]) -> str:
    key = ".".join(str(part) for part in problem["loc"] if "[" not in str(part))
    if problem["type"] == "extra_forbidden":
        known = f"; the keys are {', '.join(record.model_fields)}" if "." not in key else ""
        return f"unknown key {key!r}{known}"
    if problem["type"] == "missing":
        return f"{key!r} is missing"
    message = problem["msg"].removeprefix("Value error, ")
    return f"{key}: {message[0].lower()}{message[1:]}" if key else message
