"""Which compounds each row of a table is about, and the composition of its phases."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mcm.measurements import quantities
from mcm.measurements.headers import IDENTIFIERS, Field
from mcm.measurements.layout import Columns, Section
from mcm.measurements.naming import Naming, folded
from mcm.measurements.notes import owners
from mcm.measurements.titles import split_system
from unifac.support.arrays import Floats
from unifac.support.units import mole_fractions
from unifac.tabular import Block
from unifac.tabular.cells import quoted, warn

_ROUNDING = 0.011
"""How far two columns of one composition may differ: each may be rounded to whole per cent."""


class Roster:
    """The compounds of a table: from its columns, its title, its header, or the user.

    `columns` are its fractions, each bare one with the compound that the table means.
    """

    def __init__(self, section: Section, naming: Naming, columns: Columns) -> None:
        self.section, self.naming, self.columns = section, naming, columns
        self.names, is_numbered = self._constant_names()
        self.missing = [which for which in "12" if not self._is_named(which)]
        stated = {(found.of, found.name) for _, found in columns if not found.bare}
        if self.missing or (self._is_named("3") and self._all_ternary()):
            return
        if not is_numbered:
            self._order_as_the_header_does()
        # A name that is no compound's is refused later, in its own column.
        stated = {(of, name) for of, name in stated if not name or naming.find(name).compound}
        if len(stated) == 1 and any(found.bare for _, found in columns):
            self._give_bare_columns(*stated.pop())
        elif any(found.of == "1" and not found.name for _, found in columns):
            self._follow_notes(is_numbered)

    def _all_ternary(self) -> bool:
        return all(self.identifiers(self.section.block, "3"))

    def _is_named(self, which: str) -> bool:
        by_column = any(found.of == which for _, found in self.section.columns("component"))
        return by_column or which in self.names or bool(self.section.columns("system"))

    def _keys(self, names: Sequence[str]) -> list[str]:
        return [self.naming.find(name).key for name in names]

    def _constant_names(self) -> tuple[dict[str, str], bool]:
        """The names that hold for all rows, and whether the file itself numbers its compounds."""
        section, given = self.section, self.section.supplied.system
        numbers = {found.of for _, found in section.columns("component")}
        if section.columns("system") or numbers >= {"1", "2"}:
            return {}, True
        in_header = {folded(found.name): found.name for _, found in self.columns if found.name}
        own = section.title.components or (
            dict(zip("123", in_header.values(), strict=False)) if len(in_header) in (2, 3) else {}
        )
        is_numbered = section.title.is_numbered or bool(numbers)
        supplied = dict(zip("123", given, strict=False))
        is_whole = len(own) > 1 and all(self.naming.find(name).compound for name in own.values())
        if not given or len(own) == 1:
            return supplied | own, is_numbered
        if not is_whole:
            if not section.supplied.is_system_stated and any(
                not found.name for _, found in self.columns
            ):
                name = (first := self.naming.find(given[0]).compound) and first.name
                warn(f"{section.sheet.label} names no compounds; component 1 is taken as {name}")
            return supplied, is_numbered
        keys, wanted = self._keys(list(own.values())), self._keys(given)
        if keys == wanted or not (section.supplied.is_system_stated and section.title.components):
            return own, is_numbered
        is_reordered = set(keys) == set(wanted) and not is_numbered
        used = "--system gives their order" if is_reordered else "that holds, not --system"
        warn(f"{section.sheet.label} has a title that names {' + '.join(own.values())}; {used}")
        return supplied if is_reordered else own, is_numbered

    def _swap(self) -> None:
        self.names = {"1": self.names["2"], "2": self.names["1"]}

    def _order_as_the_header_does(self) -> None:
        """A column `x1 (water)` numbers compounds that nothing else numbers."""
        for _, found in self.columns:
            if found.name and found.of in ("1", "2"):
                other = self.names["2" if found.of == "1" else "1"]
                if len(set(self._keys([found.name, other]))) == 1:
                    self._swap()
                return

    def _give_bare_columns(self, of: str, name: str) -> None:
        self.columns = [
            (at, replace(f, of=of, name=name) if f.bare else f) for at, f in self.columns
        ]

    def _follow_notes(self, is_numbered: bool) -> None:
        if not (text := "\n".join([self.section.text, *self.section.remarks()]).strip()):
            return
        called = [set(self.identifiers(self.section.block, which)) - {()} for which in "12"]
        if any(len(texts) != 1 for texts in called):
            return
        texts = dict(zip("12", (each.pop() for each in called), strict=True))
        names = {name: which for which, each in texts.items() for name in each if len(name) > 2}
        numbers = {self.naming.find(each[0]).key: which for which, each in texts.items()}
        is_bare = [found.bare for _, found in self.columns if found.of == "1"]
        supplied = self.section.supplied
        is_settled = (
            not any(is_bare) if is_numbered else supplied.system and supplied.is_system_stated
        )
        wary = not (is_numbered or is_settled)
        found = owners(text, names, lambda word: numbers.get(self.naming.identity(word), ""), wary)
        said = [each for each in found if each[0] or not is_settled]
        if not (second := [words for number, _, words in said if number != "1"]):
            return
        is_clear = all(number == "2" and clear for number, clear, _ in said)
        if is_clear and not is_numbered:
            self._swap()
        elif is_clear and all(is_bare):
            self._give_bare_columns("2", "")
        else:
            column = next(at for at, found in self.columns if found.of == "1" and not found.name)
            symbol = dict(self.columns)[column].role
            flag = quantities.as_flag(self.section.block, column, f"{symbol}({texts['2'][-1]})")
            cause = f"after {quoted(second[0])} it is unclear whose fraction this is"
            raise self.section.error(f"{cause}; say so for each column, as in {flag}", column)

    def identifiers(self, block: Block, which: str) -> list[tuple[str, ...]]:
        """For each row, what it calls a component: the most exact first, and () for nothing."""
        section = self.section
        columns = [(at, found) for at, found in section.columns("component") if found.of == which]
        columns.sort(key=lambda column: IDENTIFIERS.index(column[1].unit))
        for (one, found), (other, twin) in pairwise(columns):
            if found == twin and block.texts(one) != block.texts(other):
                cause = f"two columns name component {which}; keep one table a row"
                raise section.error(cause, other)
        if columns:
            rows = list(zip(*(block.texts(at) for at, _ in columns), strict=True))
            given = {row: tuple(filter(None, row)) for row in set(rows)}
            return list(map(given.__getitem__, rows))
        numbers = {found.of for _, found in section.columns("component")}
        for column, _ in () if numbers >= {"1", "2"} else section.columns("system")[:1]:
            texts = block.texts(column)
            names = {text: split_system(text) for text in set(texts)}
            cause = "is not like 'ethanol + water'"
            block.require((len(names[text]) in (0, 2, 3) for text in texts), column, cause)
            return [tuple(names[text][int(which) - 1 : int(which)]) for text in texts]
        return [(self.names[which],) if which in self.names else ()] * len(block)

    def mixtures(self, block: Block, count: int) -> "Mixtures":
        """Find the compounds of rows that all name `count` of them."""
        texts = [self.identifiers(block, which) for which in "123"[:count]]
        keys = []
        for rows in texts:
            found: dict[tuple[str, ...], str] = {}
            for index, names in enumerate(rows):
                if names not in found:
                    found[names] = self.naming.key(names, block.where(index))
            keys.append(list(map(found.__getitem__, rows)))
        return Mixtures(self, block, np.array(keys, dtype=object).T, texts)


@dataclass(frozen=True, eq=False)
class Mixtures:
    """Rows with the `keys` (rows, n) of their components, and the `texts` that name them."""

    roster: Roster
    block: Block
    keys: NDArray[np.object_]
    texts: list[list[tuple[str, ...]]]

    def _component(self, column: int, found: Field) -> NDArray[np.intp]:
        """For each row, the index of the component that a column is for."""
        numbered = np.full(len(self.block), int(found.of or 1) - 1)
        if not found.name:
            return numbered
        key, compound, _ = self.roster.naming.find(found.name)
        name = folded(found.name)
        called = [[name in map(folded, names) for names in rows] for rows in self.texts]
        matches = (self.keys == key) | np.transpose(called)
        if found.of and not (compound or matches.any()):
            how = f"is read as component {found.of}, whatever {found.name!r} is"
            quantities.warn(self.block, column, how)
            return numbered
        fits = matches[:, int(found.of) - 1] if found.of else matches.any(axis=1)
        whose = f"component {found.of}" if found.of else "a component"
        flag = quantities.as_flag(self.block, column, f"{found.role}1")
        remedy = f"; if it is for component 1, give {flag}"
        cause = f"is for {found.name!r}, which is not {whose} of this row{remedy}"
        self.block.require(fits | ~self.block.filled(column), column, cause)
        return numbered if found.of else matches.argmax(axis=1)

    def _by_mole(self, w: Floats) -> Floats:
        masses = [self.roster.naming.molar_masses(keys) for keys in self.keys.T]
        return mole_fractions(w, np.transpose(masses))

    def fractions(self, columns: Columns) -> Floats:
        """The mole fractions (rows, n) in the one phase that these columns describe."""
        size, count = self.keys.shape
        meant = dict(self.roster.columns)
        shares = {}
        # Whatever needs no conversion comes first, and counts.
        for column, _ in sorted(columns, key=lambda c: (c[1].basis == "mass", c[1].of != "1")):
            found = meant[column]
            values = quantities.fractions(self.roster.section, self.block, column, found)
            if int(found.of or 1) > count:
                cause = (
                    "is for a third component; unless that is named, only binary mixtures are read"
                )
                self.block.require(~(values > 0), column, cause)
                continue
            is_own = self._component(column, found)[:, None] == np.arange(count)
            shares[column] = np.where(is_own, values[:, None], np.nan)
        if not shares:
            return np.full((size, count), np.nan)
        by_mass = {column for column in shares if meant[column].basis == "mass"}
        if count == 3:
            return self._of_three(shares, by_mass)
        both = {at: np.where(np.isnan(x), 1 - x[:, ::-1], x) for at, x in shares.items()}
        first = {at: (self._by_mole(x) if at in by_mass else x)[:, 0] for at, x in both.items()}
        x1 = quantities.agreed(self.block, first, atol=_ROUNDING)
        return np.stack([x1, 1 - x1], axis=-1)

    def _of_three(self, shares: dict[int, Floats], by_mass: set[int]) -> Floats:
        """From two or three columns of one basis; NaN in a row with fewer."""
        is_mass = len(shares) - len(by_mass) < 2
        shares = {at: x for at, x in shares.items() if (at in by_mass) == is_mass} or shares
        each = [{at: x[:, which] for at, x in shares.items()} for which in range(3)]
        x = np.transpose([quantities.agreed(self.block, one, atol=_ROUNDING) for one in each])
        absent, total = np.isnan(x), np.nansum(x, axis=1, keepdims=True)
        x = np.where(absent & (absent.sum(axis=1, keepdims=True) == 1), np.maximum(1 - total, 0), x)
        total = x.sum(axis=1, keepdims=True)
        cause = "and the other fractions of this phase do not add up to 1"
        self.block.require(~(abs(total[:, 0] - 1) > 2 * _ROUNDING), max(shares), cause)
        return self._by_mole(x) if is_mass else x / total
