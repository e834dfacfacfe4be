"""Inputs and outputs of `stan_models/paper.stan`."""

from collections.abc import Mapping
from typing import Any

from mcm.inference.pseudo_data import pseudo_inputs
from mcm.inference.settings import PaperSettings
from unifac.support.arrays import Floats


def stan_inputs(published: Floats, settings: PaperSettings) -> dict[str, Any]:
    """The data, from a table (50, 50) of a_mn in K that is NaN in its gaps."""
    return pseudo_inputs(published, settings) | {"energy_unit": settings.energy_unit}


def derived(parameters: Mapping[str, Floats], settings: PaperSettings) -> dict[str, Floats]:
    """`a_K` (..., 50, 50): U_nm = theta_n . beta_m + theta_m . beta_n and a_nm = U_nm - U_mm."""
    product = parameters["theta"] @ parameters["beta"].mT
    a = settings.energy_unit * (product + product.mT - parameters["U_like"][..., None, :])
    a[..., range(a.shape[-1]), range(a.shape[-1])] = 0.0
    return {"a_K": a}
