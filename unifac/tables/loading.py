"""Find a table by its name, its fit's folder or its file."""

import json
import os
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from unifac.errors import ConvergenceError, InputError
from unifac.schemes import ORIGINAL
from unifac.support.files import PathLike
from unifac.support.resources import data_path
from unifac.tables.table import Table
from unifac.uncertainty import Uncertainty

TableLike: TypeAlias = Table | PathLike

DEFAULT_TABLE = "filled"
FITTED_TABLES = ("paper", "filled", "refit")
TABLE_NAMES = ("public", *FITTED_TABLES, "zero", "unifac2")

FORMAT_VERSION = 1
TABLE_FILE = "table.csv"
MANIFEST_FILE = "manifest.json"
UNCERTAINTY_FILE = "uncertainty.npz"


def load_table(table: TableLike = DEFAULT_TABLE) -> Table:
    """The table with this name, or in this fit's folder or file.

    The names are public, paper, filled, refit, zero and unifac2. A name wins over a folder that is
    called the same: write `./refit` for the folder.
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


def read_manifest(folder: Path) -> dict[str, Any]:
    """The manifest of a fit's folder, if this release can read its format."""
    path = folder / MANIFEST_FILE
    if not path.is_file():
        raise InputError(f"{folder} is not a fit's folder: it has no {MANIFEST_FILE}")
    try:
        manifest: dict[str, Any] = json.loads(path.read_text("utf-8-sig"))
        version = int(manifest["format_version"])
        manifest["convergence"]["converged"]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged: {error!r}") from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{folder} has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}; upgrade unifac-mcm"
        )
    return manifest


def read_folder_table(folder: Path, name: str) -> Table:
    """The table in a fit's folder with its uncertainty, whether or not the fit converged."""
    from unifac.tables.reading import read_table_file

    if not (folder / TABLE_FILE).is_file():
        raise InputError(f"{folder} is damaged: it has no {TABLE_FILE}")
    table = read_table_file(folder / TABLE_FILE, name)
    if (folder / UNCERTAINTY_FILE).is_file():
        table.uncertainty = Uncertainty.load(folder / UNCERTAINTY_FILE)
    return table


def _read_folder(folder: Path, name: str) -> Table:
    if not read_manifest(folder)["convergence"]["converged"]:
        raise ConvergenceError(
            f"the fit in {folder} did not converge; fit again with more steps, or name "
            f"{folder / TABLE_FILE} to inspect its values all the same"
        )
    return read_folder_table(folder, name)


@cache
def _named_table(name: str) -> Table:
    published = ORIGINAL.published.a
    if name == "public":
        return Table(name, published, "published")
    if name == "zero":
        source = np.where(np.isnan(published), "zero", "published")
        return Table(name, np.nan_to_num(published), source)
    if name == "unifac2":
        from thermo.unifac import UF2IP

        groups = ORIGINAL.main_groups
        return Table(name, [[UF2IP[m][n] for n in groups] for m in groups], "unifac2")
    return _read_folder(data_path("tables", name), name)
