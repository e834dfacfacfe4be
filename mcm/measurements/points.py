"""Which measured points a table can be trained and scored on, and why not the others."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mcm.measurements.collection import Measurements
from unifac.compounds import Compound
from unifac.compounds.critical import critical_temperature
from unifac.compounds.vapor_pressure import vapor_pressure_of
from unifac.errors import CompoundError
from unifac.groups import COMPLETED_GROUPS, main_groups_of, volumes_and_areas
from unifac.support.arrays import Floats
from unifac.tables.published import is_published

DROPPED_COLUMNS = ("kind", "system", "reason", "detail")


@dataclass(frozen=True, eq=False)
class PairBatch:
    """All points of one ordered pair of compounds; `rows` are positions in `Points.frame`.

    `volume` (2,) and `area` (2, G) are what `UnifacKernel` takes, over `main_groups`.
    """

    first: Compound
    second: Compound
    rows: NDArray[np.intp]
    main_groups: tuple[int, ...]
    volume: Floats
    area: Floats


@dataclass(frozen=True, eq=False)
class Points:
    """The usable points of some measurements.

    `frame` has the columns of `Measurements.frame`, and besides: `psat1_Pa` and `psat2_Pa` (VLE
    only); `extrapolated`, true if either is beyond its correlation's range; `system`, which names
    the pair of compounds within a kind (ordered for gamma_inf, otherwise not); and `gap`, true if
    the system needs a pair that the public table lacks.
    `dropped` has a row for each point that is not usable, and `inputs` describes the files.
    """

    frame: pd.DataFrame
    compounds: Mapping[str, Compound]
    dropped: pd.DataFrame
    inputs: tuple[dict[str, Any], ...] = ()

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def left_out(self) -> pd.DataFrame:
        """Columns kind, reason, points, and the number of systems that these points belong to."""
        return count_points(self.dropped, ["kind", "reason"])

    def where(self, keep: pd.Series | np.ndarray) -> Points:
        """The points for which `keep`, a mask over `frame`, is true."""
        frame = self.frame[np.asarray(keep)].reset_index(drop=True)
        return Points(frame, self.compounds, self.dropped, self.inputs)

    def batches(self) -> Iterator[PairBatch]:
        """The points grouped by (component1, component2), whatever their kind."""
        for (key1, key2), rows in self.frame.groupby(["component1", "component2"]).indices.items():
            first, second = self.compounds[key1], self.compounds[key2]
            molecules = (first.groups, second.groups)
            groups = main_groups_of(*molecules)
            yield PairBatch(first, second, rows, groups, *volumes_and_areas(molecules, groups))


def count_points(frame: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The number of points and of systems for each value of the columns `by`."""
    counts = frame.groupby(by).system.agg(points="size", systems="nunique")
    return counts.reset_index()


@cache
def gap_pairs(main_groups: tuple[int, ...]) -> tuple[tuple[int, int], ...]:
    """The pairs among these (sorted) main groups that the public table lacks."""
    return tuple(pair for pair in combinations(main_groups, 2) if not is_published(*pair))


def _system_ids(frame: pd.DataFrame) -> list[str]:
    columns = (frame[name].tolist() for name in ("kind", "component1", "component2"))
    return [
        f"{one} | {two}" if kind == "gamma_inf" or one <= two else f"{two} | {one}"
        for kind, one, two in zip(*columns, strict=True)
    ]


def _vapor_pressures(
    frame: pd.DataFrame, column: str, compounds: Mapping[str, Compound], wanted: NDArray[np.bool_]
) -> tuple[Floats, NDArray[np.bool_]]:
    """Vapour pressure in Pa of the compound in `column`, and whether it is extrapolated.

    It is NaN if unknown or not `wanted`.
    """
    pressure, T = np.full(len(frame), np.nan), frame.T_K.to_numpy()
    outside = np.zeros(len(frame), dtype=bool)
    positions = np.flatnonzero(wanted)
    for key, found in frame[wanted].groupby(column).indices.items():
        try:
            curve = vapor_pressure_of(compounds[key])
        except CompoundError:
            continue
        rows = positions[found]
        pressure[rows] = curve(T[rows])
        outside[rows] = (T[rows] < curve.T_min) | (T[rows] > curve.T_max)
    return pressure, outside


