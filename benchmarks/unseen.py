"""For benchmarks of intervals: a table that has not seen the system which it is asked about."""

import argparse
from pathlib import Path

from accuracy import Scores

from mcm.inference.fitting import hybrid_points
from mcm.inference.hybrid.recipe import HybridRecipe, fold_tables
from unifac.schemes import ORIGINAL

HELD_OUT = "hybrid:held-out"


def chosen_tables(description, default):
    """The tables of the command line, each as (name, a function from two keys to a table or None).

    `hybrid:held-out` stands for the tables of the cross-validation by systems. It takes the folder
    of the measurements that are not bundled, and MCM_FIT_CACHE keeps its fits.
    """
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("tables", nargs="*", default=default)
    parser.add_argument("--outside", type=Path)
    parser.add_argument("--folds", type=int, nargs="+", default=[0, 1, 2, 3, 4])
    options = parser.parse_args()
    for name in options.tables:
        if name != HELD_OUT:
            yield name, lambda keys, name=name: name
            continue
        exact, points = hybrid_points(Scores(options.outside, None).data, ORIGINAL)
        recipe, tables = HybridRecipe.named(0, "embedded", {}), {}
        for split, table in fold_tables(recipe, exact, points, "systems", 1, None, options.folds):
            pairs = points.frame.loc[split.scored, ["component1", "component2"]]
            ternary = points.frame.kind[split.scored].str.endswith("ternary")
            tables |= dict.fromkeys(map(frozenset, pairs[~ternary].to_numpy()), table)
        yield name, lambda keys, tables=tables: tables.get(frozenset(keys))
