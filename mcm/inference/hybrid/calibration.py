"""Fit the sizes of the layer's errors to measurements that it did not see."""

import numpy as np
import pandas as pd
from scipy import optimize, special

from mcm.inference.hybrid.training import UNCALIBRATED
from mcm.measurements.collection import DERIVED_ORIGINS
from mcm.measurements.points import Points
from mcm.scoring.holdouts import thinned
from mcm.scoring.intervals import POINTS_PER_SYSTEM
from mcm.scoring.residuals import numbers_of, taken
from unifac.equilibrium.vapor import vapor_of
from unifac.errors import ConvergenceError
from unifac.support.arrays import Floats
from unifac.tables import Table
from unifac.tables.molecules.errors import CorrectedUncertainty, ErrorLaw

_MOST_SYSTEMS = 900
"""Of each kind in one fit. A few numbers are to be learned, and each system takes a solve."""
_LEAST_DEGREES = 2.0
_COLUMNS = ("error", "posterior", "faded", "ln_gamma", "vapor_novelty", "novelty", "approximate")


def residuals_of(table: Table, points: Points) -> pd.DataFrame:
    """Errors in ln p and ln gamma at a few points of each system, with what `ErrorLaw` needs."""
    # A gamma that was derived from a solubility scatters far more than a measured one.
    points = thinned(points.where(~points.frame.origin.isin(DERIVED_ORIGINS)), POINTS_PER_SYSTEM)
    systems = points.frame[["kind", "system"]].drop_duplicates().sample(frac=1, random_state=0)
    chosen = pd.MultiIndex.from_frame(systems.groupby("kind").head(_MOST_SYSTEMS))
    points = points.where(pd.MultiIndex.from_frame(points.frame[["kind", "system"]]).isin(chosen))
    numbers, is_vle = numbers_of(points.frame), (points.frame.kind == "vle").to_numpy()
    found = np.full((len(points), len(_COLUMNS)), np.nan)
    for batch in points.batches():
        liquid = table.liquid(batch.compounds)
        if not isinstance(uncertainty := liquid.uncertainty, CorrectedUncertainty):
            continue
        for boils in set(is_vle[batch.rows]):
            rows = batch.rows[is_vle[batch.rows] == boils]
            given = taken(numbers, rows, 2)
            T, x = given["T_K"], given["x"]
            ln_gamma = liquid.ln_gamma(T, x)
            if boils:
                vapor = vapor_of(table.vapor, batch.compounds)
                ln_p, weights = vapor.over(T, np.log(x) + ln_gamma, np.log(given["psat"]))
                Z = vapor.compressibility(T, np.exp(ln_p), weights)
                error = Z * (ln_p - np.log(given["p_Pa"]))
            else:
                weights, error = 1 - x, ln_gamma[:, 0] - np.log(given["gamma_inf"])
            posterior, faded = uncertainty.variances(T, x, weights[:, None])
            novelty = weights @ uncertainty.novelty
            found[rows, :5] = np.c_[error, posterior[:, 0], faded, ln_gamma[:, 0], novelty]
            found[rows, 5:] = uncertainty.novelty.sum(), uncertainty.approximate.max()
    frame = points.frame[["kind", "pair"]].assign(**dict(zip(_COLUMNS, found.T, strict=True)))
    return frame[np.isfinite(found).all(axis=1)]


def scales(law: ErrorLaw, residuals: pd.DataFrame) -> Floats:
    """The scale that a law gives each of the `residuals_of`."""
    column = {name: residuals[name].to_numpy() for name in ("kind", *_COLUMNS)}
    noise = np.where(
        column["kind"] == "vle",
        law.pressure_variance(column["vapor_novelty"]),
        law.gamma_variance(column["ln_gamma"]),
    )
    spread = law.pair_scale(column["novelty"], column["approximate"])
    spread = np.where(column["kind"] == "vle", law.pressure_scale * spread, spread)
    return np.asarray(np.sqrt(spread**2 * column["posterior"] + column["faded"] + noise))


def fitted_law(residuals: pd.DataFrame) -> ErrorLaw:
    """Maximise the posterior under Student's t, with log-normal priors about `UNCALIBRATED`."""
    errors, least = residuals.error.to_numpy(), np.eye(len(UNCALIBRATED))[0] * _LEAST_DEGREES

    def law_at(logs: Floats) -> ErrorLaw:
        return ErrorLaw(*(least + (np.array(UNCALIBRATED) - least) * np.exp(logs)).tolist())

    def cost(logs: Floats) -> float:
        law = law_at(logs)
        nu, scale = law.degrees, scales(law, residuals)
        losses = np.log(scale) + (nu + 1) / 2 * np.log1p((errors / scale) ** 2 / nu)
        constant = special.betaln(nu / 2, 0.5) + np.log(nu) / 2
        return float(constant + (losses.sum() + logs @ logs / 2) / len(errors))

    found = optimize.minimize(cost, np.zeros(len(least)), method="L-BFGS-B", options={"gtol": 1e-4})
    if not found.success:
        raise ConvergenceError(f"the calibration did not converge: {found.message}")
    return law_at(found.x)
