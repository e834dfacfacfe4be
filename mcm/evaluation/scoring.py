"""Score tables on measurements: errors per point, then per system, then medians over systems."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from mcm.checking.impossible import warn_of_impossible
from mcm.evaluation.provenance import HELD_OUT, MEANINGS, sample_label
from mcm.measurements import Measurements, bundled_measurements
from mcm.measurements.collection import TERNARY_KINDS
from mcm.measurements.points import Points, count_points, usable_points
from mcm.reports.wording import (
    explanations,
    further_tables,
    html_notes,
    left_out_table,
    plain_tables,
    score_tables,
    system_names,
)
from mcm.scoring.deviations import KINDS, VLE_KINDS
from mcm.scoring.miscibility import with_split_probes
from mcm.scoring.residuals import point_errors
from mcm.scoring.systems import (
    as_count,
    common_systems,
    compared,
    in_reading_order,
    missing_pair_errors,
    overall,
    split_errors,
    summarize,
    system_errors,
)
from unifac.equilibrium.vapor import vapor_of
from unifac.errors import InputError
from unifac.schemes import Scheme
from unifac.support.display import html_card
from unifac.support.files import PathLike
from unifac.tables import Table, TableLike, load_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

IDEAL_VAPOUR_LIMIT = 1e6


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
    def from_errors(cls, errors: pd.DataFrame, points: Points | Mapping[str, Points]) -> Evaluation:
        """Summarise any concatenation of `point_errors`, made from (parts of) `points`.

        Tables that can use different points, such as those of two schemes, name theirs.
        """
        by_table = {"all": points} if isinstance(points, Points) else points
        systems = system_errors(errors)
        unscored = errors[errors.problem != ""].rename(columns={"problem": "reason"})
        unscored["detail"] = system_names(unscored)
        dropped = pd.concat(own.dropped.assign(table=name) for name, own in by_table.items())
        unscored = pd.concat([dropped, unscored[dropped.columns]])
        by = ["table", "kind", "reason"]
        left_out = count_points(unscored, by)
        left_out["detail"] = [_commonest(details) for _, details in unscored.groupby(by).detail]
        samples = dict(errors[["table", "sample"]].drop_duplicates("table").to_numpy().tolist())
        pairs, inputs = missing_pair_errors(systems), next(iter(by_table.values())).inputs
        return cls(summarize(systems), systems, errors, pairs, left_out, samples, inputs)

    @cached_property
    def common(self) -> pd.DataFrame:
        """The scores on the systems that all tables compute, and the `share` that each computes."""
        return compared(self.systems)

    @cached_property
    def origins(self) -> pd.DataFrame:
        """The scores on each origin's points, such as ThermoML's and KDB's, on common systems."""
        return overall(common_systems(system_errors(self.points, "origin"), "origin"), "origin")

    @cached_property
    def splits(self) -> pd.DataFrame:
        """How many systems of LLE a table calls miscible, and how many miscible ones it splits."""
        return split_errors(self.systems)

    def text_tables(self) -> dict[str, pd.DataFrame]:
        """Titles and tables to read: the summary, and the other scores where they add to it."""
        tables = score_tables(self.summary)
        uneven = self.common.groupby("kind").share.transform("min") < 1
        several = self.origins.groupby("kind").origin.transform("nunique") > 1
        return tables | further_tables(self.common[uneven], self.origins[several], self.splits)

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
        scored = self.points[self.points.problem == ""]
        if (scored.kind.isin(TERNARY_KINDS) & (scored["sample"] == HELD_OUT)).any():
            notes.append("A held-out ternary system's binaries may have been seen in training.")
        vle = scored[scored.kind.isin(VLE_KINDS)]
        strains = {
            "with an extrapolated vapour pressure": vle.extrapolated,
            "with a doubtful vapour pressure": vle.doubtful_psat,
            "above 1 MPa, where the vapour is far from ideal": (vle.p_Pa > IDEAL_VAPOUR_LIMIT)
            & (vle.vapor != "virial"),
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
        return in_reading_order(worst, self.systems)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the single points, as plain lists of records."""
        frames = ("summary", "left_out", "pairs", "systems", "common", "origins", "splits")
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

        return deviation_histograms(self.systems, list(self.samples))

    def plot_parity(self) -> Figure:
        """Predicted against measured, a panel for each quantity and table."""
        from mcm.plots.parity import measured_parity

        return measured_parity(self.points, self.samples)

    def save_report(self, path: PathLike, overwrite: bool = False) -> None:
        """Write one self-contained HTML page with the scores and their pictures."""
        from mcm.reports.contents import evaluation_page

        evaluation_page(self).save(path, overwrite)

    def __repr__(self) -> str:
        return "\n\n".join([*plain_tables(self.text_tables()), *self.notes])

    def _repr_html_(self) -> str:
        tables = self.text_tables()
        cards = [html_card(title, {}, frame) for title, frame in tables.items()]
        if len(self.left_out):
            cards.append(html_card("Left out", {}, left_out_table(self.left_out)))
        return "".join(cards) + html_notes([*explanations(tables), *self.notes])


def _commonest(details: pd.Series, shown: int = 3) -> str:
    names = details[details != ""].value_counts().index.tolist()
    more = f"; and {len(names) - shown} more" if len(names) > shown else ""
    return "; ".join(names[:shown]) + more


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


def _not_bundled(measurements: Measurements) -> Measurements:
    sets = measurements.frame.dataset
    if (measurements.frame.origin == "ThermoML").any():
        return measurements.where(~sets.isin(bundled_measurements().frame.dataset))
    return measurements


def evaluate(
    tables: TableLike | Iterable[TableLike],
    measurements: Measurements | None = None,
    *,
    kinds: Iterable[str] | None = None,
    all_groups: bool = False,
    temperatures: bool = True,
    vapor: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Evaluation:
    """Score one table or several on measurements; without any, on the bundled ones.

    A table is a name, a path or a `Table`. `kinds` keeps some kinds of measurement, such as "vle".
    `all_groups` keeps compounds with main groups that only published pairs cover.
    `temperatures=False` saves the time of solving for bubble temperatures. `vapor` replaces each
    table's own by "ideal", "dimers" or "virial".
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
    warn_of_impossible(_not_bundled(measurements))
    if kinds is not None:
        measurements = _of_kinds(measurements, [kinds] if isinstance(kinds, str) else list(kinds))
    if vapor is not None:
        vapor_of(vapor, ())
    report = progress or (lambda done, total: None)
    report(0, len(given))

    @cache
    def usable(scheme: Scheme, nearest: bool) -> Points:
        found = usable_points(measurements, all_groups, scheme=scheme, nearest=nearest)
        return with_split_probes(found)

    parts, points = [], {}
    for source, table, name in zip(given, loaded, distinct_names(loaded), strict=True):
        own = points[name] = usable(table.scheme, table.has_molecules)
        errors = point_errors(table, own, temperatures, sample_label(source, table, own), vapor)
        parts.append(errors.assign(table=name))
        report(len(parts), len(given))
    same = len(set(points.values())) == 1
    evaluation = Evaluation.from_errors(
        pd.concat(parts, ignore_index=True), own if same else points
    )
    if evaluation.summary.empty:
        raise _nothing_to_score(evaluation.left_out)
    return evaluation
