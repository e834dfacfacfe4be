"""Checks of the measurements that have no vapour: is there a liquid at all, and how smooth."""

import numpy as np

from mcm.checking.datasets import DOUBTFUL, IMPOSSIBLE, DataSet, Findings
from unifac.compounds.constants import critical_temperature, melting_point
from unifac.support.arrays import Floats

CELSIUS = 273.15

_DEEPEST_FREEZE = 0.6
"""No mixture stays liquid below this share of its components' lowest melting point."""
_LARGEST_ENTHALPY = 5e4
_SCATTERED_GAMMA = 0.2


def check_temperatures(data: DataSet, found: Findings) -> None:
    """Most points must lie where some component can be liquid."""
    T = float(np.median(data.points["T_K"]))
    numbers = [compound.cas for compound in data.compounds]
    hottest = max(critical_temperature(cas) or np.inf for cas in numbers)
    coldest = _DEEPEST_FREEZE * min(melting_point(cas) or 0.0 for cas in numbers)
    if coldest <= T <= hottest:
        return
    where = "above the critical temperature" if hottest < T else "far below the melting point"
    found.note(IMPOSSIBLE, f"there is no liquid at {T:.1f} K, {where} of every component")
    if not found.remedy and coldest <= T + (-CELSIUS if hottest < T else CELSIUS) <= hottest:
        found.remedy = (
            f"the temperatures may be in {'K, not in °C' if hottest < T else '°C, not in K'}"
        )


def _scatter_about_line(T: Floats, values: Floats) -> float:
    if len(np.unique(T)) < 4:
        return np.nan
    return float(np.std(values - np.polynomial.Polynomial.fit(1 / T, values, 2)(1 / T)))


def check_liquid(data: DataSet) -> Findings:
    """What can be said without a model of gamma at infinite dilution, enthalpies and solids."""
    found, points = Findings(), data.points
    if data.kind == "gamma_inf":
        found.scatter = _scatter_about_line(points["T_K"], np.log(points["gamma_inf"]))
        if found.scatter > _SCATTERED_GAMMA:
            found.note(
                DOUBTFUL, f"the values scatter by {found.scatter:.2f} in ln gamma about a curve"
            )
    if (enthalpy := np.median(np.abs(points["hE_J_mol"]))) > _LARGEST_ENTHALPY:
        found.note(IMPOSSIBLE, f"{enthalpy / 1e3:.0f} kJ/mol is too much for an excess enthalpy")
        found.remedy = "the values may be in J/mol, not in kJ/mol"
    if (points["T_K"] > points["Tm_K"] + 5).any():
        found.note(DOUBTFUL, f"a point lies above the melting point of {data.names[0]}")
    return found
