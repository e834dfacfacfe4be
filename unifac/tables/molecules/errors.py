"""How far measurements lie from the layer's predictions: its posterior, with calibrated scales."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from unifac.models.correction import COEFFICIENTS, Correction, fading, ln_gamma_basis
from unifac.support.arrays import Floats
from unifac.uncertainty.intervals import noise_share, of_weighted_sums
from unifac.uncertainty.plausible import representative
from unifac.uncertainty.protocol import Model

_POOL = 2048
_PROBE_T = 320.0
_PURE_PROBES = 4
_DRIFT, _RELATIVE_DRIFT = 0.3, 0.25
"""How wrong the groups' ln gamma may be where no data reach. No measurement can calibrate this."""


class ErrorLaw(NamedTuple):
    """Sizes fitted to measurements that a layer did not see. Errors follow Student's t.

    The posterior spread of a pair is multiplied by `scale`, by `novel_scale` to the power of its
    molecules' summed novelty, and by `approximate_scale` if one has only nearest groups. A
    molecule's novelty is 1 / sqrt(1 + the number of measured pairs that it is in). Measured
    ln gamma scatter by `gamma_noise` and by `relative_noise` times their size. Measured ln p
    scatter by `pressure_noise`, and by `novel_noise` times the vapour's novelty, as its vapour
    pressures are less well known. In ln p, the spread is also multiplied by `pressure_scale`.
    """

    degrees: float
    scale: float
    novel_scale: float
    approximate_scale: float
    gamma_noise: float
    relative_noise: float
    pressure_noise: float
    novel_noise: float
    pressure_scale: float

    def pair_scale(self, novelty: Floats, approximate: Floats) -> Floats:
        """The factor on the posterior spread of pairs."""
        return self.scale * self.novel_scale**novelty * self.approximate_scale**approximate

    def gamma_variance(self, ln_gamma: Floats) -> Floats:
        """The squared noise of measuring these ln gamma."""
        return self.gamma_noise**2 + (self.relative_noise * ln_gamma) ** 2

    def pressure_variance(self, novelty: Floats) -> Floats:
        """The squared noise of measuring ln p over a vapour of this novelty."""
        return self.pressure_noise**2 + (self.novel_noise * novelty) ** 2

    def quantile(self, level: float) -> float:
        """The half-width of the central `level` of the errors, in units of their scale."""
        from scipy.special import stdtrit

        return float(stdtrit(self.degrees, (1 + level) / 2))


@dataclass(frozen=True, eq=False)
class Sum:
    """A model that is a sum of terms."""

    terms: tuple[Model, ...]

    def ln_gamma(self, T: Floats | float, x: Floats) -> Floats:
        """ln gamma (..., n) at T (...) in K and mole fractions x (..., n)."""
        T, x = np.asarray(T, dtype=float), np.asarray(x, dtype=float)
        return np.asarray(sum(term.ln_gamma(T, x) for term in self.terms))


