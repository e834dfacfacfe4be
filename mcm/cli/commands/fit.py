"""`mcm fit`: train a model and write the fit's folder."""

from pathlib import Path
from typing import Annotated

import typer

from mcm.cli import training_options as training
from mcm.cli.data_options import DataFiles, Reading, reads_files
from mcm.cli.options import Force, Json
from mcm.cli.output import print_json

LIST_OPTIONS = ("--data",)

_CALIBRATE_HELP = (
    "Calibrate the intervals on held-out systems, or reuse the shipped table's error model. "
    "The default is to calibrate, except for paper."
)
_TRACE_POINTS = 6


@reads_files()
def command(
    model: training.Model = "paper",
    data: DataFiles = None,
    engine: training.Engine = "embedded",
    seed: training.Seed = 0,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help=training.OUT_HELP)
    ] = None,
    steps: training.Steps = None,
    changes: training.Changes = None,
    calibrate: Annotated[
        bool | None, typer.Option("--calibrate/--no-calibrate", help=_CALIBRATE_HELP)
    ] = None,
    jobs: training.Jobs = None,
    plot: Annotated[
        Path | None, typer.Option("--plot", metavar="FILE", help="Draw the ELBO trace.")
    ] = None,
    accept_impossible: training.AcceptImpossible = False,
    force: Force = False,
    as_json: Json = False,
    *,
    reading: Reading,
) -> None:
    """Train a model and complete the table. --data adds to the bundled measurements."""
    from mcm.inference.fitting import fit
    from mcm.inference.result import check_fit_target

    settings = training.changed_settings(model, changes, steps)
    folder = out.expanduser() if out else training.unused_folder(Path("fits", model))
    check_fit_target(folder, force)
    if plot:
        from mcm.plots.figure import check_plot_target, save_figure

        check_plot_target(plot, force)
    added = reading.read(data) if data else None
    with training.staged_progress() as progress:
        result = fit(
            model,
            added,
            seed=seed,
            engine=engine,
            calibrate=calibrate,
            jobs=jobs,
            progress=progress,
            accept_impossible=accept_impossible,
            **settings,
        )
    folder = training.save_fit(result, folder, force)
    if plot:
        save_figure(result.plot(), plot, force)
    if as_json:
        print_json({"folder": str(folder), "converged": result.converged, **result.manifest})
    else:
        shown = result.elbo.iloc[:: -max(1, len(result.elbo) // _TRACE_POINTS)].iloc[::-1]
        print(result)
        print("ELBO by step:", ", ".join(f"{step}: {elbo:.0f}" for step, elbo in shown.items()))
        print(f"folder: {folder}")
    training.fail_unless_converged(result, folder)
