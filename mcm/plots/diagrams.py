"""Phase diagrams with uncertainty bands, for one table or several, beside the measurements."""

import textwrap
from collections.abc import Sequence
from itertools import cycle, starmap
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from mcm.measurements import Measurements
from mcm.plots.figure import COLORS, literal, new_figure
from mcm.plots.measured import at_condition, draw_points, points_of, span
from unifac.equilibrium.binodal import binodal, solubilities, solubility_bounds
from unifac.equilibrium.diagram import Diagram
from unifac.equilibrium.lle import LiquidSplit
from unifac.equilibrium.result import Result, has_intervals
from unifac.equilibrium.tie_lines import tie_lines
from unifac.errors import InputError
from unifac.mixture import Mixture
from unifac.support.arrays import Floats, as_level, as_positive

Shown = TypeVar("Shown", bound=Result)

_BAND: dict[str, Any] = {"alpha": 0.18, "linewidth": 0}
_CORNERS = np.array([[0.5, 0.75**0.5], [0.0, 0.0], [1.0, 0.0]])
_TRACE = 0.01
"""A solubility below this needs a logarithmic axis to be seen."""


def vle_diagram(
    diagrams: Diagram | Sequence[Diagram],
    level: float = 0.9,
    measurements: Measurements | None = None,
) -> Figure:
    """Results of `txy` or `pxy` for one binary and condition, each from another table.

    `measurements`, by default the bundled ones, are shown where their condition matches.
    """
    diagrams, mixtures = _overlay(diagrams, Diagram, "txy or pxy")
    first, level = diagrams[0], as_level(level)
    if len({diagram.condition for diagram in diagrams}) > 1:
        raise InputError("diagrams in one picture must share their pressure or temperature")
    isobaric, value = first.condition[0] == "p", first.condition[1]
    figure = new_figure(7.0, 5.6)
    axes = figure.subplots()
    for diagram, mixture, pen in zip(diagrams, mixtures, _pens(mixtures), strict=True):
        _draw_curves(axes, diagram, pen, _label(mixture, level), level)
    points = points_of(mixtures[0].compounds, "vle", measurements)
    points = at_condition(points, "p_Pa" if isobaric else "T_K", value)
    if len(points):
        at = span(points.p_Pa / 1e3, "kPa") if isobaric else span(points.T_K, "K")
        height = points.T_K if isobaric else points.p_Pa / 1e3
        draw_points(axes, points, "x1", height, f"measured liquid, {at}", hollow=False)
        draw_points(axes, points, "y1", height, "measured vapour", hollow=True)
    if isobaric:
        _draw_gaps_below(axes, diagrams)
    for style, curve in ("-", "bubble curve"), ("--", "dew curve"):
        axes.plot([], [], style, color="0.3", label=curve)
    for diagram, color in zip(diagrams, cycle(COLORS)):
        for gap in [] if isobaric else diagram.gaps:
            axes.set_ylim(axes.get_ylim())
            axes.vlines(gap.phases[:, 0], gap.p / 1e3, axes.get_ylim()[1], color, "dotted")
    if any(diagram.gaps for diagram in diagrams):
        axes.plot([], [], ":", color="0.3", label="limit of two liquids")
    axes.set(xlim=(0, 1), ylabel="T / K" if isobaric else "p / kPa")
    condition = f" at {value / 1e3:.6g} kPa" if isobaric else f" at {value:.6g} K"
    _finish(axes, mixtures, condition, points)
    return figure


def _pens(mixtures: Sequence[Mixture]) -> list[dict[str, Any]]:
    """A colour for each table, and a wider line for one that a later table would hide."""
    pens, marks = [], [m.ln_gamma(300.0, np.eye(len(m.names))) for m in mixtures]
    for index, color in zip(range(len(mixtures)), cycle(COLORS)):
        hiding = sum(np.array_equal(marks[index], mark) for mark in marks[index + 1 :])
        pens.append({"color": color, "linewidth": 1.5 + 2.5 * hiding})
    return pens


