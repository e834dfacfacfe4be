"""Roots of many rising functions at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from unifac.support.arrays import Floats

TOLERANCE = 1e-9
"""Largest residual at a root. Residuals are logarithms, so this is a relative error."""

_MAX_ITERATIONS = 80


def rising_root(
    residual: Callable[[Floats], Floats],
    start: Floats,
    slope: Floats | float,
    bounds: tuple[Floats | float, Floats | float],
    longest_step: float = np.inf,
) -> tuple[Floats, NDArray[np.bool_]]:
    """Where (S,) the residuals vanish, and whether they do. The last call is at the result.

    Secant steps, the first with the guessed `slope`, and bisection where they leave the bracket.
    """
    low, high = bounds
    at, value = start, residual(start)
    for iteration in range(_MAX_ITERATIONS):
        done = np.abs(value) <= TOLERANCE
        if done.all():
            break
        # NaN is taken for overflow, which the models do at the low end.
        low, high = np.where(value > 0, low, at), np.where(value > 0, at, high)
        trial = at - np.clip(value / slope, -longest_step, longest_step)
        # Secants can creep along one side of a kink, so late steps alternate with bisection.
        useful = (low < trial) & (trial < high) & (iteration < 16 or iteration % 2 == 0)
        trial = np.where(done, at, np.where(useful, trial, (low + high) / 2))
        new_value = residual(trial)
        secant = (new_value - value) / (trial - at)
        slope = np.where((secant > 0) & (secant < np.inf), secant, slope)
        at, value = trial, new_value
    return at, np.abs(value) <= TOLERANCE
