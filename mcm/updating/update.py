"""Update a table with a user's measurements."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from mcm.inference.engines import Approximation, check_run, run_vi
from mcm.inference.equations import observed, pair_support
from mcm.inference.fitting import (
    LEARNED_KINDS,
    Data,
    StagedProgress,
    as_measurements,
    stage,
    warn_of_unused,
)
from mcm.inference.manifest import new_manifest
from mcm.inference.observations import Observations
from mcm.inference.posterior import draws_dataset
from mcm.inference.result import Fit
from mcm.inference.settings import UpdateSettings, changed
from mcm.measurements.points import Points, usable_points
from mcm.updating.anchoring import anchors_after, held_predictions
from mcm.updating.model import Prior, posterior, scales
from mcm.updating.report import Update, report
from mcm.updating.sensitivity import learnable_cells, posterior_of
from unifac.errors import InputError, UnifacWarning
from unifac.schemes import Interactions
from unifac.support.arrays import Floats
from unifac.tables import Table, TableLike, load_table


def _observed(points: Points, a: Floats) -> Observations:
    observations = observed(points, Interactions.of(a))
    systems = (points.frame.kind + " " + points.frame.system).to_numpy()
    frame = observations.frame.assign(system=systems[observations.frame.point])
    return replace(observations, frame=frame.reset_index(drop=True))


def _conditioned(
    table: Table,
    points: Points,
    settings: UpdateSettings,
    run: Callable[[str, dict[str, Any]], Approximation],
) -> tuple[Floats, Floats, Approximation]:
    """The new table (G, G) and its draws less the table, in K, with the last run of Stan."""
    uncertainty = posterior_of(table)
    offsets = uncertainty.offsets.astype(float)
    prior = Prior.of(table.a, offsets, learnable_cells(table) & (pair_support(points) > 0))
    if not len(prior.m):
        verdict = "there was nothing to fit: the measurements need no pair that may move"
        trace = np.empty(0)
        return table.a, offsets, Approximation({}, {}, {}, trace, trace, True, verdict, "none")
    earlier = held_predictions(uncertainty, table.a) if uncertainty.anchors else None

    def observations(a: Floats) -> Observations:
        new = _observed(points, a)
        return new.joined(earlier) if earlier else new

    # The wide prior only finds where the data lead. The spread comes from a second run with the
    # table's own width about that place, so that new data never leave a pair less certain.
    first = observations(table.a)
    found = posterior(prior.widened(first), first, settings, partial(run, "moving the pairs"))
    if found.approximation.converged:
        centred = replace(prior, a=found.a)
        found = posterior(centred, observations(found.a), settings, partial(run, "narrowing them"))
    # Shrinking the old draws keeps their correlation with the pairs that did not move.
    flat = offsets.reshape(len(offsets), -1)
    flat[:, prior.cells] = flat[:, prior.cells] @ found.shrink.T
    return found.a, flat.reshape(offsets.shape), found.approximation


def _updated_table(
    table: Table, a: Floats, offsets: Floats, points: Points, settings: UpdateSettings
) -> Table:
    old = posterior_of(table)
    support = old.support + pair_support(points)
    checksums = (*old.trained_on, *(item["sha256"] for item in points.inputs))
    uncertainty = replace(
        old,
        offsets=offsets.astype(np.float16),
        errors=old.errors.with_support(old.support, support),
        support=support,
        trained_on=tuple(dict.fromkeys(checksums)),
    )
    observations = _observed(points, a)
    anchors = anchors_after(observations, scales(observations.frame, settings), a, uncertainty)
    full_a, source, sd = table.full_a.copy(), table.full_source.copy(), table.full_sd.copy()
    moved = (a != table.a) | (a != table.a).T
    learned = (slice(len(a)),) * 2
    full_a[learned] = a
    source[learned][moved] = "updated"
    sd[learned][moved] = offsets.std(axis=0).round(2)[moved]
    return Table(
        "updated", full_a, source, sd, replace(uncertainty, anchors=anchors), vapor=table.vapor
    )


def _new_points(table: Table, data: Data) -> Points:
    points = usable_points(as_measurements(data))
    warn_of_unused(points, LEARNED_KINDS)
    learned = points.frame.kind.isin(LEARNED_KINDS)
    if not learned.any():
        raise InputError("there is no usable point of VLE, LLE or gamma at infinite dilution")
    seen = posterior_of(table).trained_on
    if again := [item["name"] for item in points.inputs if item["sha256"] in seen]:
        message = (
            f"table {table.name!r} has already learned from {again[0]}, which now counts twice"
        )
        warnings.warn(message, UnifacWarning, stacklevel=3)
    return points.where(learned)


def update(
    table: TableLike | Fit,
    data: Data,
    *,
    seed: int = 0,
    engine: str = "embedded",
    progress: StagedProgress | None = None,
    **settings: Any,
) -> Update:
    """Take a table's posterior as the prior, and update it with measurements.

    Only the pairs that the measured mixtures contain move, and never those marked as published.
    The result is a `Fit` that also tells the errors before and after. `settings` are `gamma_error`
    and `pressure_error`, the data's own errors in ln gamma and ln p, and `steps`.
    """
    before = table.table if isinstance(table, Fit) else load_table(table)
    chosen = changed(UpdateSettings(), settings, "an update")
    chosen = replace(chosen, draws=len(posterior_of(before).offsets))
    check_run(engine, seed)
    points = _new_points(before, data)

    def run(name: str, inputs: dict[str, Any]) -> Approximation:
        shown = stage(progress, name)
        return run_vi("update", inputs, chosen, seed=seed, engine=engine, progress=shown)

    a, offsets, approximation = _conditioned(before, points, chosen, run)
    manifest = new_manifest(
        "update", "update", asdict(chosen), seed, engine, points.inputs, approximation
    )
    manifest["prior"] = {"table": before.name, "trained_on": list(posterior_of(before).trained_on)}
    if not approximation.converged:
        message = f"the update did not converge: {approximation.verdict}"
        warnings.warn(message, UnifacWarning, stacklevel=2)
    after = _updated_table(before, a, offsets, points, chosen)
    fit = Fit(after, draws_dataset({"a_K": a + offsets}, after.scheme), manifest)
    return report(fit, before, after, points)
