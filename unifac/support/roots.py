"""Roots of many rising functions at once.

SciPy's `elementwise.find_root` is slower on bubble points, since it needs a bracket first. Nor can
it walk to the nearest of several roots, as the salts need.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from unifac.support.arrays import Floats

_MAX_ITERATIONS = 120


@np.errstate(all="ignore")
def rising_root(
    residual: Callable[[Floats], Floats],
    start: Floats,
    slope: Floats | float,
    bounds: tuple[Floats | float, Floats | float] = (-np.inf, np.inf),
    longest_step: float = np.inf,
    tolerance: float = 1e-9,
) -> tuple[Floats, NDArray[np.bool_]]:
    """Where (S,) the residuals vanish, and whether they do. The last call is at the result.

    Secant steps, the first with the guessed `slope`, and bisection where they leave the bracket.
    Residuals are logarithms, so `tolerance` is a relative error.
    """
    low, high = bounds
    at, value = start, residual(start)
    for iteration in range(_MAX_ITERATIONS):
        # NaN is taken for overflow, which the models do at the low end.
        low, high = np.where(value > 0, low, at), np.where(value > 0, at, high)
        if (done := (np.abs(value) <= tolerance) | (np.nextafter(low, high) >= high)).all():
            break
        trial = at - np.clip(value / slope, -longest_step, longest_step)
        # Secants can creep along one side of a kink, so late steps alternate with bisection.
        useful = (low < trial) & (trial < high) & (iteration < 16 or iteration % 2 == 0)
        if not (useful | done).all():
            middle = np.clip((low + high) / 2, at - longest_step, at + longest_step)
            trial = np.where(useful, trial, middle)
        trial = np.where(done, at, trial)
        new_value = residual(trial)
        secant = (new_value - value) / (trial - at)
        slope = np.where((secant > 0) & (secant < np.inf), secant, slope)
        at, value = trial, new_value
    return at, np.abs(value) <= tolerance
