"""Inputs and outputs of `stan_models/joint.stan`."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyder, polyval
from numpy.typing import NDArray

from mcm.inference.observations import MeasurementInputs, Observations
from mcm.inference.pseudo_data import PseudoInputs
from mcm.inference.records import Layered
from mcm.inference.settings import JointSettings, SlopedSettings
from mcm.inference.weighting import measurements, published_mixtures
from mcm.measurements.points import Points
from mcm.scoring.two_groups import main_group_sizes
from unifac.schemes import ORIGINAL, Interactions, Scheme
from unifac.support.arrays import Floats
from unifac.support.resources import data_path

_T_MIDDLE = 330.0
"""K. Amid the data, an energy and its slope are nearly independent, as mean-field VI takes them."""
_T_STEP = 1.0
"""K. Half a kelvin moves ln gamma by about 0.1 %, and vapour pressures keep the exact T."""
_PULL_SCALES = (70.0, 0.5)
_SANE_ENERGIES, _SANE_SLOPES = (-600.0, 1500.0), (-4.0, 4.0)
"""A published value outside these pulls only as far as their edge."""


class Factorization(NamedTuple):
    """The data that turn Stan's parameters into a table."""

    C: int
    D: int
    descriptors: Floats
    feature_scale: float
    units: list[float]
    bend: float
    T_middle: float
    slope_units: list[float]
    entropy_share: float


class JointInputs(NamedTuple):
    """The data of `joint.stan`."""

    pseudo: PseudoInputs
    pseudo_weight: float
    factorization: Factorization
    pull: Floats
    published_energy: Floats
    published_slope: Floats
    pull_scales: list[float]
    learned: Floats
    measurements: MeasurementInputs
    systems: Layered
    system_weight: Floats
    system_growth: Floats


def descriptors_file(scheme: Scheme) -> Path:
    """The model-labelled ratings of a scheme's main groups."""
    prefix = "" if scheme is ORIGINAL else f"{scheme.name}_"
    return data_path("descriptors", f"{prefix}main_groups.csv")


@cache
def _descriptors(scheme: Scheme) -> Floats:
    """The groups' descriptors and ln Q, standardised, and a column of ones (G, D)."""
    labels = pd.read_csv(descriptors_file(scheme), index_col="main_group").drop(columns="name")
    values = np.c_[labels.loc[list(scheme.completed)], np.log(main_group_sizes(scheme)[1])]
    return np.c_[(values - values.mean(axis=0)) / values.std(axis=0), np.ones(len(values))]


def factorization(scheme: Scheme, s: JointSettings) -> Factorization:
    """The constants of the model, with these settings."""
    scaled = s.descriptor_scale * _descriptors(scheme)
    units = [s.symmetric_unit, s.antisymmetric_unit, s.cohesion_unit]
    units += [s.pair_symmetric_unit, s.pair_antisymmetric_unit]
    shared, own, entropy = (0.0, 0.0, 0.0)
    if isinstance(s, SlopedSettings):
        shared, own, entropy = s.slope_unit, s.pair_slope_unit, s.entropy_share
    slopes = _T_MIDDLE, [shared, shared, 0.0, own / 2, own], entropy
    return Factorization(
        scheme.learned, scaled.shape[1], scaled, s.feature_scale, units, s.bend, *slopes
    )


def stan_inputs(
    pseudo: PseudoInputs,
    published: Interactions,
    held: NDArray[np.bool_],
    points: Points,
    settings: JointSettings,
    vapor: str,
) -> JointInputs:
    """The data. Measurements see the `held` cells (G, G) at their `published` values."""
    measured = measurements(points, published, held, settings, vapor)
    mixtures = published_mixtures(points, published, held, settings)
    observations = Observations.concat([measured, *mixtures])
    frame, known = observations.frame, np.nan_to_num(published.coefficients)
    system, systems = pd.factorize(frame.system)[0], frame.drop_duplicates("system")
    share = 1 / (np.bincount(system)[system] * frame.scale.to_numpy() ** 2)
    return JointInputs(
        pseudo,
        settings.pseudo_weight / (len(settings.temperatures) * len(settings.fractions)),
        factorization(points.scheme, settings),
        pull=settings.published_weight * ~np.isnan(published.a).ravel(order="F"),
        published_energy=polyval(_T_MIDDLE, known).clip(*_SANE_ENERGIES).ravel(order="F"),
        published_slope=polyval(_T_MIDDLE, polyder(known)).clip(*_SANE_SLOPES).ravel(order="F"),
        pull_scales=list(_PULL_SCALES),
        learned=np.where(held, 0.0, 1.0).ravel(order="F"),
        measurements=observations.stan_inputs(Interactions(known * held), _T_STEP),
        systems=Layered.of(share, system, np.arange(len(system))),
        system_weight=systems.weight.to_numpy(),
        # Stan divides by it; this is as good as the limit of zero.
        system_growth=systems.growth.clip(lower=1e-6).to_numpy(),
    )


def _factorized(theta: Floats, beta: Floats, u: Floats, e: Floats, units: list[float]) -> Floats:
    M, like = theta @ beta.mT, (theta * beta).sum(axis=-1, keepdims=True)
    terms = M + M.mT - like - like.mT, M - M.mT, 2 * (u - u.mT), e + e.mT, e - e.mT
    return np.tensordot(units, terms, 1) / 2 * (1 - np.eye(e.shape[-1]))


def derived(
    parameters: Mapping[str, Floats], settings: JointSettings, scheme: Scheme
) -> dict[str, Floats]:
    """The features `theta` and `beta` (..., G, K), and `a_K` and any `b` as Stan has them."""
    model = factorization(scheme, settings)
    theta, beta = (
        model.feature_scale * parameters[f"{name}_own"]
        + model.descriptors @ parameters[f"{name}_slope"]
        for name in ("theta", "beta")
    )
    u = (parameters["u_own"] + parameters["u_slope"] @ model.descriptors.T)[..., None]
    thetas, betas, e = (np.split(part, model.C, axis=-1) for part in (theta, beta, parameters["e"]))
    raw = _factorized(thetas[0], betas[0], u, e[0], model.units)
    energy = raw + (np.hypot(raw, model.bend) - model.bend) / 2
    found = {"theta": theta, "beta": beta, "a_K": energy}
    if model.C == 1:
        return found
    b = _factorized(thetas[1], betas[1], u, e[1], model.slope_units)
    b += model.entropy_share / model.T_middle * energy
    return found | {"a_K": energy - model.T_middle * b, "b": b, "e": e[0], "e_b": e[1]}
