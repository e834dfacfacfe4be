"""The melting diagram of a binary whose two solids are pure: no mixed crystals or co-crystals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from unifac.equilibrium.model import ActivityModel, LnGamma, ln_gamma_of
from unifac.equilibrium.result import Bounds, Result, Scatter, model_count
from unifac.equilibrium.solids.crystal import GAS_CONSTANT, Crystal, crystal_of
from unifac.equilibrium.solids.saturation import liquid_at, saturate, solved
from unifac.equilibrium.solids.solubility import Solubility, solutions
from unifac.errors import ConvergenceError, InputError
from unifac.mixture import Mixture
from unifac.support.arrays import Floats
from unifac.support.roots import rising_root

if TYPE_CHECKING:
    import pandas as pd

_PURE = np.ones((1, 1))
_COLDEST_K = 20.0


@dataclass(frozen=True, eq=False, repr=False)
class MeltingDiagram(Result):
    """The eutectic, at T in K and mole fractions x (2,), and the `crystals` of both components."""

    mixture: Mixture
    crystals: tuple[Crystal, Crystal]
    T: float
    x: Floats

    @cached_property
    def branches(self) -> list[Solubility]:
        """Each solid's solubility in the other liquid, from the eutectic to its melting point."""
        branches = []
        for crystal, order in zip(self.crystals, (1, -1), strict=True):
            mixture = Mixture(self.mixture.compounds[::order], self.mixture.table)
            steps = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2
            branch = solutions(mixture, crystal, self.T + (crystal.Tm - self.T) * steps, None)
            # Where two liquids meet the solid, the line is flat, and only more points can show it.
            for _ in range(4):
                leaps = np.flatnonzero(np.diff(branch.x) > 0.05)
                added = np.linspace(branch.T[leaps], branch.T[leaps + 1], 6).ravel()
                branch = solutions(mixture, crystal, np.unique(np.r_[branch.T, added]), None)
            branches.append(branch)
        return branches

    def interval(self, level: float = 0.9) -> dict[str, Bounds]:
        """(low, high) of the eutectic's "T" and "x", from the error of gamma alone."""

        def solve(model: ActivityModel) -> tuple[float, Floats]:
            return _eutectic(ln_gamma_of(model), self.crystals, self.T)

        scatter = Scatter.of(self.mixture, solve, model_count(level))
        return {
            "T": scatter.bounds(lambda found: found[0], self.T, level),
            "x": scatter.bounds(lambda found: found[1], self.x, level),
        }

    def liquidus(self) -> tuple[Floats, Floats]:
        """x1 (S,), rising, and the temperature (S,) in K below which crystals form."""
        first, second = self.branches
        return np.r_[1 - second.x[:0:-1], first.x], np.r_[second.T[:0:-1], first.T]

    def to_frame(self) -> pd.DataFrame:
        """The liquidus."""
        import pandas as pd

        x1, T = self.liquidus()
        return pd.DataFrame({"T_K": T} | self._columns("x", np.column_stack([x1, 1 - x1])))

    def _summary(self) -> tuple[str, dict[str, str]]:
        return "Melting diagram", {"eutectic": f"{self.T:.2f} K, x1 = {self.x[0]:.4g}"}


def _eutectic(ln_gamma: LnGamma, crystals: Sequence[Crystal], start: float) -> tuple[float, Floats]:
    """Cool the liquid that the higher-melting solid saturates, until the other freezes too."""
    order = 1 if crystals[0].Tm >= crystals[1].Tm else -1
    high, low = crystals[::order]
    x = np.empty((1, 2))

    def ordered(T: Floats, x: Floats) -> Floats:
        return ln_gamma(T, x[..., ::order])[..., ::order]

    def residual(T: Floats) -> Floats:
        nonlocal x
        x = liquid_at(solved(saturate(ordered, T, _PURE, high.ln_activity(T)), T).logit, _PURE)
        with np.errstate(divide="ignore"):
            return low.ln_activity(T) - np.log(x[:, 1]) - ordered(T, x)[:, 1]

    slope = low.Hfus / GAS_CONSTANT / low.Tm**2
    T, found = rising_root(residual, np.array([start]), slope, (_COLDEST_K, low.Tm + 1e-6), 25.0)
    if not found.all():
        raise ConvergenceError(f"no eutectic was found from {_COLDEST_K:g} to {low.Tm:.2f} K")
    return min(float(T[0]), low.Tm), x[0, ::order]


def melting_diagram(
    mix: Mixture,
    Tm: Sequence[float | None] = (None, None),
    Hfus: Sequence[float | None] = (None, None),
) -> MeltingDiagram:
    """The liquidus and the eutectic of a binary.

    `Tm` in K and `Hfus` in J/mol hold a value for each component; None takes the tabulated one.
    """
    if not isinstance(mix, Mixture) or len(mix.compounds) != 2:
        raise InputError("a melting diagram needs a Mixture of exactly two components")
    if any(np.array(values, dtype=object).shape != (2,) for values in (Tm, Hfus)):
        raise InputError("give Tm and Hfus for each component, as in Tm=(353.4, None)")
    first, second = map(crystal_of, mix.compounds, [mix.table] * 2, Tm, Hfus)
    return diagram_of(mix, (first, second))


def diagram_of(mix: Mixture, crystals: tuple[Crystal, Crystal]) -> MeltingDiagram:
    """The diagram of two solids whose melting data are settled."""
    start = min(crystal.Tm for crystal in crystals) - 1.0
    return MeltingDiagram(mix, crystals, *_eutectic(mix.liquid.ln_gamma, crystals, start))
