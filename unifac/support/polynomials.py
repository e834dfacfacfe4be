"""Polynomials that stand in for smooth functions, to 12 digits, over one interval."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from unifac.support.arrays import Floats

_SIZES = (8, 10, 12, 14, 16, 20, 24)
_TOLERANCE = 1e-12
_CHECKS = np.cos(np.linspace(0, np.pi, 61))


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
        wanted = function(centre + reach * _CHECKS)
        allowed = _TOLERANCE * np.maximum(np.abs(wanted), floor[:, None])
        for size in _SIZES if reach > 0 and np.isfinite(wanted).all() else ():
            nodes = np.polynomial.chebyshev.chebpts1(size)
            values = function(centre + reach * nodes)
            found: Floats = np.linalg.solve(np.vander(nodes, increasing=True), values.T).T.astype(
                float
            )
            if (np.abs(found @ np.vander(_CHECKS, size, True).T - wanted) <= allowed).all():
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
