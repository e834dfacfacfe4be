"""Printing scores, for every command that shows some."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mcm.cli.output import print_table

if TYPE_CHECKING:
    import pandas as pd

    from mcm.evaluation.scoring import Evaluation


def print_frame(frame: pd.DataFrame, title: str) -> None:
    """A frame under its title, then an empty line."""
    print_table(list(frame.columns), frame.itertuples(index=False), title)
    print()


def print_evaluation(evaluation: Evaluation) -> None:
    """The scores, what was left out and why, and the notes that belong with them."""
    from mcm.reports.wording import explanations, left_out_table

    tables = evaluation.text_tables()
    for title, frame in tables.items():
        print_frame(frame, title)
    if len(evaluation.left_out):
        print_frame(left_out_table(evaluation.left_out), "Left out")
    print(*explanations(tables), *evaluation.notes, sep="\n")
