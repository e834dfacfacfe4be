"""Let each measured pair follow its own data, as far as they deserve it.

Conditioning all pairs at once discounts a system that is unlike its neighbours, whether it is wrong
or really an exception. Here the pair's own part takes up what the data still say. No other pair
moves.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mcm.inference.hybrid.learning import heavier
from mcm.inference.hybrid.phases import KnownPhases, stabilising
from unifac.support.arrays import Floats
from unifac.tables.molecules.design import Design

_ODDNESS = np.r_[0, np.geomspace(0.3, 3000, 25)]
_REWEIGHTINGS = 4
_LIFTS = 10


def _own_fit(slopes: Floats, misses: Floats, most: float) -> tuple[Floats, float]:
    """A standard normal part (P,) that explains the misses, and its most likely variance."""
    strengths, directions = np.linalg.eigh(slopes.T @ slopes)
    pulls, oddness = misses @ slopes @ directions, _ODDNESS[most >= _ODDNESS, None]
    shrink = oddness / (1 + oddness * strengths.clip(0))
    best = np.argmax((shrink * pulls**2 - np.log1p(oddness * strengths.clip(0))).sum(axis=1))
    return directions @ (shrink[best] * pulls), float(oddness[best, 0])


def refine(
    design: Design,
    targets: Floats,
    site: NDArray[np.intp],
    coefficients: Floats,
    spread: Floats,
    trust: Floats,
    liquids: Sequence[KnownPhases],
) -> tuple[Floats, Floats, Floats]:
    """The change of the `coefficients` (Q, P), its variance (Q,), and the noise's inflation (N,).

    The change is normal with the standard deviations `spread` (P,), times the root of a variance
    that the pair's equations choose, up to its `trust` (Q,). The inflation is NaN in ternaries.
    """
    change, oddness = np.zeros(coefficients.shape), np.zeros(len(coefficients))
    inflation, by_pair = np.full(len(design), np.nan), {liquid.pair: liquid for liquid in liquids}
    misses = targets - design.times(coefficients)
    rows = np.flatnonzero(np.diff(design.starts) == 1)
    rows = rows[np.argsort(design.pair[design.starts[rows]], kind="stable")]
    pairs, starts = np.unique(design.pair[design.starts[rows]], return_index=True)
    own_rows = dict(zip(pairs.tolist(), np.split(rows, starts[1:]), strict=True))
    for pair in sorted({*own_rows, *by_pair}):
        own = own_rows.get(pair, rows[:0])
        slopes, missed = design.slopes[design.starts[own]] * spread, misses[own]
        sites, factor = np.unique(site[own], return_inverse=True)[1], np.ones(len(own))
        if missed @ missed > len(own):
            for _ in range(_REWEIGHTINGS):
                root = factor**-0.5
                part, oddness[pair] = _own_fit(slopes * root[:, None], missed * root, trust[pair])
                squares = np.bincount(sites, np.square(missed - slopes @ part))
                factor = heavier(squares, np.bincount(sites))[sites]
            change[pair] = part * spread
        inflation[own] = factor
        slopes, missed = slopes / np.sqrt(factor)[:, None], missed / np.sqrt(factor)
        for _ in range(_LIFTS if pair in by_pair else 0):
            lift = stabilising(by_pair[pair], coefficients[pair] + change[pair])
            if lift is None:
                break
            slopes = np.vstack([slopes, lift[0] * spread])
            missed = np.r_[missed, lift[1] - lift[0] @ coefficients[pair]]
            precision = slopes.T @ slopes + np.eye(len(spread)) / max(oddness[pair], 3.0)
            change[pair] = np.linalg.solve(precision, missed @ slopes) * spread
    return change, oddness, inflation
