"""A user's own Antoine constants."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from unifac.errors import InputError
from unifac.support.arrays import Floats, as_floats
from unifac.support.numerals import parse_number
from unifac.support.units import KELVIN_SCALE_AND_OFFSET, PASCALS_PER_UNIT

ANTOINE_FORM = "A,B,C,P_UNIT,T_UNIT[,ln][,T_MIN,T_MAX]"
ANTOINE_EXAMPLE = "8.20417,1642.89,230.3,mmHg,C"


@dataclass(frozen=True)
class Antoine:
    """log(p / p_unit) = A - B / (T / T_unit + C), called with K and returning Pa.

    Sources differ in their units, so both must be named: `p_unit` such as "mmHg", "bar" or "Pa",
    and `T_unit` "K", "C" or "F". `base` is that of the logarithm, 10 or `math.e`. `T_range` is
    where the constants hold, in `T_unit`; results outside it come with a warning.
    """

    A: float
    B: float
    C: float
    _: KW_ONLY
    p_unit: str
    T_unit: str
    base: float = 10.0
    T_range: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        constants = as_floats([self.A, self.B, self.C, self.base], "each Antoine constant")
        if constants.ndim != 1 or not np.isfinite(constants).all():
            raise InputError("Antoine constants must be finite numbers")
        for name, value in zip(("A", "B", "C", "base"), constants.tolist(), strict=True):
            object.__setattr__(self, name, value)
        if self.B <= 0 or self.base <= 1:
            raise InputError(
                "in log p = A - B / (T + C), B must be positive and the base above 1; if your "
                "source writes A + B / (T + C), change the sign of B"
            )
        for unit, known in (self.p_unit, PASCALS_PER_UNIT), (self.T_unit, KELVIN_SCALE_AND_OFFSET):
            if unit not in known:
                raise InputError(f"unknown Antoine unit {unit!r}; use {', '.join(known)}")
        low, high = self.limits
        if not 0 <= low < high:
            raise InputError(f"the Antoine range {self.T_range} must rise, and lie above 0 K")

    @classmethod
    def from_text(cls, text: str) -> Self:
        """The constants in a text such as `8.20417,1642.89,230.3,mmHg,C`.

        With semicolons between the items, the numbers may have decimal commas.
        """
        items = [item.strip() for item in text.split(";" if ";" in text else ",")]
        logarithm = items.pop(5) if items[5:6] in (["ln"], ["log10"]) else "log10"
        try:
            A, B, C, p_unit, T_unit, *ends = items
            constants = [parse_number(item) for item in (A, B, C)]
            low, high = map(parse_number, ends or ("0", "0"))
        except ValueError:
            raise InputError(
                f"cannot read the Antoine constants {text!r}: write {ANTOINE_FORM} with both "
                f"units, as in {ANTOINE_EXAMPLE}"
            ) from None
        spelled = {unit.lower(): unit for unit in PASCALS_PER_UNIT if p_unit != "mPa"}
        return cls(
            *constants,
            p_unit=spelled.get(p_unit.lower(), p_unit),
            T_unit=T_unit.upper().lstrip("°"),
            base=math.e if logarithm == "ln" else 10.0,
            T_range=(low, high) if ends else None,
        )

    @property
    def limits(self) -> tuple[float, float]:
        """The range of validity in K."""
        if self.T_range is None:
            return 0.0, math.inf
        ends = as_floats(self.T_range, "the Antoine range")
        if ends.shape != (2,):
            raise InputError(f"the Antoine range is (lowest, highest), not {self.T_range}")
        scale, offset = KELVIN_SCALE_AND_OFFSET[self.T_unit]
        return float(ends[0] * scale + offset), float(ends[1] * scale + offset)

    def __call__(self, T: ArrayLike) -> Floats:
        scale, offset = KELVIN_SCALE_AND_OFFSET[self.T_unit]
        # At and below the pole of the equation, the pressure stays at its limit of zero.
        shifted = np.maximum((np.asarray(T, float) - offset) / scale + self.C, 1e-100)
        return PASCALS_PER_UNIT[self.p_unit] * self.base ** (self.A - self.B / shifted)
