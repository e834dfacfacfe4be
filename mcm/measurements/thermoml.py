"""The measurements in ThermoML files.

A block (`PureOrMixtureData`) gives properties as functions of variables and constraints. One point
is often spread over several blocks, such as p(x, T) and y(x, T), which are joined here.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, combinations
from typing import Any, TypeAlias
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from mcm.measurements.bundled import ORIGIN
from mcm.measurements.collection import COLUMNS, COMPONENTS, fraction_columns
from mcm.measurements.index_names import other_forms
from mcm.measurements.naming import Naming
from mcm.measurements.units import GAMMA_RANGE, MAX_P_PA, T_RANGE_K
from unifac.errors import InputError
from unifac.support.units import mole_fractions
from unifac.tabular.cells import clean_text, warn

_Point: TypeAlias = dict[str, Any]

_STATES = {
    "Temperature, K": ("T_K", 1.0),
    "Boiling temperature at pressure P, K": ("T_K", 1.0),
    "Liquid-liquid equilibrium temperature, K": ("T_K", 1.0),
    "Solid-liquid equilibrium temperature, K": ("T_K", 1.0),
    "Pressure, kPa": ("p_Pa", 1e3),
    "Vapor or sublimation pressure, kPa": ("p_Pa", 1e3),
    "Excess molar enthalpy (molar enthalpy of mixing), kJ/mol": ("hE_J_mol", 1e3),
    "Activity coefficient": ("gamma_inf", 1.0),
}
_COMPOSITIONS = ("Mole fraction", "Mass fraction", "Molality, mol/kg")
_PHASES = {"Liquid": "x", "Liquid mixture 1": "x", "Liquid mixture 2": "x_other", "Gas": "y"}
_PURE_LIQUID_STATES = ("", "Pure compound", "Pure liquid solute")
_FRACTIONS = {phase: fraction_columns(phase) for phase in _PHASES.values()}
_NEEDS = {
    "vle": ("T_K", "p_Pa", "x1"),
    "lle": ("T_K", "x1"),
    "gamma_inf": ("T_K", "x1", "gamma_inf"),
    "excess_enthalpy": ("T_K", "x1", "hE_J_mol"),
    "solubility": ("T_K", "x1"),
    "vle_ternary": ("T_K", "p_Pa", *_FRACTIONS["x"]),
    "lle_ternary": ("T_K", *_FRACTIONS["x"], *_FRACTIONS["x_other"]),
}
_JOINED = {
    "vle": ("T_K", "p_Pa", "x1", "y1"),
    "lle": ("T_K", "p_Pa", "x1", "x1_other"),
    "vle_ternary": ("T_K", "p_Pa", *_FRACTIONS["x"], *_FRACTIONS["y"]),
    "lle_ternary": ("T_K", "p_Pa", *_FRACTIONS["x"], *_FRACTIONS["x_other"]),
}
_RANGES = {
    "T_K": T_RANGE_K,
    "p_Pa": (0.0, MAX_P_PA),
    "gamma_inf": GAMMA_RANGE,
    **dict.fromkeys(chain(*_FRACTIONS.values()), (0.0, 1.0)),
}
_ROUNDING = 0.02
_IDENTIFIERS = ("sStandardInChIKey", "sStandardInChI", "sSmiles", "sIUPACName", "sCommonName")
_REFERENCES = ("nCompIndex", "RegNum/nOrgNum", "RegNum/nCASRNum")
_MOST_NAMES = 20
# Elsewhere this is benzylamine, but the archive has it for an aniline (10.1016/j.tca.2010.07.027).
_ARCHIVE_NAMES = {"phenylmethylamine": "N-methylaniline"}


class _Unusable(Exception):
    """Why a block gives no points."""


class _BadValue(Exception):
    """What is wrong in a row."""


def _text(element: Element, path: str) -> str:
    return clean_text(element.findtext(path) or "")


def _identifiers(compound: Element) -> list[str]:
    """All that a compound is called, the most exact first."""
    key, *others = ([clean_text(e.text or "") for e in compound.iter(tag)] for tag in _IDENTIFIERS)
    digits = _text(compound, "RegNum/nCASRNum")
    cas = [f"{digits[:-3]}-{digits[-3:-1]}-{digits[-1]}"] if len(digits) > 4 else []
    given = list(filter(None, chain(key, cas, *others)))[:_MOST_NAMES]
    texts = [_ARCHIVE_NAMES.get(text, text) for text in given]
    return list(dict.fromkeys(chain(texts, *map(other_forms, texts))))


def _number_of(element: Element | None) -> str:
    """The number by which a file refers to the compound that `element` is or speaks of."""
    for path in _REFERENCES:
        if element is not None and (number := _text(element, path)):
            return f"{path} {number}"
    return ""


@dataclass(frozen=True)
class _Quantity:
    """A property, variable or constraint. `column` is a fraction's phase, or "" for no use here."""

    name: str
    compound: str
    column: str

    @classmethod
    def of(cls, element: Element) -> "_Quantity":
        if element.tag == "Property":
            identity, name = element.find("Property-MethodID"), _text(element, ".//ePropName")
            phase = _text(element, "PropPhaseID/ePropPhase")
            if (shown := _text(element, "ePresentation")) not in ("", "Direct value, X"):
                name = f"{name} ({shown})"
            if (state := _text(element, "eStandardState")) not in _PURE_LIQUID_STATES:
                name = f"{name} ({state})"
        else:
            identity = element.find(f"{element.tag}ID")
            name = _text(element, f"{element.tag}ID/{element.tag}Type/*")
            phase = _text(element, ".//eVarPhase") or _text(element, ".//eConstraintPhase")
        column = _PHASES.get(phase, "") if name in _COMPOSITIONS else _STATES.get(name, ("",))[0]
        if name in _COMPOSITIONS and not column:
            name = f"{name} in the phase {phase!r}"
        return cls(name, _number_of(identity), column)


