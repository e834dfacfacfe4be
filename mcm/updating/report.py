"""What an update changed: on the user's systems, in the table, and on other measured systems."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mcm.inference.equations import touches
from mcm.inference.result import Fit
from mcm.measurements import bundled_measurements
from mcm.measurements.points import Points, usable_points
from mcm.scoring.residuals import point_errors
from mcm.scoring.systems import system_errors
from mcm.scoring.two_groups import pair_distances
from mcm.updating.molecules import closeness
from mcm.updating.sensitivity import moved_cells
from unifac.errors import UnifacWarning
from unifac.support.display import html_card
from unifac.tables import Table
from unifac.tables.molecules.table import HybridTable

_GOOD_FIT = {
    "vle": 0.01,
    "gamma_inf": 0.04,
    "lle": 0.1,
    "excess_enthalpy": 0.02,
    "solubility": 0.05,
    "vle_ternary": 0.01,
    "lle_ternary": 0.1,
}
"""Errors below these are near the scatter of good measurements, so they need no excuse."""
_RELATED_SYSTEMS = 100


def _before_and_after(before: Table, after: Table, points: Points) -> pd.DataFrame:
    """A row per system, with its mean absolute error under both tables."""
    keys = ["kind", "system"]
    old, new = (system_errors(point_errors(table, points)) for table in (before, after))
    old = old[[*keys, "name1", "name2", "points", "error"]].rename(columns={"error": "before"})
    return old.merge(new[[*keys, "error"]].rename(columns={"error": "after"}), "outer", on=keys)


def _moved_pairs(before: Table, after: Table) -> pd.DataFrame:
    m, n = np.nonzero(np.triu(moved_cells(before.completed, after.completed)))
    frame = pd.DataFrame({"m": before.scheme.numbers[m], "n": before.scheme.numbers[n]})
    frame = frame.assign(
        group_m=frame.m.map(before.scheme.main_groups),
        group_n=frame.n.map(before.scheme.main_groups),
        a_mn_before_K=before.a[m, n],
        a_mn_K=after.a[m, n],
        a_nm_before_K=before.a[n, m],
        a_nm_K=after.a[n, m],
        change=pair_distances(before.completed, after.completed, before.scheme)[m, n],
    )
    if before.scheme.learned > 1:
        old, new = (table.completed.coefficients[1] for table in (before, after))
        frame = frame.assign(b_mn_before=old[m, n], b_mn=new[m, n])
        frame = frame.assign(b_nm_before=old[n, m], b_nm=new[n, m])
    return frame.sort_values("change", ascending=False, ignore_index=True)


def _why_not_fitted(system: Any, table: Table, points: Points) -> str:
    keys = system.system.split(" | ")
    pairs = table.pairs(
        table.scheme.main_groups_of(*(points.compounds[key].groups for key in keys))
    )
    held = [
        table.scheme.pair_label(p.m, p.n) for p in pairs.itertuples() if p.source == "published"
    ]
    if table.has_molecules:
        cause = "the data may scatter, or conflict with others that the table has learned from"
    elif not len(pairs):
        cause = "its compounds have only one main group, so no interaction can change it"
    elif held:
        cause = (
            f"the published values of {', '.join(held)} stay as they are; update "
            f"{table.scheme.fitted[1]!r} to let them move"
        )
    else:
        cause = "the data may scatter or conflict, or UNIFAC cannot take their shape"
    return (
        f"{system.name1} + {system.name2} ({system.kind}) is not fitted well, with an error of "
        f"{system.after:.3g} after {system.before:.3g} before: {cause}"
    )


@dataclass(frozen=True, eq=False, repr=False)
class Update(Fit):
    """A `Fit` with its report.

    `errors` has a row per system: the mean absolute error in ln p, ln gamma or ln(x1 / x2),
    `before` and (in-sample) `after`. `moved` has a row per pair, whose `change` is the mean
    |d ln gamma| of its two-group mixture. `notes` say which systems were not fitted, and why.
    """

    errors: pd.DataFrame
    moved: pd.DataFrame
    notes: tuple[str, ...]
    _before: Table
    _points: Points

    @cached_property
    def side_effects(self) -> pd.DataFrame:
        """For each kind, the median error on the other bundled systems that use a moved pair.

        Of these `systems`, up to 100 are `scored`. All other predictions are exactly as before.
        In `hybrid` they are the 100 most similar systems, and all others move less.
        """
        bundled, scheme = bundled_measurements(), self.table.scheme
        frame = bundled.frame
        systems = frame[frame.benchmark & frame.kind.isin(["vle", "gamma_inf"])]
        systems = systems.drop_duplicates(["kind", "component1", "component2"])
        # Posing as gamma_inf spares the vapour pressures, which take seconds for all compounds.
        as_dilute = systems.assign(kind="gamma_inf", dataset=systems.kind, x1=0.0)
        probes = usable_points(replace(bundled, frame=as_dilute), scheme=scheme)
        own = [system.split(" | ") for system in self._points.frame.system.unique()]
        either_way = [" | ".join(keys[::step]) for keys in own for step in (1, -1)]
        related = probes.frame[~probes.frame.system.isin(either_way)]
        if isinstance(self.table, HybridTable):
            order = closeness(self.table, self._points, related).sort_values(ascending=False).index
            related = related.loc[order].groupby("dataset").head(_RELATED_SYSTEMS)
        else:
            moved = moved_cells(self._before.completed, self.table.completed)
            related = related[touches(probes, moved)[probes.frame.index.isin(related.index)]]
        rows = []
        for kind, found in related.groupby("dataset"):
            chosen = found.sample(min(len(found), _RELATED_SYSTEMS), random_state=0).system
            names = frame.component1 + " | " + frame.component2
            wanted = (frame.kind == kind) & names.isin(chosen)
            points = usable_points(bundled.where(wanted), scheme=scheme)
            errors = _before_and_after(self._before, self.table, points)
            rows.append((kind, len(found), len(errors), *errors[["before", "after"]].median()))
        return pd.DataFrame(rows, columns=["kind", "systems", "scored", "before", "after"])

    def __repr__(self) -> str:
        frames = (frame.to_string(index=False) for frame in (self.errors, self.moved) if len(frame))
        return "\n\n".join([super().__repr__(), *frames, *self.notes])

    def _repr_html_(self) -> str:
        notes = {f"note {number}": note for number, note in enumerate(self.notes, 1)}
        frames = (frame for frame in (self.errors, self.moved) if len(frame))
        return html_card("Update", self._facts() | notes, *frames)


def report(fit: Fit, before: Table, after: Table, points: Points) -> Update:
    """The fit with its report, and a warning if it could not follow some system."""
    errors = _before_and_after(before, after, points)
    if not fit.converged:
        errors, after = errors.assign(after=np.nan), before
    poor = errors[(errors.after > errors.before / 2) & (errors.after > errors.kind.map(_GOOD_FIT))]
    notes = tuple(_why_not_fitted(system, before, points) for system in poor.itertuples())
    if notes:
        more = f" (and {len(notes) - 1} more systems: see the notes)" if notes[1:] else ""
        warnings.warn(notes[0] + more, UnifacWarning, stacklevel=3)
    moved = _moved_pairs(before, after)
    errors = errors.drop(columns="system")
    return Update(fit._table, fit._draws, fit.manifest, errors, moved, notes, before, points)
