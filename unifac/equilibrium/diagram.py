"""T-x-y and p-x-y diagrams of binaries, and their azeotropes."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from unifac.equilibrium.binary import BoilingLine, azeotropes_among, even_fractions
from unifac.equilibrium.cautions import warn_of_pressure
from unifac.equilibrium.lle import gap_bounds
from unifac.equilibrium.model import ActivityModel, one_value, require_binary
from unifac.equilibrium.raoult import Raoult, States, joined
from unifac.equilibrium.result import Bounds, Result, numbers
from unifac.equilibrium.vapor import vapor_name
from unifac.equilibrium.vle import Saturation, Unknown
from unifac.errors import ExtrapolationWarning, InputError
from unifac.support.arrays import Floats, as_level

if TYPE_CHECKING:
    import pandas as pd

Stability: TypeAlias = Literal["unstable node", "saddle", "stable node"]

MOST_POINTS = 100_000
AZEOTROPE_GRID = 51


@dataclass(frozen=True, eq=False, repr=False)
class Azeotrope(Result):
    """A liquid x (n,) that boils unchanged at T in K and p in Pa.

    If it is `heterogeneous`, x is the mean of the liquids `phases` (k, n), whose shares are
    `fractions`. It is `minimum_boiling` if its neighbours of the same components boil higher. Among
    three components, its `stability` is "unstable node" if residue curves only leave it, "stable
    node" if they only reach it, and else "saddle".
    """

    T: float
    p: float
    x: Floats
    phases: Floats
    fractions: Floats
    minimum_boiling: bool
    stability: Stability | None

    @property
    def heterogeneous(self) -> bool:
        """Whether the liquid is split."""
        return len(self.phases) > 1

    @property
    def kind(self) -> str:
        """What sort of azeotrope this is, in words."""
        extreme = "minimum" if self.minimum_boiling else "maximum"
        if self.stability == "saddle" and self.x.all():
            extreme = "intermediate"
        words = f"{extreme}-boiling {'hetero' * self.heterogeneous}azeotrope"
        return f"{words} ({self.stability})" if self.stability else words

    def probability(self) -> float:
        """The share of the plausible models that have an azeotrope which boils as this one does."""
        raise NotImplementedError

    def to_frame(self) -> pd.DataFrame:
        """A row for each liquid."""
        import pandas as pd

        columns = {"T_K": self.T, "p_Pa": self.p, "fraction": self.fractions}
        return pd.DataFrame(columns | self._columns("x", self.phases))

    def _summary(self) -> tuple[str, dict[str, str]]:
        facts = {"T": f"{self.T:.6g} K", "p": f"{self.p:.6g} Pa", "x": numbers(self.x)}
        return self.kind.capitalize(), facts


@dataclass(frozen=True, eq=False, repr=False)
class _OnDiagram(Azeotrope):
    _diagram: Diagram

    def interval(self, level: float = 0.9) -> dict[str, Bounds]:
        """(low, high) of "x", and of "T" or "p", whichever was not given.

        A plausible model without this azeotrope counts with the pure liquid that is nearer to it.
        """
        level, diagram, x1 = as_level(level), self._diagram, self.x[0]
        states, unknown = diagram._sampled_states(), diagram._unknown
        order = states.x[:, 0].argsort()
        low, high = (
            np.interp(x1, states.x[order, 0], (bound / getattr(states, unknown))[order])
            * getattr(self, unknown)
            for bound in diagram._condition_bounds(level)
        )

        def composition(other: States) -> list[float]:
            nearest = min(self._alike(other), key=lambda x: abs(x - x1), default=x1.round())
            return [nearest, 1 - nearest]

        return {
            unknown: (low, high),
            "x": diagram._scatter(level).bounds(composition, self.x, level),
        }

    def probability(self) -> float:
        return self._diagram._scatter(0.9).share(self._alike)

    def _alike(self, states: States) -> list[float]:
        return [x1 for x1, minimum in azeotropes_among(states) if minimum == self.minimum_boiling]


@dataclass(frozen=True, eq=False, repr=False)
class Diagram(Saturation):
    """The tie lines of a binary by rising x1: T and p (S,), x and y (S, 2).

    T or p against x1 is the bubble curve, and against y1 the dew curve. Across a miscibility gap
    T, p and y stay the same.
    """

    _line: BoilingLine

    @property
    def condition(self) -> tuple[str, float]:
        """What is fixed: "p" and its value in Pa, or "T" and its value in K."""
        return "p" if self._unknown == "T" else "T", self._line.given

    @cached_property
    def azeotropes(self) -> list[Azeotrope]:
        """The azeotropes, by rising x1."""
        found: list[Azeotrope] = []
        for state, minimum in self._line.azeotropes():
            T, p, x, _, *liquids = (values[0] for values in state)
            kind = minimum, None
            found.append(_OnDiagram(self.mixture, T, p, x, liquids[0], liquids[1], *kind, self))
        return found

    def azeotrope_probability(self) -> float:
        """The share of the plausible models that have any azeotrope."""
        return self._scatter(0.9).share(azeotropes_among)

    @cached_property
    def gaps(self) -> list[Saturation]:
        """For each miscibility gap, the bubble point at which its two `phases` boil together."""
        gaps = self._line.gaps
        middles = gaps._replace(x=gaps.phases.mean(axis=1), fractions=np.full_like(gaps.x, 0.5))
        return [
            Saturation.of(
                self.mixture, middles.take(np.array([i])), (), "bubble", self._unknown, self.vapor
            )
            for i in range(len(gaps.T))
        ]

    def gap_intervals(self, level: float = 0.9) -> list[dict[str, Bounds]]:
        """(low, high) of "phases", and of "T" or "p", for each of the `gaps`.

        They are read from the middle of the gap, among the solutions that `interval` has made.
        """
        level, states, found = as_level(level), self._sampled_states(), []
        low, high = self._condition_bounds(level)
        for gap in self.gaps:
            row = int(np.abs(states.x[:, 0] - gap.x[0]).argmin())
            ends = gap_bounds(self._liquids_at(row, level), gap.phases, level)
            found.append({self._unknown: (low[row], high[row]), "phases": ends})
        return found

    def dew_interval(self, level: float = 0.9) -> Bounds:
        """(low, high) of T or p along the dew curve, at each y. `interval` has the bubble curve."""
        level, states, unknown = as_level(level), self._states(), self._unknown
        # Each end of a gap is a dew point too, and stands for the states inside it.
        states = states._replace(x=states.phases[:, 0])
        low, high = self._margin_bounds(states, "dew", level)
        # The margin is linear, and so overshoots where a liquid is close to splitting. But no
        # mixture condenses at a lower T, or a higher p, than that at which it boils.
        x1, at = self._sampled_states().x[:, 0], getattr(states, unknown)
        order = x1.argsort()
        coldest, highest = (
            np.interp(states.y[:, 0], x1[order], bound[order])
            for bound in self._condition_bounds(level)
        )
        if unknown == "T":
            return np.clip(coldest, low, at), high
        return low, np.clip(highest, at, high)

    def _sampled_states(self) -> States:
        return joined([self._states(), self._line.probes()])

    def _solve(self, raoult: Raoult, sampled: States) -> States:
        return replace(self._line, raoult=raoult, grid=self.x).scan

    def _summary(self) -> tuple[str, dict[str, str]]:
        name, value = self.condition
        found = [f"{a.kind} at x1 = {a.x[0]:.4g}" for a in self.azeotropes]
        gaps = ["x1 from {:.4g} to {:.4g}".format(*gap.phases[:, 0]) for gap in self.gaps]
        return f"{self._unknown}-x-y diagram", {
            name: f"{value:.6g} {'K' if name == 'T' else 'Pa'}",
            "azeotropes": ", ".join(found) or "none",
            "miscibility gaps": ", ".join(gaps) or "none",
        }


def _boiling_line(
    mix: ActivityModel, unknown: Unknown, given: float, points: int, vapor: str
) -> BoilingLine:
    raoult = Raoult.of(mix, vapor)
    require_binary(mix, "a diagram")
    if not isinstance(points, Integral) or not 2 <= points <= MOST_POINTS:
        raise InputError(f"points must be a whole number from 2 to {MOST_POINTS:,}, not {points!r}")
    if unknown == "T":
        return BoilingLine(raoult, unknown, one_value(given, "p", "Pa"), even_fractions(points))
    T = one_value(given, "T", "K")
    raoult.check(np.array([T]), np.ones((1, 2)))
    return BoilingLine(raoult, unknown, T, even_fractions(points))


def check_boiling_range(raoult: Raoult, states: States) -> None:
    """As for bubble points, but a heavy partner may take a component past its critical point."""
    for curve, x in zip(raoult.curves, states.x.T, strict=True):
        beyond = (x > 0) & (x < 1) & np.greater(states.T, curve.T_critical or np.inf)
        curve.check(states.T[(x > 0) & ~beyond])
        if beyond.any():
            warnings.warn(
                f"{curve.name} is above its critical point ({curve.T_critical:.1f} K) where its "
                f"mole fraction is {x[beyond].max():.2g} or less; there the diagram rests on an "
                "extrapolated vapour pressure",
                ExtrapolationWarning,
                stacklevel=3,
            )


def txy(mix: ActivityModel, p: float, points: int = 101, *, vapor: str | None = None) -> Diagram:
    """The T-x-y diagram of a binary at p in Pa.

    It has `points` evenly spaced liquids, the ends of each gap, and more where y changes fast.
    """
    line = _boiling_line(mix, "T", p, points, vapor := vapor_name(mix, vapor))
    states = line.tie_lines()
    check_boiling_range(line.raoult, states)
    warn_of_pressure(vapor, states.p)
    return Diagram(mix, *states, "bubble", "T", line, vapor=vapor)


def pxy(mix: ActivityModel, T: float, points: int = 101, *, vapor: str | None = None) -> Diagram:
    """The p-x-y diagram of a binary at T in K, with its points placed as in `txy`."""
    line = _boiling_line(mix, "p", T, points, vapor := vapor_name(mix, vapor))
    states = line.tie_lines()
    warn_of_pressure(vapor, states.p)
    return Diagram(mix, *states, "bubble", "p", line, vapor=vapor)


def binary_azeotropes(
    mix: ActivityModel, unknown: Unknown, given: float, vapor: str
) -> list[Azeotrope]:
    """Those at the `given` condition, whose range the caller checks."""
    line = _boiling_line(mix, unknown, given, AZEOTROPE_GRID, vapor)
    return Diagram(mix, *line.tie_lines(), "bubble", unknown, line, vapor=vapor).azeotropes
