"""Linear programs on HiGHS, warm-started and yet free of history.

A solver that keeps its last basis gives answers that depend on what it solved before: other splits
among equal optima, and other last digits. Here every solve loads its program afresh and starts from
a basis that the caller names, so the same program and start give the same bits.
"""

import threading
from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import csc_array

from te_gym._arrays import Floats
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
    solution = _run(program, start).getSolution()
    return np.array(solution.col_value), np.array(solution.row_dual)


def optimal_basis(program: Program, start: Basis | None = None) -> Basis:
    return _run(program, start).getBasis()


def _run(program: Program, start: Basis | None) -> highspy.Highs:
    highs = _solver()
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
    # Perturbed costs guard a long solve against stalling, but take a short one away from its start.
    # A warm solve goes without them, and gives up in good time for its caller to try a cold one.
    _set(highs, "dual_simplex_cost_perturbation_multiplier", 1.0 if start is None else 0.0)
    _set(highs, "simplex_iteration_limit", _COLD_PIVOTS if start is None else 1000 + 10 * rows)
    if start is not None:
        highs.setBasis(start)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kNotset:
        # The process already runs HiGHS with another thread count, which cannot change.
        _set(highs, "threads", 0)
        highs.run()
    status = highs.getModelStatus()
    if status != highspy.HighsModelStatus.kOptimal:
        raise SolverError(f"HiGHS found no optimum: {highs.modelStatusToString(status)}")
    return highs


def _solver() -> highspy.Highs:
    """This thread's solver. It stays out of environments, since it cannot be pickled."""
    highs: highspy.Highs | None = getattr(_local, "highs", None)
    if highs is None:
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            _set(highs, name, value)
        _local.highs = highs
    return highs


def _set(highs: highspy.Highs, name: str, value: bool | int | float | str) -> None:
    if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
        raise SolverError(f"HiGHS refused the option {name}={value!r}")
