"""What the HTML reports of an evaluation and of a comparison hold."""

from typing import Any

import numpy as np
import pandas as pd

from mcm.measurements import bundled_measurements
from mcm.plots import matrices
from mcm.reports.page import Page
from mcm.reports.wording import (
    MEASURE,
    explanations,
    left_out_table,
    pair_tables,
    score_tables,
    system_tables,
)

_WORST = 10
_CREDIT = (
    "The bundled measurements are a selection from the ThermoML Archive of NIST TRC "
    "(doi:10.18434/mds2-2422), and the work of the authors of its articles."
)


def evaluation_page(evaluation: Any) -> Page:
    """Of an `Evaluation`: its scores, their pictures, every system and pair, what was left out."""
    page = Page(f"Scores of {', '.join(evaluation.samples)} on measurements")
    page.caution(*evaluation.notes)
    page.section("Scores")
    page.tables(score_tables(evaluation.summary))
    page.text(*explanations(evaluation.summary))
    page.section("Deviations")
    page.picture(evaluation.plot(), "Histograms of the deviations of the systems")
    page.section("Parity")
    page.picture(evaluation.plot_parity(), "Predicted against measured values")
    page.section("Systems")
    page.text("The bias is the mean of predicted minus measured.")
    worst = evaluation.worst(_WORST)
    many = len(worst) < len(evaluation.systems)
    if many:
        page.tables(system_tables(worst, worst=True))
    page.tables(system_tables(evaluation.systems), folded=many)
    if len(evaluation.pairs):
        page.section("Unpublished pairs")
        page.text("The median error of the systems that need each pair.")
        page.tables(pair_tables(evaluation.pairs), folded=many)
    page.section("Left out")
    if len(evaluation.left_out):
        page.tables({"Points that were not scored": left_out_table(evaluation.left_out, 400)})
    else:
        page.text("Nothing: every table was scored on every point.")
    if evaluation.inputs:
        page.section("Files")
        files = pd.DataFrame(evaluation.inputs)[["name", "bytes", "sha256"]]
        page.tables({"Measurements": files.map(str)})
        if any(item in evaluation.inputs for item in bundled_measurements().inputs):
            page.text(_CREDIT)
    return page


def comparison_page(comparison: Any) -> Page:
    """Of a `Comparison`: the differences with their pictures, then the pictures of each table."""
    page = Page("Comparison of {} and {}".format(*comparison.names))
    page.caution(*comparison.notes)
    page.section("Differences")
    page.text(MEASURE)
    page.tables(comparison.text_tables(_WORST))
    if len(comparison.worst(_WORST + 1)) > _WORST:
        _, pairs, groups = comparison.text_tables(None).values()
        page.tables({"All pairs that differ": pairs, "All groups that differ": groups}, folded=True)
    page.section("Pictures")
    page.picture(comparison.plot(), "The difference of every pair")
    page.picture(comparison.plot_parity(), "One table against the other")
    for name, table in zip(comparison.names, comparison.tables, strict=True):
        page.section(f"Table {name}")
        page.picture(matrices.availability(table), "The source of every pair")
        page.picture(matrices.matrix(table), "The interactions")
        if np.any(table.sd > 0):
            page.picture(matrices.uncertainty(table), "The uncertainty of the interactions")
    return page
