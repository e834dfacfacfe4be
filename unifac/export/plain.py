"""This project's own formats, which `load_table` reads back."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from unifac.export.common import warn_of_zeros
from unifac.tables import Table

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
    """Columns m, n, a_K, sd_K and source; a row for each ordered pair that has a value."""
    return frame_to_csv(table.to_frame())


def write_matrix(table: Table) -> str:
    """a_mn in K in row m and column n; a missing pair is an empty cell."""
    warn_of_zeros(table)
    known = ~np.isnan(table.full_a)
    # Beyond the completed groups, a row that holds only its diagonal says nothing.
    used = (known | known.T).sum(axis=1) > 1
    used[: table.scheme.size] = True
    numbers = table.scheme.numbers[used].tolist()
    lines = [["m\\n", *numbers]] + [
        [m, *("" if np.isnan(a) else a for a in row)]
        for m, row in zip(numbers, table.full_a[np.ix_(used, used)].tolist(), strict=True)
    ]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)
