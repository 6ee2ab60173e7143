"""From `--device` to a torch device."""

import torch

from te_gym.errors import InputError


def choose_device(name: str) -> torch.device:
    """ "auto" takes CUDA, then MPS, then the CPU."""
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
