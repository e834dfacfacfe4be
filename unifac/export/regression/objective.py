"""The residuals of one pair's fit: close in ln gamma, and the same in azeotropes and splits."""

from itertools import product

import numpy as np

from unifac.equilibrium.stability import binary_curvature, binary_fractions, binary_logits
from unifac.export.regression.form import USUAL_ALPHA, Form
from unifac.export.regression.target import PairTarget, single_liquids
from unifac.support.arrays import Floats

_LOGITS = binary_logits(49)
_X = binary_fractions(_LOGITS)
# Each composition counts by the share of x1 that it stands for, and each dilute end as a twentieth.
_SHARES = np.gradient(_X[:, 0]) + 0.005
_BEYOND_K = 10.0
"""The fit sees a little beyond its range, so that a narrow range still fixes the slope in T."""
_BEYOND_WEIGHT, _IN_GAP_WEIGHT = 0.1, 0.005
_LINE_WEIGHT, _LANDMARK_WEIGHT = 3.0, 1.0
_LEANING = 2e-4
"""The residual, in ln gamma, of a free value that is one away from its usual value."""
_ALPHA_LEANING = 0.02
"""The same for alpha. One far from 0.3 gains little, and goes ill with pairs from elsewhere."""
_NEGLIGIBLE = 1e-3
"""A constant residual, which ends the search once no gain could matter."""
_STARTS = 3


class PairObjective:
    """Weighted errors at fixed states, and penalties that are zero if the phases are right.

    States come in three blocks: a grid of T and x, the boiling lines, and pairs of coexisting
    liquids.
    """

    def __init__(self, target: PairTarget, form: Form) -> None:
        self.form, ln_gamma, count = form, target.mixture.liquid.ln_gamma, len(target.T)
        single = single_liquids(_X[:, 0], count, target.gaps)
        T = np.r_[target.T, target.T[0] - _BEYOND_K, target.T[-1] + _BEYOND_K]
        weights = np.where(single, 1.0, _IN_GAP_WEIGHT) * _SHARES / count
        self.grid_weights = np.sqrt(np.r_[weights, _BEYOND_WEIGHT * weights[[0, -1]]])[..., None]
        self.grid_T, self.single = T[:, None], single[:, 1:] & single[:, :-1]
        self.grid = ln_gamma(self.grid_T, _X)
        coarse = _curvature(self.grid[:count])
        # The grid misses the very bottom of the curvature, which decides near a critical point.
        fine = binary_curvature(ln_gamma, target.T, binary_logits(161))
        self.missed = (coarse.min(axis=1) - fine.min(axis=1))[:, None]
        self.curvature = coarse - self.missed

        self.line_T, self.line_x, self.line, y, self.line_weights = _boiling_lines(target, form)
        self.y, self.ln_alpha = y, _logit(y) - _logit(self.line_x)

        boiling = [gap for diagram in target.diagrams.values() for gap in diagram.gaps]
        keep = slice(None) if form.can_split else slice(0)
        self.ends_T = np.r_[target.T[target.gaps[0]], [gap.T for gap in boiling]][keep, None]
        self.ends_x = np.array([*target.gaps[1], *(gap.phases for gap in boiling)])[keep]
        self.ends_x = self.ends_x.reshape(-1, 2, 2)
        self.ends = ln_gamma(self.ends_T, self.ends_x)

    def __call__(self, free: Floats, strictness: float) -> Floats:
        """The residuals (P, R) of P sets of free values (P, F)."""
        liquid = self.form.liquid(free[:, None, None, None])
        grid = liquid.ln_gamma(self.grid_T, _X)
        line = liquid.ln_gamma(self.line_T, self.line_x)[:, 0] - self.line
        ends = liquid.ln_gamma(self.ends_T, self.ends_x) - self.ends
        volatility = line[..., 0] - line[..., 1]
        # The relative volatility stays on its side of one, and the curvature on its side of zero.
        crossing = np.maximum(-np.sign(self.ln_alpha) * volatility - np.abs(self.ln_alpha) / 2, 0)
        curvature = _curvature(grid[:, : len(self.single)]) - self.missed
        bending = np.maximum(np.minimum(self.curvature / 2, 0.05) - curvature, 0) * self.single
        least = self.curvature.min(axis=1)
        closing = np.maximum(curvature.min(axis=2) - np.maximum(least / 2, -0.05), 0) * (least < 0)
        per_gap = np.sqrt(_LANDMARK_WEIGHT / max(len(self.ends), 1))
        parts = (
            (grid - self.grid) * self.grid_weights,
            (line * self.y).sum(axis=-1) * self.line_weights,
            volatility * 4 * self.y.prod(axis=-1) * self.line_weights,
            ends * per_gap / 3,
            (ends[..., 0, :] - ends[..., 1, :]) * per_gap,
            strictness * crossing,
            strictness * bending * self.form.can_split,
            strictness * closing * self.form.can_split,
            np.full(len(free), _NEGLIGIBLE),
            (free - self.form.usual) * _LEANING * self._scales,
        )
        return np.concatenate([part.reshape(len(free), -1) for part in parts], axis=1)

    @property
    def _scales(self) -> Floats:
        return np.where(self.form.usual == USUAL_ALPHA, _ALPHA_LEANING / _LEANING, 1.0)

    def starts(self) -> Floats:
        """Free values (S, F) in separate valleys of the error in the middle of the range."""
        from scipy.ndimage import minimum_filter

        energies = np.sinh(np.linspace(-2.6, 2.6, 27)) * (1.5 if self.form.has_alpha else 0.8)
        alphas = [0.2, USUAL_ALPHA, 0.45] if self.form.has_alpha else [None]
        free = np.tile(self.form.usual, (len(energies) ** 2 * len(alphas), 1))
        for column, values in enumerate(zip(*product(energies, energies, alphas), strict=True)):
            if values[0] is not None:
                free[:, column] = values
        row, columns = len(self.single) // 2, slice(None, None, 4)
        found = self.form.liquid(free[:, None, None]).ln_gamma(self.grid_T[row], _X[columns])
        errors = (found - self.grid[row, columns]) * self.grid_weights[row, columns]
        costs = np.nan_to_num(np.square(errors).sum(axis=(1, 2)), nan=np.inf)
        cube = costs.reshape(len(energies), len(energies), -1)
        valleys = np.flatnonzero(cube == minimum_filter(cube, size=3))
        return free[valleys[costs[valleys].argsort(kind="stable")][:_STARTS]]


