"""Which measured points a table can be trained and scored on, and why not the others."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mcm.measurements.bundled import in_sound_set
from mcm.measurements.collection import (
    COLUMNS,
    COMPONENTS,
    TERNARY_KINDS,
    Measurements,
    fraction_columns,
    keys_in,
)
from mcm.measurements.naming import CANNOT_BUILD, further_compounds
from unifac.compounds import Compound, find_compound
from unifac.compounds.compound import Nearest
from unifac.compounds.constants import critical_temperature
from unifac.compounds.pure import fusion
from unifac.compounds.vapor_pressure import vapor_pressure_of
from unifac.errors import CompoundError, UnifacWarning
from unifac.schemes import ORIGINAL, Scheme
from unifac.support.arrays import Floats

_ORDERED_KINDS = ("gamma_inf", "solubility")


@dataclass(frozen=True, eq=False)
class Batch:
    """All points of two or three compounds in one order; `rows` are positions in `Points.frame`.

    `volume` (n,) and `area` (n, G) are what `UnifacKernel` takes, over `main_groups`.
    """

    compounds: tuple[Compound, ...]
    rows: NDArray[np.intp]
    main_groups: tuple[int, ...]
    volume: Floats
    area: Floats

    @property
    def first(self) -> Compound:
        """Component 1."""
        return self.compounds[0]

    @property
    def second(self) -> Compound:
        """Component 2."""
        return self.compounds[1]


@dataclass(frozen=True, eq=False)
class Points:
    """The usable points of some measurements, with `compounds` in the groups of `scheme`.

    `frame` has the columns of `Measurements.frame`, and besides:

    - `pair`, the sorted keys of its compounds, and `system`, the same but for a solute first;
    - `gap`, if it needs a pair that the published table lacks, and `nearest`, if a compound has
      only the nearest groups;
    - for VLE, `psat1_Pa` to `psat3_Pa`; `extrapolated`, if one is beyond its correlation's range;
      and `doubtful_psat`, if one may be wrong, so that the point is scored but not trained on.

    `dropped` has a row for each point that is not usable, and `inputs` describes the files.
    """

    frame: pd.DataFrame
    compounds: Mapping[str, Compound]
    dropped: pd.DataFrame
    inputs: tuple[dict[str, Any], ...] = ()
    scheme: Scheme = ORIGINAL

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def left_out(self) -> pd.DataFrame:
        """Columns kind, reason, points, and the number of systems that these points belong to."""
        return count_points(self.dropped, ["kind", "reason"])

    def where(self, keep: pd.Series | np.ndarray) -> Points:
        """The points for which `keep`, a mask over `frame`, is true."""
        return replace(self, frame=self.frame[np.asarray(keep)].reset_index(drop=True))

    def of_kind(self, *kinds: str) -> Points:
        """The points of these kinds."""
        return self.where(self.frame.kind.isin(kinds))

    def fractions(self, phase: str, rows: NDArray[np.intp] | slice = slice(None)) -> Floats:
        """Mole fractions (rows, n) of `x`, `y` or `x_other`, in rows that all have n components."""
        frame = self.frame.iloc[rows]
        if (frame.component3 != "").any():
            return frame[fraction_columns(phase)].to_numpy(float)
        first = frame[fraction_columns(phase)[0]].to_numpy(float)
        return np.stack([first, 1 - first], axis=-1)

    def batches(self) -> Iterator[Batch]:
        """The points grouped by their components, whatever their kind."""
        for keys, rows in self.frame.groupby(list(COMPONENTS)).indices.items():
            compounds = tuple(self.compounds[key] for key in keys if key)
            molecules = [compound.groups for compound in compounds]
            groups = self.scheme.main_groups_of(*molecules)
            yield Batch(compounds, rows, groups, *self.scheme.volumes_and_areas(molecules, groups))


def count_points(frame: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The number of points and of systems for each value of the columns `by`."""
    return frame.groupby(by).system.agg(points="size", systems="nunique").reset_index()


@cache
def gap_pairs(groups: tuple[int, ...], scheme: Scheme = ORIGINAL) -> tuple[tuple[int, int], ...]:
    """The pairs among these (sorted) main groups that the published table lacks."""
    return tuple(pair for pair in combinations(groups, 2) if not scheme.is_published(*pair))


