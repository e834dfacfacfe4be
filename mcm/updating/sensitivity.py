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
from unifac.uncertainty.error_model import residual_under

_STEP_K = 0.01
_LEAST_SD_K = 0.1


def posterior_of(table: Table) -> Uncertainty:
    """The uncertainty that a table carries, or an error that says which tables have one."""
    if table.uncertainty is None:
        raise NoUncertaintyError(
            f"table {table.name!r} carries no posterior to learn from; use filled, which keeps the "
            "published values, or refit, paper or a fit's folder"
        )
    return table.uncertainty


def learnable_cells(table: Table) -> NDArray[np.bool_]:
    """The cells (G, G) that measurements may move: all but those that are marked as published."""
    return np.asarray((table.source != "published") & ~np.eye(table.scheme.size, dtype=bool))


def pair_spreads(offsets: NDArray[np.floating], m: NDArray[np.intp], n: NDArray[np.intp]) -> Floats:
    """Cholesky factors (P, 2, 2) in K of the covariance of (a_mn, a_nm) in `offsets` (D, G, G).

    Covariances between pairs are left out: they are too many to estimate from some hundred draws.
    """
    both = np.stack([offsets[:, m, n], offsets[:, n, m]], axis=-1).astype(float).swapaxes(0, 1)
    return np.linalg.cholesky(both.mT @ both / len(offsets) + _LEAST_SD_K**2 * np.eye(2))


def ln_gamma_slopes(kernel: UnifacKernel, T: Floats, x: Floats) -> Floats:
    """d ln gamma / d a_mn (S, n, G, G) in 1/K, at T (S,) in K and x (S, n)."""
    groups = len(kernel.a)
    nudges = _STEP_K * np.eye(groups**2).reshape(-1, groups, groups) * (1 - np.eye(groups))
    nudged = residual_under(kernel.area, kernel.interactions.shifted(nudges[:, None]), T, x)
    # The first nudge falls on the diagonal, so it is the table itself.
    return ((nudged - nudged[..., :1]) / _STEP_K).reshape(*x.shape, groups, groups)


def linearised(observations: Observations, a: Floats) -> tuple[Floats, sparse.csr_array]:
    """The residuals (J,) under the table `a`, and their slopes (J, G * G) by its cells, in 1/K."""
    residual, weight = observations.evaluated(Interactions.of(a))
    entries = []
    for terms, component, T, x, kernel, groups in observations.liquids(Interactions.of(a)):
        slope = ln_gamma_slopes(kernel, T, x)[np.arange(len(T)), component]
        row, m, n = np.nonzero(slope)
        cell, values = groups[m] * len(a) + groups[n], weight[terms[row]] * slope[row, m, n]
        entries.append([observations.equation[terms[row]], cell, values])
    row, cell, slope = (np.concatenate(column) for column in zip(*entries, strict=True))
    return residual, sparse.csr_array((slope, (row, cell)), (len(residual), a.size))
