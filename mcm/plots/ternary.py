"""Triangles: the liquids of a ternary, and its residue curves."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from mcm.plots.captions import finish, label_of, overlay
from mcm.plots.figure import COLORS, literal, new_figure
from mcm.plots.measured import at_condition, span
from unifac.equilibrium.lle import LiquidSplit
from unifac.equilibrium.ternary.residue import ResidueMap
from unifac.equilibrium.ternary.tie_lines import LiquidMap, liquid_map
from unifac.errors import InputError
from unifac.mixture import Mixture
from unifac.support.arrays import Floats, as_level
from unifac.support.units import DEFAULT_UNITS, Units, parse_units

_CORNERS = np.array([[0.5, 0.75**0.5], [0.0, 0.0], [1.0, 0.0]])
_TIE_LINES_APART = 0.06
_LABEL_OUTLINE = np.array([[-1, -1], [-1, 1], [0, 0], [1, -1], [1, 1]]) * [0.056, 0.022]
_POINTS = {
    "unstable node": ("o", "white", "unstable node (curves start)"),
    "stable node": ("o", "black", "stable node (curves end)"),
    "saddle": ("^", "0.6", "saddle"),
}
_LABEL: dict[str, Any] = {
    **{"ha": "center", "va": "center", "size": 8, "zorder": 5},
    "bbox": {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1},
    "arrowprops": {"arrowstyle": "-", "lw": 0.6, "shrinkA": 0},
}


@dataclass(frozen=True)
class _Triangle:
    """Axes with the first component at the top, which take mole fractions (..., 3)."""

    axes: Axes
    mixture: Mixture
    units: Units

    @staticmethod
    def new(mixture: Mixture, units: Units, remarks: Sequence[str] = ("", "", "")) -> "_Triangle":
        axes = new_figure(7.4, 8.0).subplots()
        for corner, (name, remark) in enumerate(zip(mixture.names, remarks, strict=True)):
            own, after, before = np.roll(_CORNERS, -corner, axis=0)
            # The numbers rise towards the corner, each where its own grid line leaves the triangle.
            tick, outwards = before - after, (own + before - 2 * after) / 3**0.5
            for share in np.arange(10) / 10:
                ends = share * own + (1 - share) * np.array([before, after])
                axes.plot(*ends.T, color="0.91" if share else "black", lw=0.9, zorder=0.5 - share)
                if share:
                    axes.plot(*np.array([ends[0], ends[0] + 0.014 * tick]).T, "k", lw=0.8)
                    across, up = ends[0] + 0.04 * tick
                    axes.text(across, up, f"{share:g}", ha="center", va="center", size=8)
            title = literal(textwrap.shorten(f"{units.basis} fraction of {name}", 50))
            across, up = (own + before) / 2 + 0.095 * outwards
            axes.text(across, up, title, ha="center", va="center", rotation=(-60, 60, 0)[corner])
            words = literal(textwrap.fill(name, 13, break_long_words=len(name) > 18)) + remark
            left, up = own + [(0, 0.025), (-0.035, -0.03), (0.035, -0.03)][corner]
            axes.text(left, up, words, ha="center", va="top" if corner else "bottom", weight="bold")
        axes.set(aspect="equal", xlim=(-0.13, 1.13), ylim=(-0.13, 0.98))
        axes.set_axis_off()
        return _Triangle(axes, mixture, units)

    def at(self, x: ArrayLike) -> Floats:
        """The places (2, ...) of compositions (..., 3)."""
        return (self.units.fractions(x, self.mixture.compounds) @ _CORNERS).T

    def plot(self, x: ArrayLike, style: str = "-", **pen: Any) -> None:
        self.axes.plot(*self.at(x), style, **pen)

    def draw_liquids(self, found: LiquidMap, color: str) -> None:
        """The binodals with their regions, some tie lines, and the plait points."""
        for region in found.regions:
            self.axes.fill(*self.at(region.binodal), color=color, alpha=0.08, lw=0)
            self.plot(region.tie_lines.swapaxes(0, 1), color=color, lw=1.6)
            places, last = self.at(region.tie_lines).T, np.inf
            for line, place in zip(region.tie_lines, places, strict=True):
                if np.abs(place - last).max() > _TIE_LINES_APART:
                    self.plot(line, color=color, lw=0.6)
                    last = place
        for corners in found.three_liquids:
            self.axes.fill(*self.at(corners), fill=False, color=color, hatch="..", lw=1, alpha=0.6)
        self.plot(found.plait_points, "o", color=color, markerfacecolor="white", ms=7, mew=1.6)

    def explain_liquids(self, maps: Sequence[LiquidMap], color: str, words: str) -> None:
        """The legend's entries for `draw_liquids`."""
        if any(found.regions for found in maps):
            self.axes.plot([], [], color=color, lw=0.6, label=words)
        if any(len(found.plait_points) for found in maps):
            self.axes.plot([], [], "o", color=color, mfc="white", mew=1.6, label="plait point")
        if any(found.three_liquids for found in maps):
            self.axes.fill([], [], fill=False, color=color, hatch="..", label="three liquids")


