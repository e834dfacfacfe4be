"""Identities of compounds: the measured ones, and the PubChem extract that `chemicals` ships.

The files of `chemicals` are read directly. Its own search imports much, indexes a million
synonyms at the first miss, and lets a stray synonym beat a compound's proper name.
"""

import csv
import re
from collections.abc import Iterator
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from unifac.errors import UnifacError
from unifac.support.resources import data_path

_COMMON_FILES = (
    "Inorganic db.tsv",
    "chemical identifiers example user db.tsv",
    "chemical identifiers pubchem small.tsv",
    "Cation db.tsv",
    "Anion db.tsv",
)
_RARE_FILES = ("chemical identifiers pubchem large.tsv",)
_CAS, _FORMULA, _SMILES, _INCHIKEY, _IUPAC_NAME, _NAME, _SYNONYMS = 1, 2, 4, 6, 7, 8, 9
_LOCANTS = re.compile(r"(?:[0-9]+(?:,[0-9]+)*|[omp])$")
_JOINTS = b" -,_"
SKELETON = 14
"""Length of the first block of an InChIKey, which stereoisomers share."""
_SEARCHES_BEFORE_INDEXING = 50
"""Indexing the synonyms takes about as long as this many scans of them."""


class Identity(NamedTuple):
    """What a compound is, whether or not UNIFAC can treat it."""

    name: str
    cas: str | None
    smiles: str | None
    inchikey: str | None


def package_file(package: str, *parts: str) -> Path:
    """A data file of an installed package, found without importing the package."""
    spec = find_spec(package)
    if spec and spec.origin and (path := Path(spec.origin).parent.joinpath(*parts)).is_file():
        return path
    raise UnifacError(f"the package {package} lacks its file {parts[-1]!r}; reinstall unifac-mcm")


def read_rows(*parts: str) -> list[dict[str, str]]:
    """The rows of a CSV file under `data/`."""
    with data_path(*parts).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def measured_compounds() -> dict[str, dict[str, str]]:
    """The compounds of the bundled measurements, by InChIKey.

    A common solvent gets its everyday `name`, such as morpholine for tetrahydro-1,4-oxazine, and
    `source_name` is the name in the file.
    """
    everyday = {row["cas"]: row["name"] for row in read_rows("compounds", "solvents.csv")}
    return {
        row["inchikey"]: row
        | {"name": everyday.get(row["cas"], row["name"]), "source_name": row["name"]}
        for row in read_rows("measurements", "components.csv")
    }


def _plain(name: str) -> str:
    """`.gamma.-butyrolactone` as `gamma-butyrolactone`."""
    return re.sub(r"\.([a-z]+)\.", r"\1", name)


@cache
def _measured_index() -> dict[str, Identity]:
    return {
        key.lower(): Identity(
            _plain(row["name"]), row["cas"] or None, row["smiles"], row["inchikey"]
        )
        for row in measured_compounds().values()
        for key in (row["source_name"], _plain(row["source_name"]), row["cas"], row["inchikey"])
        if key
    }


class _Shelf:
    """Some files of `chemicals`: a line for each compound, the first of which wins."""

    def __init__(self, files: tuple[str, ...]) -> None:
        paths = [package_file("chemicals", "Identifiers", name) for name in files]
        self._text = b"\n".join(path.read_bytes() for path in paths).replace(b"\r", b"")
        self._searches = 0

    def rows(self) -> Iterator[list[str]]:
        """Each line up to the compound's two proper names."""
        for line in self._text.split(b"\n"):
            if line:
                yield [cell.decode() for cell in line.split(b"\t", _SYNONYMS)[:_SYNONYMS]]

    @cached_property
    def _lines_by_key(self) -> dict[bytes, bytes]:
        index: dict[bytes, bytes] = {}
        for line in filter(None, self._text.split(b"\n")):
            cells = line.split(b"\t", _SYNONYMS)
            for column in (_CAS, _INCHIKEY, _NAME, _IUPAC_NAME):
                index.setdefault(cells[column].lower(), line)
        return index

    def with_key(self, key: str) -> Identity | None:
        """The compound with this lower-case CAS number, InChIKey or proper name."""
        return _of_line(self._lines_by_key.get(key.encode(errors="replace")))

    @cached_property
    def _searchable(self) -> bytes:
        return self._text.lower().replace(b"\n", b"\t") + b"\t"

    @cached_property
    def _lines_by_synonym(self) -> dict[bytes, bytes]:
        return {
            synonym: line
            for line in reversed(self._text.split(b"\n"))
            for synonym in line.lower().split(b"\t")[_SYNONYMS:]
        }

    def _names_ending(self, ending: str) -> Iterator[tuple[str, Identity]]:
        """The start of each lower-case name with this ending, and its compound."""
        wanted, position = f"{ending}\t".encode(errors="replace"), -1
        while (position := self._searchable.find(wanted, position + 1)) >= 0:
            start = self._text.rfind(b"\n", 0, position + 1) + 1
            end = position + len(wanted) - 1
            cells = self._text[start:end].decode().split("\t")
            if len(cells) > _NAME:
                yield cells[-1].lower().removesuffix(ending.lstrip("\t")), _identity(cells)

    def with_synonym(self, name: str) -> Identity | None:
        """The first compound that lists this lower-case name."""
        self._searches += 1
        if self._searches <= _SEARCHES_BEFORE_INDEXING:
            return next((found for _, found in self._names_ending(f"\t{name}")), None)
        return _of_line(self._lines_by_synonym.get(name.encode(errors="replace")))

    @cached_property
    def _joined(self) -> list[tuple[bytes, bytes]]:
        lines = self._text.lower().split(b"\n")
        return [(line.translate(None, _JOINTS) + b"\t", line) for line in lines]

    def spelt_with(self, letters: str) -> list[str]:
        """The lower-case names that differ from this one only in spaces, hyphens and commas."""
        wanted = letters.encode(errors="replace").translate(None, _JOINTS)
        lines = (line for joined, line in self._joined if b"\t" + wanted + b"\t" in joined)
        names = (name for line in lines for name in line.split(b"\t")[_IUPAC_NAME:])
        return [name.decode() for name in names if name.translate(None, _JOINTS) == wanted]

    def with_skeleton(self, skeleton: str) -> Iterator[Identity]:
        """The compounds whose InChIKey starts with this block."""
        wanted, position = f"\t{skeleton}-".encode(errors="replace"), -1
        while (position := self._text.find(wanted, position + 1)) >= 0:
            start = self._text.rfind(b"\n", 0, position) + 1
            if self._text.count(b"\t", start, position + 1) == _INCHIKEY:
                line = self._text[start : self._text.find(b"\n", start)]
                yield _identity(line.decode().split("\t", _SYNONYMS))

    def with_locants(self, stem: str) -> Iterator[Identity]:
        """The compounds called `2-stem`, `1,3-stem`, `o-stem` and the like."""
        return (found for start, found in self._names_ending(f"-{stem}") if _LOCANTS.match(start))


