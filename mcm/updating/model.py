"""Inputs and outputs of `stan_models/update.stan`: one table's posterior, moved by observations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import linalg

from mcm.inference.engines import Approximation
from mcm.inference.observations import MeasurementInputs, Observations
from mcm.inference.records import stan_data
from mcm.inference.settings import UpdateSettings
from mcm.updating.sensitivity import IN_KELVIN, linearised, pair_spreads
from unifac.schemes import Interactions
from unifac.support.arrays import Floats

_POINTS_PER_SYSTEM = 10
"""A system counts as at most this many: its points share their errors, and UNIFAC's."""
_WIDEST_SD_K = 400.0


@dataclass(frozen=True, eq=False)
class Prior:
    """A table, the pairs (m, n) of its rows that may move, and their `pair_spreads`."""

    table: Interactions
    m: NDArray[np.intp]
    n: NDArray[np.intp]
    spreads: Floats

    @classmethod
    def of(cls, table: Interactions, offsets: Floats, movable: NDArray[np.bool_]) -> Prior:
        """The prior over the `movable` pairs (G, G), from posterior draws less the table."""
        m, n = np.nonzero(np.triu(movable, 1))
        return cls(table, m, n, pair_spreads(offsets, m, n))

    @property
    def learned(self) -> int:
        """L, the number of coefficients that move: a, or a and b."""
        return self.spreads.shape[1] // 2

    @property
    def cells(self) -> NDArray[np.intp]:
        """Places (2 L P,) in the flattened coefficients: those of each pair in turn."""
        places = np.arange(self.table.coefficients.size).reshape(self.table.coefficients.shape)
        chosen = places[: self.learned, np.c_[self.m, self.n], np.c_[self.n, self.m]]
        return chosen.swapaxes(0, 1).ravel()

    @property
    def root(self) -> Floats:
        """A square root of the covariance of `cells`."""
        return np.asarray(linalg.block_diag(*self.spreads))

    def widened(self, observations: Observations) -> Prior:
        """This prior, with each pair wide enough for every system that contains it.

        Mean-field spreads are too narrow and leave out UNIFAC's own error, so without this the
        prior would outvote trusted data. A system's pairs are widened in proportion, so the least
        known of them move most.
        """
        residual, slopes = linearised(observations, self.table, self.learned)
        effects = slopes[:, self.cells] @ self.root
        spread = np.linalg.norm(effects, axis=1)
        factor = np.ones(len(self.m))
        for rows in observations.frame.groupby(["system", "measure"]).indices.values():
            if spread[rows].any():
                needed = np.abs(residual[rows]).mean() / spread[rows].mean()
                used = effects[rows].reshape(len(rows), len(self.m), -1).any(axis=(0, 2))
                factor[used] = np.maximum(factor[used], needed)
        by_layer = self.spreads.reshape(len(self.m), self.learned, 2, -1)
        energy = np.tensordot(IN_KELVIN[: self.learned], by_layer, (0, 1))
        most = _WIDEST_SD_K / np.linalg.norm(energy, axis=2).max(axis=1)
        factor = np.minimum(factor, np.maximum(most, 1.0))
        return Prior(self.table, self.m, self.n, self.spreads * factor[:, None, None])


@dataclass(frozen=True, eq=False)
class Posterior:
    """The moved table, and the matrix that takes the prior's offsets in its cells to its own."""

    table: Interactions
    shrink: Floats
    approximation: Approximation


class UpdateInputs(NamedTuple):
    """The data of `update.stan`. Tables are flattened by column."""

    G: int
    P: int
    a_place: NDArray[np.intp]
    b_place: NDArray[np.intp]
    directions: Floats
    measurements: MeasurementInputs
    scale: Floats
    weight: Floats


def scales(frame: pd.DataFrame, settings: UpdateSettings) -> Floats:
    """The error of each observation. That of a ratio of two gammas is about twice that of one."""
    error = settings.gamma_error
    by_measure = {"pressure": settings.pressure_error, "gamma": error, "enthalpy": error}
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
    slopes = linearised(observations, prior.table, prior.learned)[1][:, cells]
    slopes = slopes.multiply((np.sqrt(weight) / scale)[:, None])
    rotation = np.linalg.eigh(root.T @ (slopes.T @ slopes) @ root)[1]
    directions = root @ rotation
    size = len(prior.table.a)
    place, shift = np.full((2, size, size), len(cells)), np.zeros((prior.learned, size, size))
    place.flat[cells] = np.arange(len(cells))
    a_place, b_place = place.mT.reshape(2, -1) + 1
    measured = observations.stan_inputs(prior.table)
    inputs = UpdateInputs(size, len(cells), a_place, b_place, directions, measured, scale, weight)
    found = run(stan_data(inputs))
    shift.flat[cells] = directions @ found.mean["z"]
    # An sd above the prior's 1 is only the noise of the optimiser.
    narrowed = directions * np.minimum(found.sd["z"], 1.0)
    return Posterior(prior.table.shifted(shift), narrowed @ np.linalg.inv(directions), found)
