"""The figures of merit of one solvent for a solid: what dissolves, and what cooling gives back."""

from statistics import NormalDist
from typing import Any

import numpy as np

from unifac.compounds import Compound
from unifac.equilibrium.solids.crystal import Crystal
from unifac.equilibrium.solids.solubility import solutions
from unifac.errors import CompoundError
from unifac.mixture import Mixture
from unifac.screening.figures import pure_solvent
from unifac.tables import Table

_SOLUTION_OVER_FUSION = 1.4
"""The error of an enthalpy of solution, which decides a yield, against that of fusion. It is set so
that intervals hold the bundled solubilities: see benchmarks/solids.py."""


def solid_figures(
    solvent: Compound,
    solid: Compound,
    crystal: Crystal,
    T: tuple[float, ...],
    table: Table,
    level: float | None,
) -> dict[str, Any]:
    """Each figure with its bounds, at T = (dissolving,) or (dissolving, cooled) in K."""
    pure = pure_solvent(solvent, T[0])
    if pure["T_melt_K"] > T[-1]:
        raise CompoundError(f"it is frozen at {T[-1]:.2f} K")
    if pure["T_boil_K"] < T[0]:
        raise CompoundError(f"it boils below {T[0]:.2f} K")
    binary = Mixture([solid, solvent], table)
    found = solutions(binary, crystal, T, None)
    if found.oils_out.any():
        raise CompoundError(f"{solid.name} oils out of it")
    if np.isnan(grams := found.g_per_100g).any():
        raise CompoundError("its molar mass, or the solid's, is unknown")
    unknown = np.full((2, len(T)), np.nan)
    bounds = found.interval(level) if level else {"x": unknown, "g_per_100g": unknown}
    values = {
        "solubility": [grams[0], *np.array(bounds["g_per_100g"])[:, 0]],
        "x": [found.x[0], *np.array(bounds["x"])[:, 0]],
    }
    if len(T) == 2:
        spread = slope_factor(crystal, level) if level else np.nan
        left = (grams[1] / grams[0]) ** np.array([1, 1 / spread, spread])
        values["solubility_cold"] = [grams[1], *np.array(bounds["g_per_100g"])[:, 1]]
        values["yield"] = list(np.maximum(1 - left, 0))
        values["crop"] = list(np.multiply(values["yield"], values["solubility"]))
    figures = {
        name + end: float(value)
        for name, three in values.items()
        for end, value in zip(("", "_low", "_high"), three, strict=True)
    }
    more = {"may_oil_out": bool(found.may_oil_out.any()), "predicted_pairs": binary.predicted_pairs}
    return figures | pure | more


def slope_factor(crystal: Crystal, level: float) -> float:
    """By how much, at most, the change of ln solubility with T is too large or too small."""
    error = _SOLUTION_OVER_FUSION * crystal.heat_error
    return float(np.exp(NormalDist().inv_cdf((1 + level) / 2) * error))
