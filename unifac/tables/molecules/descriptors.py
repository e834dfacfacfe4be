"""Molecules as numbers: descriptors of their structure."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unifac.support.arrays import Floats

# The choice of patterns is model-labelled. Their weights are learned.
PATTERNS = {
    "methyl": "[CX4H3]",
    "chain methylene": "[CX4H2;!R]",
    "branch": "[CX4;H1,H0;!$(C[F,Cl,Br])]",
    "ring carbon": "[CX4;R]",
    "alkene": "[CX3]=[CX3]",
    "alkyne": "C#C",
    "aromatic": "a",
    "fused aromatic": "[a;R2]",
    "water": "[OH2]",
    "alcohol": "[OH][CX4]",
    "hindered alcohol": "[OH][CX4;H1,H0]",
    "phenol": "[OH]c",
    "acid": "[OH][CX3]=O",
    "ether": "[OX2H0;!$(OC=O)]",
    "ring oxygen": "[#8;R]",
    "ester": "[OX2H0]C=O",
    "ketone": "O=[CX3H0]([#6])[#6]",
    "aldehyde": "O=[CX3;H1,H2;!$(C[O,N])]",
    "amide": "[#7X3][#6]=O",
    "amide hydrogen": "[#7X3;!H0][#6]=O",
    "primary amine": "[NX3H2;!$(NC=O)]",
    "secondary amine": "[#7X3H1;!$([#7][#6]=O)]",
    "tertiary amine": "[#7X3H0;!$([#7][#6]=O);!$(N~O)]",
    "pyridine nitrogen": "[nX2]",
    "nitrile": "N#C",
    "nitro": "[$([N+](=O)[O-]),$(N(=O)=O)]",
    "fluorine": "F",
    "chlorine": "Cl",
    "bromine or iodine": "[Br,I]",
    "acidic halomethyl": "[CX4;!H0]([F,Cl,Br])[F,Cl,Br]",
    "sulfide": "[#16X2]",
    "oxide of S or P": "[OX1]~[#16,#15]",
    "silicon": "[Si]",
}
PROPERTIES = (
    *("ln area", "log P", "log P per area", "polar area", "donors", "acceptors", "refractivity"),
    *("most negative charge", "most positive hydrogen", "spread of charge", "rotatable bonds"),
    "heteroatoms",
)
DESCRIPTORS = (*PROPERTIES, *PATTERNS)


@cache
def _patterns() -> list[Any]:
    from rdkit import Chem

    return [Chem.MolFromSmarts(smarts) for smarts in PATTERNS.values()]


@lru_cache(maxsize=4096)
def describe(smiles: str) -> Floats:
    """The `DESCRIPTORS` of a structure."""
    from rdkit import Chem
    from rdkit.Chem import rdMolDescriptors, rdPartialCharges

    molecule = Chem.MolFromSmiles(smiles)
    rdPartialCharges.ComputeGasteigerCharges(molecule)
    atoms = list(molecule.GetAtoms())
    # Gasteiger has no charges for some elements, such as selenium.
    charge, on_hydrogens = np.nan_to_num(
        [
            [atom.GetDoubleProp(name) for atom in atoms]
            for name in ("_GasteigerCharge", "_GasteigerHCharge")
        ],
        posinf=0.0,
        neginf=0.0,
    )
    hydrogens = np.array([atom.GetTotalNumHs() for atom in atoms])
    polar = np.array([atom.GetAtomicNum() in (7, 8) for atom in atoms])
    area = rdMolDescriptors.CalcLabuteASA(molecule)
    log_p, refractivity = rdMolDescriptors.CalcCrippenDescriptors(molecule)
    properties = (
        *(np.log(area), np.arcsinh(log_p / 2), log_p / area),
        np.sqrt(rdMolDescriptors.CalcTPSA(molecule) / area),
        *np.sqrt([hydrogens @ polar / area, polar.sum() / area]),
        refractivity / area,
        *(charge.min(), (on_hydrogens / np.maximum(hydrogens, 1)).max()),
        np.sqrt(np.square(charge).sum() / area),
        np.sqrt(rdMolDescriptors.CalcNumRotatableBonds(molecule) / area),
        np.sqrt(rdMolDescriptors.CalcNumHeteroatoms(molecule)),
    )
    counts = np.array([len(molecule.GetSubstructMatches(pattern)) for pattern in _patterns()])
    return np.asarray(np.r_[properties, np.sqrt(counts / area)])


@dataclass(frozen=True, eq=False)
class Molecules:
    """Molecules by their `keys` (M,), with their `descriptors` (M, D)."""

    keys: NDArray[np.str_]
    descriptors: Floats

    def __len__(self) -> int:
        return len(self.keys)

    def take(self, rows: NDArray[np.intp]) -> Molecules:
        """The molecules in these rows."""
        return Molecules(self.keys[rows], self.descriptors[rows])

    def joined(self, other: Molecules) -> tuple[Molecules, NDArray[np.intp]]:
        """These molecules and then the new ones of `other`, and the rows of all of `other`."""
        rows, new = merged_rows(self.keys.tolist(), other.keys.tolist())
        keys = np.concatenate([self.keys, other.keys[new]])
        return Molecules(keys, np.concatenate([self.descriptors, other.descriptors[new]])), rows


def merged_rows(
    old: Sequence[Hashable], added: Sequence[Hashable]
) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """The places of the distinct items `added` once the new ones follow `old`; and which do."""
    known = dict(zip(old, range(len(old)), strict=True))
    rows = np.array([known.setdefault(item, len(known)) for item in added], dtype=np.intp)
    return rows, rows >= len(old)
