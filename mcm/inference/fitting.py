"""Fit a model and complete the table."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mcm.inference.engines import Progress
from mcm.inference.manifest import new_manifest
from mcm.inference.posterior import draws_dataset
from mcm.inference.result import Fit
from mcm.inference.settings import settings_for
from mcm.inference.training import Recipe, Trained
from mcm.measurements import Measurements, bundled_measurements, read_measurements
from mcm.measurements.collection import describe_input
from mcm.measurements.points import Points, count_points, usable_points
from unifac.errors import InputError, UnifacWarning
from unifac.support.files import PathLike
from unifac.support.resources import data_path
from unifac.tables import Table, load_table
from unifac.uncertainty import ErrorModel, Uncertainty

Data: TypeAlias = Measurements | pd.DataFrame | PathLike | Iterable[pd.DataFrame | PathLike]
StagedProgress: TypeAlias = Callable[[str, int, int], None]
"""Called with the name of a stage, the steps done and the steps in all."""

LEARNED_KINDS = ("vle", "gamma_inf", "lle")


def as_measurements(data: Data) -> Measurements:
    """Measurements as they are, or read from files or frames."""
    return data if isinstance(data, Measurements) else read_measurements(data)


def stage(progress: StagedProgress | None, name: str) -> Progress | None:
    """The progress of one stage."""
    return partial(progress, name) if progress else None


def warn_of_unused(points: Points, kinds: Iterable[str]) -> None:
    """Say which of the user's points take no part in training, and why."""
    idle = points.frame[~points.frame.kind.isin(list(kinds))]
    idle = idle.assign(reason="this kind of measurement is not learned from")
    counts = count_points(pd.concat([points.dropped, idle]), ["kind", "reason"])
    if len(counts):
        reasons = "; ".join(f"{row.points} {row.kind}: {row.reason}" for row in counts.itertuples())
        warnings.warn(f"points left out of training: {reasons}", UnifacWarning, stacklevel=3)


def training_points(data: Data | None) -> Points:
    """The usable points of the bundled measurements and of `data`."""
    parts = [bundled_measurements()]
    if data is not None:
        added = as_measurements(data)
        bundled = {item["sha256"] for item in parts[0].inputs}
        if added.inputs and all(item["sha256"] in bundled for item in added.inputs):
            raise InputError("the bundled measurements are always used; give only further data")
        warn_of_unused(usable_points(added), LEARNED_KINDS)
        parts.append(added)
    return usable_points(Measurements.concat(parts))


def _completed_table(recipe: Recipe, trained: Trained, uncertainty: Uncertainty | None) -> Table:
    public = load_table("public")
    # Main groups above 50 are only ever published, so they fit only beside published values.
    a = public.full_a.copy() if trained.held.any() else np.full(public.full_a.shape, np.nan)
    source, sd = np.full(a.shape, "published", dtype=object), np.full(a.shape, np.nan)
    known = "relearned" if recipe.learns_from_measurements else "predicted"
    learned = (slice(recipe.scheme.size),) * 2
    a[learned] = trained.a
    sd[learned] = np.where(trained.held, np.nan, trained.offsets.std(axis=0).round(2))
    source[learned] = np.select(
        [trained.held, np.isnan(public.a)], ["published", "predicted"], known
    )
    return Table(recipe.model, a, source, sd, uncertainty)


def _calibrated(
    recipe: Recipe, trained: Trained, points: Points, jobs: int | None, progress: Progress | None
) -> ErrorModel:
    from mcm.inference.calibration import Calibration, Residuals
    from mcm.inference.held_out import held_out_runs

    by_fold, without_gaps = held_out_runs(recipe, points, jobs, progress)
    runs = [run.residuals for run in (*by_fold, without_gaps) if run is not None]
    return Calibration.fit(Residuals.concat(runs)).error_model(trained)


def _inputs(recipe: Recipe, points: Points | None) -> list[dict[str, Any]]:
    names = ("interactions.csv", "subgroups.csv", "main_group_sizes.csv")
    inputs = [describe_input(data_path("public", name)) for name in names]
    if points is not None and recipe.learns_from_measurements:
        from mcm.inference.joint_model import DESCRIPTORS_FILE

        inputs += [describe_input(DESCRIPTORS_FILE), *points.inputs]
    return inputs


def fit(
    model: str = "paper",
    data: Data | None = None,
    *,
    seed: int = 0,
    engine: str = "embedded",
    calibrate: bool | None = None,
    jobs: int | None = None,
    progress: StagedProgress | None = None,
    **settings: Any,
) -> Fit:
    """Train `paper`, `filled` or `refit` by variational inference, and complete the table.

    `filled` and `refit` learn from the bundled measurements and from `data`. To `calibrate` the
    intervals they are fitted six more times, in `jobs` processes, with systems held out; otherwise
    the error model of the shipped table of that name is reused, which is the default for `paper`.
    `settings` change the model's defaults, such as `steps=4000` or `rank=4`.
    """
    recipe = Recipe(model, settings_for(model, settings), seed, engine)
    calibrate = recipe.learns_from_measurements if calibrate is None else calibrate
    needs_points = calibrate or recipe.learns_from_measurements
    if data is not None and not needs_points:
        raise InputError("the model 'paper' learns from no measurements; use filled or refit")
    points = training_points(data) if needs_points else None
    trained = recipe.train(points, stage(progress, f"fitting {model}"))
    inputs = _inputs(recipe, points)
    manifest = new_manifest(
        model, recipe.program, asdict(recipe.settings), seed, engine, inputs, trained.approximation
    )

    uncertainty = None
    if not trained.approximation.converged:
        message = f"the fit did not converge: {trained.approximation.verdict}"
        warnings.warn(message, UnifacWarning, stacklevel=2)
    else:
        if calibrate and points is not None:
            errors = _calibrated(recipe, trained, points, jobs, stage(progress, "calibrating"))
            manifest["calibration"] = {"method": "held-out systems", "inputs": list(points.inputs)}
        else:
            shipped = load_table(model).uncertainty
            assert shipped is not None
            errors = shipped.errors
            manifest["calibration"] = {"method": f"reused from the shipped table {model}"}
        checksums = tuple(item["sha256"] for item in inputs)
        uncertainty = Uncertainty(
            trained.offsets.astype(np.float16), errors, trained.support, checksums
        )
    return Fit(
        _completed_table(recipe, trained, uncertainty),
        draws_dataset(trained.draws, recipe.scheme),
        manifest,
    )