def _in_scheme(measurements: Measurements, scheme: Scheme, nearest: bool) -> dict[str, Compound]:
    """The compounds of these points that the scheme can build, with its groups."""
    # A list that leaves out a compound's groups thereby keeps it out of original UNIFAC.
    is_open = nearest or scheme is not ORIGINAL
    known = {
        k: c for k, c in measurements.structures.items() if is_open or k in further_compounds()
    }
    known |= measurements.compounds
    built = {}
    allowed: Nearest = "completed" if nearest else False
    with warnings.catch_warnings(action="ignore", category=UnifacWarning):
        for key in sorted(keys_in(measurements.frame) & known.keys()):
            try:
                built[key] = find_compound(known[key], scheme=scheme, nearest=allowed)
            except CompoundError:
                continue
    return built


class _Sieve:
    """Keeps, for each point, the first reason that rules it out."""

    def __init__(self, frame: pd.DataFrame, names: Mapping[str, str]) -> None:
        self.frame, self.names = frame, names
        self.usable = np.ones(len(frame), dtype=bool)
        self.reason, self.detail = np.full((2, len(frame)), "", dtype=object)

    def drop(self, mask: pd.Series | np.ndarray, reason: str, detail: str = "") -> None:
        """`detail` is a text, or the column that has the compound at fault."""
        hit = self.usable & np.asarray(mask)
        self.reason[hit], self.detail[hit], self.usable[hit] = reason, detail, False
        if detail in COMPONENTS:
            self.detail[hit] = [self.names.get(k, k) for k in self.frame[detail][hit].tolist()]


def _add_vapor_pressures(sieve: _Sieve, compounds: Mapping[str, Compound]) -> None:
    frame = sieve.frame
    T, is_vle = frame.T_K.to_numpy(), frame.kind.isin(("vle", "vle_ternary")).to_numpy()
    outside, doubtful = np.zeros((2, len(frame)), dtype=bool)
    for column in COMPONENTS:
        wanted = is_vle & sieve.usable & (frame[column] != "").to_numpy()
        positions = np.flatnonzero(wanted)
        pressure, is_gas = np.full(len(frame), np.nan), np.zeros(len(frame), dtype=bool)
        for key, found in frame[column][wanted].groupby(frame[column][wanted]).indices.items():
            rows = positions[found]
            is_gas[rows] = T[rows] > (critical_temperature(compounds[key].cas) or np.inf)
            try:
                curve = vapor_pressure_of(compounds[key])
            except CompoundError:
                continue
            rows = rows[~is_gas[rows]]
            pressure[rows] = curve(T[rows])
            outside[rows] |= (T[rows] < curve.T_min) | (T[rows] > curve.T_max)
            doubtful[rows] |= bool(curve.doubt)
        sieve.drop(is_gas, "a compound is above its critical temperature", column)
        is_known = (pressure > 0) & np.isfinite(pressure)
        sieve.drop(wanted & ~is_known, "a compound has no vapour pressure", column)
        frame[f"psat{column[-1]}_Pa"] = pressure
    frame["extrapolated"], frame["doubtful_psat"] = outside, doubtful


def _add_melting(sieve: _Sieve, compounds: Mapping[str, Compound]) -> None:
    frame = sieve.frame
    is_solid = (frame.kind == "solubility") & sieve.usable
    melting = ["Tm_K", "Hfus_J_mol"]
    solids = frame.component1[is_solid & frame[melting].isna().any(axis=1)]
    tabulated = {key: fusion(compounds[key]) for key in solids.unique()}
    for column, values in zip(melting, ("T", "H"), strict=True):
        found = solids.map({key: getattr(each, values) for key, each in tabulated.items()})
        frame[column] = frame[column].fillna(found.astype(float))
    unknown = is_solid & frame[melting].isna().any(axis=1)
    sieve.drop(unknown, "a solid has no melting point or enthalpy of fusion", "component1")
    sieve.drop(
        is_solid & (frame.Tm_K < frame.T_K), "a solid is above its melting point", "component1"
    )


