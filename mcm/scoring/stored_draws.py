"""Read the posterior draws of a stored fit, for `load_fit` and for pictures."""

from pathlib import Path

import pandas as pd
import xarray as xr

from unifac.errors import InputError
from unifac.support.files import PathLike
from unifac.tables.loading import FITTED_TABLES, fit_folder

POSTERIOR_FILE = "posterior.nc"


def folder_of(fit: PathLike) -> Path:
    """The folder of a fit that is given by its path, or by the name of a shipped table."""
    if (folder := fit_folder(fit)) is None:
        raise InputError(f"no fit {str(fit)!r}: give {', '.join(FITTED_TABLES)} or a fit's folder")
    return folder


def read_posterior(path: Path) -> xr.Dataset:
    """The group `posterior` of a netCDF file, which is ArviZ's format."""
    try:
        return xr.load_dataset(path, group="posterior", engine="h5netcdf")
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path} is missing or damaged: {error}") from None


def mean_features(draws: xr.Dataset) -> pd.DataFrame:
    """Posterior means of theta and beta: a row per main group, a column per feature."""
    if "theta" not in draws:
        raise InputError("an update learns no features; use the fit that it started from")
    means = [
        draws[name].mean(("chain", "draw")).to_pandas().add_prefix(f"{name}_")
        for name in ("theta", "beta")
    ]
    return pd.concat(means, axis="columns").astype(float).rename_axis(columns=None)
