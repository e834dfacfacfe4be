"""A table as text: in this project's formats, or for thermo, Clapeyron.jl and DWSIM."""

from collections.abc import Callable

from unifac.errors import InputError
from unifac.export.clapeyron import write_clapeyron
from unifac.export.dwsim import write_dwsim
from unifac.export.matrix import write_matrix
from unifac.export.thermo import write_thermo
from unifac.tables import Table, TableLike, load_table
from unifac.tables.writing import write_csv

__all__ = ["export_table"]

WRITERS: dict[str, Callable[[Table], str]] = {
    "csv": write_csv,
    "matrix": write_matrix,
    "thermo": write_thermo,
    "clapeyron": write_clapeyron,
    "dwsim": write_dwsim,
}


def export_table(table: TableLike, format: str = "csv") -> str:
    """The table as the text of a file, in the format csv, matrix, thermo, clapeyron or dwsim.

    Values keep every bit. A missing pair is left out, never written as zero, and a UnifacWarning
    says what the other tool will do in its place. Only csv carries the table's vapour.
    """
    if (writer := WRITERS.get(str(format).lower())) is None:
        raise InputError(f"unknown format {format!r}; use {', '.join(WRITERS)}")
    loaded = load_table(table)
    loaded.require_groups_only()
    return writer(loaded)
