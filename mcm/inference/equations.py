"""What each kind of measured point says about activity coefficients."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mcm.inference.observations import Observations
from mcm.inference.records import Places
from mcm.inference.sparse_unifac import Molecules, States
from mcm.measurements.points import Points
from unifac.equilibrium.binodal import binary_split
from unifac.equilibrium.vapor import vapor_of
from unifac.models.unifac import UnifacKernel
from unifac.models.vapor import IDEAL_GAS
from unifac.schemes import Interactions
from unifac.support.arrays import Floats


def molecules_of(points: Points) -> tuple[Molecules, Places]:
    """The compounds, and the rows of each point's (points, 3). A binary repeats its first."""
    scheme, keys = points.scheme, pd.Index(list(points.compounds))
    groups = [compound.groups for compound in points.compounds.values()]
    rows = np.column_stack([keys.get_indexer(points.frame[f"component{k}"]) for k in "121"])
    return Molecules(*scheme.volumes_and_areas(groups, scheme.completed), scheme.volume_power), rows


def _groups_present(points: Points) -> Floats:
    molecules, members = molecules_of(points)
    return np.asarray((molecules.area > 0)[members].any(axis=1), dtype=float)


def touches(points: Points, pairs: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Whether each point's mixture contains any of the `pairs` (G, G) of main groups."""
    present = _groups_present(points)
    return np.asarray((present @ (pairs & ~np.eye(len(pairs), dtype=bool)) * present).any(axis=1))


def pair_support(points: Points) -> NDArray[np.int64]:
    """How many measured systems contain each pair of main groups (G, G)."""
    present = _groups_present(points.where(~points.frame.duplicated(["kind", "system"])))
    return (present.T @ present * (1 - np.eye(points.scheme.size))).astype(np.int64)


def _other_liquid(points: Points, table: Interactions) -> Floats:
    """x1 of the liquid that coexists with each LLE point: measured, else predicted by the table.

    Where that predicts no split, the gap is taken as symmetric.
    """
    frame, scheme = points.frame, points.scheme
    other = frame.x1_other.to_numpy(float, copy=True)
    lone = (frame.kind == "lle").to_numpy() & np.isnan(other)
    x, T = frame.x1.to_numpy(float)[lone], frame.T_K.to_numpy(float)[lone]
    guess = 1 - x
    for batch in points.where(lone).batches():
        among = table.among(scheme.rows(batch.main_groups))
        if not np.isnan(among.a).any():
            kernel = UnifacKernel(batch.volume, batch.area, among, scheme.volume_power)
            found = binary_split(kernel.ln_gamma, T[batch.rows])
            own = np.log(x[batch.rows] / (1 - x[batch.rows]))
            far = np.where(own < found.ends.mean(axis=1), found.ends[:, 1], found.ends[:, 0])
            usable = found.splits & np.isfinite(far)
            guess[batch.rows[usable]] = 1 / (1 + np.exp(-far[usable].clip(-30, 30)))
    other[lone] = guess
    return other


def _pressure_shares(points: Points, table: Interactions, vapor: str) -> Floats:
    """x p_sat / (p Phi) of each component (points, 2), which times its gamma is its y.

    Where y was not measured, Phi takes the table's. By Gibbs-Duhem, an error in that y changes the
    sum of the shares only in second order.
    """
    T, p, x1, y1 = points.frame[["T_K", "p_Pa", "x1", "y1"]].to_numpy(float).T
    x, y, scheme = np.c_[x1, 1 - x1], np.c_[y1, 1 - y1], points.scheme
    ln_p_sat, vle = np.log(points.frame[["psat1_Pa", "psat2_Pa"]].to_numpy(float)), np.isfinite(p)
    shares = x * np.exp(ln_p_sat) / p[:, None]
    for batch in points.where(vle := vle & (points.frame.kind == "vle")).batches():
        if (gas := vapor_of(vapor, (batch.first, batch.second))) is not IDEAL_GAS:
            at = np.flatnonzero(vle)[batch.rows]
            among = np.nan_to_num(table.among(scheme.rows(batch.main_groups)).coefficients)
            kernel = UnifacKernel(batch.volume, batch.area, among, scheme.volume_power)
            guess = gas.over(T[at], np.log(x[at]) + kernel.ln_gamma(T[at], x[at]), ln_p_sat[at])[1]
            guess = np.where(np.isnan(y[at]), guess, y[at])
            shares[at] /= np.exp(gas.ln_correction(T[at], p[at], guess, ln_p_sat[at]))
    return shares


def observed(points: Points, table: Interactions, vapor: str = "ideal") -> Observations:
    """The equations of the points, each with the row of its `point` and its `measure`.

    The table (K, G, G), which may have gaps, only guesses the phases that were not measured.
    """
    frame, (molecules, members) = points.frame, molecules_of(points)
    T, x1, y1, gamma = frame[["T_K", "x1", "y1", "gamma_inf"]].to_numpy(float).T
    vle, dilute, lle = ((frame.kind == kind).to_numpy() for kind in ("vle", "gamma_inf", "lle"))
    x, other = (np.c_[one, 1 - one, 0 * one] for one in (x1, _other_liquid(points, table)))
    shares, parts = _pressure_shares(points, table, vapor), []

    def add(measure: str, chosen: np.ndarray, constant: Floats, *terms: tuple) -> None:
        """A term is a factor, a component, and the liquid in which it has its gamma."""
        at = np.flatnonzero(chosen & np.isfinite(constant))
        factor = np.concatenate([np.broadcast_to(term[0], len(T))[at] for term in terms])
        states = States(
            np.vstack([np.roll(members[at], -k, axis=1) for _, k, _ in terms]),
            np.vstack([np.roll(liquid[at], -k, axis=1) for _, k, liquid in terms]),
            np.tile(T[at], len(terms)),
        )
        rows = pd.DataFrame({"point": at, "measure": measure, "constant": constant[at]})
        equation = np.tile(np.arange(len(at)), len(terms))
        parts.append(Observations(rows, equation, factor, states, molecules))

    with np.errstate(divide="ignore", invalid="ignore"):
        add("pressure", vle, 0 * T, (shares[:, 0], 0, x), (shares[:, 1], 1, x))
        ratio = shares[:, 0] * (1 - y1) / (shares[:, 1] * y1)
        add("volatility", vle, np.log(ratio), (1.0, 0, x), (-1.0, 1, x))
        add("gamma", dilute, -np.log(gamma), (1.0, 0, x))
        for k in range(2):
            # Of a lone liquid only the solubility counts: it hardly depends on the guessed liquid.
            counts = lle & (frame.x1_other.notna().to_numpy() | (x[:, k] <= other[:, k]))
            add("activity", counts, np.log(x[:, k] / other[:, k]), (1.0, k, x), (-1.0, k, other))
    return Observations.concat(parts)
