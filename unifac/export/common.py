"""What the writers share."""

import re
import warnings
from collections.abc import Iterable, Iterator

from unifac.errors import UnifacWarning
from unifac.tables import Table
from unifac.tables.table import VALUE_COLUMNS

# The caller of export_table, seen from a function here that a writer calls.
_CALLER = 4


def label(text: object) -> str:
    """Text without any character that a foreign reader could take for syntax."""
    return re.sub(r"[^A-Za-z0-9_. -]+", "_", str(text))


def ordered_pairs(table: Table) -> Iterator[tuple[int, int, list[str], str]]:
    """(m, n, the scheme's coefficients to the last bit, source) of each pair that has them."""
    columns = ["m", "n", *(VALUE_COLUMNS[letter] for letter in table.scheme.coefficients), "source"]
    for m, n, *values, source in table.to_frame()[columns].itertuples(index=False):
        yield m, n, list(map(repr, values)), source


def warn_of_zeros(table: Table) -> None:
    """Warn if the table holds placeholder zeros, which the format cannot tell from estimates."""
    if count := int((table.full_source == "zero").sum()) // 2:
        warnings.warn(
            f"table {table.name!r} sets {count} unpublished pairs to zero, and they are exported "
            "as if they were values",
            UnifacWarning,
            stacklevel=_CALLER,
        )


def warn_of_gaps(table: Table, consequence: str, groups: Iterable[int] = ()) -> None:
    """Warn if the table lacks pairs among `groups` (or all), and of the other tool's reaction."""
    scheme = table.scheme
    if not (missing := table.missing_pairs(list(groups or scheme.main_groups))):
        return
    last = scheme.completed[-1]
    if inner := [pair for pair in missing if scheme.completes(pair)]:
        which = f"such as {scheme.pair_label(*inner[0])}"
        remedy = f"; the table {scheme.filled!r} has every pair among main groups 1 to {last}"
    else:
        outer = ", ".join(scheme.main_groups[n] for n in sorted({n for _, n in missing}))
        which, remedy = f"all with a main group above {last} ({outer})", ""
    warnings.warn(
        f"table {table.name!r} lacks {len(missing)} pairs, {which}: {consequence}{remedy}",
        UnifacWarning,
        stacklevel=_CALLER,
    )
