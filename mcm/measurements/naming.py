"""The compounds that files name, and the user's own list of compounds."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any, TypeAlias

import pandas as pd

from unifac.compounds import Component, Compound, find_compound
from unifac.compounds.catalogue import measured_compounds
from unifac.errors import CompoundError, InputError, UnifacWarning
from unifac.support.files import PathLike
from unifac.tabular import read_columns
from unifac.tabular.cells import warn

ComponentList: TypeAlias = PathLike | pd.DataFrame | Mapping[str, Component]

_LIST_COLUMNS = {
    "inchikey": (),
    "smiles": (),
    "cas": ("cas number", "casrn"),
    "name": ("compound", "component"),
    "unifac_groups": ("groups", "subgroups", "unifac"),
    "groups_source": (),
}
_IDENTIFIERS = ("inchikey", "smiles", "cas", "name")
_MAYBE_SMILES = re.compile(r"(?:[BCNOPSFIbcnops0-9()=#/\\%.-]|Cl|Br|\[[^\]]{1,12}\]){1,500}")
_SKELETON = 14
"""The first block of an InChIKey, which stereoisomers share."""
# Given groups, `find_compound` tells what a text names without having to build it.
_ANY_GROUPS = {1: 1}


def listed_compound(row: Mapping[str, str]) -> Compound | str:
    """The compound in a full row of a list such as the bundled one, or why it has no groups."""
    name = row["name"] or row["smiles"] or row["inchikey"]
    if not row["unifac_groups"]:
        return f"UNIFAC's subgroups cannot build {name}"
    groups: Any = row["unifac_groups"]
    cas, smiles, source = row["cas"] or None, row["smiles"] or None, row["groups_source"] or "user"
    return Compound(name, groups, cas, smiles, row["inchikey"], source)


def key_of(compound: Compound) -> str:
    """The InChIKey, else the name, else the groups in the form that `find_compound` reads."""
    if compound.inchikey:
        return compound.inchikey
    if compound.name != find_compound(compound.groups).name:
        return compound.name
    return "{" + ",".join(f"{number}:{count}" for number, count in compound.groups.items()) + "}"


@cache
def _atoms(smiles: str | None, groups: tuple[tuple[int, int], ...]) -> dict[str, int]:
    from unifac.compounds.structure import atoms_of_groups, atoms_of_molecule, smiles_and_inchikey

    if smiles and smiles_and_inchikey(smiles):
        return dict(atoms_of_molecule(smiles))
    return dict(atoms_of_groups(dict(groups)))


def atoms_of(compound: Compound) -> dict[str, int]:
    """The count of each element, from the structure or else from the groups."""
    return _atoms(compound.smiles, tuple(compound.groups.items()))


@lru_cache(maxsize=65536)
def folded(text: str) -> str:
    """An identifier without letter case, but for SMILES: c1ccccc1 is not C1CCCCC1."""
    from unifac.compounds.structure import smiles_and_inchikey

    return text if _MAYBE_SMILES.fullmatch(text) and smiles_and_inchikey(text) else text.casefold()


def _identity(text: str) -> str | None:
    try:
        with warnings.catch_warnings(action="ignore", category=UnifacWarning):
            return find_compound(text, groups=_ANY_GROUPS).inchikey
    except CompoundError:
        return None


class Naming:
    """Gives each compound of a reading one key, however the files call it."""

    def __init__(self) -> None:
        self.compounds: dict[str, Compound] = {}
        self.unusable: dict[str, str] = {}
        self.places: dict[str, str] = {}
        """Where each unusable compound first occurs."""
        self._listed: dict[str, tuple[str, Compound | str]] = {}
        self._found: dict[str, tuple[str, Compound | str]] = {}

    def define(self, text: str, compound: Compound) -> None:
        """Let `text`, and any identifier of the same structure, stand for this compound."""
        key = key_of(compound)
        _, earlier = self._listed.get(folded(key), (key, compound))
        if isinstance(earlier, Compound) and earlier.groups != compound.groups:
            raise CompoundError(f"{compound.name} is given twice, with different groups")
        self._listed[folded(text)] = self._listed[folded(key)] = key, compound

    def add_list(self, components: ComponentList, encoding: str | None) -> None:
        """Take in the user's compounds. They win over the built-in ones."""
        if isinstance(components, Mapping):
            for text, given in components.items():
                groups = given if isinstance(given, Mapping) else None
                self.define(text, find_compound(given if groups is None else text, groups=groups))
            return
        table = read_columns(components, _LIST_COLUMNS, encoding=encoding)
        if len(table.index) < 2 or not set(table.index) & set(_IDENTIFIERS):
            raise InputError(
                f"{table.block.sheet.label} is no list of compounds: it needs a column name or "
                "inchikey, and a column groups, smiles or cas"
            )
        columns = [table.texts(name) for name in _LIST_COLUMNS]
        for index, cells in enumerate(zip(*columns, strict=True)):
            row = dict(zip(_LIST_COLUMNS, cells, strict=True))
            try:
                self._add_row(row, "unifac_groups" in table)
            except CompoundError as error:
                raise CompoundError(f"{table.block.where(index)}: {error}") from None

    def _add_row(self, row: dict[str, str], lists_groups: bool) -> None:
        texts = [row[name] for name in _IDENTIFIERS if row[name]]
        if not texts:
            raise CompoundError("it has no name, CAS number, SMILES or InChIKey")
        if row["inchikey"] and row["smiles"] and lists_groups:
            found = listed_compound(row)
        else:
            known = next((text for text in texts if _identity(text)), texts[-1])
            found = find_compound(known, groups=row["unifac_groups"] or None)
        for text in filter(None, (row["inchikey"], row["cas"], row["name"])):
            if isinstance(found, Compound):
                self.define(text, found)
            else:
                self._listed[folded(text)] = row["inchikey"], found

    def _find(self, text: str) -> tuple[str, Compound | str]:
        """The key and the compound, or why there is none."""
        if listed := self._listed.get(folded(text)):
            return listed
        if row := measured_compounds().get(text):
            return text, listed_compound(row)
        identity = _identity(text) if self._listed else None
        if listed := self._listed.get(folded(identity or "")):
            return listed
        try:
            compound = find_compound(text)
        except CompoundError as error:
            if len(bare := text.rstrip(".,;*")) in range(1, len(text)):
                return self.find(bare)
            # Here, groups are given another way.
            return text, str(error).partition("; to give groups by hand")[0]
        return key_of(compound), compound

    def find(self, text: str) -> tuple[str, Compound | str]:
        """What `text` names, without counting it among the compounds of the reading."""
        if text not in self._found:
            self._found[text] = self._find(text)
        return self._found[text]

    def key(self, texts: Sequence[str], where: str, formula: str = "") -> str:
        """The key of the compound with these identifiers, the most exact first.

        The first that is known counts. With a `formula`, only a compound that has it does.
        """
        first = self.find(texts[0])
        # A key that a list has settles the matter, even if it comes without groups.
        is_listed = folded(texts[0]) in self._listed or texts[0] in measured_compounds()
        key, found = first if is_listed else self._best(texts, formula)
        if not (is_listed or formula) and isinstance(found, Compound):
            self._warn_of_disagreement(texts, found, where)
        if isinstance(found, Compound):
            self.compounds.setdefault(key, found)
        else:
            self.unusable.setdefault(key, found)
            self.places.setdefault(key, where)
        return key

    def _best(self, texts: Sequence[str], formula: str) -> tuple[str, Compound | str]:
        from chemicals.elements import simple_formula_parser

        failures = []
        for text in texts:
            key, found = self.find(text)
            if isinstance(found, Compound) and formula and folded(text) not in self._listed:
                try:
                    fits = simple_formula_parser(formula) == atoms_of(found)
                except ValueError:
                    fits = True
                if not fits:
                    key, found = text, f"{text!r} is known as {found.name}, which is not {formula}"
            if isinstance(found, Compound):
                return key, found
            failures.append((key, found))
        # An unknown InChIKey explains least, so the reason comes from what follows it.
        reasons = [why for _, why in failures if "offline database" not in why]
        return failures[0][0], (reasons or [failures[0][1]])[0]

    def _warn_of_disagreement(self, texts: Iterable[str], chosen: Compound, where: str) -> None:
        for text in texts:
            _, other = self.find(text)
            keys = [c.inchikey for c in (chosen, other) if isinstance(c, Compound) and c.inchikey]
            if isinstance(other, Compound) and len({key[:_SKELETON] for key in keys}) > 1:
                warn(
                    f"{where}: {text!r} is {other.name}, but a more exact identifier in that row "
                    f"says {chosen.name}, which is used"
                )

    def molar_mass(self, key: str) -> float:
        """In g/mol; NaN for a compound that cannot be used."""
        from chemicals.elements import molecular_weight

        compound = self.compounds.get(key)
        return float(molecular_weight(atoms_of(compound))) if compound else float("nan")
