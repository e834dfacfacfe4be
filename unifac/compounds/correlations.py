"""The candidates for a compound's vapour pressure: published correlations, and fits of our own."""

import csv
import gzip
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np

from unifac.compounds import chemsep
from unifac.support.arrays import Floats
from unifac.support.resources import data_path

Measured: TypeAlias = tuple[list[str], Floats, Floats]
"""The article, T in K and ln(p / Pa) of each point."""

ATMOSPHERE = 101325.0
_TRUST = {"IAPWS_PSAT": math.inf, "HEOS_FIT": math.inf, "Fit 2023": 8.0, "ANTOINE_POLING": 2.0}
_TRUST |= dict.fromkeys(("ANTOINE_WEBBOOK", "LANDOLT", "VDI_TABULAR"), 1.0)
"""Each source's weight as a witness. A reference equation of state is beyond question."""
_EVALUATED = 3.0
"""The trust in a correlation for the whole liquid range, from an evaluated collection."""
_CURVATURE = 8.0
"""-dCp/R of vaporisation, typical of organic liquids."""


@dataclass(frozen=True)
class Correlation:
    """p in Pa at one T in K, the range that it was fitted to, and its weight as a witness."""

    source: str
    function: Callable[[float], float | None]
    low: float
    high: float
    trust: float = 0.0

    def ln_p(self, T: float) -> float:
        """ln(p / Pa), or NaN where the correlation fails."""
        try:
            return math.log(self.function(T) or 0)
        except (ArithmeticError, ValueError, TypeError):
            return math.nan

    def slope(self, start: float, end: float) -> float:
        """The mean of -d ln p / d(1 / T) between two temperatures, in K."""
        return (self.ln_p(end) - self.ln_p(start)) / (1 / start - 1 / end)


@dataclass(frozen=True)
class Kirchhoff:
    """The curve through ln p at T0 with a given -d ln p / d(1 / T) there, and constant dCp."""

    T0: float
    ln_p: float
    slope: float
    curvature: float = _CURVATURE

    def __call__(self, T: float) -> float:
        tau = 1 - self.T0 / T
        bend = math.log(T / self.T0) - tau
        return math.exp(self.ln_p + self.slope / self.T0 * tau - self.curvature * bend)


def published(cas: str) -> Iterator[Correlation]:
    """Each correlation in `thermo`, in its order of preference, and ChemSep's."""
    from thermo import VaporPressure

    known = VaporPressure(CASRN=cas)
    # CoolProp may not be installed, and a table of points is slow to interpolate.
    others = known.all_methods - {"COOLPROP", "VDI_TABULAR"}
    for method in dict.fromkeys([known.method, *(m for m in known.ranked_methods if m in others)]):
        if method not in (None, "COOLPROP"):
            one = known if method == known.method else VaporPressure(CASRN=cas, method=method)
            low, high = map(float, known.T_limits[method])
            trust = _TRUST.get(method, _EVALUATED)
            yield Correlation(f"thermo, {method}", one.T_dependent_property, low, high, trust)
    if (found := chemsep.equation(cas, "VaporPressure")).get("eqno") == 101:
        A, B, C, D, E = (found[letter] for letter in "ABCDE")

        def function(T: float) -> float:
            return math.exp(A + B / T + C * math.log(T) + D * T**E)

        yield continued(Correlation("ChemSep", function, found["Tmin"], found["Tmax"], 2.0))


def continued(
    inner: Correlation, source: str | None = None, boiling: float | None = None
) -> Correlation:
    """A correlation carried beyond its range with a liquid's curvature, to a boiling point in K."""
    low, high = inner.low, inner.high
    below = Kirchhoff(low, inner.ln_p(low), inner.slope(low, 1.001 * low))
    above = Kirchhoff(high, inner.ln_p(high), inner.slope(0.999 * high, high))
    end = boiling or high
    if boiling:
        # This stretch takes the slope that reaches 1 atm: that of a short range is often poor.
        miss = math.log(ATMOSPHERE / above(boiling))
        above = Kirchhoff(high, above.ln_p, above.slope + miss / (1 / high - 1 / boiling))
    # From about 1 atm on, the vapour's imperfection cancels the curvature.
    bend = _CURVATURE if above(end) < ATMOSPHERE / 2 else 0.0
    beyond = Kirchhoff(end, math.log(above(end)), above.slope - _CURVATURE * (end - high), bend)

    def function(T: float) -> float | None:
        if low <= T <= high:
            return inner.function(T)
        return below(T) if low > T else above(T) if end > T else beyond(T)

    return Correlation(source or inner.source, function, low, end, 0.0 if source else inner.trust)


def from_boiling_point(T: float) -> Correlation:
    """An estimate with Kistiakowsky's entropy of vaporisation, raised a tenth for polar liquids."""
    curve = Kirchhoff(T, math.log(ATMOSPHERE), 1.1 * (4.4 + math.log(T)) * T)
    return continued(Correlation("estimated from the boiling point", curve, 0.9 * T, T))


@cache
def _measured() -> dict[str, list[list[str]]]:
    by_compound: dict[str, list[list[str]]] = {}
    with gzip.open(data_path("measurements", "psat.csv.gz"), "rt", encoding="utf-8") as file:
        for row in csv.reader(file):
            by_compound.setdefault(row[1], []).append(row)
    return by_compound


def measured(inchikey: str | None) -> Measured:
    """The bundled measurements on a pure compound."""
    rows = _measured().get(inchikey or "", [])
    T, kilopascals = np.array([row[2:4] for row in rows], float).reshape(-1, 2).T
    return [row[0] for row in rows], T, np.log(1e3 * kilopascals)


def fitted(T: Floats, ln_p: Floats, weights: Floats, source: str) -> Correlation:
    """A robust fit to points, with a weak prior on its curvature and on a cubic term."""
    T0 = float(np.median(T))

    def terms(T: Floats | float) -> Floats:
        tau = 1 - T0 / np.asarray(T)
        return np.stack([np.ones_like(tau), tau, tau - np.log(T / T0), tau**3], axis=-1)

    mean, precision = np.array([0, 12, _CURVATURE, 0]), np.diag([1e-4, 1e-3, 1 / 4**2, 1 / 4**2])
    design, trust = terms(T), weights
    for scale in np.geomspace(1.0, 0.02, 15):
        scaled = design.T * trust / 0.02**2
        found = np.linalg.solve(scaled @ design + precision, scaled @ ln_p + precision @ mean)
        trust = weights / (1 + ((design @ found - ln_p) / (2 * scale)) ** 2)
    fits = T[np.abs(design @ found - ln_p) <= max(0.1, np.median(np.abs(design @ found - ln_p)))]
    low, high = float(fits.min()), float(fits.max())
    return continued(Correlation(source, lambda T: math.exp(terms(T) @ found), low, high))
