"""The table of organic-ion cells, the Stan factorization of it, and the baseline to beat."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcm.inference.engines import VISettings, run_vi
from unifac.electrolytes import parameters
from unifac.electrolytes.parameters import Pair
from unifac.errors import ConvergenceError
from unifac.support.arrays import Floats

MODEL = "organic_ion"
UNIT = 0.05
"""kg/mol: about the spread of both b1 and b2, so that the priors can be standard normal."""

RANK = 3
FEATURE_SCALE = 0.3
DEGREES_OF_FREEDOM = 4.0
SETTINGS = VISettings(steps=1500, draws=2000)


@dataclass(frozen=True)
class CellTable:
    """The known (b1, b2) of a table of main groups by ions."""

    groups: Sequence[str]
    ions: Sequence[str]
    known: Mapping[Pair, Sequence[float]]

    @classmethod
    def published(cls) -> CellTable:
        """Table 7 of Zuend et al. (2011)."""
        known = {cell: values[:2] for cell, values in parameters.group_ion().items()}
        return cls(list(dict.fromkeys(group for group, _ in known)), list(parameters.ions()), known)

    @property
    def gaps(self) -> list[Pair]:
        """The cells that are not known."""
        return [cell for cell in product(self.groups, self.ions) if cell not in self.known]

    @property
    def values(self) -> Floats:
        """b1 and b2 (known cells, 2)."""
        return np.array(list(self.known.values()))

    def without(self, cell: Pair) -> CellTable:
        """The table with one more gap."""
        return CellTable(self.groups, self.ions, {k: v for k, v in self.known.items() if k != cell})

    def positions(self, cells: Sequence[Pair]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The row and the column of each cell."""
        rows = np.array([self.groups.index(group) for group, _ in cells])
        return rows, np.array([self.ions.index(ion) for _, ion in cells])


@dataclass(frozen=True)
class Prediction:
    """b1 and b2 (cells, 2), their covariance (2 cells, 2 cells), and the fit's verdict."""

    mean: Floats
    covariance: Floats
    verdict: str
    engine_version: str

    @property
    def sd(self) -> Floats:
        """Standard deviations (cells, 2)."""
        return np.sqrt(np.diag(self.covariance)).reshape(-1, 2)


def stan_data(table: CellTable) -> dict[str, Any]:
    """The data block of the Stan model."""
    rows, columns = table.positions(list(table.known))
    return {
        "G": len(table.groups),
        "J": len(table.ions),
        "K": RANK,
        "feature_scale": FEATURE_SCALE,
        "nu": DEGREES_OF_FREEDOM,
        "N": len(rows),
        "group": rows + 1,
        "ion": columns + 1,
        "b": table.values / UNIT,
    }


def expected_values(draws: Mapping[str, Floats]) -> Floats:
    """The model's centre (draws, groups, ions, 2) for b1 and b2, in units of `UNIT`."""
    features = np.stack([draws["theta"] @ draws[beta].mT for beta in ("beta1", "beta2")], axis=-1)
    effects = draws["group_effect"][:, :, None] + draws["ion_effect"][:, None]
    return draws["level"][:, None, None] + effects + FEATURE_SCALE * features


def predict(
    table: CellTable,
    cells: Sequence[Pair],
    seed: int = 0,
    engine: str = "embedded",
    settings: VISettings = SETTINGS,
) -> Prediction:
    """The posterior predictive of `cells`, each cell's own noise included."""
    fit = run_vi(MODEL, stan_data(table), settings, seed=seed, engine=engine)
    if not fit.converged:
        raise ConvergenceError(f"the fit of the organic-ion cells did not converge: {fit.verdict}")
    rows, columns = table.positions(cells)
    draws = expected_values(fit.draws)[:, rows, columns]
    noise = np.exp(2 * fit.draws["ln_noise"]).mean(axis=0) / (1 - 2 / DEGREES_OF_FREEDOM)
    covariance = np.cov(draws.reshape(len(draws), -1).T) + np.diag(np.tile(noise, len(cells)))
    mean = draws.mean(axis=0)
    return Prediction(UNIT * mean, UNIT**2 * covariance, fit.verdict, fit.engine_version)


def row_plus_column(table: CellTable, cells: Sequence[Pair]) -> Floats:
    """The baseline (cells, 2): a term for the group plus one for the ion, by least squares."""

    def design(chosen: Sequence[Pair]) -> Floats:
        rows, columns = table.positions(chosen)
        return np.c_[np.eye(len(table.groups))[rows], np.eye(len(table.ions))[columns]]

    return design(cells) @ np.linalg.lstsq(design(list(table.known)), table.values)[0]
