"""`check`: every check of every data set, and each set's distance from a table."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mcm.checking.datasets import IMPOSSIBLE, SET_COLUMNS, VERDICTS, DataSet, data_sets
from mcm.checking.impossible import findings_of
from mcm.measurements import Measurements, read_measurements
from mcm.measurements.points import usable_points
from mcm.reports.wording import as_text, html_notes, plain_tables
from mcm.scoring.intervals import interval_errors
from mcm.scoring.residuals import point_errors
from unifac.errors import InputError
from unifac.support.display import html_card
from unifac.tables import DEFAULT_TABLE, Table, TableLike, load_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DRAWN = 6
_COLUMNS = {
    "dataset": ("data set", "{:.40}"),
    "system": ("system", "{}"),
    "kind": ("kind", "{}"),
    "points": ("points", "{}"),
    "end1": ("end 1", "{:.2f}"),
    "end2": ("end 2", "{:.2f}"),
    "inconsistency": ("dy", "{:.3f}"),
    "scatter": ("scatter", "{:.3f}"),
    "error": ("error", "{:.3f}"),
    "distance": ("distance", "{:.1f}"),
    "verdict": ("verdict", "{}"),
}
_EXPLANATIONS = {
    "end1": "'end 1' is the first compound's vapour pressure as the data imply it, over the known.",
    "end2": "'end 2' is the same ratio for the second compound. Both should be near 1.",
    "inconsistency": "'dy' is the mean distance of y from the vapour that the pressures imply; "
    "below 0.01 is good.",
    "scatter": "'scatter' is the typical distance from a smooth curve, in ln p or ln gamma.",
    "error": "'error' is that of the table {table}, as in mcm evaluate. It changes no verdict.",
    "distance": "'distance' is the typical error in half-widths of the 90 % interval; up to 1 "
    "is inside.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """`sets` has a row per data set, gravest `verdict` first, with its `findings` in words.

    Its figures are explained under the printed table. `points` has what the `table` predicts.
    """

    table: str
    sets: pd.DataFrame
    points: pd.DataFrame
    _data: tuple[DataSet, ...]

    @property
    def impossible(self) -> pd.DataFrame:
        """The sets that `update` and `fit` refuse."""
        return self.sets[self.sets.verdict == IMPOSSIBLE]

    @property
    def notes(self) -> list[str]:
        """The findings of each set that has any, what the figures mean, and the count."""
        said = zip(self._data, self.sets.verdict, self.sets.findings, strict=True)
        notes = [f"{data.label}, {verdict}: {text}" for data, verdict, text in said if text]
        shown = [text for name, text in _EXPLANATIONS.items() if self.sets[name].notna().any()]
        counts = self.sets.verdict.value_counts(sort=False).items()
        tally = f"Data sets: {', '.join(f'{count} {verdict}' for verdict, count in counts)}."
        return [*(text.replace("{table}", self.table) for text in shown), *notes, tally]

    def text_tables(self) -> dict[str, pd.DataFrame]:
        """The sets as a table to read, under its title."""
        return {"Checks of each data set": as_text(self.sets, _COLUMNS)}

    def to_dict(self) -> dict[str, Any]:
        """The sets as a plain list of records."""
        return {"table": self.table, "sets": self.sets.to_dict("records")}

    def plot(self, count: int = _DRAWN) -> Figure:
        """The `count` gravest sets beside the pure liquids and the table's prediction."""
        from mcm.plots.checks import Panel, checked_sets

        predicted = dict(list(self.points.groupby(SET_COLUMNS)))
        panels = [
            Panel(
                f"{data.label}: {verdict}",
                data.kind,
                data.compounds,
                data.points,
                predicted.get(data.key, self.points[:0]),
            )
            for data, verdict in zip(self._data[: max(count, 1)], self.sets.verdict, strict=False)
        ]
        return checked_sets(panels, self.table, len(self.sets))

    def __repr__(self) -> str:
        return "\n".join([*plain_tables(self.text_tables()), "", *self.notes])

    def _repr_html_(self) -> str:
        ((title, frame),) = self.text_tables().items()
        return html_card(title, {}, frame) + html_notes(self.notes)


def _predictions(table: Table, measurements: Measurements) -> pd.DataFrame:
    """The scored rows of `point_errors`, with the `half_width` of their intervals if any."""
    everything = replace(measurements, frame=measurements.frame.assign(benchmark=True))
    points = usable_points(everything, True, scheme=table.scheme, nearest=table.has_molecules)
    points = replace(points, frame=points.frame.assign(row=np.arange(len(points))))
    errors = point_errors(table, points, temperatures=True)
    widths = interval_errors(table, points, every_point=True).set_index("row").half_width
    return errors.assign(half_width=widths)[errors.problem == ""].drop(columns="row")


def check(data: Any, table: TableLike = DEFAULT_TABLE) -> Check:
    """Check each data set of some `Measurements`, or of what `read_measurements` takes.

    The verdict is "impossible" if no liquid could give the data, "doubtful" if they are poor, and
    otherwise "passed" or "not checked". It rests on thermodynamics and pure-component data alone.
    The `table` only adds how far its prediction is from each set.
    """
    table = load_table(table)
    measurements = data if isinstance(data, Measurements) else read_measurements(data)
    if not len(measurements):
        raise InputError("there is no measurement to check")
    judged = [(own, findings_of(own)) for own in data_sets(measurements)]
    judged.sort(key=lambda item: VERDICTS.index(item[1].verdict))
    points = _predictions(table, measurements)
    sizes = points.assign(error=points.error.abs(), distance=points.error.abs() / points.half_width)
    far = sizes.groupby(SET_COLUMNS).agg({"error": "mean", "distance": "median"}).to_dict("index")
    rows = [
        {
            "dataset": own.key[2] or own.key[1],
            "system": " + ".join(own.names),
            "kind": own.kind,
            "points": len(own.points["T_K"]),
            **dict(zip(("end1", "end2"), found.ends, strict=True)),
            "inconsistency": found.inconsistency,
            "scatter": found.scatter,
            **far.get(own.key, {"error": np.nan, "distance": np.nan}),
            "verdict": found.verdict,
            "findings": found.text,
        }
        for own, found in judged
    ]
    return Check(table.name, pd.DataFrame(rows), points, tuple(own for own, _ in judged))
