"""What a measurement tells about a mixture under a table with a layer of molecules."""

from collections.abc import Sequence
from itertools import combinations, permutations

import numpy as np
import pandas as pd

from mcm.suggesting.information import Reading, Target
from unifac.compounds import Compound
from unifac.errors import InputError
from unifac.mixture import Mixture
from unifac.models.correction import COEFFICIENTS, REFLECTION, ln_gamma_basis
from unifac.support.arrays import Floats
from unifac.tables.molecules.descriptors import Molecules
from unifac.tables.molecules.layer import Layer
from unifac.tables.molecules.pairing import is_corrected, key_of, pairs_of, sizes
from unifac.tables.molecules.prior import distances
from unifac.tables.molecules.table import HybridTable

_STAND_INS = 24
"""Binaries beside the mixture's own. The joint posterior of many more would be slow and rough."""


def _likeness(layer: Layer, compounds: Sequence[Compound], others: Sequence[Compound]) -> Floats:
    """The prior's correlation (n, M) between molecules, on average over its components."""
    one, other = (
        layer.prior.places(
            Molecules(
                np.array(list(map(key_of, each))), np.array(list(map(layer.descriptors, each)))
            )
        )
        for each in (compounds, others)
    )
    kernels = layer.prior.kernels(distances(one, other), np.zeros(1, bool)).mean(axis=1)
    return np.average(kernels, axis=0, weights=layer.prior.importance)


def _keys(couple: Sequence[Compound]) -> tuple[str, ...]:
    return tuple(sorted(map(key_of, couple)))


class MoleculeTarget(Target):
    """A mixture's own pairs, and `binaries` in which a like one of `liquids` stands in."""

    def __init__(
        self, mixture: Mixture, table: HybridTable, T: float, x: Floats, liquids: Sequence[Compound]
    ) -> None:
        own, self._table = mixture.compounds, table
        if lacking := [compound.name for compound in own if not is_corrected(compound)]:
            raise InputError(
                f"{lacking[0]} is given only as groups, of which table {table.name!r} learns "
                "nothing; name it by its structure, or ask about the table 'refit'"
            )
        self._own = list(combinations(own, 2))
        self._labels = {_keys(pair): "the pair itself" for pair in self._own}
        self.binaries = [*self._own, *self._stand_ins(own, liquids)]
        self._rows = {_keys(pair): row for row, pair in enumerate(self.binaries)}
        layer, couples = table.layer, [sorted(pair, key=key_of) for pair in self.binaries]
        pairs = pairs_of(table.base, couples, layer.descriptors)
        novelty = np.array([sum(map(layer.novelty, couple)) for couple in couples])
        scales = layer.law.pair_scale(novelty, pairs.approximate.any(axis=1).astype(float))
        values, vectors = np.linalg.eigh(layer.covariance(pairs))
        root = (vectors * np.sqrt(values.clip(0))).reshape(len(couples), COEFFICIENTS, -1)
        self._root = root * scales[:, None, None]
        effects = self._effects(own, np.full(len(x), T), x)
        self.H, self._squares = effects.sum(axis=0).reshape(x.size, -1), (effects**2).sum((1, 2, 3))

    def _stand_ins(
        self, own: Sequence[Compound], liquids: Sequence[Compound]
    ) -> list[tuple[Compound, Compound]]:
        taken = set(map(key_of, own))
        others = [one for one in liquids if is_corrected(one) and key_of(one) not in taken]
        if not others:
            return []
        ranked, found = np.argsort(-_likeness(self._table.layer, own, others)), []
        ways = list(permutations(range(len(own)), 2))
        for kept, replaced in ways:
            for k in ranked[replaced, : max(1, _STAND_INS // len(ways))]:
                if (keys := _keys(pair := (own[kept], others[k]))) not in self._labels:
                    self._labels[keys] = f"like {own[kept].name} + {own[replaced].name}"
                    found.append(pair)
        return found

    def _effects(self, compounds: Sequence[Compound], T: Floats, x: Floats) -> Floats:
        """What the standardised values do to ln gamma through each pair (pairs, S, n, Z)."""
        basis, effects = ln_gamma_basis(sizes(compounds), T, x), []
        for k, (one, other) in enumerate(combinations(compounds, 2)):
            root = self._root[self._rows[_keys((one, other))]]
            effects.append(
                basis[:, :, k] @ (REFLECTION @ root if key_of(one) > key_of(other) else root)
            )
        return np.array(effects)

    def readings(self, binary: Mixture, T: Floats, x: Floats, weights: Floats) -> list[Reading]:
        """Measurements of the sums of ln gamma with `weights` (S, 2), at T (S,) and x (S, 2)."""
        layer, compounds = self._table.layer, binary.compounds
        h = np.einsum("sn,snz->sz", weights, self._effects(compounds, T, x)[0])
        dilute = layer.law.gamma_variance(np.vecdot(weights, binary.ln_gamma(T, x)))
        boiling = layer.law.pressure_variance(weights @ list(map(layer.novelty, compounds)))
        variance = np.where(x.min(axis=1) == 0, dilute, boiling)
        return [Reading(*both) for both in zip(h, variance, strict=True)]

    def label(self, binary: Mixture) -> str:
        """Which of the mixture's pairs a binary is, or stands in for."""
        return self._labels[_keys(binary.compounds)]

    def uncertain_pairs(self) -> pd.DataFrame:
        """The mixture's pairs of compounds, by their share of its posterior variance."""
        found = pd.DataFrame([self._table.evidence(*pair) for pair in self._own])
        frame = found[["compound1", "compound2", "measured", "points"]]
        frame = frame.assign(share=self._squares / self._squares.sum())
        return frame.sort_values("share", ascending=False, ignore_index=True)
