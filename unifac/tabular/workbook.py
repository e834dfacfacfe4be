"""The sheets of an xlsx workbook. Formulas give the values that were saved with them.

Calamine reads the values, many times as fast as openpyxl. It does not tell which are shown as per
cent or are errors, and it reserves memory for the whole rectangle that they span. So a search of
the sheet's XML finds those things first.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from functools import cache, partial
from itertools import chain
from typing import IO, Any

from openpyxl import load_workbook
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS_MAX_SIZE, builtin_format_code
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils import column_index_from_string
from python_calamine import CalamineWorkbook

from unifac.errors import InputError
from unifac.tabular.cells import Cell, Percentage, clean_text
from unifac.tabular.limits import MAX_BYTES, MAX_CELLS, MAX_ROWS, check_size
from unifac.tabular.sheet import Row, Sheet

_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):[A-Z]+([0-9]{1,7})"')
_ANY_CELL = re.compile(rb"[<:]c[\s>]")
_PLACED_CELL = re.compile(rb'c r="([A-Z]{1,3})([0-9]{1,7})"([^<>]*)>')
_ERROR = re.compile(
    rb'c r="([A-Z]{1,3})([0-9]{1,7})"[^<>]* t="e"[^<>/]*>'
    rb"(?:<[^<>]*>[^<>]*){0,3}?<(?:\w+:)?v>([^<>]*)"
)
_STYLE = re.compile(rb"""\ss\s*=\s*["']([0-9]{1,9})""")
_LITERAL = re.compile(r'"[^"]*"|\\.')
_CHUNK = 1 << 20
# All parts but the sheets and their texts are parsed whole, at many times their size in memory.
_MAX_SIDE_PART = 20_000_000


def _index(letters: bytes) -> int:
    return int(column_index_from_string(letters.decode())) - 1


def _is_percentage(shown: str | None) -> bool:
    return "%" in _LITERAL.sub("", shown or "")


@dataclass
class _Survey:
    """Columns by the number of their row: `merged` down to a last row, `percentages`, `errors`.

    A sheet `is_compact` if it says where each cell lies, and few places among them are empty.
    """

    merged: dict[int, dict[int, int]] = field(default_factory=dict)
    percentages: dict[int, list[int]] = field(default_factory=dict)
    errors: dict[int, dict[int, str]] = field(default_factory=dict)
    is_compact: bool = True

    @classmethod
    def of(cls, stream: IO[bytes], percent_styles: set[int]) -> "_Survey":
        survey, rest, height, width, count = cls(), b"", 0, 0, 0
        for chunk in chain(iter(partial(stream.read, _CHUNK), b""), [b"row>"]):
            text = rest[-_CHUNK:] + chunk
            text, end, rest = text.rpartition(b"row>" if b"row>" in chunk else b">")
            for letters, first, last in _MERGED.findall(text := text + end):
                survey.merged.setdefault(int(first), {})[_index(letters)] = int(last)
            cells = _PLACED_CELL.findall(text)
            survey.is_compact &= len(cells) == len(_ANY_CELL.findall(text)) and len(rest) < _CHUNK
            if cells := [cell for cell in cells if cell[2][-1:] != b"/"]:
                columns, rows, attributes = map(set, zip(*cells, strict=True))
                height, width = max(height, *map(int, rows)), max(width, *map(_index, columns))
                count += len(cells)
                survey.is_compact &= not any(re.search(rb"\sr\s*=", each) for each in attributes)
                styles = ((each, _STYLE.search(each)) for each in attributes)
                shown = {
                    each for each, style in styles if style and int(style[1]) in percent_styles
                }
                for letters, row, each in cells if shown else ():
                    if each in shown:
                        survey.percentages.setdefault(int(row), []).append(_index(letters))
                for letters, row, code in _ERROR.findall(text) if b't="e"' in text else ():
                    survey.errors.setdefault(int(row), {})[_index(letters)] = code.decode()
        survey.is_compact &= height * (width + 1) <= min(MAX_CELLS, 20 * count + 100_000)
        return survey


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, date | time | timedelta):
        return f"the date {value}"
    return "" if value is None else clean_text(str(value))


def _fast_rows(book: CalamineWorkbook, name: str, survey: _Survey) -> Iterator[list[Cell]]:
    text = cache(clean_text)
    for number, values in enumerate(book.get_sheet_by_name(name).to_python(False), 1):
        row = [v if type(v) is float else text(v) if type(v) is str else _cell(v) for v in values]
        for column in survey.percentages.get(number, ()):
            if column < len(row) and isinstance(value := row[column], float):
                row[column] = Percentage(value)
        for column, code in survey.errors.get(number, {}).items():
            row[column] = code
        yield row


