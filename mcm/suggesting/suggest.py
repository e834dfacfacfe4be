"""Rank simple measurements by what they would tell about the user's mixture."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mcm.measurements import bundled_measurements
from mcm.scoring.systems import as_count
from mcm.suggesting.information import GroupTarget, Pair, Reading, Target
from mcm.suggesting.molecules import MoleculeTarget
from unifac.compounds import Component, Compound, groups_in
from unifac.compounds.constants import boiling_point, critical_temperature, melting_point
from unifac.compounds.vapor_pressure import vapor_pressure_of
from unifac.equilibrium.binodal import binary_split
from unifac.equilibrium.vapor import vapor_of
from unifac.errors import CompoundError, InputError, MissingParameterError, UnifacWarning
from unifac.mixture import Mixture
from unifac.screening.solvents import solvent_entries
from unifac.support.arrays import Floats, as_fractions, as_positive
from unifac.support.display import html_card
from unifac.support.files import PathLike
from unifac.support.units import ROOM_T
from unifac.tables import DEFAULT_TABLE, Table, TableLike
from unifac.tables.molecules.table import HybridTable

COLUMNS = ("measure", "component1", "component2", "T_K", "x1", "pairs", "narrowing", "together")

_LEAST_PAIR_SHARE = 0.02
_PROBES_PER_GROUP = 8
_FEWEST_PROBES = 4
_SIMPLE_GROUPS = 3
_HANDY_PRESSURES = (1e3, 3e5)
_STATES = np.array([[0.0, 1.0], [1.0, 0.0], [0.5, 0.5]])


@dataclass(frozen=True, eq=False, repr=False)
class Suggestions:
    """`measurements` has a row for each, the best first, and `pairs` one per uncertain pair.

    `narrowing` is the fraction of the mixture's posterior sd in ln gamma that a measurement alone
    would remove, and `together` that of all rows down to it. UNIFAC's own error is not part of it.
    """

    measurements: pd.DataFrame
    pairs: pd.DataFrame
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """A copy of `measurements`."""
        return self.measurements.copy()

    def __repr__(self) -> str:
        frames = (self.pairs, self.measurements)
        return "\n\n".join([*(f.to_string(index=False) for f in frames if len(f)), *self.notes])

    def _repr_html_(self) -> str:
        notes = {f"note {number}": note for number, note in enumerate(self.notes, 1)}
        frames = (frame for frame in (self.pairs, self.measurements) if len(frame))
        return html_card("What to measure next", notes, *frames)


def spanning_states(count: int) -> Floats:
    """Compositions that stand for a whole mixture: each pure liquid, and equal fractions."""
    return np.vstack([np.eye(count), np.full(count, 1 / count)])


def _is_liquid(compound: Compound, T: float) -> bool:
    """Liquid at T, under its own pressure if need be, and no gas on the shelf."""
    cas = compound.cas
    solid = (melting_point(cas) or 0) > T
    gas = (boiling_point(cas) or np.inf) < min(T, ROOM_T) or (critical_temperature(cas) or T) < T
    return not (solid or gas)


def _main_groups(compound: Compound) -> tuple[int, ...]:
    return compound.scheme.main_groups_of(compound.groups)


def _is_simple(compound: Compound) -> bool:
    return compound.cas is not None and len(_main_groups(compound)) <= _SIMPLE_GROUPS


def _listed(available: Iterable[Component] | PathLike | None, table: Table) -> list[Compound]:
    found = []
    for entry in solvent_entries(available):
        try:
            # Doubts about a common solvent that the user never named would only puzzle.
            with warnings.catch_warnings(action="ignore" if available is None else None):
                found.append(table.find_compound(entry.compound()))
        except CompoundError as error:
            if available is not None:
                warnings.warn(f"{entry.label} is left out: {error}", UnifacWarning, stacklevel=3)
    return found


def _often_measured(table: Table) -> list[Compound]:
    """The simple ones among the bundled compounds, the most measured first."""
    bundled = bundled_measurements()
    systems = bundled.frame[["component1", "component2"]].drop_duplicates()
    keys = systems.stack().value_counts().index
    known = (bundled.compounds[key] for key in keys if key in bundled.compounds)
    with warnings.catch_warnings(action="ignore", category=UnifacWarning):
        built = [table.find_compound(one) for one in known if groups_in(one, table.scheme)]
    # A compound whose groups only stand in for others would teach the table something false.
    return [compound for compound in built if _is_simple(compound) and not compound.doubt]


def _probes(group: int, listed: Sequence[Compound], spare: Sequence[Compound]) -> list[Compound]:
    """The listed compounds that are richest in a main group, and spare ones if those are few."""

    def share(compound: Compound) -> float:
        groups = _main_groups(compound)
        (area,) = compound.scheme.volumes_and_areas([compound.groups], groups)[1]
        return float(area[groups.index(group)] / area.sum()) if group in groups else 0.0

    found = sorted(filter(share, listed), key=share, reverse=True)[:_PROBES_PER_GROUP]
    distinct = {compound.identity: compound for compound in (*found, *filter(share, spare))}
    return list(distinct.values())[: max(len(found), _FEWEST_PROBES)]


def _binaries(
    mixture: Mixture, pairs: Sequence[Pair], T: float, available: Any
) -> Iterator[tuple[Compound, Compound]]:
    """Binaries that bring the two groups of some pair together."""
    table = mixture.table
    listed, spare = (
        [compound for compound in compounds if _is_liquid(compound, T)]
        for compounds in (
            _listed(available, table),
            _often_measured(table) if available is None else (),
        )
    )
    probes = {}
    for group in {group for pair in pairs for group in pair}:
        own = [c for c in mixture.compounds if group in _main_groups(c)]
        # A complicated component of the user's is the last resort: it may be scarce.
        probes[group] = [*filter(_is_simple, own), *_probes(group, listed, spare)] or own
    seen = set()
    for m, n in pairs:
        for first, second in product(probes[m], probes[n]):
            identity = frozenset((first.identity, second.identity))
            if len(identity) == 2 and identity not in seen:
                seen.add(identity)
                yield first, second


def _candidates(
    mixture: Mixture, T: float, states: Floats, available: Any
) -> tuple[Target, Iterable[tuple[Compound, Compound]]]:
    if isinstance(table := mixture.table, HybridTable):
        liquids = [compound for compound in _listed(available, table) if _is_liquid(compound, T)]
        molecules = MoleculeTarget(mixture, table, T, states, liquids)
        return molecules, molecules.binaries
    target = GroupTarget(mixture, T, states)
    pairs = target.uncertain_pairs()
    uncertain = [(p.m, p.n) for p in pairs.itertuples() if p.share >= _LEAST_PAIR_SHARE]
    return target, _binaries(mixture, uncertain, T, available) if uncertain else ()


def _pressure_weights(binary: Mixture, T: float) -> Floats | None:
    """d ln p / d ln gamma over the equimolar liquid, if that is one liquid at a handy pressure."""
    try:
        curves = [vapor_pressure_of(compound) for compound in binary.compounds]
        vapor = vapor_of(binary.table.vapor, binary.compounds)
    except CompoundError:
        return None
    if not all(curve.T_min <= T <= curve.T_max and not curve.doubt for curve in curves):
        return None
    kelvin, x = np.array([T]), _STATES[2]
    ln_p_sat = np.log([curve(kelvin) for curve in curves]).T
    ln_p, y = vapor.over(kelvin, np.log(x) + binary.ln_gamma(kelvin, x), ln_p_sat)
    handy = _HANDY_PRESSURES[0] < np.exp(ln_p[0]) < _HANDY_PRESSURES[1]
    if not handy or binary_split(binary.liquid.ln_gamma, kelvin).splits[0]:
        return None
    return np.asarray(y[0] / vapor.compressibility(kelvin, np.exp(ln_p), y))


def _options(target: Target, binary: Mixture, T: float) -> Iterator[tuple[list[Any], Reading]]:
    """The measurements that a binary allows, each as the start of a row and its reading."""
    first, second = binary.names
    liquid = [_is_liquid(compound, T) for compound in binary.compounds]
    y = _pressure_weights(binary, T) if all(liquid) else None
    rows = (["gamma_inf", first, second], ["gamma_inf", second, first], ["vle", first, second])
    weights = np.vstack([np.eye(2), _STATES[2] if y is None else y])
    readings = target.readings(binary, np.full(3, T), _STATES, weights)
    names = target.label(binary)
    possible = (liquid[1], liquid[0], y is not None)
    for row, x1, reading, keep in zip(rows, (0.0, 0.0, 0.5), readings, possible, strict=True):
        if keep:
            yield [*row, T, x1, names], reading


def _notes(mixture: Mixture, target: Target, found: bool) -> tuple[str, ...]:
    if not isinstance(target, GroupTarget):
        return ()
    if len(mixture.main_groups) == 1:
        return ("The mixture has only one main group, so no interaction enters it.",)
    if not target.pairs:
        return (
            f"Table {mixture.table.name!r} holds every pair of this mixture at its published "
            "value, so no other binary can tell it anything. Ask about the table "
            f"{mixture.table.scheme.fitted[1]!r}, or measure the mixture itself.",
        )
    if not found:
        pairs = ", ".join(mixture.table.scheme.pair_label(*pair) for pair in target.pairs)
        return (f"No binary of the available liquids brings {pairs} together.",)
    return ("UNIFAC's own error on the mixture narrows only if you measure the mixture itself.",)


def suggest(
    components: Iterable[Component] | Mixture,
    table: TableLike | None = None,
    *,
    T: float = ROOM_T,
    x: ArrayLike | None = None,
    available: Iterable[Component] | PathLike | None = None,
    count: int = 10,
) -> Suggestions:
    """Rank measurements on simple binaries by how much they would narrow a mixture's ln gamma.

    The mixture counts at T in K and the mole fractions x (..., n), or else over its whole range.
    The binaries pair its simple components and the `available` liquids: a list, a file, or else
    common solvents. `table` is `filled` unless it is given, or `components` is a `Mixture`.
    With `hybrid`, they are its own pairs, and those with a like liquid in the place of one.
    """
    if isinstance(components, Mixture):
        table = components.table if table is None else table
        components = components.compounds
    mixture = Mixture(components, DEFAULT_TABLE if table is None else table)
    size, count = len(mixture.compounds), as_count(count)
    if size < 2:
        raise InputError("name at least two components: a pure liquid has no uncertain gamma")
    if as_positive(T, "T", "K").ndim:
        raise InputError("give one temperature")
    states = spanning_states(size) if x is None else as_fractions(x, size).reshape(-1, size)
    mixture.ln_gamma(T, states)
    target, binaries = _candidates(mixture, float(T), states, available)
    options: list[tuple[list[Any], Reading]] = []
    for compounds in binaries:
        try:
            options += _options(target, Mixture(compounds, mixture.table), float(T))
        except MissingParameterError:
            continue
    scored = [(target.narrowing([reading]), row, reading) for row, reading in options]
    best = sorted(scored, key=lambda option: -option[0])[:count]
    rows = [
        [*row, alone, target.narrowing([reading for *_, reading in best[: rank + 1]])]
        for rank, (alone, row, _) in enumerate(best)
    ]
    return Suggestions(
        pd.DataFrame(rows, columns=list(COLUMNS)),
        target.uncertain_pairs(),
        _notes(mixture, target, bool(rows)),
    )
