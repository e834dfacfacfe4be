"""Errors of points, averaged within each system and summarised over systems."""

import numpy as np
import pandas as pd

from mcm.scoring.deviations import KINDS
from mcm.scoring.residuals import VLE_MEASURES
from unifac.errors import InputError
from unifac.schemes import ORIGINAL

_SYSTEM = ["table", "kind", "system"]
_SUBSET = ["table", "kind", "subset"]


def system_errors(errors: pd.DataFrame) -> pd.DataFrame:
    """A row per table and system, from `point_errors`: the means of its absolute deviations.

    `bias` is the mean signed error; `no_split` and `no_T` count points.
    """
    scored = errors[errors.problem == ""]
    sizes = scored[VLE_MEASURES].abs()
    sizes["error"] = scored[["error", "error_other"]].abs().mean(axis="columns")
    sizes[[*_SYSTEM, "no_split", "no_T"]] = scored[[*_SYSTEM, "no_split", "no_T"]]
    sizes["bias"] = scored[["error", "error_other"]].mean(axis="columns")
    groups = sizes.groupby(_SYSTEM, sort=False)
    means = groups[["error", "bias", *VLE_MEASURES]].mean()
    means.insert(0, "points", groups.size())
    means[["no_split", "no_T"]] = groups[["no_split", "no_T"]].sum().astype(int)
    facts = scored.drop_duplicates(_SYSTEM)
    facts = facts.assign(subset=np.where(facts.gap, "gap", "covered"))
    shown = [*_SYSTEM, "name1", "name2", "gap", "subset", "missing_pairs", "sample"]
    return facts[shown].merge(means.reset_index(), on=_SYSTEM)


def in_reading_order(frame: pd.DataFrame, systems: pd.DataFrame, *by: str) -> pd.DataFrame:
    """Sorted by kind, the columns `by`, and table; tables stay in the order they were given."""
    orders = {"kind": list(KINDS), "table": list(systems.table.unique())}

    def rank(column: pd.Series) -> pd.Series:
        return column.map(orders[column.name].index) if column.name in orders else column

    return frame.sort_values(["kind", *by, "table"], key=rank, ignore_index=True)


def missing_pair_errors(systems: pd.DataFrame) -> pd.DataFrame:
    """For each pair that the public table lacks, the median error of the systems that need it."""
    needs = systems[systems.gap].explode("missing_pairs")
    needs = needs.assign(
        m=[pair[0] for pair in needs.missing_pairs], n=[pair[1] for pair in needs.missing_pairs]
    )
    groups = needs.groupby(["table", "kind", "m", "n"])
    pairs = groups.agg(
        systems=("error", "size"), median=("error", "median"), sample=("sample", "first")
    ).reset_index()
    pairs.insert(4, "group_m", pairs.m.map(ORIGINAL.main_groups))
    pairs.insert(5, "group_n", pairs.n.map(ORIGINAL.main_groups))
    return in_reading_order(pairs, systems, "m", "n")


def summarize(systems: pd.DataFrame) -> pd.DataFrame:
    """A row per table, kind and subset (covered or gap), from `system_errors`.

    `median` and `mean` are over systems. `median_per_pair` is the median over the `missing_pairs`
    of each one's median, so that a much-measured pair counts once. The deviations in p, T and y
    are medians over systems; y is known for only `systems_with_y` of them.
    """
    groups = systems.groupby(_SUBSET)
    summary = groups.agg(
        systems=("error", "size"),
        points=("points", "sum"),
        median=("error", "median"),
        mean=("error", "mean"),
        **{name: (name, "median") for name in VLE_MEASURES},
        systems_with_y=("dy", "count"),
        no_T=("no_T", "sum"),
        no_split=("no_split", "sum"),
        sample=("sample", "first"),
    )
    per_pair = missing_pair_errors(systems).assign(subset="gap").groupby(_SUBSET)["median"]
    summary.insert(4, "median_per_pair", per_pair.median().reindex(summary.index))
    summary.insert(5, "missing_pairs", per_pair.size().reindex(summary.index, fill_value=0))
    return in_reading_order(summary.reset_index(), systems, "subset")


def as_count(count: int) -> int:
    """How many rows to list."""
    if not isinstance(count, int | np.integer) or count < 0:
        raise InputError(f"count must be a whole number >= 0, not {count!r}")
    return count
