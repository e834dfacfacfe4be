"""The subgroups of an identified compound: published if possible, else by fragmentation."""

import re
from functools import cache
from math import inf
from typing import NamedTuple, TypeAlias

from unifac.compounds.catalogue import SKELETON, measured_compounds, package_file
from unifac.compounds.compound import Compound, Nearest
from unifac.compounds.constants import critical_temperature
from unifac.errors import CompoundError
from unifac.schemes import ORIGINAL, Scheme

_Assignments: TypeAlias = dict[str, tuple[str, str]]

# Three flags tell whether original UNIFAC, modified UNIFAC and PSRK cover the whole molecule.
_DDBST_ROWS = {
    "original": r"^(\S+)\t1 . .\t([^\t]*)",
    "dortmund": r"^(\S+)\t. 1 .\t[^\t]*\t([^\t]*)",
}
_GAS_BELOW_K = 325.0
_NO_STRUCTURE = "its structure is not known"
_CHARGE = re.compile(r"([+-])([+-]*)([0-9]*)\]")
_OWN_GROUPS = (
    "to give groups by hand, write them as '{subgroup id:count,...}' in place of the name, or use "
    "--groups NAME=1:1,2:1,14:1 (in Python, find_compound(name, groups={1: 1, 2: 1, 14: 1}))"
)


class Assignment(NamedTuple):
    """Subgroup counts, a key of `GROUP_SOURCES`, and why they may be doubtful."""

    groups: dict[int, int]
    source: str
    doubt: str | None


@cache
def _known_assignments(scheme: Scheme) -> tuple[_Assignments, _Assignments]:
    """(groups as text, source) by InChIKey and by its skeleton, DDBST's before any other."""
    path = package_file("thermo", "Phase Change", "DDBST UNIFAC assignments.tsv")
    rows = re.findall(_DDBST_ROWS[scheme.name], path.read_text("utf-8"), re.MULTILINE)
    by_key = {key: (groups, "DDBST") for key, groups in rows}
    for key, row in measured_compounds().items():
        if row["unifac_groups"] and scheme is ORIGINAL:
            by_key.setdefault(key, (row["unifac_groups"], row["groups_source"]))
    return by_key, {key[:SKELETON]: found for key, found in reversed(by_key.items())}


def listed_groups(compound: Compound, scheme: Scheme, completed: bool = False) -> Assignment | None:
    """DDBST's assignment, or that of the bundled measurements."""
    by_key, by_skeleton = _known_assignments(scheme)
    key = compound.inchikey or ""
    text, source = by_key.get(key) or by_skeleton.get(key[:SKELETON]) or ("", "")
    groups = {int(k): int(n) for k, n in re.findall(r"([0-9]+)[ :]([0-9]+)", text)}
    usable = groups and groups.keys() <= scheme.subgroups.keys()
    if not usable or _is_radical(compound.smiles or ""):
        return None
    if completed and not scheme.completes(scheme.main_groups_of(groups)):
        return None
    return Assignment(groups, source, None)


def assign_groups(compound: Compound, scheme: Scheme, nearest: Nearest = False) -> Assignment:
    """The subgroups of a compound, or a CompoundError that says why it has none."""
    name, smiles, completed = compound.name, compound.smiles, nearest == "completed"
    label = f"{name} ({smiles})" if smiles and smiles != name else name
    _refuse_salts_and_mixtures(label, smiles or "")
    if listed := listed_groups(compound, scheme, completed):
        return listed

    from unifac.compounds.fragmentation import fragment

    T_critical = critical_temperature(compound.cas) or inf
    gas = T_critical < _GAS_BELOW_K
    found = (
        fragment(smiles, scheme, bool(nearest) and not gas, completed) if smiles else _NO_STRUCTURE
    )
    if not isinstance(found, str):
        remarks = "; ".join(found.remarks)
        if remarks and nearest:
            doubt = f"the groups of {name} are approximate, with the nearest subgroups: {remarks}"
            return Assignment(found.groups, "nearest", doubt)
        doubt = f"no subgroup fits all of {name}: {remarks}"
        return Assignment(found.groups, "fragmentation", doubt if remarks else None)
    if gas:
        raise CompoundError(
            f"{label} is a gas with its critical point at {T_critical:.1f} K, and {scheme.title} "
            "has no groups for it; dissolved gases need Henry's law or an equation of state"
        )
    if smiles and nearest:
        raise CompoundError(f"{label} is not a neutral organic molecule: {found}; {_OWN_GROUPS}")
    helped = smiles and not isinstance(fragment(smiles, scheme, nearest=True), str)
    hint = "the table hybrid takes its nearest subgroups; " if helped else ""
    raise CompoundError(
        f"the subgroups of {scheme.title} cannot build {label}: {found}; {hint}{_OWN_GROUPS}"
    )


def _is_radical(smiles: str) -> bool:
    """DDBST's list gives a radical the groups of its parent molecule."""
    # Only a bracketed atom can be one, so most compounds need no RDKit.
    if not re.search(r"\[[A-Za-z]+[0-9]?\]", smiles):
        return False
    from unifac.compounds.structure import has_unpaired_electrons

    return has_unpaired_electrons(smiles)


def _net_charge(smiles: str) -> int:
    return sum(
        int(f"{sign}{digits or 1 + len(repeats)}")
        for sign, repeats, digits in _CHARGE.findall(smiles)
    )


def _refuse_salts_and_mixtures(label: str, smiles: str) -> None:
    parts = smiles.split(".")
    if any(map(_net_charge, parts)):
        raise CompoundError(
            f"{label} is {'a salt' if len(parts) > 1 else 'an ion'}, and UNIFAC treats "
            "only neutral molecules; for dissolved salts use unifac.aiomfac or mcm aiomfac"
        )
    if len(parts) > 1:
        raise CompoundError(
            f"{label} is a salt, adduct or mixture, not one molecule; give each neutral molecule "
            "as a component of its own"
        )
