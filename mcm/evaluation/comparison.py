"""How two tables differ in what they predict, per pair of main groups and per group.

Raw values of a_mn are never compared: very different ones give the same activity coefficients.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mcm.evaluation.scoring import distinct_names
from mcm.plots.group_names import group_label
from mcm.reports.wording import MEASURE, as_text, html_notes, plain_tables
from mcm.scoring.systems import as_count
from mcm.scoring.two_groups import dilute_ln_gamma, has_pair, pair_distances
from unifac.errors import InputError
from unifac.schemes import Scheme
from unifac.support.display import html_card
from unifac.support.files import PathLike
from unifac.tables import Table, TableLike, load_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEARNED = ("predicted", "relearned", "updated")
_TEXT, _NUMBER = "{}", "{:.3f}"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The differences between two tables, which the columns call a and b.

    `pairs` has a row for each pair of main groups that both have: its `difference` in ln gamma,
    and for both tables ln gamma of each group at infinite dilution in the other at 298.15 K.
    `groups` has a row per main group, and `summary` one for published pairs, gaps and all pairs.
    """

    names: tuple[str, str]
    tables: tuple[Table, Table]
    pairs: pd.DataFrame
    groups: pd.DataFrame
    summary: pd.DataFrame

    @property
    def scheme(self) -> Scheme:
        """The groups that both tables share."""
        return self.tables[0].scheme

    def worst(self, count: int = 10) -> pd.DataFrame:
        """The `count` pairs that differ most; fewer if the rest are identical."""
        differing = self.pairs[self.pairs.difference > 0]
        return differing.nlargest(as_count(count), "difference").reset_index(drop=True)

    @property
    def notes(self) -> list[str]:
        """What a reader must know: pairs that were not compared, and what is in-sample."""
        notes = []
        sides = list(zip(self.names, self.tables, "ab", strict=True))
        for (name, table, side), (other_name, other, other_side) in zip(
            sides, sides[::-1], strict=True
        ):
            if alone := (has_pair(table) & ~has_pair(other)).sum() // 2:
                notes.append(f"Not compared: {alone} pairs that {name} has and {other_name} lacks.")
            learned = self.pairs[f"source_{side}"].isin(_LEARNED)
            if (learned & (self.pairs[f"source_{other_side}"] == "published")).any():
                notes.append(
                    f"{name} learned from the published pairs, so its agreement with them is "
                    "in-sample (see mcm validate --hold-out pairs)."
                )
        differs = np.abs(self.tables[0].full_a - self.tables[1].full_a) > 0
        size, last = self.scheme.size, self.scheme.completed[-1]
        if differs[size:].any() or differs[:, size:].any():
            notes.append(f"The tables also differ in main groups above {last}, not compared here.")
        notes += [
            f"Only the groups of {name} are compared, not its layer of molecules; mcm evaluate "
            "scores the whole."
            for name, table, _ in sides
            if table.has_molecules
        ]
        if overflows := np.isinf(self.pairs.difference).sum():
            notes.append(f"UNIFAC overflows for {overflows} of the pairs: check their values.")
        return notes

    def text_tables(self, count: int | None = 10) -> dict[str, pd.DataFrame]:
        """Titles and tables to read: the summary, then the `count` worst pairs and groups."""
        a, b = self.names
        summary = {name: (name, _TEXT) for name in ("subset", "pairs", "identical")}
        summary |= {name: (name, _NUMBER) for name in ("median", "mean", "max")}
        tables = {f"{a} against {b}: difference in ln gamma": as_text(self.summary, summary)}
        worst = self.worst(len(self.pairs) if count is None else count)
        if worst.empty:
            return tables
        label = partial(group_label, scheme=self.scheme)
        listed = worst.assign(m=worst.m.map(label), n=worst.n.map(label))
        pairs = {"m": ("group m", _TEXT), "n": ("group n", _TEXT), "subset": ("subset", _TEXT)}
        pairs["difference"] = ("difference", _NUMBER)
        for group, where in ("m", "m in n"), ("n", "n in m"):
            for side, name in zip("ab", self.names, strict=True):
                pairs[f"ln_gamma_{group}_{side}"] = (f"{where}: {name}", "{:.2f}")
        title = "Pairs that differ most, with ln gamma at infinite dilution and 298.15 K"
        tables[title] = as_text(listed, pairs)
        groups = self.groups[self.groups["max"] > 0].sort_values("mean", ascending=False)[:count]
        groups = groups.assign(m=groups.m.map(label), worst=groups.worst.map(label))
        columns = {"m": ("group", _TEXT), "pairs": ("pairs", _TEXT)}
        columns |= {name: (name, _NUMBER) for name in ("mean", "median", "max")}
        tables["Groups that differ most"] = as_text(groups, columns | {"worst": ("with", _TEXT)})
        return tables

    def to_dict(self) -> dict[str, Any]:
        """Everything as plain lists of records."""
        frames = {name: getattr(self, name) for name in ("summary", "groups", "pairs")}
        records = {name: frame.to_dict("records") for name, frame in frames.items()}
        return {"a": self.names[0], "b": self.names[1], "notes": self.notes, **records}

    def plot(self) -> Figure:
        """The difference of every pair, as a matrix."""
        from mcm.plots.matrices import difference_map

        return difference_map(self.pairs, self.names, self.scheme)

    def plot_parity(self) -> Figure:
        """One table's ln gamma at infinite dilution against the other's, the worst pairs named."""
        from mcm.plots.parity import table_parity

        return table_parity(self.pairs, self.names, self.scheme)

    def save_report(self, path: PathLike, overwrite: bool = False) -> None:
        """Write one self-contained HTML page with the differences and both tables' pictures."""
        from mcm.reports.contents import comparison_page

        comparison_page(self).save(path, overwrite)

    def __repr__(self) -> str:
        return "\n\n".join([*plain_tables(self.text_tables(5)), *self.notes])

    def _repr_html_(self) -> str:
        cards = [html_card(title, {}, frame) for title, frame in self.text_tables(5).items()]
        return "".join(cards) + html_notes([MEASURE, *self.notes])


