"""The vapour models against measured bubble points, with the public table, which we never fitted.

python benchmarks/vapors.py     (KDB and most measured y need MCM_SHARED)
"""

import os
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import unifac
from mcm.measurements import Measurements, bundled_measurements, read_measurements
from mcm.measurements.points import usable_points
from unifac.compounds.pure import carboxyl_groups
from unifac.equilibrium.raoult import Raoult
from unifac.models.vapor import VAPORS

LIGHT_ACIDS = {"64-18-6", "64-19-7", "79-09-4", "107-92-6"}
TARGETS = {"ln p": 0.040, "y": 0.022}


def measurements() -> Measurements:
    """The bundled ones, and those outside if they are at hand."""
    if not (shared := os.environ.get("MCM_SHARED")):
        print("KDB and most y are left out: set MCM_SHARED to the outside data")
        return bundled_measurements()
    files = [Path(shared, "data", "outside", f"vle_{name}.csv.gz") for name in ("kdb", "with_y")]
    return Measurements.concat([bundled_measurements(), read_measurements(files)])


def subsets(compounds, p: pd.Series) -> dict[str, pd.Series]:
    """The points of one binary that belong to each line of the report."""
    light = sum(compound.cas in LIGHT_ACIDS for compound in compounds)
    acids = sum(bool(carboxyl_groups(compound)) for compound in compounds)
    return {
        "a light acid": (p > 0) & (light > 0),
        "two acids": (p > 0) & (acids == 2),
        "other acids only": (p > 0) & (acids > 0) & (light == 0),
        "no acid, 3 to 15 bar": p.between(3e5, 15e5) & (acids == 0),
    }


def errors() -> pd.DataFrame:
    """A row for each point and vapour, of the systems that all vapours can compute."""
    points, found = usable_points(measurements()).of_kind("vle"), []
    for batch in points.batches():
        frame = points.frame.iloc[batch.rows]
        chosen = {k: v for k, v in subsets(batch.compounds, frame.p_Pa).items() if v.any()}
        if not chosen:
            continue
        try:
            mix = unifac.Mixture(batch.compounds, "public")
            models = {vapor: Raoult.of(mix, vapor) for vapor in VAPORS}
        except unifac.InputError:
            continue
        for vapor, raoult in models.items():
            states = raoult.unsplit_pressure(frame.T_K.to_numpy(), np.c_[frame.x1, 1 - frame.x1])
            missed = {"ln p": np.log(states.p / frame.p_Pa), "y": states.y[:, 0] - frame.y1}
            rows = pd.DataFrame(missed).abs().assign(system=frame.system, vapor=vapor)
            found += [rows[where].assign(subset=name) for name, where in chosen.items()]
    return pd.concat(found)


def main() -> int:
    """Print the errors; the status is 1 if a target is missed."""
    warnings.simplefilter("ignore", unifac.UnifacWarning)
    systems = errors().groupby(["subset", "vapor", "system"]).mean()
    table = systems.groupby(["subset", "vapor"]).agg(["median", "mean", "count"])
    print(f"Absolute errors, averaged within each system:\n{table.round(4).to_string()}")
    reached = table.loc["a light acid", "dimers"]
    for name, target in TARGETS.items():
        verdict = "met" if reached[name, "median"] <= target else "MISSED"
        print(f"light acids with dimers, at most {target} in {name}: {verdict}")
    return int(not all(reached[name, "median"] <= most for name, most in TARGETS.items()))


if __name__ == "__main__":
    sys.exit(main())