def _kind(block: Element, properties: list[_Quantity], count: int) -> tuple[str, str]:
    """The kind of a block of `count` components, and for a solubility the number of the solid."""
    named = {(_text(e, "ePhase"), _number_of(e)) for e in block.iterfind("PhaseID")}
    phases = {phase for phase, _ in named} - {"Air at 1 atmosphere"}
    solids = [number for phase, number in named if phase.startswith("Crystal")]
    columns, ternary = {quantity.column for quantity in properties}, "_ternary" * (count == 3)
    if phases <= {*_PHASES}:
        if "gamma_inf" in columns:
            kind = "gamma_inf"
        elif "hE_J_mol" in columns:
            kind = "" if "Liquid mixture 2" in phases else "excess_enthalpy"
        elif "Liquid mixture 2" in phases:
            kind = "lle"
        else:
            kind = "vle" if "Gas" in phases and len(phases) == 2 else ""
        if kind and kind + ternary in _NEEDS:
            return kind + ternary, ""
    elif len(phases) - 1 == len(solids) == 1:
        is_pure = solids[0] and not any("intercomponent" in phase for phase in phases)
        if is_pure and "Liquid" in phases and not ternary and columns <= {"x", "T_K"}:
            return "solubility", solids[0]
        if not (solids[0] or ternary):
            raise _Unusable("it does not say which compound its Crystal is")
    raise _Unusable(f"{count} components in the phases {', '.join(sorted(phases)) or 'of no name'}")


