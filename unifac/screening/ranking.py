"""From a list of solvents to a ranking, with a reason for each entry that is left out."""

import warnings
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from unifac.compounds import Component, Compound
from unifac.compounds.constants import critical_temperature
from unifac.compounds.critical import above_critical_point, warn_if_supercritical
from unifac.equilibrium.model import one_value
from unifac.equilibrium.solids.crystal import Crystal, Measured, crystal_of
from unifac.errors import (
    CompoundError,
    ConvergenceError,
    InputError,
    MissingParameterError,
    UnifacWarning,
)
from unifac.mixture import Mixture
from unifac.screening.crystallizing import solid_figures
from unifac.screening.figures import solvent_figures
from unifac.screening.result import Screening, Skipped
from unifac.screening.solvents import Entry, solvent_entries
from unifac.support.arrays import as_level, as_positive
from unifac.support.files import PathLike
from unifac.tables import DEFAULT_TABLE, TableLike, load_table
from unifac.tables.evidence import Evidence
from unifac.tables.molecules.table import HybridTable

_Candidate = tuple[Compound, dict[str, Any], list[Evidence]]
_LIQUID, _SEPARATING, _SOLID, _COOLING = (
    ("gamma", "capacity"),
    ("selectivity", "performance"),
    ("solubility",),
    ("yield", "crop"),
)
_SECOND_COMPOUND = "a second compound: pass --against (against= in Python)"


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
    solid: bool = False,
    cool_to: float | None = None,
    Tm: float | None = None,
    Hfus: float | None = None,
    measured: Measured | None = None,
    top: int | None = None,
) -> Screening:
    """Rank solvents for dissolving `solute`, or for taking it away from `against`, at T in K.

    `solvents` is a list of components, a DataFrame or a file; the default is a built-in list.
    `by` is "gamma" (lowest first; the default), "capacity", or with `against` "selectivity" (then
    the default) or "performance". `immiscible` keeps only solvents that form a second liquid with
    `against`, as an extraction needs. The result's `skipped` says why any solvent is left out.

    A `solid` is ranked by its "solubility", or on cooling to `cool_to` in K by "yield" (then the
    default) or "crop". `Tm`, `Hfus` and `measured` are those of `solubility`.

    With `top`, only so many of the best get intervals and evidence, which is quicker. With
    `hybrid`, the figures of the others may then differ a little.
    """
    if solid and against is not None:
        raise InputError("a solid is screened alone: leave out --against or --solid")
    if not solid and any(value is not None for value in (cool_to, Tm, Hfus, measured)):
        raise InputError("cooling and melting data are for a solid: pass --solid (solid=True)")
    if immiscible and against is None:
        raise InputError(f"immiscibility needs {_SECOND_COMPOUND}")
    by, level = _criterion(by, against is not None, solid, cool_to is not None), as_level(level)
    if top is not None and not (isinstance(top, int) and top > 0):
        raise InputError(f"top must be a whole number above zero, not {top!r}")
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
    crystal = crystal_of(solutes[0], loaded, Tm, Hfus, measured) if solid else None
    figures_of = partial(solvent_figures, solutes=solutes, T=T)
    if crystal:
        span = _cooling(T, cool_to, solutes[0], crystal)
        figures_of = partial(solid_figures, solid=solutes[0], crystal=crystal, T=span)

    quick = loaded.unshaped() if isinstance(loaded, HybridTable) else loaded

    def assess(solvent: Compound, fully: bool) -> _Candidate:
        table, level = (loaded, interval_level) if fully else (quick, None)
        figures = figures_of(solvent, table=table, level=level)
        pairs = solutes if fully and loaded.has_molecules else []
        return solvent, figures, [loaded.evidence(one, solvent) for one in pairs]

    ranked: list[_Candidate] = []
    skipped: list[Skipped] = []
    for entry in solvent_entries(solvents):
        try:
            with warnings.catch_warnings():
                # A solvent's evidence says so, and most never come near the top.
                warnings.filterwarnings("ignore", "the groups of .* are approximate")
                solvent = loaded.find_compound(entry.compound())
            if solvent.identity in seen:
                raise CompoundError(seen[solvent.identity])
            seen[solvent.identity] = f"it repeats {entry.label}"
            if (T_critical := critical_temperature(solvent.cas) or np.inf) < T:
                raise CompoundError(above_critical_point(solvent.name, T, T_critical))
            _, figures, _ = candidate = assess(solvent, top is None)
            if immiscible and not figures["immiscible"]:
                how = "as measured" if figures["miscibility_measured"] else "as predicted"
                raise CompoundError(f"it mixes fully with {solutes[1].name}, {how}")
        except (CompoundError, ConvergenceError, MissingParameterError) as error:
            skipped.append(Skipped(entry.label, str(error)))
        else:
            ranked.append(candidate)
    if not ranked:
        why = f"; {skipped[0].solvent}: {skipped[0].reason}" if skipped else ""
        raise InputError(f"none of the {len(skipped)} solvents can be ranked{why}")

    def place(candidate: _Candidate) -> float:
        return float(candidate[1][by]) * (1 if by == "gamma" else -1)

    ranked.sort(key=place)
    done: set[Compound] = set()
    # The full figures may differ a little from the quick ones, and let another into the top.
    while top and (waiting := {solvent for solvent, *_ in ranked[:top]} - done):
        done |= waiting
        ranked = sorted((assess(c[0], True) if c[0] in waiting else c for c in ranked), key=place)
    rows = tuple(
        {"rank": rank, "solvent": solvent.name} | figures
        for rank, (solvent, figures, _) in enumerate(ranked, 1)
    )
    pairs = {pair for _, figures, _ in ranked for pair in figures["predicted_pairs"]}
    if any(loaded.pair(*pair)["source"] == "zero" for pair in pairs):
        warnings.warn(
            f"table {loaded.name!r} sets unpublished pairs to zero, which is no estimate: distrust "
            f"each solvent that lists predicted pairs, or use the table {loaded.scheme.filled!r}",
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
        solvents=tuple(solvent for solvent, *_ in ranked),
        rows=rows,
        skipped=tuple(skipped),
        crystal=crystal,
        cool_to=cool_to,
        evidence=tuple(evidence for *_, evidence in ranked),
        _table=loaded,
    )


