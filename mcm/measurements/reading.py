"""Read users' measurements, in whatever form they come."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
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
from mcm.measurements.layout import sections_of
from mcm.measurements.naming import ComponentList, Naming, key_of
from mcm.measurements.origins import with_origins
from mcm.measurements.tabulated import read_section
from mcm.measurements.thermoml import is_xml, read_thermoml
from unifac.compounds import Compound
from unifac.errors import InputError
from unifac.support.files import PathLike
from unifac.tabular import Sheet, read_sheets
from unifac.tabular.cells import warn
from unifac.tabular.limits import read_bytes
from unifac.tabular.sheet import holds_data
from unifac.tabular.sources import FRAME_LABEL, decimal_mark, split_bytes

Source: TypeAlias = PathLike | pd.DataFrame

_SHOWN = 3
_EXPECTED = (
    "it needs a header such as 'component1, component2, T / K, p / kPa, x1, y1' or "
    "'solute, solvent, T / K, gamma_inf'"
)


def read_measurements(
    source: Source | Iterable[Source],
    *,
    components: ComponentList | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Measurements:
    """Binary VLE, LLE, gamma at infinite dilution and excess enthalpies from one source or several.

    A source is a DataFrame or a file: CSV, TSV, xlsx or ThermoML, gzipped or not. `components`
    gives your own subgroups or names: a table with the columns `name` or `inchikey` and `groups`,
    or a mapping from a name to a component. `encoding` is for text that is not Unicode, `decimal`
    (point or comma) decides numbers such as 1,234, and `sheet` picks one sheet of a workbook.

    A wrong or ambiguous cell is an InputError that names its place. Rows that hold no point are
    listed in `.skipped`, compounds that cannot be used in `.unusable`, and both are warned of.
    """
    single = isinstance(source, str | bytes | os.PathLike | pd.DataFrame | dict)
    sources: list[Any] = [source] if single or not isinstance(source, Iterable) else list(source)
    if not sources:
        raise InputError("give at least one file or DataFrame of measurements")
    reader = _Reader(encoding, decimal_mark(decimal), sheet)
    if components is not None:
        reader.naming.add_list(components, encoding)
    for item in sources:
        reader.read(item)
    if not reader.frames:
        raise InputError("; ".join(reader.barren[:_SHOWN]))
    frame = joined(reader.frames)
    used = keys_in(frame)
    compounds = {key: c for key, c in reader.naming.compounds.items() if key in used}
    unusable = {k: why for k, why in reader.naming.unusable.items() if k in used - {*compounds}}
    for note in (*reader.notes, *reader.barren):
        warn(note)
    if unusable:
        count = frame[list(COMPONENTS)].isin(list(unusable)).any(axis=1).sum()
        reasons = [f"{reader.naming.places[key]}: {why}" for key, why in unusable.items()]
        warn(
            f"{count} of {len(frame)} points have a compound that cannot be used (--components "
            "takes your own groups or names):\n  " + _some(reasons, "\n  ")
        )
    skipped = pd.DataFrame(reader.skipped, columns=list(SKIPPED_COLUMNS))
    # A list of compounds holds no measurement, so it is recorded with the files that it explains.
    listed = isinstance(components, str | os.PathLike) and Path(components).expanduser()
    explained = {"components": describe_input(listed)} if listed else {}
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


@dataclass
class _Reader:
    """Gathers the sources of one call. `barren` tells of those that gave no point at all."""

    encoding: str | None
    decimal: str
    sheet: str | None
    naming: Naming = field(default_factory=Naming)
    frames: list[pd.DataFrame] = field(default_factory=list)
    skipped: list[tuple[str, object, str]] = field(default_factory=list)
    inputs: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    barren: list[str] = field(default_factory=list)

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

        def by_key(cell: object) -> object:
            if not isinstance(cell, Compound):
                return cell
            if cell not in keys:
                self.naming.define(keys.setdefault(cell, key_of(cell)), cell)
            return keys[cell]

        keys: dict[Compound, str] = {}
        if not isinstance(frame, pd.DataFrame):
            return frame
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
        if is_xml(data):
            frame, passed = read_thermoml(label, data, self.encoding, self.naming, path.name)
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
            sections, passed = ([], []) if sheet.hidden else sections_of(sheet)
            empty += [section for section in sections if not section.positions]
            sections = [section for section in sections if section.positions]
            found |= bool(sections)
            if not sections:
                numbers = zip(sheet.row_numbers, sheet.rows, strict=True)
                rows = [number for number, row in numbers if holds_data(row)]
                why = "the sheet is hidden" if sheet.hidden else "the sheet has no known header"
                passed = [(f"{rows[0]} to {rows[-1]}", why)] if rows else []
            for section in sections:
                if (frame := read_section(section, self.naming, reference, passed)) is not None:
                    self.frames.append(frame)
            if all(isinstance(row, int) for row, _ in passed):
                passed.sort()
            self.skipped += [(sheet.label, *entry) for entry in passed]
        if empty and not found:
            raise empty[-1].error("there are no rows of numbers under this header")
        if not found:
            raise InputError(f"{sheets[0].file} has no table of measurements; {_EXPECTED}")
