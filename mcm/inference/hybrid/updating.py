"""Condition a trained layer on further measurements, one mixture at a time."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import linalg

from mcm.inference.hybrid.phases import known_phases, lifts
from mcm.inference.hybrid.solving import noisy_root
from mcm.inference.hybrid.summaries import SOURCES, summarise
from mcm.inference.hybrid.training import records_of
from mcm.measurements.points import Points
from unifac.support.arrays import Floats
from unifac.tables.molecules.design import Design, Pairs
from unifac.tables.molecules.layer import Layer, Records
from unifac.tables.molecules.table import HybridTable

_NEIGHBOURS, _OTHERS = 400, 1000
_ODDNESS = np.r_[0, np.geomspace(0.1, 1e6, 50)]
_STABILISING_ROUNDS = 3
_ASSUMED = {"gamma_inf": 0.04, "vle": 0.008, "vle_ternary": 0.008}
"""The errors in ln gamma and ln p that `equations` assumes."""


def _means(layer: Layer, pairs: Pairs) -> Floats:
    return np.array([layer.mean(pairs.take(np.array([row]))) for row in range(len(pairs))])


def _conditioned(layer: Layer, new: Design, targets: Floats, names: Mapping[str, str]) -> Layer:
    """The layer after the equations of one mixture.

    Whatever the layer expected, the mixture follows them. But only a surprise of ordinary size is
    put down to what it shares with others; the rest becomes its own. The nearest old equations
    answer the change, so that measured neighbours stay where their data are.
    """
    # Part of each kernel is constant, so without a sample of all others every pair would drift.
    others = np.linspace(0, len(layer.design) - 1, _OTHERS).astype(np.intp)
    rows = np.union1d(layer.neighbours(new.pairs, _NEIGHBOURS), others)
    near, count = layer.design.take(rows), len(rows)
    joint = layer.prior.covariance(near.joined(new))
    gain = linalg.cho_solve((noisy_root(joint[:count, :count]), True), joint[:count, count:])
    expected = joint[count:, count:] - joint[count:, :count] @ gain + np.eye(len(new))
    surprise = targets - new.times(_means(layer, new.pairs))

    spread = layer.prior.own**2
    own = (new.slopes * spread) @ new.slopes.T * (new.pair[:, None] == new.pair)
    own = np.add.reduceat(np.add.reduceat(own, new.starts[:-1]), new.starts[:-1], axis=1)
    for oddness in _ODDNESS:
        pull = np.linalg.solve(expected + oddness * own, surprise)
        if pull @ surprise <= 1:
            break

    design = layer.design.joined(new)
    alpha, added = np.zeros(len(design)), len(design.pairs) - len(layer.design.pairs)
    alpha[rows], alpha[len(layer.design) :] = -gain @ pull, pull
    change = design.transposed_times(alpha)
    alpha[rows] = 0
    keys = design.pairs.molecules.keys[len(layer.names) :].tolist()
    grown = replace(
        layer,
        design=design,
        weights=np.pad(layer.weights, ((0, added), (0, 0))) + change,
        names=np.array([*layer.names.tolist(), *(names[key] for key in keys)]),
    )
    moved = grown.field.own_part(change) + oddness * spread * design.transposed_times(alpha)
    return replace(grown, own=np.pad(layer.own, ((0, added), (0, 0))) + moved)


def updated_layer(table: HybridTable, points: Points, errors: Mapping[str, float]) -> Layer:
    """The table's layer after `learnable` points, with their `errors` in ln gamma or ln p."""
    layer, summaries = table.layer, summarise(table.base, points, table.layer.descriptors)
    trust = np.array([_ASSUMED[s] / errors[s] if s in errors else 1.0 for s in SOURCES])
    summaries = summaries.scaled(trust[summaries.source])
    names = {key: compound.name for key, compound in points.compounds.items()}
    for unit in np.unique(summaries.unit):
        own = summaries.take(np.flatnonzero(summaries.unit == unit))
        layer = _conditioned(layer, own.design, own.targets, names)

    pairs = summaries.design.pairs
    liquids = known_phases(table.base, points, pairs)
    for _ in range(_STABILISING_ROUNDS if liquids else 0):
        lifting, targets = lifts(liquids, pairs, _means(layer, pairs))
        for row in np.arange(len(targets))[:, None]:
            layer = _conditioned(layer, lifting.take(row), targets[row], names)
    records = zip(layer.records, records_of(points, layer.design.pairs), strict=True)
    return replace(layer, records=Records._make(map(np.concatenate, records)))
