"""What a term of the excess Gibbs energy offers. T (...) in K and x (..., n) are not checked."""

from collections.abc import Sequence
from typing import Protocol

from unifac.support.arrays import Floats


class Model(Protocol):
    """Activity coefficients that obey Gibbs-Duhem."""

    def ln_gamma(self, T: Floats | float, x: Floats, /) -> Floats:
        """ln gamma (..., n)."""


class LiquidUncertainty(Protocol):
    """How far measurements may lie from a whole liquid's prediction."""

    def ln_gamma_margin(self, T: Floats, x: Floats, level: float) -> Floats:
        """Half-width (..., n) of the interval of a measured ln gamma."""

    def ln_pressure_margin(self, T: Floats, x: Floats, y: Floats, level: float) -> Floats:
        """Half-width (...) of the interval of a measured sum_i y_i ln gamma_i, which is ln p's."""

    def plausible_models(self, count: int) -> Sequence[Model]:
        """Whole liquids that scatter as the intervals say, but for the noise of measuring."""


class Term(Model, Protocol):
    """One contribution to ln gamma."""

    @property
    def uncertainty(self) -> LiquidUncertainty | None:
        """That of this term together with those before it, whose errors it may have learned."""
