"""Parity plots: a table against measurements, or against another table."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mcm.plots.figure import COLORS, literal, new_figure
from mcm.plots.group_names import plain_names
from mcm.plots.labels import name_points
from mcm.scoring.deviations import KINDS
from mcm.scoring.residuals import SUBSETS
from unifac.schemes import Scheme
from unifac.support.arrays import Floats

_NAMED_PAIRS = 8
# The kind, the quantity, whether it can be zero or less, and its measured and predicted values.
_QUANTITIES: tuple[tuple[str, str, bool, Callable[[pd.DataFrame], Any]], ...] = (
    ("vle", "p / kPa", False, lambda f: (f.measured / 1e3, f.predicted / 1e3)),
    ("vle", "T / K", False, lambda f: (f.T_K, f.T_K + f.dT_K)),
    ("vle", "$y_1$", True, lambda f: (f.y1, f.y1 + f.dy)),
    ("gamma_inf", "γ at infinite dilution", False, lambda f: (f.measured, f.predicted)),
    ("lle", "$x_1 / x_2$", False, lambda f: [x / (1 - x) for x in (f.measured, f.predicted)]),
    ("excess_enthalpy", "$h^E$ / (kJ/mol)", True, lambda f: (f.measured / 1e3, f.predicted / 1e3)),
    ("solubility", "x of the solid", False, lambda f: (f.measured, f.predicted)),
    ("lle_ternary", "distribution ratio", False, lambda f: (f.measured, f.predicted)),
    ("vle_ternary", "p / kPa", False, lambda f: (f.measured / 1e3, f.predicted / 1e3)),
)


def _square(axes: Axes, values: Floats, signed: bool) -> None:
    """Equal axes that hold all values, and the diagonal: logarithmic, if `signed` beyond 1."""
    values = values[np.isfinite(values) & (signed | (values > 0))]
    forward, back = (np.arcsinh, np.sinh) if signed else (np.log, np.exp)
    scaled = forward(values).clip(-100, 100) if values.size else np.zeros(1)
    span = np.ptp(scaled)
    limits = back([scaled.min() - 0.05 * (span + 1), scaled.max() + 0.05 * (span + 1)])
    scale = "linear" if span < 2.5 else "asinh" if signed else "log"
    axes.set(xscale=scale, yscale=scale)
    if scale == "asinh" and span < 14:
        steps = np.array([1, 3, 10, 30, 100] if span < 9 else [1, 10, 100, 1000])
        for axis in axes.xaxis, axes.yaxis:
            axis.set_ticks([*-steps[::-1], 0, *steps])
            axis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    axes.plot(limits, limits, color="0.2", lw=0.8, zorder=3)
    axes.set(xlim=limits, ylim=limits, box_aspect=1)


def _scatter(axes: Axes, xy: Floats, label: str, subset: str, total: int) -> None:
    size, alpha = (3, 0.35) if total > 5000 else (8, 0.6) if total > 200 else (22, 0.9)
    color = COLORS[{"gap": 1, "approximate": 2}.get(subset, 0)]
    x, y = xy.T
    axes.scatter(x, y, size, color, alpha=alpha, linewidths=0, label=label, rasterized=total > 5000)


def _legend(axes: Axes) -> None:
    legend = axes.legend(loc="upper left", fontsize=8, handletextpad=0.1)
    for handle in legend.legend_handles:
        handle.set(alpha=1, sizes=[22])  # type: ignore[union-attr]


def _points(axes: Axes, rows: pd.DataFrame, total: int) -> None:
    drawn = rows.dropna(subset=["along", "up"])
    for subset in SUBSETS:
        if len(xy := drawn.loc[drawn.subset == subset, ["along", "up"]].to_numpy()):
            _scatter(axes, xy, f"{subset}, n = {len(xy):,}", subset, total)
    if len(drawn):
        _legend(axes)
    unsplit = int(rows.no_split.sum())
    if unsplit or drawn.empty:
        note = f"no split predicted: n = {unsplit:,}" if unsplit else "nothing scored"
        axes.text(0.97, 0.03, note, fontsize=8, ha="right", transform=axes.transAxes)


def measured_parity(points: pd.DataFrame, samples: Mapping[str, str]) -> Figure:
    """Predicted against measured points: a row for each quantity, and a column for each table."""
    points, panels = points[points.problem == ""], []
    for kind, quantity, signed, values in _QUANTITIES:
        rows = points[points.kind == kind]
        measured, predicted = values(rows)
        if predicted.notna().any() or rows.no_split.sum():
            panels.append((kind, quantity, signed, rows.assign(along=measured, up=predicted)))
    figure = new_figure(3.7 * len(samples) + 0.3, 3.7 * len(panels))
    grid = figure.subplots(len(panels), len(samples), squeeze=False)
    for (kind, quantity, signed, rows), line in zip(panels, grid, strict=True):
        # One size of dot along a row: larger dots would make a table look worse.
        total = int(rows.groupby("table").up.count().max())
        for (table, sample), axes in zip(samples.items(), line, strict=True):
            _points(axes, rows[rows.table == table], total)
            _square(axes, rows[["along", "up"]].to_numpy().ravel(), signed)
            name = f"{table} ({sample})" if sample else table
            axes.set_title(f"{KINDS[kind].title}\n{literal(name)}", fontsize=10)
            axes.set(xlabel=f"measured {quantity}", ylabel="predicted")
    return figure


def table_parity(pairs: pd.DataFrame, names: tuple[str, str], scheme: Scheme) -> Figure:
    """ln gamma of each group at infinite dilution in each other one, by both tables."""
    figure = new_figure(7.0, 7.0)
    axes = figure.add_subplot()
    columns = [f"ln_gamma_{group}_{side}" for group in "mn" for side in "ab"]
    for subset, rows in pairs.groupby("subset", sort=False):
        xy = rows[columns].to_numpy().reshape(-1, 2)
        _scatter(axes, xy, f"{subset} ({len(rows)} pairs)", subset, 2 * len(pairs))
    _square(axes, pairs[columns].to_numpy().ravel(), signed=True)
    _legend(axes)
    first, second = map(literal, names)
    axes.set(xlabel=f"ln γ by {first}", ylabel=f"ln γ by {second}")
    axes.set_title("One group infinitely dilute in another, at 298.15 K")
    named = {}
    for pair in pairs[pairs.difference > 0].nlargest(_NAMED_PAIRS, "difference").itertuples():
        one, other = plain_names(scheme)[pair.m], plain_names(scheme)[pair.n]
        ways = {
            f"{one} in {other}": (pair.ln_gamma_m_a, pair.ln_gamma_m_b),
            f"{other} in {one}": (pair.ln_gamma_n_a, pair.ln_gamma_n_b),
        }
        name, point = max(ways.items(), key=lambda way: abs(way[1][0] - way[1][1]))
        if axes.viewLim.contains(*point):
            named[name] = point
    if named:
        xy = np.array(list(named.values()))
        axes.scatter(
            xy[:, 0], xy[:, 1], s=30, facecolors="none", edgecolors="black", linewidths=0.6
        )
        name_points(axes, xy, list(named), others=pairs[columns].to_numpy().reshape(-1, 2))
    return figure
