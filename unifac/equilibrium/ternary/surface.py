"""The bubble points all over a triangle, and where among them the vapour equals the liquid."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from unifac.equilibrium.diagram import Stability as Stability
from unifac.equilibrium.medium import lattice
from unifac.equilibrium.raoult import States
from unifac.equilibrium.vle import Boiling
from unifac.support.arrays import Floats
from unifac.support.newton import ln_fractions, ln_sum

TRACE = 1e-30
"""A mole fraction at which even an oil in water is infinitely dilute."""

_KINDS: tuple[Stability, ...] = ("stable node", "saddle", "unstable node")
_CELL_MARGIN = 0.25
"""How far outside a cell a zero may seem to lie, since the surface bends within it."""


@cache
def mesh(divisions: int) -> tuple[Floats, NDArray[np.intp]]:
    """Compositions (P, 3), closest near the edges, and the corners (C, 3) of the cells between."""
    steps = np.rint(lattice(3, divisions) * divisions).astype(int)
    row = {tuple(point): index for index, point in enumerate(steps)}
    unit = np.eye(3, dtype=int)
    cells = (
        [row.get(tuple(point + shift), -1) for shift in sign * (unit - unit[0])]
        for point in steps
        for sign in (1, -1)
    )
    x = np.maximum((steps / divisions) ** 1.5, 1e-9)
    return x / x.sum(axis=1, keepdims=True), np.array([c for c in cells if min(c) >= 0])


def ln_volatilities(states: States) -> Floats:
    """ln(y / x) (S, 3)."""
    return ln_fractions(states.y) - ln_fractions(states.x)


@dataclass(frozen=True)
class BoilingSurface(Boiling):
    """The stable bubble points of a ternary, on a mesh with this many `divisions` along an edge."""

    divisions: int

    @cached_property
    def scan(self) -> States:
        """The bubble points of the mesh."""
        return self.stable(mesh(self.divisions)[0])

    def azeotropes(self) -> list[States]:
        """Those with all three components. Each is sought from the cells that seem to hold one."""
        x, cells = mesh(self.divisions)
        ln_alpha = np.diff(ln_volatilities(self.scan))[cells]
        # The corners' weights at which both relative volatilities are one, by Cramer's rule.
        ahead, behind = np.roll(ln_alpha, -1, axis=1), np.roll(ln_alpha, 1, axis=1)
        areas = ahead[..., 0] * behind[..., 1] - ahead[..., 1] * behind[..., 0]
        total = areas.sum(axis=1, keepdims=True)
        weights = areas / np.where(np.abs(total) > 1e-14, total, np.nan)
        near = np.flatnonzero(weights.min(axis=1) > -_CELL_MARGIN)
        near = near[np.argsort(-weights[near].min(axis=1))]
        weights = np.maximum(weights[near], 0.01)
        seeds = np.einsum("ck,ckn->cn", weights / weights.sum(axis=1)[:, None], x[cells[near]])
        starts = self.stable(seeds)
        found: list[States] = []
        for row in range(len(seeds)):
            state = self.azeotrope_near(starts.take(np.array([row])))
            if state and all(np.abs(state.x - other.x).max() > 1e-5 for other in found):
                found.append(state)
        return found

    def azeotrope_near(self, start: States) -> States | None:
        """The azeotrope that Powell's method reaches from one state, if it is stable."""
        for _ in range(3):
            if (x := self._solved(start)) is None:
                return None
            # The stable state there may have other liquids than were assumed.
            start = self.stable(x[None], start)
            if np.abs(ln_volatilities(start)).max() < 1e-6:
                return start
        return None

    @np.errstate(all="ignore")
    def _solved(self, start: States) -> Floats | None:
        """x (3,) of a vapour that is in equilibrium with as many liquids, and is their mean."""
        from scipy.optimize import root

        present = start.fractions[0] > 0
        count, T, ln_p = present.sum(), start.T, np.log(start.p)

        def unpacked(unknowns: Floats) -> tuple[Floats, Floats]:
            ln_x = np.c_[unknowns[1 : 1 + 2 * count].reshape(count, 2), np.zeros(count)]
            shares = unknowns[1 + 2 * count :]
            return ln_x - ln_sum(ln_x), np.r_[shares, 1 - shares.sum()]

        def residuals(unknowns: Floats) -> Floats:
            ln_x, shares = unpacked(unknowns)
            at = T * np.exp(0.1 * np.tanh(unknowns[0] - 1)) if self.unknown == "T" else T
            ln_a = ln_x + self.raoult.ln_gamma(at, np.exp(ln_x))
            found, y = self.raoult.over(at, ln_a[:1])
            pressure = found - ln_p if self.unknown == "T" else unknowns[:1] - 1
            excess = shares @ np.exp(ln_x) / y[0]
            return np.r_[pressure, np.diff(ln_a, axis=0).ravel(), np.diff(excess)]

        ln_x = ln_fractions(start.phases[0, present])
        first = np.r_[1, (ln_x[:, :2] - ln_x[:, 2:]).ravel(), start.fractions[0, present][:-1]]
        found = root(residuals, first, tol=1e-12, options={"factor": 1, "maxfev": 300})
        ln_x, shares = unpacked(found.x)
        x = shares @ np.exp(ln_x)
        return x if np.abs(found.fun).max() < 1e-8 and x.min() > 1e-7 else None

    def directions(self, x: Floats, state: States | None = None) -> tuple[Floats, Floats]:
        """How fast (2,) and in which ways (2, 3) residue curves leave a singular point x (3,).

        They are the eigenvalues and eigenvectors of the Jacobian of x - y. Towards an absent
        component the rate is 1 - y / x, and the way leads straight to its corner.
        """
        present, absent = np.flatnonzero(x > 0), np.flatnonzero(x == 0)
        unit, centre = np.eye(3), np.maximum(x, TRACE)
        others = np.setdiff1d(present, x.argmax())
        moves = 1e-4 * x[others, None] * (unit[others] - unit[x.argmax()])
        around = np.vstack([centre, centre + moves, centre - moves])
        states = self.stable(around, state and state.take(np.zeros(len(around), dtype=np.intp)))
        ahead, behind = np.split((states.x - states.y)[1:, others], 2)
        rates, ways = np.linalg.eig((ahead - behind).T / (2e-4 * x[others]))
        within = ways.real.T @ (unit[others] - unit[x.argmax()])
        across = 1 - states.y[0, absent] / TRACE
        return np.r_[rates.real, across], np.vstack([within, unit[absent] - x])

    def stability(self, x: Floats, state: States | None = None) -> Stability:
        """The kind of the singular point x (3,), whose `state` only saves time."""
        return _KINDS[(self.directions(x, state)[0] > 0).sum()]
