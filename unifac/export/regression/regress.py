"""From a mixture and a range of conditions to the parameters of every pair."""

import warnings
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from unifac.compounds.vapor_pressure import vapor_pressure_of
from unifac.equilibrium.diagram import Diagram
from unifac.equilibrium.model import one_value
from unifac.equilibrium.vapor import vapor_of
from unifac.errors import CompoundError, InputError, UnifacWarning
from unifac.export.regression.fitting import fit_pair
from unifac.export.regression.form import Form, checked_names
from unifac.export.regression.result import Part, Regression
from unifac.export.regression.target import Cut, PairTarget, temperatures
from unifac.export.regression.together import Targets, TripleTarget
from unifac.mixture import Mixture
from unifac.support.arrays import as_positive


def regress(
    mix: Mixture,
    model: str = "nrtl",
    p: float | None = None,
    T: ArrayLike | None = None,
    *,
    vapor: str | None = None,
    format: str | None = None,
) -> Regression:
    """Fit "nrtl", "uniquac" or "wilson" to the mixture's predictions, for every pair.

    The fit covers the boiling range at p in Pa, or T = (low, high) in K, or both together. It needs
    no guess, and warns of each azeotrope or liquid split that it loses or adds. `format` restricts
    it to what a simulator can store, which only "chemsep" needs.
    """
    model, format = checked_names(model, format)
    if not isinstance(mix, Mixture) or len(mix.compounds) < 2:
        raise InputError("a regression needs a Mixture of at least two components")
    if p is None and T is None:
        raise InputError(
            "say which temperatures matter: those of boiling at a pressure (--p 1atm, or p=101325 "
            "in Python), or a range (--T-range 20C 80C, or T=(293.15, 353.15))"
        )
    vapor_of(vapor := vapor or mix.table.vapor, mix.compounds)
    p, stated = None if p is None else one_value(p, "p", "Pa"), _stated_range(T)
    cuts = [] if p is None else [Cut("p", p, vapor)]
    cuts += [Cut("T", float(T), vapor) for T in dict.fromkeys(stated)]

    def part(rows: tuple[int, ...]) -> Mixture:
        return Mixture([mix.compounds[row] for row in rows], mix.table)

    rows = range(len(mix.compounds))
    binaries = {pair: part(pair) for pair in combinations(rows, 2)}
    diagrams = {pair: _diagrams(binary, cuts) for pair, binary in binaries.items()}
    reached = [*stated, *(T for each in diagrams.values() for d in each.values() for T in d.T)]
    T_range = float(min(reached)), float(max(reached))
    form = Form.of(model, format, mix.compounds, sum(T_range) / 2)
    pairs: dict[tuple[int, ...], PairTarget] = {
        pair: PairTarget(binary, temperatures(binary, T_range), diagrams[pair])
        for pair, binary in binaries.items()
    }
    triples = [
        TripleTarget(
            triple,
            part(triple),
            np.unique(T_range),
            tuple(c for c in cuts if all(c in diagrams[pair] for pair in combinations(triple, 2))),
        )
        for triple in combinations(rows, 3)
    ]
    targets = Targets(form, pairs, triples)
    fits = {pair: fit_pair(target, form.among(pair)) for pair, target in pairs.items()}
    free = np.array([values for values, _ in fits.values()])
    free, faults = targets.together(free, {pair: found for pair, (_, found) in fits.items()})

    parts = []
    for among, target in (pairs | {triple.rows: triple for triple in triples}).items():
        fitted = targets.fitted(free, among, target.mixture)
        parts.append(Part(among, target, fitted, target.deviation(fitted), tuple(faults[among])))
    result = Regression(mix, form, form.liquid(free), T_range, p, vapor, tuple(parts))
    for note in result.notes:
        warnings.warn(note, UnifacWarning, stacklevel=2)
    return result


def _stated_range(T: ArrayLike | None) -> list[float]:
    if T is None:
        return []
    ends = as_positive(T, "T", "K")
    if ends.shape not in ((), (1,), (2,)):
        raise InputError(f"T must be one temperature or (low, high), not of shape {ends.shape}")
    return [float(ends.min()), float(ends.max())]


def _diagrams(binary: Mixture, cuts: list[Cut]) -> dict[Cut, Diagram]:
    """The predicted diagrams. A stated temperature needs none, so there they may be missing."""
    diagrams = {}
    for cut in cuts:
        try:
            if cut.fixed == "T":
                for curve in map(vapor_pressure_of, binary.compounds):
                    if not curve.T_min <= cut.value <= curve.T_max:
                        raise CompoundError("no vapour pressure here")
            diagrams[cut] = cut.diagram(binary)
        except CompoundError as error:
            if cut.fixed == "p":
                raise CompoundError(
                    f"{error}. A fit over stated temperatures alone needs no vapour pressure"
                ) from None
    return diagrams
