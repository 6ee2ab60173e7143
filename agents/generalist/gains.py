"""The untrained model's step sizes, as chosen on generated networks. Training learns factors."""

from typing import NamedTuple


class Gains(NamedTuple):
    leak: float  # the share of its level that a link loses in a round
    step: float  # what a link adds to its level, for its excess
    lead: float  # what it adds for this round alone
    pace: float  # what a pair takes off a logit, for its regret


MLU = Gains(leak=0.27, step=0.35, lead=0.25, pace=1.1)
FLOW = Gains(leak=0.045, step=0.7, lead=2.0, pace=1.8)
HEDGED = Gains(leak=0.6, step=0.3, lead=0.25, pace=1.1)
ALONE = Gains(leak=1.0, step=0.2, lead=0.25, pace=0.8)
