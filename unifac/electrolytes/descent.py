"""Least Gibbs energy of electrically neutral liquids, by Newton's method on many states at once.

Ions move one by one, so several salts can divide unequally between phases. Neutral liquids of
several salts are not mixtures of any fixed components, which `unifac.equilibrium` would need.
Amounts are kept as logarithms (S, K, n), for S states of K liquids, so a trace keeps its digits.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from unifac.electrolytes.roots import Rows
from unifac.electrolytes.system import System
from unifac.support.arrays import Floats

TOLERANCE = 1e-8
"""Largest difference in ln activity at a solution."""

_MAX_ITERATIONS = 300
_MAX_HALVINGS = 25
_LONGEST_STEP = 1.5
_LN_TRACE = -12.0
_LN_VANISHED = -23.0
_LN_SMALLEST = -250.0


@dataclass(frozen=True)
class Liquids:
    """The energy sum n (ln a - plane) of K neutral liquids, with `held @ sum_k n_k = amounts`.

    `plane` (S, n) holds the ln activities of reservoirs, `held` (H, n) is not negative, and
    `amounts` has the shape (S, H).
    """

    system: System
    T: Floats
    plane: Floats
    held: Floats
    amounts: Floats

    def __getitem__(self, rows: Rows | NDArray[np.bool_]) -> Liquids:
        return replace(self, plane=self.plane[rows], amounts=self.amounts[rows])

    def ln_activity(self, ln_n: Floats) -> Floats:
        """ln a (..., n). Henry's law carries on where an amount would underflow."""
        below = np.minimum(ln_n - _LN_SMALLEST, 0)
        return self.system.ln_activity(self.T, np.exp(ln_n - below)) + below

    def evaluate(self, ln_n: Floats) -> tuple[Floats, Floats]:
        """The energy (S,), infinite outside the model's range, and its gradient (S, K, n)."""
        n, gradient = np.exp(ln_n), self.ln_activity(ln_n) - self.plane[:, None]
        energy = (n * gradient).sum(axis=(1, 2))
        valid = np.isfinite(energy) & self.system.in_range(n).all(axis=1)
        return np.where(valid, energy, np.inf), gradient

    def ln_shares(self, ln_n: Floats) -> Floats:
        """ln of the largest share (S, K) that each liquid has of anything held."""
        return np.log((np.exp(ln_n) @ self.held.T / self.amounts[:, None]).max(axis=2))

    def restored(self, ln_n: Floats) -> Floats:
        """The nearest amounts that keep the balances of matter and charge; NaN if none is found."""
        for _ in range(50):
            error, slopes, directions = self._balances(ln_n)
            balanced = np.abs(error).max(axis=1) < 1e-13
            if (balanced | np.isnan(error).any(axis=1)).all():
                break
            step = -_solve(slopes @ directions.T + _idle(slopes), error) @ directions
            step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / 5, 1)
            ln_n = ln_n + step.reshape(ln_n.shape)
        return np.where(balanced[:, None, None], ln_n, np.nan)

    @np.errstate(all="ignore")
    def descend(self, start: Floats) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        """The nearest minimum: its amounts, its energy, and whether it was reached.

        A state stops short of it if one of its liquids runs out: see `vanished`.
        """
        ln_n = self.restored(start)
        energy, gradient = self.evaluate(ln_n)
        rows, error = np.flatnonzero(np.isfinite(energy)), np.full(len(ln_n), np.inf)
        for _ in range(_MAX_ITERATIONS):
            if not rows.size:
                break
            step, error[rows] = self[rows]._newton_step(ln_n[rows], gradient[rows])
            going = (error[rows] > TOLERANCE) & ~self[rows].vanished(ln_n[rows]).any(axis=1)
            rows = waiting = rows[going]
            step = step[going]
            for _ in range(_MAX_HALVINGS):
                if not waiting.size:
                    break
                trial = self[waiting].restored(ln_n[waiting] + step)
                new_energy, new_gradient = self[waiting].evaluate(trial)
                rounding = 1e-11 * np.exp(ln_n[waiting]).sum(axis=(1, 2))
                lower = new_energy <= energy[waiting] + rounding
                moved = waiting[lower]
                ln_n[moved], energy[moved] = trial[lower], new_energy[lower]
                gradient[moved] = new_gradient[lower]
                waiting, step = waiting[~lower], step[~lower] / 2
            rows = np.setdiff1d(rows, waiting)
        return ln_n, energy, error <= TOLERANCE

    def vanished(self, ln_n: Floats) -> NDArray[np.bool_]:
        """Which liquids (S, K) have run out."""
        return self.ln_shares(ln_n) < _LN_VANISHED

    def _balances(self, ln_n: Floats) -> tuple[Floats, Floats, Floats]:
        """Each balance as ln(one side / the other) (S, B), and its slopes in ln n (S, B, K n).

        Also each one's coefficients (B, K n). A balance that the others imply gets zero slopes.
        """
        states, count, _ = ln_n.shape
        n = np.exp(ln_n).reshape(states, 1, -1)
        charge = np.kron(np.eye(count), self.system.charge)[: count * bool(self.system.ions)]
        directions = np.vstack([np.tile(self.held, count), charge])
        plus, minus = np.maximum(directions, 0) * n, np.maximum(-directions, 0) * n
        left, right = plus.sum(axis=2), minus.sum(axis=2)
        right[:, : len(self.held)] = self.amounts
        error, slopes = np.log(left / right), plus / left[..., None] - minus / right[..., None]
        if len(charge) and len(self.held) > 1:
            # All ions are conserved, so the saltiest liquid is neutral once the others are.
            implied = np.arange(states), len(self.held) + left[:, len(self.held) :].argmax(axis=1)
            error[implied], slopes[implied] = 0, 0
        return error, slopes, directions

    def _newton_step(self, ln_n: Floats, gradient: Floats) -> tuple[Floats, Floats]:
        """A downhill step (S, K, n) within the balances, and the error (S,) in ln activity."""
        states, size = len(ln_n), ln_n[0].size
        ln_n = np.maximum(ln_n, _LN_SMALLEST)
        ln_x = ln_n - np.logaddexp.reduce(ln_n, axis=2, keepdims=True)
        jacobian = self._jacobian(np.exp(ln_x))
        _, slopes, directions = self._balances(ln_n)

        # Scaled by sqrt(n), the Hessian is symmetric; its curvature within the balances counts.
        symmetric = np.sign(jacobian) * np.sqrt(np.abs(jacobian * jacobian.mT))
        normals = slopes * np.exp(-ln_n / 2).reshape(states, 1, size)
        normals /= np.maximum(np.linalg.norm(normals, axis=2, keepdims=True), 1e-300)
        within = np.eye(size) - np.linalg.pinv(normals) @ normals
        curvature = np.linalg.eigvalsh(within @ symmetric @ within)[:, 0]
        jacobian += (1e-12 - 2 * np.minimum(curvature, 0))[:, None, None] * np.eye(size)

        forces = np.broadcast_to(directions.T, (states, *directions.T.shape))
        matrix = np.block([[jacobian, forces], [slopes, _idle(slopes)]])
        flat = gradient.reshape(states, size)
        solution = -_solve(matrix, np.pad(flat, ((0, 0), (0, len(directions)))))
        step = solution[:, :size].reshape(ln_n.shape)
        room = (
            _LONGEST_STEP + np.maximum(_LN_TRACE - ln_x, 0) + 20 * (ln_x < _LN_TRACE) * (step < 0)
        )
        excess = np.maximum((np.abs(step) / room).max(axis=(1, 2), keepdims=True), 1)
        return step / excess, np.abs(flat + solution[:, size:] @ directions).max(axis=1)

    def _jacobian(self, x: Floats) -> Floats:
        """d ln a / d ln n (S, K n, K n)."""
        states, count, _ = x.shape
        slopes = np.nan_to_num(self.system.ln_activity_slopes(self.T, x), posinf=0, neginf=0)
        # Exact homogeneity and Gibbs-Duhem keep differencing error out of the flat directions.
        slopes -= slopes.sum(axis=3, keepdims=True) * x[:, :, None]
        slopes -= x[:, :, None] @ slopes
        return np.einsum("skij,kl->skilj", slopes, np.eye(count)).reshape(states, x[0].size, -1)


def _idle(slopes: Floats) -> Floats:
    """A unit diagonal (S, B, B) for the balances without slopes, which pins their multipliers."""
    return np.eye(slopes.shape[1]) * ~slopes.any(axis=2, keepdims=True)


def _solve(matrix: Floats, right: Floats) -> Floats:
    try:
        return np.asarray(np.linalg.solve(matrix, right[..., None])[..., 0], dtype=float)
    except np.linalg.LinAlgError:
        # One singular state must not end the search for the others.
        return (np.linalg.pinv(np.nan_to_num(matrix)) @ right[..., None])[..., 0]
