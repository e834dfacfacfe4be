"""The figures of docs/accuracy.md: every table on what it was not trained on, beside its rivals.

    python benchmarks/accuracy.py [OUTSIDE] [--cache FOLDER] [--only SECTION...] [--plot FILE]

OUTSIDE is the folder of the measurements that are not bundled, as for `make tables`. Without it,
the models learn from the bundled measurements alone. `--cache` keeps each table's scores, and
MCM_FIT_CACHE each fit. Use a new cache after a change to the source.
"""

import argparse
import hashlib
import warnings
from functools import cache
from itertools import chain, combinations
from pathlib import Path

import numpy as np
import pandas as pd

import mcm
import unifac
from mcm.evaluation.cross_validation import scored_folds
from mcm.inference.fitting import training_points
from mcm.inference.held_out import fold_tables
from mcm.inference.training import Recipe
from mcm.measurements.collection import DERIVED_ORIGINS
from mcm.plots.training import calibration
from mcm.scoring.holdouts import Split
from mcm.scoring.intervals import coverage_of
from mcm.scoring.miscibility import with_split_probes
from mcm.scoring.residuals import point_errors
from mcm.scoring.systems import common_systems, summarize, system_errors
from mcm.scoring.two_groups import two_group_ln_gamma
from unifac.schemes import DORTMUND, ORIGINAL
from unifac.tables.loading import zero_table

OUTSIDE_FILES = ("gamma_inf_brouwer2021", "vle_kdb", "gamma_inf_derived", "vle_with_y")
# A heading, and the points that it scores.
PARTS = {
    "VLE": "kind == 'vle'",
    "VLE ThermoML": "kind == 'vle' and origin == 'ThermoML'",
    "VLE KDB": "kind == 'vle' and origin == 'KDB'",
    "gamma": f"kind == 'gamma_inf' and origin not in {tuple(DERIVED_ORIGINS)}",
    "derived gamma": f"kind == 'gamma_inf' and origin in {tuple(DERIVED_ORIGINS)}",
    "tie lines": "kind == 'lle_ternary'",
    "LLE": "kind == 'lle'",
    "hE": "kind == 'excess_enthalpy'",
    "solubility": "kind == 'solubility'",
    "ternary VLE": "kind == 'vle_ternary'",
}
MAIN = ["VLE", "VLE ThermoML", "VLE KDB", "gamma", "tie lines"]
COMPLETE = ["zero", "paper", "filled", "refit", "unifac2"]
COMPLETE_DORTMUND = ["dortmund-filled", "dortmund-refit", "dortmund2"]
MOLECULE_FOLDS = (0, 1)
LATE_FOLDS = (3, 4)
"""The folds that took no part in choosing the settings."""
# Our table, its rival, the part, the measure, the statistic, the subset, and the ratio aimed at.
GOALS = [
    *(
        ("refit", rival, "VLE KDB", measure, np.median, None, 1)
        for rival in ("public", "unifac2")
        for measure in ("error", "dy")
    ),
    *(
        ("dortmund-refit", "dortmund2", part, "error", np.median, None, 0.85)
        for part in ("gamma", "VLE", "tie lines")
    ),
    ("dortmund-refit", "dortmund", "gamma", "error", np.median, None, 1),
    ("dortmund-refit", "dortmund", "gamma", "error", np.mean, None, 1),
    ("dortmund-filled", "dortmund-zero", "gamma", "error", np.median, "gap", 0.5),
    ("dortmund-filled", "dortmund-zero", "VLE", "error", np.median, "gap", 0.5),
    ("dortmund-filled", "dortmund2", "VLE", "error", np.median, "gap", 1),
]


