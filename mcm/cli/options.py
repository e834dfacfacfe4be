"""Options that several commands share, and how their values are read."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from unifac.errors import InputError
from unifac.support.numerals import parse_fractions, parse_number, parse_share
from unifac.support.units import molar_masses, mole_fractions

TABLE_VARIABLE = "MCM_TABLE"
TABLE_HELP = (
    "filled, refit, hybrid, paper, public, zero, unifac2, dortmund, dortmund-filled, "
    "dortmund-refit, dortmund2, a fit's folder or a table's file."
)
FRACTION_FLAGS = ("--x", "--y", "--z", "--w")


def default_table() -> str:
    """The table that a command uses if none is named."""
    return os.environ.get(TABLE_VARIABLE) or "filled"


def number_option(flag: str, help: str, share: bool = False, metavar: str = "NUMBER") -> Any:
    """An option for a plain number, read like all others. A `share` may be a percentage too."""

    def read(text: str | float) -> float:
        try:
            return (parse_share if share else parse_number)(str(text), "number")
        except InputError as error:
            raise typer.BadParameter(str(error)) from None

    return typer.Option(flag, help=help, metavar=metavar, parser=read)


def fractions_option(flag: str, meaning: str) -> Any:
    """An option that takes a mole fraction for each component, as text for `composition`."""
    help = f"{meaning} A mole fraction for each component, as 0.3 or 30%; the last may be left out."
    return typer.Option(flag, metavar=f"{flag[2:].upper()}...", help=help)


def composition(
    x: Sequence[str] | None, w: Sequence[str] | None, compounds: Sequence[Any], flag: str = "--x"
) -> list[float]:
    """Mole fractions from the values of `flag` or of `--w`. Without either, they are equal."""
    if x and w:
        raise InputError(f"give either mole fractions ({flag}) or mass fractions (--w), not both")
    if not w:
        return parse_fractions(x, len(compounds), flag)
    by_mass = parse_fractions(w, len(compounds), "--w")
    return list(map(float, mole_fractions(by_mass, molar_masses(compounds))))


_MASS_HELP = "Mass fractions in place of mole fractions, as 0.3 or 30%; the last may be left out."
_UNITS_HELP = (
    "Units to print and plot in, as in C,bar,mass. JSON stays in K, Pa and mole fractions. "
    "[default: K,kPa,mole]"
)
_TABLES_HELP = f"{TABLE_HELP} Repeatable. {TABLE_VARIABLE} changes the default."

Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Force = Annotated[bool, typer.Option("--force", help="Replace output that already exists.")]
Level = Annotated[float, number_option("--level", "Probability that an interval holds.", True)]
OneTable = Annotated[str, typer.Option("--table", help=TABLE_HELP, envvar=TABLE_VARIABLE)]
Tables = Annotated[list[str] | None, typer.Option("--table", help=_TABLES_HELP)]
Temperature = Annotated[str, typer.Option("--T", help="Temperature: 298.15 (K), 25C or 77F.")]
Pressure = Annotated[
    str | None, typer.Option("--p", help="Pressure with its unit: 1bar, 101.3kPa, 760mmHg, 2barg.")
]
MassFractions = Annotated[list[str] | None, typer.Option("--w", metavar="W...", help=_MASS_HELP)]
ShownUnits = Annotated[
    str, typer.Option("--units", metavar="UNITS", help=_UNITS_HELP, show_default=False)
]
Plot = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw to this .png, .svg or .pdf.")
]
