"""Cross-validation: how a model does on published pairs or measured systems that it did not see."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mcm.evaluation.scoring import Evaluation
from mcm.inference.calibration import Calibration, Residuals
from mcm.inference.engines import Progress
from mcm.inference.fitting import Data, StagedProgress, stage, training_points
from mcm.inference.held_out import HeldOutRun, held_out_runs
from mcm.inference.settings import JointSettings, Settings, settings_for
from mcm.inference.training import Recipe, in_parallel
from mcm.measurements.points import Points
from mcm.scoring.residuals import point_errors
from mcm.scoring.two_groups import pair_distances
from unifac.errors import InputError
from unifac.schemes import ORIGINAL
from unifac.support.arrays import Floats
from unifac.support.display import html_card
from unifac.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HOLD_OUTS = ("pairs", "systems", "gaps")
PAIR_FOLDS = 10
LEVEL = 0.9

_RIVALS = {"zero": "", "unifac2": "likely in-sample"}


@dataclass(frozen=True, eq=False, repr=False)
class PairValidation:
    """`pairs` has a row per published pair: its `error` when held out, and that of `zero`.

    An error is the mean |d ln gamma| of the two-group mixture against the published values.
    """

    model: str
    pairs: pd.DataFrame

    @property
    def summary(self) -> pd.DataFrame:
        """The median and mean error over pairs, for the model and for zeros."""
        errors = self.pairs[["error", "zero"]].rename(columns={"error": self.model})
        summary = errors.agg(["median", "mean"]).T.rename_axis("table").reset_index()
        summary.insert(1, "pairs", len(errors))
        return summary

    def to_dict(self) -> dict[str, Any]:
        """Plain lists of records."""
        frames = {"summary": self.summary, "pairs": self.pairs}
        records = {name: frame.to_dict("records") for name, frame in frames.items()}
        return {"model": self.model, "hold_out": "pairs", **records}

    def plot(self) -> Figure:
        """The distribution of the errors."""
        from mcm.plots.training import pair_recovery

        return pair_recovery(self.pairs, self.model)

    def __repr__(self) -> str:
        return str(self.summary.to_string(index=False))

    def _repr_html_(self) -> str:
        return html_card("Held-out published pairs: error |d ln gamma|", {}, self.summary)


@dataclass(frozen=True, eq=False, repr=False)
class SystemValidation:
    """`evaluation` scores the held-out predictions beside `zero` and `unifac2`.

    `intervals` has a row for each of a few points per system: its `error`, the predicted `scale`,
    and the `level` of the narrowest interval that holds it.
    """

    model: str
    hold_out: str
    evaluation: Evaluation
    intervals: pd.DataFrame

    @property
    def summary(self) -> pd.DataFrame:
        """A row per table, kind and subset."""
        return self.evaluation.summary

    @property
    def coverage(self) -> pd.DataFrame:
        """For each kind and subset, the share of points inside their 90 % interval.

        `width_ratio` is the median error of the quarter of systems with the widest intervals over
        that of the quarter with the narrowest.
        """
        rows = []
        for (kind, gap), points in self.intervals.groupby(["kind", "gap"]):
            systems = (
                points.assign(size=points.error.abs()).groupby("system")[["scale", "size"]].mean()
            )
            errors = systems.sort_values("scale")["size"]
            quarter = max(1, len(errors) // 4)
            ratio = errors.iloc[-quarter:].median() / errors.iloc[:quarter].median()
            covered = (points.level <= LEVEL).mean()
            rows.append((kind, "gap" if gap else "covered", len(points), covered, ratio))
        return pd.DataFrame(rows, columns=["kind", "subset", "points", "coverage", "width_ratio"])

    def to_dict(self) -> dict[str, Any]:
        """Plain lists of records."""
        own = {"model": self.model, "hold_out": self.hold_out}
        return own | {"coverage": self.coverage.to_dict("records")} | self.evaluation.to_dict()

    def plot(self) -> Figure:
        """The calibration plot."""
        from mcm.plots.training import calibration

        return calibration(
            self.intervals, f"Intervals of {self.model}, with {self.hold_out} held out"
        )

    def __repr__(self) -> str:
        return f"{self.evaluation!r}\n\n90 % intervals\n{self.coverage.to_string(index=False)}"

    def _repr_html_(self) -> str:
        return self.evaluation._repr_html_() + html_card("90 % intervals", {}, self.coverage)


def _table_without(recipe: Recipe, points: Points | None, published: Floats) -> Floats:
    trained = replace(recipe, published=published).train(points)
    return trained.converged("a fit of the cross-validation").a


def _validate_pairs(
    recipe: Recipe, points: Points | None, jobs: int | None, progress: Progress | None
) -> PairValidation:
    published = recipe.published
    m, n = np.nonzero(np.triu(~np.isnan(published), 1))
    # The same folds for every seed, so that seeds and settings can be compared.
    fold = np.random.default_rng(0).permutation(len(m)) % PAIR_FOLDS
    tasks = []
    for number in range(PAIR_FOLDS):
        fewer, hidden = published.copy(), fold == number
        fewer[m[hidden], n[hidden]] = fewer[n[hidden], m[hidden]] = np.nan
        tasks.append(partial(_table_without, recipe, points, fewer))
    errors = np.array([pair_distances(a, published) for a in in_parallel(tasks, jobs, progress)])
    pairs = pd.DataFrame({"m": m + 1, "n": n + 1})
    return PairValidation(
        recipe.model,
        pairs.assign(
            group_m=pairs.m.map(ORIGINAL.main_groups),
            group_n=pairs.n.map(ORIGINAL.main_groups),
            fold=fold,
            error=errors[fold, m, n],
            zero=pair_distances(np.zeros_like(published), published)[m, n],
        ),
    )


def _judged_intervals(runs: list[HeldOutRun]) -> pd.DataFrame:
    """Each fold's intervals, from an error model that was fitted to the other folds."""
    residuals = Residuals.concat([run.residuals for run in runs])
    fold = residuals.frame.fold
    parts = [
        Calibration.fit(residuals.where(fold != number)).judged(residuals.where(fold == number))
        for number in sorted(fold.unique())
    ]
    return pd.concat(parts, ignore_index=True).assign(
        subset=lambda f: f.gap.map({True: "gap", False: "covered"})
    )


