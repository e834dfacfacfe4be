"""The solubility of a pure solid in a pure or mixed solvent."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from unifac.equilibrium.model import LnGamma
from unifac.equilibrium.result import Bounds, Result, numbers
from unifac.equilibrium.solids.crystal import Crystal, Measured, crystal_of
from unifac.equilibrium.solids.saturation import (
    Saturated,
    in_layers,
    liquid_at,
    oiling,
    saturate,
    solved,
    splits_at,
)
from unifac.errors import InputError, UnifacWarning
from unifac.mixture import Mixture
from unifac.support.arrays import Floats, as_fractions, as_level, as_positive, state_shape
from unifac.support.units import molar_masses

if TYPE_CHECKING:
    import pandas as pd

_STATES_AT_ONCE = 2000
_SAME_SOLVENT = 0.98
"""How closely the table's errors in one solvent follow each other from one T to another."""


class VanLaar(NamedTuple):
    """An error in gE for each of S states: ln gamma of the dilute solute, and how fast it fades."""

    size: Floats
    fading: Floats

    def ln_gamma(self, x: Floats) -> Floats:
        """Its part (S, ..., n) of ln gamma, with all solvents as one."""
        size, fading = (values.reshape(-1, *[1] * (x.ndim - 1)) for values in self)
        solute = x[..., :1]
        first = np.arange(x.shape[-1]) == 0
        squares = np.where(first, (1 - solute) ** 2, fading * solute**2)
        return size * squares / (fading * solute + 1 - solute) ** 2


def _saturated(
    ln_gamma: LnGamma, T: Floats, solvent: Floats, ln_a: Floats, error: VanLaar | None = None
) -> Saturated:
    """`saturate` in blocks, with an `error` added to the model."""

    def solve(rows: slice) -> Saturated:
        def model(T: Floats, x: Floats) -> Floats:
            added = VanLaar(error.size[rows], error.fading[rows]).ln_gamma(x) if error else 0.0
            return ln_gamma(T, x) + added

        return saturate(model, T[rows], solvent[rows], ln_a[rows])

    parts = [solve(slice(i, i + _STATES_AT_ONCE)) for i in range(0, len(T), _STATES_AT_ONCE)]
    return solved(Saturated(*map(np.concatenate, zip(*parts, strict=True))), T)


