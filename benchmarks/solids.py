"""`solubility` and its intervals against the bundled solubilities of solids.

    python benchmarks/solids.py [TABLE...] [hybrid:held-out --outside FOLDER]

A table that learned from these data is scored in-sample, except for `hybrid:held-out`.
"""

import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
from unseen import chosen_tables

import mcm
import unifac
from unifac.screening.crystallizing import slope_factor

LEVEL = 0.9
LEAST_COOLING_K = 15.0


def judge(mixture, points, other):
    """One system. `other` is a point of the same solid in another solvent, or None."""
    T, x = points.T_K.to_numpy(), points.x1.to_numpy()
    found = unifac.solubility(mixture, T, Tm=points.Tm_K.iloc[0], Hfus=points.Hfus_J_mol.iloc[0])
    results = {"": found}
    if other is not None:
        with suppress(unifac.InputError):
            results[", from one solubility"] = unifac.solubility(mixture, T, measured=other)
    row = {}
    for name, result in results.items():
        row[f"|d ln x|{name}"] = np.abs(np.log(result.x / x)).mean()
        if mixture.has_intervals:
            low, high = result.interval(LEVEL)["x"]
            row[f"half-width in ln x{name}"] = np.log(high / low).mean() / 2
            row[f"inside{name}"] = ((low <= x) & (x <= high)).mean()
    cold, hot = T.argmin(), T.argmax()
    if T[hot] - T[cold] >= LEAST_COOLING_K and not found.oils_out.any():
        ours, theirs = (np.diff(np.log(v / (1 - v))[[cold, hot]])[0] for v in (found.x, x))
        factor = slope_factor(found.crystal, LEVEL)
        row["inside, yield"] = 1 / factor <= theirs / ours <= factor
    return row


def main():
    warnings.simplefilter("ignore", unifac.UnifacWarning)
    data = mcm.bundled_measurements()
    compounds = data.structures | data.compounds
    frame = data.frame[(data.frame.kind == "solubility") & (data.frame.Tm_K > data.frame.T_K)]
    systems = frame.groupby(["component1", "component2"])
    for name, table_for in chosen_tables(__doc__, ["filled", "refit", "hybrid"]):
        rows, asked = [], 0
        for (solid, solvent), points in systems:
            if (table := table_for((solid, solvent))) is None:
                continue
            asked += 1
            others = frame[(frame.component1 == solid) & (frame.component2 != solvent)]
            other = others.iloc[(others.T_K - 298.15).abs().argmin()] if len(others) else None
            try:
                measured = other is not None and (compounds[other.component2], other.T_K, other.x1)
                mixture = unifac.Mixture([compounds[solid], compounds[solvent]], table)
                rows.append(judge(mixture, points, measured or None))
            except (KeyError, unifac.CompoundError, unifac.MissingParameterError):
                continue
        summary = pd.DataFrame(rows, dtype=float).agg(["count", "median", "mean"]).T
        print(f"\n{name}: {len(rows)} of {asked} systems\n{summary.round(3)}")


if __name__ == "__main__":
    main()
