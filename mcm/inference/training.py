"""One run of a model: from the published table and measured points to a posterior over tables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mcm.inference import paper_model
from mcm.inference.engines import Approximation, Progress, check_run, run_vi
from mcm.inference.pseudo_data import pseudo_inputs
from mcm.inference.records import stan_data
from mcm.inference.settings import JointSettings, Settings
from unifac.errors import ConvergenceError, InputError
from unifac.schemes import ORIGINAL, Interactions, Scheme
from unifac.support.arrays import Floats

if TYPE_CHECKING:
    from mcm.measurements.points import Points

Result = TypeVar("Result")

_MOST_DEFAULT_JOBS = 4


@dataclass(frozen=True, eq=False)
class Trained:
    """`a` (G, G) is the table in K at the posterior means, and `held` marks cells not learned.

    `mean` and `draws` have Stan's parameters and what follows from them, such as `a_K`.
    """

    a: Floats
    held: NDArray[np.bool_]
    support: NDArray[np.int64]
    mean: dict[str, Floats]
    draws: dict[str, Floats]
    approximation: Approximation

    @property
    def offsets(self) -> Floats:
        """Posterior draws less the table (D, G, G), in K."""
        return self.draws["a_K"] - self.a

    def converged(self, what: str) -> Trained:
        """This result if it converged, and otherwise an error about `what`."""
        if not self.approximation.converged:
            raise ConvergenceError(f"{what} did not converge: {self.approximation.verdict}")
        return self


@dataclass(frozen=True, eq=False)
class Recipe:
    """A model with its settings, seed and engine, and the table (NaN in gaps) that it completes."""

    model: str
    settings: Settings
    seed: int = 0
    engine: str = "embedded"
    published: Floats = field(
        default_factory=lambda: ORIGINAL.published.a[: ORIGINAL.size, : ORIGINAL.size]
    )
    scheme: Scheme = ORIGINAL

    def __post_init__(self) -> None:
        check_run(self.engine, self.seed)

    @property
    def learns_from_measurements(self) -> bool:
        """Whether `train` needs points."""
        return isinstance(self.settings, JointSettings)

    @property
    def program(self) -> str:
        """The name of its Stan program."""
        return "joint" if self.learns_from_measurements else "paper"

    def train(self, points: Points | None, progress: Progress | None = None) -> Trained:
        """Run variational inference. The paper's model takes no notice of the points."""
        held = ~np.isnan(self.published) & (self.model == "filled")
        published, support = Interactions.of(self.published), np.zeros(held.shape, dtype=np.int64)
        pseudo = pseudo_inputs(self.scheme, published, self.settings)
        derived: Callable[[dict[str, Floats]], dict[str, Floats]]
        if isinstance(self.settings, JointSettings):
            from mcm.inference import equations, joint_model

            assert points is not None
            kinds = list(joint_model.kinds_used(self.settings))
            support = equations.pair_support(points.where(points.frame.kind.isin(kinds)))
            data = stan_data(
                joint_model.stan_inputs(pseudo, published, held, points, self.settings)
            )
            derived = partial(joint_model.derived, settings=self.settings, scheme=self.scheme)
        else:
            data = stan_data(paper_model.PaperInputs(pseudo, self.settings.energy_unit))
            derived = partial(paper_model.derived, settings=self.settings)
        found = run_vi(
            self.program, data, self.settings, seed=self.seed, engine=self.engine, progress=progress
        )
        mean, draws = (values | derived(values) for values in (found.mean, found.draws))
        for values in (mean, draws):
            values["a_K"] = np.where(held, self.published, values["a_K"])
        return Trained(mean["a_K"], held, support, mean, draws, found)


def in_parallel(
    tasks: Sequence[Callable[[], Result]], jobs: int | None, progress: Progress | None = None
) -> list[Result]:
    """The tasks' results, in order. `jobs` is the number of processes; None picks up to four."""
    import joblib

    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be at least 1, not {jobs}")
    workers = min(jobs or min(joblib.cpu_count(), _MOST_DEFAULT_JOBS), len(tasks))
    report = progress or (lambda done, total: None)
    report(0, len(tasks))
    running: Iterable[Any] = joblib.Parallel(n_jobs=workers, return_as="generator")(
        joblib.delayed(task)() for task in tasks
    )
    results = []
    for result in running:
        results.append(result)
        report(len(results), len(tasks))
    return results
