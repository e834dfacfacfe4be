"""Fit a model and complete the table."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import partial
from typing import Any, TypeAlias

import pandas as pd

from mcm.checking.impossible import refuse_impossible
from mcm.inference.engines import Progress
from mcm.inference.manifest import new_manifest
from mcm.inference.misfiled import misfiled
from mcm.inference.posterior import draws_dataset
from mcm.inference.result import Fit
from mcm.inference.training import Recipe
from mcm.measurements import Measurements, bundled_measurements, read_measurements
from mcm.measurements.collection import KINDS, describe_input
from mcm.measurements.points import Points, count_points, usable_points
from unifac.errors import InputError, UnifacWarning
from unifac.schemes import ORIGINAL, Scheme
from unifac.support.files import PathLike
from unifac.support.resources import data_path
from unifac.tables import load_table
from unifac.tables.folder import table_facts

Data: TypeAlias = Measurements | pd.DataFrame | PathLike | Iterable[pd.DataFrame | PathLike]
StagedProgress: TypeAlias = Callable[[str, int, int], None]
"""Called with the name of a stage, the steps done and the steps in all."""


def as_measurements(data: Data) -> Measurements:
    """Measurements as they are, or read from files or frames."""
    return data if isinstance(data, Measurements) else read_measurements(data)


def stage(progress: StagedProgress | None, name: str) -> Progress | None:
    """The progress of one stage."""
    return partial(progress, name) if progress else None


def warn_of_unused(points: Points, kinds: Iterable[str] = KINDS, doubted: bool = False) -> None:
    """Say which of the user's points take no part in training, and why.

    With `doubted`, those that are `misfiled` or have a doubtful vapour pressure are among them.
    """
    idle = points.frame[~points.frame.kind.isin(list(kinds))]
    idle = idle.assign(reason="this kind of measurement is not learned from")
    doubtful = points.frame[points.frame.doubtful_psat & doubted]
    doubtful = doubtful.assign(reason="a vapour pressure is doubtful")
    wrong = points.frame[misfiled(points.frame) & doubted]
    wrong = wrong.assign(reason="the values seem to be in the wrong columns")
    counts = count_points(pd.concat([points.dropped, idle, doubtful, wrong]), ["kind", "reason"])
    if len(counts):
        reasons = "; ".join(f"{row.points} {row.kind}: {row.reason}" for row in counts.itertuples())
        warnings.warn(f"points left out of training: {reasons}", UnifacWarning, stacklevel=3)


def training_points(data: Data | None, scheme: Scheme = ORIGINAL, nearest: bool = False) -> Points:
    """The usable points of the bundled measurements and of `data`; see `usable_points`."""
    parts = [bundled_measurements()]
    if data is not None:
        added = as_measurements(data)
        bundled = {item["sha256"] for item in parts[0].inputs}
        if added.inputs and all(item["sha256"] in bundled for item in added.inputs):
            raise InputError("the bundled measurements are always used; give only further data")
        warn_of_unused(usable_points(added, scheme=scheme, nearest=nearest), doubted=True)
        parts.append(added)
    return usable_points(Measurements.concat(parts), scheme=scheme, nearest=nearest)


def hybrid_points(data: Data | None, scheme: Scheme) -> tuple[Points, Points]:
    """The points that the groups of `hybrid` learn from, and those of its layer, which are more."""
    data = None if data is None else as_measurements(data)
    with warnings.catch_warnings(action="ignore", category=UnifacWarning):
        exact = training_points(data, scheme)
    return exact, training_points(data, scheme, nearest=True)


def _inputs(recipe: Recipe, points: Points | None) -> list[dict[str, Any]]:
    paths = sorted(data_path(recipe.scheme.folder).glob("*.csv"))
    if points is None or not recipe.learns_from_measurements:
        return list(map(describe_input, paths))
    from mcm.inference.joint_model import descriptors_file

    return [*map(describe_input, [*paths, descriptors_file(recipe.scheme)]), *points.inputs]


def fit(
    model: str = "paper",
    data: Data | None = None,
    *,
    seed: int = 0,
    engine: str = "embedded",
    calibrate: bool | None = None,
    jobs: int | None = None,
    progress: StagedProgress | None = None,
    accept_impossible: bool = False,
    **settings: Any,
) -> Fit:
    """Train the model of a shipped table by variational inference, and complete the table.

    All but `paper` learn from the bundled measurements and from `data`. To `calibrate` the
    intervals they are fitted six more times, in `jobs` processes, with systems held out; otherwise
    the error model of the shipped table of that name is reused, which is the default for `paper`.
    `hybrid` is `refit` and then its layer of molecules, which takes five fits more to calibrate.
    Data that no liquid could give are refused, unless `accept_impossible`.
    `settings` change the model's defaults, such as `steps=4000` or `rank=4`.
    """
    if data is not None:
        if model == "paper" and not calibrate:
            raise InputError("the model 'paper' learns from no measurements; use filled or refit")
        refuse_impossible(data := as_measurements(data), accept_impossible)
    if model == "hybrid":
        from mcm.inference.hybrid.fitting import with_layer
        from mcm.inference.hybrid.recipe import HybridRecipe

        hybrid, calibrate = HybridRecipe.named(seed, engine, settings), calibrate is not False
        exact, every = hybrid_points(data, hybrid.groups.scheme)
        groups = _fit(hybrid.groups, exact, calibrate, jobs, progress)
        return with_layer(groups, hybrid, exact, every, calibrate, jobs, progress)
    recipe = Recipe.named(model, seed, engine, **settings)
    calibrate = recipe.learns_from_measurements if calibrate is None else calibrate
    needs_points = calibrate or recipe.learns_from_measurements
    points = training_points(data, recipe.scheme) if needs_points else None
    return _fit(recipe, points, calibrate, jobs, progress)


def _fit(
    recipe: Recipe,
    points: Points | None,
    calibrate: bool,
    jobs: int | None,
    progress: StagedProgress | None,
) -> Fit:
    model, seed, engine = recipe.model, recipe.seed, recipe.engine
    trained = recipe.train(points, stage(progress, f"fitting {model}"))
    inputs = _inputs(recipe, points)
    manifest = new_manifest(
        model, recipe.program, asdict(recipe.settings), seed, engine, inputs, trained.approximation
    )

    if not trained.approximation.converged:
        message = f"the fit did not converge: {trained.approximation.verdict}"
        warnings.warn(message, UnifacWarning, stacklevel=3)
        errors = None
    elif calibrate and points is not None:
        from mcm.inference.held_out import calibration_of

        errors = calibration_of(recipe, points, jobs, stage(progress, "calibrating")).error_model(
            trained
        )
        manifest["calibration"] = {"method": "held-out systems", "inputs": list(points.inputs)}
    else:
        shipped = load_table(model).uncertainty
        assert shipped is not None
        errors = shipped.errors
        manifest["calibration"] = {"method": f"reused from the shipped table {model}"}
    table = trained.table(errors, tuple(item["sha256"] for item in inputs))
    return Fit(table, draws_dataset(trained.draws, recipe.scheme), table_facts(table) | manifest)
