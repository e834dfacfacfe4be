"""The vapour over a liquid: y_i p Phi_i = a_i p_sat_i, where a_i = x_i gamma_i.

Phi gathers the fugacity coefficients of the vapour and of the saturated pure vapour, and the
Poynting factor. T and p are (...) in K and Pa, the rest is (..., n), and nothing is checked.
"""

from typing import Protocol

import numpy as np

from unifac.support.arrays import Floats
from unifac.support.newton import ln_sum

VAPORS = ("ideal",)


class Vapor(Protocol):
    """An equation of state of the vapour of fixed compounds."""

    def over(self, T: Floats, ln_a: Floats, ln_p_sat: Floats) -> tuple[Floats, Floats]:
        """ln p (...) and y of the vapour over a liquid with the ln activities `ln_a`."""

    def ln_correction(self, T: Floats, p: Floats, y: Floats, ln_p_sat: Floats) -> Floats:
        """ln Phi, which turns a vapour's T, p and y into the activities of its liquid."""


class IdealGas:
    """Modified Raoult's law: Phi is one."""

    def over(self, T: Floats, ln_a: Floats, ln_p_sat: Floats) -> tuple[Floats, Floats]:
        """ln p (...) and y of the vapour over a liquid with the ln activities `ln_a`."""
        ln_p = ln_sum(ln_partial := ln_a + ln_p_sat)
        return ln_p[..., 0], np.exp(ln_partial - ln_p)

    def ln_correction(self, T: Floats, p: Floats, y: Floats, ln_p_sat: Floats) -> Floats:
        """Zeros."""
        return np.zeros(np.shape(y))


IDEAL_GAS = IdealGas()
