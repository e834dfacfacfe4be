"""Cross-validation over a grid of settings and seeds: in parallel, and resumable."""

from __future__ import annotations

import hashlib
import json
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Any, TypeAlias

import joblib
import pandas as pd
from threadpoolctl import threadpool_limits

from mcm.evaluation.cross_validation import SystemValidation
from mcm.evaluation.validation import PairValidation, points_needed, recipe_of, validate
from mcm.inference.engines import stan_path
from mcm.inference.fitting import Data, StagedProgress, as_measurements
from mcm.inference.hybrid.recipe import HybridRecipe
from mcm.inference.training import Recipe
from mcm.measurements import Measurements
from mcm.measurements.points import Points
from unifac import __version__
from unifac.errors import ConvergenceError, InputError, UnifacWarning
from unifac.support.files import PathLike, write_text

Run: TypeAlias = dict[str, Any]
"""The arguments of one `validate`, but for its data."""
Rows: TypeAlias = list[dict[str, Any]]

_SCORES = ["kind", "subset", "count", "median", "mean", "zero_median", "coverage"]
_MOST_DEFAULT_JOBS = 4
_ONE_RUN_AT_A_TIME = threading.Lock()


def _listed(name: str, values: object) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"give a list of values for {name}, not {values!r}")
    if not (items := list(values)):
        raise InputError(f"the list of values for {name} is empty")
    return items


def _combinations(grid: Mapping[str, Any], fixed: Mapping[str, Any]) -> list[dict[str, Any]]:
    if not isinstance(grid, Mapping):
        raise InputError(f"the grid maps settings to lists, as in {{'rank': [2, 3]}}; not {grid!r}")
    if both := [name for name in grid if name in fixed]:
        raise InputError(f"the setting {both[0]} is both in the grid and fixed")
    axes = [_listed(name, values) for name, values in grid.items()]
    return [{**fixed, **dict(zip(grid, values, strict=True))} for values in product(*axes)]


def _run_of(recipe: Recipe | HybridRecipe) -> Run:
    """All settings, the defaults too, so that a changed default makes another run."""
    if isinstance(recipe, HybridRecipe):
        return _run_of(recipe.groups) | asdict(recipe.settings)
    return asdict(recipe.settings) | {"seed": int(recipe.seed), "engine": recipe.engine}


def _fingerprint(points: Points | None) -> str:
    """Of what a score depends on besides its run: the version, the Stan files and the points."""
    digest = hashlib.sha256(__version__.encode())
    for path in sorted(stan_path(".").glob("*.stan*")):
        digest.update(path.read_bytes())
    if points is not None:
        # Not the names of the files, so that moving or renaming one costs no work.
        frame = points.frame.drop(columns=["dataset", "reference"])
        digest.update(pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes())
        groups = {key: sorted(one.groups.items()) for key, one in points.compounds.items()}
        digest.update(json.dumps(groups, sort_keys=True, default=int).encode())
    return digest.hexdigest()


def _file_name(run: Run, fingerprint: str) -> str:
    digest = hashlib.sha256(json.dumps([run, fingerprint], sort_keys=True).encode())
    return f"run-{digest.hexdigest()[:20]}.json"


def _saved(path: Path) -> Rows | None:
    """The rows of a finished run. A damaged file counts as none, and its run is done again."""
    try:
        rows = json.loads(path.read_bytes())["rows"]
        return rows if rows and all("converged" in row for row in rows) else None
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None


def _scores(result: PairValidation | SystemValidation) -> pd.DataFrame:
    summary = result.summary
    if isinstance(result, PairValidation):
        summary = summary.assign(kind="pairs", subset="published", count=summary.pairs)
    else:
        summary = summary.merge(result.coverage[["kind", "subset", "coverage"]], how="left")
        summary = summary.assign(count=summary.systems)
    zero = summary.loc[summary.table == "zero", ["kind", "subset", "median"]]
    own = summary[summary.table == result.model]
    scores = own.merge(zero.rename(columns={"median": "zero_median"}), how="left")
    return scores.reindex(columns=_SCORES)


