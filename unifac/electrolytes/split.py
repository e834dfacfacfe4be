"""The liquid-liquid split that a salt causes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from unifac.electrolytes import inputs
from unifac.electrolytes.activities import Solution
from unifac.electrolytes.liquids import stable_liquids
from unifac.electrolytes.names import Organics
from unifac.electrolytes.result import SaltResult
from unifac.electrolytes.system import System
from unifac.errors import InputError
from unifac.support.arrays import Floats
from unifac.support.units import ROOM_T

if TYPE_CHECKING:
    import pandas as pd


class SaltSplit(SaltResult):
    """The k liquids of a feed, each electrically neutral, by falling mass fraction of water.

    `phases` holds each one as `aiomfac` describes it, and `mass_shares` (k,) its part of the feed.
    """

    def __init__(self, system: System, T: Floats, totals: Floats) -> None:
        super().__init__(system, T)
        self._totals = totals
        (liquids,) = stable_liquids(system, T, totals[None])
        self._liquids = liquids
        self.phases = [Solution(system, T, liquid) for liquid in liquids]
        self.mass_shares = liquids @ system.mass / (totals @ system.mass)

    def to_frame(self) -> pd.DataFrame:
        """A row for each liquid and species; liquids are numbered from 1."""
        import pandas as pd

        frames = {number: phase.to_frame() for number, phase in enumerate(self.phases, 1)}
        return pd.concat(frames, names=["liquid"]).reset_index("liquid").reset_index(drop=True)

    def _summary(self) -> tuple[str, dict[str, object]]:
        return "AIOMFAC liquid split", {
            "liquids": len(self.phases),
            "mass shares": ", ".join(f"{share:.4g}" for share in self.mass_shares),
            "water activity": f"{self.phases[0].water_activity:.4f}",
        }

    def _recomputed(self, system: System) -> SaltSplit:
        return SaltSplit(system, np.asarray(self.T), self._totals)


def salt_split(
    composition: inputs.Composition,
    T: float = ROOM_T,
    *,
    basis: str = "moles",
    organics: Organics = None,
    strict: bool = False,
) -> SaltSplit:
    """The liquids into which one feed settles at T in K. No solid forms.

    The arguments are those of `aiomfac`, with a single number for each amount.
    """
    system, totals = inputs.liquid(composition, basis, organics, strict)
    if totals.ndim != 1:
        raise InputError("a split takes one feed at a time; give a single amount of each component")
    warned = inputs.warn_of_calcium_sulfate(system, totals)
    split = SaltSplit(system.consistent(), inputs.checked_temperature(T, system, True), totals)
    if not warned:
        # One liquid can gather the ions of a dilute feed.
        inputs.warn_of_calcium_sulfate(system, split._liquids)
    return split
