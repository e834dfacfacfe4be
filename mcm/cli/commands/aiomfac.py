"""`mcm aiomfac`: activities in a liquid with salts, or the liquids into which it splits."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from mcm.cli import salts
from mcm.cli.options import Json, Level, ShownUnits, Temperature
from mcm.cli.output import print_json, print_table
from unifac.errors import InputError
from unifac.support.arrays import as_level
from unifac.support.units import Units, parse_temperature, parse_units

if TYPE_CHECKING:
    from unifac.electrolytes.activities import Solution
    from unifac.electrolytes.split import SaltSplit

_COLUMNS = ("moles", "mole_fraction", "mass_fraction", "molality", "gamma", "activity")
_AMOUNTS_HELP = "Such as water=55.5 NaCl=1 'malonic acid=2'. A component is a salt, ion or organic."
_BASIS_HELP = (
    "moles; molality (mol per kg of water, with water left out); or mass (fractions, with water "
    "as the rest)."
)


def command(
    amounts: Annotated[
        list[str] | None, typer.Argument(metavar="COMPONENT=AMOUNT...", help=_AMOUNTS_HELP)
    ] = None,
    T: Temperature = "298.15",
    basis: Annotated[str, typer.Option("--basis", help=_BASIS_HELP)] = "moles",
    split: Annotated[bool, typer.Option("--split", help="Find the stable liquids.")] = False,
    groups: salts.OwnOrganics = None,
    strict: salts.Strict = False,
    level: Level = 0.9,
    units: ShownUnits = "",
    show_list: Annotated[
        bool, typer.Option("--list", help="List the ions, organics and subgroups.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Give activities in water with salts and organics, by AIOMFAC."""
    from unifac.electrolytes import aiomfac, salt_split

    if show_list:
        return _list_components(as_json)
    if not amounts:
        raise InputError("give the mixture, as in: mcm aiomfac water=55.5 NaCl=1")
    kelvin, level, shown = parse_temperature(T), as_level(level), parse_units(units)
    composition = salts.parse_amounts(amounts)
    organics = salts.parse_organics(groups, list(composition))
    if split:
        liquids = salt_split(composition, kelvin, basis=basis, organics=organics, strict=strict)
        salts.warn_of_salting_out(liquids)
        return _show_split(liquids, level, shown, as_json)
    solution = aiomfac(composition, kelvin, basis=basis, organics=organics, strict=strict)
    salts.warn_of_salting_out(solution)
    _show_solution(solution, level, shown, as_json)


def _show_solution(solution: Solution, level: float, units: Units, as_json: bool) -> None:
    intervals = {}
    if solution.predicted_cells:
        bounds = solution.interval(lambda result: np.array([*result.gamma.values()]), level)
        intervals = dict(zip(solution.species, np.transpose(bounds), strict=True))
    if as_json:
        more = {"gamma_interval": intervals or None} | salts.provenance_json(solution, level)
        return print_json(_liquid_json(solution) | more)
    salts.print_provenance(solution, units)
    _print_liquid(solution, "gamma", intervals, level)


def _show_split(split: SaltSplit, level: float, units: Units, as_json: bool) -> None:
    intervals: list[dict[str, Any]] = [{} for _ in split.phases]
    remark = None
    if split.predicted_cells:
        try:
            bounds = split.interval(_mass_fractions, level)
        except InputError:
            remark = "No interval: the number of liquids is itself uncertain."
        else:
            ends = np.minimum(np.stack(bounds, axis=-1), 1)
            intervals = [dict(zip(split.phases[0].species, e, strict=True)) for e in ends]
    liquids = list(zip(split.phases, split.mass_shares, intervals, strict=True))
    if as_json:
        phases = [
            {"mass_share": share, **_liquid_json(phase), "mass_fraction_interval": interval or None}
            for phase, share, interval in liquids
        ]
        more = {"remark": remark} | salts.provenance_json(split, level)
        return print_json({"phases": phases} | more)
    salts.print_provenance(split, units)
    print("One liquid is stable." if len(liquids) == 1 else f"{len(liquids)} liquids form.")
    for number, (phase, share, interval) in enumerate(liquids, 1):
        print(f"\nLiquid {number}: {100 * share:.4g}% of the mass")
        _print_liquid(phase, "mass_fraction", interval, level)
    if remark:
        print(f"\n{remark}")


def _mass_fractions(split: SaltSplit) -> Any:
    return np.array([[*phase.mass_fraction.values()] for phase in split.phases])


def _liquid_json(liquid: Solution) -> dict[str, Any]:
    return {
        "water_activity": liquid.water_activity,
        "ionic_strength": liquid.ionic_strength,
        "mean_gamma": {salt: liquid.mean_gamma(salt) for salt in liquid.salts},
        "stoichiometric_mean_gamma": {salt: liquid.mean_gamma(salt, True) for salt in liquid.salts},
        **{name: getattr(liquid, name) for name in (*_COLUMNS, "ln_gamma")},
    }


def _print_liquid(liquid: Solution, bounded: str, intervals: dict[str, Any], level: float) -> None:
    """The table of species, with any `intervals` right after the column `bounded`."""
    header = ["species", *(name.replace("_", " ") for name in _COLUMNS)]
    rows = [[key, *(getattr(liquid, name)[key] for name in _COLUMNS)] for key in liquid.species]
    if intervals:
        place = _COLUMNS.index(bounded) + 2
        header[place:place] = salts.interval_header(level)
        for row in rows:
            row[place:place] = intervals[row[0]]
    print_table(header, rows)
    print(f"water activity: {liquid.water_activity:.5g}")
    print(f"ionic strength: {liquid.ionic_strength:.5g} mol per kg of solvent")
    for salt in liquid.salts:
        free, total = (f"{liquid.mean_gamma(salt, kind):.5g}" for kind in (False, True))
        both = free if free == total else f"{free} of the free ions, {total} stoichiometric"
        print(f"mean molal gamma of {salt}: {both}")


def _list_components(as_json: bool) -> None:
    from unifac.electrolytes import parameters

    ions, organics = list(parameters.ions()), parameters.named_neutrals()
    subgroups = {name: subgroup.id for name, subgroup in parameters.subgroups().items()}
    if as_json:
        return print_json({"ions": ions, "neutrals": organics, "subgroups": subgroups})
    print_table(["name", "subgroups"], organics.items())
    print(f"\nIons: {', '.join(ions)}")
    print(f"\nSubgroups: {', '.join(f'{name} ({number})' for name, number in subgroups.items())}")
