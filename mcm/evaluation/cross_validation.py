"""Cross-validation on measurements, for any model that yields a table for each fold."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mcm.evaluation.provenance import HELD_OUT, sample_label
from mcm.evaluation.scoring import Evaluation
from mcm.measurements.points import Points
from mcm.scoring.holdouts import Split, check_no_leak
from mcm.scoring.intervals import coverage_of, interval_errors
from mcm.scoring.miscibility import with_split_probes
from mcm.scoring.residuals import point_errors
from unifac.errors import InputError
from unifac.schemes import ORIGINAL, Scheme
from unifac.support.display import html_card
from unifac.tables import Table, TableLike, load_table
from unifac.tables.loading import zero_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_INTERVAL_COLUMNS = [
    *("kind", "system", "origin", "gap", "subset", "fold"),
    *("error", "scale", "level", "half_width"),
]


@dataclass(frozen=True, eq=False, repr=False)
class SystemValidation:
    """`evaluation` scores the held-out predictions beside those of the rivals.

    `intervals` has a row for each of a few points per system: its `error`, the `half_width` of its
    90 % interval, the `scale` of the 68 % one, and the `level` of the narrowest that holds it.
    """

    model: str
    hold_out: str
    evaluation: Evaluation
    intervals: pd.DataFrame

    @property
    def summary(self) -> pd.DataFrame:
        """A row per table, kind and subset."""
        return self.evaluation.summary

    @property
    def coverage(self) -> pd.DataFrame:
        """For each kind and subset, the share of points inside their 90 % interval.

        `half_width` is its median over systems. `width_ratio` is the median error of the quarter of
        systems with the widest intervals over that of the quarter with the narrowest.
        """
        return coverage_of(self.intervals)

    def to_dict(self) -> dict[str, Any]:
        """Plain lists of records."""
        own = {"model": self.model, "hold_out": self.hold_out}
        return own | {"coverage": self.coverage.to_dict("records")} | self.evaluation.to_dict()

    def plot(self) -> Figure:
        """The calibration plot."""
        from mcm.plots.training import calibration

        title = f"Intervals of {self.model}, with {self.hold_out} held out"
        return calibration(self.intervals, title)

    def __repr__(self) -> str:
        return f"{self.evaluation!r}\n\n90 % intervals\n{self.coverage.to_string(index=False)}"

    def _repr_html_(self) -> str:
        return self.evaluation._repr_html_() + html_card("90 % intervals", {}, self.coverage)


def rivals_of(scheme: Scheme) -> list[TableLike]:
    """The published table with zeros in its gaps, and the scheme's strongest other tables."""
    return [zero_table(scheme), *(["unifac2"] if scheme is ORIGINAL else ["dortmund", "dortmund2"])]


def scored_folds(
    model: str,
    hold_out: str,
    points: Points,
    folds: Iterable[tuple[Split, Table]],
    rivals: Sequence[TableLike] | None = None,
    temperatures: bool = True,
) -> SystemValidation:
    """Score each table on the points that its split kept from it, and the `rivals` on all of those.

    A table's intervals are its own, so they too must be calibrated without those points.
    """
    points, errors, intervals = with_split_probes(points), [], []
    scored = np.zeros(len(points), dtype=bool)
    for split, table in folds:
        check_no_leak(points, split)
        scored |= split.scored
        own, labels = points.where(split.scored), {"table": model, "fold": split.fold}
        errors.append(point_errors(table, own, temperatures, HELD_OUT).assign(**labels))
        intervals.append(interval_errors(table, own).assign(**labels))
    if not scored.any():
        raise InputError(f"no measured point can be scored with {hold_out} held out")
    for rival in map(load_table, rivals_of(points.scheme) if rivals is None else rivals):
        exact = points.where(scored & ~points.frame.nearest)
        errors.append(point_errors(rival, exact, temperatures, sample_label(rival, rival, exact)))
    evaluation = Evaluation.from_errors(pd.concat(errors, ignore_index=True), points)
    judged = pd.concat(intervals, ignore_index=True)[_INTERVAL_COLUMNS]
    return SystemValidation(model, hold_out, evaluation, judged)
