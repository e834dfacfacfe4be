"""How closely `regress` follows a table, over random pairs of the bundled compounds at 1 atm.

    python benchmarks/regression.py [--table filled] [--pairs 200] [--split] [MODEL[:chemsep]...]

The pairs mix fully over their boiling range, or with --split they do not. Each fit is judged here,
on finer grids than its own, and not by what it reports of itself.
"""

import argparse
import csv
import time
import warnings

import numpy as np
import pandas as pd

import unifac
from unifac.equilibrium.binodal import solubilities
from unifac.export.regression.target import Cut
from unifac.support.resources import data_path

ATM = 101325.0
X = np.column_stack([np.linspace(0, 1, 51), np.linspace(1, 0, 51)])


def splits(model, T):
    return np.isfinite(solubilities(model, T)[:, 0])


def random_pairs(table, count, splitting):
    """Mixtures that the table can boil."""
    with data_path("measurements", "components.csv").open(encoding="utf-8") as file:
        keys = [row["inchikey"] for row in csv.DictReader(file)]
    random = np.random.default_rng(0)
    while count:
        try:
            mixture = unifac.Mixture(map(str, random.choice(keys, 2, replace=False)), table)
            diagram = unifac.txy(mixture, ATM, 51)
            T = np.linspace(diagram.T.min(), diagram.T.max(), 25)
            if splits(mixture, T).any() != splitting:
                continue
        except unifac.UnifacError:
            continue
        count -= 1
        yield mixture, diagram, T


def judge(mixture, diagram, T, model, format):
    began = time.process_time()
    try:
        fit = unifac.regress(mixture, model, ATM, format=format or None)
    except unifac.UnifacError:
        return {"refused": True}
    seconds = time.process_time() - began
    x1 = solubilities(mixture, T)
    single = ~((x1[:, :1] < X[:, 0]) & (X[:, 0] < x1[:, 1:]))
    errors = fit.ln_gamma(T[:, None], X) - mixture.ln_gamma(T[:, None], X)
    ours, theirs = (Cut("p", ATM, fit.vapor).boiling(one, X[1:-1]) for one in (mixture, fit))
    kinds = [[one.kind for one in d.azeotropes] for d in (diagram, unifac.txy(fit, ATM, 201))]
    # One temperature in 25 may differ, since no fit can close a gap at exactly the same one.
    differing = (splits(fit, T) != splits(mixture, T)).sum()
    wrong = kinds[0] != kinds[1] or differing > splits(mixture, T).any()
    return {
        "ln gamma": np.abs(errors[single]).mean(),
        "T / K": np.abs(theirs.T - ours.T).mean(),
        "y": np.abs(theirs.y - ours.y).mean(),
        "CPU s": seconds,
        "warned": bool(fit.notes),
        "silently wrong": wrong and not any(part.faults for part in fit.parts),
        "refused": False,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=["nrtl", "uniquac", "wilson", "nrtl:chemsep"])
    parser.add_argument("--table", default="filled")
    parser.add_argument("--pairs", type=int, default=200)
    parser.add_argument("--split", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore", unifac.UnifacWarning)
    pairs = list(random_pairs(options.table, options.pairs, options.split))
    judge(*pairs[0], "uniquac", None)  # so that no pair is charged with the imports
    for name in options.models:
        rows = pd.DataFrame(
            [judge(*pair, *name.partition(":")[::2]) for pair in pairs],
            index=[" + ".join(mixture.names) for mixture, *_ in pairs],
        )
        sizes = rows[["ln gamma", "T / K", "y", "CPU s"]].quantile([0.5, 0.9, 1.0])
        print(f"\n{name}, {len(rows)} pairs\n{sizes.to_string(float_format='{:.2g}'.format)}")
        for column in "warned", "silently wrong", "refused":
            named = rows.index[rows[column].eq(True)]
            print(f"{column}: {len(named)}", *named[:6], sep="\n    ")


if __name__ == "__main__":
    main()
