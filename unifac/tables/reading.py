"""Read a table of interactions from a file that a fit, an export or a user wrote."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from unifac.errors import InputError
from unifac.models.vapor import VAPORS
from unifac.schemes import DORTMUND, ORIGINAL, SCHEMES, Scheme
from unifac.support.arrays import Floats
from unifac.support.units import temperature_unit
from unifac.tables.direction import check_direction, is_known
from unifac.tables.table import MISSING, SOURCES, Table
from unifac.tabular import Block, Columns, Sheet, read_sheets
from unifac.tabular.block import is_units_row
from unifac.tabular.cells import Cell, as_text, is_number, plain_text, warn
from unifac.tabular.columns import find_columns, name_key
from unifac.tabular.sheet import holds_data, is_comment

MAX_INTERACTION_K = 1e5

_COLUMNS = {
    "m": ("i", "group m", "main group m", "group i", "main group i", "group 1", "main group 1"),
    "n": ("j", "group n", "main group n", "group j", "main group j", "group 2", "main group 2"),
    "a": ("a_K", "a_mn", "a_mn_K", "a_ij", "a_ij_K", "a_12"),
    "a_nm": ("a_nm_K", "a_ji", "a_ji_K", "a_21"),
    "sd": ("sd_K", "sd_mn", "sd_mn_K"),
    "sd_nm": ("sd_nm_K",),
    "b": ("b_mn", "b_ij", "b_12"),
    "b_nm": ("b_ji", "b_21"),
    "c": ("c_per_K", "c_mn", "c_mn_per_K", "c_ij", "c_12"),
    "c_nm": ("c_nm_per_K", "c_ji", "c_21"),
    "sd_b": (),
    "source": (),
    "scheme": (),
    "vapor": ("vapour",),
}
_OF_TEMPERATURE = ("b", "b_nm", "c", "c_nm")
_HEADER_WITHIN = 50
_TOTALS = ("total", "sum")
_ROWS_ARE_N = ("nm", "ji")
"""Corners of a matrix, such as `n\\m`, that say that its rows are the second index."""


class _Entries:
    """The values of a file, over all main groups; `source` is None where the file gives none."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme, self.vapor = scheme, ""
        self.values = np.zeros_like(scheme.published.coefficients)
        self.a = self.values[0]
        self.a[:] = np.nan
        self.sd = np.full((scheme.learned, *self.a.shape), np.nan)
        self.source = np.full(self.a.shape, None)

    def add(self, block: Block, column: int, pairs: Iterable[tuple[int, int]]) -> None:
        """Take in a column whose rows belong to these (m, n)."""
        values = block.numbers(column, _kelvin)
        for row, ((m, n), a) in enumerate(zip(pairs, values.tolist(), strict=True)):
            if a != a:
                continue
            cell = self.scheme.position[m], self.scheme.position[n]
            if m == n and a:
                raise block.error(row, column, f"is for main group {m} with itself, so must be 0")
            if abs(a) > MAX_INTERACTION_K:
                raise block.error(row, column, f"is beyond {MAX_INTERACTION_K:,.0f} K")
            if abs(self.a[cell] - a) > 0:
                cause = (
                    f"is a second value for {self.scheme.pair_label(m, n)}, after {self.a[cell]:g}"
                )
                raise block.error(row, column, cause)
            self.a[cell] = a


def _kelvin(unit: str) -> tuple[float, float]:
    if unit and temperature_unit(unit) != "K":
        raise InputError(f"has the unit {unit!r}; give a in K, with psi = exp(-a / T)")
    return 1.0, 0.0


def _main_group(cell: Cell, scheme: Scheme) -> int:
    """The main group in a label such as `7`, `7.0`, `H2O` or `7 H2O`."""
    text = plain_text(as_text(cell))
    if re.fullmatch(r"[0-9]+[.,]0*|[0-9.]+[eE]\+?[0-9]{1,2}", text) and text.count(".") < 2:
        return scheme.find_main_group(float(text.replace(",", ".")))
    if both := re.fullmatch(r"([0-9]+)[ :.-]+\(?([A-Za-z].*?)\)?", text):
        number = scheme.find_main_group(both[1])
        if scheme.find_main_group(both[2]) != number:
            raise InputError(
                f"main group {number} is {scheme.main_groups[number]} in {scheme.title}"
            )
        return number
    return scheme.find_main_group(text)


def _main_groups(block: Block, column: int, scheme: Scheme) -> list[int]:
    cells, found = block.cells(column), {}
    for cell in dict.fromkeys(cells):
        try:
            found[cell] = _main_group(cell, scheme)
        except InputError as error:
            cause = f"is no main group: {error}" if cell != "" else "is empty"
            raise block.error(cells.index(cell), column, cause) from None
    return [found[cell] for cell in cells]


def _without_notes(block: Block) -> Block:
    """The block without its totals, and without rows of words alone, which are warned of."""
    keep = [
        name_key(row[0]) not in _TOTALS
        and (any(map(is_number, row)) or row.count("") + 2 < len(row))
        for row in block.rows
    ]
    if not all(keep):
        warn(f"{block.where(keep.index(False))}: left out, as it gives no interaction")
    return block.take(keep)


