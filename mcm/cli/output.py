"""Printing: results on standard output, progress on standard error."""

import codecs
import io
import json
import math
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

_STAND_INS = {"°": "", "±": "+/-", "−": "-", "–": "-", "×": "x", "∞": "inf", "·": ".", "→": "->"}


def _spelled_out(error: UnicodeError) -> tuple[str | bytes, int]:
    """One character that the terminal lacks, as the nearest that it has: α as alpha, é as e."""
    assert isinstance(error, UnicodeEncodeError)
    character, end = error.object[error.start], error.start + 1
    if "\udc80" <= character <= "\udcff":  # a byte of an argument that was never decoded
        return character.encode("ascii", "surrogateescape"), end
    name = unicodedata.name(character, "")
    greek = name.split()[-1].lower() if name.startswith("GREEK") else ""
    bare = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _STAND_INS.get(character, greek or bare or ascii(character)[1:-1]), end


def tolerate_any_terminal() -> None:
    """Let both streams print any text, whatever their encoding."""
    codecs.register_error("mcm-spell-out", _spelled_out)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="mcm-spell-out")


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(result: object) -> None:
    """Strict JSON: arrays become lists, and NaN becomes null."""
    print(json.dumps(_plain(result), indent=2))


def rounded(value: float, digits: int = 3) -> str:
    """A number to these significant digits, with no exponent unless it is very large or small."""
    return "-" if math.isnan(value) else f"{float(f'{value:.{digits}g}'):g}"


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    return f"{value:.5g}" if isinstance(value, float) else str(value)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], title: str = "") -> None:
    """Aligned columns that are never cut or wrapped, so that they survive a pipe."""
    lines = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    if title:
        print(title)
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield `report(done, total)`: a bar on a terminal, elsewhere a line for every quarter."""
    if not sys.stderr.isatty():
        shown = -1

        def report(done: int, total: int) -> None:
            nonlocal shown
            if (quarter := 4 * done // total) != shown:
                shown = quarter
                print(f"{label}: {100 * done // total}%", file=sys.stderr, flush=True)

        yield report
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(label), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
