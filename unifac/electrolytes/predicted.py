"""The nine predicted organic-ion cells, and how their uncertainty reaches a result."""

from collections.abc import Iterable, Sequence
from functools import cache
from statistics import NormalDist

import numpy as np

from unifac.electrolytes.parameters import Pair, read_rows
from unifac.support.arrays import Floats, as_level

FOLDER = "completed"
CELLS_FILE = "cells.csv"
COVARIANCE_FILE = "covariance.csv"
COEFFICIENTS = ("b1", "b2")


def label(cell: Pair, coefficient: str) -> str:
    """The name of a cell's `b1` or `b2` in the covariance file."""
    return f"{coefficient} {cell[0]} {cell[1]}"


def describe(cells: Iterable[Pair]) -> str:
    """Pairs as text for people."""
    return ", ".join(f"{first} with {second}" for first, second in cells)


@cache
def predicted_cells() -> dict[Pair, tuple[float, ...]]:
    """(b1, b2, b3) by (main group, ion), for the cells that the published table lacks."""
    return {
        (row["group"], row["ion"]): (float(row["b1"]), float(row["b2"]), float(row["b3"]))
        for row in read_rows(FOLDER, CELLS_FILE)
    }


def shifts(cells: Sequence[Pair], level: float) -> Floats:
    """Changes (V, cells, 2) of b1 and b2: both ends of each principal axis of their uncertainty."""
    reach = NormalDist().inv_cdf((1 + as_level(level)) / 2)
    if not cells:
        return np.empty((0, 0, 2))
    rows = {row["value"]: row for row in read_rows(FOLDER, COVARIANCE_FILE)}
    labels = [label(cell, coefficient) for cell in cells for coefficient in COEFFICIENTS]
    variances, axes = np.linalg.eigh([[float(rows[i][j]) for j in labels] for i in labels])
    ends = reach * (axes * np.sqrt(variances)).T
    return np.stack([ends, -ends], axis=1).reshape(-1, len(cells), 2)


def bounds(centre: Floats, shifted: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The interval of a result, from its values at each of `shifts`.

    The axes are independent, so their effects add in quadrature, upwards and downwards apart.
    That is exact for a result that is linear in the cells, as ln gamma is at fixed speciation.
    """
    change = np.reshape(shifted, (len(shifted) // 2, 2, *np.shape(centre))) - centre
    down, up = np.minimum(change.min(axis=1), 0), np.maximum(change.max(axis=1), 0)
    return centre - np.sqrt((down**2).sum(axis=0)), centre + np.sqrt((up**2).sum(axis=0))


def positive_bounds(centre: Floats, shifted: Sequence[Floats]) -> tuple[Floats, Floats]:
    """`bounds` on the log scale, for a result that cannot be negative."""
    floor = np.finfo(float).tiny
    logs = [np.log(np.maximum(values, floor) / np.maximum(centre, floor)) for values in shifted]
    low, high = bounds(np.zeros_like(centre), logs)
    return centre * np.exp(low), centre * np.exp(high)
