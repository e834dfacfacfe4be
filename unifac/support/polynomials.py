"""Polynomials that stand in for smooth functions, to 12 digits, over one interval."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from unifac.support.arrays import Floats

_MOST = 24
_TOLERANCE = 1e-12
_NODES, _CHECKS = chebyshev.chebpts1(_MOST), chebyshev.chebpts2(61)


@cache
def _maps() -> tuple[Floats, Floats, Floats]:
    """From values at the nodes to Chebyshev's coefficients, to those of powers, to the checks."""
    to_powers = np.eye(_MOST)
    for degree in range(2, _MOST):
        to_powers[degree] = 2 * np.roll(to_powers[degree - 1], 1) - to_powers[degree - 2]
    to_series = np.linalg.inv(chebyshev.chebvander(_NODES, _MOST - 1).T).astype(float)
    return to_series, to_powers, np.vander(_CHECKS, _MOST, increasing=True).T


@dataclass(frozen=True, eq=False)
class Polynomials:
    """`coefficients` (R, K) of the powers of (t - centre) / reach."""

    coefficients: Floats
    centre: float
    reach: float

    @classmethod
    def fit(
        cls, function: Callable[[Floats], Floats], low: float, high: float, floor: Floats
    ) -> Polynomials | None:
        """The shortest that follow `function`, from (S,) to (R, S); None if none does.

        Errors count relative to the values, or to `floor` (R,) where that is larger.
        """
        centre, reach = (high + low) / 2, (high - low) / 2
        values = function(centre + reach * np.r_[_NODES, _CHECKS])
        if not (reach > 0 and np.isfinite(values).all()):
            return None
        to_series, to_powers, to_checks = _maps()
        series, wanted = values[:, :_MOST] @ to_series, values[:, _MOST:]
        allowed = _TOLERANCE * np.maximum(np.abs(wanted), floor[:, None])
        # A series errs by about the first term that it lacks, so no shorter one can pass.
        needed = (np.abs(series) > allowed.max(axis=1, keepdims=True)).any(axis=0)
        for size in range(1 + np.flatnonzero(needed).max(initial=1), _MOST + 1):
            found = series[:, :size] @ to_powers[:size, :size]
            if (np.abs(found @ to_checks[:size] - wanted) <= allowed).all():
                return cls(found, centre, reach)
        return None

    def evaluator(self, most: int) -> Callable[[Floats], Floats]:
        """From t (S,) within the interval to the values (R, S), for S up to `most`.

        Each call overwrites the last result: fresh memory would cost more than the arithmetic.
        """
        all_powers = np.ones((self.coefficients.shape[1], most))
        values = np.empty((len(self.coefficients), most))

        def evaluate(t: Floats) -> Floats:
            powers = all_powers[:, : len(t)]
            first = np.multiply(t - self.centre, 1 / self.reach, out=powers[1])
            for lower, higher in pairwise(powers[1:]):
                np.multiply(lower, first, out=higher)
            return np.matmul(self.coefficients, powers, out=values[:, : len(t)])

        return evaluate
