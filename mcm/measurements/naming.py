"""The compounds that files name, and the user's own list of compounds."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from unifac.compounds import Component, Compound, find_compound, identify_compound
from unifac.compounds.catalogue import measured_compounds, read_rows
from unifac.errors import CompoundError, InputError, UnifacWarning
from unifac.schemes import ORIGINAL
from unifac.support.arrays import Floats
from unifac.support.files import PathLike
from unifac.tabular import read_columns
from unifac.tabular.cells import clean_text, warn

ComponentList: TypeAlias = PathLike | pd.DataFrame | Mapping[str, Component]

CANNOT_BUILD = "UNIFAC's subgroups cannot build "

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


class Found(NamedTuple):
    """What a text names. With a `problem`, `compound` has no groups, or is not known at all."""

    key: str
    compound: Compound | None
    problem: str = ""


@cache
def further_compounds() -> dict[str, dict[str, str]]:
    """The compounds that only the bundled solids and ternary systems have, by InChIKey.

    Unlike in `measured_compounds`, empty groups here do not say that there are none.
    """
    return {row["inchikey"]: row for row in read_rows("measurements", "components_more.csv")}


@cache
def bundled_compounds() -> dict[str, dict[str, str]]:
    """The row of every bundled compound, by InChIKey."""
    return further_compounds() | measured_compounds()


def listed_compound(row: Mapping[str, str]) -> Found:
    """The compound in a full row of a list such as the bundled one."""
    name, key = row["name"] or row["smiles"] or row["inchikey"], row["inchikey"]
    groups: Any = row["unifac_groups"]
    identity = row["cas"] or None, row["smiles"] or None, key
    if not groups:
        return Found(key, Compound(name, {}, *identity, "none"), f"{CANNOT_BUILD}{name}")
    source = row["groups_source"] or "user"
    return Found(key, Compound(name, groups, *identity, source, scheme=ORIGINAL))


def key_of(compound: Compound) -> str:
    """The InChIKey, else the name, else the groups in the form that `find_compound` reads."""
    if compound.inchikey:
        return compound.inchikey
    if compound.name != find_compound(compound.groups).name:
        return compound.name
    return "{" + ",".join(f"{number}:{count}" for number, count in compound.groups.items()) + "}"


@lru_cache(maxsize=65536)
def folded(text: str) -> str:
    """An identifier without letter case, but for SMILES: c1ccccc1 is not C1CCCCC1."""
    from unifac.compounds.structure import smiles_and_inchikey

    return text if _MAYBE_SMILES.fullmatch(text) and smiles_and_inchikey(text) else text.casefold()


def _identified(text: str) -> Compound | None:
    try:
        with warnings.catch_warnings(action="ignore", category=UnifacWarning):
            return identify_compound(text)
    except CompoundError:
        return None


def _look_up(component: str) -> Found:
    """With the groups of original UNIFAC, or else the reason why there are none."""
    try:
        compound = find_compound(component)
    except CompoundError as error:
        known = _identified(component)
        # Here, groups are given another way.
        problem = str(error).partition("; to give groups by hand")[0]
        return Found((known and known.inchikey) or component, known, problem)
    return Found(key_of(compound), compound)


@lru_cache(maxsize=4096)
def _molar_mass(compound: Compound) -> float | None:
    """With the atomic weights of `chemicals`, which have more digits than RDKit's."""
    from chemicals.elements import molecular_weight

    from unifac.compounds.structure import atoms_of_molecule

    atoms = atoms_of_molecule(compound.smiles or "")
    return float(molecular_weight(atoms)) if atoms else compound.molar_mass


def _has_formula(compound: Compound, formula: str) -> bool:
    from chemicals.elements import simple_formula_parser

    from unifac.compounds.structure import atoms_of_molecule

    try:
        atoms = simple_formula_parser(formula)
    except ValueError:
        return True
    return not compound.smiles or bool(atoms == atoms_of_molecule(compound.smiles))


