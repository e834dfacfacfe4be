"""What all AIOMFAC results share: their predicted cells, and their look."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Self

import numpy as np

from unifac.electrolytes import predicted
from unifac.electrolytes.parameters import Pair
from unifac.electrolytes.system import System
from unifac.errors import InputError
from unifac.support.arrays import Floats, as_level
from unifac.support.display import html_card

if TYPE_CHECKING:
    import pandas as pd


class SaltResult(ABC):
    """A result at `T` in K."""

    def __init__(self, system: System, T: Floats) -> None:
        self.T = T.copy()[()]
        self._system = system
        self._shifted_by_level: dict[float, list[Self]] = {}

    @property
    def predicted_cells(self) -> list[Pair]:
        """The (main group, ion) interactions used that are predicted, not published."""
        return list(self._system.predicted_cells)

    @property
    def ions(self) -> list[str]:
        """The ions, with HSO4- wherever it can form."""
        return list(self._system.ions)

    @property
    def subgroups(self) -> dict[str, dict[str, int]]:
        """The subgroups that were used for each organic."""
        return {organic.name: dict(organic.subgroups) for organic in self._system.neutrals[1:]}

    def interval(
        self, quantity: Callable[[Self], Floats], level: float = 0.9
    ) -> tuple[Floats, Floats]:
        """Bounds on a positive quantity of this result, such as `lambda r: r.water_activity`.

        They hold the uncertainty of the predicted cells alone, not the error of AIOMFAC itself,
        and so have no width where no cell is predicted.
        """
        if not callable(quantity):
            raise InputError("give a function of the result, such as lambda r: r.water_activity")
        centre = np.asarray(quantity(self), dtype=float)
        others = self._shifted(as_level(level))
        try:
            values = np.array([centre, *map(quantity, others)])
        except (IndexError, ValueError) as error:
            raise InputError(
                "the quantity has no interval: the number of liquids changes within the "
                "uncertainty of the predicted cells"
            ) from error
        if (values < 0).any():
            raise InputError("the quantity must not be negative; ask for gamma, not its logarithm")
        return predicted.positive_bounds(centre, list(values[1:]))

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The result as a table."""

    @abstractmethod
    def _summary(self) -> tuple[str, dict[str, object]]:
        """A title and the main facts."""

    @abstractmethod
    def _recomputed(self, system: System) -> Self:
        """The answer to the same question under other parameters."""

    def _shifted(self, level: float) -> list[Self]:
        if level not in self._shifted_by_level:
            self._shifted_by_level[level] = list(map(self._recomputed, self._system.shifted(level)))
        return self._shifted_by_level[level]

    def _title_and_facts(self) -> tuple[str, dict[str, object]]:
        title, facts = self._summary()
        cells = predicted.describe(self.predicted_cells) or "none"
        return title + ("" if self.T.ndim else f" at {self.T:g} K"), {
            **facts,
            "predicted cells": cells,
        }

    def __repr__(self) -> str:
        title, facts = self._title_and_facts()
        return f"<{title}; {'; '.join(f'{name}: {value}' for name, value in facts.items())}>"

    def _repr_html_(self) -> str:
        return html_card(*self._title_and_facts(), self.to_frame())
