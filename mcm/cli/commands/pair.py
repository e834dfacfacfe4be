"""`mcm pair`: what a table holds for two main groups."""

from typing import Annotated, Any

import typer

from mcm.cli.options import Json, Level, OneTable
from mcm.cli.output import print_json, print_table
from unifac.support.units import ROOM_T
from unifac.tables import load_table
from unifac.tables.pairs import pair_facts
from unifac.tables.table import SOURCES

_GROUP_HELP = "A main group's name or number, a subgroup's name, or a compound of one main group."


def command(
    first: Annotated[str, typer.Argument(metavar="GROUP", help=_GROUP_HELP)],
    second: Annotated[str, typer.Argument(metavar="OTHER", help="The other main group.")],
    table: OneTable = "filled",
    level: Level = 0.9,
    as_json: Json = False,
) -> None:
    """Show the interactions of two main groups, with their source, spread and measured support."""
    loaded = load_table(table)
    pair = pair_facts(loaded, first, second, level)
    if as_json:
        print_json(pair)
    else:
        print(f"Pair {loaded.scheme.pair_label(pair['m'], pair['n'])} in table {loaded.name}")
        print(f"Groups are those of {loaded.scheme.title}.")
        _print_pair(pair)
        if loaded.has_molecules:
            print("This is only the groups' part: the table also corrects each pair of molecules.")


def _print_pair(pair: dict[str, Any]) -> None:
    for side in "mn":
        names = ", ".join(f"{name} ({k})" for k, name in pair[f"subgroups_{side}"].items())
        print(f"Subgroups of {pair[f'group_{side}']}: {names}")
    meaning = SOURCES.get(pair["source"])
    print(f"Source: {pair['source']}" + (f" ({meaning})" if meaning else ""))
    systems = "not known for this table" if pair["systems"] is None else pair["systems"]
    print(f"Measured systems in training that hold the pair: {systems}\n")
    prefix, letter = ("energy_", "E") if "b_mn" in pair else ("", "a")
    cells = {way: f"({pair[way[0]]}, {pair[way[1]]})" for way in ("mn", "nm")}
    if prefix:
        print_table(
            ("", "a / K", "b", "c / (1/K)"),
            [(cells[w], pair[f"a_{w}_K"], pair[f"b_{w}"], pair[f"c_{w}_per_K"]) for w in cells],
        )
        print(f"\nE = a + b T + c T^2, at {ROOM_T} K:")
    rows = [
        (
            letter + cell,
            *(pair[f"{prefix or 'a_'}{way}_K"], pair[f"{prefix}sd_{way}_K"]),
            *(pair[f"{prefix}interval_{way}_K"] or (None, None)),
            pair[f"{prefix}published_{way}_K"],
        )
        for way, cell in cells.items()
    ]
    percent = f"{100 * pair['level']:g}%"
    header = "", "value / K", "sd / K", f"{percent} low", f"{percent} high", "published / K"
    print_table(header, rows)
    if pair["interval_mn_K"] is None and pair["interval_nm_K"] is None:
        if pair["systems"] is None:
            print(f"No interval: table {pair['table']} carries no posterior.")
        else:
            print(f"No interval: table {pair['table']} holds this pair fixed.")
