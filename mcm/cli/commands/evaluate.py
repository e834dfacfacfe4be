"""`mcm evaluate`: score tables on measurements."""

from pathlib import Path
from typing import Annotated

import typer

from mcm.cli.data_options import DATA_HELP, Reading, reads_files
from mcm.cli.options import Force, Json, Tables, default_table
from mcm.cli.output import print_json, progress_bar
from mcm.cli.pictures import Pictures, Report
from mcm.cli.scores import print_evaluation, print_frame
from unifac.errors import InputError
from unifac.tables.loading import TABLE_NAMES

FEW_SYSTEMS = 20

_FILES_HELP = f"{DATA_HELP} Without any, the bundled ones."
_KIND_HELP = (
    "Score only vle, gamma_inf, lle, excess_enthalpy, solubility, lle_ternary or vle_ternary. "
    "Repeatable."
)
_VAPOR_HELP = "ideal, dimers or virial, in place of each table's own vapour."
_SYSTEMS_HELP = f"List every system, as is done unasked for up to {FEW_SYSTEMS}."


@reads_files()
def command(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE...]", help=_FILES_HELP)
    ] = None,
    tables: Tables = None,
    kinds: Annotated[list[str] | None, typer.Option("--kind", help=_KIND_HELP)] = None,
    vapor: Annotated[str | None, typer.Option("--vapor", help=_VAPOR_HELP)] = None,
    bundled: Annotated[
        bool, typer.Option("--bundled", help="Add the bundled measurements to the files.")
    ] = False,
    all_groups: Annotated[
        bool, typer.Option("--all-groups", help="Keep compounds with main groups above 50.")
    ] = False,
    systems: Annotated[bool, typer.Option("--systems", help=_SYSTEMS_HELP)] = False,
    worst: Annotated[
        int, typer.Option("--worst", min=0, metavar="N", help="List the N worst systems.")
    ] = 0,
    pairs: Annotated[
        bool, typer.Option("--pairs", help="List the error of each unpublished pair.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option("--plot", metavar="FILE", help="Draw the deviations' histograms.")
    ] = None,
    parity: Annotated[
        Path | None,
        typer.Option("--parity", metavar="FILE", help="Draw predicted against measured."),
    ] = None,
    report: Report = None,
    force: Force = False,
    as_json: Json = False,
    *,
    reading: Reading,
) -> None:
    """Score tables on measurements; without --table, public and the default table."""
    from mcm.evaluation.scoring import evaluate
    from mcm.measurements import Measurements, bundled_measurements
    from mcm.reports.wording import pair_tables, system_tables

    for file in files or ():
        if str(file) in TABLE_NAMES and not file.is_file():
            raise InputError(f"{file} is a table, not a file of measurements; write --table {file}")
    pictures = Pictures(plot, parity, report, force)
    parts = [bundled_measurements()] if bundled or not files else []
    if files:
        parts.append(reading.read(files))
    with progress_bar("scoring") as progress:
        evaluation = evaluate(
            tables or list(dict.fromkeys(["public", default_table()])),
            Measurements.concat(parts),
            kinds=kinds or None,
            all_groups=all_groups,
            vapor=vapor,
            progress=progress,
        )
    pictures.save(evaluation)
    if as_json:
        print_json(evaluation.to_dict())
        return
    lists = system_tables(evaluation.worst(worst), worst=True) if worst else {}
    if systems or (not worst and evaluation.systems.system.nunique() <= FEW_SYSTEMS):
        lists |= system_tables(evaluation.systems)
    if pairs:
        lists |= pair_tables(evaluation.pairs)
    for title, frame in lists.items():
        print_frame(frame, title)
    print_evaluation(evaluation)
