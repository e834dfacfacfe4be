"""`mcm salting`: how salts change the solubility of an organic in water."""

from typing import Annotated

import numpy as np
import typer

from mcm.cli import salts
from mcm.cli.options import Json, Level, ShownUnits, Temperature, number_option
from mcm.cli.output import print_json, print_table
from unifac.support.arrays import as_level
from unifac.support.units import parse_temperature, parse_units

LIST_OPTIONS = ("--molality",)

_MOLALITY_HELP = "mol of salt per kg of water. [default: 0.5 1 2 4]"
_SOLUBILITY_HELP = "Of the organic in pure water, in mol per kg; 0 stands for sparingly soluble."


def command(
    organic: Annotated[str, typer.Argument(metavar="ORGANIC", help="A name, or subgroups.")],
    salt: Annotated[str, typer.Argument(metavar="SALT", help="A formula, such as NaCl.")],
    molality: Annotated[
        list[float] | None, number_option("--molality", _MOLALITY_HELP, metavar="M...")
    ] = None,
    T: Temperature = "298.15",
    solubility: Annotated[float, number_option("--solubility", _SOLUBILITY_HELP)] = 0.0,
    groups: salts.OwnOrganics = None,
    strict: salts.Strict = False,
    level: Level = 0.9,
    units: ShownUnits = "",
    as_json: Json = False,
) -> None:
    """Give the salting-out of an organic from water, by AIOMFAC."""
    from unifac.electrolytes import salting_out

    level, organics = as_level(level), salts.parse_organics(groups, [organic])
    brines, kelvin = molality or [0.5, 1.0, 2.0, 4.0], parse_temperature(T)
    shown = parse_units(units)
    result = salting_out(
        organic, salt, brines, kelvin, solubility=solubility, organics=organics, strict=strict
    )
    salts.warn_of_salting_out(result)
    bounds = result.interval(lambda other: other.solubility_ratio, level)
    columns = {
        name: getattr(result, name) for name in ("molality", "setschenow", "solubility_ratio")
    }
    if as_json:
        columns["solubility_ratio_interval"] = (
            np.transpose(bounds) if result.predicted_cells else None
        )
        return print_json(columns | salts.provenance_json(result, level))
    salts.print_provenance(result, shown)
    titles = f"{salt} / (mol/kg)", "Setschenow constant / (kg/mol)", "S / S0"
    table = dict(zip(titles, columns.values(), strict=True))
    if result.predicted_cells:
        table |= dict(zip(salts.interval_header(level), bounds, strict=True))
    print_table(list(table), zip(*table.values(), strict=True))
