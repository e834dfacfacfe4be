"""The mutual solubilities of a binary over a range of temperatures."""

import numpy as np

from unifac.equilibrium.lle import miscibility_gaps
from unifac.equilibrium.model import ActivityModel, ln_gamma_of
from unifac.equilibrium.result import Bounds, Scatter, model_count
from unifac.support.arrays import Floats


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
