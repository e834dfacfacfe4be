"""Keep a pair's correction from bending the liquid in ways that no measurement asks for.

A normal posterior knows nothing of shape. Its mean may let ln(gamma1 / gamma2) turn back, which
can make a second azeotrope, or give a liquid two separate unstable ranges. Both are rare in nature.
So each gets a one-sided penalty, and the coefficients move to the mode of the posterior times that
penalty. They move along the directions in which the posterior is unsure, and by a bounded amount.
"""

from collections.abc import Callable

import numpy as np

from unifac.models.correction import ln_gamma_basis
from unifac.support.arrays import Floats

_T = np.array([200.0, 235, 265, 290, 320, 360, 400, 450, 520, 600])
_U = 1.3 * np.sinh(np.linspace(-2.2, 2.2, 25))
"""ln(x1 / x2)."""
_X = 1 / (1 + np.exp(np.column_stack([-_U, _U])))
_TOLERATED = 0.1
"""A slope of ln(gamma1 / gamma2) by x1 against its trend, beyond that of the groups."""
_TURN_ERROR = 0.02
_HUMP_ERROR = 0.02
_FURTHEST = 3.0
"""Posterior standard deviations. A shape that it takes more to undo is supported by the data."""
_ROUNDS = 12


def _limits(base: Floats, slopes: Floats, c: Floats) -> tuple[Floats, Floats]:
    """Rows (m, P) and offsets (m,) whose sum should not be positive, in units of their error.

    `base` (T, grid - 1) and `slopes` (T, grid - 1, P) are the steps of ln(gamma1 / gamma2).
    """
    steps, dx, du = base + slopes @ c, np.diff(_X[:, 0]), np.diff(_U)
    trend, own_trend = (np.sign(each.sum(axis=1, keepdims=True)) for each in (steps, base))
    allowed = np.maximum(-own_trend * base, 0) + _TOLERATED * dx
    weight = np.sqrt(dx.mean() / dx.clip(0.02)) / _TURN_ERROR
    rows = [(-trend * weight)[..., None] * slopes]
    offsets = [(-trend * base - allowed) * weight]

    def humps(stiffness: Floats) -> Floats:
        unstable = stiffness < 0
        inside = unstable.cumsum(axis=1).astype(bool) & unstable[:, ::-1].cumsum(axis=1)[:, ::-1].astype(bool)
        return np.asarray(inside & (inside & ~unstable).any(axis=1, keepdims=True))

    closed = humps(1 + steps / du) & ~humps(1 + base / du)
    rows.append((slopes / du[:, None])[closed] / _HUMP_ERROR)
    offsets.append((1 + base / du + _HUMP_ERROR)[closed] / _HUMP_ERROR)
    return np.vstack([r.reshape(-1, len(c)) for r in rows]), np.concatenate([o.ravel() for o in offsets])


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
    steps = np.diff((both[:, 0] - both[:, 1]).reshape(len(_T), len(_X), -1), axis=1)
    rows, offsets = _limits(steps[..., 0], steps[..., 1:], mean)
    excess = rows @ mean + offsets
    if not excess.max() > 0:
        return mean
    values, vectors = np.linalg.eigh(covariance())
    root = vectors * np.sqrt(values.clip(0))
    from scipy.optimize import nnls

    rows = rows @ root
    move, active = np.zeros(len(mean)), excess > 0
    for _ in range(_ROUNDS):
        A = rows[active]
        dual = nnls(np.vstack([A.T, np.eye(len(A))]), np.r_[np.zeros(len(mean)), excess[active]])[0]
        move = -dual @ A
        new = (excess + rows @ move > 1e-9) & ~active
        if not new.any():
            break
        active |= new
    size = np.linalg.norm(move)
    return np.asarray(mean + root @ move * min(1.0, _FURTHEST / size))
