"""The prior over the coefficients of all pairs of molecules.

Each of a few components is a random function g(i, j) of a solute i and a solvent j, with

    cov(g(i, j), g(k, l)) = A_ij A_kl K_solute(i, k) K_solvent(j, l) L L',

where L holds the component's loadings on the coefficients. A pair's coefficients are the sum of
g(i, j) and the reflection of g(j, i) over the components, plus a part that is the pair's own.
Each K mixes a constant, a Matern 3/2 kernel of the descriptors, and identity.
The amplitude A falls to zero as the two molecules become alike.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from unifac.models.correction import REFLECTION
from unifac.support.arrays import Floats
from unifac.tables.molecules.descriptors import Molecules
from unifac.tables.molecules.design import Design, Indices, Pairs

Singles = NDArray[np.float32]
"""Covariances are built in single precision, which halves their time and memory."""

_FURTHEST = 4.0
"""Standard deviations. It keeps the amplitude of a molecule unlike any measured one in bounds."""
_ALIKE = 0.15
"""The distance between two molecules, in standard deviations, below which A vanishes."""


def distances(one: Floats, other: Floats) -> Floats:
    """Euclidean distances (..., M, M') between rows."""
    squares = np.vecdot(one, one)[..., None] + np.vecdot(other, other)[..., None, :]
    return np.asarray(np.sqrt(np.maximum(squares - 2 * one @ other.mT, 0)))


@dataclass(frozen=True, eq=False)
class Prior:
    """Learned settings, for C components, D descriptors and P coefficients.

    Descriptors are standardised by `centre` and `spread` (D,). For solute and solvent, `metric`
    (C, 2, D, D') takes them to the Matern kernel's space, and `shares` (C, 2, 3) are those of
    the constant, that kernel and identity.
    `loadings` are (C, P, rank), and `own` (P,) those of a pair's own part. ln A is linear in the
    `traits` of a pair, with the slopes `amplitude` (C + 1, F), the last for the own part.
    """

    centre: Floats
    spread: Floats
    metric: Floats
    shares: Floats
    loadings: Floats
    own: Floats
    amplitude: Floats

    def standardised(self, molecules: Molecules) -> Floats:
        """The descriptors (M, D), in bounded standard deviations."""
        scores = (molecules.descriptors - self.centre) / self.spread
        return np.asarray(_FURTHEST * np.tanh(scores / _FURTHEST))

    def traits(self, pairs: Pairs) -> Floats:
        """What the amplitude depends on (Q, 2, F), with each end in turn as the solute."""
        ends = self.standardised(pairs.molecules)[pairs.ends]
        apart = np.log(_ALIKE**2 + np.square(ends[:, 0] - ends[:, 1]).mean(axis=1)) / 2
        own = np.dstack([np.log(0.3 + np.abs(pairs.base).clip(max=15)), pairs.approximate, ends])
        return np.dstack([np.repeat(apart[:, None], 2, axis=1), own, own[:, ::-1]])

    def amplitudes(self, pairs: Pairs) -> Floats:
        """A (C + 1, Q, 2) of each component and of the own part, for each end as the solute."""
        traits = self.traits(pairs)
        unlike = np.sqrt(np.maximum(1 - _ALIKE**2 * np.exp(-2 * traits[..., 0]), 0))
        values = unlike * np.exp(traits @ self.amplitude.T).transpose(2, 0, 1)
        values[-1] *= np.sqrt(pairs.oddness)[:, None]
        return np.asarray(values)

    def places(self, molecules: Molecules) -> Floats:
        """The molecules (C, 2, M, D') in the space of each Matern kernel."""
        return np.asarray(self.standardised(molecules) @ self.metric)

    def kernels(self, distance: Floats, same: NDArray[np.bool_]) -> Floats:
        """K (C, 2, M, M') at these distances between `places`; some molecules are the `same`."""
        constant, matern, identity = np.moveaxis(self.shares, -1, 0)[..., None, None]
        return np.asarray(constant + matern * (1 + distance) * np.exp(-distance) + identity * same)

    def kernels_among(self, molecules: Molecules) -> Singles:
        """K (C, 2, M, M) among some molecules, as solutes and as solvents."""
        places, count = self.places(molecules), len(molecules)
        result = np.empty((*places.shape[:2], count, count), np.float32)
        for k in np.ndindex(places.shape[:2]):
            constant, matern, identity = self.shares[k].tolist()
            distance = distances(places[k], places[k]).astype(np.float32)
            result[k] = constant + matern * (1 + distance) * np.exp(-distance)
            result[k].flat[:: count + 1] += identity
        return result

    @cached_property
    def importance(self) -> Floats:
        """The variance (C,) that each component gives the coefficients at unit amplitude."""
        return np.asarray(np.square(self.loadings[:, :3]).sum(axis=(1, 2)))

    def covariance(self, design: Design, first: int | None = None) -> Floats:
        """The prior covariance (N, N) of the equations' values.

        With `first`, it is that of so many equations with the rest (first, N - first).
        """
        pairs = design.pairs
        kernels, amplitudes = self.kernels_among(pairs.molecules), self.amplitudes(pairs)
        one = Views.of(design, 0, first)
        other = one if first is None else Views.of(design, first)

        def products(loadings: Floats, amplitude: Floats) -> Singles:
            return one.factors(loadings, amplitude) @ other.factors(loadings, amplitude).T

        total = products(np.diag(self.own), amplitudes[-1])
        total *= one.same(other)
        for k, (solutes, solvents) in enumerate(kernels):
            term = products(self.loadings[k], amplitudes[k])
            term *= among(solutes, one.solute, other.solute)
            term *= among(solvents, one.solvent, other.solvent)
            total += term
        return other.summed(np.ascontiguousarray(one.summed(total).T)).T.astype(float)


def noisy(covariance: Floats) -> Floats:
    """A covariance plus unit noise, and a little more to outweigh its rounding errors."""
    return np.asarray(covariance + np.diag(1 + 1e-5 * np.diag(covariance)))


def among(matrix: Singles, rows: Indices, columns: Indices) -> Singles:
    """`matrix[rows][:, columns]`, in the order that copies fastest."""
    return matrix.take(columns, axis=1).take(rows, axis=0)


@dataclass(frozen=True, eq=False)
class Views:
    """Each entry of some equations twice (2 E,), with each end of its pair as the solute.

    `starts` (N + 1,) are the equations' first entries. Entry e has the views 2 e and 2 e + 1.
    """

    starts: Indices
    pair: Indices
    solute: Indices
    solvent: Indices
    slopes: Floats

    @classmethod
    def of(cls, design: Design, start: int = 0, stop: int | None = None) -> Views:
        """The views of a run of the design's equations."""
        starts = design.starts[start : None if stop is None else stop + 1]
        run = slice(starts[0], starts[-1])
        pair, slopes = design.pair[run], design.slopes[run]
        ends = design.pairs.ends[pair]
        both = np.hstack([slopes, slopes @ REFLECTION]).reshape(ends.size, -1)
        return cls(starts - starts[0], pair, ends.ravel(), ends[:, ::-1].ravel(), both)

    def factors(self, loadings: Floats, amplitude: Floats) -> Singles:
        """What a component's functions do to each view (2 E, rank), for amplitudes (Q, 2)."""
        return np.asarray(self.slopes @ loadings * amplitude[self.pair].reshape(-1, 1), np.float32)

    def same(self, other: Views) -> NDArray[np.bool_]:
        """Which views (2 E, 2 E') have the same solute and the same solvent."""
        one, two = ((2 * v.pair[:, None] + [0, 1]).astype(np.int32).ravel() for v in (self, other))
        return np.asarray(one[:, None] == two)

    def summed(self, matrix: Singles) -> Singles:
        """Rows by view (2 E, ...) as rows by equation (N, ...)."""
        first, last = self.starts[:-1], self.starts[1:] - 1
        ternary, entries = np.flatnonzero(last > first), matrix[::2] + matrix[1::2]
        if not len(ternary):
            return np.asarray(entries)
        rows = entries[first]
        rows[ternary] += entries[first[ternary] + 1] + entries[last[ternary]]
        return np.asarray(rows)
