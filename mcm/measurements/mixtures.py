"""Which two compounds each row of a table is about, and the composition of its phases."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mcm.measurements.headers import IDENTIFIERS, Field
from mcm.measurements.layout import Section
from mcm.measurements.naming import Naming, folded
from mcm.measurements.quantities import agreed, fractions, mole_fraction, warn
from unifac.compounds import Compound
from unifac.support.arrays import Floats
from unifac.tabular import Block

_PAIR = re.compile(
    r"(.+?)(?: ?\(1\))?(?: \+ | / | ?\+ ?(?![^\[]*\])|/(?=[a-z0-9]))(.+?)(?: ?\(2\))?"
)
_ROUNDING = 0.011
"""How far two columns of one composition may differ: each may be rounded to whole per cent."""


def _named_in_header(section: Section) -> dict[str, str]:
    """The compounds of columns such as `x(ethanol)` and `x(water)`, by their numbers."""
    fields = [found for role in "xy" for _, found in section.columns(role) if found.name]
    names = {folded(found.name): found.name for found in fields}
    if len(names) != 2:
        return {}
    numbers = dict(zip(names, "12", strict=True))
    in_order = all(found.of in ("", numbers[folded(found.name)]) for found in fields)
    return dict(zip("12" if in_order else "21", names.values(), strict=True))


def identifiers(section: Section, block: Block, which: str) -> list[tuple[str, ...]]:
    """For each row, what it calls component 1 or 2: the most exact first, and () for nothing."""
    columns = [(at, found) for at, found in section.columns("component") if found.of == which]
    columns.sort(key=lambda column: IDENTIFIERS.index(column[1].unit))
    for (one, found), (other, twin) in pairwise(columns):
        if found == twin and block.texts(one) != block.texts(other):
            raise section.error(f"two columns name component {which}; keep one table a row", other)
    if columns:
        rows = list(zip(*(block.texts(at) for at, _ in columns), strict=True))
        given = {row: tuple(filter(None, row)) for row in set(rows)}
        return list(map(given.__getitem__, rows))
    if systems := section.columns("system"):
        texts = block.texts(systems[0][0])
        pairs = {text: _PAIR.fullmatch(text[:2000]) for text in set(texts)}
        binary = (not text or (pairs[text] and text.count(" + ") < 2) for text in texts)
        block.require(map(bool, binary), systems[0][0], "is not like 'ethanol + water'")
        return [(match[int(which)],) if (match := pairs[text]) else () for text in texts]
    if name := section.title.components.get(which) or _named_in_header(section).get(which):
        return [(name,)] * len(block)
    raise section.error(
        f"no column names component {which}; add the columns component1 and component2 (or solute "
        "and solvent), or a title above the header such as 'ethanol (1) + water (2)'"
    )


@dataclass(frozen=True, eq=False)
class Mixtures:
    """The rows of a block with the keys of their two components."""

    section: Section
    block: Block
    naming: Naming
    first: NDArray[np.object_]
    second: NDArray[np.object_]

    @classmethod
    def of(cls, section: Section, block: Block, naming: Naming) -> "Mixtures":
        """Find the compounds of rows that all name both."""
        keys = []
        for which in "12":
            rows = identifiers(section, block, which)
            found: dict[tuple[str, ...], str] = {}
            for index, texts in enumerate(rows):
                if texts not in found:
                    found[texts] = naming.key(texts, block.where(index))
            keys.append(np.array(list(map(found.__getitem__, rows)), dtype=object))
        return cls(section, block, naming, *keys)

    def _is_of_first(self, column: int, found: Field) -> NDArray[np.bool_]:
        numbered = np.full(len(self.block), found.of == "1")
        if not found.name:
            return numbered
        key, compound, _ = self.naming.find(found.name)
        name = folded(found.name)
        first, second = (
            (keys == key) | [name in map(folded, texts) for texts in self._texts(which)]
            for keys, which in ((self.first, "1"), (self.second, "2"))
        )
        if found.of and not (isinstance(compound, Compound) or first.any() or second.any()):
            warn(self.block, column, f"is read as component {found.of}, whatever {found.name!r} is")
            return numbered
        fits = np.where(numbered, first, second) if found.of else first | second
        whose = f"component {found.of}" if found.of else "a component"
        cause = f"is for {found.name!r}, which is not {whose} of this row"
        self.block.require(fits | ~self.block.filled(column), column, cause)
        return numbered if found.of else np.asarray(first)

    def _texts(self, which: str) -> list[tuple[str, ...]]:
        return identifiers(self.section, self.block, which)

    def x1(self, columns: list[tuple[int, Field]]) -> Floats:
        """The mole fraction of component 1 in the one phase that these columns describe."""
        values = {}
        # Whatever needs no conversion comes first, and counts.
        for column, found in sorted(columns, key=lambda c: (c[1].basis == "mass", c[1].of != "1")):
            share = fractions(self.section, self.block, column, found)
            share = np.where(self._is_of_first(column, found), share, 1 - share)
            if found.basis == "mass":
                masses = map(self.naming.molar_masses, (self.first, self.second))
                share = mole_fraction(share, *masses)
            values[column] = share
        if not values:
            return np.full(len(self.block), np.nan)
        return agreed(self.block, values, atol=_ROUNDING)
