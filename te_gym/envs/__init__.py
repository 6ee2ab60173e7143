"""The environments, in their Gymnasium, vector and PettingZoo forms."""

from te_gym.envs.allocation import AllocationEnv
from te_gym.envs.allocation_parallel import AllocationParallelEnv
from te_gym.envs.allocation_vector import AllocationVectorEnv
from te_gym.envs.critical_flow import (
    CriticalFlowEnv,
    CriticalFlowParallelEnv,
    CriticalFlowVectorEnv,
)
from te_gym.envs.online import Online
from te_gym.envs.range_routing import (
    RangeRoutingEnv,
    RangeRoutingParallelEnv,
    RangeRoutingVectorEnv,
)
from te_gym.envs.wrappers import ADMM, ParallelADMM, VectorADMM

__all__ = [
    "ADMM",
    "AllocationEnv",
    "AllocationParallelEnv",
    "AllocationVectorEnv",
    "CriticalFlowEnv",
    "CriticalFlowParallelEnv",
    "CriticalFlowVectorEnv",
    "Online",
    "ParallelADMM",
    "RangeRoutingEnv",
    "RangeRoutingParallelEnv",
    "RangeRoutingVectorEnv",
    "VectorADMM",
]
