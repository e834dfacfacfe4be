"""Bubble and dew points of any number of components, batched over states."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from unifac.equilibrium.cautions import warn_of_pressure
from unifac.equilibrium.lle import Liquids, liquid_bounds
from unifac.equilibrium.model import ActivityModel, composition
from unifac.equilibrium.raoult import T_LIMITS, Raoult, States, joined
from unifac.equilibrium.result import Bounds, Result, Scatter, model_count, numbers, uncertainty_of
from unifac.equilibrium.vapor import vapor_name
from unifac.errors import InputError
from unifac.support.arrays import Floats, as_level, as_positive, blocks, state_shape

if TYPE_CHECKING:
    import pandas as pd

Kind: TypeAlias = Literal["bubble", "dew"]
Unknown: TypeAlias = Literal["T", "p"]

_FRACTIONS_AT_ONCE = 8192
"""The stability test needs far more scratch memory than ln gamma does, so states come in blocks."""


def saturate(
    raoult: Raoult,
    kind: Kind,
    unknown: Unknown,
    given: Floats,
    z: Floats,
    start: Floats | None = None,
) -> States:
    """Solve for `unknown` at the other condition, `given` (S,). z (S, n) is x or y, by `kind`."""

    def solve(rows: slice) -> States:
        if unknown == "p":
            at_T = raoult.bubble_pressure if kind == "bubble" else raoult.dew_pressure
            return at_T(given[rows], z[rows])
        at_p = raoult.bubble_temperature if kind == "bubble" else raoult.dew_temperature
        return at_p(given[rows], z[rows], None if start is None else start[rows])

    if not len(z):
        return States(given, given, z, z, z[:, None], given[:, None])
    size = max(_FRACTIONS_AT_ONCE // z.shape[1] ** 2, 1)
    parts = [solve(place) for place, _ in blocks(z, (len(z),), size)]
    return parts[0] if len(parts) == 1 else joined(parts)


@dataclass(frozen=True)
class Boiling:
    """Bubble points at one `given` pressure or temperature."""

    raoult: Raoult
    unknown: Unknown
    given: float

    def stable(self, x: Floats, near: States | None = None) -> States:
        """Those of the liquids x (S, n), split where they would be. `near` only saves time."""
        if near and self.unknown == "T":
            return self.raoult.bubble_temperature_from(near, x)
        return saturate(self.raoult, "bubble", self.unknown, np.full(len(x), self.given), x)

    def unsplit(self, x: Floats, T: Floats | None = None) -> States:
        """Bubble points of x (S, n) as single liquids, near T. The stable ones if those fail."""
        given = np.full(len(x), self.given)
        if self.unknown == "p":
            states = self.raoult.unsplit_pressure(given, x)
            return states if np.isfinite(states.y).all() else self.stable(x)
        T, found = self.raoult.unsplit_temperature(given, x, T)
        if not found.all():
            return self.stable(x)
        return self.raoult.unsplit_pressure(T, x)._replace(p=given)


@dataclass(frozen=True, eq=False, repr=False)
class Saturation(Result):
    """Liquid x (..., n) and vapour y (..., n) in equilibrium at T (...) in K and p (...) in Pa.

    Where x `splits`, it is the mean of the liquids `phases` (..., k, n), whose shares are
    `fractions` (..., k). A state with fewer than k liquids repeats its first, with share zero.
    `vapor` names the model of the vapour.
    """

    T: Floats
    p: Floats
    x: Floats
    y: Floats
    phases: Floats
    fractions: Floats
    _kind: Kind
    _unknown: Unknown
    vapor: str = field(default="ideal", kw_only=True)
    _scatters: dict[int, Scatter[States]] = field(default_factory=dict, init=False)

    @staticmethod
    def of(
        mix: ActivityModel,
        states: States,
        shape: tuple[int, ...],
        kind: Kind,
        unknown: Unknown,
        vapor: str,
    ) -> Saturation:
        """The result for a flat list of states, which take this shape."""
        T, p, x, y, phases, shares = (v.reshape(shape + v.shape[1:])[()] for v in states)
        return Saturation(mix, T, p, x, y, phases, shares, kind, unknown, vapor=vapor)

    @property
    def splits(self) -> NDArray[np.bool_]:
        """Whether (...) the liquid is split into two or more."""
        return (self.fractions > 0).sum(axis=-1) > 1

    def interval(self, level: float = 0.9) -> dict[str, Bounds]:
        """(low, high) of "T" or "p", and of "y" at a bubble point or "x" at a dew point.

        A single state whose liquid splits also gives those of "phases" and "fractions".
        """
        level, name = as_level(level), "y" if self._kind == "bubble" else "x"
        found = getattr(self._sampled_states(), name)
        fractions = self._scatter(level).bounds(lambda states: getattr(states, name), found, level)
        bounds = {
            key: (self._shaped(low), self._shaped(high))
            for key, (low, high) in (
                (self._unknown, self._condition_bounds(level)),
                (name, fractions),
            )
        }
        if not np.ndim(self.T) and self.splits:
            liquids = Liquids(self.phases, self.fractions)
            bounds |= liquid_bounds(self._liquids_at(0, level), liquids, level)
        return bounds

    def to_frame(self) -> pd.DataFrame:
        """A row for each state."""
        import pandas as pd

        states = self._states()
        return pd.DataFrame(
            {"T_K": states.T, "p_Pa": states.p}
            | self._columns("x", states.x)
            | self._columns("y", states.y)
            | {"liquids": (states.fractions > 0).sum(axis=1)}
        )

    def _states(self) -> States:
        values = (self.T, self.p, self.x, self.y, self.phases, self.fractions)
        size, axes = np.size(self.T), np.ndim(self.T)
        return States(*(np.reshape(value, (size, *np.shape(value)[axes:])) for value in values))

    def _sampled_states(self) -> States:
        """The states at which plausible models are solved: this result's own come first."""
        return self._states()

    def _shaped(self, sampled: Floats) -> Floats:
        return sampled[: np.size(self.T)].reshape(np.shape(self.T) + sampled.shape[1:])[()]

    def _solve(self, raoult: Raoult, sampled: States) -> States:
        given = sampled.p if self._unknown == "T" else sampled.T
        z = sampled.x if self._kind == "bubble" else sampled.y
        return saturate(raoult, self._kind, self._unknown, given, z, sampled.T)

    def _scatter(self, level: float) -> Scatter[States]:
        if (count := model_count(level)) not in self._scatters:
            raoult, sampled = Raoult.of(self.mixture, self.vapor), self._sampled_states()
            self._scatters[count] = Scatter.of(
                self.mixture, lambda model: self._solve(raoult.with_liquid(model), sampled), count
            )
        return self._scatters[count]

    def _liquids_at(self, row: int, level: float) -> Scatter[Liquids]:
        """Each plausible model's liquids in one of the sampled states."""

        def liquids(states: States) -> Liquids:
            present = states.fractions[row] > 0
            return Liquids(states.phases[row, present], states.fractions[row, present])

        scatter = self._scatter(level)
        return Scatter(list(map(liquids, scatter.solutions)), scatter.count)

    def _condition_bounds(self, level: float) -> Bounds:
        """Bounds of T or p at the sampled states.

        The calibrated margin knows one liquid only. Over two, a change of gamma moves the
        solubilities more than the pressure. So the plausible models take over as they begin to
        split, with the margin of a pure liquid for the error that they leave out.
        """
        states, scatter, unknown = self._sampled_states(), self._scatter(level), self._unknown
        at = getattr(states, unknown)
        spread = scatter.bounds(lambda other: getattr(other, unknown), at, level)
        margin = self._margin_bounds(states, self._kind, level)
        floor = self._margin_bounds(states, "pure", level)
        splitting = np.mean([other.splits for other in scatter.solutions], axis=0)
        weight = np.where(states.splits, 1, np.minimum(splitting / (1 - level), 1))
        widths = np.abs(np.log(np.array([margin, spread, floor]) / at))
        below, above = (1 - weight) * widths[0] + weight * np.hypot(widths[1], widths[2])
        return at * np.exp(-below), at * np.exp(above)

    @np.errstate(all="ignore")
    def _margin_bounds(self, states: States, kind: Kind | Literal["pure"], level: float) -> Bounds:
        """Bounds (S,) of T or p from the table's calibrated margin of ln p.

        By Gibbs-Duhem, errors in ln gamma count with the weights y at fixed x, and x at fixed y.
        """
        T, p, x, y, *_ = states
        at, weights = x, x if kind == "dew" else y
        leading = weights
        if kind == "pure":
            at = leading = np.eye(x.shape[1])[y.argmax(axis=1)]
        margin = uncertainty_of(self.mixture).ln_pressure_margin(T, at, leading, level)
        # How far T or p must move to make up for that, with the heats of the pure liquids.
        ratio = Raoult.of(self.mixture, self.vapor).ln_activity_ratio
        up, down = (
            ratio(T, p * step, y) if self._unknown == "p" else ratio(T / step, p, y)
            for step in (1.0001, 1 / 1.0001)
        )
        shift = margin * 2 * np.log(1.0001) / np.vecdot(weights, up - down)
        if self._unknown == "p":
            return p * np.exp(-shift), p * np.exp(shift)
        return T / (1 + shift), T / np.maximum(1 - shift, T / T_LIMITS[1])

    def _is_small(self) -> bool:
        return np.size(self.T) == 1

    def _summary(self) -> tuple[str, dict[str, str]]:
        facts = {"T": f"{numbers(self.T)} K", "p": f"{numbers(self.p)} Pa"}
        facts |= {"x": numbers(self.x), "y": numbers(self.y)}
        if np.ndim(self.T) and self.splits.any():
            facts["states whose liquid splits"] = str(self.splits.sum())
        elif self.splits.any():
            facts["the liquid splits, phases"] = numbers(self.phases)
        return f"{self._kind.capitalize()} point{'s' * (np.size(self.T) != 1)}", facts


