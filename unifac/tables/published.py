"""The public table of original UNIFAC."""

from functools import cache

import numpy as np

from unifac.groups import POSITION
from unifac.support.arrays import Floats
from unifac.support.resources import data_path


@cache
def published_interactions() -> Floats:
    """a_mn in K over all main groups (rows as `groups.POSITION`); NaN where none is published."""
    a = np.full((len(POSITION), len(POSITION)), np.nan)
    np.fill_diagonal(a, 0.0)
    for line in data_path("public", "interactions.csv").read_text("utf-8").splitlines()[1:]:
        m, n, value = line.split(",")
        a[POSITION[int(m)], POSITION[int(n)]] = float(value)
    a.flags.writeable = False
    return a


def is_published(m: int, n: int) -> bool:
    """Whether the public table has this pair of main groups."""
    return not np.isnan(published_interactions()[POSITION[m], POSITION[n]])
