"""Where the tables of measurements lie in a sheet: under titles, and perhaps one below another."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import TypeAlias

from mcm.measurements.headers import Field, field_of, liquid_label
from mcm.measurements.supplied import Supplied
from mcm.measurements.titles import Title, is_only_state
from unifac.compounds.identifiers import is_common_name
from unifac.errors import InputError
from unifac.tabular import Block, Sheet
from unifac.tabular.block import is_units_row, with_units
from unifac.tabular.cells import as_text, is_number, plain_text, quoted
from unifac.tabular.columns import name_key
from unifac.tabular.sheet import Row, holds_data, is_comment
from unifac.tabular.text import LOCANTS, spaced_names

_MOST_NOTES = 50
_INNER_COMMA = re.compile(r"(?<=[0-9NOEZ']), (?=[0-9]|[NOEZ][-,')])")
Columns: TypeAlias = list[tuple[int, Field]]
"""The position and the meaning of some columns."""

_QUANTITIES = {"x", "y", "gamma", "hE"}
_STATES = {"T", "p", "component", "system"}
_WITH_UNITS = {"T", "p", "x", "y", "hE", "Tm", "Hfus"}
_SUMMARIES = {
    spelling + colon
    for word in ("total", "sum", "mean", "average", "median", "min", "max", "std", "std-dev")
    for spelling in (word, word.title(), word.upper())
    for colon in ("", ":")
}


@dataclass
class Section:
    """The rows under one header to which one title applies. `notes` are words among or below."""

    sheet: Sheet
    header: tuple[str, ...]
    header_row: object
    title: Title
    supplied: Supplied
    positions: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def meanings(self) -> tuple[str, ...]:
        """The header as it is read."""
        return self.supplied.meanings(self.header)

    @property
    def text(self) -> str:
        """All words around the table."""
        return "\n".join([self.title.text, *self.notes[:_MOST_NOTES]])

    @property
    def block(self) -> Block:
        """Its rows."""
        return Block(self.sheet, self.header, self.positions)

    def columns(self, role: str, doubtful: bool = False) -> Columns:
        """The position and meaning of each usable, or else doubtful, column with this role."""
        fields = enumerate(map(field_of, self.meanings))
        return [(at, f) for at, f in fields if f and f.role == role and bool(f.doubt) == doubtful]

    def remarks(self) -> list[str]:
        """Words in the header and the first rows, in columns that are not read."""
        rows = [self.header, *map(self.sheet.rows.__getitem__, self.positions[:_MOST_NOTES])]
        fields = enumerate(map(field_of, self.meanings))
        read = {at for at, found in fields if found and " " not in found.name}
        cells = (cell for row in rows for at, cell in enumerate(row) if at not in read)
        texts = (as_text(cell) for cell in dict.fromkeys(cells) if cell and not is_number(cell))
        # A lone name in such a column must not pass for a row of names above the header.
        return [text if " " in text else f"a cell {text}" for text in texts]

    def from_title(self) -> set[str]:
        """Which of 1, 2, T and p the title gives, because no column does."""
        own = {found.of for _, found in self.columns("component")}
        own |= {role for role in "Tp" if self.columns(role)}
        own |= {*"123"} if self.columns("system") else set()
        return {*self.title.components, *self.title.values} - own

    def error(self, cause: str, column: int | None = None) -> InputError:
        """The error for the header, or for one name in it."""
        name = "" if column is None else f", column {quoted(self.header[column])}"
        return InputError(f"{self.sheet.label}, row {self.header_row}{name}: {cause}")


def _is_header(row: Row) -> bool:
    fields = [found for cell in row if (found := field_of(as_text(cell)))]
    # A name such as "p-xylene" in a row of data only looks like a pressure.
    fields = [found for found in fields if not (found.wordy and found.name.count(" ") > 1)]
    roles = {found.role for found in fields if not found.doubt}
    if roles & _QUANTITIES:
        return len(roles) >= 2 or len(fields) > 2 or len(set(fields)) == _count(row) == 2
    return len(roles & _STATES) >= 2


def _count(row: Row) -> int:
    return len(row) - row.count("")


def _without_state(name: str) -> tuple[str, str]:
    """A name, and apart from it a constant as in `T (K) at 1 atm` or a cell `p = 1 atm`."""
    match = re.fullmatch(r"(.+?) ?((?:\bat|@) .+)|()(.+=.+)", name)
    stem, state = (match[1] or "", match[2] or match[4]) if match else (name, "")
    is_state = not stem or ((found := field_of(stem)) and found.role in ("T", "p"))
    return (stem, state) if is_state and is_only_state(state) else (name, "")


def _under(above: Row, header: tuple[str, ...]) -> tuple[str, ...]:
    """A header in two rows: the lower name if it is understood, else the upper with its unit."""
    names = zip_longest(with_units(above, header), header, fillvalue="")
    return tuple(below if field_of(below) else upper for upper, below in names)


def _with_names(header: tuple[str, ...], row: Row) -> tuple[str, ...]:
    """The header with the compounds that a second row has for all its fractions, else nothing."""
    names = list(with_units(header, row))
    for at, (name, cell) in enumerate(zip_longest(header, row[: len(header)], fillvalue="")):
        if (found := field_of(name)) and found.role in "xy":
            if not (found.bare and is_common_name(as_text(cell))):
                return ()
            names[at] = f"{name} ({cell})"
        elif not name and field_of(as_text(cell)):
            names[at] = as_text(cell)
    return () if names == list(with_units(header, row)) else tuple(names)


def _with_liquids(header: tuple[str, ...], above: Row) -> tuple[str, ...]:
    """Under a row such as `organic phase,,,aqueous phase`, each fraction with its liquid."""
    texts = [plain_text(as_text(cell)).lower() for cell in above]
    if len({liquid_label(text)[0] for text in texts} - {""}) != 2:
        return header
    names, liquid = list(header), ""
    for at, (name, text) in enumerate(zip_longest(header, texts[: len(header)], fillvalue="")):
        liquid = (text if liquid_label(text)[0] else "") if text else liquid
        if liquid and (found := field_of(name)) and found.role == "x" and not found.phase:
            names[at] = f"{name} ({liquid})"
    return tuple(names)


class _Scanner:
    """Goes down a sheet. What a row of words is shows only in the row after it."""

    def __init__(self, sheet: Sheet, supplied: Supplied) -> None:
        self.sheet, self.supplied = sheet, supplied
        self.sections: list[Section] = []
        self.passed: list[tuple[object, str]] = []
        self.words: list[tuple[object, Row]] = []

    def scan(self) -> None:
        sections = self.sections
        for position, row in enumerate(self.sheet.rows):
            number = self.sheet.row_numbers[position]
            is_below = sections and not (sections[-1].positions or self.words)
            if any(map(is_number, reversed(row))) and not is_comment(row):
                self._numbers(position, row)
            elif header := self._as_header(row):
                self._header(number, header)
            elif is_below and is_units_row(row):
                sections[-1].header = with_units(sections[-1].header, row)
            elif is_below and (named := _with_names(sections[-1].header, row)):
                sections[-1].header = named
            else:
                self.words.append((number, row))
        for number, row in self.words if sections else ():
            self._pass(number, row)

    def _as_header(self, row: Row) -> Row:
        """The row's names if it is a header, and otherwise nothing."""
        if any(self.supplied.names(as_text(cell)) for cell in row):
            return row
        # NumPy and MATLAB users write a header with spaces, whatever parts the numbers.
        is_spaced = _count(row) == 1 and as_text(row[0]).startswith(("#", "%"))
        names = spaced_names(as_text(row[0])) if is_spaced else row
        known = sum(bool(field_of(as_text(name))) for name in names)
        is_sentence = (is_spaced or self.sheet.separator == " ") and 2 * known <= len(names)
        return names if _is_header(names) and not is_sentence else ()

    def _line(self, row: Row) -> str:
        separator = " " if self.sheet.separator == " " else ", "
        return _INNER_COMMA.sub(",", separator.join(as_text(cell) for cell in row if cell != ""))

    def _pass(self, number: object, row: Row) -> None:
        self.sections[-1].notes.append(self._line(row))
        if not is_comment(row):
            self.passed.append((number, f"no numbers in {quoted(self._line(row))}"))
        elif holds_data(row):
            self.passed.append((number, "a comment"))

    def _is_split_title(self, row: Row) -> bool:
        """Whether the separator has cut numbers out of a title, as of `2,2,4-trimethylpentane`."""
        if self.sheet.separator not in (",", " "):
            return False
        if self.sections:
            text = "".join(row)  # type: ignore[arg-type]
            if not ("+" in text or "(2)" in text or "=" in text) or self._has_column("system"):
                return False
            cells = LOCANTS.sub("", self._line(row)).split(self.sheet.separator)
            if sum(is_number(cell.strip()) for cell in cells) > 1:
                return False
        said = Title.of([self._line(row)], self.sheet.decimal)
        return bool(said.components or said.values)

    def _has_column(self, role: str) -> bool:
        return bool(self.sections[-1].columns(role))

    def _numbers(self, position: int, row: Row) -> None:
        number = self.sheet.row_numbers[position]
        if self._is_split_title(row) or not (self.sections or holds_data(row)):
            self.words.append((number, row))
        elif self.sections and row[0] in _SUMMARIES:
            self.passed.append((number, "a summary of other rows"))
        elif self.sections or self.supplied.has_positions:
            if not self.sections:
                self._header(number, tuple(f"column {at + 1}" for at in range(len(row))))
            if self.words:
                self._subtitles()
            self.sections[-1].positions.append(position)
        else:
            self.passed.append((number, "numbers under no header that is understood"))

    def _header(self, number: object, row: Row) -> None:
        lines = [self._line(words) for _, words in self.words]
        header, states = zip(*(_without_state(as_text(cell)) for cell in row), strict=True)
        lines += filter(None, states)
        title, last = Title.of(lines, self.sheet.decimal), self.sections[-1:]
        above = self.words[-1][1] if self.words else ()
        if last and not last[0].positions:
            # The upper row of a header in two rows.
            above = last[0].header
            title = last[0].title.then(Title.of([*lines, self._line(above)], ""))
            header = _under(above, header)
        elif last and all(map(is_only_state, lines)):
            title = last[0].title.then(title)
        if self.sheet.separator != " " and _count(above) > 1:
            merged = _under(above, header)
            header = tuple(
                both if field_of(both) and is_units_row((name,)) else name
                for name, both in zip(header, merged, strict=False)
            )
        for at, words in self.words if last else ():
            if _count(words) > 2 and not title.components:
                self._pass(at, words)
        self.words.clear()
        header = _with_liquids(header, above)
        if len(set(header)) < len(header):
            header = _with_names(header, above) or header
        self.sections.append(Section(self.sheet, header, number, title, self.supplied))

    def _subtitles(self) -> None:
        """Words amid a table: a subtitle such as `T = 313.15 K`, a note, or an empty record."""
        for number, row in self.words:
            current, line = self.sections[-1], self._line(row)
            is_phrase = _count(row) <= 2 or self.sheet.separator == " " or self._is_split_title(row)
            said = Title.of([line] if is_phrase else [], self.sheet.decimal)
            following = replace(current, title=current.title.then(said), positions=[])
            needed, stated = following.from_title(), {*said.components, *said.values}
            is_remark = is_comment(row) and not (said.values or stated & needed)
            if stated & needed and (said.components or is_only_state(line) or needed <= stated):
                self.sections.append(following)
            elif needed and is_phrase and not is_remark and (current.positions or stated):
                raise InputError(
                    f"{self.sheet.label}, row {number}: it is unclear whether the title above "
                    f"holds after {quoted(line)}; write such a line like 'ethanol (1) + water (2) "
                    "at 101.3 kPa', or give these as columns"
                )
            else:
                self._pass(number, row)
        self.words.clear()


