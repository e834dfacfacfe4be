"""A compound's mutual solubility with water, its activity coefficient there, and its Kow."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from unifac.compounds import Component, Compound, find_compound, identify_compound
from unifac.compounds.constants import boiling_point, critical_temperature, melting_point
from unifac.compounds.critical import above_critical_point
from unifac.compounds.liquids import MOLAR_VOLUME
from unifac.equilibrium.model import ActivityModel, one_value
from unifac.equilibrium.result import Bounds, Result, Scatter, as_mixture, model_count
from unifac.errors import (
    CompoundError,
    ConvergenceError,
    ExtrapolationWarning,
    InputError,
    NoUncertaintyError,
    UnifacWarning,
)
from unifac.mixture import Mixture
from unifac.partitioning.families import SaftMolecule, saft_molecule, water_molecule
from unifac.partitioning.phases import (
    SOLUTE,
    WATER,
    log10_kow,
    octanol_and_water,
    saturated_phases,
)
from unifac.partitioning.saft_liquid import SaftLiquid
from unifac.support.arrays import Floats
from unifac.tables import DEFAULT_TABLE, TableLike

if TYPE_CHECKING:
    import pandas as pd

SAFT_LABEL = "GC-PPC-SAFT of Nguyen et al. (2014), with reconstructed group parameters"
QUANTITIES = {
    "x_in_water": "solubility in water (mole fraction)",
    "x_water_in_organic": "water in the organic liquid (mole fraction)",
    "gamma_inf": "gamma at infinite dilution in water",
    "log10_Kow": "log10 Kow",
}

_PURE_WATER = np.eye(3)[WATER]
_LIQUID_WATER_K = (273.0, 373.2)
_SAFT_CHECKED_K = (293.0, 303.2)
_REFUSED_BEYOND_K = (230.0, 500.0)


@dataclass(frozen=True, eq=False, repr=False)
class WaterPartitioning(Result):
    """A liquid solute with water at T in K. The solubilities are None if the two mix freely."""

    solute: Compound
    T: float
    x_in_water: float | None
    """The solute's mole fraction in saturated water."""
    x_water_in_organic: float | None
    """Water's mole fraction in the saturated solute."""
    gamma_inf: float
    log10_Kow: float
    """log10 of the ratio of molar concentrations, octanol over water, for a trace of solute."""
    saft: SaftMolecule | None
    """The solute's family, groups and parameters, if the model is GC-PPC-SAFT."""
    _kow_phases: tuple[Floats, Floats]

    @property
    def miscible(self) -> bool:
        """Whether the model mixes the solute with water in all proportions."""
        return self.x_in_water is None

    @property
    def model(self) -> str:
        """What gave the result, in words."""
        return SAFT_LABEL if self.saft else f"UNIFAC, table {as_mixture(self.mixture).table.name}"

    def interval(self, level: float = 0.9) -> dict[str, Bounds]:
        """(low, high) by attribute. A solubility of one stands for complete miscibility."""
        if self.saft:
            raise NoUncertaintyError("GC-PPC-SAFT gives no interval; the fitted UNIFAC tables do")
        ln_low, ln_high = as_mixture(self.mixture).ln_gamma_interval(self.T, _PURE_WATER, level)

        def solve(model: ActivityModel) -> tuple[float | None, ...]:
            # The solvent phases are well known, so only the solute's behaviour in them scatters.
            return *_solubilities(model, self.T), log10_kow(model, self.T, *self._kow_phases)

        def read(values: tuple[float | None, ...]) -> list[float]:
            return [1.0 if value is None else value for value in values]

        centre = read((self.x_in_water, self.x_water_in_organic, self.log10_Kow))
        scatter = Scatter.of(self.mixture, solve, model_count(level))
        ends = np.array(scatter.bounds(read, centre, level))
        # A solubility jumps to one where the gap closes, and no model gives the values between.
        given = np.array([centre, *map(read, scatter.solutions)])
        for column in (0, 1):
            nearest = np.abs(given[:, column, None] - ends[:, column]).argmin(axis=0)
            ends[:, column] = given[nearest, column]
        in_water, in_organic, kow = zip(*ends, strict=True)
        gamma = np.exp(ln_low[SOLUTE]), np.exp(ln_high[SOLUTE])
        return dict(zip(QUANTITIES, (in_water, in_organic, gamma, kow), strict=True))

    def to_frame(self) -> pd.DataFrame:
        """A row for each quantity."""
        import pandas as pd

        values = [getattr(self, name) for name in QUANTITIES]
        return pd.DataFrame({"quantity": QUANTITIES.values(), "value": values})

    def _summary(self) -> tuple[str, dict[str, str]]:
        facts = {"T": f"{self.T:g} K"}
        for name in QUANTITIES:
            value = getattr(self, name)
            facts[name] = "miscible" if value is None else f"{value:.4g}"
        if self.saft:
            return f"Partitioning of {self.solute.name}", facts | {"model": self.model}
        return "Partitioning", facts