def _pair_differences(a: Table, b: Table) -> pd.DataFrame:
    scheme, completed = a.scheme, a.scheme.rows(a.scheme.completed)
    one, other = (table.coefficients.among(completed) for table in (a, b))
    rows, columns = cells = np.nonzero(np.triu(has_pair(a) & has_pair(b), 1))
    with np.errstate(all="ignore"):
        difference = pair_distances(one.coefficients, other.coefficients, scheme)[cells]
    # A spreadsheet keeps 15 digits, and that rounding is no difference.
    equal = np.isclose(one.coefficients, other.coefficients, rtol=1e-13, atol=0).all(axis=0)
    equal = np.asarray(equal & equal.T)
    frame = pd.DataFrame({"m": scheme.numbers[rows], "n": scheme.numbers[columns]})
    dilute = {"a": dilute_ln_gamma(a), "b": dilute_ln_gamma(b)}
    return frame.assign(
        group_m=frame.m.map(scheme.main_groups),
        group_n=frame.n.map(scheme.main_groups),
        subset=np.where(np.isnan(scheme.published.a[cells]), "gap", "published"),
        source_a=a.source[cells],
        source_b=b.source[cells],
        difference=np.select([equal[cells], np.isnan(difference)], [0.0, np.inf], difference),
        **{f"ln_gamma_m_{side}": values[cells] for side, values in dilute.items()},
        **{f"ln_gamma_n_{side}": values.T[cells] for side, values in dilute.items()},
    )


def _statistics(pairs: pd.DataFrame, by: str) -> pd.DataFrame:
    groups = pairs.assign(identical=pairs.difference == 0).groupby(by, sort=False)
    return groups.agg(
        pairs=("difference", "size"),
        identical=("identical", "sum"),
        **{name: ("difference", name) for name in ("median", "mean", "max")},
    ).reset_index()


def _group_differences(pairs: pd.DataFrame, scheme: Scheme) -> pd.DataFrame:
    both_ways = pd.concat([pairs, pairs.rename(columns={"m": "n", "n": "m"})])
    both_ways = both_ways.sort_values(["m", "difference"])
    groups = _statistics(both_ways, "m")
    groups.insert(1, "group", groups.m.map(scheme.main_groups))
    return groups.assign(worst=both_ways.groupby("m").n.last().to_numpy())


def compare(a: TableLike, b: TableLike) -> Comparison:
    """Compare what two tables of one scheme predict for each pair of main groups that both have.

    A table is a name, a path or a `Table`. A pair's difference is the mean |d ln gamma| in the
    mixture of its two groups, at 275, 325, 375 and 425 K and seven mole fractions.
    """
    one, other = tables = load_table(a), load_table(b)
    first, second = distinct_names(tables)
    if one.scheme is not other.scheme:
        raise InputError(
            f"{first} is a table of {one.scheme.title} and {second} one of {other.scheme.title}, "
            "so their groups differ; score both on measurements instead, with "
            f"mcm evaluate --table {first} --table {second}"
        )
    pairs = _pair_differences(*tables)
    if pairs.empty:
        raise InputError(f"{first} and {second} have no pair of main groups in common")
    subsets = [pairs.sort_values("subset", ascending=False)]
    if pairs.subset.nunique() > 1:
        subsets.append(pairs.assign(subset="all"))
    summary = _statistics(pd.concat(subsets), "subset")
    return Comparison(
        (first, second), tables, pairs, _group_differences(pairs, one.scheme), summary
    )
