"""The regions of a triangle that have two or three liquids, traced tie line by tie line."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from unifac.equilibrium.lle import split_feeds
from unifac.equilibrium.model import ActivityModel, ln_gamma_of, one_value, require_ternary
from unifac.equilibrium.ternary.surface import mesh
from unifac.errors import ConvergenceError
from unifac.support.arrays import Floats

Split: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]
"""From feeds (S, 3) to their liquids (S, k, 3) and the liquids' fractions (S, k)."""

_STRIDES = 0.035 / 2.5 ** np.arange(10)
_LONGEST_MOVE = 0.04
"""Of either end, from one tie line to the next."""

_ALMOST_PLAIT = 0.03
"""A tie line this short is the last: the stability test cannot tell much shorter ones apart."""

_MOST_TIE_LINES = 500


class Region(NamedTuple):
    """Neighbouring `tie_lines` (m, 2, 3) in order, and the `plait_points` (0 to 2, 3) at the ends.

    A plait point is itself among the tie lines, as one without length.
    """

    tie_lines: Floats
    plait_points: Floats

    @property
    def binodal(self) -> Floats:
        """The outline (2 m, 3): along one end of the tie lines, and back along the other."""
        return np.vstack([self.tie_lines[:, 0], self.tie_lines[::-1, 1]])


@dataclass(frozen=True)
class LiquidMap:
    """The `regions` of two liquids, and the corners (3, 3) of each region of `three_liquids`."""

    regions: list[Region]
    three_liquids: list[Floats]

    @property
    def plait_points(self) -> Floats:
        """The compositions (P, 3) at which two liquids become one."""
        return np.vstack([np.empty((0, 3)), *(region.plait_points for region in self.regions)])

    def to_dict(self) -> dict[str, object]:
        """The arrays by name, with the tie lines of each region apart."""
        lines = [region.tie_lines for region in self.regions]
        return {
            "tie_lines": lines,
            "plait_points": self.plait_points,
            "three_liquids": self.three_liquids,
        }

    @staticmethod
    def traced(split: Split, phases: Floats, fractions: Floats) -> "LiquidMap":
        """Every region that holds one of these states, which `split` has solved."""
        found = [liquids[share > 0] for liquids, share in zip(phases, fractions, strict=True)]
        triangles = [liquids for liquids in found if len(liquids) == 3]
        seeds = [liquids for liquids in found if len(liquids) == 2]
        regions = []
        while seeds:
            seed = seeds.pop(int(np.argmax([_length(line) for line in seeds])))
            before, after = (_march(split, line, triangles) for line in (seed[::-1], seed))
            lines = np.array([*(line[::-1] for line in before[::-1]), seed, *after])
            ends = lines[[0, -1]]
            regions.append(Region(lines, ends[(ends[:, 0] == ends[:, 1]).all(axis=1), 0]))
            both_ways = np.vstack([lines, lines[:, ::-1]])
            seeds = [
                s for s in seeds if np.abs(both_ways - s).max(axis=(1, 2)).min() > _LONGEST_MOVE
            ]
        distinct = {tuple(np.sort(corners, axis=0).round(4).flat): corners for corners in triangles}
        return LiquidMap(regions, list(distinct.values()))


def liquid_map(mix: ActivityModel, T: float) -> LiquidMap:
    """Where a ternary splits at T in K: its binodals, tie lines and plait points."""
    ln_gamma, T = ln_gamma_of(mix), one_value(T, "T", "K")
    require_ternary(mix, "a map of the liquids")

    def split(z: Floats) -> tuple[Floats, Floats]:
        return split_feeds(ln_gamma, np.full(len(z), T), z)

    return LiquidMap.traced(split, *split(mesh(20)[0]))


def _length(line: Floats) -> float:
    return float(np.abs(line[0] - line[1]).max())


def _march(split: Split, line: Floats, triangles: list[Floats]) -> list[Floats]:
    """The tie lines to the left of this one, up to an edge, a plait point or three liquids."""
    lines = [line]
    while len(lines) < _MOST_TIE_LINES:
        line = lines[-1]
        normal = np.cross(np.ones(3), line[1] - line[0])
        feeds = np.maximum(line.mean(axis=0) + np.outer(_STRIDES, normal / np.abs(normal).max()), 0)
        phases, fractions = split(feeds / feeds.sum(axis=1, keepdims=True))
        beyond = None
        for feed, liquids, shares in zip(feeds, phases, fractions, strict=True):
            liquids = liquids[shares > 0]
            ends = np.abs(line[:, None] - liquids).max(axis=2).argmin(axis=1)
            if len(liquids) == 2:
                ends = np.array(
                    [0, 1] if np.diff(liquids, axis=0)[0] @ (line[1] - line[0]) > 0 else [1, 0]
                )
            if len(liquids) < 2 or np.abs(liquids[ends] - line).max() > _LONGEST_MOVE:
                continue
            lines.append(beyond := liquids[ends])
            if len(liquids) == 3:
                triangles.append(liquids)
            if len(liquids) == 3 or feed.min() == 0:
                return lines[1:]
            break
        if beyond is None or _length(beyond) < min(_ALMOST_PLAIT, _length(line)):
            return lines[1:] + _plait_point(lines[-2:])
    raise ConvergenceError("the tie lines of this ternary lead to no edge or plait point")


def _plait_point(last: list[Floats]) -> list[Floats]:
    """Close to it, the middle of a tie line is linear in the square of its length."""
    far, near = (_length(line) ** 2 for line in (last[0], last[-1]))
    if near >= min(far, (3 * _ALMOST_PLAIT) ** 2):
        return []
    middle = (far * last[-1].mean(axis=0) - near * last[0].mean(axis=0)) / (far - near)
    return [np.array([middle, middle])]
