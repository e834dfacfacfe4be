"""Equations that keep a pair one liquid where it was measured so, and a gap in one piece."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, permutations, product

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mcm.inference.hybrid.equations import stiffness
from mcm.measurements.collection import COMPONENTS
from mcm.measurements.points import Points
from mcm.scoring.miscibility import one_liquid, spans_the_range
from mcm.scoring.residuals import numbers_of
from unifac.support.arrays import Floats
from unifac.tables import Table
from unifac.tables.molecules.design import Design, Pairs
from unifac.tables.molecules.pairing import sizes
from unifac.tables.molecules.shaping import humps

_STABLE = 0.01
_MARGIN = 0.04
_HUMP_MARGIN = -0.15
_MARGIN_ERROR = 0.015
_WIDEST_INDIRECT_STEP = 0.13
_WARMER = 3.0
"""K above the warmest measured split, from where on a pair may count as one liquid."""


@dataclass(frozen=True, eq=False)
class KnownPhases:
    """The `equations.stiffness` of a `pair`, at temperatures (T,) at which it was measured.

    At some it was one liquid, which `mixes` says. At the others it may split, but only once.
    """

    pair: int
    mixes: NDArray[np.bool_]
    base: Floats
    slopes: Floats


def _in_binaries(points: Points) -> pd.DataFrame:
    """Pairs and temperatures at which VLE or an excess enthalpy was measured across the range."""
    frame = points.frame[["pair", "dataset", "T_K", "x1"]]
    heats = frame[points.frame.kind == "excess_enthalpy"]
    x = heats.x1.to_numpy()
    sets = heats.groupby(["pair", "dataset", "T_K"]).indices.values()
    spanning = [rows[0] for rows in sets if spans_the_range(x[rows])]
    return pd.concat([frame[one_liquid(points)], heats.iloc[spanning]])[["pair", "T_K"]]


def _in_ternaries(points: Points) -> pd.DataFrame:
    """Pairs and temperatures at which the liquids of tie lines hold the pair in every ratio.

    Only tie lines count whose third compound is the one that prefers one liquid most. It drives
    the liquids apart, so each would be a single liquid without it too.
    """
    frame = points.frame[points.frame.kind == "lle_ternary"]
    numbers, keys = numbers_of(frame), frame[list(COMPONENTS)].to_numpy(object)
    both = numbers["x"], numbers["x_other"]
    middle, parts = np.argsort((both[0] + 1e-5) / (both[1] + 1e-5), axis=1)[:, 1], []
    for (i, j), x in product(permutations(range(3), 2), both):
        share = x[:, i] + x[:, j]
        rows = (keys[:, i] < keys[:, j]) & np.isin(middle, (i, j)) & (share > 0.1)
        pair, ratio = keys[rows, i] + " | " + keys[rows, j], x[rows, i] / share[rows]
        parts.append(pd.DataFrame({"pair": pair, "T_K": numbers["T_K"][rows].round(), "x": ratio}))
    liquids = pd.concat(parts)
    x, sets = liquids.x.to_numpy(), liquids.groupby(["pair", "T_K"]).indices.values()
    spanning = [rows[0] for rows in sets if spans_the_range(x[rows]) and _is_dense(x[rows])]
    return liquids.iloc[spanning][["pair", "T_K"]]


def _is_dense(x: Floats) -> bool:
    # This evidence is indirect, so it must also leave no room for a narrow gap.
    return bool(np.diff(np.sort(x)).max() < _WIDEST_INDIRECT_STEP)


def _in_splits(points: Points) -> pd.DataFrame:
    """Pairs and temperatures of two liquids, with or without a third compound."""
    frame = points.frame[points.frame.kind.isin(("lle", "lle_ternary"))]
    frame = frame[["pair", "T_K"]].round().drop_duplicates()
    couples = [list(map(" | ".join, combinations(unit.split(" | "), 2))) for unit in frame.pair]
    return frame.assign(pair=couples).explode("pair")


def known_phases(base: Table, points: Points, pairs: Pairs) -> list[KnownPhases]:
    """Those of the `pairs` of which measurements show the number of liquids."""
    frame, states = points.frame, pd.concat([_in_binaries(points), _in_ternaries(points)])
    warmest_split = frame[frame.kind == "lle"].groupby("pair").T_K.max()
    states = states[~(states.pair.map(warmest_split).astype(float) + _WARMER > states.T_K)]
    states = pd.concat([states.assign(mixes=True), _in_splits(points).assign(mixes=False)])
    keys = pairs.molecules.keys[pairs.ends].tolist()
    place, found = {" | ".join(couple): row for row, couple in enumerate(keys)}, []
    for pair, own in states[states.pair.isin(list(place))].groupby("pair"):
        compounds = [points.compounds[key] for key in keys[place[pair]]]
        groups = base.group_term([compound.groups for compound in compounds])
        kelvin, mixes = own.T_K.to_numpy(float), own.mixes.to_numpy(bool)
        one, other = (
            np.unique(np.quantile(T, [0.0, 0.3, 0.7, 1.0], method="nearest")) if len(T) else T
            for T in (kelvin[mixes], kelvin[~mixes])
        )
        T = np.r_[one, other]
        values = stiffness(groups.ln_gamma, sizes(compounds), T)
        found.append(KnownPhases(place[pair], np.arange(len(T)) < len(one), *values))
    return found


def stabilising(
    liquid: KnownPhases, coefficients: Floats, margin: float = _MARGIN
) -> tuple[Floats, float] | None:
    """If the liquid has a split too many, the slopes (P,) and target of an equation against it.

    It lifts the softest state of one liquid to the `margin`, or lowers the stiffest one inside a
    gap. Adding it and solving again is an active-set step for the inequality.
    """
    values = liquid.base + liquid.slopes @ coefficients
    if (softest := np.where(liquid.mixes[:, None], values, np.inf)).min() < _STABLE:
        cell, target = softest.argmin(), margin
    elif (inside := humps(values - _HUMP_MARGIN / 2) | humps(values)).any():
        cell, target = np.where(inside, values, -np.inf).argmax(), _HUMP_MARGIN
    else:
        return None
    state = np.unravel_index(cell, values.shape)
    return liquid.slopes[state] / _MARGIN_ERROR, (target - liquid.base[state]) / _MARGIN_ERROR


def lifts(
    liquids: Sequence[KnownPhases], pairs: Pairs, c: Floats, margin: float = _MARGIN
) -> tuple[Design, Floats]:
    """The `stabilising` equations of all liquids at the coefficients (Q, P), and their targets."""
    found = {liquid.pair: stabilising(liquid, c[liquid.pair], margin) for liquid in liquids}
    unstable = {pair: np.r_[lift] for pair, lift in found.items() if lift}
    rows = np.reshape(list(unstable.values()), (len(unstable), c.shape[1] + 1))
    entries = np.arange(len(unstable)), np.array(list(unstable), dtype=np.intp)
    return Design(pairs, *entries, rows[:, :-1]), rows[:, -1]
