"""The check that stands before every import of torch, and the choice of its device."""

from importlib.util import find_spec
from typing import TYPE_CHECKING

from te_gym.errors import InputError, MissingExtraError

if TYPE_CHECKING:
    import torch


def require_extra(feature: str, *modules: str) -> None:
    for module in ("torch", *modules):
        if find_spec(module) is None:
            raise MissingExtraError(f'{feature} needs {module}: pip install "te-gym[agents]"')


def choose_device(name: str) -> "torch.device":
    """For `--device`: "auto" takes CUDA, then MPS, then the CPU."""
    import torch

    present = {
        "cuda": torch.cuda.is_available(),
        "mps": torch.backends.mps.is_available(),
        "cpu": True,
    }
    if name == "auto":
        name = next(kind for kind in present if present[kind])
    if not present[name]:
        raise InputError(f"torch finds no {name} device here; use --device cpu")
    return torch.device(name)
