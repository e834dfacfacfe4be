"""Two engines behind one interface, both running the files in `stan_models/`."""

from collections.abc import Mapping
from importlib import import_module
from numbers import Integral
from pathlib import Path
from typing import Any

from mcm.inference.engines.base import Approximation, Problem, Progress, VISettings
from unifac.errors import InputError
from unifac.support.arrays import Floats
from unifac.support.resources import shipped_folder

__all__ = ["ENGINES", "Approximation", "Progress", "VISettings", "check_run", "run_vi", "stan_path"]

ENGINES = ("embedded", "cmdstan")
MAX_SEED = 2**31 - 1


def stan_path(file_name: str) -> Path:
    """A file of `stan_models/`."""
    return shipped_folder("stan_models", "mcm") / file_name


def check_run(engine: str, seed: int) -> None:
    """Refuse now, before long work, what `run_vi` would refuse."""
    if engine not in ENGINES:
        raise InputError(f"unknown engine {engine!r}; use {' or '.join(ENGINES)}")
    if not (isinstance(seed, Integral) and 0 <= seed <= MAX_SEED):
        raise InputError(f"the seed must be a whole number from 0 to {MAX_SEED}, not {seed!r}")
    if engine == "cmdstan":
        import_module(f"{__name__}.cmdstan").installed_version()


def run_vi(
    model_name: str,
    data: Mapping[str, Any],
    settings: VISettings,
    *,
    seed: int = 0,
    engine: str = "embedded",
    progress: Progress | None = None,
    start: Mapping[str, Floats] | None = None,
) -> Approximation:
    """Fit `stan_models/<model_name>.stan` by mean-field Gaussian variational inference."""
    check_run(engine, seed)
    problem = Problem(stan_path(f"{model_name}.stan"), data, start or {})
    run = import_module(f"{__name__}.{engine}").run
    approximation: Approximation = run(problem, settings, int(seed), progress or (lambda *_: None))
    return approximation
