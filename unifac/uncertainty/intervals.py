"""Intervals for one mixture, from posterior draws and the error model."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from unifac.errors import InputError
from unifac.models.unifac import UnifacKernel
from unifac.support.arrays import Floats
from unifac.uncertainty.anchors import share_left
from unifac.uncertainty.error_model import ErrorModel, causes_at
from unifac.uncertainty.plausible import PlausibleModel, sample_models

_VALUES_PER_BLOCK = 500_000
_PURE_POWER = 50


def of_weighted_sums(
    function: Callable[[Floats, Floats, Floats], Floats],
    T: Floats,
    x: Floats,
    y: Floats | None,
    values_per_state: int,
) -> Floats:
    """A `function` of each ln gamma (..., n), or of their sum weighted by y (..., 1).

    It gets T (S,), x (S, n) and the weights (S, n or 1, n), in blocks that bound its memory.
    """
    count = x.shape[-1]
    shape = np.broadcast_shapes(np.shape(T), x.shape[:-1], () if y is None else y.shape[:-1])
    T = np.broadcast_to(T, shape).reshape(-1)
    x = np.broadcast_to(x, (*shape, count)).reshape(-1, count)
    weights = (
        np.broadcast_to(np.eye(count), (len(T), count, count))
        if y is None
        else np.broadcast_to(y, (*shape, count)).reshape(-1, 1, count)
    )
    size, result = 1 + _VALUES_PER_BLOCK // values_per_state, np.empty(weights.shape[:2])
    for block in (slice(start, start + size) for start in range(0, len(T), size)):
        result[block] = function(T[block], x[block], weights[block])
    return result.reshape(*shape, weights.shape[1])


def noise_share(x: Floats) -> Floats:
    """The share of measuring noise in ln gamma_i: none in pure i, whose gamma is exactly 1."""
    return 1 - x**_PURE_POWER


@dataclass(frozen=True, eq=False)
class MixtureUncertainty:
    """The groups' `LiquidUncertainty`: `offsets` are draws less the table, and `misfit` is (G, G).

    `anchors` are this binary's measured states, whose x is that of component `anchored`.
    """

    kernel: UnifacKernel
    offsets: Floats
    misfit: Floats
    errors: ErrorModel
    anchors: Floats | None = None
    anchored: int = 0

    def ln_gamma_margin(self, T: Floats, x: Floats, level: float) -> Floats:
        """Half-width (..., n) of the interval of a measured ln gamma."""
        return self.errors.quantile((1 + level) / 2) * self._scale(T, x, None)

    def ln_pressure_margin(self, T: Floats, x: Floats, y: Floats, level: float) -> Floats:
        """Half-width (...) of the interval of a measured sum_i y_i ln gamma_i, which is ln p's."""
        return self.errors.quantile((1 + level) / 2) * self._scale(T, x, y)[..., 0]

    def variances(self, T: Floats, x: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The table's and UNIFAC's squared scales (S, W) of weighted sums (S, W, n) of ln gamma."""
        common, pairs = causes_at(self.kernel, self.offsets, T, x).squares(weights)
        common = common * self.errors.sizes**2
        own = common[..., 1:].sum(axis=-1) + (pairs * self.misfit**2).sum(axis=(-2, -1))
        return common[..., 0], own

    def plausible_models(self, count: int) -> list[PlausibleModel]:
        """Models that scatter as the intervals say, but for the noise of measuring."""
        own = self._typical_share()
        errors = replace(self.errors, sizes=self.errors.sizes * [1.0, own, own, own])
        return sample_models(self.kernel, self.offsets, own * self.misfit, errors, count)

    def _typical_share(self) -> float:
        if self.anchors is None:
            return 1.0
        x = np.linspace(0, 1, 11)
        return float(share_left(self.anchors, np.full(11, self.anchors[:, 0].mean()), x).mean())

    def _scale(self, T: Floats, x: Floats, y: Floats | None) -> Floats:
        """The error's scale for each ln gamma (..., n), or for their sum weighted by y (..., 1)."""
        count = x.shape[-1]
        anchors = 0 if self.anchors is None else len(self.anchors)
        per_state = max(count, len(self.misfit)) ** 2 * (len(self.offsets) + count) + anchors

        def scale(T: Floats, x: Floats, weights: Floats) -> Floats:
            with np.errstate(all="ignore"):
                table, own = self.variances(T, x, weights)
            noise = self.errors.noise**2 * (noise_share(x) if y is None else 1.0)
            if self.anchors is not None:
                own *= share_left(self.anchors, T, x[:, self.anchored])[:, None] ** 2
            return np.sqrt(table + own + noise)

        if not np.isfinite(result := of_weighted_sums(scale, T, x, y, per_state)).all():
            raise InputError(f"UNIFAC overflows at T = {T.min():g} K; temperatures are in kelvin")
        return result
