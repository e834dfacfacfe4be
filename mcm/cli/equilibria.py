"""What the commands for equilibria share: options, several tables, and printing with intervals."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer
from numpy.typing import ArrayLike

from mcm.cli.components import build_mixture, mixture_json, print_mixture
from mcm.cli.data_options import Reading
from mcm.cli.options import default_table
from mcm.cli.output import print_json, print_table, progress_bar
from unifac.equilibrium.result import Bounds, Result, has_intervals
from unifac.errors import InputError
from unifac.mixture import Mixture
from unifac.support.arrays import Floats
from unifac.support.units import Units, mass_fractions, molar_masses

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mcm.measurements import Measurements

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


@dataclass(frozen=True)
class Report:
    """One table's `result`: as JSON fields, and as a function that prints it."""

    result: Result | None
    fields: dict[str, Any]
    show: Callable[[], None]


def mixtures_of(
    components: Sequence[str],
    tables: Sequence[str] | None,
    groups: Sequence[str] | None,
    antoine: Sequence[str] | None = None,
) -> list[Mixture]:
    """The mixture under each table."""
    names = dict.fromkeys(tables or [default_table()])
    return [build_mixture(components, name, groups, antoine) for name in names]


@dataclass(frozen=True)
class Picture:
    """The file of `--plot`, if any. It is checked at once, before any long work."""

    path: Path | None
    force: bool

    def __post_init__(self) -> None:
        if self.path is not None:
            from mcm.plots.figure import check_plot_target

            check_plot_target(self.path, self.force)

    def measurements(
        self, files: Sequence[Path] | None, reading: Reading, mixture: Mixture, **condition: Any
    ) -> Measurements | None:
        """The user's own. The mixture and its `T` or `p` supply what the files lack."""
        if not files:
            return None
        if self.path is None:
            raise InputError("--data gives measurements to plot, so it needs --plot FILE")
        return reading.read(files, mixture.compounds, **condition)

    def save(self, figure: Figure, note: str | None = None) -> None:
        """Write the figure, and pass on a note about it."""
        from mcm.plots.figure import save_figure

        if self.path is not None:
            save_figure(figure, self.path, self.force)
        if note:
            print(f"note: {note}", file=sys.stderr)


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


def json_fields(result: Any, bounds: Mapping[str, Bounds], *names: str) -> dict[str, Any]:
    """The condition, these attributes, and `interval` with [low, high] in place of each number."""
    keys = {"T": "T_K", "p": "p_Pa"}
    interval = {keys.get(name, name): np.stack(ends, axis=-1) for name, ends in bounds.items()}
    named = [*(name for name in keys if hasattr(result, name)), *names]
    return {keys.get(n, n): getattr(result, n) for n in named} | {"interval": interval or None}


def fraction(value: float) -> str:
    """A fraction, with enough digits to show a trace of the other components."""
    digits = 5 if value < 0.99 or value >= 1 else min(3 - int(np.log10(1 - value)), 15)
    return f"{value:.{max(digits, 5)}g}"


def ranged(values: ArrayLike, bounds: Bounds | None, show: Callable[[float], str]) -> Any:
    """Each value as text with any bounds in brackets, in nested lists of the values' shape."""
    if bounds is None:
        return np.vectorize(show, otypes=[object])(values).tolist()

    def text(value: float, low: float, high: float) -> str:
        return f"{show(value)} [{show(low)}, {show(high)}]"

    return np.vectorize(text, otypes=[object])(values, *bounds).tolist()


@dataclass(frozen=True)
class Printer:
    """A mixture's quantities as `ranged` text, in the user's units."""

    mixture: Mixture
    units: Units
    level: float

    def __post_init__(self) -> None:
        self.fractions(np.eye(len(self.mixture.names)))

    def T(self, values: ArrayLike, bounds: Bounds | None = None) -> Any:
        """Temperatures, without their unit."""
        return ranged(values, bounds, lambda T: f"{self.units.temperature(T):z.2f}")

    def p(self, values: ArrayLike, bounds: Bounds | None = None) -> Any:
        """Pressures, without their unit."""
        return ranged(values, bounds, lambda p: f"{self.units.pressure(p):.5g}")

    def conditions(self, result: Any, bounds: Mapping[str, Bounds]) -> str:
        """A result's T and p, in words."""
        T, p = self.T(result.T, bounds.get("T")), self.p(result.p, bounds.get("p"))
        return f"T = {T} {self.units.T_symbol}, p = {p} {self.units.p}"

    def fractions(self, x: Floats, bounds: Bounds | None = None, of: Floats | None = None) -> Any:
        """Compositions (..., n), or the shares (k,) of the phases that are made `of` (k, n)."""
        if not self.units.mass:
            return ranged(x, bounds, fraction)
        masses = molar_masses(self.mixture.compounds)
        masses = masses if of is None else of @ masses
        if bounds is not None and len(masses) > 1:
            # At a bound, the others keep their proportions. For a binary that is exact.
            others = (x + 1e-300)[..., None, :] * (1 - np.eye(len(masses)))
            rest = others @ masses / others.sum(axis=-1)
            low, high = (end * masses / (end * masses + (1 - end) * rest) for end in bounds)
            bounds = low, high
        return ranged(mass_fractions(x, masses), bounds, fraction)

    def liquids(self, phases: Floats, bounds: Bounds | None) -> dict[str, list[str]]:
        """A column for each liquid."""
        columns = enumerate(self.fractions(phases, bounds), 1)
        return {f"liquid {k}" if len(phases) > 1 else "liquid": column for k, column in columns}

    def compositions(self, columns: Mapping[str, list[str]], shares: Sequence[str] = ()) -> None:
        """Print a row for each component, and one for the columns' `shares` of the feed."""
        rows = [*zip(self.mixture.names, *columns.values(), strict=True)]
        rows += [("(share of the feed)", *shares)] * bool(shares)
        self.table(
            dict(
                zip(
                    [f"{self.units.basis} fraction", *columns], zip(*rows, strict=True), strict=True
                )
            )
        )

    def table(self, columns: Mapping[str, Sequence[object]]) -> None:
        """Print a table by its columns, and what its brackets mean."""
        print_table(list(columns), zip(*columns.values(), strict=True))
        if self.mixture.has_intervals:
            print(f"Brackets hold {100 * self.level:g}% intervals.")
