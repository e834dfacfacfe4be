"""The subgroups of an identified compound: published if possible, else by fragmentation."""

import re
from functools import cache
from typing import TypeAlias

from unifac.compounds.catalogue import SKELETON, measured_compounds, package_file
from unifac.compounds.compound import Compound, read_groups
from unifac.compounds.constants import critical_temperature
from unifac.errors import CompoundError
from unifac.schemes import Scheme

_Assignments: TypeAlias = dict[str, tuple[str, str]]

_GAS_BELOW_K = 325.0
_CHARGE = re.compile(r"([+-])([+-]*)([0-9]*)\]")
_OWN_GROUPS = (
    "to give groups by hand, write them as '{subgroup id:count,...}' in place of the name, or use "
    "--groups NAME=1:1,2:1,14:1 (in Python, find_compound(name, groups={1: 1, 2: 1, 14: 1}))"
)


@cache
def _known_assignments() -> tuple[_Assignments, _Assignments]:
    """(groups as text, source) by InChIKey and by its skeleton, DDBST's before any other."""
    path = package_file("thermo", "Phase Change", "DDBST UNIFAC assignments.tsv")
    # The first of three flags tells whether original UNIFAC covers the whole molecule.
    rows = re.findall(r"^(\S+)\t1 . .\t([^\t]*)", path.read_text("utf-8"), re.MULTILINE)
    by_key = {key: (groups, "DDBST") for key, groups in rows}
    for key, row in measured_compounds().items():
        if row["unifac_groups"]:
            by_key.setdefault(key, (row["unifac_groups"], row["groups_source"]))
    return by_key, {key[:SKELETON]: found for key, found in reversed(by_key.items())}


def assign_groups(compound: Compound, scheme: Scheme) -> tuple[dict[int, int], str, str | None]:
    """The subgroups, their source and any doubt; a CompoundError says why there are none."""
    name, smiles, key = compound.name, compound.smiles, compound.inchikey or ""
    label = f"{name} ({smiles})" if smiles and smiles != name else name
    _refuse_salts_and_mixtures(label, smiles or "")
    by_key, by_skeleton = _known_assignments()
    known = by_key.get(key) or by_skeleton.get(key[:SKELETON])
    if known and not _is_radical(smiles or ""):
        text, source = known
        return read_groups(re.sub(r"([0-9]+)[ :]([0-9]+)", r"\1:\2", text), scheme), source, None

    from unifac.compounds.structure import cuts_an_amide, fragment

    outcome = fragment(smiles) if smiles else "the database has no structure for it"
    if isinstance(outcome, dict):
        doubt = f"the amide in {name} fits no subgroup, and counts as an amine"
        return outcome, "fragmentation", doubt if cuts_an_amide(str(smiles), outcome) else None
    T_critical = critical_temperature(compound.cas)
    if T_critical is not None and T_critical < _GAS_BELOW_K:
        raise CompoundError(
            f"{label} is a gas with its critical point at {T_critical:.1f} K, and original UNIFAC "
            "has no groups for it; dissolved gases need Henry's law or an equation of state"
        )
    raise CompoundError(f"UNIFAC's subgroups cannot build {label}: {outcome}; {_OWN_GROUPS}")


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
            f"{label} is {'a salt' if len(parts) > 1 else 'an ion'}, and original UNIFAC treats "
            "only neutral molecules; for dissolved salts use unifac.aiomfac or mcm aiomfac"
        )
    if len(parts) > 1:
        raise CompoundError(
            f"{label} is a salt, adduct or mixture, not one molecule; give each neutral molecule "
            "as a component of its own"
        )
