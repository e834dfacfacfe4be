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

COLUMNS: Mapping[str, object] = {
    "kind": "",  # vle, gamma_inf, lle or excess_enthalpy
    "component1": "",  # a key of `compounds`; the solute of gamma_inf
    "component2": "",
    "T_K": np.nan,
    "p_Pa": np.nan,
    "x1": np.nan,  # 0 for gamma_inf; for lle, the composition of one saturated liquid
    "y1": np.nan,
    "x1_other": np.nan,  # lle: the coexisting liquid, if it was measured
    "gamma_inf": np.nan,
    "hE_J_mol": np.nan,
    "dataset": "",
    "reference": "",  # a DOI, or the file's name
    "fold": -1,  # for cross-validation; -1 where the file gives none
    "benchmark": True,  # False for bundled VLE sets that are flagged as doubtful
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
    absent = {name: default for name, default in COLUMNS.items() if name not in frame}
    return frame.assign(**absent)[list(COLUMNS)].reset_index(drop=True)


@dataclass(frozen=True, eq=False)
class Measurements:
    """Measured points of binary mixtures, in K, Pa and mole fractions.

    `frame` has a row per point (see `COLUMNS`). Its components are keys, the InChIKey where one is
    known: `compounds` has those that UNIFAC can build, and `unusable` says why not for the others.
    `skipped` lists the rows of files that hold no usable point, and `inputs` describes the files.
    """

    frame: pd.DataFrame
    compounds: Mapping[str, Compound]
    unusable: Mapping[str, str] = field(default_factory=dict)
    skipped: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=SKIPPED_COLUMNS))
    inputs: tuple[dict[str, Any], ...] = ()

    def __len__(self) -> int:
        return len(self.frame)

    def to_frame(self) -> pd.DataFrame:
        """A copy of the points, with the compounds' names beside their keys."""
        names = {key: compound.name for key, compound in self.compounds.items()}
        return self.frame.assign(
            name1=self.frame.component1.map(names), name2=self.frame.component2.map(names)
        )

    def where(self, keep: pd.Series | np.ndarray) -> Measurements:
        """The points for which `keep`, a mask over `frame`, is true."""
        return replace(self, frame=self.frame[np.asarray(keep)].reset_index(drop=True))

    @staticmethod
    def concat(parts: Sequence[Measurements]) -> Measurements:
        """All points of several collections. The user's own compounds win, and else the first."""
        defined = [item for part in reversed(parts) for item in part.compounds.items()]
        own = [(key, c) for key, c in defined if c.groups_source == "user" or c.vapor_pressure]
        compounds = dict(defined + own)
        unusable = {key: why for part in parts for key, why in part.unusable.items()}
        return Measurements(
            pd.concat([part.frame for part in parts], ignore_index=True),
            compounds,
            {key: why for key, why in unusable.items() if key not in compounds},
            pd.concat([part.skipped for part in parts], ignore_index=True),
            tuple(item for part in parts for item in part.inputs),
        )

    def _counts(self) -> dict[str, object]:
        counts = {f"{kind} points": n for kind, n in self.frame.kind.value_counts().items()}
        return counts | {"rows skipped": len(self.skipped)}

    def __repr__(self) -> str:
        return f"<Measurements: {', '.join(f'{n} {what}' for what, n in self._counts().items())}>"

    def _repr_html_(self) -> str:
        names = {key: compound.name for key, compound in self.compounds.items()}
        points = self.frame.head(10).drop(columns=["dataset", "fold", "benchmark"])
        points = points.map(lambda cell: names.get(cell, cell))
        return html_card("Measurements", self._counts(), points.dropna(axis="columns", how="all"))
