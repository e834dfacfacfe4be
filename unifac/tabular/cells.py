"""What one cell says: clean text, a number with its unit, or nothing."""

import re
import unicodedata
import warnings
from typing import NamedTuple, TypeAlias

from unifac.errors import UnifacWarning

Cell: TypeAlias = str | float
"""Text, or a number that its format stores as one. An empty cell is ""."""


class Percentage(float):
    """A workbook's number that is shown with a per cent sign: 0.25 for 25 %."""


_NO_VALUE = {"", "-", "--", "---", "–", "—", "−", "?", ".", "...", "…", "#n/a", "<na>"}
_NO_VALUE |= {"na", "n/a", "n.a.", "n.a", "nan", "nd", "n.d.", "null", "none", "missing"}
_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff]"
)
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_TYPOGRAPHY = str.maketrans(dict.fromkeys("‐‑‒–—−", "-") | dict.fromkeys("’‘′", "'") | {"º": "°"})
_NUMBER = re.compile(
    r"""'?(?P<sign>[-+]?)[ ]?
    (?P<digits>[0-9]{1,3}(?:[ '][0-9]{3})+(?:[.,][0-9]*)? | [.,]?[0-9][0-9.,]*)
    (?:\([0-9.,]+\))?  # an uncertainty in the last digits
    (?:[eEdD](?P<power>[-+]?[0-9]{1,3}) | [ ]?[x×*·⋅][ ]?10(?:\^|(?=-))(?P<ten>[-+]?[0-9]{1,3}))?
    (?:[ ]?(?:±|\+/?-)[ ]?[0-9.,]+)?
    [ ]?(?P<unit>(?:[^\W\d_]|[°%])(?:[^\W\d_]|[°%/ .]){0,7})?""",
    re.VERBOSE,
)
_GROUPED = {
    decimal: re.compile(rf"[1-9][0-9]{{0,2}}(?:\{group}[0-9]{{3}})+(?:\{decimal}[0-9]*)?")
    for decimal, group in (".,", ",.")
}
_LONGEST_NUMBER = 64


def warn(text: str, stacklevel: int = 3) -> None:
    """Tell the user how something in a file was read."""
    warnings.warn(text, UnifacWarning, stacklevel=stacklevel)


def clean_text(text: str) -> str:
    """Text on one line, trimmed, without control characters and with its accents composed."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def plain_text(text: str) -> str:
    """Typographic and full-width signs as their ASCII twins; `10³` becomes `10^3`, not `103`."""
    if text.isascii():
        return text
    text = _SUPERSCRIPT.sub(r"^\g<0>", text).translate(_TYPOGRAPHY)
    return unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)


def as_text(cell: Cell) -> str:
    """A cell as text; a stored 7.0 is `7`."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    """A cell for a message: in quotes, and not too long."""
    text = as_text(cell)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty or says that there is no value."""
    return isinstance(cell, str) and cell.lower() in _NO_VALUE


class Written(NamedTuple):
    """A number as text: its value if the decimal mark is a point, and if it is a comma."""

    with_point: float | None
    with_comma: float | None
    unit: str
    grouped: bool
    """Whether it has marks between thousands for certain, as 1,234.5 does."""

    @property
    def mark(self) -> str:
        """The decimal mark that this number proves, or ""."""
        return "," if self.with_point is None else "." if self.with_comma is None else ""


def _value(digits: str, decimal: str, sign: str, power: str) -> float | None:
    group = "," if decimal == "." else "."
    if digits.count(decimal) > 1 or (group in digits and not _GROUPED[decimal].fullmatch(digits)):
        return None
    return float(f"{sign}{digits.replace(group, '').replace(decimal, '.')}e{power or 0}")


def written_number(text: str) -> Written | None:
    """The number in a text such as `-1.5e3`, `1 234,5`, `2.1×10⁻³`, `3.8 ± 0.1` or `25 °C`."""
    match = _NUMBER.fullmatch(plain_text(text)) if len(text) <= _LONGEST_NUMBER else None
    if not match:
        return None
    digits, power = re.sub("[ ']", "", match["digits"]), match["power"] or match["ten"]
    point, comma = (_value(digits, mark, match["sign"], power) for mark in ".,")
    if point is None and comma is None:
        return None
    if point is not None and comma is not None and (power or digits != match["digits"]):
        # Nobody groups thousands in a mantissa, or with two kinds of mark.
        point, comma = (None, comma) if "," in digits else (point, None if "." in digits else comma)
    grouped = digits.count(".") + digits.count(",") > 1
    return Written(point, comma, (match["unit"] or "").strip(), grouped)


def is_number(cell: Cell) -> bool:
    """Whether a cell holds a number, with or without a unit."""
    if not isinstance(cell, str):
        return True
    if not cell or cell[0].isalpha():
        return False
    return cell.replace(".", "", 1).isdecimal() or written_number(cell) is not None
