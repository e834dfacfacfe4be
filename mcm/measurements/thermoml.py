"""Binary VLE, LLE, gamma at infinite dilution and excess enthalpies in ThermoML files.

A block (`PureOrMixtureData`) gives properties as functions of variables and constraints. One point
is often spread over several blocks, such as p(x, T) and y(x, T), which are joined here.
"""

import codecs
import math
import re
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, combinations
from typing import Any, TypeAlias
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from mcm.measurements.bundled import ORIGIN
from mcm.measurements.collection import COLUMNS
from mcm.measurements.index_names import other_forms
from mcm.measurements.naming import Naming
from mcm.measurements.quantities import GAMMA_RANGE, MAX_P_PA, T_RANGE_K, mole_fraction
from unifac.errors import InputError
from unifac.tabular.cells import clean_text, warn
from unifac.tabular.limits import check_size
from unifac.tabular.text import decoded

MAX_BYTES = 100_000_000
MAX_TAGS = 5_000_000

_Point: TypeAlias = dict[str, Any]

_STATES = {
    "Temperature, K": ("T_K", 1.0),
    "Boiling temperature at pressure P, K": ("T_K", 1.0),
    "Liquid-liquid equilibrium temperature, K": ("T_K", 1.0),
    "Pressure, kPa": ("p_Pa", 1e3),
    "Vapor or sublimation pressure, kPa": ("p_Pa", 1e3),
    "Excess molar enthalpy (molar enthalpy of mixing), kJ/mol": ("hE_J_mol", 1e3),
    "Activity coefficient": ("gamma_inf", 1.0),
}
_COMPOSITIONS = ("Mole fraction", "Mass fraction", "Molality, mol/kg")
_PHASES = {"Liquid": "x1", "Liquid mixture 1": "x1", "Liquid mixture 2": "x1_other", "Gas": "y1"}
_PURE_LIQUID_STATES = ("", "Pure compound", "Pure liquid solute")
_NEEDS = {
    "vle": ("T_K", "p_Pa", "x1"),
    "lle": ("T_K", "x1"),
    "gamma_inf": ("T_K", "x1", "gamma_inf"),
    "excess_enthalpy": ("T_K", "x1", "hE_J_mol"),
}
_JOINED = {"vle": ("T_K", "p_Pa", "x1", "y1"), "lle": ("T_K", "p_Pa", "x1", "x1_other")}
_RANGES = {
    "T_K": T_RANGE_K,
    "p_Pa": (0.0, MAX_P_PA),
    "gamma_inf": GAMMA_RANGE,
    **dict.fromkeys(("x1", "y1", "x1_other"), (0.0, 1.0)),
}
_IDENTIFIERS = ("sStandardInChIKey", "sStandardInChI", "sSmiles", "sIUPACName", "sCommonName")
_REFERENCES = ("nCompIndex", "RegNum/nOrgNum", "RegNum/nCASRNum")
_MOST_NAMES = 20
# Elsewhere this is benzylamine, but the archive has it for an aniline (10.1016/j.tca.2010.07.027).
_ARCHIVE_NAMES = {"phenylmethylamine": "N-methylaniline"}
_DECLARED = re.compile(rb"""<\?xml[^>]{0,200}?encoding\s*=\s*["']([\w.-]+)""")


class _Unusable(Exception):
    """Why a block gives no points."""


def is_xml(data: bytes) -> bool:
    """Whether a file's content starts like XML, in any encoding."""
    start = data[:2000].lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF16_LE).replace(b"\0", b"")
    return bool(re.match(rb"\s*<[?!A-Za-z]", start))


