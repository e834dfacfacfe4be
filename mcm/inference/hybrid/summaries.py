"""Reduce the points of each measured system to a few linear equations with unit noise."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.linalg import lapack

from mcm.inference.hybrid.equations import KINDS, Equations, Linear, System
from mcm.measurements.collection import COMPONENTS, DERIVED_ORIGINS
from mcm.measurements.points import Points
from mcm.scoring.residuals import numbers_of, taken
from unifac.compounds import Compound
from unifac.equilibrium.vapor import vapor_of
from unifac.errors import InputError
from unifac.models.correction import COEFFICIENTS, SHAPE, T_POWER
from unifac.support.arrays import Floats
from unifac.tables import Table
from unifac.tables.molecules.design import Design
from unifac.tables.molecules.pairing import pairs_of, sizes

SOURCES = (*KINDS, *DERIVED_ORIGINS, "KDB")
"""Measurements whose noise has one learned factor: a kind, or an origin that stands apart."""

TYPICAL = np.array([0.25, 0.25, 0.1, 0.06, 0.25, 0.25])[SHAPE] * np.array([1, 0.3, 0.1])[T_POWER]
"""The rough size of each coefficient. It decides which equations say enough to be kept."""

DEGREES = 4.0
"""Of Student's t, for stray points, data sets and systems alike."""

_BROAD = np.array([3.0, 3.0, 0.7, 0.7, 0.7, 0.7])[SHAPE]
"""Of `TYPICAL`, for a system alone. With free bends, scattered data would make two gaps of one."""
_LEAST_SIGNAL = 1.3
_SETTLED = 0.7

Relinearised: TypeAlias = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Summaries:
    """`design` times the coefficients should give `targets` (N,).

    Of each equation (N,), `source` is a place in `SOURCES`, `site` numbers the system and source
    that it sums up, and `unit` the pair or triple of molecules. `curved` has the sites whose
    equations hold only near the coefficients that they were made for.
    """

    design: Design
    targets: Floats
    source: NDArray[np.intp]
    site: NDArray[np.intp]
    unit: NDArray[np.intp]
    curved: Mapping[int, Relinearised] = field(default_factory=dict)

    def take(self, rows: NDArray[np.intp]) -> Summaries:
        """The equations in these rows."""
        labels = self.source[rows], self.site[rows], self.unit[rows]
        return Summaries(self.design.take(rows), self.targets[rows], *labels)

    def scaled(self, factors: Floats) -> Summaries:
        """Each equation times its factor (N,), which divides its noise."""
        return replace(self, design=self.design.scaled(factors), targets=self.targets * factors)


def heavier(squares: NDArray[np.number], count: NDArray[np.number] | float) -> Floats:
    """The factor on a variance that Student's t gives `count` errors with this sum of squares."""
    return np.asarray(np.maximum(1, (DEGREES + squares) / (DEGREES + count)))


def _whitened(
    linear: Linear, dataset: NDArray[np.intp], c: Floats, strays: tuple[Floats, Floats]
) -> tuple[Floats, Floats, Floats]:
    """Slopes and target (m, K + 1) with unit noise, that noise's root, and its shared part."""
    sets, (stray, stray_set) = dataset[linear.point], strays
    common = linear.shared @ linear.shared.T * (sets[:, None] == sets) * stray_set
    root = lapack.dpotrf(common + np.diag(linear.scatter**2 * stray), lower=True)[0]
    both = np.column_stack([linear.slopes, linear.residual + linear.slopes @ c])
    return lapack.dtrtrs(root, both, lower=True)[0], root, common


def _compressed(white: Floats) -> Floats:
    """The few equations (r, K + 1) that say as much about coefficients of a typical size."""
    typical = np.resize(TYPICAL, white.shape[1] - 1)
    slopes = white[:, :-1] * typical
    strengths, directions = np.linalg.eigh(slopes.T @ slopes)
    kept = strengths >= max(min(_LEAST_SIGNAL**2, strengths[-1]), 1e-4)
    signal, directions = np.sqrt(strengths[kept]), directions[:, kept]
    targets = white[:, -1] @ slopes @ directions / signal
    return np.column_stack([(directions * signal).T / typical, targets])


