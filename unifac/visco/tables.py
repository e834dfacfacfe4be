"""Tables of UNIFAC-VISCO interactions: the shipped ones by name, and users' files."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np

from unifac.compounds.catalogue import read_rows
from unifac.errors import InputError, MissingParameterError, UnifacWarning
from unifac.support.arrays import Floats
from unifac.support.files import PathLike
from unifac.visco.groups import HOW_TO_GIVE_GROUPS, Interaction, Liquid
from unifac.visco.reading import read_interactions

DEFAULT_TABLE = "chevalier"
_FILES = {DEFAULT_TABLE: "chevalier1988.csv", "citrus": "goncalves2018_citrus.csv"}
_ETHANOL, _WATER = {"CH3": 1, "CH2": 1, "OH": 1}, {"H2O": 1}


@dataclass(frozen=True)
class ViscosityTable:
    """Interactions by ordered pair of groups."""

    name: str
    interactions: Mapping[tuple[str, str], Interaction]

    @property
    def groups(self) -> list[str]:
        """The groups that have any interaction."""
        return list(dict.fromkeys(group for pair in self.interactions for group in pair))

    def for_liquids(self, liquids: Sequence[Liquid]) -> ViscosityTable:
        """The table itself, or with the water parameters that hold for ethanol + water alone."""
        molecules = [liquid.groups for liquid in liquids]
        if self is not _shipped(DEFAULT_TABLE) or _WATER not in molecules:
            return self
        if all(groups in (_ETHANOL, _WATER) for groups in molecules):
            return ViscosityTable(self.name, {**self.interactions, **_read("ethanol_water.csv")})
        raise MissingParameterError(
            f"table {self.name!r} has water parameters for ethanol + water only; other aqueous "
            "mixtures need a table of your own (--table FILE)"
        )

    def matrix(self, groups: Sequence[str], liquids: Sequence[Liquid]) -> Floats:
        """alpha (G, G) among the groups of these liquids. A missing value is an error."""
        missing = tuple(
            (n, m)
            for pair in combinations(groups, 2)
            for n, m in (pair, pair[::-1])
            if (n, m) not in self.interactions
        )
        if not missing:
            return np.array(
                [
                    [self.interactions[n, m].alpha_nm_K if n != m else 0.0 for m in groups]
                    for n in groups
                ]
            )
        for liquid in liquids:
            if absent := [group for group in liquid.groups if group not in self.groups]:
                raise MissingParameterError(
                    f"viscosity table {self.name!r} lacks the group {' and '.join(absent)} of "
                    f"{liquid.name}; it has {', '.join(self.groups)}. Load a table of your own "
                    f"with --table FILE, or {HOW_TO_GIVE_GROUPS}",
                    missing,
                )
        labels = ", ".join(f"alpha({n}, {m})" for n, m in missing)
        raise MissingParameterError(f"viscosity table {self.name!r} lacks {labels}", missing)


def _read(file: str) -> dict[tuple[str, str], Interaction]:
    return {
        (row["n"], row["m"]): Interaction(
            row["n"], row["m"], float(row["alpha_nm_K"]), row["standing"]
        )
        for row in read_rows("visco", file)
    }


@cache
def _shipped(name: str) -> ViscosityTable:
    return ViscosityTable(name, _read(_FILES[name]))


def load_viscosity_table(table: PathLike) -> ViscosityTable:
    """The table with this name or in this file. A name wins over a file that is called the same."""
    if table == "citrus":
        warnings.warn(
            "the citrus table is as printed by Goncalves et al. (2018), and it fails: it makes "
            "ethanol + water 12 to 16 times too viscous on that paper's own points",
            UnifacWarning,
            stacklevel=3,
        )
    if isinstance(table, str) and table in _FILES:
        return _shipped(table)
    if not isinstance(table, str | os.PathLike) or not Path(table).expanduser().is_file():
        raise InputError(
            f"no viscosity table {str(table)!r}: give {', '.join(_FILES)} or a file; the tables "
            "for activity coefficients do not apply to viscosity"
        )
    return ViscosityTable(os.fspath(table), read_interactions(Path(table).expanduser()))
