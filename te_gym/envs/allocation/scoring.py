"""From an action to the figures in `info`, for one row of a `Table` or for many."""

from te_gym._arrays import Floats, Ints
from te_gym._compile import kernel
from te_gym.envs.forms.scores import ROUNDING
from te_gym.simulation.kernels import Figures, Work, new_work, run
from te_gym.simulation.objective import Model

INFO = ("score", "mlu", "satisfied", "lost", "optimum", "oracle_gap")
Info = tuple[float, float, float, float, float, float]


@kernel
def judge(
    model: Model,
    demand: Floats,
    capacity: Floats,
    optimum: Floats,
    row: int,
    action: Floats,
    load: Floats,
) -> Info:
    work = new_work(model, len(load))
    return _judge(model, demand, capacity, optimum, row, action, load, work)


@kernel
def judge_many(
    model: Model,
    demand: Floats,
    capacity: Floats,
    optimum: Floats,
    rows: Ints,
    actions: Floats,
    loads: Floats,
    figures: Floats,
    start: int,
    stop: int,
) -> None:
    work = new_work(model, loads.shape[1])
    for i in range(start, stop):
        info = _judge(model, demand, capacity, optimum, rows[i], actions[i], loads[i], work)
        for column, figure in enumerate(info):
            figures[column, i] = figure


@kernel
def _judge(
    model: Model,
    demand: Floats,
    capacity: Floats,
    optimum: Floats,
    row: int,
    action: Floats,
    load: Floats,
    work: Work,
) -> Info:
    figures = run(model, demand[row], capacity[row], action, work)
    for link in range(len(load)):
        load[link] = work.load[link]
    return scored(figures, model.mlu, optimum[row, 0], optimum[row, 1])


@kernel
def scored(figures: Figures, minimise: bool, bound: float, gap: float) -> Info:
    """Only rounding is trimmed off a score, so that a fault would show as one above 1."""
    value, mlu, satisfied, lost = figures
    score = 1.0 if value == bound else bound / value if minimise else value / bound
    if 1.0 < score <= 1.0 + ROUNDING:
        score = 1.0
    return score, mlu, satisfied, lost, bound, gap