def _criterion(by: str | None, separating: bool, solid: bool, cooling: bool) -> str:
    """The figure to rank by. Its default is the first of the last kind that the question allows."""
    kinds = (
        (_LIQUID, not solid, "is for a liquid: leave out --solid"),
        (_SEPARATING, separating, f"needs {_SECOND_COMPOUND}"),
        (_SOLID, solid, "is for a solid: pass --solid (solid=True in Python)"),
        (_COOLING, cooling, "needs --solid and --cool-to (solid=True and cool_to= in Python)"),
    )
    by = str(by or [names for names, allowed, _ in kinds if allowed][-1][0]).lower()
    for names, allowed, need in kinds:
        if by in names:
            if not allowed:
                raise InputError(f"{by} {need}")
            return by
    known = (name for names, *_ in kinds for name in names)
    raise InputError(f"cannot rank by {by!r}; use {', '.join(known)}")


def _cooling(
    T: float, cool_to: float | None, solid: Compound, crystal: Crystal
) -> tuple[float, ...]:
    """The temperatures of a crystallisation."""
    if crystal.Tm <= T:
        raise InputError(
            f"{solid.name} melts at {crystal.Tm:.2f} K, so it is no solid at {T:.2f} K"
        )
    if cool_to is None:
        return (T,)
    if (cold := one_value(cool_to, "cool_to", "K")) >= T:
        raise InputError(f"cooling to {cold:.2f} K needs a higher start than --T, {T:.2f} K")
    return T, cold
