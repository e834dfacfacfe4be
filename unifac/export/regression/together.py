"""Three components at a time.

Very different parameters fit a binary equally well, and differ by kelvins once a third component
is added. So the pairs of a larger mixture are fitted again, together with its triples.
"""

from collections.abc import Sequence
from contextlib import suppress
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
from unifac.export.regression.fitting import STRICTNESS, Block, minimize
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

Faults = dict[tuple[int, ...], list[str]]
"""What a fit gets wrong, in words, by the rows of each pair and triple."""

_LATTICE = np.array([(i, j - i, 9 - j) for i, j in combinations(range(1, 9), 2)]) / 9
_WEIGHTS = (0.7, 2.0, 8.0)
"""Of a pair's triples against the pair itself. They are tried in turn while a triple is faulty."""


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

    def residuals(self, free: Floats, form: Form, weight: float) -> Floats:
        """The weighted errors in ln gamma (P, R) of P sets of its pairs' free values (P, 3 F)."""
        T, x, ln_gamma, weights = self._states
        errors = form.liquid(free.reshape(len(free), 1, 3, -1)).ln_gamma(T, x) - ln_gamma
        return (errors * weight * weights[:, None]).reshape(len(free), -1)

    @cached_property
    def _states(self) -> tuple[Floats, Floats, Floats, Floats]:
        """T (S,), x, ln gamma (S, 3) and weights (S,) of the stable liquids and the azeotropes."""
        T, phases, _ = self._liquids
        found = [one for each in self._azeotropes.values() for one in each]
        groups = [(T.repeat(phases.shape[1]), phases.reshape(-1, 3))]
        groups += [(np.full(len(one.phases), one.T), one.phases) for one in found]
        weights = [np.full(len(T), len(T) ** -0.5) for T, _ in groups]
        T, x = map(np.concatenate, zip(*groups, strict=True))
        return T, x, self.mixture.liquid.ln_gamma(T, x), np.concatenate(weights)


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

    def _triple_faults(self, free: Floats) -> Faults:
        return {
            triple.rows: triple.faults(
                self.fitted(free, triple.rows, triple.mixture),
                any(len(self.pairs[pair].gaps[0]) for pair in combinations(triple.rows, 2)),
            )
            for triple in self.triples
        }

    def together(self, free: Floats, faults: Faults) -> tuple[Floats, Faults]:
        """Refit all pairs along with the triples. The pairs' own fits stay if they err less."""
        trial, fits = free, []
        for weight in _WEIGHTS if self.triples else ():
            limits = np.tile(self.form.limits, len(free))
            if found := minimize(self._blocks(weight, faults), trial.ravel(), limits):
                trial = found[1].reshape(free.shape)
                with suppress(UnifacError):
                    fits.append((trial, self._pair_faults(trial) | self._triple_faults(trial)))
            if fits and (_count(fits[-1]) <= sum(map(len, faults.values()))):
                return fits[-1]
        return min([*fits, (free, faults | self._triple_faults(free))], key=_count)

    def _pair_faults(self, free: Floats) -> Faults:
        return {
            pair: target.faults(self.fitted(free, pair, target.mixture))
            for pair, target in self.pairs.items()
        }

    def _blocks(self, weight: float, faults: Faults) -> list[Block]:
        """A pair is held strictly to its phases, unless it could not keep them even alone."""
        columns = np.arange(len(self.pairs) * len(self.form.usual)).reshape(len(self.pairs), -1)
        # Each pair is in as many triples as there are other components.
        weight /= np.sqrt(3 * len(self.triples) / len(self.pairs))
        return [
            Block(own, partial(objective, strictness=STRICTNESS[0 if faults[pair] else 1]))
            for own, pair, objective in zip(columns, self.pairs, self._objectives, strict=True)
        ] + [
            Block(
                columns[self._places(triple.rows)].ravel(),
                partial(triple.residuals, form=self.form.among(triple.rows), weight=weight),
            )
            for triple in self.triples
        ]

    @cached_property
    def _objectives(self) -> list[PairObjective]:
        return [PairObjective(target, self.form.among(pair)) for pair, target in self.pairs.items()]


def _count(fit: tuple[Floats, Faults]) -> int:
    return sum(map(len, fit[1].values()))
