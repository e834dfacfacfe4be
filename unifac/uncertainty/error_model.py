"""The error of a prediction, as a sum of independent causes with calibrated sizes.

Each cause perturbs the excess Gibbs energy, so that it obeys Gibbs-Duhem. It changes ln gamma_i by

    posterior      the difference that a posterior draw of the table makes
    residual       ln gamma_i^R, the whole residual part
    combinatorial  ln gamma_i^C
    margules       d_ij d_ik for each pair of components, with d_ij = [i = j] - x_j
    misfit         q_i D_im D_in for each pair of main groups, with D_im = theta_m(pure i) - theta_m

The last stands for what UNIFAC cannot describe with any parameters, and has a size for each pair.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from unifac.models.unifac import UnifacKernel, residual_part
from unifac.schemes import Interactions
from unifac.support.arrays import Floats

CAUSES = ("posterior", "residual", "combinatorial", "margules")


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """Sizes of the causes of error, fitted to measurements that a table did not see.

    `sizes` (4,) follows `CAUSES`, `misfit` (G, G) is symmetric, and `noise` is the scatter of a
    measurement with its vapour pressures. Errors follow Student's t with `degrees` of freedom, at a
    scale that is the root sum of squares of all causes. A pair's ln misfit includes the term
    `scarcity` / sqrt(1 + its number of measured systems).
    """

    sizes: Floats
    misfit: Floats
    noise: float
    degrees: float
    scarcity: float

    def with_support(self, old: ArrayLike, new: ArrayLike) -> ErrorModel:
        """The model once the number of systems with each pair (G, G) has gone from old to new."""
        change = 1 / np.sqrt(np.add(new, 1)) - 1 / np.sqrt(np.add(old, 1))
        return replace(self, misfit=self.misfit * np.exp(self.scarcity * change))

    def quantile(self, probability: Floats | float) -> Floats:
        """Quantiles of the error, in units of its scale."""
        from scipy.special import stdtrit

        return stdtrit(self.degrees, probability)


@dataclass(frozen=True)
class Causes:
    """What each cause of unit size does to ln gamma (S, n, ...), at S states of a mixture."""

    draws: Floats
    parts: Floats
    area_shift: Floats
    mole_shift: Floats
    q: Floats

    def squares(self, weights: Floats) -> tuple[Floats, Floats]:
        """Squared effects on sums of ln gamma with these weights (S, W, n).

        Gives those of `CAUSES` (S, W, 4) and of each pair's misfit (S, W, G, G), upper triangle.
        """
        margules = _pair_effects(weights, self.mole_shift) ** 2
        common = (
            ((weights @ self.draws) ** 2).mean(axis=-1, keepdims=True),
            (weights @ self.parts) ** 2,
            margules.sum(axis=(-2, -1))[..., None],
        )
        return np.concatenate(common, -1), _pair_effects(weights * self.q, self.area_shift) ** 2

    def effects(
        self, draws: NDArray[np.intp], weights: Floats, misfits: Floats, margules: Floats
    ) -> Floats:
        """The change of ln gamma (S, n, N) in N models, each with one of the posterior `draws`.

        `weights` (N, 3) are those of the draw and both parts; `misfits` (N, G, G) and `margules`
        (N, n, n) are upper triangles.
        """

        def by_pairs(shift: Floats, sizes: Floats) -> Floats:
            return np.tensordot(shift[..., None] * shift[..., None, :], sizes, ([2, 3], [1, 2]))

        return np.asarray(
            self.draws[..., draws] * weights[:, 0]
            + self.parts @ weights[:, 1:].T
            + self.q[:, None] * by_pairs(self.area_shift, misfits)
            + by_pairs(self.mole_shift, margules)
        )


def _pair_effects(weights: Floats, shift: Floats) -> Floats:
    weighted = weights[..., None] * shift[:, None]
    return np.triu(weighted.swapaxes(-1, -2) @ shift[:, None], 1)


def composition_shifts(area: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Pure component less mixture: in area fractions (S, n, G) and mole fractions (S, n, n)."""
    mixed = x @ area
    theta = mixed / mixed.sum(axis=-1, keepdims=True)
    pure = area / area.sum(axis=-1, keepdims=True)
    return pure - theta[:, None], np.eye(len(area)) - x[:, None]


def residual_under(area: Floats, tables: Interactions, T: Floats, x: Floats) -> Floats:
    """ln gamma^R (S, n, D) under each of D tables, at T (S,) in K and x (S, n)."""
    psi = np.moveaxis(tables.psi(T), 0, -1)
    values = residual_part(area, psi.reshape(*psi.shape[:2], -1), np.repeat(x.T, psi.shape[3], 1))
    return values.reshape(len(area), *psi.shape[2:]).swapaxes(0, 1)


def stacked(offsets: NDArray[Any]) -> NDArray[Any]:
    """Draws as (D, L, G, G), where those of a alone may have come as (D, G, G)."""
    return offsets if offsets.ndim == 4 else offsets[:, None]


def causes_at(kernel: UnifacKernel, offsets: Floats, T: Floats, x: Floats) -> Causes:
    """The causes at T (S,) in K and x (S, n); `offsets` (D, L, G, G) are draws less the table."""
    residual = kernel.ln_gamma_residual(T, x)
    tables = kernel.interactions.shifted(stacked(offsets))
    return Causes(
        residual_under(kernel.area, tables, T, x) - residual[..., None],
        np.stack([residual, kernel.ln_gamma(T, x) - residual], axis=-1),
        *composition_shifts(kernel.area, x),
        kernel.area.sum(axis=1),
    )
