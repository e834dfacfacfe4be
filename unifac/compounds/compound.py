"""A compound: its identity and its subgroups in one scheme."""

import re
from collections.abc import Callable, Hashable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, TypeAlias

from unifac.errors import CompoundError
from unifac.schemes import ORIGINAL, Scheme
from unifac.support.arrays import Floats

GROUP_SOURCES = {
    "DDBST": "published by DDBST",
    "ugropy": "automatic (ugropy): fits the formula, but may be chemically doubtful",
    "fragmentation": "automatic, from the structure",
    "nearest": "approximate: the nearest subgroups",
    "user": "given by you",
    "none": "identified, but not built from groups",
}
OwnGroups: TypeAlias = str | Mapping[Any, int]
Nearest: TypeAlias = bool | Literal["completed"]
_UNSTATED: Any = None


@dataclass(frozen=True, eq=False)
class Compound:
    """`groups` is `{subgroup id: count}`; `vapor_pressure`, if given, maps T in K to Pa.

    Groups given by hand, with no `scheme`, are read in the scheme of each table that they meet.
    """

    name: str
    groups: Mapping[int, int]
    cas: str | None = None
    smiles: str | None = None
    inchikey: str | None = None
    groups_source: str = "user"
    vapor_pressure: Callable[[Floats], Floats] | None = None
    note: str | None = None
    """How a text with two meanings was read, or why the groups are doubtful."""
    _: KW_ONLY
    scheme: Scheme = _UNSTATED
    as_written: OwnGroups | None = None
    """The groups as they were given by hand, if no scheme was stated."""
    doubt: str | None = None
    """The end of `note` that is about the groups."""
    reading: str | None = None
    """What a text was taken for, unless it was the compound's own name."""

    def __post_init__(self) -> None:
        if self.scheme is _UNSTATED:
            object.__setattr__(self, "scheme", ORIGINAL)
            if self.groups_source == "user":
                object.__setattr__(self, "as_written", self.groups)
        if self.groups_source != "none":
            object.__setattr__(self, "groups", read_groups(self.groups, self.scheme))
        if self.vapor_pressure is not None and not callable(self.vapor_pressure):
            raise CompoundError(
                f"the vapour pressure of {self.name} must be unifac.Antoine(...) or a function "
                f"from K to Pa, not {self.vapor_pressure!r}"
            )

    @property
    def identity(self) -> Hashable:
        """Equal for the same compound, however it was named. Isomers share groups, but not this."""
        return self.inchikey or (self.name, tuple(self.groups.items()))

    @property
    def assignment(self) -> str:
        """Where the groups come from, in words."""
        return GROUP_SOURCES.get(self.groups_source, self.groups_source)

    @property
    def groups_text(self) -> str:
        """The groups as people read them: `1 CH3 (1), 1 OH (14)`."""
        return self.scheme.describe_groups(self.groups)

    @property
    def approximate(self) -> bool:
        """Whether some groups only stand in for parts that the scheme has no subgroup for."""
        return self.groups_source == "nearest"

    @property
    def atoms(self) -> Mapping[str, int]:
        """The count of each element, from the structure or else from the subgroups."""
        from unifac.compounds.structure import atoms_of_groups, atoms_of_molecule

        if self.smiles or not self.groups:
            return atoms_of_molecule(self.smiles or "")
        return atoms_of_groups(self.groups, self.scheme)

    @property
    def molar_mass(self) -> float | None:
        """M in g/mol."""
        from unifac.compounds.structure import molar_mass_of

        return molar_mass_of(self.atoms)

    def __repr__(self) -> str:
        identity = " ".join(filter(None, (self.name, self.smiles)))
        return f"<Compound {identity}: {self.groups_text}; {self.assignment}>"

    def _repr_html_(self) -> str:
        from unifac.support.display import html_card

        facts = {
            "SMILES": self.smiles,
            "CAS": self.cas,
            "InChIKey": self.inchikey,
            "groups": self.groups_text,
            "scheme": self.scheme.title,
            "assignment": self.assignment,
            "note": self.note,
        }
        return html_card(self.name, {name: fact for name, fact in facts.items() if fact})


Component: TypeAlias = str | Mapping[Any, int] | Compound


def read_groups(groups: OwnGroups, scheme: Scheme = ORIGINAL) -> dict[int, int]:
    """Subgroup counts from a mapping, or from text such as `{1:1, 2:1, OH:1}` or `1:1 2:1 14:1`."""
    if isinstance(groups, Mapping):
        return scheme.checked_groups(groups)
    mistake = CompoundError(
        f"cannot read {groups!r} as groups; write subgroup:count, as in '{{1:1,2:1,14:1}}' for "
        "ethanol (in quotes, or a shell splits it at the commas)"
    )
    if not isinstance(groups, str):
        raise mistake
    text = re.sub(r"\s*:\s*", ":", re.sub("['\"]", "", groups)).strip()
    if text.startswith("{") and text.endswith("}"):
        text = text[1:-1]
    counts: dict[int, int] = {}
    for item in re.findall(r"[^\s,;]+", text):
        if not (match := re.fullmatch(r"([^:{}]+):([0-9]{1,9})", item)):
            raise mistake
        subgroup = scheme.find_subgroup(match[1])
        if subgroup.id in counts:
            raise CompoundError(f"subgroup {subgroup.name} is given twice in {groups!r}")
        counts[subgroup.id] = int(match[2])
    return scheme.checked_groups(counts)
