"""Score solubility in water and Kow at 298.15 K, and print the table of docs/water.md.

python benchmarks/partitioning.py [--intervals] [TABLE...]

The measurements are found through MCM_SHARED. A fitted table may have seen these solubilities, or
other measurements of the same compounds with water or octanol, so those are counted.
`--intervals` prints instead how often the 90 % intervals hold them.
"""

import os
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import unifac
from mcm.measurements.bundled import bundled_measurements

TABLES = ("public", "paper", "filled", "refit", "hybrid", "unifac2", "dortmund", "dortmund-refit")
OUTSIDE = ("gamma_inf_brouwer2021", "gamma_inf_derived", "vle_kdb")
TARGETS = {"solubility": 0.52, "Kow": 0.47}
UNCORRECTED_FAMILIES = ("n-alkanes", "n-alcohols")


def measured_partners(shared: Path) -> dict[str, set[str]]:
    """The compounds that any possible training file pairs with each solvent of a quantity."""
    outside = shared / "data" / "outside"
    frames = [bundled_measurements().frame.filter(regex="^component")]
    frames += (pd.read_csv(outside / f"{name}.csv.gz").filter(like="inchikey") for name in OUTSIDE)
    pairs = {tuple(row) for frame in frames for row in frame.drop_duplicates().to_numpy()}
    water, octanol = (
        {key for pair in pairs if solvent.inchikey in pair for key in pair}
        for solvent in map(unifac.find_compound, ("water", "1-octanol"))
    )
    return {"solubility": water, "Kow": water | octanol}


def errors(compounds: pd.DataFrame, **model: str) -> pd.DataFrame:
    """Calculated less measured, in log10. A compound predicted to mix freely counts as x = 1."""
    results = [unifac.water_partitioning(smiles, 298.15, **model) for smiles in compounds.smiles]
    solubility = np.log10([result.x_in_water or 1.0 for result in results])
    return pd.DataFrame(
        {
            "solubility": solubility - compounds.measured_log10_x_aq,
            "Kow": [result.log10_Kow for result in results] - compounds.measured_log10_Kow,
        }
    )


def print_coverage(compounds: pd.DataFrame, tables: tuple[str, ...]) -> None:
    """How many measurements lie within the 90 % intervals, and the median width in log10."""
    print(f"| Table | Solubility: within | Width | Kow: within | Width |\n{'| --- ' * 5}|")
    for table in tables:
        intervals = [unifac.water_partitioning(s, table=table).interval() for s in compounds.smiles]
        cells = []
        for bounds, measured in (
            (np.log10([i["x_in_water"] for i in intervals]), compounds.measured_log10_x_aq),
            (np.array([i["log10_Kow"] for i in intervals]), compounds.measured_log10_Kow),
        ):
            low, high = bounds[measured.notna()].T
            within = measured.dropna().between(low, high)
            cells += [f"{within.sum()} of {len(within)}", f"{np.median(high - low):.1f}"]
        print(f"| `{table}` | {' | '.join(cells)} |", flush=True)


def rms(values: pd.Series) -> float:
    """The root mean square of the values that exist."""
    return float(np.sqrt((values**2).mean()))


def main(*arguments: str) -> int:
    """The status is 1 if GC-PPC-SAFT misses a target."""
    shared = Path(os.environ.get("MCM_SHARED", ""))
    if not (path := shared / "models" / "saft" / "compounds_298K.csv").is_file():
        print("skipped: needs outside data; set MCM_SHARED to its folder")
        return 0
    warnings.simplefilter("ignore", unifac.UnifacWarning)
    compounds = pd.read_csv(path).dropna(
        subset=["measured_log10_x_aq", "measured_log10_Kow"], how="all"
    )
    tables = tuple(argument for argument in arguments if argument != "--intervals")
    if "--intervals" in arguments:
        print_coverage(compounds, tables or ("filled", "refit"))
        return 0
    keys = compounds.smiles.map(lambda smiles: unifac.find_compound(smiles).inchikey)
    corrected = ~compounds.family.isin(UNCORRECTED_FAMILIES)
    partners = measured_partners(shared)
    scores = {"GC-PPC-SAFT": errors(compounds, model="saft")}
    scores |= {f"`{table}`": errors(compounds, table=table) for table in tables or TABLES}

    columns = [
        (quantity, label, chosen)
        for quantity in TARGETS
        for label, chosen in (("seven families", corrected), ("alkanes, alcohols", ~corrected))
    ]
    saft = scores["GC-PPC-SAFT"]
    header = [
        f"{quantity.capitalize()}: {label} ({saft[quantity][chosen].count()})"
        for quantity, label, chosen in columns
    ]
    print(f"| RMS error in log10 (bias) | {' | '.join(header)} |\n{'| --- ' * 5}|")
    for name, score in scores.items():
        parts = [score[quantity][chosen] for quantity, _, chosen in columns]
        cells = [f"{rms(part):.2f} ({part.mean():+.2f})" if part.count() else "-" for part in parts]
        print(f"| {name} | {' | '.join(cells)} |")

    missed = False
    for quantity, target in TARGETS.items():
        scored = corrected & saft[quantity].notna()
        unseen = compounds.name[scored & ~keys.isin(partners[quantity])]
        error = rms(saft[quantity][scored])
        missed |= error > target
        print(
            f"\n{quantity}: GC-PPC-SAFT {error:.3f}, target at most {target}: "
            f"{'MISSED' if error > target else 'met'}.\n{scored.sum() - len(unseen)} of these "
            f"{scored.sum()} compounds have related measurements among the "
            f"training data of the fitted tables. Unseen: {', '.join(unseen) or 'none'}."
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
