"""`mcm export`: a table in a format that another tool reads."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from mcm.cli.options import TABLE_HELP, Force, Json
from mcm.cli.output import print_json
from unifac.support.files import write_text


def command(
    table: Annotated[str, typer.Argument(metavar="TABLE", help=TABLE_HELP)],
    format: Annotated[
        str, typer.Option("--format", help="csv, matrix, thermo, clapeyron or dwsim.")
    ] = "csv",
    out: Annotated[
        Path | None, typer.Option("--out", help="A file to write, in place of standard output.")
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Write a table as CSV, or for thermo, Clapeyron.jl or DWSIM."""
    from unifac.export import export_table

    text = export_table(table, format)
    if out is not None:
        write_text(out, text, force)
        print(f"wrote {out}", file=sys.stderr)
    if as_json:
        content = {"text": text} if out is None else {"file": str(out)}
        print_json({"table": table, "format": format.lower(), **content})
    elif out is None:
        sys.stdout.write(text)
