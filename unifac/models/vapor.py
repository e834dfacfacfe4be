"""The vapour over a liquid: y_i p Phi_i = a_i p_sat_i, where a_i = x_i gamma_i.

Phi gathers the fugacity coefficients of the vapour and of the saturated pure vapour, and the
Poynting factor. T and p are (...) in K and Pa, the rest is (..., n), and nothing is checked.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from unifac.support.arrays import Floats
from unifac.support.newton import ln_sum
from unifac.support.roots import rising_root

VAPORS = ("ideal", "dimers", "virial")

GAS_CONSTANT = 8.31446261815324

_LARGEST_VIRIAL_TERM = 0.5
"""|B p / RT| is about 0.35 at a critical point, so only a solver's trials go beyond this."""


class Vapor(Protocol):
    """An equation of state of the vapour of fixed compounds."""

    def over(self, T: Floats, ln_a: Floats, ln_p_sat: Floats) -> tuple[Floats, Floats]:
        """ln p (...) and y of the vapour over a liquid with the ln activities `ln_a`."""

    def ln_correction(self, T: Floats, p: Floats, y: Floats, ln_p_sat: Floats) -> Floats:
        """ln Phi, which turns a vapour's T, p and y into the activities of its liquid."""

    def compressibility(self, T: Floats, p: Floats, y: Floats) -> Floats:
        """Z = p v / RT (...), with a dimer counted as two molecules."""


class IdealGas:
    """Modified Raoult's law: Phi is one."""

    def over(self, T: Floats, ln_a: Floats, ln_p_sat: Floats) -> tuple[Floats, Floats]:
        """ln p (...) and y of the vapour over a liquid with the ln activities `ln_a`."""
        ln_p = ln_sum(ln_partial := ln_a + ln_p_sat)
        return ln_p[..., 0], np.exp(ln_partial - ln_p)

    def ln_correction(self, T: Floats, p: Floats, y: Floats, ln_p_sat: Floats) -> Floats:
        """Zeros."""
        return np.zeros_like(y + ln_p_sat)

    def compressibility(self, T: Floats, p: Floats, y: Floats) -> Floats:
        """Ones."""
        return np.ones_like(p * y[..., 0])

    def ln_pure_fugacities(self, T: Floats, ln_p_sat: Floats) -> Floats:
        """The vapour pressures themselves."""
        return ln_p_sat


IDEAL_GAS = IdealGas()


@dataclass(frozen=True, eq=False)
class Dimers:
    """The chemical theory: an ideal gas of monomers and dimers, with ln(K Pa) = a + b / T.

    `a` and `b` are (n,), and a is -inf for a compound that forms no dimer. A mixed dimer has the
    constant 2 sqrt(K_i K_j). With k = sqrt(K) and the monomers' pressures f, which are the
    fugacities, all dimers together then exert (sum_i k_i f_i)^2.
    """

    a: Floats
    b: Floats

    def ln_pure_fugacities(self, T: Floats, ln_p_sat: Floats) -> Floats:
        """ln of the monomer's pressure over each pure liquid."""
        return ln_p_sat - np.log(0.5 + np.hypot(0.5, self._roots(T) * np.exp(ln_p_sat / 2)))

    def over(self, T: Floats, ln_a: Floats, ln_p_sat: Floats) -> tuple[Floats, Floats]:
        """ln p (...) and y of the vapour over a liquid with the ln activities `ln_a`."""
        k, f = self._roots(T), np.exp(ln_a + self.ln_pure_fugacities(T, ln_p_sat))
        paired = np.vecdot(k, f)
        molecules = f * (1 + 2 * k * paired[..., None])
        return np.log(f.sum(axis=-1) + paired**2), molecules / molecules.sum(-1, keepdims=True)

    def ln_correction(self, T: Floats, p: Floats, y: Floats, ln_p_sat: Floats) -> Floats:
        """ln Phi, which turns a vapour's T, p and y into the activities of its liquid."""
        k, u = self._association(T, p, y)
        ln_phi = np.log1p(u**2) - np.log1p(2 * k * u)
        return ln_phi + ln_p_sat - self.ln_pure_fugacities(T, ln_p_sat)

    def compressibility(self, T: Floats, p: Floats, y: Floats) -> Floats:
        """Z = p v / RT (...), with a dimer counted as two molecules."""
        return 1 / (1 + self._association(T, p, y)[1][..., 0] ** 2)

    def _roots(self, T: Floats) -> Floats:
        return np.exp((self.a + self.b / np.asarray(T)[..., None]) / 2)

    def _association(self, T: Floats, p: Floats, y: Floats) -> tuple[Floats, Floats]:
        """sqrt(K p) (..., n), and u (..., 1), whose square is the dimers' share of the pressure."""
        k = self._roots(T) * np.sqrt(p)[..., None]
        acids = np.maximum(y, 1e-200) * np.isfinite(self.a)
        weights, total = k * acids, acids.sum(axis=-1, keepdims=True)

        def imbalance(ln_u: Floats) -> Floats:
            u = np.exp(ln_u)
            return ln_u - np.log((1 + u**2) * (weights / (1 + 2 * k * u)).sum(-1, keepdims=True))

        # The start is exact for one acid.
        mean = weights.sum(axis=-1, keepdims=True)
        start = np.log(mean / (0.5 + np.hypot(0.5, mean * np.sqrt(2 / total - 1))))
        ln_u, found = rising_root(imbalance, start, 1.0, (-np.inf, 0), 1, tolerance=1e-14)
        found |= np.abs(imbalance(ln_u)) < 1e-12
        return k, np.where(found, np.exp(ln_u), np.nan)


