"""Roots of many one-dimensional equations at once."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from unifac.errors import ConvergenceError
from unifac.support.arrays import Floats

Rows: TypeAlias = NDArray[np.intp]

_MAX_STEPS = 400
_TOLERANCE = 1e-12


def next_root(
    function: Callable[[Floats, Rows], Floats], start: Floats, stride: float, span: float, what: str
) -> Floats:
    """For each row, the first root met on walking from `start` towards zero; NaN if there is none.

    `function(x, rows)` rises through its roots. The walk takes steps of at most `stride` for
    at most `span`, and the bracket found is then closed by the Anderson-Björck method.
    """
    x = np.array(start, dtype=float)
    rows = np.arange(len(x))
    f = function(x, rows)
    # The other end of the bracket, once there is one, and the secant's slope until then.
    far, f_far, slope = np.full_like(x, np.nan), np.full_like(x, np.nan), np.ones_like(x)
    for _ in range(_MAX_STEPS):
        lost = ~np.isfinite(f[rows]) | (np.abs(x - start)[rows] > span)
        x[rows[lost]] = np.nan
        found = (np.abs(f[rows]) < _TOLERANCE) | (np.abs(x - far)[rows] < _TOLERANCE)
        rows = rows[~(lost | found)]
        if not len(rows):
            return x
        old, f_old = x[rows], f[rows]
        bracketed = np.isfinite(far[rows])
        with np.errstate(all="ignore"):
            walk = np.clip(-f_old / slope[rows], -stride, stride)
            close = f_old / (f_old - f_far[rows]) * (far[rows] - old)
            x[rows] = old + np.where(bracketed, close, walk)
            f[rows] = function(x[rows], rows)
            slope[rows] = np.fmax((f[rows] - f_old) / (x[rows] - old), 1e-300)
            crossed, shrink = f[rows] * f_old < 0, 1 - f[rows] / f_old
        far[rows] = np.where(crossed, old, far[rows])
        f_far[rows] = np.where(crossed, f_old, f_far[rows] * np.where(shrink > 1e-3, shrink, 0.5))
    raise ConvergenceError(f"{what} did not converge")
