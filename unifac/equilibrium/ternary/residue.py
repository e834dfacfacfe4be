"""Residue curves: the paths dx / dt = x - y of the liquid in a still that slowly boils down."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from unifac.equilibrium.diagram import Azeotrope
from unifac.equilibrium.medium import lattice
from unifac.equilibrium.model import ActivityModel, composition, one_value, require_ternary
from unifac.equilibrium.raoult import States
from unifac.equilibrium.result import Bounds, Result, uncertainty_of
from unifac.equilibrium.ternary.singular import SingularPoints
from unifac.equilibrium.ternary.surface import TRACE, Stability, ln_volatilities
from unifac.equilibrium.ternary.tie_lines import LiquidMap
from unifac.equilibrium.vapor import vapor_name
from unifac.errors import ConvergenceError
from unifac.support.arrays import Floats
from unifac.support.newton import Rows, ln_sum

if TYPE_CHECKING:
    import pandas as pd

_STEP_ERROR = 5e-4
"""Between Euler's step and Heun's, in mole fractions. Heun's own error is far smaller."""

_LONGEST_STEP = 0.02
_ARRIVED = 4e-3
_MOST_STEPS = 1500
_APART = 0.045
"""A further curve is drawn through a liquid that is at least this far from all others."""

_SEEDS = np.array(sorted((lattice(3, 6) + 0.04) / 1.12, key=min, reverse=True))


class Curve(NamedTuple):
    """Liquids x (m, 3) and their boiling temperatures T (m,) in K, which rise."""

    x: Floats
    T: Floats


class PureLiquid(NamedTuple):
    """A corner x (3,) of the triangle, its boiling temperature in K, and its kind."""

    x: Floats
    T: float
    stability: Stability | None


@dataclass(frozen=True, eq=False, repr=False)
class ResidueMap(Result):
    """The residue `curves` of a ternary at p in Pa, and the `boundaries` that none crosses.

    Where the liquid splits, x is its overall composition. `vapor` names the model of the vapour.
    """

    p: float
    vapor: str
    curves: list[Curve]
    boundaries: list[Curve]
    _points: SingularPoints

    @property
    def azeotropes(self) -> list[Azeotrope]:
        """The binary ones, and then the ternary ones."""
        return self._points.azeotropes

    @property
    def pure(self) -> list[PureLiquid]:
        """The three corners."""
        pure = self._points.pure
        return list(map(PureLiquid, pure.x, pure.T.tolist(), self._points.stability))

    @property
    def obeys_rule(self) -> bool:
        """Whether the nodes and saddles add up as the topological rule demands."""
        return self._points.obey_rule

    @cached_property
    def two_liquids(self) -> LiquidMap:
        """Where the boiling liquid is split. Each tie line has its own temperature."""
        surface = self._points.surface
        return LiquidMap.traced(lambda x: surface.stable(x)[-2:], *surface.scan[-2:])

    def interval(self, level: float = 0.9) -> dict[str, Bounds]:
        """(low, high) of "T" (A,) and "x" (A, 3) of the `azeotropes`, which pin the boundaries."""
        uncertainty_of(self.mixture).plausible_models(1)
        each = [found.interval(level) for found in self.azeotropes]
        T, x = ([bounds[name] for bounds in each] for name in ("T", "x"))
        low, high = np.reshape(T, (-1, 2)).T
        lean, rich = np.reshape(x, (-1, 2, 3)).swapaxes(0, 1)
        return {"T": (low, high), "x": (lean, rich)}

    def to_frame(self) -> pd.DataFrame:
        """A row for each point of each curve and boundary."""
        import pandas as pd

        parts = [
            pd.DataFrame({"kind": kind, "number": number, "T_K": T} | self._columns("x", x))
            for kind, curves in (("curve", self.curves), ("boundary", self.boundaries))
            for number, (x, T) in enumerate(curves, 1)
        ]
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()

    def _is_small(self) -> bool:
        return False

    def _summary(self) -> tuple[str, dict[str, str]]:
        found = ", ".join(f"{a.kind} at {a.T:.2f} K" for a in self.azeotropes)
        facts = {"p": f"{self.p:.6g} Pa", "azeotropes": found or "none"}
        return "Residue curves", facts | {"boundaries": str(len(self.boundaries))}


def residue_curves(
    mix: ActivityModel, p: float, x: ArrayLike | None = None, *, vapor: str | None = None
) -> ResidueMap:
    """The residue curve map of a ternary at p in Pa.

    The curves pass through the liquids x (..., 3), or else are spread over the triangle.
    """
    require_ternary(mix, "a residue curve map")
    p, vapor = one_value(p, "p", "Pa"), vapor_name(mix, vapor)
    through = _SEEDS if x is None else composition(mix, x).reshape(-1, 3)
    points = SingularPoints.of(mix, "T", p, vapor)
    saddles, starts, signs = _separatrices(points)
    count = len(through)
    paths = _follow(
        points, np.vstack([through, through, starts]), np.r_[[-1] * count, [1] * count, signs]
    )
    curves = [
        np.vstack([back[::-1], forth[1:]])
        for back, forth in zip(paths[:count], paths[count:], strict=False)
    ]
    nodes = _nodes(points)
    boundaries = [
        np.vstack([nodes[saddle], path])[::sign]
        for saddle, path, sign in zip(saddles, paths[2 * count :], signs, strict=True)
    ]
    if x is None:
        curves = _spread(curves, boundaries)
    drawn = ([Curve(path[:, :3], path[:, 3]) for path in kind] for kind in (curves, boundaries))
    return ResidueMap(mix, p, vapor, next(drawn), next(drawn), points)


