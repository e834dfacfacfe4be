"""The checks that need no table, which stand between users' data and any learning."""

import warnings

from mcm.checking.boiling import check_boiling
from mcm.checking.datasets import DOUBTFUL, IMPOSSIBLE, UNCHECKED, DataSet, Findings, data_sets
from mcm.checking.liquids import check_liquid, check_temperatures
from mcm.measurements import Measurements
from mcm.scoring.deviations import VLE_KINDS
from unifac.errors import InputError, UnifacWarning

_LISTED = 5
_WORDS = {IMPOSSIBLE: "impossible for any liquid", DOUBTFUL: "doubtful"}


def findings_of(data: DataSet, remedies: bool = True) -> Findings:
    """All such checks of one set. Without `remedies`, no other reading of it is tried."""
    if len(data.compounds) < len(data.names):
        return Findings(UNCHECKED, ["a compound is unknown"])
    found = check_boiling(data, remedies) if data.kind in VLE_KINDS else check_liquid(data)
    check_temperatures(data, found)
    return found


def _by_verdict(measurements: Measurements, *verdicts: str) -> dict[str, str]:
    """For each of these verdicts that a set in use gets, a message that lists such sets."""
    used = data_sets(measurements.where(measurements.frame.benchmark.astype(bool)))
    judged = [(data, findings_of(data, remedies=False).verdict) for data in used]
    messages = {}
    for verdict in verdicts:
        if sets := [data for data, own in judged if own == verdict]:
            lines = [f"{data.label}: {findings_of(data).text}" for data in sets[:_LISTED]]
            lines += [f"and {len(sets) - _LISTED} more."] if sets[_LISTED:] else []
            head = "1 data set is" if len(sets) == 1 else f"{len(sets)} data sets are"
            messages[verdict] = "\n  ".join([f"{head} {_WORDS[verdict]}:", *lines])
    return messages


def _warn(message: str) -> None:
    warnings.warn(f"{message}\nSee mcm check for details.", UnifacWarning, stacklevel=4)


def warn_of_impossible(measurements: Measurements) -> None:
    """Warn of the data sets that no liquid could give."""
    for message in _by_verdict(measurements, IMPOSSIBLE).values():
        _warn(message)


def refuse_impossible(measurements: Measurements, accept_impossible: bool = False) -> None:
    """Refuse to learn from data that no liquid could give; with `accept_impossible`, only warn.

    Doubtful data get a warning. No table is asked, so data that merely disagree with one pass.
    """
    messages = _by_verdict(measurements, IMPOSSIBLE, DOUBTFUL)
    if IMPOSSIBLE in messages and not accept_impossible:
        raise InputError(
            f"{messages[IMPOSSIBLE]}\nNothing was learned. See mcm check for details. To learn "
            "from the data all the same, add --accept-impossible (in Python, "
            "accept_impossible=True)."
        )
    for message in messages.values():
        _warn(message)
