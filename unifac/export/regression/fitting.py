"""Least squares from a fixed set of starts, ever stricter until the phases are right."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from unifac.errors import ConvergenceError, UnifacError
from unifac.export.regression.form import Form
from unifac.export.regression.objective import PairObjective
from unifac.export.regression.target import Fitted, PairTarget
from unifac.support.arrays import Floats

STRICTNESS = (0.3, 3.0, 30.0)
_PRICE = 0.02
"""The most, in mean ln gamma, that is given up for an azeotrope. A split is worth any price."""
_STEP = 1e-6
_MOST_EVALUATIONS = 600


class Block(NamedTuple):
    """`residuals` maps P sets (P, C) of the free values in these `columns` (C,) to (P, R)."""

    columns: NDArray[np.intp]
    residuals: Callable[[Floats], Floats]


@np.errstate(all="ignore")
def minimize(blocks: Sequence[Block], start: Floats, limits: Floats) -> tuple[float, Floats] | None:
    """The cost and place of a minimum of all blocks together, or None."""
    from scipy.optimize import least_squares

    def slopes(free: Floats) -> Floats:
        parts = []
        for columns, residuals in blocks:
            values = residuals(free[columns] + _STEP * np.eye(len(columns) + 1, len(columns), -1))
            parts.append(np.zeros((values.shape[1], len(free))))
            parts[-1][:, columns] = np.nan_to_num((values[1:] - values[0]).T / _STEP)
        return np.concatenate(parts)

    def at(free: Floats) -> Floats:
        return np.concatenate([residuals(free[None, columns])[0] for columns, residuals in blocks])

    if not np.isfinite(at(start)).all():
        return None
    found = least_squares(
        at, start, slopes, tuple(limits), ftol=1e-3, gtol=1e-12, max_nfev=_MOST_EVALUATIONS
    )
    return (found.cost, found.x) if found.success else None


@np.errstate(all="ignore")
def fit_pair(target: PairTarget, form: Form) -> tuple[Floats, list[str]]:
    """The free values (F,), and the azeotropes and splits that even the best fit gets wrong."""
    objective, tried, least = PairObjective(target, form), [], np.inf
    starts = list(objective.starts())
    hopeless = not form.can_split and len(target.gaps[0]) > 0
    for strictness in STRICTNESS[: 1 if hopeless else None]:
        whole = Block(np.arange(len(form.usual)), partial(objective, strictness=strictness))
        found = filter(None, (minimize([whole], start, form.limits) for start in starts))
        minima = [free for _, free in sorted(found, key=lambda minimum: minimum[0])]
        starts = _distinct(minima) or starts
        for free in starts[:1] if minima else ():
            fitted = Fitted(form.liquid(free[None]), target.mixture.compounds)
            error = float(np.abs(target.ln_gamma_errors(fitted)).mean())
            if error > least + _PRICE:
                continue
            try:
                faults = target.faults(fitted)
            except UnifacError:
                continue  # a model that defeats the solvers is of no use in a simulator either
            if not faults:
                return free, []
            tried.append((free, faults))
            if not any("split" in fault for fault in faults):
                least = min(least, error)
    if not tried:
        raise ConvergenceError(f"the fit of {' + '.join(target.mixture.names)} did not converge")
    return min(tried, key=lambda fit: len(fit[1]))


def _distinct(minima: list[Floats]) -> list[Floats]:
    return [
        free
        for index, free in enumerate(minima)
        if all(np.abs(free - other).max() > 0.05 for other in minima[:index])
    ]
