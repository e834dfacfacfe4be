"""UNIFAC (Fredenslund, Jones and Prausnitz 1975, AIChE J. 21, 1086), with z = 10.

Subgroups of one main group share their interactions, so the residual part needs only each
molecule's area per main group. With s_in = sum_m area_im psi_mn and S_n = sum_i x_i s_in,

    ln gamma_i^R = q_i - sum_n [area_in ln(S_n q_i / (s_in qbar)) + s_in A_n / S_n],

where A_n = sum_i x_i area_in and qbar = sum_i x_i q_i. Nothing divides by a mole fraction, so
x = 0 is exact. The functions here keep states on the last axis, which is what makes NumPy fast.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from math import log
from typing import Any, NamedTuple

import numpy as np

from unifac.schemes import Interactions
from unifac.support.arrays import Floats, blocks
from unifac.support.polynomials import Polynomials

_BLOCK_VALUES, _BLOCK_SIZES = 150_000, (512, 8192)
"""The values of s_in at once, and bounds on the states: scratch stays in cache, and bounded."""
_AWAY = 4.0
"""A factor on vbar and qbar. Near 1 the C library's logarithm branches, which doubles its time."""
_MANY_TEMPERATURES = 8192
"""From here on it pays to fit polynomials in 1 / T, which spare all exponentials."""


def combinatorial_part(volume: Floats, q: Floats, x: Floats, volume_power: float = 1.0) -> Floats:
    """ln gamma^C (n, S) from volumes (n,), areas (n,) and mole fractions (n, S)."""
    V = volume[:, None] ** volume_power / (volume**volume_power @ x)
    V_over_F = (volume / q)[:, None] * (q @ x) / (volume @ x)
    return 1 - V + np.log(V) - 5 * q[:, None] * (1 - V_over_F + np.log(V_over_F))


def residual_part(area: Floats, psi: Floats, x: Floats) -> Floats:
    """ln gamma^R (n, S) from areas (n, G), psi (G, G, S or 1) and mole fractions (n, S or 1)."""
    count, groups = area.shape
    q = area.sum(axis=1)
    s = (area @ psi.reshape(groups, -1)).reshape(count, groups, -1)
    S = (s * x[:, None, :]).sum(axis=0)
    pure = (area[:, :, None] * np.log(s / q[:, None, None])).sum(axis=1)
    mixed = area @ np.log(S / (q @ x)) + (s * (area.T @ x / S)).sum(axis=1)
    return q[:, None] + pure - mixed


def _off_diagonal(square: Floats) -> Floats:
    """The entries of (G, G, ...) beside the diagonal, as (G - 1, G, ...): a view if contiguous."""
    count, rest = len(square), square.shape[2:]
    return square.reshape(count**2, *rest)[1:].reshape(count - 1, count + 1, *rest)[:, :count]


class _Plan(NamedTuple):
    """ln gamma as a weighted sum of K terms, in the form that needs the fewest logarithms.

    With the means rbar of r and vbar of r^volume_power, the terms are ln(1 / vbar), each
    ln(S_n qbar^4 / rbar^5), 1 / vbar, qbar / rbar, 1, and for each component
    sum_n [area_in ln s_in - s_in A_n / S_n]. The residual part has ln(S_n / qbar).
    """

    means: Floats  # (3 + G, n), from x to vbar, rbar, qbar and A_n
    exponents: Floats  # (G - 1, G, 1 to 3), the coefficients beside the diagonal
    mixed: tuple[Any, ...]  # the (i, n) where molecule i has group n, and has others too
    own: Floats  # (n, P), from those ln s_in to their sums
    whole: Floats  # (K, n), the weights for ln gamma
    residual: Floats  # (K, n), those for its residual part