@dataclass(frozen=True, eq=False)
class Virial:
    """A `base` vapour with B p / RT added to its Gibbs energy, and the Poynting factor.

    `coefficients` maps T (...) to the second virial coefficients (..., n, n), and `volumes` to the
    molar volumes (..., n) of the liquids, both in m3/mol.
    """

    base: IdealGas | Dimers
    coefficients: Callable[[Floats], Floats]
    volumes: Callable[[Floats], Floats]

    def over(self, T: Floats, ln_a: Floats, ln_p_sat: Floats) -> tuple[Floats, Floats]:
        """ln p (...) and y of the vapour over a liquid; NaN where the substitution fails."""
        correction, ln_phi = self._correction_at(T, ln_p_sat), np.zeros(1)
        for _ in range(200):
            ln_p, y = self.base.over(T, ln_a - ln_phi, ln_p_sat)
            before, ln_phi = ln_phi, correction(np.exp(ln_p), y)
            if not (moving := np.abs(ln_phi - before).max(axis=-1) > 1e-12).any():
                break
        return np.where(moving, np.nan, ln_p), y

    def ln_correction(self, T: Floats, p: Floats, y: Floats, ln_p_sat: Floats) -> Floats:
        """ln Phi, which turns a vapour's T, p and y into the activities of its liquid."""
        return self.base.ln_correction(T, p, y, ln_p_sat) + self._correction_at(T, ln_p_sat)(p, y)

    def compressibility(self, T: Floats, p: Floats, y: Floats) -> Floats:
        """Z = p v / RT (...), with a dimer counted as two molecules."""
        mean = np.vecdot(y, np.vecdot(self.coefficients(T), y[..., None, :]))
        return self.base.compressibility(T, p, y) + _levelled(mean * p / (GAS_CONSTANT * T))[0]

    def _correction_at(self, T: Floats, ln_p_sat: Floats) -> Callable[[Floats, Floats], Floats]:
        """What this adds to the base's ln Phi, as a function of p and y."""
        RT, p_sat = GAS_CONSTANT * np.asarray(T)[..., None], np.exp(ln_p_sat)
        B, volumes = self.coefficients(T) / RT[..., None], self.volumes(T) / RT
        saturated, _ = _levelled(np.diagonal(B, axis1=-2, axis2=-1) * p_sat)

        def correction(p: Floats, y: Floats) -> Floats:
            p = np.asarray(p)[..., None]
            partial = np.vecdot(B, y[..., None, :]) * p
            mean = np.vecdot(y, partial)[..., None]
            energy, slope = _levelled(mean)
            poynting = np.clip(volumes * (p - p_sat), -1, 1)
            return energy + 2 * slope * (partial - mean) - saturated - poynting

        return correction


def _levelled(term: Floats) -> tuple[Floats, Floats]:
    """B p / RT, levelling off smoothly where the series has no meaning, and its slope."""
    within = np.clip(term, -_LARGEST_VIRIAL_TERM, _LARGEST_VIRIAL_TERM)
    beyond = np.tanh(10 * (term - within))
    return within + beyond / 10, 1 - beyond**2
