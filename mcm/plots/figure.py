"""What all plots share: a figure that shows itself in notebooks, colours, and saving."""

import io
from pathlib import Path

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from unifac.errors import InputError
from unifac.support.files import PathLike, atomic_file, check_file_target

COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
"""After Okabe and Ito: distinct under the common kinds of colour blindness."""


class _NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=90)
        return buffer.getvalue()


def new_figure(width: float = 7.0, height: float = 4.8) -> Figure:
    """An empty figure, sized in inches."""
    return _NotebookFigure(figsize=(width, height), layout="constrained")


def literal(text: str) -> str:
    """Users' text as a label, so that matplotlib does not read it as mathematics."""
    return text.replace("$", r"\$")


def check_plot_target(path: PathLike, overwrite: bool) -> None:
    """Refuse now, before long work, what `save_figure` would refuse."""
    if Path(path).suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"cannot tell a picture format from {path}; end it in .png, .svg or .pdf")
    check_file_target(path, overwrite)


def save_figure(figure: Figure, path: PathLike, overwrite: bool = False) -> None:
    """Write a figure atomically, in the format that its suffix names."""
    check_plot_target(path, overwrite)
    with atomic_file(path, overwrite) as scratch:
        figure.savefig(scratch, dpi=130)
