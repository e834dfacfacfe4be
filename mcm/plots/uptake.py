"""Water uptake against relative humidity."""

import textwrap

import numpy as np
from matplotlib.figure import Figure

from mcm.plots.figure import COLORS, literal, new_figure
from unifac.electrolytes.uptake import WaterUptake
from unifac.errors import InputError
from unifac.support.units import DEFAULT_UNITS, Units, parse_units


def plot_uptake(
    uptake: WaterUptake, level: float = 0.9, *, units: Units | str = DEFAULT_UNITS
) -> Figure:
    """The mass fraction of water, with the band of any predicted cells and where liquids split."""
    if not np.size(uptake.rh):
        raise InputError("there is no humidity to plot")
    order = np.argsort(uptake.rh, axis=None)
    percent, water, count = (
        np.ravel(values)[order]
        for values in (100 * uptake.rh, uptake.water_mass_fraction, uptake.liquid_count)
    )
    figure = new_figure()
    axes = figure.subplots()
    axes.plot(percent, water, color=COLORS[0], marker=".", label="water content")
    for liquids, color in zip(np.unique(count[count > 1]), COLORS[1:], strict=False):
        here = count == liquids
        axes.plot(percent[here], water[here], "o", ms=5, color=color, label=f"{liquids} liquids")
    if uptake.predicted_cells:
        bounds = uptake.interval(lambda result: result.water_per_dry_mass, level)
        low, high = (np.ravel(bound / (1 + bound))[order] for bound in bounds)
        label = f"{100 * level:g} % interval of the predicted cells"
        axes.fill_between(percent, low, high, color=COLORS[0], alpha=0.2, lw=0, label=label)
    title = f"{' + '.join(uptake.components)} at {parse_units(units).T_text(float(uptake.T))}"
    axes.set_title(literal(textwrap.fill(title, 65)))
    axes.set(xlabel="relative humidity / %", ylabel="mass fraction of water", ylim=(0, 1))
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", title="AIOMFAC, no solids", alignment="left")
    return figure
