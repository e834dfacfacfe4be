"""A fast array version of a positive function of one temperature, such as a vapour pressure."""

from collections.abc import Callable

import numpy as np

from unifac.support.arrays import Floats

TOLERANCE = 1e-10
"""The largest error in ln f at which a piece's polynomial stands in for the function."""

_TERMS = 8
_NODES = np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
_TO_COEFFICIENTS = np.linalg.inv(np.vander(_NODES))
# Between the nodes and at both ends, where an interpolant errs most.
_PROBES = np.cos(np.pi * np.arange(_TERMS + 1) / _TERMS) * (1 - 1e-9)
_GRID = np.geomspace(1.0, 1e4, 240)


class PiecewiseCurve:
    """ln f as polynomials on short pieces, each made on first use and checked against f.

    `thermo` has dozens of correlations and extrapolations, all for one temperature at a time.
    Sampling them serves every one alike. Where a piece fails its check, f itself is called.
    `low` and `high` are the ends of f's range in K, where it has kinks.
    """

    def __init__(self, function: Callable[[float], float | None], low: float, high: float) -> None:
        self._function = function
        # Correlations are singular at the critical point, so pieces shrink towards it.
        near_high = high * (1 - 0.1 * 0.7 ** np.arange(20))
        self._edges = np.unique([*_GRID, low, *near_high, high])
        # A column for each piece, and one for each side beyond them: the centre, the inverse
        # half-width and the coefficients. NaN marks a piece that has no polynomial.
        self._pieces = np.full((2 + _TERMS, len(self._edges) + 1), np.nan)
        self._tried = {0, len(self._edges)}

    def __call__(self, T: Floats) -> Floats:
        flat = T.reshape(-1)
        piece = self._edges.searchsorted(flat)
        values = self._interpolate(flat, piece)
        if (gaps := np.isnan(values)).any():
            for index in set(piece[gaps].tolist()) - self._tried:
                self._fit(index)
            values[gaps] = self._interpolate(flat[gaps], piece[gaps])
            gaps = np.isnan(values) & ~np.isnan(flat)
            values[gaps] = self._exact(flat[gaps])
        return values.reshape(T.shape)

    def _interpolate(self, T: Floats, piece: np.ndarray) -> Floats:
        centre, scale, total, *coefficients = self._pieces.take(piece, axis=1)
        u = (T - centre) * scale
        for coefficient in coefficients:
            total *= u
            total += coefficient
        return np.exp(total)

    def _exact(self, T: Floats) -> Floats:
        return np.array([self._function(one) for one in T.tolist()], dtype=np.float64)

    def _fit(self, index: int) -> None:
        start, end = self._edges[index - 1 : index + 1]
        centre, half = (start + end) / 2, (end - start) / 2
        with np.errstate(all="ignore"):
            coefficients = _TO_COEFFICIENTS @ np.log(self._exact(centre + half * _NODES))
            error = np.polyval(coefficients, _PROBES) - np.log(self._exact(centre + half * _PROBES))
            if np.abs(error).max() < TOLERANCE:
                self._pieces[:, index] = centre, 1 / half, *coefficients
        self._tried.add(index)
