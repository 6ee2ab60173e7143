"""Traffic series: stored, synthetic and perturbed."""

from te_gym.traffic.perturbations import fluctuate, redistribute
from te_gym.traffic.series import Traffic
from te_gym.traffic.synthetic import bursty, gravity, heavy_tailed, modulated_gravity, two_regimes

__all__ = [
    "Traffic",
    "bursty",
    "fluctuate",
    "gravity",
    "heavy_tailed",
    "modulated_gravity",
    "redistribute",
    "two_regimes",
]