class Scores:
    """The errors of each row of a table, computed once. A row is a table, or `model: hold-out`."""

    def __init__(self, outside, folder):
        self.folder = folder
        self.data = outside and mcm.read_measurements(
            [outside / f"{name}.csv.gz" for name in OUTSIDE_FILES],
            components=outside / "components.csv",
        )
        self.points, self.run, self.parts = map(cache, (self.points, self.run, self.parts))

    def points(self, scheme):
        return training_points(self.data, scheme)

    def kept(self, name, facts, compute):
        if self.folder is None:
            return compute()
        digest = hashlib.sha256(repr(facts).encode()).hexdigest()[:12]
        path = self.folder / f"{name.replace(': ', '-')}-{digest}.pickle"
        if not path.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            pd.to_pickle(compute(), scratch := path.with_suffix(".part"))
            scratch.replace(path)
        return pd.read_pickle(path)

    def run(self, row):
        """The errors of the points, and the intervals if the row is a model of ours."""
        model, _, hold_out = row.partition(": ")
        scheme = DORTMUND if model.startswith("dortmund") else ORIGINAL
        points, recipe = self.points(scheme), model in scheme.fitted and Recipe.named(model)

        def compute():
            if not recipe:
                table = zero_table(scheme) if model.endswith("zero") else model
                return point_errors(table, with_split_probes(points), temperatures=True), None
            if hold_out == "bundled":
                own = training_points(None, scheme)
                # Tie lines can end on an edge, so the binaries of a ternary count as seen.
                edges = (combinations(keys.split(" | "), 2) for keys in set(own.frame.pair))
                seen = {*own.frame.pair, *map(" | ".join, chain(*edges))}
                unseen = ~points.frame.pair.isin(seen).to_numpy()
                table = recipe.train(own).converged("a fit").table()
                folds = [(Split("systems", 0, unseen, unseen), table)]
            else:
                some = MOLECULE_FOLDS if hold_out == "molecules" else None
                folds = fold_tables(recipe, points, hold_out or "systems", jobs=1, folds=some)
            found = scored_folds(row, hold_out, points, folds, rivals=())
            return found.evaluation.points, found.intervals

        facts = unifac.__version__, recipe, pd.util.hash_pandas_object(points.frame).sum()
        return self.kept(row, facts, compute)

    def parts(self, row):
        errors = self.run(row)[0].assign(table=row)
        return {part: system_errors(errors.query(rule)) for part, rule in PARTS.items()}

    def common(self, rows, part, subset=None):
        """The systems that all rows compute; the first row says which are gaps."""
        shared = common_systems(pd.concat([self.parts(row)[part] for row in rows]))
        return shared[shared.subset == subset] if subset else shared

    def columns(self, rows, part, subset=None, *more):
        """`median (mean)` of the error for each row, and the median of `more` measures."""
        shared, found = self.common(rows, part, subset), {}
        for measure in ("error", *more):
            values = shared.dropna(subset=measure).groupby("table")[measure]
            if len(values) == len(rows):
                cells = {row: f"{v.median():.4f} ({v.mean():.3f})" for row, v in values}
                heading = " ".join(filter(None, (part, subset, measure != "error" and measure)))
                found[heading] = {"systems": values.size().max()} | {
                    row: cells[row] for row in rows
                }
        return found


def show(title, *columns):
    frame = pd.DataFrame({name: cells for part in columns for name, cells in part.items()})
    print(f"\n{title}\n{frame.round(4).to_string()}", flush=True)


def main_columns(scores, rows, subset=None):
    more = {"VLE ThermoML": ["dy"], "VLE KDB": ["dy"]}
    return [scores.columns(rows, part, subset, *more.get(part, ())) for part in MAIN]


def everything(scores):
    complete = [*COMPLETE, *COMPLETE_DORTMUND]
    rows = ["public", *complete[1:], "dortmund"]
    show("The systems that all tables compute", *main_columns(scores, rows))
    show("The systems that all complete tables compute", *main_columns(scores, complete))
    others = [scores.columns(complete, part) for part in PARTS if part not in MAIN]
    in_T = scores.columns(complete, "VLE", None, "dT_K", "dp_percent")
    show("The same, in other kinds and measures", *others, in_T)
    shares = {}
    for part in MAIN:
        own = {row: set(scores.parts(row)[part].system) for row in rows}
        shares[part] = {row: len(own[row]) / len(set.union(*own.values()) or [0]) for row in rows}
    show("Each table's share of the systems that any computes", shares)
    wrong = {}
    for mistake, part in ("missed", "LLE"), ("false", "VLE"):
        judged = scores.common(complete, part).dropna(subset="wrong_split").groupby("table")
        wrong[mistake] = {"systems": judged.size().max(), **judged.wrong_split.sum()[complete]}
    show("Liquid splits", wrong)


def by_gap(scores, rows, blind):
    """Covered and gap systems apart; the `blind` rows were trained without any gap system."""
    parts = {"VLE": ["dy"], "VLE ThermoML": [], "gamma": [], "tie lines": [], "LLE": [], "hE": []}
    for title, own, subset in ("Covered", rows, "covered"), ("Gap", [*rows, *blind], "gap"):
        columns = (scores.columns(own, part, subset, *more) for part, more in parts.items())
        show(f"{title} systems", *columns)
    per_pair = {}
    for part in parts:
        summary = summarize(scores.common([*rows, *blind], part, "gap")).set_index("table")
        per_pair[part] = {"pairs": summary.missing_pairs.max(), **summary.median_per_pair}
    show("The median per missing pair", per_pair)


def original(scores):
    rows = ["public", "paper", "refit", "unifac2"]
    show("Original UNIFAC, where the public table has all pairs", *main_columns(scores, rows))
    show("Original UNIFAC, on all systems", *main_columns(scores, COMPLETE))
    by_gap(scores, COMPLETE, ["filled: gaps", "refit: gaps"])


def dortmund(scores):
    rows, blind = (
        ["dortmund-zero", *COMPLETE_DORTMUND],
        ["dortmund-filled: gaps", "dortmund-refit: gaps"],
    )
    show("Modified UNIFAC, on all systems", *main_columns(scores, rows))
    by_gap(scores, rows, blind)


