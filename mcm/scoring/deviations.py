"""For each kind of measurement: what a model predicts for one set of compounds, and the error.

Every function takes the columns of the points and returns new columns. `x`, `x_other`, `y` and
`psat` are (S, n), and the others (S,). `error` is dimensionless, and is predicted minus measured.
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
from unifac.support.roots import rising_root

Columns: TypeAlias = Mapping[str, Floats]

DETECTED = 1e-3
"""The mole fraction that a component must reach in both liquids to count in a tie line."""


class Model(NamedTuple):
    """A table's liquid of some compounds, and the vapour over it."""

    compounds: tuple[Compound, ...]
    ln_gamma: LnGamma
    vapor: Vapor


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
    """The error in ln p at the measured T and x, the liquid unsplit.

    `dy` is that of y1 in a binary, and the mean size of those of the measured y in a ternary.
    """
    T, x, psat = points["T_K"], points["x"], points["psat"]
    ln_p, y = model.vapor.over(T, np.log(x) + model.ln_gamma(T, x), np.log(psat))
    p, measured, dy = np.exp(ln_p), points["p_Pa"], y - points["y"]
    lightest = np.arange(len(T)), psat.argmax(axis=1)
    y_light = points["y"][lightest]
    mean_dy = np.nansum(np.abs(dy), axis=1) / np.isfinite(dy).sum(axis=1)
    return {
        "measured": measured,
        "predicted": p,
        "error": np.log(p / measured),
        "dp_percent": 100 * (p / measured - 1),
        "dy": dy[:, 0] if x.shape[1] == 2 else mean_dy,
        "dy_percent": 100 * np.abs(dy[lightest]) / np.where(y_light > 0, y_light, np.nan),
    }


def bubble_temperature(model: Model, points: Columns) -> Columns:
    """Bubble T at the measured p and x, minus the measured T, in K; NaN if it is not found."""
    raoult = Raoult(model.ln_gamma, tuple(map(vapor_pressure_of, model.compounds)), model.vapor)
    T, found = raoult.unsplit_temperature(points["p_Pa"], points["x"], points["T_K"])
    return {"dT_K": np.where(found, T - points["T_K"], np.nan), "no_T": 1.0 - found}


def lle(model: Model, points: Columns) -> Columns:
    """The error in ln(x1 / x2) of a saturated liquid: for a trace, that in ln of its solubility.

    A lone liquid is held against the nearer predicted one, and a tie line end against end.
    """
    temperatures, which = np.unique(points["T_K"], return_inverse=True)
    found = binary_split(model.ln_gamma, temperatures)
    lower, upper = found.ends[which].T
    u, u_other = (np.log(points[name][:, 0] / points[name][:, 1]) for name in ("x", "x_other"))
    has_partner = np.isfinite(u_other)
    is_lower = u < np.where(has_partner, u_other, (lower + upper) / 2)
    same, other = np.where(is_lower, lower, upper), np.where(is_lower, upper, lower)
    splits = found.splits[which]
    return {
        "measured": points["x"][:, 0],
        "predicted": np.where(splits, 1 / (1 + np.exp(-same)), np.nan),
        "error": same - u,
        "error_other": np.where(has_partner, other - u_other, np.nan),
        "no_split": 1.0 - splits,
        "wrong_split": 1.0 - splits,
    }


def tie_line(model: Model, points: Columns) -> Columns:
    """The mean |ln(a / a')| over the activities of the components that both liquids hold.

    `measured` and `predicted` are the distribution ratio x / x' of the best distributed component.
    """
    liquids = np.stack([points["x"], points["x_other"]])
    one, other = model.ln_gamma(points["T_K"], liquids)
    ratio, scarcer = liquids[0] / liquids[1], liquids.min(axis=0)
    counts, solute = scarcer >= DETECTED, (np.arange(len(ratio)), scarcer.argmax(axis=1))
    mismatch = np.where(counts, np.abs(np.log(ratio) + one - other), 0.0)
    return {
        "measured": ratio[solute],
        "predicted": np.exp(other - one)[solute],
        "error": mismatch.sum(axis=1) / counts.sum(axis=1),
    }


def solubility(model: Model, points: Columns) -> Columns:
    """The error in ln x of solid component 1, from ln(x gamma) = Hfus / R (1 / Tm - 1 / T)."""
    T = np.tile(points["T_K"], 2)
    melting = np.tile(points["Hfus_J_mol"], 2) / GAS_CONSTANT
    ln_a = np.minimum(melting * (1 / np.tile(points["Tm_K"], 2) - 1 / T), -1e-9)

    def ln_activities(u: Floats) -> Floats:
        ln_x = -np.logaddexp(0, np.column_stack([-u, u]))
        return np.asarray(ln_x + model.ln_gamma(T, np.exp(ln_x)))

    # A melt that oils out saturates two liquids: seek one from each end, in u = ln(x1 / x2).
    dilute = ln_a - model.ln_gamma(T, np.array([0.0, 1.0]))[:, 0]
    from_solvent = np.arange(len(T)) < len(T) // 2
    start = np.where(from_solvent, np.minimum(dilute, -3.0), 3.0)
    u, found = rising_root(
        lambda u: ln_activities(u)[:, 0] - ln_a, start, 1.0, (-np.inf, np.inf), longest_step=2.0
    )
    # The stable one is that in which the solvent's activity is lower.
    first, second = np.where(found, ln_activities(u)[:, 1], np.inf).reshape(2, -1)
    lean, rich = np.where(found, u, np.nan).reshape(2, -1)
    u = np.where(first <= second, lean, rich)
    x, measured = 1 / (1 + np.exp(-u)), points["x"][:, 0]
    return {"measured": measured, "predicted": x, "error": np.log(x / measured)}


def excess_enthalpy(model: Model, points: Columns) -> Columns:
    """The error in hE / RT, with hE = -R T^2 sum_i x_i d ln gamma_i / dT."""
    T, x, h = points["T_K"], points["x"], 1e-4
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
    "solubility": Kind("Solubility of solids", "|d ln x|", solubility),
    "lle_ternary": Kind("Ternary tie lines", "|d ln activity|", tie_line),
    "vle_ternary": Kind("Ternary VLE", "|d ln p|", vle),
}
VLE_KINDS = ("vle", "vle_ternary")