def _slow_rows(data: bytes, name: str) -> Iterator[list[Cell]]:
    """By openpyxl, which needs no memory for the empty places."""
    sheet = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)[name]
    # Some programs declare a wrong extent, which would cut the data short.
    sheet.reset_dimensions()
    for cells in sheet.iter_rows():
        row = [_cell(cell.value) for cell in cells]
        yield [
            Percentage(value)
            if type(value) is float and _is_percentage(cell.number_format)
            else value
            for cell, value in zip(cells, row, strict=True)
        ]


def _numbered(label: str, rows: Iterable[list[Cell]], survey: _Survey) -> Iterator[tuple[int, Row]]:
    spanning: dict[int, tuple[int, Cell]] = {}
    for number, row in enumerate(rows, 1):
        check_size(label, number, MAX_ROWS, "rows")
        if spanning and any(cell != "" for cell in row):
            spanning = {column: span for column, span in spanning.items() if span[0] >= number}
            for column, (_, value) in spanning.items():
                row += [""] * (column + 1 - len(row))
                row[column] = value
        for column, last in survey.merged.get(number, {}).items():
            spanning[column] = last, row[column] if column < len(row) else ""
        yield number, tuple(row)


def _percent_styles(book: Any) -> set[int]:
    own = book._number_formats
    numbers = [style.numFmtId for style in book._cell_styles]
    first = BUILTIN_FORMATS_MAX_SIZE
    codes = (builtin_format_code(n) if n < first else own[n - first] for n in numbers)
    return {style for style, code in enumerate(codes) if _is_percentage(code)}


def _sheets(label: str, data: bytes, only: str | None, decimal: str) -> list[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    sizes = {part.filename: part.file_size for part in archive.infolist()}
    check_size(label, sum(sizes.values()), MAX_BYTES, "bytes after unpacking")
    for part in ("[Content_Types].xml", "xl/workbook.xml", "xl/styles.xml"):
        check_size(label, sizes.get(part, 0), _MAX_SIDE_PART, f"bytes in its part {part}")
    if "[Content_Types].xml" not in sizes or "xl/workbook.bin" in sizes:
        raise InputError(f"{label} is an archive, but no xlsx workbook; save it as xlsx or CSV")
    # Only the list of sheets and the styles: `load_workbook` may parse every sheet for its extent.
    outline = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
    outline.read_manifest()
    outline.read_workbook()
    apply_stylesheet(outline.archive, outline.wb)
    parts = [
        (s, part.target) for s, part in outline.parser.find_sheets() if "chart" not in part.Type
    ]
    wanted = [(s, part) for s, part in parts if not only or s.name.casefold() == only.casefold()]
    if not wanted:
        raise InputError(f"{label} has no sheet {only!r}, only {[s.name for s, _ in parts]}")
    book, styles = CalamineWorkbook.from_filelike(io.BytesIO(data)), _percent_styles(outline.wb)
    sheets, cells = [], 0
    for sheet, part in wanted:
        with archive.open(part) as stream:
            survey = _Survey.of(stream, styles)
        values = (
            _fast_rows(book, sheet.name, survey)
            if survey.is_compact
            else _slow_rows(data, sheet.name)
        )
        rows, numbers = [], []
        for number, row in _numbered(label, values, survey):
            if row.count("") < len(row):
                check_size(label, cells := cells + len(row), MAX_CELLS, "cells")
                rows.append(row)
                numbers.append(number)
        hidden = sheet.state != "visible" and not only
        sheets.append(Sheet(label, rows, numbers, clean_text(sheet.name), "", decimal, hidden))
    return sheets


def read_workbook(label: str, data: bytes, only: str | None, decimal: str) -> list[Sheet]:
    """All sheets, or `only` one. A cell merged over several rows counts in each of them."""
    try:
        with warnings.catch_warnings():
            # They concern styles and extensions, never values.
            warnings.filterwarnings("ignore", module="openpyxl")
            return _sheets(label, data, only, decimal)
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a damaged file may give any error, or a panic in Rust
        cause = error.__cause__ or error
        raise InputError(f"{label} is not a readable xlsx workbook: {cause!r:.200}") from None