def goals(scores):
    """Ratios of errors on common systems, with a 90 % interval from resampling the systems."""
    found, random = {}, np.random.default_rng(0)
    for ours, rival, part, measure, statistic, subset, goal in GOALS:
        both = scores.common([ours, rival], part, subset).dropna(subset=measure)
        if both.empty:
            continue
        both = both.pivot(index="system", columns="table", values=measure)[[ours, rival]]
        errors = scores.run(ours)[0].query(PARTS[part])
        late = both.index.isin(errors.system[errors.fold.isin(LATE_FOLDS)])

        def ratio(values, statistic=statistic):
            return np.divide(*statistic(values, axis=0))

        values = both.to_numpy()
        resampled = [ratio(random.choice(values, len(values))) for _ in range(1000)]
        name = f"{ours} / {rival}: {part} {measure} {statistic.__name__} {subset or ''}"
        found[name] = {
            "systems": len(values),
            "ratio": round(ratio(values), 3),
            "interval": "{:.2f} to {:.2f}".format(*np.quantile(resampled, [0.05, 0.95])),
            "late folds": round(ratio(values[late]), 3),
            "goal": goal,
            "verdict": "met" if ratio(values) <= goal else "MISSED",
        }
    show("Goals", pd.DataFrame(found).T)


def weak_groups(scores):
    """Main groups in at least 20 systems, on which refit is worse than UNIFAC 2.0."""
    compounds = scores.points(ORIGINAL).compounds
    for part in "VLE", "gamma":
        errors = scores.common(["refit", "unifac2"], part)
        errors = errors.pivot(index="system", columns="table", values="error")
        print(f"\n{part}: refit wins {(errors.refit < errors.unifac2).mean():.0%} of the systems")
        molecules = ([compounds[key].groups for key in name.split(" | ")] for name in errors.index)
        errors["group"] = [ORIGINAL.main_groups_of(*both) for both in molecules]
        groups = errors.explode("group").groupby("group")
        found = groups.median().assign(systems=groups.size()).query("systems >= 20")
        worse = found[found.refit > found.unifac2].rename(ORIGINAL.main_groups)
        show(f"It is worse on {len(worse)} of {len(found)} groups", worse)


def molecules(scores):
    rows = ["refit", "refit: molecules", "unifac2"]
    show("With molecules held out", *main_columns(scores, rows))


def bundled(scores):
    if scores.data is None:
        return
    rows = ["refit", "refit: bundled", "unifac2"]
    show(
        "Trained on the bundled measurements alone, and scored on other systems",
        *main_columns(scores, rows),
    )


def coverage(judged):
    """`coverage_of`, with the gammas that were converted from other properties apart."""
    kinds = judged.kind.mask(judged.origin.isin(DERIVED_ORIGINS), "derived gamma")
    return coverage_of(judged.assign(kind=kinds)).set_index(["kind", "subset"])


def intervals(scores, models=(*ORIGINAL.fitted, *DORTMUND.fitted)):
    rows = [
        *models,
        *(f"{model}: gaps" for model in models if model != "paper"),
        "refit: molecules",
    ]
    found = {row: coverage(scores.run(row)[1]) for row in rows}
    for measure in "coverage", "half_width", "width_ratio":
        show(measure, pd.DataFrame({row: own[measure] for row, own in found.items()}).T)


def paper(scores):
    def medians():
        runs = (mcm.validate("paper", "pairs", seed=seed, jobs=1) for seed in range(5))
        return {seed: run.summary.set_index("table")["median"] for seed, run in enumerate(runs)}

    show("Held-out published pairs, by seed", scores.kept("pairs", Recipe.named("paper"), medians))


def extremes(scores):
    T, found = np.linspace(200, 600, 9)[:, None], {}
    for name in ("public", *COMPLETE[1:], "dortmund", *COMPLETE_DORTMUND):
        table = unifac.load_table(name)
        gaps = np.isnan(unifac.load_table(table.scheme.folder).a)
        cells = np.nonzero(~gaps if name == table.scheme.folder else gaps)
        with np.errstate(all="ignore"):
            values = two_group_ln_gamma(table.coefficients, *cells, T, 0.0, table.scheme)
        found[name] = {"least": f"{np.nanmin(values):.3g}", "greatest": f"{np.nanmax(values):.3g}"}
    show("ln gamma_inf of two groups from 200 to 600 K: in the gaps, or as published", found)


def unmeasured(scores):
    found = {}
    for name in "refit", "dortmund-refit":
        gaps = unifac.load_table(name).pairs().query("source == 'predicted'")
        found[name] = {"gaps": len(gaps), "unmeasured": (gaps.systems == 0).sum()}
    show("Gaps that no system of the training contains", found)


SECTIONS = {
    section.__name__: section
    for section in (
        everything,
        original,
        dortmund,
        goals,
        weak_groups,
        molecules,
        bundled,
        intervals,
        paper,
        extremes,
        unmeasured,
    )
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("outside", nargs="?", type=Path)
    parser.add_argument("--cache", type=Path)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--plot", help="where to draw the calibration of refit")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", unifac.UnifacWarning)
    scores = Scores(arguments.outside, arguments.cache)
    for name in arguments.only:
        SECTIONS[name](scores)
    if arguments.plot:
        title = "Intervals of refit, with systems held out"
        judged = scores.run("refit")[1]
        measured = judged[~judged.origin.isin(DERIVED_ORIGINS)]
        calibration(measured, title).savefig(arguments.plot, dpi=100)


if __name__ == "__main__":
    main()
