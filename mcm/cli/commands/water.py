"""`mcm water`: mutual solubility with water, gamma at infinite dilution, and Kow."""

import warnings
from typing import Annotated

import typer

from mcm.cli.components import (
    COMPONENT_HELP,
    OwnGroups,
    build_compounds,
    compound_json,
    mixture_json,
    print_mixture,
)
from mcm.cli.options import TABLE_HELP, Json, Level, ShownUnits, Temperature, default_table
from mcm.cli.output import print_json, print_table
from unifac.compounds import find_compound
from unifac.equilibrium.result import as_mixture, has_intervals
from unifac.errors import InputError, UnifacWarning
from unifac.partitioning.water import QUANTITIES, WaterPartitioning, water_partitioning
from unifac.support.arrays import as_level
from unifac.support.units import parse_temperature, parse_units

_MODEL_HELP = "unifac, or saft for GC-PPC-SAFT with reconstructed group parameters."
_POOR_FOR_ALKANES = (
    "UNIFAC is poor for alkanes in water: the published table makes them 25 to 120 times too "
    "soluble, and their Kow too low; for an unbranched one, compare with --model saft"
)


def command(
    component: Annotated[str, typer.Argument(help=f"The solute: {COMPONENT_HELP}.")],
    T: Temperature = "298.15",
    model: Annotated[str, typer.Option(help=_MODEL_HELP)] = "unifac",
    table: Annotated[str | None, typer.Option(help=f"{TABLE_HELP} [default: filled]")] = None,
    level: Level = 0.9,
    groups: OwnGroups = None,
    units: ShownUnits = "",
    as_json: Json = False,
) -> None:
    """Give a compound's mutual solubility with water, its gamma in water, and its Kow."""
    kelvin, level, model = parse_temperature(T), as_level(level), model.lower()
    if groups and model == "saft":
        raise InputError("--groups gives UNIFAC's subgroups; GC-PPC-SAFT reads the structure")
    (solute,) = build_compounds([component], groups)
    shown, default = parse_units(units), default_table() if model == "unifac" else None
    result = water_partitioning(solute, kelvin, model, table or default)
    if model == "unifac" and set(solute.smiles or "") - set("()") == {"C"}:
        warnings.warn(_POOR_FOR_ALKANES, UnifacWarning, stacklevel=1)
    interval = result.interval(level) if has_intervals(result.mixture) else None
    values = {name: getattr(result, name) for name in QUANTITIES}
    if as_json:
        state = {"model": model, "model_label": result.model, "T_K": kelvin}
        extras = {"miscible": result.miscible, "interval": interval, "level": level}
        print_json(state | values | extras | _description(result))
        return

    if molecule := result.saft:
        print_table(
            ("component", "SMILES", "family", "groups"),
            [(solute.name, solute.smiles, molecule.family, molecule.groups_text)],
        )
        print(f"\nModel: {result.model}.")
        for name, standing in molecule.standing.items():
            print(f"  {name}: {standing}")
        print()
    else:
        print_mixture(as_mixture(result.mixture))
    header = ["quantity", "value"]
    if interval:
        header += [f"{100 * level:g}% low", f"{100 * level:g}% high"]
    rows = []
    for name, value in values.items():
        cells = [value, *(interval[name] if interval else ())]
        if name.startswith("x_"):
            pair = (solute, find_compound("water"))[:: 1 if name == "x_in_water" else -1]
            cells = [
                "miscible" if x in (None, 1) else float(shown.fractions([x, 1 - x], pair)[0])
                for x in cells
            ]
        rows.append([QUANTITIES[name].replace("mole", shown.basis), *cells])
    print_table(header, rows, f"T = {shown.T_text(kelvin)}")


def _description(result: WaterPartitioning) -> dict[str, object]:
    if not (molecule := result.saft):
        return mixture_json(as_mixture(result.mixture))
    own = {"groups": molecule.groups, "groups_text": molecule.groups_text}
    return {
        "components": [compound_json(result.solute) | own | {"groups_source": "structure"}],
        "family": molecule.family,
        "parameters": {"m": molecule.m, "sigma_A": molecule.sigma, "epsilon_K": molecule.epsilon},
        "standing": molecule.standing,
    }
