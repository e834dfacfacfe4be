"""Phase diagrams with uncertainty bands, for one table or several, beside the measurements."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter
from numpy.typing import ArrayLike

from mcm.measurements import Measurements
from mcm.plots.captions import BAND, finish, label_of, overlay, pens_of
from mcm.plots.figure import COLORS, literal, new_figure
from mcm.plots.measured import at_condition, draw_points, points_of, span
from mcm.plots.ternary import liquids_triangle
from unifac.equilibrium.binary import even_fractions
from unifac.equilibrium.binodal import binodal, solubilities, solubility_bounds
from unifac.equilibrium.diagram import Diagram
from unifac.equilibrium.excess import excess_enthalpy, excess_enthalpy_interval
from unifac.equilibrium.lle import LiquidSplit
from unifac.equilibrium.result import has_intervals
from unifac.errors import InputError
from unifac.mixture import Mixture
from unifac.support.arrays import Floats, as_level, as_positive
from unifac.support.units import DEFAULT_UNITS, Units, parse_units

_TRACE = 0.01
"""A solubility below this needs a logarithmic axis to be seen."""

_AZEOTROPE: dict[str, Any] = {"marker": "D", "ls": "", "ms": 7.5, "mec": "white", "zorder": 4}


@dataclass(frozen=True)
class _Sheet:
    """Axes of a binary's first fraction against "T" or "p", which convert to the `units`."""

    axes: Axes
    mixture: Mixture
    units: Units
    height: str

    @staticmethod
    def new(mixture: Mixture, units: Units | str, height: str) -> "_Sheet":
        axes, units = new_figure(7.0, 5.6).subplots(), parse_units(units)
        fraction = literal(textwrap.shorten(f"{units.basis} fraction of {mixture.names[0]}", 80))
        unit = {"T": units.T_symbol, "p": units.p}.get(height, "(J/mol)")
        axes.set(xlabel=fraction, ylabel=f"{height} / {unit}")
        axes.grid(alpha=0.3)
        return _Sheet(axes, mixture, units, height)

    @property
    def figure(self) -> Figure:
        return cast("Figure", self.axes.figure)

    def x(self, x1: ArrayLike) -> Floats:
        x1 = np.asarray(x1, dtype=float)
        return self.units.fractions(np.stack([x1, 1 - x1], -1), self.mixture.compounds)[..., 0]

    def y(self, values: ArrayLike) -> Floats:
        convert = self.units.temperature if self.height == "T" else self.units.pressure
        return convert(np.asarray(values, dtype=float))


def vle_diagram(
    diagrams: Diagram | Sequence[Diagram],
    level: float = 0.9,
    measurements: Measurements | None = None,
    *,
    units: Units | str = DEFAULT_UNITS,
) -> Figure:
    """Results of `txy` or `pxy` for one binary and condition, each from another table.

    `measurements`, by default the bundled ones, are shown where their condition matches. `units`
    are written as in "C,bar,mass".
    """
    diagrams, mixtures = overlay(diagrams, Diagram, "txy or pxy")
    if len({diagram.condition for diagram in diagrams}) > 1:
        raise InputError("diagrams in one picture must share their pressure or temperature")
    (fixed, value), level = diagrams[0].condition, as_level(level)
    sheet = _Sheet.new(mixtures[0], units, "T" if fixed == "p" else "p")
    axes, units = sheet.axes, sheet.units
    for diagram, mixture, pen in zip(diagrams, mixtures, pens_of(mixtures), strict=True):
        _draw_curves(sheet, diagram, pen, label_of(mixture, level), level)
    points = at_condition(points_of(mixtures[0].compounds, "vle", measurements), fixed, value)
    if len(points):
        height = sheet.y(points.T_K if fixed == "p" else points.p_Pa)
        label = f"measured liquid, {span(points, fixed, units)}"
        draw_points(axes, points, sheet.x(points.x1), height, label)
        draw_points(axes, points, sheet.x(points.y1), height, "measured vapour", hollow=True)
    for style, curve in ("-", "bubble curve"), ("--", "dew curve"):
        axes.plot([], [], style, color="0.3", label=curve)
    if any(diagram.azeotropes for diagram in diagrams):
        axes.plot([], [], **_AZEOTROPE, mfc="0.3", label="azeotrope")
    if any(diagram.gaps for diagram in diagrams):
        _draw_gaps(sheet, diagrams)
    axes.set_xlim(0, 1)
    at = units.p_text(value) if fixed == "p" else units.T_text(value)
    finish(axes, mixtures, f" at {at}", points)
    return sheet.figure


