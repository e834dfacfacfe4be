"""`mcm validate`: cross-validate a model."""

from pathlib import Path
from typing import Annotated

import typer

from mcm.cli import training_options as training
from mcm.cli.data_options import DataFiles, Reading, reads_files
from mcm.cli.options import Force, Json
from mcm.cli.output import print_json
from mcm.cli.scores import print_evaluation, print_frame

LIST_OPTIONS = ("--data",)

_HOLD_OUT_HELP = (
    "pairs: ten folds of the published pairs. systems: five folds of the measured systems. "
    "gaps: every system that needs an unpublished pair. molecules: all measurements of a fifth "
    "of the molecules, in turn."
)
_PLOT_HELP = "Draw the calibration of the intervals, or the errors of the pairs."


@reads_files()
def command(
    model: training.Model = "paper",
    hold_out: Annotated[str, typer.Option("--hold-out", help=_HOLD_OUT_HELP)] = "pairs",
    data: DataFiles = None,
    engine: training.Engine = "embedded",
    seed: training.Seed = 0,
    steps: training.Steps = None,
    changes: training.Changes = None,
    jobs: training.Jobs = None,
    plot: Annotated[Path | None, typer.Option("--plot", metavar="FILE", help=_PLOT_HELP)] = None,
    force: Force = False,
    as_json: Json = False,
    *,
    reading: Reading,
) -> None:
    """Score a model on what it was not trained on. --data adds to the bundled measurements."""
    from mcm.evaluation.validation import PairValidation, validate
    from mcm.plots.figure import check_plot_target, save_figure

    settings = training.changed_settings(model, changes, steps)
    if plot:
        check_plot_target(plot, force)
    added = reading.read(data) if data else None
    with training.staged_progress() as progress:
        result = validate(
            model,
            hold_out,
            added,
            seed=seed,
            engine=engine,
            jobs=jobs,
            progress=progress,
            **settings,
        )
    if plot:
        save_figure(result.plot(), plot, force)
    if as_json:
        print_json(result.to_dict())
    elif isinstance(result, PairValidation):
        print_frame(result.summary.round(4), "Held-out published pairs: error |d ln gamma|")
    else:
        print_frame(result.coverage.round(3), "Share of held-out points inside the 90 % interval")
        print_evaluation(result.evaluation)
