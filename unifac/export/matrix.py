"""A table as a matrix, which `load_table` reads back."""

import numpy as np

from unifac.errors import InputError
from unifac.export.common import warn_of_zeros
from unifac.tables import Table


def write_matrix(table: Table) -> str:
    """a_mn in K in row m and column n; a missing pair is an empty cell."""
    if table.scheme.coefficients != "a":
        raise InputError(f"a matrix holds a alone, and {table.scheme.title} has b and c; use csv")
    warn_of_zeros(table)
    known = ~np.isnan(table.full_a)
    # Beyond the completed groups, a row that holds only its diagonal says nothing.
    used = (known | known.T).sum(axis=1) > 1
    used[: table.scheme.size] = True
    numbers = table.scheme.numbers[used].tolist()
    lines = [["m\\n", *numbers]] + [
        [m, *("" if np.isnan(a) else a for a in row)]
        for m, row in zip(numbers, table.full_a[np.ix_(used, used)].tolist(), strict=True)
    ]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)
