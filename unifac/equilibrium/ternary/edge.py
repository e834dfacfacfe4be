"""A binary edge of a model of more components."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unifac.compounds import Compound
from unifac.equilibrium.model import ActivityModel, ln_gamma_of
from unifac.equilibrium.result import uncertainty_of
from unifac.support.arrays import Floats


@dataclass(frozen=True)
class Edge:
    """`model` with only two `compounds`. `corners` (2, n) are their places in the whole."""

    model: ActivityModel
    compounds: Sequence[Compound]
    corners: Floats

    def ln_gamma(self, T: Floats | float, x: Floats) -> Floats:
        """ln gamma (..., 2)."""
        return ln_gamma_of(self.model)(np.asarray(T), x @ self.corners)[
            ..., self.corners.any(axis=0)
        ]

    def ln_pressure_margin(self, T: Floats, x: Floats, y: Floats, level: float) -> Floats:
        """The whole model's, at these compositions."""
        whole = uncertainty_of(self.model)
        return whole.ln_pressure_margin(T, x @ self.corners, y @ self.corners, level)

    def plausible_models(self, count: int) -> list["Edge"]:
        """The same edge of each plausible model of the whole."""
        models = uncertainty_of(self.model).plausible_models(count)
        return [Edge(model, self.compounds, self.corners) for model in models]
