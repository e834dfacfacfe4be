"""How predictions respond to small changes of a table, and how far its posterior lets it change."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from mcm.inference.observations import Observations
from unifac.errors import NoUncertaintyError
from unifac.models.unifac import UnifacKernel
from unifac.schemes import Interactions
from unifac.support.arrays import Floats
from unifac.tables import Table
from unifac.uncertainty import Uncertainty
from unifac.uncertainty.error_model import residual_under, stacked

_STEP_K = 0.01
_LEAST_SD_K = 0.1
IN_KELVIN = np.array([1.0, 320.0])
"""What a unit of a, and one of b, adds to a + b T at a usual temperature."""


def posterior_of(table: Table) -> Uncertainty:
    """The uncertainty that a table carries, or an error that says which tables have one."""
    if table.uncertainty is None:
        raise NoUncertaintyError(
            f"table {table.name!r} carries no posterior to learn from; use "
            f"{table.scheme.filled}, which keeps the published values, or "
            f"{', '.join(table.scheme.fitted[1:])} or a fit's folder"
        )
    return table.uncertainty


def learnable_cells(table: Table) -> NDArray[np.bool_]:
    """The cells (G, G) that measurements may move: all but those that are marked as published."""
    return np.asarray((table.source != "published") & ~np.eye(table.scheme.size, dtype=bool))


def moved_cells(before: Interactions, after: Interactions) -> NDArray[np.bool_]:
    """Both cells (G, G) of each pair in which any coefficient differs."""
    moved = (before.coefficients != after.coefficients).any(axis=0)
    return np.asarray(moved | moved.T)


def pair_spreads(offsets: NDArray[np.floating], m: NDArray[np.intp], n: NDArray[np.intp]) -> Floats:
    """Cholesky factors (P, 2 L, 2 L) of the covariance of a_mn, a_nm (b_mn, b_nm) in `offsets`.

    Covariances between pairs are left out: they are too many to estimate from some hundred draws.
    """
    draws = stacked(offsets)[:, :, np.c_[m, n], np.c_[n, m]].astype(float).transpose(2, 0, 1, 3)
    least = np.repeat(_LEAST_SD_K / IN_KELVIN[: draws.shape[2]], 2)
    draws = draws.reshape(len(m), len(offsets), len(least))
    return np.linalg.cholesky(draws.mT @ draws / len(offsets) + np.diag(least**2))


def ln_gamma_slopes(kernel: UnifacKernel, T: Floats, x: Floats, learned: int) -> Floats:
    """d ln gamma / d a_mn, and b_mn if `learned` is 2 (S, n, L, G, G), at T (S,) in K and x."""
    groups = len(kernel.a)
    nudges = _STEP_K * np.eye(groups**2).reshape(-1, groups, groups) * (1 - np.eye(groups))
    nudged = residual_under(kernel.area, kernel.interactions.shifted(nudges[:, None]), T, x)
    # The first nudge falls on the diagonal, so it is the table itself.
    by_a = ((nudged - nudged[..., :1]) / _STEP_K).reshape(*x.shape, 1, groups, groups)
    return by_a * np.vander(T, learned, increasing=True)[:, None, :, None, None]


def linearised(
    observations: Observations, table: Interactions, learned: int
) -> tuple[Floats, sparse.csr_array]:
    """The residuals (J,) under a table, and their slopes (J, L G G) by its first L coefficients."""
    residual, weight = observations.evaluated(table)
    entries, shape = [], (learned, *table.a.shape)
    for terms, component, T, x, kernel, groups in observations.liquids(table):
        slopes = ln_gamma_slopes(kernel, T, x, learned)[np.arange(len(T)), component]
        row, layer, m, n = found = np.nonzero(slopes)
        cell = np.ravel_multi_index((layer, groups[m], groups[n]), shape)
        entries.append(
            [observations.equation[terms[row]], cell, weight[terms[row]] * slopes[found]]
        )
    row, cell, slope = (np.concatenate(column) for column in zip(*entries, strict=True))
    return residual, sparse.csr_array((slope, (row, cell)), (len(residual), np.prod(shape)))
