"""Hold fragmentation against DDBST's published assignments, and nearest groups against size.

    python benchmarks/fragmentation.py [MOLECULES]

The molecules are a random sample of those in both DDBST's list and the offline catalogue.
"""

import random
import sys
from collections import Counter

import numpy as np
from rdkit import Chem, RDLogger
from thermo.group_contribution.group_contribution_base import smarts_fragment_priority
from thermo.unifac import DOUFSG, UFSG

from unifac.compounds import Compound, groups_in
from unifac.compounds.assignment import listed_groups
from unifac.compounds.catalogue import all_identities
from unifac.compounds.fragmentation import NONMETALS, fragment
from unifac.compounds.structure import as_amide, elements, has_unpaired_electrons
from unifac.schemes import DORTMUND, ORIGINAL, Scheme

# Atomic volumes in cubic angstroms: Zhao, Abraham and Zissimos (2003), J. Org. Chem. 68, 7368.
# The values are model-recalled.
ATOMS = {"H": 7.24, "C": 20.58, "N": 15.6, "O": 14.71, "F": 13.31, "Cl": 22.45, "Br": 26.52}
ATOMS |= {"I": 32.52, "P": 24.43, "S": 24.43, "B": 40.48, "Si": 38.79, "Se": 28.73}
STANDARD_SEGMENT = 25.19


def volume(smiles: str) -> float:
    """The van der Waals volume r, with no reference to groups."""
    molecule = Chem.AddHs(Chem.MolFromSmiles(smiles))
    total = sum(ATOMS[atom.GetSymbol()] for atom in molecule.GetAtoms())
    for ring in molecule.GetRingInfo().AtomRings():
        total -= 14.7 if all(molecule.GetAtomWithIdx(i).GetIsAromatic() for i in ring) else 3.8
    return (total - 5.92 * molecule.GetNumBonds()) / STANDARD_SEGMENT


def agreement(compounds: list[Compound], scheme: Scheme, count: int) -> None:
    """Print the shares that get DDBST's groups, other groups and none, beside `thermo`'s."""
    patterns = list((UFSG if scheme is ORIGINAL else DOUFSG).values())
    ours, theirs = Counter[str](), Counter[str]()
    for compound in compounds:
        listed = listed_groups(compound, scheme)
        if not listed or listed.source != "DDBST":
            continue
        smiles = as_amide(str(compound.smiles))
        found = fragment(smiles, scheme)
        ours["none" if isinstance(found, str) else str(found.groups == listed.groups)] += 1
        groups, _, _, success, _ = smarts_fragment_priority(patterns, Chem.MolFromSmiles(smiles))
        theirs[str(groups == listed.groups) if success else "none"] += 1
        if ours.total() == count:
            break
    for name, tally in ("ours", ours), ("thermo", theirs):
        shares = (f"{100 * tally[key] / tally.total():.1f} %" for key in ("True", "False", "none"))
        print(f"| {scheme.title} | {name} | {tally.total():,} | {' | '.join(shares)} |")


def nearest(compounds: list[Compound]) -> None:
    """Print how many organic molecules get nearest groups, and how well those keep the size."""
    ratios: dict[bool, list[float]] = {True: [], False: []}
    for scheme in ORIGINAL, DORTMUND:
        found = [fragment(as_amide(str(c.smiles)), scheme, True, True) for c in compounds]
        built = [(c, f) for c, f in zip(compounds, found, strict=True) if not isinstance(f, str)]
        exact = sum(groups_in(compound, scheme) is not None for compound in compounds)
        print(
            f"{scheme.title}: of {len(compounds)}, {exact} have groups, {len(built)} nearest ones"
        )
        for compound, one in built if scheme is ORIGINAL else ():
            r = sum(scheme.subgroups[k].R * n for k, n in one.groups.items())
            ratios[bool(one.remarks)].append(r / volume(str(compound.smiles)))
    for approximate, values in ratios.items():
        low, middle, high = np.percentile(values, [5, 50, 95])
        kind = "nearest" if approximate else "exact"
        print(f"r over van der Waals volume, {kind}: {middle:.2f} (90 %: {low:.2f} to {high:.2f})")


def main(count: int = 3000) -> None:
    """`count` molecules for each figure."""
    RDLogger.DisableLog("rdApp.*")
    identities = list(all_identities())
    random.Random(2).shuffle(identities)
    compounds = [
        Compound(name, {}, cas, smiles, key, "none")
        for name, cas, smiles, key in identities[: 4 * count]
        if smiles
        and "C" in (symbols := set(elements(smiles)))
        and symbols <= NONMETALS
        and not has_unpaired_electrons(smiles)
        and not Chem.GetFormalCharge(Chem.MolFromSmiles(smiles))
    ]
    print("| Scheme | Fragmentation | Molecules | As DDBST | Other groups | None |")
    for scheme in ORIGINAL, DORTMUND:
        agreement(compounds, scheme, count)
    nearest(compounds[:count])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
