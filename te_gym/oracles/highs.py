"""Linear programs on HiGHS, warm-started and yet free of history.

A solver that keeps its last basis gives answers that depend on what it solved before: other splits
among equal optima, and other last digits. Here every solve loads its program afresh and starts from
a basis that the caller names, so the same program and start give the same bits.
"""

import threading
from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array

from te_gym._arrays import Floats, Ints
from te_gym.errors import SolverError

Basis = highspy.HighsBasis

_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "threads": 1,  # no worker threads, so a forked process can solve too
    "solver": "simplex",
    "simplex_dual_edge_weight_strategy": 1,  # Devex; steepest edge is slow to start from a basis
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
_COLD_PIVOTS = 2**31 - 1
_local = threading.local()


class Program(NamedTuple):
    """Minimise `cost @ x`, with `0 <= x <= upper` and `row_lower <= matrix @ x <= row_upper`.

    HiGHS's tolerances are absolute, so the numbers should be of order 1.
    """

    matrix: "csc_array[np.float64]"
    cost: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats


def solve(program: Program, start: Basis | None = None) -> tuple[Floats, Floats]:
    """The optimal `x` and the rows' duals."""
    return _solution(_run(program, start))


def optimal_basis(program: Program, start: Basis | None = None) -> Basis:
    return _run(program, start).getBasis()


def solve_inside(program: Program, tolerance: float | None = None) -> tuple[Floats, Floats]:
    """As `solve`, for a large program, and at the centre of its optima instead of at a vertex.

    It takes the interior-point method, or with a `tolerance` the first-order one.
    """
    highs = _new_solver()
    _set(highs, "run_crossover", "off")
    _set(highs, "solver", "ipm" if tolerance is None else "pdlp")
    _set(highs, "primal_feasibility_tolerance", 1e-7)
    _set(highs, "dual_feasibility_tolerance", 1e-7)
    if tolerance is not None:
        _set(highs, "kkt_tolerance", tolerance)
    _load(highs, program)
    try:
        _finish(highs)
    except SolverError:  # callers prove what they get, so an imprecise point is still of use
        if not (highs.getSolution().value_valid and highs.getSolution().dual_valid):
            raise
    return _solution(highs)


def solve_large(program: Program) -> tuple[Floats, Floats]:
    """As `solve`, by the interior-point method and then a crossover to a vertex."""
    highs = _new_solver()
    _set(highs, "solver", "ipm")
    _load(highs, program)
    _finish(highs)
    return _solution(highs)


def solve_whole(program: Program, gap: float, seconds: float) -> Floats:
    """The best `x` in whole numbers, proven to within the share `gap`."""
    highs, count = _new_solver(), len(program.cost)
    _set(highs, "solver", "choose")
    _set(highs, "mip_rel_gap", gap)
    _set(highs, "mip_feasibility_tolerance", 1e-9)
    _set(highs, "time_limit", seconds)
    _load(highs, program)
    whole = np.full(count, int(highspy.HighsVarType.kInteger), np.uint8)
    highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), whole)
    _finish(highs)
    return np.rint(_solution(highs)[0])


class Growing:
    """A program that gains and loses rows, as cutting planes need. Each solve starts from the last.

    It has a solver of its own, so its answers depend on its own history alone.
    """

    def __init__(self, program: Program) -> None:
        self._highs = _new_solver()
        _load(self._highs, program)

    def add_rows(self, rows: "csr_array[np.float64]", upper: Floats) -> None:
        starts, columns = rows.indptr.astype(np.int32), rows.indices.astype(np.int32)
        lower = np.full(len(upper), -np.inf)
        self._highs.addRows(len(upper), lower, upper, rows.nnz, starts, columns, rows.data)

    def drop_rows(self, rows: Ints) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))

    def solve(self) -> tuple[Floats, Floats]:
        try:
            _finish(self._highs)
        except SolverError:  # a poor start is no reason to fail
            self._highs.clearSolver()
            _finish(self._highs)
        return _solution(self._highs)


def _run(program: Program, start: Basis | None) -> highspy.Highs:
    highs = _solver()
    _load(highs, program)
    # Perturbed costs guard a long solve against stalling, but take a short one away from its start.
    # A warm solve goes without them, and gives up in good time for its caller to try a cold one.
    pivots = _COLD_PIVOTS if start is None else 1000 + 10 * program.matrix.shape[0]
    _set(highs, "dual_simplex_cost_perturbation_multiplier", 1.0 if start is None else 0.0)
    _set(highs, "simplex_iteration_limit", pivots)
    if start is not None:
        highs.setBasis(start)
    _finish(highs)
    return highs


def _load(highs: highspy.Highs, program: Program) -> None:
    matrix = program.matrix
    rows, columns = matrix.shape
    loaded = highs.passModel(
        columns,
        rows,
        matrix.nnz,
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        program.cost,
        np.zeros(columns),
        program.upper,
        program.row_lower,
        program.row_upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        np.zeros(columns, np.int32),
    )
    if loaded == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the program: its numbers span too many magnitudes")


def _finish(highs: highspy.Highs) -> None:
    """A thread's first run starts HiGHS's scheduler, and a run with another thread count fails.

    So a scheduler that the user's own models started is used as it is, and ours is not left behind.
    """
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kNotset:
        _set(highs, "threads", 0)
        highs.run()
        _set(highs, "threads", _OPTIONS["threads"])
    else:
        highspy.Highs.resetGlobalScheduler(False)
    status = highs.getModelStatus()
    if status != highspy.HighsModelStatus.kOptimal:
        raise SolverError(f"HiGHS found no optimum: {highs.modelStatusToString(status)}")


def _solution(highs: highspy.Highs) -> tuple[Floats, Floats]:
    solution = highs.getSolution()
    return np.array(solution.col_value), np.array(solution.row_dual)


def _solver() -> highspy.Highs:
    """This thread's solver. It stays out of environments, since it cannot be pickled."""
    highs: highspy.Highs | None = getattr(_local, "highs", None)
    if highs is None:
        highs = _local.highs = _new_solver()
    return highs


def _new_solver() -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in _OPTIONS.items():
        _set(highs, name, value)
    return highs


def _set(highs: highspy.Highs, name: str, value: bool | int | float | str) -> None:
    if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
        raise SolverError(f"HiGHS refused the option {name}={value!r}")
