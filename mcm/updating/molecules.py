"""Update a table's layer of molecules. Its groups stay as they are."""

import warnings
from copy import copy
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from mcm.inference.hybrid.training import learnable
from mcm.inference.hybrid.updating import updated_layer
from mcm.inference.settings import UpdateSettings
from mcm.measurements.points import Points
from unifac.errors import UnifacWarning
from unifac.tables.molecules.table import HybridTable


def reachable(points: Points) -> Points:
    """The points that the layer can learn from, with a warning of the others."""
    kept = learnable(points)
    if lost := len(points) - len(kept):
        warnings.warn(
            f"{lost} of {len(points)} points are left out: the layer of molecules needs the "
            "structure of each compound, and takes no set of two liquids with more than three "
            "compositions at one T; compounds that are given as groups can update 'refit'",
            UnifacWarning,
            stacklevel=4,
        )
    return kept


def with_updated_layer(
    table: HybridTable, points: Points, settings: UpdateSettings, trained_on: tuple[str, ...]
) -> HybridTable:
    """The table after `reachable` points. `trained_on` are all checksums that it then knows."""
    pressure = settings.pressure_error
    errors = {"gamma_inf": settings.gamma_error, "vle": pressure, "vle_ternary": pressure}
    base = copy(table.base)
    base.uncertainty = base.uncertainty and replace(base.uncertainty, trained_on=trained_on)
    return HybridTable(base, updated_layer(table, points, errors), "updated")


def closeness(table: HybridTable, points: Points, frame: pd.DataFrame) -> pd.Series:
    """How like the mixtures of `points` each binary of `frame` is, from 0 to 1."""
    layer, pairs = table.layer, table.layer.design.pairs
    names = pd.Series([" | ".join(keys) for keys in pairs.molecules.keys[pairs.ends].tolist()])
    couples = (
        pair for unit in points.frame.pair.unique() for pair in combinations(unit.split(" | "), 2)
    )
    own = np.flatnonzero(names.isin(list(map(" | ".join, couples))))
    each = [layer.closeness(pairs.take(row)) for row in own[:, None]]
    both = zip(frame.component1, frame.component2, strict=True)
    wanted = pd.Series([" | ".join(sorted(keys)) for keys in both], frame.index)
    return wanted.map(pd.Series(np.max([np.zeros(len(names)), *each], axis=0), names)).fillna(0.0)
