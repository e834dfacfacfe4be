"""`mcm pair`: what a table holds for two main groups."""

from statistics import NormalDist
from typing import Annotated, Any

import typer

from mcm.cli.options import Json, Level, OneTable
from mcm.cli.output import print_json, print_table
from unifac.compounds import find_compound
from unifac.errors import CompoundError, InputError
from unifac.groups import MAIN_GROUPS, SUBGROUPS, find_main_group, main_groups_of, pair_label
from unifac.support.arrays import as_level
from unifac.tables import load_table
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
    z = NormalDist().inv_cdf((1 + as_level(level)) / 2)
    m, n = _main_group(first), _main_group(second)
    if m == n:
        raise InputError(
            f"{first} and {second} are both main group {m}, whose interaction with itself is 0 by "
            "definition; name two different main groups"
        )
    loaded = load_table(table)
    pair = {"table": loaded.name, **loaded.pair(m, n), "level": level}
    public = load_table("public")
    published = {} if public.missing_pairs((m, n)) else public.pair(m, n)
    for way in ("mn", "nm"):
        pair[f"published_{way}_K"] = published.get(f"a_{way}_K")
        a, sd = pair[f"a_{way}_K"], pair[f"sd_{way}_K"]
        pair[f"interval_{way}_K"] = [a - z * sd, a + z * sd] if sd > 0 else None
    for side, number in ("m", m), ("n", n):
        members = [group for group in SUBGROUPS.values() if group.main_group == number]
        pair[f"subgroups_{side}"] = {group.id: group.name for group in members}
    if as_json:
        print_json(pair)
    else:
        print(f"Pair {pair_label(m, n)} in table {loaded.name}")
        _print_pair(pair)


def _main_group(text: str) -> int:
    try:
        return find_main_group(text)
    except InputError as error:
        # Short texts are slips for a group's name, even where they read as a SMILES or acronym.
        if len(text) <= 4:
            raise
        try:
            compound = find_compound(text)
        except CompoundError:
            raise error from None
    number, *more = main_groups_of(compound.groups)
    if more:
        names = ", ".join(f"{MAIN_GROUPS[one]} ({one})" for one in (number, *more))
        raise InputError(f"{compound.name} holds the main groups {names}; name one of them")
    return number


def _print_pair(pair: dict[str, Any]) -> None:
    for side in "mn":
        names = ", ".join(f"{name} ({k})" for k, name in pair[f"subgroups_{side}"].items())
        print(f"Subgroups of {pair[f'group_{side}']}: {names}")
    meaning = SOURCES.get(pair["source"])
    print(f"Source: {pair['source']}" + (f" ({meaning})" if meaning else ""))
    systems = "not known for this table" if pair["systems"] is None else pair["systems"]
    print(f"Measured systems in training that hold the pair: {systems}\n")
    rows = [
        (
            f"a({pair[way[0]]}, {pair[way[1]]})",
            *(pair[f"a_{way}_K"], pair[f"sd_{way}_K"]),
            *(pair[f"interval_{way}_K"] or (None, None)),
            pair[f"published_{way}_K"],
        )
        for way in ("mn", "nm")
    ]
    percent = f"{100 * pair['level']:g}%"
    header = "", "value / K", "sd / K", f"{percent} low", f"{percent} high", "published / K"
    print_table(header, rows)
    if pair["interval_mn_K"] is None and pair["interval_nm_K"] is None:
        if pair["systems"] is None:
            print(f"No interval: table {pair['table']} carries no posterior.")
        else:
            print(f"No interval: table {pair['table']} holds this pair fixed.")
