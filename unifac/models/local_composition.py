"""NRTL, UNIQUAC and Wilson, in the forms of Aspen Plus and `thermo`. With e = a + b / T:

NRTL      tau_ij = e_ij, G_ij = exp(-alpha_ij tau_ij)   Renon and Prausnitz 1968, AIChE J. 14
UNIQUAC   tau_ij = exp(e_ij), z = 10                    Abrams and Prausnitz 1975, AIChE J. 21
Wilson    Lambda_ij = exp(e_ij)                         Wilson 1964, J. Am. Chem. Soc. 86
"""

from dataclasses import dataclass

import numpy as np

from unifac.support.arrays import Floats

TITLES = {"nrtl": "NRTL", "uniquac": "UNIQUAC", "wilson": "Wilson"}


@dataclass(frozen=True, eq=False)
class LocalComposition:
    """`a`, `b` in K and NRTL's `alpha` are (..., n, n); UNIQUAC's `r` and `q` are (n,)."""

    model: str
    a: Floats
    b: Floats
    alpha: Floats | None = None
    r: Floats | None = None
    q: Floats | None = None

    def ln_gamma(self, T: Floats | float, x: Floats) -> Floats:
        """ln gamma (..., n) at T (...) in K and mole fractions x (..., n). Unchecked."""
        e = self.a + self.b / np.asarray(T)[..., None, None]
        if self.alpha is not None:
            return _nrtl(e, self.alpha, x)
        if self.r is not None and self.q is not None:
            return _uniquac(e, self.r, self.q, x)
        return _local(np.exp(e).swapaxes(-1, -2), x)


def _over_rows(x: Floats, matrix: Floats) -> Floats:
    """sum_k x_k M_kj."""
    return np.einsum("...k,...kj->...j", x, matrix)


def _over_columns(matrix: Floats, x: Floats) -> Floats:
    """sum_j M_ij x_j."""
    return np.einsum("...ij,...j->...i", matrix, x)


def _local(tau: Floats, x: Floats) -> Floats:
    """Wilson's equation, which in area fractions is also UNIQUAC's residual part."""
    sums = _over_rows(x, tau)
    return 1 - np.log(sums) - _over_columns(tau, x / sums)


def _nrtl(tau: Floats, alpha: Floats, x: Floats) -> Floats:
    G = np.exp(-alpha * tau)
    sums = _over_rows(x, G)
    mean_tau = _over_rows(x, G * tau) / sums
    return mean_tau + _over_columns(G * (tau - mean_tau[..., None, :]), x / sums)


def _uniquac(ln_tau: Floats, r: Floats, q: Floats, x: Floats) -> Floats:
    volume, area = r / (x @ r)[..., None], q / (x @ q)[..., None]
    ratio = volume / area
    combinatorial = 1 - volume + np.log(volume) - 5 * q * (1 - ratio + np.log(ratio))
    return combinatorial + q * _local(np.exp(ln_tau), x * area)
