"""From whatever a user calls a component to a `Compound`."""

import re
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from unifac.compounds.compound import Component, Compound, Nearest, OwnGroups, read_groups
from unifac.errors import CompoundError, UnifacWarning
from unifac.schemes import ORIGINAL, SCHEMES, Scheme
from unifac.support.arrays import Floats

# A SMILES never starts with a brace or a digit, and no name is only `subgroup:count` items.
_GROUPS_AS_TEXT = re.compile(r"\s*(\{.*\}\s*|\{[^}]*:.*|[0-9]+\s*:[-0-9:.,;\s]*)", re.DOTALL)


def find_compound(
    component: Component,
    *,
    groups: OwnGroups | None = None,
    vapor_pressure: Callable[[Floats], Floats] | None = None,
    scheme: Scheme | None = None,
    nearest: Nearest = False,
) -> Compound:
    """The compound behind a name, abbreviation, CAS number, SMILES, InChIKey or set of groups.

    `groups` replaces the subgroups, and then the name need not be known. `vapor_pressure` is an
    `Antoine` or a function from K to Pa. `scheme` is that of a table, by default original UNIFAC.
    `nearest` lets the closest subgroups stand in for what has none, in any neutral organic
    molecule; as "completed", it keeps to the main groups that the scheme's fits cover.
    A CompoundError says why a compound cannot be had.
    """
    compound = _as_given(component, groups, scheme)
    if not _suits(compound, scheme := scheme or compound.scheme, nearest):
        if isinstance(built := _built(compound, scheme, nearest), str):
            raise CompoundError(built)
        if (compound := built).doubt:
            warnings.warn(compound.doubt, UnifacWarning, stacklevel=2)
    return compound if vapor_pressure is None else replace(compound, vapor_pressure=vapor_pressure)


def identify_compound(component: Component, groups: OwnGroups | None = None) -> Compound:
    """Like `find_compound`, but a molecule that original UNIFAC cannot build has no groups."""
    compound = _as_given(component, groups, None)
    built = compound if compound.groups else _built(compound, ORIGINAL, False)
    return compound if isinstance(built, str) or built.doubt else built


def groups_in(
    compound: Compound, scheme: Scheme, nearest: Nearest = False
) -> Mapping[int, int] | None:
    """The compound's subgroups in a scheme, or None if that cannot build it."""
    built = compound if _suits(compound, scheme, nearest) else _built(compound, scheme, nearest)
    return None if isinstance(built, str) else built.groups


def _suits(compound: Compound, scheme: Scheme, nearest: Nearest) -> bool:
    """Whether the groups that the compound has are the ones that are asked for."""
    if scheme is not compound.scheme or not compound.groups:
        return False
    if not nearest or compound.groups_source == "user":
        return True
    if compound.doubt and not compound.approximate:
        return False
    return nearest != "completed" or scheme.completes(scheme.main_groups_of(compound.groups))


def _as_given(component: Component, groups: OwnGroups | None, scheme: Scheme | None) -> Compound:
    if isinstance(component, Compound):
        compound = component
    elif isinstance(component, Mapping) or _GROUPS_AS_TEXT.fullmatch(str(component)):
        compound = _by_hand(Compound("", {}, groups_source="none"), component, scheme)
    elif isinstance(component, str):
        compound, guessed = _named(component, may_be_unknown=groups is not None)
        if guessed:
            warnings.warn(str(compound.note), UnifacWarning, stacklevel=3)
    else:
        raise CompoundError(
            "a component is a name, CAS number, SMILES, InChIKey or {subgroup id: count}, "
            f"not {component!r}"
        )
    return compound if groups is None else _by_hand(compound, groups, scheme)


def _by_hand(compound: Compound, groups: OwnGroups, scheme: Scheme | None) -> Compound:
    """With these groups. A compound that is named after its groups is renamed."""
    read_in = scheme or _first_to_read(groups)
    counts = read_groups(groups, read_in)
    unnamed = compound.name == compound.groups_text
    return replace(
        compound,
        name=read_in.describe_groups(counts) if unnamed else compound.name,
        groups=counts,
        groups_source="user",
        scheme=read_in,
        as_written=None if scheme else groups,
    )


def _first_to_read(groups: OwnGroups) -> Scheme:
    for scheme in SCHEMES.values():
        with suppress(CompoundError):
            read_groups(groups, scheme)
            return scheme
    return ORIGINAL


@lru_cache(maxsize=16384)
def _named(text: str, may_be_unknown: bool) -> tuple[Compound, bool]:
    """The compound without groups, and whether its identity is a guess."""
    from unifac.compounds.identifiers import UnknownCompoundError, identify

    try:
        (name, cas, smiles, inchikey), note, guessed = identify(text)
    except UnknownCompoundError:
        if not may_be_unknown:
            raise
        return Compound(text.strip(), {}, groups_source="none"), False
    if smiles and re.search("N[0-9]*=|=N", smiles):
        from unifac.compounds.structure import as_amide

        smiles = as_amide(smiles)
    reading = None if text.strip().lower() == name.lower() else f"{text.strip()!r} as {name}"
    return Compound(name, {}, cas, smiles, inchikey, "none", note=note, reading=reading), guessed


@lru_cache(maxsize=16384)
def _built(compound: Compound, scheme: Scheme, nearest: Nearest) -> Compound | str:
    """The compound with the groups of a scheme, or the reason why it has none."""
    from unifac.compounds.assignment import assign_groups

    note = (compound.note or "").removesuffix(compound.doubt or "").rstrip(". ")
    try:
        if compound.as_written is not None:
            return _by_hand(compound, compound.as_written, scheme)
        groups, source, doubt = assign_groups(compound, scheme, nearest)
    except CompoundError as error:
        return f"{note}. {error}" if note else str(error)
    both = ". ".join(filter(None, (note, doubt))) or None
    return replace(
        compound, groups=groups, groups_source=source, note=both, scheme=scheme, doubt=doubt
    )
