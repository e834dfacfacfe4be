"""The energies between main groups, and how they depend on temperature."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from unifac.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Interactions:
    """psi_mn = exp(-(a_mn + b_mn T + c_mn T^2) / T), with T in K.

    `coefficients` (..., K, G, G) holds the first K of a, b and c. A missing pair is NaN.
    """

    coefficients: Floats

    @classmethod
    def of(cls, values: Interactions | ArrayLike) -> Interactions:
        """Interactions from a alone (G, G), or from stacked coefficients (K, G, G)."""
        return values if isinstance(values, Interactions) else cls(np.array(values, float, ndmin=3))

    @property
    def a(self) -> Floats:
        """a_mn in K (..., G, G)."""
        return self.coefficients[..., 0, :, :]

    def among(self, rows: NDArray[np.intp]) -> Interactions:
        """Those between the main groups in these rows."""
        return Interactions(self.coefficients.take(rows, -2).take(rows, -1))

    def shifted(self, offsets: Floats) -> Interactions:
        """These, with `offsets` (..., L, G, G) added to their first L coefficients."""
        total = self.coefficients + np.zeros((*offsets.shape[:-3], 1, 1, 1))
        total[..., : offsets.shape[-3], :, :] += offsets
        return Interactions(total)

    def energy(self, T: Floats | float) -> Floats:
        """a + b T + c T^2 in K (..., G, G, *T.shape)."""
        return np.tensordot(self.coefficients, -T * self.powers(T), (-3, 0))

    def psi(self, T: Floats | float) -> Floats:
        """psi (..., G, G, *T.shape)."""
        return np.exp(np.tensordot(self.coefficients, self.powers(T), (-3, 0)))

    def powers(self, T: Floats | float) -> Floats:
        """d ln psi / d coefficient (K, *T.shape): -1 / T, -1 and -T."""
        T = np.asarray(T, dtype=float)
        count = self.coefficients.shape[-3]
        return (-1 / T)[None] if count == 1 else np.array([-1 / T, -np.ones_like(T), -T])[:count]
