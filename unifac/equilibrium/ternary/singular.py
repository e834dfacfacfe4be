"""The singular points of a ternary: its pure liquids and azeotropes, each a node or a saddle."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from unifac.compounds import Compound
from unifac.equilibrium.cautions import warn_of_pressure
from unifac.equilibrium.diagram import Azeotrope, binary_azeotropes, check_boiling_range
from unifac.equilibrium.model import ActivityModel
from unifac.equilibrium.raoult import Raoult, States, joined
from unifac.equilibrium.result import Bounds, Scatter, model_count
from unifac.equilibrium.ternary.edge import Edge
from unifac.equilibrium.ternary.surface import BoilingSurface, Stability
from unifac.equilibrium.vle import Unknown
from unifac.errors import UnifacWarning
from unifac.support.arrays import Floats, as_level

_MESHES = (20, 60)
"""The second is tried if the points of the first break the topological rule."""

_COARSE_MESH = 8


@dataclass(frozen=True, eq=False, repr=False)
class _OnEdge(Azeotrope):
    _binary: Azeotrope

    def interval(self, level: float = 0.9) -> dict[str, Bounds]:
        bounds, corners = self._binary.interval(level), np.eye(3)[self.x > 0]
        return bounds | {"x": (bounds["x"][0] @ corners, bounds["x"][1] @ corners)}

    def probability(self) -> float:
        return self._binary.probability()


@dataclass(frozen=True, eq=False, repr=False)
class _Inside(Azeotrope):
    _surface: BoilingSurface
    _state: States
    _scatters: dict[int, Scatter[States | None]] = field(default_factory=dict, init=False)

    def interval(self, level: float = 0.9) -> dict[str, Bounds]:
        """(low, high) of "x" and of "T" or "p", among the plausible models that have it."""
        level, scatter = as_level(level), self._scatter(level)
        states = joined([state for state in scatter.solutions if state] or [self._state])
        bounds = {}
        for name in self._surface.unknown, "x":
            values = getattr(states, name)
            bounds[name] = Scatter(list(values), len(values)).bounds(
                np.asarray, getattr(self, name), level
            )
        return bounds

    def probability(self) -> float:
        return self._scatter(0.9).share(bool)

    def _scatter(self, level: float) -> Scatter[States | None]:
        if (count := model_count(level)) not in self._scatters:
            self._scatters[count] = Scatter.of(self.mixture, self._alike, count)
        return self._scatters[count]

    def _alike(self, model: ActivityModel) -> States | None:
        """Another model's azeotrope of this kind: near this one, or else on a coarse mesh."""
        raoult = self._surface.raoult.with_liquid(model)
        surface = replace(self._surface, raoult=raoult, divisions=_COARSE_MESH)
        near = surface.azeotrope_near(self._state)
        found = [near] if near else surface.azeotropes()
        return next((s for s in found if surface.stability(s.x[0], s) == self.stability), None)


@dataclass(frozen=True)
class SingularPoints:
    """Where residue curves start, end and turn: the three pure liquids, and then the azeotropes."""

    surface: BoilingSurface
    pure: States
    azeotropes: list[Azeotrope]

    @staticmethod
    def of(mix: ActivityModel, unknown: Unknown, given: float, vapor: str) -> SingularPoints:
        """Those of a ternary at the `given` pressure, or temperature if `unknown` is "p"."""
        raoult = Raoult.of(mix, vapor)
        if unknown == "p":
            raoult.check(np.array([given]), np.ones((1, 3)))
        surface = BoilingSurface(raoult, unknown, given, _MESHES[0])
        pure, on_edges = surface.stable(np.eye(3)), _on_edges(mix, surface, vapor)
        for divisions in _MESHES:
            surface = replace(surface, divisions=divisions)
            inside = [_inside(mix, surface, state) for state in surface.azeotropes()]
            points = SingularPoints(surface, pure, on_edges + sorted(inside, key=lambda a: a.x[0]))
            if points.obey_rule:
                break
        else:
            warnings.warn(
                "the azeotropes found break the topological rule, so one may be missing; it would "
                "lie within a trace of an edge, or between liquids that boil all but alike",
                UnifacWarning,
                stacklevel=3,
            )
        # The mesh only comes close to the edges.
        scan = surface.scan._replace(x=surface.scan.x.round(6))
        if unknown == "T":
            check_boiling_range(raoult, scan)
        warn_of_pressure(vapor, scan.p)
        return points

    @cached_property
    def x(self) -> Floats:
        """Their compositions (N, 3)."""
        return np.vstack([self.pure.x, *(found.x for found in self.azeotropes)])

    @cached_property
    def stability(self) -> list[Stability | None]:
        """The kind of each."""
        pure = map(self.surface.stability, self.pure.x)
        return [*pure, *(found.stability for found in self.azeotropes)]

    @property
    def obey_rule(self) -> bool:
        """Whether 2 (N3 - S3) + (N2 - S2) + N1 = 2 (Zharov and Serafimov).

        N counts the nodes and S the saddles that have so many components.
        """
        saddle = np.array([kind == "saddle" for kind in self.stability])
        count = (self.x > 0).sum(axis=1)
        return bool(np.where(saddle, 1 - count, np.maximum(count - 1, 1)).sum() == 2)


def _on_edges(mix: ActivityModel, surface: BoilingSurface, vapor: str) -> list[Azeotrope]:
    compounds: Sequence[Compound] = getattr(mix, "compounds", ())
    found: list[Azeotrope] = []
    for pair in combinations(range(3), 2):
        corners = np.eye(3)[list(pair)]
        edge = Edge(mix, [compounds[index] for index in pair], corners)
        for binary in binary_azeotropes(edge, surface.unknown, surface.given, vapor):
            x = binary.x @ corners
            state = binary.T, binary.p, x, binary.phases @ corners, binary.fractions
            kind = binary.minimum_boiling, surface.stability(x)
            found.append(_OnEdge(mix, *state, *kind, binary))
    return found


def _inside(mix: ActivityModel, surface: BoilingSurface, state: States) -> Azeotrope:
    T, p, x, _, phases, fractions = (values[0] for values in state)
    stability = surface.stability(x, state)
    kind = stability == "unstable node", stability
    return _Inside(mix, T, p, x, phases, fractions, *kind, surface, state)
