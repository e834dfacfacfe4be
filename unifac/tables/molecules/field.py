"""The prior among all measured pairs at once, in memory that grows with molecules, not systems."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unifac.models.correction import REFLECTION
from unifac.support.arrays import Floats
from unifac.tables.molecules.design import Pairs
from unifac.tables.molecules.prior import Prior, Singles


class Field:
    """The prior covariance of any pair with the Q `pairs`."""

    def __init__(self, prior: Prior, pairs: Pairs) -> None:
        self.prior, self.pairs = prior, pairs
        self.amplitudes = prior.amplitudes(pairs)

    @cached_property
    def places(self) -> Floats:
        """`Prior.places` of the molecules."""
        return self.prior.places(self.pairs.molecules)

    def loads(self, weights: Floats) -> Floats:
        """Weights (Q, P) on coefficients as weights (C, Q, 2, rank) on the components."""
        both = np.stack([weights, weights @ REFLECTION], axis=1)
        return np.asarray(both @ self.prior.loadings[:, None] * self.amplitudes[:-1, ..., None])

    def own_part(self, weights: Floats) -> Floats:
        """The covariance of each pair's own part times its weights (Q, P)."""
        return np.asarray(2 * self.amplitudes[-1, :, :1] ** 2 * self.prior.own**2 * weights)

    def coefficients(self, values: Floats, amplitudes: Floats) -> Floats:
        """The coefficients (R, P) of pairs with these components' values (C, R, 2, rank)."""
        views = (values * amplitudes[:-1, ..., None]) @ self.prior.loadings.mT[:, None]
        solute, solvent = views.sum(axis=0).swapaxes(0, 1)
        return np.asarray(solute + solvent @ REFLECTION)

    def correlations(self, first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
        """How each component (C, Q, 2) of the pairs goes with that of one solute in one solvent.

        `first` and `second` (C, M) are the kernels of that solute and that solvent.
        """
        ends = self.pairs.ends
        return np.asarray(first.take(ends, axis=1) * second.take(ends[:, ::-1], axis=1))

    def closeness(self, correlations: NDArray[Any]) -> Floats:
        """One measure (Q,) of `correlations`, which is 1 for the pair itself."""
        shares = (self.prior.importance / self.prior.importance.sum()).astype(np.float32)
        both = np.tensordot(shares, correlations, 1)
        return np.asarray(np.maximum(both[:, 0], both[:, 1]))


class WholeField(Field):
    """With the kernels among all molecules (C, 2, M, M), as training needs them."""

    @cached_property
    def kernels(self) -> Singles:
        """`Prior.kernels_among` the molecules."""
        return self.prior.kernels_among(self.pairs.molecules)

    def closeness_to(self, pair: int) -> Floats:
        """`closeness` (Q,) to one of the pairs."""
        one, other = self.pairs.ends[pair]
        ways = ((one, other), (other, one))
        found = [self.correlations(self.kernels[:, 0, i], self.kernels[:, 1, j]) for i, j in ways]
        return np.maximum(*map(self.closeness, found))

    def times(self, weights: Floats) -> Floats:
        """The prior covariance of all coefficients times `weights` (Q, P).

        A product of kernels is summed over solvents and then over solutes, which takes Q M
        operations in place of Q^2.
        """
        ends, count = self.pairs.ends, len(self.pairs.molecules)
        solute, solvent = ends.ravel(), ends[:, ::-1].ravel()
        loads = self.loads(weights).astype(np.float32)
        values = np.zeros(loads.shape)
        rank = loads.shape[-1]
        halfway = np.zeros((count, rank, count), np.float32)
        for (solutes, solvents), load, value in zip(self.kernels, loads, values, strict=True):
            load, value = load.reshape(-1, rank), value.reshape(-1, rank)
            for molecule, views in self._views_by_solute:
                np.dot(load[views].T, solvents[solvent[views]], out=halfway[molecule])
            turned = _transposed(halfway.reshape(-1, count)).reshape(count, count, rank)
            for molecule, views in self._views_by_solute:
                # The other view of the same pair has this molecule as its solvent.
                value[views ^ 1] = np.dot(solutes[solute[views ^ 1]], turned[molecule])
        return self.coefficients(values, self.amplitudes) + self.own_part(weights)

    @cached_property
    def _views_by_solute(self) -> list[tuple[int, NDArray[np.intp]]]:
        solute = self.pairs.ends.ravel()
        order = np.argsort(solute, kind="stable")
        molecules, starts = np.unique(solute[order], return_index=True)
        return list(zip(molecules.tolist(), np.split(order, starts[1:]), strict=True))


def _transposed(matrix: Singles, rows: int = 256) -> Singles:
    """A contiguous transpose, copied in strips that stay in the cache."""
    result = np.empty(matrix.shape[::-1], matrix.dtype)
    for start in range(0, len(matrix), rows):
        result[:, start : start + rows] = matrix[start : start + rows].T
    return result
