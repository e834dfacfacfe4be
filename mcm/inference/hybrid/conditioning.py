"""Condition the prior on all measurements: with heavy tails, and on liquids that must not split."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mcm.inference.engines import Progress
from mcm.inference.hybrid.learning import Learned
from mcm.inference.hybrid.phases import KnownPhases, lifts
from mcm.inference.hybrid.refining import refine
from mcm.inference.hybrid.solving import solve
from mcm.inference.hybrid.summaries import Summaries, heavier
from unifac.support.arrays import Floats
from unifac.tables.molecules.design import Design
from unifac.tables.molecules.field import WholeField

_SHARED = 0.1
"""The weight of an equation against a split, while it still moves other pairs. At full weight, the
last miscible member of a series would make the next ones mix too."""


def _prior_size(field: WholeField) -> Floats:
    """Each pair's prior variance (Q,) over that of a typical pair, and at least 1."""
    variance = np.tensordot(field.prior.importance, np.square(field.amplitudes[:-1]).sum(axis=2), 1)
    return np.asarray(np.maximum(1, variance / np.median(variance)))


def condition(
    learned: Learned,
    summaries: Summaries,
    liquids: Sequence[KnownPhases],
    trust: Floats,
    rounds: int,
    progress: Progress | None = None,
) -> tuple[Design, Floats, Floats]:
    """The design as finally weighted, the pairs' weights (Q, P), and their own parts (Q, P).

    After each round, a system that the others contradict gets more noise and its pair more of its
    own, so that it stops pulling its neighbours; and a liquid that splits though it was measured
    as one gets an equation that prevents it. Last, each pair is refined within its `trust` (Q,).
    """
    noise, site, prior = learned.noise[summaries.source], summaries.site, learned.prior
    design, targets = summaries.design.scaled(1 / noise), summaries.targets / noise
    field, alpha = WholeField(prior, design.pairs), np.zeros(len(design))
    inflation = 1 + np.bincount(site, learned.extra / noise**2)[site] / np.bincount(site)[site]
    oddness = usual = _prior_size(field)
    for done in range(1, rounds + 1):
        design = replace(design, pairs=replace(design.pairs, oddness=oddness))
        weighted, field.amplitudes = design.scaled(inflation**-0.5), prior.amplitudes(design.pairs)
        alpha = solve(field, weighted, targets * inflation**-0.5, alpha)
        weights = weighted.transposed_times(alpha)
        coefficients, own = field.times(weights), field.own_part(weights)
        if progress:
            progress(done, rounds)
        if done < rounds:
            squares = np.bincount(site, alpha**2 * inflation)[site]
            oddness = usual * heavier(np.vecdot(weights, own) * oddness / usual, 2)
            lifting, lifted = lifts(liquids, design.pairs, coefficients, margin=0.0)
            lifting, lifted = lifting.scaled(np.full(len(lifted), _SHARED)), lifted * _SHARED
            design, added = design.joined(lifting), np.arange(len(lifted))
            inflation = np.r_[heavier(squares, np.bincount(site)[site]), np.ones(len(added))]
            alpha, targets = np.r_[alpha, np.zeros(len(added))], np.r_[targets, lifted]
            site = np.r_[site, site.max() + 1 + added]

    measured = np.arange(len(summaries.design))
    change, odder, refined = refine(
        summaries, noise, coefficients, prior.own, trust * usual, liquids
    )
    inflation[measured] = np.where(np.isnan(refined), inflation[measured], refined)
    design = replace(design, pairs=replace(design.pairs, oddness=oddness + odder))
    return design.scaled(inflation**-0.5), weights, own + change
