"""A user's table of UNIFAC-VISCO interactions, as a long list or a matrix."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from unifac.errors import InputError
from unifac.tabular import Block, Columns, Sheet, read_sheets
from unifac.tabular.cells import as_text, is_number
from unifac.tabular.columns import find_columns
from unifac.tabular.sheet import Row, is_comment
from unifac.visco.groups import Interaction, known_group, unknown_group

OWN_STANDING = "given by you"

_COLUMNS = {
    "n": ("group n",),
    "m": ("group m",),
    "alpha": ("alpha_nm_K", "alpha_nm", "alpha_K", "α", "α_nm", "a_nm_K", "a_nm"),
    "standing": (),
}
_LARGEST_ALPHA_K = 1e5
_HEADER_WITHIN = 200
_SUMMARY = re.compile(r"\W*((grand |sub-? ?)?totals?|sum|mean|average)\b|\W*[Σ∑]", re.IGNORECASE)


class _Entry(NamedTuple):
    """An interaction, and the cell that holds it."""

    interaction: Interaction
    block: Block
    row: int
    column: int


def read_interactions(path: Path) -> dict[tuple[str, str], Interaction]:
    """The interactions in a file, by ordered pair. An empty cell is a missing value."""
    tables = [list(_entries(sheet)) for sheet in read_sheets(path) if not sheet.hidden]
    found = [entries for entries in tables if entries]
    if len(found) != 1:
        raise InputError(
            f"{path} holds {'several tables' if found else 'no table'} of viscosity parameters; "
            "give one, with the columns n, m and alpha_nm_K, or as a matrix with the groups' names "
            "along the top (m) and down the left (n)"
        )
    interactions: dict[tuple[str, str], Interaction] = {}
    for interaction, block, row, column in found[0]:
        n, m, alpha, _ = interaction
        if math.isnan(alpha) or (n == m and alpha == 0):
            continue
        if n == m:
            raise block.error(row, column, f"is alpha({n}, {n}), which must be zero")
        if abs(alpha) > _LARGEST_ALPHA_K:
            raise block.error(row, column, "is too large for an alpha in K")
        if (first := interactions.setdefault((n, m), interaction).alpha_nm_K) != alpha:
            raise block.error(row, column, f"contradicts the earlier alpha({n}, {m}) = {first:g}")
    return interactions


def _entries(sheet: Sheet) -> Iterator[_Entry]:
    columns = find_columns(sheet, _COLUMNS, required=("n", "m", "alpha"))
    return _matrix_entries(sheet) if columns is None else _long_entries(columns)


def _kelvin(unit: str) -> tuple[float, float]:
    if unit.lower() not in ("", "k", "kelvin"):
        raise InputError(f"is in {unit!r}, but alpha must be in K")
    return 1.0, 0.0


def _groups(block: Block, column: int) -> Iterator[str]:
    for row, text in enumerate(block.texts(column)):
        if (group := known_group(text)) is None:
            raise InputError(f"{block.where(row, column)}: {unknown_group(text)}")
        yield group


def _without_notes(block: Block) -> Block:
    """The block without totals, and without lines of prose such as a source below the table."""
    return block.take(
        any(is_number(cell) or known_group(as_text(cell)) for cell in row)
        and not _SUMMARY.match(next(filter(None, map(as_text, row)), ""))
        for row in block.rows
    )


def _long_entries(columns: Columns) -> Iterator[_Entry]:
    block, index = _without_notes(columns.block), columns.index
    values = block.numbers(index["alpha"], lambda unit: _kelvin(unit or columns.units["alpha"]))
    standings = block.texts(index["standing"]) if "standing" in columns else [""] * len(block)
    rows = zip(_groups(block, index["n"]), _groups(block, index["m"]), standings, strict=True)
    for row, (n, m, standing) in enumerate(rows):
        interaction = Interaction(n, m, float(values[row]), standing or OWN_STANDING)
        yield _Entry(interaction, block, row, index["alpha"])


def _named(row: Row) -> list[int]:
    """The positions of the groups' names in a row."""
    return [at for at, cell in enumerate(row) if known_group(as_text(cell))]


def _matrix_entries(sheet: Sheet) -> Iterator[_Entry]:
    heads = (
        at
        for at, row in enumerate(sheet.rows[:_HEADER_WITHIN])
        if len(_named(row)) >= 2 and not any(map(is_number, row))
    )
    if (top := next(heads, None)) is None:
        return
    body = [at for at in range(top + 1, len(sheet.rows)) if not is_comment(sheet.rows[at])]
    labels = next((named[0] for at in body if (named := _named(sheet.rows[at]))), 0)
    header = tuple(map(as_text, sheet.rows[top]))
    if labels in _named(header):  # the corner cell was left out
        header = ("", *header)
    block = _without_notes(Block(sheet, header, body))
    block.check_width()
    row_groups = list(_groups(block, labels))
    for column, name in enumerate(header):
        if m := known_group(name):
            for row, value in enumerate(block.numbers(column, _kelvin).tolist()):
                interaction = Interaction(row_groups[row], m, value, OWN_STANDING)
                yield _Entry(interaction, block, row, column)
        elif _SUMMARY.match(name):
            continue
        elif column >= labels and any(map(is_number, block.cells(column))):
            raise InputError(f"{sheet.label}, column {column + 1}: {unknown_group(name)}")
