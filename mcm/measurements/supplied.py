"""What the user says of files that lack something."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mcm.measurements.headers import field_of
from mcm.measurements.units import MAX_P_PA, T_RANGE_K
from unifac.compounds import Component
from unifac.errors import InputError
from unifac.support.units import parse_pressure, parse_temperature
from unifac.tabular.cells import clean_text

_IGNORE = ("ignore", "skip", "none", "-")
_BRACKETED = re.compile(r"(.*?) ?(?:[(\[]([^()\[\]]*)[)\]]|/ ?([^/()]+))")
_MEANINGS = "'x1', 'y(ethanol)', 'w1 / %', 'T / C', 'p / kPa', 'gamma_inf', a unit, or 'ignore'"


def _meaning(name: str, meaning: str) -> str:
    """The name under which a column is read. Its own unit holds if `meaning` has none."""
    if meaning.lower() in _IGNORE:
        return ""
    parts = _BRACKETED.fullmatch(name)
    stem, unit = (parts[1], parts[2] or parts[3]) if parts else (name, "")
    if (found := field_of(meaning)) and not found.doubt:
        with_unit = field_of(both := f"{meaning} ({unit})")
        return both if with_unit and with_unit.unit and not found.unit else meaning
    if (found := field_of(both := f"{stem} ({meaning})")) and not found.doubt:
        return both
    raise InputError(f"--column {name}={meaning}: the meaning is not like {_MEANINGS}")


@dataclass(frozen=True)
class Supplied:
    """`system` names the compounds, `values` has T in K and p in Pa, `columns` their meanings.

    The values of a diagram (`is_diagram`) are no claim about the files, so these may differ. Nor is
    its system, unless `is_system_stated`.
    """

    system: tuple[Any, ...] = ()
    values: Mapping[str, float] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    skip_bad_rows: bool = False
    is_diagram: bool = False
    is_system_stated: bool = True
    unmatched: set[str] = field(default_factory=set)
    """The keys of `columns` that no header has had so far."""

    @classmethod
    def of(
        cls,
        system: Sequence[Component] | None = None,
        T: float | str | None = None,
        p: float | str | None = None,
        columns: Mapping[Any, str] | None = None,
        skip_bad_rows: bool = False,
    ) -> "Supplied":
        """From the arguments of `read_measurements`."""
        if system is not None and (isinstance(system, str) or len(system) not in (2, 3)):
            raise InputError(f"a system is a list of two or three compounds, not {system!r}")
        values = {}
        for role, given, parse, (low, high) in (
            ("T", T, parse_temperature, T_RANGE_K),
            ("p", p, parse_pressure, (1e-9, MAX_P_PA)),
        ):
            if given is not None:
                values[role] = parse(given) if isinstance(given, str) else float(given)
                if not low <= values[role] <= high:
                    unit = "K" if role == "T" else "Pa"
                    raise InputError(f"{role} = {given} is not between {low:g} and {high:g} {unit}")
        named = {clean_text(str(name)): clean_text(text) for name, text in (columns or {}).items()}
        return cls(tuple(system or ()), values, named, skip_bad_rows, unmatched=set(named))

    def record(self) -> dict[str, object]:
        """What a manifest needs to read the files in the same way again."""
        given = {"system": list(self.system), **self.values, "columns": dict(self.columns)}
        return {k: v for k, v in (given | {"skip_bad_rows": self.skip_bad_rows}).items() if v}

    @property
    def has_positions(self) -> bool:
        """Whether columns are given by their numbers, so that a table needs no header."""
        return any(name.isdecimal() for name in self.columns)

    def names(self, cell: str) -> bool:
        """Whether `columns` has this name."""
        return any(name.casefold() == cell.casefold() for name in self.columns)

    def meanings(self, header: Sequence[str]) -> tuple[str, ...]:
        """A header as it is to be read."""
        names = list(header)
        for wanted, meaning in self.columns.items():
            if wanted.isdecimal():
                places = [int(wanted) - 1] if 0 < int(wanted) <= len(header) else []
            else:
                stems = [parts[1] if (parts := _BRACKETED.fullmatch(n)) else n for n in header]
                folded = wanted.casefold()
                places = (
                    [at for at, name in enumerate(header) if name == wanted]
                    or [at for at, name in enumerate(header) if name.casefold() == folded]
                    or [at for at, name in enumerate(stems) if name.casefold() == folded]
                )
            for at in places:
                names[at] = _meaning(header[at], meaning)
                self.unmatched.discard(wanted)
        return tuple(names)