def water_partitioning(
    solute: Component, T: float = 298.15, model: str = "unifac", table: TableLike | None = None
) -> WaterPartitioning:
    """Mutual solubility with water, gamma at infinite dilution in it, and Kow, at T in K.

    `model` is "unifac", with any `table` (default "filled"), or "saft": GC-PPC-SAFT of Nguyen et
    al. (2014) with reconstructed group parameters, which refuses molecules outside its families.
    """
    if model not in ("unifac", "saft"):
        raise InputError(f"unknown model {model!r}; use unifac or saft")
    if model == "saft" and table is not None:
        raise InputError("a table applies to the model unifac only; GC-PPC-SAFT has its own groups")
    T, compound = one_value(T, "T", "K"), identify_compound(solute)
    water, octanol = find_compound("water"), find_compound("1-octanol")
    if compound.inchikey == water.inchikey or compound.groups == water.groups:
        raise CompoundError("name the compound that dissolves in water, not water itself")
    _check_temperature(compound, T, model)

    liquid: ActivityModel
    molecule = saft_molecule(compound) if model == "saft" else None
    if molecule:
        liquid = SaftLiquid([molecule, water_molecule(), saft_molecule(octanol)])
        phases, volumes = _saft_kow_phases(T)
    else:
        # Without its identity, the solvent does not count as a repeat of octanol as the solute.
        key = None if compound.inchikey == octanol.inchikey else octanol.inchikey
        solvent = replace(octanol, name="1-octanol (solvent)", inchikey=key)
        liquid = Mixture([compound, water, solvent], DEFAULT_TABLE if table is None else table)
        compound, phases = liquid.compounds[SOLUTE], octanol_and_water(liquid, T)
        pure = [MOLAR_VOLUME.of(c.name, c.cas, np.array(T))[0] for c in (water, octanol)]
        volumes = phases[:, WATER:] @ np.array(pure)
    gamma_inf = _gamma_in_water(liquid, compound, T)
    in_water, in_organic = _solubilities(liquid, T)
    return WaterPartitioning(
        mixture=liquid,
        solute=compound,
        T=T,
        x_in_water=in_water,
        x_water_in_organic=in_organic,
        gamma_inf=gamma_inf,
        log10_Kow=log10_kow(liquid, T, phases, volumes),
        saft=molecule,
        _kow_phases=(phases, volumes),
    )


@lru_cache(maxsize=256)
def _saft_kow_phases(T: float) -> tuple[Floats, Floats]:
    """Compositions and molar volumes of water and octanol, which are the same for every solute."""
    octanol = saft_molecule(find_compound("1-octanol"))
    liquid = SaftLiquid([octanol, water_molecule(), octanol])
    phases = octanol_and_water(liquid, T)
    return phases, liquid.molar_volume(T, phases)


def _gamma_in_water(model: ActivityModel, compound: Compound, T: float) -> float:
    try:
        return math.exp(model.ln_gamma(np.array(T), _PURE_WATER)[SOLUTE])
    except ConvergenceError:
        cause = f"it has no pure liquid at {T:g} K and 1 atm in this model"
    except OverflowError:
        cause = "it is so large that its activity coefficient overflows"
    raise CompoundError(f"{compound.name} cannot be treated: {cause}")


def _solubilities(model: ActivityModel, T: float) -> tuple[float, float] | tuple[None, None]:
    phases = saturated_phases(model, SOLUTE, T)
    return (None, None) if phases is None else (float(phases[0, SOLUTE]), float(phases[1, WATER]))


def _check_temperature(compound: Compound, T: float, model: str) -> None:
    if not _REFUSED_BEYOND_K[0] <= T <= _REFUSED_BEYOND_K[1]:
        raise InputError(f"{T:g} K is far from liquid water's range; temperatures are in kelvin")
    T_critical = critical_temperature(compound.cas)
    if T_critical is not None and T_critical < T:
        raise CompoundError(above_critical_point(compound.name, T, T_critical))
    if not _LIQUID_WATER_K[0] <= T <= _LIQUID_WATER_K[1]:
        message = f"water is no stable liquid at {T:g} K and 1 atm, so this is an extrapolation"
        warnings.warn(message, ExtrapolationWarning, stacklevel=3)
    elif model == "saft" and not _SAFT_CHECKED_K[0] <= T <= _SAFT_CHECKED_K[1]:
        message = f"GC-PPC-SAFT was checked against measurements at 298 K only, not at {T:g} K"
        warnings.warn(message, ExtrapolationWarning, stacklevel=3)
    if state := _other_state(compound.cas, T):
        warnings.warn(
            f"{compound.name} {state}; the solubilities are those of its liquid, so the real one "
            "in water is lower. Kow and gamma are not affected",
            UnifacWarning,
            stacklevel=3,
        )


def _other_state(cas: str | None, T: float) -> str | None:
    """How the compound fails to be a liquid at T and 1 atm, by tabulated values alone."""
    if (melting := melting_point(cas)) is not None and melting > T:
        return f"is a solid below {melting:.1f} K"
    if (boiling := boiling_point(cas)) is not None and boiling < T:
        return f"is a gas above {boiling:.1f} K"
    return None
