"""The trained layer of molecules, and what it predicts for a pair."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from unifac.compounds import Compound
from unifac.support.arrays import Floats
from unifac.tables.molecules.descriptors import describe
from unifac.tables.molecules.design import Design, Indices, Pairs
from unifac.tables.molecules.errors import ErrorLaw
from unifac.tables.molecules.field import Field
from unifac.tables.molecules.pairing import key_of
from unifac.tables.molecules.prior import Prior, distances, noisy

NEIGHBOURS = 160
"""Equations that a pair's covariance is conditioned on. More would narrow it only a little."""
_ARRAYS_KEPT = 16


class Records(NamedTuple):
    """What training saw, without any value: an item (R,) for each pair, kind and source."""

    pair: Indices
    kind: NDArray[np.object_]
    source: NDArray[np.object_]
    points: NDArray[np.int64]
    T_low: Floats
    T_high: Floats


@dataclass(frozen=True, eq=False)
class Layer:
    """The posterior over all pairs of molecules.

    The mean is the prior's covariance with the Q pairs of the `design` times their `weights`
    (Q, P), plus each of those pairs' `own` coefficients (Q, P). The covariance needs only the
    design. `names` (M,) are those of its molecules, and `facts` are plain data on how it was made.
    """

    prior: Prior
    design: Design
    weights: Floats
    own: Floats
    law: ErrorLaw
    names: NDArray[np.str_]
    records: Records
    facts: Mapping[str, Any]
    _arrays: dict[Hashable, Floats] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def field(self) -> Field:
        """The prior's covariance with the measured pairs."""
        return Field(self.prior, self.design.pairs)

    @cached_property
    def rows(self) -> dict[str, int]:
        """The row of each molecule, by its key."""
        return {key: row for row, key in enumerate(self.design.pairs.molecules.keys.tolist())}

    def descriptors(self, compound: Compound) -> Floats:
        """Those that training used, which another release of RDKit might compute otherwise."""
        row = self.rows.get(key_of(compound))
        if row is None:
            return describe(compound.smiles)
        return np.asarray(self.design.pairs.molecules.descriptors[row])

    def novelty(self, compound: Compound) -> float:
        """1 for a molecule that is in no measured pair, and towards 0 for one that is in many."""
        row = self.rows.get(key_of(compound))
        return 1.0 if row is None else float(1 / np.sqrt(1 + self._partners[row]))

    def place(self, pair: Pairs) -> int | None:
        """The row of a single pair among those of the design, if it is there."""
        one, other = (self.rows.get(key, -1) for key in pair.molecules.keys[pair.ends[0]].tolist())
        ends = self.design.pairs.ends
        found = np.flatnonzero((ends[:, 0] == one) & (ends[:, 1] == other))
        return int(found[0]) if len(found) else None

    def mean(self, pair: Pairs) -> Floats:
        """The coefficients (P,) of a single pair."""
        count, _, _, rank = self._loads.shape
        correlations = self._correlations(pair).reshape(count, 2, -1)
        values = (correlations @ self._loads.reshape(count, -1, rank))[:, None]
        shared = self.field.coefficients(values, self.prior.amplitudes(pair))[0]
        return np.asarray(shared if (row := self.place(pair)) is None else shared + self.own[row])

    def closeness(self, pair: Pairs) -> Floats:
        """How like a single pair each pair of the design is (Q,), from 0 to 1."""

        def closer_way() -> Floats:
            one, other = map(self.field.closeness, self._correlations(pair).swapaxes(0, 1))
            return np.maximum(one, other)

        return self._recent(("closeness", *pair.molecules.keys[pair.ends[0]].tolist()), closer_way)

    def neighbours(self, pairs: Pairs, count: int) -> Indices:
        """The `count` equations of the design that say most about some pairs."""
        each = (self.closeness(pairs.take(np.array([row]))) for row in range(len(pairs)))
        return self.design.closest(np.max(list(each), axis=0), count)

    def covariance(self, pairs: Pairs) -> Floats:
        """The posterior covariance (R P, R P) of the coefficients of R pairs."""
        near = self.design.take(self.neighbours(pairs, NEIGHBOURS * min(len(pairs), 4)))
        joint, count = self.prior.covariance(near.joined(Design.of_coefficients(pairs))), len(near)
        across = joint[:count, count:]
        left = joint[count:, count:] - across.T @ np.linalg.solve(
            noisy(joint[:count, :count]), across
        )
        return np.asarray(left + left.T) / 2

    @cached_property
    def binary_records(self) -> tuple[NDArray[np.bool_], Indices]:
        """Which records (R,) are of the pair alone, and the rows of the pairs that have any."""
        alone = ~np.isin(self.records.kind, ["lle_ternary", "vle_ternary"])
        return alone, np.unique(self.records.pair[alone])

    @cached_property
    def _loads(self) -> Floats:
        return self.field.loads(self.weights)

    @cached_property
    def _views(self) -> Indices:
        """The places (2, Q, 2) of each pair's solutes and solvents in kernels (2 M,)."""
        ends = self.design.pairs.ends
        return np.stack([ends, ends[:, ::-1] + len(self.names)])

    @cached_property
    def _partners(self) -> Indices:
        return np.bincount(self.design.pairs.ends.ravel(), minlength=len(self.names))

    def _correlations(self, pair: Pairs) -> Floats:
        """`Field.correlations` (C, 2, Q, 2) with each end of a single pair as the solute."""

        def product() -> Floats:
            one, other = (self._by_pair(pair, end) for end in pair.ends[0])
            result = np.empty_like(one)
            for k, (solute, solvent) in enumerate(((one, other), (other, one))):
                np.multiply(solute[:, 0], solvent[:, 1], out=result[:, k])
            return result

        return self._recent(tuple(pair.molecules.keys[pair.ends[0]].tolist()), product)

    def _by_pair(self, pair: Pairs, end: int) -> Floats:
        """K (C, 2, Q, 2) of one molecule with the solute and the solvent of each measured pair."""

        def spread() -> Floats:
            kernels = self._kernels_of(pair, end)
            return np.asarray(kernels.reshape(len(kernels), -1).take(self._views, axis=1))

        return self._recent(str(pair.molecules.keys[end]), spread)

    def _recent(self, key: Hashable, make: Callable[[], Floats]) -> Floats:
        """A large array, of which the last few are kept: a screening needs each several times."""
        found = self._arrays.pop(key, None)
        self._arrays[key] = found = make() if found is None else found
        for old in list(self._arrays)[:-_ARRAYS_KEPT]:
            self._arrays.pop(old, None)
        return found

    def _kernels_of(self, pair: Pairs, end: int) -> Floats:
        """K (C, 2, M) of one molecule with those of the design."""
        place = self.prior.places(pair.molecules.take(np.array([end])))
        same = np.arange(len(self.names)) == self.rows.get(str(pair.molecules.keys[end]), -1)
        return self.prior.kernels(distances(place, self.field.places), same)[:, :, 0]
