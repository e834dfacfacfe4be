"""Fit the error model to measurements that a table did not see."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import optimize, sparse, special

from mcm.inference.training import Trained
from mcm.measurements.points import Points
from mcm.scoring.holdouts import folds, thinned
from mcm.scoring.two_groups import main_group_sizes, two_group_ln_gamma
from unifac.errors import ConvergenceError
from unifac.models.unifac import UnifacKernel
from unifac.schemes import ORIGINAL
from unifac.support.arrays import Floats
from unifac.tables import load_table
from unifac.uncertainty import ErrorModel
from unifac.uncertainty.error_model import CAUSES, causes_at

POINTS_PER_SYSTEM = {"vle": 8, "gamma_inf": 3}

_G = ORIGINAL.size
_START_SIZES = (1.0, 0.1, 0.1, 0.05, 0.01)
_START_MISFIT = 0.2
_NEARLY_IDEAL = 0.15
_GROUP_SPREAD, _PAIR_SPREAD, _COMMON_SPREAD = 0.3, 0.4, 1.0
"""Prior standard deviations of the terms of ln misfit, and of all other logarithms."""


def _pair_traits(trained: Trained) -> Floats:
    """Of each cell (2500, 4): 1, being a gap, scant support, and how unlike its groups are."""
    m, n = np.indices((_G, _G))
    per_area = np.abs(two_group_ln_gamma(trained.a, m, n, 330.0, 0.0)) / main_group_sizes()[1][m]
    unlike = np.log(_NEARLY_IDEAL + (per_area + per_area.T) / 2)
    is_gap, scant = np.isnan(load_table("public").a), 1 / np.sqrt(1 + trained.support)
    traits = [np.ones((_G, _G)), is_gap, scant, unlike - unlike.mean()]
    return np.stack(traits, axis=-1).reshape(_G * _G, -1)


@dataclass(frozen=True, eq=False)
class Residuals:
    """Errors in ln p or ln gamma at held-out points, with the squared effect of each cause.

    `frame` has kind, system, gap, fold, error and `run`, a row of `traits` (runs, 2500, 4), which
    describe the pairs of that run's table. `common` is (N, 4) and `pairs` (N, 2500).
    """

    frame: pd.DataFrame
    common: Floats
    pairs: sparse.csr_array
    traits: Floats

    @classmethod
    def of(cls, trained: Trained, points: Points) -> Residuals:
        """The residuals of a trained table at a few points of each VLE and gamma_inf system."""
        points = thinned(points, POINTS_PER_SYSTEM)
        frame, offsets = points.frame, trained.offsets
        T, x1 = frame.T_K.to_numpy(float), frame.x1.to_numpy(float)
        x = np.column_stack([x1, 1 - x1])
        vle = (frame.kind == "vle").to_numpy()[:, None]
        partial = (
            x * frame[["psat1_Pa", "psat2_Pa"]].to_numpy(float) / frame[["p_Pa"]].to_numpy(float)
        )
        factors = np.where(vle, partial, [1.0, 0.0] / frame[["gamma_inf"]].to_numpy(float))
        error, common = np.empty(len(frame)), np.empty((len(frame), len(CAUSES)))
        entries = [np.empty((3, 0))]
        for batch in points.batches():
            rows, groups = batch.rows, points.scheme.rows(batch.main_groups)
            kernel = UnifacKernel(batch.volume, batch.area, trained.a[np.ix_(groups, groups)])
            shares = factors[rows] * np.exp(kernel.ln_gamma(T[rows], x[rows]))
            error[rows] = np.log(shares.sum(axis=1))
            causes = causes_at(kernel, offsets[:, groups[:, None], groups], T[rows], x[rows])
            own, pairs = causes.squares((shares / shares.sum(axis=1, keepdims=True))[:, None])
            common[rows] = own[:, 0]
            row, _, m, n = np.nonzero(pairs)
            entries.append(np.stack([rows[row], groups[m] * _G + groups[n], pairs[row, 0, m, n]]))
        row, cell, square = np.hstack(entries)
        return cls(
            frame[["kind", "system", "gap"]].assign(fold=folds(frame), error=error, run=0),
            common,
            sparse.csr_array((square, (row.astype(int), cell.astype(int))), (len(frame), _G * _G)),
            _pair_traits(trained)[None],
        )

    @classmethod
    def concat(cls, runs: Sequence[Residuals]) -> Residuals:
        """The residuals of several runs."""
        frames = [run.frame.assign(run=number) for number, run in enumerate(runs)]
        return cls(
            pd.concat(frames, ignore_index=True),
            np.vstack([run.common for run in runs]),
            sparse.csr_array(sparse.vstack([run.pairs for run in runs])),
            np.vstack([run.traits for run in runs]),
        )

    def where(self, keep: pd.Series | np.ndarray) -> Residuals:
        """The residuals for which `keep` is true."""
        rows = np.flatnonzero(keep)
        frame = self.frame.iloc[rows].reset_index(drop=True)
        return Residuals(frame, self.common[rows], self.pairs[rows], self.traits)


def _misfit_terms(cell: NDArray[np.intp], traits: Floats) -> sparse.csr_array:
    """What ln misfit is linear in: the cells' traits, both their groups, and the pair itself."""
    m, n = np.divmod(cell, _G)
    low, high = np.minimum(m, n), np.maximum(m, n)
    rows, ones = np.arange(len(cell)), np.ones(len(cell))
    group = sum(sparse.csr_array((ones, (rows, k)), (len(cell), _G)) for k in (m, n))
    pair = sparse.csr_array((ones, (rows, low * _G + high)), (len(cell), _G * _G))
    return sparse.csr_array(
        sparse.hstack([_COMMON_SPREAD * traits, _GROUP_SPREAD * group, _PAIR_SPREAD * pair])
    )


