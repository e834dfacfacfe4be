"""Viscosities and molar volumes of pure liquids."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from unifac.compounds.constants import critical_temperature
from unifac.errors import CompoundError, ExtrapolationWarning, InputError
from unifac.support.arrays import Floats, as_positive

OwnValue: TypeAlias = ArrayLike | Callable[[float], float]
"""One value, one for each temperature, or a function of the temperature in K."""

_MOST_EXTRAPOLATION = 0.25
"""Beyond this share of a correlation's limit, T is likelier a mistake than a wish."""


@dataclass(frozen=True)
class PureProperty:
    """A property that `thermo` correlates with temperature, and that users may give instead."""

    label: str
    unit: str
    thermo_class: str
    how_to_give: str
    plausible: tuple[float, float]
    """No liquid lies outside this range, so a value there was given in another unit."""

    def correlation(self, cas: str) -> Any:
        """`thermo`'s object for this property."""
        return _correlation(self.thermo_class, cas)

    def of(
        self, name: str, cas: str | None, T: Floats, own: OwnValue | None = None
    ) -> tuple[Floats, str]:
        """The values (...) at T (...) in K, and their source."""
        if own is not None:
            return self._own(name, T, own), "given by you"
        correlation = self.correlation(cas) if cas else None
        if correlation is None or correlation.method is None:
            raise CompoundError(
                f"no {self.label} is known for {name}; give it with {self.how_to_give}"
            )
        T_critical = critical_temperature(cas)
        if T_critical is not None and np.any(T_critical < T):
            raise CompoundError(
                f"{name} is no liquid at {T.max():.2f} K: its critical point is {T_critical:.1f} K"
            )
        values = np.array(_at_each(correlation.T_dependent_property, T), float).reshape(T.shape)
        low, high = correlation.T_limits[correlation.method]
        source = f"thermo, {correlation.method}"
        near = (low * (1 - _MOST_EXTRAPOLATION) < T) & (high * (1 + _MOST_EXTRAPOLATION) > T)
        if (failed := ~(near & (values > 0) & (values < self.plausible[1]))).any():
            raise CompoundError(
                f"the {self.label} of {name} is unknown at {T[failed].flat[0]:.2f} K: its "
                f"correlation holds from {low:.2f} to {high:.2f} K; temperatures are in kelvin"
            )
        if (outside := (low > T) | (high < T)).any():
            warnings.warn(
                f"the {self.label} of {name} is extrapolated to {T[outside].flat[0]:.2f} K; its "
                f"correlation ({source}) holds from {low:.2f} to {high:.2f} K",
                ExtrapolationWarning,
                stacklevel=4,
            )
        return values, source

    def _own(self, name: str, T: Floats, own: OwnValue) -> Floats:
        what = f"the {self.label} of {name}"
        values = as_positive(_at_each(own, T) if callable(own) else own, what, self.unit)
        if values.size != T.size or not (callable(own) or values.shape == T.shape or T.size == 1):
            if values.size != 1 or np.unique(T).size > 1:
                raise InputError(
                    f"{what} needs one value for each temperature (shape {T.shape}), or a "
                    f"function of T; got shape {values.shape}"
                )
            values = np.full(T.shape, values.item())
        low, high = self.plausible
        if (odd := (values < low) | (values > high)).any():
            raise InputError(
                f"{what} cannot be {values[odd].flat[0]:g} {self.unit}; check its unit"
            )
        return values.reshape(T.shape)


VISCOSITY = PureProperty(
    "viscosity",
    "Pa s",
    "ViscosityLiquid",
    "--viscosity NAME=0.9mPa.s (in Python, viscosities={name: value in Pa s})",
    (1e-6, 1e12),
)
MOLAR_VOLUME = PureProperty(
    "molar volume",
    "m3/mol",
    "VolumeLiquid",
    "--volume NAME=160cm3/mol (in Python, volumes={name: value in m3/mol})",
    (1e-5, 0.01),
)


@cache
def _correlation(thermo_class: str, cas: str) -> Any:
    import thermo

    return getattr(thermo, thermo_class)(CASRN=cas)


def _at_each(function: Callable[[float], Any], T: Floats) -> list[Any]:
    """A function of one temperature at each of T, flattened, with one call per distinct value."""
    return list(map(cache(function), T.ravel().tolist()))
