"""`mcm vle`: a phase diagram, a bubble or dew point, or a flash."""

from typing import Annotated, cast

import typer

from mcm.cli import equilibria as shared, options
from mcm.cli.components import Components, OwnAntoine, OwnGroups
from mcm.cli.data_options import Reading, reads_files
from mcm.cli.evidence import give_second_opinion
from mcm.cli.options import composition, fractions_option
from mcm.cli.vle_reports import diagram_report, flash_report, point_report
from unifac import equilibrium
from unifac.equilibrium.cautions import warn_of_acids
from unifac.equilibrium.diagram import Diagram
from unifac.equilibrium.flash_drum import Flash
from unifac.equilibrium.vle import Saturation
from unifac.errors import InputError
from unifac.mixture import Mixture
from unifac.support.arrays import as_level
from unifac.support.units import parse_pressure, parse_temperature, parse_units

LIST_OPTIONS = ("--data",)

_POINTS = "Evenly spaced liquids of a diagram, all printed. [default: 101, every fifth printed]"


@reads_files("T", "p")
def command(
    components: Components,
    p: options.Pressure = None,
    T: Annotated[
        str | None, typer.Option("--T", help="Temperature: 298.15 (K), 25C or 77F.")
    ] = None,
    x: Annotated[list[str] | None, fractions_option("--x", "A liquid to boil.")] = None,
    y: Annotated[list[str] | None, fractions_option("--y", "A vapour to condense.")] = None,
    z: Annotated[list[str] | None, fractions_option("--z", "A feed to flash.")] = None,
    w: options.MassFractions = None,
    table: options.Tables = None,
    vapor: shared.Vapor = None,
    level: options.Level = 0.9,
    units: options.ShownUnits = "",
    points: Annotated[int | None, typer.Option("--points", help=_POINTS)] = None,
    plot: options.Plot = None,
    data: shared.Data = None,
    groups: OwnGroups = None,
    antoine: OwnAntoine = None,
    force: options.Force = False,
    as_json: options.Json = False,
    *,
    reading: Reading,
) -> None:
    """Give vapour-liquid equilibria, with intervals.

    --p or --T alone gives the T-x-y or p-x-y diagram of a binary. With --x they give a bubble
    point, and with --y a dew point. Both together with --z give a flash. --w gives the liquid or
    the feed by mass.
    """
    level, shown = as_level(level), parse_units(units)
    condition = {
        name: parse(text)
        for name, parse, text in (("T", parse_temperature, T), ("p", parse_pressure, p))
        if text is not None
    }
    given = [flag for flag, values in (("--x", x), ("--y", y), ("--z", z), ("--w", w)) if values]
    if given and (plot is not None or points is not None):
        raise InputError(f"--plot and --points are for a whole diagram: leave out {given[0]}")
    if given == ["--w"]:
        given = ["--z" if len(condition) == 2 else "--x"]
    _check_question(given, len(condition), len(components))
    picture = shared.Picture(plot, force)
    mixtures = shared.mixtures_of(components, table, groups, antoine)
    compounds, value = mixtures[0].compounds, next(iter(condition.values()))
    fractions = composition(x or y or z, w, compounds, *given)
    measurements = picture.measurements(data, reading, mixtures[0], **condition)
    isobaric, diagrams = p is not None, list[Diagram]()

    def solve(mixture: Mixture) -> shared.Report:
        text = shared.Printer(mixture, shown, level)
        if given == ["--z"]:
            drum = equilibrium.flash(mixture, value, condition["p"], fractions, vapor=vapor)
            return flash_report(drum, text)
        if given:
            bubble = equilibrium.bubble_temperature if isobaric else equilibrium.bubble_pressure
            dew = equilibrium.dew_temperature if isobaric else equilibrium.dew_pressure
            point = (dew if y else bubble)(mixture, value, fractions, vapor=vapor)
            return point_report(point, "dew" if y else "bubble", text)
        draw = equilibrium.txy if isobaric else equilibrium.pxy
        diagram = draw(mixture, value, 101 if points is None else points, vapor=vapor)
        # A few printed rows must not make the plotted curves angular.
        coarse = plot is not None and points is not None and points < 101
        diagrams.append(draw(mixture, value, vapor=vapor) if coarse else diagram)
        return diagram_report(diagram, text, thinned=points is None)

    reports = shared.reports_of(mixtures, solve)
    if (first := reports[0].fields)["y"] is not None:
        warn_of_acids(compounds, first["vapor"], first["y"])
    give_second_opinion(mixtures, cast("Saturation | Flash", reports[0].result), shown)
    if plot is not None:
        from mcm.plots.diagrams import vle_diagram
        from mcm.plots.measured import why_none_shown

        note = why_none_shown(compounds, "vle", *diagrams[0].condition, measurements)
        picture.save(vle_diagram(diagrams, level, measurements, units=shown), note)
    shared.print_reports(mixtures, reports, level, as_json)


def _check_question(compositions: list[str], conditions: int, count: int) -> None:
    if len(compositions) > 1:
        raise InputError(
            "give only one of --x (bubble point), --y (dew point), --z (flash) and --w"
        )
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
            "dew point, or --z with --T and --p for a flash; `mcm residue` maps three. "
            'A name with spaces needs quotes, as in "propylene glycol"'
        )