class _Variances:
    """The squared scale of each residual as a function of standard normal coefficients."""

    def __init__(self, residuals: Residuals) -> None:
        entries = residuals.pairs.tocoo()
        self.row, self.square = entries.row, entries.data
        traits = residuals.traits[residuals.frame.run.to_numpy()[entries.row], entries.col]
        self.terms = _misfit_terms(entries.col, traits)
        self.common = np.column_stack([residuals.common, np.ones(len(residuals.common))])

    def parts(self, coefficients: Floats) -> tuple[Floats, Floats, Floats]:
        """The variances (N,), and their addends by cause (N, 5) and by pair entry."""
        sizes, misfit = _sizes(coefficients), _misfit(coefficients, self.terms)
        common, pairs = self.common * sizes**2, self.square * misfit**2
        return common.sum(axis=1) + np.bincount(self.row, pairs, len(common)), common, pairs


# The coefficients are those of ln degrees, of the ln sizes with ln noise, and of ln misfit.
_MISFIT_START = 1 + len(_START_SIZES)
_SCARCITY_TERM = 2


def _degrees(coefficients: Floats) -> float:
    return float(2 + 2 * np.exp(coefficients[0]))


def _sizes(coefficients: Floats) -> Floats:
    return np.array(_START_SIZES) * np.exp(_COMMON_SPREAD * coefficients[1:_MISFIT_START])


def _misfit(coefficients: Floats, terms: sparse.csr_array) -> Floats:
    return np.asarray(_START_MISFIT * np.exp(terms @ coefficients[_MISFIT_START:]))


@dataclass(frozen=True, eq=False)
class Calibration:
    """A fitted law for the size of errors, which holds for any table trained in the same way."""

    coefficients: Floats

    @classmethod
    def fit(cls, residuals: Residuals) -> Calibration:
        """Maximise the posterior under Student's t. Each system counts as one point."""
        frame, variances = residuals.frame, _Variances(residuals)
        weight = 1 / frame.groupby(["run", "kind", "system"]).error.transform("size").to_numpy()
        squared = frame.error.to_numpy() ** 2

        def cost(coefficients: Floats) -> tuple[float, Floats]:
            variance, common, pairs = variances.parts(coefficients)
            nu = _degrees(coefficients)
            z = squared / (nu * variance)
            constant = special.betaln(nu / 2, 0.5) + np.log(nu) / 2
            value = weight @ (constant + np.log(variance) / 2 + (nu + 1) / 2 * np.log1p(z))
            pull = (nu + 1) * z / (1 + z)
            by_ln_scale = weight * (1 - pull) / variance
            by_nu = special.digamma(nu / 2) - special.digamma((nu + 1) / 2) + np.log1p(z)
            gradient = np.r_[
                weight @ (by_nu + (1 - pull) / nu) / 2 * (nu - 2),
                _COMMON_SPREAD * by_ln_scale @ common,
                variances.terms.T @ (by_ln_scale[variances.row] * pairs),
            ]
            return value + coefficients @ coefficients / 2, gradient + coefficients

        start = np.zeros(_MISFIT_START + variances.terms.shape[1])
        found = optimize.minimize(cost, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-8})
        if not found.success:
            raise ConvergenceError(f"the calibration did not converge: {found.message}")
        return cls(found.x)

    def error_model(self, trained: Trained) -> ErrorModel:
        """The error model of this table."""
        *sizes, noise = _sizes(self.coefficients).tolist()
        terms = _misfit_terms(np.arange(_G * _G), _pair_traits(trained))
        misfit = _misfit(self.coefficients, terms)
        scarcity = float(_COMMON_SPREAD * self.coefficients[_MISFIT_START + _SCARCITY_TERM])
        degrees = _degrees(self.coefficients)
        return ErrorModel(np.array(sizes), misfit.reshape(_G, _G), noise, degrees, scarcity)

    def judged(self, residuals: Residuals) -> pd.DataFrame:
        """`residuals.frame` with each point's `scale`, and the `level` that just covers it."""
        scale = np.sqrt(_Variances(residuals).parts(self.coefficients)[0])
        distance = residuals.frame.error.abs().to_numpy() / scale
        level = 2 * special.stdtr(_degrees(self.coefficients), distance) - 1
        return residuals.frame.assign(scale=scale, level=level)
