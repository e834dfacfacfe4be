"""What each kind of measured point says about activity coefficients."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mcm.inference.observations import Observations
from mcm.inference.records import Places
from mcm.inference.sparse_unifac import Molecules, States
from mcm.measurements.collection import COMPONENTS
from mcm.measurements.points import Batch, Points
from mcm.scoring.deviations import DETECTED, VLE_KINDS
from mcm.scoring.residuals import numbers_of
from unifac.equilibrium.binodal import binary_split
from unifac.equilibrium.vapor import vapor_of
from unifac.models.unifac import UnifacKernel
from unifac.models.vapor import GAS_CONSTANT, IDEAL_GAS
from unifac.schemes import Interactions
from unifac.support.arrays import Floats

_Term = tuple[Floats | float, States]
"""A factor, and the state of its gamma, at every point."""
_HALF_STEP = 2.0
"""K, in the difference of ln gamma that gives an excess enthalpy."""


def molecules_of(points: Points) -> tuple[Molecules, Places]:
    """The compounds, and the rows of each point's (points, 3). A binary repeats its first."""
    scheme, keys = points.scheme, pd.Index(list(points.compounds))
    groups = [compound.groups for compound in points.compounds.values()]
    rows = np.column_stack([keys.get_indexer(points.frame[column]) for column in COMPONENTS])
    rows = np.where(rows < 0, rows[:, :1], rows)
    return Molecules(*scheme.volumes_and_areas(groups, scheme.completed), scheme.volume_power), rows


def _groups_present(points: Points) -> Floats:
    molecules, members = molecules_of(points)
    return np.asarray((molecules.area > 0)[members].any(axis=1), dtype=float)


