"""Learn the prior's settings, and the noise of each source, from the measurements.

The objective is the density of each measured mixture given its neighbours alone, under Student's t
(Rasmussen and Williams 2006, section 5.4.2). Each step takes one neighbourhood, and Adam follows
the exact gradient.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from mcm.inference.engines import Progress
from mcm.inference.hybrid.settings import LayerSettings
from mcm.inference.hybrid.solving import noisy_inverse
from mcm.inference.hybrid.summaries import DEGREES, SOURCES, TYPICAL, Summaries
from unifac.errors import ConvergenceError
from unifac.models.correction import COEFFICIENTS, SHAPE, T_POWER
from unifac.support.arrays import Floats
from unifac.tables.molecules.design import Design, Pairs
from unifac.tables.molecules.field import WholeField
from unifac.tables.molecules.prior import Prior, Views, among, distances

Free: TypeAlias = dict[str, Floats]
"""The settings on scales without bounds."""

_STEPS = {
    **{"lengths": 1.5, "mixing": 0.1, "shares": 1.5},
    **{"loadings": 0.5, "amplitude": 0.2, "noise": 0.7},
}
"""Each setting's step, as a multiple of the learning rate."""
_DECAY = {"mixing": 0.1, "amplitude": 0.1}
_OWN = np.where(SHAPE < 4, 0.06, 0.025)
"""A pair's own part, of a typical coefficient. It is there for the exceptions, whose tails make it
grow. The objective cannot learn it, since a pair's own part tells nothing about any other.
It is smaller in the steep shapes, with which one stray value would bend an end."""
_STEPS_PER_FIELD = 50


class Learned(NamedTuple):
    """The `prior`, and the factor on the `noise` of each of the `SOURCES`.

    `extra` (N,) is the further variance that would make each equation no outlier, and `losses`
    holds each step's -ln density per equation.
    """

    prior: Prior
    noise: Floats
    extra: Floats
    losses: Floats


def start(pairs: Pairs, settings: LayerSettings, random: np.random.Generator) -> tuple[Prior, Free]:
    """A prior that standardises these pairs' molecules, and where its settings begin."""
    descriptors, components = (
        pairs.molecules.descriptors[pairs.ends.ravel()],
        settings.layer_components,
    )
    count = descriptors.shape[1]
    # A rare pattern would otherwise put the few molecules that have it far from all others.
    spread = np.maximum(descriptors.std(axis=0), np.ptp(descriptors, axis=0) / 6).clip(0.01)
    loadings = 0.1 * random.standard_normal((components, COEFFICIENTS, settings.layer_rank))
    for power, size in enumerate((0.5, 0.4)[: settings.layer_rank]):
        loadings[:, (SHAPE == 0) & (power == T_POWER), power] = size
    reach = np.log(0.3 / np.sqrt(count)) + np.linspace(0, 1, components)
    free = {
        "lengths": reach[:, None, None] + np.zeros((2, count)),
        "mixing": np.zeros((components, 2, count, count)),
        "shares": np.tile([-1.0, 1.0, -3.0], (components, 2, 1)),
        "loadings": loadings,
        "amplitude": np.zeros((components, 5 + 2 * count)),
        "noise": np.zeros(len(SOURCES)),
    }
    unset = np.empty(0)
    prior = Prior(descriptors.mean(axis=0), spread, unset, unset, unset, _OWN * TYPICAL, unset)
    return as_prior(prior, free), free


def as_prior(prior: Prior, free: Free) -> Prior:
    """`prior` with these settings."""
    lengths = np.exp(free["lengths"])[..., None]
    amplitude = np.vstack([free["amplitude"], np.zeros(free["amplitude"].shape[1])])
    amplitude[:, 0] += 0.5
    return replace(
        prior,
        metric=lengths * (np.eye(lengths.shape[-2]) + free["mixing"]),
        shares=special.softmax(free["shares"], axis=-1),
        loadings=TYPICAL[:, None] * free["loadings"],
        amplitude=amplitude,
    )