def _score(name: str, run: Run, data: Measurements | None) -> tuple[str, Rows]:
    """One cross-validation, wholly in this process and thread, so that any worker gives the same.

    The limit on BLAS threads holds for the whole process, so a worker's threads take turns.
    """
    with _ONE_RUN_AT_A_TIME, threadpool_limits(1), joblib.parallel_config("sequential"):
        try:
            scores = _scores(validate(data=data, jobs=1, **run))
        except ConvergenceError as error:
            return name, [{"converged": False, "problem": str(error)}]
    rows = scores.assign(converged=True, problem="").iterrows()
    return name, [row.dropna().to_dict() for _, row in rows]  # JSON has no NaN


def _as_they_finish(
    runs: Mapping[str, Run], data: Measurements | None, jobs: int | None
) -> Iterator[tuple[str, Rows]]:
    if runs:
        # A backend that the caller has chosen, such as Dask's, brings its own number of workers.
        default = max(joblib.effective_n_jobs(None), min(joblib.cpu_count(), _MOST_DEFAULT_JOBS))
        workers = min(jobs or default, len(runs))
        with joblib.Parallel(workers, batch_size=1, return_as="generator_unordered") as parallel:
            yield from parallel(joblib.delayed(_score)(*item, data) for item in runs.items())


def _frame(runs: Mapping[str, Run], done: Mapping[str, Rows], varied: list[str]) -> pd.DataFrame:
    columns = ["model", "hold_out", *varied, "seed", *_SCORES, "converged", "problem"]
    rows = [run | row for name, run in runs.items() for row in done[name]]
    if failed := sum(not row["converged"] for row in rows):
        message = f"{failed} of {len(runs)} runs did not converge and have no scores"
        warnings.warn(f"{message}; see the column 'problem'", UnifacWarning, stacklevel=3)
    return pd.DataFrame(rows, columns=columns).astype({"count": "Int64"})


def sweep(
    model: str,
    grid: Mapping[str, Iterable[Any]],
    hold_out: str = "pairs",
    data: Data | None = None,
    *,
    seeds: Iterable[int] = (0,),
    folder: PathLike | None = None,
    engine: str = "embedded",
    jobs: int | None = None,
    progress: StagedProgress | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Run `validate` for each seed and each combination of `grid`, such as {"rank": [2, 3, 4]}.

    The result has a row per run, `kind` and `subset`: the `median` and `mean` error over `count`
    held-out pairs or systems, the median with zeros instead, and the `coverage` of 90 % intervals.
    A run that did not converge has one row without scores. `settings` hold for every run.

    Each finished run is kept in `folder`, and is not done again. Runs are spread over `jobs`
    processes, or within `joblib.parallel_config(backend="dask")` over that cluster.
    """
    if "seed" in settings or (isinstance(grid, Mapping) and "seed" in grid):
        raise InputError("give the seeds as seeds=[0, 1, 2]")
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be at least 1, not {jobs}")
    combinations, seeds = _combinations(grid, settings), _listed("seeds", seeds)
    recipes = [
        recipe_of(model, hold_out, seed, engine, one) for one in combinations for seed in seeds
    ]
    added = None if data is None else as_measurements(data)
    fingerprint = _fingerprint(points_needed(recipes[0], hold_out, added))
    planned = ({"model": model, "hold_out": hold_out} | _run_of(recipe) for recipe in recipes)
    runs = {_file_name(run, fingerprint): run for run in planned}

    done: dict[str, Rows] = {}
    store = None if folder is None else Path(folder).expanduser()
    if store is not None:
        if store.exists() and not store.is_dir():
            raise InputError(f"{store} is a file; give a folder name")
        store.mkdir(parents=True, exist_ok=True)
        done = {name: rows for name in runs if (rows := _saved(store / name))}
    report = progress or (lambda *_: None)
    report(f"sweeping {model}", len(done), len(runs))
    waiting = {name: run for name, run in runs.items() if name not in done}
    for name, rows in _as_they_finish(waiting, added, jobs):
        # Written here, so that a cluster's workers need no common file system.
        if store is not None:
            text = json.dumps({"run": runs[name], "rows": rows}, indent=1)
            write_text(store / name, text, overwrite=True)
        done[name] = rows
        report(f"sweeping {model}", len(done), len(runs))
    return _frame(runs, done, list(grid))