@dataclass(frozen=True, eq=False)
class CorrectedUncertainty:
    """That of the `groups` plus a `correction`, whose pairs have `covariances` (pairs, P, P).

    `novelty` and `approximate` (n,) describe the molecules. Where the correction fades, far from
    the temperatures of the data, its uncertainty does not, and what has faded counts as an error.
    So does a drift of the groups, which no measurement checks there.
    """

    groups: Model
    correction: Correction
    covariances: Floats
    novelty: Floats
    approximate: Floats
    law: ErrorLaw

    def ln_gamma_margin(self, T: Floats, x: Floats, level: float) -> Floats:
        """Half-width (..., n) of the interval of a measured ln gamma."""
        ln_gamma = Sum((self.groups, self.correction)).ln_gamma(T, x)
        noise = self.law.gamma_variance(ln_gamma) * noise_share(x)
        return np.asarray(self.law.quantile(level) * np.sqrt(self._variance(T, x, None) + noise))

    def ln_pressure_margin(self, T: Floats, x: Floats, y: Floats, level: float) -> Floats:
        """Half-width (...) of the interval of a measured sum_i y_i ln gamma_i, which is ln p's."""
        variance = self._variance(T, x, y)[..., 0] + self.law.pressure_variance(y @ self.novelty)
        return np.asarray(self.law.quantile(level) * np.sqrt(variance))

    def variances(self, T: Floats, x: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Of sums of ln gamma with these weights (S, W, n), at T (S,) in K and x (S, n).

        Gives the posterior variance from each pair (S, W, pairs), and the square of what has
        faded (S, W).
        """
        basis = ln_gamma_basis(self.correction.sizes, T, x, fades=False)
        sums = np.einsum("swn,snpk->pswk", weights, basis)
        posterior = np.vecdot(sums @ self.covariances[:, None], sums).transpose(1, 2, 0)
        whole = np.square(np.einsum("pswk,dpk->dsw", sums, self._unchecked)).sum(axis=0)
        return np.maximum(posterior, 0), whole * np.square(1 - fading(T))[:, None]

    def plausible_models(self, count: int) -> Sequence[Model]:
        """Whole liquids that scatter as the intervals say, but for the noise of measuring."""
        random, half = np.random.default_rng(0), (count + 1) // 2
        sizes, mean, pool = self.correction.sizes, self.correction.coefficients, max(_POOL, half)
        # One tail factor for all pairs of a model makes their sum follow Student's t.
        tails = np.sqrt(self.law.degrees / random.chisquare(self.law.degrees, pool))
        values, vectors = np.linalg.eigh(self.covariances * self._scales[:, None, None] ** 2)
        # The symmetric root, since the signs of eigenvectors differ between machines.
        roots = vectors * np.sqrt(values.clip(0))[:, None] @ vectors.mT
        shifts = (random.standard_normal((len(mean), pool, COEFFICIENTS)) @ roots).swapaxes(0, 1)
        shifts, unfaded = shifts * tails[:, None, None], tails * random.standard_normal((2, pool))
        x = np.vstack([np.full(len(sizes), 1 / len(sizes)), np.eye(len(sizes))[:_PURE_PROBES]])
        basis = ln_gamma_basis(sizes, np.full(len(x), _PROBE_T), x)
        probes = np.concatenate([basis[0], basis[x == 0]])
        models = []
        for k in representative(np.tensordot(shifts, probes, ([1, 2], [1, 2])), half, random):
            # Mirrored pairs keep the scatter centred on the prediction.
            for side in (1, -1):
                kept = side * np.tensordot(unfaded[:, k], self._unchecked, 1)
                lasting = Correction(sizes, side * shifts[k] + kept, fades=False)
                models.append(Sum((self.groups, Correction(sizes, mean - kept), lasting)))
        return models[:count]

    @cached_property
    def _unchecked(self) -> Floats:
        """Two sets of coefficients (2, pairs, P) that count as errors where the term fades."""
        sizes, mean = self.correction.sizes, self.correction.coefficients
        dilute = np.abs(self.groups.ln_gamma(_PROBE_T, np.eye(len(sizes))))
        ends, drift = (_DRIFT + _RELATIVE_DRIFT * dilute) / sizes, np.zeros(mean.shape)
        first, second = np.triu_indices(len(sizes), 1)
        drift[:, 0], drift[:, 1] = ends[second, first], ends[first, second]
        return np.array([mean, drift])

    @cached_property
    def _scales(self) -> Floats:
        ends = np.array(list(combinations(range(len(self.novelty)), 2)))
        return self.law.pair_scale(self.novelty[ends].sum(1), self.approximate[ends].max(1))

    def _variance(self, T: Floats, x: Floats, y: Floats | None) -> Floats:
        """That of each ln gamma (..., n), or of their sum weighted by y (..., 1)."""

        def variance(T: Floats, x: Floats, weights: Floats) -> Floats:
            posterior, faded = self.variances(T, x, weights)
            # A sum over absent components alone is one of values at infinite dilution.
            boils = y is not None and (weights * x[:, None]).any(axis=-1)
            factor = np.where(boils, self.law.pressure_scale**2, 1.0)
            return factor * (posterior @ self._scales**2) + faded

        return of_weighted_sums(variance, T, x, y, x.shape[-1] * self.correction.coefficients.size)
