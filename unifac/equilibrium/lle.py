"""Liquid-liquid equilibrium."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from unifac.equilibrium.medium import Medium
from unifac.equilibrium.model import (
    ActivityModel,
    LnGamma,
    ln_gamma_of,
    one_composition,
    one_value,
    overflow,
    require_binary,
)
from unifac.equilibrium.phases import Feeds, stable_phases
from unifac.equilibrium.result import Bounds, Result, Scatter, model_count, numbers
from unifac.equilibrium.stability import (
    SURELY_CONVEX,
    binary_curvature,
    binary_fractions,
    binary_logits,
)
from unifac.errors import UnifacWarning
from unifac.support.arrays import Floats, as_level
from unifac.support.newton import ln_fractions

if TYPE_CHECKING:
    import pandas as pd


class Liquids(NamedTuple):
    """Compositions (k, n) of the liquids of one state, and their moles (k,) per mole of feed."""

    phases: Floats
    fractions: Floats

    def seen_as(self, reference: Floats) -> Liquids:
        """These liquids in the order and number of the `reference` compositions.

        With more liquids than that, neighbours are pooled. With fewer, the nearest one stands in
        for a missing one, with amount zero.
        """
        from scipy.optimize import linear_sum_assignment

        distance = np.square(reference[:, None] - self.phases).sum(axis=2)
        owner = distance.argmin(axis=0)
        slots, liquids = linear_sum_assignment(distance)
        owner[liquids] = slots
        moles = (owner == np.arange(len(reference))[:, None]) * self.fractions
        fractions = moles.sum(axis=1)
        phases = self.phases[distance.argmin(axis=1)]
        filled = fractions > 0
        phases[filled] = moles[filled] @ self.phases / fractions[filled, None]
        return Liquids(phases, fractions)


def split_feeds(ln_gamma: LnGamma, T: Floats, z: Floats) -> tuple[Floats, Floats]:
    """Liquids (S, k, n) and their fractions (S, k) of the feeds z (S, n) at T (S,)."""
    return stable_phases(Feeds(Medium(ln_gamma), T, ln_fractions(z))).liquids(z)


@np.errstate(all="ignore")
def miscibility_gaps(ln_gamma: LnGamma, T: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Every gap of a binary at each T (S,): its index in T (G,) and its two liquids (G, 2, 2).

    Each gap holds a minimum of the curvature, which is the feed. The widest of a T comes first.
    """
    logits = binary_logits(161)
    curvature = binary_curvature(ln_gamma, T, logits)
    if not (finite := np.isfinite(curvature).any(axis=1)).all():
        raise overflow(T[~finite][0])
    beside = np.pad(curvature, ((0, 0), (1, 1)), constant_values=np.inf)
    lowest = (curvature < beside[:, :-2]) & (curvature <= beside[:, 2:])
    rows, cells = np.nonzero(lowest & (curvature < SURELY_CONVEX))
    if rows.size:
        feeds = binary_fractions((logits[cells] + logits[cells + 1]) / 2)
        phases, fractions = split_feeds(ln_gamma, T[rows], feeds)
        if (splits := (fractions > 0).sum(axis=1) > 1).any():
            rows, ends = rows[splits], phases[splits, :2]
            repeated = (np.diff(rows) == 0) & (ends[1:, 0, 0] < ends[:-1, 1, 0])
            rows, ends = rows[np.r_[True, ~repeated]], ends[np.r_[True, ~repeated]]
            order = np.lexsort((ends[:, 0, 0] - ends[:, 1, 0], rows))
            return rows[order], ends[order]
    return rows[:0], np.empty((0, 2, 2))


def _liquids(model: ActivityModel, T: float, z: Floats) -> Liquids:
    phases, fractions = split_feeds(ln_gamma_of(model), np.array([T]), z[None])
    return Liquids(phases[0], fractions[0])


def _saturated_liquids(model: ActivityModel, T: float, near: Floats | None) -> list[Liquids]:
    """Equal amounts of the liquids of each gap, the widest first or the one nearest to a feed."""
    _, gaps = miscibility_gaps(ln_gamma_of(model), np.array([T]))
    if near is not None:
        gaps = gaps[np.abs(gaps[:, :, 0].mean(axis=1) - near[0]).argsort()]
    return [Liquids(ends, np.full(2, 0.5)) for ends in gaps]