class _Sieve:
    """Keeps, for each point, the first reason that rules it out."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame
        self.usable = np.ones(len(frame), dtype=bool)
        self.reason = np.full(len(frame), "", dtype=object)
        self.detail = np.full(len(frame), "", dtype=object)

    def drop(self, mask: pd.Series | np.ndarray, reason: str) -> NDArray[np.bool_]:
        hit = self.usable & np.asarray(mask)
        self.reason[hit] = reason
        self.usable &= ~hit
        return hit

    def drop_for_compound(
        self, mask: pd.Series | np.ndarray, reason: str, column: str, name: Callable[[str], str]
    ) -> None:
        hit = self.drop(mask, reason)
        self.detail[hit] = [name(key) for key in self.frame[column][hit].tolist()]


def usable_points(measurements: Measurements, all_groups: bool = False) -> Points:
    """Apply the rules that training and scoring share. None of them looks at a prediction.

    Both compounds need subgroups, within main groups 1 to 50 unless `all_groups`. The data set must
    belong to the benchmark, and the liquid must be a mixture. A VLE point needs both vapour
    pressures, so both compounds must be below their critical temperatures.
    """
    frame = measurements.frame.reset_index(drop=True)
    frame["system"] = pd.Series(_system_ids(frame), dtype=str)
    compounds = measurements.compounds
    main_groups = {key: main_groups_of(compound.groups) for key, compound in compounds.items()}
    beyond = [key for key, groups in main_groups.items() if groups[-1] > COMPLETED_GROUPS]
    components = ("component1", "component2")

    def name(key: str) -> str:
        if key in compounds:
            return compounds[key].name
        return measurements.unusable.get(key, key).removeprefix("UNIFAC's subgroups cannot build ")

    sieve = _Sieve(frame)
    for column in components:
        unknown = ~frame[column].isin(list(compounds))
        sieve.drop_for_compound(unknown, "a compound is unknown or has no subgroups", column, name)
    for column in () if all_groups else components:
        reason = f"a compound has a main group above {COMPLETED_GROUPS}"
        sieve.drop_for_compound(frame[column].isin(beyond), reason, column, name)
    outside = sieve.drop(~frame.benchmark.astype(bool), "the data set is outside the benchmark")
    sieve.detail[outside] = "inconsistent or unchecked sets, gas solubilities"
    sieve.drop(frame.x1.isna(), "no liquid composition")
    pure = (frame.kind != "gamma_inf") & ~frame.x1.between(0, 1, inclusive="neither")
    sieve.drop(pure | (frame.component1 == frame.component2), "a pure liquid")
    is_vle = (frame.kind == "vle").to_numpy()
    frame["extrapolated"] = False
    for column, target in zip(components, ("psat1_Pa", "psat2_Pa"), strict=True):
        keys = frame[column][is_vle & sieve.usable].unique()
        critical = {key: critical_temperature(compounds[key].cas) for key in keys}
        gas = is_vle & (frame[column].map(critical).astype(float) < frame.T_K)
        sieve.drop_for_compound(gas, "a compound is above its critical temperature", column, name)
        frame[target], outside = _vapor_pressures(frame, column, compounds, is_vle & sieve.usable)
        frame["extrapolated"] |= outside
        unknown = is_vle & ~frame[target].between(0, np.inf, inclusive="neither")
        sieve.drop_for_compound(unknown, "a compound has no vapour pressure", column, name)

    dropped = frame.assign(reason=sieve.reason, detail=sieve.detail)[~sieve.usable]
    kept = frame[sieve.usable].reset_index(drop=True)
    pairs = list(zip(kept.component1.tolist(), kept.component2.tolist(), strict=True))
    is_gap = {
        (one, two): bool(gap_pairs(tuple(sorted({*main_groups[one], *main_groups[two]}))))
        for one, two in set(pairs)
    }
    kept["gap"] = np.array([is_gap[pair] for pair in pairs], dtype=bool)
    used = {key: compounds[key] for key in sorted({key for pair in is_gap for key in pair})}
    if len(skipped := measurements.skipped):
        unread = {
            "kind": "-",
            "reason": "unused rows or blocks of a file",
            "detail": skipped.reason,
        }
        dropped = pd.concat([dropped, pd.DataFrame(unread)])
    dropped = dropped[list(DROPPED_COLUMNS)].reset_index(drop=True)
    return Points(kept, used, dropped, measurements.inputs)