def _described_by(section: Section, column: int) -> list[int]:
    """The columns whose unit or basis this one gives, as `p_unit`, `unit` and `basis` do."""
    match = re.fullmatch("(.*?)(units?|basis)", name_key(section.header[column]))
    if not match:
        return []
    if named := field_of(match[1]):
        roles = {named.role}
    elif match[1] == "composition" or match[0] == "basis":
        roles = {"x", "y"}
    else:
        before = field_of(section.meanings[column - 1]) if column and not match[1] else None
        return [column - 1] if before and before.role in _WITH_UNITS else []
    return [at for role in sorted(roles & _WITH_UNITS) for at, _ in section.columns(role)]


def _by_units(section: Section) -> Iterator[Section]:
    """A section for each set of units that its rows state, with those units in the header."""
    described = {at: _described_by(section, at) for at in range(len(section.header))}
    described = {at: columns for at, columns in described.items() if columns}
    if not described or not section.positions:
        yield section
        return
    groups: dict[tuple[str, ...], list[int]] = {}
    stated = zip(*map(section.block.texts, described), strict=True)
    for position, units in zip(section.positions, stated, strict=True):
        groups.setdefault(units, []).append(position)
    for units, positions in groups.items():
        header = list(section.header)
        for unit, columns in zip(units, described.values(), strict=True):
            for at in columns if unit else ():
                own = field_of(header[at])
                if not (own and own.unit and own == field_of(f"{own.role} ({unit})")):
                    header[at] += f" ({unit})"
        yield replace(section, header=tuple(header), positions=positions)


def sections_of(sheet: Sheet, supplied: Supplied) -> tuple[list[Section], list[tuple[object, str]]]:
    """The tables in a sheet, and (row, reason) for each other row that may hold data."""
    scanner = _Scanner(sheet, supplied)
    scanner.scan()
    return [part for section in scanner.sections for part in _by_units(section)], scanner.passed
