"""What needs RDKit: reading structures, and counting their atoms."""

from collections import Counter
from collections.abc import Mapping
from copy import copy
from functools import cache, lru_cache
from typing import Any

from rdkit import Chem, rdBase

from unifac.schemes import ORIGINAL, Scheme

_TETRAHEDRAL = Chem.StereoType.Atom_Tetrahedral
_IMIDIC_ACID = Chem.MolFromSmarts("[NX2]=[CX3]-[OX2H]")
_DORTMUND_ATOMS: dict[int, Any] = {
    27: {"C": 2, "H": 4, "O": 1},
    83: {"C": 1.5, "H": 3, "O": 1},
}
"""Where `thermo`'s counts differ from those in DDBST's assignments."""
_pattern = cache(Chem.MolFromSmarts)


@lru_cache(maxsize=8)
def molecule_of(text: str) -> Any:
    """Shared between calls: copy it before any change."""
    with rdBase.BlockLogs():
        return Chem.MolFromInchi(text) if text.startswith("InChI=") else Chem.MolFromSmiles(text)


def smiles_and_inchikey(text: str) -> tuple[str, str | None] | None:
    """The canonical SMILES and the InChIKey of a SMILES or InChI; None if it is not valid."""
    molecule = molecule_of(text)
    if molecule is None or not molecule.GetNumAtoms():
        return None
    with rdBase.BlockLogs():
        return Chem.MolToSmiles(molecule), Chem.MolToInchiKey(molecule) or None


def as_amide(smiles: str) -> str:
    """A SMILES with each N=C-OH as NH-C=O: those made from an InChI show amides as imidic acids."""
    molecule, changed = copy(molecule_of(smiles)), False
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
    molecule = molecule_of(smiles)
    return bool(molecule) and any(atom.GetNumRadicalElectrons() for atom in molecule.GetAtoms())


def are_mirror_images(first: str, second: str) -> bool:
    """Whether two SMILES differ at most at their only stereocentre, which either may leave open."""
    molecules = [copy(molecule_of(first)), copy(molecule_of(second))]
    if not all(molecules):
        return False
    for molecule in molecules:
        if [found.type for found in Chem.FindPotentialStereo(molecule)] != [_TETRAHEDRAL]:
            return False
        Chem.RemoveStereochemistry(molecule)
    return len(set(map(Chem.MolToSmiles, molecules))) == 1


def atoms_of_molecule(smiles: str) -> Counter[str]:
    """The count of each element."""
    molecule = molecule_of(smiles) or Chem.Mol()
    return Counter(atom.GetSymbol() for atom in Chem.AddHs(molecule).GetAtoms())


def molar_mass_of(atoms: Mapping[str, float]) -> float | None:
    """M in g/mol of these counts of elements; None if there are none."""
    weight = Chem.GetPeriodicTable().GetAtomicWeight
    return sum(weight(element) * count for element, count in atoms.items()) or None


def matches(smiles: str, smarts: str) -> tuple[tuple[int, ...], ...]:
    """The atoms of each place in a molecule that fits a pattern."""
    return molecule_of(smiles).GetSubstructMatches(_pattern(smarts), maxMatches=10**6)


def elements(smiles: str) -> list[str]:
    """The element of each heavy atom; none unless the SMILES is one valid molecule."""
    molecule = None if "." in smiles else molecule_of(smiles)
    return [atom.GetSymbol() for atom in molecule.GetAtoms()] if molecule else []


def atoms_of_groups(groups: Mapping[int, int], scheme: Scheme = ORIGINAL) -> Counter[str]:
    """The count of each element that these subgroups hold."""
    from thermo.unifac import DOUFSG, UFSG

    atoms: Counter[str] = Counter()
    for number, count in groups.items():
        held = UFSG[number].atoms if scheme is ORIGINAL else DOUFSG[number].atoms
        held = held if scheme is ORIGINAL else _DORTMUND_ATOMS.get(number, held)
        atoms.update({element: count * each for element, each in held.items()})
    return +atoms
