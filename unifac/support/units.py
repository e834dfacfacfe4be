"""Temperatures and pressures as people write them, converted to K and Pa."""

import math
import re
import unicodedata
import warnings

from unifac.errors import InputError, UnifacWarning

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
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")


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


def _split(text: str, what: str, example: str) -> tuple[float, str]:
    match = _QUANTITY.fullmatch(text)
    if not match or not math.isfinite(float(match[1])):
        raise InputError(f"{text!r} is not a {what}; write it like {example}")
    return float(match[1]), match[2]


def parse_temperature(text: str) -> float:
    """`298.15`, `25C` or `77 °F` in K. A bare number is kelvin."""
    value, unit = _split(text, "temperature", "298.15, 298.15K or 25C")
    if not (symbol := temperature_unit(unit or "K")):
        raise InputError(f"unknown temperature unit {unit!r} in {text!r}; use K, C or F")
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
    """`1bar` or `760 mmHg` in Pa. A bare number is refused: every unit is someone's default."""
    value, unit = _split(text, "pressure", "1bar or 101.325kPa")
    if not (symbol := pressure_unit(unit)):
        cause = f"has the unknown unit {unit!r}" if unit else "needs a unit, as in 1bar"
        raise InputError(f"pressure {text!r} {cause}; use {', '.join(PASCALS_PER_UNIT)}")
    if value <= 0:
        raise InputError(f"pressure {text!r} is not above zero")
    return value * PASCALS_PER_UNIT[symbol]
