"""The look of results in notebooks."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def html_card(title: str, facts: Mapping[str, object], *frames: pd.DataFrame) -> str:
    """A title, a list of facts and any frames, as HTML with all text escaped."""
    rows = "".join(
        f'<tr><th style="text-align:left">{escape(name)}</th>'
        f'<td style="text-align:left">{escape(str(value))}</td></tr>'
        for name, value in facts.items()
    )
    tables = [f"<table>{rows}</table>"] if rows else []
    tables += [
        frame.to_html(index=False, max_rows=30, border=0, na_rep="", float_format="{:.4g}".format)
        for frame in frames
    ]
    return f"<div><strong>{escape(title)}</strong>{''.join(tables)}</div>"