class _Report:
    """One file: its compounds, and the points found so far."""

    def __init__(self, label: str, root: Element, naming: Naming, skip_bad_rows: bool) -> None:
        self.label, self.naming, self.skip_bad_rows = label, naming, skip_bad_rows
        listed = root.findall("Compound")
        self.compounds = {f"{path} {_text(e, path)}": e for e in listed for path in _REFERENCES}
        self.keys: dict[str, str] = {}
        self.synonyms: list[str] = []
        self.points: list[_Point] = []
        self.waiting: dict[tuple[object, ...], deque[_Point]] = defaultdict(deque)

    def _key(self, number: str) -> str:
        if number not in self.keys:
            if (compound := self.compounds.get(number)) is None:
                raise InputError(f"{self.label} refers to a compound that it lacks ({number})")
            if not (texts := _identifiers(compound)):
                raise _Unusable("a compound has no name")
            self.keys[number] = self.naming.key(texts, self.label, _text(compound, "sFormulaMolec"))
            found = self.naming.compounds.get(self.keys[number])
            if found and not {found.name, found.inchikey, found.cas} & set(texts):
                self.synonyms.append(f"{texts[0]!r} as {found.name}")
        return self.keys[number]

    def _value(self, quantity: _Quantity, text: str, keys: list[str]) -> tuple[str, float]:
        """The column and its value. Of three components, a fraction keeps its basis for now."""
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise _BadValue(f"{quantity.name!r}: {text[:40]!r} is not a number")
        if quantity.name not in _COMPOSITIONS:
            return quantity.column, value * _STATES[quantity.name][1]
        if (key := self._key(quantity.compound)) not in keys:
            raise _Unusable("it has a fraction of a compound that is none of its components")
        which, columns = keys.index(key), _FRACTIONS[quantity.column]
        if len(keys) == 3:
            return columns[which], value
        if quantity.name != "Mole fraction":
            masses = self.naming.molar_masses([key, keys[1 - which]])
            if quantity.name != "Mass fraction":
                value = value * masses[0] / (abs(value) * masses[0] + 1000)
            if 0 <= value <= 1:
                value = float(mole_fractions([value, 1 - value], masses)[0])
        return columns[0], 1 - value if which else value

    def read(self, block: Element, number: int) -> Iterator[tuple[object, str]]:
        """Take in a block's points, and give (place, reason) for each row that has none."""
        components = [_number_of(component) for component in block.iterfind("Component")]
        if len(components) not in (2, 3):
            raise _Unusable("a pure compound" if len(components) < 2 else "over three components")
        properties = {_text(e, "nPropNumber"): _Quantity.of(e) for e in block.iterfind("Property")}
        variables = {_text(e, "nVarNumber"): _Quantity.of(e) for e in block.iterfind("Variable")}
        fixed = [
            (_Quantity.of(e), _text(e, "nConstraintValue")) for e in block.iterfind("Constraint")
        ]
        if not (useful := [quantity for quantity in properties.values() if quantity.column]):
            raise _Unusable("; ".join(quantity.name for quantity in properties.values())[:200])
        kind, solid = _kind(block, useful, len(components))
        conditions = [*variables.values(), *(quantity for quantity, _ in fixed)]
        for quantity in conditions:
            if not quantity.column:
                raise _Unusable(f"it depends on {quantity.name[:80]!r}")
        # In the file's order of compounds, so that all blocks of a system agree on the first.
        components.sort(key=lambda name: (name != solid, len(name), name))
        keys = [self._key(component) for component in components]
        bases = {quantity.name for quantity in (*conditions, *useful)} & {*_COMPOSITIONS}
        if bases - {"Mole fraction"} and np.isnan(self.naming.molar_masses(keys)).any():
            raise _Unusable("its mass fractions or molalities are of an unknown compound")
        if len(keys) == 3 and bases not in ({"Mole fraction"}, {"Mass fraction"}):
            raise _Unusable("its three components are not all in mole or all in mass fractions")
        system: _Point = {
            "kind": kind,
            "block": number,
            **dict(zip(COMPONENTS, keys, strict=False)),
        }
        system["by_mass"] = len(keys) == 3 and "Mass fraction" in bases
        for index, row in enumerate(block.iterfind("NumValues"), 1):
            place = f"block {number}, row {index}"
            try:
                given, measured = self._row(row, keys, fixed, variables, properties)
            except _BadValue as fault:
                if not self.skip_bad_rows:
                    remedy = "--skip-bad-rows reads the other rows."
                    raise InputError(f"{self.label}, {place}, {fault}\n  {remedy}") from None
                yield place, str(fault)
                continue
            start = system | {"place": place}
            if not measured:
                yield place, "no value, or only a limit"
            elif kind == "gamma_inf":
                gammas = [(found, value) for found, (_, value) in measured.items()]
                yield from ((place, why) for why in self._add_gammas(start | given, gammas))
            else:
                self._join(start, given, dict(measured.values()))

    def _row(
        self,
        row: Element,
        keys: list[str],
        fixed: list[tuple[_Quantity, str]],
        variables: dict[str, _Quantity],
        properties: dict[str, _Quantity],
    ) -> tuple[dict[str, float], dict[_Quantity, tuple[str, float]]]:
        """The state of one row, and the column and value of each property measured in it."""
        given, measured = list(fixed), {}
        for item in row.iterfind("VariableValue"):
            if (found := variables.get(_text(item, "nVarNumber"))) is None:
                raise _BadValue("a value belongs to no variable of the block")
            given.append((found, _text(item, "nVarValue")))
        for item in row.iterfind("PropertyValue"):
            found = properties.get(_text(item, "nPropNumber"))
            if found and found.column and (text := _text(item, "nPropValue")):
                measured[found] = self._value(found, text, keys)
        return dict(self._value(found, text, keys) for found, text in given), measured

    def _add_gammas(self, point: _Point, measured: list[tuple[_Quantity, float]]) -> Iterator[str]:
        for quantity, gamma in measured:
            if quantity.column != "gamma_inf":
                continue
            solute = self._key(quantity.compound)
            is_first = solute == point["component1"]
            if point.get("x1") != (0.0 if is_first else 1.0):
                yield "an activity coefficient that is not at infinite dilution"
                continue
            solvent = point["component2" if is_first else "component1"]
            names = {"component1": solute, "component2": solvent}
            self.points.append(point | names | {"x1": 0.0, "gamma_inf": gamma})

    def _join(self, start: _Point, given: dict[str, float], measured: dict[str, float]) -> None:
        """Add `measured` to an earlier point in the state `given` that lacks it, or a new one."""
        system = (start["kind"], start["by_mass"], *map(start.get, COMPONENTS))

        def key(state: _Point, columns: tuple[str, ...], wanted: str) -> tuple[object, ...]:
            return (*system, wanted, *((name, round(state[name], 9)) for name in sorted(columns)))

        queue = self.waiting.get(key(given, tuple(given), min(measured)), deque())
        while queue and measured.keys() & queue[0].keys():
            queue.popleft()
        if queue:
            point = queue.popleft()
        else:
            self.points.append(point := start | given)
        point |= measured
        columns = _JOINED.get(start["kind"], ())
        known = [name for name in columns if name in point]
        # As many values as components fix the state of two phases; liquids hardly depend on p.
        count = 3 if "component3" in start else 2
        fewer = (state for state in combinations(known, count - 1) if state[0] == "T_K")
        states = [*combinations(known, count), *fewer]
        for wanted in set(columns) - set(known):
            for state in states:
                self.waiting[key(point, state, wanted)].append(point)