def left_out(
    covariance: Floats, targets: Floats, unit: NDArray[np.intp], extra: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Predict each unit's equations from all others, which count with `extra` (N,) more noise.

    Gives each equation's share of -ln density, that loss's gradient (N, N) by the covariance, the
    errors (N,), and the extra noise that would make them ordinary.
    """
    inverse = noisy_inverse(covariance + np.diag(extra))
    alpha = inverse @ targets
    loss, errors, wanted, pull = np.zeros((4, len(targets)))
    weighted = np.empty(inverse.shape, np.float32)
    order = np.argsort(unit, kind="stable")
    _, starts, sizes = np.unique(unit[order], return_index=True, return_counts=True)
    for size in np.unique(sizes):
        rows = order[starts[sizes == size, None] + np.arange(size)]
        spread = np.linalg.inv(inverse[rows[:, :, None], rows[:, None]])
        error = spread @ alpha[rows, None]
        plain = spread - extra[rows, None] * np.eye(size)
        precision = np.linalg.inv(plain)
        standard = precision @ error
        square = error.mT @ standard
        weight = (DEGREES + size) / (DEGREES + square)
        tails = (DEGREES + size) * np.log1p(square[:, 0] / DEGREES)
        loss[rows] = (np.linalg.slogdet(plain)[1][:, None] + tails) / (2 * size)
        through = spread @ standard * weight
        by_spread = spread @ (precision - weight * standard * standard.mT) @ spread / 2
        weighted[rows] = (by_spread + through * error.mT) @ inverse[rows]
        pull[rows], errors[rows] = through[..., 0], error[..., 0]
        wanted[rows] = np.maximum(1 / weight[:, 0] - 1, 0) * np.diagonal(plain, 0, 1, 2)
    gradient = inverse.astype(np.float32) @ weighted - np.outer(inverse @ pull, alpha)
    return loss, (gradient + gradient.T) / 2, errors, wanted


def _gathering(labels: NDArray[np.intp], count: int) -> sparse.csr_array:
    """The matrix (count, n) that sums the rows with each label."""
    ones = np.ones(len(labels), np.float32)
    return sparse.csr_array((ones, (labels, np.arange(len(labels)))), (count, len(labels)))


def gradients(prior: Prior, free: Free, design: Design, by_covariance: Floats) -> Free:
    """The gradient by the prior's settings, from that by `prior.covariance(design)` (N, N)."""
    pairs, views = design.pairs, Views.of(design)
    molecules, amplitudes, traits = pairs.molecules, prior.amplitudes(pairs), prior.traits(pairs)
    kernels, places = prior.kernels_among(molecules), prior.places(molecules)
    by_views = among(by_covariance.astype(np.float32), *[np.repeat(design.row, 2)] * 2)
    standard, traits = prior.standardised(molecules), np.concatenate(traits[design.pair])
    found = {name: np.zeros(values.shape) for name, values in free.items()}
    for k, loadings in enumerate(prior.loadings):
        factors, ends = views.factors(loadings, amplitudes[k]), (views.solute, views.solvent)
        both = [among(kernel, end, end) for kernel, end in zip(kernels[k], ends, strict=True)]
        by_factors = 2 * ((by_views * both[0] * both[1]) @ factors)
        found["amplitude"][k] = np.vecdot(by_factors, factors) @ traits
        scaled = by_factors * amplitudes[k, design.pair].reshape(-1, 1)
        found["loadings"][k] = TYPICAL[:, None] * (views.slopes.T @ scaled)
        by_product = by_views * (factors @ factors.T)
        for side, end in enumerate(ends):
            gather = _gathering(end, len(molecules))
            by_kernel = gather @ (gather @ (by_product * both[1 - side])).T
            place, shares = places[k, side], prior.shares[k, side]
            distance = distances(place, place)
            decayed = by_kernel * np.exp(-distance)
            by_shares = np.array(
                [by_kernel.sum(), np.vdot(decayed, 1 + distance), by_kernel.trace()]
            )
            found["shares"][k, side] = shares * (by_shares - shares @ by_shares)
            by_place = 2 * shares[1] * (decayed @ place - decayed.sum(axis=1)[:, None] * place)
            by_metric = standard.T @ by_place
            found["lengths"][k, side] = np.vecdot(by_metric, prior.metric[k, side])
            found["mixing"][k, side] = by_metric * np.exp(free["lengths"][k, side])[:, None]
    return found


def objective(
    prior: Prior, free: Free, block: Summaries, extra: Floats
) -> tuple[float, Free, Floats]:
    """-ln density of a neighbourhood, its gradient, and `left_out`'s new extra noise."""
    noise = np.exp(free["noise"][block.source])
    scaled = block.scaled(1 / noise)
    covariance = prior.covariance(scaled.design)
    loss, by_covariance, _, wanted = left_out(
        covariance, scaled.targets, block.unit, extra / noise**2
    )
    found = gradients(prior, free, scaled.design, by_covariance)
    found["noise"] = np.asarray(np.bincount(block.source, 2 * np.diag(by_covariance), len(SOURCES)))
    return float(loss.sum() + np.log(noise).sum()), found, wanted * noise**2


def learn(
    summaries: Summaries, settings: LayerSettings, seed: int, progress: Progress | None = None
) -> Learned:
    """Follow the objective over random neighbourhoods, with a rate that falls to zero."""
    random, design, steps = np.random.default_rng(seed), summaries.design, settings.layer_steps
    prior, free = start(design.pairs, settings, random)
    moments = {name: np.zeros((2, *values.shape)) for name, values in free.items()}
    extra, losses = np.zeros(len(design)), np.empty(steps)
    for step in range(steps):
        if step % _STEPS_PER_FIELD == 0:
            field = WholeField(prior, design.pairs)
        centre = design.pair[design.starts[random.integers(len(design))]]
        rows = design.closest(field.closeness_to(centre), settings.layer_neighbourhood)
        loss, found, extra[rows] = objective(prior, free, summaries.take(rows), extra[rows])
        if not np.isfinite(loss):
            raise ConvergenceError("the layer's settings diverged; lower layer_learning_rate")
        losses[step] = loss / len(rows)
        rate = settings.layer_learning_rate * min(1.0, 2 * (1 - step / steps))
        for name, (mean, square) in moments.items():
            mean += 0.15 * (found[name] - mean)
            square += 0.02 * (found[name] ** 2 - square)
            direction = mean / (np.sqrt(square / (1 - 0.98 ** (step + 1))) + 1e-3)
            free[name] -= rate * (_STEPS[name] * direction + _DECAY.get(name, 0.0) * free[name])
        prior = as_prior(prior, free)
        if progress:
            progress(step + 1, steps)
    return Learned(prior, np.exp(free["noise"]), extra, losses)