def have_pairs(present: np.ndarray, pairs: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Whether each mixture of the main groups `present` (N, G) has any of the `pairs` (G, G)."""
    unlike = np.where(np.eye(len(pairs), dtype=bool), 0.0, pairs)
    return np.asarray((present @ unlike * present).any(axis=1))


def touches(points: Points, pairs: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """`have_pairs` for each point's mixture."""
    return have_pairs(_groups_present(points), pairs)


def pair_support(points: Points) -> NDArray[np.int64]:
    """How many measured systems contain each pair of main groups (G, G)."""
    present = _groups_present(points.where(~points.frame.duplicated(["kind", "system"])))
    return (present.T @ present * (1 - np.eye(points.scheme.size))).astype(np.int64)


def _kernel(batch: Batch, points: Points, table: Interactions) -> UnifacKernel:
    among = table.among(points.scheme.rows(batch.main_groups))
    return UnifacKernel(batch.volume, batch.area, among, points.scheme.volume_power)


def _coexisting(points: Points, table: Interactions) -> Floats:
    """x1 of the liquid that the table puts beside each; with no split, the gap is symmetric."""
    x, T = points.frame.x1.to_numpy(float), points.frame.T_K.to_numpy(float)
    guess = 1 - x
    for batch in points.batches():
        if not np.isnan((kernel := _kernel(batch, points, table)).a).any():
            found = binary_split(kernel.ln_gamma, T[batch.rows])
            own = np.log(x[batch.rows] / (1 - x[batch.rows]))
            far = np.where(own < found.ends.mean(axis=1), found.ends[:, 1], found.ends[:, 0])
            usable = found.splits & np.isfinite(far)
            guess[batch.rows[usable]] = 1 / (1 + np.exp(-far[usable].clip(-30, 30)))
    return guess


@np.errstate(divide="ignore", invalid="ignore")
def pressure_shares(points: Points, table: Interactions, vapor: str) -> Floats:
    """x p_sat / (p Phi) of each component (points, 3), which times its gamma is its y.

    Where y was not measured, Phi takes the table's. By Gibbs-Duhem, an error in that y changes the
    sum over the components only in second order.
    """
    numbers, boiling = numbers_of(points.frame), np.flatnonzero(points.frame.kind.isin(VLE_KINDS))
    shares = np.nan_to_num(numbers["x"] * numbers["psat"] / numbers["p_Pa"][:, None])
    without_gaps = Interactions(np.nan_to_num(table.coefficients))
    for batch in points.of_kind(*VLE_KINDS).batches():
        if (gas := vapor_of(vapor, batch.compounds)) is not IDEAL_GAS:
            at, count = boiling[batch.rows], len(batch.compounds)
            T, p = numbers["T_K"][at], numbers["p_Pa"][at]
            x, y, p_sat = (numbers[name][at, :count] for name in ("x", "y", "psat"))
            ln_a = np.log(x) + _kernel(batch, points, without_gaps).ln_gamma(T, x)
            y = np.where(np.isnan(y), gas.over(T, ln_a, np.log(p_sat))[1], y)
            shares[at, :count] /= np.exp(gas.ln_correction(T, p, y, np.log(p_sat)))
    return shares


@np.errstate(divide="ignore", invalid="ignore")
def observed(points: Points, table: Interactions, vapor: str = "ideal") -> Observations:
    """The equations of the points, each with the row of its `point` and its `measure`.

    The table, which may have gaps, only guesses the phases that were not measured.
    """
    numbers, kind = numbers_of(points.frame), points.frame.kind.to_numpy(str)
    T, y1, (molecules, members) = numbers["T_K"], numbers["y"][:, 0], molecules_of(points)
    x, other = np.nan_to_num(numbers["x"]), np.nan_to_num(numbers["x_other"])
    lone = (kind == "lle") & np.isnan(numbers["x_other"][:, 0])
    other[lone, 0] = _coexisting(points.where(lone), table)
    other[lone, 1] = 1 - other[lone, 0]
    shares, parts = pressure_shares(points, table, vapor), []

    def gamma(k: int, liquid: Floats = x, shift: float = 0.0) -> States:
        return States(np.roll(members, -k, axis=1), np.roll(liquid, -k, axis=1), T + shift)

    def add(measure: str, chosen: np.ndarray, constant: Floats, *terms: _Term) -> None:
        at = np.flatnonzero(chosen & np.isfinite(constant))
        factor = np.concatenate([np.broadcast_to(size, len(T))[at] for size, _ in terms])
        used, equation = factor != 0, np.tile(np.arange(len(at)), len(terms))
        columns = zip(*(states for _, states in terms), strict=True)
        states = States(*(np.concatenate([one[at] for one in column])[used] for column in columns))
        rows = pd.DataFrame({"point": at, "measure": measure, "constant": constant[at]})
        parts.append(Observations(rows, equation[used], factor[used], states, molecules))

    add("pressure", np.isin(kind, VLE_KINDS), 0 * T, *((shares[:, k], gamma(k)) for k in range(3)))
    ratio = shares[:, 0] * (1 - y1) / (shares[:, 1] * y1)
    add("volatility", kind == "vle", np.log(ratio), (1.0, gamma(0)), (-1.0, gamma(1)))
    add("gamma", kind == "gamma_inf", -np.log(numbers["gamma_inf"]), (1.0, gamma(0)))
    ideal = numbers["Hfus_J_mol"] / GAS_CONSTANT * (1 / numbers["Tm_K"] - 1 / T)
    add("gamma", kind == "solubility", np.log(x[:, 0]) - ideal, (1.0, gamma(0)))
    # Of a lone liquid only the solubility counts: it hardly depends on the guessed liquid.
    counts = (kind == "lle")[:, None] & ~(lone[:, None] & (x > other))
    counts |= (kind == "lle_ternary")[:, None] & (np.minimum(x, other) >= DETECTED)
    for k, ln_ratio in enumerate(np.log(x / other).T):
        add("activity", counts[:, k], ln_ratio, (1.0, gamma(k)), (-1.0, gamma(k, other)))
    # hE / RT = -T sum_i x_i d ln gamma_i / dT
    steps = [(k, shift) for k in range(2) for shift in (-_HALF_STEP, _HALF_STEP)]
    slopes = ((-T * x[:, k] / (2 * shift), gamma(k, x, shift)) for k, shift in steps)
    reduced = numbers["hE_J_mol"] / (GAS_CONSTANT * T)
    add("enthalpy", kind == "excess_enthalpy", -reduced, *slopes)
    return Observations.concat(parts)
