"""Our own model, which re-reads link utilisation at each layer. It is trained as Teal is."""

from .. import allocation
from ..allocation.settings import AT_SCALE, Settings
from ..learner import Agent

load_gnn = Agent(
    name="load-gnn",
    summary="Re-reads link utilisation at each layer; trained by COMA*, then ADMM.",
    environments=("Allocation-v0",),
    package=__name__,
    course=f"{allocation.__name__}.train",
    settings=Settings,
    any_network=True,
    defaults={
        "width": 16,
        "steps": 2000,
        "learning_rate": 3e-3,
        "entropy_start": 0.02,
        "entropy_end": 0.0005,
    },
    large=AT_SCALE,
)
