"""Equations in activity coefficients, in the one form that Stan evaluates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mcm.inference.records import Layered, Places
from mcm.inference.sparse_unifac import Molecules, States, UnifacInputs, distinct, unifac_inputs
from unifac.models.unifac import UnifacKernel
from unifac.schemes import Interactions
from unifac.support.arrays import Floats


class MeasurementInputs(NamedTuple):
    """The data of `measurements.standata`."""

    unifac: UnifacInputs
    J: int
    constant: Floats
    sums: Layered
    linear: Layered


class Liquids(NamedTuple):
    """The `terms` (S,) of some molecules: each is a `component`'s gamma at T (S,) and x (S, n)."""

    terms: Places
    component: Places
    T: Floats
    x: Floats
    kernel: UnifacKernel
    groups: Places  # the table's rows for the kernel's columns


@dataclass(frozen=True, eq=False)
class Observations:
    """Equations, each a row of `frame`, and their terms, each a gamma at one of `states`.

    The residual of an equation is its `constant` plus the sum of factor ln gamma over its terms.
    Where its `measure` is "pressure", ln(sum of factor gamma) takes the place of that sum.
    """

    frame: pd.DataFrame
    equation: Places
    factor: Floats
    states: States
    molecules: Molecules

    @classmethod
    def of_table(
        cls, rows: pd.DataFrame, molecules: Molecules, table: Interactions
    ) -> Observations:
        """Equations that hold gamma of molecule `i`, at `x` in `j` and at `T`, as a table has it.

        Those four are columns of `rows`; any others are kept.
        """
        members = np.column_stack([rows.i, rows.j, rows.j])
        states = States(members, np.c_[rows.x, 1 - rows.x, 0 * rows.x], rows["T"].to_numpy())
        frame = rows.assign(measure="gamma", constant=0.0).reset_index(drop=True)
        plain = cls(frame, np.arange(len(rows)), np.ones(len(rows)), states, molecules)
        return replace(plain, frame=frame.assign(constant=-plain.residuals(table)))

    @classmethod
    def concat(cls, parts: Sequence[Observations]) -> Observations:
        """The equations of several parts that have the same molecules."""
        starts = np.cumsum([0] + [len(part.frame) for part in parts])
        return cls(
            pd.concat([part.frame for part in parts], ignore_index=True),
            np.concatenate([part.equation + starts[k] for k, part in enumerate(parts)]),
            np.concatenate([part.factor for part in parts]),
            States(*map(np.concatenate, zip(*(part.states for part in parts), strict=True))),
            parts[0].molecules,
        )

    def joined(self, other: Observations) -> Observations:
        """These equations, then those of `other`, which has molecules of its own."""
        (volume, area, power), added = self.molecules, other.molecules
        states = other.states._replace(members=other.states.members + len(volume))
        both = Molecules(np.r_[volume, added.volume], np.r_[area, added.area], power)
        return replace(self.concat([self, replace(other, states=states)]), molecules=both)

    def where(self, keep: pd.Series | np.ndarray) -> Observations:
        """The equations for which `keep` is true."""
        kept = np.asarray(keep)[self.equation]
        equation = (np.cumsum(np.asarray(keep)) - 1)[self.equation[kept]]
        states = States(*(values[kept] for values in self.states))
        frame = self.frame[np.asarray(keep)].reset_index(drop=True)
        return Observations(frame, equation, self.factor[kept], states, self.molecules)

    @property
    def _summed(self) -> np.ndarray:
        return np.asarray(self.frame.measure == "pressure")

    def liquids(self, table: Interactions) -> Iterator[Liquids]:
        """The terms, grouped by their molecules."""
        members, x, T = self.states
        volume, area, power = self.molecules
        sets = pd.DataFrame(np.sort(members))
        for terms in sets.groupby([0, 1, 2]).indices.values():
            own = np.unique(members[terms[0]])
            groups = np.flatnonzero(area[own].any(axis=0))
            kernel = UnifacKernel(volume[own], area[own][:, groups], table.among(groups), power)
            placed = members[terms][..., None] == own
            fractions = (x[terms][..., None] * placed).sum(axis=1)
            yield Liquids(terms, placed[:, 0].argmax(axis=1), T[terms], fractions, kernel, groups)

    def evaluated(self, table: Interactions) -> tuple[Floats, Floats]:
        """Each equation's residual (J,), and its slope by the ln gamma of each term."""
        ln_gamma, summed = np.empty(len(self.factor)), self._summed
        for terms, component, T, x, kernel, _ in self.liquids(table):
            ln_gamma[terms] = kernel.ln_gamma(T, x)[np.arange(len(T)), component]
        share = summed[self.equation]
        values = self.factor * np.exp(ln_gamma, out=ln_gamma, where=share)
        total = np.bincount(self.equation, values)
        slope = np.divide(values, total[self.equation], out=self.factor.copy(), where=share)
        return np.log(total, out=total, where=summed) + self.frame.constant.to_numpy(), slope

    def residuals(self, table: Interactions) -> Floats:
        """What Stan computes, in NumPy (J,)."""
        return self.evaluated(table)[0]

    def stan_inputs(self, fixed: Interactions, T_step: float = 0.0) -> MeasurementInputs:
        """Stan adds its interactions to the `fixed` ones. Rounding T to `T_step` K saves work."""
        T = (self.states.T / T_step).round().clip(1) * T_step if T_step else self.states.T
        states, place = distinct(self.states._replace(T=T))
        share, sums = self._summed[self.equation], np.flatnonzero(self._summed)
        # Stan needs a sum even where there is no pressure, so an unused one comes first.
        row = np.r_[0, 1 + np.searchsorted(sums, self.equation[share])]
        return MeasurementInputs(
            unifac_inputs(self.molecules, states, fixed),
            J=len(self.frame),
            constant=self.frame.constant.to_numpy(),
            sums=Layered.of(np.r_[1, self.factor[share]], row, np.r_[0, place[share]]),
            linear=Layered.of(
                np.r_[self.factor[~share], np.ones(len(sums))],
                np.r_[self.equation[~share], sums],
                np.r_[place[~share], len(states.T) + 1 + np.arange(len(sums))],
            ),
        )
