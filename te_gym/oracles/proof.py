"""From a solver's answer to a proven optimum.

Nothing that the solver or the cache reports is taken on trust. They supply a certificate: a routing
and a price for each link. The value is what that routing achieves, and the bound follows from the
prices by weak duality, which holds for any prices >= 0.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from te_gym._arrays import Floats
from te_gym.errors import SolverError
from te_gym.oracles import cache

EXACT = 1e-6  # the widest gap that counts as none


@dataclass(frozen=True, eq=False)
class Bracket:
    """A routing achieves `value`, and the optimum lies between that and `bound`."""

    value: float
    bound: float

    @property
    def gap(self) -> float:
        """How far apart `value` and `bound` are, as a share of the larger."""
        larger = max(self.value, self.bound)
        return abs(self.bound - self.value) / larger if larger else 0.0


B = TypeVar("B", bound=Bracket)


def prove(
    key: str | None,
    size: int,
    find: Callable[[bool], Floats],
    certify: Callable[[Floats], B],
    gap: float,
) -> B:
    """The first certificate that holds: the cached one, a warm solve's, or a cold solve's.

    Args:
        key, size: the certificate's name in the cache, if it is to be cached, and its length.
        find: solves, from a warm start or not, and returns a certificate.
        certify: turns a certificate into a value and a bound.
    """
    stored = cache.load(key, size) if key else None
    if stored is not None and (solution := certify(stored)).gap <= EXACT:
        return solution
    proven = False
    with suppress(SolverError):  # a poor start is no reason to fail
        solution = certify(found := find(True))
        proven = solution.gap <= EXACT
    if not proven:
        solution = certify(found := find(False))
    if not solution.gap <= max(gap, EXACT):
        raise unproven(solution)
    if key:
        cache.store(key, found)
    return solution


def unproven(found: Bracket) -> SolverError:
    return SolverError(
        f"the optimum is only proven to lie between {found.value:.9g} and {found.bound:.9g}; "
        "demands or capacities may span too many magnitudes"
    )


def ordered(value: float, bound: float, *, minimise: bool) -> tuple[float, float]:
    """`value` and `bound`, made equal where rounding alone has left them the wrong way round."""
    overshoot = bound - value if minimise else value - bound
    return (value, value) if 0 < overshoot < 1e-12 * value else (value, bound)


def rounded(ratios: Floats, bits: int = 30) -> Floats:
    """To so many bits. The last depend on the user's unit, and could tip a solver's choice."""
    fraction, exponent = np.frexp(ratios)
    return np.asarray(np.ldexp(np.rint(fraction * 2**bits) / 2**bits, exponent))
