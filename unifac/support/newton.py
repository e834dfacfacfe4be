"""Pieces of the damped Newton descent that the stability test and the phase split share.

Both work on logarithms of mole fractions, so that a trace keeps all its digits.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from unifac.support.arrays import Floats

LnGamma: TypeAlias = Callable[[Floats, Floats], Floats]
Rows: TypeAlias = NDArray[np.intp]

ABSENT = 1e-250
"""Stands in for a mole fraction of zero, so that no solver needs a special case for it."""

ENERGY_NOISE = 1e-12
"""A rise in G/RT this small is rounding, and does not reject a step."""

MAX_ITERATIONS = 200

_MAX_HALVINGS = 30
_LONGEST_STEP = 2.0
_LN_TRACE = -14.0


def ln_fractions(x: Floats) -> Floats:
    """ln x, finite where x is zero."""
    return np.log(np.maximum(x, ABSENT))


def ln_sum(ln_values: Floats, axis: int = -1) -> Floats:
    """ln of the sum of exp(ln_values), keeping the axis. Far quicker than SciPy's on few values."""
    largest = ln_values.max(axis=axis, keepdims=True)
    return largest + np.log(np.exp(ln_values - largest).sum(axis=axis, keepdims=True))


def consistent(slopes: Floats, x: Floats) -> Floats:
    """d ln gamma / d ln n (..., n, n) at x (..., n), made to obey homogeneity and Gibbs-Duhem.

    That keeps differencing error out of the flat directions of the Gibbs energy.
    """
    slopes = slopes - slopes.sum(axis=-1, keepdims=True) * x[..., None, :]
    return slopes - x[..., None, :] @ slopes


def downhill_step(jacobian: Floats, residual: Floats) -> Floats:
    """Newton's step (S, m), turned downhill where the energy is not convex.

    `jacobian` (S, m, m) is a Hessian scaled by mole numbers, so a diagonal scaling makes it
    symmetric. Only the eigenvalues come from that form: solving with it would lose the traces.
    """
    symmetric = np.sign(jacobian) * np.sqrt(np.abs(jacobian * jacobian.swapaxes(1, 2)))
    shift = np.maximum(-2 * np.linalg.eigvalsh(symmetric)[:, 0], 0) + 1e-13
    damped = jacobian + shift[:, None, None] * np.eye(residual.shape[1])
    return -np.linalg.solve(damped, residual[..., None])[..., 0]


def trusted_length(ln_x: Floats, step: Floats) -> Floats:
    """The share (S,) of a step in ln x (S, ...) to try first. Traces may move any distance."""
    room = _LONGEST_STEP + np.maximum(_LN_TRACE - ln_x, 0)
    stays_trace = (ln_x < _LN_TRACE) & (step < 0)
    excess = np.where(stays_trace, 0, np.abs(step) / room).reshape(len(step), -1).max(axis=1)
    return 1 / np.maximum(excess, 1)


def backtrack(accept: Callable[[Rows, float], NDArray[np.bool_]], count: int) -> Rows:
    """Offer `accept(rows, share)` ever shorter steps, and return the rows that took none."""
    rows = np.arange(count)
    for halvings in range(_MAX_HALVINGS):
        if not (rows := rows[~accept(rows, 0.5**halvings)]).size:
            break
    return rows
