"""`mcm uptake`: the water that salts and organics hold in humid air."""

import sys
from typing import Annotated

import numpy as np
import typer

from mcm.cli import salts
from mcm.cli.options import Force, Json, Level, Plot, ShownUnits, Temperature
from mcm.cli.output import print_json, print_table
from unifac.support.arrays import as_level
from unifac.support.numerals import parse_share
from unifac.support.units import parse_temperature, parse_units

LIST_OPTIONS = ("--rh",)

_DEFAULT_PERCENT = np.r_[30:90:2.5, 90:100]
_RH_HELP = "Relative humidities, as 0.8 or 80%. [default: 30% to 99%]"


def command(
    amounts: Annotated[
        list[str],
        typer.Argument(metavar="COMPONENT=AMOUNT...", help="The dry matter, such as NaCl=1."),
    ],
    rh: Annotated[list[str] | None, typer.Option("--rh", metavar="RH...", help=_RH_HELP)] = None,
    T: Temperature = "298.15",
    basis: Annotated[str, typer.Option("--basis", help="moles, or mass (fractions).")] = "moles",
    split: Annotated[
        bool, typer.Option("--split/--no-split", help="Let the liquid separate where it would.")
    ] = True,
    plot: Plot = None,
    groups: salts.OwnOrganics = None,
    strict: salts.Strict = False,
    level: Level = 0.9,
    units: ShownUnits = "",
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Give the water content of salts and organics at a relative humidity, by AIOMFAC."""
    from unifac.electrolytes import water_uptake

    kelvin, level, dry = parse_temperature(T), as_level(level), salts.parse_amounts(amounts)
    humidity = [
        parse_share(text, "relative humidity") for text in rh or ()
    ] or _DEFAULT_PERCENT / 100
    shown = parse_units(units)
    organics = salts.parse_organics(groups, list(dry))
    if plot is not None:
        from mcm.plots.figure import check_plot_target, save_figure
        from mcm.plots.uptake import plot_uptake

        check_plot_target(plot, force)
    uptake = water_uptake(
        dry, humidity, kelvin, basis=basis, split=split, organics=organics, strict=strict
    )
    salts.warn_of_salting_out(uptake)
    bounds = uptake.interval(lambda result: result.water_per_dry_mass, level)
    if plot is not None:
        save_figure(plot_uptake(uptake, level, units=shown), plot, force)
        print(f"wrote {plot}", file=sys.stderr)
    names = "rh", "liquid_count", "water_moles", "water_mass_fraction", "water_per_dry_mass"
    columns = {name: getattr(uptake, name) for name in names}
    if as_json:
        interval = np.transpose(bounds) if uptake.predicted_cells else None
        more = {"water_per_dry_mass_interval": interval} | salts.provenance_json(uptake, level)
        return print_json(columns | more)
    salts.print_provenance(uptake, shown)
    header = ["humidity", "liquids", "mol of water", "water mass fraction", "kg per kg dry"]
    values = list(columns.values())
    if uptake.predicted_cells:
        header, values = header + salts.interval_header(level), [*values, *bounds]
    print_table(header, zip(*values, strict=True))
    print("No solid forms here: below deliquescence, the liquid is supersaturated.")
