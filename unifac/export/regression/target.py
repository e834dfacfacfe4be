"""What a table predicts for one pair of components, and how a fitted model differs from it."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from unifac.compounds import Compound
from unifac.equilibrium import pxy, txy
from unifac.equilibrium.diagram import Azeotrope, Diagram
from unifac.equilibrium.lle import miscibility_gaps
from unifac.equilibrium.model import ActivityModel
from unifac.equilibrium.raoult import Raoult
from unifac.equilibrium.stability import binary_curvature, binary_logits
from unifac.equilibrium.vle import Saturation, Unknown, saturate
from unifac.errors import UnifacWarning
from unifac.mixture import Mixture
from unifac.models.local_composition import LocalComposition
from unifac.support.arrays import Floats

_TEMPERATURES = 7
_CLOSING_K = 2.0
"""A fitted gap must close this near to the predicted T, or within a fortieth of the range."""
_DIAGRAM_POINTS = 21
_EVEN = np.column_stack([np.linspace(0, 1, 21), np.linspace(1, 0, 21)])


@contextmanager
def said_before() -> Iterator[None]:
    """Silence warnings on vapour pressures, which the prediction itself has given."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnifacWarning)
        yield


@dataclass(frozen=True, eq=False)
class Fitted:
    """A fitted liquid with its compounds, as the solvers take it."""

    liquid: LocalComposition
    compounds: tuple[Compound, ...]

    def ln_gamma(self, T: Floats, x: Floats) -> Floats:
        """ln gamma (..., n)."""
        return self.liquid.ln_gamma(T, x)


class Cut(NamedTuple):
    """A section through the boiling surface: `fixed` is "p" or "T", at `value` in Pa or K."""

    fixed: str
    value: float
    vapor: str

    def diagram(self, model: ActivityModel, points: int = _DIAGRAM_POINTS) -> Diagram:
        """The T-x-y or p-x-y diagram of a binary."""
        return (txy if self.fixed == "p" else pxy)(model, self.value, points, vapor=self.vapor)

    def boiling(self, model: ActivityModel, x: Floats) -> Saturation:
        """The bubble points of liquids x (S, n)."""
        unknown: Unknown = "T" if self.fixed == "p" else "p"
        return _bubble_points(model, unknown, np.full(len(x), self.value), x, self.vapor)

    def __str__(self) -> str:
        return f"{self.value / 1e3:.6g} kPa" if self.fixed == "p" else f"{self.value:.2f} K"


def _bubble_points(
    model: ActivityModel, unknown: Unknown, given: Floats, x: Floats, vapor: str
) -> Saturation:
    """As in a diagram, which has warned if a heavy partner takes a component past its Tc."""
    states = saturate(Raoult.of(model, vapor), "bubble", unknown, given, x)
    return Saturation.of(model, states, given.shape, "bubble", unknown, vapor)


def temperatures(binary: Mixture, T_range: tuple[float, float]) -> Floats:
    """Those at which a pair is fitted: even steps, and either side of where a gap closes."""
    fine = np.linspace(*T_range, 61)
    splits = binary_curvature(binary.liquid.ln_gamma, fine, binary_logits(161)).min(axis=1) < 0
    closing = np.flatnonzero(np.diff(splits))
    middle, reach = (fine[closing] + fine[closing + 1]) / 2, max(np.ptp(fine) / 40, _CLOSING_K)
    even = np.linspace(*T_range, _TEMPERATURES)
    even = even[(np.abs(even[:, None] - middle) > reach).all(axis=1)]
    return np.unique(np.r_[even, middle - reach, middle + reach])


def single_liquids(
    x1: Floats, count: int, gaps: tuple[NDArray[np.intp], Floats]
) -> NDArray[np.bool_]:
    """Whether each x1 (X,) lies outside the `miscibility_gaps` at each of `count` temperatures."""
    single = np.ones((count, len(x1)), dtype=bool)
    for row, ends in zip(*gaps, strict=True):
        single[row] &= (x1 <= ends[0, 0]) | (x1 >= ends[1, 0])
    return single


def sizes_of(ln_gamma: Floats, boiling: Sequence[tuple[Floats, Floats]]) -> dict[str, float]:
    """The mean and largest deviations, from those in ln gamma and those in T and y of each cut."""
    T, y = ([np.ravel(errors[k]) for errors in boiling] or [np.full(1, np.nan)] for k in (0, 1))
    sizes: dict[str, float] = {}
    for name, values in ("ln_gamma", ln_gamma), ("T", np.concatenate(T)), ("y", np.concatenate(y)):
        sizes |= {name: float(np.abs(values).mean()), f"{name}_max": float(np.abs(values).max())}
    return sizes


def boiling_errors(predicted: Saturation, fitted: Fitted, vapor: str) -> tuple[Floats, Floats]:
    """The fit's T (S,) in K and y (S, n) less the predicted ones, at the same p and x."""
    found = _bubble_points(fitted, "T", predicted.p, predicted.x, vapor)
    return found.T - predicted.T, found.y - predicted.y


@dataclass(frozen=True, eq=False)
class PairTarget:
    """A binary over the temperatures `T` (K,) in K, with its predicted diagram at each cut."""

    mixture: Mixture
    T: Floats
    diagrams: dict[Cut, Diagram]

    @cached_property
    def gaps(self) -> tuple[NDArray[np.intp], Floats]:
        """The index in T (G,) and the two liquids (G, 2, 2) of each predicted gap."""
        return miscibility_gaps(self.mixture.liquid.ln_gamma, self.T)

    def faults(self, fitted: Fitted) -> list[str]:
        """Each azeotrope or liquid split that the fit loses or adds, in words."""
        faults = []
        ours, theirs = (
            np.bincount(rows, minlength=len(self.T))
            for rows, _ in (self.gaps, miscibility_gaps(fitted.ln_gamma, self.T))
        )
        for verb, wrong in ("loses the", theirs < ours), ("adds a", theirs > ours):
            if wrong.any():
                span = dict.fromkeys(f"{T:.1f}" for T in self.T[wrong][[0, -1]])
                faults.append(f"{verb} liquid split at {' to '.join(span)} K")
        for cut, predicted in self.diagrams.items():
            with said_before():
                found = cut.diagram(fitted)
            if not faults and len(found.gaps) != len(predicted.gaps):
                verb = "adds a" if len(found.gaps) > len(predicted.gaps) else "loses the"
                faults.append(f"{verb} split of the boiling liquid at {cut}")
            if (kinds := in_words(found.azeotropes)) != (wanted := in_words(predicted.azeotropes)):
                faults.append(f"has {kinds} at {cut}, where the table has {wanted}")
        return faults

    def ln_gamma_errors(self, fitted: Fitted) -> Floats:
        """Those (S, 2) of the stable liquids among 21 evenly spaced ones at each temperature."""
        T = self.T[:, None]
        errors = fitted.ln_gamma(T, _EVEN) - self.mixture.liquid.ln_gamma(T, _EVEN)
        return np.asarray(errors[single_liquids(_EVEN[:, 0], len(T), self.gaps)])

    def deviation(self, fitted: Fitted) -> dict[str, float]:
        """Mean and largest absolute deviations, at 21 evenly spaced compositions."""
        boiling = [
            boiling_errors(cut.boiling(self.mixture, _EVEN[1:-1]), fitted, cut.vapor)
            for cut in self.diagrams
        ]
        return sizes_of(self.ln_gamma_errors(fitted), boiling)


def in_words(azeotropes: Sequence[Azeotrope]) -> str:
    """The kinds of these azeotropes."""
    return " and ".join(f"a {found.kind}" for found in azeotropes) or "no azeotrope"
