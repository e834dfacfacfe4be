"""A map of the features that a fit learned for each main group."""

import os
from typing import Protocol

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mcm.plots.figure import COLORS, literal, new_figure
from mcm.plots.group_names import families, plain_names, table_title
from mcm.plots.labels import name_points
from mcm.scoring.stored_draws import POSTERIOR_FILE, folder_of, mean_features, read_posterior
from unifac.support.arrays import Floats
from unifac.support.files import PathLike
from unifac.tables import DEFAULT_TABLE, Table, load_table


class _Fit(Protocol):
    @property
    def features(self) -> pd.DataFrame: ...
    @property
    def table(self) -> Table: ...


def principal_plane(values: Floats) -> tuple[Floats, Floats]:
    """Coordinates (N, 2) of rows (N, K) on their two widest axes, and the share of each."""
    centred = np.pad(values - values.mean(axis=0), [(0, 0), (0, 1)])
    left, widths, _ = np.linalg.svd(centred, full_matrices=False)
    xy = left[:, :2] * widths[:2]
    # The sign of an axis is arbitrary; fixing it makes the maps of different fits look alike.
    xy *= np.where(xy[0] > 0, -1, 1)
    return xy, widths[:2] ** 2 / (widths**2).sum()


def features(fit: _Fit | PathLike = DEFAULT_TABLE) -> Figure:
    """The main groups on the first two principal axes of their learned features.

    `fit` is a fit, its folder, or the name of a shipped one. Groups that lie close together
    interact alike with all others.
    """
    if isinstance(fit, str | os.PathLike):
        learned = mean_features(read_posterior(folder_of(fit) / POSTERIOR_FILE))
        table = load_table(fit)
    else:
        learned, table = fit.features, fit.table
    xy, shares = principal_plane(learned.to_numpy(float))
    figure = new_figure(10.0, 8.0)
    axes = figure.add_subplot()
    styles = zip(families(table.scheme).items(), (*COLORS, "black"), "osD^vPX*", strict=False)
    for (family, members), color, marker in styles:
        x, y = xy[table.scheme.rows(members)].T
        axes.scatter(x, y, s=42, c=color, marker=marker, label=family)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    axes.margins(0.1)
    axes.set_title(f"Main groups by the features that {literal(table_title(table))} learned")
    axes.set_xlabel(f"first principal axis ({shares[0]:.0%} of the variance)")
    axes.set_ylabel(f"second principal axis ({shares[1]:.0%})")
    name_points(axes, xy, [f"{m} {name}" for m, name in plain_names(table.scheme).items()])
    return figure
