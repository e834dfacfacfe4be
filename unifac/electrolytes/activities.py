"""Activities and activity coefficients of one liquid, for any number of compositions."""

from __future__ import annotations

import warnings
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from unifac.electrolytes import inputs
from unifac.electrolytes.names import WATER, Organics, find_component
from unifac.electrolytes.result import SaltResult
from unifac.electrolytes.system import BISULFATE, PROTON, SULFATE, System, conserved_parts
from unifac.errors import InputError, UnifacWarning
from unifac.models.aiomfac import Parts, ln_bisulfate_constant
from unifac.support.arrays import Floats, state_shape
from unifac.support.units import ROOM_T

if TYPE_CHECKING:
    import pandas as pd


class Solution(SaltResult):
    """One liquid by AIOMFAC. Each value has the shape (...) of the compositions given.

    Mappings go by species: water, the organics and the ions. A neutral's gamma multiplies its mole
    fraction, with every ion counted as a particle. An ion's gamma multiplies its molality, which
    is per kg of water and organics together.
    """

    def __init__(self, system: System, T: Floats, totals: Floats) -> None:
        super().__init__(system, T)
        self._shape = state_shape(T, totals)
        self._totals = np.broadcast_to(totals, (*self._shape, totals.shape[-1]))
        flat_T = np.broadcast_to(T, self._shape).reshape(-1) if T.ndim else T
        with np.errstate(all="ignore"):
            self._n = system.speciate(flat_T, self._totals.reshape(-1, totals.shape[-1]))
            self._parts = system.kernel.parts(flat_T, self._n)
            self._ln_gamma = np.sum(self._parts, axis=0)
            if not np.isfinite(np.exp(self._ln_gamma)).all():
                raise InputError(
                    "AIOMFAC overflows: there is far too little solvent for these ions; "
                    "check the amounts and their basis"
                )

    @property
    def species(self) -> list[str]:
        """Water, the organics and the ions, with HSO4- wherever it can form."""
        return list(self._system.species)

    @property
    def salts(self) -> list[str]:
        """The salts and strong acids among the components given."""
        return [component.name for component in self._system.components if component.is_salt]

    @cached_property
    def moles(self) -> dict[str, Floats]:
        """mol of each species: in 1 kg of liquid if mass fractions were given."""
        return self._by_species(self._n)

    @cached_property
    def mole_fraction(self) -> dict[str, Floats]:
        """Mole fractions, with every ion counted as a particle."""
        return self._by_species(self._n / self._n.sum(axis=1, keepdims=True))

    @cached_property
    def mass_fraction(self) -> dict[str, Floats]:
        """Mass fractions."""
        components = [*self._system.neutrals, *map(find_component, self._system.ions)]
        mass = self._n * [component.mass for component in components]
        return self._by_species(mass / mass.sum(axis=1, keepdims=True))

    @cached_property
    def molality(self) -> dict[str, Floats]:
        """mol per kg of solvent, which is water and the organics."""
        return self._by_species(self._n / self._system.kernel.solvent_mass(self._n)[:, None])

    @cached_property
    def ln_gamma(self) -> dict[str, Floats]:
        """ln of the activity coefficients. A species of amount zero is infinitely dilute."""
        return self._by_species(self._ln_gamma)

    @cached_property
    def gamma(self) -> dict[str, Floats]:
        """Activity coefficients."""
        return self._by_species(np.exp(self._ln_gamma))

    @cached_property
    def activity(self) -> dict[str, Floats]:
        """Activities: gamma x for a neutral, gamma m for an ion."""
        return self._by_species(np.exp(self._ln_gamma) * self._system.kernel.concentration(self._n))

    @cached_property
    def parts(self) -> dict[str, dict[str, Floats]]:
        """The terms of ln gamma: long_range, middle_range, short_range and to_molal_scale."""
        return dict(zip(Parts._fields, map(self._by_species, self._parts), strict=True))

    @property
    def water_activity(self) -> Floats:
        """The activity of water, which is the relative humidity above the liquid."""
        return self.activity[WATER]

    @property
    def ionic_strength(self) -> Floats:
        """mol per kg of solvent."""
        kernel = self._system.kernel
        strength = self._n[:, kernel.neutrals :] @ kernel.charge**2 / 2
        return self._shaped(strength / kernel.solvent_mass(self._n))

    def mean_gamma(self, salt: str, stoichiometric: bool = False) -> Floats:
        """The mean molal activity coefficient of any salt whose ions are present.

        It is the geometric mean over the salt's free ions. `stoichiometric` refers it to the total
        molalities of H+ and SO42- instead, as tables for sulfuric acid do; that changes nothing
        without bisulfate.
        """
        component = find_component(salt)
        if not component.is_salt:
            raise InputError(f"{salt!r} is not a salt; give a formula such as 'NaCl'")
        if absent := [ion for ion in component.ions if ion not in self.species]:
            raise InputError(
                f"the liquid has no {' or '.join(absent)}; for a trace of {salt}, list it with "
                "the amount 0"
            )
        ions = conserved_parts(component) if stoichiometric else component.ions
        terms = [count * self.ln_gamma[ion] for ion, count in ions.items()]
        if stoichiometric and BISULFATE in self.species:
            terms += [count * np.log(self._free_share(ion)) for ion, count in ions.items()]
        return np.exp(np.sum(terms, axis=0) / sum(ions.values()))

    def to_frame(self) -> pd.DataFrame:
        """A row for each state and species; states are numbered in C order."""
        import pandas as pd

        states = len(self._n)
        columns: dict[str, Any] = {
            "state": np.repeat(np.arange(states), len(self.species)),
            "species": self.species * states,
        }
        for name in ("moles", "mole_fraction", "mass_fraction", "molality", "gamma", "activity"):
            columns[name] = np.stack(list(getattr(self, name).values()), axis=-1).reshape(-1)
        frame = pd.DataFrame(columns)
        return frame if self._shape else frame.drop(columns="state")

    def _summary(self) -> tuple[str, dict[str, object]]:
        if self._shape:
            return "AIOMFAC", {"states": len(self._n), "species": ", ".join(self.species)}
        means = {f"mean gamma of {salt}": f"{self.mean_gamma(salt):.4g}" for salt in self.salts}
        return "AIOMFAC", {"water activity": f"{self.water_activity:.4f}", **means}

    def _recomputed(self, system: System) -> Solution:
        return Solution(system, np.asarray(self.T), self._totals)

    def _free_share(self, ion: str) -> Floats:
        """Free over total amount, from the law of mass action so that it holds for a trace too."""
        partner = {PROTON: SULFATE, SULFATE: PROTON}.get(ion)
        if partner is None:
            return np.ones(self._shape)
        bound_over_free = self.activity[partner] * self.gamma[ion] / self.gamma[BISULFATE]
        return 1 / (1 + bound_over_free / np.exp(ln_bisulfate_constant(self.T)))

    def _shaped(self, values: Floats) -> Floats:
        return values.reshape(self._shape).copy()[()]

    def _by_species(self, values: Floats) -> dict[str, Floats]:
        return dict(zip(self.species, map(self._shaped, values.T), strict=True))


