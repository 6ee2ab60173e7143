"""A series of traffic matrices, each made when it is asked for."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from te_gym._arrays import Floats, amounts, number, read_only, whole
from te_gym._frozen import Frozen
from te_gym.errors import InputError


class Traffic(Frozen):
    """T matrices of shape (N, N): `traffic[t][i, j]` is the demand from node i to node j.

    Diagonals are 0. `traffic * 2.5` scales a series and `numpy.asarray(traffic)` writes it out.
    `synthetic` says that the values were generated or perturbed, not measured.
    """

    num_nodes: int
    synthetic: bool
    _steps: int
    _make: Callable[[int], Floats]
    _scale: float
    _split_at: tuple[int, int] | None = None  # a scenario's splits stay with its traffic
    _gaps: tuple[int, ...] = ()  # and so do its gaps

    def __init__(
        self, make: Callable[[int], Floats], steps: int, num_nodes: int, *, synthetic: bool
    ) -> None:
        steps = whole(steps, "steps", 1)
        self._set(num_nodes=num_nodes, synthetic=synthetic, _steps=steps, _make=make, _scale=1.0)

    def __len__(self) -> int:
        return self._steps

    @property
    def gaps(self) -> tuple[int, ...]:
        """The steps that do not follow on from the one before."""
        return tuple(step for step in self._gaps if step < self._steps)

    def __getitem__(self, step: int) -> Floats:
        step, shape = whole(step, "step", 0, self._steps - 1), (self.num_nodes, self.num_nodes)
        matrix = amounts(self._make(step), f"traffic[{step}]", shape)
        matrix *= self._scale
        np.fill_diagonal(matrix, 0.0)
        return matrix

    def __iter__(self) -> Iterator[Floats]:
        return (self[step] for step in range(self._steps))

    def __mul__(self, factor: float) -> Self:
        return self._replace(_scale=self._scale * number(factor, "the scale", positive=True))

    __rmul__ = __mul__
    __array_priority__ = 1.0  # so that a NumPy scalar on the left of * does not write it all out

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Floats:
        return np.array(list(self), dtype=dtype)

    def __repr__(self) -> str:
        kind = "synthetic " if self.synthetic else ""
        return f"Traffic({self._steps} {kind}matrices, {self.num_nodes} nodes)"


def as_traffic(values: Traffic | ArrayLike) -> Traffic:
    """`values` if it is a series already, or else a checked copy of a (T, N, N) array."""
    if isinstance(values, Traffic):
        return values
    matrices = amounts(values, "traffic")
    if matrices.ndim != 3 or matrices.shape[1] != matrices.shape[2] or not len(matrices):
        raise InputError(f"traffic has shape {matrices.shape}; expected (T, N, N)")
    return from_checked(matrices)


def from_checked(matrices: Floats) -> Traffic:
    """A series that takes over a valid (T, N, N) array."""
    make = partial(_stored, read_only(matrices))
    return Traffic(make, len(matrices), matrices.shape[1], synthetic=False)


def first_steps(traffic: Traffic, steps: int) -> Traffic:
    return traffic._replace(_steps=steps)


def perturbed(traffic: Traffic, make: Callable[[int], Floats]) -> Traffic:
    """A synthetic series with the length and the splits of `traffic`."""
    made = Traffic(make, len(traffic), traffic.num_nodes, synthetic=True)
    return made._replace(_split_at=traffic._split_at, _gaps=traffic._gaps)


def _stored(matrices: Floats, step: int) -> Floats:
    matrix: Floats = matrices[step]
    return matrix
