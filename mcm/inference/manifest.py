"""The record of how a table was made."""

import platform
import re
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from typing import Any

import numpy as np

from mcm.inference.engines import Approximation, stan_path
from mcm.measurements.collection import describe_input
from unifac import __version__
from unifac.tables.folder import FORMAT_VERSION

_TRACE_POINTS = 100
_LIBRARIES = ("numpy", "scipy", "pandas", "thermo", "chemicals")


def _trace(approximation: Approximation) -> dict[str, list[float]]:
    """The ELBO's median over each of up to 100 stretches, at the stretch's last step."""
    finite = np.flatnonzero(np.isfinite(approximation.elbo))
    stretches = np.array_split(finite, min(_TRACE_POINTS, len(finite))) if len(finite) else []
    return {
        "step": [int(approximation.elbo_steps[part[-1]]) for part in stretches],
        "elbo": [round(float(np.median(approximation.elbo[part])), 3) for part in stretches],
    }


def stan_files(program: str) -> list[dict[str, Any]]:
    """Name, size and checksum of a Stan program and of the files that it includes."""
    text = stan_path(f"{program}.stan").read_text("utf-8")
    names = f"{program}.stan", *re.findall(r"#include (\S+)", text)
    return [describe_input(stan_path(name)) for name in names]


def new_manifest(
    model: str,
    program: str,
    settings: Mapping[str, Any],
    seed: int,
    engine: str,
    inputs: Iterable[Mapping[str, Any]],
    approximation: Approximation,
) -> dict[str, Any]:
    """The fields that every fit's manifest has. `inputs` are those that it was trained on."""
    return {
        "format_version": FORMAT_VERSION,
        "model": model,
        "settings": {k: list(v) if isinstance(v, tuple) else v for k, v in settings.items()},
        "seed": int(seed),
        "engine": engine,
        "versions": {
            "unifac-mcm": __version__,
            "engine": approximation.engine_version,
            "python": platform.python_version(),
            **{name: version(name) for name in _LIBRARIES},
        },
        "stan_files": stan_files(program),
        "inputs": list({item["sha256"]: dict(item) for item in inputs}.values()),
        "convergence": {
            "converged": bool(approximation.converged),
            "verdict": approximation.verdict,
            "trace": _trace(approximation),
        },
    }
