"""Vapour pressures of pure compounds: the user's own, or the soundest that is known."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from unifac.compounds.antoine import Antoine
from unifac.compounds.choosing import choose
from unifac.compounds.compound import Compound
from unifac.compounds.constants import critical_temperature
from unifac.compounds.correlations import measured
from unifac.compounds.critical import above_critical_point
from unifac.errors import CompoundError, ExtrapolationWarning, UnifacWarning
from unifac.support.arrays import Floats
from unifac.support.interpolation import PiecewiseCurve

_SUSPECT_FACTOR = 1.3
"""The closest two units of pressure that people confuse, mmHg and hPa, differ by a third."""


@dataclass(frozen=True)
class VaporPressureCurve:
    """A compound's vapour pressure, with the range in K that it was fitted to."""

    name: str
    function: Callable[[Floats], Floats]
    source: str
    T_min: float = 0.0
    T_max: float = math.inf
    T_critical: float | None = None
    doubt: str | None = None
    """Why a default curve cannot be trusted, even within its range."""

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
        if self.doubt:
            warnings.warn(
                f"the vapour pressure of {self.name} ({self.source}) is doubtful: {self.doubt}; "
                "give your own with --antoine if you can",
                UnifacWarning,
                stacklevel=3,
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
    """The compound's own vapour pressure if it has one, else the default."""
    own, name, default = compound.vapor_pressure, compound.name, _default_of(compound)
    if own is not None:
        critical = critical_temperature(compound.cas)
        if isinstance(own, Antoine):
            curve = VaporPressureCurve(name, own, "your Antoine constants", *own.limits, critical)
        else:
            function = _OwnFunction(name, own)
            curve = VaporPressureCurve(name, function, "your function", T_critical=critical)
        if default and not default.doubt:
            with suppress(CompoundError):
                _compare(curve, default)
        return curve
    if default:
        return replace(default, name=name)
    raise CompoundError(
        f"no vapour pressure is known for {name}; give Antoine constants with --antoine "
        "NAME=A,B,C,bar,K, or in Python find_compound(..., vapor_pressure=...) with "
        "unifac.Antoine(...) or a function from K to Pa"
    )


def _compare(own: VaporPressureCurve, default: VaporPressureCurve) -> None:
    """Warn if the user's curve is far from the default, as with a wrong unit."""
    low, high = max(own.T_min, default.T_min), min(own.T_max, default.T_max)
    T = np.linspace(low, high, 20) if low < high else np.linspace(default.T_min, default.T_max, 20)
    T = T[np.abs(np.log(default(T) / 3e4)).argsort()[:5]]
    ratio = float(np.median(own(T) / default(T)))
    if ratio > _SUSPECT_FACTOR or 0 <= ratio < 1 / _SUSPECT_FACTOR:
        factor = max(ratio, 1 / max(ratio, 1e-300))
        warnings.warn(
            f"the vapour pressure of {own.name} from {own.source} is {factor:.3g} times "
            f"{'above' if ratio > 1 else 'below'} the built-in one ({default.source}) near "
            f"{np.median(T):.0f} K; check the units of p and T, and the base of the logarithm",
            UnifacWarning,
            stacklevel=3,
        )


def _default_of(compound: Compound) -> VaporPressureCurve | None:
    curves = (_default(cas, compound.inchikey) for cas in _cas_numbers(compound))
    return next(filter(None, curves), None)


def _cas_numbers(compound: Compound) -> Iterator[str | None]:
    """Its own, then those of its enantiomers and racemate, whose liquids boil alike."""
    if compound.cas or compound.inchikey:
        yield compound.cas
    if compound.inchikey and compound.smiles:
        from unifac.compounds.catalogue import stereoisomers
        from unifac.compounds.structure import are_mirror_images

        for other in stereoisomers(compound.inchikey):
            if other.cas and other.smiles and are_mirror_images(compound.smiles, other.smiles):
                yield other.cas


@cache
def _default(cas: str | None, inchikey: str | None) -> VaporPressureCurve | None:
    if not (chosen := choose(cas, measured(inchikey))):
        return None
    best, doubt = chosen
    function, low, high = best.function, best.low, best.high
    if T_critical := critical_temperature(cas):
        function = _straight_above(function, high if high > 0.98 * T_critical else T_critical)
    curve = PiecewiseCurve(function, low, high)
    return VaporPressureCurve("", curve, best.source, low, high, T_critical, doubt)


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
