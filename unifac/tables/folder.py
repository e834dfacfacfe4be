"""The files of a fit's folder that prediction needs.

Format 2 names the scheme, the vapour and the coefficients in its manifest, and says whether there
is a layer of molecules. Format 1 names none: it is of original UNIFAC, with the vapour that its
sources imply.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from unifac.errors import InputError
from unifac.models.vapor import VAPORS
from unifac.schemes import SCHEMES
from unifac.tables.molecules.storage import load_layer, save_layer
from unifac.tables.molecules.table import HybridTable
from unifac.tables.table import Table
from unifac.tables.writing import write_csv
from unifac.uncertainty import Uncertainty

FORMAT_VERSION = 2
TABLE_FILE = "table.csv"
MANIFEST_FILE = "manifest.json"
UNCERTAINTY_FILE = "uncertainty.npz"
MOLECULES_FILE = "molecules.npz"


def table_facts(table: Table) -> dict[str, Any]:
    """What a manifest says of its table."""
    return {
        "format_version": FORMAT_VERSION,
        "scheme": table.scheme.name,
        "vapor": table.vapor,
        "coefficients": list(table.scheme.coefficients),
        "molecules": table.has_molecules,
    }


def write_folder(folder: Path, table: Table, manifest: Mapping[str, Any]) -> None:
    """Write the table, its uncertainty and its manifest. The caller makes that atomic."""
    (folder / TABLE_FILE).write_bytes(write_csv(table).encode())
    if table.uncertainty is not None:
        table.uncertainty.save(folder / UNCERTAINTY_FILE)
    if isinstance(table, HybridTable):
        save_layer(table.layer, folder / MOLECULES_FILE)
    facts = table_facts(table)
    text = json.dumps({**facts, **manifest, **facts}, indent=1, allow_nan=False)
    (folder / MANIFEST_FILE).write_bytes(f"{text}\n".encode())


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
    for key, known in ("scheme", list(SCHEMES)), ("vapor", VAPORS):
        if key in manifest and manifest[key] not in known:
            raise InputError(f"{path} has the {key} {manifest[key]!r}; use {' or '.join(known)}")
    return manifest


def read_folder_table(folder: Path, name: str) -> Table:
    """The table in a fit's folder with its uncertainty, whether or not the fit converged."""
    from unifac.tables.reading import read_table_file

    if not (folder / TABLE_FILE).is_file():
        raise InputError(f"{folder} is damaged: it has no {TABLE_FILE}")
    manifest = read_manifest(folder)
    scheme = SCHEMES[manifest.get("scheme", "original")]
    table = read_table_file(folder / TABLE_FILE, name, scheme, manifest.get("vapor"))
    if table.scheme is not scheme:
        raise InputError(f"{folder} is damaged: its table and its manifest differ in their scheme")
    if (folder / UNCERTAINTY_FILE).is_file():
        table.uncertainty = Uncertainty.load(folder / UNCERTAINTY_FILE, scheme)
    if manifest.get("molecules"):
        return HybridTable(table, load_layer(folder / MOLECULES_FILE), name)
    return table
