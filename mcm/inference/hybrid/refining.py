"""Let each measured pair follow its own data, as far as they deserve it.

Conditioning all pairs at once discounts a system that is unlike its neighbours, whether it is wrong
or really an exception. Here the pair's own part takes up what the data still say. No other pair
moves.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcm.inference.hybrid.phases import KnownPhases, stabilising
from mcm.inference.hybrid.summaries import DEGREES, Summaries, heavier
from unifac.support.arrays import Floats

_ODDNESS = np.r_[0, np.geomspace(0.3, 3000, 25)]
_REWEIGHTINGS = 4
_RELINEARISATIONS = 8
_LIFTS = 10


class _OwnPart(NamedTuple):
    """A `change` (P,) with its variance, and the `factors` on the noise of the pair's sites."""

    cost: float
    change: Floats
    oddness: float
    factors: Floats


def _own_fit(slopes: Floats, misses: Floats, most: float) -> tuple[Floats, float, float]:
    """A normal part (P,) that explains the misses, its most likely variance, and twice its cost."""
    strengths, directions = np.linalg.eigh(slopes.T @ slopes)
    pulls, oddness = misses @ slopes @ directions, _ODDNESS[most >= _ODDNESS, None]
    shrink, room = (
        oddness / (1 + oddness * strengths.clip(0)),
        np.log1p(oddness * strengths.clip(0)),
    )
    best = np.argmax((shrink * pulls**2 - room).sum(axis=1))
    part, variance = directions @ (shrink[best] * pulls), float(oddness[best, 0])
    return part, variance, float(room[best].sum() + part @ part / (variance or 1))


def _robust_fit(sites: Sequence[Floats], c: Floats, spread: Floats, most: float) -> _OwnPart:
    """The own part for the equations (r, P + 1) of each site, under Student's t for each.

    Where sites disagree there is a mode for each. So the search starts once with all sites trusted
    and once with those that agree with the neighbours' prediction `c`.
    """
    rows, counts = np.vstack(sites), np.array([len(rows) for rows in sites])
    slopes, missed = rows[:, :-1] * spread, rows[:, -1] - rows[:, :-1] @ c
    site, found = np.repeat(np.arange(len(sites)), counts), []
    doubted = heavier(np.bincount(site, missed**2, len(sites)), counts)
    for factors in [np.ones(len(sites)), doubted][: len(sites)]:
        for _ in range(_REWEIGHTINGS):
            root = factors[site] ** -0.5
            part, oddness, cost = _own_fit(slopes * root[:, None], missed * root, most)
            squares = np.bincount(site, np.square(missed - slopes @ part), len(sites))
            factors = heavier(squares, counts)
        cost += (DEGREES + counts) @ np.log1p(squares / DEGREES)
        found.append(_OwnPart(cost, part * spread, oddness, factors))
    return min(found, key=lambda own: own.cost)


def _stabilised(
    liquid: KnownPhases, sites: Sequence[Floats], c: Floats, spread: Floats, own: _OwnPart
) -> Floats:
    """The change (P,), with equations added against each split too many."""
    weighted = (rows / np.sqrt(factor) for rows, factor in zip(sites, own.factors, strict=True))
    rows, change = np.vstack([np.empty((0, len(c) + 1)), *weighted]), own.change
    prior = np.diag(spread**-2.0) / max(own.oddness, 3.0)
    for _ in range(_LIFTS):
        if (lift := stabilising(liquid, c + change)) is None:
            break
        rows = np.vstack([rows, np.r_[lift]])
        slopes = rows[:, :-1]
        change = np.linalg.solve(slopes.T @ slopes + prior, (rows[:, -1] - slopes @ c) @ slopes)
    return change


@np.errstate(all="ignore")
def refine(
    summaries: Summaries,
    noise: Floats,
    coefficients: Floats,
    spread: Floats,
    trust: Floats,
    liquids: Sequence[KnownPhases],
) -> tuple[Floats, Floats, Floats]:
    """The change of the `coefficients` (Q, P), its variance (Q,), and a factor on the `noise` (N,).

    The change is normal with the standard deviations `spread` (P,), times the root of a variance
    that the pair's equations choose, up to its `trust` (Q,). The factor is NaN in ternaries.
    """
    design, by_pair = summaries.design, {liquid.pair: liquid for liquid in liquids}
    change, oddness = np.zeros(coefficients.shape), np.zeros(len(coefficients))
    inflation, first = np.full(len(design), np.nan), design.starts[:-1]
    equations = np.column_stack([design.slopes[first], summaries.targets]) / noise[:, None]
    members: dict[int, dict[int, list[int]]] = {pair: {} for pair in by_pair}
    for row in np.flatnonzero(np.diff(design.starts) == 1).tolist():
        of_pair = members.setdefault(design.pair[first[row]], {})
        of_pair.setdefault(summaries.site[row], []).append(row)

    for pair, rows_of in members.items():
        c, sites = coefficients[pair], {site: equations[rows] for site, rows in rows_of.items()}
        curved = sites.keys() & summaries.curved.keys()
        own = _OwnPart(0.0, np.zeros(len(c)), 0.0, np.ones(len(sites)))
        for step in range(_RELINEARISATIONS if curved else 1):
            for site in curved if step else ():
                sites[site] = summaries.curved[site](c + change[pair]) / noise[rows_of[site][0]]
            every = list(sites.values())
            if any(np.square(rows @ np.r_[c, -1]).sum() > len(rows) for rows in every):
                own = _robust_fit(every, c, spread, trust[pair])
            moved = (
                _stabilised(by_pair[pair], every, c, spread, own) if pair in by_pair else own.change
            )
            # Ever shorter steps settle between two ways in which a tangent may touch.
            change[pair] += (moved - change[pair]) / max(1, step / 2)
        oddness[pair] = own.oddness
        for rows, factor in zip(rows_of.values(), own.factors, strict=True):
            inflation[rows] = factor
    return change, oddness, inflation
