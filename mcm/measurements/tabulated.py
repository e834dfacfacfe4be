"""The points in one table of measurements."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from mcm.measurements import quantities
from mcm.measurements.collection import COLUMNS, COMPONENTS, fraction_columns, with_all_columns
from mcm.measurements.kinds import NEEDS, Mask, Quantities
from mcm.measurements.layout import Section
from mcm.measurements.mixtures import Mixtures, Roster
from mcm.measurements.naming import Naming
from mcm.measurements.titles import speaks_of_lle
from mcm.measurements.units import MAX_P_PA, T_RANGE_K, UNITS
from unifac.errors import InputError
from unifac.support.arrays import Floats
from unifac.tabular import Block
from unifac.tabular.block import RowError
from unifac.tabular.cells import warn
from unifac.tabular.columns import name_key

_NOUNS = {"T": "temperature", "p": "pressure", "x": "liquid composition", "hE": "excess enthalpy"}
_REMEDIES = {
    "T": "give a constant one as in --T 25C, or its column as in --column 'NAME=T / C'",
    "p": "give a constant one as in --p 1atm, or its column as in --column 'NAME=p / kPa'",
    "x": "give its column as in --column NAME=x1, or NAME=gamma_inf for such data",
    "gamma": "give its column as in --column NAME=gamma_inf",
    "hE": "give its column as in --column 'NAME=hE / (J/mol)'",
}
_OTHER_KINDS = (
    " (if this is not VLE, say what the fraction is: --column NAME=solubility for a solid's, or "
    '--column "NAME=x1\'" for that of one of two liquids)'
)
_NO_SYSTEM = (
    "name the compounds as in --system ethanol water, where x and y are those of the first, or in "
    "the columns component1 and component2"
)
_TRUTH = {"": True, "1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
# The compilation of Brouwer et al. (2021) gives ln gamma and °C under names that say neither.
_BROUWER = {"solutesmiles", "solventsmiles", "loggamma"}


class _Table(Quantities):
    """Reads the complete rows, and tells why each other one gives no point."""

    def __init__(self, section: Section, naming: Naming) -> None:
        section.block.check_width()
        super().__init__(section, naming)
        self.is_brouwer = set(map(name_key, section.meanings)) >= _BROUWER
        self.roster = Roster(section, naming, self.columns["x"] + self.columns["y"])
        self.constants = {**section.supplied.values, **section.title.values}

    def _lacks(self, role: str) -> InputError | None:
        """Why the table gives no values for this role, or none with a unit."""
        section, columns = self.section, self.columns[role]
        if not columns:
            for column, found in section.columns(role, doubtful=True):
                flag = quantities.as_flag(self.block, column, "ignore")
                return section.error(f"it {found.doubt}; give its meaning, or {flag}", column)
            if role in self.constants:
                return None
            if role == "p" and section.columns("gamma") and not self.columns["y"]:
                return section.error("gamma at a finite composition is not read; give p, T and x")
            may_be_other = role == "p" and self.columns["x"] and not self.columns["y"]
            hint = _OTHER_KINDS if may_be_other else ""
            noun = _NOUNS.get(role, "activity coefficient")
            return section.error(f"no column gives the {noun}; {_REMEDIES[role]}{hint}")
        if role in UNITS and not any(found.unit for _, found in columns):
            try:
                with warnings.catch_warnings(action="ignore"):
                    self._state(role, self.block)
            except RowError as error:
                if quantities.NO_UNIT in str(error):
                    return InputError(str(error))
        return None

    def _require_all(self, roles: list[str]) -> None:
        """One message for all that the table lacks."""
        lacks = [str(error) for role in dict.fromkeys(roles) if (error := self._lacks(role))]
        if missing := self.roster.missing:
            cause = f"no column names component {' or '.join(missing)}; {_NO_SYSTEM}"
            lacks.insert(0, str(self.section.error(cause)))
        if lacks:
            label = self.section.sheet.label
            if len(lacks) > 1:
                lacks = [
                    f"{label} lacks {len(lacks)} things:",
                    *(s.removeprefix(f"{label}, ") for s in lacks),
                ]
            names = ", ".join(repr(name[:40]) for name in self.section.header[:20] if name)
            raise InputError("\n  ".join([*lacks, f"The columns are {names}."]))

    def read(self, default: str, passed: list[tuple[object, str]]) -> Iterator[pd.DataFrame]:
        """The points of each kind, indexed by row; rows that give none go to `passed`."""
        masks, reasons = self.kinds()
        rows = (self.roster.identifiers(self.block, which) for which in "123")
        *named, is_ternary = (np.fromiter(map(bool, texts), bool) for texts in rows)

        def narrow(kind: str, keep: Mask, reason: str) -> None:
            reasons[masks[kind] & ~keep], masks[kind] = reason, masks[kind] & keep

        # Rows without names, such as totals and footnotes, must not decide what is demanded.
        for kind in () if self.roster.missing else masks:
            for which, given in zip("12", named, strict=True):
                narrow(kind, given, f"no component {which}")
        self._require_all([role for kind in masks if masks[kind].any() for role in NEEDS[kind]])
        for kind in masks:
            for role in filter(self.columns.get, NEEDS[kind][::-1]):
                narrow(kind, self.filled(self.columns[role]), f"no {_NOUNS.get(role, role)}")
            if kind not in ("vle", "lle"):
                narrow(kind, ~is_ternary, f"{kind} is read for two components only")
            for count, mask in ((2, masks[kind] & ~is_ternary), (3, masks[kind] & is_ternary)):
                if mask.any():
                    frame = self._points(kind, self.block.take(mask), count, default)
                    yield self._whole(frame, passed) if count == 3 else frame
        used = np.any(list(masks.values()), axis=0)
        self.block.take(used).warn_of_short_rows(at for at, _ in chain(*self.columns.values()))
        for row in np.flatnonzero(~used).tolist():
            passed.append((self.block.row_number(row), reasons[row]))

    def _whole(self, frame: pd.DataFrame, passed: list[tuple[object, str]]) -> pd.DataFrame:
        """Those ternary points that have two fractions of each liquid, and a tie line both ends."""
        is_whole = frame.x1.notna() & ((frame.kind == "vle_ternary") | frame.x1_other.notna())
        for position in frame.index[~is_whole]:
            reason = "three components need two fractions of each liquid, and LLE both liquids"
            passed.append((self.section.sheet.row_numbers[position], reason))
        return frame[is_whole]

    def _column(self, role: str, block: Block, column: int, unit: str, needed: bool) -> Floats:
        if role == "T":
            unit = unit or ("C" if self.is_brouwer else "")
            return quantities.temperatures(block, column, unit, self.section.supplied.is_diagram)
        if role == "p":
            return quantities.pressures(block, column, unit, needed)
        values = quantities.in_si(block, column, role, unit)
        block.require(~(values <= 0) | (role == "hE"), column, "is not above zero")
        return values

    def _state(self, role: str, block: Block, needed: bool = True) -> Floats:
        """A quantity with a unit: from its columns, else from the title, else from the user."""
        # A column with a unit makes one without superfluous: a bare "t" may be a time.
        columns = [c for c in self.columns[role] if c[1].unit] or self.columns[role] * needed
        columns = sorted(columns, key=lambda column: column[1].unit not in ("K", "Pa", "kPa"))
        if columns:
            each = {at: self._column(role, block, at, found.unit, needed) for at, found in columns}
            values = quantities.agreed(block, each, rtol=0.002 if role == "T" else 0.02)
        else:
            values = np.full(len(block), value := self.constants.get(role, np.nan))
            low, high = T_RANGE_K if role == "T" else (0, MAX_P_PA)
            if value < low or value > high:
                raise self.section.error(f"the title gives an impossible {_NOUNS[role]}")
        supplied = self.section.supplied
        claimed = supplied.values.get(role) if needed and not supplied.is_diagram else None
        if claimed and not np.allclose(values, claimed, rtol=1e-4):
            warn(f"{block.sheet.label} gives its own {_NOUNS[role]}; that holds, not --{role}")
        return values

    def _labels(self, block: Block, default: str) -> dict[str, Any]:
        columns = {
            role: found[0][0]
            for role in ("reference", "dataset", "origin", "benchmark", "fold")
            if (found := self.section.columns(role))
        }
        given = {role: block.texts(column) for role, column in columns.items() if role != "fold"}
        reference = [text or default for text in given.get("reference", [""] * len(block))]
        own = f"{default}, {self.section.sheet.name}" if self.section.sheet.name else default
        sets = zip(given.get("dataset", [""] * len(block)), reference, strict=True)
        labels: dict[str, Any] = {
            "reference": reference,
            "dataset": [name or (own if source == default else source) for name, source in sets],
        }
        if "origin" in given:
            labels["origin"] = [text or COLUMNS["origin"] for text in given["origin"]]
        if "benchmark" in given:
            labels["benchmark"] = flags = [_TRUTH.get(text.lower()) for text in given["benchmark"]]
            block.require(
                [f is not None for f in flags], columns["benchmark"], "is neither 1 nor 0"
            )
        if "fold" in columns:
            folds = np.nan_to_num(block.numbers(columns["fold"]), nan=-1)
            whole = (folds == folds.round()) & (folds >= -1) & (folds < 1e6)
            block.require(whole, columns["fold"], "is not the number of a fold")
            labels["fold"] = folds.astype(int)
        return labels

    def _points(self, kind: str, block: Block, count: int, default: str) -> pd.DataFrame:
        T, p = self._state("T", block), self._state("p", block, needed=kind == "vle")
        mixtures = self.roster.mixtures(block, count)
        points = {"kind": kind + "_ternary" * (count == 3), "T_K": T, "p_Pa": p}
        points |= self._labels(block, default)
        points |= zip(COMPONENTS, mixtures.keys.T, strict=False)
        if kind == "gamma_inf":
            frame = pd.DataFrame(points | {"x1": 0.0}, index=block.positions)
            swapped = frame.assign(component1=frame.component2, component2=frame.component1)
            both = {"1": frame, "2": swapped}
            each = (both[which].assign(gamma_inf=gamma) for which, gamma in self._gammas(block))
            return pd.concat(each).dropna(subset="gamma_inf")
        x, *others = (mixtures.fractions(columns) for columns in self.liquids)
        other = others[0] if others else np.full_like(x, np.nan)
        # A tie line with one end is a point of the binodal, whichever end it is.
        lone = np.isnan(x)
        phases = {"x": np.where(lone, other, x), "x_other": np.where(lone, np.nan, other)}
        if kind == "vle":
            phases["y"] = self._vapour(mixtures)
        elif kind == "lle":
            self._warn_of_primes()
        elif kind == "solubility":
            points |= {"Tm_K": self._state("Tm", block), "Hfus_J_mol": self._state("Hfus", block)}
        else:
            points["hE_J_mol"] = self._state("hE", block)
        for phase, fractions in phases.items():
            columns = fraction_columns(phase, 3 if count == 3 else 1)
            points |= zip(columns, fractions.T, strict=False)
        return pd.DataFrame(points, index=block.positions)

    def _vapour(self, mixtures: Mixtures) -> Floats:
        if not self.columns["y"]:
            for column, found in self.section.columns("y", doubtful=True):
                flag = quantities.as_flag(self.block, column, "ignore")
                raise self.section.error(f"it {found.doubt}; give y1, or {flag}", column)
        is_mass = {role: {f.basis == "mass" for _, f in self.columns[role]} for role in "xy"}
        for column, found in self.columns["y"]:
            if not found.basis and is_mass["x"] == {True}:
                raise self.section.error(
                    "beside a liquid in mass fractions, say which this is, as in "
                    f"{quantities.as_flag(self.block, column, 'mass fraction')} or 'mole fraction'",
                    column,
                )
        return mixtures.fractions(self.columns["y"])

    def _warn_of_primes(self) -> None:
        phases = {found.phase for _, found in self.columns["x"]}
        declared = self.section.columns("kind") or speaks_of_lle(self.section.title.text)
        if self.columns["p"] and not declared and ("2'" in phases or phases == {"1 i"}):
            doubt = "if x'' is a vapour, name it y1" if len(phases) > 1 else "for VLE, name x1"
            warn(f"{self.section.sheet.label} is read as two liquids; {doubt}")

    def _gammas(self, block: Block) -> Iterator[tuple[str, Floats]]:
        """Gamma of component 1 in 2, and of 2 in 1, as far as the table has them."""
        for which in "12":
            columns = [c for c in self.columns["gamma"] if c[1].of == which]
            clear = [c for c in columns if c[1].unit != "log" or self.is_brouwer]
            if columns and not clear:
                cause = "'log' may be ln or log10; say which, as in"
                flag = quantities.as_flag(block, columns[0][0], "ln gamma_inf")
                raise self.section.error(f"{cause} {flag} or 'log10 gamma_inf'", columns[0][0])
            values = {
                at: quantities.gammas(block, at, "ln" if found.unit == "log" else found.unit)
                for at, found in sorted(clear, key=lambda column: column[1].unit)
            }
            if values:
                yield which, quantities.agreed(block, values, rtol=0.06)


def read_section(
    section: Section, naming: Naming, default: str, passed: list[tuple[object, str]]
) -> tuple[pd.DataFrame | None, list[tuple[object, str]]]:
    """The points of a table in the order of its rows, and (row, fault) of each bad row.

    `default` is the points' reference. Rows that hold no point are added to `passed`.
    """
    faults: dict[int, str] = {}
    size = len(section.positions)
    while True:
        idle: list[tuple[object, str]] = []
        try:
            frames = [frame for frame in _Table(section, naming).read(default, idle) if len(frame)]
            break
        except RowError as error:
            faults |= error.faults
            # Where most rows fail, the fault is a column's, and the others pass only by chance.
            if 2 * len(faults) > size:
                raise InputError(str(error)) from None
            if not section.supplied.skip_bad_rows:
                raise InputError(f"{error}\n  --skip-bad-rows reads the other rows.") from None
            section = replace(section, positions=[p for p in section.positions if p not in faults])
    passed += idle
    bad = [(section.sheet.row_numbers[at], fault) for at, fault in sorted(faults.items())]
    if not frames:
        return None, bad
    index = np.concatenate([frame.index for frame in frames])
    points = pd.concat(map(with_all_columns, frames), ignore_index=True)
    return points.iloc[np.argsort(index, kind="stable")], bad
