"""From whatever a user calls a component to a `Compound`."""

import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from unifac.compounds.compound import Component, Compound, read_groups
from unifac.errors import CompoundError, UnifacWarning
from unifac.groups import describe_groups
from unifac.support.arrays import Floats

# A SMILES never starts with a brace or a digit, and no name is only `subgroup:count` items.
_GROUPS_AS_TEXT = re.compile(r"\s*(\{.*\}\s*|\{[^}]*:.*|[0-9]+\s*:[-0-9:.,;\s]*)", re.DOTALL)


def find_compound(
    component: Component,
    *,
    groups: str | Mapping[Any, int] | None = None,
    vapor_pressure: Callable[[Floats], Floats] | None = None,
) -> Compound:
    """The compound behind a name, abbreviation, CAS number, SMILES, InChIKey or set of groups.

    `groups` replaces the subgroups, and then the name need not be known. `vapor_pressure` is an
    `Antoine` or a function from K to Pa. A CompoundError says why a compound cannot be had.
    """
    if isinstance(component, Compound):
        compound = component
    elif isinstance(component, Mapping) or _GROUPS_AS_TEXT.fullmatch(str(component)):
        counts = read_groups(component)
        compound = Compound(describe_groups(counts), counts)
    elif isinstance(component, str):
        own = None if groups is None else tuple(read_groups(groups).items())
        compound, guessed = _named(component, own)
        if guessed:
            warnings.warn(str(compound.note), UnifacWarning, stacklevel=2)
    else:
        raise CompoundError(
            "a component is a name, CAS number, SMILES, InChIKey or {subgroup id: count}, "
            f"not {component!r}"
        )
    if groups is not None:
        compound = replace(compound, groups=read_groups(groups), groups_source="user")
    return compound if vapor_pressure is None else replace(compound, vapor_pressure=vapor_pressure)


@lru_cache(maxsize=16384)
def _named(text: str, own_groups: tuple[tuple[int, int], ...] | None) -> tuple[Compound, bool]:
    """The compound, and whether its identity or its groups are a guess."""
    from unifac.compounds.assignment import assign_groups
    from unifac.compounds.identifiers import UnknownCompoundError, identify

    try:
        identity, note, guessed = identify(text)
    except UnknownCompoundError:
        if own_groups is None:
            raise
        return Compound(text.strip(), dict(own_groups)), False
    if identity.smiles and re.search("N[0-9]*=|=N", identity.smiles):
        from unifac.compounds.structure import as_amide

        identity = identity._replace(smiles=as_amide(identity.smiles))
    try:
        groups, source = (dict(own_groups), "user") if own_groups else assign_groups(identity)
    except CompoundError as error:
        raise CompoundError(f"{note}. {error}" if note else str(error)) from None
    name, cas, smiles, inchikey = identity
    if source == "fragmentation" and smiles:
        from unifac.compounds.structure import cuts_an_amide

        if cuts_an_amide(smiles, groups):
            doubt = f"the amide in {name} fits no subgroup, and counts as an amine"
            note, guessed = ". ".join(filter(None, (note, doubt))), True
    return Compound(name, groups, cas, smiles, inchikey, source, note=note), guessed
