"""`mcm plot`: pictures of one table."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from mcm.cli.options import TABLE_HELP, Force, default_table


class Picture(StrEnum):
    availability = "availability"
    matrix = "matrix"
    gamma = "gamma"
    uncertainty = "uncertainty"
    systems = "systems"
    features = "features"


_PICTURE_HELP = (
    "availability: which pairs are published or predicted. matrix: the values. gamma: what they "
    "give at infinite dilution. uncertainty: their spread. systems: measured systems per pair. "
    "features: what the fit learned of each group."
)
_TABLE_HELP = f"{TABLE_HELP} [default: filled; for systems, the bundled measurements]"


def command(
    picture: Annotated[Picture, typer.Argument(metavar="PICTURE", help=_PICTURE_HELP)],
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="A .png, .svg or .pdf file.")],
    table: Annotated[str | None, typer.Argument(metavar="[TABLE]", help=_TABLE_HELP)] = None,
    force: Force = False,
) -> None:
    """Draw a table: its sources, values, uncertainty, measured support or learned features."""
    from mcm import plots
    from mcm.plots.figure import check_plot_target, save_figure

    check_plot_target(out, force)
    draw = getattr(plots, picture.value)
    save_figure(draw(table if picture is Picture.systems else table or default_table()), out, force)
    print(f"wrote {out}", file=sys.stderr)
