"""Pictures with a cell for each pair of the main groups that a scheme completes."""

from math import comb

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import AsinhNorm, Colormap, ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from mcm.measurements import Measurements, bundled_measurements
from mcm.measurements.points import usable_points
from mcm.plots.figure import COLORS, literal, new_figure
from mcm.plots.group_names import group_label, table_title
from mcm.scoring.two_groups import dilute_ln_gamma
from unifac.errors import InputError, NoUncertaintyError
from unifac.schemes import ORIGINAL, Scheme
from unifac.support.arrays import Floats
from unifac.support.units import ROOM_T
from unifac.tables import DEFAULT_TABLE, TableLike, load_table

_BLANK = "#E4E4E4"
_SOURCE_COLORS = {
    "published": COLORS[0],
    "relearned": COLORS[5],
    "predicted": COLORS[4],
    "updated": COLORS[1],
    "user": COLORS[2],
    "unifac2": COLORS[3],
    "dortmund2": COLORS[3],
    "zero": COLORS[6],
    "missing": _BLANK,
}


def _diagonal(scheme: Scheme) -> NDArray[np.bool_]:
    return np.eye(scheme.size, dtype=bool)


def _grid(title: str, scheme: Scheme) -> tuple[Figure, Axes]:
    size, diagonal = scheme.size, _diagonal(scheme)
    figure, places = new_figure(size / 6 + 1.7, size / 6 + 0.7), range(1, size + 1)
    axes = figure.add_subplot()
    figure.suptitle(literal(title), wrap=True)
    axes.set_yticks(places, [group_label(m, scheme) for m in scheme.completed], fontsize=7.5)
    axes.set_xticks(
        places, [f"{scheme.main_groups[m]} {m}" for m in scheme.completed], fontsize=7.5
    )
    axes.tick_params(length=2, pad=2)
    axes.tick_params("x", labelrotation=90)
    axes.set(xlim=(0.5, size + 0.5), ylim=(size + 0.5, 0.5))
    axes.set(xlabel="main group n", ylabel="main group m", facecolor=_BLANK)
    edges = np.arange(size + 1) + 0.5
    axes.pcolormesh(edges, edges, np.ma.array(diagonal, mask=~diagonal), cmap=ListedColormap("w"))
    # A line after every fifth group leads the eye from a cell to its labels.
    widths = np.where(np.arange(len(edges)) % 5, 0.3, 1.2)
    for lines in axes.hlines, axes.vlines:
        lines(edges, edges[0], edges[-1], color="white", linewidths=widths, zorder=2)
    return figure, axes


def _cells(axes: Axes, values: Floats, cmap: Colormap, norm: Normalize) -> QuadMesh:
    places = np.arange(len(values)) + 1
    shown = np.ma.masked_invalid(np.where(np.eye(len(values)), np.nan, values))
    return axes.pcolormesh(places, places, shown, cmap=cmap, norm=norm)


def _unpublished(scheme: Scheme) -> NDArray[np.bool_]:
    return np.isnan(scheme.published.a[: scheme.size, : scheme.size])


def _mark_gaps(axes: Axes, gaps: np.ndarray) -> list[Patch | Line2D]:
    """Put a dot on each of these unpublished pairs; give its key, if needed."""
    rows, columns = np.nonzero(gaps)
    axes.plot(columns + 1, rows + 1, "o", ms=2.6, mfc="black", mec="white", mew=0.4)
    key = Line2D([], [], ls="", marker="o", ms=3, color="black", label="unpublished")
    return [key] if len(rows) else []


def _heat_map(
    title: str,
    scheme: Scheme,
    values: Floats,
    label: str,
    blank: str,
    ticks: tuple[float, ...],
    width: float = 0,
) -> Figure:
    """Colours from the first to the last of `ticks`: logarithmic, or with a `width` signed."""
    figure, axes = _grid(title, scheme)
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
    keys = _mark_gaps(axes, _unpublished(scheme) & ~np.isnan(values))
    if np.isnan(values[~_diagonal(scheme)]).any():
        keys.append(Patch(color=_BLANK, label=blank))
    if keys:
        figure.legend(handles=keys, loc="outside lower center", ncols=2, frameon=False)
    return figure


def availability(table: TableLike = DEFAULT_TABLE) -> Figure:
    """Where each pair's values come from: published, predicted, missing and so on."""
    table = load_table(table)
    figure, axes = _grid(f"Sources of the pairs in {table_title(table)}", table.scheme)
    counts, gaps, pairs = (
        table.source_counts(),
        _unpublished(table.scheme),
        ~_diagonal(table.scheme),
    )
    present = [source for source in _SOURCE_COLORS if (table.source[pairs] == source).any()]
    codes = np.select([table.source == source for source in present], range(len(present)), np.nan)
    colors = ListedColormap([_SOURCE_COLORS[source] for source in present])
    _cells(axes, codes, colors, Normalize(-0.5, len(present) - 0.5))
    keys: list[Patch | Line2D] = [
        Patch(color=_SOURCE_COLORS[s], label=f"{s} ({counts.get(s, 0)})") for s in present
    ]
    # Where one colour covers published pairs and gaps alike, as in paper, dots tell them apart.
    of_published = set(table.source[pairs & ~gaps])
    keys += _mark_gaps(axes, gaps & np.isin(table.source, list(of_published - {"missing"})))
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    return figure


