"""`mcm update`: learn from the user's measurements."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mcm.cli import training_options as training
from mcm.cli.data_options import DATA_HELP, Reading, reads_files
from mcm.cli.options import Force, Json, number_option
from mcm.cli.output import print_json
from mcm.cli.scores import print_frame

if TYPE_CHECKING:
    from mcm.updating.report import Update

LIST_OPTIONS = ("--data",)

_GAMMA_HELP = "The error of your data in ln gamma. [default: 0.02]"
_PRESSURE_HELP = "The error of your data in ln p. [default: 0.005]"
_MOST_PAIRS_SHOWN = 20


@reads_files()
def command(
    table: Annotated[
        str, typer.Argument(help="A table with intervals, such as refit, or a fit's folder.")
    ],
    data: Annotated[list[Path], typer.Option("--data", metavar="FILE...", help=DATA_HELP)],
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help=training.OUT_HELP)
    ] = None,
    gamma_error: Annotated[float | None, number_option("--gamma-error", _GAMMA_HELP, True)] = None,
    pressure_error: Annotated[
        float | None, number_option("--pressure-error", _PRESSURE_HELP, True)
    ] = None,
    engine: training.Engine = "embedded",
    seed: training.Seed = 0,
    steps: training.Steps = None,
    accept_impossible: training.AcceptImpossible = False,
    force: Force = False,
    as_json: Json = False,
    *,
    reading: Reading,
) -> None:
    """Update a table with your measurements, and write the result as a fit's folder."""
    from mcm.inference.result import check_fit_target
    from mcm.updating.update import update

    given = {"gamma_error": gamma_error, "pressure_error": pressure_error, "steps": steps}
    settings = {name: value for name, value in given.items() if value is not None}
    folder = out.expanduser() if out else training.unused_folder(Path("fits", "updated"))
    check_fit_target(folder, force)
    measurements = reading.read(data)
    with training.staged_progress() as progress:
        result = update(
            table,
            measurements,
            seed=seed,
            engine=engine,
            progress=progress,
            accept_impossible=accept_impossible,
            **settings,
        )
    folder = training.save_fit(result, folder, force)
    training.fail_unless_converged(result, folder)
    if as_json:
        frames = ("errors", "moved", "side_effects")
        records = {name: getattr(result, name).to_dict("records") for name in frames}
        print_json({"folder": str(folder), "converged": True, **records, "notes": result.notes})
    else:
        _print_report(result)
        print(f"folder: {folder}")


def _print_report(result: Update) -> None:
    title = "Mean error in ln p, ln gamma, ln x or hE/RT; 'after' is in-sample"
    print_frame(result.errors.round(4), title)
    if len(moved := result.moved):
        title = (
            f"Pairs that moved: {len(moved)}; 'change' is the mean |d ln gamma| of the two groups"
        )
        print_frame(moved.head(_MOST_PAIRS_SHOWN).round(3), title)
    elif result.table.has_molecules:
        print("The layer of molecules has learned from the data; the groups are as before.")
    else:
        print("No pair moved.")
    if len(result.side_effects):
        which = "that are most alike" if result.table.has_molecules else "that use these pairs"
        title = f"Median error on other bundled systems {which}"
        print_frame(result.side_effects.round(4), title)
    for note in result.notes[1:]:
        print(f"note: {note}")
