"""A few models of one mixture that scatter as its error model says."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from unifac.models.unifac import UnifacKernel
from unifac.support.arrays import Floats
from unifac.uncertainty.error_model import ErrorModel, causes_at, composition_shifts, stacked

_POOL = 4096
_SWAPS = 128
_TRIALS = 64
_ENOUGH_AT_RANDOM = 256
_PURE_PROBES = 4
"""Models are chosen by ln gamma at equal fractions, and in this many of the pure liquids."""
_PROBE_T_K = 320.0


@dataclass(frozen=True, eq=False)
class PlausibleModel:
    """A mixture's activity coefficients as they might really be. It obeys Gibbs-Duhem."""

    kernel: UnifacKernel
    drawn: UnifacKernel
    weights: Floats  # of the drawn table, the residual part and the combinatorial part
    misfit: Floats
    margules: Floats

    def ln_gamma(self, T: Floats | float, x: Floats) -> Floats:
        """ln gamma (..., n) at T (...) in K and mole fractions x (..., n)."""
        T, x = np.asarray(T, dtype=float), np.asarray(x, dtype=float)
        whole, residual = self.kernel.ln_gamma(T, x), self.kernel.ln_gamma_residual(T, x)
        by_area, by_mole = composition_shifts(self.kernel.area, x.reshape(-1, x.shape[-1]))
        extra = self.kernel.area.sum(axis=1) * (by_area @ self.misfit * by_area).sum(axis=-1)
        extra += (by_mole @ self.margules * by_mole).sum(axis=-1)
        return (
            whole
            + self.weights[0] * (self.drawn.ln_gamma_residual(T, x) - residual)
            + self.weights[1] * residual
            + self.weights[2] * (whole - residual)
            + extra.reshape(x.shape)
        )


def representative(effects: Floats, count: int, random: np.random.Generator) -> NDArray[np.intp]:
    """`count` rows of `effects` (N, P) whose magnitudes, in each column, have the quantiles of all.

    Some dozens of rows drawn at random from such heavy tails would miss the width of an interval by
    a third. So each row in turn gives way to the best of a few others.
    """
    chosen = np.arange(count)
    if count > _ENOUGH_AT_RANDOM:
        return chosen
    sizes = np.nan_to_num(np.abs(effects), posinf=0.0)
    ranks = sizes.argsort(axis=0).argsort(axis=0) + 0.5
    # The log of the share that is larger makes the few rows in the tail count.
    depth = np.log1p(-ranks / len(ranks))[:, sizes.any(axis=0)]
    shares = (np.arange(count) + 0.5) / count
    # Usual levels leave about a tenth outside, so the rows there matter most.
    wanted, importance = np.log(shares)[:, None], shares / (0.01 + shares**2) ** 1.5
    for place in np.arange(_SWAPS) % count:
        trials = np.tile(chosen, (_TRIALS, 1))
        trials[1:, place] = random.integers(len(depth), size=_TRIALS - 1)
        misses = np.square(np.sort(depth[trials], axis=1) - wanted).sum(axis=2) @ importance
        chosen = trials[misses.argmin()]
    return chosen


def sample_models(
    kernel: UnifacKernel, offsets: Floats, misfit: Floats, errors: ErrorModel, count: int
) -> list[PlausibleModel]:
    """`count` models, the same on each call, for draws less the table (D, L, G, G).

    `misfit` (G, G) holds the sizes of this mixture's pairs.
    """
    random, components = np.random.default_rng(0), len(kernel.volume)
    half = (count + 1) // 2
    pool = max(_POOL, half)
    # One tail factor for all causes of a model makes their sum follow Student's t.
    tails = np.sqrt(errors.degrees / random.chisquare(errors.degrees, pool))
    draws = np.arange(pool) % len(offsets)
    weights = errors.sizes[:3] * np.c_[np.ones(pool), random.standard_normal((pool, 2))]
    misfits = np.triu(misfit * random.standard_normal((pool, *misfit.shape)), 1)
    margules = errors.sizes[3] * np.triu(random.standard_normal((pool, components, components)), 1)

    x = np.vstack([np.full(components, 1 / components), np.eye(components)[:_PURE_PROBES]])
    with np.errstate(all="ignore"):
        causes = causes_at(kernel, offsets, np.full(len(x), _PROBE_T_K), x)
        effects = causes.effects(draws, weights, misfits, margules) * tails
    probes = np.concatenate([effects[0], effects[x == 0]]).T
    models = []
    for k in representative(probes, half, random):
        drawn = kernel.shifted(stacked(offsets)[draws[k]])
        # Mirrored pairs keep the scatter centred on the table's own prediction.
        models += [
            PlausibleModel(kernel, drawn, side * weights[k], side * misfits[k], side * margules[k])
            for side in (tails[k], -tails[k])
        ]
    return models[:count]
