"""`mcm lle`: whether a liquid splits, and into what."""

from typing import Annotated

import typer

from mcm.cli import equilibria as shared, options
from mcm.cli.components import Components, OwnGroups
from mcm.cli.data_options import Reading, reads_files
from mcm.cli.evidence import give_second_opinion
from mcm.cli.options import composition, fractions_option
from unifac.compounds.critical import warn_if_supercritical
from unifac.equilibrium.cautions import warn_of_solids
from unifac.equilibrium.lle import LiquidSplit, liquid_split
from unifac.equilibrium.ternary.tie_lines import liquid_map
from unifac.errors import InputError
from unifac.mixture import Mixture
from unifac.support.arrays import as_level
from unifac.support.units import parse_temperature, parse_units

LIST_OPTIONS = ("--data",)

_FEED = "The feed; without it a binary gives its mutual solubilities, and others equal fractions."
_RANGE = "The temperatures that a binary's plot spans."


@reads_files("T", "p")
def command(
    components: Components,
    T: options.Temperature = "298.15",
    z: Annotated[list[str] | None, fractions_option("--z", _FEED)] = None,
    w: options.MassFractions = None,
    table: options.Tables = None,
    level: options.Level = 0.9,
    units: options.ShownUnits = "",
    plot: options.Plot = None,
    T_range: Annotated[
        tuple[str, str] | None, typer.Option("--T-range", metavar="LOW HIGH", help=_RANGE)
    ] = None,
    data: shared.Data = None,
    groups: OwnGroups = None,
    force: options.Force = False,
    as_json: options.Json = False,
    *,
    reading: Reading,
) -> None:
    """Find the liquids into which a mixture splits, with intervals."""
    kelvin, level, count = parse_temperature(T), as_level(level), len(components)
    if count < 2:
        raise InputError("a liquid split needs at least two components")
    span = T_range and (parse_temperature(T_range[0]), parse_temperature(T_range[1]))
    if plot is not None:
        from mcm.plots.diagrams import check_lle_diagram, lle_diagram
        from mcm.plots.measured import why_none_shown

        check_lle_diagram(count, span)
    elif span:
        raise InputError("--T-range sets the span of the plot, so it needs --plot FILE")
    picture, shown = shared.Picture(plot, force), parse_units(units)
    mixtures = shared.mixtures_of(components, table, groups)
    compounds, splits = mixtures[0].compounds, list[LiquidSplit]()
    feed = None if count == 2 and not (z or w) else composition(z, w, compounds, "--z")
    measurements = picture.measurements(data, reading, mixtures[0], T=kelvin)

    def solve(mixture: Mixture) -> shared.Report:
        splits.append(liquid_split(mixture, kelvin, feed))
        return _report(splits[-1], shared.Printer(mixture, shown, level), feed is not None)

    reports = shared.reports_of(mixtures, solve)
    warn_if_supercritical(compounds, kelvin)
    warn_of_solids(compounds, kelvin, splits[0].phases)
    give_second_opinion(mixtures, splits[0], shown)
    if plot is not None:
        note = why_none_shown(compounds, "lle", "T", kelvin, measurements)
        picture.save(lle_diagram(splits, level, measurements, span, units=shown), note)
    shared.print_reports(mixtures, reports, level, as_json)


def _report(split: LiquidSplit, text: shared.Printer, has_feed: bool) -> shared.Report:
    bounds = shared.bounds_of(split, text.level)
    probability = split.split_probability() if bounds else None
    regions = liquid_map(split.mixture, split.T) if len(split.z) == 3 else None

    def show() -> None:
        verdict = "one liquid" if has_feed else "miscible in all proportions"
        verdict = f"{len(split.phases)} liquids" if split.splits else verdict
        print(f"T = {text.units.T_text(split.T)}: {verdict}.")
        if probability is not None:
            print(f"The liquid splits in {100 * probability:.0f}% of the plausible models.")
        columns = text.liquids(split.phases, bounds.get("phases"))
        if split.splits and has_feed:
            shares = text.fractions(split.fractions, bounds.get("fractions"), split.phases)
            text.compositions({"feed": text.fractions(split.z)} | columns, ["1", *shares])
        elif split.splits:
            text.compositions(columns)
            if probability is not None and probability < (1 + text.level) / 2:
                print("They meet in the middle of the gap, as there may be no gap at all.")
        for point in regions.plait_points if regions else ():
            shown = text.units.fractions(point, text.mixture.compounds)
            listed = ", ".join(map("{:.3f} {}".format, shown, text.mixture.names))
            print(f"Plait point, in {text.units.basis} fractions: {listed}.")

    fields = shared.json_fields(split, bounds, "z", "splits", "phases", "fractions")
    fields |= {"split_probability": probability, "two_liquids": regions and regions.to_dict()}
    return shared.Report(split, fields | ({} if has_feed else {"z": None, "fractions": None}), show)
