"""The paper's engine: CmdStan's mean-field ADVI, through CmdStanPy.

CmdStan's own rule stops on a small relative change of the ELBO. The ELBO holds an arbitrary
constant and climbs slowly, so that rule calls half-finished fits converged. Here CmdStan takes a
fixed number of steps, and its trace is judged like that of the embedded engine.
"""

import hashlib
import logging
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import cmdstanpy
import numpy as np
import platformdirs
import stanio

from mcm.inference.engines.base import Approximation, Problem, Progress, VISettings, judge_elbo
from unifac.errors import EngineError
from unifac.support.arrays import Floats

_ITERATIONS_PER_STEP = 5
_ETA_PER_LEARNING_RATE = 20
"""CmdStan's step is eta / sqrt(iteration). Its own search for eta looks only 50 iterations ahead,
and for the joint model picks one that is too small to arrive."""
_MOST_HALVINGS = 3
_ELBO_FAILED = "the ELBO's calculation failed, as the density overflowed; try another seed"
_START_SPREAD = 0.1
_NEGLIGIBLE = 1e-30
_TRACE_POINTS = 120
_LEAST_ELBO_DRAWS, _ELBO_DRAWS_TIMES_PARAMETERS = 5, 4000
"""The noise of the ELBO per parameter falls with the root of draws times parameters."""
_HOW_TO_INSTALL = (
    "Install it with `conda install -c conda-forge cmdstan`, or with `python -m "
    "cmdstanpy.install_cmdstan` (this needs a C++ compiler and make), or point the variable "
    "CMDSTAN at an installation. The engine 'embedded' needs none"
)


def installed_version() -> str:
    """The version of the CmdStan that CmdStanPy finds; an error says how to get one."""
    try:
        cmdstanpy.cmdstan_path()
    except ValueError as error:
        raise EngineError(f"no usable CmdStan was found. {_HOW_TO_INSTALL}") from error
    found = tuple(cmdstanpy.cmdstan_version() or ())
    version = ".".join(map(str, found)) or "of unknown version"
    if found and found < (2, 37) and not cmdstanpy.__version__.startswith("1."):
        raise EngineError(
            f"CmdStanPy {cmdstanpy.__version__} needs CmdStan 2.37 or later, and found {version}; "
            "upgrade CmdStan, or install 'cmdstanpy<2'"
        )
    return version


@contextmanager
def _quiet() -> Iterator[None]:
    logger = cmdstanpy.utils.get_logger()
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _compiler_options(home: Path) -> dict[str, str]:
    """Conda's CmdStan links only with conda's compiler, which `make` finds only once activated."""
    prefix = next((one for one in home.parents[:3] if (one / "conda-meta").is_dir()), None)
    if prefix is None or not any(prefix.glob("conda-meta/cmdstan-*.json")):
        return {}
    if Path(os.environ.get("CONDA_PREFIX", "")).resolve() == prefix:
        return {}
    if compiler := next(prefix.glob("bin/*-conda-linux-gnu-c++"), None):
        return {"CXX": str(compiler)}
    raise EngineError(f"this CmdStan needs its environment's compiler: conda activate {prefix}")


def _cache_key(home: Path, sources: list[Path]) -> str:
    """Changes with the sources and with CmdStan's version, even if it is upgraded in place."""
    # The makefile states the whole version; CmdStanPy drops its last part.
    contents = [path.read_bytes() for path in (home / "makefile", *sources)]
    return hashlib.sha256(b"\0".join([bytes(home), *contents])).hexdigest()[:16]


def _compiled(stan_file: Path) -> cmdstanpy.CmdStanModel:
    """The model, compiled once into the user's cache: the installed package may be read-only."""
    sources = [stan_file, *sorted(stan_file.parent.glob("*.stan?*"))]  # and all includes
    home = Path(cmdstanpy.cmdstan_path()).resolve()
    cache = platformdirs.user_cache_path("unifac-mcm", ensure_exists=True)
    program = cache / f"{stan_file.stem}-{_cache_key(home, sources)}{cmdstanpy.utils.EXTENSION}"
    if not program.exists():
        # Built aside and moved, so that parallel fits never run half a program.
        with tempfile.TemporaryDirectory(dir=cache) as folder:
            copy, *_ = [shutil.copy(path, folder) for path in sources]
            built = cmdstanpy.compile_stan_file(
                copy, stanc_options={"include-paths": [folder]}, cpp_options=_compiler_options(home)
            )
            os.replace(built, program)
    return cmdstanpy.CmdStanModel(exe_file=program)


