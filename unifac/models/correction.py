"""A term of the excess Gibbs energy with free coefficients for each pair of molecules.

With s_i the size of molecule i, S = sum_i x_i s_i and w_i = x_i s_i / S,

    gE / RT = S sum_{i<j} w_i w_j f_ij(w_i - w_j, T),

which is Redlich and Kister's expansion as Muggianu extends it to more components. f is linear in
the pair's `COEFFICIENTS` numbers, each of which multiplies a shape in z = w_i - w_j and a bounded
function of T. Four shapes span the cubics. Two more rise steeply towards infinite dilution, as
association does; a polynomial that did so would wiggle, and split the liquid.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from unifac.support.arrays import Floats, blocks

REFERENCE_T = 320.0
T_POWER = np.repeat(np.arange(3), 6)
SHAPE = np.tile(np.arange(6), 3)
"""Each coefficient multiplies one power of the reduced temperature and one shape."""
COEFFICIENTS = len(SHAPE)

REFLECTION = np.diag(np.where(SHAPE == 3, -1.0, 1.0))[
    np.arange(COEFFICIENTS) + np.array([1, -1, 0, 0, 1, -1])[SHAPE]
]
"""Takes the coefficients of the pair (i, j) to those of (j, i), and back."""

_T_UNIT = 0.15
_SATURATION = 2.0
_FADING = 3.5
_POLE = 4 / 3
_BLOCK_SIZE = 8192

# Each shape in terms of 1, z, z^2, z^3, 1 / (pole + z) and 1 / (pole - z).
_SHAPES = np.diag([0, 0, 0, 0, _POLE - 1, _POLE - 1])
_SHAPES[:4, :4] = [[0.5, -0.5, 0, 0], [0.5, 0.5, 0, 0], [1, 0, -1, 0], [0, 1, 0, -1]]


def sizes_of(areas: Floats) -> Floats:
    """s from UNIFAC's surface areas q: halfway between mole fractions and area fractions."""
    return np.sqrt(areas)


def fading(T: Floats) -> Floats:
    """The share of the term that is left at T in K: over 0.9 from 250 to 450 K, where data are."""
    u = (REFERENCE_T / _T_UNIT / _FADING) / T - 1 / _T_UNIT / _FADING
    return np.asarray(1 / (1 + np.square(u * u)))


def _temperature_terms(T: Floats, fades: bool) -> Floats:
    """Powers 0 to 2 (3, S) of (320 K / T - 1) / 0.15, which levels off so that none runs away."""
    u = (REFERENCE_T / _T_UNIT / _SATURATION) / T - 1 / _T_UNIT / _SATURATION
    level, terms = _SATURATION * u / np.sqrt(1 + u * u), np.empty((3, len(T)))
    terms[0] = fading(T) if fades else 1.0
    np.multiply(terms[0], level, out=terms[1])
    np.multiply(terms[1], level, out=terms[2])
    return terms


def _with_slope(c: Floats, z: Floats) -> tuple[Floats, Floats]:
    """The sum of the six terms of `_SHAPES` with the factors c (6, ...), and its slope by z."""
    cubic = c[3] * z
    inner = cubic + c[2]
    outer = inner * z + c[1]
    left, right = _POLE + z, _POLE - z
    first, second = c[4] / left, c[5] / right
    slope = (cubic + inner) * z + outer - first / left + second / right
    return outer * z + c[0] + first + second, slope


def ln_gamma_basis(sizes: Floats, T: Floats, x: Floats, fades: bool = True) -> Floats:
    """d ln gamma (S, n) / d coefficients (pairs, COEFFICIENTS), at T (S,) in K and x (S, n)."""
    count = len(sizes)
    w = x * sizes / (x @ sizes)[:, None]
    result = np.empty((len(x), count, count * (count - 1) // 2, len(_SHAPES)))
    for pair, (i, j) in enumerate(combinations(range(count), 2)):
        one, other = w[:, i, None], w[:, j, None]
        f, slope = _with_slope(_SHAPES.T, one - other)
        bent = slope * one * other
        result[:, :, pair] = -(one * other * f + (one - other) * bent)[:, None]
        result[:, i, pair] += other * f + bent
        result[:, j, pair] += one * f - bent
    by_T = _temperature_terms(T, fades)[T_POWER].T
    return np.asarray((result * sizes[:, None, None])[..., SHAPE] * by_T[:, None, None])


@dataclass(frozen=True, eq=False)
class Correction:
    """The term for molecules of `sizes` (n,), with `coefficients` (pairs, COEFFICIENTS).

    The pairs are (0, 1), (0, 2), ... (1, 2), ... It does not check its input. Unless it `fades`,
    it keeps its size at temperatures far from all data.
    """

    sizes: Floats
    coefficients: Floats
    fades: bool = True

    def ln_gamma(self, T: Floats | float, x: Floats) -> Floats:
        """ln gamma (..., n) at T (...) in K and mole fractions x (..., n), which broadcast."""
        T, count = np.asarray(T, dtype=float), len(self.sizes)
        shape = x.shape[:-1] if T.ndim == 0 else np.broadcast_shapes(T.shape, x.shape[:-1])
        result = np.empty((*shape, count))
        rows, temperatures = result.reshape(-1, count), blocks(T[..., None], shape, _BLOCK_SIZE)
        for place, block in blocks(x, shape, _BLOCK_SIZE):
            kelvin = T.reshape(1) if T.size == 1 else next(temperatures)[1][:, 0]
            self._block(kelvin, block, rows[place])
        return result

    @cached_property
    def _plan(self) -> tuple[Floats, Floats, Floats]:
        """Maps from the terms in T to those in z (6 pairs, 3), from x, and to ln gamma."""
        count, by_T = len(self.sizes), np.equal.outer(T_POWER, range(3))
        factors = np.einsum("pc,cz,ct->zpt", self.coefficients, _SHAPES[SHAPE], by_T)
        first, second = (np.eye(count)[ends] * self.sizes for ends in np.triu_indices(count, 1))
        weights = np.vstack([first, second, first - second, np.tile(-self.sizes, (len(first), 1))])
        return factors.reshape(-1, 3), np.vstack([first, second, self.sizes]), weights

    def _block(self, T: Floats, x: Floats, out: Floats) -> None:
        factors, means, weights = self._plan
        pairs, w = len(self.coefficients), means @ x.T
        one, other = (w[:-1] / w[-1]).reshape(2, pairs, len(x))
        z, both = one - other, one * other
        c = factors @ _temperature_terms(T, self.fades)
        f, slope = _with_slope(c.reshape(len(_SHAPES), pairs, len(T)), z)
        terms = np.empty((4, *z.shape))
        np.multiply(other, f, out=terms[0])
        np.multiply(one, f, out=terms[1])
        np.multiply(both, slope, out=terms[2])
        np.add(both * f, z * terms[2], out=terms[3])
        np.matmul(terms.reshape(4 * pairs, len(x)).T, weights, out=out)
