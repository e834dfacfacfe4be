"""Pieces of the damped Newton descent that the stability test and the phase split share.

Both work on logarithms of mole fractions, so that a trace keeps all its digits.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from unifac.support.arrays import Floats

LnGamma: TypeAlias = Callable[[Floats, Floats], Floats]

ABSENT = 1e-250
"""Stands in for a mole fraction of zero, so that no solver needs a special case for it."""

TOLERANCE = 1e-10
"""Largest difference in ln activity at a solution."""

ENERGY_NOISE = 1e-12
"""A rise in G/RT this small is rounding, and does not reject a step."""

MAX_ITERATIONS = 200
MAX_HALVINGS = 30

_DIFFERENCE = 1e-7
_LONGEST_STEP = 2.0
_LN_TRACE = -14.0


def ln_fractions(x: Floats) -> Floats:
    """ln x, finite where x is zero."""
    return np.log(np.maximum(x, ABSENT))


def ln_sum(ln_values: Floats, axis: int = -1) -> Floats:
    """ln of the sum of exp(ln_values), keeping the axis. Far quicker than SciPy's on few values."""
    largest = ln_values.max(axis=axis, keepdims=True)
    return largest + np.log(np.exp(ln_values - largest).sum(axis=axis, keepdims=True))


def composition_slopes(ln_gamma: LnGamma, T: Floats, x: Floats, at_x: Floats) -> Floats:
    """d ln gamma_i / d ln n_j (..., n, n) at T (...) and x (..., n), where ln gamma is `at_x`."""
    shifted = (x[..., None, :] + _DIFFERENCE * np.eye(x.shape[-1])) / (1 + _DIFFERENCE)
    slopes = (ln_gamma(T[..., None], shifted) - at_x[..., None, :]) / _DIFFERENCE
    slopes[~np.isfinite(slopes)] = 0.0
    # Exact symmetry and Gibbs-Duhem keep differencing error out of the flat directions of G.
    slopes = (slopes + slopes.swapaxes(-1, -2)) / 2
    slopes -= slopes @ x[..., :, None]
    slopes -= x[..., None, :] @ slopes
    return slopes * x[..., None, :]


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
