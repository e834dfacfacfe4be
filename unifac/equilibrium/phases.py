"""The phases of least Gibbs energy, for many states at once.

The tangent-plane test proposes a phase, Newton's method settles all phases and drops any that runs
out, and the two alternate until the test finds nothing. The energy falls at every step.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from unifac.equilibrium.medium import Medium
from unifac.equilibrium.model import overflow
from unifac.equilibrium.stability import UNSTABLE, lowest_liquid, surely_miscible
from unifac.support import newton
from unifac.support.arrays import Floats
from unifac.support.newton import Rows

_SAME_PHASE = 1e-5
_TRIAL_SHARES = np.concatenate([np.geomspace(1e-9, 0.1, 9), [0.25, 0.5, 0.75, 0.9]])


@dataclass
class Phases:
    """K slots for each of S states. A slot whose amount is zero is empty."""

    amounts: Floats  # (S, K), moles per mole of feed
    ln_x: Floats  # (S, K, n)
    is_vapor: NDArray[np.bool_]  # (S, K)

    def __getitem__(self, rows: Rows | NDArray[np.bool_]) -> Phases:
        return Phases(self.amounts[rows], self.ln_x[rows], self.is_vapor[rows])

    def __setitem__(self, rows: Rows, other: Phases) -> None:
        self.amounts[rows], self.ln_x[rows] = other.amounts, other.ln_x
        self.is_vapor[rows] = other.is_vapor

    def widen(self, slots: int) -> None:
        """Add empty slots until there are this many."""
        order = np.minimum(np.arange(slots), self.amounts.shape[1] - 1)
        self.amounts = np.pad(self.amounts, ((0, 0), (0, slots - self.amounts.shape[1])))
        self.ln_x, self.is_vapor = self.ln_x[:, order], self.is_vapor[:, order]

    def ln_moles(self) -> Floats:
        """ln of each component's moles in each slot (S, K, n)."""
        return np.log(self.amounts)[..., None] + self.ln_x

    def liquids(self, z: Floats) -> tuple[Floats, Floats]:
        """Compositions (S, k, n) and amounts (S, k) of the liquids, by rising first component.

        A state with fewer than k liquids repeats its first one, with amount zero.
        """
        amounts = np.where(self.is_vapor, 0.0, self.amounts)
        leading = self.ln_x[np.arange(len(z)), :, (z > 0).argmax(axis=1)]
        order = np.where(amounts > 0, leading, np.inf).argsort(axis=1)
        order = order[:, : (amounts > 0).sum(axis=1).max(initial=1)]
        amounts = np.take_along_axis(amounts, order, axis=1)
        order = np.where(amounts > 0, order, order[:, :1])
        x = np.exp(np.take_along_axis(self.ln_x, order[..., None], axis=1)) * (z > 0)[:, None]
        return np.where(amounts[:, :1, None] == 1, z[:, None], x), amounts


@dataclass(frozen=True)
class Feeds:
    """S closed systems: T (S,), ln z (S, n) and, if a vapour may form, ln(p / p_sat) (S, n).

    `real_vapor` has ln Phi as its ln gamma, if the vapour is no ideal gas.
    """

    medium: Medium
    T: Floats
    ln_z: Floats
    vapor: Floats | None = None
    real_vapor: Medium | None = None

    def __getitem__(self, rows: Rows | NDArray[np.bool_]) -> Feeds:
        vapor = None if self.vapor is None else self.vapor[rows]
        return Feeds(self.medium, self.T[rows], self.ln_z[rows], vapor, self.real_vapor)

    def unsplit(self) -> Phases:
        """Each feed as one liquid."""
        shape = (len(self.T), 1)
        return Phases(np.ones(shape), self.ln_z[:, None].copy(), np.zeros(shape, dtype=bool))

    def potentials(self, phases: Phases) -> Floats:
        """ln activity (S, K, n), on the scale of the pure liquids."""
        T, x = self.T[:, None], np.exp(phases.ln_x)
        values = self.medium.ln_gamma(T, x)
        if self.vapor is not None:
            ln_phi = self.real_vapor.ln_gamma(T, x) if self.real_vapor else 0
            values = np.where(phases.is_vapor[..., None], self.vapor[:, None] + ln_phi, values)
        return phases.ln_x + values

    def plane(self, phases: Phases) -> Floats:
        """The ln activities (S, n) that settled phases share."""
        return self.potentials(phases)[np.arange(len(self.T)), phases.amounts.argmax(axis=1)]

    def balanced(self, phases: Phases) -> Phases:
        """`phases` with each component scaled so that it adds up to the feed."""
        ln_n = self.medium.feasible(phases.ln_moles(), self.ln_z)
        ln_n += self.ln_z[:, None] - newton.ln_sum(ln_n, axis=1)
        amounts = phases.amounts[..., None]
        ln_x = np.where(amounts > 0, ln_n - np.log(amounts), phases.ln_x)
        growth = newton.ln_sum(ln_x)
        amounts = phases.amounts * np.exp(growth[..., 0])
        return Phases(amounts / amounts.sum(axis=1, keepdims=True), ln_x - growth, phases.is_vapor)