class Naming:
    """Gives each compound of a reading one key, however the files call it."""

    def __init__(self) -> None:
        self.compounds: dict[str, Compound] = {}
        self.unusable: dict[str, str] = {}
        self.structures: dict[str, Compound] = {}
        self.places: dict[str, str] = {}
        """Where each unusable compound first occurs."""
        self._listed: dict[str, Found] = {}
        self._found: dict[str, Found] = {}

    def define(self, text: str, compound: Compound) -> None:
        """Let `text`, and any identifier of the same structure, stand for this compound."""
        found = Found(key_of(compound), compound)
        earlier = self._listed.get(folded(found.key), found)
        if earlier.compound and not earlier.problem and earlier.compound.groups != compound.groups:
            raise CompoundError(f"{compound.name} is given twice, with different groups")
        self._listed[folded(text)] = self._listed[folded(found.key)] = found

    def text_for(self, component: Component) -> str:
        """A text that stands for this component in this reading."""
        if isinstance(component, str):
            return clean_text(component)
        compound = component if isinstance(component, Compound) else find_compound(component)
        if compound.groups:
            self.define(key_of(compound), compound)
        return key_of(compound) if compound.groups else compound.smiles or compound.name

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
            known = next((text for text in texts if _identified(text)), texts[-1])
            groups = row["unifac_groups"] or None
            found = Found("", find_compound(known, groups=groups)) if groups else _look_up(known)
            if not found.compound:
                raise CompoundError(found.problem)
        for text in filter(None, (row["inchikey"], row["cas"], row["name"])):
            if found.compound and not found.problem:
                self.define(text, found.compound)
            else:
                self._listed[folded(text)] = found

    def _find(self, text: str) -> Found:
        if listed := self._listed.get(folded(text)):
            return listed
        if row := bundled_compounds().get(text):
            found = listed_compound(row)
            if found.compound and found.problem and text not in measured_compounds():
                built = identify_compound(found.compound)
                return Found(text, built) if built.groups else found
            return found
        known = _identified(text) if self._listed else None
        if known and (listed := self._listed.get(folded(known.inchikey or ""))):
            return listed
        found = _look_up(text)
        bare = text.rstrip(".,;*")
        return self.find(bare) if not found.compound and 0 < len(bare) < len(text) else found

    def find(self, text: str) -> Found:
        """What `text` names, without counting it among the compounds of the reading."""
        if text not in self._found:
            self._found[text] = self._find(text)
        return self._found[text]

    def identity(self, text: str) -> str:
        """The InChIKey behind a word that need not be a name at all; "" if there is none."""
        compound = self._listed.get(folded(text), Found("", None)).compound or _identified(text)
        return (compound and compound.inchikey) or ""

    def key(self, texts: Sequence[str], where: str, formula: str = "") -> str:
        """The key of the compound with these identifiers, the most exact first.

        The first that is known counts. With a `formula`, only a compound that has it does.
        """
        # A key that a list has settles the matter, even if it comes without groups.
        is_listed = folded(texts[0]) in self._listed or texts[0] in bundled_compounds()
        key, compound, problem = self.find(texts[0]) if is_listed else self._best(texts, formula)
        if problem:
            self.unusable.setdefault(key, problem)
            self.places.setdefault(key, where)
        if compound:
            (self.structures if problem else self.compounds).setdefault(key, compound)
        if compound and not (is_listed or formula):
            self._warn_of_disagreement(texts, compound, where)
        return key

    def _best(self, texts: Sequence[str], formula: str) -> Found:
        failures = []
        for text in texts:
            found = self.find(text)
            is_checked = formula and folded(text) not in self._listed
            if found.compound and is_checked and not _has_formula(found.compound, formula):
                problem = f"{text!r} is known as {found.compound.name}, which is not {formula}"
                found = Found(text, None, problem)
            if found.compound:
                return found
            failures.append(found)
        # An unknown InChIKey explains least, so the reason comes from what follows it.
        telling = [found for found in failures if "offline database" not in found.problem]
        return failures[0]._replace(problem=(telling or failures)[0].problem)

    def _warn_of_disagreement(self, texts: Iterable[str], chosen: Compound, where: str) -> None:
        for text in texts:
            other = self.find(text).compound or chosen
            if len({c.inchikey[:_SKELETON] for c in (chosen, other) if c.inchikey}) > 1:
                warn(
                    f"{where}: {text!r} is {other.name}, but a more exact identifier in that row "
                    f"says {chosen.name}, which is used"
                )

    def molar_masses(self, keys: Iterable[str]) -> Floats:
        """In g/mol; NaN for a compound that is not known."""
        keys = list(keys)
        known = {key: self.compounds.get(key) or self.structures.get(key) for key in set(keys)}
        masses = {key: compound and _molar_mass(compound) for key, compound in known.items()}
        return np.array([masses[key] for key in keys], dtype=float)
