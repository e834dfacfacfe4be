"""Salting-out: how a salt changes the solubility of an organic in water."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from unifac.electrolytes import inputs
from unifac.electrolytes.names import WATER, Organics, find_component
from unifac.electrolytes.result import SaltResult
from unifac.electrolytes.system import System
from unifac.errors import InputError
from unifac.models.aiomfac import WATER_MOLAR_MASS
from unifac.support.arrays import Floats
from unifac.support.roots import rising_root
from unifac.support.units import ROOM_T

if TYPE_CHECKING:
    import pandas as pd

_TRACE = 1e-30
_DILUTE_SALT = 1e-6


class SaltingOut(SaltResult):
    """An organic at fixed activity in brines. Each value has the shape of `molality`.

    `solubility_ratio` is S / S0, its mol per kg of water with the salt over that without.
    `setschenow` is log10(S0 / S) / molality, in kg/mol: above zero for salting-out.
    """

    def __init__(self, system: System, T: Floats, molality: Floats, solubility: float) -> None:
        super().__init__(system, T)
        self.molality = molality.copy()[()]
        self._solubility = solubility
        # Without salt the constant is 0 / 0, so a very dilute brine gives its limit.
        salt = np.maximum(molality, _DILUTE_SALT)
        ln_ratio = _ln_solubility_ratio(system, T, salt.reshape(-1), max(solubility, _TRACE))
        self.setschenow = -ln_ratio.reshape(salt.shape) / np.log(10) / salt
        self.solubility_ratio = 10 ** (-self.setschenow * molality)

    def to_frame(self) -> pd.DataFrame:
        """A row for each molality."""
        import pandas as pd

        names = "molality", "solubility_ratio", "setschenow"
        return pd.DataFrame({name: np.ravel(getattr(self, name)) for name in names})

    def _summary(self) -> tuple[str, dict[str, object]]:
        _, organic, salt = self._system.components
        facts: dict[str, object] = {"organic": organic.name, "salt": salt.name}
        if not np.ndim(self.molality):
            facts[f"S / S0 at {self.molality:g} mol/kg"] = f"{self.solubility_ratio:.4g}"
        return "AIOMFAC salting-out", facts

    def _recomputed(self, system: System) -> SaltingOut:
        return SaltingOut(system, np.asarray(self.T), np.asarray(self.molality), self._solubility)


def salting_out(
    organic: str,
    salt: str,
    molality: ArrayLike = 1.0,
    T: float = ROOM_T,
    *,
    solubility: float = 0.0,
    organics: Organics = None,
    strict: bool = False,
) -> SaltingOut:
    """How `salt`, at `molality` in mol per kg of water, changes the solubility of `organic`.

    `solubility` is the organic's in pure water, in mol per kg of water; zero stands for a sparingly
    soluble one. Its source, a solid or a vapour, is taken to keep its activity. For an organic
    liquid that takes up much water, use `salt_split`.
    """
    components = [find_component(name, organics) for name in (WATER, organic, salt)]
    if not components[1].subgroups or components[1].name == WATER:
        raise InputError(f"{organic!r} is not an organic; give the organic first, then the salt")
    if not components[2].is_salt:
        raise InputError(f"{salt!r} is not a salt; give a formula such as 'NaCl'")
    system = System(components, strict)
    molality = inputs.as_amount(molality, "the molality")
    brines = _totals(system, np.zeros_like(molality), molality)
    inputs.refuse_excess_ions(system, brines)
    inputs.warn_of_calcium_sulfate(system, brines)
    if (in_water := inputs.as_amount(solubility, "the solubility")).ndim:
        raise InputError("give a single solubility")
    kelvin = inputs.checked_temperature(T, system, True)
    return SaltingOut(system, kelvin, molality, float(in_water))


def _totals(system: System, organic: Floats, salt: Floats) -> Floats:
    water = np.full_like(salt, 1 / WATER_MOLAR_MASS)
    return np.stack([water, organic, salt], axis=-1) @ system.stoichiometry


@np.errstate(all="ignore")
def _ln_solubility_ratio(system: System, T: Floats, salt: Floats, in_water: float) -> Floats:
    def ln_activity(ln_ratio: Floats, molality: Floats) -> Floats:
        return system.ln_activity(T, _totals(system, in_water * np.exp(ln_ratio), molality))[:, 1]

    saturated, just_below = ln_activity(np.array([0, -1e-4]), np.zeros(2))
    if in_water > _TRACE and not just_below < saturated <= 0:
        raise InputError(
            f"by AIOMFAC, {in_water:g} mol/kg of {system.components[1].name} do not dissolve in "
            "water as one liquid; give a lower solubility, or none"
        )

    def excess(ln_ratio: Floats) -> Floats:
        return ln_activity(ln_ratio, salt) - saturated

    # From the dilute side, the first root is the water-rich liquid.
    trace = np.full_like(salt, np.log(_TRACE / in_water))
    start = trace - excess(trace)
    start = np.minimum(start, np.maximum(-np.log(in_water), 0)) - 1
    ln_ratio, found = rising_root(excess, start, 1.0, longest_step=0.5, tolerance=1e-12)
    if not found.all():
        raise InputError(
            f"by AIOMFAC, no brine of {salt[~found][0]:g} mol/kg can be saturated "
            f"with {system.components[1].name}"
        )
    return ln_ratio