def _logit(fractions: Floats) -> Floats:
    ln_values = np.log(np.maximum(fractions, 1e-300))
    return ln_values[..., 0] - ln_values[..., 1]


def _curvature(ln_gamma: Floats) -> Floats:
    """As `binary_curvature`, from values on the grid."""
    return 1 + np.diff(ln_gamma[..., 0] - ln_gamma[..., 1]) / np.diff(_LOGITS)


def _boiling_lines(target: PairTarget, form: Form) -> list[Floats]:
    """T, x, ln gamma, y and the weight of bubble points on each cut, the azeotropes among them.

    A form that cannot split aims, inside a gap, at the activities which the two liquids share.
    """
    parts = [[np.empty((0, *shape)) for shape in ((), (2,), (2,), (2,), ())]]
    for cut, diagram in target.diagrams.items():
        x = np.vstack([_X, *(found.x for found in diagram.azeotropes)])
        weights = np.r_[_LINE_WEIGHT * _SHARES, [_LANDMARK_WEIGHT] * len(diagram.azeotropes)]
        states = cut.boiling(target.mixture, x)
        first = states.phases[:, 0]
        ln_gamma = target.mixture.liquid.ln_gamma(states.T, first) + np.log(first / x)
        columns = states.T, x, ln_gamma, states.y, np.sqrt(weights / len(target.diagrams))
        parts.append([column[~(states.splits & form.can_split)] for column in columns])
    return [np.concatenate(column) for column in zip(*parts, strict=True)]
