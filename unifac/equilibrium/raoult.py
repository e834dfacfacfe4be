"""Saturation by Raoult's law, y_i p Phi_i = x_i gamma_i p_sat_i, for many states at once.

A liquid that splits boils with the activities that its phases share, and a vapour condenses to the
liquid that lies lowest under its tangent plane. So no result is a metastable state.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from unifac.compounds import Compound
from unifac.compounds.vapor_pressure import VaporPressureCurve, vapor_pressure_of
from unifac.equilibrium.medium import Medium
from unifac.equilibrium.model import ActivityModel, LnGamma, ln_gamma_of, overflow
from unifac.equilibrium.phases import Feeds, Phases, settle, stable_phases
from unifac.equilibrium.stability import lowest_liquid
from unifac.equilibrium.vapor import vapor_name, vapor_of
from unifac.errors import ConvergenceError, InputError
from unifac.models.vapor import IDEAL_GAS, Vapor
from unifac.support.arrays import Floats
from unifac.support.newton import ABSENT, ln_fractions, ln_sum
from unifac.support.roots import rising_root

T_LIMITS = (20.0, 2000.0)
"""The range in K in which a boiling or dew temperature is sought."""

_TROUTON = 13.0
"""d ln p / d ln T of a typical liquid at its boiling point."""


class States(NamedTuple):
    """S saturated states. `phases` (S, k, n) and `fractions` (S, k) are the liquids of x."""

    T: Floats
    p: Floats
    x: Floats
    y: Floats
    phases: Floats
    fractions: Floats

    @property
    def splits(self) -> NDArray[np.bool_]:
        """Where (S,) there is more than one liquid."""
        return (self.fractions > 0).sum(axis=-1) > 1

    def take(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> States:
        """Some of the states."""
        return States(*(values[rows] for values in self))

    def with_liquids(self, count: int) -> States:
        """With room for this many liquids. A spare one repeats the first, with fraction zero."""
        slots = np.arange(count)
        used = slots < self.fractions.shape[1]
        return self._replace(
            phases=self.phases[:, slots * used], fractions=self.fractions[:, slots * used] * used
        )


def joined(parts: Sequence[States]) -> States:
    """Several sets of states as one."""
    count = max(part.fractions.shape[1] for part in parts)
    columns = zip(*(part.with_liquids(count) for part in parts), strict=True)
    return States(*map(np.concatenate, columns))


@dataclass(frozen=True)
class Raoult:
    """A liquid model under a vapour. Conditions are (S,) and compositions (S, n)."""

    ln_gamma: LnGamma
    curves: tuple[VaporPressureCurve, ...]
    vapor: Vapor = IDEAL_GAS

    @staticmethod
    def of(mix: ActivityModel, vapor: str | None = None) -> Raoult:
        """The mixture's liquid, its vapour pressures, and this vapour or else its own."""
        ln_gamma = ln_gamma_of(mix)
        compounds: Sequence[Compound] = getattr(mix, "compounds", ())
        if not compounds:
            raise InputError("a vapour needs vapour pressures: give the model `compounds`")
        curves = tuple(map(vapor_pressure_of, compounds))
        return Raoult(ln_gamma, curves, vapor_of(vapor_name(mix, vapor), compounds))

    def with_liquid(self, model: ActivityModel) -> Raoult:
        """The same vapour over another model of the liquid."""
        return replace(self, ln_gamma=ln_gamma_of(model))

    def check(self, T: Floats, z: Floats) -> None:
        """Refuse or warn of the temperatures at which a component that is present has no curve."""
        for curve, present in zip(self.curves, z.T > 0, strict=True):
            curve.check(T[present])

    def ln_p_sat(self, T: Floats) -> Floats:
        """ln of the vapour pressures in Pa (S, n), finite even where a curve has run out."""
        p_sat = np.stack([curve(T) for curve in self.curves], axis=-1)
        return np.log(np.fmin(np.fmax(p_sat, 1e-100), 1e100))

    def over(self, T: Floats, ln_a: Floats) -> tuple[Floats, Floats]:
        """ln p (S,) and y (S, n) over liquids with these ln activities."""
        return self.vapor.over(T, ln_a, self.ln_p_sat(T))

    def ln_activity_ratio(self, T: Floats, p: Floats, y: Floats) -> Floats:
        """ln(a / y) (S, n) of the liquids under the vapours y."""
        ln_p_sat = self.ln_p_sat(T)
        return np.log(p)[..., None] + self.vapor.ln_correction(T, p, y, ln_p_sat) - ln_p_sat

    @np.errstate(all="ignore")
    def bubble_pressure(self, T: Floats, x: Floats) -> States:
        """The liquids x at their boiling pressures."""
        feeds = Feeds(Medium(self.ln_gamma), T, ln_fractions(x))
        return self._boiling(feeds, stable_phases(feeds), x)

    @np.errstate(all="ignore")
    def bubble_temperature(self, p: Floats, x: Floats, start: Floats | None = None) -> States:
        """The liquids x at their boiling temperatures, which `start` may guess."""
        T, found = self.unsplit_temperature(p, x, start)
        feeds = Feeds(Medium(self.ln_gamma), T, ln_fractions(x))
        phases = stable_phases(feeds)
        rows = np.flatnonzero(~found | ((phases.amounts > 0).sum(axis=1) > 1))
        if rows.size:
            layered, split = self._boil_in_layers(feeds[rows], phases[rows], p[rows])
            T[rows] = layered.T
            phases.widen(split.amounts.shape[1])
            phases[rows] = split
        return self._boiling(feeds, phases, x)._replace(p=p)

    @np.errstate(all="ignore")
    def bubble_temperature_from(self, near: States, x: Floats) -> States:
        """The same at the pressures of the states `near`, whose liquids only save time."""
        feeds = Feeds(Medium(self.ln_gamma), near.T, ln_fractions(x))
        start = Phases(near.fractions, ln_fractions(near.phases), near.fractions < 0)
        return self._boiling(*self._boil_in_layers(feeds, start, near.p), x)._replace(p=near.p)

    @np.errstate(all="ignore")
    def unsplit_pressure(self, T: Floats, x: Floats) -> States:
        """The bubble points that x would have as single liquids, be these stable or not."""
        ln_p, y = self.over(T, np.log(x) + self.ln_gamma(T, x))
        return States(T, np.exp(ln_p), x, y, x[:, None], np.ones((len(T), 1)))

    @np.errstate(all="ignore")
    def unsplit_temperature(
        self, p: Floats, x: Floats, start: Floats | None = None
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """Where x would boil as single liquids, and whether they do. If not, T is the guess."""
        ln_x, guess = np.log(x), self._first_guess(x) if start is None else start
        T, found = _temperature(lambda T: self.over(T, ln_x + self.ln_gamma(T, x))[0], p, guess)
        return np.where(found, T, guess), found

    @np.errstate(all="ignore")
    def dew_pressure(self, T: Floats, y: Floats) -> States:
        """The vapours y at the pressures at which their first drop forms."""
        if not (finite := np.isfinite(self.ln_gamma(T, y)).all(axis=1)).all():
            raise overflow(T[~finite][0])
        # Far enough below zero that no vapour pressure or gamma makes an absent component count.
        ln_y = np.where(y > 0, np.log(y), 4 * np.log(ABSENT))
        medium = Medium(self.ln_gamma)
        ln_p, ln_x = lowest_liquid(medium, T, ln_y - self.ln_p_sat(T))

        def supersaturation(ln_p: Floats) -> Floats:
            nonlocal ln_x
            plane = ln_y + self.ln_activity_ratio(T, np.exp(ln_p), y)
            distance, ln_x = lowest_liquid(medium, T, plane)
            return -distance

        if self.vapor is not IDEAL_GAS:
            slope = self.vapor.compressibility(T, np.exp(ln_p), y)
            ln_p, found = rising_root(supersaturation, ln_p, slope, longest_step=1, tolerance=1e-10)
            if not found.all():
                raise ConvergenceError(f"the dew point did not converge at {T[~found][0]:g} K")
        x = np.exp(ln_x) * (y > 0)
        return States(T, np.exp(ln_p), x, y, x[:, None], np.ones((len(T), 1)))

    @np.errstate(all="ignore")
    def dew_temperature(self, p: Floats, y: Floats, start: Floats | None = None) -> States:
        """The vapours y at the temperatures at which their first drop forms."""
        if start is None:
            ln_y = np.log(y)
            guess = self._first_guess(y)
            ideal, found = _temperature(lambda T: -ln_sum(ln_y - self.ln_p_sat(T))[:, 0], p, guess)
            start = np.where(found, ideal, guess)
        T, found = _temperature(lambda T: np.log(self.dew_pressure(T, y).p), p, start)
        _require(found, p, "dew")
        return self.dew_pressure(T, y)._replace(p=p)

    def _first_guess(self, z: Floats) -> Floats:
        # A curve may be nonsense outside its range, so the search starts inside.
        return z @ [min(max(350.0, curve.T_min), curve.T_max) for curve in self.curves]

    def _boiling(self, feeds: Feeds, phases: Phases, x: Floats) -> States:
        ln_p, y = self.over(feeds.T, np.where(x > 0, feeds.plane(phases), -np.inf))
        return States(feeds.T, np.exp(ln_p), x, y, *phases.liquids(x))

    def _boil_in_layers(self, feeds: Feeds, phases: Phases, p: Floats) -> tuple[Feeds, Phases]:
        """Feeds that may split, moved to their boiling temperatures, and their liquids there."""

        def ln_p(T: Floats) -> Floats:
            nonlocal phases
            moved = replace(feeds, T=T)
            phases = solve(moved, phases)
            return self.over(T, moved.plane(phases))[0]

        # Following the phases is cheap. The second pass confirms them, mostly in its first call.
        solve: Callable[[Feeds, Phases], Phases] = settle
        followed, found = _temperature(ln_p, p, feeds.T)
        solve = stable_phases
        T, found = _temperature(ln_p, p, np.where(found, followed, feeds.T))
        _require(found, p, "bubble")
        return replace(feeds, T=T), phases


def _temperature(
    ln_p: Callable[[Floats], Floats], p: Floats, start: Floats
) -> tuple[Floats, NDArray[np.bool_]]:
    """Solve ln_p(T) = ln p in -1 / T, in which it is nearly straight (Clausius-Clapeyron)."""
    target, bounds = np.log(p), (-1 / T_LIMITS[0], -1 / T_LIMITS[1])
    root, found = rising_root(
        lambda u: ln_p(-1 / u) - target, -1 / start, _TROUTON * start, bounds, longest_step=1e-3
    )
    return -1 / root, found


def _require(found: NDArray[np.bool_], p: Floats, kind: str) -> None:
    if not found.all():
        raise InputError(
            f"there is no {kind} point at {p[~found][0]:g} Pa from {T_LIMITS[0]:g} to "
            f"{T_LIMITS[1]:g} K; check the pressure, which is in Pa, and the vapour pressures"
        )