@dataclass(frozen=True, eq=False, repr=False)
class Solubility(Result):
    """Solutions of the first component, saturated at T (...) in K, in solvents (..., n - 1).

    Above its melting point there is no solid, and x is one.
    """

    mixture: Mixture
    crystal: Crystal
    T: Floats
    solvent: Floats

    @property
    def x(self) -> Floats:
        """The solid's mole fraction (...) in the saturated solution."""
        return self._figures(self._logit)["x"]

    @property
    def g_per_100g(self) -> Floats:
        """Grams (...) that dissolve in 100 g of the solvent; NaN without molar masses."""
        return self._figures(self._logit)["g_per_100g"]

    @property
    def liquid(self) -> Floats:
        """All mole fractions (..., n) of the saturated solution."""
        return liquid_at(self._shaped(self._logit), self.solvent)

    @property
    def oils_out(self) -> NDArray[np.bool_]:
        """Where (...) a second liquid forms before the solution is saturated with the solid."""
        return self._shaped((self._oiling[0] | self._layered) & np.isfinite(self._logit))

    @property
    def may_oil_out(self) -> NDArray[np.bool_]:
        """Where (...) one forms at the latest when it holds twice as much, as on quick cooling."""
        return self._shaped((self._oiling[1] | self._layered) & np.isfinite(self._logit))

    @property
    def Tm(self) -> float:
        """The melting point that was used, in K."""
        return self.crystal.Tm

    @property
    def Hfus(self) -> float:
        """The enthalpy of fusion that was used, in J/mol."""
        return self.crystal.Hfus

    def interval(self, level: float = 0.9) -> dict[str, Bounds]:
        """(low, high) of "x" and "g_per_100g", from the errors of gamma and of the melting data."""
        (T, solvent), ln_gamma = self._states, self.mixture.liquid.ln_gamma
        ln_a, ends, rows = self.crystal.ln_activity(T), [], self._layered
        error, here, shift = self._errors(as_level(level))
        for side in -1, 1:
            pushed = error._replace(size=-side * error.size)
            ends.append(_saturated(ln_gamma, T, solvent, ln_a + side * shift, pushed).logit)
            if rows.any():
                moved = np.minimum(ln_a + side * (here + shift), ln_a / 100)[rows]
                ends[-1][rows] = in_layers(
                    ln_gamma, T[rows], solvent[rows], moved, self._logit[rows]
                )
        low, high = np.minimum(ends[0], self._logit), np.maximum(ends[1], self._logit)
        lows, highs = (self._figures(np.where(ln_a >= 0, np.inf, end)) for end in (low, high))
        return {name: (lows[name], highs[name]) for name in lows}

    def to_frame(self) -> pd.DataFrame:
        """A row for each state."""
        import pandas as pd

        T, solvent = self._states
        shares = zip(self.mixture.names[1:], solvent.T, strict=True)
        figures = self._figures(self._logit) | {"oils_out": self.oils_out}
        return pd.DataFrame(
            {"T_K": T}
            | {f"solvent {name}": share for name, share in shares}
            | {name: np.ravel(values) for name, values in figures.items()}
        )

    @cached_property
    def _states(self) -> tuple[Floats, Floats]:
        return np.ravel(self.T), self.solvent.reshape(-1, self.solvent.shape[-1])

    @cached_property
    def _found(self) -> tuple[Saturated, Floats]:
        """The saturated single liquids, and the logits once those that split have done so."""
        (T, solvent), ln_gamma = self._states, self.mixture.liquid.ln_gamma
        single = _saturated(ln_gamma, T, solvent, ln_a := self.crystal.ln_activity(T))
        logit = single.logit.copy()
        mixed = np.flatnonzero((solvent.max(axis=1) < 1) & np.isfinite(logit))
        if len(rows := mixed[splits_at(ln_gamma, T[mixed], solvent[mixed], logit[mixed])]):
            logit[rows] = in_layers(ln_gamma, T[rows], solvent[rows], ln_a[rows], logit[rows])
        return single, logit

    @property
    def _logit(self) -> Floats:
        return self._found[1]

    @property
    def _layered(self) -> NDArray[np.bool_]:
        return self._found[0].logit != self._logit

    @cached_property
    def _oiling(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        return oiling(self.mixture.liquid.ln_gamma, *self._states, self._found[0])

    def _errors(self, level: float) -> tuple[VanLaar, Floats, Floats]:
        """The error of ln gamma along x, its value at saturation, and that of the solid's activity.

        They are scaled so that, at saturation, their sum is the half-width of both together.
        """
        T, solvent = self._states

        def margin(mixture: Mixture, T: Floats | float, x: Floats) -> Floats:
            low, high = mixture.ln_gamma_interval(T, x, level)
            return (high - low)[..., 0] / 2 + 1e-12

        # The error fades as the solute grows richer, so it is matched at two compositions.
        richer = np.clip(self._logit, -2.0, 1.0)
        both = liquid_at(np.array([richer - np.inf, richer]), solvent)
        dilute, rich = margin(self.mixture, T, both)
        error = VanLaar(dilute, np.maximum((np.sqrt(dilute / rich) - 1) * np.exp(-richer), 0.1))
        here = error.ln_gamma(liquid_at(self._logit, solvent))[:, 0]
        solid = NormalDist().inv_cdf((1 + level) / 2) * self.crystal.own_error(T)
        square = here**2 + solid**2
        if reference := self.crystal.reference:
            there, known = margin(*reference), reference.binary.compounds[1].identity
            same = solvent @ [one.identity == known for one in self.mixture.compounds[1:]]
            square = square + there**2 - 2 * _SAME_SOLVENT * same * here * there
            solid = np.hypot(solid, there)
        scale = np.sqrt(square) / (here + solid + 1e-300)
        return error._replace(size=scale * dilute), scale * here, scale * solid

    def _shaped(self, values: NDArray) -> NDArray:
        return values.reshape(np.shape(self.T))[()]

    def _figures(self, logit: Floats) -> dict[str, Floats]:
        compounds, solvent = self.mixture.compounds, self._states[1]
        known = all(one.molar_mass for one in compounds)
        masses = molar_masses(compounds) if known else np.full(len(compounds), np.nan)
        grams = 100 * np.exp(logit) * masses[0] / (solvent @ masses[1:])
        x = liquid_at(logit, solvent)[:, 0]
        return {"x": self._shaped(x), "g_per_100g": self._shaped(grams)}

    def _summary(self) -> tuple[str, dict[str, str]]:
        facts = {"T": f"{numbers(self.T)} K", "x": numbers(self.x)}
        facts["g per 100 g"] = numbers(self.g_per_100g)
        facts["solid"] = f"{self.Tm:.2f} K, {self.Hfus:.0f} J/mol ({self.crystal.source})"
        return "Solubility", facts

    def _is_small(self) -> bool:
        return np.size(self.T) <= 12


def solutions(
    mix: Mixture, crystal: Crystal, T: ArrayLike, solvent: ArrayLike | None
) -> Solubility:
    """The saturated solutions of a solid whose melting data are settled, without warnings."""
    count = len(mix.compounds) - 1
    shares = np.full(count, 1 / count) if solvent is None else solvent
    shares = as_fractions(shares, count, "the solvent's mole fractions, without the solid,")
    T = as_positive(T, "T", "K")
    if 0 in (shape := state_shape(T, shares)):
        raise InputError("give at least one temperature and one solvent")
    shares = np.broadcast_to(shares / shares.sum(axis=-1, keepdims=True), (*shape, count))
    return Solubility(mix, crystal, np.broadcast_to(T, shape)[()], shares)


def solubility(
    mix: Mixture,
    T: ArrayLike,
    solvent: ArrayLike | None = None,
    Tm: float | None = None,
    Hfus: float | None = None,
    *,
    measured: Measured | None = None,
) -> Solubility:
    """The solubility of the mixture's first component, a solid, in the others at T (...) in K.

    `solvent` (..., n - 1) holds their mole fractions without the solid, by default equal. `Tm` in K
    and `Hfus` in J/mol replace the tabulated melting data. So does `measured`, one solubility as
    (solvent, T, mole fraction).
    """
    if not isinstance(mix, Mixture) or len(mix.compounds) < 2:
        raise InputError("a solubility needs a Mixture of the solid and at least one solvent")
    result = solutions(mix, crystal_of(mix.compounds[0], mix.table, Tm, Hfus, measured), T, solvent)
    for caution in cautions(result):
        warnings.warn(caution, UnifacWarning, stacklevel=2)
    return result


def cautions(result: Solubility) -> list[str]:
    """What a user should know of these solutions: where there is no solid, or a second liquid."""
    name, T = result.mixture.names[0], np.ravel(result.T)
    melted, oils, layered = result.Tm <= T, np.ravel(result.oils_out), result._layered
    kinds = (
        (melted, f"{name} melts at {result.Tm:.2f} K, so there is no solid {{}}, and x is 1"),
        (layered, "the saturated solution is two liquids {}, and x is that of both together"),
        (
            oils & ~layered,
            f"{name} oils out {{}}: a second liquid forms before any crystals, and x is that of "
            "this oil; see the liquid split for what the solvent itself takes up",
        ),
        (
            np.ravel(result.may_oil_out) & ~oils,
            f"{name} may oil out {{}} if it is cooled quickly: the liquid splits at less than "
            "twice its solubility",
        ),
    )
    found = []
    for where, text in kinds:
        if where.any():
            span = " to ".join(dict.fromkeys(f"{T:.2f}" for T in (T[where].min(), T[where].max())))
            head, _, tail = text.rpartition("{}")
            some = " in some of these solvents" * bool(np.isin(T[~where], T[where]).any())
            found.append(f"{head}at {span} K{some}{tail}")
    return found
