"""Which measured points a table can be trained and scored on, and why not the others."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from unifac.schemes import ORIGINAL, Scheme

from mcm.measurements.collection import Measurements
from unifac.compounds import Compound
from unifac.compounds.critical import critical_temperature
from unifac.compounds.vapor_pressure import vapor_pressure_of
from unifac.errors import CompoundError
from unifac.support.arrays import Floats

_NO_GROUPS = "a compound is unknown or has no subgroups"
_UNREAD = "unused rows or blocks of a file"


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

    def batches(self) -> Iterator[PairBatch]:
        """The points grouped by (component1, component2), whatever their kind."""
        for (key1, key2), rows in self.frame.groupby(["component1", "component2"]).indices.items():
            first, second = self.compounds[key1], self.compounds[key2]
            groups = self.scheme.main_groups_of(first.groups, second.groups)
            sizes = self.scheme.volumes_and_areas((first.groups, second.groups), groups)
            yield PairBatch(first, second, rows, groups, *sizes)


def count_points(frame: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The number of points and of systems for each value of the columns `by`."""
    return frame.groupby(by).system.agg(points="size", systems="nunique").reset_index()


@cache
def gap_pairs(groups: tuple[int, ...], scheme: Scheme = ORIGINAL) -> tuple[tuple[int, int], ...]:
    """The pairs among these (sorted) main groups that the published table lacks."""
    return tuple(pair for pair in combinations(groups, 2) if not scheme.is_published(*pair))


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


def usable_points(
    measurements: Measurements, all_groups: bool = False, *, scheme: Scheme = ORIGINAL
) -> Points:
    """Apply the rules that training and scoring share. None of them looks at a prediction.

    Both compounds need subgroups, within the scheme's completed main groups unless `all_groups`.
    The data set must belong to the benchmark, and the liquid must be a mixture. A VLE point needs
    both vapour pressures, so both compounds must be below their critical temperatures.
    """
    frame = measurements.frame.reset_index(drop=True)
    frame["system"] = pd.Series(_system_ids(frame), dtype=str)
    compounds, components = measurements.compounds, ("component1", "component2")
    main_groups = {key: scheme.main_groups_of(found.groups) for key, found in compounds.items()}
    beyond = [key for key, groups in main_groups.items() if not scheme.completes(groups)]
    prefix = "UNIFAC's subgroups cannot build "
    names = {key: why.removeprefix(prefix) for key, why in measurements.unusable.items()}
    names |= {key: compound.name for key, compound in compounds.items()}
    usable = np.ones(len(frame), dtype=bool)
    reasons, details = np.full((2, len(frame)), "", dtype=object)

    def drop(mask: pd.Series | np.ndarray, reason: str, column: str = "", detail: str = "") -> None:
        """A point keeps the first reason that rules it out; `column` has the compound at fault."""
        hit = usable & np.asarray(mask)
        reasons[hit], usable[hit] = reason, False
        details[hit] = [names.get(k, k) for k in frame[column][hit].tolist()] if column else detail

    for column in components:
        drop(~frame[column].isin(list(compounds)), _NO_GROUPS, column)
    for column in () if all_groups else components:
        drop(frame[column].isin(beyond), f"a compound has a main group above {scheme.size}", column)
    doubted = "inconsistent or unchecked sets, gas solubilities"
    drop(~frame.benchmark.astype(bool), "the data set is outside the benchmark", detail=doubted)
    drop(frame.x1.isna(), "no liquid composition")
    pure = (frame.kind != "gamma_inf") & ~frame.x1.between(0, 1, inclusive="neither")
    drop(pure | (frame.component1 == frame.component2), "a pure liquid")
    is_vle = (frame.kind == "vle").to_numpy()
    frame["extrapolated"] = False
    for column, target in zip(components, ("psat1_Pa", "psat2_Pa"), strict=True):
        keys = frame[column][is_vle & usable].unique()
        critical = {key: critical_temperature(compounds[key].cas) for key in keys}
        gas = is_vle & (frame[column].map(critical).astype(float) < frame.T_K)
        drop(gas, "a compound is above its critical temperature", column)
        frame[target], outside = _vapor_pressures(frame, column, compounds, is_vle & usable)
        frame["extrapolated"] |= outside
        unknown = is_vle & ~frame[target].between(0, np.inf, inclusive="neither")
        drop(unknown, "a compound has no vapour pressure", column)

    kept = frame[usable].reset_index(drop=True)
    pairs = list(zip(kept.component1.tolist(), kept.component2.tolist(), strict=True))
    is_gap = {
        (one, two): bool(gap_pairs(tuple(sorted({*main_groups[one], *main_groups[two]})), scheme))
        for one, two in set(pairs)
    }
    kept["gap"] = np.array([is_gap[pair] for pair in pairs], dtype=bool)
    used = {key: compounds[key] for key in sorted({key for pair in is_gap for key in pair})}
    dropped = frame[["kind", "system"]].assign(reason=reasons, detail=details)[~usable]
    if len(skipped := measurements.skipped):
        unread = {"kind": "-", "reason": _UNREAD, "detail": skipped.reason}
        dropped = pd.concat([dropped, pd.DataFrame(unread)])
    return Points(kept, used, dropped.reset_index(drop=True), measurements.inputs, scheme)