def liquids_triangle(
    splits: Sequence[LiquidSplit], mixtures: Sequence[Mixture], points: pd.DataFrame, units: Units
) -> Figure:
    """The feed's liquids under each table, among its binodal and the measured tie lines."""
    if len({split.T for split in splits}) > 1:
        raise InputError("ternaries in one picture must share their temperature")
    triangle, T = _Triangle.new(mixtures[0], units), splits[0].T
    maps = [liquid_map(mixture, T) for mixture in mixtures]
    for split, mixture, found, color in zip(splits, mixtures, maps, cycle(COLORS)):
        triangle.draw_liquids(found, color)
        label = label_of(mixture, None) + (
            ": the feed's liquids" if split.splits else ": one liquid"
        )
        outline = np.vstack([split.phases, split.phases[:1]])
        triangle.plot(outline, "s-", color=color, lw=2, markersize=6, label=label, zorder=4)
        if mixture.has_intervals:
            label = literal(f"{mixture.table.name}: the same in plausible models")
            cloud = np.vstack(split.plausible_liquids())
            triangle.plot(cloud, "o", color=color, alpha=0.25, ms=4, mew=0, label=label)
    triangle.explain_liquids(maps, "0.3" if len(maps) > 1 else COLORS[0], "binodal and tie lines")
    if len(points := at_condition(points, "T", T)):
        ends = [points[[f"x{k}{which}" for k in (1, 2, 3)]] for which in ("", "_other")]
        pen: dict[str, Any] = {"color": "black", "lw": 0.6, "ms": 3, "dashes": (5, 4), "zorder": 3}
        triangle.plot(np.stack(ends, axis=1), "o-", **pen)
        triangle.axes.plot([], [], "o-", label=f"measured, {span(points, 'T', units)}", **pen)
    triangle.plot([split.z for split in splits], "k*", markersize=11, label="feed", zorder=5)
    finish(triangle.axes, mixtures, f" at {units.T_text(T)}", points)
    return cast("Figure", triangle.axes.figure)


def residue_diagram(
    found: ResidueMap, level: float = 0.9, *, units: Units | str = DEFAULT_UNITS
) -> Figure:
    """A result of `residue_curves`. Arrows point to rising temperature, as the still runs dry."""
    (found,), (mixture,) = overlay(found, ResidueMap, "residue_curves")
    level, units = as_level(level), parse_units(units)
    triangle = _Triangle.new(mixture, units, [f"\n{units.T_text(pure.T)}" for pure in found.pure])
    axes = triangle.axes
    triangle.draw_liquids(found.two_liquids, COLORS[2])
    for curves, color, width, label in (
        (found.curves, COLORS[0], 1.0, "residue curve, towards rising T"),
        (found.boundaries, COLORS[1], 2.2, "distillation boundary"),
    ):
        pen: dict[str, Any] = {"color": color, "lw": width}
        for number, curve in enumerate(curves):
            triangle.plot(curve.x, label="_" if number else label, **pen)
            _draw_arrow(axes, triangle.at(curve.x).T, pen)
    triangle.explain_liquids([found.two_liquids], COLORS[2], "two liquids at their boiling point")
    singular = [(one.x, one.stability) for one in found.pure]
    singular += [(one.x, one.stability) for one in found.azeotropes]
    for kind, (marker, face, label) in _POINTS.items():
        if places := [x for x, stability in singular if stability == kind]:
            triangle.plot(places, marker, color="black", mfc=face, ms=8, label=label, zorder=6)
    marks = np.repeat([*np.eye(3), *(one.x for one in found.azeotropes)], 30, axis=0)
    lines = [curve.x for curve in [*found.curves, *found.boundaries * 3]]
    taken = triangle.at(np.vstack([marks, *lines])).T
    for one in found.azeotropes:
        place, words = triangle.at(one.x), units.T_text(one.T)
        if mixture.has_intervals:
            words += "\n[{:z.1f}, {:z.1f}]".format(
                *map(units.temperature, one.interval(level)["T"])
            )
        beside = _free_place(place, taken)
        taken = np.vstack([taken, np.tile(beside + _LABEL_OUTLINE, (20, 1))])
        axes.annotate(words, tuple(place), tuple(beside), **_LABEL)
    remark = f"Table {mixture.table.name}."
    if mixture.has_intervals and found.azeotropes:
        remark += f" Brackets hold {100 * level:g} % intervals."
    finish(axes, [mixture], f" at {units.p_text(found.p)}", pd.DataFrame(), remark)
    return cast("Figure", axes.figure)


def _free_place(near: Floats, taken: Floats) -> Floats:
    """A place (2,) for a label inside the triangle, where it hides the fewest points (m, 2)."""
    turns = np.exp(2j * np.pi * np.arange(24) / 24)
    steps = np.outer([0.085, 0.11, 0.14], turns).ravel()
    places = near + np.column_stack([steps.real, steps.imag])
    hidden = (np.abs(places[:, None] - taken) < 1.1 * _LABEL_OUTLINE.max(axis=0)).all(axis=2)
    outside = _fractions(places[:, None] + _LABEL_OUTLINE).min(axis=(1, 2)) < 0
    return np.asarray(places[(hidden.sum(axis=1) + 40 * np.abs(steps) + 1e4 * outside).argmin()])


def _fractions(places: Floats) -> Floats:
    """The fractions (..., 3) that are drawn at places (..., 2)."""
    inverse = np.linalg.inv(np.c_[_CORNERS, np.ones(3)])
    return np.asarray(places @ inverse[:2] + inverse[2])


def _draw_arrow(axes: Axes, path: Floats, pen: dict[str, Any]) -> None:
    """An arrowhead where the path (m, 2) is furthest from its ends and from the edges."""
    edges = _fractions(path).T
    ends = np.linalg.norm(path[:, None] - path[[0, -1]], axis=2).min(axis=1)
    middle = min(int((ends * np.sqrt(edges.min(axis=0).clip(0) + 0.01)).argmax()), len(path) - 2)
    arrow = {"arrowstyle": "-|>", "mutation_scale": 11 + 2 * pen["lw"], "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", path[middle + 1], path[middle], arrowprops=arrow | pen | {"lw": 0})
