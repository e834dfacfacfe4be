"""The water that salts and organics hold at a given relative humidity."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from unifac.electrolytes import inputs
from unifac.electrolytes.activities import Solution
from unifac.electrolytes.liquids import stable_liquids
from unifac.electrolytes.names import Organics
from unifac.electrolytes.result import SaltResult
from unifac.electrolytes.system import MAX_MOLALITY, System
from unifac.errors import InputError
from unifac.support.arrays import Floats, as_floats
from unifac.support.roots import rising_root
from unifac.support.units import ROOM_T

if TYPE_CHECKING:
    import pandas as pd


class WaterUptake(SaltResult):
    """Dry matter in equilibrium with humid air. Each value has the shape of `rh`.

    `water_moles` goes with the dry amounts given, or with 1 kg of dry matter if those were mass
    fractions. `liquid_count` is the number of liquids.
    """

    def __init__(
        self,
        system: System,
        T: Floats,
        dry: Floats,
        rh: Floats,
        split: bool,
        nearby: Sequence[Floats] = (),
    ) -> None:
        super().__init__(system, T)
        self.rh = rh.copy()[()]
        self._dry, self._split = dry, split
        totals = _one_liquid(system, T, dry, rh.reshape(-1))
        self._liquids = list(totals[:, None])
        if split and len(system.neutrals) > 1:
            self._liquids = stable_liquids(system, T, totals, rh.reshape(-1), nearby)
        self.water_moles = np.reshape([n[:, 0].sum() for n in self._liquids], rh.shape)[()]
        self.liquid_count = np.reshape([len(n) for n in self._liquids], rh.shape)[()]

    @property
    def components(self) -> list[str]:
        """The names of the dry components."""
        return [component.name for component in self._system.components]

    @property
    def water_per_dry_mass(self) -> Floats:
        """kg of water per kg of dry matter. The mass growth factor is one more than this."""
        return self.water_moles * self._system.mass[0] / (self._dry @ self._system.mass)

    @property
    def water_mass_fraction(self) -> Floats:
        """Water's share of the mass of all liquids together."""
        return self.water_per_dry_mass / (1 + self.water_per_dry_mass)

    @cached_property
    def phases(self) -> list[list[Solution]]:
        """For each humidity in C order, its liquids by falling mass fraction of water."""
        T = np.asarray(self.T)
        return [[Solution(self._system, T, n) for n in liquids] for liquids in self._liquids]

    def to_frame(self) -> pd.DataFrame:
        """A row for each humidity."""
        import pandas as pd

        names = "rh", "water_moles", "water_per_dry_mass", "water_mass_fraction", "liquid_count"
        return pd.DataFrame({name: np.ravel(getattr(self, name)) for name in names})

    def _summary(self) -> tuple[str, dict[str, object]]:
        facts: dict[str, object] = {"dry matter": ", ".join(self.components)}
        if not np.ndim(self.rh):
            facts[f"kg of water per kg at {self.rh:g}"] = f"{self.water_per_dry_mass:.4g}"
        return "AIOMFAC water uptake", facts

    def _recomputed(self, system: System) -> WaterUptake:
        T, rh = np.asarray(self.T), np.asarray(self.rh)
        return WaterUptake(system, T, self._dry, rh, self._split, self._liquids)


def water_uptake(
    dry: inputs.Composition,
    rh: ArrayLike,
    T: float = ROOM_T,
    *,
    basis: str = "moles",
    split: bool = True,
    organics: Organics = None,
    strict: bool = False,
) -> WaterUptake:
    """The water held by `dry` matter at relative humidities `rh`, which lie between 0 and 1.

    `dry` maps components, named as for `aiomfac`, to `"moles"` or to `"mass"` fractions. The liquid
    is flat and never crystallises, so below deliquescence this is the supersaturated branch.
    With an organic, it separates where that is stable; `split=False` holds it in one phase.
    """
    system, totals = inputs.dry_matter(dry, basis, organics, strict)
    humidity = as_floats(rh, "the relative humidity")
    if (bad := humidity[~((humidity > 0) & (humidity < 1))]).size:
        raise InputError(
            f"the relative humidity must lie between 0 and 1, such as 0.8; got {bad.flat[0]:g}"
        )
    kelvin = inputs.checked_temperature(T, system, True)
    mixed = _one_liquid(system, kelvin, totals, humidity.ravel())
    warned = inputs.warn_of_calcium_sulfate(system, mixed)
    uptake = WaterUptake(system.consistent(), kelvin, totals, humidity, split)
    if not warned:
        inputs.warn_of_calcium_sulfate(system, np.concatenate([mixed[:0], *uptake._liquids]))
    return uptake


@np.errstate(all="ignore")
def _one_liquid(system: System, T: Floats, dry: Floats, rh: Floats) -> Floats:
    """Totals (S, n) of a single liquid with water activity rh (S,), reached by drying."""
    # Traces of what is absent keep the logarithms finite.
    trial = np.tile(np.maximum(dry / dry.sum(), 1e-40), (len(rh), 1))

    def excess(ln_water: Floats) -> Floats:
        trial[:, 0] = np.exp(ln_water)
        return system.ln_activity(T, trial)[:, 0] - np.log(rh)

    dilute = np.maximum(np.log(rh / (1 - rh)) + 2, 2)
    _, found = rising_root(excess, dilute, 1 - rh, (-60, 60), 1, tolerance=1e-12)
    totals = np.c_[dry.sum() * trial[:, 0], np.tile(dry[1:], (len(rh), 1))]
    if not (reached := system.in_range(totals) & found).all():
        raise InputError(
            f"AIOMFAC cannot reach a relative humidity of {rh[~reached].max():g} with less than "
            f"{MAX_MOLALITY:g} mol of ions per kg of solvent; ask for a higher humidity"
        )
    return totals
