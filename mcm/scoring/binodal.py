"""The binodal of one binary liquid at many temperatures at once.

Compositions are log ratios u = ln(x1 / x2), in which a solubility of 1e-12 is as easy to find as
one of 0.3. The slope of the Gibbs energy of mixing is mu = d(g / RT) / dx1 = ln a1 - ln a2.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from unifac.models.unifac import UnifacKernel
from unifac.support.arrays import Floats

# Finest near x1 = 0.5, where gaps close. Newton's method is free to leave the grid.
_GRID = 1.2 * np.sinh(np.linspace(-3, 3, 97))
_BISECTIONS = 30
_NEWTON_STEPS = 40
_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Binodal:
    """`ends` (P, 2) holds u of the two liquids, lower first; NaN where the solver failed.

    Where the liquid does not split, both ends are the composition at which it is least stable.
    That is where a gap closes at a critical point, so `ends` is continuous in T.
    """

    ends: Floats
    splits: NDArray[np.bool_]


def _ln_fractions(u: Floats) -> Floats:
    return -np.logaddexp(0, np.stack([-u, u], axis=-1))


def _ln_activities(kernel: UnifacKernel, T: Floats, u: Floats) -> Floats:
    ln_x = _ln_fractions(u)
    return ln_x + kernel.ln_gamma(T[:, None], np.exp(ln_x))


def _common_tangent(x: Floats, g: Floats, mu: Floats, cell: NDArray[np.intp]) -> Floats:
    """Grid estimate (P, 2) of the tangent that bridges each row's unstable `cell`."""
    on_left = np.arange(len(x)) <= cell[:, None]
    left, right = np.where(on_left, g, np.inf), np.where(on_left, np.inf, g)
    low, high = mu.min(axis=1), mu.max(axis=1)
    for _ in range(_BISECTIONS):
        slope = (low + high) / 2
        line = slope[:, None] * x
        too_flat = (left - line).min(axis=1) < (right - line).min(axis=1)
        low, high = np.where(too_flat, slope, low), np.where(too_flat, high, slope)
    # One node further out: from outside, Newton's method does not fall into the trivial solution.
    nodes = np.stack([(left - line).argmin(axis=1) - 1, (right - line).argmin(axis=1) + 1], axis=1)
    return _GRID[nodes.clip(0, len(x) - 1)]


def _equal_activities(kernel: UnifacKernel, T: Floats, ends: Floats) -> Floats:
    """Newton's method on both activities; Gibbs-Duhem gives its Jacobian from dmu/du alone."""
    h = 1e-5
    for _ in range(_NEWTON_STEPS):
        ln_a = _ln_activities(kernel, T, np.hstack([ends, ends + h]))
        mu = ln_a[..., 0] - ln_a[..., 1]
        stiffness = (mu[:, 2:] - mu[:, :2]) / h
        x = np.exp(_ln_fractions(ends))
        mismatch = (x[:, ::-1] * (ln_a[:, 1] - ln_a[:, 0])[:, None]).sum(axis=2)
        step = mismatch / (stiffness * (x[:, 1, :1] - x[:, 0, :1]))
        width = ends[:, 1:] - ends[:, :1]
        ends = ends + step.clip(-width / 3, width / 3)
        if not (np.abs(step) > _TOLERANCE).any():
            break
    solved = ((np.abs(step) <= _TOLERANCE) & (stiffness > 0) & (width > 1e-3)).all(axis=1)
    return np.where(solved[:, None], ends, np.nan)


def binodal(kernel: UnifacKernel, T: Floats) -> Binodal:
    """The coexisting liquids at each T (P,) in K. Of two gaps, it finds the more unstable."""
    x = np.exp(_ln_fractions(_GRID))
    with np.errstate(all="ignore"):
        ln_a = _ln_activities(kernel, T, _GRID)
        mu = ln_a[..., 0] - ln_a[..., 1]
        curvature = np.diff(mu, axis=1) / np.diff(x[:, 0])
        cell, splits = curvature.argmin(axis=1), curvature.min(axis=1) < 0
        ends = np.repeat((_GRID[cell] + _GRID[cell + 1])[:, None] / 2, 2, axis=1)
        if splits.any():
            g = (x * ln_a[splits]).sum(axis=2)
            start = _common_tangent(x[:, 0], g, mu[splits], cell[splits])
            ends[splits] = _equal_activities(kernel, T[splits], start)
    ends[~np.isfinite(mu).all(axis=1)] = np.nan
    return Binodal(ends, splits)
