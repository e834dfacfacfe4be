"""The units and the values that a quantity may have in a file."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from unifac.support import units
from unifac.tabular.columns import name_key

T_RANGE_K = (90.0, 1000.0)
MAX_P_PA = 1e9
GAMMA_RANGE = (1e-30, 1e30)

_JOULES_PER_MOLE = {"jmol": 1.0, "kjmol": 1e3, "calmol": 4.184, "kcalmol": 4184.0}


class Unit(NamedTuple):
    """`recognise` turns a spelling into a key of `to_si`, which has the scale and the offset."""

    recognise: Callable[[str], str | None]
    to_si: Mapping[str, tuple[float, float]]
    known: str
    example: str
    usual: str


def _pressure_unit(unit: str) -> str | None:
    gauge = units.gauge_unit(unit)
    return f"{gauge}(g)" if gauge else units.pressure_unit(unit)


def _enthalpy_unit(unit: str) -> str | None:
    key = name_key(unit).removesuffix("1").removesuffix("e")
    return key if key in _JOULES_PER_MOLE else None


_KELVIN = units.KELVIN_SCALE_AND_OFFSET
_PASCAL = {unit: (scale, 0.0) for unit, scale in units.PASCALS_PER_UNIT.items()}
_GAUGE = {f"{unit}(g)": (scale, _PASCAL["atm"][0]) for unit, (scale, _) in _PASCAL.items()}
_JOULE = {unit: (scale, 0.0) for unit, scale in _JOULES_PER_MOLE.items()}
UNITS = {
    "T": Unit(units.temperature_unit, _KELVIN, "K, °C, °F", "'T / K' or 'T / °C'", "C"),
    "p": Unit(
        _pressure_unit, _PASCAL | _GAUGE, ", ".join(_PASCAL), "'p / kPa' or 'p / bar'", "kPa"
    ),
    "hE": Unit(
        _enthalpy_unit, _JOULE, "J/mol, kJ/mol, cal/mol, kcal/mol", "'hE / (J/mol)'", "J/mol"
    ),
}
UNITS |= {
    "Tm": UNITS["T"]._replace(example="'Tm / K' or 'Tm / °C'"),
    "Hfus": UNITS["hE"]._replace(example="'Hfus / (kJ/mol)'"),
}