def aiomfac(
    composition: inputs.Composition,
    T: ArrayLike = ROOM_T,
    *,
    basis: str = "moles",
    organics: Organics = None,
    strict: bool = False,
) -> Solution:
    """Activities in one liquid of water, organics and ions, at T in K.

    `composition` maps components to amounts, which broadcast with each other and with T. A
    component is a salt's formula, an ion, a name from the model's list, subgroups as in
    `"CH2:2 COOH:2"`, or a name whose subgroups stand in `organics`. `basis` is `"moles"`,
    `"molality"` (mol per kg of water, with water left out) or `"mass"` (fractions; water, if left
    out, is the rest). `strict` refuses a mixture that needs a predicted organic-ion cell.
    """
    system, totals = inputs.liquid(composition, basis, organics, strict)
    inputs.warn_of_calcium_sulfate(system, totals)
    solution = Solution(system, inputs.checked_temperature(T, system), totals)
    for neutral in system.neutrals:
        if (highest := np.max(solution.activity[neutral.name], initial=0)) > 1 + 1e-9:
            warnings.warn(
                f"the activity of {neutral.name} reaches {highest:.4g}, above that of its pure "
                "liquid, so one liquid is not stable there; see salt_split (--split)",
                UnifacWarning,
                stacklevel=2,
            )
            break
    return solution