class UnifacKernel:
    """UNIFAC for fixed molecules. It does not check its input.

    `volume` (n,) holds r_i, and `area` (n, G) each molecule's area per main group. `interactions`
    may be a_mn alone (G, G) in K. T (...) in K and x (..., n) broadcast.
    """

    def __init__(
        self,
        volume: Floats,
        area: Floats,
        interactions: Interactions | Floats,
        volume_power: float = 1.0,
    ) -> None:
        self.volume, self.area, self.volume_power = volume, area, volume_power
        self.interactions = Interactions.of(interactions)
        self.a, *self._b_and_c = self.interactions.coefficients

    def shifted(self, offsets: Floats) -> UnifacKernel:
        """The same molecules, with `offsets` (L, G, G) added to the first L coefficients."""
        interactions = self.interactions.shifted(offsets)
        return UnifacKernel(self.volume, self.area, interactions, self.volume_power)

    def ln_gamma(self, T: Floats | float, x: Floats) -> Floats:
        """ln gamma (..., n)."""
        return self._in_blocks(T, x, whole=True)

    def ln_gamma_residual(self, T: Floats | float, x: Floats) -> Floats:
        """The residual part of ln gamma (..., n)."""
        return self._in_blocks(T, x, whole=False)

    def ln_gamma_single(self, T: float, x: Floats) -> Floats:
        """ln gamma (n,) of one state, rearranged to need the fewest NumPy calls."""
        sizes, weights = self._size_terms
        powered, volume, area = sizes.dot(x).tolist()
        exponent = self.a / -T
        for power, coefficient in enumerate(self._b_and_c):
            exponent -= coefficient * T**power
        s = self.area.dot(np.exp(exponent))
        S = x.dot(s)
        logs = log(powered), log(volume), log(area)
        result = weights.dot((1.0, 1 / powered, area / volume, *logs))
        result += np.vecdot(self.area, np.log(s / S))
        result -= s.dot(x.dot(self.area) / S)
        return result

    @cached_property
    def _size_terms(self) -> tuple[Floats, Floats]:
        """v, r and q (3, n), and the factors (n, 6) of all terms that hold only their means."""
        v, r, q = self.volume**self.volume_power, self.volume, self.area.sum(axis=1)
        constant = 1 + np.log(v) - 4 * q - 5 * q * np.log(r) + 4 * q * np.log(q)
        return np.array([v, r, q]), np.c_[constant, -v, 5 * r, -np.ones_like(q), 5 * q, -4 * q]

    @cached_property
    def _plan(self) -> _Plan:
        v, r, q = self.volume**self.volume_power * _AWAY, self.volume, self.area.sum(axis=1)
        (count, groups), shares = self.area.shape, self.area / q[:, None]
        mixed = np.nonzero((shares != 0) & (shares != 1))
        own = np.eye(count)[:, mixed[0]] * self.area[mixed]
        residual = np.eye(4 + groups + count, count, -4 - groups)
        residual[1 : 1 + groups] = -self.area.T
        residual[3 + groups] = q * (1 - log(_AWAY)) - own @ np.log(q[mixed[0]])
        whole = residual.copy()
        whole[0], whole[1 + groups], whole[2 + groups] = 1, -v, 5 * r / _AWAY
        whole[3 + groups] += 1 + np.log(v) - 5 * q * (1 + np.log(r / (q * _AWAY)))
        means = np.array([v, r, q * _AWAY, *self.area.T])
        exponents = _off_diagonal(self.interactions.coefficients.transpose(1, 2, 0))
        return _Plan(means, exponents, mixed, own, whole, residual)

    def _of_temperature(self, inverse: Floats) -> Floats:
        """All that depends on 1 / T (S,) alone: each s_in, and each sum_n area_in ln s_in."""
        plan, (count, groups) = self._plan, self.area.shape
        psi = np.ones((groups, groups, len(inverse)))
        np.exp(plan.exponents @ self.interactions.powers(1 / inverse), out=_off_diagonal(psi))
        values = np.empty((count * groups + count, len(inverse)))
        s = np.matmul(self.area, psi.reshape(groups, -1), out=values[:-count].reshape(count, -1))
        np.matmul(plan.own, np.log(s.reshape(count, groups, -1)[plan.mixed]), out=values[-count:])
        return values

    def _quickest(self, T: Floats, most: int) -> Callable[[Floats], Floats]:
        """`_of_temperature`, or polynomials that equal it to 12 digits at these temperatures."""
        if T.size < _MANY_TEMPERATURES:
            return self._of_temperature
        floor = np.r_[np.zeros(self.area.size), self.area.sum(axis=1)]
        fitted = Polynomials.fit(self._of_temperature, 1 / T.max(), 1 / T.min(), floor)
        return fitted.evaluator(most) if fitted else self._of_temperature

    def _in_blocks(self, T: Floats | float, x: Floats, whole: bool) -> Floats:
        weights = self._plan.whole if whole else self._plan.residual
        T, (count, groups) = np.asarray(T), self.area.shape
        shape = x.shape[:-1]
        if T.ndim and T.shape != shape:
            shape = np.broadcast_shapes(T.shape, shape)
        result = np.empty((*shape, count))
        rows = result.reshape(-1, count)
        most = min(max(_BLOCK_VALUES // self.area.size, _BLOCK_SIZES[0]), _BLOCK_SIZES[1])
        temperatures, of_temperature = blocks(T[..., None], shape, most), self._quickest(T, most)
        values = of_temperature(1 / T.reshape(1)) if T.size == 1 else np.empty(0)
        logs, size = 1 + groups, 0
        for place, block in blocks(x, shape, most):
            if len(block) != size:
                size = len(block)
                terms, means = np.empty((len(weights), size)), np.empty((3 + groups, size))
                terms[logs + 2], S, own, ratio = 1.0, terms[1:logs], terms[-count:], means[3:]
            own[:] = block.T  # x, until those rows are needed for their own terms
            np.matmul(self._plan.means, own, out=means)
            if T.size == 1:
                s: Floats = values[:-count].reshape(count, groups)
                np.matmul(s, np.divide(ratio, np.matmul(s.T, own, out=S), out=ratio), out=own)
            else:
                values = of_temperature(1 / next(temperatures)[1][:, 0])
                s = values[:-count].reshape(count, groups, size)
                ratio /= np.einsum("is,ins->ns", own, s, out=S)
                np.einsum("ns,ins->is", ratio, s, out=own)
            np.subtract(values[-count:], own, out=own)
            terms[0] = np.divide(1, means[0], out=terms[logs])
            factor = np.square(np.divide(means[2], means[1], out=terms[logs + 1]), out=means[0])
            above, below = (np.square(factor, out=factor), means[1]) if whole else (1, means[2])
            S *= np.divide(above, below, out=factor)
            np.log(terms[:logs], out=terms[:logs])
            np.matmul(terms.T, weights, out=rows[place])
        return result
