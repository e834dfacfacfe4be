"""Keep a pair's correction from bending the liquid in ways that no measurement asks for.

A normal posterior knows nothing of shape. Its mean may let ln(gamma1 / gamma2) turn back, which can
make a second azeotrope, or give a liquid two separate unstable ranges. The first is rare in nature
and the second all but unknown. So each gets a one-sided penalty, and the coefficients move to the
mode of the posterior times that penalty: along the directions in which the posterior is unsure.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from unifac.models.correction import ln_gamma_basis
from unifac.support.arrays import Floats

_T = np.array([200.0, 225, 250, 275, 298, 320, 350, 385, 425, 470, 530, 600])
_U = 1.3 * np.sinh(np.linspace(-2.2, 2.2, 29))
"""ln(x1 / x2)."""
_X = 1 / (1 + np.exp(np.column_stack([-_U, _U])))
_DX, _DU = np.diff(_X[:, 0]), np.diff(_U)

_TOLERATED_TURN = 0.1
"""A slope of ln(gamma1 / gamma2) by x1 against its trend, beyond that of the groups."""
_TURN_WEIGHT = 10 / np.sqrt(_DX.clip(0.02))
_SUPPORTED = 3.0
"""Posterior standard deviations. A turn that it takes more to undo is supported by the data."""
_HUMP_DEPTH, _HUMP_ERROR, _HUMP_ROUNDS = 0.05, 0.02, 3
_VERDICT_MARGIN, _VERDICT_ERROR = 0.04, 0.001
_MOST_STEPS = 60
_KEPT_T, _KEPT_ERROR = np.array([298.0, 360]), 0.03
"""ln gamma at infinite dilution is what the layer predicts best, so the move spares it."""


def _unit_moves(sizes: Floats, covariance: Floats) -> Floats:
    """A root (P, P) of the covariance, given the values at infinite dilution."""
    states = np.repeat(_KEPT_T, 2), np.tile(np.eye(2), (len(_KEPT_T), 1))
    ends = ln_gamma_basis(sizes, *states).sum(axis=1)[:, 0]
    across = ends @ covariance
    noisy = across @ ends.T + _KEPT_ERROR**2 * np.eye(len(ends))
    values, vectors = np.linalg.eigh(covariance - across.T @ np.linalg.solve(noisy, across))
    return np.asarray(vectors * np.sqrt(values.clip(0)))


def _least_move(rows: Floats, excess: Floats) -> Floats:
    """The z that minimises |z|^2 + |max(excess + rows z, 0)|^2, by Newton's method."""

    def cost(z: Floats) -> float:
        over = np.maximum(excess + rows @ z, 0)
        return float(z @ z + over @ over)

    z = np.zeros(rows.shape[1])
    # The cost is convex and piecewise quadratic, so a step that stays on its piece is the last.
    for _ in range(_MOST_STEPS):
        active = excess + rows @ z > 0
        tight = rows[active]
        step = np.linalg.solve(np.eye(len(z)) + tight.T @ tight, -excess[active] @ tight) - z
        if np.array_equal(excess + rows @ (z + step) > 0, active) or step @ step < 1e-8:
            return np.asarray(z + step)
        before = cost(z)
        while cost(z + step) > before:
            step /= 2
        z = z + step
    return z


def humps(stiffness: Floats) -> NDArray[np.bool_]:
    """The stable cells (T, grid) that have unstable ones on both sides."""
    unstable = stiffness < 0
    after, before = (np.logical_or.accumulate(unstable[:, ::way], axis=1) for way in (1, -1))
    return np.asarray(after & before[:, ::-1] & ~unstable)


def _same_verdicts(stiffness: Floats, slopes: Floats) -> tuple[Floats, Floats]:
    """Rows (m, P) and excesses (m,) that keep a move from opening or closing a gap at any T."""
    least = stiffness.min(axis=1, keepdims=True)
    cells, side = (least > 0) | (stiffness == least), np.sign(stiffness) / _VERDICT_ERROR
    floor = np.minimum(np.abs(stiffness), _VERDICT_MARGIN) / _VERDICT_ERROR
    return (-side[..., None] * slopes)[cells], (floor - side * stiffness)[cells]


def shaped(
    groups: Callable[[Floats, Floats], Floats],
    sizes: Floats,
    mean: Floats,
    covariance: Callable[[], Floats],
) -> Floats:
    """The coefficients (P,) to predict with, for a binary whose `groups` give ln gamma.

    The `covariance` (P, P) is only asked for if the `mean` (P,) needs mending.
    """
    states = np.repeat(_T, len(_X)), np.tile(_X, (len(_T), 1))
    both = np.dstack([groups(*states), ln_gamma_basis(sizes, *states)[:, :, 0]])
    # The steps of ln(gamma1 / gamma2) along x1 (T, grid - 1), and their slopes by the coefficients.
    steps = np.diff((both[:, 0] - both[:, 1]).reshape(len(_T), len(_X), -1), axis=1)
    base, slopes = steps[..., 0], steps[..., 1:]
    now, by_stiffness = base + slopes @ mean, slopes / _DU[:, None]
    stiffness, judged = 1 + now / _DU, ~humps(1 + base / _DU).any(axis=1, keepdims=True)
    trend, own_trend = (np.sign(each.sum(axis=1, keepdims=True)) for each in (now, base))
    allowed = np.maximum(-own_trend * base, 0) + _TOLERATED_TURN * _DX
    turning = (-trend * now - allowed) * _TURN_WEIGHT
    if not (turning.max() > 0 or (humps(stiffness) & judged).any()):
        return mean

    moves = _unit_moves(sizes, covariance())
    by_stiffness, by_turning = (
        by_stiffness @ moves,
        (-trend * _TURN_WEIGHT)[..., None] * slopes @ moves,
    )
    doubted = (turning < _SUPPORTED * np.linalg.norm(by_turning, axis=2)).all(axis=1)
    rows, excess = _same_verdicts(stiffness, by_stiffness)
    rows = np.vstack([rows, by_turning[doubted].reshape(-1, len(mean))])
    excess = np.r_[excess, turning[doubted].ravel()]
    move = _least_move(rows, excess)
    for _ in range(_HUMP_ROUNDS):
        if not (cells := humps(stiffness + by_stiffness @ move) & judged).any():
            break
        rows = np.vstack([rows, by_stiffness[cells] / _HUMP_ERROR])
        excess = np.r_[excess, (stiffness[cells] + _HUMP_DEPTH) / _HUMP_ERROR]
        move = _least_move(rows, excess)
    return np.asarray(mean + moves @ move)
