"""An isothermal batch reactor of constant volume, with gamma recomputed at every stage.

The method is that of Heynderickx (2019, Int. J. Mol. Sci. 20, 3819, doi:10.3390/ijms20153819).
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from unifac.compounds import Component
from unifac.compounds.critical import warn_if_supercritical
from unifac.equilibrium.lle import liquid_split
from unifac.equilibrium.model import one_value
from unifac.errors import ConvergenceError, ExtrapolationWarning, InputError, UnifacWarning
from unifac.kinetics.integration import METHODS, adaptive, checked_rk4
from unifac.kinetics.network import Network, Species
from unifac.kinetics.reaction import Reaction, checked_number
from unifac.mixture import Mixture
from unifac.support.arrays import Floats, as_floats
from unifac.tables import DEFAULT_TABLE, TableLike

if TYPE_CHECKING:
    import pandas as pd

BASES = ("concentration", "mole fraction")
DEFAULT_POINTS = 101

_STABILITY_SAMPLES = 6
_COLDEST_K = 200.0


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory:
    """Concentrations (t, n) at the times `t`, in the units of the input."""

    mixture: Mixture
    T: float
    t: Floats
    concentrations: Floats
    gamma: Floats
    """The activity coefficients (t, n) in the rates: all one if `activities` is False."""
    activities: bool
    method: str
    error_estimate: float | None
    """RK4's largest error in any concentration; None for the adaptive methods."""

    @property
    def names(self) -> list[str]:
        """Each species, as it was first written."""
        return self.mixture.names

    def __getitem__(self, name: str) -> Floats:
        """The concentration (t,) of one species."""
        if name not in self.names:
            raise InputError(f"no species {name!r}; there are {', '.join(self.names)}")
        return self.concentrations[:, self.names.index(name)]

    def to_frame(self) -> pd.DataFrame:
        """The column `t`, and one for the concentration of each species."""
        import pandas as pd

        values = np.column_stack([self.t, self.concentrations])
        return pd.DataFrame(values, columns=["t", *self.names])

    def compare(self, ideal: Trajectory, time_unit: str = "", unit: str = "") -> pd.DataFrame:
        """Time, concentrations and gammas, beside the concentrations of an ideal run."""
        import pandas as pd

        t, C = (f" ({text})" if text else "" for text in (time_unit, unit))
        # Each header starts with our own word, so a spreadsheet cannot take a name for a formula.
        forms = ("C", C), ("gamma", ""), ("ideal C", C)
        header = [f"t{t}", *(f"{word} {name}{end}" for word, end in forms for name in self.names)]
        values = np.column_stack([self.t, self.concentrations, self.gamma, ideal.concentrations])
        return pd.DataFrame(values, columns=header)

    def __repr__(self) -> str:
        final = ", ".join(f"{name} {self[name][-1]:.4g}" for name in self.names)
        return f"<Trajectory at {self.T:g} K; at t = {self.t[-1]:g}: {final}>"

    def _repr_html_(self) -> str:
        from unifac.support.display import html_card

        facts = {"T": f"{self.T:g} K", "method": self.method, "gamma": "1"}
        if self.activities:
            label = self.mixture.table.scheme.pair_label
            labels = ", ".join(label(*pair) for pair in self.mixture.predicted_pairs)
            facts["gamma"] = f"UNIFAC, table {self.mixture.table.name}"
            facts["predicted pairs"] = labels or "none"
        return html_card("Batch reactor", facts, self.to_frame())