def _identity(row: list[str]) -> Identity:
    # Some entries have mere initials for a name.
    name = row[_NAME] if len(row[_NAME]) > 4 else row[_IUPAC_NAME] or row[_NAME] or row[_CAS]
    return Identity(name, row[_CAS], row[_SMILES] or None, row[_INCHIKEY] or None)


def _of_line(line: bytes | None) -> Identity | None:
    return _identity(line.decode().split("\t", _SYNONYMS)) if line else None


_shelf = cache(_Shelf)


def _as_measured(found: Identity) -> Identity:
    # However it is asked for, a measured compound has one name and one CAS number.
    measured = _measured_index().get((found.inchikey or "").lower())
    return measured._replace(cas=measured.cas or found.cas) if measured else found


def look_up(text: str, synonyms: bool = False) -> Identity | None:
    """The compound with this CAS number, InChIKey or name, in any letter case."""
    key = text.lower()
    if measured := _measured_index().get(key):
        return measured
    for shelf in map(_shelf, (_COMMON_FILES, _RARE_FILES)):
        if found := shelf.with_key(key) or (shelf.with_synonym(key) if synonyms else None):
            return _as_measured(found)
    return None


def respellings(name: str) -> list[str]:
    """The listed forms of a name such as `aceticacid`, if all are one common compound."""
    shelf = _shelf(_COMMON_FILES)
    forms = shelf.spelt_with(name) if len(name) > 5 else []
    return forms if len({look_up(form, synonyms=True) for form in forms}) == 1 else []


def is_common(name: str) -> bool:
    """Whether a lower-case name is that of a measured or common compound. It is a quick test."""
    return name in _measured_index() or bool(_shelf(_COMMON_FILES).spelt_with(name))


def positional_isomers(stem: str) -> list[Identity]:
    """The common compounds that a lower-case name without locants may stand for."""
    if stem in _measured_index() or _shelf(_COMMON_FILES).with_key(stem) or stem[0].isdigit():
        return []
    found = map(_as_measured, _shelf(_COMMON_FILES).with_locants(stem))
    return list({(one.inchikey or "")[:SKELETON]: one for one in found}.values())


def stereoisomers(inchikey: str) -> list[Identity]:
    """The listed compounds whose atoms are connected as in this one."""
    shelves = map(_shelf, (_COMMON_FILES, _RARE_FILES))
    return [found for shelf in shelves for found in shelf.with_skeleton(inchikey[:SKELETON])]


def all_identities() -> Iterator[Identity]:
    """Every compound in the files of `chemicals`, the common ones first."""
    for files in _COMMON_FILES, _RARE_FILES:
        yield from map(_identity, _shelf(files).rows())


@cache
def _by_formula() -> dict[str, dict[str, Identity]]:
    index: dict[str, dict[str, Identity]] = {}
    for row in _shelf(_COMMON_FILES).rows():
        index.setdefault(row[_FORMULA], {}).setdefault(row[_INCHIKEY], _identity(row))
    return index


def isomers(formula: str) -> list[Identity]:
    """The common compounds with this Hill formula."""
    return [_as_measured(found) for found in _by_formula().get(formula, {}).values()]


def common_names() -> list[str]:
    """The lower-case proper names of the measured and the common compounds."""
    measured = [identity.name for identity in _measured_index().values()]
    common = [
        row[column] for row in _shelf(_COMMON_FILES).rows() for column in (_NAME, _IUPAC_NAME)
    ]
    return [name.lower() for name in measured + common]
