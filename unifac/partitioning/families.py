"""The molecules that GC-PPC-SAFT covers, and their parameters from groups."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from unifac.compounds import Compound
from unifac.compounds.catalogue import read_rows
from unifac.errors import CompoundError, ExtrapolationWarning

# The functional group of each family, as SMARTS; every other atom must be a chain CH2 or CH3.
_FUNCTIONAL_GROUPS = {
    "n-alcohols": "[OH;$(O[CX4;H2,H3])]",
    "aliphatic ethers": "[OX2;$(O([CX4])[CX4])]",
    "aldehydes": "[CX3H;$(C[CX4])]=O",
    "ketones": "[CX3;$(C([CX4])[CX4])]=O",
    "formates": "[CX3H](=O)[O;$(O[CX4])]",
    "acetates": "[CX3;$(C[CH3])](=O)[O;$(O[CX4])]",
    "propionates/butyrates": "[CX3;$(C[CH2][CH3]),$(C[CH2][CH2][CH3])](=O)[O;$(O[CX4])]",
    "n-aliphatic acids": "[CX3;$(C[CX4])](=O)[OH]",
}
_COVERED = (
    "it covers unbranched alkanes, 1-alcohols, ethers, aldehydes, ketones, acids, and formates to "
    "butyrates, with one functional group and no ring. Leave out --model saft to use UNIFAC"
)


@dataclass(frozen=True)
class SaftMolecule:
    """A chain of m segments of diameter sigma (angstrom) and energy epsilon (K)."""

    family: str
    groups: Mapping[str, int]
    m: float
    sigma: float
    epsilon: float

    def family_value(self, column: str) -> float:
        """A number that the whole family shares, by its column in `families.csv`."""
        return float(_rows("families.csv", "family")[self.family][column])

    @property
    def groups_text(self) -> str:
        """The groups as people read them: `2 CH3, 3 CH2, 1 CO`."""
        return ", ".join(f"{count} {group}" for group, count in self.groups.items())

    @property
    def standing(self) -> dict[str, str]:
        """How far the parameters of each group, and of the family, can be trusted."""
        groups = {group: _rows("groups.csv", "group")[group]["standing"] for group in self.groups}
        return groups | {self.family: _rows("families.csv", "family")[self.family]["standing"]}


@cache
def _rows(file: str, key: str) -> dict[str, dict[str, str]]:
    return {row[key]: row for row in read_rows("saft", file)}


@cache
def water_molecule() -> SaftMolecule:
    """Water, which has parameters of its own and no groups."""
    (row,) = read_rows("saft", "water.csv")
    return SaftMolecule(
        "water", {}, float(row["m"]), float(row["sigma_A"]), float(row["epsilon_K"])
    )


def saft_molecule(compound: Compound) -> SaftMolecule:
    """The parameters of an organic compound. One outside the model's families is refused."""
    if not compound.smiles:
        raise CompoundError(
            f"GC-PPC-SAFT needs the structure of {compound.name}: give a name or SMILES, since "
            "UNIFAC's subgroups do not tell its family"
        )
    if not (found := _family_and_groups(compound.smiles)):
        raise CompoundError(
            f"{compound.name} ({compound.smiles}) is outside the families of GC-PPC-SAFT: "
            f"{_COVERED}"
        )
    family, groups = found
    counts = np.array(list(groups.values()))
    rows = [_rows("groups.csv", "group")[group] for group in groups]
    R, sigma, epsilon = (
        np.array([float(row[column]) for row in rows]) for column in ("R", "sigma_A", "epsilon_K")
    )
    shares = counts / counts.sum()
    molecule = SaftMolecule(
        family, groups, float(counts @ R), float(shares @ sigma), float(np.prod(epsilon**shares))
    )
    carbons = sum(count for group, count in groups.items() if "C" in group)
    fewest, most = molecule.family_value("fewest_carbons"), molecule.family_value("most_carbons")
    if not fewest <= carbons <= most:
        warnings.warn(
            f"GC-PPC-SAFT was checked on {family} with {fewest:g} to {most:g} carbon atoms, and "
            f"{compound.name} has {carbons}",
            ExtrapolationWarning,
            stacklevel=4,
        )
    return molecule


def _family_and_groups(smiles: str) -> tuple[str, dict[str, int]] | None:
    from unifac.compounds.structure import elements, matches

    if not (atoms := len(elements(smiles))) or matches(smiles, "[R]"):
        return None
    groups = {name: n for name in ("CH3", "CH2") if (n := len(matches(smiles, f"[{name}X4]")))}
    others = atoms - sum(groups.values())
    if not others:
        return "n-alkanes", groups
    for family, smarts in _FUNCTIONAL_GROUPS.items():
        if [len(match) for match in matches(smiles, smarts)] == [others]:
            return family, groups | {_rows("families.csv", "family")[family]["group"]: 1}
    return None
