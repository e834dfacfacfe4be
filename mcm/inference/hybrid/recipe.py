"""The whole of `hybrid`: a table of groups, the layer on it, and its calibrated intervals."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from mcm.inference.cache import VARIABLE
from mcm.inference.engines import Progress
from mcm.inference.hybrid.calibration import fitted_law, residuals_of
from mcm.inference.hybrid.settings import LayerSettings
from mcm.inference.hybrid.training import train_layer
from mcm.inference.settings import changed
from mcm.inference.training import Recipe, in_parallel
from mcm.measurements.points import Points
from mcm.scoring.holdouts import Split, splits
from unifac import __version__
from unifac.errors import InputError
from unifac.support.files import atomic_file
from unifac.tables import Table, load_table
from unifac.tables.molecules.errors import ErrorLaw
from unifac.tables.molecules.layer import Layer
from unifac.tables.molecules.storage import load_layer, save_layer
from unifac.tables.molecules.table import HybridTable

BASE = "refit"
_CALIBRATING = (("systems", (0, 1, 2)), ("molecules", (0, 1)))
"""The fits whose held-out errors calibrate the intervals."""


@dataclass(frozen=True, eq=False)
class HybridRecipe:
    """How the table of `groups` is trained, and how the layer on it."""

    groups: Recipe
    settings: LayerSettings

    @classmethod
    def named(cls, seed: int, engine: str, changes: Mapping[str, Any]) -> HybridRecipe:
        """The defaults with these changes. Settings that start with `layer_` are the layer's."""
        own = {name: value for name, value in changes.items() if name.startswith("layer_")}
        others = {name: value for name, value in changes.items() if name not in own}
        settings = changed(LayerSettings(), own, "the layer of molecules")
        return cls(Recipe.named(BASE, seed, engine, **others), settings)

    def layer(
        self,
        base: Table,
        points: Points,
        progress: Callable[[str, int, int], None] | None = None,
    ) -> Layer:
        """`train_layer`, unless the cache of fits has one with the same inputs and settings."""
        train = partial(train_layer, base, points, self.settings, self.groups.seed, progress)
        if not (folder := os.environ.get(VARIABLE)):
            return train()
        groups = [dict(compound.groups) for compound in points.compounds.values()]
        facts = (__version__, self.settings, self.groups.seed, base.vapor, groups)
        digest = hashlib.sha256(repr(facts).encode() + base.coefficients.coefficients.tobytes())
        digest.update(pd.util.hash_pandas_object(points.frame).to_numpy().tobytes())
        path = Path(folder).expanduser() / f"layer-{digest.hexdigest()[:32]}.npz"
        path.parent.mkdir(parents=True, exist_ok=True)
        with suppress(InputError):
            return load_layer(path)
        layer = train()
        with atomic_file(path, overwrite=True) as scratch:
            save_layer(layer, scratch)
        return layer

    def without(self, exact: Points, points: Points, split: Split) -> HybridTable:
        """Both parts, trained without what a split of `points` hides, and not yet calibrated.

        The groups learn from the `exact` points, whose compounds all have true subgroups.
        """
        unseen = splits(exact, split.hold_out)[split.fold].unseen
        leaks = exact.frame.pair[~unseen].isin(points.frame.pair[split.scored])
        unseen = unseen | leaks.reindex(exact.frame.index, fill_value=False).to_numpy()
        trained = self.groups.train(exact.where(~unseen))
        base = trained.converged("a fit of the cross-validation").table()
        return HybridTable(base, self.layer(base, points.where(~split.unseen)))


def with_law(table: HybridTable, law: ErrorLaw) -> HybridTable:
    """The table with these sizes of its errors."""
    return HybridTable(table.base, replace(table.layer, law=law), table.name)


def shipped_law() -> ErrorLaw:
    """The sizes of the errors of the shipped table."""
    table = load_table("hybrid")
    assert isinstance(table, HybridTable)
    return table.layer.law


def _run(
    recipe: HybridRecipe, exact: Points, points: Points, split: Split
) -> tuple[HybridTable, pd.DataFrame]:
    table = recipe.without(exact, points, split)
    return with_law(table, table.layer.law), residuals_of(table, points.where(split.scored))


def _runs(
    recipe: HybridRecipe,
    exact: Points,
    points: Points,
    chosen: Sequence[Split],
    jobs: int | None,
    progress: Progress | None,
) -> list[tuple[HybridTable, pd.DataFrame]]:
    return in_parallel([partial(_run, recipe, exact, points, s) for s in chosen], jobs, progress)


def _calibrating(points: Points) -> list[Split]:
    return [s for name, folds in _CALIBRATING for s in splits(points, name) if s.fold in folds]


def calibrated_law(
    recipe: HybridRecipe, exact: Points, points: Points, jobs: int | None, progress: Progress | None
) -> ErrorLaw:
    """The sizes of the errors on systems, and on molecules, that further fits did not see."""
    runs = _runs(recipe, exact, points, _calibrating(points), jobs, progress)
    return fitted_law(pd.concat([residuals for _, residuals in runs]))


def fold_tables(
    recipe: HybridRecipe,
    exact: Points,
    points: Points,
    hold_out: str,
    jobs: int | None = None,
    progress: Progress | None = None,
    folds: Sequence[int] | None = None,
) -> list[tuple[Split, Table]]:
    """For each split of a hold-out, a table whose values and intervals saw none of its systems."""
    wanted = [split for split in splits(points, hold_out) if folds is None or split.fold in folds]
    every = {(split.hold_out, split.fold): split for split in (*_calibrating(points), *wanted)}
    found = _runs(recipe, exact, points, list(every.values()), jobs, progress)
    runs = dict(zip(every, found, strict=True))
    residuals = pd.concat([runs[s.hold_out, s.fold][1] for s in _calibrating(points)])
    tables: list[tuple[Split, Table]] = []
    for split in wanted:
        law = fitted_law(residuals[~residuals.pair.isin(points.frame.pair[split.scored])])
        tables.append((split, with_law(runs[split.hold_out, split.fold][0], law)))
    return tables