def _nodes(points: SingularPoints) -> Floats:
    """x and T (N, 4) of the singular points."""
    return np.c_[points.x, [*points.pure.T, *(found.T for found in points.azeotropes)]]


def _separatrices(points: SingularPoints) -> tuple[list[int], Floats, list[int]]:
    """For each way from a saddle into the triangle: the saddle, a start, and +1 if T rises."""
    saddles, starts, signs = [], [], []
    for index, (x, kind) in enumerate(zip(points.x, points.stability, strict=True)):
        if kind != "saddle" or x.max() == 1:
            continue
        for rate, way in zip(*points.surface.directions(x), strict=True):
            nudge = min(1e-3, x[x > 0].min() / 10) * way / np.abs(way).max()
            for start in x + nudge, x - nudge:
                if start.min() > 0:
                    saddles.append(index)
                    starts.append(start)
                    signs.append(1 if rate > 0 else -1)
    return saddles, np.reshape(starts, (-1, 3)), signs


def _spread(curves: list[Floats], boundaries: list[Floats]) -> list[Floats]:
    """Those curves whose seeds keep away from the boundaries and from the curves before them."""
    kept: list[Floats] = []
    for seed, curve in zip(_SEEDS, curves, strict=True):
        if all(
            np.abs(other[:, :3] - seed).max(axis=1).min() > _APART for other in boundaries + kept
        ):
            kept.append(curve)
    return kept


def _arrivals(points: SingularPoints, x: Floats, velocity: Floats, signs: Floats) -> Rows:
    """The singular point (S,) at which each curve ends with its next step, or -1."""
    offset = points.x - x[:, None]
    distance = np.abs(offset).max(axis=2)
    wanted = np.where(signs > 0, "stable node", "unstable node")[:, None]
    drawn_in = (np.array(points.stability) == wanted) & (np.vecdot(offset, velocity[:, None]) > 0)
    # A saddle is reached only along an edge or a boundary.
    at_rest = distance < np.where(x.all(axis=1), 1e-10, 1e-5)[:, None]
    ends = (drawn_in & (distance < _ARRIVED)) | at_rest
    return np.where(ends.any(axis=1), np.where(ends, distance, 1).argmin(axis=1), -1)


@np.errstate(all="ignore")
def _follow(points: SingularPoints, starts: Floats, signs: Floats) -> list[Floats]:
    """x and T (m, 4) from each start (S, 3) to the singular point where it ends.

    Heun's method runs in ln x, where the decay of a trace is straight. Each curve has its own
    steps, since each has its own kinks at the edge of two liquids, but all are solved together.
    """
    surface, nodes = points.surface, _nodes(points)
    miscible = not surface.scan.splits.any()

    def rates(ln_x: Floats, near: States | None) -> tuple[Floats, States]:
        x = np.maximum(np.exp(ln_x), TRACE)
        states = surface.unsplit(x, near and near.T) if miscible else surface.stable(x, near)
        return -signs[rows, None] * np.expm1(ln_volatilities(states)) * (starts[rows] > 0), states

    def moved(ln_x: Floats, change: Floats) -> Floats:
        return ln_x + change - ln_sum(ln_x + change)

    rows, ln_x, step = np.arange(len(starts)), np.log(starts), np.ones(len(starts))
    rate, states = rates(ln_x, None)
    paths = [[point] for point in np.c_[starts, states.T]]
    for _ in range(_MOST_STEPS):
        x = np.exp(ln_x)
        ends = _arrivals(points, x, x * rate, signs[rows])
        for row, node in zip(rows[ends >= 0], ends[ends >= 0], strict=True):
            paths[row].append(nodes[node])
        going = ends < 0
        rows, ln_x, x, rate, step = rows[going], ln_x[going], x[going], rate[going], step[going]
        if not rows.size:
            return list(map(np.array, paths))
        room = np.minimum(_LONGEST_STEP / x, np.where(x < 1e-4, 5.0, 1.0))
        h = np.minimum(step, (room / np.abs(rate)).min(axis=1))[:, None]
        euler = moved(ln_x, h * rate)
        there, states = rates(euler, states.take(going))
        heun = moved(ln_x, h * (rate + there) / 2)
        error = np.abs(np.exp(heun) - np.exp(euler)) / _STEP_ERROR
        # A trace must keep its size too, since it may grow again.
        error = np.fmax(error, np.abs(heun - euler) / (0.1 + 0.02 * np.abs(ln_x))).max(axis=1)
        step, good = h[:, 0] * np.clip(0.9 / np.sqrt(error), 0.2, 3), error < 2
        ln_x = np.where(good[:, None], heun, ln_x)
        rate, states = rates(ln_x, states)
        for row, point in zip(rows[good], np.c_[np.exp(ln_x), states.T][good], strict=True):
            paths[row].append(point)
    start = ", ".join(f"{value:.3g}" for value in starts[rows[0]])
    raise ConvergenceError(f"the residue curve through x = {start} reaches no node")
