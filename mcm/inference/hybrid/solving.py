"""Solve (K + I) alpha = y for all equations at once, without ever forming K."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.cluster import hierarchy
from scipy.sparse.linalg import LinearOperator, cg

from unifac.errors import ConvergenceError
from unifac.support.arrays import Floats
from unifac.tables.molecules.design import Design, Indices
from unifac.tables.molecules.field import WholeField
from unifac.tables.molecules.prior import Singles, among, noisy

_BLOCK = 1000
_PIVOTS = 2400
_MOST_VALUES = 500_000_000
_STAGES = 4
_TOLERANCE = 0.05
"""The root mean square of the equations' residuals, in units of their noise."""
_PATIENCE = 150
"""After so many iterations, the preconditioned residuals may meet the tolerance instead. They
estimate the error in units of the equations' spread, and on very many data they fall far sooner."""
_MOST_ITERATIONS = 1000


@dataclass(frozen=True, eq=False)
class Preconditioner:
    """The first steps of a Cholesky factorisation of K + I, and then only blocks of what is left.

    The `pivots` (m,) are drawn by the variance that earlier ones leave (randomly pivoted
    Cholesky), and `factor` (m, N) holds their columns. Each block has similar equations, and
    the inverse of what the pivots leave of their covariance.
    """

    pivots: Indices
    factor: Singles
    blocks: list[tuple[Indices, Singles]]

    @classmethod
    def of(cls, field: WholeField, design: Design) -> "Preconditioner":
        """The preconditioner for a design on the field's pairs."""
        main = design.pair[np.lexsort([-design.shares, design.row])[design.starts[:-1]]]
        order = np.argsort(_ranks(field)[main], kind="stable")
        parts = np.array_split(order, -(-len(order) // _BLOCK))
        within = [field.prior.covariance(design.take(rows)).astype(np.float32) for rows in parts]
        left = np.empty(len(design))
        left[order] = np.concatenate([np.diag(block) for block in within])
        random, size = (
            np.random.default_rng(0),
            min(_PIVOTS, len(design) // 2, _MOST_VALUES // len(design)) // _STAGES,
        )
        pivots, factor = np.empty(0, np.intp), np.zeros((_STAGES * size, len(design)), np.float32)
        for _ in range(_STAGES if size else 0):
            chances = np.maximum(left, 1e-6)
            chances[pivots] = 0
            new = random.choice(len(design), size, replace=False, p=chances / chances.sum())
            done, stage = factor[: len(pivots)], factor[len(pivots) : len(pivots) + size]
            for rows in parts:
                stage[:, rows] = field.prior.covariance(design.take(np.r_[new, rows]), size)
            stage -= done[:, new].T @ done
            root = noisy_root(stage[:, new].astype(float))
            stage[:] = np.linalg.inv(root).astype(np.float32) @ stage
            stage[:, new], stage[:, pivots] = root.T, 0
            pivots, left = np.r_[pivots, new], left - np.einsum("mn,mn->n", stage, stage)
        blocks = []
        for rows in parts:
            block = within.pop(0)
            others = np.flatnonzero(~np.isin(rows, pivots))
            known = factor[:, rows[others]]
            inverse = noisy_inverse(among(block, others, others).astype(float) - known.T @ known)
            blocks.append((rows[others], inverse.astype(np.float32)))
        return cls(pivots, factor, blocks)

    @cached_property
    def _inverse_root(self) -> Singles:
        return np.linalg.inv(self.factor[:, self.pivots].T.astype(float)).astype(np.float32)

    def __call__(self, values: Floats) -> Floats:
        single, result = values.astype(np.float32), np.zeros(len(values), np.float32)
        first = self._inverse_root @ single[self.pivots]
        left = single - first @ self.factor
        for rows, inverse in self.blocks:
            result[rows] = inverse @ left[rows]
        result[self.pivots] = (first - self.factor @ result) @ self._inverse_root
        return result.astype(float)


def noisy_root(covariance: Floats) -> Floats:
    """The lower Cholesky factor of a covariance plus unit noise."""
    try:
        return np.asarray(linalg.cholesky(noisy(covariance), lower=True, check_finite=False))
    except linalg.LinAlgError:
        raise ConvergenceError("the covariance of the layer of molecules is singular") from None


def noisy_inverse(covariance: Floats) -> Floats:
    """The inverse of a covariance plus unit noise."""
    lower = linalg.lapack.dpotri(noisy_root(covariance), lower=True)[0]
    return np.asarray(lower + np.tril(lower, -1).T)


def _ranks(field: WholeField) -> Indices:
    """An order (Q,) in which similar pairs stand together: by the more measured molecule first."""
    ends, count = field.pairs.ends, len(field.pairs.molecules)
    places = field.places.transpose(2, 0, 1, 3).reshape(count, -1)
    leaf = np.argsort(hierarchy.leaves_list(hierarchy.linkage(places, "ward")))
    measured = np.bincount(ends.ravel(), minlength=count)[ends]
    hub, other = np.where(measured[:, :1] >= measured[:, 1:], leaf[ends], leaf[ends][:, ::-1]).T
    return np.asarray(hub * count + other)


def solve(field: WholeField, design: Design, targets: Floats, start: Floats) -> Floats:
    """alpha (N,), by preconditioned conjugate gradients from `start`."""

    def times(alpha: Floats) -> Floats:
        return alpha + design.times(field.times(design.transposed_times(alpha)))

    def preconditioned(residuals: Floats) -> Floats:
        result = preconditioner(residuals)
        sizes.append(float(np.sqrt(abs(residuals @ result))))
        return result

    def stop_if_settled(alpha: Floats) -> None:
        if len(sizes) > _PATIENCE and sizes[-1] < tolerance:
            raise StopIteration(alpha)

    shape, tolerance = (len(design), len(design)), _TOLERANCE * np.sqrt(len(design))
    preconditioner, sizes = Preconditioner.of(field, design), list[float]()
    try:
        alpha, failed = cg(
            LinearOperator(shape, times, dtype=float),
            targets,
            start,
            rtol=0.0,
            atol=tolerance,
            maxiter=_MOST_ITERATIONS,
            M=LinearOperator(shape, preconditioned, dtype=float),
            callback=stop_if_settled,
        )
    except StopIteration as settled:
        alpha, failed = settled.value, 0
    if failed or not np.isfinite(alpha).all():
        raise ConvergenceError(
            f"the layer of molecules did not converge in {_MOST_ITERATIONS} iterations"
        )
    return np.asarray(alpha)
