"""What `update` and `suggest` gain, on measured systems that the starting table never saw.

    python benchmarks/learning.py [OUTSIDE]

The starting table is `refit`, trained without any system that needs an unpublished pair. OUTSIDE
is the folder of the measurements that are not bundled, as for `make tables`.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy import PARTS, Scores
from scipy import stats

import mcm
import unifac
from mcm.inference.equations import pair_support, touches
from mcm.inference.training import Recipe
from mcm.measurements.points import gap_pairs
from mcm.scoring.residuals import point_errors
from mcm.scoring.systems import system_errors
from mcm.suggesting.information import GroupTarget
from unifac.schemes import ORIGINAL

UPDATES, SUGGESTIONS = 20, 60


def table_without_gaps(points):
    trained = Recipe.named("refit").train(points.where(~points.frame.gap))
    shipped = unifac.load_table("refit").uncertainty
    errors = shipped.errors.with_support(shipped.support, trained.support)
    return trained.converged("the starting table").table(errors)


def measurements(points):
    return mcm.Measurements(points.frame, points.compounds)


def mixture(points, table):
    first = points.frame.iloc[0]
    keys = (first.component1, first.component2)
    return unifac.Mixture([points.compounds[key] for key in keys], table)


def error(table, points):
    return point_errors(table, points).error.abs().mean()


def width(table, points):
    first = points.frame.iloc[len(points) // 2]
    low, high = mixture(points, table).ln_gamma_interval(first.T_K, [first.x1, 1 - first.x1])
    return (high - low).sum()


def updates(start, systems, everything, random):
    """Update with one system at a time, and score all of `everything` after each."""

    def errors(table):
        return system_errors(point_errors(table, everything)).set_index(["kind", "system"])

    def covered_medians(found):
        return found[~found.gap].groupby("kind").error.median()

    rows, before = [], errors(start)
    first_points = everything.where(~everything.frame.duplicated(["kind", "system"]))
    for key in random.permutation(list(systems))[:UPDATES]:
        points = systems[key]
        table = mcm.update(start, measurements(points)).table
        after = errors(table)
        apart = first_points.frame[~touches(first_points, pair_support(points) > 0)]
        unrelated = (after.error - before.error)[
            pd.MultiIndex.from_frame(apart[before.index.names])
        ]
        drift = (covered_medians(after) / covered_medians(before) - 1).max()
        widths = width(table, points) / width(start, points)
        rows.append(
            (error(start, points), error(table, points), widths, unrelated.abs().max(), drift)
        )
    frame = pd.DataFrame(rows, columns=["before", "after", "width", "unrelated", "drift"])
    print(
        f"{len(frame)} systems: median error {frame.before.median():.4f} -> "
        f"{frame.after.median():.4f} (in-sample), halved for "
        f"{(frame.after < frame.before / 2).sum()}; interval narrower for "
        f"{(frame.width < 1).sum()}, median ratio {frame.width.median():.2f}\n"
        f"  systems that share no pair with the data change by at most {frame.unrelated.max():g}\n"
        f"  the median error of all covered systems rises by {frame.drift.median():.1%} in the "
        f"median, by over 2 % for {(frame.drift > 0.02).sum()}, at most by {frame.drift.max():.1%}"
    )


def suggestions(start, systems, random):
    """Predict one gamma_inf system after an update with one other, chosen in three ways."""

    def gaps(points):
        compounds = mixture(points, start).compounds
        return set(gap_pairs(ORIGINAL.main_groups_of(*(compound.groups for compound in compounds))))

    def state(points):
        return np.array([points.frame.T_K.mean()]), np.array([[0.0, 1.0]])

    needs = {key: gaps(points) for key, points in systems.items()}
    rows = []
    for key in random.permutation(list(systems)):
        others = [other for other in systems if set(other.split(" | ")) != set(key.split(" | "))]
        related = [other for other in others if needs[other] & needs[key]]
        if len(related) < 5 or len(rows) == SUGGESTIONS:
            continue
        points = systems[key]
        T, x = state(points)
        target = GroupTarget(mixture(points, start), T[0], x)

        def narrowing(other, target=target):
            binary, solute = mixture(systems[other], start), np.array([[1.0, 0.0]])
            return target.narrowing(target.readings(binary, *state(systems[other]), solute))

        picks = (max(others, key=narrowing), random.choice(related), random.choice(others))
        tables = [mcm.update(start, measurements(systems[pick])).table for pick in picks]
        rows.append([error(table, points) for table in (start, *tables)])
    columns = ["no update", "suggested", "random, sharing a missing pair", "random"]
    frame = pd.DataFrame(rows, columns=columns)
    print(f"Error in ln gamma of {len(frame)} held-out systems after an update with one other:")
    summary = frame.agg(["median", "mean"]).T
    summary["suggested is better"] = frame.gt(frame.suggested, axis="index").sum()
    summary["is worse"] = frame.lt(frame.suggested, axis="index").sum()
    wins = summary.iloc[:, -2:].drop("suggested").astype(int).to_dict("split")
    tests = (stats.binomtest(better, better + worse).pvalue for better, worse in wins["data"])
    summary["p of the sign test"] = pd.Series(tests, wins["index"])
    print(summary.round(3).to_string())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("outside", nargs="?", type=Path)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", unifac.UnifacWarning)
    points = Scores(arguments.outside, None).points(ORIGINAL)
    start, frame, random = table_without_gaps(points), points.frame, np.random.default_rng(0)
    measured = frame.eval(PARTS["VLE"]) | frame.eval(PARTS["gamma"])
    everything = points.where(measured)
    systems = {}
    for kind in ("vle", "gamma_inf"):
        held_out = points.where(measured & frame.gap & (frame.kind == kind))
        keys = held_out.frame.system
        systems[kind] = {key: held_out.where(keys == key) for key in keys.unique()}
        print(f"Updates with {kind}, ", end="")
        updates(start, systems[kind], everything, random)
    suggestions(start, systems["gamma_inf"], random)
    hundred = points.where(
        frame.index.isin(frame[frame.kind == "vle"].sample(100, random_state=0).index)
    )
    began = time.perf_counter()
    mcm.update(start, measurements(hundred))
    count = hundred.frame.system.nunique()
    print(f"An update with 100 points of {count} systems: {time.perf_counter() - began:.1f} s")


if __name__ == "__main__":
    main()
