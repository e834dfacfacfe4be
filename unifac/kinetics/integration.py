"""Integrators for dC/dt = f(C): classical Runge-Kutta, and SciPy's adaptive ones."""

import math
import warnings
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from unifac.errors import ConvergenceError, InputError
from unifac.support.arrays import Floats

Slope: TypeAlias = Callable[[Floats], Floats]

METHODS = ("LSODA", "RK4", "BDF", "Radau", "RK45", "DOP853")
MOST_EVALUATIONS = 200_000
"""Far beyond a well-posed run, and reached within a minute."""
RK4_TOLERANCE = 1e-3
"""The share of its own largest concentration by which RK4 may miss a species."""

_RELATIVE_TOLERANCE = 1e-9
_ABSOLUTE_SHARE = 1e-12
_LARGEST_RATE = 1e100
"""Leaves room for the squares and quotients inside SciPy's solvers."""


def rk4(slope: Slope, start: Floats, times: Floats, step: float, split: int = 1) -> Floats:
    """C (t, n) from `start` at time zero, in equal steps of at most `step` / `split`."""
    path, C = np.empty((len(times), len(start))), start
    for row, span in enumerate(np.diff(times, prepend=0.0).tolist()):
        count = split * math.ceil(span / step * (1 - 1e-12))
        for _ in range(count):
            h = span / count
            k1 = slope(C)
            k2 = slope(C + h / 2 * k1)
            k3 = slope(C + h / 2 * k2)
            k4 = slope(C + h * k3)
            C = C + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        path[row] = C
    return path


def checked_rk4(slope: Slope, start: Floats, times: Floats, step: float) -> tuple[Floats, float]:
    """RK4 and its largest error, by Richardson's estimate from a second run at half the step."""
    most = MOST_EVALUATIONS // 4
    if times[-1] / step > most:
        raise InputError(f"a step of {step:g} makes over {most:,} steps; use the method LSODA")
    path, finer = rk4(slope, start, times, step), rk4(slope, start, times, step, split=2)
    error = np.abs(path - finer).max(axis=0) * 16 / 15
    allowed = RK4_TOLERANCE * np.maximum(start, np.abs(finer).max(axis=0))
    # Two runs that both overshoot can agree, but only an unstable step goes far below zero.
    if not (np.all(error <= allowed + _absolute_tolerance(start)) and np.all(path >= -allowed)):
        raise ConvergenceError(
            f"RK4 has not converged at a step of {step:g}; shorten the step, or use the method "
            "LSODA, which also copes with stiff reactions"
        )
    return path, float(error.max())


def adaptive(slope: Slope, start: Floats, times: Floats, method: str) -> Floats:
    """C (t, n) from `start` at time zero, by one of SciPy's methods."""
    from scipy.integrate import solve_ivp

    evaluations = 0

    def counted(time: float, C: Floats) -> Floats:
        nonlocal evaluations
        evaluations += 1
        if evaluations > MOST_EVALUATIONS:
            others = " or ".join(name for name in ("LSODA", "Radau", "BDF") if name != method)
            raise ConvergenceError(
                f"{method} is stuck at t = {time:g}, as happens with stiff reactions; try {others}"
            )
        if not np.all(np.abs(change := slope(C)) < _LARGEST_RATE):
            raise ConvergenceError(f"the rates overflow at t = {time:g}; check the constants")
        return change

    with warnings.catch_warnings():
        # LSODA warns of a failure, which the result reports too.
        warnings.filterwarnings("ignore", "lsoda")
        solution = solve_ivp(
            counted,
            (0.0, times[-1]),
            start,
            method,
            t_eval=times,
            rtol=_RELATIVE_TOLERANCE,
            atol=_absolute_tolerance(start),
        )
    if not solution.success:
        raise ConvergenceError(f"{method} failed: {solution.message}")
    return solution.y.T


def _absolute_tolerance(start: Floats) -> float:
    # The scarcest species that is present sets the scale, so a trace is followed as well as any.
    return _ABSOLUTE_SHARE * max(start[start > 0].min(), 1e-9 * start.max())