def matrix(table: TableLike = DEFAULT_TABLE) -> Figure:
    """The interactions a_mn in K; for modified UNIFAC, a + bT + cT^2 at 298.15 K."""
    table = load_table(table)
    ticks = (-1000, -300, -100, 0, 100, 300, 1000, 3000)
    title = f"Interactions in {table_title(table)}"
    completed = table.coefficients.among(table.scheme.rows(table.scheme.completed))
    values, label = completed.energy(np.array(ROOM_T)), "$a_{mn}$ / K"
    if len(completed.coefficients) > 1:
        label = "$(a_{mn} + b_{mn} T + c_{mn} T^2)$ / K at 298.15 K"
    return _heat_map(title, table.scheme, values, label, "missing", ticks, 100)


def gamma(table: TableLike = DEFAULT_TABLE) -> Figure:
    """ln gamma of each group at infinite dilution in each other one, at 298.15 K."""
    table = load_table(table)
    title = f"Group m infinitely dilute in group n at 298.15 K, by {table_title(table)}"
    ticks = (-10, -3, -1, 0, 1, 3, 10)
    return _heat_map(title, table.scheme, dilute_ln_gamma(table), "ln γ", "missing", ticks, 1)


def uncertainty(table: TableLike = DEFAULT_TABLE) -> Figure:
    """The posterior standard deviation of each a_mn in K; for modified UNIFAC, of a + bT."""
    table = load_table(table)
    sd = np.where((table.sd > 0) & ~_diagonal(table.scheme), table.sd, np.nan)
    if np.isnan(sd).all():
        raise NoUncertaintyError(
            f"table {table.name!r} carries no uncertainty; use "
            f"{', '.join(table.scheme.fitted)} or a fit"
        )
    label = "posterior standard deviation of $a_{mn}$ / K"
    if table.uncertainty is not None and table.uncertainty.offsets.ndim == 4:
        # a and b trade off, so their sum is known far better than either.
        a, b = table.uncertainty.offsets.astype(float).swapaxes(0, 1)
        sd = np.where(np.isnan(sd), np.nan, (a + b * ROOM_T).std(axis=0))
        label = "posterior standard deviation of $(a_{mn} + b_{mn} T)$ / K at 298.15 K"
    title = f"Uncertainty of {table_title(table)}"
    return _heat_map(title, table.scheme, sd, label, "fixed or missing", _ticks(sd))


def _ticks(values: Floats) -> tuple[float, ...]:
    """Steps of 1, 2, 5 that enclose the positive values: at least two, over 4 decades at most."""
    ladder = np.outer(10.0 ** np.arange(-12, 12), [1, 2, 5]).ravel()
    top = min(int(np.searchsorted(ladder, np.nanmax(values))), len(ladder) - 1)
    bottom = int(np.searchsorted(ladder, np.nanmin(values), side="right")) - 1
    bottom = max(bottom, top - 12, 0)
    return tuple(ladder[bottom : max(top, bottom + 1) + 1].tolist())


def systems_per_pair(measurements: Measurements, scheme: Scheme = ORIGINAL) -> Floats:
    """How many sets of compounds with usable points contain each pair of completed groups."""
    batches = usable_points(measurements, scheme=scheme).batches()
    counts = np.zeros((scheme.size, scheme.size))
    for main_groups in {frozenset(one.compounds): one.main_groups for one in batches}.values():
        counts[np.ix_(*[scheme.rows(main_groups)] * 2)] += 1
    return counts * ~_diagonal(scheme)


def systems(source: Measurements | TableLike | None = None) -> Figure:
    """The number of measured systems that contain each pair.

    They are those of some measurements, those that a table was trained on, or the bundled ones.
    """
    if source is None or isinstance(source, Measurements):
        scheme = ORIGINAL
        counts = systems_per_pair(bundled_measurements() if source is None else source)
        title = f"Systems per pair in the {'bundled ' if source is None else ''}measurements"
    else:
        table = load_table(source)
        count = table.uncertainty.systems if table.uncertainty else lambda m, n: 0
        scheme, numbers = table.scheme, table.scheme.completed
        counts = np.array([[m != n and count(m, n) for n in numbers] for m in numbers], float)
        if not counts.any():
            raise InputError(
                f"table {table.name!r} has no record of training measurements; name filled, refit "
                "or a fit's folder, or no table for the bundled measurements"
            )
        title = f"Measured systems per pair in the training of {table_title(table)}"
    title += f"\n{(counts > 0).sum() // 2} of {comb(scheme.size, 2):,} pairs have any"
    shown = np.where(counts > 0, counts, np.nan)
    ticks = _ticks(np.append(shown, 1))
    return _heat_map(title, scheme, shown, "systems", "no measurement", ticks)


def difference_map(pairs: pd.DataFrame, names: tuple[str, str], scheme: Scheme) -> Figure:
    """The difference between two tables in each pair that both have."""
    values = np.full((scheme.size, scheme.size), np.nan)
    m, n = scheme.rows(pairs.m), scheme.rows(pairs.n)
    values[m, n] = values[n, m] = pairs.difference
    title = "Difference between {} and {}".format(*names)
    label = "mean |Δ ln γ| in the mixture of the two groups"
    return _heat_map(title, scheme, values, label, "not in both", (0.01, 0.03, 0.1, 0.3, 1, 3))
