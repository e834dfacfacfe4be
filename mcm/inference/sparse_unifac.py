"""UNIFAC for many real binaries, laid out as the sparse products that Stan evaluates.

For a liquid with area fractions theta, let around_n = sum_m theta_m psi_mn. Then

    ln gamma_i^R = q_i + sum_n area_in ln(around_n(pure i) / around_n(mixture))
                       - sum_n q_i theta_n around_n(pure i) / around_n(mixture).

Every sum is a constant sparse matrix times a vector, whatever the number of groups, and each psi
and each `around` that several measurements share is computed once.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from unifac.support.arrays import Floats


@dataclass(frozen=True)
class States:
    """ln gamma is wanted of molecule `solute` at mole fraction x in `partner`, at T in K. (L,)"""

    solute: NDArray[np.intp]
    partner: NDArray[np.intp]
    T: Floats
    x: Floats


def stan_sparse(name: str, matrix: sparse.csr_array) -> dict[str, Any]:
    """A sparse matrix with no empty row, as the arguments of Stan's `sparse_times`."""
    lengths = np.diff(matrix.indptr)
    longest_first = np.argsort(-lengths, kind="stable")
    layers = [int((lengths > k).sum()) for k in range(lengths.max())]
    entries = np.concatenate([matrix.indptr[longest_first[:n]] + k for k, n in enumerate(layers)])
    return {
        f"{name}_depth": len(layers),
        f"{name}_layers": layers,
        f"{name}_values": matrix.data[entries],
        f"{name}_columns": matrix.indices[entries] + 1,
        f"{name}_order": np.argsort(longest_first) + 1,
    }


def _combinatorial(volume: Floats, q: Floats, states: States) -> Floats:
    i, j, x = states.solute, states.partner, states.x
    V = volume[i] / (x * volume[i] + (1 - x) * volume[j])
    V_over_F = V * (x * q[i] + (1 - x) * q[j]) / q[i]
    return 1 - V + np.log(V) - 5 * q[i] * (1 - V_over_F + np.log(V_over_F))


def _liquids(area: Floats, states: States) -> tuple[Floats, Floats, NDArray[np.intp]]:
    """Area fractions and T of the distinct liquids; each state's pure solute and mixture (2, L)."""
    i, j, x = states.solute, states.partner, states.x
    first, second = np.where(x > 0, np.minimum(i, j), j), np.where(x > 0, np.maximum(i, j), j)
    # Rounding lets x and 1 - (1 - x) meet, so that both components share one liquid.
    share = np.where(x > 0, np.round(np.where(i < j, x, 1 - x), 14), 0.0)
    keys = np.hstack([[i, i, np.zeros_like(x), states.T], [first, second, share, states.T]])
    (first, second, share, T), liquid = np.unique(keys, axis=1, return_inverse=True)
    theta = (
        share[:, None] * area[first.astype(int)] + (1 - share[:, None]) * area[second.astype(int)]
    )
    return theta / theta.sum(axis=1, keepdims=True), T, liquid.reshape(2, -1)


def unifac_inputs(volume: Floats, area: Floats, states: States) -> dict[str, Any]:
    """The data of Stan's `sparse_ln_gamma`, for molecules with volumes (M,) and areas (M, G)."""
    groups, count = area.shape[1], len(states.x)
    q = area.sum(axis=1)
    theta, T, (pure, mixed) = _liquids(area, states)

    log_state, log_group = np.nonzero(area[states.solute])
    ratio_state, ratio_group = np.nonzero(theta[mixed])
    wanted = [
        liquid[state] * groups + group
        for state, group in ((log_state, log_group), (ratio_state, ratio_group))
        for liquid in (pure, mixed)
    ]
    arounds, place = np.unique(np.concatenate(wanted), return_inverse=True)
    log_pure, log_mixed, numerator, denominator = np.split(
        place, np.cumsum([len(keys) for keys in wanted[:-1]])
    )

    liquid, n = np.divmod(arounds, groups)
    around, m = np.nonzero(theta[liquid])
    liquid, n = liquid[around], n[around]
    temperatures, level = np.unique(T, return_inverse=True)
    # psi_mm is 1 at every temperature, so one entry serves them all.
    psi_keys = np.where(m == n, 0, (m + groups * n) * len(temperatures) + level[liquid])
    psi_keys, psi = np.unique(psi_keys, return_inverse=True)
    psi_cell, psi_level = np.divmod(psi_keys, len(temperatures))

    own_area = area[states.solute[log_state], log_group]
    logs = sparse.csr_array(
        (np.r_[own_area, -own_area], (np.r_[log_state, log_state], np.r_[log_pure, log_mixed])),
        shape=(count, len(arounds)),
    )
    ratio_weight = q[states.solute[ratio_state]] * theta[mixed[ratio_state], ratio_group]
    ratios = sparse.csr_array((ratio_weight, (ratio_state, np.arange(len(ratio_state)))))
    return {
        "L": count,
        "athermal": _combinatorial(volume, q, states) + q[states.solute],
        "psi_count": len(psi_keys),
        "psi_cell": psi_cell + 1,
        "psi_T": temperatures[psi_level],
        "numerator": numerator + 1,
        "denominator": denominator + 1,
        **stan_sparse("around", sparse.csr_array((theta[liquid, m], (around, psi)))),
        **stan_sparse("logs", logs),
        **stan_sparse("ratios", ratios),
    }
