"""Traffic series: stored, synthetic and perturbed."""

from te_gym.traffic.endpoints import endpoint_flows, into_flows
from te_gym.traffic.flows import Flows
from te_gym.traffic.perturbations import fluctuate, redistribute
from te_gym.traffic.sampling import sample_pairs
from te_gym.traffic.series import Traffic
from te_gym.traffic.synthetic import (
    bursty,
    gravity,
    heavy_tailed,
    modulated_gravity,
    two_regimes,
    volatile,
)

__all__ = [
    "Flows",
    "Traffic",
    "bursty",
    "endpoint_flows",
    "fluctuate",
    "gravity",
    "heavy_tailed",
    "into_flows",
    "modulated_gravity",
    "redistribute",
    "sample_pairs",
    "two_regimes",
    "volatile",
]