@dataclass(frozen=True, eq=False, repr=False)
class LiquidSplit(Result):
    """The k liquids of a feed z at T in K: `phases` (k, n), by rising first component.

    `fractions` (k,) are their moles per mole of feed. A stable feed is its own single phase.
    """

    T: float
    z: Floats
    phases: Floats
    fractions: Floats
    _has_feed: bool = True
    _scatters: dict[int, Scatter[Liquids]] = field(default_factory=dict, init=False)

    @property
    def splits(self) -> bool:
        """Whether there is more than one liquid."""
        return len(self.phases) > 1

    def interval(self, level: float = 0.9) -> dict[str, Bounds]:
        """(low, high) of "phases", and of "fractions" if a feed was given."""
        level, scatter = as_level(level), self._scatter(level)
        if self._has_feed:
            return liquid_bounds(scatter, Liquids(self.phases, self.fractions), level)
        return {"phases": gap_bounds(scatter, self.phases, level)}

    def split_probability(self) -> float:
        """The share of the plausible models in which there is more than one liquid."""
        return self._scatter(0.9).share(lambda liquids: len(liquids.phases) > 1)

    def plausible_liquids(self) -> list[Floats]:
        """The `phases` of each plausible model."""
        return [liquids.phases for liquids in self._scatter(0.9).solutions]

    def to_frame(self) -> pd.DataFrame:
        """A row for each liquid."""
        import pandas as pd

        return pd.DataFrame({"fraction": self.fractions} | self._columns("x", self.phases))

    def _solve(self, model: ActivityModel) -> Liquids:
        if self._has_feed:
            return _liquids(model, self.T, self.z)
        return [*_saturated_liquids(model, self.T, self.z), Liquids(self.z[None], np.ones(1))][0]

    def _scatter(self, level: float) -> Scatter[Liquids]:
        if (count := model_count(level)) not in self._scatters:
            self._scatters[count] = Scatter.of(self.mixture, self._solve, count)
        return self._scatters[count]

    def _summary(self) -> tuple[str, dict[str, str]]:
        facts = {"T": f"{self.T:.6g} K", "z": numbers(self.z)}
        if self.splits:
            facts |= {"phases": numbers(self.phases), "fractions": numbers(self.fractions)}
        return f"{len(self.phases)} liquids" if self.splits else "One liquid", facts


def gap_bounds(scatter: Scatter[Liquids], ends: Floats, level: float) -> Bounds:
    """Bounds of the two `ends` of a gap. A model with one liquid has both ends there."""
    return scatter.bounds(lambda other: other.seen_as(ends).phases, ends, level)


def liquid_bounds(scatter: Scatter[Liquids], found: Liquids, level: float) -> dict[str, Bounds]:
    """Bounds of the "phases" and "fractions" that were found, from the same of other models.

    A liquid's composition is bounded among the models that have that liquid. In the others its
    fraction is zero.
    """
    matched = Scatter([other.seen_as(found.phases) for other in scatter.solutions], scatter.count)
    fractions = matched.bounds(lambda other: other.fractions, found.fractions, level)
    phases = np.array([other.phases for other in matched.solutions])
    present = np.array([other.fractions > 0 for other in matched.solutions])
    tail, ends = matched.tail(level), []
    for k, liquid in enumerate(found.phases):
        sample = phases[present[:, k], k] if present[:, k].any() else liquid[None]
        ends.append(np.quantile(sample, [tail, 1 - tail], axis=0, method="hazen"))
    low, high = np.stack(ends, axis=1)
    return {
        "phases": (np.minimum(low, found.phases), np.maximum(high, found.phases)),
        "fractions": fractions,
    }


def liquid_split(mix: ActivityModel, T: float, z: ArrayLike | None = None) -> LiquidSplit:
    """The liquids into which a feed with mole fractions z (n,) settles at T in K.

    Without z, a binary gives its mutual solubilities: the feed is then the middle of its
    miscibility gap, or equal fractions if it has none.
    """
    ln_gamma_of(mix)
    T = one_value(T, "T", "K")
    if z is not None:
        feed = one_composition(mix, z)
        return LiquidSplit(mix, T, feed, *_liquids(mix, T, feed))
    require_binary(mix, "liquid_split without a feed z")
    gaps = _saturated_liquids(mix, T, None)
    for other in gaps[1:]:
        low, high = other.phases[:, 0]
        message = f"there is a further miscibility gap, from x1 = {low:.4g} to {high:.4g}"
        warnings.warn(message, UnifacWarning, stacklevel=2)
    phases, fractions = gaps[0] if gaps else Liquids(np.full((1, 2), 0.5), np.ones(1))
    return LiquidSplit(mix, T, fractions @ phases, phases, fractions, False)