def _draw_curves(
    axes: Axes, diagram: Diagram, pen: dict[str, Any], label: str, level: float
) -> None:
    name, scale = ("T", 1.0) if diagram.condition[0] == "p" else ("p", 1e-3)
    x, y, height = diagram.x[:, 0], diagram.y[:, 0], scale * getattr(diagram, name)
    color, dashes = pen["color"], np.array([6.0, 3.0]) / pen["linewidth"]
    axes.plot(x, height, label=label, **pen)
    axes.plot(y, height, dashes=tuple(dashes), **pen)
    for azeotrope in diagram.azeotropes:
        axes.plot(azeotrope.x[0], scale * getattr(azeotrope, name), "D", color=color, markersize=5)
    if has_intervals(diagram.mixture):
        for at, (low, high) in (
            (x, diagram.interval(level)[name]),
            (y, diagram.dew_interval(level)),
        ):
            axes.fill_between(at, scale * low, scale * high, color=color, **_BAND)


def _draw_gaps_below(axes: Axes, diagrams: Sequence[Diagram]) -> None:
    """The binodal, from each three-phase line down to the foot of the picture."""
    if not any(diagram.gaps for diagram in diagrams):
        return
    bottom, top = axes.get_ylim()
    bottom = max(bottom - 0.12 * (top - bottom), bottom / 2)
    for diagram, color in zip(diagrams, cycle(COLORS)):
        for gap in diagram.gaps:
            T = np.linspace(bottom, gap.T, 15)
            axes.plot(solubilities(diagram.mixture, T), T, ":", color=color)
    axes.set_ylim(bottom, top)


def lle_diagram(
    splits: LiquidSplit | Sequence[LiquidSplit],
    level: float = 0.9,
    measurements: Measurements | None = None,
    T_range: tuple[float, float] | None = None,
) -> Figure:
    """Results of `liquid_split`, each from another table, in their phase diagram.

    A binary shows its solubilities over `T_range` in K, by default from 40 K below to 40 K above
    both the result and the `measurements`. A ternary shows its triangle at the result's T.
    """
    splits, mixtures = _overlay(splits, LiquidSplit, "liquid_split")
    check_lle_diagram(len(mixtures[0].compounds), T_range)
    figure, level = new_figure(7.0, 5.6), as_level(level)
    if len(mixtures[0].compounds) == 3:
        _draw_triangle(figure.subplots(), splits, mixtures)
        return figure
    axes, points = figure.subplots(), points_of(mixtures[0].compounds, "lle", measurements)
    marked = [*points.T_K, *(split.T for split in splits)]
    coldest, hottest = T_range or (max(min(marked) - 40, min(marked) / 2), max(marked) + 40)
    drawn, remark = [points.x1.to_numpy()], ""
    for split, mixture, pen in zip(splits, mixtures, _pens(mixtures), strict=True):
        color, (T, x1) = pen["color"], binodal(mixture, coldest, hottest)
        label = _label(mixture, level) + ", miscible throughout" * bool(np.isnan(x1).all())
        axes.plot(x1, T, label=[label, "_"], **pen)
        if has_intervals(mixture):
            low, high = solubility_bounds(mixture, T, level)
            if (high[:, 0] >= low[:, 1]).any():
                remark = "Where a band spans the gap, the liquids may also mix fully."
            # Overlapping bands would show as a darker patch that means nothing.
            for left, right in (
                (low[:, 0], np.minimum(high[:, 0], low[:, 1])),
                (low[:, 1], high[:, 1]),
            ):
                axes.fill_betweenx(T, left, right, color=color, **_BAND)
        if split.splits:
            axes.plot(split.phases[:, 0], [split.T] * 2, "s:", color=color, markersize=5, lw=1)
        drawn.append(x1.ravel())
    both = pd.concat([points, points.assign(x1=points.x1_other)])
    draw_points(axes, both, "x1", both.T_K, "measured", hollow=False)
    _fit_composition_axis(axes, np.concatenate(drawn))
    axes.set(ylim=(coldest, hottest), ylabel="T / K")
    _finish(axes, mixtures, ": mutual solubility", points, remark)
    return figure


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


