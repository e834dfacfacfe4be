"""Measurements as data sets, each of which is checked alone, and what a check can find."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from mcm.measurements import Measurements
from mcm.measurements.collection import COMPONENTS
from mcm.scoring.deviations import Columns
from mcm.scoring.residuals import numbers_of, taken
from unifac.compounds import Compound

IMPOSSIBLE, DOUBTFUL, UNCHECKED, PASSED = VERDICTS = (
    "impossible",
    "doubtful",
    "not checked",
    "passed",
)
SET_COLUMNS = ["kind", "reference", "dataset", *COMPONENTS]


@dataclass(frozen=True, eq=False)
class DataSet:
    """The points of one kind, source and order of compounds; `key` follows `SET_COLUMNS`.

    `compounds` lacks those that are not known. `points` has the columns that `deviations` takes.
    """

    key: tuple[str, ...]
    names: tuple[str, ...]
    compounds: tuple[Compound, ...]
    points: Columns

    @property
    def kind(self) -> str:
        """The kind of measurement."""
        return self.key[0]

    @property
    def label(self) -> str:
        """The set as a message names it."""
        return f"{' + '.join(self.names)} ({self.key[2] or self.key[1] or self.kind})"


@dataclass
class Findings:
    """What the checks made of one set. A figure is NaN where its check does not apply.

    `ends` are the pure vapour pressures that the data imply, over the known ones. `inconsistency`
    is the mean |dy| from the vapour that the pressures imply. `scatter` is the typical distance
    from a smooth curve, in ln p or ln gamma. `remedy` names a reading under which the data fit.
    """

    verdict: str = PASSED
    reasons: list[str] = field(default_factory=list)
    remedy: str = ""
    ends: tuple[float, float] = (np.nan, np.nan)
    inconsistency: float = np.nan
    scatter: float = np.nan

    def note(self, verdict: str, reason: str) -> None:
        """Record a reason. The gravest verdict stands, and its reasons come first."""
        graver = VERDICTS.index(verdict) < VERDICTS.index(self.verdict)
        self.reasons.insert(0 if graver else len(self.reasons), reason)
        self.verdict = verdict if graver else self.verdict

    @property
    def text(self) -> str:
        """The reasons and the remedy, as sentences."""
        parts = filter(None, (*self.reasons, self.remedy))
        return " ".join(f"{part[0].upper()}{part[1:]}." for part in parts)


def data_sets(measurements: Measurements) -> Iterator[DataSet]:
    """The sets in the order of their first points."""
    frame, numbers = measurements.frame, numbers_of(measurements.frame)
    known = {**measurements.structures, **measurements.compounds}
    groups = frame.groupby(SET_COLUMNS, dropna=False).indices
    for key, rows in sorted(groups.items(), key=lambda item: item[1][0]):
        members = [member for member in key[3:] if member]
        names = tuple(known[member].name if member in known else member for member in members)
        compounds = tuple(known[member] for member in members if member in known)
        yield DataSet(key, names, compounds, taken(numbers, rows, len(members)))
