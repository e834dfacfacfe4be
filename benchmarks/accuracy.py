"""The figures of docs/accuracy.md: every table on what it was not trained on, beside its rivals.

    python benchmarks/accuracy.py [--data FILE... --components FILE] [--plot FILE]

It takes about ten minutes on two cores. `--data` adds to the bundled measurements.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import mcm
import unifac
from mcm.scoring.systems import system_errors
from mcm.scoring.two_groups import two_group_ln_gamma
from unifac.groups import MAIN_GROUPS, main_groups_of

COLUMNS = [(kind, subset) for kind in ("vle", "gamma_inf") for subset in ("covered", "gap")]
KINDS = ["vle", "gamma_inf"]
SEEDS = range(5)


def show(title, rows):
    print(f"\n{title}\n{pd.DataFrame(rows).T.round(4).to_string()}", flush=True)


def by_column(summary, table, measure):
    return summary[summary.table == table].set_index(["kind", "subset"])[measure].dropna()


def medians(systems):
    return systems.groupby(["kind", "subset"]).error.median().reindex(COLUMNS)


def weak_groups(evaluation, compounds):
    """Main groups in at least 20 systems on which refit is worse than UNIFAC 2.0."""
    systems = evaluation.systems[evaluation.systems.kind.isin(KINDS)]
    errors = systems.pivot(index=["kind", "system"], columns="table", values="error").reset_index()
    errors["group"] = [
        [MAIN_GROUPS[m] for m in main_groups_of(*(compounds[k].groups for k in key.split(" | ")))]
        for key in errors.system
    ]
    groups = errors.explode("group").groupby(["kind", "group"])
    found = groups[["refit", "unifac2", "zero"]].median().assign(systems=groups.size())
    found = found[found.systems >= 20]
    print(f"\nrefit is better on {(found.refit < found.unifac2).sum()} of {len(found)}; worse on")
    print(found[found.refit > found.unifac2].round(3).to_string())
    print("share of systems won:", (errors.refit < errors.unifac2).groupby(errors.kind).mean())


def held_out(data, everything, plot):
    runs = [("refit", "systems"), ("filled", "systems"), ("paper", "systems")]
    runs += [("refit", "gaps"), ("filled", "gaps")]
    results = {run: mcm.validate(*run, data) for run in runs}
    best = results["refit", "systems"]
    for measure in ("systems", "median", "mean", "median_per_pair", "dT_K"):
        rows = {name: by_column(best.summary, name, measure) for name in ("zero", "unifac2")}
        rows |= {
            ", ".join(run): by_column(result.summary, run[0], measure)
            for run, result in results.items()
        }
        show(measure, rows)
    for measure in ("coverage", "width_ratio"):
        rows = {
            ", ".join(run): result.coverage.set_index(["kind", "subset"])[measure]
            for run, result in results.items()
        }
        show(measure, rows)
    weak_groups(best.evaluation, everything.compounds)
    if plot:
        best.plot().savefig(plot, dpi=100)
    return best.evaluation.points


def gain_from_added_data(data, points):
    """refit with and without the added data, on bundled points and on the other systems."""
    bundled = points.reference.isin(mcm.bundled_measurements().frame.reference)
    new = ~points.system.isin(points.system[bundled]) & (points.table == "refit")
    alone = mcm.validate("refit", "systems").evaluation.systems
    rows = {name: medians(alone[alone.table == name]) for name in ("zero", "unifac2", "refit")}
    rows["refit with the data"] = medians(
        system_errors(points[bundled & (points.table == "refit")])
    )
    show("Bundled systems, held out", rows)
    scored = mcm.evaluate(mcm.fit("refit", calibrate=False).table, data).systems
    scored = scored[scored.system.isin(points.system[new])]
    rows = {"refit": medians(scored), "refit with the data": medians(system_errors(points[new]))}
    show("Systems that only the added data have, held out", rows)


def papers_seeds(everything):
    tables = [mcm.fit("paper", seed=seed).table for seed in SEEDS]
    scores = (mcm.evaluate(t, everything, kinds=KINDS, temperatures=False) for t in tables)
    show("paper by seed", {seed: medians(s.systems) for seed, s in zip(SEEDS, scores, strict=True)})
    pairs = {seed: mcm.validate("paper", "pairs", seed=seed).summary for seed in SEEDS}
    show("Held-out pairs by seed", {k: s.set_index("table")["median"] for k, s in pairs.items()})


def extremes():
    gaps, rows = np.isnan(unifac.load_table("public").a), {}
    T = np.linspace(200, 600, 9)[:, None]
    for name in ("public", "unifac2", "paper", "filled", "refit"):
        cells = np.nonzero(~gaps if name == "public" else gaps)
        values = two_group_ln_gamma(unifac.load_table(name).a, *cells, T, 0.0)
        rows[name] = {"least": values.min(), "greatest": values.max()}
    show("ln gamma_inf of two groups from 200 to 600 K, in the gaps (public: its own pairs)", rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", nargs="+")
    parser.add_argument("--components")
    parser.add_argument("--plot", help="where to draw the calibration of refit")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", unifac.UnifacWarning)
    data = arguments.data and mcm.read_measurements(arguments.data, components=arguments.components)
    everything = mcm.Measurements.concat([mcm.bundled_measurements(), *([data] if data else [])])
    extremes()
    points = held_out(data, everything, arguments.plot)
    if data:
        gain_from_added_data(data, points)
    papers_seeds(everything)


if __name__ == "__main__":
    main()
