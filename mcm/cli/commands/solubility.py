"""`mcm solubility`: how much of a solid dissolves, and a binary's melting diagram."""

from typing import Annotated, Any

import numpy as np
import typer

from mcm.cli import options, solids
from mcm.cli.components import (
    COMPONENT_HELP,
    OwnGroups,
    build_compounds,
    mixture_json,
    mixture_of,
    print_mixture,
)
from mcm.cli.evidence import tell_contradiction
from mcm.cli.output import print_json, print_table, rounded
from mcm.suggesting.design_opinion import about_solubility
from unifac.equilibrium.result import Bounds
from unifac.equilibrium.solids.crystal import crystal_of
from unifac.equilibrium.solids.melting import MeltingDiagram, diagram_of
from unifac.equilibrium.solids.solubility import Solubility, solubility, solutions
from unifac.errors import CompoundError, InputError
from unifac.support.arrays import Floats, as_level
from unifac.support.units import Units, molar_masses, mole_fractions, parse_temperature, parse_units

LIST_OPTIONS = ("--T",)

_T_HELP = "One or more temperatures: 298.15 (K), 25C or 77F. [default: 298.15]"
_X_HELP = (
    "A mixed solvent, without the solid. By default two solvents are swept, and more are equal."
)
_MELTING_HELP = "Give the eutectic with one solvent, and let --plot draw the melting diagram."
_STEPS = np.linspace(0, 1, 11)


