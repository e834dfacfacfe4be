"""A table of main-group interactions, with the source and spread of each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from unifac.compounds import Component, Compound, find_compound
from unifac.errors import InputError, MissingParameterError
from unifac.models.unifac import UnifacKernel
from unifac.models.vapor import VAPORS
from unifac.schemes import ORIGINAL, Interactions, Scheme
from unifac.support.arrays import Floats
from unifac.tables.evidence import Evidence
from unifac.tables.liquid import GroupTerm, Liquid
from unifac.uncertainty import Uncertainty

if TYPE_CHECKING:
    import pandas as pd

MISSING = "missing"
SOURCES = {
    "published": "the public table's value",
    "predicted": "completed by the model",
    "relearned": "published, but fitted anew",
    "updated": "moved by the user's measurements",
    "user": "given in the user's file",
    "zero": "unpublished and set to zero, as other tools do",
    "unifac2": "UNIFAC 2.0",
    "dortmund2": "modified UNIFAC 2.0",
}
VALUE_COLUMNS = {"a": "a_K", "b": "b", "c": "c_per_K"}
SD_COLUMNS = {"a": "sd_K", "b": "sd_b"}
_ACID = 20
"""The main group COOH, in both schemes."""
PAIR_COLUMNS = (
    *("m", "n", "group_m", "group_n", "a_mn_K", "a_nm_K", "sd_mn_K", "sd_nm_K"),
    *("source", "predicted", "systems"),
)


def _over_all_groups(
    values: ArrayLike, fill: object, scheme: Scheme, depth: int = 1
) -> NDArray[Any]:
    """A scalar, or arrays over the completed or all main groups, as (depth, all, all)."""
    kind = object if isinstance(fill, str) else float
    array: NDArray[Any] = np.asarray(values, dtype=kind)
    size, count = scheme.size, len(scheme.numbers)
    layers = len(array) if array.ndim == 3 else 1
    square = array.shape[-2:] in ((), (size, size), (count, count))
    if not square or array.ndim > 3 or layers > depth:
        stack = f", or a stack of up to {depth} such" if depth > 1 else ""
        raise InputError(f"a table of {scheme.title} is {size} x {size}{stack}, not {array.shape}")
    full: NDArray[Any] = np.full((depth, count, count), fill, dtype=kind)
    end = array.shape[-1] if array.ndim else count
    full[:layers, :end, :end] = array
    return full


class Table:
    """Interactions a_mn in K, with psi_mn = exp(-a_mn / T). A missing one is NaN, never zero.

    `a`, `sd` and `source` cover the main groups that its `scheme` completes: in original UNIFAC
    they are 50 x 50, with main group m in row m - 1. Their `full_` twins and `coefficients` cover
    all main groups. `scheme.position` gives the rows.

    Modified UNIFAC has a + b T + c T^2 in the place of a: give `a`, and `sd`, as a stack with b
    and c. `vapor` names the vapour that the values were fitted with, which VLE then uses.
    """

    def __init__(
        self,
        name: str,
        a: ArrayLike,
        source: ArrayLike = "user",
        sd: ArrayLike = np.nan,
        uncertainty: Uncertainty | None = None,
        *,
        scheme: Scheme = ORIGINAL,
        vapor: str | None = None,
    ) -> None:
        self.name, self.scheme, self.uncertainty = name, scheme, uncertainty
        values: Floats = _over_all_groups(a, np.nan, scheme, len(scheme.coefficients))
        values[np.shape(a)[0] if np.ndim(a) == 3 else 1 :] = 0.0
        self.spreads: Floats = _over_all_groups(sd, np.nan, scheme, scheme.learned)
        self.full_source = _over_all_groups(source, MISSING, scheme)[0]
        diagonal = np.eye(len(scheme.numbers), dtype=bool)
        if np.isinf(values).any():
            raise InputError(f"table {name!r} has an infinite interaction")
        if np.nan_to_num(values[:, diagonal]).any():
            raise InputError(f"table {name!r} has a diagonal that is not zero")
        values[:, np.isnan(values).any(axis=0)] = np.nan
        values[:, diagonal] = 0.0
        self.full_source[np.isnan(values[0])] = MISSING
        # Loaded tables are cached and shared.
        for array in (values, self.spreads, self.full_source):
            array.flags.writeable = False
        self.coefficients, self.full_a = Interactions(values), values[0]
        self.full_sd = self.spreads[0]
        self._completed = (slice(scheme.size),) * 2
        self.vapor = self.implied_vapor if vapor is None else vapor
        if self.vapor not in VAPORS:
            raise InputError(f"table {name!r} has the vapour {vapor!r}; use {', '.join(VAPORS)}")

    @property
    def implied_vapor(self) -> str:
        """The vapour of a table that names none, judged by where the values of COOH come from.

        The published ones were fitted with dimers, and completions of them inherit that. Refits
        that name no vapour had the ideal gas, and a user's own values are taken likewise.
        """
        acid = Counter(self.full_source[self.scheme.position[_ACID]])
        inherited = acid["published"] + acid["predicted"] > acid["user"]
        return "dimers" if inherited and "relearned" not in self.full_source else "ideal"

    @property
    def a(self) -> Floats:
        """a_mn in K."""
        return self.full_a[self._completed]

    @property
    def completed(self) -> Interactions:
        """All coefficients among the completed main groups."""
        return self.coefficients.among(np.arange(self.scheme.size))

    @property
    def sd(self) -> Floats:
        """Posterior standard deviation of a_mn in K; NaN where the table gives none."""
        return self.full_sd[self._completed]

    @property
    def source(self) -> NDArray[np.object_]:
        """Where each value comes from: a key of `SOURCES`, or "missing"."""
        return self.full_source[self._completed]

    @property
    def has_intervals(self) -> bool:
        """Whether its liquids have an uncertainty."""
        return self.uncertainty is not None

    @property
    def has_molecules(self) -> bool:
        """Whether a layer of molecules corrects it, so that its values alone are not its model."""
        return False

    def evidence(self, one: Compound, other: Compound) -> Evidence:
        """What its prediction for two compounds rests on."""
        return Evidence(one.name, other.name, approximate=one.approximate or other.approximate)

    def find_compound(self, component: Component) -> Compound:
        """The compound, with groups of this table's scheme."""
        return find_compound(component, scheme=self.scheme)

    def liquid(self, compounds: Iterable[Compound]) -> Liquid:
        """The model of these compounds, for callers that need no check of T and x."""
        return Liquid(self.group_term([self.find_compound(one).groups for one in compounds]))

    def group_term(self, molecules: Sequence[Mapping[int, int]]) -> GroupTerm:
        """UNIFAC for molecules that are given as `{subgroup: count}`."""
        main_groups = self.scheme.main_groups_of(*molecules)
        sizes = self.scheme.volumes_and_areas(molecules, main_groups)
        kernel = UnifacKernel(*sizes, self.among(main_groups), self.scheme.volume_power)
        return GroupTerm(kernel, main_groups, self.uncertainty)

    def among(self, main_groups: Sequence[int]) -> Interactions:
        """The interactions among these main groups. A missing pair is an error."""
        scheme, found = self.scheme, self.coefficients.among(self.scheme.rows(main_groups))
        if np.isnan(found.a).any():
            missing = self.missing_pairs(main_groups)
            remedy = (
                f"the table {scheme.filled!r} predicts the gaps"
                if scheme.completes(n for _, n in missing)
                else f"main groups above {scheme.completed[-1]} work only where published, in "
                f"{scheme.folder!r} and {scheme.filled!r}; the table 'hybrid' takes any pair"
            )
            labels = ", ".join(scheme.pair_label(m, n) for m, n in missing)
            raise MissingParameterError(
                f"table {self.name!r} has no parameters for pair {labels}; {remedy}", missing
            )
        return found

    def interactions(self, main_groups: Sequence[int]) -> Floats:
        """a_mn in K among these main groups (G, G). A missing pair is an error."""
        return self.among(main_groups).a

    def missing_pairs(self, main_groups: Sequence[int]) -> tuple[tuple[int, int], ...]:
        """The pairs among these main groups that lack a value in either direction."""
        return tuple(self._pairs_where(np.isnan(self.full_a + self.full_a.T), main_groups))

    def predicted_pairs(self, main_groups: Sequence[int]) -> list[tuple[int, int]]:
        """Those whose values are neither published, relearned nor the user's own."""
        return self._pairs_where(self._predicted, main_groups)

    def zeroed_pairs(self, main_groups: Sequence[int]) -> list[tuple[int, int]]:
        """Those that are unpublished and set to zero, which is no estimate."""
        return self._pairs_where(self.full_source == "zero", main_groups)

    @cached_property
    def _predicted(self) -> NDArray[np.bool_]:
        unpublished = np.isnan(self.scheme.published.a) & (self.full_source != "user")
        return np.asarray(unpublished | (self.full_source == "predicted"))

    def _pairs_where(self, mask: NDArray[Any], groups: Sequence[int]) -> list[tuple[int, int]]:
        row = self.scheme.position
        return [(m, n) for m, n in combinations(sorted(groups), 2) if mask[row[m], row[n]]]

    def pair(self, first: int | str, second: int | str) -> dict[str, Any]:
        """All that is known of one pair of main groups, given by number or name.

        `systems` counts the measured systems in training that contain the pair (None if unknown).
        """
        scheme = self.scheme
        m, n = scheme.find_main_group(first), scheme.find_main_group(second)
        self.among((m, n))
        forward = scheme.position[m], scheme.position[n]
        backward, source = forward[::-1], self.full_source[forward]
        predicted = bool(self._predicted[forward])
        values = (
            *(m, n, scheme.main_groups[m], scheme.main_groups[n]),
            *(float(self.full_a[forward]), float(self.full_a[backward])),
            *(float(self.full_sd[forward]), float(self.full_sd[backward])),
            *(source, predicted, self.uncertainty.systems(m, n) if self.uncertainty else None),
        )
        others = self.coefficients.coefficients[1:]
        more = (float(layer[cell]) for layer in others for cell in (forward, backward))
        return dict(zip(self._pair_columns, (*values, *more), strict=True))

    @property
    def _pair_columns(self) -> list[str]:
        more = ("b_mn", "b_nm", "c_mn_per_K", "c_nm_per_K")
        return [*PAIR_COLUMNS, *more[: 2 * len(self.scheme.coefficients) - 2]]

    def pairs(self, main_groups: Iterable[int] | None = None) -> pd.DataFrame:
        """A row like `pair` for each unordered pair that has values, among these main groups."""
        import pandas as pd

        groups = sorted(self.scheme.main_groups if main_groups is None else main_groups)
        missing = set(self.missing_pairs(groups))
        rows = [self.pair(*pair) for pair in combinations(groups, 2) if pair not in missing]
        return pd.DataFrame(rows, columns=self._pair_columns)

    def to_frame(self) -> pd.DataFrame:
        """Columns m, n, a_K, sd_K, source; a row for each ordered pair that has a value.

        Modified UNIFAC adds b, c_per_K and sd_b.
        """
        import pandas as pd

        numbers = self.scheme.numbers
        cells = np.nonzero(~np.isnan(self.full_a) & ~np.eye(len(numbers), dtype=bool))
        layers = dict(zip(VALUE_COLUMNS.values(), self.coefficients.coefficients, strict=False))
        layers.update(zip(SD_COLUMNS.values(), self.spreads, strict=False), source=self.full_source)
        columns = {name: layer[cells] for name, layer in layers.items()}
        return pd.DataFrame({"m": numbers[cells[0]], "n": numbers[cells[1]], **columns})

    def require_groups_only(self) -> None:
        """Refuse to pass the values of the groups off as the whole of a table that has more."""
        if self.has_molecules:
            raise InputError(
                f"table {self.name!r} corrects each pair of molecules, which no table of groups "
                "can hold; export 'refit' or 'dortmund-refit', or fit NRTL, UNIQUAC or Wilson "
                "parameters to its predictions with mcm regress (unifac.regress)"
            )

    def to_thermo(self) -> dict[int, dict[int, Any]]:
        """`{m: {n: a_mn}}` for `thermo`'s `interaction_data`, which takes absent pairs as zero.

        In modified UNIFAC each value is (a_mn, b_mn, c_mn).
        """
        self.require_groups_only()
        numbers, found = self.scheme.main_groups, {}
        cells = np.moveaxis(self.coefficients.coefficients, 0, -1).tolist()
        for m, row in zip(numbers, cells, strict=True):
            known = ((n, v) for n, v in zip(numbers, row, strict=True) if n != m and v[0] == v[0])
            found[m] = {n: tuple(values) if values[1:] else values[0] for n, values in known}
        return found

    def source_counts(self) -> dict[str, int]:
        """How many pairs of completed main groups come from each source."""
        return dict(sorted(Counter(self.source[np.triu_indices(self.scheme.size, 1)]).items()))

    def __repr__(self) -> str:
        counts = ", ".join(f"{count} {name}" for name, count in self.source_counts().items())
        return f"<Table {self.name!r}: {counts}>"

    def _repr_html_(self) -> str:
        from unifac.support.display import html_card

        facts: dict[str, object] = {
            f"{source} pairs": count for source, count in self.source_counts().items()
        }
        facts |= {"scheme": self.scheme.title, "vapour": self.vapor}
        facts["intervals"] = "yes" if self.has_intervals else "no"
        return html_card(f"UNIFAC table {self.name}", facts)
