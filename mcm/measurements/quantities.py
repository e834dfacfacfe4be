"""The columns of a table of measurements, in K, Pa and mole fractions."""

import shlex
from collections.abc import Mapping

import numpy as np

from mcm.measurements.headers import Field
from mcm.measurements.layout import Section
from mcm.measurements.titles import speaks_of_mass, speaks_of_per_cent
from mcm.measurements.units import GAMMA_RANGE, MAX_P_PA, T_RANGE_K, UNITS
from unifac.errors import InputError
from unifac.support.arrays import Floats
from unifac.tabular import Block, cells
from unifac.tabular.cells import written_number

NO_UNIT = "has no unit"

_SURELY_KELVIN_FROM = 200.0
_LIKE_KELVIN_FROM = 273.0
_UNLIKELY_VLE_FROM_PA = 3e7


def as_flag(block: Block, column: int, meaning: str) -> str:
    """The option that gives a column this meaning, ready for a shell."""
    return f"--column {shlex.quote(f'{block.header[column]}={meaning}')}"


def in_si(block: Block, column: int, role: str, header_unit: str, bare: str = "") -> Floats:
    """A column in K, Pa or J/mol. `bare` is the unit where neither name nor cell has one."""

    def convert(own: str) -> tuple[float, float]:
        unit = UNITS[role].recognise(own) if own else header_unit or bare
        if not unit:
            flag, like = as_flag(block, column, UNITS[role].usual), UNITS[role].example
            remedy = f"give it as in {flag}, or name the column like {like}"
            raise InputError(f"has the unknown unit {own!r}" if own else f"{NO_UNIT}; {remedy}")
        if header_unit and unit != header_unit:
            raise InputError("has another unit than the name of its column")
        return UNITS[role].to_si[unit]

    return block.numbers(column, convert)


def _require(block: Block, values: Floats, good: np.ndarray, column: int, cause: str) -> None:
    block.require(good | np.isnan(values), column, cause)


def warn(block: Block, column: int, text: str) -> None:
    """Warn of how a column is read."""
    cells.warn(f"{block.sheet.label}, column {block.header[column]!r} {text}")


def bare_unit(block: Block, column: int, is_diagram: bool) -> str:
    """What temperatures without a unit are in; "" if that is not sure enough.

    They are kelvin if too high for °C. Low ones are °C only in a diagram, where a mistake shows.
    """
    numbers = (written_number(text) for text in set(block.texts(column)))
    values = [n.with_point or n.with_comma or 0.0 for n in numbers if n and not n.unit]
    if values and min(values) >= _SURELY_KELVIN_FROM:
        warn(block, column, "has no unit, and is read as kelvin")
        return "K"
    if values and is_diagram and max(values) < _SURELY_KELVIN_FROM:
        warn(block, column, "has no unit, and is drawn as °C")
        return "C"
    return ""


def temperatures(block: Block, column: int, unit: str, is_diagram: bool) -> Floats:
    """T in K."""
    T = in_si(block, column, "T", unit, unit or bare_unit(block, column, is_diagram))
    low, high = T_RANGE_K
    cause = f"is not between {low:g} and {high:g} K; is the unit right?"
    _require(block, T, (low <= T) & (high >= T), column, cause)
    if unit == "C" and np.isfinite(T).any() and np.nanmin(T) - 273.15 >= _LIKE_KELVIN_FROM:
        warn(block, column, "is read as °C, though its values look like kelvin")
    return T


def pressures(block: Block, column: int, unit: str, needed: bool) -> Floats:
    """p in Pa. Where it is not `needed`, some sources write 0 for "not stated"."""
    p = in_si(block, column, "p", unit)
    _require(block, p, p > 0 if needed else p >= 0, column, "is not above zero")
    _require(block, p, p <= MAX_P_PA, column, "is above 1 GPa; is the unit right?")
    if needed and len(p) and (p > _UNLIKELY_VLE_FROM_PA).all():
        warn(block, column, "gives VLE above 30 MPa in every row; is the unit right?")
    return p


def gammas(block: Block, column: int, logarithm: str) -> Floats:
    """Gamma from its values, or from their logarithm `ln` or `log10`."""
    values = block.numbers(column)
    if logarithm:
        with np.errstate(over="ignore"):
            values = np.exp(values) if logarithm == "ln" else 10.0**values
    else:
        hint = "is not above zero; if these are logarithms, name the column 'ln gamma_inf'"
        _require(block, values, values > 0, column, hint)
    low, high = GAMMA_RANGE
    cause = f"gives a gamma that is not between {low:g} and {high:g}"
    _require(block, values, (values >= low) & (values <= high), column, cause)
    return values


def fractions(section: Section, block: Block, column: int, found: Field) -> Floats:
    """A column of mole or mass fractions, between 0 and 1."""
    if not found.basis and speaks_of_mass(section.text):
        raise section.error(
            "the text around it speaks of mass fractions; say which it is, as in "
            f"{as_flag(block, column, 'mass fraction')} or 'mole fraction'",
            column,
        )

    def convert(own: str) -> tuple[float, float]:
        is_open = not (own or found.unit or found.scale != 1 or "frac" in section.meanings[column])
        if is_open and speaks_of_per_cent(section.text):
            raise InputError(
                "has no unit, but the text around it speaks of per cent; say which it is, as in "
                f"{as_flag(block, column, 'mol%')}, 'wt%' or 'mole fraction'"
            )
        basis = own.lower().rstrip("% .")
        allowed = ("wt", "mass") if found.basis == "mass" else ("mol", "mole")
        if own and not (own.endswith("%") and basis in ("", *allowed)):
            raise InputError(f"has the unit {own!r}, which does not fit the name of its column")
        return 0.01 if own or (found.unit and found.scale == 1) else found.scale, 0.0

    values = block.numbers(column, convert)
    hint = f"; for per cent, give {as_flag(block, column, 'mol%')} or 'wt%'"
    cause = "is not between 0 and 100 %" if found.unit else f"is not between 0 and 1{hint}"
    _require(block, values, (values >= 0) & (values <= 1 + 1e-12), column, cause)
    if section.meanings[column].lower() in ("xw", "yw"):
        flag = as_flag(block, column, f"{found.role}(water)")
        warn(block, column, f"is read as a mass fraction; if w stands for water, give {flag}")
    if found.unit and len(values) >= 5 and 0.005 < np.nanmax(values, initial=0) <= 0.01:
        warn(block, column, "is read as per cent, though no value is above 1")
    return np.minimum(values, 1.0)


def agreed(
    block: Block, columns: Mapping[int, Floats], rtol: float = 0.0, atol: float = 0.0
) -> Floats:
    """One quantity that several columns give. The first counts, and the others must agree."""
    (first, result), *others = columns.items()
    for column, values in others:
        both = np.isfinite(result + values)
        cause = f"does not agree with the column {block.header[first]!r}; keep one of them"
        block.require(~both | np.isclose(values, result, rtol, atol), column, cause)
        result = np.where(np.isnan(result), values, result)
    return result
