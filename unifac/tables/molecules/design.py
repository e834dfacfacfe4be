"""What was measured, without the results: pairs of molecules, and linear equations in them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from unifac.models.correction import COEFFICIENTS
from unifac.support.arrays import Floats
from unifac.tables.molecules.descriptors import Molecules, merged_rows

Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Pairs:
    """Unordered pairs of molecules, each with coefficients for the order of its `ends` (Q, 2).

    `base` (Q, 2) is the groups' ln gamma of each end, infinitely dilute in the other at 320 K.
    `approximate` (Q, 2) says which ends have only nearest groups. `oddness` (Q,) multiplies the
    variance of what is a pair's own: above 1 for one that measurements show to be an exception.
    """

    molecules: Molecules
    ends: Indices
    base: Floats
    approximate: NDArray[np.bool_]
    oddness: Floats

    def __len__(self) -> int:
        return len(self.ends)

    def take(self, rows: Indices) -> Pairs:
        """The pairs in these rows, with only the molecules that they need."""
        used, ends = np.unique(self.ends[rows], return_inverse=True)
        return Pairs(
            self.molecules.take(used),
            ends.reshape(-1, 2),
            self.base[rows],
            self.approximate[rows],
            self.oddness[rows],
        )

    def joined(self, other: Pairs) -> tuple[Pairs, Indices]:
        """These pairs and then the new ones of `other`, and the rows of all of `other`.

        Both must have their ends in the order of the molecules' keys.
        """
        molecules, place = self.molecules.joined(other.molecules)
        ends = place[other.ends]
        code = [len(molecules), 1]
        rows, new = merged_rows((self.ends @ code).tolist(), (ends @ code).tolist())
        both = Pairs(
            molecules,
            np.r_[self.ends, ends[new]],
            np.r_[self.base, other.base[new]],
            np.r_[self.approximate, other.approximate[new]],
            np.r_[self.oddness, other.oddness[new]],
        )
        return both, rows


@dataclass(frozen=True, eq=False)
class Design:
    """N linear equations in the coefficients of `pairs`, each with noise of variance 1.

    Entry e adds `slopes[e]` (COEFFICIENTS,) times the coefficients of `pair[e]` to equation
    `row[e]`. Rows rise. An equation of a binary has one entry, and that of a ternary three.
    """

    pairs: Pairs
    row: Indices
    pair: Indices
    slopes: Floats

    @classmethod
    def of_coefficients(cls, pairs: Pairs) -> Design:
        """An equation for each coefficient of each pair."""
        rows = np.arange(len(pairs) * COEFFICIENTS)
        return cls(pairs, rows, rows // COEFFICIENTS, np.eye(COEFFICIENTS)[rows % COEFFICIENTS])

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def starts(self) -> Indices:
        """Each equation's first entry (N + 1,), and the number of entries."""
        return np.r_[np.flatnonzero(np.diff(self.row, prepend=-1)), len(self.row)]

    def take(self, rows: Indices) -> Design:
        """The equations in these rows, with only the pairs that they need."""
        lengths = self.starts[rows + 1] - self.starts[rows]
        row = np.repeat(np.arange(len(rows)), lengths)
        entries = np.arange(len(row)) + (self.starts[rows + 1] - np.cumsum(lengths))[row]
        used, pair = np.unique(self.pair[entries], return_inverse=True)
        return Design(self.pairs.take(used), row, pair, self.slopes[entries])

    def joined(self, other: Design) -> Design:
        """These equations, then those of `other`."""
        pairs, place = self.pairs.joined(other.pairs)
        row, pair = np.r_[self.row, other.row + len(self)], np.r_[self.pair, place[other.pair]]
        return Design(pairs, row, pair, np.r_[self.slopes, other.slopes])

    def scaled(self, factors: Floats) -> Design:
        """Each equation times its factor (N,)."""
        return replace(self, slopes=self.slopes * factors[self.row, None])

    def times(self, coefficients: Floats) -> Floats:
        """The value (N,) of each equation for these coefficients (Q, COEFFICIENTS)."""
        return np.asarray(np.bincount(self.row, np.vecdot(self.slopes, coefficients[self.pair])))

    def transposed_times(self, values: Floats) -> Floats:
        """The sum of the equations' slopes (Q, COEFFICIENTS), weighted by `values` (N,)."""
        weighted = self.slopes * values[self.row, None]
        return np.column_stack([np.bincount(self.pair, c, len(self.pairs)) for c in weighted.T])

    def closest(self, closeness: Floats, count: int) -> Indices:
        """The `count` equations whose pairs have the most `closeness` (Q,), closest first."""
        share = self.shares * np.square(np.square(closeness))[self.pair]
        score = np.bincount(self.row, share)
        rows = np.argpartition(-score, min(count, len(score)) - 1)[:count]
        return rows[np.argsort(-score[rows], kind="stable")]

    @cached_property
    def shares(self) -> Floats:
        """Each entry's share (E,) of its equation, and less if the equation says little."""
        squares = np.square(self.slopes).sum(axis=1)
        return np.asarray(squares / (1 + np.bincount(self.row, squares)[self.row]))
