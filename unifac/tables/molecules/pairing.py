"""From compounds to the pairs that the layer of molecules knows them by."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from unifac.compounds import Compound, find_compound, identify_compound
from unifac.errors import CompoundError, UnifacWarning
from unifac.models.correction import REFERENCE_T, sizes_of
from unifac.schemes import Scheme
from unifac.support.arrays import Floats
from unifac.tables.molecules.descriptors import Molecules, describe
from unifac.tables.molecules.design import Pairs
from unifac.tables.table import Table

_PURE = np.eye(2)
_IMINE = re.compile(r"N[0-9]*=|=N")


def key_of(compound: Compound) -> str:
    """What tells one molecule from another."""
    return compound.inchikey or str(compound.smiles)


def sizes(compounds: Sequence[Compound]) -> Floats:
    """The sizes (n,) that the correction gives these compounds."""
    areas = [sum(n * c.scheme.subgroups[k].Q for k, n in c.groups.items()) for c in compounds]
    return sizes_of(np.array(areas))


def with_usual_groups(compound: Compound, scheme: Scheme) -> Compound:
    """A compound with a structure, with the groups that the layer corrects.

    These follow from the structure alone, whatever groups a file or a user gave it.
    """
    usual = _usual(compound.name, compound.cas, compound.smiles, compound.inchikey, scheme)
    if (compound.scheme, compound.groups, compound.smiles) == (scheme, usual.groups, usual.smiles):
        return compound
    notes = ((compound.note or "").removesuffix(compound.doubt or "").rstrip(". "), usual.doubt)
    return replace(
        compound,
        smiles=usual.smiles,
        groups=usual.groups,
        groups_source=usual.groups_source,
        scheme=scheme,
        as_written=None,
        doubt=usual.doubt,
        note=". ".join(filter(None, notes)) or None,
    )


@lru_cache(maxsize=16384)
def _usual(name: str, cas: str | None, smiles: str, key: str | None, scheme: Scheme) -> Compound:
    with warnings.catch_warnings(action="ignore", category=UnifacWarning):
        # Tautomers share a key, and a structure that was made from an InChI is often the rare one.
        if key and _IMINE.search(smiles):
            try:
                smiles = identify_compound(key).smiles or smiles
            except CompoundError:
                smiles = identify_compound(smiles).smiles or smiles
        bare = Compound(name, {}, cas, smiles, key, "none")
        return find_compound(bare, scheme=scheme, nearest="completed")


def is_corrected(compound: Compound) -> bool:
    """Whether the layer reaches a compound: it needs a structure, and the usual groups."""
    if not compound.smiles or compound.groups_source != "user":
        return bool(compound.smiles)
    try:
        return with_usual_groups(compound, compound.scheme).groups == compound.groups
    except CompoundError:
        return False


def pairs_of(
    base: Table,
    couples: Sequence[Sequence[Compound]],
    descriptors: Callable[[Compound], Floats] | None = None,
) -> Pairs:
    """Pairs of compounds with the usual groups, each given in the order of their keys."""
    distinct = {key_of(compound): compound for couple in couples for compound in couple}
    descriptors = descriptors or (lambda compound: describe(compound.smiles))
    row = {key: number for number, key in enumerate(distinct)}
    dilute = np.empty((len(couples), 2))
    for values, couple in zip(dilute, couples, strict=True):
        kernel = base.group_term([compound.groups for compound in couple]).kernel
        values[:] = [kernel.ln_gamma_single(REFERENCE_T, _PURE[1 - k])[k] for k in range(2)]
    return Pairs(
        Molecules(np.array(list(distinct)), np.array(list(map(descriptors, distinct.values())))),
        np.array([[row[key_of(compound)] for compound in couple] for couple in couples]),
        dilute,
        np.array([[compound.approximate for compound in couple] for couple in couples]),
        np.ones(len(couples)),
    )
