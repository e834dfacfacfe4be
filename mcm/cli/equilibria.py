"""What `mcm vle` and `mcm lle` share: options, several tables, and printing with intervals."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from mcm.cli.components import build_mixture, mixture_json, print_mixture
from mcm.cli.output import print_json, print_table, progress_bar
from unifac.equilibrium.result import Bounds, Result, has_intervals
from unifac.errors import InputError
from unifac.mixture import Mixture
from unifac.support.arrays import Floats
from unifac.tables import DEFAULT_TABLE

if TYPE_CHECKING:
    from mcm.measurements import Measurements

Plot = Annotated[
    Path | None, typer.Option("--plot", help="Draw the phase diagram to this .png, .svg or .pdf.")
]
Data = Annotated[
    list[Path] | None,
    typer.Option("--data", metavar="FILE...", help="Plot your measurements, not the bundled ones."),
]
Vapor = Annotated[
    str | None,
    typer.Option(
        "--vapor",
        help="ideal, dimers (of carboxylic acids) or virial (dimers too; to about 15 bar). "
        "[default: the one that the table was fitted with]",
    ),
]


def fractions_option(flag: str, meaning: str) -> Any:
    """An option that takes a mole fraction for each component."""
    help = f"{meaning} A mole fraction for each component; the last may be left out."
    return typer.Option(flag, metavar=f"{flag[2:].upper()}...", help=help)


def all_fractions(given: list[float] | None, count: int, flag: str) -> list[float]:
    """The values of such an option, completed. Without any, all fractions are equal."""
    values = given or [1 / count] * count
    if len(values) not in (count - 1, count):
        raise InputError(
            f"{flag} needs one mole fraction for each of the {count} components, not {len(values)}"
        )
    return [*values, max(0.0, 1 - sum(values))][:count]


@dataclass(frozen=True)
class Report:
    """One table's result: as JSON fields, and as a function that prints it."""

    fields: dict[str, Any]
    show: Callable[[], None]


def mixtures_of(
    components: Sequence[str],
    tables: Sequence[str] | None,
    groups: Sequence[str] | None,
    antoine: Sequence[str] | None = None,
) -> list[Mixture]:
    """The mixture under each table."""
    names = dict.fromkeys(tables or [DEFAULT_TABLE])
    return [build_mixture(components, name, groups, antoine) for name in names]


def plotted_data(
    plot: Path | None, files: Sequence[Path] | None, force: bool
) -> Measurements | None:
    """Check a plot's target before any long work, and read the user's measurements for it."""
    if plot is not None:
        from mcm.plots.figure import check_plot_target

        check_plot_target(plot, force)
    if not files:
        return None
    if plot is None:
        raise InputError("--data gives measurements to plot, so it needs --plot FILE")
    from mcm.cli.data_options import read_files

    return read_files(files)


def reports_of(mixtures: Sequence[Mixture], solve: Callable[[Mixture], Report]) -> list[Report]:
    """Solve for each table. Intervals take seconds, so several tables show progress."""
    if len(mixtures) == 1:
        return [solve(mixtures[0])]
    reports = []
    with progress_bar("tables") as progress:
        for mixture in mixtures:
            reports.append(solve(mixture))
            progress(len(reports), len(mixtures))
    return reports


def print_reports(
    mixtures: Sequence[Mixture], reports: Sequence[Report], level: float, as_json: bool
) -> None:
    """Each table's result. In JSON, the first is at the top and the rest in `other_tables`."""
    if as_json:
        first, *others = (
            report.fields | {"level": level} | mixture_json(mixture)
            for mixture, report in zip(mixtures, reports, strict=True)
        )
        print_json(first | {"other_tables": others})
        return
    for index, (mixture, report) in enumerate(zip(mixtures, reports, strict=True)):
        print("\n" * bool(index), end="")
        print_mixture(mixture)
        report.show()
        if not has_intervals(mixture):
            print(f"No interval: table {mixture.table.name} carries no posterior.")


def bounds_of(result: Result, level: float) -> dict[str, Bounds]:
    """The result's intervals, or none if its table has no posterior."""
    return result.interval(level) if has_intervals(result.mixture) else {}


def interval_json(bounds: Mapping[str, Bounds]) -> dict[str, Floats] | None:
    """Each interval under its quantity's JSON key, with [low, high] in place of each number."""
    keys = {"T": "T_K", "p": "p_Pa"}
    return {keys.get(name, name): np.stack(ends, axis=-1) for name, ends in bounds.items()} or None


def fraction(value: float) -> str:
    """A mole fraction, with enough digits to show a trace of the other components."""
    digits = 5 if value < 0.99 or value >= 1 else min(3 - int(np.log10(1 - value)), 15)
    return f"{value:.{max(digits, 5)}g}"


def ranged(
    value: float, bounds: Bounds | None, at: Any = (), show: Callable[[float], str] = fraction
) -> str:
    """A value and, if there are bounds, those at index `at` in brackets."""
    if bounds is None:
        return show(value)
    return f"{show(value)} [{show(bounds[0][at])}, {show(bounds[1][at])}]"


def kelvin(T: float) -> str:
    """A temperature in K."""
    return f"{T:.2f}"


def kilopascals(p: float) -> str:
    """A pressure, from Pa to kPa."""
    return f"{p / 1e3:.5g}"


def liquid_columns(phases: Floats, bounds: Bounds | None) -> dict[str, list[str]]:
    """A column of mole fractions for each liquid."""
    return {
        f"liquid {k + 1}" if len(phases) > 1 else "liquid": [
            ranged(x, bounds, (k, i)) for i, x in enumerate(liquid)
        ]
        for k, liquid in enumerate(phases)
    }


def print_columns(columns: Mapping[str, Sequence[object]], level: float | None) -> None:
    """A table by its columns, and what its brackets mean if a `level` is given."""
    print_table(list(columns), zip(*columns.values(), strict=True))
    if level is not None:
        print(f"Brackets hold {100 * level:g}% intervals.")