def usable_points(
    measurements: Measurements,
    all_groups: bool = False,
    *,
    scheme: Scheme = ORIGINAL,
    nearest: bool = False,
) -> Points:
    """Apply the rules that training and scoring share. None of them looks at a prediction.

    Every compound needs subgroups, within the scheme's completed main groups unless `all_groups`.
    With `nearest`, the nearest of those subgroups will do. The data set must belong to the
    benchmark, or be kept out of it only for want of subgroups. The liquid must be a mixture. VLE
    needs all vapour pressures, so no compound may be above its critical temperature. A solubility
    needs the solid's melting properties.
    """
    frame = measurements.frame.reset_index(drop=True)
    compounds = _in_scheme(measurements, scheme, nearest)
    main_groups = {key: scheme.main_groups_of(found.groups) for key, found in compounds.items()}
    # What depends on the components alone is worked out once for each of their combinations.
    codes, combined = pd.MultiIndex.from_frame(frame[list(COMPONENTS)]).factorize()
    mixtures = [tuple(filter(None, keys)) for keys in combined]

    def of_mixtures(function: Callable[[tuple[str, ...]], Any], dtype: type) -> np.ndarray:
        return np.array(list(map(function, mixtures)), dtype=dtype)[codes]

    def has_gap(keys: tuple[str, ...]) -> bool:
        groups = {group for key in keys for group in main_groups.get(key, ())}
        return bool(gap_pairs(tuple(sorted(groups)), scheme))

    pair = pd.Series(of_mixtures(lambda keys: " | ".join(sorted(keys)), object), dtype=str)
    frame["system"] = pair.mask(frame.kind.isin(_ORDERED_KINDS), of_mixtures(" | ".join, object))
    frame["pair"], frame["gap"] = pair, of_mixtures(has_gap, bool)
    stand_ins = {key for key, found in compounds.items() if found.approximate}
    frame["nearest"] = of_mixtures(lambda keys: not stand_ins.isdisjoint(keys), bool)

    names = {key: why.removeprefix(CANNOT_BUILD) for key, why in measurements.unusable.items()}
    known = {**measurements.structures, **measurements.compounds}
    sieve = _Sieve(frame, names | {key: compound.name for key, compound in known.items()})
    # Groups of doubtful chemistry serve for the user's own data, who is warned, but no other.
    loose = [] if nearest else [key for key, found in compounds.items() if found.doubt]
    for column in COMPONENTS:
        unknown = ~frame[column].isin([*compounds, *[""] * (column == "component3")])
        unknown |= frame[column].isin(loose) & (frame.origin != COLUMNS["origin"])
        sieve.drop(unknown, "a compound is unknown or has no subgroups", column)
    beyond = [key for key, groups in main_groups.items() if not scheme.completes(groups)]
    for column in () if all_groups or nearest else COMPONENTS:
        reason = f"a compound has a main group above {scheme.completed[-1]}"
        sieve.drop(frame[column].isin(beyond), reason, column)
    doubted = "inconsistent or unchecked sets, gas solubilities"
    admitted = frame.benchmark.astype(bool)
    if frame.nearest.any():
        admitted |= frame.nearest & in_sound_set(frame)
    sieve.drop(~admitted, "the data set is outside the benchmark", doubted)
    sieve.drop(frame.x1.isna(), "no liquid composition")
    pure = ~frame.kind.isin(("gamma_inf", *TERNARY_KINDS)) & ((frame.x1 <= 0) | (frame.x1 >= 1))
    pure |= (frame.kind == "vle_ternary") & (frame[fraction_columns("x")] >= 1).any(axis=1)
    sieve.drop(pure | of_mixtures(lambda keys: len(set(keys)) < len(keys), bool), "a pure liquid")
    _add_vapor_pressures(sieve, compounds)
    _add_melting(sieve, compounds)

    kept = frame[sieve.usable].reset_index(drop=True)
    used = {key: compounds[key] for key in sorted(keys_in(kept))}
    dropped = frame[["kind", "system"]].assign(reason=sieve.reason, detail=sieve.detail)
    dropped = dropped[~sieve.usable]
    if len(unread := measurements.skipped.reason.rename("detail").to_frame()):
        dropped = pd.concat(
            [dropped, unread.assign(kind="-", reason="unused rows or blocks of a file")]
        )
    return Points(kept, used, dropped.reset_index(drop=True), measurements.inputs, scheme)