def react(
    reactions: Reaction | Iterable[Reaction],
    initial: Mapping[str, float],
    T: float,
    t: ArrayLike,
    table: TableLike = DEFAULT_TABLE,
    *,
    species: Mapping[str, Component] | None = None,
    activities: bool = True,
    basis: str = "concentration",
    method: str = "LSODA",
    step: float | None = None,
) -> Trajectory:
    """Follow reactions at T in K from the `initial` concentrations, the solvent's included.

    `t` is the duration, or the rising times to report; concentrations and times may have any unit
    that the constants agree with. `species` says what a name of your own stands for. An activity
    is gamma C, or gamma x with `basis="mole fraction"`; `activities=False` sets gamma to one.
    `method` is "RK4" with a fixed `step`, or SciPy's LSODA, BDF, Radau, RK45 or DOP853.
    """
    T, times, method = one_value(T, "T", "K"), _times(t), _method(method, step)
    if basis not in BASES:
        raise InputError(f"unknown basis {basis!r}; use {' or '.join(map(repr, BASES))}")
    listed = list(reactions) if isinstance(reactions, Iterable) else [reactions]
    if not listed or not all(isinstance(reaction, Reaction) for reaction in listed):
        raise InputError('give at least one reaction, as unifac.Reaction("A + B -> C", k=0.1)')
    known, start = _species_and_start(listed, initial, {} if species is None else species)
    network, mixture = Network.of(listed, known), Mixture(known.compounds, table)
    if activities:
        mixture.ln_gamma(T, start / start.sum())  # refuses a temperature at which gamma overflows
        warn_if_supercritical(mixture.compounds, T)
        if T < _COLDEST_K:
            message = f"{T:g} K is far below UNIFAC's range; a bare temperature is in kelvin"
            warnings.warn(message, ExtrapolationWarning, stacklevel=2)

    def gamma(x: Floats) -> Floats:
        return np.exp(mixture.liquid.ln_gamma(T, x)) if activities else np.ones_like(x)

    def slope(C: Floats) -> Floats:
        # A stage may overshoot zero slightly, where neither UNIFAC nor a fractional order holds.
        C = np.maximum(C, 0.0)
        x = C / C.sum()
        return network.production(gamma(x) * (C if basis == "concentration" else x))

    with np.errstate(all="ignore"):
        if step is None:
            path, error = adaptive(slope, start, times, method), None
        else:
            path, error = checked_rk4(slope, start, times, checked_number(step, "the step"))
    negative = path < -1e-6 * np.maximum(start, path.max(axis=0)) - 1e-12 * start.max()
    if step is None and negative.any():
        row, column = np.argwhere(negative)[0]
        raise InputError(
            f"{mixture.names[column]} runs out before t = {times[row]:g} and is still consumed; "
            "give it an order above zero, or stop earlier"
        )
    path = np.maximum(path, 0.0)
    x = path / path.sum(axis=1, keepdims=True)
    if network.constants.any() and not network.rates(np.sign(start)).any():
        message = "nothing reacts: every reaction lacks a reactant in the initial concentrations"
        warnings.warn(message, UnifacWarning, stacklevel=2)
    if activities:
        _warn_if_split(mixture, T, times, x)
    return Trajectory(mixture, T, times, path, gamma(x), activities, method, error)


def _times(t: ArrayLike) -> Floats:
    times = as_floats(t, "t")
    if times.ndim == 0:
        return np.linspace(0.0, checked_number(float(times), "the duration"), DEFAULT_POINTS)
    if not (
        times.ndim == 1
        and times.size
        and times[0] >= 0
        and 0 < times[-1] < np.inf
        and np.all(np.diff(times) > 0)
    ):
        raise InputError("the times must be a list of finite numbers that rise from zero or later")
    return times


def _method(method: str, step: float | None) -> str:
    proper = {name.lower(): name for name in METHODS}.get(str(method).lower())
    if proper is None:
        raise InputError(f"unknown method {method!r}; use {', '.join(METHODS)}")
    if proper == "RK4" and step is None:
        raise InputError("the method RK4 needs a step")
    if proper != "RK4" and step is not None:
        raise InputError(f"{proper} chooses its own steps; a step goes with the method RK4")
    return proper


def _species_and_start(
    reactions: list[Reaction], initial: Mapping[str, float], definitions: Mapping[str, Component]
) -> tuple[Species, Floats]:
    if not isinstance(initial, Mapping) or not isinstance(definitions, Mapping):
        raise InputError('give `initial` and `species` by name, as in {"ethanol": 8.5}')
    species = Species(definitions)
    for reaction in reactions:
        for label in (*reaction.reactants, *reaction.products):
            species.position(label)
    given: dict[int, str] = {}
    for label, value in initial.items():
        checked_number(value, f"the initial concentration of {label}", zero=True)
        if (other := given.setdefault(species.position(label), label)) != label:
            raise InputError(f"{other!r} and {label!r} are one species; give it one concentration")
    count = len(species.compounds)
    for reaction in reactions:
        for label in reaction.orders or {}:
            if species.position(label) >= count:
                raise InputError(f"{label!r} has an order, but is in no equation and not present")
    start = species.vector(initial)
    if not start.any():
        raise InputError("the reactor is empty: give the initial concentrations, the solvent's too")
    return species, start


def _warn_if_split(mixture: Mixture, T: float, times: Floats, x: Floats) -> None:
    # Samples are spread by the change in composition, since most of it may happen early.
    travelled = np.abs(np.diff(x, axis=0, prepend=x[:1])).sum(axis=1).cumsum()
    marks = np.linspace(0, travelled[-1], _STABILITY_SAMPLES)
    for row in np.unique(travelled.searchsorted(marks)):
        try:
            if len(liquid_split(mixture, T, x[row]).phases) == 1:
                continue
            finding = "UNIFAC splits this liquid in two"
        except ConvergenceError:
            finding = "the test for a second liquid did not converge"
        message = f"{finding} at t = {times[row]:g}, and the reactor assumes one phase"
        warnings.warn(message, UnifacWarning, stacklevel=3)
        return