def _draw_triangle(axes: Axes, splits: Sequence[LiquidSplit], mixtures: Sequence[Mixture]) -> None:
    if len({split.T for split in splits}) > 1:
        raise InputError("ternaries in one picture must share their temperature")
    for corner, name in enumerate(mixtures[0].names):
        for share in np.arange(10) / 10:
            ends = np.roll([[share, 1 - share, 0], [share, 0, 1 - share]], corner, axis=1)
            axes.plot(*(ends @ _CORNERS).T, color="0.9" if share else "black", lw=0.8, zorder=0)
        left, up = _CORNERS[corner] + [0, -0.045 if corner else 0.035]
        axes.text(left, up, literal(textwrap.fill(name, 24)), ha="center", va="center")
    for split, mixture, color in zip(splits, mixtures, cycle(COLORS)):
        label = _label(mixture, None)
        for liquids in tie_lines(mixture, split.T):
            outline = liquids[[*range(len(liquids)), 0]] @ _CORNERS
            axes.plot(*outline.T, ".-", color=color, lw=0.4 * (len(liquids) - 1), markersize=3)
        outline = split.phases[[*range(len(split.phases)), 0]] @ _CORNERS
        axes.plot(*outline.T, "s-", color=color, lw=2, markersize=6, label=label)
        if has_intervals(mixture):
            cloud = np.vstack(split.plausible_liquids()) @ _CORNERS
            label = literal(f"{mixture.table.name}: the feed's liquids in plausible models")
            axes.plot(*cloud.T, "o", color=color, alpha=0.25, markeredgewidth=0, label=label)
    axes.plot(*(np.array([s.z for s in splits]) @ _CORNERS).T, "k*", markersize=10, label="feed")
    axes.set(aspect="equal", xlim=(-0.12, 1.12), ylim=(-0.09, 0.95))
    axes.set_axis_off()
    _finish(axes, mixtures, f" at {splits[0].T:.6g} K, in mole fractions", pd.DataFrame())


def _overlay(
    results: Shown | Sequence[Shown], kind: type[Shown], source: str
) -> tuple[list[Shown], list[Mixture]]:
    listed = list(results) if isinstance(results, Sequence) else [results]
    mixtures = [r.mixture for r in listed if isinstance(r, kind) and isinstance(r.mixture, Mixture)]
    if not listed or len(mixtures) < len(listed):
        raise InputError(f"give a result of {source} for a Mixture, or a list of them")
    if len({tuple(c.identity for c in mixture.compounds) for mixture in mixtures}) > 1:
        raise InputError("results in one picture must have the same components, in the same order")
    return listed, mixtures


def _label(mixture: Mixture, level: float | None) -> str:
    band = f", {100 * level:g} % band" if level else ""
    if not has_intervals(mixture):
        band = ", no interval"
    return literal(textwrap.shorten(mixture.table.name, 40) + band)


def _predicted_pairs(mixtures: Sequence[Mixture]) -> list[str]:
    """A sentence for each set of tables that fill the same pairs in the same way."""
    tables: dict[tuple[str, str], list[str]] = {}
    for mixture in mixtures:
        labels = (
            ", ".join(starmap(mixture.table.scheme.pair_label, mixture.predicted_pairs)) or "none"
        )
        how = "Gaps left at 0" if mixture.zeroed_pairs else "Predicted pairs"
        tables.setdefault((how, labels), []).append(textwrap.shorten(mixture.table.name, 40))
    if len(tables) == 1:
        return [f"{how}: {labels}."]
    return [f"{how} in {', '.join(names)}: {pairs}." for (how, pairs), names in tables.items()]


def _finish(
    axes: Axes, mixtures: Sequence[Mixture], condition: str, points: pd.DataFrame, remark: str = ""
) -> None:
    names = mixtures[0].names
    notes = [*filter(None, [remark]), *_predicted_pairs(mixtures)]
    if len(points):
        sources = list(dict.fromkeys(points.reference))
        more = f" and {len(sources) - 3} more" if len(sources) > 3 else ""
        notes.append(f"Measurements: {', '.join(sources[:3])}{more}.")
        if any(has_intervals(m) and m.pairs.systems.any() for m in mixtures):
            notes.append("A fitted table may have been trained on them.")
    axes.set_title(literal(textwrap.fill(" + ".join(names) + condition, 65)))
    if axes.axison:
        axes.set_xlabel(literal(textwrap.shorten(f"mole fraction of {names[0]}", 80)))
        axes.grid(alpha=0.3)
    axes.figure.legend(
        loc="outside lower center",
        ncols=2,
        frameon=False,
        fontsize=9,
        title=literal(textwrap.fill(" ".join(notes), 105)),
        title_fontsize=8,
    )
