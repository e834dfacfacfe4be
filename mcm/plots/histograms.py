"""Histograms of the systems' deviations from measurements."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mcm.plots.figure import COLORS, literal, new_figure
from mcm.scoring.deviations import KINDS
from mcm.scoring.residuals import SUBSETS
from unifac.support.arrays import Floats

_MEASURES = (
    ("vle", "dp_percent", "|Δp| / p in %"),
    ("vle", "dT_K", "|ΔT| / K"),
    ("vle", "dy_percent", "|Δy| / y of the lower boiler in %"),
    ("gamma_inf", "error", "|Δ ln γ|"),
    ("lle", "error", "|Δ ln($x_1 / x_2$)|"),
    ("excess_enthalpy", "error", "|Δ$h^E$| / RT"),
    ("solubility", "error", "|Δ ln x|"),
    ("lle_ternary", "error", "|Δ ln activity| between the liquids"),
    ("vle_ternary", "dp_percent", "|Δp| / p in %"),
)


def _edges(values: pd.Series) -> Floats:
    """Round bin edges from 0. The last bin also takes all that lies beyond it."""
    top = values.quantile(0.95) if len(values) > 40 else values.max()
    edges = MaxNLocator(20, steps=[1, 2, 2.5, 5, 10]).tick_values(0, max(top, 1e-6))
    return np.append(edges, 2 * edges[-1] - edges[-2])


def _histogram(
    axes: Axes, rows: pd.DataFrame, measure: str, edges: Floats, colors: dict[str, str]
) -> None:
    lines, labels = [], []
    for table, own in rows.groupby("table", sort=False):
        values, sample = own[measure], own["sample"].iloc[0]
        counts = np.histogram(values.clip(upper=edges[-1]), edges)[0]
        axes.stairs(counts, edges, color=colors[table], fill=True, alpha=0.12)
        # Each line is thinner than the one beneath it, so that tables which agree all show.
        width = 1 + 2 * (1 - list(colors).index(table) / max(1, len(colors) - 1))
        lines.append(axes.stairs(counts, edges, color=colors[table], lw=width))
        name = f"{table} ({sample})" if sample else table
        labels.append(f"{literal(name)}: median {values.median():.3g}, n = {len(values):,}")
    if lines:
        # Given explicitly, because matplotlib hides labels that start with an underscore.
        axes.legend(lines, labels, fontsize=8, loc="upper right", frameon=False)
    else:
        axes.text(0.5, 0.5, "no such system", ha="center", color="0.4", transform=axes.transAxes)
    last = edges[-2]
    ticks = [tick for tick in MaxNLocator(6).tick_values(0, last) if tick < 0.9 * last]
    axes.set_xticks([*ticks, last], [*(f"{tick:g}" for tick in ticks), f"≥ {last:g}"])
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.set(xlim=(0, edges[-1]), ylim=(0, max(1, axes.get_ylim()[1]) * (1 + 0.2 * len(lines))))


def deviation_histograms(systems: pd.DataFrame, tables: list[str]) -> Figure:
    """A row for each measure of deviation, with covered and gap systems side by side."""
    panels = [
        (KINDS[kind].title, measure, label, rows)
        for kind, measure, label in _MEASURES
        if len(rows := systems[(systems.kind == kind) & np.isfinite(systems[measure])])
    ]
    subsets = [name for name in SUBSETS if (systems.subset == name).any()]
    colors = dict(zip(tables, cycle(COLORS), strict=False))
    figure = new_figure(5.2 * len(subsets), 2.4 * len(panels) + 0.3)
    grid = figure.subplots(len(panels), len(subsets), squeeze=False)
    for (title, measure, label, rows), row in zip(panels, grid, strict=True):
        edges = _edges(rows[measure])
        for subset, axes in zip(subsets, row, strict=True):
            _histogram(axes, rows[rows.subset == subset], measure, edges, colors)
            axes.set_title(f"{title}, {subset} systems", fontsize=10, loc="left")
            axes.set(xlabel=label, ylabel="systems")
            axes.spines[["top", "right"]].set_visible(False)
    return figure
