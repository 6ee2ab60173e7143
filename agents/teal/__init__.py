"""Teal (Xu et al., SIGCOMM 2023): FlowGNN, a policy shared by all pairs, COMA* and ADMM."""

from ..learner import AllocationLearner

teal = AllocationLearner(
    name="teal",
    summary="FlowGNN and a shared policy, trained by COMA*, then ADMM.",
    package=__name__,
    defaults={
        "width": 24,
        "steps": 4000,
        "learning_rate": 3e-3,
        "entropy_start": 0.1,
        "entropy_end": 0.002,
    },
)
