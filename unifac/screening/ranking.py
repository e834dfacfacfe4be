"""From a list of solvents to a ranking, with a reason for each entry that is left out."""

import warnings
from collections.abc import Iterable
from typing import Any

from unifac.compounds import Component, Compound
from unifac.compounds.critical import warn_if_supercritical
from unifac.errors import CompoundError, InputError, MissingParameterError, UnifacWarning
from unifac.mixture import Mixture
from unifac.screening.figures import solvent_figures
from unifac.screening.result import Screening, Skipped
from unifac.screening.solvents import Entry, solvent_entries
from unifac.support.arrays import as_level, as_positive
from unifac.support.files import PathLike
from unifac.tables import DEFAULT_TABLE, TableLike, load_table

# The sign that sorts the best first.
_ORDER = {"gamma": 1, "capacity": -1, "selectivity": -1, "performance": -1}


def screen(
    solute: Component,
    against: Component | None = None,
    *,
    solvents: Iterable[Component | Entry] | PathLike | None = None,
    T: float = 298.15,
    table: TableLike = DEFAULT_TABLE,
    by: str | None = None,
    immiscible: bool = False,
    level: float = 0.9,
) -> Screening:
    """Rank solvents for dissolving `solute`, or for taking it away from `against`, at T in K.

    `solvents` is a list of components, a DataFrame or a file; the default is a built-in list.
    `by` is "gamma" (lowest first; the default), "capacity", or with `against` "selectivity" (then
    the default) or "performance". `immiscible` keeps only solvents that form a second liquid with
    `against`, as an extraction needs. The result's `skipped` says why any solvent is left out.
    """
    by, level = _criterion(by, against is not None, immiscible), as_level(level)
    if as_positive(T, "T", "K").ndim:
        raise InputError("a screening is at one temperature; call it once for each")
    T, loaded = float(T), load_table(table)
    given = [solute] if against is None else [solute, against]
    solutes = [Mixture([one], loaded).compounds[0] for one in given]
    roles = "it is the solute", "it is what the solute is to be separated from"
    seen = {one.identity: role for one, role in zip(solutes, roles, strict=False)}
    if len(seen) < len(solutes):
        raise InputError(f"{solutes[0].name} cannot be separated from itself")
    warn_if_supercritical(solutes, T)
    interval_level = level if loaded.has_intervals else None

    ranked: list[tuple[Compound, dict[str, Any]]] = []
    skipped: list[Skipped] = []
    for entry in solvent_entries(solvents):
        try:
            solvent = loaded.find_compound(entry.compound())
            if solvent.identity in seen:
                raise CompoundError(seen[solvent.identity])
            seen[solvent.identity] = f"it repeats {entry.label}"
            figures = solvent_figures(solutes, solvent, T, loaded, interval_level)
            if immiscible and not figures["immiscible"]:
                raise CompoundError(f"it mixes fully with {solutes[1].name}")
        except (CompoundError, MissingParameterError) as error:
            skipped.append(Skipped(entry.label, str(error)))
        else:
            ranked.append((solvent, figures))
    if not ranked:
        why = f"; {skipped[0].solvent}: {skipped[0].reason}" if skipped else ""
        raise InputError(f"none of the {len(skipped)} solvents can be ranked{why}")

    ranked.sort(key=lambda item: _ORDER[by] * item[1][by])
    rows = tuple(
        {"rank": rank, "solvent": solvent.name} | figures
        for rank, (solvent, figures) in enumerate(ranked, 1)
    )
    pairs = {pair for _, figures in ranked for pair in figures["predicted_pairs"]}
    if any(loaded.pair(*pair)["source"] == "zero" for pair in pairs):
        warnings.warn(
            f"table {loaded.name!r} sets unpublished pairs to zero, which is no estimate: distrust "
            "each solvent that lists predicted pairs, or use the table 'filled'",
            UnifacWarning,
            stacklevel=2,
        )
    return Screening(
        solute=solutes[0],
        against=solutes[1] if solutes[1:] else None,
        T=T,
        table=loaded.name,
        by=by,
        level=interval_level,
        solvents=tuple(solvent for solvent, _ in ranked),
        rows=rows,
        skipped=tuple(skipped),
    )


def _criterion(by: str | None, separating: bool, immiscible: bool) -> str:
    by = str(by or ("selectivity" if separating else "gamma")).lower()
    if by not in _ORDER:
        raise InputError(f"cannot rank by {by!r}; use {', '.join(_ORDER)}")
    if not separating and (immiscible or by in ("selectivity", "performance")):
        raise InputError(
            f"{'immiscibility' if immiscible else by} needs a second compound: pass --against "
            "(against= in Python)"
        )
    return by
