"""Three components at a time: what pairs that were fitted apart make of them, and mending that."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations

import numpy as np

from unifac.equilibrium import azeotropes
from unifac.equilibrium.diagram import Azeotrope
from unifac.equilibrium.lle import split_feeds
from unifac.equilibrium.model import ActivityModel
from unifac.equilibrium.vle import Saturation
from unifac.errors import UnifacError
from unifac.export.regression.fitting import STRICTNESS, minimize
from unifac.export.regression.form import Form
from unifac.export.regression.objective import PairObjective
from unifac.export.regression.target import (
    Cut,
    Fitted,
    PairTarget,
    boiling_errors,
    in_words,
    said_before,
    sizes_of,
)
from unifac.mixture import Mixture
from unifac.support.arrays import Floats

_LATTICE = np.array([(i, j - i, 9 - j) for i, j in combinations(range(1, 9), 2)]) / 9
_WEIGHTS = (0.5, 2.0, 8.0)
"""Of the states with three components against those of each pair, tried in turn."""


@dataclass(frozen=True, eq=False)
class TripleTarget:
    """Components `rows` of a larger mixture, inside their triangle, at `T` (K,) and at the cuts."""

    rows: tuple[int, ...]
    mixture: Mixture
    T: Floats
    cuts: tuple[Cut, ...]

    @cached_property
    def _boiling(self) -> dict[Cut, Saturation]:
        return {cut: cut.boiling(self.mixture, _LATTICE) for cut in self.cuts}

    @cached_property
    def _azeotropes(self) -> dict[Cut, list[Azeotrope]]:
        return {cut: _inner_azeotropes(self.mixture, cut) for cut in self.cuts}

    @cached_property
    def _liquids(self) -> tuple[Floats, Floats, bool]:
        return self._settled(self.mixture.liquid)

    def _settled(self, model: ActivityModel) -> tuple[Floats, Floats, bool]:
        """T (S,) and the liquids (S, k, 3) of the lattice, and whether any feed splits."""
        T = self.T.repeat(len(_LATTICE))
        phases, shares = split_feeds(model.ln_gamma, T, np.tile(_LATTICE, (len(self.T), 1)))
        return T, phases, bool(((shares > 0).sum(axis=1) > 1).any())

    def faults(self, fitted: Fitted, has_binary_gap: bool) -> list[str]:
        """Each ternary azeotrope that the fit loses or adds, and each island of two liquids."""
        faults = []
        if not has_binary_gap and (splits := self._settled(fitted)[2]) != self._liquids[2]:
            faults.append(f"{'adds a' if splits else 'loses the'} liquid split inside the triangle")
        for cut, predicted in self._azeotropes.items():
            found, wanted = in_words(_inner_azeotropes(fitted, cut)), in_words(predicted)
            if found != wanted:
                faults.append(f"has {found} of all three at {cut}, where the table has {wanted}")
        return faults

    def deviation(self, fitted: Fitted) -> dict[str, float]:
        """Mean and largest absolute deviations, at 28 evenly spread compositions."""
        T, phases, _ = self._liquids
        ours, theirs = (m.ln_gamma(T[:, None], phases) for m in (self.mixture.liquid, fitted))
        boiling = [boiling_errors(at, fitted, cut.vapor) for cut, at in self._boiling.items()]
        return sizes_of(theirs - ours, boiling)

    def states(self) -> tuple[Floats, Floats, Floats]:
        """T (S,), x (S, 3) and weights (S,) of the stable liquids and the azeotropes."""
        T, phases, _ = self._liquids
        found = [one for each in self._azeotropes.values() for one in each]
        groups = [(T.repeat(phases.shape[1]), phases.reshape(-1, 3))]
        groups += [(np.full(len(one.phases), one.T), one.phases) for one in found]
        weights = [np.full(len(T), len(T) ** -0.5) for T, _ in groups]
        return *map(np.concatenate, zip(*groups, strict=True)), np.concatenate(weights)


def _inner_azeotropes(model: ActivityModel, cut: Cut) -> list[Azeotrope]:
    with said_before():
        found = azeotropes(model, **{cut.fixed: cut.value}, vapor=cut.vapor)
    return [one for one in found if one.x.min() > 0]


@dataclass(frozen=True, eq=False)
class Targets:
    """Every pair, in the order of `Form.liquid`, and every triple of a mixture."""

    form: Form
    pairs: dict[tuple[int, ...], PairTarget]
    triples: Sequence[TripleTarget]

    def fitted(self, free: Floats, rows: tuple[int, ...], mixture: Mixture) -> Fitted:
        """The model of some components, from the free values (pairs, F) of all."""
        return Fitted(self.form.among(rows).liquid(free[self._places(rows)]), mixture.compounds)

    def _places(self, rows: tuple[int, ...]) -> list[int]:
        return [list(self.pairs).index(pair) for pair in combinations(rows, 2)]

    def triple_faults(self, free: Floats) -> dict[tuple[int, ...], list[str]]:
        """What is wrong inside each triangle."""
        return {
            triple.rows: triple.faults(
                self.fitted(free, triple.rows, triple.mixture),
                any(len(self.pairs[pair].gaps[0]) for pair in combinations(triple.rows, 2)),
            )
            for triple in self.triples
        }

    def mended(
        self, free: Floats, faults: dict[tuple[int, ...], list[str]]
    ) -> tuple[Floats, dict[tuple[int, ...], list[str]]]:
        """Refit the pairs of faulty triples together, if that leaves fewer faults in all."""
        wrong = [triple for triple in self.triples if faults[triple.rows]]
        if not wrong or not (self.form.can_split or all(not faults[p] for p in self.pairs)):
            return free, faults
        places = sorted({place for triple in wrong for place in self._places(triple.rows)})
        pairs = [list(self.pairs)[place] for place in places]
        objectives = [PairObjective(self.pairs[pair], self.form.among(pair)) for pair in pairs]
        states = [(triple, *triple.states()) for triple in wrong]
        wanted = [triple.mixture.liquid.ln_gamma(T, x) for triple, T, x, _ in states]

        def residuals(values: Floats, weight: float) -> Floats:
            every = np.tile(free, (len(values), 1, 1))
            every[:, places] = values.reshape(len(values), len(places), -1)
            parts = [
                of(every[:, k], STRICTNESS[1]) for of, k in zip(objectives, places, strict=True)
            ]
            for (triple, T, x, weights), ln_gamma in zip(states, wanted, strict=True):
                liquid = self.form.among(triple.rows).liquid(
                    every[:, None, self._places(triple.rows)]
                )
                errors = (liquid.ln_gamma(T, x) - ln_gamma) * weight * weights[:, None]
                parts.append(errors.reshape(len(values), -1))
            return np.concatenate(parts, axis=1)

        best, limits = (free, faults), np.tile(self.form.limits, len(places))
        for weight in _WEIGHTS:
            if found := minimize(partial(residuals, weight=weight), free[places].ravel(), limits):
                trial = free.copy()
                trial[places] = found[1].reshape(len(places), -1)
                try:
                    left = faults | self.triple_faults(trial)
                    for pair in pairs:
                        target = self.pairs[pair]
                        left[pair] = target.faults(self.fitted(trial, pair, target.mixture))
                except UnifacError:
                    continue
                best = min(best, (trial, left), key=lambda fit: sum(map(len, fit[1].values())))
            if not any(best[1][triple.rows] for triple in wrong):
                break
        return best