def _saturation(
    mix: ActivityModel,
    kind: Kind,
    unknown: Unknown,
    condition: ArrayLike,
    fractions: ArrayLike,
    vapor: str | None,
) -> Saturation:
    raoult = Raoult.of(mix, vapor := vapor_name(mix, vapor))
    name, unit = ("T", "K") if unknown == "p" else ("p", "Pa")
    given = as_positive(condition, name, unit)
    z = composition(mix, fractions, "mole fractions" if kind == "bubble" else "vapour fractions")
    shape = state_shape(given, z, name)
    given = np.broadcast_to(given, shape).flatten()
    z = np.broadcast_to(z, (*shape, z.shape[-1])).reshape(-1, z.shape[-1]).copy()
    if unknown == "p":
        raoult.check(given, z)
    states = saturate(raoult, kind, unknown, given, z)
    if unknown == "T":
        raoult.check(states.T, z)
    if not ((states.p > 0) & (states.p < np.inf)).all():
        raise InputError("the pressure is beyond the range of a float; temperatures are in kelvin")
    warn_of_pressure(vapor, states.p)
    return Saturation.of(mix, states, shape, kind, unknown, vapor)


def bubble_pressure(
    mix: ActivityModel, T: ArrayLike, x: ArrayLike, *, vapor: str | None = None
) -> Saturation:
    """The pressure at which a liquid x (..., n) starts to boil at T (...) in K, and its vapour.

    Here and in all functions with a vapour, `vapor` is "ideal", "dimers" or "virial". By default it
    is the one that the table was fitted with.
    """
    return _saturation(mix, "bubble", "p", T, x, vapor)


def bubble_temperature(
    mix: ActivityModel, p: ArrayLike, x: ArrayLike, *, vapor: str | None = None
) -> Saturation:
    """The temperature at which a liquid x (..., n) starts to boil at p (...) in Pa."""
    return _saturation(mix, "bubble", "T", p, x, vapor)


def dew_pressure(
    mix: ActivityModel, T: ArrayLike, y: ArrayLike, *, vapor: str | None = None
) -> Saturation:
    """The pressure at which a vapour y (..., n) starts to condense at T (...) in K."""
    return _saturation(mix, "dew", "p", T, y, vapor)


def dew_temperature(
    mix: ActivityModel, p: ArrayLike, y: ArrayLike, *, vapor: str | None = None
) -> Saturation:
    """The temperature at which a vapour y (..., n) starts to condense at p (...) in Pa."""
    return _saturation(mix, "dew", "T", p, y, vapor)
