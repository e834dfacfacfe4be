"""A table of main-group interactions, with the source and spread of each."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from unifac.errors import InputError, MissingParameterError
from unifac.groups import COMPLETED_GROUPS, MAIN_GROUPS, POSITION, find_main_group, pair_label
from unifac.support.arrays import Floats
from unifac.tables.published import is_published

if TYPE_CHECKING:
    import pandas as pd

    from unifac.uncertainty import Uncertainty

MISSING = "missing"
SOURCES = {
    "published": "the public table's value",
    "predicted": "completed by the model",
    "relearned": "published, but fitted anew",
    "updated": "moved by the user's measurements",
    "user": "given in the user's file",
    "zero": "unpublished and set to zero, as other tools do",
    "unifac2": "UNIFAC 2.0",
}
PAIR_COLUMNS = (
    *("m", "n", "group_m", "group_n", "a_mn_K", "a_nm_K", "sd_mn_K", "sd_nm_K"),
    *("source", "predicted", "systems"),
)


def _over_all_groups(values: ArrayLike, fill: object, dtype: type) -> NDArray[Any]:
    """A scalar, a 50 x 50 or a full array, as a full array."""
    array: NDArray[Any] = np.asarray(values, dtype=dtype)
    size = len(MAIN_GROUPS)
    if array.shape not in ((), (COMPLETED_GROUPS, COMPLETED_GROUPS), (size, size)):
        raise InputError(f"a table is {COMPLETED_GROUPS} x {COMPLETED_GROUPS}, not {array.shape}")
    full: NDArray[Any] = np.full((size, size), fill, dtype=dtype)
    end = len(array) if array.ndim else size
    full[:end, :end] = array
    return full


class Table:
    """Interactions a_mn in K, with psi_mn = exp(-a_mn / T). A missing one is NaN, never zero.

    `a`, `sd` and `source` are 50 x 50, with main group m in row m - 1. Their `full_` twins add the
    main groups above 50, in the rows given by `unifac.groups.POSITION`.
    """

    def __init__(
        self,
        name: str,
        a: ArrayLike,
        source: ArrayLike = "user",
        sd: ArrayLike = np.nan,
        uncertainty: Uncertainty | None = None,
    ) -> None:
        self.name = name
        self.uncertainty = uncertainty
        self.full_a: Floats = _over_all_groups(a, np.nan, float)
        self.full_sd: Floats = _over_all_groups(sd, np.nan, float)
        self.full_source = _over_all_groups(source, MISSING, object)
        if np.isinf(self.full_a).any():
            raise InputError(f"table {name!r} has an infinite interaction")
        if np.nan_to_num(np.diag(self.full_a)).any():
            raise InputError(f"table {name!r} has a diagonal that is not zero")
        np.fill_diagonal(self.full_a, 0.0)
        self.full_source[np.isnan(self.full_a)] = MISSING
        # Loaded tables are cached and shared.
        for array in (self.full_a, self.full_sd, self.full_source):
            array.flags.writeable = False

    @property
    def a(self) -> Floats:
        """a_mn in K (50, 50)."""
        return self.full_a[:COMPLETED_GROUPS, :COMPLETED_GROUPS]

    @property
    def sd(self) -> Floats:
        """Posterior standard deviation of a_mn in K (50, 50); NaN where the table gives none."""
        return self.full_sd[:COMPLETED_GROUPS, :COMPLETED_GROUPS]

    @property
    def source(self) -> NDArray[np.object_]:
        """Where each value comes from (50, 50): a key of `SOURCES`, or "missing"."""
        return self.full_source[:COMPLETED_GROUPS, :COMPLETED_GROUPS]

    def missing_pairs(self, main_groups: Sequence[int]) -> tuple[tuple[int, int], ...]:
        """The pairs among these main groups that lack a value in either direction."""
        return tuple(
            (m, n)
            for m, n in combinations(sorted(main_groups), 2)
            if np.isnan(
                self.full_a[POSITION[m], POSITION[n]] + self.full_a[POSITION[n], POSITION[m]]
            )
        )

    def interactions(self, main_groups: Sequence[int]) -> Floats:
        """a_mn in K among these main groups (G, G). A missing pair is an error."""
        rows = [POSITION[number] for number in main_groups]
        a = self.full_a[np.ix_(rows, rows)]
        if np.isnan(a).any():
            missing = self.missing_pairs(main_groups)
            remedy = (
                "the table 'filled' predicts the gaps"
                if max(n for _, n in missing) <= COMPLETED_GROUPS
                else "main groups above 50 work only where published, in 'public' and 'filled'"
            )
            labels = ", ".join(pair_label(m, n) for m, n in missing)
            raise MissingParameterError(
                f"table {self.name!r} has no parameters for pair {labels}; {remedy}", missing
            )
        return a

    def pair(self, first: int | str, second: int | str) -> dict[str, Any]:
        """All that is known of one pair of main groups, given by number or name.

        `systems` counts the measured systems in training that contain the pair (None if unknown).
        """
        m, n = find_main_group(first), find_main_group(second)
        self.interactions((m, n))
        forward, backward = (POSITION[m], POSITION[n]), (POSITION[n], POSITION[m])
        source = self.full_source[forward]
        predicted = source == "predicted" or (source != "user" and not is_published(m, n))
        values = (
            *(m, n, MAIN_GROUPS[m], MAIN_GROUPS[n]),
            *(float(self.full_a[forward]), float(self.full_a[backward])),
            *(float(self.full_sd[forward]), float(self.full_sd[backward])),
            *(source, predicted, self.uncertainty.systems(m, n) if self.uncertainty else None),
        )
        return dict(zip(PAIR_COLUMNS, values, strict=True))

    def pairs(self, main_groups: Iterable[int] | None = None) -> pd.DataFrame:
        """A row like `pair` for each unordered pair that has values, among these main groups."""
        import pandas as pd

        groups = sorted(MAIN_GROUPS if main_groups is None else main_groups)
        missing = set(self.missing_pairs(groups))
        rows = [self.pair(*pair) for pair in combinations(groups, 2) if pair not in missing]
        return pd.DataFrame(rows, columns=list(PAIR_COLUMNS))

    def to_frame(self) -> pd.DataFrame:
        """Columns m, n, a_K, sd_K, source; a row for each ordered pair that has a value."""
        import pandas as pd

        cells = np.nonzero(~np.isnan(self.full_a) & ~np.eye(len(MAIN_GROUPS), dtype=bool))
        numbers = np.array(list(MAIN_GROUPS))
        return pd.DataFrame(
            {
                "m": numbers[cells[0]],
                "n": numbers[cells[1]],
                "a_K": self.full_a[cells],
                "sd_K": self.full_sd[cells],
                "source": self.full_source[cells],
            }
        )

    def to_thermo(self) -> dict[int, dict[int, float]]:
        """`{m: {n: a_mn}}` for `thermo`'s `interaction_data`, which takes absent pairs as zero."""
        return {
            m: {
                n: float(self.full_a[row, column])
                for n, column in POSITION.items()
                if n != m and not np.isnan(self.full_a[row, column])
            }
            for m, row in POSITION.items()
        }

    def source_counts(self) -> dict[str, int]:
        """How many of the 1,225 pairs among the first 50 main groups come from each source."""
        names, counts = np.unique(
            self.source[np.triu_indices(COMPLETED_GROUPS, 1)], return_counts=True
        )
        return dict(zip(names.tolist(), counts.tolist(), strict=True))

    def __repr__(self) -> str:
        counts = ", ".join(f"{count} {name}" for name, count in self.source_counts().items())
        return f"<Table {self.name!r}: {counts}>"

    def _repr_html_(self) -> str:
        from unifac.support.display import html_card

        facts: dict[str, object] = {
            f"{source} pairs": count for source, count in self.source_counts().items()
        }
        facts["intervals"] = "yes" if self.uncertainty else "no"
        return html_card(f"UNIFAC table {self.name}", facts)
