"""Cut a molecule into subgroups, so that each heavy atom lies in exactly one matched pattern.

The patterns are the rows of `data/compounds/fragments.csv`, and the cheapest cover wins.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple

from rdkit import Chem

from unifac.compounds.catalogue import read_rows
from unifac.compounds.structure import has_unpaired_electrons, molecule_of
from unifac.schemes import Scheme

MAX_ATOMS = 500
"""Heavy atoms beyond which a molecule is a polymer, for which UNIFAC lacks a free volume."""
NONMETALS = frozenset(("H", "B", "C", "N", "O", "F", "Si", "P", "S", "Cl", "Se", "Br", "I"))

_SHORTHAND = {
    "ETHER": "OX2H0;!$(OC=O);!$(O[!#6;!Si])",
    "AMINE": "NX3+0;!$(NC=O)",
}
_COST_OF_A_PIECE = {"exact": 100, "loose": 1000, "nearest": 1000}
_MOST_PARTIAL_COVERS = 500
"""Only cages of fused rings have more, and there the dearest are dropped."""


class _Rule(NamedTuple):
    pattern: Any
    elements: frozenset[int]
    """Atomic numbers without which it cannot match."""
    hydrogens: int | None
    groups: Mapping[int, int]
    cost: int
    remark: str


class Fragments(NamedTuple):
    """Subgroup counts, and a remark on each kind of piece that fits only roughly."""

    groups: dict[int, int]
    remarks: tuple[str, ...]


@cache
def _rules(scheme: Scheme, fits: tuple[str, ...], completed: bool) -> list[_Rule]:
    rules = []
    for number, row in enumerate(read_rows("compounds", "fragments.csv")):
        groups = {int(k): int(n) for k, n in (item.split(":") for item in row[scheme.name].split())}
        if not (groups and row["fit"] in fits and groups.keys() <= scheme.subgroups.keys()):
            continue
        if (completed or row["fit"] == "nearest") and not scheme.completes(
            scheme.main_groups_of(groups)
        ):
            continue
        smarts = row["smarts"]
        for short, full in _SHORTHAND.items():
            smarts = smarts.replace(short, full)
        pattern = Chem.MolFromSmarts(smarts)
        certain = (atom for atom in pattern.GetAtoms() if "," not in atom.GetSmarts())
        elements = frozenset(atom.GetAtomicNum() for atom in certain) - {0}
        # The row's number breaks ties, so that the order of the atoms never does.
        cost = 10**6 * (_COST_OF_A_PIECE[row["fit"]] + int(row["cost"])) + number**2 // 10
        hydrogens = int(row["hydrogens"]) if row["hydrogens"] else None
        rules.append(_Rule(pattern, elements, hydrogens, groups, cost, row["remark"]))
    return rules


def fragment(
    smiles: str, scheme: Scheme, nearest: bool = False, completed: bool = False
) -> Fragments | str:
    """The subgroups of a molecule, or the reason why there are none.

    `nearest` allows stand-ins, and `completed` only main groups that the scheme completes.
    """
    if (molecule := molecule_of(smiles)) is None:
        return "its structure in the database is not valid"
    symbols = {atom.GetSymbol() for atom in molecule.GetAtoms()}
    if metals := sorted(symbols - NONMETALS):
        return f"no subgroup holds {' or '.join(metals)}"
    if has_unpaired_electrons(smiles):
        return "it is a radical or a bare atom"
    if molecule.GetNumHeavyAtoms() > MAX_ATOMS:
        return f"it has over {MAX_ATOMS} heavy atoms, too many to fragment"
    if "H" in symbols:
        molecule = Chem.RemoveAllHs(molecule)
    if not molecule.GetNumAtoms():
        return "no subgroup holds hydrogen alone"
    organic = nearest and "C" in symbols
    for fits in ("exact",), ("exact", "loose", "nearest") if organic else ("exact", "loose"):
        pieces = _pieces(molecule, _rules(scheme, fits, completed))
        if cover := _cheapest_cover(molecule, pieces):
            groups = sum((Counter(rule.groups) for rule in cover), Counter[int]())
            if any(scheme.subgroups[number].Q for number in groups):
                remarks = sorted({rule.remark for rule in cover} - {""})
                return Fragments(dict(sorted(groups.items())), tuple(remarks))
    if nearest:
        return "it has no carbon"
    matched = {atom for atoms, _ in pieces for atom in atoms}
    left = {atom.GetSymbol() for atom in molecule.GetAtoms() if atom.GetIdx() not in matched}
    if left:
        return f"no subgroup fits its {' and '.join(sorted(left - {'C'} or left))} as bonded there"
    return "its functional groups lie so close together that their subgroups would overlap"


def _pieces(molecule: Any, rules: Iterable[_Rule]) -> list[tuple[tuple[int, ...], _Rule]]:
    atoms = [molecule.GetAtomWithIdx(index) for index in range(molecule.GetNumAtoms())]
    elements = {atom.GetAtomicNum() for atom in atoms}
    return [
        (match, rule)
        for rule in rules
        if rule.elements <= elements
        for match in molecule.GetSubstructMatches(rule.pattern, True, False, False, 10**5)
        if rule.hydrogens is None or rule.hydrogens == sum(atoms[i].GetTotalNumHs() for i in match)
    ]


def _cheapest_cover(molecule: Any, pieces: list[tuple[tuple[int, ...], _Rule]]) -> list[_Rule]:
    """Dynamic programming over the sets of covered atoms, always at the first that is not."""
    count = molecule.GetNumAtoms()
    # In order of distance from one end, few atoms beyond the first uncovered one are covered.
    order = Chem.GetDistanceMatrix(molecule)[0].argsort(kind="stable").tolist()
    bit = {atom: 1 << place for place, atom in enumerate(order)}
    starting: list[list[tuple[int, _Rule]]] = [[] for _ in order]
    for atoms, rule in pieces:
        mask = sum(bit[atom] for atom in atoms)
        starting[(mask & -mask).bit_length() - 1].append((mask, rule))
    partial: list[dict[int, tuple[int, tuple[_Rule, ...]]]] = [{} for _ in range(count + 1)]
    partial[0][0] = 0, ()
    for first, options in enumerate(starting):
        covers = sorted(partial[first].items(), key=lambda item: item[1][0])
        for covered, (cost, rules) in covers[:_MOST_PARTIAL_COVERS]:
            for mask, rule in options:
                if not covered & mask:
                    new, total = covered | mask, cost + rule.cost
                    known = partial[(~new & (new + 1)).bit_length() - 1]
                    if new not in known or total < known[new][0]:
                        known[new] = total, (*rules, rule)
    return [rule for _, rules in partial[count].values() for rule in rules]
