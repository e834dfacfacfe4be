"""A fitted NRTL, UNIQUAC or Wilson model beside the prediction that it was fitted to."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mcm.plots.figure import COLORS, literal, new_figure
from unifac.equilibrium.diagram import Diagram
from unifac.errors import InputError
from unifac.export.regression.result import Part, Regression
from unifac.export.regression.target import Cut, PairTarget, said_before
from unifac.models.local_composition import TITLES
from unifac.support.arrays import Floats, as_level
from unifac.support.units import DEFAULT_UNITS, Units, parse_units

_BAND: dict[str, Any] = {"color": COLORS[0], "alpha": 0.15, "linewidth": 0}
_TABLE: dict[str, Any] = {"color": COLORS[0], "linewidth": 2.2}
_FIT: dict[str, Any] = {"color": COLORS[1], "linewidth": 1.5, "dashes": (4, 2.5)}
_X = np.column_stack([np.linspace(0, 1, 201), np.linspace(1, 0, 201)])


def regression_plot(
    fit: Regression, level: float = 0.9, units: Units | str = DEFAULT_UNITS
) -> Figure:
    """A row for each pair: its phase diagram, its ln gamma, and the fit's deviations in T and y."""
    if not isinstance(fit, Regression):
        raise InputError(f"this picture needs a result of regress, not a {type(fit).__name__}")
    level, units = as_level(level), parse_units(units)
    pairs = [(part, part.target) for part in fit.parts if isinstance(part.target, PairTarget)]
    boiling = any(target.diagrams for _, target in pairs)
    figure = new_figure(12.0 if boiling else 6.0, 0.6 + 3.4 * len(pairs))
    grid = figure.add_gridspec(2 * len(pairs), 3 if boiling else 1)
    for index, (part, target) in enumerate(pairs):
        rows = slice(2 * index, 2 * index + 2)
        name = literal(target.mixture.names[0])
        along = f"{units.basis} fraction of {name}"
        main = figure.add_subplot(grid[rows, 0], xlabel=along, xlim=(0, 1))
        main.set_title(literal(part.label), loc="left", fontweight="bold")
        _draw_ln_gamma(main, part, target, fit.form.T, level, units)
        if target.diagrams:
            cut = next(iter(target.diagrams))
            with said_before():
                ours, theirs = cut.diagram(target.mixture, 101), cut.diagram(part.fitted, 101)
            axes = figure.add_subplot(grid[rows, 1], xlabel=along, xlim=(0, 1))
            _draw_diagram(axes, ours, theirs, level, units)
            lower = figure.add_subplot(grid[2 * index + 1, 2], xlabel=along, xlim=(0, 1))
            upper = figure.add_subplot(grid[2 * index, 2], sharex=lower)
            _draw_deviations(upper, lower, part, cut, units)
    first = figure.axes[0]
    handles: list[Any] = [
        *first.plot([], [], label=literal(f"table {fit.mixture.table.name}"), **_TABLE),
        *first.plot([], [], label=f"fitted {TITLES[fit.model]}", **_FIT),
    ]
    if fit.mixture.has_intervals:
        handles.append(first.fill_between([], [], label=f"{100 * level:g}% interval", **_BAND))
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _share(x: Floats, of: Any, units: Units) -> Floats:
    return units.fractions(x, of.compounds)[:, 0]


def _draw_ln_gamma(
    axes: Axes, part: Part, target: PairTarget, T: float, level: float, units: Units
) -> None:
    mixture, at = target.mixture, _share(_X, target.mixture, units)
    predicted = mixture.ln_gamma(T, _X)
    axes.plot(at, predicted, **_TABLE)
    axes.plot(at, part.fitted.ln_gamma(np.array(T), _X), **_FIT)
    if mixture.has_intervals:
        for low, high in zip(
            *(end.T for end in mixture.ln_gamma_interval(T, _X, level)), strict=True
        ):
            axes.fill_between(at, low, high, **_BAND)
    for k, (place, side) in enumerate(((0.05, "left"), (0.95, "right"))):
        height = float(np.interp(place, at, predicted[:, k]))
        offset = (8 if side == "left" else -8, 4 if height >= 0 else -12)
        label = literal(mixture.names[k])
        axes.annotate(label, (place, height), offset, textcoords="offset points", ha=side)
    axes.set_ylabel(f"ln γ at {units.T_text(T)}")


def _draw_diagram(axes: Axes, ours: Diagram, theirs: Diagram, level: float, units: Units) -> None:
    fixed, value = ours.condition
    name, convert = ("T", units.temperature) if fixed == "p" else ("p", units.pressure)
    for diagram, pen in (ours, _TABLE), (theirs, _FIT):
        for fractions in diagram.x, diagram.y:
            axes.plot(
                _share(fractions, ours.mixture, units), convert(getattr(diagram, name)), **pen
            )
    if getattr(ours.mixture, "has_intervals", False):
        low, high = np.asarray(convert(np.array(ours.interval(level)[name])))
        axes.fill_between(_share(ours.x, ours.mixture, units), low, high, **_BAND)
    at = units.p_text(value) if fixed == "p" else units.T_text(value)
    axes.set_title(f"bubble and dew curves at {at}", fontsize="medium")
    axes.set_ylabel(f"T / {units.T_symbol}" if fixed == "p" else f"p / {units.p}")


def _draw_deviations(upper: Axes, lower: Axes, part: Part, cut: Cut, units: Units) -> None:
    mixture = part.target.mixture
    ours, theirs = (cut.boiling(model, _X) for model in (mixture, part.fitted))
    at, pen = _share(_X, mixture, units), {"color": _FIT["color"]}
    if cut.fixed == "p":
        upper.plot(at, theirs.T - ours.T, **pen)
    else:
        upper.plot(at, 100 * (theirs.p / ours.p - 1), **pen)
    lower.plot(at, _share(theirs.y, mixture, units) - _share(ours.y, mixture, units), **pen)
    upper.set_title("fit minus table, at the bubble point", fontsize="medium")
    upper.set_ylabel("ΔT / K" if cut.fixed == "p" else "Δp / %")
    upper.tick_params(labelbottom=False)
    lower.set_ylabel("Δy")
    for axes in upper, lower:
        axes.axhline(0, color="0.5", linewidth=0.7)
