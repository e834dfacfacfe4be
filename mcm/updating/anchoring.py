"""What a table remembers of the states that it was updated with."""

import numpy as np
import pandas as pd

from mcm.inference.observations import Observations
from mcm.inference.sparse_unifac import Molecules
from unifac.schemes import Interactions
from unifac.support.arrays import Floats
from unifac.uncertainty import Uncertainty
from unifac.uncertainty.anchors import Anchors, binary_key, key_molecules

_ANCHORING = ("pressure", "gamma", "activity")
"""The measures of a binary that pin its gammas themselves."""
_LEAST_SHARE = 0.2
"""A measurement pins one combination of the gammas, so the others keep some of their error."""
_SAME_STATE = (2.0, 0.02)
"""States that are closer than this in T (K) and x share an anchor."""


def anchors_after(
    observations: Observations, scale: Floats, table: Interactions, uncertainty: Uncertainty
) -> Anchors:
    """The anchors of `uncertainty`, and those of observations with this `scale` (J,).

    An anchor's share is the error that the table still has on that system, over the error that
    is expected of UNIFAC there. It exceeds 1 where the table could not follow the data.
    """
    anchors = dict(uncertainty.anchors)
    residual, slope = observations.evaluated(table)
    squares, lead = residual**2 + scale**2, np.unique(observations.equation, return_index=True)[1]
    i, j, k = observations.states.members[lead].T
    frame = observations.frame.assign(first=i, second=j, third=k)
    for (*_, measure), rows in frame.groupby(
        ["first", "second", "third", "measure"]
    ).indices.items():
        if measure not in _ANCHORING:
            continue
        chosen = observations.where(np.isin(np.arange(len(frame)), rows))
        _, component, T, x, kernel, rows_of_a = next(chosen.liquids(table))
        if len(kernel.volume) != 2:
            continue
        T, x, own = T[: len(rows)], x[: len(rows)], slope[lead[rows], None]
        groups = uncertainty.scheme.numbers[rows_of_a].tolist()
        weights = np.where(np.arange(2) == component[0], own, 1 - own)[:, None]
        expected = uncertainty.of_mixture(kernel, groups).variances(T, x, weights)[1]
        share = np.sqrt(squares[rows].mean() / (expected.mean() + np.mean(scale[rows] ** 2)))
        key, first = binary_key(kernel, groups)
        new = np.column_stack([T, x[:, first], np.full(len(T), max(share, _LEAST_SHARE))])
        both = np.vstack([new, anchors.get(key, new)])
        distinct = np.unique(np.round(both[:, :2] / _SAME_STATE), axis=0, return_index=True)[1]
        anchors[key] = both[distinct]
    return anchors


def held_predictions(uncertainty: Uncertainty, table: Interactions) -> Observations:
    """Equations that keep both gammas at every anchor where the table has them.

    The prior of an update treats pairs as independent, so alone it would forget how earlier data
    tied them together. There must be anchors.
    """
    anchors, scheme = uncertainty.anchors, uncertainty.scheme
    volumes, areas = zip(*(key_molecules(key, scheme) for key in anchors), strict=True)
    parts = []
    for number, (key, rows) in enumerate(anchors.items()):
        T, x, _ = rows.T
        for own, fraction in enumerate((x, 1 - x)):
            state = {"i": 2 * number + own, "j": 2 * number + 1 - own, "x": fraction, "T": T}
            parts.append(pd.DataFrame(state).assign(system=key)[fraction < 1])
    states = pd.concat(parts, ignore_index=True)
    molecules = Molecules(np.concatenate(volumes), np.vstack(areas), scheme.volume_power)
    return Observations.of_table(states, molecules, table)