def command(
    solid: Annotated[str, typer.Argument(metavar="SOLID", help=f"It is {COMPONENT_HELP}.")],
    solvents: Annotated[list[str], typer.Argument(metavar="SOLVENT...", help="One or more.")],
    T: Annotated[list[str] | None, typer.Option("--T", metavar="T...", help=_T_HELP)] = None,
    T_range: Annotated[
        tuple[str, str] | None,
        typer.Option("--T-range", metavar="LOW HIGH", help="Eleven temperatures in this range."),
    ] = None,
    x: Annotated[list[str] | None, options.fractions_option("--x", _X_HELP)] = None,
    w: options.MassFractions = None,
    Tm: solids.MeltingPoint = None,
    Hfus: solids.FusionEnthalpy = None,
    measured: solids.MeasuredSolubility = None,
    melting: Annotated[bool, typer.Option("--melting", help=_MELTING_HELP)] = False,
    plot: options.Plot = None,
    table: solids.SolidTable = None,
    level: options.Level = 0.9,
    groups: OwnGroups = None,
    units: options.ShownUnits = "",
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Give the solubility of a solid in a pure or mixed solvent, with intervals."""
    shown, level, kelvin = parse_units(units), as_level(level), _temperatures(T, T_range)
    if melting and len(solvents) != 1:
        raise InputError("--melting is for a binary: name the solid and one solvent")
    if plot is not None:
        from mcm.plots.figure import check_plot_target, save_figure
        from mcm.plots.solids import melting_plot, solubility_plot

        check_plot_target(plot, force)
    compounds = build_compounds([solid, *solvents], groups)
    mixture = mixture_of(compounds, solids.table_for(compounds[0], table))
    solvent = options.composition(x, w, mixture.compounds[1:])
    if shown.mass and not (x or w or as_json):
        solvent = list(mole_fractions(solvent, molar_masses(mixture.compounds[1:])))
    data = solids.melting_data(mixture.compounds[0], Tm, Hfus, measured)
    result, sweep = solubility(mixture, kelvin, solvent, **data), None
    if len(solvents) == 2 and not (x or w):
        shares = np.column_stack([_STEPS, 1 - _STEPS])
        if shown.mass and not as_json:
            shares = mole_fractions(shares, molar_masses(mixture.compounds[1:]))
        sweep = solutions(mixture, result.crystal, np.asarray(kelvin)[..., None], shares)
    diagram = _melting_diagram(result) if melting else None
    tell_contradiction([mixture], lambda: about_solubility(sweep or result, shown))
    if plot is not None:
        figure = (
            melting_plot(diagram, level, shown)
            if diagram
            else solubility_plot(result, level, shown)
        )
        save_figure(figure, plot, force)
    if as_json:
        more = {
            "by_composition": sweep and _as_json(sweep, level),
            "eutectic": diagram and _eutectic_json(diagram, level),
            "level": level,
        }
        print_json(
            _as_json(result, level)
            | solids.crystal_json(result.crystal)
            | more
            | mixture_json(mixture)
        )
        return
    print_mixture(mixture)
    print(solids.crystal_text(mixture.names[0], result.crystal, shown))
    _print(sweep or result, level, shown)
    if diagram:
        _print_eutectic(diagram, level, shown)


def _temperatures(T: list[str] | None, T_range: tuple[str, str] | None) -> Floats:
    if T and T_range:
        raise InputError("give either --T or --T-range")
    if T_range:
        low, high = map(parse_temperature, T_range)
        return low + (high - low) * _STEPS
    return np.squeeze([parse_temperature(text) for text in T or ["298.15"]])


def _melting_diagram(result: Solubility) -> MeltingDiagram:
    mixture = result.mixture
    try:
        other = crystal_of(mixture.compounds[1], mixture.table)
    except CompoundError:
        raise CompoundError(
            f"the melting data of {mixture.names[1]} are unknown; name it first, and give them "
            "with --Tm and --Hfus (in Python, melting_diagram takes them for both)"
        ) from None
    return diagram_of(mixture, (result.crystal, other))


def _bounds(result: Solubility | MeltingDiagram, level: float) -> dict[str, Bounds]:
    return result.interval(level) if result.mixture.has_intervals else {}


def _interval_json(bounds: dict[str, Bounds]) -> dict[str, Floats] | None:
    return {{"T": "T_K"}.get(key, key): np.stack(ends, -1) for key, ends in bounds.items()} or None


def _as_json(result: Solubility, level: float) -> dict[str, Any]:
    names = "solvent", "x", "g_per_100g", "oils_out", "may_oil_out"
    fields = {"T_K": result.T} | {name: getattr(result, name) for name in names}
    return fields | {"interval": _interval_json(_bounds(result, level))}


def _eutectic_json(diagram: MeltingDiagram, level: float) -> dict[str, Any]:
    liquidus = dict(zip(("x1", "T_K"), diagram.liquidus(), strict=True))
    interval = _interval_json(_bounds(diagram, level))
    return {"T_K": diagram.T, "x": diagram.x, "interval": interval, "liquidus": liquidus}


def _ranged(values: Floats, bounds: Bounds | None) -> list[str]:
    rows = zip(*(map(rounded, np.ravel(one)) for one in (values, *(bounds or ()))), strict=True)
    return [("{} [{}, {}]" if bounds else "{}").format(*row) for row in rows]


def _print(result: Solubility, level: float, units: Units) -> None:
    mixture, bounds = result.mixture, _bounds(result, level)
    T = [f"{T:z.2f}" for T in units.temperature(np.ravel(result.T))]
    columns = {f"T / {units.T_symbol}": T}
    if len(mixture.names) > 2:
        shares = units.fractions(result.solvent, mixture.compounds[1:]).reshape(len(T), -1)
        for name, share in zip(mixture.names[1:], shares.T, strict=True):
            columns[f"{units.letter} {name}"] = _ranged(share, None)
    if units.mass:

        def by_mass(grams: Floats) -> Floats:
            return 1 / (1 + 100 / grams)

        ends = bounds.get("g_per_100g")
        ends = ends and (by_mass(ends[0]), by_mass(ends[1]))
        columns["mass fraction"] = _ranged(by_mass(result.g_per_100g), ends)
    else:
        columns["mole fraction"] = _ranged(result.x, bounds.get("x"))
    columns["g per 100 g of solvent"] = _ranged(result.g_per_100g, bounds.get("g_per_100g"))
    if np.any(result.may_oil_out):
        verdicts = np.select(
            [result.oils_out, result.may_oil_out], ["yes", "if supersaturated"], "no"
        )
        columns["two liquids"] = list(np.ravel(verdicts))
    title = f"\nSolubility of {mixture.names[0]} in {' + '.join(mixture.names[1:])}"
    print_table(list(columns), zip(*columns.values(), strict=True), title)
    if len(mixture.names) > 2:
        print(f"The solvent's {units.basis} fractions are without the solid.")
    if bounds:
        print(f"Brackets hold {100 * level:g}% intervals.")
    else:
        print(f"No interval: table {mixture.table.name} carries no posterior.")


def _print_eutectic(diagram: MeltingDiagram, level: float, units: Units) -> None:
    mixture, bounds = diagram.mixture, _bounds(diagram, level)
    print(f"\n{solids.crystal_text(mixture.names[1], diagram.crystals[1], units)}")
    x1 = np.array([diagram.x[0], *(end[0] for end in bounds.get("x", ()))])
    share, *ends = units.fractions(np.column_stack([x1, 1 - x1]), mixture.compounds)[:, 0]
    at = units.T_text(diagram.T)
    if bounds:
        at += " [{:z.2f}, {:z.2f}]".format(*map(units.temperature, bounds["T"]))
    (fraction,) = _ranged(share, (ends[0], ends[1]) if ends else None)
    print(f"Eutectic at {at}, with a {units.basis} fraction {fraction} of {mixture.names[0]}.")
