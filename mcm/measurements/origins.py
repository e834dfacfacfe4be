"""Which published collection the points of a file come from, where they do not say."""

import pandas as pd

from mcm.measurements.bundled import ORIGIN, bundled_inputs, vle_datasets
from mcm.measurements.collection import COLUMNS, DERIVED_ORIGINS


def with_origins(frame: pd.DataFrame, checksum: str) -> pd.DataFrame:
    """The points of one file, known by the names that each collection gives its data sets.

    Points of a bundled VLE set also get its `fold` and `benchmark`, unless the file has folds.
    """
    origin, reference = frame.origin.copy(), frame.reference
    is_open = origin == COLUMNS["origin"]
    origin[is_open & reference.isin(DERIVED_ORIGINS)] = reference
    origin[is_open & reference.str.contains("brouwer", case=False)] = "Brouwer"
    origin[is_open & frame.dataset.str.fullmatch(r"kdb-[0-9-]+")] = "KDB"
    if checksum in {item["sha256"] for item in bundled_inputs()}:
        origin[:] = ORIGIN
    cited = is_open & (frame.kind == "vle") & (frame.fold < 0) & reference.str.startswith("10.")
    if cited.any():
        names = ["dataset", "reference", "component1", "component2"]
        sets = frame.loc[cited, names].reset_index().merge(vle_datasets(), on=names)
        frame, rows = frame.copy(), sets["index"].to_numpy()
        frame.loc[rows, "fold"] = sets.fold.to_numpy()
        frame.loc[rows, "benchmark"] &= sets.benchmark.to_numpy()
        origin[rows] = ORIGIN
    return frame.assign(origin=origin)
