"""Excess properties of a liquid, in J per mole of mixture."""

import numpy as np
from numpy.typing import ArrayLike

from unifac.equilibrium.model import ActivityModel, composition, ln_gamma_of, overflow
from unifac.equilibrium.result import MODELS, Bounds, Scatter, model_count
from unifac.mixture import Mixture
from unifac.models.vapor import GAS_CONSTANT as GAS_CONSTANT
from unifac.support.arrays import Floats, as_level, as_positive, state_shape

ENTHALPY_ERRORS = {"original": (0.77, 0.94), "dortmund": (0.17, 1.35), "hybrid": (0.03, 0.69)}
"""By `enthalpy_family`, the sizes of `enthalpy_causes`, from `benchmarks/excess_enthalpy.py`."""

ENTHALPY_DEGREES = 3
"""Of Student's t, which the errors follow."""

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


def excess_gibbs_interval(
    mix: ActivityModel, T: ArrayLike, x: ArrayLike, level: float = 0.9
) -> Bounds:
    """(low, high) of `excess_gibbs` among the plausible models."""
    centre, level = excess_gibbs(mix, T, x), as_level(level)
    scatter = Scatter.of(mix, lambda model: excess_gibbs(model, T, x), model_count(level))
    return scatter.bounds(np.asarray, centre, level)


def excess_enthalpy_interval(
    mix: ActivityModel, T: ArrayLike, x: ArrayLike, level: float = 0.9
) -> Bounds:
    """(low, high) in J/mol, within which a measured hE should lie with probability `level`."""
    from scipy.special import stdtrit

    centre, level = excess_enthalpy(mix, T, x), as_level(level)
    sizes = ENTHALPY_ERRORS[enthalpy_family(mix)]
    scale = np.linalg.norm(enthalpy_causes(mix, T, x) * sizes, axis=-1)
    margin = scale * stdtrit(ENTHALPY_DEGREES, (1 + level) / 2)
    return centre - margin, centre + margin


def enthalpy_family(mix: ActivityModel) -> str:
    """ "hybrid" if a layer of molecules corrects the mixture, or else the name of its scheme."""
    if not isinstance(mix, Mixture):
        return "original"
    return "hybrid" if mix.liquid.corrections else mix.table.scheme.name


def enthalpy_causes(mix: ActivityModel, T: ArrayLike, x: ArrayLike) -> Floats:
    """What the error of hE grows with (..., 2): hE itself, and the plausible models' spread.

    For groups alone it is their spread in gE. That in hE will not do: it is calibrated on gamma and
    p, and holds a tenth of the measured enthalpies.
    """
    quantity = excess_enthalpy if enthalpy_family(mix) == "hybrid" else excess_gibbs
    scatter = Scatter.of(mix, lambda model: quantity(model, T, x), MODELS)
    return np.stack([np.abs(excess_enthalpy(mix, T, x)), np.std(scatter.solutions, axis=0)], -1)


@np.errstate(all="ignore")
def _reduced_gibbs(mix: ActivityModel, T: Floats, fractions: ArrayLike) -> Floats:
    ln_gamma, x = ln_gamma_of(mix), composition(mix, fractions)
    state_shape(T, x)
    reduced = np.vecdot(x, ln_gamma(np.asarray(T), x))
    if not np.isfinite(reduced).all():
        raise overflow(T.min())
    return reduced
