"""`mcm screen`: rank solvents for a solute, or for separating two."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from mcm.cli import solids
from mcm.cli.components import COMPONENT_HELP, OwnGroups, build_compounds
from mcm.cli.data_options import Encoding, SheetName
from mcm.cli.equilibria import Vapor
from mcm.cli.evidence import tell_contradiction
from mcm.cli.options import Force, Json, Level, ShownUnits, Temperature
from mcm.cli.output import print_json
from mcm.cli.rankings import Entrainers, print_ranking, ranking_json
from mcm.suggesting.design_opinion import about_ranking
from unifac.errors import InputError
from unifac.mixture import Mixture
from unifac.screening import screen
from unifac.screening.solvents import read_solvents
from unifac.support.files import check_file_target, write_text
from unifac.support.units import parse_pressure, parse_temperature, parse_units
from unifac.tables import DEFAULT_TABLE

_SHOWN = 15


def command(
    solute: Annotated[
        str, typer.Argument(metavar="SOLUTE", help=f"What is to be dissolved: {COMPONENT_HELP}.")
    ],
    against: Annotated[
        str | None, typer.Option(metavar="OTHER", help="What the solvent should leave behind.")
    ] = None,
    solvents: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Your solvents: one to a line, or a CSV or xlsx with a header."
        ),
    ] = None,
    encoding: Encoding = None,
    sheet: SheetName = None,
    T: Temperature = "298.15",
    by: Annotated[
        str | None,
        typer.Option(
            help="gamma or capacity; with --against, selectivity or performance (selectivity x "
            "capacity); with --solid, solubility; with --cool-to, yield or crop. "
            "[default: the first of each]"
        ),
    ] = None,
    immiscible: Annotated[
        bool, typer.Option("--immiscible", help="Only solvents that split from OTHER.")
    ] = False,
    p: Annotated[
        str | None, typer.Option("--p", help="Pressure of the new azeotropes. [default: 1atm]")
    ] = None,
    vapor: Vapor = None,
    solid: Annotated[
        bool, typer.Option("--solid", help="SOLUTE is a solid: rank by its solubility.")
    ] = False,
    cool_to: Annotated[
        str | None,
        typer.Option(
            metavar="T", help="With --solid: rank by the yield on cooling from --T to this."
        ),
    ] = None,
    Tm: solids.MeltingPoint = None,
    Hfus: solids.FusionEnthalpy = None,
    measured: solids.MeasuredSolubility = None,
    top: Annotated[
        int | None, typer.Option(min=1, help=f"Solvents to show. [default: {_SHOWN}; all in JSON]")
    ] = None,
    table: solids.SolidTable = None,
    level: Level = 0.9,
    groups: OwnGroups = None,
    units: ShownUnits = "",
    out: Annotated[Path | None, typer.Option(help="Write the whole ranking to this CSV.")] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Rank solvents for dissolving, separating or crystallising, with intervals."""
    if (p or vapor) and against is None:
        raise InputError("--p and --vapor are for an entrainer's azeotropes, and need --against")
    shown, pascals = parse_units(units), parse_pressure(p or "1atm")
    if out is not None:
        check_file_target(out, force)
    solutes = build_compounds([solute] if against is None else [solute, against], groups)
    table = solids.table_for(solutes[0], table) if solid else table or DEFAULT_TABLE
    best = top or _SHOWN
    result = screen(
        *solutes,
        solvents=solvents and read_solvents(solvents, encoding, sheet),
        T=parse_temperature(T),
        table=table,
        by=by,
        immiscible=immiscible,
        level=level,
        top=None if out or (as_json and top is None) else best,
        solid=solid,
        cool_to=None if cool_to is None else parse_temperature(cool_to),
        **solids.melting_data(solutes[0], Tm, Hfus, measured),
    )
    if out is not None:
        from unifac.tables.writing import frame_to_csv

        write_text(out, frame_to_csv(result.to_frame()), force)
        print(f"wrote {out}", file=sys.stderr)
    entrainers = Entrainers(pascals, result.new_azeotropes(best, pascals, vapor) if against else [])
    tell_contradiction([Mixture(solutes[:1], table)], lambda: about_ranking(result, min(best, 5)))
    if as_json:
        print_json(ranking_json(result, top, entrainers))
    else:
        print_ranking(result, best, entrainers, shown)