def _one_word(table: Columns, key: str, choices: Collection[str]) -> str:
    """What a column says of the whole table, in one row or in all; "" if nothing."""
    words = [text.lower() for text in table.texts(key)]
    word = next(filter(None, words), "")
    for row, other in enumerate(words):
        if other and (other != word or other not in choices):
            raise table.error(row, key, f"must be the same throughout: {' or '.join(choices)}")
    return word


def _long(table: Columns, scheme: Scheme | None) -> _Entries:
    """A row for each ordered pair, or for each pair with both directions."""
    table = Columns(_without_notes(table.block), table.index, table.units)
    scheme = SCHEMES.get(_one_word(table, "scheme", SCHEMES), scheme)
    nonzero = [(key, np.flatnonzero(np.nan_to_num(table.numbers(key)))) for key in _OF_TEMPERATURE]
    first = next(((int(rows[0]), key) for key, rows in nonzero if len(rows)), None)
    if first is None or scheme is DORTMUND:
        return _columns(table, scheme or ORIGINAL)
    # PSRK, Lyngby and NIST's variant have such columns too, with other groups and sizes.
    if scheme is None and is_known((entries := _columns(table, DORTMUND)).a, DORTMUND):
        return entries
    remedy = "if the table is Dortmund's, say so with a column `scheme` that holds `dortmund`"
    raise table.error(*first, f"makes a depend on T, as in modified UNIFAC; {remedy}")


def _columns(table: Columns, scheme: Scheme) -> _Entries:
    block, entries = table.block, _Entries(scheme)
    entries.vapor = _one_word(table, "vapor", VAPORS)
    m, n = (_main_groups(block, table.index[key], scheme) for key in "mn")
    sources = [text.lower() for text in table.texts("source")]
    for way, first, second in (("", m, n), ("_nm", n, m)):
        if (a := f"a{way}") not in table:
            continue
        if (unit := table.units[a]) and temperature_unit(unit) != "K":
            raise table.error(0, a, f"has the unit {unit!r}; give a in K, with psi = exp(-a / T)")
        entries.add(block, table.index[a], zip(first, second, strict=True))
        cells = scheme.rows(first), scheme.rows(second)
        for layer, letter in enumerate(scheme.coefficients[1:], 1):
            entries.values[layer][cells] = _slopes(table, letter, way, entries.values[layer], cells)
        for spreads, key in zip(entries.sd, (f"sd{way}", f"sd_b{way}"), strict=False):
            spreads[cells] = spread = table.numbers(key, _kelvin)
            block.require(~(spread < 0), table.index.get(key, 0), "is below zero")
        entries.source[cells] = [text or None for text in sources]
    return entries


def _slopes(
    table: Columns, letter: str, way: str, so_far: Floats, cells: tuple[Any, Any]
) -> Floats:
    """The column of b or c in one direction. Only c may be left out, and then altogether."""
    key = letter + way
    if key not in table:
        if letter == "b" or "c" in table or "c_nm" in table:
            raise InputError(f"{table.block.sheet.label} is of modified UNIFAC, but has no {key}")
        return np.zeros(len(table))
    if table.units.get(key, "") not in ("", "-", "1/K"):
        raise table.error(0, key, f"has the unit {table.units[key]!r}; give b as it is, c in 1/K")
    values, no_a = table.numbers(key), np.isnan(table.numbers(f"a{way}"))
    table.block.require(no_a | ~np.isnan(values), table.index[key], "needs a value, if only 0")
    values, last = np.nan_to_num(values), so_far.copy()
    last[cells] = values
    agree = (last[cells] == values) & ((so_far[cells] == 0) | (so_far[cells] == values))
    table.block.require(agree, table.index[key], "is one of two values for its pair")
    return values


def _labels(row: tuple[Cell, ...], scheme: Scheme) -> dict[int, int]:
    """The main group that each cell of a row names, by position."""
    labels = {}
    for position, cell in enumerate(() if is_comment(row) else row[: 4 * len(scheme.numbers)]):
        try:
            labels[position] = _main_group(cell, scheme)
        except InputError:
            continue
    return labels


