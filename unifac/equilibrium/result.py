"""What all results share: their predicted pairs, intervals from plausible models, and display."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil
from typing import TYPE_CHECKING, Generic, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from unifac.equilibrium.model import ActivityModel
from unifac.errors import ConvergenceError, NoUncertaintyError, UnifacError, UnifacWarning
from unifac.mixture import Mixture
from unifac.support.arrays import Floats, as_level
from unifac.support.display import html_card

if TYPE_CHECKING:
    import pandas as pd

    from unifac.uncertainty.protocol import LiquidUncertainty

Bounds: TypeAlias = tuple[Floats, Floats]
Solution = TypeVar("Solution")

MODELS = 64
_MOST_MODELS = 512


def has_intervals(mix: ActivityModel) -> bool:
    """Whether the model says how sure it is."""
    return bool(getattr(mix, "has_intervals", False))


def uncertainty_of(mix: ActivityModel) -> LiquidUncertainty:
    """The model as the source of its margins and plausible models."""
    if not hasattr(mix, "plausible_models"):
        raise NoUncertaintyError(f"a {type(mix).__name__} gives no interval; a Mixture does")
    return cast("LiquidUncertainty", mix)


def as_mixture(mix: ActivityModel) -> Mixture:
    """The model as a mixture, which alone can say how sure it is."""
    if not isinstance(mix, Mixture):
        raise NoUncertaintyError(f"a {type(mix).__name__} gives no interval; a Mixture does")
    return mix


def model_count(level: float) -> int:
    """Enough plausible models that a few lie outside an interval of this level."""
    return min(max(MODELS, ceil(3 / (1 - as_level(level)))), _MOST_MODELS)


@dataclass(frozen=True)
class Scatter(Generic[Solution]):
    """One question answered by `count` plausible models. Those that failed have no solution."""

    solutions: list[Solution]
    count: int

    @staticmethod
    def of(
        mix: ActivityModel, solve: Callable[[ActivityModel], Solution], count: int = MODELS
    ) -> Scatter[Solution]:
        """Solve with each plausible model of the mixture."""
        models, solutions = uncertainty_of(mix).plausible_models(count), []
        for model in models:
            try:
                solutions.append(solve(model))
            except UnifacError as error:
                cause = error
        if not solutions:
            raise ConvergenceError(f"no plausible model gave a result: {cause}")
        if failed := len(models) - len(solutions):
            warnings.warn(
                f"{failed} of {len(models)} plausible models gave no result ({cause}); "
                "intervals are widened as if these lay outside them",
                UnifacWarning,
                stacklevel=2,
            )
        return Scatter(solutions, len(models))

    def bounds(self, read: Callable[[Solution], ArrayLike], at: ArrayLike, level: float) -> Bounds:
        """The central `level` of one quantity, stretched if need be to hold the prediction `at`."""
        tail = self.tail(level)
        values = np.array([read(solution) for solution in self.solutions], dtype=np.float64)
        low, high = np.quantile(values, [tail, 1 - tail], axis=0, method="hazen")
        return np.minimum(low, at), np.maximum(high, at)

    def tail(self, level: float) -> float:
        """The share of the solutions on each side of an interval, with the failed ones outside."""
        solved = len(self.solutions)
        tail = (self.count * (1 - level) / 2 - (self.count - solved)) / solved
        if tail < 0:
            raise ConvergenceError(
                f"only {solved} of {self.count} plausible models gave a result, too few for a "
                f"{100 * level:g}% interval"
            )
        return tail

    def share(self, holds: Callable[[Solution], object]) -> float:
        """The share of the solutions of which something is true."""
        return sum(bool(holds(solution)) for solution in self.solutions) / len(self.solutions)


def numbers(values: ArrayLike) -> str:
    """A number, or a short array of them, for a person to read."""
    array = np.asarray(values)
    if array.size > 12:
        return f"array of shape {array.shape}"
    return f"[{', '.join(map(numbers, array))}]" if array.ndim else f"{array:.6g}"


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The answer to one question about `mixture`."""

    mixture: ActivityModel

    @property
    def predicted_pairs(self) -> list[tuple[int, int]]:
        """The pairs of main groups behind this result whose values were predicted."""
        return list(getattr(self.mixture, "predicted_pairs", ()))

    def interval(self, level: float = 0.9) -> dict[str, Bounds]:
        """(low, high) for each quantity that was solved for, by the name of its attribute."""
        raise NotImplementedError

    def to_frame(self) -> pd.DataFrame:
        """The result as a table."""
        raise NotImplementedError

    def _summary(self) -> tuple[str, dict[str, str]]:
        """A title, and the main figures by name."""
        raise NotImplementedError

    def _is_small(self) -> bool:
        """Whether a notebook should show the intervals unasked."""
        return True

    def _columns(self, prefix: str, fractions: Floats) -> dict[str, Floats]:
        names: Sequence[object] = getattr(self.mixture, "names", ())
        if len(set(names)) != fractions.shape[-1]:
            names = range(1, fractions.shape[-1] + 1)
        return {f"{prefix} {name}": row for name, row in zip(names, fractions.T, strict=True)}

    def _described(self) -> tuple[str, dict[str, str]]:
        title, facts = self._summary()
        if table := getattr(self.mixture, "table", None):
            title += f" of {' + '.join(getattr(self.mixture, 'names', ()))}"
            labels = ", ".join(table.scheme.pair_label(*pair) for pair in self.predicted_pairs)
            facts |= {"table": table.name, "predicted pairs": labels or "none"}
            if (vapor := getattr(self, "vapor", "ideal")) != "ideal":
                facts["vapour"] = vapor
            if not has_intervals(self.mixture):
                facts["interval"] = "none, as the table carries no posterior"
        return title, facts

    def __repr__(self) -> str:
        title, facts = self._described()
        return f"<{title}: {'; '.join(f'{name} = {fact}' for name, fact in facts.items())}>"

    def _repr_html_(self) -> str:
        title, facts = self._described()
        if has_intervals(self.mixture) and self._is_small():
            for name, (low, high) in self.interval().items():
                facts[f"90% interval of {name}"] = f"{numbers(low)} to {numbers(high)}"
        return html_card(title, facts, self.to_frame())
