"""The YAML file that defines a task, format version 1. The manual describes each key."""

from pathlib import Path
from tokenize import TokenError
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from te_gym._arrays import Floats, amounts
from te_gym._documents import Strict, validated
from te_gym.envs.registry import environment_names, find_environment
from te_gym.errors import InputError, nearest
from te_gym.formats.tunnels import read_paths
from te_gym.network import Failures, Network
from te_gym.oracles import calibrate
from te_gym.scenarios import Scenario
from te_gym.scenarios.catalogue import network_names, scenario_of
from te_gym.scenarios.family import Family
from te_gym.simulation.flow_groups import with_flows
from te_gym.tasks.families import FamilyFile, build_family
from te_gym.tasks.sources import (
    NetworkFile,
    NetworkSource,
    Synthetic,
    TrafficFile,
    TrafficSource,
    read_data,
    within,
)
from te_gym.tasks.yaml_file import YamlFile
from te_gym.traffic import Traffic, fluctuate, redistribute


class PathsFile(Strict):
    file: Path


Paths = Annotated[
    Annotated[Literal["shortest", "disjoint", "raecke"], Tag("[kind]")]
    | Annotated[PathsFile, Tag("[file]")],
    Discriminator(lambda value: "[kind]" if isinstance(value, str) else "[file]"),
    BeforeValidator(
        lambda value: {"file": value} if isinstance(value, str) and "." in value else value
    ),
]


Families = Annotated[
    Annotated[Path, Tag("[file]")] | Annotated[FamilyFile, Tag("[lists]")],
    Discriminator(lambda value: "[file]" if isinstance(value, str | Path) else "[lists]"),
]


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
    environment: str
    network: NetworkSource | None = None
    family: Families | None = None
    core: bool = False
    traffic: TrafficSource | None = None
    synthetic: bool = False  # said of files; generated traffic always is
    paths: Paths = "shortest"
    k: PositiveInt = Field(4, le=256)
    path_seed: NonNegativeInt = 0
    oblivious: Path | None = None
    split_at: tuple[PositiveInt, PositiveInt] | None = None
    load: Load | None = None
    perturbation: Perturbation | None = None
    failures: FailureDraw | None = None
    budget: PositiveInt | None = None  # of environment steps, for a general algorithm
    options: Any = Field({}, validate_default=True)  # the environment's `Options`

    @field_validator("environment")
    @classmethod
    def _is_installed(cls, name: str) -> str:
        if name not in environment_names():
            raise ValueError(f"{name[:60]!r} is unknown; {nearest(name, environment_names())}")
        return name

    @field_validator("options")
    @classmethod
    def _of_the_environment(cls, options: object, info: ValidationInfo) -> object:
        if "environment" not in info.data:
            return options
        return find_environment(info.data["environment"]).options.model_validate(options)

    @model_validator(mode="after")
    def _one_network_or_a_family(self) -> Self:
        if (self.network is None) == (self.family is None):
            raise ValueError("give a network, or else a family")
        if self.family is not None:
            if not isinstance(self.traffic, Synthetic):
                raise ValueError("a family's traffic must be a model")
            if self.oblivious or self.split_at or isinstance(self.paths, PathsFile):
                raise ValueError("a family takes no oblivious, no split_at and no file of paths")
            if self.perturbation and self.perturbation.temporal is not None:
                raise ValueError("a family has no training split for a temporal perturbation")
        return self

    @property
    def reads_files(self) -> bool:
        own = NetworkFile | TrafficFile | PathsFile
        return any(isinstance(part, own) for part in (self.network, self.traffic, self.paths))

    def build_scenario(self, folder: Path) -> Scenario:
        """`folder` is where its files are."""
        scenario = self._unchanged(folder)
        if self.oblivious:
            splits = _read_splits(within(folder, self.oblivious), scenario)
            scenario = scenario._replace(_oblivious=splits)
        if isinstance(self.traffic, Synthetic):
            scenario = scenario.with_traffic(self.traffic.generate(scenario.network))
        elif self.synthetic:
            scenario = scenario.with_traffic(scenario.traffic._replace(synthetic=True))
        return self._finished(scenario._split(self.split_at) if self.split_at else scenario)

    def build_family(self, folder: Path, test_seed: int | None = None) -> Family:
        assert self.family is not None
        assert isinstance(self.traffic, Synthetic)
        return build_family(self.family, folder, self.core, self.traffic, self._member, test_seed)

    def later(self, scenario: Scenario, steps: int) -> "TaskFile":
        """With the test split of its `scenario` so many steps later, and so drawn afresh."""
        if not isinstance(self.traffic, Synthetic):
            raise InputError("a test seed needs a task whose `traffic` names a model")
        model = self.traffic.model_copy(update={"steps": len(scenario) + steps})
        split_at = scenario.split_at[0], scenario.split_at[1] + steps
        return self.model_copy(update={"traffic": model, "split_at": split_at})

    def _member(self, network: Network, traffic: Traffic, seed: int) -> Scenario:
        assert isinstance(self.paths, str)
        scenario = scenario_of(network, traffic, self.paths, self.k, self.path_seed, False)
        own = {name: getattr(self, name) for name in ("failures", "perturbation")}
        seeded = {name: own[name] and own[name].model_copy(update={"seed": seed}) for name in own}
        return self.model_copy(update=seeded)._finished(scenario)

    def _finished(self, scenario: Scenario) -> Scenario:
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
        return with_flows(scenario) if find_environment(self.environment).indivisible else scenario

    def _unchanged(self, folder: Path) -> Scenario:
        assert self.network is not None
        whole, traffic = read_data(
            self.network, self.traffic if isinstance(self.traffic, TrafficFile) else None, folder
        )
        if not isinstance(self.paths, PathsFile):
            return scenario_of(whole, traffic, self.paths, self.k, self.path_seed, self.core)
        if self.core:
            raise InputError("core cannot be used with a file of paths")
        return scenario_of(
            whole, traffic, read_paths(within(folder, self.paths.file), whole), self.k, 0, False
        )


def _read_splits(path: Path, scenario: Scenario) -> Floats:
    try:
        stored = np.lib.format.open_memmap(path, "r")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, EOFError, TokenError):
        raise InputError(f"{path} is not a .npy file of numbers") from None
    return amounts(stored, str(path), scenario.paths.mask.shape)


def read_task_file(path: Path) -> TaskFile:
    document = YamlFile(path)
    task = validated(TaskFile, document.values, path, document.place)
    if isinstance(name := task.network, str) and name not in network_names():
        if not within(path.parent, Path(name)).exists():
            hint = nearest(
                name, [*network_names(), *(other.name for other in path.parent.iterdir())]
            )
            problem = f"the network {name!r} is neither a file nor in the catalogue; {hint}"
            raise InputError(f"{document.place(['network'])}: {problem}")
        return task.model_copy(update={"network": NetworkFile(file=Path(name))})
    return task