def _draw_curves(
    sheet: _Sheet, diagram: Diagram, pen: dict[str, Any], label: str, level: float
) -> None:
    axes, name, color = sheet.axes, sheet.height, pen["color"]
    x, y = sheet.x(diagram.x[:, 0]), sheet.x(diagram.y[:, 0])
    height = sheet.y(getattr(diagram, name))
    axes.plot(x, height, label=label, **pen)
    axes.plot(y, height, dashes=tuple(np.array([6.0, 3.0]) / pen["linewidth"]), **pen)
    for found in diagram.azeotropes:
        axes.plot(sheet.x(found.x[0]), sheet.y(getattr(found, name)), **_AZEOTROPE, mfc=color)
    if has_intervals(diagram.mixture):
        for at, bounds in (x, diagram.interval(level)[name]), (y, diagram.dew_interval(level)):
            axes.fill_between(at, *sheet.y(bounds), color=color, **BAND)


def _draw_gaps(sheet: _Sheet, diagrams: Sequence[Diagram]) -> None:
    """The limits of two liquids: from each three-phase line to where no vapour is left."""
    axes, (bottom, top) = sheet.axes, sheet.axes.get_ylim()
    if sheet.height == "T":
        zero, degree = sheet.y(0.0), sheet.y(1.0) - sheet.y(0.0)
        bottom = max(bottom - 0.12 * (top - bottom), (bottom + float(zero)) / 2)
    for diagram, color in zip(diagrams, cycle(COLORS)):
        for gap in diagram.gaps:
            if sheet.height == "T":
                T = np.linspace((bottom - zero) / degree, gap.T, 15)
                axes.plot(sheet.x(solubilities(diagram.mixture, T)), sheet.y(T), ":", color=color)
            else:
                axes.vlines(sheet.x(gap.phases[:, 0]), sheet.y(gap.p), top, color, "dotted")
    axes.plot([], [], ":", color="0.3", label="limit of two liquids")
    axes.set_ylim(bottom, top)


def lle_diagram(
    splits: LiquidSplit | Sequence[LiquidSplit],
    level: float = 0.9,
    measurements: Measurements | None = None,
    T_range: tuple[float, float] | None = None,
    *,
    units: Units | str = DEFAULT_UNITS,
) -> Figure:
    """Results of `liquid_split`, each from another table, in their phase diagram.

    A binary shows its solubilities over `T_range` in K, by default from 40 K below to 40 K above
    both the result and the `measurements`. A ternary shows its triangle at the result's T.
    """
    splits, mixtures = overlay(splits, LiquidSplit, "liquid_split")
    check_lle_diagram(len(mixtures[0].compounds), T_range)
    level, points = as_level(level), points_of(mixtures[0].compounds, "lle", measurements)
    if len(mixtures[0].compounds) == 3:
        return liquids_triangle(splits, mixtures, points, parse_units(units))
    sheet, marked = _Sheet.new(mixtures[0], units, "T"), [*points.T_K, *(s.T for s in splits)]
    coldest, hottest = T_range or (max(min(marked) - 40, min(marked) / 2), max(marked) + 40)
    axes, drawn, remark = sheet.axes, [points.x1.to_numpy()], ""
    for split, mixture, pen in zip(splits, mixtures, pens_of(mixtures), strict=True):
        color, (T, x1) = pen["color"], binodal(mixture, coldest, hottest)
        label = label_of(mixture, level) + ", miscible throughout" * bool(np.isnan(x1).all())
        axes.plot(sheet.x(x1), sheet.y(T), label=[label, "_"], **pen)
        if has_intervals(mixture):
            low, high = sheet.x(solubility_bounds(mixture, T, level))
            if (high[:, 0] >= low[:, 1]).any():
                remark = "Where a band spans the gap, the liquids may also mix fully."
            # Overlapping bands would show as a darker patch that means nothing.
            high[:, 0] = np.minimum(high[:, 0], low[:, 1])
            for left, right in zip(low.T, high.T, strict=True):
                axes.fill_betweenx(sheet.y(T), left, right, color=color, **BAND)
        if split.splits:
            ends = sheet.x(split.phases[:, 0])
            axes.plot(ends, sheet.y([split.T] * 2), "s:", color=color, markersize=5, lw=1)
        drawn.append(x1.ravel())
    both = pd.concat([points, points.assign(x1=points.x1_other)])
    draw_points(axes, both, sheet.x(both.x1), sheet.y(both.T_K), "measured")
    _fit_composition_axis(axes, sheet.x(np.concatenate(drawn)))
    axes.set_ylim(*sheet.y([coldest, hottest]))
    finish(axes, mixtures, ": mutual solubility", points, remark)
    return sheet.figure


