"""Inputs and outputs of `stan_models/joint.stan`."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mcm.inference.equations import molecules_of, observed, touches
from mcm.inference.observations import MeasurementInputs, Observations
from mcm.inference.pseudo_data import PseudoInputs
from mcm.inference.records import Layered
from mcm.inference.settings import JointSettings
from mcm.measurements.points import Points
from mcm.scoring.holdouts import thinned
from mcm.scoring.two_groups import main_group_sizes
from unifac.errors import InputError
from unifac.schemes import Interactions, Scheme
from unifac.support.arrays import Floats
from unifac.support.resources import data_path

DESCRIPTORS_FILE = data_path("descriptors", "main_groups.csv")

_TYPICAL_SIZE = 20
_MIXTURE_TEMPERATURES = (290, 390)
_RICHEST_MIXTURE = 0.7
_T_STEP = 1.0
"""K. Half a kelvin moves ln gamma by about 0.1 %, and vapour pressures keep the exact T."""


class JointInputs(NamedTuple):
    """The data of `joint.stan`."""

    pseudo: PseudoInputs
    pseudo_weight: float
    D: int
    descriptors: Floats
    feature_scale: float
    units: list[float]
    bend: float
    learned: Floats
    measurements: MeasurementInputs
    systems: Layered
    system_weight: Floats
    system_growth: Floats


@cache
def descriptors(scheme: Scheme) -> Floats:
    """The groups' descriptors and ln Q, standardised, and a column of ones (G, D)."""
    labels = pd.read_csv(DESCRIPTORS_FILE).drop(columns=["main_group", "name"])
    values = np.column_stack([labels, np.log(main_group_sizes(scheme)[1])])
    return np.column_stack(
        [(values - values.mean(axis=0)) / values.std(axis=0), np.ones(len(values))]
    )


def kinds_used(settings: JointSettings) -> dict[str, tuple[float, float, int]]:
    """The weight, scale and number of points of each kind of system that the model learns from."""
    kinds = {
        "vle": (settings.vle_weight, settings.vle_scale, settings.vle_points),
        "gamma_inf": (settings.gamma_weight, settings.gamma_scale, settings.gamma_points),
        "lle": (settings.lle_weight, settings.lle_scale, settings.lle_points),
    }
    return {kind: values for kind, values in kinds.items() if values[0] > 0}


def units(settings: JointSettings) -> list[float]:
    """The argument `units` of Stan's `interactions`, in K."""
    return [
        *(settings.symmetric_unit, settings.antisymmetric_unit, settings.cohesion_unit),
        *(settings.pair_symmetric_unit, settings.pair_antisymmetric_unit),
    ]


def _measured(
    published: Interactions, held: NDArray[np.bool_], points: Points, settings: JointSettings
) -> Observations:
    """The equations of the measurements, each with its system's weight, scale and growth."""
    kinds, frame = kinds_used(settings), points.frame
    size = frame.groupby(["kind", "system"]).kind.transform("size")
    points = replace(points, frame=frame.assign(size=size))
    points = thinned(points, {kind: count for kind, (_, _, count) in kinds.items()})
    if not len(points):
        raise InputError("there is no measurement to learn from; the model 'paper' needs none")
    informative = touches(points, ~held)
    # Stan needs an observation. One that sees only held values changes nothing.
    informative[0] = True
    points = points.where(informative)
    observations = observed(points, published)
    # Few sets have y, and given p it says little more.
    observations = observations.where(observations.frame.measure != "volatility")
    origin = points.frame.iloc[observations.frame.point]
    weight, scale, _ = np.array([kinds[kind] for kind in origin.kind]).T
    power = np.where(origin.kind == "vle", settings.vle_size_power, 0.0)
    described = observations.frame.assign(
        system=(origin.kind + origin.system).to_numpy(),
        weight=weight * (origin["size"].to_numpy() / _TYPICAL_SIZE) ** power,
        scale=scale,
        growth=np.where(origin.kind == "gamma_inf", settings.gamma_growth, 0.0),
    )
    return replace(observations, frame=described)


