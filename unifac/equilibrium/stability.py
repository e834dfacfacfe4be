"""The tangent-plane test (Michelsen 1982, Fluid Phase Equilib. 9, 1), for many states at once.

A liquid w lies tpd(w) = sum_i w_i (ln w_i + ln gamma_i(w) - plane_i) above the plane whose
intercepts are the ln activities of a state. The state is stable if no liquid lies below it.
"""

from functools import cache
from itertools import combinations_with_replacement
from math import comb

import numpy as np
from numpy.typing import NDArray

from unifac.equilibrium.model import LnGamma
from unifac.errors import ConvergenceError
from unifac.support import newton
from unifac.support.arrays import Floats

UNSTABLE = -2e-9
"""A tangent-plane distance below this is a new phase, and not rounding."""

SURELY_CONVEX = 0.05
"""A `binary_curvature` above this on a grid stays above zero between the grid's points."""

_LATTICE_POINTS = 120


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


def lowest_liquid(ln_gamma: LnGamma, T: Floats, plane: Floats) -> tuple[Floats, Floats]:
    """The least tangent-plane distance (S,) and ln w (S, n) there, for T (S,) and planes (S, n)."""
    starts = _starts(ln_gamma, T, plane)
    states, tries, count = starts.shape
    distance, ln_w, converged = descend(
        ln_gamma, T.repeat(tries), plane.repeat(tries, axis=0), starts.reshape(-1, count)
    )
    # Of several tries that end at one minimum, a converged one should win.
    ranked = (distance + np.where(converged, 0, -UNSTABLE)).reshape(states, tries)
    best = ranked.argmin(axis=1) + tries * np.arange(states)
    if not converged[best].all():
        failed = T[~converged[best]][0]
        raise ConvergenceError(f"the search for a stable liquid did not converge at {failed:g} K")
    return distance[best], ln_w[best]


def descend(
    ln_gamma: LnGamma, T: Floats, plane: Floats, start: Floats
) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """From each ln w (S, n) to the nearest minimum: its distance, ln w and whether it converged."""

    def evaluate(rows: NDArray[np.intp], ln_w: Floats) -> tuple[Floats, Floats]:
        w = np.exp(ln_w)
        values = ln_gamma(T[rows], w)
        distance = (w * (ln_w + values - plane[rows])).sum(axis=1)
        return values, np.where(np.isfinite(distance), distance, np.inf)

    ln_w, rows = start.copy(), np.arange(len(T))
    values, distance = evaluate(rows, ln_w)
    for _ in range(newton.MAX_ITERATIONS):
        residual = ln_w + values - plane - distance[:, None]
        error = np.abs(residual).max(axis=1)
        rows = rows[(error[rows] > newton.TOLERANCE) & (distance[rows] < np.inf)]
        if not rows.size:
            break
        slopes = newton.composition_slopes(ln_gamma, T[rows], np.exp(ln_w[rows]), values[rows])
        step = newton.downhill_step(slopes + np.eye(plane.shape[1]), residual[rows])
        step *= newton.trusted_length(ln_w[rows], step)[:, None]
        waiting = rows
        for _ in range(newton.MAX_HALVINGS):
            trial = ln_w[waiting] + step
            trial -= newton.ln_sum(trial)
            new_values, new_distance = evaluate(waiting, trial)
            lower = new_distance <= distance[waiting] + newton.ENERGY_NOISE
            moved = waiting[lower]
            ln_w[moved], values[moved] = trial[lower], new_values[lower]
            distance[moved] = new_distance[lower]
            waiting, step = waiting[~lower], step[~lower] / 2
            if not waiting.size:
                break
        else:
            rows = np.setdiff1d(rows, waiting)
    return distance, ln_w, error <= 100 * newton.TOLERANCE


def _starts(ln_gamma: LnGamma, T: Floats, plane: Floats) -> Floats:
    """ln w (S, tries, n): each pure liquid, and the lowest lattice point of each region."""
    points, regions = _lattice(plane.shape[1])
    distinct, position = np.unique(T, return_inverse=True)
    values = ln_gamma(distinct[:, None], points)
    ln_points = newton.ln_fractions(points)
    distance = (points * (ln_points + values)).sum(axis=2)[position] - plane @ points.T
    distance[~np.isfinite(distance)] = np.inf
    chosen = np.stack([region[distance[:, region].argmin(axis=1)] for region in regions], axis=1)
    height = np.take_along_axis(distance, chosen, axis=1)[..., None]
    # What a lattice point lacks enters at its solubility there.
    dissolved = plane[:, None] + height - values[position[:, None], chosen]
    ln_w = np.where(points[chosen] > 0, ln_points[chosen], np.fmin(dissolved, np.log(0.01)))
    return ln_w - newton.ln_sum(ln_w)


@cache
def _lattice(count: int) -> tuple[Floats, list[NDArray[np.intp]]]:
    """Evenly spread compositions, and the rows of each region that gets a try of its own."""
    divisions = 2
    while divisions < 40 and comb(divisions + count, count - 1) <= _LATTICE_POINTS:
        divisions += 1
    draws = combinations_with_replacement(range(count), divisions)
    points = np.array([np.bincount(draw, minlength=count) for draw in draws]) / divisions
    points = np.vstack([points, np.full(count, 1 / count)])
    largest, leader = points.max(axis=1), points.argmax(axis=1)
    central = largest < 1 / count + 0.15
    region = np.where(central, -1, np.where(largest == 1, leader, count + leader))
    return points, [np.flatnonzero(region == label) for label in np.unique(region)]
