"""Inputs and outputs of `stan_models/paper.stan`."""

from collections.abc import Mapping
from typing import NamedTuple

from mcm.inference.pseudo_data import PseudoInputs
from mcm.inference.settings import PaperSettings
from unifac.support.arrays import Floats


class PaperInputs(NamedTuple):
    """The data of `paper.stan`."""

    pseudo: PseudoInputs
    energy_unit: float


def derived(parameters: Mapping[str, Floats], settings: PaperSettings) -> dict[str, Floats]:
    """`a_K` (..., G, G): U_nm = theta_n . beta_m + theta_m . beta_n and a_nm = U_nm - U_mm."""
    product = parameters["theta"] @ parameters["beta"].mT
    a = settings.energy_unit * (product + product.mT - parameters["U_like"][..., None, :])
    a[..., range(a.shape[-1]), range(a.shape[-1])] = 0.0
    return {"a_K": a}
