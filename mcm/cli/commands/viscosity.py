"""`mcm viscosity`: the viscosity of a liquid mixture by UNIFAC-VISCO."""

from collections.abc import Mapping, Sequence
from typing import Annotated

import typer

from mcm.cli.components import by_component, names_in_one_piece
from mcm.cli.options import (
    Json,
    MassFractions,
    ShownUnits,
    Temperature,
    composition,
    fractions_option,
)
from mcm.cli.output import print_json, print_table
from unifac.compounds import identify_compound
from unifac.support.units import Units, parse_quantity, parse_temperature, parse_units
from unifac.visco.mixing import Viscosity, viscosity
from unifac.visco.tables import DEFAULT_TABLE

_PASCAL_SECONDS = {"mPa.s": 1e-3, "cP": 1e-3, "Pa.s": 1.0, "uPa.s": 1e-6, "P": 0.1}
_CUBIC_METRES = {"cm3/mol": 1e-6, "mL/mol": 1e-6, "L/mol": 1e-3, "dm3/mol": 1e-3, "m3/mol": 1.0}
_TABLE_HELP = "chevalier, a file of your own, or citrus (which fails as it was printed)."


def _per_component(flag: str, value: str, what: str) -> object:
    return typer.Option(flag, metavar=f"NAME={value}", help=f"Your own {what}. Repeatable.")


def command(
    components: Annotated[
        list[str],
        typer.Argument(
            metavar="COMPONENT...", help="Each is a name, CAS number, SMILES or InChIKey."
        ),
    ],
    T: Temperature = "298.15",
    x: Annotated[list[str] | None, fractions_option("--x", "The liquid.")] = None,
    w: MassFractions = None,
    table: Annotated[str, typer.Option(help=_TABLE_HELP)] = DEFAULT_TABLE,
    viscosities: Annotated[
        list[str] | None,
        _per_component("--viscosity", "VALUE", "pure viscosity at T, as in hexane=0.3mPa.s"),
    ] = None,
    volumes: Annotated[
        list[str] | None,
        _per_component("--volume", "VALUE", "molar volume at T, as in hexane=131.6cm3/mol"),
    ] = None,
    groups: Annotated[
        list[str] | None,
        _per_component("--groups", "GROUPS", "UNIFAC-VISCO groups, as in hexane=CH3:2,CH2:4"),
    ] = None,
    units: ShownUnits = "",
    as_json: Json = False,
) -> None:
    """Give the viscosity of a liquid mixture, by UNIFAC-VISCO."""
    shown, own_groups = parse_units(units), by_component(groups, components, "--groups")
    with names_in_one_piece(components):
        weighed = [identify_compound(name) for name in components] if w else components
        result = viscosity(
            components,
            parse_temperature(T),
            composition(x, w, weighed),
            table,
            viscosities=_quantities(viscosities, components, "--viscosity", _PASCAL_SECONDS),
            volumes=_quantities(volumes, components, "--volume", _CUBIC_METRES),
            groups=own_groups,
        )
    if as_json:
        print_json(_as_json(result))
    else:
        _print(result, components, shown)


def _quantities(
    settings: Sequence[str] | None, components: Sequence[str], flag: str, units: Mapping[str, float]
) -> dict[str, float]:
    texts = by_component(settings, components, flag)
    return {name: parse_quantity(text, f"{flag} of {name}", units) for name, text in texts.items()}


def _as_json(result: Viscosity) -> dict[str, object]:
    components = [
        vars(liquid)
        | {"viscosity_Pa_s": eta, "viscosity_source": sources[0]}
        | {"molar_volume_m3_mol": volume, "molar_volume_source": sources[1]}
        for liquid, eta, volume, sources in zip(
            result.components,
            result.pure_viscosities,
            result.pure_volumes,
            result.pure_sources,
            strict=True,
        )
    ]
    return {
        "T_K": result.T,
        "x": result.x,
        "viscosity_Pa_s": result.dynamic,
        "kinematic_viscosity_m2_s": result.kinematic,
        "ideal_viscosity_Pa_s": result.ideal,
        "g_combinatorial": result.g_combinatorial,
        "g_residual": result.g_residual,
        "components": components,
        "table": result.table,
        "standing": result.standing,
        "parameters": [interaction._asdict() for interaction in result.parameters],
    }


def _print(result: Viscosity, typed: Sequence[str], units: Units) -> None:
    liquids = result.components
    print_table(
        ("component", "SMILES", "groups", "assignment"),
        [(c.name, c.smiles, c.groups_text, c.assignment) for c in liquids],
    )
    readings = [
        f"{text!r} as {liquid.name}"
        for text, liquid in zip(typed, liquids, strict=True)
        if text.lower() != liquid.name.lower()
    ]
    if readings:
        print(f"Read {'; '.join(readings)}.")
    print(f"\nTable: {result.table}. Parameters: {result.standing}.\n")
    columns = {
        "component": [liquid.name for liquid in liquids],
        units.letter: units.fractions(result.x, liquids),
        "pure / mPa s": 1e3 * result.pure_viscosities,
        "from": [source for source, _ in result.pure_sources],
        "volume / cm3/mol": 1e6 * result.pure_volumes,
        "from ": [source for _, source in result.pure_sources],
    }
    title = f"T = {units.T_text(float(result.T))}"
    print_table(list(columns), zip(*columns.values(), strict=True), title)
    print(f"\nViscosity: {1e3 * result.dynamic:.4g} mPa s (ideal mixing: {1e3 * result.ideal:.4g})")
    if result.kinematic is not None:
        print(f"Kinematic viscosity: {1e6 * result.kinematic:.4g} mm2/s")