@np.errstate(all="ignore")
def stable_phases(feeds: Feeds, start: Phases | None = None) -> Phases:
    """The equilibrium of each feed. `start`, the phases of nearby states, only saves time."""
    phases = feeds.unsplit() if start is None else settle(feeds, start)
    count = feeds.ln_z.shape[1]
    rows = np.arange(len(feeds.T))
    if not (finite := np.isfinite(feeds.plane(phases)).all(axis=1)).all():
        raise overflow(feeds.T[~finite][0])
    if feeds.vapor is None:
        rows = rows[~surely_miscible(feeds.medium.ln_gamma, feeds.T, count)]
    for _ in range(4 * count + 8):
        if not rows.size:
            return phases
        distance, proposed = _propose(feeds[rows], phases[rows])
        rows, proposed = rows[distance < UNSTABLE], proposed[distance < UNSTABLE]
        if rows.size:
            if (phases.amounts[rows] > 0).all(axis=1).any():
                phases.widen(phases.amounts.shape[1] + 1)
            phases[rows] = settle(feeds[rows], _with_phase(feeds[rows], phases[rows], proposed))
    raise _failure(feeds[rows], phases[rows])


def _failure(feeds: Feeds, phases: Phases) -> Exception:
    return feeds.medium.failure(feeds.T[0], phases.ln_x[0, phases.amounts[0] > 0])


def _propose(feeds: Feeds, phases: Phases) -> tuple[Floats, Phases]:
    """The phase that lies lowest under each state's tangent plane, and its distance."""
    plane = feeds.plane(phases)
    distance, ln_w = lowest_liquid(feeds.medium, feeds.T, plane)
    boils = np.zeros(len(plane), dtype=bool)
    if feeds.vapor is not None:
        if feeds.real_vapor:
            height, ln_y = lowest_liquid(feeds.real_vapor, feeds.T, plane - feeds.vapor)
        else:
            height = -newton.ln_sum(plane - feeds.vapor)[:, 0]
            ln_y = plane - feeds.vapor + height[:, None]
        boils = height < distance
        distance, ln_w = np.minimum(distance, height), np.where(boils[:, None], ln_y, ln_w)
    return distance, Phases(np.zeros((len(plane), 1)), ln_w[:, None], boils[:, None])


def _with_phase(feeds: Feeds, phases: Phases, new: Phases) -> Phases:
    """Move matter into the new phase, in an empty slot, for as long as the energy falls."""
    states, tries = len(feeds.T), len(_TRIAL_SHARES)
    ln_w = new.ln_x[:, 0]
    ln_most = (feeds.ln_z - ln_w).min(axis=1, keepdims=True)
    taken = _TRIAL_SHARES[:, None] * np.exp(ln_most + ln_w - feeds.ln_z)[:, None]
    each = np.arange(states).repeat(tries)
    rest = feeds[each]
    rest.ln_z[:] += np.log1p(-taken).reshape(len(each), -1)
    trials = rest.balanced(phases[each])
    # The slope of the energy, unlike the energy itself, still shows a very small phase.
    shares = np.exp(phases.ln_moles() - feeds.ln_z[:, None])[each]
    gain = feeds.medium.comparable(feeds.potentials(new)[each] - rest.potentials(trials))
    slope = np.where(shares > 0, shares * gain * np.exp(new.ln_x[each]), 0).sum(axis=(1, 2))
    falling = np.logical_and.accumulate(slope.reshape(states, tries) < 0, axis=1)
    best = np.maximum(falling.sum(axis=1) - 1, 0)
    grown = trials[best + tries * np.arange(states)]
    amount = _TRIAL_SHARES[best] * np.exp(ln_most[:, 0])
    grown.amounts *= 1 - amount[:, None]
    slot = np.arange(states), phases.amounts.argmin(axis=1)
    grown.amounts[slot], grown.ln_x[slot], grown.is_vapor[slot] = amount, ln_w, new.is_vapor[:, 0]
    return grown


def settle(feeds: Feeds, start: Phases) -> Phases:
    """The nearest minimum of the Gibbs energy: phases may vanish or merge, but none is added."""
    phases, converged = descend_phases(feeds, start)
    if not converged.all():
        raise _failure(feeds[~converged], phases[~converged])
    return phases


