"""The environments as tensors. Torch is imported only once one is made."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from te_gym import Task
from te_gym.tasks.names import FLAT_NAMESPACE
from te_gym.tasks.registration import _resolved

from ..training.devices import choose_device, require_extra

if TYPE_CHECKING:
    import torch

    from ..nn.vector import TorchVector


def torch_env(
    task: Task | str | Path,
    num_envs: int = 256,
    device: "torch.device | str" = "cpu",
    *,
    flat: bool = False,
    dtype: "torch.dtype | None" = None,
    **options: Any,
) -> "TorchVector":
    """Allocation or RangeRouting as tensors on one device, with rewards that have gradients.

    It is a Gymnasium vector with same-step autoreset, whose observations, actions, rewards, flags
    and `info` are tensors with the batch first. The split's matrices and optima go to the device
    now, and a step copies nothing to it or from it. So an action with NaN or infinity cannot be
    refused, and its reward is NaN.

    `reset` takes one `seed`, and the option `index`: one for all, or one for each. `info` always
    has the same keys: the environment's own, but for RangeRouting's `delay_ratio`; `final_obs`,
    what each would have seen had it not restarted; and `_final_obs`, whether it did restart.

    Args:
        task: a task, its name or its file; or an environment's name, with `scenario=`.
        device: any of torch's, or "auto" for CUDA, then MPS, then the CPU.
        flat: whether to use the flat form's observation and action.
        dtype: `torch.float32` by default, or `torch.float64`.
        options: the environment's, such as `split`, `episode_length`, `objective` or `oracle`.
    """
    require_extra("torch_env")
    from ..nn.vector import make

    flat = flat or str(task).removeprefix("te_gym:").startswith(f"{FLAT_NAMESPACE}/")
    where = choose_device(device)
    return make(*_resolved(task, options), num_envs, flat, where, dtype)
