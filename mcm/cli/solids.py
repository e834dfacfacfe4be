"""What `mcm solubility` and `mcm screen --solid` share: the options that describe a solid."""

import sys
import warnings
from typing import Annotated, Any

import typer

from mcm.cli.options import TABLE_HELP, TABLE_VARIABLE
from unifac.compounds import Compound, identify_compound
from unifac.equilibrium.solids.crystal import Crystal, Measured
from unifac.errors import CompoundError, InputError, MissingParameterError
from unifac.mixture import Mixture
from unifac.support.numerals import parse_number, split_quantity
from unifac.support.units import (
    Units,
    molar_masses,
    mole_fractions,
    parse_quantity,
    parse_temperature,
)
from unifac.tables import DEFAULT_TABLE

_JOULES = {"kJ/mol": 1e3, "J/mol": 1.0, "kcal/mol": 4184.0, "cal/mol": 4.184}
_PER_SOLVENT_MASS = {"g/100g": 1e-2, "g/kg": 1e-3, "mg/g": 1e-3, "g/g": 1.0, "mg/kg": 1e-6}
_MEASURED_HELP = (
    "One measured solubility, in place of melting data, as in: ethanol 25C 5g/100g. A bare value "
    f"is a mole fraction; other units are mol%, wt%, mol/kg, {', '.join(_PER_SOLVENT_MASS)}."
)

MeltingPoint = Annotated[
    str | None, typer.Option("--Tm", help="The solid's melting point, as in 169C.")
]
FusionEnthalpy = Annotated[
    str | None, typer.Option("--Hfus", help="Its enthalpy of fusion, as in 27.1kJ/mol or 180J/g.")
]
MeasuredSolubility = Annotated[
    tuple[str, str, str] | None,
    typer.Option("--measured", metavar="SOLVENT T VALUE", help=_MEASURED_HELP),
]
SolidTable = Annotated[
    str | None,
    typer.Option(
        "--table",
        help=f"{TABLE_HELP} [default: filled, or hybrid for a solid that no subgroups build]",
        envvar=TABLE_VARIABLE,
    ),
]


def table_for(solid: Compound, named: str | None) -> str:
    """The table that was named, or else the default if it can describe this solid."""
    if named:
        return named
    try:
        Mixture([solid], DEFAULT_TABLE)
    except (CompoundError, MissingParameterError):
        with warnings.catch_warnings(action="ignore"):
            Mixture([solid], "hybrid")  # which refuses a salt, for example
        print(
            f"note: the default table {DEFAULT_TABLE} cannot describe {solid.name}, so the table "
            "hybrid is used",
            file=sys.stderr,
        )
        return "hybrid"
    return DEFAULT_TABLE


def melting_data(
    solid: Compound, Tm: str | None, Hfus: str | None, measured: tuple[str, str, str] | None
) -> dict[str, Any]:
    """The values of the three options, as keyword arguments in SI units."""
    return {
        "Tm": None if Tm is None else parse_temperature(Tm),
        "Hfus": None if Hfus is None else _enthalpy(solid, Hfus),
        "measured": measured and _measured(solid, *measured),
    }


def _enthalpy(solid: Compound, text: str) -> float:
    number, unit = split_quantity(text, "enthalpy of fusion", "27.1kJ/mol")
    # In kJ/mol, no compound melts with a number this large.
    if not unit and (bare := parse_number(number, "enthalpy of fusion")) >= 1000:
        return bare
    per_mass = dict.fromkeys(("J/g", "kJ/kg"), solid.molar_mass) if solid.molar_mass else {}
    return parse_quantity(text, "enthalpy of fusion", _JOULES | per_mass)


def _measured(solid: Compound, name: str, T: str, text: str) -> Measured:
    solvent = identify_compound(name)
    number, unit = split_quantity(text, "solubility", "0.02 or 5g/100g")
    if not unit:
        return solvent, parse_temperature(T), parse_number(number, "mole fraction", largest=1)
    masses, unit = molar_masses([solid, solvent]), unit.lower().replace(" ", "")
    factors = _PER_SOLVENT_MASS | {"mol/kg": masses[0] / 1e3, "mol%": 1e-2, "wt%": 1e-2}
    value = parse_quantity(text, "solubility", factors)
    if value <= 0 or (unit.endswith("%") and value >= 1):
        raise InputError(f"{text!r} cannot be a solubility")
    by_mass = [value, 1 - value if unit == "wt%" else 1.0]
    x = value if unit == "mol%" else float(mole_fractions(by_mass, masses)[0])
    return solvent, parse_temperature(T), x


def crystal_json(crystal: Crystal) -> dict[str, Any]:
    """The melting data that were used."""
    return {"Tm_K": crystal.Tm, "Hfus_J_mol": crystal.Hfus, "melting_data": crystal.source}


def crystal_text(name: str, crystal: Crystal, units: Units) -> str:
    """The same, as a sentence."""
    melts = f"melts at {units.T_text(crystal.Tm)} with {crystal.Hfus / 1e3:.2f} kJ/mol"
    return f"Solid {name} {melts} ({crystal.source})."
