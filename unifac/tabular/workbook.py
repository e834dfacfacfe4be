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
_CELL = re.compile(rb'<c r="([A-Z]{1,3})([0-9]{1,7})"((?:\s+(?!r\b)\w+="[^"<>]*")*)\s*>')
_PREFIXED_CELL = re.compile(rb":c[\s>]")
_ERROR = re.compile(rb"(?:<f[^<>]*>(?:[^<>]*</f>)?)?<v>([^<>]*)")
_LITERAL = re.compile(r'"[^"]*"|\\.')
_CHUNK = 1 << 20
# All parts but the sheets and their texts are parsed whole, at many times their size in memory.
_MAX_SIDE_PART = 20_000_000


def _index(letters: bytes) -> int:
    return int(column_index_from_string(letters.decode())) - 1


def _is_percentage(shown: str | None) -> bool:
    return "%" in _LITERAL.sub("", shown or "")


def _order(bound: bytes) -> tuple[int, bytes]:
    return len(bound), bound


def _up_to(bound: bytes, low: bytes, high: bytes) -> bytes:
    """A pattern for the letters or digits up to `bound`, all but the first of which are `high`."""
    symbol, tail = b"[%s-%s]" % (low, high), len(bound) - 1
    return b"(?:%s{0,%d}|[%s-%s]%s{%d})" % (symbol, tail, low, bound[:1], symbol, tail)


@dataclass
class _Survey:
    """Columns by the number of their row: `merged` down to a last row, `percentages`, `errors`.

    A sheet `is_compact` if it says where each cell lies, and few places among them are empty.
    No value lies beyond `last_column` and `last_row`.
    """

    percent_styles: set[bytes]
    merged: dict[int, dict[int, int]] = field(default_factory=dict)
    percentages: dict[int, list[int]] = field(default_factory=dict)
    errors: dict[int, dict[int, str]] = field(default_factory=dict)
    is_compact: bool = True
    last_column: bytes = b"A"
    last_row: bytes = b"9"

    def read(self, stream: IO[bytes]) -> "_Survey":
        rest, count = b"", 0
        for chunk in chain(iter(partial(stream.read, _CHUNK), b""), [b"row>"]):
            text = rest[-_CHUNK:] + chunk
            text, end, rest = text.rpartition(b"row>" if b"row>" in chunk else b">")
            for letters, first, last in _MERGED.findall(text := text + end):
                self.merged.setdefault(int(first), {})[_index(letters)] = int(last)
            self.is_compact &= len(rest) < _CHUNK and not _PREFIXED_CELL.search(text)
            count += text.count(b"</c>")
            unusual, at = self._unusual(), 0
            while self.is_compact and (found := unusual.search(text, at)):
                at = found.end()
                unusual = self._unusual() if self._note(text, found.start()) else unusual
        area = int(self.last_row) * (_index(self.last_column) + 1)
        self.is_compact &= area <= min(2 * MAX_CELLS, 20 * count + 100_000)
        return self

    def _unusual(self) -> re.Pattern[bytes]:
        """Finds all but empty cells and plain ones within the bounds, which thus cost no Python."""
        place = _up_to(self.last_column, b"A", b"Z") + _up_to(self.last_row, b"0", b"9")
        style = b'(?: s="(?!(?:%s)")[0-9]+")?' % b"|".join(self.percent_styles)
        plain = b' r="%s"%s(?: t="(?:n|s|b|str|inlineStr)")?>' % (place, style)
        return re.compile(rb"<c(?!%s|[^<>]*/>)[\s>]" % plain)

    def _note(self, text: bytes, start: int) -> bool:
        """Take in the cell that starts here, and tell whether it has moved a bound."""
        if not (cell := _CELL.match(text, start)):
            self.is_compact = False
            return False
        letters, row, given = cell.groups()
        attributes = dict(re.findall(rb'(\w+)="([^"]*)"', given))
        if attributes.get(b"s", b"0") in self.percent_styles:
            self.percentages.setdefault(int(row), []).append(_index(letters))
        if attributes.get(b"t") == b"e":
            code = _ERROR.match(text, cell.end())
            shown = code[1].decode() if code else "#VALUE!"
            self.errors.setdefault(int(row), {})[_index(letters)] = shown
        before = self.last_column, self.last_row
        rounded = letters[:1].ljust(len(letters), b"Z"), row[:1].ljust(len(row), b"9")
        self.last_column, self.last_row = (
            max(pair, key=_order) for pair in zip(before, rounded, strict=True)
        )
        return before != (self.last_column, self.last_row)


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


def _percent_styles(book: Any) -> set[bytes]:
    own = book._number_formats
    numbers = [style.numFmtId for style in book._cell_styles]
    first = BUILTIN_FORMATS_MAX_SIZE
    codes = (builtin_format_code(n) if n < first else own[n - first] for n in numbers)
    return {b"%d" % style for style, code in enumerate(codes) if _is_percentage(code)}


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
            survey = _Survey(styles).read(stream)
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