@np.errstate(all="ignore")
def descend_phases(feeds: Feeds, start: Phases) -> tuple[Phases, NDArray[np.bool_]]:
    """As `settle`, but it says which states (S,) converged, and where the others ended."""
    rows = np.arange(len(feeds.T))
    result, converged = start[rows], np.zeros(len(rows), dtype=bool)
    phases, stuck = feeds.balanced(start), converged.copy()
    potentials = feeds.potentials(phases)
    for iteration in range(newton.MAX_ITERATIONS):
        if _merge_twins(phases):
            potentials = feeds.potentials(phases := feeds.balanced(phases))
        # Each component's richest phase supplies what the others gain.
        supplier = phases.ln_moles().argmax(axis=1)[:, None]
        shared = feeds.medium.comparable(potentials)
        residual = shared - np.take_along_axis(shared, supplier, axis=1)
        residual[phases.amounts == 0] = 0
        error = np.abs(residual).max(axis=(1, 2))
        # A model that is itself solved by iteration may be too noisy for the full tolerance.
        done = error <= feeds.medium.tolerance * np.where(stuck | (iteration >= 50), 10, 1)
        result[rows], converged[rows] = phases, done
        if not (going := ~(done | stuck) & np.isfinite(error)).any():
            break
        if not going.all():
            rows, feeds, phases = rows[going], feeds[going], phases[going]
            potentials, residual, supplier = potentials[going], residual[going], supplier[going]
        step = _newton_step(feeds, phases, potentials, residual, supplier)
        stuck = _line_search(feeds, phases, potentials, step)
    return result, converged


def _energy(phases: Phases, potentials: Floats) -> Floats:
    molar = (np.exp(phases.ln_x) * potentials).sum(axis=2)
    return np.where(phases.amounts == 0, 0, phases.amounts * molar).sum(axis=1)


def _newton_step(
    feeds: Feeds, phases: Phases, potentials: Floats, residual: Floats, supplier: Rows
) -> Floats:
    """The change in ln moles (S, K, n) that equalises the potentials and keeps the mass balance."""
    states, slots, count = potentials.shape
    size, x = slots * count, np.exp(phases.ln_x)
    slopes = feeds.medium.slopes(feeds.T[:, None], phases.ln_x, potentials - phases.ln_x)
    slopes[phases.is_vapor] = 0
    if feeds.real_vapor:
        ln_phi = feeds.real_vapor.ln_gamma(feeds.T[:, None], x)
        of_vapor = feeds.real_vapor.slopes(feeds.T[:, None], phases.ln_x, ln_phi)
        slopes[phases.is_vapor] = of_vapor[phases.is_vapor]
    slopes[phases.amounts == 0] = 0
    within = np.eye(count) - x[:, :, None, :] + slopes + feeds.medium.stiffness(phases.ln_x)
    response = np.einsum("skij,kl->skilj", within, np.eye(slots)).reshape(states, size, size)

    supplies = np.arange(slots)[:, None] == supplier
    free = (~supplies & (phases.amounts[..., None] > 0)).reshape(states, size)
    ln_moles = phases.ln_moles()
    ratio = np.exp(ln_moles - ln_moles.max(axis=1, keepdims=True)).reshape(states, 1, size)
    link = supplies.reshape(states, size, 1) * np.tile(np.eye(count), (slots, slots))
    spread = (np.eye(size) - link * ratio) * free[:, None, :]
    difference = (np.eye(size) - link.swapaxes(1, 2)) * free[:, :, None]
    jacobian = difference @ response @ spread + np.eye(size) * ~free[:, None, :]
    step = newton.downhill_step(jacobian, residual.reshape(states, size))
    return (spread @ step[..., None]).reshape(states, slots, count)


def _line_search(
    feeds: Feeds, phases: Phases, potentials: Floats, step: Floats
) -> NDArray[np.bool_]:
    """Move the phases and their potentials downhill, in place. Says where (S,) that fails."""
    # Amounts move linearly, as the energy does with them, so that a phase can run out exactly.
    growth = (np.exp(phases.ln_x) * step).sum(axis=2)
    shift = step - growth[..., None]
    length = newton.trusted_length(phases.ln_x, shift)
    length = np.minimum(length, 1 / np.maximum(-growth.min(axis=1), 1))
    highest = _energy(phases, potentials) + newton.ENERGY_NOISE

    def accept(rows: Rows, share: float) -> NDArray[np.bool_]:
        factor = 1 + share * length[rows, None] * growth[rows]
        trial, tried = phases[rows], feeds[rows]
        trial.amounts *= np.where(factor > 1e-14, factor, 0)
        trial.ln_x += share * length[rows, None, None] * shift[rows]
        trial.ln_x -= newton.ln_sum(trial.ln_x)
        at_trial = tried.potentials(trial := tried.balanced(trial))
        lower = _energy(trial, at_trial) <= highest[rows]
        phases[rows[lower]], potentials[rows[lower]] = trial[lower], at_trial[lower]
        return lower

    return np.bincount(newton.backtrack(accept, len(step)), minlength=len(step)) > 0


def _merge_twins(phases: Phases) -> bool:
    """Pool equal liquids, and all vapours, in place. Says whether there were any."""
    gap = np.abs(phases.ln_x[:, :, None] - phases.ln_x[:, None]).max(axis=3)
    kind, present = phases.is_vapor, phases.amounts > 0
    twins = ((gap < _SAME_PHASE) | kind[:, None]) & (kind[:, :, None] == kind[:, None])
    twins = np.argwhere(twins & present[:, :, None] & present[:, None])
    for state, kept, lost in (twins := twins[twins[:, 1] < twins[:, 2]]):
        phases.amounts[state, kept] += phases.amounts[state, lost]
        phases.amounts[state, lost] = 0
    return len(twins) > 0
