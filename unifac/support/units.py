"""Quantities as people write them, converted to SI, and back into the units that they ask for."""

import re
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from unifac.errors import CompoundError, InputError, UnifacWarning
from unifac.support.arrays import Floats
from unifac.support.numerals import parse_number, split_quantity

Values = TypeVar("Values", float, Floats)

ROOM_T = 298.15

PASCALS_PER_UNIT = {
    "Pa": 1.0,
    "hPa": 1e2,
    "kPa": 1e3,
    "MPa": 1e6,
    "mbar": 1e2,
    "bar": 1e5,
    "atm": 101325.0,
    "mmHg": 133.322387415,
    "Torr": 101325.0 / 760,
    "psi": 6894.757293168,
    "psia": 6894.757293168,
}
KELVIN_SCALE_AND_OFFSET = {"K": (1.0, 0.0), "C": (1.0, 273.15), "F": (5 / 9, 459.67 * 5 / 9)}

_LIKELY_CELSIUS = 200.0
"""Few liquids exist below this many kelvin, so a smaller bare number was probably meant in °C."""
_HOTTEST, _HIGHEST_PRESSURE = 1e4, 3e7
"""No question goes beyond these (K, Pa), which settles what the comma in `1,013bar` means."""

_PRESSURE_SPELLINGS = {name.lower(): name for name in PASCALS_PER_UNIT} | {
    "pascal": "Pa",
    "n/m2": "Pa",
    "kilopascal": "kPa",
    "kn/m2": "kPa",
    "millibar": "mbar",
    "bara": "bar",
    "bars": "bar",
}
_TEMPERATURE_SPELLINGS = {
    **dict.fromkeys(("k", "kelvin"), "K"),
    **dict.fromkeys(("c", "celsius", "centigrade"), "C"),
    **dict.fromkeys(("f", "fahrenheit"), "F"),
}
# Whatever a code page has made of the degree sign stands where it stood.
_DEGREES = re.compile(r"^(?:deg(?:rees?|\.)?|grad|[o?*]|[^\x00-\x7f]{1,2})")
_GAUGE = re.compile(r"(?i)(?:g|\(g\)?|\(?gauge\)?|ü)$")
_PLAIN_UNIT = str.maketrans("μ", "u", ".*·⋅-")


def _squeezed(unit: str) -> str:
    return re.sub(r"[\s_^]", "", unicodedata.normalize("NFKC", unit.replace("º", "°")))


def temperature_unit(unit: str) -> str | None:
    """The key in `KELVIN_SCALE_AND_OFFSET` for a spelling such as `°C`, `degC` or `kelvin`."""
    return _TEMPERATURE_SPELLINGS.get(_DEGREES.sub("", _squeezed(unit).lower()))


def pressure_unit(unit: str) -> str | None:
    """The key in `PASCALS_PER_UNIT` for a spelling such as `KPA`, `mm Hg` or `bar abs`."""
    text = re.sub(r"(?i)\(a\)$|\(?abs\.?\)?$", "", _squeezed(unit))
    # Letter case is free, but millipascal must not pass for megapascal.
    return None if text == "mPa" else _PRESSURE_SPELLINGS.get(text.lower())


def gauge_unit(unit: str) -> str | None:
    """The same for a pressure above that of the atmosphere, as in `barg` or `psi (gauge)`."""
    return None if pressure_unit(unit) else pressure_unit(_GAUGE.sub("", unit))


def parse_temperature(text: str) -> float:
    """`298.15`, `25C`, `25,5C` or `77 °F` in K. A bare number is kelvin."""
    number, unit = split_quantity(text, "temperature", "298.15, 298.15K or 25C")
    if not (symbol := temperature_unit(unit or "K")):
        raise InputError(f"unknown temperature unit {unit!r} in {text!r}; use K, C or F")
    value = parse_number(number, "temperature", _HOTTEST)
    scale, offset = KELVIN_SCALE_AND_OFFSET[symbol]
    if value * scale + offset <= 0:
        raise InputError(f"temperature {text!r} is not above 0 K; a bare number is kelvin")
    if not unit and value < _LIKELY_CELSIUS:
        warnings.warn(
            f"the temperature {value:g} has no unit, and is taken as {value:g} K; write {value:g}C "
            f"for Celsius, or {value:g}K to confirm it",
            UnifacWarning,
            stacklevel=2,
        )
    return value * scale + offset


