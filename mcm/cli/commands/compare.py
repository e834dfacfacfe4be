"""`mcm compare`: how two tables differ in what they predict."""

from pathlib import Path
from typing import Annotated

import typer

from mcm.cli.options import TABLE_HELP, Force, Json
from mcm.cli.output import print_json
from mcm.cli.pictures import Pictures, Report
from mcm.cli.scores import print_frame


def command(
    a: Annotated[str, typer.Argument(metavar="A", help=TABLE_HELP)],
    b: Annotated[str, typer.Argument(metavar="B", help="The other table.")],
    worst: Annotated[
        int, typer.Option("--worst", min=0, metavar="N", help="How many pairs and groups to list.")
    ] = 10,
    plot: Annotated[
        Path | None, typer.Option("--plot", metavar="FILE", help="Draw every pair's difference.")
    ] = None,
    parity: Annotated[
        Path | None, typer.Option("--parity", metavar="FILE", help="Draw B against A.")
    ] = None,
    report: Report = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Show how two tables differ in what they predict, per pair and per group."""
    from mcm.evaluation.comparison import compare
    from mcm.reports.wording import MEASURE

    pictures = Pictures(plot, parity, report, force)
    comparison = compare(a, b)
    pictures.save(comparison)
    if as_json:
        print_json(comparison.to_dict() | {"worst": comparison.worst(worst).to_dict("records")})
        return
    for title, frame in comparison.text_tables(worst).items():
        print_frame(frame, title)
    print(MEASURE, *comparison.notes, sep="\n")
