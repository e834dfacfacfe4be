"""The accuracy of hybrid on what it was not trained on, beside its rivals, for docs/hybrid.md.

    python benchmarks/hybrid.py [OUTSIDE] [--cache FOLDER] [--hold-out systems molecules]

OUTSIDE is the folder of the measurements that are not bundled, as for `make tables`. `--cache`
keeps the scores, and MCM_FIT_CACHE each fit. Use new caches after a change to the source.
"""

import argparse
import warnings
from functools import cache
from pathlib import Path

import pandas as pd
from accuracy import PARTS, Scores, show

import unifac
from mcm.evaluation.cross_validation import scored_folds
from mcm.inference import held_out
from mcm.inference.fitting import hybrid_points
from mcm.inference.hybrid.recipe import HybridRecipe, fold_tables
from mcm.measurements.collection import DERIVED_ORIGINS
from mcm.scoring.intervals import LEVEL
from mcm.scoring.miscibility import with_split_probes
from mcm.scoring.residuals import point_errors
from mcm.scoring.systems import common_systems, system_errors
from unifac.schemes import DORTMUND, ORIGINAL

DESIGN_FOLDS = (0, 1, 2)
FOLDS = {"systems": range(5), "molecules": range(2)}
RIVALS = {"unifac2": ORIGINAL, "dortmund": DORTMUND, "dortmund2": DORTMUND}


class HeldOut:
    """The errors and intervals of hybrid and refit under one hold-out, and the rivals' errors."""

    def __init__(self, scores, hold_out):
        self.scores, self.hold_out = scores, hold_out
        self.recipe = HybridRecipe.named(0, "embedded", {})
        self.run, self.systems = cache(self.run), cache(self.systems)

    def run(self, row):
        def rival():
            return point_errors(row, with_split_probes(self.scores.points(RIVALS[row]))), None

        def ours():
            exact, points = hybrid_points(self.scores.data, ORIGINAL)
            how = self.hold_out, 1, None, FOLDS[self.hold_out]
            if row == "hybrid":
                tables = fold_tables(self.recipe, exact, points, *how)
            else:
                points, tables = exact, held_out.fold_tables(self.recipe.groups, exact, *how)
            found = scored_folds(row, self.hold_out, points, tables, (), temperatures=False)
            return found.evaluation.points, found.intervals

        if row in RIVALS:
            return self.scores.kept(f"rival-{row}", unifac.__version__, rival)
        return self.scores.kept(f"{row}-{self.hold_out}", self.recipe, ours)

    def systems(self, row, part):
        errors = self.run(row)[0].assign(table=row).query(PARTS[part])
        folds = errors.groupby("system").fold.first()
        found = system_errors(errors)
        return found.assign(fold=found.system.map(folds))

    def common(self, rows, part, where):
        """The systems that all rows compute, of those of the first row that meet `where`."""
        first, *others = (self.systems(row, part) for row in rows)
        return common_systems(pd.concat([first.query(where), *others]))

    def columns(self, rows, where="fold >= 0"):
        """`median (mean)` of each row's errors, a column for each part."""
        wanted = [(part, part, where, "error") for part in PARTS]
        wanted += [("y KDB", "VLE KDB", where, "dy")]
        for subset in "covered", "gap":
            wanted += [(f"gamma {subset}", "gamma", f"{where} and subset == '{subset}'", "error")]
        found = {}
        for heading, part, rule, measure in wanted:
            values = self.common(rows, part, rule).dropna(subset=measure).groupby("table")[measure]
            if len(values) == len(rows):
                cells = {row: f"{v.median():.4f} ({v.mean():.3f})" for row, v in values}
                found[heading] = {"systems": values.size().max()} | {r: cells[r] for r in rows}
        return pd.DataFrame(found).T

    def splits(self, rows):
        found = {}
        for mistake, part in ("missed", "LLE"), ("false", "VLE"):
            judged = self.common(rows, part, "fold >= 0").dropna(subset="wrong_split")
            counts = judged.groupby("table").wrong_split
            found[mistake] = {"systems": counts.size().max(), **counts.sum()[rows]}
        return found

    def intervals(self):
        """Coverage of points, and the median half-width over systems."""
        own, groups = (self.run(row)[1] for row in ("hybrid", "refit"))
        own, groups = (rows[~rows.origin.isin(DERIVED_ORIGINS)] for rows in (own, groups))
        sets = {
            "hybrid": own[own.subset != "approximate"],
            "hybrid, folds 3 and 4": own[(own.subset != "approximate") & (own.fold > 2)],
            "hybrid, nearest groups": own[own.subset == "approximate"],
            "refit": groups,
        }
        return pd.DataFrame(
            {
                f"{kind}: {name}": {
                    "points": len(points),
                    "coverage": (points.level <= LEVEL).mean(),
                    "half-width": points.groupby("system").half_width.mean().median(),
                }
                for name, every in sets.items()
                for kind, points in every.groupby("kind")
            }
        ).T.sort_index()


def report(run):
    complete = ["hybrid", "refit", "unifac2", "dortmund2"]
    print(f"\n== With {run.hold_out} held out")
    show("The systems that the complete tables compute", run.columns(complete))
    show("Those that modified UNIFAC computes too", run.columns([*complete, "dortmund"]))
    if run.hold_out == "systems":
        for title, rule in ("Design folds", "in"), ("The other folds", "not in"):
            where = f"fold {rule} {DESIGN_FOLDS}"
            show(title, run.columns(complete, where))
            show(f"{title}, beside modified UNIFAC", run.columns(["hybrid", "dortmund"], where))
    show("All systems of hybrid", run.columns(["hybrid"]))
    show("With nearest groups", run.columns(["hybrid"], "subset == 'approximate'"))
    show("Liquid splits", run.splits(complete))
    show("90 % intervals", run.intervals())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("outside", nargs="?", type=Path)
    parser.add_argument("--cache", type=Path)
    parser.add_argument("--hold-out", nargs="+", choices=FOLDS, default=FOLDS)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", unifac.UnifacWarning)
    scores = Scores(arguments.outside, arguments.cache)
    for hold_out in arguments.hold_out:
        report(HeldOut(scores, hold_out))


if __name__ == "__main__":
    main()
