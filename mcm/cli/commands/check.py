"""`mcm check`: check measurements before anything is learned from them."""

from pathlib import Path
from typing import Annotated

import typer

from mcm.cli.data_options import DATA_HELP, Reading, reads_files
from mcm.cli.options import Force, Json, OneTable
from mcm.cli.output import print_json
from mcm.cli.scores import print_frame
from unifac.errors import InputError

_PLOT_HELP = "Draw the data sets with the gravest verdicts, up to six."


@reads_files()
def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help=DATA_HELP)],
    table: OneTable = "filled",
    plot: Annotated[Path | None, typer.Option("--plot", metavar="FILE", help=_PLOT_HELP)] = None,
    force: Force = False,
    as_json: Json = False,
    *,
    reading: Reading,
) -> None:
    """Check each data set against thermodynamics. The exit status is 2 if one is impossible."""
    from mcm.checking.report import check

    if plot:
        from mcm.plots.figure import check_plot_target, save_figure

        check_plot_target(plot, force)
    result = check(reading.read(files), table)
    if plot:
        save_figure(result.plot(), plot, force)
    if as_json:
        print_json(result.to_dict())
    else:
        for title, frame in result.text_tables().items():
            print_frame(frame, title)
        print(*result.notes, sep="\n")
    if count := len(result.impossible):
        raise InputError(f"update and fit would refuse {count} of the {len(result.sets)} data sets")
