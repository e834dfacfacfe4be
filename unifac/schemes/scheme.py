"""A scheme: one way to cut molecules into groups, numbered as DDBST publishes it."""

import csv
import difflib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from unifac.errors import CompoundError, InputError
from unifac.schemes.interactions import Interactions
from unifac.support.arrays import Floats
from unifac.support.resources import data_path


class Subgroup(NamedTuple):
    """A subgroup with its relative van der Waals volume R and area Q."""

    id: int
    name: str
    main_group: int
    main_group_name: str
    R: float
    Q: float


@dataclass(frozen=True, eq=False)
class Scheme:
    """The groups in `data/<folder>`, with the published table that is called `folder`.

    Arrays over main groups have them in order of number, which is not consecutive. The first `size`
    are completed, by a fit of the first `learned` coefficients. `fitted` names its shipped fits.
    The combinatorial term takes volumes to `volume_power`.
    """

    name: str
    title: str
    folder: str
    size: int
    learned: int
    volume_power: float
    fitted: tuple[str, ...]

    def __reduce__(self) -> str:
        # A worker process must get its own constant, not a copy.
        return self.name.upper()

    @property
    def filled(self) -> str:
        """The table that keeps the published values and predicts the gaps."""
        return self.fitted[0]

    def _rows_of(self, file: str) -> list[list[str]]:
        return list(csv.reader(data_path(self.folder, file).read_text("utf-8").splitlines()[1:]))

    @cached_property
    def subgroups(self) -> Mapping[int, Subgroup]:
        """Each subgroup by its number."""
        return {
            int(number): Subgroup(int(number), name, int(main), main_name, float(R), float(Q))
            for number, name, main, main_name, R, Q in self._rows_of("subgroups.csv")
        }

    @cached_property
    def main_groups(self) -> Mapping[int, str]:
        """The name of each main group by its number."""
        return dict(sorted((k.main_group, k.main_group_name) for k in self.subgroups.values()))

    @cached_property
    def position(self) -> Mapping[int, int]:
        """The row of each main group."""
        return {number: row for row, number in enumerate(self.main_groups)}

    @cached_property
    def numbers(self) -> NDArray[np.int64]:
        """The main group in each row."""
        return np.array(list(self.main_groups))

    @cached_property
    def completed(self) -> tuple[int, ...]:
        """The main groups that a fit covers. The others work only where they are published."""
        return tuple(self.main_groups)[: self.size]

    @cached_property
    def published(self) -> Interactions:
        """The published table over all main groups."""
        m, n, *values = np.array(self._rows_of("interactions.csv"), dtype=float).T
        diagonal = np.where(np.eye(len(self.numbers)), 0.0, np.nan)
        coefficients = np.tile(diagonal, (len(values), 1, 1))
        coefficients[:, self.rows(m), self.rows(n)] = values
        coefficients.flags.writeable = False
        return Interactions(coefficients)

    @property
    def coefficients(self) -> str:
        """The letters of the coefficients that its interactions have: "a" or "abc"."""
        return "abc"[: len(self.published.coefficients)]

    def rows(self, main_groups: Iterable[int]) -> NDArray[np.intp]:
        """The rows of these main groups."""
        return np.array([self.position[number] for number in main_groups], dtype=np.intp)

    def completes(self, main_groups: Iterable[int]) -> bool:
        """Whether a fit covers all of these main groups."""
        return max(main_groups, default=0) <= self.completed[-1]

    def is_published(self, m: int, n: int) -> bool:
        """Whether the published table has this pair of main groups."""
        return not np.isnan(self.published.a[self.position[m], self.position[n]])

    def find_subgroup(self, key: object) -> Subgroup:
        """The subgroup with this number or name. A name that two subgroups share is refused."""
        if (number := _whole_number(key)) in self.subgroups:
            return self.subgroups[number]
        name = str(key).strip().upper()
        matches = [group for group in self.subgroups.values() if group.name == name]
        if len(matches) > 1:
            # CHO is the only shared name.
            choice = f"{matches[0].id} (aldehyde) or {matches[1].id} (ether)"
            raise CompoundError(f"subgroup {name} is ambiguous: write {choice}")
        if not matches:
            names = [group.name for group in self.subgroups.values()]
            raise CompoundError(f"{self.title} has no subgroup {_unknown(key, names)}")
        return matches[0]

    def find_main_group(self, key: object) -> int:
        """The main group with this number or name, or with a subgroup of this name."""
        if (number := _whole_number(key)) in self.main_groups:
            return number
        by_name = {group.name: group.main_group for group in self.subgroups.values()}
        by_name |= {label: number for number, label in self.main_groups.items()}
        if (name := str(key).strip().upper()) not in by_name:
            raise InputError(f"{self.title} has no main group {_unknown(key, by_name)}")
        return by_name[name]

    def pair_label(self, m: int, n: int) -> str:
        """A pair of main groups as people read it: `(7, 50) H2O / THIOPHEN`."""
        return f"({m}, {n}) {self.main_groups[m]} / {self.main_groups[n]}"

    def first_pair(self, cells: NDArray[np.bool_]) -> str:
        """The label of the first of these cells of a table, and how many more there are."""
        first, *more = self.numbers[np.argwhere(cells)].tolist()
        return self.pair_label(*first) + (f" and {len(more)} more" if more else "")

    def checked_groups(self, groups: Mapping[Any, Any]) -> dict[int, int]:
        """`{subgroup number or name: count}` as `{number: count}`, in order of number."""
        counts: dict[int, int] = {}
        for key, value in groups.items():
            subgroup, count = self.find_subgroup(key), _whole_number(value)
            if count < 0:
                rule = f"must be a whole number >= 0, not {value!r}"
                raise CompoundError(f"the count of subgroup {subgroup.name} {rule}")
            if count:
                counts[subgroup.id] = counts.get(subgroup.id, 0) + count
        if not any(self.subgroups[number].Q > 0 for number in counts):
            raise CompoundError(
                f"a component {'has no surface area' if counts else 'has no groups'}; give its "
                "groups as {subgroup id: count}, such as {1: 1, 2: 1, 14: 1} for ethanol"
            )
        return dict(sorted(counts.items()))

    def describe_groups(self, groups: Mapping[int, int]) -> str:
        """Subgroups by name and number: `1 CH3 (1), 1 OH (14)`."""
        return ", ".join(f"{count} {self.subgroups[k].name} ({k})" for k, count in groups.items())

    def main_groups_of(self, *molecules: Mapping[int, int]) -> tuple[int, ...]:
        """The main groups that occur in these molecules, in order."""
        return tuple(sorted({self.subgroups[k].main_group for groups in molecules for k in groups}))

    def volumes_and_areas(
        self, molecules: Sequence[Mapping[int, int]], main_groups: Sequence[int]
    ) -> tuple[Floats, Floats]:
        """Volume r of each molecule (n,), and its area in each of `main_groups` (n, G)."""
        column = {number: index for index, number in enumerate(main_groups)}
        volume, area = np.zeros(len(molecules)), np.zeros((len(molecules), len(main_groups)))
        for row, groups in enumerate(molecules):
            for number, count in groups.items():
                subgroup = self.subgroups[number]
                volume[row] += count * subgroup.R
                area[row, column[subgroup.main_group]] += count * subgroup.Q
        return volume, area


def _whole_number(key: object) -> int:
    """The whole number that `key` is or spells, or else -1."""
    if isinstance(key, str):
        return int(key) if key.strip().isdecimal() and len(key) < 10 else -1
    if isinstance(key, Real) and not isinstance(key, bool) and float(key).is_integer():
        return int(float(key))
    return -1


def _unknown(key: object, known: Iterable[str]) -> str:
    if (number := _whole_number(key)) >= 0:
        return str(number)
    close = difflib.get_close_matches(str(key).strip().upper(), list(dict.fromkeys(known)))
    return f"{key!r}; did you mean {' or '.join(close)}?" if close else repr(key)


ORIGINAL = Scheme(
    name="original",
    title="original UNIFAC",
    folder="public",
    size=50,
    learned=1,
    volume_power=1.0,
    fitted=("filled", "refit", "paper"),
)
DORTMUND = Scheme(
    name="dortmund",
    title="modified UNIFAC (Dortmund)",
    folder="dortmund",
    size=62,
    learned=2,
    volume_power=0.75,
    fitted=("dortmund-filled", "dortmund-refit"),
)
SCHEMES = {scheme.name: scheme for scheme in (ORIGINAL, DORTMUND)}
