"""The tie lines of a ternary liquid."""

import numpy as np

from unifac.equilibrium.lle import split_feeds
from unifac.equilibrium.medium import lattice
from unifac.equilibrium.model import ActivityModel, ln_gamma_of
from unifac.support.arrays import Floats


def tie_lines(model: ActivityModel, T: float) -> list[Floats]:
    """The liquids (k, 3) of feeds all over the triangle, thinned so that the lines stay apart."""
    feeds = lattice(3, 24)[::-1]
    phases, fractions = split_feeds(ln_gamma_of(model), np.full(len(feeds), T), feeds)
    kept: list[Floats] = []
    for liquids in (x[share > 0] for x, share in zip(phases, fractions, strict=True)):
        gaps = (np.abs(liquids[:, None] - other) for other in kept if len(other) == len(liquids))
        if len(liquids) > 1 and all(gap.max(axis=2).min(axis=1).max() > 0.05 for gap in gaps):
            kept.append(liquids)
    return kept
