"""The environments, in their Gymnasium, vector and PettingZoo forms."""

from te_gym.envs.allocation import AllocationEnv
from te_gym.envs.allocation_parallel import AllocationParallelEnv
from te_gym.envs.allocation_vector import AllocationVectorEnv
from te_gym.envs.configuration_pull import ConfigurationPull
from te_gym.envs.critical_flow import (
    CriticalFlowEnv,
    CriticalFlowParallelEnv,
    CriticalFlowVectorEnv,
)
from te_gym.envs.endpoint import EndpointEnv, EndpointVectorEnv
from te_gym.envs.endpoint_parallel import EndpointParallelEnv
from te_gym.envs.online import Online
from te_gym.envs.range_routing import (
    RangeRoutingEnv,
    RangeRoutingParallelEnv,
    RangeRoutingVectorEnv,
)
from te_gym.envs.site_level import SiteLevel, VectorSiteLevel
from te_gym.envs.wrappers import ADMM, ParallelADMM, VectorADMM

__all__ = [
    "ADMM",
    "AllocationEnv",
    "AllocationParallelEnv",
    "AllocationVectorEnv",
    "ConfigurationPull",
    "CriticalFlowEnv",
    "CriticalFlowParallelEnv",
    "CriticalFlowVectorEnv",
    "EndpointEnv",
    "EndpointParallelEnv",
    "EndpointVectorEnv",
    "Online",
    "ParallelADMM",
    "RangeRoutingEnv",
    "RangeRoutingParallelEnv",
    "RangeRoutingVectorEnv",
    "SiteLevel",
    "VectorADMM",
    "VectorSiteLevel",
]
