"""The rows under one header, read by column, with errors that name the file, row and column."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from typing import TypeAlias

import numpy as np

from unifac.errors import InputError
from unifac.support.arrays import Floats
from unifac.support.units import pressure_unit, temperature_unit
from unifac.tabular.cells import (
    Cell,
    Percentage,
    Written,
    as_text,
    is_blank,
    is_number,
    plain_text,
    quoted,
    warn,
    written_number,
)
from unifac.tabular.sheet import Row, Sheet, decimal_marks, groups_thousands

Converter: TypeAlias = Callable[[str], tuple[float, float]]
"""From the unit in a cell ("" for none) to (scale, offset). It raises InputError with the cause."""

_OTHER_UNIT = re.compile(
    r"[-/1]*|[(\[].*[)\]]|(mol[e.-]?|wt[.-]?|mass|weight)? ?(%|percent|frac\.?|fraction)"
    r"|\w{1,4} ?/ ?\w{1,4}|k?J.mol.?-1",
    re.IGNORECASE,
)


def _is_unit(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return False
    text = plain_text(cell).lstrip("/ ")
    return bool(temperature_unit(text) or pressure_unit(text) or _OTHER_UNIT.fullmatch(text))


def is_units_row(row: Row) -> bool:
    """Whether a row holds units, as some tables have below their header."""
    cells = row[1:] if as_text(row[0]).lower() in ("unit", "units") else row
    return all(map(_is_unit, cells))


def with_units(header: Iterable[Cell], units: Iterable[Cell]) -> tuple[str, ...]:
    """The names of a header, each with its unit from the row below."""
    return tuple(
        f"{name} ({unit.strip('()[]/ ')})"
        if name and unit.strip("()[]/ -–—1") and _is_unit(unit) and not is_blank(unit)
        else name
        for name, unit in zip_longest(map(as_text, header), map(as_text, units), fillvalue="")
    )


def no_unit(unit: str) -> tuple[float, float]:
    """The converter of plain numbers."""
    if unit:
        raise InputError(f"has {unit!r} after the number, which does not belong here")
    return 1.0, 0.0


class RowError(InputError):
    """A fault of single rows. `faults` tells what is wrong at each of their places in the sheet."""

    def __init__(self, message: str, faults: Mapping[int, str] | None = None) -> None:
        super().__init__(message)
        self.faults = faults or {}


@dataclass(frozen=True, eq=False)
class Block:
    """`positions` are the places in `sheet.rows` of the rows under `header`."""

    sheet: Sheet
    header: tuple[str, ...]
    positions: Sequence[int]

    def __len__(self) -> int:
        return len(self.positions)

    @cached_property
    def rows(self) -> list[Row]:
        """The rows of the block."""
        return list(map(self.sheet.rows.__getitem__, self.positions))

    def take(self, keep: Iterable[object]) -> Block:
        """The rows for which `keep` is true."""
        positions = [at for at, kept in zip(self.positions, keep, strict=True) if kept]
        return self if len(positions) == len(self) else replace(self, positions=positions)

    def row_number(self, row: int) -> object:
        """The number that the user sees for a row of the block."""
        return self.sheet.row_numbers[self.positions[row]]

    def where(self, row: int, column: int | None = None) -> str:
        """A place for a message: `my.csv, row 7, column 'T'`."""
        place = f"{self.sheet.label}, row {self.row_number(row)}"
        if column is None:
            return place
        name = self.header[column] if column < len(self.header) else ""
        return f"{place}, column {quoted(name) if name else column + 1}"

    def error(self, row: int, column: int, cause: str) -> InputError:
        """The error for one cell; `cause` goes on after its content."""
        return self._error({row: cause}, column)

    def _error(self, causes: Mapping[int, str], column: int | None) -> RowError:
        """The error for the first of some rows, which also tells of the others."""
        faults = {self.positions[row]: cause for row, cause in causes.items()}
        if column is not None:
            cells = self.cells(column)
            for row, cause in causes.items():
                shown = quoted(cells[row]) if cells[row] != "" else "the cell"
                faults[self.positions[row]] = f"{shown} {cause}"
        row = min(causes)
        return RowError(f"{self.where(row, column)}: {faults[self.positions[row]]}", faults)

    def require(self, good: Iterable[object] | np.ndarray, column: int, cause: str) -> None:
        """Raise the error for the first row in which `good` is false."""
        flags = np.asarray(good if isinstance(good, np.ndarray) else list(good), dtype=bool)
        if not flags.all():
            raise self._error(dict.fromkeys(np.flatnonzero(~flags).tolist(), cause), column)

    def cells(self, column: int) -> list[Cell]:
        """The cells of a column; "" where a row ends before it."""
        return [row[column] if column < len(row) else "" for row in self.rows]

    def texts(self, column: int) -> list[str]:
        """A column as text; "" where it has no value."""
        cells = self.cells(column)
        texts = {cell: "" if is_blank(cell) else as_text(cell) for cell in set(cells)}
        return list(map(texts.__getitem__, cells))

    def filled(self, column: int) -> np.ndarray:
        """Whether each cell of a column has a value."""
        cells = self.cells(column)
        blanks = set(filter(is_blank, set(cells)))
        return np.array([cell not in blanks for cell in cells], dtype=bool)

    def check_width(self) -> None:
        """Refuse a line of text whose cells have slipped out from under their names."""
        if not self.sheet.separator or not self.rows:
            return
        width = len(self.header)
        named = max((at + 1 for at, name in enumerate(self.header) if name), default=width)
        usual = max(width, int(np.median([len(row) for row in self.rows])))
        if self.sheet.separator == " " and max(map(len, self.rows)) < named:
            raise InputError(
                f"{self.where(0)}: the header has more words than any row has cells; write each "
                "name without spaces, or part the columns by tabs or commas"
            )
        commas = self.sheet.separator == ","
        slipped = []
        for index, row in enumerate(self.rows):
            if len(row) <= named:
                continue
            split_number = commas and any(map(is_number, row[named : named + 1]))
            if commas and len(row) > usual:
                split_number |= bool(re.search(r"(^|,)-?\d+,\d+,", ",".join(map(as_text, row))))
            if any(row[width:]) or split_number:
                slipped.append(index)
        if slipped:
            remedy = "put quotes around a name or number with a comma, or " if commas else ""
            cause = f"more cells than the {named} that the header names; {remedy}name every column"
            raise self._error(dict.fromkeys(slipped, cause), None)

    def warn_of_short_rows(self, columns: Iterable[int]) -> None:
        """Tell of lines of text that end before one of these columns: a cell may be lost."""
        needed = max(columns, default=0) + 1
        short = [index for index, row in enumerate(self.rows) if len(row) < needed]
        if self.sheet.separator and short:
            more = f" and {len(short) - 1} more" if len(short) > 1 else ""
            warn(
                f"{self.where(short[0])}{more}: fewer cells than the header names, so "
                f"{quoted(self.header[needed - 1])} is read as empty; if an earlier value is "
                "missing, write - in its place"
            )

    def numbers(self, column: int, convert: Converter = no_unit) -> Floats:
        """A column as finite numbers, converted; NaN where it has no value."""
        cells = self.cells(column)
        # As a key, a percentage would pass for the plain number that it equals.
        keys = [(cell,) if type(cell) is Percentage else cell for cell in cells]
        reader = _NumberReader(self.sheet, cells, convert)
        values, causes = {}, {}
        for key in dict.fromkeys(keys):
            try:
                values[key] = reader.read(key[0] if isinstance(key, tuple) else key)
            except InputError as error:
                causes[key] = str(error)
        if causes:
            raise self._error({at: causes[k] for at, k in enumerate(keys) if k in causes}, column)
        return np.fromiter(map(values.__getitem__, keys), float, len(keys))


class _NumberReader:
    """Reads the cells of one column, which also tell what 1,234 means in it."""

    def __init__(self, sheet: Sheet, cells: list[Cell], convert: Converter) -> None:
        self.sheet, self.cells, self.convert = sheet, cells, convert
        self.conversions: dict[str, tuple[float, float]] = {}
        self.points_are_decimal = sheet.decimal == "." or not (
            sheet.decimal or sheet.has_decimal_commas
        )

    def read(self, cell: Cell) -> float:
        if not isinstance(cell, str):
            value, unit = (cell * 100, "%") if isinstance(cell, Percentage) else (cell, "")
        elif self.points_are_decimal and cell.removeprefix("-").replace(".", "", 1).isdecimal():
            value, unit = float(cell), ""
        elif is_blank(cell):
            return math.nan
        elif number := written_number(cell):
            value, unit = self._value(number), number.unit
        else:
            raise InputError("is not a number")
        if unit not in self.conversions:
            self.conversions[unit] = self.convert(unit)
        scale, offset = self.conversions[unit]
        if not math.isfinite(value := value * scale + offset):
            raise InputError("is not a finite number")
        return value

    def _value(self, number: Written) -> float:
        point, comma = number.with_point, number.with_comma
        if point is None or comma is None or point == comma:
            return next(value for value in (point, comma) if value is not None)
        written = "." if abs(point) < abs(comma) else ","
        if not (mark := self.sheet.decimal or self._meant(written)):
            low, high = sorted((point, comma), key=abs)
            raise InputError(
                f"may mean {low:g} or {high:g}; write it with a fourth decimal or with no mark "
                "between thousands (for measurements, --decimal point or comma also decides it)"
            )
        return point if mark == "." else comma

    @cached_property
    def _own_marks(self) -> set[str]:
        return decimal_marks(self.cells)

    @cached_property
    def _groups_thousands(self) -> bool:
        return groups_thousands(self.cells)

    def _meant(self, written: str) -> str:
        """The decimal mark, for a number such as 1,234 with the mark `written`; "" if unsure."""
        commas, points = self.sheet.has_decimal_commas, self.sheet.has_decimal_points
        if (written == "." and not commas) or self._own_marks == {written}:
            return written
        if len(self._own_marks) == 1 and self._groups_thousands:
            return next(iter(self._own_marks))
        if commas != points and self.sheet.has_grouped_thousands:
            return "," if commas else "."
        if written == "," and commas != points:
            return "," if commas else "." if self.sheet.separator == "," else ""
        return ""
