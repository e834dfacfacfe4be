"""A table as the CSV that `reading` takes back."""

from __future__ import annotations

from typing import TYPE_CHECKING

from unifac.schemes import ORIGINAL
from unifac.tables.table import Table

if TYPE_CHECKING:
    import pandas as pd


def frame_to_csv(frame: pd.DataFrame) -> str:
    """CSV in which floats keep every bit, and no text can run as a spreadsheet's formula."""
    from pandas.api.types import is_numeric_dtype

    def inert(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell

    texts = {name: cells.map(inert) for name, cells in frame.items() if not is_numeric_dtype(cells)}
    return str(frame.assign(**texts).to_csv(index=False, lineterminator="\n"))


def write_csv(table: Table) -> str:
    """`Table.to_frame`, with the columns scheme and vapor where a reader needs them."""
    frame = table.to_frame()
    if table.scheme is not ORIGINAL:
        frame["scheme"] = table.scheme.name
    if table.vapor != table.implied_vapor:
        frame["vapor"] = table.vapor
    return frame_to_csv(frame)
