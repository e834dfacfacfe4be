"""The tangent-plane test (Michelsen 1982, Fluid Phase Equilib. 9, 1), for many states at once.

A liquid w lies tpd(w) = sum_i w_i (ln w_i + ln gamma_i(w) - plane_i) above the plane whose
intercepts are the ln activities of a state. The state is stable if no liquid lies below it.
"""

import numpy as np
from numpy.typing import NDArray

from unifac.equilibrium.medium import Medium
from unifac.errors import ConvergenceError
from unifac.support import newton
from unifac.support.arrays import Floats
from unifac.support.newton import LnGamma, Rows

UNSTABLE = -2e-9
"""A tangent-plane distance below this is a new phase, and not rounding."""

SURELY_CONVEX = 0.05
"""A `binary_curvature` above this on a grid stays above zero between the grid's points."""


def binary_fractions(logits: Floats) -> Floats:
    """Mole fractions (..., 2) from ln(x1 / x2) (...)."""
    return 1 / (1 + np.exp(np.stack([-logits, logits], axis=-1)))


def binary_logits(count: int) -> Floats:
    """Values of ln(x1 / x2) from about 1e-6 to 1 - 1e-6, densest where gaps tend to close."""
    return 2.5 * np.sinh(np.linspace(-2.4, 2.4, count))


def binary_curvature(ln_gamma: LnGamma, T: Floats, logits: Floats) -> Floats:
    """1 + d ln(gamma1 / gamma2) / d ln(x1 / x2) between the logits, at T (S,).

    It is one in an ideal liquid, and zero on the spinodal.
    """
    values = ln_gamma(T[:, None], binary_fractions(logits))
    return 1 + np.diff(values[..., 0] - values[..., 1]) / np.diff(logits)


def surely_miscible(ln_gamma: LnGamma, T: Floats, count: int) -> NDArray[np.bool_]:
    """Where (S,) a binary's Gibbs energy is convex by a wide margin, which spares the full test."""
    if count != 2:
        return np.full(len(T), count == 1)
    distinct, position = np.unique(T, return_inverse=True)
    curvature = binary_curvature(ln_gamma, distinct, binary_logits(33))
    return (curvature.min(axis=1) > SURELY_CONVEX)[position]


def lowest_liquid(medium: Medium, T: Floats, plane: Floats) -> tuple[Floats, Floats]:
    """The least tangent-plane distance (S,) and ln w (S, n) there, for T (S,) and planes (S, n)."""
    starts = medium.starts(T, plane)
    states, tries, count = starts.shape
    distance, ln_w, converged = _descend(
        medium, T.repeat(tries), plane.repeat(tries, axis=0), starts.reshape(-1, count)
    )
    # A search that ends at the model's limit has no minimum to converge to. It still proves a
    # split if it lies below the plane, but any other liquid is a better start.
    at_limit = medium.at_limit(ln_w)
    distance = np.where(at_limit, np.maximum(distance, 3 * UNSTABLE), distance)
    # Of several tries that end at one minimum, a converged one should win.
    ranked = (distance + np.where(converged, 0, -UNSTABLE)).reshape(states, tries)
    best = ranked.argmin(axis=1) + tries * np.arange(states)
    if (failed := T[~(converged | at_limit)[best]]).size:
        raise ConvergenceError(
            f"the search for a stable liquid did not converge at {failed[0]:g} K"
        )
    return distance[best], ln_w[best]


def _descend(
    medium: Medium, T: Floats, plane: Floats, start: Floats
) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """From each ln w (S, n) to the nearest minimum: its distance, ln w and whether it converged."""

    def evaluate(rows: Rows, ln_w: Floats) -> tuple[Floats, Floats, Floats]:
        ln_w = medium.feasible(ln_w[:, None])[:, 0]
        w = np.exp(ln_w := ln_w - newton.ln_sum(ln_w))
        values = medium.ln_gamma(T[rows], w)
        distance = (w * (ln_w + values - plane[rows])).sum(axis=1)
        return ln_w, values, np.where(np.isfinite(distance), distance, np.inf)

    def accept(waiting: Rows, share: float) -> NDArray[np.bool_]:
        tried = rows[waiting]
        trial = evaluate(tried, ln_w[tried] + share * step[waiting])
        lower = trial[2] <= distance[tried] + newton.ENERGY_NOISE
        for old, new in zip((ln_w, values, distance), trial, strict=True):
            old[tried[lower]] = new[lower]
        return lower

    rows = np.arange(len(T))
    ln_w, values, distance = evaluate(rows, start)
    for _ in range(newton.MAX_ITERATIONS):
        residual = medium.comparable(ln_w + values - plane - distance[:, None])
        error = np.abs(residual).max(axis=1)
        rows = rows[(error[rows] > medium.tolerance) & (distance[rows] < np.inf)]
        if not rows.size:
            break
        slopes = medium.slopes(T[rows], ln_w[rows], values[rows]) + medium.stiffness(ln_w[rows])
        step = newton.downhill_step(slopes + np.eye(plane.shape[1]), residual[rows])
        step *= newton.trusted_length(ln_w[rows], step)[:, None]
        if (stuck := newton.backtrack(accept, len(rows))).size:
            rows = np.delete(rows, stuck)
    return distance, ln_w, error <= 100 * medium.tolerance
