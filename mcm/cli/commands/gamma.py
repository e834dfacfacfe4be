"""`mcm gamma`: activity coefficients at one temperature and composition."""

from typing import Annotated, Any

import numpy as np

from mcm.cli.components import Components, OwnGroups, build_mixture, mixture_json, print_mixture
from mcm.cli.evidence import tell_contradiction
from mcm.cli.options import (
    Json,
    Level,
    MassFractions,
    OneTable,
    ShownUnits,
    Temperature,
    composition,
    fractions_option,
)
from mcm.cli.output import print_json, print_table
from mcm.suggesting.second_opinion import about_gamma
from unifac.compounds.critical import warn_if_supercritical
from unifac.support.arrays import as_level
from unifac.support.units import parse_temperature, parse_units

_X_HELP = "The liquid, in which 0 is infinite dilution; equal fractions if not given."


def command(
    components: Components,
    T: Temperature = "298.15",
    x: Annotated[list[str] | None, fractions_option("--x", _X_HELP)] = None,
    w: MassFractions = None,
    table: OneTable = "filled",
    level: Level = 0.9,
    groups: OwnGroups = None,
    units: ShownUnits = "",
    as_json: Json = False,
) -> None:
    """Give the activity coefficients of a liquid mixture, with intervals."""
    kelvin, level, shown = parse_temperature(T), as_level(level), parse_units(units)
    mixture = build_mixture(components, table, groups)
    fractions = composition(x, w, mixture.compounds)
    ln_gamma = mixture.ln_gamma(kelvin, fractions)
    warn_if_supercritical(mixture.compounds, kelvin)
    with np.errstate(over="ignore"):
        gamma, interval = np.exp(ln_gamma), None
        if mixture.has_intervals:
            interval = np.exp(mixture.ln_gamma_interval(kelvin, fractions, level)).T
    tell_contradiction([mixture], lambda: about_gamma(mixture, kelvin, fractions))
    if as_json:
        state = {"T_K": kelvin, "x": fractions, "gamma": gamma, "ln_gamma": ln_gamma}
        print_json(state | {"interval": interval, "level": level} | mixture_json(mixture))
        return
    print_mixture(mixture)
    # A pure liquid's 0 would show as 2.2e-16, or as -0.
    rounded = ln_gamma.round(12) + 0.0
    columns: dict[str, Any] = {"component": mixture.names, "x": fractions}
    if w or shown.mass:
        # gamma is on the scale of mole fractions whatever the units, so x always stays.
        columns["w"] = parse_units("mass").fractions(fractions, mixture.compounds)
    columns |= {"ln gamma": rounded, "gamma": gamma}
    if interval is not None:
        columns |= {
            f"{100 * level:g}% low": interval[:, 0],
            f"{100 * level:g}% high": interval[:, 1],
        }
    print_table(list(columns), zip(*columns.values(), strict=True), f"T = {shown.T_text(kelvin)}")
    if interval is None:
        print(f"No interval: table {mixture.table.name} carries no posterior.")
