"""What a table predicts at each measured point, and how far off that is."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mcm.measurements.points import Points, gap_pairs
from mcm.scoring.deviations import DETECTED, KINDS, VLE_KINDS, Columns, Model, bubble_temperature
from unifac.equilibrium.binodal import binary_split
from unifac.equilibrium.vapor import vapor_of
from unifac.errors import CompoundError, MissingParameterError
from unifac.models.vapor import IDEAL_GAS
from unifac.support.arrays import Floats
from unifac.tables import TableLike, load_table

LACKS_PAIR = "the table lacks a pair of main groups"
LACKS_GROUPS = "the table's subgroups cannot build a compound"
LACKS_VAPOR = "a compound lacks the constants of this vapour"
UNDETECTED = f"no component reaches x = {DETECTED} in both liquids"
NOT_SOLVED = "no finite prediction was found"
SUBSETS = ("covered", "gap", "approximate")
VLE_MEASURES = ["dp_percent", "dT_K", "dy", "dy_percent"]

_SCALARS = ("T_K", "p_Pa", "gamma_inf", "hE_J_mol", "Tm_K", "Hfus_J_mol")
_PER_COMPONENT = {"x": "x{}", "x_other": "x{}_other", "y": "y{}", "psat": "psat{}_Pa"}
_OUTPUTS = (
    *("measured", "predicted", "error", "error_other", *VLE_MEASURES),
    *("no_split", "no_T", "wrong_split"),
)


def numbers_of(frame: pd.DataFrame) -> dict[str, Floats]:
    """The columns as arrays: (N,), or (N, 3) for those with a value for each component."""
    found = {name: frame[name].to_numpy(float) for name in _SCALARS}
    binary = (frame.component3 == "").to_numpy()
    for name, pattern in _PER_COMPONENT.items():
        values = frame.reindex(columns=map(pattern.format, "123")).to_numpy(float, copy=True)
        if name != "psat":
            values[binary, 1] = 1 - values[binary, 0]
        found[name] = values
    return found


def taken(numbers: Mapping[str, Floats], rows: NDArray[np.intp], count: int) -> Columns:
    """These rows of `numbers_of`, for a mixture of `count` components."""
    return {name: v[rows] if v.ndim == 1 else v[rows, :count] for name, v in numbers.items()}


@np.errstate(all="ignore")
def point_errors(
    table: TableLike,
    points: Points,
    temperatures: bool = False,
    sample: str = "",
    vapor: str | None = None,
) -> pd.DataFrame:
    """`points.frame`, row for row, with what the table predicts under its vapour, or `vapor`.

    `measured`, `predicted` and `error` are as `deviations` has them for each kind. Where the error
    is NaN, `problem` says why. VLE points also get `dp_percent`, and `dy` and `dy_percent` if y was
    measured; with `temperatures` they get `dT_K` too, or `no_T` = 1 if that did not converge.
    `wrong_split` is 1 or 0 for binary LLE, and for the points that `with_split_probes` marked.
    `sample` is a label, such as "held out", that follows the scores into every summary.
    """
    table, frame = load_table(table), points.frame
    vapor = vapor or table.vapor
    numbers, kinds = numbers_of(frame), frame.kind.to_numpy(str)
    probes = frame.split_probe.to_numpy(bool) if "split_probe" in frame else kinds == ""
    outputs = {name: np.full(len(frame), np.nan) for name in _OUTPUTS}
    problem, gaps = np.full(len(frame), "", dtype=object), np.empty(len(frame), dtype=object)
    shared = np.minimum(numbers["x"], numbers["x_other"]).max(axis=1)
    problem[(kinds == "lle_ternary") & (shared < DETECTED)] = UNDETECTED
    for batch in points.batches():
        for row in batch.rows:
            gaps[row] = gap_pairs(batch.main_groups, points.scheme)
        try:
            ln_gamma = table.liquid(batch.compounds).ln_gamma
        except (MissingParameterError, CompoundError) as error:
            problem[batch.rows] = LACKS_GROUPS if isinstance(error, CompoundError) else LACKS_PAIR
            continue
        for kind in set(kinds[batch.rows]):
            rows, boils = batch.rows[kinds[batch.rows] == kind], kind in VLE_KINDS
            columns = taken(numbers, rows, len(batch.compounds))
            try:
                gas = vapor_of(vapor, batch.compounds) if boils else IDEAL_GAS
            except CompoundError:
                problem[rows] = LACKS_VAPOR
                continue
            model = Model(batch.compounds, ln_gamma, gas)
            found = dict(KINDS[kind].deviations(model, columns))
            if temperatures and boils:
                found |= bubble_temperature(model, columns)
            for name, values in found.items():
                outputs[name][rows] = values
        if (rows := batch.rows[probes[batch.rows]]).size:
            outputs["wrong_split"][rows] = binary_split(ln_gamma, numbers["T_K"][rows]).splits
    problem[~np.isfinite(outputs["error"]) & (problem == "")] = NOT_SOLVED
    outputs["error"][problem != ""] = np.nan
    names = {key: compound.name for key, compound in points.compounds.items()} | {"": ""}
    return frame.assign(
        table=table.name,
        scheme=points.scheme.name,
        vapor=vapor,
        sample=sample,
        **{f"name{k}": frame[f"component{k}"].map(names) for k in (1, 2, 3)},
        subset=np.select([frame.nearest, frame.gap], ["approximate", "gap"], "covered"),
        missing_pairs=gaps,
        problem=problem,
        **outputs,
    )
