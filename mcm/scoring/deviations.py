"""For each kind of measurement: what a table predicts for one pair of compounds, and the error.

Every function takes the columns of the points and returns new columns. `error` is always
dimensionless, and is predicted minus measured.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from mcm.measurements.points import PairBatch
from mcm.scoring.binodal import binodal
from unifac.compounds.vapor_pressure import vapor_pressure_of
from unifac.equilibrium.excess import GAS_CONSTANT
from unifac.equilibrium.raoult import Raoult
from unifac.models.unifac import UnifacKernel
from unifac.support.arrays import Floats

Columns: TypeAlias = Mapping[str, Floats]


def _binary(x1: Floats) -> Floats:
    return np.stack([x1, 1 - x1], axis=-1)


def gamma_inf(kernel: UnifacKernel, points: Columns) -> Columns:
    """The error in ln gamma of component 1, infinitely dilute in component 2."""
    ln_gamma = kernel.ln_gamma(points["T_K"], np.array([0.0, 1.0]))[:, 0]
    measured = points["gamma_inf"]
    return {
        "measured": measured,
        "predicted": np.exp(ln_gamma),
        "error": ln_gamma - np.log(measured),
    }


def vle(kernel: UnifacKernel, points: Columns) -> Columns:
    """The error in ln p by modified Raoult's law at the measured T and x, the liquid unsplit."""
    x = _binary(points["x1"])
    psat = np.stack([points["psat1_Pa"], points["psat2_Pa"]], axis=-1)
    partial = x * np.exp(kernel.ln_gamma(points["T_K"], x)) * psat
    p, measured = partial.sum(axis=1), points["p_Pa"]
    dy = partial[:, 0] / p - points["y1"]
    y_light = np.where(psat[:, 0] >= psat[:, 1], points["y1"], 1 - points["y1"])
    return {
        "measured": measured,
        "predicted": p,
        "error": np.log(p / measured),
        "dp_percent": 100 * (p / measured - 1),
        "dy": dy,
        "dy_percent": 100 * np.abs(dy) / np.where(y_light > 0, y_light, np.nan),
    }


def bubble_temperature(kernel: UnifacKernel, batch: PairBatch, points: Columns) -> Columns:
    """Bubble T at the measured p and x, minus the measured T, in K; NaN if it is not found."""
    raoult = Raoult(kernel.ln_gamma, tuple(map(vapor_pressure_of, (batch.first, batch.second))))
    T, found = raoult.unsplit_temperature(points["p_Pa"], _binary(points["x1"]), points["T_K"])
    return {"dT_K": np.where(found, T - points["T_K"], np.nan), "no_T": 1.0 - found}


def lle(kernel: UnifacKernel, points: Columns) -> Columns:
    """The error in ln(x1 / x2) of a saturated liquid: for a trace, that in ln of its solubility.

    A lone liquid is held against the nearer predicted one, and a tie line end against end.
    """
    temperatures, which = np.unique(points["T_K"], return_inverse=True)
    found = binodal(kernel, temperatures)
    lower, upper = found.ends[which].T
    u, u_other = (np.log(points[name] / (1 - points[name])) for name in ("x1", "x1_other"))
    has_partner = np.isfinite(u_other)
    is_lower = u < np.where(has_partner, u_other, (lower + upper) / 2)
    same, other = np.where(is_lower, lower, upper), np.where(is_lower, upper, lower)
    splits = found.splits[which]
    return {
        "measured": points["x1"],
        "predicted": np.where(splits, 1 / (1 + np.exp(-same)), np.nan),
        "error": same - u,
        "error_other": np.where(has_partner, other - u_other, np.nan),
        "no_split": 1.0 - splits,
    }


def excess_enthalpy(kernel: UnifacKernel, points: Columns) -> Columns:
    """The error in hE / RT, with hE = -R T^2 sum_i x_i d ln gamma_i / dT."""
    T, x, h = points["T_K"], _binary(points["x1"]), 1e-4
    colder, warmer = kernel.ln_gamma_residual(np.outer([1 - h, 1 + h], T), x)
    reduced = (x * (colder - warmer)).sum(axis=1) / (2 * h)
    measured = points["hE_J_mol"]
    return {
        "measured": measured,
        "predicted": reduced * GAS_CONSTANT * T,
        "error": reduced - measured / (GAS_CONSTANT * T),
    }


class Kind(NamedTuple):
    """How a kind of measurement and its error are called, and what computes that error."""

    title: str
    error: str
    deviations: Callable[[UnifacKernel, Columns], Columns]


KINDS = {
    "vle": Kind("VLE", "|d ln p|", vle),
    "gamma_inf": Kind("Gamma at infinite dilution", "|d ln gamma|", gamma_inf),
    "lle": Kind("LLE", "|d ln(x1/x2)|", lle),
    "excess_enthalpy": Kind("Excess enthalpy", "|d hE/RT|", excess_enthalpy),
}
