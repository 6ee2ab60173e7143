"""The synthetic models, by their names in a task file."""

from collections.abc import Callable

from te_gym.traffic import synthetic
from te_gym.traffic.endpoints import endpoint_flows
from te_gym.traffic.series import Traffic

MODELS: dict[str, Callable[..., Traffic]] = {
    "gravity": synthetic.gravity,
    "modulated-gravity": synthetic.modulated_gravity,
    "heavy-tailed": synthetic.heavy_tailed,
    "two-regimes": synthetic.two_regimes,
    "bursty": synthetic.bursty,
    "endpoint-flows": endpoint_flows,
}
