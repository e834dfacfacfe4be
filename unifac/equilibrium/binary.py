"""The boiling line of a binary from end to end, with its miscibility gaps and azeotropes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from unifac.equilibrium.raoult import States, joined
from unifac.equilibrium.stability import SURELY_CONVEX, binary_fractions, binary_logits
from unifac.equilibrium.vle import Boiling
from unifac.errors import ConvergenceError
from unifac.support.arrays import Floats
from unifac.support.newton import ln_fractions
from unifac.support.roots import rising_root

_PROBES = binary_fractions(binary_logits(61))
_REFINEMENTS = 4
_WIDEST_VAPOR_STEP = 3
"""In grid steps. Where the vapour leaps further, tie lines are added."""


class Extreme(NamedTuple):
    """An azeotrope: its one state, and whether it boils lower than its neighbours."""

    state: States
    minimum_boiling: bool


def _logit(fractions: Floats) -> Floats:
    ln_values = ln_fractions(fractions)
    return ln_values[..., 0] - ln_values[..., 1]


def _in_order(states: States) -> States:
    return states.take(_logit(states.x).argsort(kind="stable"))


def azeotropes_among(states: States) -> list[tuple[float, bool]]:
    """x1 of each azeotrope by interpolation, and whether it is minimum-boiling."""
    states = _in_order(states)
    x, excess = states.x[:, 0], states.y[:, 0] - states.x[:, 0]
    x, excess = x[np.abs(excess) > 1e-13], excess[np.abs(excess) > 1e-13]
    return [
        (x[i] + (x[i + 1] - x[i]) * excess[i] / (excess[i] - excess[i + 1]), excess[i] > 0)
        for i in np.flatnonzero(np.diff(np.sign(excess)))
    ]


def even_fractions(points: int) -> Floats:
    """Evenly spaced compositions (points, 2), from pure second to pure first component."""
    first = np.linspace(0, 1, points)
    return np.column_stack([first, first[::-1]])


@dataclass(frozen=True)
class BoilingLine(Boiling):
    """Bubble points on a grid of compositions (S, 2).

    Probes at ever greater dilution are solved with the grid, to show what lies between its points.
    """

    grid: Floats

    @cached_property
    def _unsplit_scan(self) -> States:
        return self.unsplit(np.vstack([self.grid, _PROBES]))

    @cached_property
    def gaps(self) -> States:
        """A state of two liquids and a vapour for each miscibility gap, by rising x1.

        Inside a gap the vapour of the unsplit liquid turns back, as in a van der Waals loop. So
        only the places where it rises least need the stability test.
        """
        vapor = _logit(self._unsplit_scan.y[len(self.grid) :])
        rise = np.r_[np.inf, np.diff(vapor) / np.diff(_logit(_PROBES)), np.inf]
        lowest = (rise[1:-1] < rise[:-2]) & (rise[1:-1] <= rise[2:]) & (rise[1:-1] < SURELY_CONVEX)
        cells = np.flatnonzero(lowest)
        suspects = self.stable((_PROBES[cells] + _PROBES[cells + 1]) / 2)
        split = suspects.take(suspects.splits).with_liquids(2)
        first = np.ones(len(split.T), dtype=bool)
        first[1:] = split.phases[1:, 0, 0] >= split.phases[:-1, 1, 0]
        return split.take(first)

    @cached_property
    def scan(self) -> States:
        """The stable bubble points of the grid, and after them those of the probes."""
        return self._with_gaps(self._unsplit_scan)

    def probes(self) -> States:
        """The bubble points of the probes."""
        return self.scan.take(np.arange(len(self.grid), len(self.scan.T)))

    def _with_gaps(self, states: States) -> States:
        """Unsplit states, with those inside a gap replaced by the gap's own."""
        ends, logit = _logit(self.gaps.phases), _logit(states.x)[:, None]
        rows, gaps = np.nonzero((ends[:, 0] < logit) & (logit < ends[:, 1]))
        if not rows.size:
            return states
        inside = self._inside(gaps, states.x[rows])
        order = np.arange(len(logit))
        order[rows] = len(logit) + np.arange(len(rows))
        return joined([states, inside]).take(order)

    def _inside(self, gaps: NDArray[np.intp], x: Floats) -> States:
        """The states of these gaps with the overall compositions x, by the lever rule."""
        states = self.gaps.take(gaps)
        arms = np.abs(states.phases[:, ::-1] - x[:, None]).max(axis=2)
        return states._replace(x=x, fractions=arms / arms.sum(axis=1, keepdims=True))

    @cached_property
    def _gap_ends(self) -> States:
        """Each liquid of each gap on its own, which boils just as the two do together."""
        twice = self.gaps.take(np.arange(len(self.gaps.T)).repeat(2))
        x = self.gaps.phases.reshape(-1, 2)
        return twice._replace(x=x, phases=x[:, None], fractions=np.ones((len(x), 1)))

    @cached_property
    def _single_liquids(self) -> States:
        return _in_order(joined([self.scan.take(~self.scan.splits), self._gap_ends]))

    def tie_lines(self) -> States:
        """The grid, the ends of the gaps, and more points wherever the vapour changes fast."""
        states = _in_order(joined([self.scan.take(np.arange(len(self.grid))), self._gap_ends]))
        known, grid = self._single_liquids, self.grid[1:-1, 0]
        for _ in range(_REFINEMENTS):
            vapor = states.y[:, 0]
            cell = np.searchsorted(vapor, grid).clip(1, len(vapor) - 1)
            wanted = grid[vapor[cell] - vapor[cell - 1] > _WIDEST_VAPOR_STEP * self.grid[1, 0]]
            if not wanted.size:
                break
            T, *x = (np.interp(wanted, known.y[:, 0], column) for column in (known.T, *known.x.T))
            added = self._with_gaps(self.unsplit(np.column_stack(x), T))
            states, known = (_in_order(joined([old, added])) for old in (states, known))
        return states

    def azeotropes(self) -> list[Extreme]:
        """Each place where the relative volatility passes through one, by rising x1."""
        known = self._single_liquids
        known = known.take(known.x.min(axis=1) > 0)
        ln_alpha = _logit(known.y) - _logit(known.x)
        # Isomers with one vapour pressure are azeotropic throughout, which is no azeotrope.
        rows = np.flatnonzero(np.abs(ln_alpha) > 1e-12)
        crossings = np.flatnonzero(np.diff(np.sign(ln_alpha[rows])))
        found = []
        for pair in (rows[[i, i + 1]] for i in crossings):
            around = known.take(pair)
            across = np.flatnonzero(self.gaps.phases[:, 0, 0] == around.x[0, 0])
            state = self._inside(across, around.y[:1]) if across.size else self._between(around)
            found.append(Extreme(state, bool(ln_alpha[pair[0]] > 0)))
        return found

    def _between(self, around: States) -> States:
        ends = _logit(around.x)
        ln_alpha = _logit(around.y) - ends
        slope = np.diff(ln_alpha) / np.diff(ends)
        state = around.take(np.array([0]))

        def residual(logit: Floats) -> Floats:
            nonlocal state
            state = self.unsplit(binary_fractions(logit), state.T)
            return np.sign(slope) * (_logit(state.y) - logit)

        start = ends[:1] - ln_alpha[:1] / slope
        if not rising_root(residual, start, np.abs(slope), (ends[0], ends[1]))[1].all():
            raise ConvergenceError(f"the azeotrope near x1 = {state.x[0, 0]:.3g} did not converge")
        return state
