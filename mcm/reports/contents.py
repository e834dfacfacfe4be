"""What the HTML reports of an evaluation and of a comparison hold."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mcm.measurements import bundled_measurements
from mcm.plots import matrices
from mcm.reports.page import Page
from mcm.reports.wording import (
    MEASURE,
    explanations,
    left_out_table,
    pair_tables,
    system_tables,
)
from unifac.tables import Table

_WORST = 10
_CREDIT = (
    "The bundled measurements are a selection from the ThermoML Archive of NIST TRC "
    "(doi:10.18434/mds2-2422), and the work of the authors of its articles."
)


class _Result(Protocol):
    @property
    def notes(self) -> list[str]: ...
    def worst(self, count: int) -> pd.DataFrame: ...
    def plot(self) -> Figure: ...
    def plot_parity(self) -> Figure: ...


class _Scores(_Result, Protocol):
    @property
    def samples(self) -> Mapping[str, str]: ...
    @property
    def systems(self) -> pd.DataFrame: ...
    @property
    def pairs(self) -> pd.DataFrame: ...
    @property
    def left_out(self) -> pd.DataFrame: ...
    @property
    def inputs(self) -> tuple[dict[str, Any], ...]: ...
    def text_tables(self) -> dict[str, pd.DataFrame]: ...


class _Differences(_Result, Protocol):
    @property
    def names(self) -> tuple[str, str]: ...
    @property
    def tables(self) -> tuple[Table, Table]: ...
    def text_tables(self, count: int | None) -> dict[str, pd.DataFrame]: ...


def evaluation_page(evaluation: _Scores) -> Page:
    """The scores, their pictures, every system and pair, and what was left out."""
    page = Page(f"Scores of {', '.join(evaluation.samples)} on measurements")
    page.caution(*evaluation.notes)
    page.section("Scores")
    page.tables(scores := evaluation.text_tables())
    page.text(*explanations(scores))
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


def comparison_page(comparison: _Differences) -> Page:
    """The differences with their pictures, then the pictures of each table."""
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
