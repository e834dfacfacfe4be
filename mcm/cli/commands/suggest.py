"""`mcm suggest`: what to measure next."""

from pathlib import Path
from typing import Annotated

import typer

from mcm.cli.components import Components, OwnGroups, build_mixture, mixture_json, print_mixture
from mcm.cli.options import (
    Json,
    MassFractions,
    OneTable,
    Temperature,
    composition,
    fractions_option,
)
from mcm.cli.output import print_json
from mcm.cli.scores import print_frame
from unifac.support.units import parse_temperature

_X_HELP = "The liquid that you care about; the whole range if not given."
_AVAILABLE_HELP = "The liquids that you have, one to a line. [default: common solvents]"


def command(
    components: Components,
    T: Temperature = "298.15",
    x: Annotated[list[str] | None, fractions_option("--x", _X_HELP)] = None,
    w: MassFractions = None,
    table: OneTable = "filled",
    available: Annotated[
        Path | None, typer.Option("--available", metavar="FILE", help=_AVAILABLE_HELP)
    ] = None,
    top: Annotated[int, typer.Option("--top", help="How many measurements to list.")] = 10,
    groups: OwnGroups = None,
    as_json: Json = False,
) -> None:
    """Rank measurements on simple binaries by how much they would tell about a mixture."""
    from mcm.suggesting.suggest import suggest

    kelvin = parse_temperature(T)
    mixture = build_mixture(components, table, groups)
    fractions = composition(x, w, mixture.compounds) if x or w else None
    result = suggest(mixture, T=kelvin, x=fractions, available=available, count=top)
    if as_json:
        frames = {"suggestions": result.measurements, "uncertain_pairs": result.pairs}
        records = {name: frame.to_dict("records") for name, frame in frames.items()}
        print_json({"T_K": kelvin, **records, "notes": result.notes, **mixture_json(mixture)})
        return
    print_mixture(mixture)
    if len(result.pairs):
        print_frame(result.pairs.round(3), "Each pair's share of the posterior variance")
    if len(result.measurements):
        title = "Measure gamma_inf of component1 in component2, or (vle) the bubble pressure at x1"
        print_frame(result.measurements.round(3), title)
        print("narrowing: the share of the posterior sd that this measurement alone would remove.")
        print("together: the same for all rows down to this one.")
    for note in result.notes:
        print(note)
