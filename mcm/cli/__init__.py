"""The `mcm` command: it parses, calls the library and prints."""

import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from mcm.cli import commands
from mcm.cli.options import FRACTION_FLAGS
from mcm.cli.output import tolerate_any_terminal
from unifac import __version__
from unifac.errors import ConvergenceError, UnifacError

USER_MISTAKE = 2
NOT_CONVERGED = 1


class _Command(TyperCommand):
    allow_extra_args = True

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if extra := super().parse_args(ctx, args):
            ctx.fail(
                f"Got unexpected extra arguments ({' '.join(extra)}). "
                'A name with spaces needs quotes, as in "ethyl acetate".'
            )
        return extra


def _show_version(asked: bool) -> None:
    if asked:
        print(f"unifac-mcm {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """UNIFAC with a complete interaction table, and intervals on what it predicts."""


def _spread_values(arguments: Sequence[str], flags: Sequence[str]) -> list[str]:
    """`--x 0 1` as `--x 0 --x 1`: Typer has no options with any number of values."""
    spread: list[str] = []
    flag = None
    for argument in arguments:
        if argument.startswith("--") or argument == "-h":
            name = argument.partition("=")[0]
            flag = name if name in flags else None
        elif flag and spread[-1] != flag:
            spread.append(flag)
        spread.append(argument)
    return spread


def _run(arguments: list[str]) -> None:
    app = typer.Typer(
        callback=_root,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    # Importing only the command that was asked for keeps start-up short.
    for name in arguments[:1] if arguments and arguments[0] in names else names:
        module = import_module(f"{commands.__name__}.{name}")
        app.command(name, cls=_Command)(module.command)
        if arguments[:1] == [name]:
            flags = (*FRACTION_FLAGS, *getattr(module, "LIST_OPTIONS", ()))
            arguments = _spread_values(arguments, flags)
    app(arguments, prog_name="mcm")


def _show_warning(message: Warning | str, *_details: object, **_named: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    tolerate_any_terminal()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            _run(list(sys.argv[1:] if arguments is None else arguments))
    except SystemExit as stop:
        return int(stop.code or 0)
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants; keep the final flush from failing too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (UnifacError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return NOT_CONVERGED if isinstance(error, ConvergenceError) else USER_MISTAKE
    return 0
