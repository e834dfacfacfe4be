"""The liquid in which the first component has a given activity. Batched and unchecked."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from unifac.equilibrium.lle import split_feeds
from unifac.equilibrium.model import LnGamma, overflow
from unifac.equilibrium.stability import SURELY_CONVEX, binary_fractions, binary_logits
from unifac.errors import ConvergenceError
from unifac.support.arrays import Floats
from unifac.support.roots import rising_root

_LOGITS = binary_logits(61)
_EDGES = np.r_[-np.inf, _LOGITS, np.inf]
_ALMOST_MELTED = -1e-12
_SUPERSATURATION = 2.0
"""About as far as a solution is cooled past saturation before it crystallises."""


class Saturated(NamedTuple):
    """S saturated liquids: `logit` is ln(solute / solvent) in moles, and NaN where none was found.

    `fragile` is the logit at which a solution is least stable, among those that crystals can grow
    from. `curvature` is the stability there, one if ideal and negative within a spinodal.
    """

    logit: Floats
    fragile: Floats
    curvature: Floats


def liquid_at(logit: Floats, solvent: Floats) -> Floats:
    """Mole fractions (..., n) from ln(solute / solvent) (...) and the solvent (..., n - 1)."""
    with np.errstate(over="ignore"):
        shares = binary_fractions(logit)
    rest = shares[..., 1:] * solvent
    return np.concatenate([np.broadcast_to(shares[..., :1], (*rest.shape[:-1], 1)), rest], axis=-1)


@np.errstate(all="ignore")
def saturate(ln_gamma: LnGamma, T: Floats, solvent: Floats, ln_a: Floats) -> Saturated:
    """Single liquids at T (S,) in K, of solvents (S, n - 1), with the solute's ln activity (S,).

    Where a miscibility gap gives several, the stable one is that which lowers the solvent's
    activity most. At ln_a >= 0 the solid has melted, and the logit is infinite.
    """
    target, rows = np.minimum(ln_a, _ALMOST_MELTED), np.arange(len(T))
    x = liquid_at(_LOGITS, solvent[:, None])
    values = ln_gamma(T[:, None], x)
    if not (finite := np.isfinite(values).all(axis=(1, 2))).all():
        raise overflow(T[~finite][0])
    excess = np.log(x[..., 0]) + values[..., 0] - target[:, None]
    of_solvent = np.log1p(-x[..., 0]) + (values[..., 1:] * solvent[:, None]).sum(axis=-1)
    # Its minima along the line are the roots, and there it equals the solvent's ln activity.
    potential = np.pad(of_solvent + np.exp(_LOGITS) * excess, ((0, 0), (1, 1)), "edge")
    above = np.pad(excess > 0, ((0, 0), (1, 1)), constant_values=(False, True))
    lowest = np.minimum(potential[:, :-1], potential[:, 1:])
    cell = np.where(above[:, 1:] & ~above[:, :-1], lowest, np.inf).argmin(axis=1)
    near = np.minimum(cell, len(_LOGITS) - 1)

    def residual(logit: Floats) -> Floats:
        return ln_gamma(T, liquid_at(logit, solvent))[:, 0] - np.logaddexp(0, -logit) - target

    bounds = _EDGES[cell], _EDGES[cell + 1]
    start = np.clip(_LOGITS[near] - excess[rows, near], *bounds)
    logit, found = rising_root(residual, start, 1.0, bounds, tolerance=1e-11)
    logit = np.where(ln_a >= 0, np.inf, np.where(found, logit, np.nan))

    curvature = np.diff(excess - of_solvent, axis=1) / np.diff(_LOGITS)
    middles = (_LOGITS[1:] + _LOGITS[:-1]) / 2
    reach = logit + np.log(_SUPERSATURATION)
    curvature = np.where(middles <= reach[:, None], curvature, np.inf)
    return Saturated(logit, middles[curvature.argmin(axis=1)], curvature.min(axis=1))


def solved(found: Saturated, T: Floats) -> Saturated:
    """The same, or an error if any state has no answer."""
    if (failed := np.isnan(found.logit)).any():
        raise ConvergenceError(f"no saturated liquid was found at {T[failed][0]:g} K")
    return found


def splits_at(ln_gamma: LnGamma, T: Floats, solvent: Floats, logit: Floats) -> NDArray[np.bool_]:
    """Whether (S,) these solutions settle into more than one liquid."""
    if not len(T):
        return np.zeros(0, dtype=bool)
    feeds = liquid_at(np.minimum(logit, _LOGITS[-1]), solvent)
    return (split_feeds(ln_gamma, T, feeds)[1] > 0).sum(axis=1) > 1


def oiling(
    ln_gamma: LnGamma, T: Floats, solvent: Floats, found: Saturated
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Where (S,) a second liquid comes before the crystals do, and where at least soon after."""
    before = np.zeros(len(T), dtype=bool)
    rows = np.flatnonzero((found.curvature < SURELY_CONVEX) & (found.fragile < found.logit))
    before[rows] = splits_at(ln_gamma, T[rows], solvent[rows], found.fragile[rows])
    return before, before | splits_at(ln_gamma, T, solvent, found.logit + np.log(_SUPERSATURATION))


def in_layers(ln_gamma: LnGamma, T: Floats, solvent: Floats, ln_a: Floats, start: Floats) -> Floats:
    """The overall logit (S,) where the saturated liquid is itself split, as in a split solvent."""

    def residual(logit: Floats) -> Floats:
        first = split_feeds(ln_gamma, T, liquid_at(logit, solvent))[0][:, 0]
        return np.log(first[:, 0]) + ln_gamma(T, first)[:, 0] - ln_a

    logit, found = rising_root(residual, start, 1.0, longest_step=2.0, tolerance=1e-7)
    if not found.all():
        raise ConvergenceError(f"no saturated pair of liquids was found at {T[~found][0]:g} K")
    return logit
