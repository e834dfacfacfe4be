"""Inputs and outputs of `stan_models/update.stan`: one table's posterior, moved by observations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import linalg

from mcm.inference.engines import Approximation
from mcm.inference.observations import Observations
from mcm.inference.records import stan_data
from mcm.inference.settings import UpdateSettings
from mcm.updating.sensitivity import linearised, pair_spreads
from unifac.schemes import Interactions
from unifac.support.arrays import Floats

_POINTS_PER_SYSTEM = 10
"""A system counts as at most this many: its points share their errors, and UNIFAC's."""
_WIDEST_SD_K = 400.0


@dataclass(frozen=True, eq=False)
class Prior:
    """The table `a` (G, G) in K, the pairs (m, n) that may move, and their `pair_spreads`."""

    a: Floats
    m: NDArray[np.intp]
    n: NDArray[np.intp]
    spreads: Floats

    @classmethod
    def of(cls, a: Floats, offsets: Floats, movable: NDArray[np.bool_]) -> Prior:
        """The prior over the `movable` pairs (G, G), from posterior draws less the table."""
        m, n = np.nonzero(np.triu(movable, 1))
        return cls(a, m, n, pair_spreads(offsets, m, n))

    @property
    def cells(self) -> NDArray[np.intp]:
        """Places in the flattened table (2 P,): a_mn and a_nm of each pair in turn."""
        return np.ravel_multi_index(
            (np.c_[self.m, self.n], np.c_[self.n, self.m]), self.a.shape
        ).ravel()

    @property
    def root(self) -> Floats:
        """A square root (2 P, 2 P) of the covariance of `cells`."""
        return np.asarray(linalg.block_diag(*self.spreads))

    def widened(self, observations: Observations) -> Prior:
        """This prior, with each pair wide enough for every system that contains it.

        Mean-field spreads are too narrow and leave out UNIFAC's own error, so without this the
        prior would outvote trusted data. A system's pairs are widened in proportion, so the least
        known of them move most.
        """
        residual, slopes = linearised(observations, self.a)
        effects = slopes[:, self.cells] @ self.root
        spread = np.linalg.norm(effects, axis=1)
        factor = np.ones(len(self.m))
        for rows in observations.frame.groupby(["system", "measure"]).indices.values():
            if spread[rows].any():
                needed = np.abs(residual[rows]).mean() / spread[rows].mean()
                used = effects[rows].reshape(len(rows), -1, 2).any(axis=(0, 2))
                factor[used] = np.maximum(factor[used], needed)
        most = _WIDEST_SD_K / np.linalg.norm(self.spreads, axis=2).max(axis=1)
        factor = np.minimum(factor, np.maximum(most, 1.0))
        return Prior(self.a, self.m, self.n, self.spreads * factor[:, None, None])


@dataclass(frozen=True, eq=False)
class Posterior:
    """The moved table `a`, and the matrix (2 P, 2 P) that takes prior offsets to posterior ones."""

    a: Floats
    shrink: Floats
    approximation: Approximation


class UpdateInputs(TypedDict):
    """The data that `update.stan` declares beside its measurements. Matrices are by column."""

    G: int
    a_prior: Floats
    P: int
    place: NDArray[np.intp]
    directions: Floats
    scale: Floats
    weight: Floats


def scales(frame: pd.DataFrame, settings: UpdateSettings) -> Floats:
    """The error of each observation. That of a ratio of two gammas is about twice that of one."""
    error = settings.gamma_error
    by_measure = {"pressure": settings.pressure_error, "gamma": error}
    return np.asarray(frame.measure.map(by_measure).fillna(2 * error), dtype=float)


def posterior(
    prior: Prior,
    observations: Observations,
    settings: UpdateSettings,
    run: Callable[[dict[str, Any]], Approximation],
) -> Posterior:
    """Condition a prior on observations that have a column `system`; `run` fits Stan's data."""
    frame, cells, root = observations.frame, prior.cells, prior.root
    counts = frame.groupby(["system", "measure"]).measure.transform("size").to_numpy()
    scale, weight = scales(frame, settings), np.minimum(1, _POINTS_PER_SYSTEM / counts)
    slopes = linearised(observations, prior.a)[1][:, cells]
    slopes = slopes.multiply((np.sqrt(weight) / scale)[:, None])
    rotation = np.linalg.eigh(root.T @ (slopes.T @ slopes) @ root)[1]
    directions = root @ rotation
    place = np.full(prior.a.shape, len(cells))
    place.flat[cells] = np.arange(len(cells))
    inputs = UpdateInputs(
        G=len(prior.a),
        a_prior=prior.a.ravel(order="F"),
        P=len(cells),
        place=place.ravel(order="F") + 1,
        directions=directions,
        scale=scale,
        weight=weight,
    )
    measurements = observations.stan_inputs(Interactions.of(0 * prior.a))
    found = run({**inputs, **stan_data(measurements)})
    a = prior.a.copy()
    a.flat[cells] += directions @ found.mean["z"]
    # An sd above the prior's 1 is only the noise of the optimiser.
    narrowed = directions * np.minimum(found.sd["z"], 1.0)
    return Posterior(a, narrowed @ np.linalg.inv(directions), found)
