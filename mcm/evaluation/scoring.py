"""Score tables on measurements: errors per point, then per system, then medians over systems.

The three steps are separate, so that the held-out folds of a cross-validation can be concatenated
after the first and summarised like any other evaluation.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mcm.evaluation.provenance import MEANINGS, sample_label
from mcm.measurements import Measurements, bundled_measurements
from mcm.measurements.points import Points, count_points, gap_pairs, usable_points
from mcm.reports.wording import KINDS, explanations, html_notes, left_out_table, score_tables
from mcm.scoring import deviations
from unifac.errors import InputError, MissingParameterError
from unifac.groups import MAIN_GROUPS
from unifac.models.unifac import UnifacKernel
from unifac.support.display import html_card
from unifac.support.files import PathLike
from unifac.tables import Table, TableLike, load_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LACKS_PAIR = "the table lacks a pair of main groups"
NOT_SOLVED = "no finite prediction was found"
IDEAL_VAPOUR_LIMIT = 1e6

_INPUTS = ("T_K", "p_Pa", "x1", "y1", "x1_other", "gamma_inf", "hE_J_mol", "psat1_Pa", "psat2_Pa")
_VLE_MEASURES = ["dp_percent", "dT_K", "dy", "dy_percent"]
_OUTPUTS = ("measured", "predicted", "error", "error_other", *_VLE_MEASURES, "no_split", "no_T")
_SYSTEM = ["table", "kind", "system"]
_SUBSET = ["table", "kind", "subset"]


def point_errors(
    table: TableLike, points: Points, temperatures: bool = False, sample: str = ""
) -> pd.DataFrame:
    """`points.frame`, row for row, with what the table predicts.

    `measured` and `predicted` are p in Pa (vle), gamma (gamma_inf), x1 (lle) or hE in J/mol.
    `error` is predicted minus measured, in ln p, ln gamma, ln(x1 / x2) or hE / RT. Where it is NaN,
    `problem` says why. VLE points also get `dp_percent`, and `dy` and `dy_percent` if y was
    measured; with `temperatures` they get `dT_K` too, or `no_T` = 1 if that did not converge.
    `sample` is a label, such as "held out", that follows the scores into every summary.
    """
    table, frame = load_table(table), points.frame
    inputs = {name: frame[name].to_numpy(float) for name in _INPUTS}
    outputs = {name: np.full(len(frame), np.nan) for name in _OUTPUTS}
    kinds = frame.kind.to_numpy(str)
    problem, gaps = np.full(len(frame), "", dtype=object), np.empty(len(frame), dtype=object)
    for batch in points.batches():
        for row in batch.rows:
            gaps[row] = gap_pairs(batch.main_groups)
        try:
            kernel = UnifacKernel(batch.volume, batch.area, table.interactions(batch.main_groups))
        except MissingParameterError:
            problem[batch.rows] = LACKS_PAIR
            continue
        for kind in set(kinds[batch.rows]):
            rows = batch.rows[kinds[batch.rows] == kind]
            columns = {name: values[rows] for name, values in inputs.items()}
            with np.errstate(all="ignore"):
                found = dict(deviations.BY_KIND[kind](kernel, columns))
                if temperatures and kind == "vle":
                    dT = deviations.bubble_temperature_error(kernel, batch, columns, found["error"])
                    found |= {"dT_K": dT, "no_T": np.isnan(dT).astype(float)}
            for name, values in found.items():
                outputs[name][rows] = values
    problem[~np.isfinite(outputs["error"]) & (problem == "")] = NOT_SOLVED
    outputs["error"][problem != ""] = np.nan
    names = {key: compound.name for key, compound in points.compounds.items()}
    return frame.assign(
        table=table.name,
        sample=sample,
        name1=frame.component1.map(names),
        name2=frame.component2.map(names),
        missing_pairs=gaps,
        problem=problem,
        **outputs,
    )


def system_errors(errors: pd.DataFrame) -> pd.DataFrame:
    """A row per table and system, from `point_errors`: the means of its absolute deviations.

    `bias` is the mean signed error; `no_split` and `no_T` count points.
    """
    scored = errors[errors.problem == ""]
    sizes = scored[_VLE_MEASURES].abs()
    sizes["error"] = scored[["error", "error_other"]].abs().mean(axis="columns")
    sizes[[*_SYSTEM, "no_split", "no_T"]] = scored[[*_SYSTEM, "no_split", "no_T"]]
    sizes["bias"] = scored[["error", "error_other"]].mean(axis="columns")
    groups = sizes.groupby(_SYSTEM, sort=False)
    means = groups[["error", "bias", *_VLE_MEASURES]].mean()
    means.insert(0, "points", groups.size())
    means[["no_split", "no_T"]] = groups[["no_split", "no_T"]].sum().astype(int)
    facts = scored.drop_duplicates(_SYSTEM)
    facts = facts.assign(subset=np.where(facts.gap, "gap", "covered"))
    shown = [*_SYSTEM, "name1", "name2", "gap", "subset", "missing_pairs", "sample"]
    return facts[shown].merge(means.reset_index(), on=_SYSTEM)


def _in_reading_order(frame: pd.DataFrame, systems: pd.DataFrame, *by: str) -> pd.DataFrame:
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
    pairs.insert(4, "group_m", pairs.m.map(MAIN_GROUPS))
    pairs.insert(5, "group_n", pairs.n.map(MAIN_GROUPS))
    return _in_reading_order(pairs, systems, "m", "n")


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
        **{name: (name, "median") for name in _VLE_MEASURES},
        systems_with_y=("dy", "count"),
        no_T=("no_T", "sum"),
        no_split=("no_split", "sum"),
        sample=("sample", "first"),
    )
    per_pair = missing_pair_errors(systems).assign(subset="gap").groupby(_SUBSET)["median"]
    summary.insert(4, "median_per_pair", per_pair.median().reindex(summary.index))
    summary.insert(5, "missing_pairs", per_pair.size().reindex(summary.index, fill_value=0))
    return _in_reading_order(summary.reset_index(), systems, "subset")


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """How tables score on measurements.

    `summary` has a row per table, kind and subset, `systems` one per table and system, `points` one
    per table and point, and `pairs` one per table, kind and unpublished pair. `left_out` counts
    the points that were not scored, by reason. `samples` maps each table to a label such as
    "in-sample", which is also the column `sample` of the frames. `inputs` describes the files.
    """

    summary: pd.DataFrame
    systems: pd.DataFrame
    points: pd.DataFrame
    pairs: pd.DataFrame
    left_out: pd.DataFrame
    samples: Mapping[str, str]
    inputs: tuple[dict[str, Any], ...] = ()

    @classmethod
    def from_errors(cls, errors: pd.DataFrame, points: Points) -> Evaluation:
        """Summarise any concatenation of `point_errors`, made from (parts of) `points`."""
        systems = system_errors(errors)
        unscored = errors[errors.problem != ""].rename(columns={"problem": "reason"})
        unscored["detail"] = list(map("{} + {}".format, unscored.name1, unscored.name2))
        dropped = points.dropped.assign(table="all")
        unscored = pd.concat([dropped, unscored[dropped.columns]])
        by = ["table", "kind", "reason"]
        left_out = count_points(unscored, by)
        left_out["detail"] = [_commonest(details) for _, details in unscored.groupby(by).detail]
        samples = dict(errors[["table", "sample"]].drop_duplicates("table").to_numpy().tolist())
        pairs = missing_pair_errors(systems)
        return cls(summarize(systems), systems, errors, pairs, left_out, samples, points.inputs)

    @property
    def notes(self) -> list[str]:
        """What a reader of the scores must know: what is in-sample, and what is strained."""
        notes = [
            f"{table}, {label}: {MEANINGS[label]}."
            for table, label in self.samples.items()
            if label in MEANINGS
        ]
        failures = self.summary.groupby("table", sort=False).no_T.sum()
        notes += [
            f"{table}: the bubble temperature did not converge for {count} of its points, which "
            "count in every measure but the deviation in T."
            for table, count in failures[failures > 0].items()
        ]
        vle = self.points[(self.points.kind == "vle") & (self.points.problem == "")]
        strains = {
            "with an extrapolated vapour pressure": vle.extrapolated,
            "above 1 MPa, where the vapour is far from ideal": vle.p_Pa > IDEAL_VAPOUR_LIMIT,
        }
        return notes + [
            f"VLE points {strain}: {hit.groupby(vle.table).sum().max()}."
            for strain, hit in strains.items()
            if hit.any()
        ]

    def worst(self, count: int = 10) -> pd.DataFrame:
        """The `count` systems with the largest errors, for each table and kind."""
        ranked = self.systems.sort_values("error", ascending=False)
        worst = ranked.groupby(["table", "kind"]).head(as_count(count))
        return _in_reading_order(worst, self.systems)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the single points, as plain lists of records."""
        frames = ("summary", "left_out", "pairs", "systems")
        records = {name: getattr(self, name).to_dict("records") for name in frames}
        return {
            "samples": dict(self.samples),
            "notes": self.notes,
            "inputs": self.inputs,
            **records,
        }

    def plot(self) -> Figure:
        """Histograms of the systems' deviations, covered and gap systems apart."""
        from mcm.plots.histograms import deviation_histograms

        return deviation_histograms(self)

    def plot_parity(self) -> Figure:
        """Predicted against measured, a panel for each quantity and table."""
        from mcm.plots.parity import measured_parity

        return measured_parity(self)

    def save_report(self, path: PathLike, overwrite: bool = False) -> None:
        """Write one self-contained HTML page with the scores and their pictures."""
        from mcm.evaluation.reports import evaluation_page

        evaluation_page(self).save(path, overwrite)

    def __repr__(self) -> str:
        parts = [
            f"{title}\n{frame.to_string(index=False)}"
            for title, frame in score_tables(self.summary).items()
        ]
        return "\n\n".join([*parts, *self.notes])

    def _repr_html_(self) -> str:
        cards = [html_card(title, {}, frame) for title, frame in score_tables(self.summary).items()]
        if len(self.left_out):
            cards.append(html_card("Left out", {}, left_out_table(self.left_out)))
        return "".join(cards) + html_notes([*explanations(self.summary), *self.notes])


