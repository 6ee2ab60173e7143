"""The YAML file that defines a task, format version 1. `docs/tasks.md` describes each key."""

import inspect
from pathlib import Path
from tokenize import TokenError
from typing import Any, Literal, Self

import numpy as np
import yaml
from pydantic import (
    Field,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    ValidationInfo,
    field_validator,
    model_validator,
)

from te_gym._arrays import Floats, amounts
from te_gym._documents import Strict, validated
from te_gym.benchmark.options import OPTIONS
from te_gym.errors import InputError
from te_gym.network import Failures
from te_gym.oracles import calibrate
from te_gym.scenarios import Scenario, load_scenario
from te_gym.simulation.flow_groups import with_flows
from te_gym.traffic import fluctuate, redistribute
from te_gym.traffic.models import MODELS


class Synthetic(Strict):
    model: Literal[
        "gravity", "modulated-gravity", "heavy-tailed", "two-regimes", "bursty", "endpoint-flows"
    ]
    steps: int = Field(1000, ge=1, le=10**7)
    seed: NonNegativeInt = 0
    total: float | None = None
    noise: float | None = None
    sigma: float | None = None
    swing: float | None = None
    period: float | None = None
    rate: float | None = None
    size: float | None = None
    limit: float | None = None
    endpoints: int | None = None
    flows: int | None = None
    mix: tuple[float, float, float] | None = None

    @property
    def arguments(self) -> dict[str, Any]:
        return self.model_dump(exclude={"model"}, exclude_none=True)

    @model_validator(mode="after")
    def _fits_model(self) -> Self:
        for name in self.arguments:
            if name not in inspect.signature(MODELS[self.model]).parameters:
                raise ValueError(f"the {self.model} model has no {name!r}")
        return self


class Load(Strict):
    scale: PositiveFloat | None = None
    mlu: PositiveFloat | None = None
    satisfied: float | None = Field(None, gt=0, le=1)

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        if len(self.model_dump(exclude_none=True)) != 1:
            raise ValueError("give exactly one of scale, mlu and satisfied")
        return self


class Perturbation(Strict):
    temporal: float | None = Field(None, ge=0)
    spatial: float | None = Field(None, ge=0, le=1)
    seed: NonNegativeInt = 0


class FailureDraw(Strict):
    links: tuple[NonNegativeInt, NonNegativeInt] = (1, 1)
    loss: float = Field(1.0, gt=0, le=1)
    seed: NonNegativeInt = 0
    hold: PositiveInt = 1
    keep_connected: bool = False

    @field_validator("links", mode="before")
    @classmethod
    def _count_as_range(cls, links: object) -> object:
        return (links, links) if isinstance(links, int) else links


class TaskFile(Strict):
    version: Literal[1] = 1
    description: str = ""
    environment: Literal["Allocation-v0", "CriticalFlow-v0", "RangeRouting-v0", "Endpoint-v0"]
    network: str
    core: bool = False
    traffic: Synthetic | None = None
    paths: Literal["shortest", "disjoint", "raecke"] = "shortest"
    k: PositiveInt = Field(4, le=256)
    path_seed: NonNegativeInt = 0
    oblivious: Path | None = None
    split_at: tuple[PositiveInt, PositiveInt] | None = None
    load: Load | None = None
    perturbation: Perturbation | None = None
    failures: FailureDraw | None = None
    options: Any = Field({}, validate_default=True)  # the record that `OPTIONS` names

    @field_validator("options")
    @classmethod
    def _of_the_environment(cls, options: object, info: ValidationInfo) -> object:
        if "environment" not in info.data:
            return options
        return OPTIONS[info.data["environment"]].model_validate(options)

    def build_scenario(self) -> Scenario:
        scenario = load_scenario(
            self.network, self.paths, self.k, path_seed=self.path_seed, core=self.core
        )
        if self.oblivious:
            scenario = scenario._replace(_oblivious=_read_splits(self.oblivious, scenario))
        if self.traffic:
            series = MODELS[self.traffic.model](scenario.network, **self.traffic.arguments)
            scenario = scenario.with_traffic(series)
        if self.split_at:
            scenario = scenario._split(self.split_at)
        if self.load and self.load.scale:
            scenario = scenario.with_traffic(scenario.traffic * self.load.scale)
        elif self.load:
            scenario = calibrate(scenario, mlu=self.load.mlu, satisfied=self.load.satisfied)
        if change := self.perturbation:
            series, training = scenario.traffic, len(scenario.steps("train"))
            if change.spatial is not None:
                series = redistribute(series, change.spatial)
            if change.temporal is not None:
                series = fluctuate(series, change.temporal, seed=change.seed, fit_steps=training)
            scenario = scenario.with_traffic(series)
        if self.failures:
            scenario = scenario.with_failures(Failures(**self.failures.model_dump()))
        return with_flows(scenario) if self.environment == "Endpoint-v0" else scenario


def _read_splits(path: Path, scenario: Scenario) -> Floats:
    try:
        stored = np.lib.format.open_memmap(path, "r")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, EOFError, TokenError):
        raise InputError(f"{path} is not a .npy file of numbers") from None
    return amounts(stored, str(path), scenario.paths.mask.shape)


class _Loader(yaml.SafeLoader):
    """Refuses a key that is given twice, where YAML would silently keep the last."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"{key.value!r} is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def read_task_file(path: Path) -> TaskFile:
    try:
        values = yaml.load(path.read_bytes(), _Loader)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: not UTF-8 or UTF-16 text; save it as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    file = validated(TaskFile, values, path)
    if file.oblivious:
        return file.model_copy(update={"oblivious": path.absolute().parent / file.oblivious})
    return file
