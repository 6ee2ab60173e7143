"""Our own model, which re-reads link utilisation at each layer. It is trained as Teal is."""

from ..learner import AllocationLearner

load_gnn = AllocationLearner(
    name="load-gnn",
    summary="Re-reads link utilisation at each layer; trained by COMA*, then ADMM.",
    package=__name__,
    defaults={
        "width": 16,
        "steps": 2000,
        "learning_rate": 3e-3,
        "entropy_start": 0.02,
        "entropy_end": 0.0005,
    },
)
