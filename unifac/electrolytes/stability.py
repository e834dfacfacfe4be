"""The stable set of liquids: a tangent-plane test proposes one, and all of them then settle."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from unifac.electrolytes.descent import Liquids
from unifac.electrolytes.system import MAX_MOLALITY, System
from unifac.errors import ConvergenceError
from unifac.support.arrays import Floats

_UNSTABLE = -1e-7
_ABSENT = 1e-40
_SAME_LIQUID = 1e-4
_IONS_PER_WATER = (0.15, 0.6, 2.5, 7.0)
_MELT_MOLALITIES = MAX_MOLALITY * np.array([0.06, 0.12, 0.25, 0.45, 0.7, 0.98])
_TRIAL_SHARES = np.array([0.5, 0.9, 0.2, 0.05, 1e-2, 1e-3, 1e-4, 1e-6])


@np.errstate(all="ignore")
def stable_liquids(
    system: System,
    T: Floats,
    totals: Floats,
    water_activity: Floats | None = None,
    nearby: Sequence[Floats] = (),
) -> list[Floats]:
    """For each row of totals (S, n), the mol (K, n) in its liquids, by falling share of water.

    With `water_activity` (S,) the liquids exchange water with air, and its total is only a start.
    `nearby`, the result under slightly different parameters, only saves time.
    """
    scale = totals.sum(axis=1, keepdims=True)
    feed = _with_traces(system, totals / scale)
    plane, first_held = np.zeros_like(feed), 0
    if water_activity is not None:
        plane[:, 0], first_held = np.log(water_activity), 1
    held = np.eye(feed.shape[1])[first_held:]
    problem = Liquids(system, T, plane, held, feed[:, first_held:])
    ln_n = list(np.log(feed[:, None]))
    starts = {row: np.log(np.maximum(n / scale[row], _ABSENT)) for row, n in enumerate(nearby)}
    for row, settled in _settled(problem, starts).items():
        ln_n[row] = settled
    pending = list(range(len(feed)))
    for _ in range(4 * feed.shape[1] + 8):
        if not pending:
            break
        ln_largest = np.array([max(ln_n[row], key=np.logaddexp.reduce) for row in pending])
        distance, ln_w = lowest_liquid(system, T, problem.ln_activity(ln_largest))
        grown = {
            row: _with_liquid(problem[np.array([row])], ln_n[row], new)
            for row, new, below in zip(pending, ln_w, distance < _UNSTABLE, strict=True)
            if below
        }
        for row, settled in _settled(problem, grown).items():
            ln_n[row] = settled
        pending = list(grown)
    if pending:
        raise ConvergenceError("no stable set of liquids was found")
    liquids = [np.exp(n) * size * (z > 0) for n, size, z in zip(ln_n, scale, totals, strict=True)]
    return [n[np.argsort(-n[:, 0] / (n @ system.mass))] for n in liquids]


def lowest_liquid(system: System, T: Floats, plane: Floats) -> tuple[Floats, Floats]:
    """The least distance (S,) of a neutral liquid from each plane (S, n), and its ln x (S, n)."""
    starts = _starts(system, T, plane)
    states, tries, count = starts.shape
    one_mole = np.ones((1, count)), np.ones((states * tries, 1))
    search = Liquids(system, T, plane.repeat(tries, axis=0), *one_mole)
    ln_w, distance, converged = search.descend(starts.reshape(-1, 1, count))
    # A search that ends at the limit of concentration has no minimum to converge to.
    w = np.exp(ln_w[:, 0])
    at_limit = np.isfinite(w).all(axis=1) & ~system.in_range(w, MAX_MOLALITY / 2)
    undecided = (~converged & ~at_limit).reshape(states, tries).any(axis=1)
    # It still proves a split if it lies below the plane, but any other liquid is a better start.
    distance = np.where(at_limit, np.maximum(distance, 2 * _UNSTABLE), distance)
    distance = distance.reshape(states, tries)
    if (undecided & (distance.min(axis=1) >= _UNSTABLE)).any():
        raise ConvergenceError("the search for a second liquid did not converge")
    best = distance.argmin(axis=1) + tries * np.arange(states)
    return distance.min(axis=1), ln_w[best, 0]


def _with_traces(system: System, feed: Floats) -> Floats:
    """Neutral to the last digit, and with a trace of whatever is absent, so that logs exist."""
    feed = np.maximum(feed, _ABSENT)
    if not system.ions:
        return feed
    cations = system.charge > 0
    ratio = feed @ np.maximum(-system.charge, 0) / (feed @ np.maximum(system.charge, 0))
    return feed * np.where(cations, ratio[:, None], 1)


def _starts(system: System, T: Floats, plane: Floats) -> Floats:
    """ln x (S, tries, n): each solvent nearly pure and with water, brines, and melts.

    Whatever a start lacks enters at its solubility there, within reason.
    """
    count, neutrals = plane.shape[1], len(system.neutrals)
    pure = np.eye(count)[:neutrals]
    organic = [*pure[1:], *([pure[1:].mean(axis=0)] if neutrals > 2 else [])]
    solvents = [(1 - wet) * x + wet * pure[0] for x, wet in product(organic, (0, 0.5, 0.85))]
    points = np.maximum([pure[0], *solvents], 1e-10)
    ln_points = np.log(points)
    dissolved = ln_points + plane[:, None] - system.ln_activity(T, points)
    ln_x = np.where(points > 1e-10, ln_points, np.minimum(dissolved, np.log(0.02)))
    if not system.ions:
        return ln_x
    # The plane fixes only neutral combinations of ions, so balance the charge before capping.
    search = Liquids(system, T, plane, np.ones((1, count)), np.ones((len(plane), 1)))
    ln_ions = search.restored(dissolved[:, :1])[..., neutrals:]
    ln_ions = ln_ions - np.logaddexp.reduce(ln_ions, axis=2, keepdims=True)
    ln_x[..., neutrals:] = ln_ions + np.log(0.01)
    brines = ln_x[:, :1].repeat(len(_IONS_PER_WATER), axis=1)
    brines[..., neutrals:] = ln_ions + np.log(_IONS_PER_WATER)[:, None]
    brines[..., 1:neutrals] = np.minimum(brines[..., 1:neutrals], np.log(1e-4))
    return np.concatenate([ln_x, brines, _melts(system, T, plane)], axis=1)


def _melts(system: System, T: Floats, plane: Floats) -> Floats:
    """ln x (S, salts, n): each pair of ions nearly molten, as close to the plane as a grid comes.

    A brine's ions are mixed as in dilute water, and no descent leads from there to such a liquid.
    """
    unit, charge, neutrals = np.eye(len(system.charge)), system.charge, len(system.neutrals)
    pairs = product(np.flatnonzero(charge > 0), np.flatnonzero(charge < 0))
    salts = np.array([(charge[c] * unit[a] - charge[a] * unit[c]) for c, a in pairs])
    salts /= salts.sum(axis=1, keepdims=True)
    kilograms = unit[:neutrals] / system.mass[:neutrals, None]
    grid = kilograms[:, None] + _MELT_MOLALITIES[:, None] * salts[:, None, None]
    grid = grid.reshape(len(salts), -1, len(unit))
    x = np.maximum(grid / grid.sum(axis=2, keepdims=True), 1e-10)
    energy = (x * system.ln_activity(T, x)).sum(axis=2)
    distance = np.nan_to_num(energy - np.einsum("sn,kgn->skg", plane, x), nan=np.inf)
    return np.log(x[np.arange(len(salts)), distance.argmin(axis=2)])


def _with_liquid(problem: Liquids, ln_n: Floats, ln_w: Floats) -> Floats:
    """One state's liquids (K, n) and the new one, at whichever amount has the least energy."""
    ln_most = -problem.ln_shares(ln_w[None, None])[0, 0]
    tries = problem[np.zeros(len(_TRIAL_SHARES), dtype=np.intp)]
    new = ln_w + ln_most + np.log(_TRIAL_SHARES)[:, None]
    is_held = problem.held.any(axis=0)
    taken = np.where(is_held, np.exp(new - np.logaddexp.reduce(ln_n)), 0)
    trials = tries.restored(np.concatenate([ln_n + np.log1p(-taken)[:, None], new[:, None]], 1))
    return trials[tries.evaluate(trials)[0].argmin()]


