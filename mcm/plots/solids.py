"""Solubility curves and melting diagrams, with uncertainty bands and the bundled measurements."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from mcm.measurements import bundled_measurements
from mcm.plots.figure import COLORS, literal, new_figure
from unifac.compounds import Compound
from unifac.equilibrium.binodal import binodal
from unifac.equilibrium.solids.melting import MeltingDiagram
from unifac.equilibrium.solids.solubility import Solubility, solutions
from unifac.errors import InputError
from unifac.mixture import Mixture
from unifac.support.arrays import Floats, as_level
from unifac.support.units import DEFAULT_UNITS, Units, parse_units

_BAND: dict[str, Any] = {"alpha": 0.18, "linewidth": 0}
_POINTS: dict[str, Any] = {"marker": "o", "markersize": 3.5, "color": "black", "linestyle": ""}
_SPAN_K = 25.0
_MOST_CURVES = 3


def solubility_plot(
    result: Solubility, level: float = 0.9, units: Units | str = DEFAULT_UNITS
) -> Figure:
    """A result of `solubility` against T and, for two solvents, against their composition.

    It shows mole fractions, or g per 100 g of solvent if the `units` are by mass.
    """
    _require(result, Solubility, "solubility")
    level, units, mixture = as_level(level), parse_units(units), result.mixture
    solvents, asked = mixture.compounds[1:], np.unique(result.T)
    figure = new_figure(10.5 if len(solvents) == 2 else 6.5, 4.8)
    axes, *more = figure.subplots(1, 1 + (len(solvents) == 2), sharey=True, squeeze=False)[0]
    low, high = asked[[0, -1]] if len(asked) > 1 else asked[0] + np.array([-_SPAN_K, _SPAN_K])
    T = np.linspace(min(low, result.Tm - _SPAN_K), min(high, result.Tm - 1), 61)
    solvent = result.solvent.reshape(-1, len(solvents))[0]
    shares = zip(units.fractions(solvent, solvents), solvents, strict=True)
    label = " + ".join(f"{share:.3g} {one.name}" for share, one in shares)
    curve = solutions(mixture, result.crystal, T, solvent)
    label = literal(label if len(solvents) > 1 else solvents[0].name)
    _draw_curve(axes, units.temperature(T), curve, f"in {label}", COLORS[0], level, units)
    points = _measured(mixture.compounds[0], solvents[0])
    if len(solvents) == 1 and len(points := points[points.T_K.between(T[0], T[-1])]):
        x = np.column_stack([points.x1, 1 - points.x1])
        w = units.fractions(x, mixture.compounds)
        height = 100 * w[:, 0] / w[:, 1] if units.mass else x[:, 0]
        axes.plot(units.temperature(points.T_K.to_numpy()), height, label="measured", **_POINTS)
    axes.set(xlabel=f"T / {units.T_symbol}", yscale="log", xlim=units.temperature(T[[0, -1]]))
    axes.set_ylabel(
        "solubility / (g per 100 g of solvent)" if units.mass else "solubility, mole fraction"
    )
    for across in more:
        first = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2
        mixed = np.column_stack([first, 1 - first])
        shown = np.unique(asked[np.linspace(0, len(asked) - 1, _MOST_CURVES).round().astype(int)])
        for one, color in zip(shown, COLORS[1:], strict=False):
            curve, at = (
                solutions(mixture, result.crystal, one, mixed),
                units.fractions(mixed, solvents),
            )
            _draw_curve(across, at[:, 0], curve, f"at {units.T_text(one)}", color, level, units)
        name = literal(solvents[0].name)
        across.set(xlim=(0, 1), xlabel=f"{units.basis} fraction of {name} in the solvent")
    _plain_ticks(axes)
    for each in axes, *more:
        each.grid(which="major", alpha=0.25)
        handles = dict(zip(*each.get_legend_handles_labels()[::-1], strict=True))
        each.legend(handles.values(), handles, frameon=False)
    figure.suptitle(_title(f"Solubility of {mixture.names[0]}", mixture, level))
    return figure


def _draw_curve(
    axes: Axes, at: Floats, curve: Solubility, label: str, color: str, level: float, units: Units
) -> None:
    name = "g_per_100g" if units.mass else "x"
    height, oils = getattr(curve, name), curve.oils_out
    axes.plot(at, np.where(oils, np.nan, height), color=color, label=label)
    if oils.any():
        axes.plot(
            at, np.where(oils, height, np.nan), ":", color=color, label="with a second liquid"
        )
    if curve.mixture.has_intervals:
        low, high = curve.interval(level)[name]
        ceiling = 30 * np.max(height, where=np.isfinite(height), initial=0)
        axes.fill_between(at, low, np.minimum(high, ceiling), color=color, **_BAND)


def _plain_ticks(axes: Axes) -> None:
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 1e3 else (1,)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def melting_plot(
    diagram: MeltingDiagram, level: float = 0.9, units: Units | str = DEFAULT_UNITS
) -> Figure:
    """A result of `melting_diagram`: the liquidus, the eutectic, and any gap in the liquid."""
    _require(diagram, MeltingDiagram, "melting_diagram")
    level, units, mixture = as_level(level), parse_units(units), diagram.mixture
    figure = new_figure(7.0, 5.4)
    axes, names = figure.subplots(), list(map(literal, mixture.names))

    def share(x1: Floats) -> Floats:
        return units.fractions(np.stack([x1, 1 - x1], axis=-1), mixture.compounds)[..., 0]

    highest = max(crystal.Tm for crystal in diagram.crystals)
    bottom, top = diagram.T + (highest - diagram.T) * np.array([-0.25, 1.15])
    x1, T = diagram.liquidus()
    axes.plot(share(x1), units.temperature(T), color=COLORS[0], label="liquidus")
    points = []
    for k, branch in enumerate(diagram.branches):
        if mixture.has_intervals:
            low, high = (share(np.abs(k - end)) for end in branch.interval(level)["x"])
            axes.fill_betweenx(units.temperature(branch.T), low, high, color=COLORS[0], **_BAND)
        measured = _measured(*branch.mixture.compounds)
        points.append(measured.assign(x1=np.abs(k - measured.x1)))
        # The field of this solid and the liquid is named only where there is room.
        width, rise = abs(1 - k - share(diagram.x[0])), (branch.Tm - diagram.T) / (top - bottom)
        if width > 0.25 and rise > 0.15:
            place = 0.98 - 0.96 * k, units.temperature(diagram.T + 0.04 * (top - bottom))
            axes.text(*place, f"solid {names[k]}\n+ liquid", ha=("right", "left")[k], va="bottom")
    if len(measured := pd.concat(points)):
        at = share(measured.x1.to_numpy()), units.temperature(measured.T_K.to_numpy())
        axes.plot(*at, label="measured", **_POINTS)
    gap_T, gap = binodal(mixture, diagram.T, top)
    gap[gap_T < np.interp(gap.mean(axis=1), x1, T) - 1e-6] = np.nan
    if np.isfinite(gap).any():
        labels = ["limit of two liquids", "_"]
        axes.plot(share(gap), units.temperature(gap_T), ":", color=COLORS[0], label=labels)
    axes.axhline(units.temperature(diagram.T), color=COLORS[0], linewidth=1)
    eutectic = f"eutectic, {units.T_text(diagram.T)}"
    at = share(diagram.x[0]), units.temperature(diagram.T)
    axes.plot(*at, "D", color=COLORS[1], label=eutectic, clip_on=False, zorder=4)
    axes.text(0.5, 0.08, "two solids", ha="center", transform=axes.transAxes)
    above = "two liquids" if share(gap[-1, 0]) < 0.5 < share(gap[-1, 1]) else "liquid"
    axes.text(0.5, 0.95, above, ha="center", va="top", transform=axes.transAxes)
    axes.set(xlim=(0, 1), ylim=units.temperature(np.array([bottom, top])))
    axes.set(xlabel=f"{units.basis} fraction of {names[0]}", ylabel=f"T / {units.T_symbol}")
    axes.set_title(_title(" + ".join(mixture.names), mixture, level))
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def _require(result: object, kind: type, maker: str) -> None:
    if not isinstance(result, kind):
        raise InputError(f"this picture needs a result of {maker}, not a {type(result).__name__}")


def _title(subject: str, mixture: Mixture, level: float) -> str:
    band = f", with {100 * level:g}% intervals" * mixture.has_intervals
    return literal(f"{subject}: table {mixture.table.name}{band}")


def _measured(solid: Compound, solvent: Compound) -> pd.DataFrame:
    """The bundled solubilities, whose components are InChIKeys."""
    frame = bundled_measurements().frame
    ours = (frame.component1 == solid.inchikey) & (frame.component2 == solvent.inchikey)
    return frame[ours & (frame.kind == "solubility")]
