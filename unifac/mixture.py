"""A liquid mixture: compounds and a table, which together give activity coefficients."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import combinations
from math import inf, isfinite
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from unifac.compounds import Component, Compound
from unifac.errors import InputError, NoUncertaintyError
from unifac.support.arrays import (
    SUM_TOLERANCE,
    Floats,
    as_fractions,
    as_level,
    as_positive,
    state_shape,
)
from unifac.tables import DEFAULT_TABLE, TableLike, load_table
from unifac.tables.evidence import Evidence
from unifac.tables.wild import warn_of_wild_pairs
from unifac.uncertainty.protocol import LiquidUncertainty, Model

if TYPE_CHECKING:
    import pandas as pd

_LN_LARGEST_FLOAT = 709.78


class Mixture:
    """The `liquid` that a table gives any number of components, with checks of the input.

    A component is a name, CAS number, SMILES, InChIKey, `{subgroup id: count}` or `Compound`.
    Throughout, T (...) is in K, and mole fractions x (..., n) broadcast against it.
    """

    def __init__(self, components: Iterable[Component], table: TableLike = DEFAULT_TABLE) -> None:
        if isinstance(components, str | Mapping) or not isinstance(components, Iterable):
            raise InputError('give the components as a list, such as ["ethanol", "water"]')
        self.table = load_table(table)
        self.compounds = tuple(map(self.table.find_compound, components))
        if not self.compounds:
            raise InputError("a mixture needs at least one component")
        _refuse_repeats(self.compounds)
        self.liquid = self.table.liquid(self.compounds)
        self.kernel, self.main_groups = self.liquid.groups.kernel, self.liquid.groups.main_groups
        warn_of_wild_pairs(self.table, self.liquid.groups, self.names)

    @property
    def names(self) -> list[str]:
        """The name of each component."""
        return [compound.name for compound in self.compounds]

    @property
    def pairs(self) -> pd.DataFrame:
        """Each pair of main groups used: its values, spread, source and measured support."""
        return self.table.pairs(self.main_groups)

    @property
    def evidence(self) -> pd.DataFrame:
        """A row per pair of compounds: its own measurements, or the most similar measured systems.

        Only `hybrid` knows either. `Evidence` describes the columns; `basis` says it in a sentence.
        """
        import pandas as pd

        rows = [self.table.evidence(*couple) for couple in combinations(self.compounds, 2)]
        return pd.DataFrame(rows, columns=Evidence._fields).assign(basis=list(map(str, rows)))

    @property
    def predicted_pairs(self) -> list[tuple[int, int]]:
        """The pairs used whose values are neither published, relearned nor the user's own."""
        return self.table.predicted_pairs(self.main_groups)

    @property
    def zeroed_pairs(self) -> list[tuple[int, int]]:
        """The unpublished pairs used that the table sets to zero, which is no estimate."""
        return self.table.zeroed_pairs(self.main_groups)

    @property
    def has_intervals(self) -> bool:
        """Whether the table gives intervals and plausible models."""
        return self.table.has_intervals

    @np.errstate(all="ignore")
    def ln_gamma(self, T: ArrayLike, x: ArrayLike) -> Floats:
        """ln of the activity coefficients (..., n)."""
        if isinstance(T, float | int) and (single := self._ln_gamma_single(T, x)) is not None:
            return single
        T, x = self._state(T, x)
        values = self.liquid.ln_gamma(T, x)
        if not np.isfinite(values.sum()):
            raise InputError(f"UNIFAC overflows at T = {T.min():g} K; temperatures are in kelvin")
        return values

    def gamma(self, T: ArrayLike, x: ArrayLike) -> Floats:
        """Activity coefficients (..., n)."""
        values = self.ln_gamma(T, x)
        if values.max(initial=0) > _LN_LARGEST_FLOAT:
            raise InputError(
                f"gamma = exp({values.max():.4g}) is too large for a float; use ln_gamma, "
                "and check that T is in kelvin"
            )
        return np.exp(values, out=values)

    def ln_gamma_interval(
        self, T: ArrayLike, x: ArrayLike, level: float = 0.9
    ) -> tuple[Floats, Floats]:
        """Bounds (..., n) within which a measured ln gamma should lie with probability `level`."""
        centre = self.ln_gamma(T, x)
        margin = self._uncertainty().ln_gamma_margin(*self._state(T, x), as_level(level))
        return centre - margin, centre + margin

    def ln_pressure_margin(
        self, T: ArrayLike, x: ArrayLike, y: ArrayLike, level: float = 0.9
    ) -> Floats:
        """Half-width (...) of the interval of a measured ln p at a bubble point with vapour y."""
        T, x = self._state(T, x)
        y = as_fractions(y, len(self.compounds), "vapour mole fractions")
        return self._uncertainty().ln_pressure_margin(T, x, y, as_level(level))

    def plausible_models(self, count: int = 64) -> list[Model]:
        """Models with `ln_gamma(T, x)` that scatter as the intervals say, the same on each call.

        Each obeys Gibbs-Duhem, so solving with all of them gives an interval for any result.
        """
        return list(self._uncertainty().plausible_models(count))

    def _ln_gamma_single(self, T: float, x: ArrayLike) -> Floats | None:
        """The quick way for one plainly valid state. None leaves all else to the full checks."""
        if type(x) not in (list, tuple, np.ndarray) or not 0 < T < inf:
            return None
        try:
            x = np.asarray(x)
        except ValueError:
            return None
        if x.shape != (len(self.compounds),) or x.dtype.kind not in "fi":
            return None
        fractions = x.tolist()
        if not (min(fractions) >= 0 and abs(sum(fractions) - 1) <= SUM_TOLERANCE):
            return None
        values = self.liquid.ln_gamma(T, x)
        return values if isfinite(sum(values.tolist())) else None

    def _state(self, T: ArrayLike, x: ArrayLike) -> tuple[Floats, Floats]:
        T, x = as_positive(T, "T", "K"), as_fractions(x, len(self.compounds))
        state_shape(T, x)
        return T, x

    def _uncertainty(self) -> LiquidUncertainty:
        if (found := self.liquid.uncertainty) is None:
            raise NoUncertaintyError(
                f"table {self.table.name!r} carries no posterior, so it gives no interval; "
                f"use {', '.join(self.table.scheme.fitted)} or a fit's folder"
            )
        return found

    def __repr__(self) -> str:
        describe = self.table.scheme.describe_groups
        parts = "; ".join(f"{c.name} = {describe(c.groups)}" for c in self.compounds)
        return f"<Mixture with table {self.table.name!r}: {parts}>"

    def _repr_html_(self) -> str:
        from unifac.support.display import html_card

        facts = {
            " ".join(filter(None, (c.name, c.smiles))): self.table.scheme.describe_groups(c.groups)
            for c in self.compounds
        }
        return html_card(f"Mixture with table {self.table.name}", facts, self.pairs)


def _refuse_repeats(compounds: tuple[Compound, ...]) -> None:
    seen: set[object] = set()
    for compound in compounds:
        if compound.identity in seen:
            raise InputError(f"component {compound.name!r} is repeated; list each one once")
        seen.add(compound.identity)
