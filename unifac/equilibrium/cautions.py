"""Warnings for results that lie outside what an ideal vapour and subcooled liquids can describe."""

import warnings
from collections.abc import Sequence

import numpy as np

from unifac.compounds import Compound
from unifac.compounds.constants import melting_point
from unifac.errors import UnifacWarning
from unifac.support.arrays import Floats

_IDEAL_UP_TO_PA = 1e6
_ACID_SUBGROUPS = {42, 43}
_NOTABLE_ACID = 0.01
_NEARLY_PURE = 0.9
_SUBCOOLING_K = 10.0
"""About what a tenth of a second component lowers a melting point by."""


def _warn(message: str) -> None:
    warnings.warn(message, UnifacWarning, stacklevel=3)


def warn_of_real_vapor(compounds: Sequence[Compound], p: Floats | float, y: Floats) -> None:
    """Warn if vapours y (..., n) at p (...) in Pa are far from the ideal gas that is assumed."""
    if np.max(p) > _IDEAL_UP_TO_PA:
        _warn(
            f"the vapour is taken as an ideal gas, which is rough at {np.max(p) / 1e5:.3g} bar; "
            "intervals do not allow for that"
        )
    for compound, most in zip(compounds, y.reshape(-1, len(compounds)).max(axis=0), strict=True):
        if most > _NOTABLE_ACID and _ACID_SUBGROUPS & set(compound.groups):
            _warn(
                f"{compound.name} is a carboxylic acid, and the dimers in its vapour are left out; "
                "intervals do not allow for that"
            )


def warn_of_solids(compounds: Sequence[Compound], T: float, liquids: Floats) -> None:
    """Warn if one of the liquids (k, n) is nearly a pure compound that is frozen at T in K."""
    for compound, most in zip(compounds, liquids.max(axis=0), strict=True):
        if most > _NEARLY_PURE and (melts := melting_point(compound.cas) or 0) > T + _SUBCOOLING_K:
            _warn(
                f"{compound.name} melts at {melts:.0f} K, so its liquid is subcooled at "
                f"{T:.2f} K; the solid is less soluble than this"
            )
