"""`mcm react`: a batch reactor whose rates depend on activities."""

import sys
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from mcm.cli.components import mixture_json, print_mixture
from mcm.cli.options import TABLE_HELP, Force, Json, ShownUnits, default_table, number_option
from mcm.cli.output import print_json, print_table
from unifac.errors import InputError
from unifac.kinetics.reactor import Trajectory, react
from unifac.kinetics.reading import EXAMPLE, ReactorFile, example_path, read_reactor
from unifac.support.files import check_file_target, write_text
from unifac.support.units import Units, parse_units

_PRINTED_ROWS = 11
_FILE_HELP = f"The reactor as TOML, or {EXAMPLE} for the shipped example."
_STEP_HELP = "RK4's step, in the file's time unit."
_METHOD_HELP = "LSODA, BDF, Radau, RK45, DOP853, or RK4 with --step."


def command(
    file: Annotated[str | None, typer.Argument(metavar="FILE", help=_FILE_HELP)] = None,
    table: Annotated[str | None, typer.Option(help=TABLE_HELP)] = None,
    method: Annotated[str | None, typer.Option(help=_METHOD_HELP)] = None,
    step: Annotated[float | None, number_option("--step", _STEP_HELP)] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the run into this picture.")] = None,
    out: Annotated[Path | None, typer.Option(help="Write every time to this CSV file.")] = None,
    example: Annotated[bool, typer.Option("--example", help="Print a file to start from.")] = False,
    units: ShownUnits = "",
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Follow reactions in a batch reactor, with and without activities.

    Options replace the file's settings.
    """
    if example:
        print(example_path().read_text("utf-8"), end="")
        return
    if file is None:
        raise InputError("give a TOML file; `mcm react --example` prints one to start from")
    if out and plot and out.expanduser().resolve() == plot.expanduser().resolve():
        raise InputError(f"--out and --plot both name {out}; give each its own file")
    if out:
        check_file_target(out, force)
    if plot:
        from mcm.plots.figure import check_plot_target

        check_plot_target(plot, force)
    reactor = read_reactor(file)
    shown, arguments = parse_units(units), {"table": default_table(), **reactor.arguments}
    if method and method.upper() != "RK4":
        arguments.pop("step", None)
    options = {"table": table, "method": method, "step": step}
    arguments |= {name: value for name, value in options.items() if value is not None}
    run = react(**arguments)
    ideal = react(**arguments, activities=False)

    if plot:
        from mcm.plots.figure import save_figure
        from mcm.plots.kinetics import plot_kinetics

        figure = plot_kinetics(
            run,
            ideal,
            title=reactor.title,
            time_unit=reactor.time_unit,
            concentration_unit=reactor.concentration_unit,
        )
        save_figure(figure, plot, force)
    if out:
        frame = run.compare(ideal, reactor.time_unit, reactor.concentration_unit)
        write_text(out, frame.to_csv(index=False, lineterminator="\n"), force)
    for path in filter(None, (plot, out)):
        print(f"Wrote {path}", file=sys.stderr)
    if as_json:
        print_json(_as_json(reactor, run, ideal))
    else:
        _print(reactor, run, ideal, shown)


def _by_species(run: Trajectory, values: np.ndarray) -> dict[str, np.ndarray]:
    return dict(zip(run.names, values.T, strict=True))


def _as_json(reactor: ReactorFile, run: Trajectory, ideal: Trajectory) -> dict[str, object]:
    return {
        "title": reactor.title,
        "T_K": run.T,
        "time_unit": reactor.time_unit or None,
        "concentration_unit": reactor.concentration_unit or None,
        "method": run.method,
        "error_estimate": run.error_estimate,
        "t": run.t,
        "concentrations": _by_species(run, run.concentrations),
        "concentrations_ideal": _by_species(run, ideal.concentrations),
        "gamma": _by_species(run, run.gamma),
    } | mixture_json(run.mixture)


def _print(reactor: ReactorFile, run: Trajectory, ideal: Trajectory, units: Units) -> None:
    if reactor.title:
        print(f"{reactor.title}\n")
    print_mixture(run.mixture)
    count = len(run.t)
    rows = np.linspace(0, count - 1, count if count < 2 * _PRINTED_ROWS else _PRINTED_ROWS)
    unit = f" in {reactor.concentration_unit}" if reactor.concentration_unit else ""
    print_table(
        [f"t / {reactor.time_unit}" if reactor.time_unit else "t", *run.names],
        [
            *([run.t[row], *run.concentrations[row]] for row in rows.round().astype(int)),
            [f"{run.t[-1]:.5g}, gamma = 1", *ideal.concentrations[-1]],
        ],
        f"Concentrations{unit} at {units.T_text(run.T)}, by {run.method}",
    )
    if run.error_estimate is not None:
        print(f"Estimated error of the integration: {run.error_estimate:.1e}")