def summarised(
    equations: Equations, dataset: NDArray[np.intp], pairs: int, rounds: int
) -> tuple[Floats, Relinearised]:
    """The few equations (r, K + 1), slopes and then target, that hold what a system's points say.

    The system is first fitted alone, under a broad prior, with Student's t for stray points and
    stray data sets. The equations are those of that fit, so nonlinear ones hold where it matters.
    The function gives them near any other coefficients.
    """
    prior = np.diag(np.tile(_BROAD * TYPICAL, pairs) ** -2)
    c, strays = np.zeros(len(prior)), (np.ones(1), np.ones(1))

    def near(c: Floats) -> Floats:
        return _compressed(_whitened(equations(c), dataset, c, strays)[0])

    for step in range(rounds):
        linear = equations(c)
        if not len(linear.residual):
            return np.empty((0, len(c) + 1)), near
        white, root, common = _whitened(linear, dataset, c, strays)
        if step == rounds - 1 or len(white) == 1:
            break
        slopes, targets, sets = white[:, :-1], white[:, -1], dataset[linear.point]
        fitted = np.linalg.solve(slopes.T @ slopes + prior, targets @ slopes)
        pull = lapack.dtrtrs(root, targets - slopes @ fitted, lower=True, trans=1)[0]
        own = heavier((pull * linear.scatter * strays[0]) ** 2, 1)
        offsets = np.bincount(sets, pull * (common @ pull) * strays[1])[sets]
        new = own, heavier(offsets, 2)
        moved = np.abs(linear.slopes @ (fitted - c) / linear.scatter).max()
        if moved < _SETTLED and all(
            np.allclose(*two, 0.3) for two in zip(new, strays, strict=True)
        ):
            break
        c, strays = fitted, new
    return _compressed(white), near


def _columns(frame: pd.DataFrame) -> tuple[NDArray[np.str_], dict[str, Floats]]:
    """The keys (S, 3) of each point in order, and its values with the components in that order."""
    keys = frame[list(COMPONENTS)].replace("", "~").to_numpy(str)
    order = keys.argsort(axis=1)
    values = {
        name: column if column.ndim == 1 else np.take_along_axis(column, order, axis=1)
        for name, column in numbers_of(frame).items()
    }
    return np.take_along_axis(keys, order, axis=1), values | {"solute": 1.0 * (order == 0)}


def _sites(frame: pd.DataFrame) -> Iterator[tuple[str, str, NDArray[np.intp]]]:
    """The kind, source and rows of each site, thinned evenly over its data sets and their x."""
    source = frame.origin.where(frame.origin.isin(SOURCES), frame.kind)
    order = np.lexsort([frame.T_K, frame.x1, pd.factorize(frame.dataset)[0]])
    keys = pd.DataFrame({"system": frame.system, "kind": frame.kind, "source": source}).iloc[order]
    for (_, kind, name), rows in keys.groupby(list(keys)).indices.items():
        if len(rows) > KINDS[kind].points:
            rows = rows[np.linspace(0, len(rows) - 1, KINDS[kind].points).round().astype(int)]
        yield kind, name, order[rows]


def summarise(
    base: Table, points: Points, descriptors: Callable[[Compound], Floats] | None = None
) -> Summaries:
    """What the points say about the coefficients, given a table of groups."""
    frame = points.frame
    keys, values = _columns(frame)
    dataset = pd.factorize(frame.dataset)[0]
    places: dict[tuple[str, ...], int] = {}
    units: dict[tuple[str, ...], int] = {}
    slopes, targets, pairs, labels, curved = [], [], [], [], {}
    for site, (kind, source, rows) in enumerate(_sites(frame)):
        names = tuple(key for key in keys[rows[0]].tolist() if key != "~")
        compounds = [points.compounds[key] for key in names]
        own = taken(values, rows, len(names))
        term = base.group_term([compound.groups for compound in compounds])
        system = System(term.ln_gamma, sizes(compounds), vapor_of(base.vapor, compounds), own)
        among = list(combinations(names, 2))
        sets = np.unique(dataset[rows], return_inverse=True)[1]
        with np.errstate(all="ignore"):
            equations = KINDS[kind].equations(system)
            found, near = summarised(equations, sets, len(among), KINDS[kind].rounds)
        if not len(found):
            continue
        if kind == "lle":
            curved[site] = near
        slopes.append(found[:, :-1].reshape(-1, COEFFICIENTS))
        targets.append(found[:, -1])
        pairs += [places.setdefault(pair, len(places)) for pair in among] * len(found)
        unit = units.setdefault(names, len(units))
        labels += [(SOURCES.index(source), site, unit, len(among))] * len(found)
    if not labels:
        raise InputError("no measurement says anything about how the compounds mix")
    source_of, site_of, unit_of, entries = np.array(labels).T
    design = Design(
        pairs_of(base, [[points.compounds[key] for key in pair] for pair in places], descriptors),
        np.repeat(np.arange(len(entries)), entries),
        np.array(pairs),
        np.concatenate(slopes),
    )
    return Summaries(design, np.concatenate(targets), source_of, site_of, unit_of, curved)
