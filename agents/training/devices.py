"""The check that stands before every import of torch, and the choice of its device and threads."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING

from te_gym.errors import InputError, MissingExtraError, unknown

if TYPE_CHECKING:
    import torch


def require_extra(feature: str, *modules: str) -> None:
    for module in ("torch", *modules):
        if find_spec(module) is None:
            raise MissingExtraError(f'{feature} needs {module}: pip install "te-gym[agents]"')


def choose_device(name: "torch.device | str") -> "torch.device":
    """For `--device`: "auto" takes CUDA, then MPS, then the CPU."""
    import torch

    present = {
        "cuda": torch.cuda.is_available(),
        "mps": torch.backends.mps.is_available(),
        "cpu": True,
    }
    if name == "auto":
        name = next(kind for kind in present if present[kind])
    try:
        device = torch.device(name)
    except (RuntimeError, TypeError):
        raise unknown("device", name, ["auto", *present]) from None
    if not present.get(device.type, True):
        raise InputError(f"torch finds no {device.type} device here; use --device cpu")
    return device


@contextmanager
def one_thread() -> Iterator[None]:
    """Torch on one thread, and then on as many as before. It is also a decorator.

    Torch's threads spin while they wait for each other after every operation. If another process
    holds a core, each of those waits lasts a turn of the scheduler, however small the tensor.
    """
    import torch

    allowed = torch.get_num_threads()
    if allowed == 1:
        yield
        return
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(allowed)
