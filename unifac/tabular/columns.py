"""A table whose columns are found by name, wherever its header lies."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from unifac.errors import InputError
from unifac.support.arrays import Floats
from unifac.support.files import PathLike
from unifac.tabular.block import Block, Converter, is_units_row, no_unit, with_units
from unifac.tabular.cells import Cell, as_text, plain_text, quoted
from unifac.tabular.sheet import Row, Sheet, is_comment
from unifac.tabular.sources import read_sheets

if TYPE_CHECKING:
    import pandas as pd

_HEADER_WITHIN = 200
_WITH_UNIT = re.compile(r"(.+?) ?(?:[(\[](.*)[)\]]|[/,] ?(.+)| in (.+))")


def name_key(name: Cell) -> str:
    """A column's name without letter case, spaces or punctuation: `Main Group` is `maingroup`."""
    return re.sub(r"[\W_]", "", plain_text(as_text(name)).casefold())


@dataclass(frozen=True, eq=False)
class Columns:
    """`index` is the place in `block` of each column found; `units` what follows its name."""

    block: Block
    index: Mapping[str, int]
    units: Mapping[str, str]

    def __len__(self) -> int:
        return len(self.block)

    def __contains__(self, key: str) -> bool:
        return key in self.index

    def texts(self, key: str) -> list[str]:
        """A column as text; "" where it has no value, or is absent."""
        return self.block.texts(self.index[key]) if key in self else [""] * len(self)

    def numbers(self, key: str, convert: Converter = no_unit) -> Floats:
        """A column as numbers; NaN where it has no value, or is absent. See also `units`."""
        if key not in self:
            return np.full(len(self), np.nan)
        return self.block.numbers(self.index[key], convert)

    def error(self, row: int, key: str, cause: str) -> InputError:
        """The error for one cell; `cause` goes on after its content."""
        return self.block.error(row, self.index[key], cause)


def _matches(header: Iterable[Cell], keys: Mapping[str, str]) -> list[tuple[str, int, str]]:
    """(key, position, unit) of each known name."""
    found = []
    for position, cell in enumerate(header):
        name, unit = plain_text(as_text(cell))[:200], ""
        if name_key(name) not in keys and (match := _WITH_UNIT.fullmatch(name)):
            name, unit = match[1], (match[2] or match[3] or match[4] or "").strip()
        if key := keys.get(name_key(name)):
            found.append((key, position, unit))
    return found


def find_columns(
    sheet: Sheet, names: Mapping[str, Sequence[str]], required: Collection[str]
) -> Columns | None:
    """The table under the first row that names all `required` columns, if there is one."""
    keys = {name_key(name): key for key, others in names.items() for name in (key, *others)}

    def is_header(row: Row) -> bool:
        found = {key for key, _, _ in _matches(row, keys)}
        return bool(found) and found >= set(required)

    top = next((at for at, row in enumerate(sheet.rows[:_HEADER_WITHIN]) if is_header(row)), None)
    if top is None:
        return None
    header, start = tuple(map(as_text, sheet.rows[top])), top + 1
    if start < len(sheet.rows) and len(header) > 1 and is_units_row(sheet.rows[start]):
        header, start = with_units(header, sheet.rows[start]), start + 1
    index: dict[str, int] = {}
    units = {}
    for key, position, unit in _matches(header, keys):
        if key in index:
            raise InputError(
                f"{sheet.label}, row {sheet.row_numbers[top]}: the columns "
                f"{quoted(header[index[key]])} and {quoted(header[position])} both give {key}"
            )
        index[key], units[key] = position, unit
    body = enumerate(sheet.rows[start:], start)
    positions = [at for at, row in body if not is_comment(row) and row != sheet.rows[top]]
    block = Block(sheet, header, positions)
    block.check_width()
    return Columns(block, index, units)


def read_columns(
    source: PathLike | pd.DataFrame,
    names: Mapping[str, Sequence[str]],
    required: Collection[str] = (),
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Columns:
    """The one table in a file that has the `required` columns.

    `names` gives, for each key, its other names. Letter case, spaces and punctuation do not count,
    and a unit may follow. Titles, comments (`#`) and unknown columns are passed over.
    """
    sheets = read_sheets(source, encoding=encoding, decimal=decimal, sheet=sheet)
    tables = [find_columns(each, names, required) for each in sheets if not each.hidden]
    found = [table for table in tables if table is not None]
    if not found:
        wanted = ", ".join(required or names)
        raise InputError(f"{sheets[0].file} has no header row with the columns {wanted}")
    if len(found) > 1:
        titles = [table.block.sheet.name for table in found]
        raise InputError(f"{sheets[0].file} has several such tables, in {titles}; keep one")
    if not len(found[0]):
        raise InputError(f"{found[0].block.sheet.label} has a header, but no rows under it")
    return found[0]
