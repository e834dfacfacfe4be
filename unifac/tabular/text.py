"""Delimited text: its encoding, its separator and its rows."""

import codecs
import csv
import io
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from unifac.errors import InputError
from unifac.tabular.cells import clean_text, is_number, warn
from unifac.tabular.limits import MAX_CELLS, MAX_ROWS, check_size
from unifac.tabular.sheet import Row, Sheet

# UTF-32 first: its little-endian mark starts like that of UTF-16.
_MARKED = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_AS_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_SAME_IN_WINDOWS_PAGES = set("°±µ·–—‘’“”\xa0")
# The comma comes last, because it also occurs within numbers and names.
_SEPARATORS = "\t;|,"
LOCANTS = re.compile(r"(?<![\w.])(?:[0-9]{1,2}|[NO])'?(?:,(?:[0-9]{1,2}|[NO])'?){1,30}-(?![0-9])")
_WITHIN_A_NAME = re.compile(r"^[#%] +|(?<=\w) (?:/ |\([^()]{1,30}\)|\[[^\[\]]{1,30}\])")
_SAMPLE_LINES = 300
_LONGEST_LINE = 1_000_000
_REMEDY = "save it as UTF-8, or name its encoding where the command has --encoding"


def encoding_of(label: str, data: bytes, chosen: str | None) -> str:
    """The encoding that the content marks, else the `chosen` one, else UTF-8."""
    for mark, name in _MARKED.items():
        if data.startswith(mark):
            return name
    if chosen:
        try:
            "".encode(chosen)
        except (LookupError, ValueError):
            raise InputError(f"unknown encoding {chosen!r}; give one such as cp1252") from None
        return chosen
    start = data[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 3 and min(even, odd) < len(start) // 20 + 1:
        return "utf-16-le" if odd > even else "utf-16-be"
    if len(re.findall(rb"[\x00-\x08\x0e-\x1a]", start)) > len(start) // 20 + 2:
        raise InputError(f"{label} is not text; save it as CSV or xlsx")
    return "utf-8"


def _errors(name: str, chosen: str | None) -> str:
    """Unless the user chose UTF-8, bytes that break it are kept, to be read as Windows-1252."""
    return "surrogateescape" if name.startswith("utf-8") and not chosen else "strict"


def _warn_of_guess(label: str, example: str) -> None:
    doubt = f"if {example[:40]!r} is not what it says, {_REMEDY}"
    warn(f"{label} is not UTF-8, and is read as Windows-1252; {doubt}")


def decoded(label: str, data: bytes, encoding: str | None) -> str:
    """A whole document as text. Bytes that are not UTF-8 are read as Windows-1252."""
    name = encoding_of(label, data, encoding)
    try:
        text = data.decode(name, _errors(name, encoding))
    except UnicodeError:
        raise InputError(f"{label} is not valid {name}; {_REMEDY}") from None
    if stray := _STRAY_BYTE.search(text):
        text = text.translate(_AS_WESTERN)
        _warn_of_guess(label, clean_text(text[max(stray.start() - 15, 0) : stray.end() + 15]))
    return text


class _Cleaner(dict[str, str]):
    """Cleans each distinct cell once, so that repeats also share their memory."""

    guessed = ""

    def __missing__(self, raw: str) -> str:
        text = raw
        if not raw.isascii() and (stray := _STRAY_BYTE.findall(raw)):
            text = raw.translate(_AS_WESTERN)
            if not set("".join(stray).translate(_AS_WESTERN)) <= _SAME_IN_WINDOWS_PAGES:
                self.guessed = self.guessed or clean_text(text)
        self[raw] = text = clean_text(text)
        return text


def _with_units_attached(line: str) -> str:
    """`# T (K)  p / kPa` has two names: spaces that do not part columns become no-break spaces."""
    if line[:1].isdecimal() or '"' in line:
        return line
    return _WITHIN_A_NAME.sub(lambda match: match[0].replace(" ", "\xa0"), line)


def spaced_names(line: str) -> Row:
    """The names in a header that spaces part."""
    return tuple(map(clean_text, next(_split([line], " "))))


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        lines = (_with_units_attached(line.replace("\t", " ").strip()) + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _aligned(sample: list[str]) -> list[str]:
    """In text that spaces align, names keep their spaces if wider gaps part the columns."""
    widths = Counter(len(line.split()) for line in sample if line.lstrip()[:1].isdecimal())
    width = max(widths, key=widths.__getitem__, default=0)
    lines = list(sample)
    for at, line in enumerate(sample):
        names = re.split(r"\s{2,}|\t", line.strip())
        if len(names) == width > 1 and not any(map(is_number, line.split()[:1])):
            lines[at] = " ".join(name.replace(" ", "\xa0") for name in names) + "\n"
    return lines


def _separator_of(sample: list[str]) -> str:
    """The separator that sets numbers apart, or else splits most lines; "" for one column."""
    lines = [LOCANTS.sub("", line[:5000]) for line in sample if line.strip() and line[0] != "#"]
    split, with_numbers = {}, {}
    for separator in _SEPARATORS + " ":
        rows = [row for line in lines for row in _split([line], separator) if len(row) > 1]
        least = 2 if separator == " " else 1
        numbers = (sum(is_number(cell.strip()) for cell in row[:20]) for row in rows)
        split[separator], with_numbers[separator] = len(rows), sum(n >= least for n in numbers)
    most = max(with_numbers.values())
    for separator, count in with_numbers.items():
        if count > most / 2:
            return separator
    for separator in _SEPARATORS:
        if split[separator] > len(lines) / 2 or (lines and separator in lines[0].strip()):
            return separator
    return ""


def _lines(label: str, stream: io.TextIOWrapper) -> Iterator[str]:
    while line := stream.readline(_LONGEST_LINE + 1):
        if len(line) > _LONGEST_LINE:
            check_size(label, len(line), _LONGEST_LINE, "characters in a line")
        # A comment may hold a lone quote, which would swallow the lines after it.
        yield line.replace('"', "") if line[0] == "#" and line.count('"') % 2 else line


def _refuse_swallowed_rows(where: str, cells: list[str], separator: str) -> None:
    for cell in cells:
        pieces = cell.replace("\n", separator).split(separator) if "\n" in cell else []
        if sum(is_number(piece.strip()) for piece in pieces) >= 2:
            raise InputError(f'{where}: a quote (") is not closed, and takes in the rows after it')


def read_text(label: str, data: bytes, encoding: str | None, decimal: str) -> Sheet:
    """The rows of delimited text. Bytes that are not UTF-8 are read as Windows-1252."""
    check_size(label, max(data.count(b"\n"), data.count(b"\r")), MAX_ROWS, "rows")
    name = encoding_of(label, data, encoding)
    lines = _lines(label, io.TextIOWrapper(io.BytesIO(data), name, _errors(name, encoding)))
    rows: list[Row] = []
    numbers, cleaner, last = array("l"), _Cleaner(), 0
    try:
        sample = list(islice(lines, _SAMPLE_LINES))
        if hint := re.fullmatch(r'"?sep=([^\w"\n])"?\s*', sample[0] if sample else "", re.I):
            sample[0] = "\n"
        separator = hint[1] if hint else _separator_of(sample)
        if separator == " ":
            sample = _aligned(sample)
        elif separator:
            check_size(label, data.count(separator.encode()), MAX_CELLS, "cells")
        # The unit separator stands in for "none": it is no part of any text.
        reader = _split(chain(sample, lines), separator or "\x1f")
        cells = 0
        for raw in reader:
            first, last = last + 1, reader.line_num  # type: ignore[attr-defined]
            if last > first:
                _refuse_swallowed_rows(f"{label}, row {first}", raw, separator or "\n")
            check_size(label, cells := cells + len(raw), MAX_CELLS, "cells")
            if any(row := tuple(map(cleaner.__getitem__, raw))):
                rows.append(row)
                numbers.append(first)
    except UnicodeError:
        raise InputError(f"{label} is not valid {name}; {_REMEDY}") from None
    except csv.Error as error:
        raise InputError(f"{label}, row {last + 1}: {error}; is a quote left open?") from None
    if cleaner.guessed:
        _warn_of_guess(label, cleaner.guessed)
    return Sheet(label, rows, numbers, separator=separator, decimal=decimal)