def _commonest(details: pd.Series, shown: int = 3) -> str:
    names = details[details != ""].value_counts().index.tolist()
    more = f"; and {len(names) - shown} more" if len(names) > shown else ""
    return "; ".join(names[:shown]) + more


def as_count(count: int) -> int:
    """How many rows to list."""
    if not isinstance(count, int | np.integer) or count < 0:
        raise InputError(f"count must be a whole number >= 0, not {count!r}")
    return count


def distinct_names(tables: Sequence[Table]) -> list[str]:
    """The tables' names, numbered where two fits share one."""
    names: list[str] = []
    for table in tables:
        name, copies = table.name, 1
        while name in names:
            copies += 1
            name = f"{table.name} ({copies})"
        names.append(name)
    return names


def _nothing_to_score(left_out: pd.DataFrame) -> InputError:
    reasons = [
        f"\n  {row.reason} ({row.points}){row.detail and ': ' + row.detail}"
        for row in left_out.itertuples()
    ]
    return InputError(f"no point can be scored:{''.join(reasons) or ' there are none'}")


def _of_kinds(measurements: Measurements, kinds: list[str]) -> Measurements:
    if unknown := [kind for kind in kinds if kind not in KINDS]:
        raise InputError(f"unknown kind {unknown[0]!r}; choose from {', '.join(KINDS)}")
    present = measurements.frame.kind
    if len(present) and not present.isin(kinds).any():
        raise InputError(f"no point can be scored: there is only {', '.join(present.unique())}")
    return measurements.where(present.isin(kinds))


