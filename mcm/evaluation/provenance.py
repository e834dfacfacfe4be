"""Whether a table was trained on the points that it is scored on."""

from pathlib import Path

import pandas as pd

from mcm.measurements.bundled import bundled_measurements
from mcm.measurements.collection import COMPONENTS, describe_input
from mcm.measurements.points import Points
from unifac.support.resources import data_path
from unifac.tables.loading import MANIFEST_FILE, TABLE_FILE, TableLike, fit_folder, read_manifest
from unifac.tables.table import Table

HELD_OUT = "held out"
IN_SAMPLE = "in-sample"
PARTLY_IN_SAMPLE = "partly in-sample"
LIKELY_IN_SAMPLE = "likely in-sample"
UNKNOWN = "training unknown"
SEEN_SYSTEMS = "systems seen"
UNRECOGNISED = "no overlap found"

MEANINGS = {
    IN_SAMPLE: "trained on these measurements, so the scores flatter it (see mcm validate)",
    PARTLY_IN_SAMPLE: "trained on some of these measurements, so the scores may flatter it",
    LIKELY_IN_SAMPLE: "fitted to the Dortmund Data Bank, which probably holds most published data",
    UNKNOWN: "no record of its training data came with it, so the scores may be in-sample",
    SEEN_SYSTEMS: "trained on other measurements of some of these systems",
    UNRECOGNISED: "none of these points is among its bundled training data; its other training "
    "files are known only by checksum, so an edited copy of one would go unnoticed",
}


def _training_checksums(given: TableLike, table: Table) -> set[str] | None:
    """SHA-256 of each file that a table was trained on; None if it carries no record."""
    if table.uncertainty is not None:
        return set(table.uncertainty.trained_on)
    if set(table.source_counts()) <= {"published", "zero", "missing"}:
        return set()
    folder = fit_folder(given)
    if folder is None and not isinstance(given, Table):
        path = Path(given).expanduser()
        if path.name == TABLE_FILE and path.with_name(MANIFEST_FILE).is_file():
            folder = path.parent
    if folder is None:
        return None
    return {item["sha256"] for item in read_manifest(folder).get("inputs", ())}


def _fingerprints(frame: pd.DataFrame) -> pd.Series:
    """Equal for one point in two files, whichever component each file puts first."""
    in_order = frame.component1 <= frame.component2
    parts = {
        "kind": frame.kind,
        "first": frame.component1.where(in_order, frame.component2),
        "second": frame.component2.where(in_order, frame.component1),
        "T": frame.T_K.round(2),
        "x": frame.x1.where(in_order, 1 - frame.x1).add(1e-9).round(4),
        "p": frame.p_Pa.where(frame.kind == "vle", 0).add(1e-6).round(0),
        "third": frame.component3,
        "gamma": frame.gamma_inf.fillna(0).add(1e-9).round(3),
    }
    return pd.util.hash_pandas_object(pd.DataFrame(parts), index=False)


def _compound_sets(frame: pd.DataFrame) -> set[frozenset[str]]:
    return set(map(frozenset, frame[list(COMPONENTS)].drop_duplicates().to_numpy()))


def sample_label(given: TableLike, table: Table, points: Points) -> str:
    """A key of `MEANINGS`, or "" if the table was trained on none of these systems.

    Files are recognised by their checksums, and bundled points in other files by their values.
    """
    if table.name == "dortmund" or {"unifac2", "dortmund2"} & set(table.source_counts()):
        return LIKELY_IN_SAMPLE
    trained_on = _training_checksums(given, table)
    if trained_on is None:
        return UNKNOWN
    # The public table and the groups' descriptors are inputs too, but hold no measurement.
    parameters = (
        path for path in data_path().glob("*/*.csv") if path.parent.name != "measurements"
    )
    trained_on -= {describe_input(path)["sha256"] for path in parameters}
    if not trained_on:
        return ""
    seen = [item["sha256"] in trained_on for item in points.inputs]
    if seen and all(seen):
        return IN_SAMPLE
    bundled = bundled_measurements()
    checksums = {item["sha256"] for item in bundled.inputs}
    known = bundled.frame if checksums & trained_on else bundled.frame[:0]
    repeated = _fingerprints(points.frame).isin(_fingerprints(known))
    if repeated.any() or any(seen):
        return IN_SAMPLE if repeated.all() else PARTLY_IN_SAMPLE
    if _compound_sets(points.frame) & _compound_sets(known):
        return SEEN_SYSTEMS
    return UNRECOGNISED if trained_on - checksums else ""
