"""What the phase diagrams share: several tables in one picture, and the words around it."""

import textwrap
from collections.abc import Sequence
from itertools import cycle, starmap
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mcm.plots.figure import COLORS, literal
from unifac.equilibrium.result import Result, has_intervals
from unifac.errors import InputError
from unifac.mixture import Mixture

Shown = TypeVar("Shown", bound=Result)

BAND: dict[str, Any] = {"alpha": 0.18, "linewidth": 0}


def pens_of(mixtures: Sequence[Mixture]) -> list[dict[str, Any]]:
    """A colour for each table, and a wider line for one that a later table would hide."""
    pens, marks = [], [m.ln_gamma(300.0, np.eye(len(m.names))) for m in mixtures]
    for index, color in zip(range(len(mixtures)), cycle(COLORS)):
        hiding = sum(np.array_equal(marks[index], mark) for mark in marks[index + 1 :])
        pens.append({"color": color, "linewidth": 1.5 + 2.5 * hiding})
    return pens


def overlay(
    results: Shown | Sequence[Shown], kind: type[Shown], source: str
) -> tuple[list[Shown], list[Mixture]]:
    """The results as a list, and their mixtures, which must have the same components."""
    listed = list(results) if isinstance(results, Sequence) else [results]
    mixtures = [r.mixture for r in listed if isinstance(r, kind) and isinstance(r.mixture, Mixture)]
    if not listed or len(mixtures) < len(listed):
        raise InputError(f"give a result of {source} for a Mixture, or a list of them")
    if len({tuple(c.identity for c in mixture.compounds) for mixture in mixtures}) > 1:
        raise InputError("results in one picture must have the same components, in the same order")
    return listed, mixtures


def label_of(mixture: Mixture, level: float | None) -> str:
    """A table's entry in the legend."""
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


def finish(
    axes: Axes, mixtures: Sequence[Mixture], condition: str, points: pd.DataFrame, remark: str = ""
) -> None:
    """The title, and a legend that says what was predicted and who measured the `points`."""
    names = mixtures[0].names
    notes = [*filter(None, [remark]), *_predicted_pairs(mixtures)]
    if len(points):
        sources = list(dict.fromkeys(points.reference))
        more = f" and {len(sources) - 3} more" if len(sources) > 3 else ""
        notes.append(f"Measurements: {', '.join(sources[:3])}{more}.")
        if any(has_intervals(m) and m.pairs.systems.any() for m in mixtures):
            notes.append("A fitted table may have been trained on them.")
    axes.set_title(literal(textwrap.fill(" + ".join(names) + condition, 65)))
    axes.figure.legend(
        loc="outside lower center",
        ncols=2,
        frameon=False,
        fontsize=9,
        title=literal(textwrap.fill(" ".join(notes), 105)),
        title_fontsize=8,
    )
