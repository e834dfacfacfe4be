"""For each kind of measurement: what a table predicts for one pair of compounds, and the error.

Every function takes the columns of the points and returns new columns. `error` is always
dimensionless, and is predicted minus measured.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from unifac.compounds import Compound
from unifac.compounds.vapor_pressure import vapor_pressure_of
from unifac.equilibrium.binodal import binary_split
from unifac.equilibrium.excess import GAS_CONSTANT
from unifac.equilibrium.model import LnGamma
from unifac.equilibrium.raoult import Raoult
from unifac.models.vapor import Vapor
from unifac.support.arrays import Floats

Columns: TypeAlias = Mapping[str, Floats]


class Model(NamedTuple):
    """A table's liquid of some compounds, and the vapour over it."""

    compounds: tuple[Compound, ...]
    ln_gamma: LnGamma
    vapor: Vapor


def _binary(x1: Floats) -> Floats:
    return np.stack([x1, 1 - x1], axis=-1)


def gamma_inf(model: Model, points: Columns) -> Columns:
    """The error in ln gamma of component 1, infinitely dilute in component 2."""
    ln_gamma = model.ln_gamma(points["T_K"], np.array([0.0, 1.0]))[:, 0]
    measured = points["gamma_inf"]
    return {
        "measured": measured,
        "predicted": np.exp(ln_gamma),
        "error": ln_gamma - np.log(measured),
    }


def vle(model: Model, points: Columns) -> Columns:
    """The error in ln p at the measured T and x, the liquid unsplit."""
    x = _binary(points["x1"])
    psat = np.stack([points["psat1_Pa"], points["psat2_Pa"]], axis=-1)
    T = points["T_K"]
    ln_p, y = model.vapor.over(T, np.log(x) + model.ln_gamma(T, x), np.log(psat))
    p, measured, dy = np.exp(ln_p), points["p_Pa"], y[:, 0] - points["y1"]
    y_light = np.where(psat[:, 0] >= psat[:, 1], points["y1"], 1 - points["y1"])
    return {
        "measured": measured,
        "predicted": p,
        "error": np.log(p / measured),
        "dp_percent": 100 * (p / measured - 1),
        "dy": dy,
        "dy_percent": 100 * np.abs(dy) / np.where(y_light > 0, y_light, np.nan),
    }


def bubble_temperature(model: Model, points: Columns) -> Columns:
    """Bubble T at the measured p and x, minus the measured T, in K; NaN if it is not found."""
    raoult = Raoult(model.ln_gamma, tuple(map(vapor_pressure_of, model.compounds)), model.vapor)
    T, found = raoult.unsplit_temperature(points["p_Pa"], _binary(points["x1"]), points["T_K"])
    return {"dT_K": np.where(found, T - points["T_K"], np.nan), "no_T": 1.0 - found}


def lle(model: Model, points: Columns) -> Columns:
    """The error in ln(x1 / x2) of a saturated liquid: for a trace, that in ln of its solubility.

    A lone liquid is held against the nearer predicted one, and a tie line end against end.
    """
    temperatures, which = np.unique(points["T_K"], return_inverse=True)
    found = binary_split(model.ln_gamma, temperatures)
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


def excess_enthalpy(model: Model, points: Columns) -> Columns:
    """The error in hE / RT, with hE = -R T^2 sum_i x_i d ln gamma_i / dT."""
    T, x, h = points["T_K"], _binary(points["x1"]), 1e-4
    colder, warmer = model.ln_gamma(np.outer([1 - h, 1 + h], T), x)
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
    deviations: Callable[[Model, Columns], Columns]


KINDS = {
    "vle": Kind("VLE", "|d ln p|", vle),
    "gamma_inf": Kind("Gamma at infinite dilution", "|d ln gamma|", gamma_inf),
    "lle": Kind("LLE", "|d ln(x1/x2)|", lle),
    "excess_enthalpy": Kind("Excess enthalpy", "|d hE/RT|", excess_enthalpy),
}
