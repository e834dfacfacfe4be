"""Measured points against a table's own intervals, whatever model stands behind them."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from mcm.measurements.points import Points
from mcm.scoring.deviations import Columns
from mcm.scoring.holdouts import thinned
from mcm.scoring.residuals import numbers_of, point_errors, taken
from unifac.equilibrium.vapor import vapor_of
from unifac.models.vapor import Vapor
from unifac.support.arrays import Floats
from unifac.tables import Table
from unifac.tables.liquid import Liquid

LEVEL = 0.9
POINTS_PER_SYSTEM = {"vle": 8, "gamma_inf": 3}

_LEVELS = np.r_[1e-6, np.arange(1, 19) / 20, 0.93, 0.95, 0.98, 0.995, 0.9999]
_ONE_SIGMA = 0.6827


def _margins(liquid: Liquid, vapor: Vapor | None, points: Columns, level: float) -> Floats:
    """Half-widths of the interval of ln p under a `vapor`, and otherwise of ln gamma_1."""
    T, x, uncertainty = points["T_K"], points["x"], liquid.uncertainty
    assert uncertainty is not None
    if vapor is None:
        return uncertainty.ln_gamma_margin(T, x, level)[:, 0]
    ln_p, y = vapor.over(T, np.log(x) + liquid.ln_gamma(T, x), np.log(points["psat"]))
    # d ln p = sum_i y_i d ln gamma_i / Z.
    Z = vapor.compressibility(T, np.exp(ln_p), y)
    return np.asarray(uncertainty.ln_pressure_margin(T, x, y, level) / Z)


def _relative_widths(margins: Callable[[float], Floats]) -> Floats:
    widths = np.array([margins(level)[0] for level in _LEVELS])
    return np.asarray(widths / np.interp(LEVEL, _LEVELS, widths))


def interval_errors(table: Table, points: Points, every_point: bool = False) -> pd.DataFrame:
    """The rows of `point_errors` for a few points of each VLE and gamma_inf system, with intervals.

    `half_width` is that of the point's 90 % interval, and `scale` that of its 68 % one. `level` is
    the level of the narrowest interval that holds the point. Levels other than 90 % take the shape
    of the error's distribution from one point, which saves most of the work.
    """
    points = points.of_kind(*POINTS_PER_SYSTEM)
    points = points if every_point else thinned(points, POINTS_PER_SYSTEM)
    errors = point_errors(table, points)
    scored = (errors.problem == "").to_numpy() & table.has_intervals
    errors, points = errors[scored].reset_index(drop=True), points.where(scored)
    numbers, is_vle = numbers_of(errors), (errors.kind == "vle").to_numpy()
    half_width, widths = np.full(len(errors), np.nan), None
    for batch in points.batches():
        liquid = table.liquid(batch.compounds)
        for boils in set(is_vle[batch.rows]):
            rows = batch.rows[is_vle[batch.rows] == boils]
            vapor = vapor_of(table.vapor, batch.compounds) if boils else None
            margins = partial(_margins, liquid, vapor, taken(numbers, rows, 2))
            half_width[rows] = margins(LEVEL)
            widths = _relative_widths(margins) if widths is None else widths
    widths = _LEVELS if widths is None else widths
    return errors.assign(
        half_width=half_width,
        scale=half_width * np.interp(_ONE_SIGMA, _LEVELS, widths),
        level=np.interp(errors.error.abs() / half_width, widths, _LEVELS),
    )


def coverage_of(intervals: pd.DataFrame) -> pd.DataFrame:
    """For each kind and subset of `interval_errors`, the share of points inside the 90 % interval.

    `half_width` is its median over systems. `width_ratio` is the median error of the quarter of
    systems with the widest intervals over that of the quarter with the narrowest.
    """
    rows = []
    for (kind, subset), points in intervals.groupby(["kind", "subset"]):
        sizes = points.assign(size=points.error.abs())
        systems = sizes.groupby("system")[["half_width", "size"]].mean().sort_values("half_width")
        errors, quarter = systems["size"], max(1, len(systems) // 4)
        ratio = errors.iloc[-quarter:].median() / errors.iloc[:quarter].median()
        covered = (points.level <= LEVEL).mean()
        rows.append((kind, subset, len(points), covered, ratio, systems.half_width.median()))
    columns = ["kind", "subset", "points", "coverage", "width_ratio", "half_width"]
    return pd.DataFrame(rows, columns=columns)