def _validate_systems(
    recipe: Recipe, hold_out: str, points: Points, jobs: int | None, progress: Progress | None
) -> SystemValidation:
    by_fold, without_gaps = held_out_runs(recipe, points, jobs, progress)
    runs = [*by_fold, without_gaps] if without_gaps else by_fold
    scored = range(len(by_fold)) if hold_out == "systems" else [len(runs) - 1]
    wanted = points.frame.gap.to_numpy(bool) | (hold_out == "systems")
    errors = [
        point_errors(
            Table(recipe.model, run.a), points.where(run.unseen & wanted), True, "held out"
        )
        for run in (runs[number] for number in scored)
    ]
    errors += [
        point_errors(name, points.where(wanted), True, note) for name, note in _RIVALS.items()
    ]
    intervals = _judged_intervals(runs)
    intervals = intervals[intervals.run.isin(scored) & (intervals.gap | (hold_out == "systems"))]
    evaluation = Evaluation.from_errors(pd.concat(errors, ignore_index=True), points)
    return SystemValidation(recipe.model, hold_out, evaluation, intervals.drop(columns="run"))


def points_needed(settings: Settings, hold_out: str, data: Data | None) -> Points | None:
    """The points that a validation trains or scores on, if it needs any."""
    if hold_out not in HOLD_OUTS:
        raise InputError(f"cannot hold out {hold_out!r}; choose from {', '.join(HOLD_OUTS)}")
    if hold_out != "pairs" or isinstance(settings, JointSettings):
        return training_points(data)
    if data is not None:
        raise InputError("holding out pairs from the model 'paper' needs no measurements")
    return None


def validate(
    model: str = "paper",
    hold_out: str = "pairs",
    data: Data | None = None,
    *,
    seed: int = 0,
    engine: str = "embedded",
    jobs: int | None = None,
    progress: StagedProgress | None = None,
    **settings: Any,
) -> PairValidation | SystemValidation:
    """Score a model on what it was not trained on. Other arguments are those of `fit`.

    `hold_out` is "pairs" (ten folds of the published pairs), "systems" (five folds of the measured
    systems) or "gaps" (every system that needs an unpublished pair). Each result has a `summary`.
    """
    recipe = Recipe(model, settings_for(model, settings), seed, engine)
    points = points_needed(recipe.settings, hold_out, data)
    report = stage(progress, f"validating {model}")
    if hold_out == "pairs":
        return _validate_pairs(recipe, points, jobs, report)
    assert points is not None
    return _validate_systems(recipe, hold_out, points, jobs, report)
