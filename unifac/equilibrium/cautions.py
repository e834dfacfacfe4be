"""Warnings for results that lie outside what the vapour and subcooled liquids can describe."""

import warnings
from collections.abc import Sequence

import numpy as np

from unifac.compounds import Compound
from unifac.compounds.constants import melting_point
from unifac.compounds.pure import carboxyl_groups
from unifac.errors import ExtrapolationWarning, UnifacWarning
from unifac.support.arrays import Floats

_IDEAL_UP_TO_PA = 3e5
_VIRIAL_UP_TO_PA = 15e5
_NOTABLE_ACID = 0.01
_NEARLY_PURE = 0.9
_SUBCOOLING_K = 10.0
"""About what a tenth of a second component lowers a melting point by."""


def _warn(message: str) -> None:
    warnings.warn(message, UnifacWarning, stacklevel=3)


def warn_of_pressure(vapor: str, p: Floats | float) -> None:
    """Warn if pressures p (...) in Pa are too high for the vapour of this name."""
    highest = np.max(p, initial=0)
    if vapor != "virial" and highest > _IDEAL_UP_TO_PA:
        message = (
            f"the vapour is taken as an ideal gas, which is rough at {highest / 1e5:.3g} bar, and "
            'intervals do not allow for that; vapor="virial" (--vapor virial) holds to about 15 bar'
        )
    elif highest > _VIRIAL_UP_TO_PA:
        message = (
            f"the virial vapour holds to about 15 bar, and is rough at {highest / 1e5:.3g} bar; "
            "intervals do not allow for that"
        )
    else:
        return
    warnings.warn(message, ExtrapolationWarning, stacklevel=3)


def warn_of_acids(compounds: Sequence[Compound], vapor: str, y: Floats) -> None:
    """Warn if the vapours y (..., n) hold an acid, and the vapour of this name has no dimers."""
    for compound, most in zip(compounds, y.reshape(-1, len(compounds)).max(axis=0), strict=True):
        if vapor == "ideal" and most > _NOTABLE_ACID and carboxyl_groups(compound):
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
