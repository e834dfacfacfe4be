"""The mutual solubilities of a binary over a range of temperatures."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from unifac.equilibrium.lle import miscibility_gaps
from unifac.equilibrium.medium import Medium
from unifac.equilibrium.model import ActivityModel, LnGamma, ln_gamma_of
from unifac.equilibrium.phases import Feeds, Phases, descend_phases
from unifac.equilibrium.result import Bounds, Scatter, model_count
from unifac.equilibrium.stability import binary_fractions
from unifac.support.arrays import Floats

# ln(x1 / x2), finest near x1 = 0.5, where gaps close. Newton's method is free to leave the grid.
_GRID = 1.2 * np.sinh(np.linspace(-3, 3, 97))
_X = binary_fractions(_GRID)


class BinarySplit(NamedTuple):
    """`ends` (P, 2) holds ln(x1 / x2) of the two liquids, lower first; NaN where the solver failed.

    Where the liquid does not split, both ends are the composition at which it is least stable.
    That is where a gap closes at a critical point, so `ends` is continuous in T.
    """

    ends: Floats
    splits: NDArray[np.bool_]


@np.errstate(all="ignore")
def binary_split(ln_gamma: LnGamma, T: Floats) -> BinarySplit:
    """The coexisting liquids at each T (P,) in K. Of two gaps, it finds the more unstable.

    It is made for scoring thousands of systems: a grid stands in for the stability test, and no
    failure is raised.
    """
    ln_a = np.log(_X) + ln_gamma(T[:, None], _X)
    curvature = np.diff(ln_a[..., 0] - ln_a[..., 1]) / np.diff(_X[:, 0])
    cell, splits = curvature.argmin(axis=1), curvature.min(axis=1) < 0
    ends = (_GRID[cell] + _GRID[cell + 1])[:, None].repeat(2, axis=1) / 2
    if splits.any():
        z = binary_fractions(ends[splits, 0])
        x = _X[_common_tangent(np.vecdot(_X, ln_a[splits]), cell[splits])]
        arms = np.abs(x[:, ::-1, 0] - z[:, :1])
        start = Phases(arms / arms.sum(axis=1)[:, None], np.log(x), np.zeros(arms.shape, bool))
        phases, converged = descend_phases(Feeds(Medium(ln_gamma), T[splits], np.log(z)), start)
        found = np.sort(phases.ln_x[..., 0] - phases.ln_x[..., 1])
        ends[splits] = np.where((converged & phases.amounts.all(axis=1))[:, None], found, np.nan)
    ends[~np.isfinite(curvature).all(axis=1)] = np.nan
    return BinarySplit(ends, splits)


def _common_tangent(g: Floats, cell: NDArray[np.intp]) -> NDArray[np.intp]:
    """The nodes (P, 2) of the line under the energies g (P, nodes) that bridges each `cell`."""
    rows, x = np.arange(len(g)), _X[:, 0]
    on_left = np.arange(len(x)) <= cell[:, None]
    sides, nodes = np.where([on_left, ~on_left], g, np.inf), np.array([cell, cell + 1])
    for _ in x:
        slope = np.diff(g[rows, nodes], axis=0) / np.diff(x[nodes], axis=0)
        nodes, before = (sides - slope.T * x).argmin(axis=2), nodes
        if (nodes == before).all():
            break
    return nodes.T


def solubilities(model: ActivityModel, T: Floats) -> Floats:
    """x1 (S, 2) of the two liquids of the widest gap at T (S,) in K; NaN where there is none."""
    rows, ends = miscibility_gaps(ln_gamma_of(model), T)
    x1 = np.full((len(T), 2), np.nan)
    rows, widest = np.unique(rows, return_index=True)
    x1[rows] = ends[widest, :, 0]
    return x1


def binodal(model: ActivityModel, low: float, high: float) -> tuple[Floats, Floats]:
    """T (S,) from `low` to `high` in K and its `solubilities`, densest where a gap closes."""
    T = np.linspace(low, high, 41)
    x1 = solubilities(model, T)
    for _ in range(3):
        closing = np.flatnonzero(np.diff(np.isnan(x1[:, 0])))
        if not closing.size:
            break
        added = np.linspace(T[closing], T[closing + 1], 10)[1:-1].ravel()
        T, x1 = np.r_[T, added], np.r_[x1, solubilities(model, added)]
        T, x1 = np.sort(T), x1[T.argsort()]
    return T, x1


def solubility_bounds(mix: ActivityModel, T: Floats, level: float) -> Bounds:
    """(low, high) of `solubilities`, NaN where nearly all plausible models are miscible.

    A model without a gap counts as one whose gap has closed in the middle of the others'.
    """
    scatter = Scatter.of(mix, lambda model: solubilities(model, T), model_count(level))
    found = solubilities(mix, T)
    every = np.array([found, *scatter.solutions])
    splitting = np.isfinite(every).sum(axis=(0, 2))
    middle = (np.nansum(every, axis=(0, 2)) / np.maximum(splitting, 1))[:, None]

    def closed(x1: Floats) -> Floats:
        return np.where(np.isnan(x1), middle, x1)

    low, high = scatter.bounds(closed, closed(found), level)
    miscible = low[:, :1] >= high[:, 1:]
    return np.where(miscible, np.nan, low), np.where(miscible, np.nan, high)
