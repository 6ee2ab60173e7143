"""The check that stands before every import of torch, and its device, threads and generators."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from te_gym.errors import InputError, MissingExtraError, unknown

if TYPE_CHECKING:
    import torch

_GPUS = ("cuda", "mps")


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


@contextmanager
def full_precision() -> Iterator[None]:
    """Without TF32, whose shorter products would make a GPU's decisions differ from a CPU's.

    cuDNN's LSTM uses it unless it is told not to. This is also a decorator.
    """
    import torch

    backends: Any = torch.backends
    parts = backends.cudnn.rnn, backends.cudnn.conv, backends.cuda.matmul, backends.mkldnn.matmul
    before, allowed, products = [part.fp32_precision for part in parts], True, "highest"
    with suppress(RuntimeError):  # the older switches cannot be read once they disagree with those
        allowed = backends.cudnn.allow_tf32
    with suppress(RuntimeError):
        products = torch.get_float32_matmul_precision()

    def put(allowed: bool, products: str, precisions: list[str]) -> None:
        backends.cudnn.allow_tf32 = allowed
        torch.set_float32_matmul_precision(products)
        for part, precision in zip(parts, precisions, strict=True):
            part.fp32_precision = precision

    put(False, "highest", ["ieee"] * len(parts))
    try:
        yield
    finally:
        put(allowed, products, before)


def seed_torch(seed: int, device: "torch.device") -> None:
    """Seeds the CPU and `device`. `torch.manual_seed` would seed every GPU of the machine."""
    import torch

    torch.default_generator.manual_seed(seed)
    if device.type in _GPUS:
        state = torch.Generator(device).manual_seed(seed).get_state()
        getattr(torch, device.type).set_rng_state(state, device)


@contextmanager
def own_generators(device: "torch.device") -> Iterator[None]:
    """Puts the generators of the CPU and of `device` back as they were."""
    import torch

    gpu = getattr(torch, device.type) if device.type in _GPUS else None
    on_cpu, on_gpu = torch.get_rng_state(), gpu.get_rng_state(device) if gpu else None
    try:
        yield
    finally:
        torch.set_rng_state(on_cpu)
        if gpu:
            gpu.set_rng_state(on_gpu, device)
