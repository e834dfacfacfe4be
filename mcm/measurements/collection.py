"""The one table in which all measurements end."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from unifac.compounds import Compound
from unifac.support.display import html_card

BINARY_KINDS = ("vle", "gamma_inf", "lle", "excess_enthalpy", "solubility")
TERNARY_KINDS = ("vle_ternary", "lle_ternary")
KINDS = BINARY_KINDS + TERNARY_KINDS
COMPONENTS = ("component1", "component2", "component3")
DERIVED_ORIGINS = ("CombiSolv-Exp", "AqSolDB")
"""Collections whose gammas were converted from solvation energies and from solubilities."""

COLUMNS: Mapping[str, object] = {
    "kind": "",
    "component1": "",  # a key of `compounds`; the solute of gamma_inf, the solid of a solubility
    "component2": "",
    "T_K": np.nan,
    "p_Pa": np.nan,
    "x1": np.nan,  # 0 for gamma_inf; for lle, the composition of one saturated liquid
    "y1": np.nan,
    "x1_other": np.nan,  # the coexisting liquid, if it was measured
    "gamma_inf": np.nan,
    "hE_J_mol": np.nan,
    "dataset": "",
    "reference": "",  # a DOI, or the file's name
    "fold": -1,  # for cross-validation; -1 where the file gives none
    "benchmark": True,  # False for bundled VLE sets that are flagged as doubtful
    "origin": "user",  # or the published collection, such as ThermoML or KDB
    "Tm_K": np.nan,  # the solid's melting point and enthalpy of fusion, if the file gives them
    "Hfus_J_mol": np.nan,
    "component3": "",  # this and the following only in the ternary kinds
    **dict.fromkeys(("x2", "x3", "y2", "y3", "x2_other", "x3_other"), np.nan),
}
"""Each column, with its value where it does not apply."""

SKIPPED_COLUMNS = ("file", "row", "reason")


def describe_input(path: Path) -> dict[str, Any]:
    """Name, size and checksum of a file, as a manifest records them."""
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return {"name": path.name, "bytes": path.stat().st_size, "sha256": digest}


def with_all_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """`frame` with exactly `COLUMNS`, the absent ones at their defaults."""
    frame = frame.reset_index(drop=True)
    return pd.DataFrame({name: frame.get(name, default) for name, default in COLUMNS.items()})


def fraction_columns(phase: str, count: int = 3) -> list[str]:
    """The columns of the first `count` mole fractions of the phase `x`, `y` or `x_other`."""
    return [f"{phase[0]}{number}{phase[1:]}" for number in range(1, count + 1)]


def keys_in(frame: pd.DataFrame) -> set[str]:
    """The keys of all compounds in these points."""
    return {key for column in COMPONENTS for key in frame[column].unique()} - {""}


def joined(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """All points. A VLE point that repeats one of an earlier frame only lends that one its y."""
    frame = pd.concat(frames, ignore_index=True)
    part = np.repeat(np.arange(len(frames)), [len(each) for each in frames])
    vle = frame.assign(part=part)[frame.kind == "vle"]
    vle = vle[vle.groupby("dataset").part.transform("nunique") > 1]
    point = ["dataset", "component1", "component2", "T_K", "p_Pa", "x1"]
    # A frame may hold one state twice, and those are two measurements.
    vle = vle.assign(row=vle.index, count=vle.groupby([*point, "part"]).cumcount())
    same = vle.groupby([*point, "count"])
    first, y = same.row.transform("first"), same.y1.transform("first")
    repeats = (vle.row > first) & (vle.y1.isna() | (vle.y1 == y))
    frame.loc[first[repeats].to_numpy(), "y1"] = y[repeats].to_numpy()
    return frame.drop(index=vle.index[repeats]).reset_index(drop=True)


@dataclass(frozen=True, eq=False)
class Measurements:
    """Measured points of mixtures of two or three compounds, in K, Pa and mole fractions.

    `frame` has a row per point (see `COLUMNS`). Its components are keys, the InChIKey where one is
    known: `compounds` has those that UNIFAC can build, and `unusable` says why not for the others.
    `structures` has those of the others that are identified, without groups. `skipped` lists the
    rows of files that hold no usable point, and `inputs` describes the files.
    """

    frame: pd.DataFrame
    compounds: Mapping[str, Compound]
    unusable: Mapping[str, str] = field(default_factory=dict)
    skipped: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=SKIPPED_COLUMNS))
    inputs: tuple[dict[str, Any], ...] = ()
    structures: Mapping[str, Compound] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if absent := {name: default for name, default in COLUMNS.items() if name not in self.frame}:
            object.__setattr__(self, "frame", self.frame.assign(**absent))

    def __len__(self) -> int:
        return len(self.frame)

    def to_frame(self) -> pd.DataFrame:
        """A copy of the points, with the compounds' names beside their keys."""
        names = {key: compound.name for key, compound in self.compounds.items()}
        return self.frame.assign(**{f"name{c[-1]}": self.frame[c].map(names) for c in COMPONENTS})

    def where(self, keep: pd.Series | np.ndarray) -> Measurements:
        """The points for which `keep`, a mask over `frame`, is true."""
        return replace(self, frame=self.frame[np.asarray(keep)].reset_index(drop=True))

    @staticmethod
    def concat(parts: Sequence[Measurements]) -> Measurements:
        """All points of several collections. The user's own compounds win, and else the first.

        A VLE point that repeats one of an earlier part counts once, with the y of either.
        """
        defined = [item for part in reversed(parts) for item in part.compounds.items()]
        own = [(key, c) for key, c in defined if c.groups_source == "user" or c.vapor_pressure]
        compounds = dict(defined + own)
        unusable = {key: why for part in parts for key, why in part.unusable.items()}
        structures = {key: c for part in reversed(parts) for key, c in part.structures.items()}
        return Measurements(
            joined([part.frame for part in parts]),
            compounds,
            {key: why for key, why in unusable.items() if key not in compounds},
            pd.concat([part.skipped for part in parts], ignore_index=True),
            tuple(item for part in parts for item in part.inputs),
            {key: found for key, found in structures.items() if key not in compounds},
        )

    def _counts(self) -> dict[str, object]:
        counts = {f"{kind} points": n for kind, n in self.frame.kind.value_counts().items()}
        return counts | {"rows skipped": len(self.skipped)}

    def __repr__(self) -> str:
        return f"<Measurements: {', '.join(f'{n} {what}' for what, n in self._counts().items())}>"

    def _repr_html_(self) -> str:
        names = {key: compound.name for key, compound in self.compounds.items()}
        points = self.frame.head(10).drop(columns=["dataset", "fold", "benchmark", "origin"])
        points = points.map(lambda cell: names.get(cell, cell) if cell != "" else None)
        return html_card("Measurements", self._counts(), points.dropna(axis="columns", how="all"))
