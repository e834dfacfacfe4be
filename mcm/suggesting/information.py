"""How much a measurement of one mixture tells about another, in the linear Gaussian approximation.

With z the standardised values of the pairs that the two share, the target's ln gamma changes by
H z and the measurement by h.z, plus an independent error of variance v. Measuring it lowers the
covariance C of z by C h h' C / (h' C h + v).
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from mcm.updating.sensitivity import learnable_cells, ln_gamma_slopes, pair_spreads, posterior_of
from unifac.mixture import Mixture
from unifac.support.arrays import Floats
from unifac.tables import Table

Pair = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Reading:
    """A measurement's response `h` (Z,) to z, and its other `variance`."""

    h: Floats
    variance: float


class Target(ABC):
    """The ln gamma of a mixture at some states, whose response to z is `H` (S n, Z)."""

    H: Floats

    @abstractmethod
    def readings(self, binary: Mixture, T: Floats, x: Floats, weights: Floats) -> list[Reading]:
        """Measurements of the sums of ln gamma with `weights` (S, 2), at T (S,) and x (S, 2)."""

    @abstractmethod
    def label(self, binary: Mixture) -> str:
        """The target's pairs that a binary tells about."""

    @abstractmethod
    def uncertain_pairs(self) -> pd.DataFrame:
        """The target's pairs, by their `share` of its posterior variance."""

    def narrowing(self, readings: Sequence[Reading]) -> float:
        """The fraction of the target's posterior sd that these measurements together remove."""
        h = np.array([reading.h for reading in readings])
        across, noise = h @ self.H.T, np.diag([reading.variance for reading in readings])
        removed = np.vdot(across, np.linalg.solve(h @ h.T + noise, across))
        return float(1 - np.sqrt(1 - removed / np.vdot(self.H, self.H)))


class GroupTarget(Target):
    """A mixture at the states x (S, n) and T in K, through its pairs of main groups."""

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

    def label(self, binary: Mixture) -> str:
        """The target's pairs that a binary contains."""
        name = self.table.scheme.main_groups
        shared = [pair for pair in combinations(binary.main_groups, 2) if pair in self.pairs]
        return ", ".join(f"{name[m]}/{name[n]}" for m, n in shared)

    def uncertain_pairs(self) -> pd.DataFrame:
        """The pairs that may move, by their `share` of the posterior variance."""
        shown = ["m", "n", "group_m", "group_n", "source", "systems"]
        frame = pd.DataFrame([self.table.pair(*pair) for pair in self.pairs], columns=shown)
        squares = (self.H**2).sum(axis=0).reshape(-1, self._width).sum(axis=1)
        frame = frame.assign(share=squares / squares.sum())
        return frame.sort_values("share", ascending=False, ignore_index=True, kind="stable")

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
