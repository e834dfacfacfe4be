"""`mcm excess`: the heat of mixing and the excess Gibbs energy."""

from typing import Annotated

import numpy as np

from mcm.cli import equilibria as shared, options
from mcm.cli.components import Components, OwnGroups
from mcm.cli.data_options import Reading, reads_files
from mcm.cli.evidence import tell_contradiction
from mcm.cli.options import composition, fractions_option
from mcm.suggesting.design_opinion import about_enthalpy
from unifac.compounds.critical import warn_if_supercritical
from unifac.equilibrium import excess
from unifac.equilibrium.binary import even_fractions
from unifac.equilibrium.lle import split_feeds
from unifac.errors import InputError
from unifac.mixture import Mixture
from unifac.support.arrays import Floats, as_level
from unifac.support.units import parse_temperature, parse_units

LIST_OPTIONS = ("--data",)

_LIQUID = "The liquid; without it a binary gives a table, and others equal fractions."
_QUANTITIES = {
    "hE": (excess.excess_enthalpy, excess.excess_enthalpy_interval),
    "gE": (excess.excess_gibbs, excess.excess_gibbs_interval),
}


@reads_files("T", "p")
def command(
    components: Components,
    T: options.Temperature = "298.15",
    x: Annotated[list[str] | None, fractions_option("--x", _LIQUID)] = None,
    w: options.MassFractions = None,
    table: options.Tables = None,
    level: options.Level = 0.9,
    units: options.ShownUnits = "",
    plot: options.Plot = None,
    data: shared.Data = None,
    groups: OwnGroups = None,
    force: options.Force = False,
    as_json: options.Json = False,
    *,
    reading: Reading,
) -> None:
    """Give the excess enthalpy (the heat of mixing) and Gibbs energy, with intervals."""
    kelvin, level, shown = parse_temperature(T), as_level(level), parse_units(units)
    if len(components) < 2:
        raise InputError("an excess property needs at least two components")
    if plot is not None and len(components) != 2:
        raise InputError(f"only two components can be drawn, not {len(components)}")
    picture, mixtures = shared.Picture(plot, force), shared.mixtures_of(components, table, groups)
    measurements = picture.measurements(data, reading, mixtures[0], T=kelvin)
    liquid = np.array(composition(x, w, mixtures[0].compounds))
    if len(components) == 2 and not (x or w):
        liquid = even_fractions(11)[1:-1]
    warn_if_supercritical(mixtures[0].compounds, kelvin)

    def solve(mixture: Mixture) -> shared.Report:
        return _report(kelvin, liquid, shared.Printer(mixture, shown, level))

    reports = shared.reports_of(mixtures, solve)
    tell_contradiction(mixtures, lambda: about_enthalpy(mixtures[0], kelvin, np.atleast_2d(liquid)))
    if plot is not None:
        from mcm.plots.diagrams import enthalpy_diagram

        picture.save(enthalpy_diagram(mixtures, kelvin, level, measurements, units=shown))
    shared.print_reports(mixtures, reports, level, as_json)


def _report(T: float, x: Floats, text: shared.Printer) -> shared.Report:
    mixture, liquids = text.mixture, np.atleast_2d(x)
    values = {name: at(mixture, T, x) for name, (at, _) in _QUANTITIES.items()}
    bounds = {
        name: around(mixture, T, x, text.level)
        for name, (_, around) in _QUANTITIES.items()
        if mixture.has_intervals
    }
    _, shares = split_feeds(mixture.liquid.ln_gamma, np.full(len(liquids), T), liquids)
    splits = (shares > 0).sum(axis=1) > 1

    def show() -> None:
        print(f"Excess properties at T = {text.units.T_text(T)}, per mole of mixture.")
        titles = (f"{text.units.letter} {name}" for name in mixture.names)
        columns = dict(zip(titles, zip(*text.fractions(liquids), strict=True), strict=True))
        for name, value in values.items():
            numbers = shared.ranged(np.atleast_1d(value), bounds.get(name), "{:z.1f}".format)
            columns[f"{name} / (J/mol)"] = numbers
        if splits.any():
            columns["splits"] = tuple("yes" if each else "no" for each in splits)
        text.table(columns)
        print("Where hE is above zero, mixing takes up heat.")
        if splits.any():
            print("Where the liquid splits, these are the values that it would have as one liquid.")

    fields = {"T_K": T, "x": x, "splits": splits.reshape(x.shape[:-1])}
    fields |= {f"{name}_J_mol": value for name, value in values.items()}
    interval = {f"{name}_J_mol": np.stack(ends, axis=-1) for name, ends in bounds.items()}
    return shared.Report(None, fields | {"interval": interval or None}, show)
