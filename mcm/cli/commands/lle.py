"""`mcm lle`: whether a liquid splits, and into what."""

from typing import Annotated

import typer

from mcm.cli import equilibria as shared
from mcm.cli.components import Components, OwnGroups
from mcm.cli.options import Force, Json, Level, Tables, Temperature
from unifac.compounds.critical import warn_if_supercritical
from unifac.equilibrium.cautions import warn_of_solids
from unifac.equilibrium.lle import LiquidSplit, liquid_split
from unifac.errors import InputError
from unifac.support.arrays import as_level
from unifac.support.units import parse_temperature

LIST_OPTIONS = ("--z", "--data")

_FEED = "The feed; without it a binary gives its mutual solubilities, and others equal fractions."
_RANGE = "The temperatures that a binary's plot spans."


def command(
    components: Components,
    T: Temperature = "298.15",
    z: Annotated[list[float] | None, shared.fractions_option("--z", _FEED)] = None,
    table: Tables = None,
    level: Level = 0.9,
    plot: shared.Plot = None,
    T_range: Annotated[
        tuple[str, str] | None, typer.Option("--T-range", metavar="LOW HIGH", help=_RANGE)
    ] = None,
    data: shared.Data = None,
    groups: OwnGroups = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Find the liquids into which a mixture splits, with intervals."""
    kelvin, level, count = parse_temperature(T), as_level(level), len(components)
    if count < 2:
        raise InputError("a liquid split needs at least two components")
    feed = None if count == 2 and not z else shared.all_fractions(z, count, "--z")
    span = T_range and (parse_temperature(T_range[0]), parse_temperature(T_range[1]))
    if plot is not None:
        from mcm.plots.diagrams import check_lle_diagram, lle_diagram
        from mcm.plots.figure import save_figure

        check_lle_diagram(count, span)
    elif span:
        raise InputError("--T-range sets the span of the plot, so it needs --plot FILE")
    if data and count != 2:
        raise InputError("--data gives measurements of binaries, so it needs two components")
    measurements = shared.plotted_data(plot, data, force)
    mixtures = shared.mixtures_of(components, table, groups)
    splits = {mixture: liquid_split(mixture, kelvin, feed) for mixture in mixtures}
    warn_if_supercritical(mixtures[0].compounds, kelvin)
    warn_of_solids(mixtures[0].compounds, kelvin, splits[mixtures[0]].phases)
    reports = shared.reports_of(
        mixtures, lambda mixture: _report(splits[mixture], mixture.names, feed is not None, level)
    )
    if plot is not None:
        save_figure(lle_diagram(list(splits.values()), level, measurements, span), plot, force)
    shared.print_reports(mixtures, reports, level, as_json)


def _report(split: LiquidSplit, names: list[str], has_feed: bool, level: float) -> shared.Report:
    bounds = shared.bounds_of(split, level)
    probability = split.split_probability() if bounds else None

    def show() -> None:
        verdict = "one liquid" if has_feed else "miscible in all proportions"
        print(
            f"T = {split.T:.2f} K: {f'{len(split.phases)} liquids' if split.splits else verdict}."
        )
        if probability is not None:
            print(f"The liquid splits in {100 * probability:.0f}% of the plausible models.")
        if not split.splits:
            return
        columns = shared.liquid_columns(split.phases, bounds.get("phases"))
        rows = names
        if has_feed:
            for k, column in enumerate(columns.values()):
                column.append(shared.ranged(split.fractions[k], bounds.get("fractions"), k))
            columns = {"feed": [*map(shared.fraction, split.z), "1"]} | columns
            rows = [*names, "(share of the feed)"]
        shared.print_columns({"mole fraction": rows} | columns, level if bounds else None)
        if not has_feed and probability is not None and probability < (1 + level) / 2:
            print("They meet in the middle of the gap, as there may be no gap at all.")

    fields = {
        "T_K": split.T,
        "z": split.z if has_feed else None,
        "splits": split.splits,
        "phases": split.phases,
        "fractions": split.fractions if has_feed else None,
        "split_probability": probability,
        "interval": shared.interval_json(bounds),
    }
    return shared.Report(fields, show)
