"""Which columns of a table count, and what kind of point each of its rows holds."""

from itertools import chain
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from mcm.measurements.layout import Columns, Section
from mcm.measurements.naming import Naming
from mcm.measurements.titles import speaks_of_lle, speaks_of_solubility
from unifac.tabular.columns import name_key

Mask: TypeAlias = NDArray[np.bool_]

NEEDS = {
    "vle": ("T", "p", "x"),
    "gamma_inf": ("T", "gamma"),
    "lle": ("T", "x"),
    "excess_enthalpy": ("T", "x", "hE"),
    "solubility": ("T", "x"),
}
"""The roles that a point of each kind needs, whether it has two components or three."""

_ROLES = ("T", "p", "x", "y", "gamma", "hE", "Tm", "Hfus")
_KINDS = {
    **dict.fromkeys(("vle", "isothermal", "isobaric", "other", "pxy", "txy", "px", "tx"), "vle"),
    **dict.fromkeys(("gammainf", "gamma", "idac", "infinitedilution"), "gamma_inf"),
    **dict.fromkeys(("lle", "binodal", "tieline", "cloudpoint", "lleternary"), "lle"),
    **dict.fromkeys(("excessenthalpy", "he"), "excess_enthalpy"),
    **{"vleternary": "vle", "solubility": "solubility"},
}
_OTHER_KINDS = ("sle", "gle", "vlle")


class Quantities:
    """`columns` has those that count for each role, and `liquids` those of each liquid."""

    def __init__(self, section: Section, naming: Naming) -> None:
        self.section, self.block = section, section.block
        self.columns = {role: section.columns(role) for role in _ROLES}
        self._check_single()
        for role in "xy":
            # "Liquid methanol" is a fraction, but "liquid density" is none.
            found = [c for c in self.columns[role] if not (c[1].wordy and c[1].name)]
            named = [c for c in self.columns[role] if c not in found and naming.identity(c[1].name)]
            found = [c for c in found if not c[1].wordy] or sorted(found + named)
            # Beside x1, or beside gamma alone, a column such as "water content (wt%)" is a remark.
            numbered = [column for column in found if column[1].of]
            is_remark = numbered or (self.columns["gamma"] and not self.columns["p"])
            self.columns[role] = numbered if is_remark else found
        if self.columns["x"]:
            # Beside a composition, a plain "gamma" is the one at that composition.
            absent = self.columns["x"][0][1].of if self._all_dilute() else ""
            gammas = self.columns["gamma"]
            self.columns["gamma"] = [c for c in gammas if c[1].dilute or c[1].of == absent]
        phases = sorted({found.phase for _, found in self.columns["x"]})
        self.liquids = [[c for c in self.columns["x"] if c[1].phase == phase] for phase in phases]
        if len(phases) > 2:
            raise section.error("a point has two liquids at most", self.liquids[2][0][0])

    def _check_single(self) -> None:
        """Refuse tables side by side: no rule tells which title or compound belongs to which."""
        first: dict[str, int] = {}
        for column, _ in sorted(chain(*self.columns.values()), key=lambda column: column[0]):
            twin = first.setdefault(self.section.meanings[column], column)
            if twin != column and self.block.cells(twin) != self.block.cells(column):
                cause = "it occurs twice; put tables that stand side by side one below the other"
                remedy = f"or name columns by number, as in --column {column + 1}=ignore"
                raise self.section.error(f"{cause}, {remedy}", column)

    def _all_dilute(self) -> bool:
        texts = (text for at, _ in self.columns["x"] for text in self.block.texts(at))
        only_gamma = bool(self.columns["gamma"]) and not self.columns["y"]
        return only_gamma and not any(text.strip("0.,") for text in texts)

    def filled(self, columns: Columns) -> Mask:
        """The rows that have a value in any of these columns."""
        masks = [self.block.filled(column) for column, _ in columns]
        return np.any(masks, axis=0) if masks else np.zeros(len(self.block), dtype=bool)

    def _label(self, role: str) -> list[str]:
        return next((self.block.texts(column) for column, _ in self.section.columns(role)), [])

    def _is_lle(self) -> bool:
        if any(found.phase for _, found in self.columns["x"]):
            return True
        if phases := self._label("phase"):
            keys = {name_key(text) for text in set(phases)}
            others = {key for key in keys if key.startswith(("vap", "gas", "solid", "cryst"))}
            others |= keys & {"v", "g", "s"}
            cause = "is not a liquid; give the vapour as a column y1 beside x1"
            if others and not self.columns["y"]:
                liquid = [name_key(text) not in others for text in phases]
                self.block.require(liquid, self.section.columns("phase")[0][0], cause)
            if keys - {"", "l", "liquid"}:
                return True
        sheet = self.section.sheet
        file = sheet.file.replace("\\", "/").rpartition("/")[2]
        return any(map(speaks_of_lle, (self.section.title.text, sheet.name, file)))

    def _is_solubility(self) -> Mask:
        names = {name_key(self.section.meanings[at]) for at, _ in self.columns["x"]}
        said = any(found.is_solubility for _, found in self.columns["x"])
        said |= speaks_of_solubility(self.section.title.text)
        said |= "xsolute" in names and not (self.columns["p"] or "p" in self.section.title.values)
        has_solid = self.filled(self.columns["Tm"] + self.columns["Hfus"]) | said
        return has_solid & ~self.filled(self.columns["y"])

    def kinds(self) -> tuple[dict[str, Mask], NDArray[np.object_]]:
        """The rows of each kind, and the reason for each row that is of none."""
        has = {role: self.filled(self.columns[role]) for role in ("gamma", "hE", "y")}
        size, reasons = len(self.block), np.full(len(self.block), "", dtype=object)
        if self.columns["gamma"] and (not self.columns["x"] or self._all_dilute()):
            has["gamma"][:] = True
        if self.columns["hE"] and not self.columns["y"]:
            has["hE"] |= ~has["gamma"]
        rest = ~(has["gamma"] | has["hE"])
        lle = rest & self._is_lle()
        if self.columns["y"]:
            lle &= self.filled(self.liquids[1]) if len(self.liquids) == 2 else False
        solid = rest & ~lle & self._is_solubility()
        vle = (rest | has["y"]) & ~lle & ~solid
        masks = dict(zip(NEEDS, (vle, has["gamma"], lle, has["hE"], solid), strict=True))
        texts = self._label("kind")
        meaning = {text: _KINDS.get(name_key(text), text) for text in set(texts)}
        # Otherwise the column says something else, such as the type of apparatus.
        if set(map(name_key, meaning)) & {*_KINDS, *_OTHER_KINDS} - {"other"}:
            declared = np.array([meaning[text] for text in texts], dtype=object)
            # "Isothermal" says how a set was measured, which holds for any kind of data.
            vague = {text for text in meaning if name_key(text) in ("", "isothermal", "isobaric")}
            is_open = np.fromiter((text in vague for text in texts), bool, size)
            masks = {
                kind: np.where(is_open, mask, declared == kind) for kind, mask in masks.items()
            }
            for row in np.flatnonzero(~np.any(list(masks.values()), axis=0)):
                reasons[row] = f"its kind {texts[row][:40]!r} is none of {', '.join(NEEDS)}"
        return masks, reasons
