"""One HTML page that needs no other file, no network and no script."""

from __future__ import annotations

import base64
import io
import re
from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from mcm.reports.wording import html_notes
from unifac import __version__
from unifac.errors import InputError
from unifac.support.files import PathLike, check_file_target, write_text

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_NUMBER = re.compile(r"[-+]?(\d[\d.]*|inf)?")
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: white;
  max-width: 70rem; margin: 0 auto; padding: 1rem 1.2rem 3rem; }
h1 { font-size: 1.6rem; line-height: 1.25; }
h1, p { overflow-wrap: anywhere; }
h2 { font-size: 1.25rem; margin-top: 2.4rem; border-bottom: 1px solid #ccc; }
h3, summary { font-size: 1rem; font-weight: 600; margin: 1.2rem 0 0.3rem; }
summary { cursor: pointer; }
p { margin: 0.4rem 0; }
nav a { margin-right: 1.2rem; color: #0072b2; display: inline-block; }
aside { background: #fff6e0; border-left: 4px solid #e69f00; padding: 0.4rem 1rem; margin: 1rem 0; }
.scroll { overflow: auto; max-height: 80vh; margin-bottom: 0.8rem; }
table { border-collapse: collapse; font-size: 0.88rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2rem 0.65rem; text-align: left; }
th { position: sticky; top: 0; background: #e8eef3; }
tbody tr:nth-child(even) { background: #f6f6f6; }
.n { text-align: right; }
td { white-space: nowrap; }
td.long { white-space: normal; min-width: 11rem; }
img { display: block; max-width: 100%; height: auto; margin: 1rem 0; }
footer { margin-top: 3rem; color: #555; font-size: 0.85rem; }
@media print { .scroll { max-height: none; } nav { display: none; } }
"""


def check_page_target(path: PathLike, overwrite: bool) -> None:
    """Refuse now, before long work, what `Page.save` would refuse."""
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"a report is a web page; end {path} in .html")
    check_file_target(path, overwrite)


def _style(column: pd.Series) -> str:
    if all(map(_NUMBER.fullmatch, column)):
        return ' class="n"'
    return ' class="long"' if column.str.len().max() > 28 else ""


def _table(frame: pd.DataFrame) -> str:
    styles = [_style(column) for _, column in frame.items()]

    def row(tag: str, cells: Iterable[str]) -> str:
        pieces = zip(styles, map(escape, cells), strict=True)
        return f"<tr>{''.join(f'<{tag}{style}>{text}</{tag}>' for style, text in pieces)}</tr>\n"

    head = row("th", frame.columns)
    body = "".join(row("td", cells) for cells in frame.itertuples(index=False))
    return f'<div class="scroll"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'


class Page:
    """A page built from top to bottom. It escapes all the text that it is given."""

    def __init__(self, title: str) -> None:
        self.title = title
        self._sections: list[str] = []
        self._parts: list[str] = []

    def section(self, title: str) -> None:
        """A heading, which is also listed at the top."""
        self._sections.append(title)
        self._parts.append(f'<h2 id="s{len(self._sections)}">{escape(title)}</h2>')

    def text(self, *paragraphs: str) -> None:
        """Plain paragraphs."""
        self._parts.append(html_notes(paragraphs))

    def caution(self, *paragraphs: str) -> None:
        """Paragraphs that must not be overlooked, if there are any."""
        if paragraphs:
            self._parts.append(f"<aside>{html_notes(paragraphs)}</aside>")

    def tables(self, tables: Mapping[str, pd.DataFrame], folded: bool = False) -> None:
        """Frames of text under their titles; `folded` ones open with a click."""
        for title, frame in tables.items():
            if folded:
                summary = f"<summary>{escape(title)} ({len(frame):,} rows)</summary>"
                self._parts.append(f"<details>{summary}{_table(frame)}</details>")
            else:
                self._parts.append(f"<h3>{escape(title)}</h3>{_table(frame)}")

    def picture(self, figure: Figure, description: str) -> None:
        """A figure, with a description for those who cannot see it."""
        buffer = io.BytesIO()
        figure.savefig(buffer, format="png", dpi=130)
        source = "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
        width = round(100 * figure.get_figwidth())
        self._parts.append(f'<img alt="{escape(description)}" width="{width}" src="{source}">')

    def save(self, path: PathLike, overwrite: bool = False) -> None:
        """Write the page atomically."""
        check_page_target(path, overwrite)
        links = (f'<a href="#s{i}">{escape(text)}</a>' for i, text in enumerate(self._sections, 1))
        lines = [
            '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f"<title>{escape(self.title)}</title><style>{_STYLE}</style></head><body>",
            f"<h1>{escape(self.title)}</h1><nav>{''.join(links)}</nav>",
            *self._parts,
            f"<footer>Made by unifac-mcm {__version__}.</footer></body></html>\n",
        ]
        write_text(path, "\n".join(lines), overwrite)
