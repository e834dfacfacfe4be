"""A table of groups with a layer of molecules on top."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from unifac.compounds import Component, Compound, find_compound
from unifac.models.correction import COEFFICIENTS, REFLECTION, Correction
from unifac.support.arrays import Floats
from unifac.tables.evidence import Evidence
from unifac.tables.liquid import GroupTerm, Liquid
from unifac.tables.molecules.errors import CorrectedUncertainty, Sum
from unifac.tables.molecules.layer import Layer
from unifac.tables.molecules.pairing import is_corrected, key_of, pairs_of, sizes, with_usual_groups
from unifac.tables.molecules.shaping import shaped
from unifac.tables.molecules.support import evidence_of
from unifac.tables.table import Table
from unifac.uncertainty.protocol import LiquidUncertainty, Model

_PAIRS_KEPT = 4096


class PairPosterior:
    """What a layer says of one pair, whose ends are in the order of their keys."""

    def __init__(
        self, base: Table, layer: Layer, couple: Sequence[Compound], shapes: bool = True
    ) -> None:
        self.layer, self.pair = layer, pairs_of(base, [couple], layer.descriptors)
        self.coefficients = mean = layer.mean(self.pair)
        if shapes:
            groups = base.group_term([compound.groups for compound in couple]).ln_gamma
            self.coefficients = shaped(groups, sizes(couple), mean, lambda: self.covariance)

    @cached_property
    def covariance(self) -> Floats:
        """That of the coefficients (P, P)."""
        return self.layer.covariance(self.pair)


class HybridTable(Table):
    """The values of its `base`, which its `layer` corrects for each pair of molecules."""

    def __init__(self, base: Table, layer: Layer, name: str = "hybrid") -> None:
        vars(self).update(vars(base))
        self.name, self.layer, self.base = name, layer, copy(base)
        self.base.name = f"the groups of {name}"
        self._posteriors: dict[tuple[str, ...], PairPosterior] = {}
        self._shapes = True

    def unshaped(self) -> HybridTable:
        """A quicker table for a first pass: it skips `shaped`, which spares dilute values."""
        quick = HybridTable(self.base, self.layer, self.name)
        quick._shapes = False
        return quick

    @property
    def has_intervals(self) -> bool:
        """A layer brings its own."""
        return True

    @property
    def has_molecules(self) -> bool:
        """It is more than its groups."""
        return True

    def find_compound(self, component: Component) -> Compound:
        """The compound, with the nearest groups where this table's scheme has none for it."""
        compound = find_compound(component, scheme=self.scheme, nearest="completed")
        if compound.smiles and compound.groups_source != "user":
            return with_usual_groups(compound, self.scheme)
        return compound

    def liquid(self, compounds: Iterable[Compound]) -> Liquid:
        """The groups' term, and the correction for all pairs of compounds with a structure."""
        found = [self.find_compound(compound) for compound in compounds]
        groups = self.group_term([compound.groups for compound in found])
        posteriors = [self.posterior(*couple) for couple in combinations(found, 2)]
        if not any(posteriors):
            return Liquid(groups)
        return Liquid(groups, LayerTerm(self.layer, groups, found, posteriors))

    def posterior(self, one: Compound, other: Compound) -> PairPosterior | None:
        """That of two compounds from `find_compound`, or None if the layer does not reach them."""
        if not (is_corrected(one) and is_corrected(other)):
            return None
        couple = sorted((one, other), key=key_of)
        keys = tuple(map(key_of, couple))
        if keys[0] == keys[1]:
            return None
        if (found := self._posteriors.get(keys)) is None:
            if len(self._posteriors) > _PAIRS_KEPT:
                self._posteriors.clear()
            found = self._posteriors[keys] = PairPosterior(
                self.base, self.layer, couple, self._shapes
            )
        return found

    def evidence(self, one: Compound, other: Compound) -> Evidence:
        """The measurements of two compounds that it learned from, or of the most similar pairs."""
        if (posterior := self.posterior(one, other)) is None:
            return super().evidence(one, other)
        return evidence_of(self.layer, posterior.pair, one, other)

    def __repr__(self) -> str:
        counts = f"{len(self.layer.design.pairs)} pairs of {len(self.layer.names)} molecules"
        return f"{super().__repr__()[:-1]}; corrected by measurements of {counts}>"


class LayerTerm:
    """The correction for some compounds, given the posterior of each of their pairs."""

    def __init__(
        self,
        layer: Layer,
        groups: GroupTerm,
        compounds: Sequence[Compound],
        posteriors: Sequence[PairPosterior | None],
    ) -> None:
        self._layer, self._groups, self._compounds = layer, groups, compounds
        self.posteriors = posteriors
        swapped = [key_of(one) > key_of(other) for one, other in combinations(compounds, 2)]
        self.turns = np.where(np.array(swapped)[:, None, None], REFLECTION, np.eye(COEFFICIENTS))
        means = np.array([p.coefficients if p else np.zeros(COEFFICIENTS) for p in posteriors])
        self.correction = Correction(sizes(compounds), (self.turns @ means[..., None])[..., 0])

    def ln_gamma(self, T: Floats | float, x: Floats) -> Floats:
        """ln gamma (..., n)."""
        return self.correction.ln_gamma(T, x)

    @cached_property
    def uncertainty(self) -> LiquidUncertainty | None:
        """The layer's, or that of the groups if it does not reach every pair."""
        if not all(self.posteriors):
            groups = self._groups.uncertainty
            return groups and _Shifted(groups, self.correction)
        covariances = np.array([p.covariance for p in self.posteriors if p])
        return CorrectedUncertainty(
            self._groups,
            self.correction,
            self.turns @ covariances @ self.turns,
            np.array([self._layer.novelty(compound) for compound in self._compounds]),
            np.array([compound.approximate for compound in self._compounds], dtype=float),
            self._layer.law,
        )


@dataclass(frozen=True, eq=False)
class _Shifted:
    """An uncertainty of the groups, centred on the corrected prediction."""

    groups: LiquidUncertainty
    correction: Correction

    def ln_gamma_margin(self, T: Floats, x: Floats, level: float) -> Floats:
        return self.groups.ln_gamma_margin(T, x, level)

    def ln_pressure_margin(self, T: Floats, x: Floats, y: Floats, level: float) -> Floats:
        return self.groups.ln_pressure_margin(T, x, y, level)

    def plausible_models(self, count: int) -> Sequence[Model]:
        return [Sum((model, self.correction)) for model in self.groups.plausible_models(count)]