def enthalpy_diagram(
    mixtures: Mixture | Sequence[Mixture],
    T: float,
    level: float = 0.9,
    measurements: Measurements | None = None,
    *,
    units: Units | str = DEFAULT_UNITS,
) -> Figure:
    """The excess enthalpy of one binary at T in K, under one table or several."""
    mixtures = list(mixtures) if isinstance(mixtures, Sequence) else [mixtures]
    sheet, x = _Sheet.new(mixtures[0], units, "excess enthalpy"), even_fractions(101)
    axes, at = sheet.axes, sheet.x(x[:, 0])
    axes.axhline(0, color="black", linewidth=0.8)
    for mixture, pen in zip(mixtures, pens_of(mixtures), strict=True):
        axes.plot(at, excess_enthalpy(mixture, T, x), label=label_of(mixture, level), **pen)
        if has_intervals(mixture):
            bounds = excess_enthalpy_interval(mixture, T, x, level)
            axes.fill_between(at, *bounds, color=pen["color"], **BAND)
    points = at_condition(points_of(mixtures[0].compounds, "excess_enthalpy", measurements), "T", T)
    if len(points):
        label = f"measured, {span(points, 'T', sheet.units)}"
        draw_points(axes, points, sheet.x(points.x1), points.hE_J_mol.to_numpy(), label)
    axes.set_xlim(0, 1)
    finish(axes, mixtures, f" at {sheet.units.T_text(T)}", points)
    return sheet.figure


def check_lle_diagram(components: int, T_range: tuple[float, float] | None) -> None:
    """Refuse now, before long work, what `lle_diagram` would refuse."""
    if components not in (2, 3):
        raise InputError(f"only two or three components can be drawn, not {components}")
    if T_range is None:
        return
    ends = as_positive(T_range, "the range of T", "K")
    if components == 3:
        raise InputError("a ternary is drawn at one temperature, so it takes no range of T")
    if ends.shape != (2,) or ends[0] >= ends[1]:
        raise InputError(f"the range of T is the lowest and then the highest, not {T_range}")


def _fit_composition_axis(axes: Axes, x1: Floats) -> None:
    x1 = x1[(x1 > 0) & (x1 < 1)]
    if np.minimum(x1, 1 - x1).min(initial=1) > _TRACE:
        axes.set_xlim(0, 1)
        return
    axes.set_xscale("logit")
    axes.set_xlim(min(x1.min() / 8, 0.01), 1 - np.clip((1 - x1.max()) / 8, 1e-15, 0.01))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda x, _: f"1 − {1 - x:.1g}" if x > 0.99995 else f"{x:.4g}")
    )
