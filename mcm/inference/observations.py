"""Measured points as equations in activity coefficients, in the one form that Stan evaluates."""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mcm.inference.sparse_unifac import States, unifac_inputs
from mcm.measurements.points import Points
from mcm.scoring.binodal import binodal
from unifac.groups import COMPLETED_GROUPS, volumes_and_areas
from unifac.models.unifac import UnifacKernel
from unifac.support.arrays import Floats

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


def molecules(points: Points) -> tuple[Floats, Floats, NDArray[np.intp], NDArray[np.intp]]:
    """Volumes (M,) and areas (M, 50) of the compounds, and the rows of each point's two."""
    groups = [compound.groups for compound in points.compounds.values()]
    volume, area = volumes_and_areas(groups, range(1, COMPLETED_GROUPS + 1))
    keys = pd.Index(list(points.compounds))
    frame = points.frame
    return volume, area, keys.get_indexer(frame.component1), keys.get_indexer(frame.component2)


def groups_present(points: Points) -> NDArray[np.bool_]:
    """Which main groups occur in each point's mixture (points, 50)."""
    _, area, first, second = molecules(points)
    return (area > 0)[first] | (area > 0)[second]


def touches(points: Points, pairs: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Whether each point's mixture contains any of the `pairs` (50, 50)."""
    present = groups_present(points).astype(float)
    return np.asarray((present @ (pairs & ~np.eye(len(pairs), dtype=bool)) * present).any(axis=1))


def pair_support(points: Points) -> NDArray[np.int64]:
    """How many measured systems contain each pair of main groups (50, 50)."""
    one_each = points.where(~points.frame.duplicated(["kind", "system"]))
    present = groups_present(one_each).astype(np.int64)
    return present.T @ present * (1 - np.eye(COMPLETED_GROUPS, dtype=np.int64))


def _other_liquid(points: Points, a: Floats) -> Floats:
    """x1 of the liquid that coexists with each LLE point: measured, else predicted by `a`.

    Where `a` predicts no split, the gap is taken as symmetric.
    """
    frame = points.frame
    other = frame.x1_other.to_numpy(float, copy=True)
    lone = (frame.kind == "lle").to_numpy() & np.isnan(other)
    x, T = frame.x1.to_numpy(float)[lone], frame.T_K.to_numpy(float)[lone]
    guess = 1 - x
    for batch in points.where(lone).batches():
        rows = np.array(batch.main_groups) - 1
        kernel = UnifacKernel(batch.volume, batch.area, a[np.ix_(rows, rows)])
        if np.isnan(kernel.a).any():
            continue
        found = binodal(kernel, T[batch.rows])
        own = np.log(x[batch.rows] / (1 - x[batch.rows]))
        far = np.where(own < found.ends.mean(axis=1), found.ends[:, 1], found.ends[:, 0])
        usable = found.splits & np.isfinite(far)
        guess[batch.rows[usable]] = 1 / (1 + np.exp(-far[usable].clip(-30, 30)))
    other[lone] = guess
    return other


@dataclass(frozen=True, eq=False)
class Observations:
    """Equations whose residual is ln(f1 gamma_1 + f2 gamma_2) - divides ln gamma_2.

    `frame` has a row for each: the `point` it comes from, its `measure` (pressure, gamma,
    volatility or activity), T, and for both gammas the molecule `i`, its partner `j`, its fraction
    `x` and its factor `f`. The molecules have the volumes (M,) and the areas (M, 50).
    """

    frame: pd.DataFrame
    volume: Floats
    area: Floats

    @classmethod
    def of(cls, points: Points, a: Floats) -> Observations:
        """The equations of VLE, gamma_inf and LLE points. `a` (50, 50) completes lone liquids."""
        volume, area, i, j = molecules(points)
        frame = points.frame
        names = ("T_K", "x1", "y1", "p_Pa", "psat1_Pa", "psat2_Pa", "gamma_inf")
        T, x, y, p, psat1, psat2, gamma = (frame[name].to_numpy(float) for name in names)
        vle, dilute, lle = ((frame.kind == kind).to_numpy() for kind in ("vle", "gamma_inf", "lle"))
        other, tie_line = _other_liquid(points, a), frame.x1_other.notna().to_numpy()

        def rows(measure: str, chosen: NDArray[np.bool_], *values: Any) -> pd.DataFrame:
            columns = ("i1", "j1", "x1", "f1", "i2", "j2", "x2", "f2", "divides")
            found = pd.DataFrame({"T": T, **dict(zip(columns, values, strict=True))})
            return found.assign(measure=measure, point=np.arange(len(T)))[chosen]

        with np.errstate(divide="ignore", invalid="ignore"):
            part1, part2 = x * psat1 / p, (1 - x) * psat2 / p
            volatility = part1 * (1 - y) / (part2 * y)
            # Of a lone liquid only the solubility counts: it hardly depends on the guessed liquid.
            first_counts = lle & (tie_line | (x <= other))
            second_counts = lle & (tie_line | (x > other))
            ratio1, ratio2 = x / other, (1 - x) / (1 - other)
        parts = [
            rows("pressure", vle, i, j, x, part1, j, i, 1 - x, part2, 0.0),
            rows("volatility", vle & (y > 0) & (y < 1), i, j, x, volatility, j, i, 1 - x, 0.0, 1.0),
            rows("gamma", dilute, i, j, x, 1 / gamma, i, j, x, 0.0, 0.0),
            rows("activity", first_counts, i, j, x, ratio1, i, j, other, 0.0, 1.0),
            rows("activity", second_counts, j, i, 1 - x, ratio2, j, i, 1 - other, 0.0, 1.0),
        ]
        found = pd.concat(parts, ignore_index=True)
        # A liquid given as pure has no activity of the other component to compare.
        return cls(found[found.f1.between(0, np.inf, "neither")], volume, area)

    @classmethod
    def of_table(
        cls, states: pd.DataFrame, volume: Floats, area: Floats, a: Floats
    ) -> Observations:
        """Equations that hold gamma of molecule `i`, at `x` in `j` and at `T`, where `a` puts it.

        Those four are columns of `states`; any others are kept.
        """
        both = {f"{name}{k}": states[name] for name in ("i", "j", "x") for k in (1, 2)}
        frame = states.assign(**both, measure="gamma", f2=0.0, divides=0.0)
        plain, ln_gamma = cls(frame, volume, area), np.empty(len(frame))
        T, x = frame["T"].to_numpy(), np.column_stack([frame.x, 1 - frame.x])
        for (i, j), rows in frame.groupby(["i", "j"]).indices.items():
            ln_gamma[rows] = plain.kernel(i, j, a)[0].ln_gamma(T[rows], x[rows])[:, 0]
        return cls(frame.drop(columns=["i", "j", "x"]).assign(f1=np.exp(-ln_gamma)), volume, area)

    def where(self, keep: pd.Series | np.ndarray) -> Observations:
        """The equations for which `keep` is true."""
        return Observations(self.frame[np.asarray(keep)], self.volume, self.area)

    def joined(self, other: Observations) -> Observations:
        """These equations, then those of `other`."""
        columns = ("i1", "j1", "i2", "j2")
        moved = other.frame.assign(**{c: other.frame[c] + len(self.volume) for c in columns})
        frame = pd.concat([self.frame, moved], ignore_index=True)
        return Observations(frame, np.r_[self.volume, other.volume], np.r_[self.area, other.area])

    def kernel(self, i: int, j: int, a: Floats) -> tuple[UnifacKernel, NDArray[np.intp]]:
        """UNIFAC for molecules i and j under the table `a`, and the rows of `a` that it uses."""
        area = self.area[[i, j]]
        groups = np.flatnonzero(area.any(axis=0))
        return UnifacKernel(self.volume[[i, j]], area[:, groups], a[np.ix_(groups, groups)]), groups

    def stan_inputs(self, T_step: float = 0.0) -> dict[str, Any]:
        """The data of `measurements.standata`. Rounding T to `T_step` K lets points share work."""
        frame = self.frame
        T = (frame["T"] / T_step).round().clip(lower=1) * T_step if T_step else frame["T"]
        keys = np.hstack([[frame[f"i{k}"], frame[f"j{k}"], T, frame[f"x{k}"]] for k in (1, 2)])
        (i, j, T, x), place = np.unique(keys, axis=1, return_inverse=True)
        first, second = place.reshape(2, -1) + 1
        states = States(i.astype(np.intp), j.astype(np.intp), T, x)
        return unifac_inputs(self.volume, self.area, states) | {
            "J": len(frame),
            "first": first,
            "second": second,
            "first_factor": frame.f1.to_numpy(),
            "second_factor": frame.f2.to_numpy(),
            "second_divides": frame.divides.to_numpy(),
        }