def _published_mixtures(
    published: Interactions, points: Points, settings: JointSettings
) -> Observations:
    """Pseudo-data: what the published table gives for random pairs of the VLE's compounds.

    The published values were fitted to such molecules, so they say more there than for bare groups.
    """
    systems = points.frame[points.frame.kind == "vle"].drop_duplicates("system")
    molecules, members = molecules_of(replace(points, frame=systems))
    random, count = np.random.default_rng(0), settings.mixture_count
    i, j = random.choice(members[:, :2].T.ravel(), (2, 3 * count if len(systems) else 0))
    present = (molecules.area[i] + molecules.area[j] > 0).astype(float)
    covered = ~(present @ np.isnan(published.a) * present).any(axis=1)
    usable = np.flatnonzero(covered & (i != j) & (present.sum(axis=1) > 1))[:count]
    states = pd.DataFrame({"i": i[usable], "j": j[usable], "system": usable.astype(str)}).assign(
        T=random.integers(*_MIXTURE_TEMPERATURES, len(usable)).astype(float),
        x=random.uniform(0, _RICHEST_MIXTURE, len(usable)),
        weight=settings.mixture_weight,
        scale=settings.mixture_scale,
        growth=0.0,
    )
    return Observations.of_table(states, molecules, published)


def stan_inputs(
    pseudo: PseudoInputs,
    published: Interactions,
    held: NDArray[np.bool_],
    points: Points,
    settings: JointSettings,
) -> JointInputs:
    """The data. Measurements see the `held` cells (G, G) at their `published` values."""
    observations = _measured(published, held, points, settings)
    if settings.mixture_weight:
        observations = observations.joined(_published_mixtures(published, points, settings))
    frame, fixed = observations.frame, Interactions(np.where(held, published.coefficients, 0.0))
    system, systems = pd.factorize(frame.system)[0], frame.drop_duplicates("system")
    share = 1 / (np.bincount(system)[system] * frame.scale.to_numpy() ** 2)
    return JointInputs(
        pseudo,
        settings.pseudo_weight / (len(settings.temperatures) * len(settings.fractions)),
        descriptors(points.scheme).shape[1],
        settings.descriptor_scale * descriptors(points.scheme),
        settings.feature_scale,
        units(settings),
        settings.bend,
        learned=1.0 - held.ravel(order="F"),
        measurements=observations.stan_inputs(fixed, _T_STEP),
        systems=Layered.of(share, system, np.arange(len(system))),
        system_weight=systems.weight.to_numpy(),
        # Stan divides by it; this is as good as the limit of zero.
        system_growth=systems.growth.clip(lower=1e-6).to_numpy(),
    )


def derived(
    parameters: Mapping[str, Floats], settings: JointSettings, scheme: Scheme
) -> dict[str, Floats]:
    """The features `theta` and `beta` (..., G, K), and `a_K` as Stan's `interactions` gives it."""
    scaled = settings.descriptor_scale * descriptors(scheme)
    theta, beta = (
        settings.feature_scale * parameters[f"{name}_own"] + scaled @ parameters[f"{name}_slope"]
        for name in ("theta", "beta")
    )
    u = (parameters["u_own"] + parameters["u_slope"] @ scaled.T)[..., None]
    M, e = theta @ beta.mT, parameters["e"] * (1 - np.eye(len(scaled)))
    like = (theta * beta).sum(axis=-1, keepdims=True)
    terms = (
        (M + M.mT - like - like.mT) / 2,
        (M - M.mT) / 2,
        u - u.mT,
        (e + e.mT) / 2,
        (e - e.mT) / 2,
    )
    raw = sum(unit * term for unit, term in zip(units(settings), terms, strict=True))
    a = (raw + (np.hypot(raw, settings.bend) - settings.bend) / 2) * (1 - np.eye(len(scaled)))
    return {"theta": theta, "beta": beta, "a_K": a}
