"""From a file or a DataFrame to its sheets. A file is known by its content, not by its name."""

from __future__ import annotations

import os
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING

from unifac.errors import InputError
from unifac.support.files import PathLike
from unifac.tabular.cells import Cell, clean_text
from unifac.tabular.limits import MAX_CELLS, MAX_ROWS, check_size, read_bytes
from unifac.tabular.sheet import Row, Sheet
from unifac.tabular.text import read_text

if TYPE_CHECKING:
    import pandas as pd

FRAME_LABEL = "DataFrame"

_DECIMAL_MARKS = {"": "", ".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old (xls) or password-protected Office file",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"BZh9": "packed with bzip2",
    b"\xfd7zX": "packed with xz",
}


def decimal_mark(decimal: str | None) -> str:
    """The option `decimal` as ".", "," or, if it is not given, ""."""
    if (mark := _DECIMAL_MARKS.get(str(decimal or "").lower())) is None:
        raise InputError(f"the decimal mark is point or comma, not {decimal!r}")
    return mark


def read_sheets(
    source: PathLike | pd.DataFrame,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> list[Sheet]:
    """The rows of delimited text or a DataFrame (one sheet), or of a workbook; gzip is unpacked.

    `encoding` is for text that is not Unicode; `decimal` (point or comma) decides numbers such as
    1,234 where the file does not; `sheet` picks one sheet of a workbook.
    """
    mark = decimal_mark(decimal)
    if isinstance(source, str | os.PathLike):
        return split_bytes(os.fspath(source), read_bytes(source), encoding, mark, sheet)
    import pandas as pd

    if not isinstance(source, pd.DataFrame):
        raise InputError(f"give a file's path or a DataFrame, not a {type(source).__name__}")
    return [_frame_sheet(source, mark)]


def split_bytes(
    label: str, data: bytes, encoding: str | None, mark: str, sheet: str | None
) -> list[Sheet]:
    """The sheets in the unpacked content of a file."""
    if foreign := _FOREIGN.get(data[:4]):
        raise InputError(f"{label} is {foreign}; save it as CSV or xlsx")
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        from unifac.tabular.workbook import read_workbook

        sheets = read_workbook(label, data, sheet, mark)
    else:
        sheets = [read_text(label, data, encoding, mark)]
    if not any(found.rows for found in sheets):
        raise InputError(f"{label} is empty")
    return sheets


def _frame_cell(value: object) -> Cell:
    if isinstance(value, str):
        return clean_text(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{key}:{item}" for key, item in value.items()) + "}"
    return clean_text(" ".join(map(str, value)) if isinstance(value, tuple) else str(value))


def _frame_column(column: pd.Series) -> list[Cell]:
    values = column.astype(object).where(column.notna(), "").tolist()
    try:
        cells = {value: _frame_cell(value) for value in set(values)}
    except TypeError:
        return [_frame_cell(value) for value in values]
    return [cells[value] for value in values]


def _frame_sheet(frame: pd.DataFrame, mark: str) -> Sheet:
    check_size(FRAME_LABEL, len(frame), MAX_ROWS, "rows")
    check_size(FRAME_LABEL, frame.size, MAX_CELLS, "cells")
    labels = frame.index.tolist()
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame, labels = frame.reset_index(allow_duplicates=True), list(range(len(frame)))
    if frame.empty:
        raise InputError(f"the {FRAME_LABEL} is empty")
    rows: list[Row] = [tuple(map(_frame_cell, frame.columns))]
    numbers: list[object] = ["of names"]
    columns = [_frame_column(column) for _, column in frame.items()]
    for label, row in zip(labels, zip(*columns, strict=True), strict=True):
        if row.count("") < len(row):
            rows.append(row)
            numbers.append(label)
    return Sheet(FRAME_LABEL, rows, numbers, decimal=mark)
