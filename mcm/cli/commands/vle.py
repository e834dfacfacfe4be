"""`mcm vle`: a phase diagram, a bubble or dew point, or a flash."""

import sys
from typing import Annotated

import typer

from mcm.cli import equilibria as shared
from mcm.cli.components import Components, OwnAntoine, OwnGroups
from mcm.cli.options import Force, Json, Level, Tables
from mcm.cli.vle_reports import diagram_report, flash_report, point_report
from unifac import equilibrium
from unifac.equilibrium.cautions import warn_of_acids
from unifac.equilibrium.diagram import Diagram
from unifac.errors import InputError
from unifac.mixture import Mixture
from unifac.support.arrays import as_level
from unifac.support.units import parse_pressure, parse_temperature

LIST_OPTIONS = ("--x", "--y", "--z", "--data")

_POINTS = "Evenly spaced liquids of a diagram, all printed. [default: 101, every fifth printed]"


def command(
    components: Components,
    p: Annotated[
        str | None, typer.Option("--p", help="Pressure with its unit: 1bar, 101.3kPa, 760mmHg.")
    ] = None,
    T: Annotated[
        str | None, typer.Option("--T", help="Temperature: 298.15 (K), 25C or 77F.")
    ] = None,
    x: Annotated[list[float] | None, shared.fractions_option("--x", "A liquid to boil.")] = None,
    y: Annotated[
        list[float] | None, shared.fractions_option("--y", "A vapour to condense.")
    ] = None,
    z: Annotated[list[float] | None, shared.fractions_option("--z", "A feed to flash.")] = None,
    table: Tables = None,
    vapor: shared.Vapor = None,
    level: Level = 0.9,
    points: Annotated[int | None, typer.Option("--points", help=_POINTS)] = None,
    plot: shared.Plot = None,
    data: shared.Data = None,
    groups: OwnGroups = None,
    antoine: OwnAntoine = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Give vapour-liquid equilibria, with intervals.

    --p or --T alone gives the T-x-y or p-x-y diagram of a binary. With --x they give a bubble
    point, and with --y a dew point. Both together with --z give a flash.
    """
    level, count = as_level(level), len(components)
    given = {flag: values for flag, values in (("--x", x), ("--y", y), ("--z", z)) if values}
    _check_question(list(given), (p is not None) + (T is not None), count)
    if given and (plot is not None or points is not None):
        raise InputError(
            f"--plot and --points are for a whole diagram: leave out {next(iter(given))}"
        )
    conditions = [
        parse(text)
        for parse, text in ((parse_temperature, T), (parse_pressure, p))
        if text is not None
    ]
    fractions = [shared.all_fractions(values, count, flag) for flag, values in given.items()]
    measurements = shared.plotted_data(plot, data, force)
    mixtures = shared.mixtures_of(components, table, groups, antoine)
    isobaric, diagrams = p is not None, list[Diagram]()

    def solve(mixture: Mixture) -> shared.Report:
        if z:
            result = equilibrium.flash(
                mixture, conditions[0], conditions[1], fractions[0], vapor=vapor
            )
            return flash_report(result, mixture.names, level)
        if given:
            bubble = equilibrium.bubble_temperature if isobaric else equilibrium.bubble_pressure
            dew = equilibrium.dew_temperature if isobaric else equilibrium.dew_pressure
            point = (bubble if x else dew)(mixture, conditions[0], fractions[0], vapor=vapor)
            return point_report(point, "bubble" if x else "dew", mixture.names, level)
        draw = equilibrium.txy if isobaric else equilibrium.pxy
        diagrams.append(
            draw(mixture, conditions[0], 101 if points is None else points, vapor=vapor)
        )
        return diagram_report(diagrams[-1], mixture.names, level, thinned=points is None)

    reports = shared.reports_of(mixtures, solve)
    if (first := reports[0].fields)["y"] is not None:
        warn_of_acids(mixtures[0].compounds, first["vapor"], first["y"])
    if plot is not None:
        from mcm.plots.diagrams import vle_diagram
        from mcm.plots.figure import save_figure
        from mcm.plots.measured import why_none_shown

        save_figure(vle_diagram(diagrams, level, measurements), plot, force)
        if note := why_none_shown(mixtures[0].compounds, *diagrams[0].condition, measurements):
            print(f"note: {note}", file=sys.stderr)
    shared.print_reports(mixtures, reports, level, as_json)


def _check_question(compositions: list[str], conditions: int, count: int) -> None:
    if len(compositions) > 1:
        raise InputError("give only one of --x (bubble point), --y (dew point) and --z (flash)")
    if compositions == ["--z"]:
        if conditions != 2:
            raise InputError("a flash of the feed --z needs both --T and --p")
    elif conditions == 2:
        raise InputError("give either --T or --p; both together need a feed --z to flash")
    elif conditions == 0:
        raise InputError("give a pressure, as in --p 1bar, or a temperature, as in --T 25C")
    elif not compositions and count != 2:
        raise InputError(
            f"a diagram needs two components, not {count}; give --x for a bubble point, --y for a "
            "dew point, or --z with --T and --p for a flash"
        )