def _complete_phases(point: _Point, naming: Naming) -> str:
    """Give each phase of three components all its mole fractions, or tell why that fails."""
    for columns in _FRACTIONS.values():
        x = np.array([point.pop(column, np.nan) for column in columns])
        if np.isnan(x).sum() > 1:
            continue
        x[np.isnan(x)] = max(1 - np.nansum(x), 0)
        if abs(x.sum() - 1) > _ROUNDING:
            return f"{', '.join(columns)} do not add up to 1"
        masses = naming.molar_masses(map(point.__getitem__, COMPONENTS)) if point["by_mass"] else 1
        point |= zip(columns, mole_fractions(x, masses).tolist(), strict=True)
    return ""


def _fault(point: _Point, naming: Naming) -> str:
    if "component3" in point:
        if fault := _complete_phases(point, naming):
            return fault
    elif "x1" not in point and "x1_other" in point:
        point["x1"] = point.pop("x1_other")
    for column in _NEEDS[point["kind"]]:
        if column not in point:
            return f"no block gives the {column} of this point"
    for column, (low, high) in _RANGES.items():
        if not low <= point.get(column, low) <= high:
            return f"{column} is not between {low:g} and {high:g}"
    return "p_Pa is zero" if point["kind"].startswith("vle") and not point["p_Pa"] else ""


def read_thermoml(
    label: str, root: Element, naming: Naming, default: str, skip_bad_rows: bool
) -> tuple[pd.DataFrame, list[tuple[object, str]]]:
    """The points of a file, and (place, reason) for all that it holds besides."""
    report = _Report(label, root, naming, skip_bad_rows)
    passed: list[tuple[object, str]] = []
    for number, block in enumerate(root.iterfind("PureOrMixtureData"), 1):
        try:
            passed += report.read(block, number)
        except _Unusable as reason:
            passed.append((f"block {number}", str(reason)))
    for number, _ in enumerate(root.iterfind("ReactionData"), 1):
        passed.append((f"block {number} of reactions", "reaction data"))
    if report.synonyms:
        warn(f"{label} has names only, and is read with {'; '.join(report.synonyms[:10])}")
    reference, points = _text(root, "Citation/sDOI") or default, []
    for point in report.points:
        if fault := _fault(point, naming):
            passed.append((point["place"], fault))
        else:
            labels = {"reference": reference, "dataset": f"{reference}, block {point['block']}"}
            points.append({**COLUMNS, **point, **labels, "origin": ORIGIN})
    return pd.DataFrame(points, columns=list(COLUMNS)), passed