def _root(label: str, data: bytes, encoding: str | None) -> Element:
    check_size(label, len(data), MAX_BYTES, "bytes of XML")
    check_size(label, data.count(b"<") + data.count(b"="), MAX_TAGS, "XML tags and attributes")
    declared = _DECLARED.search(data[:400])
    if declared and not declared[1].lower().startswith(b"utf"):
        encoding = encoding or declared[1].decode()
    try:
        # Decoded here, because the parser knows no encoding with several bytes a character.
        root: Element = fromstring(decoded(label, data, encoding).lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(f"{label} declares a DTD or entities, which ThermoML never has") from None
    except ParseError as error:
        raise InputError(f"{label} is not well-formed XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "DataReport":
        raise InputError(f"{label} is not ThermoML: its root is {root.tag[:40]!r}, not DataReport")
    return root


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
    """A property, variable or constraint. `column` is "" for one that is of no use here."""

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


def _kind(block: Element, properties: list[_Quantity]) -> str:
    phases = {clean_text(phase.text or "") for phase in block.iterfind("PhaseID/ePhase")}
    columns = {quantity.column for quantity in properties}
    if phases <= {*_PHASES, "Air at 1 atmosphere"}:
        if "gamma_inf" in columns:
            return "gamma_inf"
        if "hE_J_mol" in columns and "Liquid mixture 2" not in phases:
            return "excess_enthalpy"
        if "Liquid mixture 2" in phases and "hE_J_mol" not in columns:
            return "lle"
        if "Gas" in phases and len(phases) == 2:
            return "vle"
    raise _Unusable(f"its phases are {', '.join(sorted(phases)) or 'not named'}")


class _Report:
    """One file: its compounds, and the points found so far."""

    def __init__(self, label: str, root: Element, naming: Naming) -> None:
        self.label, self.naming = label, naming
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

    def _value(self, quantity: _Quantity, text: str, pair: list[str], where: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"{where}, {quantity.name!r}: {text[:40]!r} is not a number")
        if quantity.name not in _COMPOSITIONS:
            return value * _STATES[quantity.name][1]
        is_first = self._key(quantity.compound) == pair[0]
        if quantity.name != "Mole fraction":
            own, other = self.naming.molar_masses(pair if is_first else pair[::-1])
            if math.isnan(own + other):
                raise _Unusable("its mass fractions or molalities are of an unusable compound")
            if quantity.name != "Mass fraction":
                value = value * own / (abs(value) * own + 1000)
            if 0 <= value <= 1:
                value = float(mole_fraction(np.array(value), own, other))
        return value if is_first else 1 - value

    def read(self, block: Element, number: int) -> Iterator[tuple[object, str]]:
        """Take in a block's points, and give (place, reason) for each row that has none."""
        components = [_number_of(component) for component in block.iterfind("Component")]
        if len(components) != 2:
            raise _Unusable("a pure compound" if len(components) < 2 else "over two components")
        properties = {_text(e, "nPropNumber"): _Quantity.of(e) for e in block.iterfind("Property")}
        variables = {_text(e, "nVarNumber"): _Quantity.of(e) for e in block.iterfind("Variable")}
        constraints = [(_Quantity.of(e), e) for e in block.iterfind("Constraint")]
        if not (useful := [quantity for quantity in properties.values() if quantity.column]):
            raise _Unusable("; ".join(quantity.name for quantity in properties.values())[:200])
        kind = _kind(block, useful)
        for quantity in (*variables.values(), *(quantity for quantity, _ in constraints)):
            if not quantity.column:
                raise _Unusable(f"it depends on {quantity.name[:80]!r}")
        # In the file's order of compounds, so that all blocks of a system agree on the first.
        components.sort(key=lambda name: (len(name), name))
        pair = [self._key(component) for component in components]
        where = f"{self.label}, block {number}"
        fixed = {
            quantity.column: self._value(quantity, _text(element, "nConstraintValue"), pair, where)
            for quantity, element in constraints
        }
        system = {"kind": kind, "component1": pair[0], "component2": pair[1], "block": number}
        for index, row in enumerate(block.iterfind("NumValues"), 1):
            place, given, measured = f"block {number}, row {index}", dict(fixed), []
            where, start = f"{self.label}, {place}", system | {"place": place}
            for item in row.iterfind("VariableValue"):
                if (found := variables.get(_text(item, "nVarNumber"))) is None:
                    raise InputError(f"{where}: a value belongs to no variable of the block")
                given[found.column] = self._value(found, _text(item, "nVarValue"), pair, where)
            for item in row.iterfind("PropertyValue"):
                found = properties.get(_text(item, "nPropNumber"))
                if found and found.column and (text := _text(item, "nPropValue")):
                    measured.append((found, self._value(found, text, pair, where)))
            if not measured:
                yield place, "no value, or only a limit"
            elif kind == "gamma_inf":
                yield from ((place, why) for why in self._add_gammas(start | given, measured))
            else:
                self._join(start, given, {found.column: value for found, value in measured})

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
        system = (start["kind"], start["component1"], start["component2"])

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
        # Two values fix the state of a binary in two phases; two liquids hardly depend on p.
        states = [*combinations(known, 2), *([("T_K",)] * (known[:1] == ["T_K"]))]
        for wanted in set(columns) - set(known):
            for state in states:
                self.waiting[key(point, state, wanted)].append(point)


def _fault(point: _Point) -> str:
    if "x1" not in point and "x1_other" in point:
        point["x1"] = point.pop("x1_other")
    for column in _NEEDS[point["kind"]]:
        if column not in point:
            return f"no block gives the {column} of this point"
    for column, (low, high) in _RANGES.items():
        if not low <= point.get(column, low) <= high:
            return f"{column} is not between {low:g} and {high:g}"
    return "p_Pa is zero" if point["kind"] == "vle" and not point["p_Pa"] else ""


def read_thermoml(
    label: str, data: bytes, encoding: str | None, naming: Naming, default: str
) -> tuple[pd.DataFrame, list[tuple[object, str]]]:
    """The points of a file, and (place, reason) for all that it holds besides."""
    root = _root(label, data, encoding)
    report = _Report(label, root, naming)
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
        if fault := _fault(point):
            passed.append((point["place"], fault))
        else:
            labels = {"reference": reference, "dataset": f"{reference}, block {point['block']}"}
            points.append({**COLUMNS, **point, **labels, "origin": ORIGIN})
    return pd.DataFrame(points, columns=list(COLUMNS)), passed
