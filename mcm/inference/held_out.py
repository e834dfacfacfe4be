"""Runs of a model that each leave some measured systems out, and the intervals that they give."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from mcm.inference.calibration import Calibration, Residuals
from mcm.inference.engines import Progress
from mcm.inference.training import Recipe, Trained, in_parallel
from mcm.measurements.points import Points
from mcm.scoring.holdouts import Split, splits
from unifac.tables import Table


@dataclass(frozen=True, eq=False)
class _Run:
    trained: Trained
    residuals: Residuals


def _run(recipe: Recipe, points: Points, split: Split) -> _Run:
    trained = recipe.train(points.where(~split.unseen)).converged("a fit of the cross-validation")
    return _Run(trained, Residuals.of(trained, points, split.scored))


def _runs(
    recipe: Recipe,
    points: Points,
    chosen: Sequence[Split],
    jobs: int | None,
    progress: Progress | None,
) -> list[_Run]:
    """A run for each split. The paper's model sees no measurement, so one serves them all."""
    if recipe.learns_from_measurements:
        return in_parallel(
            [partial(_run, recipe, points, split) for split in chosen], jobs, progress
        )
    everything = np.ones(len(points), dtype=bool)
    return [_run(recipe, points, Split("systems", 0, everything, everything))] * len(chosen)


def _calibrating(points: Points) -> list[Split]:
    """Five folds of the systems, and a fit that shows how wrong pairs without any data are."""
    return [*splits(points, "systems"), *splits(points, "gaps")]


def _residuals(runs: Sequence[_Run]) -> Residuals:
    return Residuals.concat([run.residuals for run in dict.fromkeys(runs)])


def calibration_of(
    recipe: Recipe, points: Points, jobs: int | None, progress: Progress | None
) -> Calibration:
    """The law of the errors of a table that is trained on all of these points."""
    return Calibration.fit(_residuals(_runs(recipe, points, _calibrating(points), jobs, progress)))


def fold_tables(
    recipe: Recipe,
    points: Points,
    hold_out: str,
    jobs: int | None = None,
    progress: Progress | None = None,
    folds: Sequence[int] | None = None,
) -> list[tuple[Split, Table]]:
    """For each split of a hold-out, a table whose values and intervals saw none of its points.

    With `gaps` held out there is one table. It comes once for each fifth of the missing pairs, with
    intervals that were calibrated without any system that needs them. `folds` picks some splits.
    """
    every = splits(points, "missing_pairs" if hold_out == "gaps" else hold_out)
    wanted = [split for split in every if folds is None or split.fold in folds]
    if hold_out in ("systems", "gaps"):
        trained_on = _calibrating(points)
    else:
        # A lone fit has only its own points to calibrate on, so it needs a neighbour.
        trained_on = wanted if len(wanted) > 1 else [*wanted, every[wanted[0].fold - 1]]
    runs = _runs(recipe, points, trained_on, jobs, progress)
    residuals, tables = _residuals(runs), []
    for split in wanted:
        place = -1 if hold_out == "gaps" else [one.fold for one in trained_on].index(split.fold)
        trained = runs[place].trained
        calibration = Calibration.fit(residuals.where(~split.unseen[residuals.frame.point]))
        tables.append((split, trained.table(calibration.error_model(trained))))
    return tables
