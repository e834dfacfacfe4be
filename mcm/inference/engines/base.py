"""What both engines take and give."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, TypeAlias

import numpy as np

from unifac.errors import InputError
from unifac.support.arrays import Floats

Progress: TypeAlias = Callable[[int, int], None]
"""Called with the steps done and the steps in all."""

_MIN_STEPS_FOR_VERDICT = 100
_MAX_REJECTED_SHARE = 0.05


@dataclass(frozen=True)
class VISettings:
    """Settings of mean-field Gaussian variational inference.

    `steps` is the number of gradient steps; CmdStan, whose optimiser is slower, takes five times as
    many. `initial_sd` acts on the embedded engine only.
    A fit has converged if its ELBO no longer gains more than `tolerance` nats per parameter.
    """

    may_be_zero: ClassVar[tuple[str, ...]] = ()

    steps: int = 2000
    learning_rate: float = 0.05
    initial_sd: float = 0.05
    tolerance: float = 0.05
    draws: int = 200

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            numbers = value if isinstance(value, tuple) else (value,)
            allowed = all(0 < number < math.inf for number in numbers) and len(numbers) > 0
            if not allowed and not (value == 0 and name in self.may_be_zero):
                raise InputError(f"the setting {name} must be above zero, not {value}")
        if self.draws < 2:
            raise InputError("the setting draws must be at least 2, or there is no spread")


@dataclass(frozen=True)
class Problem:
    """A Stan program with its data. Its parameters must be declared without constraints.

    `start` gives starting values by name; parameters that it leaves out start at random near zero.
    """

    stan_file: Path
    data: Mapping[str, Any]
    start: Mapping[str, Floats]


@dataclass(frozen=True)
class Approximation:
    """A mean-field Gaussian: each parameter's mean, sd and draws (draw first), and its history."""

    mean: dict[str, Floats]
    sd: dict[str, Floats]
    draws: dict[str, Floats]
    elbo_steps: Floats
    elbo: Floats
    converged: bool
    verdict: str
    engine_version: str


def judge_elbo(elbo: Floats, parameters: int, tolerance: float) -> tuple[bool, str]:
    """Whether an ELBO trace has levelled off, and the verdict in words.

    The last sixth is held against the sixth from two thirds of the way, where the step size was
    still large enough to climb: a trace that is flat only because the steps shrank does not pass.
    """
    if len(elbo) < _MIN_STEPS_FOR_VERDICT:
        return False, f"{len(elbo)} steps are too few to tell; {_MIN_STEPS_FOR_VERDICT} are needed"
    late = elbo[-2 * (len(elbo) // 6) :]
    if np.isnan(late).mean() > _MAX_REJECTED_SHARE:
        return False, "the log density was not finite at many of the last steps"
    before, after = (float(np.nanmedian(half)) for half in np.split(late, 2))
    change = (after - before) / parameters
    converged = abs(change) <= tolerance
    return converged, (
        f"the ELBO {'levelled off' if converged else 'was still moving'}: it changed by "
        f"{change:.2g} nats per parameter over the last third (limit {tolerance:g})"
    )
