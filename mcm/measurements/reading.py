"""Read users' measurements, in whatever form they come."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from mcm.measurements.bundled import companion_of, joined_vle
from mcm.measurements.collection import (
    COMPONENTS,
    SKIPPED_COLUMNS,
    Measurements,
    describe_input,
    joined,
    keys_in,
)
from mcm.measurements.headers import field_of
from mcm.measurements.layout import sections_of
from mcm.measurements.naming import ComponentList, Naming
from mcm.measurements.origins import with_origins
from mcm.measurements.supplied import Supplied
from mcm.measurements.tabulated import read_section
from mcm.measurements.thermoml import read_thermoml
from mcm.measurements.thermoml_tree import is_tree, root_of
from unifac.compounds import Component, Compound
from unifac.errors import InputError
from unifac.support.files import PathLike
from unifac.tabular import Sheet, read_sheets
from unifac.tabular.cells import quoted, warn
from unifac.tabular.limits import read_bytes
from unifac.tabular.sheet import holds_data
from unifac.tabular.sources import FRAME_LABEL, decimal_mark, split_bytes

Source: TypeAlias = PathLike | pd.DataFrame

_SHOWN = 3
_MOST_BAD_ROWS = 20
_EXPECTED = (
    "It needs a header such as 'x1, y1, T / C' or 'solute, solvent, T / K, gamma_inf'; or say what "
    "the columns are, by name or number, as in --column 1=x1 --column 2=y1 --column '3=T / C'."
)


def read_measurements(
    source: Source | Iterable[Source],
    *,
    components: ComponentList | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    system: Sequence[Component] | None = None,
    T: float | str | None = None,
    p: float | str | None = None,
    columns: Mapping[str | int, str] | None = None,
    skip_bad_rows: bool = False,
) -> Measurements:
    """VLE, LLE, gamma at infinite dilution, excess enthalpies and solubilities from any sources.

    A source is a DataFrame or a file: CSV, TSV, xlsx or ThermoML, gzipped or not. `components`
    gives your own subgroups or names: a table with the columns `name` or `inchikey` and `groups`,
    or a mapping from a name to a component. `encoding` is for text that is not Unicode, `decimal`
    (point or comma) decides numbers such as 1,234, and `sheet` picks one sheet of a workbook.

    For tables that lack them, `system` names the two or three compounds, and `T` and `p` give a
    constant in K and Pa, or as text with a unit. `columns` maps a column's name, or its number from
    1, to a name that is understood, such as `x1` or `T / C`, to a unit, or to `ignore`.

    A wrong or ambiguous cell is an InputError that names its place, unless `skip_bad_rows`. Rows
    that give no point are listed in `.skipped`, compounds that cannot be used in `.unusable`, and
    both are warned of.
    """
    supplied = Supplied.of(system, T, p, columns, skip_bad_rows)
    return read_supplied(source, supplied, components, encoding, decimal, sheet)


def _is_compound_list(source: object) -> bool:
    """Whether a source is a file in the form of the bundled list of compounds."""
    if not isinstance(source, str | os.PathLike) or not Path(source).expanduser().is_file():
        return False
    with Path(source).expanduser().open("rb") as file:
        return b"unifac_groups" in file.readline(300)


def read_supplied(
    source: Source | Iterable[Source],
    supplied: Supplied,
    components: ComponentList | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Measurements:
    """`read_measurements`, with what the files lack in one record."""
    single = isinstance(source, str | bytes | os.PathLike | pd.DataFrame | dict)
    sources: list[Any] = [source] if single or not isinstance(source, Iterable) else list(source)
    lists = [*filter(_is_compound_list, sources), *([] if components is None else [components])]
    if not (sources := [item for item in sources if not _is_compound_list(item)]):
        raise InputError("give at least one file or DataFrame of measurements")
    naming = Naming()
    for item in lists:
        naming.add_list(item, encoding)
    supplied = replace(supplied, system=tuple(map(naming.text_for, supplied.system)))
    reader = _Reader(encoding, decimal_mark(decimal), sheet, supplied, naming)
    for item in sources:
        reader.read(item)
    if supplied.unmatched:
        raise InputError(f"--column: no table has a column {min(supplied.unmatched)!r}")
    if not reader.frames:
        raise InputError("; ".join(reader.barren[:_SHOWN]))
    frame = joined(reader.frames)
    used = keys_in(frame)
    compounds = {key: c for key, c in reader.naming.compounds.items() if key in used}
    unusable = {k: why for k, why in reader.naming.unusable.items() if k in used - {*compounds}}
    notes = [*reader.notes, *reader.barren]
    if reader.bad:
        rows = [f"{file}, row {row}: {fault}" for file, row, fault in reader.bad]
        notes.append("skipped as bad:\n  " + _some(rows, "\n  ", _MOST_BAD_ROWS))
    if unusable:
        count = frame[list(COMPONENTS)].isin(list(unusable)).any(axis=1).sum()
        reasons = [f"{reader.naming.places[key]}: {why}" for key, why in unusable.items()]
        notes.append(
            f"{count} of {len(frame)} points have a compound that cannot be used with subgroups "
            "(hybrid needs only its structure; --components takes your own groups or names):\n  "
            + _some(reasons, "\n  ")
        )
    for note in notes:
        warn(note, stacklevel=4)
    skipped = pd.DataFrame(reader.skipped + reader.bad, columns=list(SKIPPED_COLUMNS))
    # A list of compounds holds no measurement, so it is recorded with the files that it explains.
    paths = [Path(item).expanduser() for item in lists if isinstance(item, str | os.PathLike)]
    explained: dict[str, Any] = {"components": describe_input(paths[-1])} if paths else {}
    explained |= {"supplied": record} if (record := supplied.record()) else {}
    inputs = tuple(item | explained for item in reader.inputs)
    structures = {key: c for key, c in reader.naming.structures.items() if key in unusable}
    return Measurements(frame, compounds, unusable, skipped, inputs, structures)


def _some(items: list[str], separator: str, shown: int = _SHOWN) -> str:
    more = f"{separator}and {len(items) - shown} more" if len(items) > shown else ""
    return separator.join(items[:shown]) + more


def _by_reason(file: str, skipped: list[tuple[str, object, str]]) -> str:
    """The skipped rows of one file in a line: `row 3, row 9 (no pressure); row 12 (a comment)`."""
    places: dict[tuple[str, str], list[str]] = {}
    for where, row, reason in skipped:
        place = str(row) if str(row).startswith("block") else f"row {row}"
        places.setdefault((where.removeprefix(file)[2:], reason), []).append(place)
    parts = [f"{sheet} {_some(rows, ', ')} ({why})" for (sheet, why), rows in places.items()]
    return _some([part.strip() for part in parts], "; ", 2 * _SHOWN)


def _first_columns(sheets: list[Sheet]) -> str:
    """What stands above the first numbers, where a header should be."""
    for sheet in sheets:
        if sum(holds_data(row) and bool(field_of(str(row[0]))) for row in sheet.rows[:50]) > 1:
            return "its quantities run along rows, so transpose it"
        if (top := next((at for at, row in enumerate(sheet.rows) if holds_data(row)), None)) == 0:
            return "nothing stands above its numbers"
        if top:
            return f"its columns are {', '.join(map(quoted, sheet.rows[top - 1][:20]))}"
    return "it has no rows of numbers"


@dataclass
class _Reader:
    """Gathers the sources of one call. `barren` tells of those that gave no point at all."""

    encoding: str | None
    decimal: str
    sheet: str | None
    supplied: Supplied
    naming: Naming
    frames: list[pd.DataFrame] = field(default_factory=list)
    skipped: list[tuple[str, object, str]] = field(default_factory=list)
    inputs: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    barren: list[str] = field(default_factory=list)
    bad: list[tuple[str, object, str]] = field(default_factory=list)

    def read(self, source: Any) -> None:
        frames, skipped = len(self.frames), len(self.skipped)
        if not isinstance(source, str | os.PathLike):
            label = FRAME_LABEL
            self._read_sheets(read_sheets(self._by_key(source), decimal=self.decimal), label)
        elif not self._read_file(label := os.fspath(source)):
            return
        if found := self.frames[frames:]:
            checksum = "" if label == FRAME_LABEL else self.inputs[-1]["sha256"]
            self.frames[frames:] = [with_origins(pd.concat(found, ignore_index=True), checksum)]
        rows = self.skipped[skipped:]
        reasons = _by_reason(label, rows)
        if len(self.frames) == frames:
            self.barren.append(f"{label} holds no usable point{': ' if rows else ''}{reasons}")
        elif rows:
            self.notes.append(f"{label}: left out {reasons}")

    def _by_key(self, frame: Any) -> Any:
        """A DataFrame with the keys of its `Compound` objects in their place."""

        if not isinstance(frame, pd.DataFrame):
            return frame
        text_for = cache(self.naming.text_for)

        def by_key(cell: object) -> object:
            return text_for(cell) if isinstance(cell, Compound) else cell

        return frame.apply(lambda cells: cells.map(by_key) if cells.dtype == object else cells)

    def _read_file(self, label: str) -> bool:
        """Read a file, unless one with the same content was read before."""
        data, path = read_bytes(label), Path(label).expanduser()
        companion = companion_of(path)
        described = [describe_input(file) for file in (path, companion) if file]
        if {item["sha256"] for item in described} <= {item["sha256"] for item in self.inputs}:
            if not companion:
                self.notes.append(f"{label} repeats an earlier file, and is read only once")
            return False
        self.inputs += described
        if is_tree(data):
            root, skip = root_of(label, data, self.encoding), self.supplied.skip_bad_rows
            frame, passed = read_thermoml(label, root, self.naming, path.name, skip)
            self.frames += [frame] if len(frame) else []
            self.skipped += [(label, *entry) for entry in passed]
            return True
        if companion:
            sheets = [joined_vle(path, companion)]
        else:
            sheets = split_bytes(label, data, self.encoding, self.decimal, self.sheet)
        del data
        self._read_sheets(sheets, path.name)
        return True

    def _read_sheets(self, sheets: list[Sheet], reference: str) -> None:
        found, empty = False, []
        for sheet in sheets:
            sections, passed = ([], []) if sheet.hidden else sections_of(sheet, self.supplied)
            empty += [section for section in sections if not section.positions]
            sections = [section for section in sections if section.positions]
            found |= bool(sections)
            if not sections:
                numbers = zip(sheet.row_numbers, sheet.rows, strict=True)
                rows = [number for number, row in numbers if holds_data(row)]
                why = "the sheet is hidden" if sheet.hidden else "the sheet has no known header"
                passed = [(f"{rows[0]} to {rows[-1]}", why)] if rows else []
            for section in sections:
                frame, bad = read_section(section, self.naming, reference, passed)
                self.frames += [] if frame is None else [frame]
                self.bad += [(sheet.label, *entry) for entry in bad]
            if all(isinstance(row, int) for row, _ in passed):
                passed.sort()
            self.skipped += [(sheet.label, *entry) for entry in passed]
        if empty and not found:
            raise empty[-1].error("there are no rows of numbers under this header")
        if not found:
            shown = f"has no table of measurements; {_first_columns(sheets)}"
            raise InputError(f"{sheets[0].file} {shown}.\n  {_EXPECTED}")
