"""TE Gym: reinforcement-learning environments for wide-area traffic engineering.

Importing it registers the environments and tasks with Gymnasium and PettingZoo. What is public is
listed in `__all__`, here and in `envs`, `errors`, `methods`, `oracles`, `simulation`, `traffic`,
`agents` and `agents.nn`.
"""

from pkgutil import extend_path
from typing import TYPE_CHECKING

# In a checkout's root this folder hides an installed copy, which alone holds the subpackages
# `agents`, `baselines` and `envs_configs`.
__path__ = extend_path(__path__, __name__)

from te_gym._lazy import on_demand
from te_gym._version import __version__
from te_gym.tasks.names import register_all, task_names

if TYPE_CHECKING:
    from te_gym import envs, errors, methods, oracles, simulation, traffic
    from te_gym.formats.matrices import read_traffic
    from te_gym.formats.networks import read_network
    from te_gym.formats.tunnels import read_paths
    from te_gym.methods.context import Context
    from te_gym.methods.export import export_routing
    from te_gym.methods.policies import from_policy
    from te_gym.methods.targets import Targets, range_targets
    from te_gym.network import Failures, Network, PathSet
    from te_gym.results.evaluation import evaluate
    from te_gym.results.result import Result
    from te_gym.scenarios import Scenario, load_network, load_scenario
    from te_gym.scenarios.family import Family
    from te_gym.tasks.registration import parallel_env
    from te_gym.tasks.task import Task, load_task
else:
    __getattr__, __dir__ = on_demand(__name__)

__all__ = [
    "Context",
    "Failures",
    "Family",
    "Network",
    "PathSet",
    "Result",
    "Scenario",
    "Targets",
    "Task",
    "__version__",
    "envs",
    "errors",
    "evaluate",
    "export_routing",
    "from_policy",
    "load_network",
    "load_scenario",
    "load_task",
    "methods",
    "oracles",
    "parallel_env",
    "range_targets",
    "read_network",
    "read_paths",
    "read_traffic",
    "simulation",
    "task_names",
    "traffic",
]

register_all()
del register_all
