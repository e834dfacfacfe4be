"""What is kept from training, so that a model is scored on what it did not see."""

import zlib
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mcm.measurements.points import Points

FOLDS = 5


def folds(frame: pd.DataFrame) -> NDArray[np.intp]:
    """Each point's fold: its file's, else one that depends only on the two compounds."""
    pairs = zip(frame.component1.tolist(), frame.component2.tolist(), strict=True)
    hashed = np.array([zlib.crc32("".join(sorted(pair)).encode()) for pair in pairs], dtype=int)
    return np.where(frame.fold >= 0, frame.fold, hashed).astype(np.intp) % FOLDS


def thinned(points: Points, limits: Mapping[str, int]) -> Points:
    """At most `limits[kind]` points of each system, spread evenly over x or T; no other kinds."""
    frame = points.frame
    x = frame.x1.where(frame.component1 < frame.component2, 1 - frame.x1)
    along = frame.T_K.where(frame.kind == "gamma_inf", x)
    systems = along.groupby([frame.kind, frame.system])
    rank, size = systems.rank(method="first"), systems.transform("size")
    share = frame.kind.map(limits).fillna(0).astype(float) / size
    return points.where(np.floor(rank * share + 0.5) > np.floor((rank - 1) * share + 0.5))
