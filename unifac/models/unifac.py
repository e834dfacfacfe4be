"""UNIFAC (Fredenslund, Jones and Prausnitz 1975, AIChE J. 21, 1086), with z = 10.

Subgroups of one main group share their interactions, so the residual part needs only each
molecule's area per main group. With s_in = sum_m area_im psi_mn and S_n = sum_i x_i s_in,

    ln gamma_i^R = q_i - sum_n [area_in ln(S_n q_i / (s_in qbar)) + s_in A_n / S_n],

where A_n = sum_i x_i area_in and qbar = sum_i x_i q_i. Nothing divides by a mole fraction, so
x = 0 is exact. The functions here keep states on the last axis, which is what makes NumPy fast.
"""

from __future__ import annotations

from functools import cached_property
from math import log
from typing import NamedTuple

import numpy as np

from unifac.schemes import Interactions
from unifac.support.arrays import Floats, blocks

BLOCK_SIZE = 4096
"""States evaluated at once: the scratch arrays stay in cache, and memory stays bounded."""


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
    """ln gamma as a weighted sum of K terms that all components share.

    Exponentials and logarithms take most of a batch's time, and this form needs the fewest. With
    the means rbar of r and vbar of r^volume_power, the terms are ln(1 / vbar), ln(qbar / rbar),
    each ln(S_n / qbar), P of the ln(s_in / q_i), each sum_n psi_mn A_n / S_n, 1 / vbar,
    qbar / rbar and 1.
    """

    means: Floats  # (3 + G, n), from x to vbar, rbar, qbar and A_n
    pure: Floats  # (P, G * G), from psi to s_in / q_i
    exponents: Floats  # (G - 1, G, K), the coefficients beside the diagonal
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
        return self._in_blocks(T, x, self._plan.whole)

    def ln_gamma_residual(self, T: Floats | float, x: Floats) -> Floats:
        """The residual part of ln gamma (..., n)."""
        return self._in_blocks(T, x, self._plan.residual)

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
        v, r, q = self.volume**self.volume_power, self.volume, self.area.sum(axis=1)
        shares, count = self.area / q[:, None], len(self.a)
        # ln(s_in / q_i) is needed only where molecule i has group n, and has others too.
        molecules, groups = np.nonzero((shares != 0) & (shares != 1))
        terms = np.arange(len(groups))
        pure = np.zeros((len(terms), count, count))
        pure[terms, :, groups] = shares[molecules]
        own = np.zeros((len(terms), len(q)))
        own[terms, molecules] = self.area[molecules, groups]
        unused = np.zeros((2, len(q)))
        residual = np.vstack([unused, -self.area.T, own, -self.area.T, unused, q])
        whole = residual.copy()
        whole[0], whole[1], whole[-3], whole[-2] = 1, -5 * q, -v, 5 * r
        whole[-1] += 1 + np.log(v) - 5 * q * (1 + np.log(r / q))
        means = np.vstack([v, r, q, self.area.T])
        exponents = _off_diagonal(np.moveaxis(self.interactions.coefficients, 0, -1))
        return _Plan(means, pure.reshape(len(terms), count**2), exponents, whole, residual)

    def _in_blocks(self, T: Floats | float, x: Floats, weights: Floats) -> Floats:
        T, plan, count = np.asarray(T), self._plan, len(self.a)
        isothermal = T.size == 1
        shape = x.shape[:-1]
        if T.ndim and T.shape != shape:
            shape = np.broadcast_shapes(T.shape, shape)
        result = np.empty((*shape, len(self.volume)))
        rows = result.reshape(-1, len(self.volume))
        temperatures = blocks(T[..., None], shape, BLOCK_SIZE)
        logs, size = len(weights) - count - 3, 0
        for place, block in blocks(x, shape, BLOCK_SIZE):
            if len(block) != size:
                size = len(block)
                terms = np.ones((len(weights), size))
                psi = np.ones((count, count, 1 if isothermal else size))
                unlike = _off_diagonal(psi)
            kelvin = T.reshape(1) if isothermal else next(temperatures)[1][:, 0]
            np.exp(plan.exponents @ self.interactions.powers(kelvin), out=unlike)
            means = plan.means @ block.T
            terms[0] = np.divide(1, means[0], out=terms[-3])
            terms[1] = np.divide(means[2], means[1], out=terms[-2])
            theta = np.divide(means[3:], means[2], out=means[3:])
            theta /= np.einsum("ms,mns->ns", theta, psi, out=terms[2 : 2 + count])
            np.einsum("ns,mns->ms", theta, psi, out=terms[logs:-3])
            terms[2 + count : logs] = plan.pure @ psi.reshape(count**2, -1)
            np.log(terms[:logs], out=terms[:logs])
            np.matmul(terms.T, weights, out=rows[place])
        return result
