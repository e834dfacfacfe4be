"""`mcm regress`: NRTL, UNIQUAC or Wilson parameters for a process simulator."""

import sys
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from mcm.cli import options
from mcm.cli.components import (
    Components,
    OwnAntoine,
    OwnGroups,
    build_mixture,
    mixture_json,
    print_mixture,
)
from mcm.cli.equilibria import Vapor
from mcm.cli.evidence import tell_contradiction
from mcm.cli.output import print_json, print_table, rounded
from mcm.suggesting.design_opinion import about_regression
from unifac.errors import InputError
from unifac.export.regression.regress import regress
from unifac.export.regression.result import Part, Regression
from unifac.export.regression.target import PairTarget
from unifac.models.local_composition import TITLES
from unifac.support.arrays import as_level
from unifac.support.files import check_file_target, write_text
from unifac.support.units import Units, parse_pressure, parse_temperature, parse_units

LIST_OPTIONS = ("--T", "--T-range")

_SUFFIXES = {".inp": "aspen", ".ipd": "chemsep", ".xml": "dwsim", ".json": "thermo"}
_P_HELP = "Fit over the boiling range at this pressure, as in 1atm."
_T_HELP = "Fit over these temperatures, as in 20C 80C. With --p, they widen the boiling range."
_FORMAT_HELP = "aspen, chemsep, dwsim or thermo. Without --out, only the file's text is printed."
_OUT_HELP = f"Write the parameters to this file. A suffix {', '.join(_SUFFIXES)} sets the format."


def command(
    components: Components,
    model: Annotated[str, typer.Option(help="nrtl, uniquac or wilson.")] = "nrtl",
    p: Annotated[str | None, typer.Option("--p", help=_P_HELP)] = None,
    T: Annotated[
        list[str] | None, typer.Option("--T-range", "--T", metavar="LOW HIGH", help=_T_HELP)
    ] = None,
    format: Annotated[str | None, typer.Option(help=_FORMAT_HELP)] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help=_OUT_HELP)] = None,
    plot: options.Plot = None,
    table: options.OneTable = "filled",
    vapor: Vapor = None,
    level: options.Level = 0.9,
    groups: OwnGroups = None,
    antoine: OwnAntoine = None,
    units: options.ShownUnits = "",
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Fit NRTL, UNIQUAC or Wilson to a table's predictions, for a process simulator."""
    shown, level = parse_units(units), as_level(level)
    if out is not None:
        check_file_target(out, force)
        if not (format := format or _SUFFIXES.get(out.suffix.lower())):
            raise InputError(
                f"say with --format whether {out} is for {', '.join(_SUFFIXES.values())}"
            )
    if plot is not None:
        from mcm.plots.figure import check_plot_target, save_figure
        from mcm.plots.regression import regression_plot

        check_plot_target(plot, force)
    fit = regress(
        build_mixture(components, table, groups, antoine),
        model,
        None if p is None else parse_pressure(p),
        [parse_temperature(text) for text in T] if T else None,
        vapor=vapor,
        format=format,
    )
    text = fit.export(format) if format else None
    tell_contradiction([fit.mixture], lambda: about_regression(fit, shown))
    if plot is not None:
        save_figure(regression_plot(fit, level, shown), plot, force)
    if out is not None and text is not None:
        write_text(out, text, force)
        print(f"wrote {out}", file=sys.stderr)
    if as_json:
        print_json(_as_json(fit, level) | {"format": format, "text": text})
    elif text is not None and out is None:
        print(text, end="")
    else:
        _print_parameters(fit, shown)
        _print_quality(fit, level, shown)


def _as_json(fit: Regression, level: float) -> dict[str, Any]:
    fields = ("model", "convention", "a", "b", "alpha", "r", "q", "vapor", "deviation", "notes")
    bounds = fit.interval(level) if fit.mixture.has_intervals else {}
    parts = [
        {"components": part.rows, "deviation": part.deviation, "faults": part.faults}
        for part in fit.parts
    ]
    return {
        **{name: getattr(fit, name) for name in fields},
        **{"T_range_K": fit.T_range, "p_Pa": fit.p, "parts": parts, "level": level},
        "ln_gamma_inf": fit.ln_gamma(fit.form.T, np.eye(len(fit.b))).T,
        "interval": {name: np.stack(ends, axis=-1) for name, ends in bounds.items()} or None,
        **mixture_json(fit.mixture),
    }


def _print_parameters(fit: Regression, units: Units) -> None:
    print_mixture(fit.mixture)
    span = " to ".join(dict.fromkeys(map(units.T_text, fit.T_range)))
    boiling = f", with the boiling range at {units.p_text(fit.p)}" if fit.p else ""
    print(f"{TITLES[fit.model]} for {span}{boiling}. Vapour: {fit.vapor_text}.")
    print(f"{fit.convention}, with T in K.\n")
    header = ["i", "j", "a_ij", "a_ji", "b_ij / K", "b_ji / K", "alpha"]
    rows = []
    for i, j in zip(*np.triu_indices(len(fit.b), 1), strict=True):
        values = fit.a[i, j], fit.a[j, i], fit.b[i, j], fit.b[j, i], fit.alpha[i, j]
        rows.append([fit.names[i], fit.names[j], *(f"{value:.7g}" for value in values)])
    width = len(header) - (not fit.form.has_alpha)
    print_table(header[:width], [row[:width] for row in rows])
    if fit.r is not None and fit.q is not None:
        print_table(("component", "r", "q"), zip(fit.names, fit.r, fit.q, strict=True), " ")
        print("The simulator must use these r and q.")


def _print_quality(fit: Regression, level: float, units: Units) -> None:
    def sizes(part: Part, name: str) -> str:
        mean, most = (rounded(part.deviation[name + end], 2) for end in ("", "_max"))
        return mean if mean == "-" else f"{mean} ({most})"

    print_table(
        ("components", "ln gamma", "T / K", "y", "azeotropes and splits"),
        [
            (part.label, *(sizes(part, name) for name in ("ln_gamma", "T", "y")), _kept(part))
            for part in fit.parts
        ],
        f"\nThe fit's mean (and largest) deviation from table {fit.mixture.table.name}",
    )
    if not fit.mixture.has_intervals:
        print(f"No interval: table {fit.mixture.table.name} carries no posterior.")
        return
    pure, (low, high) = np.eye(len(fit.b)), fit.interval(level)["ln_gamma_inf"]
    columns = [model.ln_gamma(fit.form.T, pure).T for model in (fit, fit.mixture)] + [low, high]
    print_table(
        ("solute", "solvent", "fit", "table", f"{100 * level:g}% low", f"{100 * level:g}% high"),
        [
            (fit.names[i], fit.names[j], *(f"{column[i, j]:z.3f}" for column in columns))
            for i, j in np.argwhere(pure == 0)
        ],
        "\nThe fit is no surer than the table: ln gamma at infinite dilution at "
        + units.T_text(fit.form.T),
    )


def _kept(part: Part) -> str:
    if part.faults:
        return "NOT kept: see the warning"
    if not isinstance(target := part.target, PairTarget):
        return "kept"
    found = [one.kind for diagram in target.diagrams.values() for one in diagram.azeotropes]
    found += ["liquid split"] * len(target.gaps[0])
    return f"kept: {', '.join(dict.fromkeys(found))}" if found else "none, as in the table"
