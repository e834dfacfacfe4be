"""How well the warning of wild published pairs finds the large errors of modified UNIFAC.

    python benchmarks/wild_pairs.py [--data FILE... --components FILE]

It uses the bundled gamma at infinite dilution, and that in `--data`.
"""

import argparse
import warnings

import pandas as pd

import mcm
import unifac
from mcm.measurements.points import usable_points
from mcm.scoring.residuals import point_errors
from mcm.scoring.systems import system_errors

ABSURD = 10
LABELS = {True: "warned of", False: "the others"}


def is_warned_of(compounds, table):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", unifac.ExtrapolationWarning)
        unifac.Mixture(compounds, table)
    return any("run wild" in str(warning.message) for warning in caught)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", nargs="+")
    parser.add_argument("--components")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", unifac.UnifacWarning)
    parts, table = [mcm.bundled_measurements()], unifac.load_table("dortmund")
    if arguments.data:
        parts.append(mcm.read_measurements(arguments.data, components=arguments.components))
    everything = mcm.Measurements.concat(parts)
    dilute = everything.where(everything.frame.kind == "gamma_inf")
    points = usable_points(dilute, scheme=table.scheme)
    systems = system_errors(point_errors(table, points.where(~points.frame.gap)))
    mixtures = ([points.compounds[key] for key in one.split(" | ")] for one in systems.system)
    warned = pd.Series([is_warned_of(compounds, table) for compounds in mixtures], systems.index)
    for label, errors in ("all", systems.error), *systems.error.groupby(warned.map(LABELS)):
        print(
            f"{label}: {len(errors)} systems, median error in ln gamma {errors.median():.3f}, "
            f"mean {errors.mean():.3f}, above {ABSURD} for {(errors > ABSURD).sum()}"
        )


if __name__ == "__main__":
    main()
