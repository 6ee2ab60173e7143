"""Networks, candidate paths and failures."""

from te_gym.network.failures import Failures
from te_gym.network.graph import Network
from te_gym.network.paths import PathSet

__all__ = ["Failures", "Network", "PathSet"]
