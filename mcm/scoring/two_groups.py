"""Mixtures of two main groups, whose activity coefficients stand in for the published table.

Very different pairs (a_mn, a_nm) give the same activity coefficients, so tables are learned and
compared through these mixtures and never through raw values (Jirasek et al. 2023).
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from unifac.groups import COMPLETED_GROUPS
from unifac.support.arrays import Floats
from unifac.support.resources import data_path
from unifac.tables import Table

ROOM_TEMPERATURE = 298.15
SCORING_TEMPERATURES = (275.0, 325.0, 375.0, 425.0)
SCORING_FRACTIONS = (0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99)


@cache
def main_group_sizes() -> tuple[Floats, Floats]:
    """R and Q (50,) that stand for each main group: Table S1 of Jirasek et al. (2023)."""
    _, R, Q = np.loadtxt(data_path("public", "main_group_sizes.csv"), delimiter=",", skiprows=1).T
    return R, Q


def two_group_ln_gamma(
    a: Floats, m: NDArray[np.intp], n: NDArray[np.intp], T: Floats | float, x: Floats | float
) -> Floats:
    """ln gamma of main group m at mole fraction x in n, at T in K; all four broadcast.

    m and n are rows of `a` (..., 50, 50), that is, main-group numbers less one.
    """
    R, Q = main_group_sizes()
    mean_area = x * Q[m] + (1 - x) * Q[n]
    V = R[m] / (x * R[m] + (1 - x) * R[n])
    V_over_F = V * mean_area / Q[m]
    combinatorial = 1 - V + np.log(V) - 5 * Q[m] * (1 - V_over_F + np.log(V_over_F))
    own, other = x * Q[m] / mean_area, (1 - x) * Q[n] / mean_area
    psi_mn, psi_nm = np.exp(-a[..., m, n] / T), np.exp(-a[..., n, m] / T)
    around_m, around_n = own + other * psi_nm, own * psi_mn + other
    residual = 1 - np.log(around_m) - own / around_m - other * psi_mn / around_n
    return combinatorial + Q[m] * residual


def pair_distances(a: Floats, b: Floats) -> Floats:
    """Mean |d ln gamma| of each two-group mixture between two 50 x 50 tables of a_mn.

    The result is symmetric (50, 50), and NaN where either table lacks the pair.
    """
    m, n = np.indices((COMPLETED_GROUPS, COMPLETED_GROUPS))[..., None, None]
    T, x = np.array(SCORING_TEMPERATURES)[:, None], np.array(SCORING_FRACTIONS)
    difference = two_group_ln_gamma(a, m, n, T, x) - two_group_ln_gamma(b, m, n, T, x)
    one_way = np.abs(difference).mean(axis=(-2, -1))
    return (one_way + one_way.T) / 2


def dilute_ln_gamma(table: Table) -> Floats:
    """ln gamma (50, 50) of each row's group, infinitely dilute in each column's, at 298.15 K."""
    rows = np.arange(COMPLETED_GROUPS)
    with np.errstate(all="ignore"):
        return two_group_ln_gamma(table.a, rows[:, None], rows, ROOM_TEMPERATURE, 0.0)


def has_pair(table: Table) -> np.ndarray:
    """Whether the table has both directions of each pair (50, 50)."""
    return ~np.isnan(table.a + table.a.T)
