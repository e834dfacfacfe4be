"""The points in one table of measurements."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mcm.measurements import quantities
from mcm.measurements.collection import with_all_columns
from mcm.measurements.headers import Field
from mcm.measurements.layout import Section
from mcm.measurements.mixtures import Mixtures, identifiers
from mcm.measurements.naming import Naming
from mcm.measurements.titles import speaks_of_lle
from mcm.measurements.units import UNITS
from unifac.support.arrays import Floats
from unifac.tabular import Block
from unifac.tabular.cells import warn
from unifac.tabular.columns import name_key

Mask: TypeAlias = NDArray[np.bool_]
Columns: TypeAlias = list[tuple[int, Field]]

_NEEDS = {
    "vle": ("T", "p", "x"),
    "gamma_inf": ("T", "gamma"),
    "lle": ("T", "x"),
    "excess_enthalpy": ("T", "x", "hE"),
}
_KINDS = {
    **dict.fromkeys(("vle", "isothermal", "isobaric", "other", "pxy", "txy", "px", "tx"), "vle"),
    **dict.fromkeys(("gammainf", "gamma", "idac", "infinitedilution"), "gamma_inf"),
    **dict.fromkeys(("lle", "binodal", "tieline", "cloudpoint"), "lle"),
    **dict.fromkeys(("excessenthalpy", "he"), "excess_enthalpy"),
}
_OTHER_KINDS = ("sle", "gle", "vlle")
_WANTED = {
    "T": f"the temperature, named like {UNITS['T'].example}",
    "p": f"the pressure, named like {UNITS['p'].example}",
    "x": "the liquid's composition (x1 or w1), or gamma_inf",
    "gamma": "gamma_inf",
    "hE": f"the excess enthalpy, named like {UNITS['hE'].example}",
}
_IF_LLE = "; if these are LLE, add a column kind = lle, or name two liquids x1' and x1''"
_NOUNS = {"T": "temperature", "p": "pressure", "x": "liquid composition"}
_TRUTH = {"": True, "1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
# The compilation of Brouwer et al. (2021) gives ln gamma and °C under names that say neither.
_BROUWER = {"solutesmiles", "solventsmiles", "loggamma"}


class _Table:
    """Decides what kind of point each row holds, and reads the complete rows."""

    def __init__(self, section: Section, naming: Naming) -> None:
        self.section, self.naming, self.block = section, naming, section.block
        self.is_brouwer = set(map(name_key, section.header)) >= _BROUWER
        self.columns = {role: section.columns(role) for role in ("T", "p", "x", "y", "gamma", "hE")}
        self.block.check_width()
        self._check_single()
        self._check_binary()
        for role in "xy":
            # Beside x1, or beside gamma alone, a column such as "water content (wt%)" is a remark.
            numbered = [c for c in self.columns[role] if c[1].of]
            if numbered or (self.columns["gamma"] and not self.columns["p"]):
                self.columns[role] = numbered
        if self.columns["x"]:
            # Beside a composition, a plain "gamma" is the one at that composition.
            absent = self.columns["x"][0][1].of if self._all_dilute() else ""
            gammas = self.columns["gamma"]
            self.columns["gamma"] = [c for c in gammas if c[1].dilute or c[1].of == absent]
        phases = sorted({found.phase for _, found in self.columns["x"]})
        self.liquids = [[c for c in self.columns["x"] if c[1].phase == phase] for phase in phases]
        if len(phases) > 2:
            raise section.error("a binary mixture has two liquids at most", self.liquids[2][0][0])

    def _check_single(self) -> None:
        """Refuse tables side by side: no rule tells which title or compound belongs to which."""
        first: dict[str, int] = {}
        for column, _ in sorted(chain(*self.columns.values()), key=lambda column: column[0]):
            twin = first.setdefault(self.section.header[column], column)
            if twin != column and self.block.cells(twin) != self.block.cells(column):
                cause = "it occurs twice; put tables that stand side by side one below the other"
                raise self.section.error(cause, column)

    def _check_binary(self) -> None:
        for role in ("component", "x", "y"):
            for column, found in self.section.columns(role):
                if found.of > "2":
                    cause = "is for a third component; only binary mixtures can be read"
                    zero = [text in ("", "0", "0.0") for text in self.block.texts(column)]
                    self.block.require(zero, column, cause)
                    self.columns[role] = [c for c in self.columns.get(role, []) if c[0] != column]

    def _all_dilute(self) -> bool:
        texts = (text for at, _ in self.columns["x"] for text in self.block.texts(at))
        only_gamma = bool(self.columns["gamma"]) and not self.columns["y"]
        return only_gamma and not any(text.strip("0.,") for text in texts)

    def _filled(self, columns: Columns) -> Mask:
        masks = [self.block.filled(column) for column, _ in columns]
        return np.any(masks, axis=0) if masks else np.zeros(len(self.block), dtype=bool)

    def _label(self, role: str, block: Block) -> list[str] | None:
        columns = self.section.columns(role)
        return block.texts(columns[0][0]) if columns else None

    def _is_lle(self) -> bool:
        if any(found.phase for _, found in self.columns["x"]):
            return True
        if phases := self._label("phase", self.block):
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

    def kinds(self) -> tuple[dict[str, Mask], NDArray[np.object_]]:
        """The rows of each kind, and the reason for each row that is of none."""
        has = {role: self._filled(self.columns[role]) for role in ("gamma", "hE", "y")}
        size, reasons = len(self.block), np.full(len(self.block), "", dtype=object)
        if self.columns["gamma"] and (not self.columns["x"] or self._all_dilute()):
            has["gamma"][:] = True
        if self.columns["hE"] and not self.columns["y"]:
            has["hE"] |= ~has["gamma"]
        rest = ~(has["gamma"] | has["hE"])
        lle = rest & self._is_lle()
        if self.columns["y"]:
            lle &= self._filled(self.liquids[1]) if len(self.liquids) == 2 else False
        vle = (rest | has["y"]) & ~lle
        masks = {"vle": vle, "gamma_inf": has["gamma"], "lle": lle, "excess_enthalpy": has["hE"]}
        texts = self._label("kind", self.block) or []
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
                reasons[row] = f"its kind {texts[row][:40]!r} is none of {', '.join(_NEEDS)}"
        return masks, reasons

    def _given(self, role: str) -> Mask:
        """The rows that have a value for `role`; an error if the table gives it nowhere."""
        if self.columns[role]:
            return self._filled(self.columns[role])
        for column, found in self.section.columns(role, doubtful=True):
            raise self.section.error(f"it {found.doubt}; give {_WANTED[role]}", column)
        if role in self.section.title.values:
            return np.ones(len(self.block), dtype=bool)
        if role == "p" and self.section.columns("gamma") and not self.columns["y"]:
            raise self.section.error("gamma at a finite composition is not read; give p, T and x")
        names = ", ".join(repr(name[:40]) for name in self.section.header[:15] if name)
        hint = _IF_LLE if role == "p" and not self.columns["y"] else ""
        raise self.section.error(f"no column gives {_WANTED[role]}; the columns are {names}{hint}")

    def read(self, default: str, passed: list[tuple[object, str]]) -> Iterator[pd.DataFrame]:
        """The points of each kind, indexed by row; rows that give none go to `passed`."""
        masks, reasons = self.kinds()
        # Rows without names, such as totals and footnotes, must not decide what is demanded.
        named = [
            np.fromiter(map(bool, identifiers(self.section, self.block, which)), bool)
            for which in "12"
        ]
        used = np.zeros(len(self.block), dtype=bool)
        for kind, mask in masks.items():
            for which, given in zip("12", named, strict=True):
                reasons[mask & ~given], mask = f"no component {which}", mask & given
            for role in _NEEDS[kind][::-1] if mask.any() else ():
                given = self._given(role)
                reasons[mask & ~given], mask = f"no {_NOUNS.get(role, role)}", mask & given
            if mask.any():
                used |= mask
                yield from self._points(kind, self.block.take(mask), default)
        self.block.take(used).warn_of_short_rows(at for at, _ in chain(*self.columns.values()))
        for row in np.flatnonzero(~used).tolist():
            passed.append((self.block.row_number(row), reasons[row]))

    def _state(self, role: str, block: Block, read: Callable[[int, str], Floats]) -> Floats:
        """T or p, from its columns or else from the title."""
        if not self.columns[role]:
            value = self.section.title.values.get(role, np.nan)
            low, high = quantities.T_RANGE_K if role == "T" else (0, quantities.MAX_P_PA)
            if value < low or value > high:
                raise self.section.error(f"the title gives an impossible {_NOUNS[role]}")
            return np.full(len(block), value)
        # A column with a unit makes one without superfluous: a bare "t" may be a time.
        columns = [c for c in self.columns[role] if c[1].unit] or self.columns[role]
        columns = sorted(columns, key=lambda column: column[1].unit not in ("K", "Pa", "kPa"))
        values = {at: read(at, found.unit) for at, found in columns}
        return quantities.agreed(block, values, rtol=0.002 if role == "T" else 0.02)

    def _pressure(self, block: Block, needed: bool) -> Floats:
        if not needed and self.columns["p"] and not any(f.unit for _, f in self.columns["p"]):
            return np.full(len(block), np.nan)
        return self._state("p", block, lambda at, u: quantities.pressures(block, at, u, needed))

    def _labels(self, block: Block, default: str) -> dict[str, Any]:
        given = {role: self._label(role, block) for role in ("reference", "dataset", "benchmark")}
        reference = [text or default for text in given["reference"] or [""] * len(block)]
        own = f"{default}, {self.section.sheet.name}" if self.section.sheet.name else default
        sets = zip(given["dataset"] or [""] * len(block), reference, strict=True)
        labels: dict[str, Any] = {
            "reference": reference,
            "dataset": [name or (own if source == default else source) for name, source in sets],
        }
        if texts := given["benchmark"]:
            flags = [_TRUTH.get(text.lower()) for text in texts]
            column = self.section.columns("benchmark")[0][0]
            block.require([flag is not None for flag in flags], column, "is neither 1 nor 0")
            labels["benchmark"] = flags
        for column, _ in self.section.columns("fold")[:1]:
            folds = np.nan_to_num(block.numbers(column), nan=-1)
            whole = (folds == folds.round()) & (folds >= -1) & (folds < 1e6)
            block.require(whole, column, "is not the number of a fold")
            labels["fold"] = folds.astype(int)
        return labels

    def _points(self, kind: str, block: Block, default: str) -> Iterator[pd.DataFrame]:
        bare_unit = "C" if self.is_brouwer else ""
        T = self._state(
            "T", block, lambda at, u: quantities.temperatures(block, at, u or bare_unit)
        )
        p = self._pressure(block, needed=kind == "vle")
        mixtures = Mixtures.of(self.section, block, self.naming)
        points = {"kind": kind, "T_K": T, "p_Pa": p, **self._labels(block, default)}
        points |= {"component1": mixtures.first, "component2": mixtures.second}
        if kind == "gamma_inf":
            swapped = {"component1": mixtures.second, "component2": mixtures.first}
            for which, gamma in self._gammas(block):
                own = points | {"x1": 0.0, "gamma_inf": gamma} | (swapped if which == "2" else {})
                yield pd.DataFrame(own, index=block.positions)[np.isfinite(gamma)]
            return
        x1, *others = (mixtures.x1(columns) for columns in self.liquids)
        if others:
            # A tie line with one end is a point of the binodal, whichever end it is.
            lone = np.isnan(x1)
            points["x1_other"] = np.where(lone, np.nan, others[0])
            x1 = np.where(lone, others[0], x1)
        if kind == "vle":
            points["y1"] = self._vapour(mixtures)
        elif kind == "lle":
            self._warn_of_primes()
        else:
            columns = self.columns["hE"]
            values = {at: quantities.enthalpies(block, at, found.unit) for at, found in columns}
            points["hE_J_mol"] = quantities.agreed(block, values, rtol=0.02)
        yield pd.DataFrame(points | {"x1": x1}, index=block.positions)

    def _vapour(self, mixtures: Mixtures) -> Floats:
        if not self.columns["y"]:
            for column, found in self.section.columns("y", doubtful=True):
                raise self.section.error(f"it {found.doubt}; give y1, or remove it", column)
        is_mass = {role: {f.basis == "mass" for _, f in self.columns[role]} for role in "xy"}
        for column, found in self.columns["y"]:
            if not found.basis and is_mass["x"] == {True}:
                raise self.section.error(
                    "beside a liquid in mass fractions, say which this is: name it like "
                    "'y1 (mass fraction)' or 'y1 (mole fraction)'",
                    column,
                )
        return mixtures.x1(self.columns["y"])

    def _warn_of_primes(self) -> None:
        primed = [found for _, found in self.columns["x"] if found.phase == "2'"]
        declared = self.section.columns("kind") or speaks_of_lle(self.section.title.text)
        if primed and self.columns["p"] and not declared:
            text = "x' and x'' are read as two liquids; if x'' is a vapour, name it y1"
            warn(f"{self.section.sheet.label}: {text}")

    def _gammas(self, block: Block) -> Iterator[tuple[str, Floats]]:
        """Gamma of component 1 in 2, and of 2 in 1, as far as the table has them."""
        for which in "12":
            columns = [c for c in self.columns["gamma"] if c[1].of == which]
            clear = [c for c in columns if c[1].unit != "log" or self.is_brouwer]
            if columns and not clear:
                cause = "'log' may be ln or log10; name it 'ln gamma_inf' or 'log10 gamma_inf'"
                raise self.section.error(cause, columns[0][0])
            values = {
                at: quantities.gammas(block, at, "ln" if found.unit == "log" else found.unit)
                for at, found in sorted(clear, key=lambda column: column[1].unit)
            }
            if values:
                yield which, quantities.agreed(block, values, rtol=0.06)


def read_section(
    section: Section, naming: Naming, default: str, passed: list[tuple[object, str]]
) -> pd.DataFrame | None:
    """The points of a table, in the order of its rows; `default` is their reference."""
    frames = list(_Table(section, naming).read(default, passed))
    if not frames:
        return None
    index = np.concatenate([frame.index for frame in frames])
    points = pd.concat(map(with_all_columns, frames), ignore_index=True)
    return points.iloc[np.argsort(index, kind="stable")]
