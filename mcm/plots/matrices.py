"""Pictures with a cell for each pair of main groups 1 to 50."""

from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import AsinhNorm, Colormap, ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from mcm.measurements import Measurements, bundled_measurements
from mcm.measurements.points import usable_points
from mcm.plots.figure import COLORS, literal, new_figure
from mcm.plots.group_names import group_label
from mcm.scoring.two_groups import dilute_ln_gamma, has_pair
from unifac.errors import InputError, NoUncertaintyError
from unifac.schemes import ORIGINAL
from unifac.support.arrays import Floats
from unifac.tables import DEFAULT_TABLE, TableLike, load_table

_NUMBERS = range(1, ORIGINAL.size + 1)
_SHAPE = (ORIGINAL.size, ORIGINAL.size)
_DIAGONAL = np.eye(ORIGINAL.size, dtype=bool)
_BLANK = "#E4E4E4"
_SOURCE_COLORS = {
    "published": COLORS[0],
    "relearned": COLORS[5],
    "predicted": COLORS[4],
    "updated": COLORS[1],
    "user": COLORS[2],
    "unifac2": COLORS[3],
    "zero": COLORS[6],
    "missing": _BLANK,
}


def _grid(title: str) -> tuple[Figure, Axes]:
    figure = new_figure(10.0, 9.0)
    axes = figure.add_subplot()
    figure.suptitle(literal(title), wrap=True)
    axes.set_yticks(_NUMBERS, [group_label(m) for m in _NUMBERS], fontsize=7.5)
    axes.set_xticks(_NUMBERS, [f"{ORIGINAL.main_groups[m]} {m}" for m in _NUMBERS], fontsize=7.5)
    axes.tick_params(length=2, pad=2)
    axes.tick_params("x", labelrotation=90)
    axes.set(xlim=(0.5, ORIGINAL.size + 0.5), ylim=(ORIGINAL.size + 0.5, 0.5))
    axes.set(xlabel="main group n", ylabel="main group m", facecolor=_BLANK)
    edges = np.arange(ORIGINAL.size + 1) + 0.5
    axes.pcolormesh(edges, edges, np.ma.array(_DIAGONAL, mask=~_DIAGONAL), cmap=ListedColormap("w"))
    # A line after every fifth group leads the eye from a cell to its labels.
    widths = np.where(np.arange(len(edges)) % 5, 0.3, 1.2)
    for lines in axes.hlines, axes.vlines:
        lines(edges, edges[0], edges[-1], color="white", linewidths=widths, zorder=2)
    return figure, axes


def _cells(axes: Axes, values: Floats, cmap: Colormap, norm: Normalize) -> QuadMesh:
    shown = np.ma.masked_invalid(np.where(_DIAGONAL, np.nan, values))
    return axes.pcolormesh(_NUMBERS, _NUMBERS, shown, cmap=cmap, norm=norm)


def _mark_gaps(axes: Axes, among: np.ndarray) -> list[Patch | Line2D]:
    """Put a dot on those of these pairs that the public table lacks; give its key, if needed."""
    rows, columns = np.nonzero(~has_pair(load_table("public")) & among)
    axes.plot(columns + 1, rows + 1, "o", ms=2.6, mfc="black", mec="white", mew=0.4)
    key = Line2D([], [], ls="", marker="o", ms=3, color="black", label="unpublished")
    return [key] if len(rows) else []


def _heat_map(
    title: str, values: Floats, label: str, blank: str, ticks: tuple[float, ...], width: float = 0
) -> Figure:
    """Colours from the first to the last of `ticks`: logarithmic, or with a `width` signed."""
    figure, axes = _grid(title)
    low, high = ticks[0], ticks[-1]
    norm = AsinhNorm(width, -high, high) if width else LogNorm(low, high)
    below, above = (values < low).any(), (values > high).any()
    cmap = colormaps["RdBu_r" if width else "viridis_r"]
    mesh = _cells(axes, values.clip(low, high), cmap, norm)
    extend = ("neither", "min", "max", "both")[below + 2 * above]
    bar = figure.colorbar(mesh, label=label, extend=extend, fraction=0.04, pad=0.015, aspect=35)
    bar.ax.set_ylim(low, high)
    bar.set_ticks(ticks, labels=[f"{tick:g}" for tick in ticks])
    bar.minorticks_off()
    keys = _mark_gaps(axes, ~np.isnan(values))
    if np.isnan(values[~_DIAGONAL]).any():
        keys.append(Patch(color=_BLANK, label=blank))
    if keys:
        figure.legend(handles=keys, loc="outside lower center", ncols=2, frameon=False)
    return figure