def _trace(folder: Path) -> Floats:
    """Iterations and ELBOs (2, N) from the finished lines of CmdStan's diagnostic file."""
    text = ""
    with suppress(FileNotFoundError):  # a retry may just have cleared the folder
        text = "".join(path.read_text(errors="replace") for path in folder.glob("fit/*diagnostic*"))
    rows = [line.split(",") for line in text.split("\n")[:-1] if line[:1].isdigit()]
    return np.array([(row[0], row[-1]) for row in rows], dtype=float).reshape(-1, 2).T


def _variational(model: cmdstanpy.CmdStanModel, folder: Path, **options: Any) -> dict[str, Floats]:
    """Run ADVI with a given eta. Each parameter's first row is its mean, and the others draws."""
    shutil.rmtree(folder, ignore_errors=True)
    try:
        model.variational(
            algorithm="meanfield",
            adapt_engaged=False,
            tol_rel_obj=_NEGLIGIBLE,
            require_converged=False,
            save_diagnostics=True,
            sig_figs=12,
            output_dir=folder,
            **options,
        )
    except RuntimeError as error:
        # CmdStanPy names no cause if it is the ELBO that overflows, and not its gradient.
        logs = (path.read_text(errors="replace") for path in folder.glob("*stdout*"))
        if any("calc_ELBO" in log for log in logs):
            raise RuntimeError(_ELBO_FAILED) from error
        raise
    except ValueError as error:
        # CmdStanPy 1.3 cannot read back a finished run that did not adapt eta, so it is read here.
        if "Unable to parse eta" not in str(error.__cause__):
            raise
    (output,) = set(folder.glob("*.csv")) - set(folder.glob("*diagnostic*"))
    lines = output.read_text(errors="replace").splitlines()
    header, *rows = (line for line in lines if line and not line.startswith("#"))
    values = np.loadtxt(rows, delimiter=",")
    return {
        name: variable.extract_reshape(values)
        for name, variable in stanio.parse_header(header).items()
        if not name.endswith("__")
    }


def _retrying(run_with: Callable[..., dict[str, Floats]], eta: float) -> dict[str, Floats]:
    """Halve eta while the run overflows, as it may early on: CmdStan starts every sd at 1."""
    for halvings in range(_MOST_HALVINGS):
        try:
            return run_with(eta=eta / 2**halvings)
        except RuntimeError as error:
            if "calculation failed" not in str(error):
                raise
    return run_with(eta=eta / 2**_MOST_HALVINGS)


def _fit(
    problem: Problem, settings: VISettings, seed: int, progress: Progress, folder: Path
) -> dict[str, Floats]:
    iterations = _ITERATIONS_PER_STEP * settings.steps
    progress(0, iterations)
    model, data = _compiled(problem.stan_file), folder / "data.json"
    cmdstanpy.write_stan_json(str(data), problem.data)
    variational = partial(_variational, model, data=data, seed=seed)
    # A step that goes nowhere shows every parameter at a random start near zero. Given only some
    # starting values, CmdStan would spread the others from -2 to 2.
    still = variational(folder / "start", inits=_START_SPREAD, iter=1, eta=_NEGLIGIBLE, draws=1)
    start = {name: rows[0] for name, rows in still.items()}
    parameters = sum(values.size for values in start.values())
    run_with = partial(
        variational,
        folder / "fit",
        inits=start | dict(problem.start),
        iter=iterations,
        eval_elbo=max(1, iterations // _TRACE_POINTS),
        elbo_samples=max(_LEAST_ELBO_DRAWS, _ELBO_DRAWS_TIMES_PARAMETERS // parameters),
        draws=settings.draws,
    )
    with ThreadPoolExecutor(max_workers=1) as pool:
        running = pool.submit(_retrying, run_with, _ETA_PER_LEARNING_RATE * settings.learning_rate)
        while wait([running], timeout=0.5).not_done:
            progress(int(_trace(folder)[0].max(initial=0)), iterations)
    found = running.result()
    progress(iterations, iterations)
    return found


def run(problem: Problem, settings: VISettings, seed: int, progress: Progress) -> Approximation:
    """Fit a Stan program. One seed always gives the same result with one CmdStan."""
    version = installed_version()
    with _quiet(), tempfile.TemporaryDirectory() as folder:
        try:
            found = _fit(problem, settings, seed, progress, Path(folder))
        except (RuntimeError, ValueError) as error:
            raise EngineError(f"CmdStan failed on {problem.stan_file.name}: {error}") from error
        steps, elbo = _trace(Path(folder))
    mean = {name: rows[0] for name, rows in found.items()}
    draws = {name: rows[1:] for name, rows in found.items()}
    return Approximation(
        mean,
        {name: values.std(axis=0) for name, values in draws.items()},
        draws,
        steps,
        elbo,
        *judge_elbo(elbo, sum(values.size for values in mean.values()), settings.tolerance),
        f"CmdStan {version}, CmdStanPy {cmdstanpy.__version__}",
    )
