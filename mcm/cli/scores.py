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


def print_summary(summary: pd.DataFrame) -> None:
    """The result of `summarize`: a table for each kind of measurement."""
    from mcm.reports.wording import score_tables

    for title, frame in score_tables(summary).items():
        print_frame(frame, title)


def print_evaluation(evaluation: Evaluation, left_out: bool = True) -> None:
    """The scores, what was left out and why, and the notes that belong with them."""
    from mcm.reports.wording import explanations, left_out_table

    print_summary(evaluation.summary)
    if left_out and len(evaluation.left_out):
        print_frame(left_out_table(evaluation.left_out), "Left out")
    for note in (*explanations(evaluation.summary), *evaluation.notes):
        print(note)
