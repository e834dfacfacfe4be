"""Update a table with a user's measurements."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from mcm.checking.impossible import refuse_impossible
from mcm.inference.engines import Approximation, check_run, run_vi
from mcm.inference.equations import observed, pair_support
from mcm.inference.fitting import (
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
from mcm.updating.molecules import reachable, with_updated_layer
from mcm.updating.report import Update, report
from mcm.updating.sensitivity import learnable_cells, moved_cells, posterior_of
from unifac.errors import InputError, UnifacWarning
from unifac.schemes import Interactions
from unifac.support.arrays import Floats
from unifac.tables import Table, TableLike, load_table
from unifac.tables.folder import table_facts
from unifac.tables.molecules.table import HybridTable
from unifac.uncertainty.error_model import stacked


def _observed(points: Points, values: Interactions, vapor: str) -> Observations:
    observations = observed(points, values, vapor)
    systems = (points.frame.kind + " " + points.frame.system).to_numpy()
    frame = observations.frame.assign(system=systems[observations.frame.point])
    return replace(observations, frame=frame.reset_index(drop=True))


def _without_stan(verdict: str) -> Approximation:
    return Approximation({}, {}, {}, np.empty(0), np.empty(0), True, verdict, "none")


def _trained_on(table: Table, points: Points) -> tuple[str, ...]:
    added = (item["sha256"] for item in points.inputs)
    return tuple(dict.fromkeys((*posterior_of(table).trained_on, *added)))


def _conditioned(
    table: Table,
    points: Points,
    settings: UpdateSettings,
    run: Callable[[str, dict[str, Any]], Approximation],
) -> tuple[Interactions, Floats, Approximation]:
    """The new interactions, their draws less them (D, L, G, G), and the last run of Stan."""
    uncertainty = posterior_of(table)
    offsets, old = stacked(uncertainty.offsets).astype(float), table.completed
    prior = Prior.of(old, offsets, learnable_cells(table) & (pair_support(points) > 0))
    if not len(prior.m):
        verdict = "there was nothing to fit: the measurements need no pair that may move"
        return old, offsets, _without_stan(verdict)
    earlier = held_predictions(uncertainty, old) if uncertainty.anchors else None

    def observations(values: Interactions) -> Observations:
        new = _observed(points, values, table.vapor)
        return new.joined(earlier) if earlier else new

    # The wide prior only finds where the data lead. The spread comes from a second run with the
    # table's own width about that place, so that new data never leave a pair less certain.
    first = observations(old)
    found = posterior(prior.widened(first), first, settings, partial(run, "moving the pairs"))
    if found.approximation.converged:
        centred = replace(prior, table=found.table)
        found = posterior(
            centred, observations(found.table), settings, partial(run, "narrowing them")
        )
    # Shrinking the old draws keeps their correlation with the pairs that did not move.
    flat = offsets.reshape(len(offsets), -1)
    flat[:, prior.cells] = flat[:, prior.cells] @ found.shrink.T
    return found.table, flat.reshape(offsets.shape), found.approximation


def _updated_table(
    table: Table, values: Interactions, offsets: Floats, points: Points, settings: UpdateSettings
) -> Table:
    old = posterior_of(table)
    support = old.support + pair_support(points)
    uncertainty = replace(
        old,
        offsets=offsets.reshape(old.offsets.shape).astype(np.float16),
        errors=old.errors.with_support(old.support, support),
        support=support,
        trained_on=_trained_on(table, points),
    )
    observations = _observed(points, values, table.vapor)
    anchors = anchors_after(observations, scales(observations.frame, settings), values, uncertainty)
    full, source = table.coefficients.coefficients.copy(), table.full_source.copy()
    sd, (m, n) = table.spreads.copy(), np.nonzero(moved_cells(table.completed, values))
    full[:, m, n], source[m, n] = values.coefficients[:, m, n], "updated"
    for layer, spread in enumerate(offsets.std(axis=0)):
        sd[layer, m, n] = spread[m, n].round(2 + 3 * layer)
    uncertainty = replace(uncertainty, anchors=anchors)
    return Table("updated", full, source, sd, uncertainty, scheme=table.scheme, vapor=table.vapor)


def _new_points(table: Table, data: Data, accept_impossible: bool) -> Points:
    refuse_impossible(measurements := as_measurements(data), accept_impossible)
    points = usable_points(measurements, scheme=table.scheme, nearest=table.has_molecules)
    # With a alone, following excess enthalpies would spoil the activity coefficients.
    takes_heats = table.scheme.learned > 1 or table.has_molecules
    learned = (points.frame.kind != "excess_enthalpy") | takes_heats
    warn_of_unused(points, set(points.frame.kind[learned]), doubted=True)
    learned &= ~points.frame.doubtful_psat
    points = reachable(points.where(learned)) if table.has_molecules else points.where(learned)
    if not len(points):
        raise InputError(f"there is no usable point that table {table.name!r} can learn from")
    seen = posterior_of(table).trained_on
    if again := [item["name"] for item in points.inputs if item["sha256"] in seen]:
        message = (
            f"table {table.name!r} has already learned from {again[0]}, which now counts twice"
        )
        warnings.warn(message, UnifacWarning, stacklevel=3)
    return points


def update(
    table: TableLike | Fit,
    data: Data,
    *,
    seed: int = 0,
    engine: str = "embedded",
    progress: StagedProgress | None = None,
    accept_impossible: bool = False,
    **settings: Any,
) -> Update:
    """Take a table's posterior as the prior, and update it with measurements.

    Only the pairs that the measured mixtures contain move, and never those marked as published.
    In `hybrid` no pair of groups moves: its layer follows the data, and like mixtures a little.
    The result is a `Fit` that also tells the errors before and after. `settings` are `gamma_error`
    and `pressure_error`, the data's own errors in ln gamma and ln p, and `steps`.
    Data that no liquid could give are refused, unless `accept_impossible`.
    """
    before = table.table if isinstance(table, Fit) else load_table(table)
    chosen = changed(UpdateSettings(), settings, "an update")
    chosen = replace(chosen, draws=len(posterior_of(before).offsets))
    check_run(engine, seed)
    points = _new_points(before, data, accept_impossible)

    def run(name: str, inputs: dict[str, Any]) -> Approximation:
        shown = stage(progress, name)
        return run_vi("update", inputs, chosen, seed=seed, engine=engine, progress=shown)

    if isinstance(before, HybridTable):
        after: Table = with_updated_layer(before, points, chosen, _trained_on(before, points))
        values, offsets = before.completed, stacked(posterior_of(before).offsets).astype(float)
        approximation = _without_stan("the layer of molecules was conditioned in closed form")
    else:
        values, offsets, approximation = _conditioned(before, points, chosen, run)
        after = _updated_table(before, values, offsets, points, chosen)
    manifest = new_manifest(
        "update", "update", asdict(chosen), seed, engine, points.inputs, approximation
    )
    manifest["prior"] = {"table": before.name, "trained_on": list(posterior_of(before).trained_on)}
    if not approximation.converged:
        message = f"the update did not converge: {approximation.verdict}"
        warnings.warn(message, UnifacWarning, stacklevel=2)
    draws = dict(
        zip(("a_K", "b"), np.moveaxis(values.shifted(offsets).coefficients, 1, 0), strict=False)
    )
    fit = Fit(after, draws_dataset(draws, after.scheme), manifest | table_facts(after))
    return report(fit, before, after, points)
