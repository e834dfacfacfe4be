"""Fit the error model to measurements that a table did not see."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import optimize, sparse, special

from mcm.inference.training import Trained
from mcm.measurements.collection import DERIVED_ORIGINS
from mcm.measurements.points import Points
from mcm.scoring.holdouts import thinned
from mcm.scoring.intervals import LEVEL, POINTS_PER_SYSTEM
from mcm.scoring.residuals import numbers_of, point_errors
from mcm.scoring.two_groups import main_group_sizes, two_group_ln_gamma
from unifac.errors import ConvergenceError
from unifac.support.arrays import Floats
from unifac.uncertainty import ErrorModel
from unifac.uncertainty.error_model import CAUSES, causes_at

_START_SIZES = (1.0, 0.1, 0.1, 0.05, 0.01)
_START_MISFIT = 0.2
_NEARLY_IDEAL = 0.15
_GROUP_SPREAD, _PAIR_SPREAD, _COMMON_SPREAD = 0.3, 0.4, 1.0
"""Prior standard deviations of the terms of ln misfit, and of all other logarithms."""


def _misfit_terms(trained: Trained) -> sparse.csr_array:
    """What ln misfit of each cell (G * G) is linear in: its traits, its groups, and its pair.

    A gap without any measurement has no term of its own or of its groups. Those would be fitted to
    the few gaps that have been measured, and make the intervals of all the others too narrow.
    """
    scheme, size = trained.recipe.scheme, trained.recipe.scheme.size
    m, n = np.indices((size, size))
    dilute = two_group_ln_gamma(trained.coefficients, m, n, 330.0, 0.0, scheme)
    per_area = np.abs(dilute) / main_group_sizes(scheme)[1][m]
    unlike = np.log(_NEARLY_IDEAL + (per_area + per_area.T) / 2)
    is_gap, scant = np.isnan(trained.recipe.published.a), 1 / np.sqrt(1 + trained.support)
    blind = is_gap & (trained.support == 0)
    traits = np.stack([np.ones_like(scant), is_gap, scant, unlike - unlike.mean(), blind], axis=-1)

    def indicator(column: NDArray[np.intp], count: int) -> sparse.csr_array:
        return sparse.csr_array(
            (1.0 - blind.ravel(), (np.arange(m.size), column.ravel())), (m.size, count)
        )

    group = indicator(m, size) + indicator(n, size)
    pair = indicator(np.minimum(m, n) * size + np.maximum(m, n), size**2)
    parts = _COMMON_SPREAD * traits.reshape(m.size, -1), _GROUP_SPREAD * group, _PAIR_SPREAD * pair
    return sparse.csr_array(sparse.hstack(parts))


@dataclass(frozen=True, eq=False)
class Residuals:
    """Errors in ln p or ln gamma at held-out points, with the squared effect of each cause.

    `frame` has each one's `point`, `kind`, `weight` and `error`. `common` is (N, 4). The columns
    of `pairs` (N, cells) are the rows of `terms`: the cells of the table of each run in turn.
    """

    frame: pd.DataFrame
    common: Floats
    pairs: sparse.csr_array
    terms: sparse.csr_array

    @classmethod
    def of(cls, trained: Trained, points: Points, unseen: NDArray[np.bool_]) -> Residuals:
        """The residuals of a table at a few `unseen` points of each VLE and gamma_inf system."""
        points = replace(points, frame=points.frame.assign(point=np.arange(len(points))))
        measured = ~points.frame.origin.isin(DERIVED_ORIGINS)
        points = thinned(points.where(unseen & measured), POINTS_PER_SYSTEM)
        table, size = trained.table(), points.scheme.size
        frame, numbers = point_errors(table, points), numbers_of(points.frame)
        T, x, vle = numbers["T_K"], numbers["x"][:, :2], (frame.kind == "vle").to_numpy()
        factors = np.where(vle[:, None], x * numbers["psat"][:, :2], [1.0, 0.0])
        common, entries = np.empty((len(frame), len(CAUSES))), [np.empty((3, 0))]
        for batch in points.batches():
            rows, groups = batch.rows, points.scheme.rows(batch.main_groups)
            kernel = table.liquid(batch.compounds).groups.kernel
            shares = factors[rows] * np.exp(kernel.ln_gamma(T[rows], x[rows]))
            offsets = trained.offsets[..., groups[:, None], groups]
            causes = causes_at(kernel, offsets, T[rows], x[rows])
            own, pairs = causes.squares((shares / shares.sum(axis=1, keepdims=True))[:, None])
            common[rows] = own[:, 0]
            row, _, m, n = np.nonzero(pairs)
            entries.append(np.stack([rows[row], groups[m] * size + groups[n], pairs[row, 0, m, n]]))
        row, cell, square = np.hstack(entries)
        weight = 1 / frame.groupby(["kind", "system"]).kind.transform("size")
        return cls(
            frame[["point", "kind", "error"]].assign(weight=weight),
            common,
            sparse.csr_array((square, (row.astype(int), cell.astype(int))), (len(frame), size**2)),
            _misfit_terms(trained),
        ).where(frame.error.notna())

    @classmethod
    def concat(cls, runs: Sequence[Residuals]) -> Residuals:
        """The residuals of several runs."""
        return cls(
            pd.concat([run.frame for run in runs], ignore_index=True),
            np.vstack([run.common for run in runs]),
            sparse.csr_array(sparse.block_diag([run.pairs for run in runs])),
            sparse.csr_array(sparse.vstack([run.terms for run in runs])),
        )

    def where(self, keep: pd.Series | np.ndarray) -> Residuals:
        """The residuals for which `keep` is true."""
        rows = np.flatnonzero(keep)
        frame = self.frame.iloc[rows].reset_index(drop=True)
        return Residuals(frame, self.common[rows], self.pairs[rows], self.terms)


# The coefficients are those of ln degrees, of the ln sizes with ln noise, and of ln misfit.
_MISFIT_START = 1 + len(_START_SIZES)
_SCARCITY_TERM, _BLIND_TERM = 2, 4
_WIDENINGS = np.linspace(0, 3, 151)


def _degrees(coefficients: Floats) -> float:
    return float(2 + 2 * np.exp(coefficients[0]))


def _sizes(coefficients: Floats) -> Floats:
    return np.array(_START_SIZES) * np.exp(_COMMON_SPREAD * coefficients[1:_MISFIT_START])


def _misfit(coefficients: Floats, terms: sparse.csr_array) -> Floats:
    return np.asarray(_START_MISFIT * np.exp(terms @ coefficients[_MISFIT_START:]))


def _variance(coefficients: Floats, residuals: Residuals) -> Floats:
    sizes, misfits = _sizes(coefficients) ** 2, _misfit(coefficients, residuals.terms) ** 2
    return np.asarray(residuals.common @ sizes[:-1] + sizes[-1] + residuals.pairs @ misfits)


def _widened(coefficients: Floats, residuals: Residuals) -> Floats:
    """With the misfit of unmeasured gaps raised until their intervals hold `LEVEL` of each kind.

    Such a gap is either about right or far off, which one Student's t for all errors underrates.
    """
    blind = residuals.where(residuals.pairs @ residuals.terms[:, [_BLIND_TERM]].toarray()[:, 0] > 0)
    frame, widened = blind.frame, coefficients.copy()
    needed = (frame.error / special.stdtrit(_degrees(coefficients), (1 + LEVEL) / 2)) ** 2
    for widening in _WIDENINGS:
        widened[_MISFIT_START + _BLIND_TERM] = coefficients[_MISFIT_START + _BLIND_TERM] + widening
        surplus = frame.weight * ((needed <= _variance(widened, blind)) - LEVEL)
        if (surplus.groupby(frame.kind).sum() >= 0).all():
            break
    return widened


@dataclass(frozen=True, eq=False)
class Calibration:
    """A fitted law for the size of errors, which holds for any table trained in the same way."""

    coefficients: Floats

    @classmethod
    def fit(cls, residuals: Residuals) -> Calibration:
        """Maximise the posterior under Student's t. Each system counts as one point."""
        weight, squared = residuals.frame.weight.to_numpy(), residuals.frame.error.to_numpy() ** 2
        common = np.column_stack([residuals.common, np.ones(len(weight))])

        def cost(coefficients: Floats) -> tuple[float, Floats]:
            sizes, misfits = _sizes(coefficients) ** 2, _misfit(coefficients, residuals.terms) ** 2
            variance = common @ sizes + residuals.pairs @ misfits
            nu = _degrees(coefficients)
            z = squared / (nu * variance)
            constant = special.betaln(nu / 2, 0.5) + np.log(nu) / 2
            value = weight @ (constant + np.log(variance) / 2 + (nu + 1) / 2 * np.log1p(z))
            pull = (nu + 1) * z / (1 + z)
            by_ln_scale = weight * (1 - pull) / variance
            by_nu = special.digamma(nu / 2) - special.digamma((nu + 1) / 2) + np.log1p(z)
            gradient = np.r_[
                weight @ (by_nu + (1 - pull) / nu) / 2 * (nu - 2),
                _COMMON_SPREAD * by_ln_scale @ common * sizes,
                residuals.terms.T @ (residuals.pairs.T @ by_ln_scale * misfits),
            ]
            return value + coefficients @ coefficients / 2, gradient + coefficients

        start = np.zeros(_MISFIT_START + residuals.terms.shape[1])
        found = optimize.minimize(cost, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-8})
        if not found.success:
            raise ConvergenceError(f"the calibration did not converge: {found.message}")
        return cls(_widened(found.x, residuals))

    def error_model(self, trained: Trained) -> ErrorModel:
        """The error model of this table."""
        *sizes, noise = _sizes(self.coefficients).tolist()
        misfit = _misfit(self.coefficients, _misfit_terms(trained)).reshape(trained.support.shape)
        scarcity = float(_COMMON_SPREAD * self.coefficients[_MISFIT_START + _SCARCITY_TERM])
        degrees = _degrees(self.coefficients)
        return ErrorModel(np.array(sizes), misfit, noise, degrees, scarcity)
