"""A flexible excess Gibbs energy fitted to one binary VLE data set alone (Barker's method).

It knows no groups and no other data. So it shows what any liquid could do: how far the points
scatter, where they put the pure vapour pressures, and which y the Gibbs-Duhem equation asks for.
"""

from dataclasses import dataclass

import numpy as np

from unifac.models.vapor import Vapor
from unifac.support.arrays import Floats

NOISE_P, NOISE_Y = 0.02, 0.02
"""In ln p and in y: more than good data scatter, since the form and the vapour are inexact too."""

_SKEWS = (0.15, 1 / 0.15)
# Prior standard deviations of the terms: Redlich-Kister, skewed, and the slope in 1 / T.
_SPREADS = np.array([1.2, 0.5, 0.35, 0.25, 0.7, 0.7, 3.0])
FREE_ENDS = np.array([3.0, 3.0])


def _terms(x1: Floats, coldness: Floats) -> Floats:
    """ln gamma (S, 2, K) of each term gE / RT = x1 x2 f(x1), at its prior size."""
    x2, z, zero = 1 - x1, 2 * x1 - 1, np.zeros_like(x1)
    f, slope = [1 + zero, z, z**2, z**3], [zero, 2 + zero, 4 * z, 6 * z**2]
    for skew in _SKEWS:
        # Van Laar's form, which rises steeply towards one end, as alcohols do in water.
        f.append(min(skew, 1) / (x1 + skew * x2))
        slope.append(f[-1] * (skew - 1) / (x1 + skew * x2))
    values, slopes = np.array([*f, coldness]), np.array([*slope, zero])
    both = [x2**2 * (values + x1 * slopes), x1**2 * (values - x2 * slopes)]
    return np.asarray(np.transpose(both, (2, 0, 1)) * _SPREADS)


@dataclass(frozen=True, eq=False)
class VleSet:
    """S points in K and Pa. y1 is NaN where it is unknown, and `ln_p_sat` is (S, 2)."""

    T: Floats
    p: Floats
    x1: Floats
    y1: Floats
    ln_p_sat: Floats
    vapor: Vapor


@dataclass(frozen=True, eq=False)
class Smoothed:
    """`d_ln_p` and `dy` (S,) are fitted less measured; `cost` is -2 ln of the posterior density.

    `ends` (2,) is ln of the pure vapour pressures that the data imply over the known ones.
    """

    coefficients: Floats
    ends: Floats
    d_ln_p: Floats
    dy: Floats
    cost: float

    def is_one_liquid(self) -> bool:
        """Whether the fitted liquid is stable at every composition, at the set's middle T."""
        x1 = np.linspace(0.005, 0.995, 100)
        ln_gamma = _terms(x1, np.zeros_like(x1)) @ self.coefficients
        return bool((np.diff(np.log(x1) + ln_gamma[:, 0]) > 0).all())


@np.errstate(all="ignore")
def smoothed(
    data: VleSet, end_spreads: Floats = FREE_ENDS, use_y: bool = True, start: float = 0.0
) -> Smoothed:
    """The most probable liquid. `end_spreads` (2,) are the uncertainties of both ln p_sat.

    The search begins with a symmetric liquid whose ln gamma at infinite dilution is `start`.
    """
    from scipy.optimize import leastsq

    terms = _terms(data.x1, np.median(data.T) / data.T - 1)
    terms = np.dstack([terms, np.tile(np.diag(end_spreads), (len(terms), 1, 1))])
    ln_x, measured = np.log(np.column_stack([data.x1, 1 - data.x1])), np.log(data.p)
    with_y, count = np.isfinite(data.y1) & use_y, len(_SPREADS)
    noise = np.r_[np.full(len(terms), NOISE_P), np.full(with_y.sum(), NOISE_Y)]

    def predicted(coefficients: Floats) -> tuple[Floats, Floats, Floats]:
        ln_p, y = data.vapor.over(data.T, ln_x + terms @ coefficients, data.ln_p_sat)
        return ln_p, y, np.append(ln_p - measured, (y[:, 0] - data.y1)[with_y]) / noise

    def residuals(coefficients: Floats) -> Floats:
        # asinh gives heavy tails: to the misses for misprints, to the terms for extreme mixtures.
        heavy = np.arcsinh(np.concatenate([predicted(coefficients)[2], coefficients[:count]]))
        return np.concatenate([heavy, coefficients[count:]])

    def jacobian(coefficients: Floats) -> Floats:
        ln_p, y, misses = predicted(coefficients)
        shares = y / data.vapor.compressibility(data.T, np.exp(ln_p), y)[:, None]
        of_y = y.prod(axis=1, keepdims=True) * (terms[:, 0] - terms[:, 1])
        slopes = np.vstack([np.einsum("si,sik->sk", shares, terms), of_y[with_y]])
        prior = np.diag(np.append(1 / np.hypot(1, coefficients[:count]), [1, 1]))
        return np.vstack([slopes / (noise * np.hypot(1, misses))[:, None], prior])

    first = np.append(start / _SPREADS[0], np.zeros(count + 1))
    found = leastsq(residuals, first, Dfun=jacobian, full_output=True, ftol=1e-4)[0]
    ln_p, y, _ = predicted(found)
    ends = end_spreads * found[count:]
    cost = float(np.square(residuals(found)).sum())
    return Smoothed(found[:count], ends, ln_p - measured, y[:, 0] - data.y1, cost)
