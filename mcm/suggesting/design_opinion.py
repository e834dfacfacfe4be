"""The second opinion on ternary maps, simulator parameters, solids, rankings and heats of mixing.

As in `second_opinion`, each function gives one sentence, or None.
"""

import numpy as np

from mcm.suggesting.second_opinion import about_result, with_hybrid
from unifac.equilibrium import azeotropes
from unifac.equilibrium.diagram import Azeotrope
from unifac.equilibrium.excess import excess_enthalpy, excess_enthalpy_interval
from unifac.equilibrium.solids.solubility import Solubility, solubility
from unifac.equilibrium.ternary.residue import ResidueMap
from unifac.export.regression.result import Regression
from unifac.export.regression.target import PairTarget
from unifac.mixture import Mixture
from unifac.screening import Screening, screen
from unifac.support.arrays import Floats
from unifac.support.units import Units

_LEAST_HEAT_J_MOL = 20.0
_LEAST_SHIFT_K = 0.3
"""Smaller differences are not worth a word, whatever the interval."""


def about_residue_map(found: ResidueMap, units: Units) -> str | None:
    """On which azeotropes there are, and then on their temperatures."""
    if not isinstance(found.mixture, Mixture) or (other := with_hybrid(found.mixture)) is None:
        return None

    def named(each: list[Azeotrope]) -> dict[str, Azeotrope]:
        names = np.array(other.names)
        return {f"{one.kind} of {' + '.join(names[one.x > 0])}": one for one in each}

    own, second = named(found.azeotropes), named(azeotropes(other, p=found.p, vapor=found.vapor))
    if added := [name for name in second if name not in own]:
        return f"hybrid finds a {added[0]}, which is missing here"
    if lost := [name for name in own if name not in second]:
        return f"hybrid finds no {lost[0]}"
    shifts = {name: abs(second[name].T - own[name].T) for name in own}
    if not own or shifts[name := max(own, key=shifts.__getitem__)] < _LEAST_SHIFT_K:
        return None
    low, high = map(float, second[name].interval()["T"])
    if low <= own[name].T <= high:
        return None
    value, least, most = (f"{units.temperature(T):z.2f}" for T in (second[name].T, low, high))
    answer = units.T_text(own[name].T)
    return f"hybrid boils the {name} at {value} [{least}, {most}] {units.T_symbol}, not {answer}"


def about_regression(fit: Regression, units: Units) -> str | None:
    """On the diagrams that the pairs were fitted to."""
    for part in fit.parts:
        for diagram in part.target.diagrams.values() if isinstance(part.target, PairTarget) else ():
            if sentence := about_result(diagram, units):
                return f"for {part.label}, {sentence}"
    return None


def about_solubility(found: Solubility, units: Units) -> str | None:
    """On oiling out, and on the state furthest outside the interval, for the same solid."""
    if (other := with_hybrid(found.mixture)) is None:
        return None
    if known := found.crystal.reference:
        measured = known.binary.compounds[1], known.T, float(known.x[0])
        second = solubility(other, found.T, found.solvent, found.Tm, measured=measured)
    else:
        second = solubility(other, found.T, found.solvent, found.Tm, found.Hfus)
    if np.any(second.oils_out) != np.any(found.oils_out):
        verdict = "a second liquid" if np.any(second.oils_out) else "no second liquid"
        return f"hybrid finds {verdict} before the solid crystallises"
    own, centre, low, high, T = map(np.ravel, (found.x, second.x, *second.interval()["x"], found.T))
    beyond = np.maximum(low / own, own / high)
    if beyond[k := beyond.argmax()] <= 1:
        return None
    shares = units.fractions(found.solvent, other.compounds[1:]).reshape(len(T), -1)[k]
    parts = [
        f"{share:.2g} {name}" if share < 1 else name
        for share, name in zip(shares, other.names[1:], strict=True)
        if share
    ]
    return (
        f"hybrid dissolves a mole fraction of {centre[k]:.3g} [{low[k]:.3g}, {high[k]:.3g}] in "
        f"{' + '.join(parts)} at {units.T_text(T[k])}, not {own[k]:.3g}"
    )


def about_ranking(result: Screening, top: int) -> str | None:
    """On the best solvents: whether they form a second liquid, and the figure that ranks them."""
    crystal, by = result.crystal, result.by
    if crystal and crystal.reference:
        return None  # its melting data were derived with the other table's gamma
    second = screen(
        result.solute,
        result.against,
        solvents=result.solvents[:top],
        T=result.T,
        table="hybrid",
        by=by,
        solid=crystal is not None,
        cool_to=result.cool_to,
        Tm=crystal.Tm if crystal else None,
        Hfus=crystal.Hfus if crystal else None,
    )
    others = {row["solvent"]: row for row in second.rows}
    for row in result.rows[:top]:
        if (other := others.get(name := row["solvent"])) is None:
            continue
        if result.against and other["immiscible"] != row["immiscible"]:
            verdict = "two liquids" if other["immiscible"] else "one liquid"
            return f"hybrid finds {verdict} for {name} + {result.against.name}"
        value, low, high = (other[by + end] for end in ("", "_low", "_high"))
        if not low <= row[by] <= high:
            figure = f"a {by} of {value:.3g} [{low:.3g}, {high:.3g}]"
            return f"hybrid gives {name} {figure}, not {row[by]:.3g}"
    return None


def about_enthalpy(mixture: Mixture, T: float, x: Floats) -> str | None:
    """On hE at T in K and x (S, n)."""
    if (other := with_hybrid(mixture)) is None:
        return None
    own, (low, high) = excess_enthalpy(mixture, T, x), excess_enthalpy_interval(other, T, x)
    beyond, centre = np.maximum(low - own, own - high), (low + high) / 2
    if beyond[k := beyond.argmax()] <= 0 or abs(centre[k] - own[k]) < _LEAST_HEAT_J_MOL:
        return None
    where = f" at x1 = {x[k, 0]:.3g}" * (len(x) > 1)
    return (
        f"hybrid gives an hE of {centre[k]:z.0f} [{low[k]:z.0f}, {high[k]:z.0f}] J/mol{where}, "
        f"not {own[k]:z.0f}"
    )
