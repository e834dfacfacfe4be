"""The groups of UNIFAC-VISCO, which unlike UNIFAC's tell rings from chains."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from numbers import Integral
from typing import NamedTuple, TypeAlias

from unifac.compounds.catalogue import read_rows
from unifac.compounds.structure import atoms_of_molecule, elements, matches, molar_mass_of
from unifac.errors import CompoundError
from unifac.schemes import ORIGINAL

OwnGroups: TypeAlias = str | Mapping[str, int]

HOW_TO_GIVE_GROUPS = (
    "to give its groups yourself use --groups NAME=CH3:2,CH2:4 "
    '(in Python, groups={name: {"CH3": 2, "CH2": 4}})'
)

# SMARTS in order of priority: an atom belongs to the first group that matches it.
_FUNCTIONAL = (
    ("H2O", "[OH2]"),
    ("CH3OH", "[CH3][OH]"),
    ("COOH", "[CX3](=O)[OH]"),
    ("HCOO", "[CX3H](=O)[OX2H0]"),
    ("COO", "[CX3;$(C[#6])](=O)[OX2;$(O([#6])[#6])]"),
    ("CHO", "[CX3H;$(C[#6])]=O"),
    ("CO", "[CX3;$(C([#6])[#6])]=O"),
    ("OH", "[OH;$(O[CX4])]"),
    ("O", "[OX2;$(O([#6])[#6])]"),
    ("Cl", "[Cl;$(Cl[#6])]"),
    ("CHar", "[cH]"),
    ("Car", "[cH0]"),
    ("CH3", "[CX4H3]"),
)
_SATURATED_CARBONS = (
    *(("CH2cy", "[CX4H2R]"), ("CH2", "[CX4H2]")),
    *(("CHcy", "[CX4H1R]"), ("CH", "[CX4H1]"), ("C", "[CX4H0]")),
)
_CARBONS_BY_HYDROGENS = (("CH2", "[CH2+0]"), ("CH", "[CH1+0]"), ("C", "[CH0+0]"))
_STAND_INS = {"CH": "CH2", "CHcy": "CH2cy", "Car": "CHar"}
_SPELLINGS = {"ach": "CHar", "ac": "Car", "c=o": "CO", "cy-ch2": "CH2cy", "cy-ch": "CHcy"}


class Interaction(NamedTuple):
    """alpha_nm in K, with psi_nm = exp(-alpha_nm / T), and how far the value can be trusted."""

    n: str
    m: str
    alpha_nm_K: float
    standing: str


@dataclass(frozen=True)
class Liquid:
    """A component with its UNIFAC-VISCO groups."""

    name: str
    cas: str | None
    smiles: str | None
    groups: Mapping[str, int]
    assignment: str

    @property
    def molar_mass(self) -> float | None:
        """M in g/mol."""
        return molar_mass_of(atoms_of_molecule(self.smiles or ""))

    @property
    def groups_text(self) -> str:
        """The groups as people read them: `2 CH3, 1 CO`."""
        return ", ".join(f"{count} {group}" for group, count in self.groups.items())


@cache
def group_sizes() -> dict[str, tuple[float, float]]:
    """R and Q by name: of the method's own groups, and of UNIFAC's subgroups for users' tables."""
    sizes = {row["group"]: (float(row["R"]), float(row["Q"])) for row in _own_groups()}
    others = (g for g in ORIGINAL.subgroups.values() if g.name.lower() not in _SPELLINGS)
    return {group.name: (group.R, group.Q) for group in others} | sizes


@cache
def recalled_sizes() -> dict[str, str]:
    """The standing of each group whose R and Q are not taken from UNIFAC."""
    rows = (row for row in _own_groups() if not row["standing"].startswith("UNIFAC"))
    return {row["group"]: row["standing"] for row in rows}


def _own_groups() -> list[dict[str, str]]:
    return read_rows("visco", "groups.csv")


def known_group(text: str) -> str | None:
    """The proper name of a group in any letter case, or None."""
    return _names().get(re.sub(r"[\s_,]", "", unicodedata.normalize("NFKC", text)).lower())


@cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in group_sizes()} | _SPELLINGS


def unknown_group(text: str) -> str:
    """Why `text` is no group."""
    names = ", ".join(row["group"] for row in _own_groups())
    return f"{text!r} is not a group of UNIFAC-VISCO; use {names} or a UNIFAC subgroup's name"


def checked_groups(given: OwnGroups) -> dict[str, int]:
    """Counts by group from a mapping, or from text such as `CH3:2,CH2:4`."""
    items: list[tuple[object, object]] = []
    if isinstance(given, Mapping):
        items += given.items()
    else:
        for item in re.findall(r"[^\s,;{}]+", re.sub(r"\s*:\s*", ":", str(given))):
            if not (match := re.fullmatch(r"([^:]+):([0-9]{1,9})", item)):
                raise CompoundError(f"cannot read {given!r} as groups; write them like CH3:2,CH2:4")
            items.append((match[1], int(match[2])))
    counts: dict[str, int] = {}
    for text, count in items:
        if (group := known_group(str(text))) is None:
            raise CompoundError(unknown_group(str(text)))
        if group in counts:
            raise CompoundError(f"group {group} is given twice in {given!r}")
        if not isinstance(count, Integral) or count < 0:
            raise CompoundError(f"the count of {group} must be a whole number >= 0, not {count!r}")
        counts[group] = int(count)
    if not any(count * group_sizes()[group][1] for group, count in counts.items()):
        raise CompoundError(f"the groups {given!r} have no surface area")
    return {group: count for group, count in counts.items() if count}


def groups_of_structure(
    name: str, smiles: str, available: Collection[str]
) -> tuple[dict[str, int], bool]:
    """A molecule in the terms of a table with these groups, and whether any is a stand-in."""
    if not (symbols := elements(smiles)):
        raise CompoundError(f"{name} ({smiles}) is not one molecule; {HOW_TO_GIVE_GROUPS}")
    # Tables for terpenes know neither rings nor double bonds.
    by_hydrogens = "CH" in available and "C" in available and "CH2cy" not in available
    counts: Counter[str] = Counter()
    taken: set[int] = set()
    for group, smarts in _FUNCTIONAL + (
        _CARBONS_BY_HYDROGENS if by_hydrogens else _SATURATED_CARBONS
    ):
        for atoms in matches(smiles, smarts):
            if taken.isdisjoint(atoms):
                taken.update(atoms)
                counts[group] += 1
    if left := {symbol for atom, symbol in enumerate(symbols) if atom not in taken}:
        raise CompoundError(
            f"UNIFAC-VISCO has no group for the {' and '.join(sorted(left))} of {name} "
            f"({smiles}) as bonded there; {HOW_TO_GIVE_GROUPS}"
        )
    branches = [g for g in counts if g not in available and _STAND_INS.get(g) in available]
    for group in branches:
        # The branch point gains a hydrogen, so a methyl group gives one up.
        count = counts.pop(group)
        methyls = min(counts["CH3"], count)
        counts.update({_STAND_INS[group]: count})
        counts.update({"CH3": -methyls, "CH2": methyls})
    return dict(+counts), bool(branches)
