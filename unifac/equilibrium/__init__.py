"""Phase equilibria of any model that has `ln_gamma(T, x)`, with no initial guess. K and Pa."""

from unifac.equilibrium.azeotropy import azeotropes
from unifac.equilibrium.diagram import pxy, txy
from unifac.equilibrium.excess import excess_enthalpy, excess_enthalpy_interval, excess_gibbs
from unifac.equilibrium.flash_drum import flash
from unifac.equilibrium.lle import liquid_split
from unifac.equilibrium.ternary.residue import residue_curves
from unifac.equilibrium.ternary.tie_lines import liquid_map
from unifac.equilibrium.vle import (
    bubble_pressure,
    bubble_temperature,
    dew_pressure,
    dew_temperature,
)

__all__ = [
    "azeotropes",
    "bubble_pressure",
    "bubble_temperature",
    "dew_pressure",
    "dew_temperature",
    "excess_enthalpy",
    "excess_enthalpy_interval",
    "excess_gibbs",
    "flash",
    "liquid_map",
    "liquid_split",
    "pxy",
    "residue_curves",
    "txy",
]
