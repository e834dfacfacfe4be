"""The vapour of given compounds, by the name of its model."""

from collections.abc import Sequence

from unifac.compounds import Compound
from unifac.errors import InputError
from unifac.models.vapor import IDEAL_GAS, VAPORS, Vapor


def vapor_of(name: str, compounds: Sequence[Compound]) -> Vapor:
    """One of `VAPORS`, with the constants of these compounds."""
    if name not in VAPORS:
        raise InputError(f"unknown vapour {name!r}; use {', '.join(VAPORS)}")
    return IDEAL_GAS
