"""Lists of solvents: the built-in one, a Python list, or a user's file."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from unifac.compounds import Component, Compound, identify_compound
from unifac.compounds.catalogue import SKELETON, look_up, read_rows
from unifac.compounds.identifiers import UnknownCompoundError, identify, is_name
from unifac.errors import CompoundError, InputError
from unifac.support.files import PathLike
from unifac.tabular import Columns, Sheet, read_sheets
from unifac.tabular.cells import as_text
from unifac.tabular.columns import find_columns, name_key
from unifac.tabular.sheet import is_comment

if TYPE_CHECKING:
    import pandas as pd

# In order of trust. The last three may hold a name, which then labels the solvent.
_COLUMNS = {
    "smiles": ("solvent smiles", "canonical smiles", "isomeric smiles"),
    "inchikey": (),
    "inchi": (),
    "cas": ("cas number", "cas no", "cas nr", "cas rn", "cas registry number"),
    "solvent": ("solvents",),
    "name": ("names", "solvent name", "chemical name", "compound name"),
    "compound": ("compounds", "component", "chemical", "substance"),
    "groups": ("subgroups", "unifac groups"),
}
_IDENTIFIERS = tuple(key for key in _COLUMNS if key != "groups")
_HEADINGS = {name_key(name) for key, others in _COLUMNS.items() for name in (key, *others)}
_COMMA_AFTER_WORD = re.compile(r"(?:(?<=[a-z]{3})|(?<=-)),(?! )", re.IGNORECASE)


@dataclass(frozen=True)
class Entry:
    """One solvent as it was given: its identifiers, the most trusted first."""

    label: str
    identifiers: tuple[Component, ...]
    groups: str | None = None

    def compound(self) -> Compound:
        """The solvent under the name that it was given, or a CompoundError."""
        texts = [one for one in self.identifiers if isinstance(one, str)]
        found = identify_compound(self._best(texts) or self.identifiers[0], self.groups)
        name = next(filter(is_name, texts), found.name)
        # With a second identifier, there is no doubt of what a text was taken for.
        return replace(found, name=name, reading=None if len(texts) > 1 else found.reading)

    def _best(self, texts: list[str]) -> str | None:
        """The first of several identifiers that is known, if no other contradicts it."""
        for text in texts if len(texts) > 1 else ():
            try:
                identity = identify(text).identity
            except UnknownCompoundError:
                continue
            for other in texts:
                known = look_up(other) if other != text else None
                if known and (known.inchikey or "")[:SKELETON] not in (identity.inchikey or ""):
                    raise CompoundError(
                        f"{text!r} is {identity.name}, but {other!r} is {known.name}"
                    )
            return text
        return None


def solvent_entries(solvents: Iterable[Component | Entry] | PathLike | None) -> list[Entry]:
    """The entries of whatever `screen` takes as its solvents."""
    if solvents is None:
        rows = read_rows("compounds", "solvents.csv")
        return [Entry(row["name"], (row["cas"], row["name"])) for row in rows]
    if isinstance(solvents, str | os.PathLike) or hasattr(solvents, "columns"):
        return read_solvents(solvents)
    if isinstance(solvents, Mapping) or not isinstance(solvents, Iterable):
        raise InputError('give the solvents as a list, such as ["ethanol", "water"], or as a file')
    entries = [
        one if isinstance(one, Entry) else Entry(str(getattr(one, "name", one)), (one,))
        for one in solvents
    ]
    if not entries:
        raise InputError("the list of solvents is empty")
    return entries


def read_solvents(
    source: PathLike | pd.DataFrame, encoding: str | None = None, sheet: str | None = None
) -> list[Entry]:
    """The solvents in a table with a header, or in a list with one to a line."""
    sheets = read_sheets(source, encoding=encoding, sheet=sheet)
    sheets = [_rejoined(one) for one in sheets if one.rows and not one.hidden] or sheets
    tables = [table for table in map(_table_in, sheets) if table is not None]
    if len(tables or sheets) > 1:
        names = [table.block.sheet.name for table in tables] or [one.name for one in sheets]
        raise InputError(f"{sheets[0].file} has the sheets {names}; choose one with --sheet")
    entries = _from_table(tables[0]) if tables else _from_lines(sheets[0])
    if not entries:
        raise InputError(f"{sheets[0].file} lists no solvents")
    return entries


def _rejoined(sheet: Sheet) -> Sheet:
    """A list of one column, with names such as `benzene, 1,2-dichloro-` in one piece again."""
    widths = [len(row) for row in sheet.rows if not is_comment(row)]
    if sheet.separator not in (",", " ") or 1 not in widths:
        return sheet
    if any(len(row) > 1 and _HEADINGS.intersection(map(name_key, row)) for row in sheet.rows):
        return sheet
    lines = (sheet.separator.join(map(as_text, row)).strip(",") for row in sheet.rows)
    return replace(sheet, rows=[(_respaced(line),) for line in lines])


def _respaced(line: str) -> str:
    """Put back the blank that splitting took from a comma, unless the name has none."""
    spaced = _COMMA_AFTER_WORD.sub(", ", line)
    return line if spaced == line or look_up(line, synonyms=True) else spaced


def _table_in(sheet: Sheet) -> Columns | None:
    """The table whose header names most columns: a title such as "Solvents" names one too."""
    tables, errors = [], []
    for key in _IDENTIFIERS:
        try:
            tables.append(find_columns(sheet, _COLUMNS, [key]))
        except InputError as error:
            errors.append(error)
    found = [table for table in tables if table is not None and len(table)]
    if not found:
        if errors:
            raise errors[0]
        if len(sheet.rows) == 1 and any(table is not None for table in tables):
            raise InputError(f"{sheet.label} has a header, but no solvents under it")
        return None
    table = max(found, key=lambda one: (len(one.index), one.block.positions[0]))
    # A plain list may hold a line that reads like a header; the solvents above it must not vanish.
    above = sheet.rows[: table.block.positions[0] - 1]
    listed = any(len(row) == 1 and look_up(as_text(row[0]), synonyms=True) for row in above)
    return None if listed and len(table.block.header) == 1 else table


def _from_table(table: Columns) -> list[Entry]:
    entries = []
    rows = zip(*map(table.texts, _COLUMNS), strict=True)
    for row, (*cells, groups) in enumerate(rows):
        identifiers = tuple(filter(None, cells)) or (groups and f"{{{groups.strip('{}')}}}",)
        shown = next(filter(is_name, identifiers), identifiers[0]) or "an empty cell"
        label = f"{shown} (row {table.block.row_number(row)})"
        entries.append(Entry(label, identifiers, groups or None))
    return entries


def _from_lines(sheet: Sheet) -> list[Entry]:
    entries = []
    for number, row in zip(sheet.row_numbers, sheet.rows, strict=True):
        if is_comment(row):
            continue
        text, *more = filter(None, map(as_text, row))
        if text.startswith("{"):
            text = ",".join([text, *more])
        elif more:
            raise InputError(
                f"{sheet.label}, row {number}: several cells, but no header says which is the "
                "solvent; give one solvent to a line, or head a column solvent, name, cas, smiles "
                "or inchikey"
            )
        entries.append(Entry(f"{text} (row {number})", (text,)))
    return entries
