"""Pairs that were measured as one liquid, and equations that keep them so."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mcm.inference.hybrid.equations import stiffness
from mcm.measurements.points import Points
from mcm.scoring.miscibility import one_liquid, spans_the_range
from unifac.support.arrays import Floats
from unifac.tables import Table
from unifac.tables.molecules.design import Indices, Pairs
from unifac.tables.molecules.pairing import sizes

_STABLE = 0.01
_MARGIN = 0.04
_MARGIN_ERROR = 0.015
_WARMER = 3.0
"""K above the warmest measured split, from where on an excess enthalpy may be of one liquid."""


@dataclass(frozen=True, eq=False)
class OneLiquid:
    """The `equations.stiffness` of a `pair` at temperatures at which it was one liquid."""

    pair: int
    base: Floats
    slopes: Floats


def one_liquids(base: Table, points: Points, pairs: Pairs) -> list[OneLiquid]:
    """Those of the `pairs` whose VLE or excess enthalpy was measured across the range."""
    frame, shown = points.frame, one_liquid(points)
    warmest_split = frame[frame.kind == "lle"].groupby("pair").T_K.max().to_dict()
    T, x = frame.T_K.to_numpy(), frame.x1.to_numpy()
    heats = np.flatnonzero(frame.kind == "excess_enthalpy")
    for (pair, _, _), rows in frame.iloc[heats].groupby(["pair", "dataset", "T_K"]).indices.items():
        is_warmer = T[heats[rows[0]]] > warmest_split.get(pair, 0) + _WARMER
        shown[heats[rows]] = is_warmer and spans_the_range(x[heats[rows]])
    keys = pairs.molecules.keys[pairs.ends].tolist()
    place, found = {" | ".join(couple): row for row, couple in enumerate(keys)}, []
    for pair, kelvin in frame[shown].groupby("pair").T_K:
        if pair in place:
            compounds = [points.compounds[key] for key in keys[place[pair]]]
            groups = base.group_term([compound.groups for compound in compounds])
            states = np.unique(np.quantile(kelvin, [0.0, 0.3, 0.7, 1.0]))
            found.append(
                OneLiquid(place[pair], *stiffness(groups.ln_gamma, sizes(compounds), states))
            )
    return found


def stabilising(liquids: Sequence[OneLiquid], c: Floats) -> tuple[Indices, Floats, Floats]:
    """Pairs, slopes and targets of equations that lift each unstable liquid's softest state.

    `c` (Q, P) are the present coefficients. Adding these equations and solving again is an
    active-set step for the inequality.
    """
    pairs, rows = [], [np.empty((0, c.shape[1] + 1))]
    for liquid in liquids:
        values = liquid.base + liquid.slopes @ c[liquid.pair]
        if values.min() < _STABLE:
            state = np.unravel_index(values.argmin(), values.shape)
            pairs.append(liquid.pair)
            rows.append(np.r_[liquid.slopes[state], _MARGIN - liquid.base[state]] / _MARGIN_ERROR)
    found = np.vstack(rows)
    return np.array(pairs, dtype=np.intp), found[:, :-1], found[:, -1]