def availability(table: TableLike = DEFAULT_TABLE) -> Figure:
    """Where each pair's values come from: published, predicted, missing and so on."""
    table = load_table(table)
    figure, axes = _grid(f"Sources of the pairs in the table {table.name}")
    counts = table.source_counts()
    present = [source for source in _SOURCE_COLORS if (table.source[~_DIAGONAL] == source).any()]
    codes = np.select([table.source == source for source in present], range(len(present)), np.nan)
    colors = ListedColormap([_SOURCE_COLORS[source] for source in present])
    _cells(axes, codes, colors, Normalize(-0.5, len(present) - 0.5))
    keys: list[Patch | Line2D] = [
        Patch(color=_SOURCE_COLORS[s], label=f"{s} ({counts.get(s, 0)})") for s in present
    ]
    # Where one colour covers published pairs and gaps alike, as in paper, dots tell them apart.
    of_published = set(table.source[has_pair(load_table("public")) & ~_DIAGONAL])
    keys += _mark_gaps(axes, np.isin(table.source, list(of_published - {"missing"})))
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    return figure


def matrix(table: TableLike = DEFAULT_TABLE) -> Figure:
    """The interactions a_mn in K."""
    table = load_table(table)
    ticks = (-1000, -300, -100, 0, 100, 300, 1000, 3000)
    title = f"Interactions in the table {table.name}"
    return _heat_map(title, table.a, "$a_{mn}$ / K", "missing", ticks, 100)


def gamma(table: TableLike = DEFAULT_TABLE) -> Figure:
    """ln gamma of each group at infinite dilution in each other one, at 298.15 K."""
    table = load_table(table)
    title = f"Group m infinitely dilute in group n at 298.15 K, by {table.name}"
    ticks = (-10, -3, -1, 0, 1, 3, 10)
    return _heat_map(title, dilute_ln_gamma(table), "ln γ", "missing", ticks, 1)


def uncertainty(table: TableLike = DEFAULT_TABLE) -> Figure:
    """The posterior standard deviation of each a_mn in K."""
    table = load_table(table)
    sd = np.where((table.sd > 0) & ~_DIAGONAL, table.sd, np.nan)
    if np.isnan(sd).all():
        raise NoUncertaintyError(
            f"table {table.name!r} carries no uncertainty; use paper, filled, refit or a fit"
        )
    label = "posterior standard deviation of $a_{mn}$ / K"
    title = f"Uncertainty of the table {table.name}"
    return _heat_map(title, sd, label, "fixed or missing", _ticks(sd))


def _ticks(values: Floats) -> tuple[float, ...]:
    """Steps of 1, 2, 5 that enclose the positive values: at least two, over 4 decades at most."""
    ladder = np.outer(10.0 ** np.arange(-12, 12), [1, 2, 5]).ravel()
    top = min(int(np.searchsorted(ladder, np.nanmax(values))), len(ladder) - 1)
    bottom = int(np.searchsorted(ladder, np.nanmin(values), side="right")) - 1
    bottom = max(bottom, top - 12, 0)
    return tuple(ladder[bottom : max(top, bottom + 1) + 1].tolist())


def systems_per_pair(measurements: Measurements) -> Floats:
    """How many pairs of compounds with usable points contain each pair of groups (50, 50)."""
    groups = {
        frozenset((batch.first, batch.second)): batch.main_groups
        for batch in usable_points(measurements).batches()
    }
    counts = np.zeros(_SHAPE)
    for main_groups in groups.values():
        for m, n in combinations(main_groups, 2):
            counts[m - 1, n - 1] += 1
    return counts + counts.T


def systems(source: Measurements | TableLike | None = None) -> Figure:
    """The number of measured systems that contain each pair.

    They are those of some measurements, those that a table was trained on, or the bundled ones.
    """
    if source is None or isinstance(source, Measurements):
        counts = systems_per_pair(bundled_measurements() if source is None else source)
        title = f"Systems per pair in the {'bundled ' if source is None else ''}measurements"
    else:
        table = load_table(source)
        count = table.uncertainty.systems if table.uncertainty else lambda m, n: 0
        counts = np.array([[m != n and count(m, n) for n in _NUMBERS] for m in _NUMBERS], float)
        if not counts.any():
            raise InputError(
                f"table {table.name!r} has no record of training measurements; name filled, refit "
                "or a fit's folder, or no table for the bundled measurements"
            )
        title = f"Measured systems per pair in the training of {table.name}"
    title += f": {(counts > 0).sum() // 2} of 1,225 pairs have any"
    shown = np.where(counts > 0, counts, np.nan)
    ticks = _ticks(np.append(shown, 1))
    return _heat_map(title, shown, "systems", "no measurement", ticks)


def difference_map(pairs: pd.DataFrame, names: tuple[str, str]) -> Figure:
    """The difference between two tables in each pair that both have."""
    values = np.full(_SHAPE, np.nan)
    values[pairs.m - 1, pairs.n - 1] = values[pairs.n - 1, pairs.m - 1] = pairs.difference
    title = "Difference between {} and {}".format(*names)
    label = "mean |Δ ln γ| in the mixture of the two groups"
    return _heat_map(title, values, label, "not in both", (0.01, 0.03, 0.1, 0.3, 1, 3))
