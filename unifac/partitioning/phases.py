"""Solubility and partitioning in any liquid model of (solute, water, 1-octanol), in that order."""

from dataclasses import dataclass

import numpy as np

from unifac.equilibrium.lle import miscibility_gaps
from unifac.equilibrium.model import ActivityModel, ln_gamma_of
from unifac.errors import InputError
from unifac.support.arrays import Floats

SOLUTE, WATER, OCTANOL = range(3)


@dataclass(frozen=True)
class _WithWater:
    """The binary of one organic component (first) with water."""

    model: ActivityModel
    organic: int

    def spread(self, x: Floats) -> Floats:
        return x @ np.eye(3)[[self.organic, WATER]]

    def ln_gamma(self, T: Floats, x: Floats) -> Floats:
        return ln_gamma_of(self.model)(T, self.spread(x))[..., [self.organic, WATER]]


def saturated_phases(model: ActivityModel, organic: int, T: float) -> Floats | None:
    """The aqueous and the organic liquid (2, 3) of a component with water; None if they mix."""
    binary = _WithWater(model, organic)
    _, gaps = miscibility_gaps(binary.ln_gamma, np.array([T]))
    if not len(gaps):
        return None
    # With several gaps, each pure liquid is saturated at the outermost edge.
    edges = gaps.reshape(-1, 2)
    return binary.spread(edges[edges[:, 0].argsort()[[0, -1]]])


def octanol_and_water(model: ActivityModel, T: float) -> Floats:
    """The two liquids (2, 3) between which Kow is defined."""
    phases = saturated_phases(model, OCTANOL, T)
    if phases is None:
        raise InputError(f"this model mixes 1-octanol with water at {T:g} K, so it has no Kow")
    return phases


def log10_kow(model: ActivityModel, T: float, phases: Floats, volumes: Floats) -> float:
    """log10 of c_octanol / c_water for a trace of solute, from the phases' molar volumes (2,)."""
    aqueous, organic = model.ln_gamma(np.array(T), phases)[:, SOLUTE] + np.log(volumes)
    return float((aqueous - organic) / np.log(10))
