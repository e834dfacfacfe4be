"""What the commands for salts share: their arguments, and the account of what a result rests on."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from unifac.errors import InputError, UnifacWarning
from unifac.support.numerals import parse_share
from unifac.support.units import Units

if TYPE_CHECKING:
    from unifac.electrolytes.result import SaltResult

Strict = Annotated[
    bool, typer.Option("--strict", help="Refuse a mixture that needs a predicted organic-ion cell.")
]
OwnOrganics = Annotated[
    list[str] | None,
    typer.Option(
        "--groups",
        metavar="NAME=GROUPS",
        help="An organic by AIOMFAC's subgroups, as in pimelic=CH2:5,COOH:2. Repeatable.",
    ),
]


def parse_amounts(arguments: Sequence[str]) -> dict[str, float]:
    """`NaCl=1` as a mapping. A subgroup's name may hold `=`, so the last one divides."""
    amounts = {}
    for argument in arguments:
        name, _, number = argument.rpartition("=")
        if name in amounts:
            raise InputError(f"component {name!r} is repeated; list each one once")
        if not name:
            raise InputError(
                f"write {argument!r} as COMPONENT=AMOUNT, such as NaCl=0.5 or 'malonic acid=2'"
            )
        amounts[name] = parse_share(number, f"amount of {name}")
    return amounts


def parse_organics(settings: Sequence[str] | None, used: Sequence[str]) -> dict[str, str]:
    """`--groups NAME=GROUPS` as a mapping; each NAME must be one of those `used`."""
    organics: dict[str, str] = {}
    for setting in settings or ():
        name, _, groups = setting.partition("=")
        if name not in used or name in organics:
            raise InputError(
                f"--groups {setting!r} must start with NAME=, once for each NAME, where NAME is "
                f"one of the components as you wrote it: {', '.join(used)}"
            )
        organics[name] = groups
    return organics


def warn_of_salting_out(result: SaltResult) -> None:
    """Warn if the result rests on how a salt acts on an organic."""
    if result.subgroups and result.ions:
        warnings.warn(
            "AIOMFAC's salting-out was 4 to 6 times too strong in the one system that we could "
            "check (the solubility of 2,4-dihydroxybenzaldehyde in brines), and intervals do not "
            "allow for that",
            UnifacWarning,
            stacklevel=2,
        )


def interval_header(level: float) -> list[str]:
    """The titles of an interval's two columns."""
    return [f"{100 * level:g}% {end}" for end in ("low", "high")]


def provenance_json(result: SaltResult, level: float) -> dict[str, Any]:
    """The keys that every result has."""
    cells = [{"group": group, "ion": ion} for group, ion in result.predicted_cells]
    return {
        "T_K": result.T,
        "subgroups": result.subgroups,
        "predicted_cells": cells,
        "level": level,
    }


def print_provenance(result: SaltResult, units: Units) -> None:
    """The subgroups and the predicted cells that were used."""
    from unifac.electrolytes.predicted import describe

    print(f"AIOMFAC at {units.T_text(float(result.T))}")
    for name, subgroups in result.subgroups.items():
        print(f"{name}: {', '.join(f'{count} {group}' for group, count in subgroups.items())}")
    if result.predicted_cells:
        print(f"Predicted, not published: {describe(result.predicted_cells)}.")
        print("Intervals hold the uncertainty of these cells, not the error of AIOMFAC itself.")
    print()
