"""The isothermal flash: a vapour and any number of liquids."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from unifac.equilibrium.cautions import warn_of_pressure
from unifac.equilibrium.lle import Liquids, liquid_bounds
from unifac.equilibrium.medium import Medium
from unifac.equilibrium.model import ActivityModel, one_composition, one_value
from unifac.equilibrium.phases import Feeds, stable_phases
from unifac.equilibrium.raoult import Raoult
from unifac.equilibrium.result import Bounds, Result, Scatter, model_count, numbers
from unifac.equilibrium.vapor import vapor_name
from unifac.models.vapor import IDEAL_GAS
from unifac.support.arrays import Floats, as_level
from unifac.support.newton import ln_fractions

if TYPE_CHECKING:
    import pandas as pd


class _Drum(NamedTuple):
    """An absent vapour or liquid has amount zero, and the composition that would form first."""

    vapor_fraction: float
    y: Floats
    liquids: Liquids


@np.errstate(all="ignore")
def _settled(raoult: Raoult, T: float, p: float, z: Floats) -> _Drum:
    kelvin, feed = np.array([T]), z[None]
    ln_p_sat, vapor = raoult.ln_p_sat(kelvin), raoult.vapor
    dew = raoult.dew_pressure(kelvin, feed)
    if p <= dew.p[0]:
        return _Drum(1.0, z, Liquids(dew.x, np.zeros(1)))
    real = Medium(lambda T, y: vapor.ln_correction(T, np.full_like(T, p), y, ln_p_sat[0]))
    feeds = Feeds(Medium(raoult.ln_gamma), kelvin, ln_fractions(feed), np.log(p) - ln_p_sat)
    if vapor is not IDEAL_GAS:
        feeds = replace(feeds, real_vapor=real)
    phases = stable_phases(feeds)
    _, y = raoult.over(kelvin, np.where(z > 0, feeds.plane(phases), -np.inf))
    x, amounts = phases.liquids(feed)
    if not amounts.any():
        return _Drum(1.0, z, Liquids(dew.x, np.zeros(1)))
    vapor_fraction = float(phases.amounts[phases.is_vapor].sum())
    return _Drum(vapor_fraction, y[0], Liquids(x[0], amounts[0]))


@dataclass(frozen=True, eq=False, repr=False)
class Flash(Result):
    """A feed z (n,) at T in K and p in Pa. Amounts are moles per mole of feed.

    The vapour has the amount `vapor_fraction` and the composition `y`, None if there is none. The
    k liquids, perhaps none, have the amounts `fractions` (k,) and compositions `phases` (k, n).
    `vapor` names the model of the vapour.
    """

    T: float
    p: float
    z: Floats
    vapor_fraction: float
    y: Floats | None
    phases: Floats
    fractions: Floats
    vapor: str = "ideal"

    @property
    def x(self) -> Floats | None:
        """The composition of all liquid together, or None if there is none."""
        return self.fractions @ self.phases / self.fractions.sum() if len(self.phases) else None

    @property
    def splits(self) -> bool:
        """Whether there is more than one liquid."""
        return len(self.phases) > 1

    def interval(self, level: float = 0.9) -> dict[str, Bounds]:
        """(low, high) of "vapor_fraction", and of "y", "phases" and "fractions" where present."""
        level, raoult = as_level(level), Raoult.of(self.mixture, self.vapor)
        scatter = Scatter.of(
            self.mixture,
            lambda model: _settled(raoult.with_liquid(model), self.T, self.p, self.z),
            model_count(level),
        )
        bounds = {
            "vapor_fraction": scatter.bounds(lambda d: d.vapor_fraction, self.vapor_fraction, level)
        }
        if self.y is not None:
            bounds["y"] = scatter.bounds(lambda drum: drum.y, self.y, level)
        if len(self.phases):
            liquids = Scatter([drum.liquids for drum in scatter.solutions], scatter.count)
            bounds |= liquid_bounds(liquids, Liquids(self.phases, self.fractions), level)
        return bounds

    def to_frame(self) -> pd.DataFrame:
        """A row for each phase."""
        import pandas as pd

        vapor = [] if self.y is None else [self.y]
        return pd.DataFrame(
            {
                "phase": ["vapour"] * len(vapor) + ["liquid"] * len(self.phases),
                "fraction": [self.vapor_fraction] * len(vapor) + self.fractions.tolist(),
            }
            | self._columns("x", np.array([*vapor, *self.phases]))
        )

    def _summary(self) -> tuple[str, dict[str, str]]:
        facts = {"T": f"{self.T:.6g} K", "p": f"{self.p:.6g} Pa"}
        facts["vapor_fraction"] = f"{self.vapor_fraction:.6g}"
        if self.y is not None:
            facts["y"] = numbers(self.y)
        if len(self.phases):
            facts |= {"phases": numbers(self.phases), "fractions": numbers(self.fractions)}
        return "Flash", facts


def flash(
    mix: ActivityModel, T: float, p: float, z: ArrayLike, *, vapor: str | None = None
) -> Flash:
    """The phases into which a feed with mole fractions z (n,) settles at T in K and p in Pa."""
    raoult = Raoult.of(mix, vapor := vapor_name(mix, vapor))
    T, p, feed = one_value(T, "T", "K"), one_value(p, "p", "Pa"), one_composition(mix, z)
    raoult.check(np.array([T]), feed[None])
    vapor_fraction, y, (phases, fractions) = _settled(raoult, T, p, feed)
    present = fractions > 0
    if vapor_fraction > 0:
        warn_of_pressure(vapor, p)
    gas = y if vapor_fraction > 0 else None
    return Flash(mix, T, p, feed, vapor_fraction, gas, phases[present], fractions[present], vapor)
