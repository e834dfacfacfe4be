"""A fit: its table, posterior and manifest, in memory and as a folder."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from mcm.inference.posterior import as_arviz, write_posterior
from mcm.scoring.stored_draws import POSTERIOR_FILE, folder_of, mean_features, read_posterior
from unifac.errors import ConvergenceError
from unifac.support.display import html_card
from unifac.support.files import PathLike, atomic_folder, check_folder_target
from unifac.tables import Table
from unifac.tables.folder import (
    MANIFEST_FILE,
    MOLECULES_FILE,
    TABLE_FILE,
    UNCERTAINTY_FILE,
    read_folder_table,
    read_manifest,
    write_folder,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FILES = frozenset({TABLE_FILE, POSTERIOR_FILE, MANIFEST_FILE, UNCERTAINTY_FILE, MOLECULES_FILE})


def check_fit_target(folder: PathLike, overwrite: bool) -> None:
    """Refuse now, before long work, what `Fit.save` would refuse."""
    check_folder_target(folder, overwrite, _FILES)


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of `fit`, `update` or `load_fit`; `manifest` records how it was made."""

    _table: Table
    _draws: xr.Dataset
    manifest: dict[str, Any]

    @property
    def converged(self) -> bool:
        """Whether the ELBO levelled off. If not, there is no `table`."""
        return bool(self.manifest["convergence"]["converged"])

    @property
    def verdict(self) -> str:
        """Why the fit counts as converged or not."""
        return str(self.manifest["convergence"]["verdict"])

    @property
    def table(self) -> Table:
        """The completed table, from the posterior means."""
        if not self.converged:
            raise ConvergenceError(
                f"the fit did not converge, so it has no table: {self.verdict}. Fit again with "
                "more steps; .elbo and .posterior show how far it got"
            )
        return self._table

    @cached_property
    def posterior(self) -> Any:
        """Draws of Stan's parameters and of the interactions `a_K`, as ArviZ data."""
        return as_arviz(self._draws)

    @property
    def elbo(self) -> pd.Series:
        """The trace of the ELBO in nats, up to a constant, by step."""
        trace = self.manifest["convergence"]["trace"]
        return pd.Series(trace["elbo"], pd.Index(trace["step"], name="step"), float, "elbo")

    @property
    def features(self) -> pd.DataFrame:
        """Posterior means of theta and beta: a row per main group, a column per feature."""
        return mean_features(self._draws)

    def plot(self) -> Figure:
        """The ELBO trace."""
        from mcm.plots.training import elbo_trace

        state = "converged" if self.converged else "NOT converged"
        return elbo_trace(self.elbo, f"Model {self.manifest['model']}: {state}")

    def save(self, folder: PathLike, overwrite: bool = False) -> Path:
        """Write the fit's folder, whole or not at all. An unconverged fit never replaces one."""
        target = Path(folder).expanduser()
        if not self.converged and overwrite and (target / MANIFEST_FILE).exists():
            raise ConvergenceError(f"this fit did not converge, so it may not replace {target}")
        with atomic_folder(target, overwrite, _FILES) as scratch:
            write_folder(scratch, self._table, self.manifest)
            write_posterior(self._draws, scratch / POSTERIOR_FILE)
        return target

    def _facts(self) -> dict[str, object]:
        counts = self._table.source_counts()
        return {
            "model": self.manifest["model"],
            "engine": self.manifest["versions"]["engine"],
            "seed": self.manifest["seed"],
            "converged": f"{'yes' if self.converged else 'NO'}; {self.verdict}",
            "pairs": ", ".join(f"{count} {source}" for source, count in counts.items()),
        }

    def __repr__(self) -> str:
        return "\n".join(f"{name}: {value}" for name, value in self._facts().items())

    def _repr_html_(self) -> str:
        return html_card("Fit", self._facts())


def load_fit(fit: PathLike) -> Fit:
    """The fit in this folder, or behind a shipped table such as `refit`."""
    folder = folder_of(fit)
    manifest = read_manifest(folder)
    return Fit(
        read_folder_table(folder, str(fit)), read_posterior(folder / POSTERIOR_FILE), manifest
    )
