"""States that a user has measured: near them, the size of UNIFAC's own error is known."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from unifac.models.unifac import UnifacKernel
from unifac.schemes import Scheme
from unifac.support.arrays import Floats

Anchors: TypeAlias = dict[str, Floats]
"""By a binary's key, rows of T in K, x of the key's first molecule, and the share of error left."""

_T_REACH = 50.0
_X_REACH = 0.3


def binary_key(kernel: UnifacKernel, main_groups: Sequence[int]) -> tuple[str, int]:
    """A name for the molecules as UNIFAC sees them, in any order; and which one it names first."""
    molecules = [
        f"{volume:.4f}"
        + "".join(f" {m}:{q:.4f}" for m, q in zip(main_groups, areas, strict=True) if q)
        for volume, areas in zip(kernel.volume, kernel.area, strict=True)
    ]
    return " | ".join(sorted(molecules)), molecules.index(min(molecules))


def key_molecules(key: str, scheme: Scheme) -> tuple[Floats, Floats]:
    """The volumes (2,) and areas (2, scheme.size) that a `binary_key` names."""
    volume, area = np.zeros(2), np.zeros((2, scheme.size))
    for row, molecule in enumerate(key.split(" | ")):
        size, *groups = molecule.split()
        volume[row] = float(size)
        for m, _, q in (group.partition(":") for group in groups):
            area[row, scheme.position[int(m)]] = float(q)
    return volume, area


def share_left(anchors: Floats, T: Floats, x: Floats) -> Floats:
    """The share (S,) of UNIFAC's own error that remains at these states: 1 far from any anchor."""
    anchor_T, anchor_x, share = anchors.T
    distance = ((T[:, None] - anchor_T) / _T_REACH) ** 2 + ((x[:, None] - anchor_x) / _X_REACH) ** 2
    # Of the anchors nearby, the closest count most, and one that fits badly counts too.
    weight = np.exp(-4 * (distance - distance.min(axis=1, keepdims=True)))
    local = weight @ share / weight.sum(axis=1)
    return 1 - (1 - local) * np.exp(-distance.min(axis=1))