def parse_pressure(text: str) -> float:
    """`1bar`, `760 mmHg` or `2barg` in Pa. A gauge pressure counts from 1 atm.

    A bare number is refused: every unit is someone's default.
    """
    number, unit = split_quantity(text, "pressure", "1bar or 101.325kPa")
    absolute = pressure_unit(unit)
    if not (symbol := absolute or gauge_unit(unit)):
        cause = f"has the unknown unit {unit!r}" if unit else "needs a unit, as in 1bar"
        raise InputError(f"pressure {text!r} {cause}; use {', '.join(PASCALS_PER_UNIT)}")
    factor = PASCALS_PER_UNIT[symbol]
    pascals = parse_number(number, "pressure", _HIGHEST_PRESSURE / factor) * factor
    pascals += 0 if absolute else PASCALS_PER_UNIT["atm"]
    if not 0 < pascals < np.inf:
        raise InputError(f"pressure {text!r} is not {'finite' if pascals > 0 else 'above zero'}")
    return pascals


def parse_quantity(text: str, what: str, factors: Mapping[str, float]) -> float:
    """A number times the factor of its unit, which must be one of `factors` in any spelling."""

    def plain(unit: str) -> str:
        return _squeezed(unit).translate(_PLAIN_UNIT).lower()

    number, unit = split_quantity(text, what, f"1.5{next(iter(factors))}")
    if not (matches := [name for name in factors if plain(name) == plain(unit)]):
        raise InputError(f"{what} {text!r} needs a number and a unit: {', '.join(factors)}")
    return parse_number(number, what) * factors[matches[0]]


def molar_masses(compounds: Sequence[Any]) -> Floats:
    """The `molar_mass` (n,) of each compound, in g/mol."""
    if unknown := [one.name for one in compounds if not one.molar_mass]:
        raise CompoundError(
            f"the molar mass of {unknown[0]} is unknown; give its structure, or use mole fractions"
        )
    return np.array([one.molar_mass for one in compounds], dtype=np.float64)


def mass_fractions(x: ArrayLike, masses: ArrayLike) -> Floats:
    """Mole fractions (..., n) as mass fractions, given molar masses (n,)."""
    weights: Floats = np.multiply(x, masses)
    return weights / weights.sum(axis=-1, keepdims=True)


def mole_fractions(w: ArrayLike, masses: ArrayLike) -> Floats:
    """Mass fractions (..., n) as mole fractions, given molar masses (n,)."""
    return mass_fractions(w, np.divide(1.0, masses))


@dataclass(frozen=True)
class Units:
    """What is printed and plotted: a unit of T, one of p, and mass or mole fractions."""

    T: str = "K"
    p: str = "kPa"
    mass: bool = False

    @property
    def T_symbol(self) -> str:
        """K, °C or °F."""
        return self.T if self.T == "K" else f"°{self.T}"

    @property
    def basis(self) -> str:
        """The word before "fraction"."""
        return "mass" if self.mass else "mole"

    @property
    def letter(self) -> str:
        """The symbol of a liquid's fraction."""
        return "w" if self.mass else "x"

    def temperature(self, T: Values) -> Values:
        """From K."""
        scale, offset = KELVIN_SCALE_AND_OFFSET[self.T]
        return (T - offset) / scale

    def pressure(self, p: Values) -> Values:
        """From Pa."""
        return p / PASCALS_PER_UNIT[self.p]

    def fractions(self, x: ArrayLike, compounds: Sequence[Any]) -> Floats:
        """From mole fractions (..., n) of these compounds."""
        return mass_fractions(x, molar_masses(compounds)) if self.mass else np.asarray(x, float)

    def T_text(self, T: float) -> str:
        """A temperature in K, as text with its unit."""
        return f"{self.temperature(T):z.2f} {self.T_symbol}"

    def p_text(self, p: float) -> str:
        """A pressure in Pa, as text with its unit."""
        return f"{self.pressure(p):.6g} {self.p}"


DEFAULT_UNITS = Units()
_BASES = dict.fromkeys(("mass", "weight", "wt", "w"), True) | dict.fromkeys(
    ("mole", "moles", "molar", "mol", "x"), False
)


def parse_units(text: str | Units) -> Units:
    """`C,bar,mass` in any order. What is left out stays K, kPa and mole fractions."""
    if isinstance(text, Units):
        return text
    chosen: dict[str, Any] = {}
    for word in re.findall(r"[^,;\s]+", text):
        options = {
            "T": temperature_unit(word),
            "p": pressure_unit(word),
            "mass": _BASES.get(word.lower()),
        }
        found = {name: value for name, value in options.items() if value is not None}
        if not found:
            raise InputError(
                f"unknown unit {word!r} in {text!r}; list any of K, C or F; "
                f"{', '.join(PASCALS_PER_UNIT)}; and mole or mass, as in C,bar,mass"
            )
        if found.keys() & chosen.keys():
            raise InputError(f"the units {text!r} name two for one quantity; leave out {word!r}")
        chosen |= found
    return Units(**chosen)
