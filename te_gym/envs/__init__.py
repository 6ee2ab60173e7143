"""The environments, in their Gymnasium, vector and PettingZoo forms, and their records."""

from typing import TYPE_CHECKING

from te_gym._lazy import on_demand

if TYPE_CHECKING:
    from te_gym.envs.allocation.admm import ADMM, ParallelADMM, VectorADMM
    from te_gym.envs.allocation.env import AllocationEnv, AllocationParallelEnv, AllocationVectorEnv
    from te_gym.envs.allocation.online import Online
    from te_gym.envs.critical_flow.env import CriticalFlowEnv, CriticalFlowParallelEnv
    from te_gym.envs.critical_flow.vector import CriticalFlowVectorEnv
    from te_gym.envs.endpoint.configuration_pull import ConfigurationPull
    from te_gym.envs.endpoint.env import EndpointEnv, EndpointVectorEnv
    from te_gym.envs.endpoint.site_level import EndpointParallelEnv, SiteLevel, VectorSiteLevel
    from te_gym.envs.forms.record import Environment, Options
    from te_gym.envs.local.env import LocalEnv, LocalParallelEnv
    from te_gym.envs.local.vector import LocalVectorEnv
    from te_gym.envs.range_routing.env import RangeRoutingEnv, RangeRoutingParallelEnv
    from te_gym.envs.range_routing.vector import RangeRoutingVectorEnv
    from te_gym.envs.registry import find_environment
else:
    __getattr__, __dir__ = on_demand(__name__)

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
    "Environment",
    "LocalEnv",
    "LocalParallelEnv",
    "LocalVectorEnv",
    "Online",
    "Options",
    "ParallelADMM",
    "RangeRoutingEnv",
    "RangeRoutingParallelEnv",
    "RangeRoutingVectorEnv",
    "SiteLevel",
    "VectorADMM",
    "VectorSiteLevel",
    "find_environment",
]
