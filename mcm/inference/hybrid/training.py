"""One training of the layer of molecules, on top of a table of groups."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from mcm.inference.hybrid.conditioning import condition
from mcm.inference.hybrid.learning import learn
from mcm.inference.hybrid.phases import known_phases
from mcm.inference.hybrid.settings import LayerSettings
from mcm.inference.hybrid.summaries import SOURCES, summarise
from mcm.inference.misfiled import decadic, misfiled
from mcm.measurements.collection import COMPONENTS, TERNARY_KINDS
from mcm.measurements.points import Points
from unifac.errors import CompoundError, InputError
from unifac.support.arrays import Floats
from unifac.tables import Table
from unifac.tables.molecules.design import Pairs
from unifac.tables.molecules.errors import ErrorLaw
from unifac.tables.molecules.layer import Layer, Records
from unifac.tables.molecules.pairing import with_usual_groups

UNCALIBRATED = ErrorLaw(4.0, 1.0, 1.0, 1.0, 0.03, 0.02, 0.015, 0.03, 1.0)
"""Where a calibration starts."""

_MOST_LIQUIDS = 3
_LONE_TRUST = 8.0
_TRACE_POINTS = 10


def learnable(points: Points) -> Points:
    """The points that the layer learns from, with the groups that it corrects.

    Their compounds need a structure and sound vapour pressures. A binary has two liquids at one
    temperature, so a set with more distinct ones is the edge of a ternary under a wrong label.
    """
    compounds = {}
    for key, compound in points.compounds.items():
        try:
            if compound.smiles and compound.inchikey == key:
                compounds[key] = with_usual_groups(compound, points.scheme)
        except CompoundError:
            continue
    frame = points.frame
    tenths = np.floor(10 * frame.x1[frame.kind == "lle"])
    liquids = tenths.groupby([frame.pair, frame.reference, frame.T_K]).transform("nunique")
    mislabelled = (liquids > _MOST_LIQUIDS).groupby([frame.pair, frame.reference]).transform("mean")
    reached = frame[list(COMPONENTS)].isin([*compounds, ""]).all(axis="columns")
    keep = reached & ~frame.doubtful_psat & ~(mislabelled.reindex(frame.index) > 0.8)
    keep &= ~misfiled(frame) & ~decadic(frame)
    return replace(points.where(keep), compounds=compounds)


def records_of(points: Points, pairs: Pairs) -> Records:
    """What was measured of each of the `pairs`, alone or with a third compound."""
    frame = points.frame
    # A set that names no article is credited to its collection.
    by_article = frame.reference.str.startswith("10.") | (frame.origin == "user")
    frame = frame.assign(source=frame.reference.where(by_article, frame.origin))
    found = frame.groupby(["pair", "kind", "source"]).T_K.agg(["size", "min", "max"]).reset_index()
    keys = pairs.molecules.keys[pairs.ends].tolist()
    place = {tuple(couple): row for row, couple in enumerate(keys)}
    found["pair"] = [
        [place[couple] for couple in combinations(unit.split(" | "), 2) if couple in place]
        for unit in found.pair
    ]
    found = found[found.pair.map(len) > 0].explode("pair")
    kinds = (np.intp, object, object, np.int64, np.float32, np.float32)
    return Records(*(found[name].to_numpy(kind) for name, kind in zip(found, kinds, strict=True)))


def _trust(records: Records, pairs: int) -> Floats:
    """How far (Q,) a pair's data may take it from its neighbours, as a factor on a variance.

    One value from one source is more often a mistake than an exception.
    """
    binary = ~np.isin(records.kind, TERNARY_KINDS)
    sources = np.bincount(records.pair[binary], minlength=pairs)
    points = np.bincount(records.pair[binary], records.points[binary], pairs)
    return np.asarray(_LONE_TRUST * sources**2 * (1 + points / 5))


def train_layer(
    base: Table,
    points: Points,
    settings: LayerSettings,
    seed: int = 0,
    progress: Callable[[str, int, int], None] | None = None,
) -> Layer:
    """The posterior of what `base` misses at these points. Its intervals are not yet calibrated."""
    points = learnable(points)
    if not len(points):
        raise InputError("there is no measurement of compounds whose structures are known")
    report = progress or (lambda stage, done, total: None)
    summaries = summarise(base, points)
    learned = learn(summaries, settings, seed, partial(report, "learning how molecules relate"))
    pairs = summaries.design.pairs
    liquids = known_phases(base, points, pairs)
    records, completing = records_of(points, pairs), partial(report, "completing the pairs")
    design, weights, own = condition(
        learned, summaries, liquids, _trust(records, len(pairs)), settings.layer_rounds, completing
    )
    stretches = np.array_split(learned.losses, min(_TRACE_POINTS, len(learned.losses)))
    facts: dict[str, Any] = {
        "settings": asdict(settings),
        "systems": pd.Series(points.frame.groupby("kind").system.nunique()).to_dict(),
        "equations": len(design),
        "noise": dict(zip(SOURCES, learned.noise.round(3).tolist(), strict=True)),
        "loss": [round(float(stretch.mean()), 3) for stretch in stretches],
    }
    # Rounded as the file keeps them, so that a saved layer predicts the same.
    return Layer(
        learned.prior,
        replace(design, slopes=design.slopes.astype(np.float16).astype(float)),
        weights.astype(np.float32).astype(float),
        own.astype(np.float16).astype(float),
        UNCALIBRATED,
        np.array([points.compounds[key].name for key in design.pairs.molecules.keys.tolist()]),
        records,
        facts,
    )
