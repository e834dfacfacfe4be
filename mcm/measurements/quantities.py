"""The columns of a table of measurements, in K, Pa and mole fractions."""

from collections.abc import Callable, Mapping

import numpy as np

from mcm.measurements.headers import Field
from mcm.measurements.layout import Section
from mcm.measurements.units import UNITS
from unifac.errors import InputError
from unifac.support.arrays import Floats
from unifac.tabular import Block, cells
from unifac.tabular.block import Converter

T_RANGE_K = (90.0, 1000.0)
MAX_P_PA = 1e9
GAMMA_RANGE = (1e-30, 1e30)

_SURELY_KELVIN_FROM = 200.0
_LIKE_KELVIN_FROM = 273.0
_UNLIKELY_VLE_FROM_PA = 3e7


def mole_fraction(w1: Floats, mass1: Floats | float, mass2: Floats | float) -> Floats:
    """The mole fraction of component 1 from its mass fraction and both molar masses."""
    return w1 * mass2 / (w1 * mass2 + (1 - w1) * mass1)


def _converter(role: str, header_unit: str, on_bare: Callable[[], str] = str) -> Converter:
    def convert(own: str) -> tuple[float, float]:
        unit = UNITS[role].recognise(own) if own else header_unit or on_bare()
        if not unit:
            cause = f"has the unknown unit {own!r}" if own else "has no unit"
            raise InputError(f"{cause}; name the column like {UNITS[role].example}")
        if header_unit and unit != header_unit:
            raise InputError("has another unit than the name of its column")
        return UNITS[role].to_si[unit]

    return convert


def _require(block: Block, values: Floats, good: np.ndarray, column: int, cause: str) -> None:
    block.require(good | np.isnan(values), column, cause)


def warn(block: Block, column: int, text: str) -> None:
    """Warn of how a column is read."""
    cells.warn(f"{block.sheet.label}, column {block.header[column]!r} {text}")


def temperatures(block: Block, column: int, unit: str) -> Floats:
    """T in K. Without a unit, only values that are too high for °C pass for kelvin."""
    bare: list[str] = []

    def assume_kelvin() -> str:
        bare.append("K")
        return "K"

    T = block.numbers(column, _converter("T", unit, assume_kelvin))
    if bare:
        cause = f"has no unit; name the column like {UNITS['T'].example}"
        _require(block, T, T >= _SURELY_KELVIN_FROM, column, cause)
        warn(block, column, "has no unit, and is read as kelvin")
    low, high = T_RANGE_K
    cause = f"is not between {low:g} and {high:g} K; is the unit right?"
    _require(block, T, (low <= T) & (high >= T), column, cause)
    if unit == "C" and np.isfinite(T).any() and np.nanmin(T) - 273.15 >= _LIKE_KELVIN_FROM:
        warn(block, column, "is read as °C, though its values look like kelvin")
    return T


def pressures(block: Block, column: int, unit: str, needed: bool) -> Floats:
    """p in Pa. Where it is not `needed`, some sources write 0 for "not stated"."""
    p = block.numbers(column, _converter("p", unit))
    _require(block, p, p > 0 if needed else p >= 0, column, "is not above zero")
    _require(block, p, p <= MAX_P_PA, column, "is above 1 GPa; is the unit right?")
    if needed and len(p) and (p > _UNLIKELY_VLE_FROM_PA).all():
        warn(block, column, "gives VLE above 30 MPa in every row; is the unit right?")
    return p


def enthalpies(block: Block, column: int, unit: str) -> Floats:
    """hE in J/mol."""
    return block.numbers(column, _converter("hE", unit))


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
    if not found.basis and section.title.speaks_of_mass:
        raise section.error(
            "the text above speaks of mass fractions; name the column like 'x1 (mass fraction)' "
            "or 'x1 (mole fraction)'",
            column,
        )

    def convert(own: str) -> tuple[float, float]:
        if not (own or found.unit or found.scale != 1) and section.title.speaks_of_per_cent:
            raise InputError(
                "has no unit, but the text above speaks of per cent; name the column like "
                "'x1 / mol%' or 'w1 / wt%', or for fractions reword that text"
            )
        basis = own.lower().rstrip("% .")
        allowed = ("wt", "mass") if found.basis == "mass" else ("mol", "mole")
        if own and not (own.endswith("%") and basis in ("", *allowed)):
            raise InputError(f"has the unit {own!r}, which does not fit the name of its column")
        return 0.01 if own or (found.unit and found.scale == 1) else found.scale, 0.0

    values = block.numbers(column, convert)
    hint = "; for per cent, name the column like 'x1 / mol%' or 'w1 / wt%'"
    cause = "is not between 0 and 100 %" if found.unit else f"is not between 0 and 1{hint}"
    _require(block, values, (values >= 0) & (values <= 1 + 1e-12), column, cause)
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
