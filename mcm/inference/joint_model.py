"""Inputs and outputs of `stan_models/joint.stan`."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from mcm.inference.observations import Observations, molecules, thinned, touches
from mcm.inference.pseudo_data import main_group_sizes, pseudo_inputs
from mcm.inference.settings import JointSettings
from mcm.inference.sparse_unifac import stan_sparse
from mcm.measurements.points import Points
from unifac.errors import InputError
from unifac.support.arrays import Floats
from unifac.support.resources import data_path

DESCRIPTORS_FILE = data_path("descriptors", "main_groups.csv")

_TYPICAL_SIZE = 20
_MIXTURE_TEMPERATURES = (290, 390)
_RICHEST_MIXTURE = 0.7
_T_STEP = 1.0
"""K. Half a kelvin moves ln gamma by about 0.1 %, and vapour pressures keep the exact T."""


@cache
def descriptors() -> Floats:
    """The groups' descriptors and ln Q, standardised, and a column of ones (50, D)."""
    labels = pd.read_csv(DESCRIPTORS_FILE).drop(columns=["main_group", "name"])
    values = np.column_stack([labels, np.log(main_group_sizes()[1])])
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
    published: Floats, held: NDArray[np.bool_], points: Points, settings: JointSettings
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
    observations = Observations.of(points, published)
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


def _published_mixtures(published: Floats, points: Points, settings: JointSettings) -> Observations:
    """Pseudo-data: what the published table gives for random pairs of the VLE's compounds.

    The published values were fitted to such molecules, so they say more there than for bare groups.
    """
    systems = points.frame[points.frame.kind == "vle"].drop_duplicates("system")
    volume, area, first, second = molecules(replace(points, frame=systems))
    random, count = np.random.default_rng(0), settings.mixture_count
    i, j = random.choice(np.r_[first, second], (2, 3 * count if len(systems) else 0))
    present = (area[i] + area[j] > 0).astype(float)
    covered = ~(present @ np.isnan(published) * present).any(axis=1)
    usable = np.flatnonzero(covered & (i != j) & (present.sum(axis=1) > 1))[:count]
    states = pd.DataFrame({"i": i[usable], "j": j[usable], "system": usable.astype(str)}).assign(
        T=random.integers(*_MIXTURE_TEMPERATURES, len(usable)).astype(float),
        x=random.uniform(0, _RICHEST_MIXTURE, len(usable)),
        weight=settings.mixture_weight,
        scale=settings.mixture_scale,
        growth=0.0,
    )
    return Observations.of_table(states, volume, area, published)


def _measurement_inputs(
    published: Floats, held: NDArray[np.bool_], points: Points, settings: JointSettings
) -> dict[str, Any]:
    observations = _measured(published, held, points, settings)
    if settings.mixture_weight:
        observations = observations.joined(_published_mixtures(published, points, settings))
    frame = observations.frame
    system, systems = pd.factorize(frame.system)[0], frame.drop_duplicates("system")
    share = 1 / (np.bincount(system)[system] * frame.scale.to_numpy() ** 2)
    return {
        **observations.stan_inputs(_T_STEP),
        **stan_sparse("systems", sparse.csr_array((share, (system, np.arange(len(system)))))),
        "system_weight": systems.weight.to_numpy(),
        # Stan divides by it; this is as good as the limit of zero.
        "system_growth": systems.growth.clip(lower=1e-6).to_numpy(),
    }


def stan_inputs(
    published: Floats, held: NDArray[np.bool_], points: Points, settings: JointSettings
) -> dict[str, Any]:
    """The data. Measurements see the `held` cells (50, 50) at their `published` values in K."""
    values_per_pair = len(settings.temperatures) * len(settings.fractions)
    return {
        **pseudo_inputs(published, settings),
        **_measurement_inputs(published, held, points, settings),
        "pseudo_weight": settings.pseudo_weight / values_per_pair,
        "D": descriptors().shape[1],
        "descriptors": settings.descriptor_scale * descriptors(),
        "feature_scale": settings.feature_scale,
        "units": units(settings),
        "bend": settings.bend,
        "learned": 1.0 - held.ravel(order="F"),
        "held": np.where(held, published, 0.0).ravel(order="F"),
    }


def derived(parameters: Mapping[str, Floats], settings: JointSettings) -> dict[str, Floats]:
    """The features `theta` and `beta` (..., 50, K), and `a_K` as Stan's `interactions` gives it."""
    scaled = settings.descriptor_scale * descriptors()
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
