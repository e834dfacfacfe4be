"""Excess properties of a liquid, in J per mole of mixture."""

import numpy as np
from numpy.typing import ArrayLike

from unifac.equilibrium.model import ActivityModel, composition, ln_gamma_of, overflow
from unifac.models.vapor import GAS_CONSTANT as GAS_CONSTANT
from unifac.support.arrays import Floats, as_positive, state_shape

_STEP = 1e-3
_STENCIL = {-2: 1 / 12, -1: -8 / 12, 1: 8 / 12, 2: -1 / 12}
"""A derivative of fourth order: its wide step keeps rounding out of the result."""


def excess_gibbs(mix: ActivityModel, T: ArrayLike, x: ArrayLike) -> Floats:
    """gE = R T sum_i x_i ln gamma_i (...) in J/mol, at T (...) in K and x (..., n)."""
    T = as_positive(T, "T", "K")
    return GAS_CONSTANT * T * _reduced_gibbs(mix, T, x)


def excess_enthalpy(mix: ActivityModel, T: ArrayLike, x: ArrayLike) -> Floats:
    """hE = -R T^2 d(gE / RT) / dT (...) in J/mol (Gibbs-Helmholtz), at T (...) in K and x."""
    T = as_positive(T, "T", "K")
    rise = sum(w * _reduced_gibbs(mix, T * (1 + k * _STEP), x) for k, w in _STENCIL.items())
    return -GAS_CONSTANT * T * rise / _STEP


@np.errstate(all="ignore")
def _reduced_gibbs(mix: ActivityModel, T: Floats, fractions: ArrayLike) -> Floats:
    ln_gamma, x = ln_gamma_of(mix), composition(mix, fractions)
    state_shape(T, x)
    reduced = np.vecdot(x, ln_gamma(np.asarray(T), x))
    if not np.isfinite(reduced).all():
        raise overflow(T.min())
    return reduced
