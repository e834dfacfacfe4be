"""What the stability test and the phase split know of a liquid: all that ions do differently."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement
from math import comb
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from unifac.errors import ConvergenceError
from unifac.support import newton
from unifac.support.arrays import Floats
from unifac.support.newton import LnGamma

_DIFFERENCE = 1e-7
_LATTICE_POINTS = 120


@dataclass(frozen=True)
class Medium:
    """A liquid of molecules, which may have any composition. T is (...), and x (..., n)."""

    ln_gamma: LnGamma
    tolerance: ClassVar[float] = 1e-10
    """Largest difference in ln activity at a solution."""

    def comparable(self, ln_a: Floats) -> Floats:
        """The part of these ln activities that all phases share at equilibrium."""
        return ln_a

    def feasible(self, ln_n: Floats, ln_z: Floats | None = None) -> Floats:
        """The nearest ln moles (S, K, n) that phases can have, if together they are `ln_z`."""
        return ln_n

    def slopes(self, T: Floats, ln_x: Floats, ln_gamma: Floats) -> Floats:
        """d ln gamma_i / d ln n_j (..., n, n) at ln x, where the model has the value `ln_gamma`."""
        x = np.exp(ln_x)
        shifted = (x[..., None, :] + _DIFFERENCE * np.eye(x.shape[-1])) / (1 + _DIFFERENCE)
        slopes = (self.ln_gamma(T[..., None], shifted) - ln_gamma[..., None, :]) / _DIFFERENCE
        slopes[~np.isfinite(slopes)] = 0.0
        return newton.consistent((slopes + slopes.mT) / 2 * x[..., None, :], x)

    def stiffness(self, ln_x: Floats) -> Floats | float:
        """Further `slopes`, in any phase, which keep Newton's steps close to `feasible` ones."""
        return 0.0

    def starts(self, T: Floats, plane: Floats) -> Floats:
        """ln w (S, tries, n): each pure liquid, and the lowest lattice point of each region."""
        points, regions = _lattice(plane.shape[1])
        distinct, position = np.unique(T, return_inverse=True)
        values = self.ln_gamma(distinct[:, None], points)
        ln_points = newton.ln_fractions(points)
        distance = (points * (ln_points + values)).sum(axis=2)[position] - plane @ points.T
        distance[~np.isfinite(distance)] = np.inf
        chosen = np.stack([rows[distance[:, rows].argmin(axis=1)] for rows in regions], axis=1)
        height = np.take_along_axis(distance, chosen, axis=1)[..., None]
        # What a lattice point lacks enters at its solubility there.
        dissolved = plane[:, None] + height - values[position[:, None], chosen]
        return np.where(points[chosen] > 0, ln_points[chosen], np.fmin(dissolved, np.log(0.01)))

    def at_limit(self, ln_x: Floats) -> NDArray[np.bool_]:
        """Where (...) a liquid has run up against the edge of the model's range."""
        return np.zeros(ln_x.shape[:-1], dtype=bool)

    def failure(self, T: float, ln_x: Floats) -> Exception:
        """Why no equilibrium was reached at T, from the liquids (K, n) where the search ended."""
        return ConvergenceError(f"the phase split did not converge at {T:g} K")


def lattice(count: int, divisions: int) -> Floats:
    """All compositions (P, count) whose fractions are multiples of 1 / divisions."""
    draws = combinations_with_replacement(range(count), divisions)
    return np.array([np.bincount(draw, minlength=count) for draw in draws]) / divisions


@cache
def _lattice(count: int) -> tuple[Floats, list[NDArray[np.intp]]]:
    """Evenly spread compositions, and the rows of each region that gets a try of its own."""
    divisions = 2
    while divisions < 40 and comb(divisions + count, count - 1) <= _LATTICE_POINTS:
        divisions += 1
    points = np.vstack([lattice(count, divisions), np.full(count, 1 / count)])
    largest, leader = points.max(axis=1), points.argmax(axis=1)
    central = largest < 1 / count + 0.15
    region = np.where(central, -1, np.where(largest == 1, leader, count + leader))
    return points, [np.flatnonzero(region == label) for label in np.unique(region)]