def evaluate(
    tables: TableLike | Iterable[TableLike],
    measurements: Measurements | None = None,
    *,
    kinds: Iterable[str] | None = None,
    all_groups: bool = False,
    temperatures: bool = True,
    progress: Callable[[int, int], None] | None = None,
) -> Evaluation:
    """Score one table or several on measurements; without any, on the bundled ones.

    A table is a name, a path or a `Table`. `kinds` keeps some of vle, gamma_inf, lle and
    excess_enthalpy. `all_groups` keeps compounds with main groups above 50, which only published
    pairs cover. `temperatures=False` saves the time of solving for bubble temperatures.
    `progress(done, total)` is called before the first table and after each.
    """
    several = isinstance(tables, Iterable) and not isinstance(tables, str | os.PathLike)
    given: list[Any] = list(tables) if several else [tables]  # type: ignore[arg-type]
    if not given:
        raise InputError("give at least one table to evaluate")
    loaded = [load_table(table) for table in given]
    if measurements is None:
        measurements = bundled_measurements()
    if not isinstance(measurements, Measurements):
        raise InputError("give the measurements as mcm.read_measurements(FILE) returns them")
    if kinds is not None:
        measurements = _of_kinds(measurements, [kinds] if isinstance(kinds, str) else list(kinds))
    points = usable_points(measurements, all_groups)
    report = progress or (lambda done, total: None)
    report(0, len(given))
    parts = []
    for source, table, name in zip(given, loaded, distinct_names(loaded), strict=True):
        sample = sample_label(source, table, points)
        parts.append(point_errors(table, points, temperatures, sample).assign(table=name))
        report(len(parts), len(given))
    evaluation = Evaluation.from_errors(pd.concat(parts, ignore_index=True), points)
    if evaluation.summary.empty:
        raise _nothing_to_score(evaluation.left_out)
    return evaluation
