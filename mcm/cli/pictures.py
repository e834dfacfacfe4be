"""The files that `--plot`, `--parity` and `--report` ask for."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from unifac.errors import InputError
from unifac.support.files import check_file_target

if TYPE_CHECKING:
    from mcm.evaluation.comparison import Comparison
    from mcm.evaluation.scoring import Evaluation

Report = Annotated[
    Path | None,
    typer.Option("--report", metavar="FILE.html", help="Write one page with tables and pictures."),
]


@dataclass(frozen=True)
class Pictures:
    """Targets that are checked when they are named, so that a refusal comes before the work."""

    plot: Path | None
    parity: Path | None
    report: Path | None
    force: bool

    def __post_init__(self) -> None:
        targets = [check_file_target(path, self.force) for path in self._paths()]
        if len(set(targets)) < len(targets):
            raise InputError("give --plot, --parity and --report a file each")
        for path in filter(None, (self.plot, self.parity)):
            from mcm.plots.figure import check_plot_target

            check_plot_target(path, self.force)
        if self.report:
            from mcm.reports.page import check_page_target

            check_page_target(self.report, self.force)

    def _paths(self) -> list[Path]:
        return [path for path in (self.plot, self.parity, self.report) if path]

    def save(self, result: Evaluation | Comparison) -> None:
        """Write those that were asked for."""
        for path, draw in (self.plot, result.plot), (self.parity, result.plot_parity):
            if path:
                from mcm.plots.figure import save_figure

                save_figure(draw(), path, self.force)
        if self.report:
            result.save_report(self.report, self.force)
        for path in self._paths():
            print(f"wrote {path}", file=sys.stderr)
