"""Which VLE data sets show that a mixture is one liquid. No table takes part in that verdict."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mcm.measurements.points import Points
from mcm.scoring.residuals import numbers_of
from mcm.scoring.smoothing import VleSet, smoothed
from unifac.equilibrium.vapor import vapor_of

_WIDEST_STEP = 0.2
_SAFELY_WARMER = 15.0
"""K above the warmest measured split, from where on VLE may count as one liquid."""


def spans_the_range(x1: NDArray[np.float64]) -> bool:
    """Whether these mole fractions leave no gap in which two liquids could hide."""
    return bool(np.diff(np.r_[0, np.sort(x1), 1]).max() <= _WIDEST_STEP)


def _one_liquid_sets(points: Points) -> Iterator[NDArray[np.intp]]:
    frame, numbers = points.frame, numbers_of(points.frame)
    warmest_split = frame[frame.kind == "lle"].groupby("pair").T_K.max().to_dict()
    pairs, is_vle = frame.pair.to_numpy(), (frame.kind == "vle").to_numpy()
    positions = np.flatnonzero(is_vle)
    sets = frame[is_vle].groupby(["dataset", "component1", "component2"]).indices
    for (_, *keys), found in sets.items():
        rows = positions[found]
        T, x1 = numbers["T_K"][rows], numbers["x"][rows, 0]
        if not spans_the_range(x1):
            continue
        if T.min() < warmest_split.get(pairs[rows[0]], 0) + _SAFELY_WARMER:
            continue
        vapor = vapor_of("dimers", [points.compounds[key] for key in keys])
        ln_p_sat = np.log(numbers["psat"][rows, :2])
        data = VleSet(T, numbers["p_Pa"][rows], x1, numbers["y"][rows, 0], ln_p_sat, vapor)
        # Some authors list the overall composition of two liquids as x.
        if smoothed(data).is_one_liquid():
            yield rows


def one_liquid(points: Points) -> NDArray[np.bool_]:
    """The points of the binary VLE sets that were measured across the range in one liquid.

    Such a set has no step in x above 0.2, the ends included. No split of its pair was measured
    near or above its temperatures, and a smooth fit to the set alone has none either.
    """
    mask = np.zeros(len(points), dtype=bool)
    for rows in _one_liquid_sets(points):
        mask[rows] = True
    return mask


def with_split_probes(points: Points) -> Points:
    """With the column `split_probe`, which marks the most central point of each such set.

    A table that splits the liquid at the temperature of a probe makes a false split.
    """
    probe, off_centre = np.zeros(len(points), dtype=bool), (points.frame.x1 - 0.5).abs().to_numpy()
    for rows in _one_liquid_sets(points):
        probe[rows[off_centre[rows].argmin()]] = True
    return replace(points, frame=points.frame.assign(split_probe=probe))
