"""Pictures of a fit and of its validation."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from mcm.plots.figure import COLORS, new_figure

_SUBSETS = {
    (kind, subset): f"{name}, {subset}"
    for subset in ("covered", "gap", "approximate")
    for kind, name in (("vle", "VLE"), ("gamma_inf", "γ∞"))
}


def elbo_trace(elbo: pd.Series, title: str) -> Figure:
    """The whole trace, and beside it the second half, where convergence shows."""
    figure = new_figure(8.5, 3.4)
    parts = {"whole run": elbo, "second half": elbo.iloc[len(elbo) // 2 :]}
    for axes, (name, part) in zip(figure.subplots(1, 2), parts.items(), strict=True):
        axes.plot(part.index, part, color=COLORS[0])
        axes.set(title=name, xlabel="step", ylabel="ELBO / nats")
    figure.suptitle(title)
    return figure


def calibration(judged: pd.DataFrame, title: str) -> Figure:
    """Coverage against the stated level, and errors against the width of the interval."""
    figure = new_figure(9.5, 4.2)
    left, right = figure.subplots(1, 2)
    levels = np.linspace(0, 1, 51)
    left.plot([0, 1], [0, 1], color="0.6", linewidth=0.8)
    for color, ((kind, subset), label) in zip(COLORS, _SUBSETS.items(), strict=False):
        rows = judged[(judged.kind == kind) & (judged.subset == subset)]
        if rows.empty:
            continue
        inside = (rows.level.to_numpy()[:, None] <= levels).mean(axis=0)
        left.plot(levels, inside, color=color, label=label)
        systems = rows.assign(size=rows.error.abs()).groupby("system")[["scale", "size"]].mean()
        bins = pd.qcut(systems.scale.rank(method="first"), min(8, 1 + len(systems) // 25))
        medians = systems.groupby(bins, observed=True).median()
        right.loglog(medians.scale, medians["size"], "o-", color=color, markersize=4)
    left.set(xlabel="stated level of the interval", ylabel="share of held-out points inside")
    left.legend(frameon=False)
    right.set(
        xlabel="predicted scale of the error in ln p or ln γ",
        ylabel="median error of such systems",
    )
    for axis in (right.xaxis, right.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
    figure.suptitle(title)
    return figure


def pair_recovery(pairs: pd.DataFrame, model: str) -> Figure:
    """The share of held-out pairs within each error, for the model and for zeros."""
    figure = new_figure(6, 4)
    axes = figure.subplots()
    for color, column, label in zip(COLORS, ("error", "zero"), (model, "zeros"), strict=False):
        axes.ecdf(
            pairs[column].clip(lower=1e-3),
            color=color,
            label=f"{label}: median {pairs[column].median():.3f}",
        )
    axes.set(
        xscale="log",
        xlabel="mean |Δ ln γ| of the two-group mixture",
        ylabel="share of held-out pairs",
    )
    axes.set_title("Recovering published pairs")
    axes.legend(frameon=False)
    return figure
