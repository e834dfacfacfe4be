"""Components turned into species and a kernel, with the bisulfate equilibrium between them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from unifac.electrolytes import parameters, predicted
from unifac.electrolytes.names import WATER, Component, find_component
from unifac.electrolytes.parameters import Pair
from unifac.errors import MissingParameterError
from unifac.models.aiomfac import AiomfacKernel, ln_bisulfate_constant
from unifac.models.unifac import UnifacKernel
from unifac.support.arrays import Floats
from unifac.support.roots import rising_root

PROTON, SULFATE, BISULFATE = "H+", "SO42-", "HSO4-"

MAX_MOLALITY = 1000.0
"""mol of ions per kg of solvent. Beyond it, the water activity of some salts starts to rise."""

_DIFFERENCE = 1e-6


class System:
    """AIOMFAC for fixed components. It does not check amounts or temperatures.

    `species` are water, the organics and then the ions. `conserved` are the same without HSO4-,
    which counts as H+ and SO42-: their amounts, the *totals*, do not change by reaction.
    """

    def __init__(self, components: Sequence[Component], strict: bool = False) -> None:
        self.components = tuple(components)
        organics = [c for c in components if c.subgroups and c.name != WATER]
        self.neutrals = [find_component(WATER), *organics]
        ions = list(dict.fromkeys(ion for c in components for ion in conserved_parts(c) if c.ions))
        ions.sort(key=lambda name: parameters.ions()[name].charge < 0)
        self.conserved = [neutral.name for neutral in self.neutrals] + ions
        self.has_bisulfate = PROTON in ions and SULFATE in ions
        self.species = self.conserved + [BISULFATE] * self.has_bisulfate
        self.ions = self.species[len(self.neutrals) :]
        self._groups = _main_groups(organics, "middle_range_group")
        cells = [(group, ion) for group in self._groups for ion in self.ions]
        self.predicted_cells = [cell for cell in cells if cell not in parameters.group_ion()]
        ion_ion = _ion_ion(self.ions)
        if strict and self.predicted_cells:
            raise MissingParameterError(
                f"AIOMFAC has no published value for {predicted.describe(self.predicted_cells)}, "
                "and strict mode refuses predicted ones",
                tuple(self.predicted_cells),
            )
        self.kernel = self._kernel(cells, ion_ion)
        self.charge = np.r_[np.zeros(len(self.neutrals)), self.kernel.charge[: len(ions)]]
        self.mass = np.array(
            [neutral.mass for neutral in self.neutrals] + [parameters.ions()[i].mass for i in ions]
        )
        self.stoichiometry = np.array(
            [[conserved_parts(c).get(name, 0) for name in self.conserved] for c in components],
            float,
        )

    def speciate(self, T: Floats, totals: Floats) -> Floats:
        """Amounts (S, species) at the bisulfate equilibrium, from totals (S, conserved)."""
        if not self.has_bisulfate:
            return totals
        pair = [self.species.index(PROTON), self.species.index(SULFATE)]
        n = np.c_[totals, np.zeros(len(totals))]
        most = totals[:, pair].min(axis=1)
        reacting = np.flatnonzero(most > 0)
        T, totals = T[reacting] if T.ndim else T, n[reacting]
        ln_K, limit, trial = ln_bisulfate_constant(T), most[reacting, None], totals.copy()
        last, ln_quotient = np.full((2, len(reacting)), np.nan)

        def affinity(logit: Floats) -> Floats:
            # The logit of the bound share keeps both the bound and the free amounts accurate.
            trial[:, pair] = (totals[:, pair] - limit) + limit / (1 + np.exp(logit[:, None]))
            trial[:, -1] = limit[:, 0] / (1 + np.exp(-logit))
            moved, last[:] = logit != last, logit
            ln_a = self._ln_activity_of_species(T[moved] if T.ndim else T, trial[moved])
            ln_quotient[moved] = ln_a[:, [*pair, -1]] @ [1, 1, -1]
            return ln_K - ln_quotient

        excess = self.kernel.concentration(totals)[:, pair].max(axis=1)
        start = np.minimum(np.log(excess) - ln_K, 1.0)
        found = rising_root(affinity, start, 1.0, (-600, 600), 8, tolerance=1e-11)[1]
        n[reacting] = np.where(found[:, None], trial, np.nan)
        return n

    def ln_activity(self, T: Floats, totals: Floats) -> Floats:
        """ln activity (..., conserved) at one temperature, from positive totals."""
        n = self.speciate(T, totals.reshape(-1, totals.shape[-1]))
        return self._ln_activity_of_species(T, n)[:, : totals.shape[-1]].reshape(totals.shape)

    def ln_activity_slopes(self, T: Floats, totals: Floats) -> Floats:
        """d ln a_i / d ln total_j (..., conserved, conserved) at one T, by differences."""
        count, size = len(self.conserved), len(self.species)
        n = self.speciate(T, totals.reshape(-1, count))
        shifted = n[:, None] * np.exp(_DIFFERENCE * np.eye(size + 1, size))
        values = self._ln_activity_of_species(T, shifted.reshape(-1, size)).reshape(shifted.shape)
        slopes = (values[:, :-1] - values[:, -1:]).mT / _DIFFERENCE
        if self.has_bisulfate:
            # Linear balances tell how the species follow the totals, with no further root search.
            pair = [self.species.index(PROTON), self.species.index(SULFATE)]
            balances = np.tile(np.eye(size), (len(n), 1, 1))
            balances[:, pair, pair] = n[:, pair] / (n[:, pair] + n[:, -1:])
            balances[:, pair, -1] = 1 - balances[:, pair, pair]
            balances[:, -1] = slopes[:, pair].sum(axis=1) - slopes[:, -1]
            slopes = slopes @ np.linalg.inv(balances)
        return slopes[:, :count, :count].reshape(*totals.shape, count)

    def in_range(self, totals: Floats, limit: float = MAX_MOLALITY) -> NDArray[np.bool_]:
        """Where (...) the ions have enough solvent for the model to mean anything."""
        ions = totals[..., len(self.neutrals) :].sum(axis=-1)
        return ions <= limit * self.kernel.solvent_mass(totals)

    def consistent(self) -> System:
        """The variant that obeys Gibbs-Duhem exactly, which a search for least energy needs."""
        return self._with_kernel(replace(self.kernel, pooled_masses=False))

    def _ln_activity_of_species(self, T: Floats, n: Floats) -> Floats:
        return np.log(self.kernel.concentration(n)) + self.kernel.ln_gamma(T, n)

    def _with_kernel(self, kernel: AiomfacKernel) -> System:
        other = copy(self)
        other.kernel = kernel
        return other

    def shifted(self, level: float) -> list[System]:
        """This system with its predicted cells moved by each of `predicted.shifts`."""
        systems = []
        for shift in predicted.shifts(self.predicted_cells, level):
            values = self.kernel.group_ion.copy()
            for (group, ion), change in zip(self.predicted_cells, shift, strict=True):
                values[:2, self._groups.index(group), self.ions.index(ion)] += change
            systems.append(self._with_kernel(replace(self.kernel, group_ion=values)))
        return systems

    def _kernel(self, cells: Sequence[Pair], ion_ion: Floats) -> AiomfacKernel:
        ions = [parameters.ions()[name] for name in self.ions]
        groups = _main_groups(self.neutrals, "short_range_group")
        area = np.zeros((len(self.species), len(groups) + 1))
        area[: len(self.neutrals), :-1] = self._sums("short_range_group", groups, "Q")
        area[len(self.neutrals) :, -1] = [ion.Q for ion in ions]
        a = np.pad([[parameters.short_range()[m, n][0] for n in groups] for m in groups], (0, 1))
        volume = self._sums("short_range_group", groups, "R").sum(axis=1)
        group_ion = [
            parameters.group_ion().get(cell) or predicted.predicted_cells()[cell] for cell in cells
        ]
        return AiomfacKernel(
            short_range=UnifacKernel(np.r_[volume, [ion.R for ion in ions]], area, a),
            charge=np.array([ion.charge for ion in ions], dtype=float),
            group_count=self._sums("short_range_group", groups),
            group_mass=self._sums("short_range_group", groups, "mass"),
            middle_count=self._sums("middle_range_group", self._groups),
            group_ion=np.array(group_ion).T.reshape(3, len(self._groups), len(ions)),
            ion_ion=ion_ion,
            ion_products=tuple(
                (value, tuple(self.ions.index(name) for name in names))
                for names, value in parameters.ion_products().items()
                if set(names) <= set(self.ions)
            ),
        )

    def _sums(self, part: str, groups: list[str], size: str | None = None) -> Floats:
        """(neutrals, groups): the number of subgroups per main group, or their summed `size`."""
        sums = np.zeros((len(self.neutrals), len(groups)))
        for row, neutral in zip(sums, self.neutrals, strict=True):
            for name, count in neutral.subgroups.items():
                subgroup = parameters.subgroups()[name]
                if (group := getattr(subgroup, part)) in groups:
                    row[groups.index(group)] += count * (getattr(subgroup, size) if size else 1)
        return sums


def conserved_parts(component: Component) -> Mapping[str, int]:
    """The conserved species in one unit of a component."""
    parts = dict(component.ions) or {component.name: 1}
    if bound := parts.pop(BISULFATE, 0):
        parts |= {name: parts.get(name, 0) + bound for name in (PROTON, SULFATE)}
    return parts


def _main_groups(neutrals: Iterable[Component], part: str) -> list[str]:
    subgroups = (parameters.subgroups()[name] for c in neutrals for name in c.subgroups)
    return list(dict.fromkeys(getattr(subgroup, part) for subgroup in subgroups))


def _ion_ion(ions: Sequence[str]) -> Floats:
    values = np.zeros((5, len(ions), len(ions)))
    cations = [name for name in ions if parameters.ions()[name].charge > 0]
    pairs = [(cation, anion) for cation in cations for anion in ions if anion not in cations]
    if missing := [pair for pair in pairs if pair not in parameters.cation_anion()]:
        raise MissingParameterError(
            f"AIOMFAC's 2011 parameters lack {predicted.describe(missing)}, and no value is "
            "predicted for pairs of ions. HSO4- forms wherever H+ and SO42- meet",
            tuple(missing),
        )
    for pair in pairs:
        values[:, ions.index(pair[0]), ions.index(pair[1])] = parameters.cation_anion()[pair]
    return values
