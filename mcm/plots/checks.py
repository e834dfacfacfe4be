"""Data sets beside the pure liquids and a table's prediction."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from mcm.plots.figure import COLORS, literal, new_figure
from mcm.scoring.deviations import Columns
from unifac.compounds import Compound
from unifac.compounds.vapor_pressure import vapor_pressure_of
from unifac.equilibrium.raoult import Raoult
from unifac.errors import CompoundError
from unifac.support.arrays import Floats

_MEASURED, _VAPOR, _PURE, _PREDICTED = COLORS[0], COLORS[2], "black", COLORS[1]
# For each kind but binary VLE: the column along and its label, then the same upwards.
_AXES = {
    "gamma_inf": ("T_K", "T / K", "gamma_inf", "γ at infinite dilution"),
    "lle": ("T_K", "T / K", "x1", "$x_1$ of a saturated liquid"),
    "solubility": ("T_K", "T / K", "x1", "solubility, as a mole fraction"),
    "excess_enthalpy": ("x1", "$x_1$", "hE_J_mol", "$h^E$ / (J/mol)"),
    "lle_ternary": ("x1", "$x_1$ of the first liquid", "x2", "distribution ratio"),
    "vle_ternary": ("x1", "$x_1$", "p_Pa", "p / Pa"),
}


class Panel(NamedTuple):
    """One set: its `points`, and those of them that a table scored, as `point_errors` has them."""

    title: str
    kind: str
    compounds: tuple[Compound, ...]
    points: Columns
    scored: pd.DataFrame


def _pure_ends(compounds: Sequence[Compound], T: Floats, p: Floats, isobaric: bool) -> Floats:
    """The boiling points at p, or the vapour pressures in kPa at T, of both pure liquids."""
    try:
        raoult = Raoult(lambda _, x: 0 * x, tuple(map(vapor_pressure_of, compounds)))
    except CompoundError:
        return np.full(2, np.nan)
    if not isobaric:
        return np.exp(raoult.ln_p_sat(T)).diagonal() / 1e3
    boiling, found = raoult.unsplit_temperature(p, np.eye(2))
    return np.where(found, boiling, np.nan)


def _boiling(axes: Axes, panel: Panel, table: str) -> None:
    T, p, x1 = panel.points["T_K"], panel.points["p_Pa"], panel.points["x"][:, 0]
    isobaric, scored = np.ptp(np.log(p)) < min(0.05, np.ptp(T) / 10), panel.scored
    up = T if isobaric else p / 1e3
    axes.plot(x1, up, "o", color=_MEASURED, ms=5, label="measured liquid")
    if np.isfinite(y1 := panel.points["y"][:, 0]).any():
        axes.plot(y1, up, "^", color=_VAPOR, ms=5, mfc="none", label="measured vapour")
    if len(panel.compounds) == 2 and np.isfinite(x1).any():
        purest = [np.nanargmax(x1), np.nanargmin(x1)]
        ends = _pure_ends(panel.compounds, T[purest], p[purest], isobaric)
        axes.plot([1, 0], ends, "s", color=_PURE, ms=7, clip_on=False, label="pure liquids")
    if len(scored) and isobaric:
        # The error in T over that in ln p is the slope that turns one margin into the other.
        margin = scored.half_width * (scored.dT_K / scored.error).abs()
        _predicted(axes, scored.x1, scored.T_K + scored.dT_K, [margin, margin], table)
    elif len(scored):
        _predicted(axes, scored.x1, scored.predicted / 1e3, _margins(scored) / 1e3, table)
    axes.set(xlim=(0, 1), ylabel="T / K" if isobaric else "p / kPa")
    axes.set_xlabel(f"mole fraction of {literal(panel.title.split(' + ')[0])}")
    if not isobaric and axes.dataLim.y1 > 50 * axes.dataLim.y0 > 0:
        axes.set_yscale("log")


def _margins(scored: pd.DataFrame) -> Floats:
    """How far (2, S) an interval that is symmetric in the logarithm reaches down and up."""
    steps = np.expm1(np.outer([-1, 1], scored.half_width.to_numpy(float)))
    return np.abs(steps * scored.predicted.to_numpy(float))


def _predicted(axes: Axes, along: pd.Series, up: pd.Series, bars: ArrayLike, table: str) -> None:
    has_interval = np.isfinite(bars).any()
    label = literal(table) + (", with its 90 % interval" if has_interval else "")
    style: dict[str, Any] = {"color": _PREDICTED, "lw": 0.9, "ms": 7, "zorder": 1}
    axes.errorbar(along, up, bars if has_interval else None, fmt="_", label=label, **style)


def _liquid(axes: Axes, panel: Panel, table: str) -> None:
    (along, along_label, own, label), scored = _AXES[panel.kind], panel.scored
    axes.set(xlabel=along_label, ylabel=label)
    if scored.empty:
        columns = {**panel.points, "x1": panel.points["x"][:, 0], "x2": panel.points["x"][:, 1]}
        axes.plot(columns[along], columns[own], "o", color=_MEASURED, ms=5, label="measured")
        axes.plot([], [], " ", label=f"{literal(table)} cannot compute this set")
        axes.set_ylabel("$x_2$ of the first liquid" if own == "x2" else label)
        return
    axes.plot(scored[along], scored.measured, "o", color=_MEASURED, ms=5, label="measured")
    _predicted(axes, scored[along], scored.predicted, _margins(scored), table)
    if axes.dataLim.y1 > 20 * axes.dataLim.y0 > 0:
        axes.set_yscale("log")


def checked_sets(panels: Sequence[Panel], table: str, total: int) -> Figure:
    """A panel for each set. Measured VLE should run towards the squares of the pure liquids."""
    columns = min(len(panels), 2)
    rows = -(-len(panels) // columns)
    figure = new_figure(5.2 * columns + 1, 4.2 * rows + 0.6)
    for number, panel in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, number)
        (_boiling if panel.kind == "vle" else _liquid)(axes, panel, table)
        axes.set_title(literal(textwrap.fill(panel.title, 60)), fontsize=10)
        if axes.lines:
            axes.legend(
                fontsize=8, ncols=2, frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.17)
            )
    if total > len(panels):
        figure.suptitle(f"The {len(panels)} data sets with the gravest verdicts, of {total}")
    return figure
