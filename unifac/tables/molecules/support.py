"""The measurements behind a layer's prediction for a pair."""

import numpy as np

from unifac.compounds import Compound
from unifac.tables.evidence import KIND_NAMES, Evidence
from unifac.tables.molecules.design import Pairs
from unifac.tables.molecules.layer import Layer

_SIMILAR = 3


def evidence_of(layer: Layer, pair: Pairs, one: Compound, other: Compound) -> Evidence:
    """The evidence for two compounds, which are the single `pair`.

    A pair that was measured only with a third compound does not count as measured, but its kinds,
    temperatures and sources are given.
    """
    found = Evidence(one.name, other.name, approximate=one.approximate or other.approximate)
    records, place = layer.records, layer.place(pair)
    is_binary, candidates = layer.binary_records
    own = records.pair == (-1 if place is None else place)
    if (measured := bool((own & is_binary).any())) or own.any():
        rows = np.flatnonzero(own & is_binary if measured else own)
        rows = rows[np.argsort(-records.points[rows], kind="stable")]
        found = found._replace(
            measured=measured,
            kinds=tuple(kind for kind in KIND_NAMES if kind in records.kind[rows]),
            points=int(records.points[rows].sum()),
            T_low_K=round(float(records.T_low[rows].min()), 2),
            T_high_K=round(float(records.T_high[rows].max()), 2),
            sources=tuple(dict.fromkeys(records.source[rows])),
        )
    if measured:
        return found
    closeness, count = layer.closeness(pair), min(_SIMILAR, len(candidates))
    best = np.sort(candidates[np.argpartition(-closeness[candidates], count - 1)[:count]])
    best = best[np.argsort(-closeness[best], kind="stable")]
    names = layer.names[layer.design.pairs.ends[best]]
    return found._replace(
        similar=tuple(" + ".join(sorted(couple)) for couple in names.tolist()),
        similarity=round(float(closeness[best[0]]), 3),
    )
