"""Components on the command line: their arguments, and what is printed of their mixture."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mcm.cli.output import print_table
from unifac.compounds import Compound, find_compound
from unifac.errors import InputError, UnifacWarning
from unifac.groups import describe_groups, pair_label
from unifac.mixture import Mixture
from unifac.tables import DEFAULT_TABLE, TableLike

if TYPE_CHECKING:
    from unifac.compounds.vapor_pressure import Antoine

COMPONENT_HELP = "a name, abbreviation, CAS number, SMILES, InChIKey or '{subgroup:count,...}'"
_ANTOINE_FORM = "A,B,C,P_UNIT,T_UNIT[,ln][,T_MIN,T_MAX]"
_ANTOINE_EXAMPLE = "ethanol=8.20417,1642.89,230.3,mmHg,C"

Components = Annotated[
    list[str], typer.Argument(metavar="COMPONENT...", help=f"Each is {COMPONENT_HELP}.")
]
OwnGroups = Annotated[
    list[str] | None,
    typer.Option(
        "--groups",
        metavar="NAME=GROUPS",
        help="Your own subgroups for a component, as in ethanol=1:1,2:1,14:1. Repeatable.",
    ),
]
OwnAntoine = Annotated[
    list[str] | None,
    typer.Option(
        "--antoine",
        metavar="NAME=CONSTANTS",
        help=f"Your own vapour pressure, log10 p = A - B / (T + C), as NAME={_ANTOINE_FORM}; for "
        f"example {_ANTOINE_EXAMPLE}. The range is in T_UNIT. Repeatable.",
    ),
]


def _by_component(settings: Sequence[str], components: Sequence[str], flag: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for setting in settings:
        # A SMILES and a subgroup's name may both hold "=", so the components decide the split.
        named = [name for name in components if setting.startswith(f"{name}=")] or [
            name for name in components if setting.lower().startswith(f"{name.lower()}=")
        ]
        if not named:
            raise InputError(
                f"{flag} {setting!r} must start with NAME=, where NAME is one of the components as "
                f"you wrote it: {', '.join(components)}"
            )
        name = max(named, key=len)
        if name in values:
            raise InputError(f"{flag} is given twice for {name}")
        values[name] = setting[len(name) + 1 :]
    return values


def _read_antoine(text: str) -> Antoine:
    from unifac.compounds.vapor_pressure import Antoine
    from unifac.support.units import PASCALS_PER_UNIT

    items = [item.strip() for item in text.split(",")]
    logarithm = items.pop(5) if items[5:6] in (["ln"], ["log10"]) else "log10"
    try:
        A, B, C, p_unit, T_unit, *ends = items
        constants = float(A), float(B), float(C)
        low, high = map(float, ends or (0, 0))
    except ValueError:
        raise InputError(
            f"cannot read --antoine {text!r}: write NAME={_ANTOINE_FORM} with both units, "
            f"as in {_ANTOINE_EXAMPLE}"
        ) from None
    spelled = {unit.lower(): unit for unit in PASCALS_PER_UNIT if p_unit != "mPa"}
    return Antoine(
        *constants,
        p_unit=spelled.get(p_unit.lower(), p_unit),
        T_unit=T_unit.upper().lstrip("°"),
        base=math.e if logarithm == "ln" else 10.0,
        T_range=(low, high) if ends else None,
    )


def build_compounds(
    components: Sequence[str],
    groups: Sequence[str] | None = None,
    antoine: Sequence[str] | None = None,
) -> list[Compound]:
    """The components, with the values of `--groups` and `--antoine` attached."""
    own_groups = _by_component(groups or (), components, "--groups")
    constants = _by_component(antoine or (), components, "--antoine")
    return [
        find_compound(
            name,
            groups=own_groups.get(name),
            vapor_pressure=_read_antoine(constants[name]) if name in constants else None,
        )
        for name in components
    ]


def build_mixture(
    components: Sequence[str],
    table: TableLike = DEFAULT_TABLE,
    groups: Sequence[str] | None = None,
    antoine: Sequence[str] | None = None,
) -> Mixture:
    """The mixture that a command's arguments describe. It warns of gaps that are set to zero."""
    mixture = Mixture(build_compounds(components, groups, antoine), table)
    if zeros := _zero_pairs(mixture):
        warnings.warn(
            f"table {mixture.table.name!r} sets the unpublished pair {_labels(zeros)} to zero, "
            "which is no estimate; the table 'filled' predicts it",
            UnifacWarning,
            stacklevel=2,
        )
    return mixture


def _pairs(mixture: Mixture) -> list[dict[str, Any]]:
    return [mixture.table.pair(*pair) for pair in combinations(mixture.main_groups, 2)]


def _zero_pairs(mixture: Mixture) -> list[tuple[int, int]]:
    return [(pair["m"], pair["n"]) for pair in _pairs(mixture) if pair["source"] == "zero"]


def _labels(pairs: Sequence[tuple[int, int]]) -> str:
    return ", ".join(pair_label(*pair) for pair in pairs)


def print_compounds(compounds: Sequence[Compound]) -> None:
    """The structure and groups of each compound."""
    print_table(
        ("component", "SMILES", "groups: count name (id)", "assignment"),
        [(c.name, c.smiles, describe_groups(c.groups), c.assignment) for c in compounds],
    )
    for compound in compounds:
        if compound.note:
            print(f"Note: {compound.note}.")


def print_mixture(mixture: Mixture) -> None:
    """The structures and groups, the table and its predicted pairs, and then a blank line."""
    print_compounds(mixture.compounds)
    zeros = _zero_pairs(mixture)
    predicted = [pair for pair in mixture.predicted_pairs if pair not in zeros]
    print(f"\nTable: {mixture.table.name}. Predicted pairs: {_labels(predicted) or 'none'}.")
    if zeros:
        print(f"Unpublished pairs set to zero: {_labels(zeros)}.")
    print()


def compound_json(compound: Compound) -> dict[str, Any]:
    """A compound's identity and groups, for `print_json`."""
    fields = ("name", "cas", "smiles", "inchikey", "groups", "groups_source", "note")
    described = {"groups_text": describe_groups(compound.groups)}
    return {field: getattr(compound, field) for field in fields} | described


def mixture_json(mixture: Mixture) -> dict[str, Any]:
    """The keys `components`, `table`, `predicted_pairs` ([m, n] each) and `pairs`."""
    return {
        "components": [compound_json(compound) for compound in mixture.compounds],
        "table": mixture.table.name,
        "predicted_pairs": mixture.predicted_pairs,
        "pairs": _pairs(mixture),
    }
