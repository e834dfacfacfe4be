"""One run of a model: from the published table and measured points to a posterior over tables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mcm.inference import paper_model
from mcm.inference.cache import cached_vi
from mcm.inference.engines import Approximation, Progress, check_run
from mcm.inference.pseudo_data import pseudo_inputs
from mcm.inference.records import stan_data
from mcm.inference.settings import JointSettings, Settings, settings_for
from unifac.errors import ConvergenceError, InputError
from unifac.schemes import SCHEMES, Interactions, Scheme
from unifac.support.arrays import Floats
from unifac.tables import Table
from unifac.uncertainty import ErrorModel, Uncertainty

if TYPE_CHECKING:
    from mcm.measurements.points import Points

Result = TypeVar("Result")

VAPOR = "dimers"
"""The vapour that every table is trained with."""

_MOST_DEFAULT_JOBS = 3
_COEFFICIENTS = ("a_K", "b")


@dataclass(frozen=True, eq=False)
class Recipe:
    """A model with its settings, seed and engine. It takes the `hidden` pairs (G, G) for gaps."""

    model: str
    settings: Settings
    seed: int = 0
    engine: str = "embedded"
    hidden: NDArray[np.bool_] | bool = False

    def __post_init__(self) -> None:
        check_run(self.engine, self.seed)

    @classmethod
    def named(cls, model: str, seed: int = 0, engine: str = "embedded", **changes: Any) -> Recipe:
        """The model with its default settings, but for these changes."""
        return cls(model, settings_for(model, changes), seed, engine)

    @property
    def scheme(self) -> Scheme:
        """The scheme whose table it completes."""
        return next(scheme for scheme in SCHEMES.values() if self.model in scheme.fitted)

    @cached_property
    def published(self) -> Interactions:
        """The table that it completes, which is NaN in its gaps."""
        whole = self.scheme.published.among(np.arange(self.scheme.size))
        return Interactions(np.where(self.hidden, np.nan, whole.coefficients))

    @property
    def held(self) -> NDArray[np.bool_]:
        """The cells (G, G) that keep their published values."""
        return ~np.isnan(self.published.a) & self.model.endswith("filled")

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
        settings, published, held = self.settings, self.published, self.held
        pseudo = pseudo_inputs(self.scheme, published, settings)
        if isinstance(settings, JointSettings):
            from mcm.inference import equations, joint_model, weighting

            assert points is not None and points.scheme is self.scheme
            points = weighting.learned_from(points, settings)
            support = equations.pair_support(points)
            data = stan_data(
                joint_model.stan_inputs(pseudo, published, held, points, settings, VAPOR)
            )
        else:
            support = np.zeros(held.shape, dtype=np.int64)
            data = stan_data(paper_model.PaperInputs(pseudo, settings.energy_unit))
        found = cached_vi(self.program, data, settings, self.seed, self.engine, progress)

        def completed(values: dict[str, Floats]) -> dict[str, Floats]:
            if isinstance(settings, JointSettings):
                values = values | joint_model.derived(values, settings, self.scheme)
            else:
                values = values | paper_model.derived(values, settings)
            learned = zip(_COEFFICIENTS, published.coefficients, strict=False)
            return values | {name: np.where(held, kept, values[name]) for name, kept in learned}

        return Trained(self, support, completed(found.mean), completed(found.draws), found)


@dataclass(frozen=True, eq=False)
class Trained:
    """`mean` and `draws` have Stan's parameters and what follows from them, such as `a_K`.

    `support` (G, G) counts the measured systems in training that contain each pair.
    """

    recipe: Recipe
    support: NDArray[np.int64]
    mean: dict[str, Floats]
    draws: dict[str, Floats]
    approximation: Approximation

    @cached_property
    def coefficients(self) -> Interactions:
        """The table at the posterior means. Only a held pair can have a c."""
        values = np.where(self.recipe.held, self.recipe.published.coefficients, 0.0)
        count = self.recipe.scheme.learned
        values[:count] = [self.mean[name] for name in _COEFFICIENTS[:count]]
        return Interactions(values)

    @cached_property
    def offsets(self) -> Floats:
        """Posterior draws less the table: (D, G, G) of a in K, or (D, 2, G, G) of a and b."""
        offsets = [
            self.draws[name] - self.mean[name] for name in _COEFFICIENTS if name in self.mean
        ]
        return np.stack(offsets, axis=1) if len(offsets) > 1 else offsets[0]

    def converged(self, what: str) -> Trained:
        """This result if it converged, and otherwise an error about `what`."""
        if not self.approximation.converged:
            raise ConvergenceError(f"{what} did not converge: {self.approximation.verdict}")
        return self

    def table(self, errors: ErrorModel | None = None, trained_on: tuple[str, ...] = ()) -> Table:
        """The completed table. It has intervals if it is given the sizes of its `errors`."""
        recipe, scheme, held = self.recipe, self.recipe.scheme, self.recipe.held
        # Main groups outside the completion are only ever published, so they fit only beside that.
        values = scheme.published.coefficients * (1.0 if held.any() else np.nan)
        source = np.full(values.shape[1:], "published", dtype=object)
        sd = np.full((scheme.learned, *source.shape), np.nan)
        known = "relearned" if recipe.learns_from_measurements else "predicted"
        cells = ..., slice(scheme.size), slice(scheme.size)
        values[cells] = self.coefficients.coefficients
        sd[cells] = np.where(held, np.nan, self.offsets.std(axis=0).round(2 * scheme.learned))
        gaps = np.isnan(recipe.published.a)
        source[cells] = np.select([held, gaps], ["published", "predicted"], known)
        offsets = self.offsets.astype(np.float16)
        spread = None
        if errors is not None:
            spread = Uncertainty(offsets, errors, self.support, trained_on, scheme=scheme)
        return Table(recipe.model, values, source, sd, spread, scheme=scheme, vapor=VAPOR)


def in_parallel(
    tasks: Sequence[Callable[[], Result]], jobs: int | None, progress: Progress | None = None
) -> list[Result]:
    """The tasks' results, in order. `jobs` is the number of processes; None picks up to three."""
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
