"""Cross-validation: how a model does on published pairs or measured systems that it did not see."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mcm.evaluation.cross_validation import SystemValidation, scored_folds
from mcm.inference.engines import Progress
from mcm.inference.fitting import Data, StagedProgress, hybrid_points, stage, training_points
from mcm.inference.held_out import fold_tables
from mcm.inference.hybrid.recipe import HybridRecipe, fold_tables as hybrid_fold_tables
from mcm.inference.training import Recipe, in_parallel
from mcm.measurements.points import Points
from mcm.scoring.two_groups import pair_distances
from unifac.errors import InputError
from unifac.schemes import Interactions
from unifac.support.display import html_card

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HOLD_OUTS = ("pairs", "systems", "gaps", "molecules")
PAIR_FOLDS = 10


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


def _table_of(recipe: Recipe, points: Points | None) -> Interactions:
    return recipe.train(points).converged("a fit of the cross-validation").coefficients


def _validate_pairs(
    recipe: Recipe, points: Points | None, jobs: int | None, progress: Progress | None
) -> PairValidation:
    scheme, published = recipe.scheme, recipe.published
    m, n = np.nonzero(np.triu(~np.isnan(published.a), 1))
    # The same folds for every seed, so that seeds and settings can be compared.
    fold = np.random.default_rng(0).permutation(len(m)) % PAIR_FOLDS
    hidden = np.zeros((PAIR_FOLDS, scheme.size, scheme.size), dtype=bool)
    hidden[fold, m, n] = hidden[fold, n, m] = True
    tasks = [partial(_table_of, replace(recipe, hidden=mask), points) for mask in hidden]
    tables = in_parallel(tasks, jobs, progress)
    errors = np.array([pair_distances(table, published, scheme) for table in tables])
    pairs = pd.DataFrame({"m": scheme.numbers[m], "n": scheme.numbers[n]})
    return PairValidation(
        recipe.model,
        pairs.assign(
            group_m=pairs.m.map(scheme.main_groups),
            group_n=pairs.n.map(scheme.main_groups),
            fold=fold,
            error=errors[fold, m, n],
            zero=pair_distances(np.zeros_like(published.a), published, scheme)[m, n],
        ),
    )


def recipe_of(
    model: str, hold_out: str, seed: int, engine: str, settings: Mapping[str, Any]
) -> Recipe | HybridRecipe:
    """How the model is trained, if it can be validated with this held out."""
    if hold_out not in HOLD_OUTS:
        raise InputError(f"cannot hold out {hold_out!r}; choose from {', '.join(HOLD_OUTS)}")
    if model != "hybrid":
        return Recipe.named(model, seed, engine, **settings)
    if hold_out in ("pairs", "gaps"):
        raise InputError(
            f"{hold_out} can be held out only from a table of groups, such as refit; hold out "
            "systems or molecules from hybrid, as in --hold-out systems"
        )
    return HybridRecipe.named(seed, engine, settings)


def points_needed(recipe: Recipe | HybridRecipe, hold_out: str, data: Data | None) -> Points | None:
    """The points that a validation trains or scores on, if it needs any."""
    if isinstance(recipe, HybridRecipe):
        return training_points(data, recipe.groups.scheme, nearest=True)
    if hold_out != "pairs" or recipe.learns_from_measurements:
        return training_points(data, recipe.scheme)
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
    systems), "gaps" (every system that needs an unpublished pair) or "molecules" (all measurements
    of a fifth of the molecules, in turn). `hybrid` takes systems or molecules. Each result has a
    `summary`.
    """
    recipe = recipe_of(model, hold_out, seed, engine, settings)
    report = stage(progress, f"validating {model}")
    if isinstance(recipe, HybridRecipe):
        exact, every = hybrid_points(data, recipe.groups.scheme)
        tables = hybrid_fold_tables(recipe, exact, every, hold_out, jobs, report)
        return scored_folds(model, hold_out, every, tables)
    points = points_needed(recipe, hold_out, data)
    if hold_out == "pairs":
        return _validate_pairs(recipe, points, jobs, report)
    assert points is not None
    tables = fold_tables(recipe, points, hold_out, jobs, report)
    return scored_folds(model, hold_out, points, tables)
