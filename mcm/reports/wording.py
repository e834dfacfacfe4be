"""Scores as people read them: the same headings on the terminal, in notebooks and in reports."""

import re
from collections.abc import Iterable, Mapping
from html import escape
from textwrap import shorten

import pandas as pd

from mcm.scoring.deviations import KINDS, VLE_KINDS
from unifac.schemes import SCHEMES

MEASURE = (
    "A pair's difference is the mean |d ln gamma| in the mixture of its two groups, from 275 to "
    "425 K and over all compositions. A gap is a pair that is not published."
)
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_COUNT, _ERROR = "{:.0f}", "{:.4f}"
_COLUMNS = {
    "name1": ("component 1", "{}"),
    "name2": ("component 2", "{}"),
    "name3": ("component 3", "{}"),
    "pair": ("pair", "{}"),
    "subset": ("subset", "{}"),
    "origin": ("origin", "{}"),
    "table": ("table", "{}"),
    "systems": ("systems", _COUNT),
    "share": ("share", "{:.0%}"),
    "points": ("points", _COUNT),
    "error": ("error", _ERROR),
    "bias": ("bias", "{:+.4f}"),
    "median": ("median", _ERROR),
    "mean": ("mean", _ERROR),
    "median_per_pair": ("per pair", _ERROR),
    "dp_percent": ("dp/%", "{:.2f}"),
    "dT_K": ("dT/K", "{:.2f}"),
    "dy": ("dy", _ERROR),
    "systems_with_y": ("with y", _COUNT),
    "no_split": ("no split", _COUNT),
    "vapor": ("vapour", "{}"),
    "needs": ("unpublished pairs", "{}"),
    "sample": ("note", "{}"),
}
_EXPLANATIONS = {
    "subset": "A gap system needs a pair of main groups that is not published.",
    "approximate": "An approximate system has a molecule that the subgroups cannot build exactly.",
    "median": "Errors are averaged within each system; median and mean are over systems.",
    "per pair": "'per pair' is the median over those pairs, so that each counts once.",
    "dp/%": "dp, dT and dy are medians of the deviations in bubble pressure, bubble temperature "
    "and vapour mole fraction.",
    "with y": "'with y' counts the systems whose vapour composition is known.",
    "no split": "'no split' counts measured liquids for which the table predicts no second one.",
    "share": "'share' is the part of all systems that a table can compute.",
    "wrong": "A split is missed if a system with measured LLE is predicted to mix, and false if a "
    "system whose VLE was measured across the range in one liquid is predicted to split.",
}


def _cell(value: object, pattern: str) -> str:
    # Control characters in a user's names would steer the terminal.
    return "-" if pd.isna(value) else _CONTROLS.sub(" ", pattern.format(value))


def as_text(frame: pd.DataFrame, columns: Mapping[str, tuple[str, str]]) -> pd.DataFrame:
    """`{column: (heading, format)}` of a frame as text, without absent and empty columns."""
    return pd.DataFrame(
        {
            heading: [_cell(value, pattern) for value in frame[name]]
            for name, (heading, pattern) in columns.items()
            if name in frame and (frame[name].notna() & (frame[name] != "")).any()
        }
    )


def _by_kind(frame: pd.DataFrame, title: str) -> dict[str, pd.DataFrame]:
    tables = {}
    for kind in KINDS:
        if (rows := frame[frame.kind == kind]).empty:
            continue
        shown = as_text(rows, _COLUMNS)
        idle = [] if kind == "lle" else ["no split"]
        idle += [] if kind in VLE_KINDS else ["vapour"]
        idle += [] if "dy" in shown else ["with y"]
        shown = shown.drop(columns=idle, errors="ignore")
        if kind in ("gamma_inf", "solubility"):
            shown = shown.rename(columns={"component 1": "solute", "component 2": "solvent"})
        tables[title.format(KINDS[kind].title, KINDS[kind].error)] = shown
    return tables


def score_tables(summary: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each kind, a title and its rows of `summary` as text, without the empty columns."""
    return _by_kind(summary, "{}: error {}")


def further_tables(
    common: pd.DataFrame, origins: pd.DataFrame, splits: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """The same for the scores on common systems and by origin, and for the liquid splits."""
    tables = _by_kind(common, "{}, on the systems that all tables compute: error {}")
    tables |= _by_kind(origins, "{} by origin: error {}")
    columns = {"mistake": ("split", "{}"), "table": _COLUMNS["table"], "wrong": ("wrong", _COUNT)}
    columns |= {"systems": ("of systems", _COUNT), "sample": _COLUMNS["sample"]}
    return tables | ({"Liquid splits": as_text(splits, columns)} if len(splits) else {})


def plain_tables(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """Each table under its title, as a result's `repr` shows it."""
    return [f"{title}\n{frame.to_string(index=False)}" for title, frame in tables.items()]


def system_names(frame: pd.DataFrame) -> list[str]:
    """Each row's compounds, as in `ethanol + water`."""
    rows = zip(frame.name1, frame.name2, frame.name3, strict=True)
    return [" + ".join(filter(None, names)) for names in rows]


def system_tables(systems: pd.DataFrame, worst: bool = False) -> dict[str, pd.DataFrame]:
    """The same for rows of `system_errors`: by name, or the `worst` ones in the order given."""
    which = "worst systems" if worst else "all systems"
    if not worst:
        systems = systems.sort_values(["name1", "name2"], kind="stable")
    needs = [" ".join(f"({m}, {n})" for m, n in pairs) for pairs in systems.missing_pairs]
    return _by_kind(systems.assign(needs=needs), "{}: " + which + ", error {}")


def pair_tables(pairs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The same for rows of `missing_pair_errors`."""
    labels = [SCHEMES[row.scheme].pair_label(row.m, row.n) for row in pairs.itertuples()]
    return _by_kind(pairs.assign(pair=labels), "{}: unpublished pairs, error {}")


def explanations(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """A sentence on each heading or subset of these tables that needs one."""
    words = {word for frame in tables.values() for word in (*frame, *frame.get("subset", ()))}
    return [text for word, text in _EXPLANATIONS.items() if word in words]


def left_out_table(left_out: pd.DataFrame, width: int = 60) -> pd.DataFrame:
    """`Evaluation.left_out` as text, its examples cut to `width` characters.

    Tables that leave out the same points share a row.
    """
    alike = left_out.groupby(["kind", "reason", "points", "systems", "detail"], as_index=False)
    left_out = alike.agg(table=("table", ", ".join))
    examples = [shorten(text, width, placeholder=" ...") for text in left_out.detail]
    columns = {name: (name, "{}") for name in ("table", "kind", "reason", "points", "systems")}
    return as_text(left_out.assign(detail=examples), columns | {"detail": ("such as", "{}")})


def html_notes(notes: Iterable[str]) -> str:
    """Sentences as paragraphs of HTML."""
    return "".join(f"<p>{escape(note)}</p>" for note in notes)
