"""The open measurements that ship with the package; `data/measurements` credits them."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from mcm.measurements.collection import Measurements, describe_input, with_all_columns
from mcm.measurements.naming import bundled_compounds, listed_compound
from unifac.support.resources import data_path
from unifac.tabular import Sheet, read_columns

ORIGIN = "ThermoML"

_KINDS = ("gamma_inf", "lle", "excess_enthalpy", "solubility", "vle_ternary", "lle_ternary")
_FILES = (
    *("components.csv", "components_more.csv", "vle_datasets.csv.gz", "vle_points.csv.gz"),
    *(f"{kind}.csv.gz" for kind in _KINDS),
)
_RENAMED = {
    **{f"inchikey{n}": f"component{n}" for n in "123"},
    **{f"x{n}_a": f"x{n}" for n in "123"},
    **{f"x{n}_b": f"x{n}_other" for n in "123"},
    "solute_inchikey": "component1",
    "solvent_inchikey": "component2",
    "x_solute": "x1",
    "dataset_id": "dataset",
    "doi": "reference",
}


def _read(name: str) -> pd.DataFrame:
    frame = pd.read_csv(data_path("measurements", f"{name}.csv.gz")).rename(columns=_RENAMED)
    return frame.assign(p_Pa=frame.pop("p_kPa") * 1e3) if "p_kPa" in frame else frame


def vle_datasets() -> pd.DataFrame:
    """A row for each bundled set of binary VLE, with its components, `fold` and `benchmark`."""
    return _read("vle_datasets").astype({"benchmark": bool})


def in_sound_set(frame: pd.DataFrame) -> pd.Series:
    """The points of the bundled VLE sets that passed their check and are no gas solubilities."""
    sets = vle_datasets()
    sound = sets.dataset[sets["flags"].isna() & (sets.layout != "x(T,p)")]
    return (frame.kind == "vle") & (frame.origin == ORIGIN) & frame.dataset.isin(sound)


@cache
def bundled_inputs() -> tuple[dict[str, Any], ...]:
    """The bundled files, as a manifest records them."""
    return tuple(describe_input(data_path("measurements", name)) for name in _FILES)


@cache
def _read_bundled() -> Measurements:
    parts = {"vle": _read("vle_points").merge(vle_datasets(), on="dataset")}
    parts |= {kind: _read(kind) for kind in _KINDS}
    parts["gamma_inf"] = parts["gamma_inf"].assign(x1=0.0, dataset=parts["gamma_inf"].reference)
    parts["solubility"] = parts["solubility"].astype({"Hfus_J_mol": float})
    frames = (with_all_columns(part.assign(kind=k, origin=ORIGIN)) for k, part in parts.items())
    listed = [listed_compound(row) for row in bundled_compounds().values()]
    return Measurements(
        pd.concat(frames, ignore_index=True),
        {found.key: found.compound for found in listed if found.compound and not found.problem},
        {found.key: found.problem for found in listed if found.problem},
        inputs=bundled_inputs(),
        structures={
            found.key: found.compound for found in listed if found.compound and found.problem
        },
    )


def bundled_measurements() -> Measurements:
    """Binary and ternary VLE and LLE, gamma at infinite dilution, excess enthalpies and
    solubilities of solids, from the ThermoML Archive."""
    bundled = _read_bundled()
    # A copy of the frame, so that a caller's edits stay the caller's.
    return replace(bundled, frame=bundled.frame.copy())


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
