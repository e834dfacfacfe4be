"""The open measurements that ship with the package; `data/measurements` credits them."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import pandas as pd

from mcm.measurements.collection import Measurements, describe_input, with_all_columns
from mcm.measurements.naming import listed_compound
from unifac.compounds import Compound
from unifac.compounds.catalogue import measured_compounds
from unifac.support.resources import data_path
from unifac.tabular import Sheet, read_columns

_FILES = (
    *("components.csv", "vle_datasets.csv.gz", "vle_points.csv.gz", "gamma_inf.csv.gz"),
    *("lle.csv.gz", "excess_enthalpy.csv.gz"),
)
_RENAMED = {
    "inchikey1": "component1",
    "inchikey2": "component2",
    "solute_inchikey": "component1",
    "solvent_inchikey": "component2",
    "dataset_id": "dataset",
    "doi": "reference",
}


def _points(frame: pd.DataFrame, kind: str) -> pd.DataFrame:
    frame = frame.rename(columns=_RENAMED).assign(kind=kind)
    if "p_kPa" in frame:
        frame["p_Pa"] = frame.p_kPa * 1e3
    return with_all_columns(frame)


@cache
def _read_bundled() -> Measurements:
    paths = [data_path("measurements", name) for name in _FILES]
    datasets, vle, gamma, lle, enthalpy = map(pd.read_csv, paths[1:])
    listed = {key: listed_compound(row) for key, row in measured_compounds().items()}
    compounds = {key: found for key, found in listed.items() if isinstance(found, Compound)}
    unusable = {key: found for key, found in listed.items() if isinstance(found, str)}
    datasets = datasets.drop(columns="kind").astype({"benchmark": bool})
    parts = [
        _points(vle.merge(datasets, on="dataset_id"), "vle"),
        _points(gamma.assign(x1=0.0, dataset_id=gamma.doi), "gamma_inf"),
        _points(lle, "lle"),
        _points(enthalpy, "excess_enthalpy"),
    ]
    frame = pd.concat(parts, ignore_index=True)
    return Measurements(frame, compounds, unusable, inputs=tuple(map(describe_input, paths)))


def bundled_measurements() -> Measurements:
    """VLE, gamma at infinite dilution, LLE and excess enthalpies from the ThermoML Archive."""
    bundled = _read_bundled()
    # A copy of the frame, so that a caller's edits stay the caller's.
    return bundled.where(bundled.frame.kind.notna())


def companion_of(path: Path) -> Path | None:
    """The other half of VLE that is split, as the bundled is, into points and data sets."""
    for own, other in (("vle_points", "vle_datasets"), ("vle_datasets", "vle_points")):
        companion = path.with_name(path.name.replace(own, other, 1))
        if path.name.startswith(f"{own}.") and companion.is_file():
            return companion
    return None


def joined_vle(one: Path, other: Path) -> Sheet:
    """The rows of `vle_points`, each followed by the row of its set in `vle_datasets`."""
    sets, points = (
        read_columns(path, {"dataset_id": ()}, ["dataset_id"])
        for path in sorted((one, other), key=lambda path: path.name)
    )
    by_name = dict(zip(sets.texts("dataset_id"), sets.block.rows, strict=True))
    names, block = points.texts("dataset_id"), points.block
    cause = f"is not in {sets.block.sheet.label}"
    block.require([name in by_name for name in names], points.index["dataset_id"], cause)
    width = len(block.header)
    rows = [
        (*row, *[""] * width)[:width] + by_name[name]
        for row, name in zip(block.rows, names, strict=True)
    ]
    numbers = ["of names", *map(block.row_number, range(len(block)))]
    header = block.header + sets.block.header
    return replace(block.sheet, rows=[header, *rows], row_numbers=numbers)
