"""Find a table by its name, its fit's folder or its file."""

import os
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from unifac.errors import ConvergenceError, InputError
from unifac.schemes import DORTMUND, ORIGINAL, Scheme
from unifac.support.files import PathLike
from unifac.support.resources import data_path
from unifac.tables.folder import (
    MANIFEST_FILE,
    TABLE_FILE,
    read_folder_table,
    read_manifest,
)
from unifac.tables.table import Table

TableLike: TypeAlias = Table | PathLike

DEFAULT_TABLE = "filled"
FITTED_TABLES = ("hybrid", *ORIGINAL.fitted, *DORTMUND.fitted)
TABLE_NAMES = ("public", "dortmund", *FITTED_TABLES, "zero", "unifac2", "dortmund2")


def load_table(table: TableLike = DEFAULT_TABLE) -> Table:
    """The table with this name, or in this fit's folder or file.

    The names are hybrid, public, paper, filled, refit, zero and unifac2 for original UNIFAC, and
    dortmund, dortmund-filled, dortmund-refit and dortmund2 for modified UNIFAC. A name wins over a
    folder that is called the same: write `./refit` for the folder.
    """
    if isinstance(table, Table):
        return table
    if not isinstance(table, str | os.PathLike):
        raise InputError(f"a table is a name, a path or a Table, not a {type(table).__name__}")
    if isinstance(table, str) and table in TABLE_NAMES:
        return _named_table(table)
    path = Path(table).expanduser()
    if table != "" and path.is_dir():
        return _read_folder(path, os.fspath(table))
    if path.is_file():
        from unifac.tables.reading import read_table_file

        return read_table_file(path, os.fspath(table))
    raise InputError(
        f"no table {os.fspath(table)!r}: give one of {', '.join(TABLE_NAMES)}, "
        "a fit's folder or a table's file"
    )


def fit_folder(table: TableLike) -> Path | None:
    """The fit's folder behind a table's name or path, if it has one."""
    if isinstance(table, Table):
        return None
    if isinstance(table, str) and table in TABLE_NAMES:
        return data_path("tables", table) if table in FITTED_TABLES else None
    path = Path(table).expanduser()
    return path if (path / MANIFEST_FILE).is_file() else None


def _read_folder(folder: Path, name: str) -> Table:
    if not read_manifest(folder)["convergence"]["converged"]:
        raise ConvergenceError(
            f"the fit in {folder} did not converge; fit again with more steps, or name "
            f"{folder / TABLE_FILE} to inspect its values all the same"
        )
    return read_folder_table(folder, name)


@cache
def zero_table(scheme: Scheme) -> Table:
    """The scheme's published table with its gaps set to zero, as many other tools have it."""
    published = scheme.published
    source = np.where(np.isnan(published.a), "zero", "published")
    return Table("zero", np.nan_to_num(published.coefficients), source, scheme=scheme)


def _rival(name: str, scheme: Scheme, values: dict[int, dict[int, Any]]) -> Table:
    cells = np.array([[values[m][n] for n in scheme.main_groups] for m in scheme.main_groups])
    return Table(name, np.moveaxis(np.atleast_3d(cells), -1, 0), name, scheme=scheme)


@cache
def _named_table(name: str) -> Table:
    if name in FITTED_TABLES:
        return _read_folder(data_path("tables", name), name)
    if name == "zero":
        return zero_table(ORIGINAL)
    for scheme in ORIGINAL, DORTMUND:
        if name == scheme.folder:
            return Table(name, scheme.published.coefficients, "published", scheme=scheme)
    from thermo.unifac import DOUF2IP, UF2IP

    return _rival(name, ORIGINAL, UF2IP) if name == "unifac2" else _rival(name, DORTMUND, DOUF2IP)
