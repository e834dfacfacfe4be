"""Posterior draws as labelled arrays, and as ArviZ data in whichever version is installed."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from unifac.schemes import Scheme
from unifac.support.arrays import Floats

_DIMENSIONS = {
    **dict.fromkeys(("theta", "beta", "theta_own", "beta_own"), ("group", "feature")),
    **dict.fromkeys(("theta_slope", "beta_slope"), ("descriptor", "feature")),
    **dict.fromkeys(("U_like", "u_own"), ("group",)),
    **dict.fromkeys(("a_K", "b", "e", "e_b"), ("m", "n")),
    "u_slope": ("descriptor",),
}
_KEPT_BITS = 11


def _shortened(values: Floats) -> np.ndarray:
    """Four significant digits: far below any spread, and the file is half the size."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.round(mantissa * 2**_KEPT_BITS), exponent - _KEPT_BITS).astype(np.float32)


def draws_dataset(draws: Mapping[str, Floats], scheme: Scheme) -> xr.Dataset:
    """Draws (draw first) as one chain, with the scheme's numbers of the main groups."""
    dataset = xr.Dataset(
        {
            name: (("chain", "draw", *_DIMENSIONS[name]), _shortened(values)[None])
            for name, values in draws.items()
        }
    )
    numbered = {
        name: scheme.numbers[:size] if name in ("group", "m", "n") else np.arange(size)
        for name, size in dataset.sizes.items()
    }
    return dataset.assign_coords(numbered)


def write_posterior(dataset: xr.Dataset, path: Path) -> None:
    """A netCDF file with the group `posterior`, which is ArviZ's format."""
    encoding = {name: {"zlib": True, "shuffle": True} for name in dataset.data_vars}
    dataset.to_netcdf(path, group="posterior", engine="h5netcdf", encoding=encoding)


def as_arviz(dataset: xr.Dataset) -> Any:
    """`InferenceData` under ArviZ 0, and a `DataTree` under later versions."""
    with warnings.catch_warnings():
        # ArviZ 0.23 announces its successor on import.
        warnings.simplefilter("ignore", FutureWarning)
        import arviz

    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(posterior=dataset)
    return xr.DataTree.from_dict({"posterior": dataset})
