"""Stan's inputs as typed records. Stan counts from 1, and flattens a matrix by column."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from unifac.support.arrays import Floats

Places: TypeAlias = NDArray[np.intp]


class Layered(NamedTuple):
    """A sparse matrix with no empty row, as Stan's `sparse_times` takes it."""

    depth: int
    layers: list[int]
    values: Floats
    columns: Places
    order: Places

    @classmethod
    def of(cls, values: Floats, rows: Places, columns: Places) -> Layered:
        """The matrix with these entries, whose rows and columns count from 0."""
        matrix = sparse.csr_array((values, (rows, columns)))
        lengths = np.diff(matrix.indptr)
        longest = np.argsort(-lengths, kind="stable")
        layers = [int((lengths > k).sum()) for k in range(lengths.max())]
        entries = np.concatenate([matrix.indptr[longest[:n]] + k for k, n in enumerate(layers)])
        values, columns = matrix.data[entries], matrix.indices[entries]
        return cls(len(layers), layers, values, columns + 1, np.argsort(longest) + 1)


def stan_data(record: Any) -> dict[str, Any]:
    """A record's fields by their names in Stan. Those of an inner record count as its own."""
    data: dict[str, Any] = {}
    for name, value in record._asdict().items():
        prefix = f"{name}_" if isinstance(value, Layered) else ""
        inner = stan_data(value) if hasattr(value, "_asdict") else {name: value}
        data |= {prefix + key: item for key, item in inner.items()}
    return data
