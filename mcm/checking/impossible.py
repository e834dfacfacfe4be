"""The checks that need no table, which stand between users' data and any learning."""

import warnings

from mcm.checking.boiling import check_boiling
from mcm.checking.datasets import IMPOSSIBLE, UNCHECKED, DataSet, Findings, data_sets
from mcm.checking.liquids import check_liquid, check_temperatures
from mcm.measurements import Measurements
from mcm.scoring.deviations import VLE_KINDS
from unifac.errors import InputError, UnifacWarning

_LISTED = 5


def findings_of(data: DataSet, remedies: bool = True) -> Findings:
    """All such checks of one set. Without `remedies`, no other reading of it is tried."""
    if len(data.compounds) < len(data.names):
        return Findings(UNCHECKED, ["a compound is unknown"])
    found = check_boiling(data, remedies) if data.kind in VLE_KINDS else check_liquid(data)
    check_temperatures(data, found)
    return found


def _impossible_sets(measurements: Measurements) -> str:
    """A message that lists the impossible sets among those that would be used, if there are any."""
    used = data_sets(measurements.where(measurements.frame.benchmark.astype(bool)))
    sets = [data for data in used if findings_of(data, remedies=False).verdict == IMPOSSIBLE]
    if not sets:
        return ""
    lines = [f"{data.label}: {findings_of(data).text}" for data in sets[:_LISTED]]
    lines += [f"and {len(sets) - _LISTED} more."] if sets[_LISTED:] else []
    head = "1 data set is" if len(sets) == 1 else f"{len(sets)} data sets are"
    return "\n  ".join([f"{head} impossible for any liquid:", *lines])


def warn_of_impossible(measurements: Measurements) -> None:
    """Warn of the data sets that no liquid could give."""
    if message := _impossible_sets(measurements):
        warnings.warn(f"{message}\nSee mcm check for details.", UnifacWarning, stacklevel=3)


def refuse_impossible(measurements: Measurements, accept_impossible: bool = False) -> None:
    """Refuse to learn from data that no liquid could give; with `accept_impossible`, only warn.

    No table is asked, so data that merely disagree with a model always pass.
    """
    if accept_impossible:
        warn_of_impossible(measurements)
    elif message := _impossible_sets(measurements):
        raise InputError(
            f"{message}\nNothing was learned. See mcm check for details. To learn from the data "
            "all the same, add --accept-impossible (in Python, accept_impossible=True)."
        )
