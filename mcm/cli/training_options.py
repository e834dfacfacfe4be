"""What the commands that train share: options, progress, and saving a fit."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mcm.cli.output import progress_bar
from unifac.errors import ConvergenceError, InputError

if TYPE_CHECKING:
    from mcm.inference.result import Fit

OUT_HELP = "The fit's folder. Without it, a new one under fits/."

Model = Annotated[
    str,
    typer.Option(
        "--model", help="paper, filled, refit, hybrid, dortmund-filled or dortmund-refit."
    ),
]
Engine = Annotated[str, typer.Option("--engine", help="embedded, or cmdstan if it is installed.")]
Seed = Annotated[int, typer.Option("--seed", help="One seed always gives the same table.")]
Steps = Annotated[int | None, typer.Option("--steps", help="Steps of variational inference.")]
Jobs = Annotated[int | None, typer.Option("--jobs", help="Processes that fit side by side.")]
AcceptImpossible = Annotated[
    bool,
    typer.Option("--accept-impossible", help="Learn even from data that fail mcm check."),
]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a setting, as in rank=4. Repeatable."),
]


def changed_settings(
    model: str, changes: Sequence[str] | None, steps: int | None
) -> dict[str, Any]:
    """`--set` and `--steps` as keyword arguments that the model is known to take."""
    from mcm.inference.settings import settings_for

    settings: dict[str, Any] = {} if steps is None else {"steps": steps}
    for change in changes or ():
        name, equals, value = change.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, such as rank=4, not {change!r}")
        settings[name.strip().replace("-", "_")] = value
    if model == "hybrid":
        from mcm.inference.hybrid.recipe import HybridRecipe

        HybridRecipe.named(0, "embedded", settings)
    else:
        settings_for(model, settings)
    return settings


@contextmanager
def staged_progress() -> Iterator[Callable[[str, int, int], None]]:
    """Yield `report(stage, done, total)`, which shows a bar for each stage in turn."""
    with ExitStack() as bar:
        current: dict[str, Callable[[int, int], None]] = {}

        def report(stage: str, done: int, total: int) -> None:
            if stage not in current:
                bar.close()
                current.clear()
                current[stage] = bar.enter_context(progress_bar(stage))
            current[stage](done, total)

        yield report


def unused_folder(folder: Path) -> Path:
    """`folder`, or the first of `folder-2`, `folder-3` and so on that does not exist."""
    numbered = (folder.with_name(f"{folder.name}-{number}") for number in count(2))
    return next(path for path in numbered if not path.exists()) if folder.exists() else folder


def save_fit(fit: Fit, folder: Path, force: bool) -> Path:
    """Save a fit; an unconverged one goes beside the folder that it would have replaced."""
    if not fit.converged and folder.is_dir() and any(folder.iterdir()):
        beside = folder.resolve().with_name(f"{folder.resolve().name}-unconverged")
        return fit.save(unused_folder(beside))
    return fit.save(folder, force)


def fail_unless_converged(fit: Fit, folder: Path) -> None:
    """End the command with an error if its fit is no result."""
    if not fit.converged:
        raise ConvergenceError(
            f"the fit did not converge, so its table is not for use; {folder} keeps its ELBO "
            "trace. Try more --steps or another --seed"
        )
