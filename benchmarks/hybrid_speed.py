"""What hybrid costs, for docs/hybrid.md. `lookup_speed.py hybrid` times its commands.

    python benchmarks/hybrid_speed.py                       predictions
    python benchmarks/hybrid_speed.py --train [OUTSIDE]     one training of the layer
    python benchmarks/hybrid_speed.py --train [OUTSIDE] --times 10

With `--times`, synthetic systems of random pairs multiply their number. Times are CPU time.
"""

import argparse
import resource
import time
import timeit
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy import Scores

import unifac
from mcm.inference.fitting import hybrid_points, training_points
from mcm.inference.hybrid.settings import LayerSettings
from mcm.inference.hybrid.training import learnable, train_layer
from unifac.schemes import ORIGINAL
from unifac.tables.molecules.descriptors import describe

NAMES = ["ethanol", "water", "acetone", "toluene", "ethyl acetate"]
STATES = 200_000
NEW_PAIRS = 100


def quickest(call):
    return min(timeit.repeat(call, timer=time.process_time, number=1, repeat=9))


def predictions():
    random = np.random.default_rng(0)
    for count in 2, 3, 5:
        T, x = random.uniform(290, 380, STATES), random.dirichlet(np.ones(count), STATES)
        hybrid, refit = (
            quickest(partial(unifac.Mixture(NAMES[:count], table).ln_gamma, T, x))
            for table in ("hybrid", "refit")
        )
        print(f"batched ln gamma, {count} components: {hybrid / refit:.2f} times refit's time")
    table, spent = unifac.load_table("hybrid"), []
    compounds = list(learnable(training_points(None, ORIGINAL)).compounds.values())
    for rows in random.permutation(len(compounds))[: 2 * NEW_PAIRS].reshape(-1, 2):
        start = time.process_time()
        mix = unifac.Mixture([compounds[row].smiles for row in rows], table)
        mix.ln_gamma(320, [0.5, 0.5])
        between = time.process_time()
        mix.ln_gamma_interval(320, [0.5, 0.5])
        spent.append((between - start, time.process_time() - start))
    plain, whole = 1000 * np.median(spent, axis=0)
    print(f"a new binary mixture from SMILES: {plain:.1f} ms, and {whole:.1f} ms with an interval")


def with_synthetic(base, points, times):
    """More systems of gamma at infinite dilution: the groups' value, a smooth part, and noise."""
    random, keys = np.random.default_rng(0), np.array(list(points.compounds))
    count = (times - 1) * points.frame.groupby(["kind", "system"]).ngroups
    ends = keys[np.c_[np.divmod(random.choice(len(keys) ** 2, count, replace=False), len(keys))]]
    ends, T = ends[ends[:, 0] != ends[:, 1]].tolist(), np.array([298.15, 348.15])
    traits = {key: np.tanh(describe(c.smiles)[[1, 3, 7]]) for key, c in points.compounds.items()}
    values = []
    for pair in ends:
        groups = base.group_term([points.compounds[key].groups for key in pair])
        smooth = np.square(traits[pair[0]] - traits[pair[1]]).sum() * 0.3
        values.append(groups.ln_gamma(T, np.array([0.0, 1.0]))[:, 0] + smooth * 320 / T)
    ln_gamma = np.clip(values + random.normal(0, 0.05, (len(ends), 1)), -50, 50)
    template = points.frame.query("kind == 'gamma_inf' and origin == 'ThermoML'").iloc[0]
    first, second = np.repeat(ends, len(T), axis=0).T
    added = template.to_dict() | {
        "component1": first,
        "component2": second,
        "T_K": np.tile(T, len(ends)),
        "gamma_inf": np.exp(ln_gamma).ravel(),
        "system": np.repeat([" | ".join(pair) for pair in ends], len(T)),
        "pair": np.repeat([" | ".join(sorted(pair)) for pair in ends], len(T)),
    }
    return replace(points, frame=pd.concat([points.frame, pd.DataFrame(added)], ignore_index=True))


def training(outside, times):
    base = unifac.load_table("refit")
    points = learnable(hybrid_points(Scores(outside, None).data, ORIGINAL)[1])
    points = with_synthetic(base, points, times) if times > 1 else points
    start = time.process_time()
    facts = train_layer(base, points, LayerSettings()).facts
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(
        f"{sum(facts['systems'].values()):,} systems, {facts['equations']:,} equations: "
        f"{time.process_time() - start:.0f} s, at most {gigabytes:.1f} GB"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("outside", nargs="?", type=Path)
    parser.add_argument("--train", action="store_true")
    parser.add_argument("--times", type=int, default=1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", unifac.UnifacWarning)
    if arguments.train:
        training(arguments.outside, arguments.times)
    else:
        predictions()


if __name__ == "__main__":
    main()
