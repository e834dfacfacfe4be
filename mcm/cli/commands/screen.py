"""`mcm screen`: rank solvents for a solute, or for separating two."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from mcm.cli.components import (
    COMPONENT_HELP,
    OwnGroups,
    build_compounds,
    compound_json,
    print_compounds,
)
from mcm.cli.data_options import Encoding, SheetName
from mcm.cli.options import Force, Json, Level, OneTable, Temperature
from mcm.cli.output import print_json, print_table
from unifac.screening import Screening, screen
from unifac.screening.solvents import read_solvents
from unifac.support.files import check_file_target, write_text
from unifac.support.units import parse_temperature

_SHOWN = 15


def command(
    solute: Annotated[
        str, typer.Argument(metavar="SOLUTE", help=f"What is to be dissolved: {COMPONENT_HELP}.")
    ],
    against: Annotated[
        str | None, typer.Option(metavar="OTHER", help="What the solvent should leave behind.")
    ] = None,
    solvents: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Your solvents: one to a line, or a CSV or xlsx with a header."
        ),
    ] = None,
    encoding: Encoding = None,
    sheet: SheetName = None,
    T: Temperature = "298.15",
    by: Annotated[
        str | None,
        typer.Option(
            help="gamma, capacity, selectivity or performance (selectivity x capacity). "
            "[default: gamma; selectivity with --against]"
        ),
    ] = None,
    immiscible: Annotated[
        bool, typer.Option("--immiscible", help="Only solvents that split from OTHER.")
    ] = False,
    top: Annotated[
        int | None, typer.Option(min=1, help=f"Solvents to show. [default: {_SHOWN}; all in JSON]")
    ] = None,
    table: OneTable = "filled",
    level: Level = 0.9,
    groups: OwnGroups = None,
    out: Annotated[Path | None, typer.Option(help="Write the whole ranking to this CSV.")] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Rank solvents by gamma at infinite dilution, selectivity and capacity, with intervals."""
    if out is not None:
        check_file_target(out, force)
    result = screen(
        *build_compounds([solute] if against is None else [solute, against], groups),
        solvents=solvents and read_solvents(solvents, encoding, sheet),
        T=parse_temperature(T),
        table=table,
        by=by,
        immiscible=immiscible,
        level=level,
    )
    if out is not None:
        from unifac.tables.writing import frame_to_csv

        write_text(out, frame_to_csv(result.to_frame()), force)
        print(f"wrote {out}", file=sys.stderr)
    if as_json:
        print_json(_as_json(result, top))
    else:
        _print_ranking(result, top or _SHOWN)
        _print_skipped(result)


def _as_json(result: Screening, top: int | None) -> dict[str, Any]:
    ranked = zip(result.rows[:top], result.solvents, strict=False)
    return {
        "solute": compound_json(result.solute),
        "against": result.against and compound_json(result.against),
        **{"T_K": result.T, "table": result.table, "by": result.by, "level": result.level},
        "solvents": [row | {"compound": compound_json(solvent)} for row, solvent in ranked],
        "skipped": [skipped._asdict() for skipped in result.skipped],
    }


def _figure(row: dict[str, Any], name: str, with_interval: bool) -> str:
    value, low, high = (f"{float(f'{row[name + end]:.3g}'):g}" for end in ("", "_low", "_high"))
    return f"{value} ({low} to {high})" if with_interval else value


def _print_ranking(result: Screening, top: int) -> None:
    rows = result.rows[:top]
    solutes = [one for one in (result.solute, result.against) if one]
    print_compounds([*solutes, *result.solvents[:top]])
    figures = ["selectivity", "capacity"] if result.against else ["gamma", "capacity"]
    columns: dict[str, Sequence[object]] = {
        "rank": [row["rank"] for row in rows],
        "solvent": [row["solvent"] for row in rows],
    }
    for name in dict.fromkeys([result.by, *figures]):
        columns[name] = [_figure(row, name, result.level is not None) for row in rows]
    if result.against:
        columns["immiscible"] = ["yes" if row["immiscible"] else "no" for row in rows]
    columns["boils / K"] = [round(row["T_boil_K"], 0) for row in rows]
    columns["state"] = [row["state"] for row in rows]
    columns["predicted pairs"] = [" ".join(map(str, r["predicted_pairs"])) or "none" for r in rows]
    print_table(list(columns), zip(*columns.values(), strict=True), f"\n{result.title}")
    print()
    if result.level is None:
        print(f"No intervals: table {result.table} carries no posterior.")
    else:
        print(f"In brackets: {100 * result.level:g}% intervals of a measurement.")
    if result.against:
        print(f"Immiscible: the solvent and {result.against.name} can form two liquids.")
    if pairs := sorted({pair for row in rows for pair in row["predicted_pairs"]}):
        labels = (result.solute.scheme.pair_label(*pair) for pair in pairs)
        print(f"Predicted pairs: {', '.join(labels)}.")
    if len(rows) < len(result.rows):
        print(f"Shown: {len(rows)} of {len(result.rows)} solvents; --top or --out gives more.")


def _print_skipped(result: Screening) -> None:
    by_reason: dict[str, list[str]] = {}
    for solvent, reason in result.skipped:
        by_reason.setdefault(reason, []).append(solvent)
    if by_reason:
        print(f"\nLeft out: {len(result.skipped)}")
    for reason, solvents in by_reason.items():
        print(f"  {'; '.join(solvents)}: {reason}")
