"""The parts of a task file that say where its network and its traffic come from."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, NonNegativeInt, Tag, model_validator

from te_gym import traffic as models
from te_gym._documents import Strict
from te_gym.formats.matrices import read_traffic
from te_gym.formats.networks import read_network
from te_gym.network import Network
from te_gym.scenarios.catalogue import load_network, measured_traffic
from te_gym.traffic import Traffic

MODELS: dict[str, Callable[..., Traffic]] = {
    "gravity": models.gravity,
    "modulated-gravity": models.modulated_gravity,
    "heavy-tailed": models.heavy_tailed,
    "two-regimes": models.two_regimes,
    "bursty": models.bursty,
    "volatile": models.volatile,
    "endpoint-flows": models.endpoint_flows,
}
Decimal = Literal[".", ","]
Roles = dict[Annotated[str, Field(coerce_numbers_to_str=True)], str]


class NetworkFile(Strict):
    """The arguments of `read_network`."""

    file: Path
    capacity: Annotated[str | None, Field(coerce_numbers_to_str=True)] = None
    unit: str | None = None
    directed: bool | None = None
    decimal: Decimal | None = None
    columns: Roles | None = None

    def read(self, folder: Path) -> Network:
        return read_network(within(folder, self.file), **self.model_dump(exclude={"file"}))


class TrafficFile(Strict):
    """The arguments of `read_traffic`."""

    file: Annotated[
        tuple[Path, ...], BeforeValidator(lambda x: (x,) if isinstance(x, str | Path) else x)
    ]
    unit: str | None = None
    nodes: Path | tuple[Annotated[str, Field(coerce_numbers_to_str=True)], ...] | None = None
    decimal: Decimal | None = None
    day_first: bool | None = None
    columns: Roles | None = None

    def read(self, folder: Path, network: Network) -> Traffic:
        nodes = within(folder, self.nodes) if isinstance(self.nodes, Path) else self.nodes
        options = self.model_dump(exclude={"file", "nodes"})
        return read_traffic(
            [within(folder, path) for path in self.file], network, nodes=nodes, **options
        )


class Synthetic(Strict):
    model: Literal[*MODELS]  # type: ignore[valid-type]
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

    def generate(self, network: Network) -> Traffic:
        return MODELS[self.model](network, **self._arguments())

    def _arguments(self) -> dict[str, Any]:
        return self.model_dump(exclude={"model"}, exclude_none=True)

    @model_validator(mode="after")
    def _fits_model(self) -> Self:
        for name in self._arguments():
            if name not in inspect.signature(MODELS[self.model]).parameters:
                raise ValueError(f"the {self.model} model has no {name!r}")
        return self


def read_data(
    source: str | NetworkFile, files: TrafficFile | None, folder: Path
) -> tuple[Network, Traffic | None]:
    """A network, with the traffic in `files`, or else with the catalogue's measured traffic."""
    network = load_network(source) if isinstance(source, str) else source.read(folder)
    if files:
        return network, files.read(folder, network)
    return network, measured_traffic(source, network) if isinstance(source, str) else None


def within(folder: Path, path: Path) -> Path:
    """`path` is relative to a task file's `folder`, and may have been written on Windows."""
    return folder / Path(str(path).replace("\\", "/")).expanduser()


def _is_file(value: object) -> str:
    """Keys that only a file has decide, so that a misspelt one gets the right advice."""
    keys = set(value) if isinstance(value, dict) else set(getattr(value, "model_fields_set", ()))
    return "[model]" if keys & set(Synthetic.model_fields) and "file" not in keys else "[file]"


# Tags in brackets are left out of error messages.
NetworkSource = Annotated[
    Annotated[str, Tag("[name]")] | Annotated[NetworkFile, Tag("[file]")],
    Discriminator(lambda value: "[name]" if isinstance(value, str) else "[file]"),
]
TrafficSource = Annotated[
    Annotated[Synthetic, Tag("[model]")] | Annotated[TrafficFile, Tag("[file]")],
    Discriminator(_is_file),
    BeforeValidator(lambda value: {"file": value} if isinstance(value, str | list) else value),
]
