"""What needs RDKit: reading structures, and cutting molecules into subgroups."""

from collections import Counter
from collections.abc import Mapping
from copy import copy
from functools import cache, lru_cache
from typing import Any

from rdkit import Chem, rdBase

from unifac.schemes import ORIGINAL

MAX_ATOMS = 150
"""Heavy atoms beyond which the search for a fragmentation can take minutes."""
_TETRAHEDRAL = Chem.StereoType.Atom_Tetrahedral
_IMIDIC_ACID = Chem.MolFromSmarts("[NX2]=[CX3]-[OX2H]")
_pattern = cache(Chem.MolFromSmarts)
_AMINE_MAIN_GROUPS = (14, 15, 16, 17)


@lru_cache(maxsize=8)
def _molecule(text: str) -> Any:
    """Shared between calls: copy it before any change."""
    with rdBase.BlockLogs():
        return Chem.MolFromInchi(text) if text.startswith("InChI=") else Chem.MolFromSmiles(text)


def smiles_and_inchikey(text: str) -> tuple[str, str | None] | None:
    """The canonical SMILES and the InChIKey of a SMILES or InChI; None if it is not valid."""
    molecule = _molecule(text)
    if molecule is None or not molecule.GetNumAtoms():
        return None
    with rdBase.BlockLogs():
        return Chem.MolToSmiles(molecule), Chem.MolToInchiKey(molecule) or None


def as_amide(smiles: str) -> str:
    """A SMILES with each N=C-OH as NH-C=O: those made from an InChI show amides as imidic acids."""
    molecule, changed = copy(_molecule(smiles)), False
    while molecule and (match := molecule.GetSubstructMatch(_IMIDIC_ACID)):
        nitrogen, carbon, oxygen = match
        molecule.GetBondBetweenAtoms(carbon, nitrogen).SetBondType(Chem.BondType.SINGLE)
        molecule.GetBondBetweenAtoms(carbon, oxygen).SetBondType(Chem.BondType.DOUBLE)
        for atom in map(molecule.GetAtomWithIdx, (nitrogen, oxygen)):
            atom.SetNumExplicitHs(0)
            atom.SetNoImplicit(False)
        Chem.SanitizeMol(molecule)
        changed = True
    return Chem.MolToSmiles(molecule) if changed else smiles


def has_unpaired_electrons(smiles: str) -> bool:
    """Whether this is a radical or a bare atom."""
    molecule = _molecule(smiles)
    return bool(molecule) and any(atom.GetNumRadicalElectrons() for atom in molecule.GetAtoms())


def are_mirror_images(first: str, second: str) -> bool:
    """Whether two SMILES differ at most at their only stereocentre, which either may leave open."""
    molecules = [copy(_molecule(first)), copy(_molecule(second))]
    if not all(molecules):
        return False
    for molecule in molecules:
        if [found.type for found in Chem.FindPotentialStereo(molecule)] != [_TETRAHEDRAL]:
            return False
        Chem.RemoveStereochemistry(molecule)
    return len(set(map(Chem.MolToSmiles, molecules))) == 1


def atoms_of_molecule(smiles: str) -> Counter[str]:
    """The count of each element."""
    molecule = _molecule(smiles) or Chem.Mol()
    return Counter(atom.GetSymbol() for atom in Chem.AddHs(molecule).GetAtoms())


def molar_mass_of(smiles: str | None, groups: Mapping[int, int] | None = None) -> float | None:
    """M in g/mol, of the structure or else of the subgroups."""
    atoms = atoms_of_molecule(smiles) if smiles else atoms_of_groups(groups) if groups else {}
    weight = Chem.GetPeriodicTable().GetAtomicWeight
    return sum(weight(element) * count for element, count in atoms.items()) or None


def matches(smiles: str, smarts: str) -> tuple[tuple[int, ...], ...]:
    """The atoms of each place in a molecule that fits a pattern."""
    return _molecule(smiles).GetSubstructMatches(_pattern(smarts), maxMatches=10**6)


def elements(smiles: str) -> list[str]:
    """The element of each heavy atom; none unless the SMILES is one valid molecule."""
    molecule = None if "." in smiles else _molecule(smiles)
    return [atom.GetSymbol() for atom in molecule.GetAtoms()] if molecule else []


def atoms_of_groups(groups: Mapping[int, int]) -> Counter[str]:
    """The count of each element that these subgroups hold."""
    from thermo.unifac import UFSG

    atoms: Counter[str] = Counter()
    for number, count in groups.items():
        atoms += Counter({element: count * each for element, each in UFSG[number].atoms.items()})
    return atoms


def cuts_an_amide(smiles: str, groups: Mapping[int, int]) -> bool:
    """Whether these subgroups hold more amines than the molecule has outside its amides."""
    main = {k: ORIGINAL.subgroups[k].main_group for k in groups}
    amines = sum(n for k, n in groups.items() if main[k] in _AMINE_MAIN_GROUPS)
    return amines > len(matches(smiles, "[NX3;!$(NC=O)]"))


def fragment(smiles: str) -> dict[int, int] | str:
    """Subgroups that add up to the molecule's formula, or the reason why there are none."""
    from thermo.group_contribution.group_contribution_base import smarts_fragment_priority
    from thermo.unifac import UFSG

    if (molecule := _molecule(smiles)) is None:
        return "its structure in the database is not valid"
    atoms = atoms_of_molecule(smiles)
    if foreign := sorted(set(atoms) - {name for group in UFSG.values() for name in group.atoms}):
        return f"no subgroup holds {' or '.join(foreign)}"
    if has_unpaired_electrons(smiles):
        return "it is a radical or a bare atom"
    if molecule.GetNumHeavyAtoms() > MAX_ATOMS:
        return f"it has over {MAX_ATOMS} heavy atoms, too many to fragment automatically"
    possible = [group for group in UFSG.values() if group.atoms.keys() <= {*atoms, "H"}]
    groups, _, matched, success, _ = smarts_fragment_priority(possible, molecule)
    if success and atoms_of_groups(groups) == atoms:
        return dict(groups)
    left = {atom.GetSymbol() for atom in molecule.GetAtoms() if atom.GetIdx() not in matched}
    if left:
        return f"no subgroup fits its {' and '.join(sorted(left))} as bonded there"
    return "no set of subgroups adds up to its formula"
