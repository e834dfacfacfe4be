"""Errors of points, averaged within each system and summarised over systems."""

import numpy as np
import pandas as pd

from mcm.scoring.deviations import KINDS
from mcm.scoring.residuals import SUBSETS, VLE_MEASURES
from unifac.errors import InputError
from unifac.schemes import SCHEMES

_SYSTEM = ["table", "kind", "system"]
_SUBSET = ["table", "kind", "subset"]
_FACTS = ["name1", "name2", "name3", "gap", "subset", "missing_pairs", "scheme", "vapor", "sample"]


def system_errors(errors: pd.DataFrame, *apart: str) -> pd.DataFrame:
    """A row per table and system, from `point_errors`: the means of its absolute deviations.

    `bias` is the mean signed error; `no_split` and `no_T` count points. `wrong_split` is 1 where
    most judged points have the wrong number of liquids. Columns `apart` divide a system further.
    """
    scored, keys = errors[errors.problem == ""], [*_SYSTEM, *apart]
    both_ends = scored[["error", "error_other"]]
    sizes = scored[[*keys, "no_split", "no_T", "wrong_split"]].assign(
        **scored[VLE_MEASURES].abs(),
        error=both_ends.abs().mean(axis="columns"),
        # The error of a tie line has no sign.
        bias=both_ends.mean(axis="columns").where(scored.kind != "lle_ternary"),
    )
    groups = sizes.groupby(keys, sort=False)
    means = groups[["error", "bias", *VLE_MEASURES]].mean()
    means.insert(0, "points", groups.size())
    means[["no_split", "no_T"]] = groups[["no_split", "no_T"]].sum().astype(int)
    means["wrong_split"] = groups.wrong_split.mean().round()
    return scored.drop_duplicates(keys)[[*keys, *_FACTS]].merge(means.reset_index(), on=keys)


def in_reading_order(frame: pd.DataFrame, systems: pd.DataFrame, *by: str) -> pd.DataFrame:
    """Sorted by kind, the columns `by`, and table; tables stay in the order they were given."""
    orders = {"kind": list(KINDS), "subset": list(SUBSETS), "table": list(systems.table.unique())}

    def rank(column: pd.Series) -> pd.Series:
        return column.map(orders[column.name].index) if column.name in orders else column

    return frame.sort_values(["kind", *by, "table"], key=rank, ignore_index=True)


def missing_pair_errors(systems: pd.DataFrame) -> pd.DataFrame:
    """For each pair that is not published, the median error of the systems that need it."""
    needs = systems[systems.subset == "gap"].explode("missing_pairs")
    needs = needs.assign(
        m=[pair[0] for pair in needs.missing_pairs], n=[pair[1] for pair in needs.missing_pairs]
    )
    groups = needs.groupby(["table", "kind", "m", "n", "scheme"])
    pairs = groups.agg(
        systems=("error", "size"), median=("error", "median"), sample=("sample", "first")
    ).reset_index()
    for place, end in enumerate("mn", 4):
        groups = zip(pairs.scheme, pairs[end], strict=True)
        pairs.insert(place, f"group_{end}", [SCHEMES[name].main_groups[m] for name, m in groups])
    return in_reading_order(pairs, systems, "m", "n")


def summarize(systems: pd.DataFrame) -> pd.DataFrame:
    """A row per table, kind and subset, from `system_errors`.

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
        vapor=("vapor", "first"),
        sample=("sample", "first"),
    )
    per_pair = missing_pair_errors(systems).assign(subset="gap").groupby(_SUBSET)["median"]
    summary.insert(4, "median_per_pair", per_pair.median().reindex(summary.index))
    summary.insert(5, "missing_pairs", per_pair.size().reindex(summary.index, fill_value=0))
    return in_reading_order(summary.reset_index(), systems, "subset")


def overall(systems: pd.DataFrame, *by: str) -> pd.DataFrame:
    """A row per table, kind and value of the columns `by`: median and mean error, and median dy."""
    summary = systems.groupby(["table", "kind", *by]).agg(
        systems=("error", "size"),
        median=("error", "median"),
        mean=("error", "mean"),
        dy=("dy", "median"),
        systems_with_y=("dy", "count"),
        sample=("sample", "first"),
    )
    return in_reading_order(summary.reset_index(), systems, *by)


def common_systems(systems: pd.DataFrame, *apart: str) -> pd.DataFrame:
    """The rows of the systems that every table computes, in the subsets of the first table."""
    groups = systems.groupby(["kind", "system", *apart])
    shared = groups.table.transform("size") == systems.table.nunique()
    return systems.assign(subset=groups.subset.transform("first"))[shared]


def compared(systems: pd.DataFrame) -> pd.DataFrame:
    """`overall` on the common systems, with the `share` that each table computes of all systems."""
    summary = overall(common_systems(systems))
    own, every = systems.groupby(["table", "kind"]).size(), systems.groupby("kind").system.nunique()
    shares = [own[row.table, row.kind] / every[row.kind] for row in summary.itertuples()]
    summary.insert(3, "share", pd.Series(shares, dtype=float))
    return summary


def split_errors(systems: pd.DataFrame) -> pd.DataFrame:
    """For each table, how many of the judged `systems` get a `missed` or a `false` liquid split."""
    judged = systems[systems.wrong_split.notna()]
    judged = judged.assign(mistake=judged.kind.map({"lle": "missed", "vle": "false"}))
    counts = judged.groupby(["table", "kind", "mistake"]).agg(
        systems=("wrong_split", "size"),
        wrong=("wrong_split", "sum"),
        share=("wrong_split", "mean"),
        sample=("sample", "first"),
    )
    return in_reading_order(counts.astype({"wrong": int}).reset_index(), systems)


def as_count(count: int) -> int:
    """How many rows to list."""
    if not isinstance(count, int | np.integer) or count < 0:
        raise InputError(f"count must be a whole number >= 0, not {count!r}")
    return count
