"""Subgroups and main groups of original UNIFAC, numbered as DDBST publishes them."""

import csv
import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from unifac.errors import CompoundError, InputError
from unifac.support.arrays import Floats
from unifac.support.resources import data_path

COMPLETED_GROUPS = 50
"""Main groups 1 to 50 are the ones that matrix completion covers."""


@dataclass(frozen=True)
class Subgroup:
    """A subgroup with its relative van der Waals volume R and area Q."""

    id: int
    name: str
    main_group: int
    main_group_name: str
    R: float
    Q: float


def _read_subgroups() -> dict[int, Subgroup]:
    with data_path("public", "subgroups.csv").open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
    return {
        int(number): Subgroup(int(number), name, int(main), main_name, float(R), float(Q))
        for number, name, main, main_name, R, Q in rows
    }


SUBGROUPS: Mapping[int, Subgroup] = _read_subgroups()
MAIN_GROUPS: Mapping[int, str] = dict(
    sorted({group.main_group: group.main_group_name for group in SUBGROUPS.values()}.items())
)
POSITION: Mapping[int, int] = {number: row for row, number in enumerate(MAIN_GROUPS)}
"""Row of each main group in a table's arrays; the numbers above 50 are not consecutive."""


def _whole_number(key: object) -> int | None:
    if isinstance(key, str):
        return int(key) if key.strip().isdecimal() and len(key) < 10 else None
    if isinstance(key, Real) and not isinstance(key, bool) and float(key).is_integer():
        return int(float(key))
    return None


def _suggest(name: str, known: Sequence[str]) -> str:
    close = difflib.get_close_matches(name, list(dict.fromkeys(known)))
    return f"; did you mean {' or '.join(close)}?" if close else ""


def find_subgroup(key: object) -> Subgroup:
    """The subgroup with this number or name. A name that two subgroups share is refused."""
    if (number := _whole_number(key)) is not None:
        if number not in SUBGROUPS:
            raise CompoundError(f"original UNIFAC has no subgroup {number}")
        return SUBGROUPS[number]
    name = str(key).strip().upper()
    matches = [group for group in SUBGROUPS.values() if group.name == name]
    if len(matches) > 1:
        # CHO is the only shared name.
        aldehyde, ether = matches
        raise CompoundError(
            f"subgroup {name} is ambiguous: write {aldehyde.id} (aldehyde) or {ether.id} (ether)"
        )
    if not matches:
        hint = _suggest(name, [group.name for group in SUBGROUPS.values()])
        raise CompoundError(f"original UNIFAC has no subgroup {key!r}{hint}")
    return matches[0]


def find_main_group(key: object) -> int:
    """The number of the main group with this number or name, or with a subgroup of this name."""
    if (number := _whole_number(key)) is not None:
        if number not in MAIN_GROUPS:
            raise InputError(f"original UNIFAC has no main group {number}")
        return number
    name = str(key).strip().upper()
    by_name = {group.name: group.main_group for group in SUBGROUPS.values()}
    by_name |= {label: number for number, label in MAIN_GROUPS.items()}
    if name not in by_name:
        raise InputError(f"original UNIFAC has no main group {key!r}{_suggest(name, [*by_name])}")
    return by_name[name]


def pair_label(m: int, n: int) -> str:
    """A pair of main groups as people read it: `(7, 50) H2O / THIOPHEN`."""
    return f"({m}, {n}) {MAIN_GROUPS[m]} / {MAIN_GROUPS[n]}"


def checked_groups(groups: Mapping[Any, Any]) -> dict[int, int]:
    """`{subgroup number or name: count}` as `{number: count}`, in order of number."""
    counts: dict[int, int] = {}
    for key, value in groups.items():
        subgroup, count = find_subgroup(key), _whole_number(value)
        if count is None or count < 0:
            raise CompoundError(
                f"the count of subgroup {subgroup.name} must be a whole number >= 0, not {value!r}"
            )
        if count:
            counts[subgroup.id] = counts.get(subgroup.id, 0) + count
    if not any(SUBGROUPS[number].Q > 0 for number in counts):
        raise CompoundError(
            f"a component {'has no surface area' if counts else 'has no groups'}; give its groups "
            "as {subgroup id: count}, such as {1: 1, 2: 1, 14: 1} for ethanol"
        )
    return dict(sorted(counts.items()))


def describe_groups(groups: Mapping[int, int]) -> str:
    """Subgroups by name and number: `1 CH3 (1), 1 OH (14)`."""
    return ", ".join(f"{count} {SUBGROUPS[k].name} ({k})" for k, count in groups.items())


def main_groups_of(*molecules: Mapping[int, int]) -> tuple[int, ...]:
    """The main groups that occur in these molecules, in order."""
    return tuple(sorted({SUBGROUPS[k].main_group for groups in molecules for k in groups}))


def volumes_and_areas(
    molecules: Sequence[Mapping[int, int]], main_groups: Sequence[int]
) -> tuple[Floats, Floats]:
    """Volume r of each molecule (n,), and its area in each of `main_groups` (n, G)."""
    column = {number: index for index, number in enumerate(main_groups)}
    volume, area = np.zeros(len(molecules)), np.zeros((len(molecules), len(main_groups)))
    for row, groups in enumerate(molecules):
        for number, count in groups.items():
            subgroup = SUBGROUPS[number]
            volume[row] += count * subgroup.R
            area[row, column[subgroup.main_group]] += count * subgroup.Q
    return volume, area
