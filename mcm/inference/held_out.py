"""Runs of a model that each leave some measured systems out."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from mcm.inference.calibration import Residuals
from mcm.inference.engines import Progress
from mcm.inference.training import Recipe, in_parallel
from mcm.measurements.points import Points
from mcm.scoring.holdouts import FOLDS, folds
from unifac.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class HeldOutRun:
    """A table `a` (G, G) in K, the mask of the points that it did not see, and its residuals."""

    a: Floats
    unseen: NDArray[np.bool_]
    residuals: Residuals


def run_without(recipe: Recipe, points: Points, unseen: NDArray[np.bool_]) -> HeldOutRun:
    """Train on all but the `unseen` points."""
    trained = recipe.train(points.where(~unseen)).converged("a fit of the cross-validation")
    return HeldOutRun(trained.a, unseen, Residuals.of(trained, points.where(unseen)))


def held_out_runs(
    recipe: Recipe, points: Points, jobs: int | None, progress: Progress | None
) -> tuple[list[HeldOutRun], HeldOutRun | None]:
    """Runs that between them hold out every system once, and one that sees no gap system.

    The second shows how large errors are for pairs without any data. The paper's model sees no
    measurement, so one run is all that it needs.
    """
    if not recipe.learns_from_measurements:
        return [run_without(recipe, points, np.ones(len(points), dtype=bool))], None
    fold = folds(points.frame)
    masks = [fold == number for number in range(FOLDS)] + [points.frame.gap.to_numpy(bool)]
    tasks = [partial(run_without, recipe, points, mask) for mask in masks]
    *by_fold, without_gaps = in_parallel(tasks, jobs, progress)
    return by_fold, without_gaps
