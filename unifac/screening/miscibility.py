"""Whether two liquids mix: by the bundled measurements, or else with a table's probability."""

import csv
import gzip
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from unifac.equilibrium.stability import binary_curvature, binary_fractions, binary_logits
from unifac.mixture import Mixture
from unifac.support.resources import data_path

_LOGITS = binary_logits(121)
_SAME_K, _NEAR_K = 5.0, 20.0
"""A measurement speaks for temperatures this close; that of a very wide gap, for those near."""
_TRACE = 0.02
_ABSENT = 0.002
_MOSTLY = 0.9
_WIDEST_STEP = 0.2
"""Single liquids this close in mole fraction, from end to end, leave no room for a gap."""


class Miscibility(NamedTuple):
    """Whether two liquids form, and the DOI of a measurement that shows it."""

    splits: bool
    source: str


class _Liquid(NamedTuple):
    """A measured liquid of a pair. `x` is either's share of the two, always of the same one."""

    T: float
    x: float
    saturated: bool
    source: str


def predicted_split(binary: Mixture, T: float, uncertain: bool = True) -> tuple[bool, float]:
    """Whether the table splits a binary at T in K, and the probability that it really splits.

    A liquid splits where its Gibbs energy is not convex. An error d in gE / RT, of the simplest
    shape, lowers the curvature by 2 d. The probability is NaN if the table has no intervals, or
    unless it is taken as `uncertain`.
    """
    curvature = binary_curvature(binary.liquid.ln_gamma, np.array([T]), _LOGITS)[0]
    splits = bool(curvature.min() < 0)
    if not uncertain or (uncertainty := binary.liquid.uncertainty) is None:
        return splits, np.nan
    from scipy.special import stdtr, stdtrit

    # The middle is always a candidate, since a nearly ideal liquid is least stable anywhere.
    cells = [curvature.argmin(), len(curvature) // 2]
    x = binary_fractions(_LOGITS[cells])
    weights = np.array([x, 0 * x])
    margin, noise = uncertainty.ln_pressure_margin(np.array(T), x, weights, 0.9) ** 2
    scale = 2 * np.sqrt(np.maximum(margin - noise, 1e-12)) / stdtrit(4, 0.95)
    return splits, float(stdtr(4, -curvature[cells] / scale).max())


def measured_split(one: str | None, other: str | None, T: float) -> Miscibility | None:
    """What the bundled measurements say of two InChIKeys at T in K, if they say anything."""
    liquids = _credible(_liquids_with(one).get(other, [])) if one and other else []
    saturated = [liquid for liquid in liquids if liquid.saturated]
    if saturated:
        nearest = min(saturated, key=lambda liquid: abs(liquid.T - T))
        colder, warmer = (any(side * (T - it.T) >= 0 for it in saturated) for side in (1, -1))
        distance, wide = abs(nearest.T - T), min(nearest.x, 1 - nearest.x) < _TRACE
        if (colder and warmer) or distance <= (_NEAR_K if wide else 0.5):
            return Miscibility(True, nearest.source)
        if distance <= _NEAR_K or wide:
            return None
    single = [liquid for liquid in liquids if abs(liquid.T - T) <= _SAME_K + 0.2]
    if np.diff(sorted([0, 1, *(liquid.x for liquid in single)])).max() > _WIDEST_STEP:
        return None
    return Miscibility(False, min(single, key=lambda liquid: abs(liquid.x - 0.5)).source)


def _credible(liquids: list[_Liquid]) -> list[_Liquid]:
    """Without mislabelled sources: at one T, a binary has only two saturated liquids."""
    tenths = defaultdict(set)
    for liquid in liquids:
        if liquid.saturated:
            tenths[liquid.source, liquid.T].add(int(10 * liquid.x))
    wrong = {source for (source, _), seen in tenths.items() if len(seen) > 3}
    return [liquid for liquid in liquids if liquid.source not in wrong]


def bundled_rows(file: str, wanted: Callable[[str], bool]) -> Iterator[dict[str, str]]:
    """Some rows of a bundled file. Picking the lines first is far quicker than parsing all."""
    text = gzip.decompress(data_path("measurements", f"{file}.csv.gz").read_bytes()).decode()
    header, *lines = text.splitlines()
    return csv.DictReader([header, *filter(wanted, lines)])


@lru_cache(maxsize=16)
def _liquids_with(key: str) -> dict[str, list[_Liquid]]:
    """Each partner of a compound, with their measured liquids."""
    found = defaultdict(list)

    def has_key(line: str) -> bool:
        return key in line

    def add(row: dict[str, str], saturated: bool) -> None:
        x1, first = float(row["x1"]), row["inchikey1"] == key
        liquid = _Liquid(float(row["T_K"]), x1 if first else 1 - x1, saturated, row["doi"])
        found[row["inchikey2" if first else "inchikey1"]].append(liquid)

    for row in bundled_rows("lle", has_key):
        add(row, saturated=True)
    for row in bundled_rows("excess_enthalpy", has_key):
        add(row, saturated=False)
    # A set that no smooth curve fits may list the overall composition of two liquids.
    sets = {
        row["dataset_id"]: row for row in bundled_rows("vle_datasets", has_key) if not row["flags"]
    }
    for row in bundled_rows("vle_points", lambda line: line.partition(",")[0] in sets):
        add(sets[row["dataset_id"]] | row, saturated=False)
    tie_lines = list(bundled_rows("lle_ternary", has_key))
    doubtful = {row["dataset_id"] for row in tie_lines if _has_like_ends(row)}
    for row in tie_lines:
        if row["dataset_id"] not in doubtful:
            for partner, liquid in _from_tie_line(row, key):
                found[partner].append(liquid)
    return found


def _has_like_ends(row: dict[str, str]) -> bool:
    """Whether both liquids are mostly the same compound, as when two columns are exchanged."""
    return any(min(float(row[f"x{k}_a"]), float(row[f"x{k}_b"])) > _MOSTLY for k in "123")


def _from_tie_line(row: dict[str, str], key: str) -> Iterator[tuple[str, _Liquid]]:
    """What a tie line of three components says of the compound and each of the two others.

    Without the third component, the pair itself splits. And if the third is what drives the two
    liquids apart, each of them would be a single liquid without it.
    """
    keys = [row[f"inchikey{k}"] for k in "123"]
    a, b = ([float(row[f"x{k}_{side}"]) for k in "123"] for side in "ab")
    i, T = keys.index(key), float(row["T_K"])
    ratios = [(one + 1e-5) / (other + 1e-5) for one, other in zip(a, b, strict=True)]
    for j in {0, 1, 2} - {i}:
        third = 3 - i - j
        binary = max(a[third], b[third]) <= _ABSENT
        if binary or ratios[third] in (min(ratios), max(ratios)):
            for x in a, b:
                if x[i] + x[j] > 0.1:
                    yield keys[j], _Liquid(T, x[i] / (x[i] + x[j]), binary, row["doi"])
