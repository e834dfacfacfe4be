"""The completed organic-ion cells: tested leave-one-out, calibrated, and saved with a manifest."""

import hashlib
import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from mcm.inference.engines import Progress, stan_path
from mcm.salts import factorization
from mcm.salts.factorization import CellTable, Prediction, predict, row_plus_column
from unifac import __version__
from unifac.electrolytes import parameters, predicted
from unifac.electrolytes.predicted import CELLS_FILE, COEFFICIENTS, COVARIANCE_FILE
from unifac.support.arrays import Floats
from unifac.support.files import PathLike, atomic_folder
from unifac.support.resources import data_path

TEST_FILE, MANIFEST_FILE = "leave_one_out.csv", "manifest.json"
FILES = frozenset({CELLS_FILE, COVARIANCE_FILE, TEST_FILE, MANIFEST_FILE})
FORMAT_VERSION = 1


@dataclass(frozen=True)
class LeaveOneOut:
    """Each known cell (cells, 2) beside its predictions from fits that did not see it."""

    published: Floats
    predicted: Floats
    sd: Floats
    baseline: Floats

    @property
    def widening(self) -> Floats:
        """The factors (2,) on the sd of b1 and b2 that give held-out errors unit variance."""
        return np.sqrt(self._squared_scores().mean(axis=0))

    def scores(self) -> dict[str, dict[str, float]]:
        """By coefficient: the errors in kg/mol, and how often a 90 % interval holds the truth."""
        squared, reach = self._squared_scores(), NormalDist().inv_cdf(0.95)
        # The widening that a cell is judged with leaves out that cell's own error.
        others = (squared.sum(axis=0) - squared) / (len(squared) - 1)
        columns = {
            "rmse": np.sqrt(((self.predicted - self.published) ** 2).mean(axis=0)),
            "baseline_rmse": np.sqrt(((self.baseline - self.published) ** 2).mean(axis=0)),
            "raw_coverage_90": (squared <= reach**2).mean(axis=0),
            "widening": self.widening,
            "coverage_90": (squared <= reach**2 * others).mean(axis=0),
        }
        return {
            coefficient: {name: float(values[index]) for name, values in columns.items()}
            for index, coefficient in enumerate(COEFFICIENTS)
        }

    def _squared_scores(self) -> Floats:
        return ((self.predicted - self.published) / self.sd) ** 2


@dataclass(frozen=True)
class Completion:
    """The gaps of a table, with their calibrated uncertainty and the test that calibrated it."""

    table: CellTable
    prediction: Prediction
    test: LeaveOneOut
    seed: int
    engine: str

    def cells(self) -> pd.DataFrame:
        """A row for each gap."""
        # The authors fixed b3 at one value for all cells.
        (b3,) = {values[2] for values in parameters.group_ion().values()}
        frame = pd.DataFrame(self.table.gaps, columns=["group", "ion"])
        frame[["b1", "b2", "sd_b1", "sd_b2"]] = np.c_[self.prediction.mean, self.prediction.sd]
        return frame.assign(b3=b3)

    def manifest(self) -> dict[str, Any]:
        """What is needed to repeat the fit, and how it did."""
        inputs = data_path("aiomfac", "mr_group_ion.csv"), stan_path(f"{factorization.MODEL}.stan")
        return {
            "format_version": FORMAT_VERSION,
            "model": factorization.MODEL,
            "command": f"mcm saltfit --seed {self.seed} --engine {self.engine} --out DIR",
            "settings": {
                "rank": factorization.RANK,
                "feature_scale": factorization.FEATURE_SCALE,
                "degrees_of_freedom": factorization.DEGREES_OF_FREEDOM,
                "unit": factorization.UNIT,
                **asdict(factorization.SETTINGS),
            },
            "seed": self.seed,
            "engine": self.engine,
            "versions": {
                "unifac-mcm": __version__,
                "engine": self.prediction.engine_version,
                "numpy": np.__version__,
            },
            "inputs": [_fingerprint(path) for path in inputs],
            "convergence": {"converged": True, "verdict": self.prediction.verdict},
            "leave_one_out": {"cells": len(self.table.known), **self.test.scores()},
        }

    def save(self, folder: PathLike, overwrite: bool = False) -> None:
        """Write the folder whole, or not at all."""
        labels = [predicted.label(cell, name) for cell in self.table.gaps for name in COEFFICIENTS]
        covariance = pd.DataFrame(self.prediction.covariance, columns=labels)
        covariance.insert(0, "value", labels)
        test = pd.DataFrame(list(self.table.known), columns=["group", "ion"])
        for name, values in asdict(self.test).items():
            test[[f"{name}_{coefficient}" for coefficient in COEFFICIENTS]] = values
        frames = {CELLS_FILE: self.cells(), COVARIANCE_FILE: covariance, TEST_FILE: test}
        with atomic_folder(folder, overwrite, FILES) as scratch:
            for name, frame in frames.items():
                frame.to_csv(scratch / name, index=False, float_format="%.6g", lineterminator="\n")
            (scratch / MANIFEST_FILE).write_text(json.dumps(self.manifest(), indent=2) + "\n")


def leave_one_out(
    table: CellTable, seed: int = 0, engine: str = "embedded", progress: Progress | None = None
) -> LeaveOneOut:
    """Refit once for each known cell, with both of its coefficients hidden."""
    rows = []
    for done, cell in enumerate(table.known, 1):
        rest = table.without(cell)
        prediction = predict(rest, [cell], seed, engine)
        rows.append([prediction.mean[0], prediction.sd[0], row_plus_column(rest, [cell])[0]])
        if progress:
            progress(done, len(table.known))
    return LeaveOneOut(table.values, *np.swapaxes(rows, 0, 1))


def complete(
    table: CellTable, seed: int = 0, engine: str = "embedded", progress: Progress | None = None
) -> Completion:
    """Predict the gaps. Mean-field spreads are too narrow, so held-out errors set their scale."""
    raw = predict(table, table.gaps, seed, engine)
    test = leave_one_out(table, seed, engine, progress)
    factors = np.tile(test.widening, len(table.gaps))
    prediction = replace(raw, covariance=raw.covariance * np.outer(factors, factors))
    return Completion(table, prediction, test, seed, engine)


def _fingerprint(path: Path) -> dict[str, object]:
    content = path.read_bytes()
    return {"name": path.name, "sha256": hashlib.sha256(content).hexdigest(), "bytes": len(content)}
