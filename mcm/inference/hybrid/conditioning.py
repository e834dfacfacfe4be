"""Condition the prior on all measurements: with heavy tails, and on liquids that must not split."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mcm.inference.engines import Progress
from mcm.inference.hybrid.learning import DEGREES, Learned
from mcm.inference.hybrid.miscible import OneLiquid, stabilising
from mcm.inference.hybrid.solving import solve
from mcm.inference.hybrid.summaries import Summaries
from unifac.support.arrays import Floats
from unifac.tables.molecules.design import Design
from unifac.tables.molecules.field import WholeField


def _heavier(squares: Floats, count: Floats | float) -> Floats:
    """The factor on a variance that Student's t gives `count` errors with this sum of squares."""
    return np.asarray(np.maximum(1, (DEGREES + squares) / (DEGREES + count)))


def condition(
    learned: Learned,
    summaries: Summaries,
    liquids: Sequence[OneLiquid],
    rounds: int,
    progress: Progress | None = None,
) -> tuple[Design, Floats, Floats]:
    """The design as finally weighted, the pairs' weights (Q, P), and their own parts (Q, P).

    After each round, a system that the others contradict gets more noise and its pair more of its
    own, so that it stops pulling its neighbours; and a liquid that splits though it was measured
    as one gets an equation that prevents it.
    """
    noise, site = learned.noise[summaries.source], summaries.site
    design, targets = summaries.design.scaled(1 / noise), summaries.targets / noise
    field, alpha = WholeField(learned.prior, design.pairs), np.zeros(len(design))
    inflation = 1 + np.bincount(site, learned.extra / noise**2)[site] / np.bincount(site)[site]
    for done in range(1, rounds + 1):
        weighted = design.scaled(inflation**-0.5)
        alpha = solve(field, weighted, targets * inflation**-0.5, alpha)
        weights = weighted.transposed_times(alpha)
        if progress:
            progress(done, rounds)
        if done == rounds:
            break
        squares = np.bincount(site, alpha**2 * inflation)[site]
        own = np.vecdot(weights, field.own_part(weights)) * design.pairs.oddness
        unstable, slopes, lifted = stabilising(liquids, field.times(weights))
        added = np.arange(len(unstable))
        design = Design(
            replace(design.pairs, oddness=_heavier(own, 2)),
            np.r_[design.row, len(design) + added],
            np.r_[design.pair, unstable],
            np.r_[design.slopes, slopes],
        )
        field.amplitudes = learned.prior.amplitudes(design.pairs)
        inflation = np.r_[_heavier(squares, np.bincount(site)[site]), np.ones(len(added))]
        alpha, targets = np.r_[alpha, np.zeros(len(added))], np.r_[targets, lifted]
        site = np.r_[site, site.max() + 1 + added]
    return weighted, weights, field.own_part(weights)
