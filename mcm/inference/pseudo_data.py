"""Pseudo-data: activity coefficients that stand in for the published table."""

from typing import NamedTuple

import numpy as np

from mcm.inference.records import Places
from mcm.inference.settings import Settings
from mcm.scoring.two_groups import main_group_sizes, two_group_ln_gamma
from unifac.schemes import Interactions, Scheme
from unifac.support.arrays import Floats


class PseudoInputs(NamedTuple):
    """The data of `pseudo.standata`."""

    G: int
    K: int
    R: Floats
    Q: Floats
    N: int
    m: Places
    n: Places
    mn: Places
    nm: Places
    T: Floats
    x: Floats
    ln_gamma: Floats
    pseudo_scale: float


def pseudo_inputs(scheme: Scheme, published: Interactions, settings: Settings) -> PseudoInputs:
    """ln gamma of both groups of every published pair in their mixture, on a grid."""
    size = scheme.size
    first, second = np.nonzero(~np.isnan(published.a) & ~np.eye(size, dtype=bool))
    axes = np.arange(len(first)), settings.temperatures, settings.fractions
    pair, T, x = (axis.ravel() for axis in np.meshgrid(*axes, indexing="ij"))
    m, n = first[pair], second[pair]
    places = m + 1, n + 1, m + size * n + 1, n + size * m + 1
    ln_gamma, (R, Q) = two_group_ln_gamma(published, m, n, T, x, scheme), main_group_sizes(scheme)
    return PseudoInputs(
        size, settings.rank, R, Q, len(m), *places, T, x, ln_gamma, settings.pseudo_scale
    )