def _settled(problem: Liquids, starts: dict[int, Floats]) -> dict[int, Floats]:
    """Each state's nearest equilibrium, without the liquids that run out or coincide."""
    waiting, settled = dict(starts), {}
    while waiting:
        count = max(map(len, waiting.values()))
        rows = np.array([row for row, ln_n in waiting.items() if len(ln_n) == count])
        ln_n, _, converged = problem[rows].descend(np.array([waiting.pop(row) for row in rows]))
        outcomes = zip(rows, ln_n, problem[rows].vanished(ln_n), converged, strict=True)
        for row, liquids, vanished, reached in outcomes:
            if len(left := _merged(liquids[~vanished])) < count:
                waiting[row] = left
            elif reached:
                settled[row] = liquids
            else:
                raise ConvergenceError(
                    "the liquid-liquid split did not converge. Usually a salt separates with "
                    "almost no solvent, where AIOMFAC has no meaning: add water, or leave out "
                    "what would crystallise"
                )
    return settled


def _merged(ln_n: Floats) -> Floats:
    ln_x = ln_n - np.logaddexp.reduce(ln_n, axis=1, keepdims=True)
    twin = (~(np.abs(ln_x[:, None] - ln_x).max(axis=2) >= _SAME_LIQUID)).argmax(axis=1)
    return np.array([np.logaddexp.reduce(ln_n[twin == first]) for first in np.unique(twin)])