def _matrix(sheet: Sheet, scheme: Scheme) -> _Entries | None:
    """Main groups across the top and down the side, and a_mn in row m and column n."""
    candidates = ((at, _labels(row, scheme)) for at, row in enumerate(sheet.rows[:_HEADER_WITHIN]))
    top, labels = next((found for found in candidates if len({*found[1].values()}) > 1), (0, {}))
    if not labels:
        return None
    body = [at for at in range(top + 1, len(sheet.rows)) if not is_comment(sheet.rows[at])]
    body = body[1:] if body and is_units_row(sheet.rows[body[0]]) else body
    header = tuple(map(as_text, sheet.rows[top]))
    if body and 0 in labels and len(sheet.rows[body[0]]) == len(header) + 1 == len(labels) + 1:
        # R writes no corner above the row labels.
        header, labels = ("", *header), {at + 1: group for at, group in labels.items()}
    block = _without_notes(Block(sheet, header, body))
    others = [at for at in range(len(header)) if at not in labels and block.filled(at).any()]
    if not others:
        return None
    block.check_width()
    side = others[0]
    for column in others[1:]:
        if any(map(is_number, block.cells(column))):
            raise InputError(
                f"{sheet.label}, row {sheet.row_numbers[top]}, column {column + 1}: "
                f"{header[column][:40]!r} is no main group of {scheme.title}"
            )
    rows, entries = _main_groups(block, side, scheme), _Entries(scheme)
    flipped = name_key(header[side]) in _ROWS_ARE_N
    for column, group in labels.items():
        entries.add(block, column, ((group, k) if flipped else (k, group) for k in rows))
    return entries


def _bare(sheet: Sheet, stated: Scheme | None) -> _Entries | None:
    """Numbers with no header: m, n, a (and b, c) as `thermo` has them, or a whole matrix."""
    body = [at for at, row in enumerate(sheet.rows) if holds_data(row) and not is_comment(row)]
    rows = [sheet.rows[at] for at in body]
    if not rows or any(len(row) - row.count("") > 2 for row in sheet.rows[: body[0]]):
        return None
    for keys in "mna", "mnabc":
        end = len(keys)
        if all(len(r) >= end and all(map(is_number, r[:end])) and not any(r[end:]) for r in rows):
            block = Block(sheet, tuple(keys), range(body[0], len(sheet.rows)))
            index = {key: column for column, key in enumerate(keys)}
            return _long(Columns(block, index, {"a": ""}), stated)
    scheme = ORIGINAL
    size = len(rows)
    if size not in (scheme.size, len(scheme.numbers)) or {len(row) for row in rows} != {size}:
        return None
    block, entries = Block(sheet, ("",) * size, body), _Entries(scheme)
    for column, n in enumerate(scheme.numbers[:size]):
        entries.add(block, column, ((m, n) for m in scheme.numbers[:size]))
    return entries


def _entries(sheet: Sheet, scheme: Scheme | None) -> _Entries | None:
    if table := find_columns(sheet, _COLUMNS, ("m", "n", "a")):
        return _long(table, scheme)
    return _bare(sheet, scheme) or _matrix(sheet, ORIGINAL)


def _sources(label: str, entries: _Entries) -> np.ndarray:
    """Each value's source: the file's word for it, unless the value itself belies that."""
    values, source, published = entries.values, entries.source.copy(), entries.scheme.published
    unstated = ~np.isin(source.astype(str), list(SOURCES))
    same, zeros = (values == published.coefficients).all(0), ~values.any(0) & np.isnan(published.a)
    same, zeros = same & same.T, zeros & zeros.T
    if (filled_in := np.triu(zeros & unstated & (source != "user"))).any():
        pair = entries.scheme.first_pair(filled_in)
        warn(
            f"{label} has 0 in both directions for the unpublished pair {pair}; "
            "that means ideal mixing, so leave a pair empty if it is unknown"
        )
    source[unstated] = np.where(same, "published", np.where(zeros, "zero", "user"))[unstated]
    edited = ((source == "published") & ~same) | ((source == "zero") & ~zeros) | (source == "user")
    source[edited | edited.T] = "user"
    np.fill_diagonal(source, MISSING)
    return source


def read_table_file(
    path: Path, name: str, scheme: Scheme | None = None, vapor: str | None = None
) -> Table:
    """The table in a long list (m, n, a_K and perhaps sd_K, source) or a matrix; CSV or xlsx.

    An empty cell is a missing pair. A value that is not the published one is never labelled so.
    The file's own word wins over `scheme`, but not over `vapor`.
    """
    sheets = [sheet for sheet in read_sheets(path) if not sheet.hidden]
    found = [(sheet.label, entries) for sheet in sheets if (entries := _entries(sheet, scheme))]
    if not found:
        raise InputError(
            f"{path} is no table of interactions: it needs the columns m, n and a_K, or main "
            "groups across the top and down the side"
        )
    if len(found) > 1:
        raise InputError(f"there is a table in {found[0][0]} and in {found[1][0]}; keep one")
    label, entries = found[0]
    scheme = entries.scheme
    np.fill_diagonal(entries.a, np.nan)
    known = ~np.isnan(entries.a)
    if not known.any():
        raise InputError(f"{label} gives no interaction")
    if (one_way := known.T & ~known).any():
        warn(
            f"{label} has no value for {scheme.first_pair(one_way)}, but has one for the reverse; "
            "a pair needs both, and counts as missing"
        )
    check_direction(label, entries.a, scheme)
    sd = np.where(known, entries.sd, np.nan)
    source, vapor = _sources(label, entries), vapor or entries.vapor or None
    return Table(name, entries.values, source, sd, scheme=scheme, vapor=vapor)
