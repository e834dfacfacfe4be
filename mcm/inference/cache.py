"""Finished runs of Stan, kept in the folder that the variable MCM_FIT_CACHE names, if any.

A calibration, a cross-validation and `hybrid` all need the same fits with a fold held out.
"""

import hashlib
import json
import os
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from mcm.inference.engines import Approximation, Progress, VISettings, run_vi
from mcm.inference.manifest import stan_files
from unifac import __version__
from unifac.support.files import atomic_file

VARIABLE = "MCM_FIT_CACHE"

_BY_PARAMETER = ("mean", "sd", "draws")


def _key(
    program: str, data: Mapping[str, Any], settings: VISettings, seed: int, engine: str
) -> str:
    optimiser = [getattr(settings, field.name) for field in fields(VISettings)]
    if engine == "cmdstan":
        from mcm.inference.engines.cmdstan import installed_version

        engine += installed_version()
    else:
        engine += version("stanli")
    facts = [__version__, stan_files(program), optimiser, int(seed), engine]
    digest = hashlib.sha256(json.dumps(facts).encode())
    for name, values in sorted(data.items()):
        digest.update(f"{name}{np.shape(values)}".encode() + np.asarray(values, float).tobytes())
    return digest.hexdigest()


def _save(run: Approximation, path: Path) -> None:
    arrays = {
        f"{part} {name}": values
        for part in _BY_PARAMETER
        for name, values in getattr(run, part).items()
    }
    facts = json.dumps([bool(run.converged), run.verdict, run.engine_version])
    with atomic_file(path, overwrite=True) as scratch:
        np.savez(scratch, trace=[run.elbo_steps, run.elbo], facts=facts, **arrays)


def _load(path: Path) -> Approximation:
    with path.open("rb") as file, np.load(file) as stored:
        mean, sd, draws = (
            {key.split()[1]: stored[key] for key in stored if key.startswith(f"{part} ")}
            for part in _BY_PARAMETER
        )
        return Approximation(mean, sd, draws, *stored["trace"], *json.loads(str(stored["facts"])))


def cached_vi(
    program: str,
    data: Mapping[str, Any],
    settings: VISettings,
    seed: int,
    engine: str,
    progress: Progress | None,
) -> Approximation:
    """`run_vi`, unless the cache has a run of the same Stan files, data, optimiser and seed."""
    if not (folder := os.environ.get(VARIABLE)):
        return run_vi(program, data, settings, seed=seed, engine=engine, progress=progress)
    name = f"{program}-{_key(program, data, settings, seed, engine)[:32]}.npz"
    path = Path(folder).expanduser() / name
    # A folder that cannot be made fails here, before the long work.
    path.parent.mkdir(parents=True, exist_ok=True)
    with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return _load(path)
    run = run_vi(program, data, settings, seed=seed, engine=engine, progress=progress)
    _save(run, path)
    return run
