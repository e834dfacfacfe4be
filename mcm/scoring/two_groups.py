"""Mixtures of two main groups, whose activity coefficients stand in for the published table.

Very different pairs (a_mn, a_nm) give the same activity coefficients, so tables are learned and
compared through these mixtures and never through raw values (Jirasek et al. 2023).
"""

from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from unifac.schemes import ORIGINAL, Interactions, Scheme
from unifac.support.arrays import Floats
from unifac.support.resources import data_path
from unifac.support.units import ROOM_T
from unifac.tables import Table

SCORING_TEMPERATURES = (275.0, 325.0, 375.0, 425.0)
SCORING_FRACTIONS = (0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99)


Coefficients: TypeAlias = Interactions | Floats
"""Over a scheme's main groups: a (G, G), or a, b and c stacked."""


@cache
def main_group_sizes(scheme: Scheme = ORIGINAL) -> tuple[Floats, Floats]:
    """R and Q (G,) that stand for each main group.

    They are Table S1 of Jirasek et al. (2023), and in other schemes the means over its subgroups.
    """
    if scheme is ORIGINAL:
        path = data_path(scheme.folder, "main_group_sizes.csv")
        _, R, Q = np.loadtxt(path, delimiter=",", skiprows=1).T
        return R, Q
    sizes = [
        [(k.R, k.Q) for k in scheme.subgroups.values() if k.main_group == number and k.Q > 0]
        for number in scheme.completed
    ]
    R, Q = np.transpose([np.mean(own, axis=0) for own in sizes])
    return R, Q


def two_group_ln_gamma(
    table: Coefficients,
    m: NDArray[np.intp],
    n: NDArray[np.intp],
    T: Floats | float,
    x: Floats | float,
    scheme: Scheme = ORIGINAL,
) -> Floats:
    """ln gamma of the main group in row m, at mole fraction x in that of row n and at T in K.

    All four broadcast. The combinatorial part is always the original one: comparisons cancel it.
    """
    (R, Q), values = main_group_sizes(scheme), Interactions.of(table).coefficients
    mean_area = x * Q[m] + (1 - x) * Q[n]
    V = R[m] / (x * R[m] + (1 - x) * R[n])
    V_over_F = V * mean_area / Q[m]
    combinatorial = 1 - V + np.log(V) - 5 * Q[m] * (1 - V_over_F + np.log(V_over_F))
    own, other = x * Q[m] / mean_area, (1 - x) * Q[n] / mean_area
    psi_mn, psi_nm = (np.exp(-polyval(T, c, False) / T) for c in (values[:, m, n], values[:, n, m]))
    around_m, around_n = own + other * psi_nm, own * psi_mn + other
    residual = 1 - np.log(around_m) - own / around_m - other * psi_mn / around_n
    return combinatorial + Q[m] * residual


def pair_distances(a: Coefficients, b: Coefficients, scheme: Scheme = ORIGINAL) -> Floats:
    """Mean |d ln gamma| (G, G) of each two-group mixture; NaN where a table lacks the pair."""
    m, n = np.indices((scheme.size, scheme.size))[..., None, None]
    T, x = np.array(SCORING_TEMPERATURES)[:, None], np.array(SCORING_FRACTIONS)
    difference = np.subtract(*(two_group_ln_gamma(one, m, n, T, x, scheme) for one in (a, b)))
    one_way = np.abs(difference).mean(axis=(-2, -1))
    return (one_way + one_way.T) / 2


def dilute_ln_gamma(table: Table) -> Floats:
    """ln gamma (G, G) of each row's group, infinitely dilute in each column's, at 298.15 K."""
    rows = np.arange(table.scheme.size)
    with np.errstate(all="ignore"):
        return two_group_ln_gamma(
            table.coefficients, rows[:, None], rows, ROOM_T, 0.0, table.scheme
        )


def has_pair(table: Table) -> np.ndarray:
    """Whether the table has both directions of each pair (G, G)."""
    return ~np.isnan(table.a + table.a.T)
