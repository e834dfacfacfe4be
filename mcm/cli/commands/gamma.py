"""`mcm gamma`: activity coefficients at one temperature and composition."""

from typing import Annotated

import numpy as np
import typer

from mcm.cli.components import Components, OwnGroups, build_mixture, mixture_json, print_mixture
from mcm.cli.options import Json, Level, OneTable, Temperature
from mcm.cli.output import print_json, print_table
from unifac.compounds.critical import warn_if_supercritical
from unifac.errors import InputError
from unifac.support.arrays import as_level
from unifac.support.units import parse_temperature

LIST_OPTIONS = ("--x",)

_X_HELP = (
    "Mole fractions, one for each component; 0 is infinite dilution. The last may be left out. "
    "[default: equal fractions]"
)


def command(
    components: Components,
    T: Temperature = "298.15",
    x: Annotated[list[float] | None, typer.Option("--x", metavar="X...", help=_X_HELP)] = None,
    table: OneTable = "filled",
    level: Level = 0.9,
    groups: OwnGroups = None,
    as_json: Json = False,
) -> None:
    """Give the activity coefficients of a liquid mixture, with intervals."""
    kelvin, level = parse_temperature(T), as_level(level)
    mixture = build_mixture(components, table, groups)
    fractions = _all_fractions(x, len(components))
    ln_gamma = mixture.ln_gamma(kelvin, fractions)
    warn_if_supercritical(mixture.compounds, kelvin)
    with np.errstate(over="ignore"):
        gamma, interval = np.exp(ln_gamma), None
        if mixture.has_intervals:
            interval = np.exp(mixture.ln_gamma_interval(kelvin, fractions, level)).T
    if as_json:
        state = {"T_K": kelvin, "x": fractions, "gamma": gamma, "ln_gamma": ln_gamma}
        print_json(state | {"interval": interval, "level": level} | mixture_json(mixture))
        return
    print_mixture(mixture)
    # A pure liquid's 0 would show as 2.2e-16, or as -0.
    rounded = ln_gamma.round(12) + 0.0
    columns = {"component": mixture.names, "x": fractions, "ln gamma": rounded, "gamma": gamma}
    if interval is not None:
        columns |= {
            f"{100 * level:g}% low": interval[:, 0],
            f"{100 * level:g}% high": interval[:, 1],
        }
    print_table(list(columns), zip(*columns.values(), strict=True), f"T = {kelvin:.2f} K")
    if interval is None:
        print(f"No interval: table {mixture.table.name} carries no posterior.")


def _all_fractions(given: list[float] | None, count: int) -> list[float]:
    if not given:
        return [1 / count] * count
    if len(given) == count - 1:
        return [*given, max(0.0, 1 - sum(given))]
    if len(given) != count:
        raise InputError(
            f"--x needs one mole fraction for each of the {count} components, not {len(given)}"
        )
    return given
