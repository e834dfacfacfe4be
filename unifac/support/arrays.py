"""Checks that turn users' numbers into arrays, so that bad input never becomes a NaN."""

from collections.abc import Iterator
from math import prod
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from unifac.errors import InputError

Floats: TypeAlias = NDArray[np.float64]

SUM_TOLERANCE = 1e-6

_SUMS_AT_ONCE = 1 << 15


def as_floats(values: ArrayLike, what: str) -> Floats:
    """`values` as real numbers; `what` names them in the error."""
    try:
        # NumPy would turn None into NaN, and drop an imaginary part or a mask.
        if values is None or np.iscomplexobj(values) or _has_masked_values(values):
            raise TypeError
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be a real number or a regular array of them") from None


def _has_masked_values(values: object) -> bool:
    return isinstance(values, np.ndarray) and bool(np.any(getattr(values, "mask", False)))


def as_positive(values: ArrayLike, what: str, unit: str) -> Floats:
    """`values` as finite numbers above zero."""
    array = as_floats(values, what)
    # A NaN fails both comparisons.
    if array.size and not (array.min() > 0 and array.max() < np.inf):
        bad = array[~((array > 0) & np.isfinite(array))].flat[0]
        raise InputError(f"{what} must be finite and above 0 {unit}, not {bad:g}")
    return array


def as_fractions(values: ArrayLike, count: int, what: str = "mole fractions") -> Floats:
    """`values` as fractions of shape (..., count), non-negative and summing to one."""
    x = as_floats(values, what)
    if x.ndim == 0 or x.shape[-1] != count:
        raise InputError(
            f"{what} need one value for each of the {count} components on their last axis; "
            f"got shape {x.shape}"
        )
    if x.size == 0:
        return x
    if not x.min() >= 0:
        raise InputError(f"{what} must not be negative or NaN; got {x.min():g}")
    for _, rows in blocks(x, x.shape[:-1], _SUMS_AT_ONCE):
        total = rows @ np.ones(count)
        for extreme in (total.min(), total.max()):
            if abs(extreme - 1) > SUM_TOLERANCE:
                raise InputError(f"{what} must sum to 1, not {extreme:.9g}")
    return x


def blocks(values: Floats, shape: tuple[int, ...], size: int) -> Iterator[tuple[slice, Floats]]:
    """`values` (..., n), broadcast to states of this shape, as rows (at most `size`, n).

    Each block comes with its place among the flattened states. The whole is never copied.
    """
    count, states = values.shape[-1], prod(shape)
    if values.shape[:-1] != shape:
        values = np.broadcast_to(values, (*shape, count))
    at_once = states <= size or len(shape) == 1 or values.flags.c_contiguous
    rows = values.reshape(states, count) if at_once else None
    for start in range(0, states, size):
        place = slice(start, min(start + size, states))
        if rows is None:
            yield place, values[np.unravel_index(np.arange(start, place.stop), shape)]
        else:
            yield place, rows[place]


def state_shape(condition: Floats, x: Floats, what: str = "T") -> tuple[int, ...]:
    """The shape to which a condition (...) and compositions (..., n) broadcast."""
    try:
        return np.broadcast_shapes(condition.shape, x.shape[:-1])
    except ValueError:
        raise InputError(
            f"{what} of shape {condition.shape} does not match compositions of shape {x.shape}"
        ) from None


def as_level(level: float) -> float:
    """The probability that an interval should hold."""
    value = as_floats(level, "level")
    if value.ndim or not 0 < value < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.9; got {level}")
    return float(value)
