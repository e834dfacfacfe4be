"""Vapour pressures of pure compounds: the user's own, or `thermo`'s default correlation."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from unifac.compounds.antoine import Antoine
from unifac.compounds.compound import Compound
from unifac.compounds.constants import critical_temperature
from unifac.compounds.critical import above_critical_point
from unifac.errors import CompoundError, ExtrapolationWarning
from unifac.support.arrays import Floats


@dataclass(frozen=True)
class VaporPressureCurve:
    """A compound's vapour pressure, with the range in K that it was fitted to."""

    name: str
    function: Callable[[Floats], Floats]
    source: str
    T_min: float = 0.0
    T_max: float = math.inf
    T_critical: float | None = None

    def __call__(self, T: ArrayLike) -> Floats:
        """p (...) in Pa at T (...) in K. It extrapolates silently: `check` the final result."""
        return self.function(np.asarray(T, dtype=np.float64))

    def check(self, T: ArrayLike) -> None:
        """Refuse temperatures above the critical point, and warn of those outside the range."""
        T = np.asarray(T, dtype=np.float64)
        if T.size == 0:
            return
        low, high = float(T.min()), float(T.max())
        if self.T_critical is not None and high > self.T_critical:
            raise CompoundError(above_critical_point(self.name, high, self.T_critical))
        for end in {low, high}:
            if not 0 < (p := float(self(end))) < math.inf:
                raise CompoundError(
                    f"the vapour pressure of {self.name} ({self.source}) is {p:g} Pa at "
                    f"{end:.2f} K; check its constants and units, and that T is in kelvin"
                )
        if outside := sorted({end for end in (low, high) if not self.T_min <= end <= self.T_max}):
            warnings.warn(
                f"the vapour pressure of {self.name} is extrapolated to "
                f"{' and '.join(f'{end:.2f}' for end in outside)} K; its correlation "
                f"({self.source}) holds from {self.T_min:.2f} to {self.T_max:.2f} K",
                ExtrapolationWarning,
                stacklevel=3,
            )


@lru_cache(maxsize=4096)
def vapor_pressure_of(compound: Compound) -> VaporPressureCurve:
    """The compound's own vapour pressure if it has one, else `thermo`'s default for its CAS."""
    own, name = compound.vapor_pressure, compound.name
    T_critical = critical_temperature(compound.cas)
    if isinstance(own, Antoine):
        return VaporPressureCurve(name, own, "your Antoine constants", *own.limits, T_critical)
    if own is not None:
        return VaporPressureCurve(
            name, _OwnFunction(name, own), "your function", 0.0, math.inf, T_critical
        )
    for cas in _cas_numbers(compound):
        if correlation := _default_correlation(cas):
            return VaporPressureCurve(name, *correlation, T_critical or critical_temperature(cas))
    raise CompoundError(
        f"no vapour pressure is known for {name}; give Antoine constants with --antoine "
        "NAME=A,B,C,bar,K, or in Python find_compound(..., vapor_pressure=...) with "
        "unifac.Antoine(...) or a function from K to Pa"
    )


def _cas_numbers(compound: Compound) -> Iterator[str]:
    """Its own, then those of its enantiomers and racemate, whose liquids boil alike."""
    if compound.cas:
        yield compound.cas
    if compound.inchikey and compound.smiles:
        from unifac.compounds.catalogue import stereoisomers
        from unifac.compounds.structure import are_mirror_images

        for other in stereoisomers(compound.inchikey):
            if other.cas and other.smiles and are_mirror_images(compound.smiles, other.smiles):
                yield other.cas


@cache
def _default_correlation(cas: str) -> tuple[Callable[[Floats], Floats], str, float, float] | None:
    from thermo import VaporPressure

    from unifac.support.interpolation import PiecewiseCurve

    correlation = VaporPressure(CASRN=cas)
    if correlation.method is None:
        return None
    low, high = map(float, correlation.T_limits[correlation.method])
    function = correlation.T_dependent_property
    if T_critical := critical_temperature(cas):
        function = _straight_above(function, high if high > 0.98 * T_critical else T_critical)
    return PiecewiseCurve(function, low, high), f"thermo, {correlation.method}", low, high


def _straight_above(
    function: Callable[[float], float | None], end: float
) -> Callable[[float], float | None]:
    """The function, continued above `end` in K with ln p straight in 1 / T.

    `thermo` continues the curvature at the critical point, which soon is wrong by powers of ten.
    """
    p_end, p_near = function(end), function(0.9 * end)
    if not p_end or not p_near:
        return function
    slope = 9 * math.log(p_end / p_near)
    return lambda T: function(T) if end >= T else p_end * math.exp(slope * (1 - end / T))


@dataclass(frozen=True)
class _OwnFunction:
    """A user's function, which may have been written for one temperature at a time."""

    name: str
    function: Callable[..., ArrayLike]

    def __call__(self, T: Floats) -> Floats:
        with np.errstate(all="ignore"):
            try:
                p = np.asarray(self.function(T), dtype=np.float64)
                if p.shape == T.shape:
                    return p
            except (TypeError, ValueError, ArithmeticError):
                pass
            return np.reshape([self._at(one) for one in T.ravel().tolist()], T.shape)

    def _at(self, T: float) -> float:
        try:
            return np.asarray(self.function(T), dtype=np.float64).item()
        except (TypeError, ValueError, ArithmeticError) as error:
            raise CompoundError(
                f"the vapour pressure function of {self.name} failed at {T:.2f} K: {error}"
            ) from error
