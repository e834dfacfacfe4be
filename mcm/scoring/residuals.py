"""What a table predicts at each measured point, and how far off that is."""

import numpy as np
import pandas as pd

from mcm.measurements.points import Points, gap_pairs
from mcm.scoring import deviations
from unifac.errors import MissingParameterError
from unifac.models.vapor import IDEAL_GAS
from unifac.tables import TableLike, load_table

LACKS_PAIR = "the table lacks a pair of main groups"
NOT_SOLVED = "no finite prediction was found"
VLE_MEASURES = ["dp_percent", "dT_K", "dy", "dy_percent"]

_INPUTS = ("T_K", "p_Pa", "x1", "y1", "x1_other", "gamma_inf", "hE_J_mol", "psat1_Pa", "psat2_Pa")
_OUTPUTS = ("measured", "predicted", "error", "error_other", *VLE_MEASURES, "no_split", "no_T")


def point_errors(
    table: TableLike, points: Points, temperatures: bool = False, sample: str = ""
) -> pd.DataFrame:
    """`points.frame`, row for row, with what the table predicts.

    `measured` and `predicted` are p in Pa (vle), gamma (gamma_inf), x1 (lle) or hE in J/mol.
    `error` is predicted minus measured, in ln p, ln gamma, ln(x1 / x2) or hE / RT. Where it is NaN,
    `problem` says why. VLE points also get `dp_percent`, and `dy` and `dy_percent` if y was
    measured; with `temperatures` they get `dT_K` too, or `no_T` = 1 if that did not converge.
    `sample` is a label, such as "held out", that follows the scores into every summary.
    """
    table, frame = load_table(table), points.frame
    inputs = {name: frame[name].to_numpy(float) for name in _INPUTS}
    outputs = {name: np.full(len(frame), np.nan) for name in _OUTPUTS}
    kinds = frame.kind.to_numpy(str)
    problem, gaps = np.full(len(frame), "", dtype=object), np.empty(len(frame), dtype=object)
    for batch in points.batches():
        compounds = batch.first, batch.second
        for row in batch.rows:
            gaps[row] = gap_pairs(batch.main_groups, points.scheme)
        try:
            model = deviations.Model(compounds, table.liquid(compounds).ln_gamma, IDEAL_GAS)
        except MissingParameterError:
            problem[batch.rows] = LACKS_PAIR
            continue
        for kind in set(kinds[batch.rows]):
            rows = batch.rows[kinds[batch.rows] == kind]
            columns = {name: values[rows] for name, values in inputs.items()}
            with np.errstate(all="ignore"):
                found = dict(deviations.KINDS[kind].deviations(model, columns))
                if temperatures and kind == "vle":
                    found |= deviations.bubble_temperature(model, columns)
            for name, values in found.items():
                outputs[name][rows] = values
    problem[~np.isfinite(outputs["error"]) & (problem == "")] = NOT_SOLVED
    outputs["error"][problem != ""] = np.nan
    names = {key: compound.name for key, compound in points.compounds.items()}
    return frame.assign(
        table=table.name,
        sample=sample,
        name1=frame.component1.map(names),
        name2=frame.component2.map(names),
        missing_pairs=gaps,
        problem=problem,
        **outputs,
    )
