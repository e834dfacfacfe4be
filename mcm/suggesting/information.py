"""How much a measurement of one mixture tells about another, in the linear Gaussian approximation.

With z the standardised values of the pairs that the two share, the target's ln gamma changes by
H z and the measurement by h.z, plus an independent error of variance v. Measuring it lowers the
covariance C of z by C h h' C / (h' C h + v).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from mcm.updating.sensitivity import learnable_cells, ln_gamma_slopes, pair_spreads, posterior_of
from unifac.mixture import Mixture
from unifac.support.arrays import Floats
from unifac.tables import Table

Pair = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Reading:
    """A measurement's response `h` (2 L P,) to the target's pairs, and its other `variance`."""

    h: Floats
    variance: float


class Target:
    """The ln gamma of a mixture at the states x (S, n) and T in K."""

    def __init__(self, mixture: Mixture, T: float, x: Floats) -> None:
        self.table: Table = mixture.table
        self._uncertainty = posterior_of(self.table)
        self._learnable = learnable_cells(self.table)
        self._width = 2 * self.table.scheme.learned
        effects = self._effects(mixture, np.full(len(x), T), x)
        self.pairs = list(effects)
        self.H = np.hstack(
            [np.empty((x.size, 0)), *(e.reshape(x.size, -1) for e in effects.values())]
        )

    @property
    def shares(self) -> dict[Pair, float]:
        """Each pair's share of the variance that the table's posterior gives the target."""
        squares = (self.H**2).sum(axis=0).reshape(-1, self._width).sum(axis=1)
        return dict(zip(self.pairs, (squares / squares.sum()).tolist(), strict=True))

    def readings(self, binary: Mixture, T: Floats, x: Floats, weights: Floats) -> list[Reading]:
        """Measurements of the sums of ln gamma with `weights` (S, 2), at T (S,) and x (S, 2)."""
        own = self._uncertainty.of_mixture(binary.kernel, binary.main_groups)
        variance = own.variances(T, x, weights[:, None])[1][:, 0] + own.errors.noise**2
        h = np.zeros((len(T), len(self.pairs), self._width))
        for pair, effect in self._effects(binary, T, x).items():
            summed = np.einsum("sn,snk->sk", weights, effect)
            if pair in self.pairs:
                h[:, self.pairs.index(pair)] = summed
            else:
                variance += (summed**2).sum(axis=1)
        return [Reading(*both) for both in zip(h.reshape(len(T), -1), variance, strict=True)]

    def narrowing(self, readings: Sequence[Reading]) -> float:
        """The fraction of the target's posterior sd that these measurements together remove."""
        covariance = np.eye(self.H.shape[1])
        for reading in readings:
            gain = covariance @ reading.h
            covariance -= np.outer(gain, gain) / (reading.h @ gain + reading.variance)
        return float(1 - np.sqrt(np.vdot(self.H @ covariance, self.H) / np.vdot(self.H, self.H)))

    def _effects(self, mixture: Mixture, T: Floats, x: Floats) -> dict[Pair, Floats]:
        """What the standardised values of each movable pair do to ln gamma (S, n, 2 L)."""
        slopes, effects = ln_gamma_slopes(mixture.kernel, T, x, self.table.scheme.learned), {}
        groups, rows = mixture.main_groups, self.table.scheme.rows(mixture.main_groups)
        for i, j in combinations(np.flatnonzero(rows < self.table.scheme.size), 2):
            if self._learnable[rows[i], rows[j]]:
                (spread,) = pair_spreads(self._uncertainty.offsets, rows[[i]], rows[[j]])
                both_ways = slopes[..., [i, j], [j, i]].reshape(*x.shape, -1)
                effects[groups[i], groups[j]] = both_ways @ spread
        return effects
