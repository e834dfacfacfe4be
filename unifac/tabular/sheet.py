"""The rows of one file or one sheet of a workbook."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import TypeAlias

from unifac.tabular.cells import Cell, is_number, written_number

Row: TypeAlias = tuple[Cell, ...]


def decimal_marks(cells: Iterable[Cell], among: str = ".,") -> set[str]:
    """Those of the marks `among` that some number in these cells proves to be the decimal one."""
    texts = [cell for cell in set(cells) if isinstance(cell, str)]

    def is_proved(mark: str) -> bool:
        return any((n := written_number(text)) and n.mark == mark for text in texts if mark in text)

    return set(filter(is_proved, among))


def groups_thousands(cells: Iterable[Cell]) -> bool:
    """Whether some number in these cells has a mark between thousands for certain."""
    numbers = (written_number(cell) for cell in set(cells) if isinstance(cell, str))
    return any(number and number.grouped for number in numbers)


@dataclass(frozen=True, eq=False)
class Sheet:
    """Rows of cleaned cells, without the empty rows. They may differ in length.

    `row_numbers` are those that the user sees: lines of a text file, rows of a workbook, or index
    labels of a DataFrame. `separator` is "" but for text. `decimal` is the user's choice.
    """

    file: str
    rows: list[Row]
    row_numbers: Sequence[object]
    name: str = ""
    separator: str = ""
    decimal: str = ""
    hidden: bool = False

    @property
    def label(self) -> str:
        """The file and sheet, as a message names them."""
        return f"{self.file}, sheet {self.name!r}" if self.name else self.file

    @cached_property
    def has_decimal_commas(self) -> bool:
        """Whether any cell is a number with a decimal comma for certain."""
        return bool(decimal_marks(chain.from_iterable(self.rows), ","))

    @cached_property
    def has_decimal_points(self) -> bool:
        """Whether any cell is a number with a decimal point for certain."""
        return bool(decimal_marks(chain.from_iterable(self.rows), "."))

    @cached_property
    def has_grouped_thousands(self) -> bool:
        """Whether any cell is a number such as 1,234.5."""
        return groups_thousands(chain.from_iterable(self.rows))


def is_comment(row: Row) -> bool:
    """Whether a row is a comment or a Markdown fence. `#12` and `#N/A` are values."""
    first = row[0]
    if not isinstance(first, str) or not first.startswith(("#", "```")):
        return False
    return not (first[1:].isdecimal() or first == "#N/A" or first.endswith(("!", "NAME?")))


def holds_data(row: Row) -> bool:
    """Whether a row has enough numbers to be more than a title or a note."""
    return sum(map(is_number, row)) >= 2
