"""Components on the command line: their arguments, and what is printed of their mixture."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations
from typing import Annotated, Any

import typer

from mcm.cli.evidence import evidence_json, evidence_of
from mcm.cli.output import print_table
from unifac.compounds import Compound, identify_compound
from unifac.compounds.antoine import ANTOINE_EXAMPLE, ANTOINE_FORM, Antoine
from unifac.compounds.identifiers import split_names
from unifac.errors import CompoundError, InputError, UnifacWarning
from unifac.mixture import Mixture
from unifac.tables import DEFAULT_TABLE, TableLike

COMPONENT_HELP = "a name, abbreviation, CAS number, SMILES, InChIKey or '{subgroup:count,...}'"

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
        help=f"Your own vapour pressure, log10 p = A - B / (T + C), as NAME={ANTOINE_FORM}; for "
        f"example ethanol={ANTOINE_EXAMPLE}. The range is in T_UNIT. Repeatable.",
    ),
]


def by_component(
    settings: Sequence[str] | None, components: Sequence[str], flag: str
) -> dict[str, str]:
    """The value of each NAME=VALUE, by the component that it names."""
    values: dict[str, str] = {}
    for setting in settings or ():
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


@contextmanager
def names_in_one_piece(components: Sequence[str]) -> Iterator[None]:
    """Warn, or add to an error, if neighbouring arguments together form one name."""
    hint = "; ".join(
        f'the words {name} form one name: if you mean that compound, put it in quotes, "{name}"'
        for name in split_names(components)
    )
    try:
        yield
    except CompoundError as error:
        raise CompoundError(f"{hint}. Otherwise: {error}" if hint else str(error)) from None
    if hint:
        warnings.warn(f"{hint}. They are read as separate components", UnifacWarning, stacklevel=3)


def build_compounds(
    components: Sequence[str],
    groups: Sequence[str] | None = None,
    antoine: Sequence[str] | None = None,
) -> list[Compound]:
    """The components with `--groups` and `--antoine` attached, ready for any table."""
    own_groups = by_component(groups, components, "--groups")
    with names_in_one_piece(components):
        compounds = {name: identify_compound(name, own_groups.get(name)) for name in components}
    for name, text in by_component(antoine, components, "--antoine").items():
        compounds[name] = replace(compounds[name], vapor_pressure=Antoine.from_text(text))
    return [compounds[name] for name in components]


def build_mixture(
    components: Sequence[str],
    table: TableLike = DEFAULT_TABLE,
    groups: Sequence[str] | None = None,
    antoine: Sequence[str] | None = None,
) -> Mixture:
    """The mixture that a command's arguments describe."""
    return mixture_of(build_compounds(components, groups, antoine), table)


def mixture_of(compounds: Sequence[Compound], table: TableLike) -> Mixture:
    """Their mixture. It warns of gaps that are set to zero."""
    mixture = Mixture(compounds, table)
    if zeros := _labels(mixture, mixture.zeroed_pairs):
        warnings.warn(
            f"table {mixture.table.name!r} sets the unpublished pair {zeros} to zero, which is no "
            f"estimate; the table {mixture.table.scheme.filled!r} predicts it",
            UnifacWarning,
            stacklevel=2,
        )
    return mixture


def _labels(mixture: Mixture, pairs: Sequence[tuple[int, int]]) -> str:
    return ", ".join(mixture.table.scheme.pair_label(*pair) for pair in pairs)


def print_compounds(compounds: Sequence[Compound]) -> None:
    """The structure and groups of each compound."""
    print_table(
        ("component", "SMILES", "groups: count name (id)", "assignment"),
        [(c.name, c.smiles, c.groups_text, c.assignment) for c in compounds],
    )
    schemes = dict.fromkeys(compound.scheme.title for compound in compounds if compound.groups)
    readings = "; ".join(compound.reading for compound in compounds if compound.reading)
    print(f"Subgroups of {' and '.join(schemes)}." + (f" Read {readings}." if readings else ""))
    for compound in compounds:
        if compound.note:
            print(f"Note: {compound.note}.")


def print_mixture(mixture: Mixture) -> None:
    """The structures and groups, the table and its predicted pairs, and then a blank line."""
    print_compounds(mixture.compounds)
    zeros = mixture.zeroed_pairs
    predicted = [pair for pair in mixture.predicted_pairs if pair not in zeros]
    print(
        f"\nTable: {mixture.table.name}. Predicted pairs: {_labels(mixture, predicted) or 'none'}."
    )
    if zeros:
        print(f"Unpublished pairs set to zero: {_labels(mixture, zeros)}.")
    for evidence in evidence_of(mixture):
        print(f"{evidence}.")
    print()


def compound_json(compound: Compound) -> dict[str, Any]:
    """A compound's identity and groups, for `print_json`."""
    fields: tuple[str, ...] = (
        "name",
        "cas",
        "smiles",
        "inchikey",
        "groups",
        "groups_source",
        "note",
    )
    fields += ("groups_text", "approximate", "reading")
    return {field: getattr(compound, field) for field in fields} | {"scheme": compound.scheme.name}


def mixture_json(mixture: Mixture) -> dict[str, Any]:
    """The keys `components`, `table`, `predicted_pairs` ([m, n] each), `pairs` and `evidence`."""
    return {
        "components": [compound_json(compound) for compound in mixture.compounds],
        "table": mixture.table.name,
        "predicted_pairs": mixture.predicted_pairs,
        "pairs": [mixture.table.pair(*pair) for pair in combinations(mixture.main_groups, 2)],
        "evidence": evidence_json(mixture),
    }
