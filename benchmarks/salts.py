"""AIOMFAC's accuracy and speed. The reference cases and later values need MCM_SHARED.

python benchmarks/salts.py
"""

import os
import sys
import time
import timeit
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import unifac
from mcm.salts.factorization import CellTable, row_plus_column
from unifac.electrolytes.names import find_component
from unifac.support.resources import data_path

STATES = 10_000
TARGET_SECONDS = 1.0
TARGET_DIFFERENCE = 1e-4


def reference_cases(folder: Path) -> bool:
    """Compare with the authors' program."""
    outputs = pd.read_csv(folder / "reference_outputs.csv").groupby("case")
    worst = []
    for case, feed in pd.read_csv(folder / "reference_inputs.csv").groupby("case"):
        liquid = unifac.aiomfac(dict(zip(feed.component, feed.mol, strict=True)), feed.T_K.iloc[0])
        theirs = outputs.get_group(case)
        worst.append((theirs.species.map(liquid.ln_gamma) - theirs.ln_gamma).abs().max())
    print(f"{len(worst)} reference cases: ln gamma differs by at most {max(worst):.1e}")
    return max(worst) < TARGET_DIFFERENCE


def later_values(folder: Path) -> None:
    """Compare the predicted cells with those of release 3.10, which the fit never saw."""
    later = pd.read_csv(folder / "mr_group_ion_later_values.csv")
    cells = pd.read_csv(data_path("aiomfac", "completed", "cells.csv"))
    table = CellTable.published()
    cells[["baseline_b1", "baseline_b2"]] = row_plus_column(table, table.gaps)
    both = cells.merge(later.rename(columns={"mr_main_group": "group"}))
    for name in ("b1", "b2"):
        error, simple = (both[key] - both[f"{name}_v3_10"] for key in (name, f"baseline_{name}"))
        inside = (error.abs() < 1.645 * both[f"sd_{name}"]).sum()
        print(
            f"{name} against release 3.10: RMS difference {np.sqrt((error**2).mean()):.3f} "
            f"(row-plus-column {np.sqrt((simple**2).mean()):.3f}), "
            f"{inside} of {len(both)} within the 90 % interval"
        )


def water_activities() -> None:
    """Score the paper's own measurements, which were part of its fit."""
    errors = []
    for point in pd.read_csv(data_path("aiomfac", "measured_water_activity.csv")).itertuples():
        fractions = {point.organic: point.w_organic, point.salt: point.w_salt}
        liquid = unifac.aiomfac(fractions, point.T_K, basis="mass")
        errors.append(
            np.abs([liquid.water_activity, liquid.mole_fraction["water"]] - np.r_[point.aw])
        )
    (ours, ideal), largest = np.mean(errors, axis=0), np.max(errors, axis=0)[0]
    print(
        f"{len(errors)} water activities, in-sample: mean absolute error {ours:.4f}, "
        f"largest {largest:.3f}; ideal solution {ideal:.4f}"
    )


def solubilities() -> None:
    """Score the salting-out of 2,4-dihydroxybenzaldehyde, from its solubility in water."""
    points = pd.read_csv(data_path("aiomfac", "measured_solubility.csv"))
    water = 1 - points.w_organic - points.w_salt
    points["solubility"] = points.w_organic / water / find_component(points.organic[0]).mass
    points["salt_per_water"] = points.w_salt / water
    in_water = points.solubility[points.salt.isna()].item()
    ratios: dict[bool, list[float]] = {False: [], True: []}
    for salt, rows in points.groupby("salt"):
        molality = rows.salt_per_water / find_component(salt).mass
        result = unifac.salting_out(rows.organic.iloc[0], salt, molality, solubility=in_water)
        ratios[bool(result.predicted_cells)] += list(
            rows.solubility / in_water / result.solubility_ratio
        )
    for predicted, values in ratios.items():
        print(
            f"{len(values)} solubilities on {'predicted' if predicted else 'published'} cells: "
            f"{np.greater(values, 1).sum()} too low; measured over calculated is "
            f"{np.exp(np.log(values).mean()):.1f} (geometric mean), at most {max(values):.0f}"
        )


def speed() -> bool:
    """Time batches of compositions, then one split and one curve of uptake."""
    m = np.linspace(0.01, 5, STATES)
    batches = [
        {"NaCl": m},
        {"(NH4)2SO4": m, "NaNO3": 1, "malonic acid": m[::-1], "ethanol": 1},
        {"H2SO4": m, "(NH4)2SO4": 1, "malonic acid": m[::-1]},
    ]
    slowest = 0.0
    for batch in batches:
        seconds = best_time(lambda batch=batch: unifac.aiomfac(batch, basis="molality").activity)
        print(f"{STATES:,} compositions of {', '.join(batch)}: {seconds:.3f} s")
        slowest = max(slowest, seconds)
    feed = {"water": 55.5, "1-butanol": 10, "NaCl": 1}
    print(f"one split of {', '.join(feed)}: {best_time(lambda: unifac.salt_split(feed)):.3f} s")
    dry, rh = {"(NH4)2SO4": 1, "2,5-hexanediol": 1}, np.linspace(0.3, 0.99, 50)
    seconds = best_time(lambda: unifac.water_uptake(dry, rh))
    print(f"uptake of {', '.join(dry)} at {len(rh)} humidities, with splits: {seconds:.3f} s")
    return slowest < TARGET_SECONDS


def best_time(work) -> float:
    """CPU seconds for the quickest of five runs, which a busy machine does not inflate."""
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=5))


def main() -> int:
    """Print all figures; the status is 1 if a target is missed."""
    warnings.simplefilter("ignore", unifac.UnifacWarning)
    met = {}
    if shared := os.environ.get("MCM_SHARED"):
        folder = Path(shared) / "models" / "aiomfac"
        met[f"reference cases within {TARGET_DIFFERENCE:g}"] = reference_cases(folder)
        later_values(folder)
    else:
        print("reference cases and later values skipped: set MCM_SHARED to the outside data")
    water_activities()
    solubilities()
    met[f"{STATES:,} compositions in under {TARGET_SECONDS:g} s"] = speed()
    for target, reached in met.items():
        print(f"{target}: {'met' if reached else 'MISSED'}")
    return 0 if all(met.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
