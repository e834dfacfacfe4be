"""Each kind of measurement as equations in the coefficients of the correction.

The errors here set how the points of one system weigh against each other. How much a whole kind
weighs is learned, as a factor on all of them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.constants import gas_constant

from unifac.equilibrium.model import LnGamma
from unifac.models.correction import ln_gamma_basis
from unifac.models.vapor import Vapor
from unifac.support.arrays import Floats

_LEAST_DETECTED = 1e-4
_T_STEP = 1e-3
_GRID = 1.2 * np.sinh(np.linspace(-3, 3, 72))
"""ln(x1 / x2), finest where gaps close."""


class Linear(NamedTuple):
    """m equations near some coefficients (K,).

    `residual` (m,) is measured less predicted, and `slopes` (m, K) are the prediction's. Each
    equation has an error of its own, `scatter` (m,); each column of `shared` (m, Z) is one that
    a whole data set has in common. `point` (m,) says which point an equation comes from.
    """

    residual: Floats
    slopes: Floats
    scatter: Floats
    shared: Floats
    point: NDArray[np.intp]


Equations: TypeAlias = Callable[[Floats], Linear]


@dataclass(frozen=True, eq=False)
class System:
    """S points of one kind and one mixture, and the model of the groups for it.

    `values` has the columns of the points. Those by component (x, x_other, y, psat) are (S, n).
    """

    ln_gamma: LnGamma
    sizes: Floats
    vapor: Vapor
    values: Mapping[str, Floats]

    def at(self, T: Floats, x: Floats) -> tuple[Floats, Floats]:
        """The groups' ln gamma (S, n), and its slopes (S, n, K) by the coefficients."""
        return self.ln_gamma(T, x), ln_gamma_basis(self.sizes, T, x).reshape(*x.shape, -1)


def _fixed(linear: Linear) -> Equations:
    return lambda c: linear._replace(residual=linear.residual - linear.slopes @ c)


def _level_and_slope(T: Floats, level: Floats, slope: float) -> Floats:
    return np.column_stack([level, slope * (T - T.mean()) / 50])


def _carried_over(x: Floats, excess: Floats) -> Floats:
    """The error in ln x of a trace whose ln activity the groups find too high by `excess`.

    Droplets of the other liquid easily add a few thousandths to a sample, and never take any away.
    """
    return np.asarray(3 * np.maximum(excess - 0.7, 0) / (1 + (x / 0.015) ** 4))


def gamma_inf(system: System) -> Equations:
    """ln gamma of the component that is absent."""
    T, x, measured = system.values["T_K"], system.values["x"], np.log(system.values["gamma_inf"])
    base, slopes = (values[x == 0] for values in system.at(T, x))
    size = np.full(len(T), np.hypot(1, np.median(measured) / 4))
    shared = _level_and_slope(T, 0.04 * size, 0.04 * size[0])
    return _fixed(Linear(measured - base, slopes, 0.015 * size, shared, np.arange(len(T))))


def solubility(system: System) -> Equations:
    """ln gamma of the solid's component, from ln(x gamma) = Hfus (1 / Tm - 1 / T) / R."""
    values = system.values
    T, x, solid = values["T_K"], values["x"], values["solute"] > 0
    ideal = values["Hfus_J_mol"] / gas_constant * (1 / values["Tm_K"] - 1 / T)
    base, slopes = (part[solid] for part in system.at(T, x))
    # The equation's own errors, from Hfus and the heat capacity, grow with the undercooling.
    shared = np.column_stack([_level_and_slope(T, np.full(len(T), 0.05), 0.1), 0.04 * ideal])
    residual = ideal - np.log(x[solid]) - base
    return _fixed(Linear(residual, slopes, np.full(len(T), 0.03), shared, np.arange(len(T))))


def excess_enthalpy(system: System) -> Equations:
    """hE / RT = -T d(gE / RT) / dT."""
    T, x = system.values["T_K"], system.values["x"]
    colder, warmer = (system.at(T * (1 + side * _T_STEP), x) for side in (-1, 1))
    base = np.vecdot(x, colder[0] - warmer[0]) / (2 * _T_STEP)
    slopes = np.einsum("sn,snk->sk", x, colder[1] - warmer[1]) / (2 * _T_STEP)
    measured, middle = system.values["hE_J_mol"] / (gas_constant * T), 4 * x.prod(axis=1)
    size = np.hypot(0.2, np.median(np.abs(measured)))
    shapes = np.column_stack([middle, middle * (x[:, 0] - x[:, 1]), middle * (T - T.mean()) / 50])
    scatter = np.full(len(T), 0.03 * size)
    return _fixed(Linear(measured - base, slopes, scatter, 0.05 * size * shapes, np.arange(len(T))))


def tie_lines(system: System) -> Equations:
    """Equal activities in both liquids, of each component that was detected in both."""
    T, one, other = (system.values[name] for name in ("T_K", "x", "x_other"))
    point, component = found = np.nonzero(np.minimum(one, other) >= _LEAST_DETECTED)
    (base, slopes), (other_base, other_slopes) = system.at(T, one), system.at(T, other)
    residual = np.log(other[found] / one[found]) + (other_base - base)[found]
    analysis = np.hypot(0.001 / one[found], 0.001 / other[found]).clip(max=1.5)
    own = component[:, None] == np.arange(one.shape[1])
    shared = np.hstack([own * 0.05 * np.abs(one - other).max(axis=1)[point, None], own * 0.7])
    shared[:, one.shape[1] :] *= analysis[:, None]
    scarcer = np.minimum(one, other)[found]
    dirt = _carried_over(scarcer, np.where(other[found] < one[found], residual, -residual))
    shared, scatter = (
        np.hstack([shared, own * dirt[:, None]]),
        np.hypot(0.1, np.hypot(analysis, dirt)),
    )
    return _fixed(Linear(residual, (slopes - other_slopes)[found], scatter, shared, point))


def bubble_points(system: System) -> Equations:
    """ln p, and ln(y1 / y2) where y is known. Each vapour pressure may be off."""
    T, x, p, y, psat = (system.values[name] for name in ("T_K", "x", "p_Pa", "y", "psat"))
    base, basis = system.at(T, x)
    with np.errstate(divide="ignore"):
        ln_x, ln_psat = np.log(x), np.log(psat)
    with_y = np.flatnonzero((y[:, :2] > 0).all(axis=1))
    measured = np.r_[np.log(p), np.log(y[with_y, 0] / y[with_y, 1])]
    point = np.r_[np.arange(len(T)), with_y]
    scatter = np.r_[np.hypot(0.008, 40 / p), np.hypot(0.04, 0.004 / y[with_y, :2].prod(axis=1))]
    # A volatile trace is hard to analyse, and the ideal gas fails as the pressure rises.
    psat_error = np.hypot(0.012, np.hypot(30 / psat, psat / 3e7)).clip(max=0.2).mean(axis=0)
    middle, drift = (1 - x) ** 2, (T - T.mean())[:, None] / 50

    def linearised(c: Floats) -> Linear:
        ln_p, vapour = system.vapor.over(T, ln_x + base + basis @ c, ln_psat)
        by_p = vapour / system.vapor.compressibility(T, np.exp(ln_p), vapour)[:, None]
        by_y = np.broadcast_to(np.eye(x.shape[1])[0] - np.eye(x.shape[1])[1], y[with_y].shape)
        weights = np.r_[by_p, by_y]
        predicted = np.r_[ln_p, np.log(vapour[with_y, 0] / vapour[with_y, 1])]
        shared = [psat_error, 0.7 * psat_error * drift[point], 0.04 * middle[point]]
        of_y = np.r_[np.zeros(len(T)), np.full(len(with_y), 0.03)]
        return Linear(
            measured - predicted,
            np.einsum("mn,mnk->mk", weights, basis[point]),
            scatter,
            np.column_stack([*(weights * error for error in shared), of_y]),
            point,
        )

    return linearised


def _fractions(u: Floats) -> Floats:
    return 1 / (1 + np.exp(np.stack([-u, u], axis=-1)))


def saturated_liquids(system: System) -> Equations:
    """A saturated liquid's tangent to the Gibbs energy touches it again, and nowhere cuts it.

    So the least of the tangent plane distance, over its value in an ideal liquid, is zero. That
    needs no second liquid to be measured, and is smooth through the consolute point.
    """
    given = system.values
    point = np.r_[np.arange(len(given["x"])), np.flatnonzero(given["x_other"][:, 0] > 0)]
    T, x = given["T_K"][point], np.r_[given["x"], given["x_other"][point[len(given["x"]) :]]]
    x = x.clip(1e-14)
    trial, each = _fractions(_GRID), np.arange(len(T))
    base, basis = system.at(T, x)
    far_base, far_basis = system.at(np.repeat(T, len(trial)), np.tile(trial, (len(T), 1)))
    ideal = np.vecdot(trial, np.log(trial / x[:, None]))
    apart = np.abs(_GRID - np.log(x[:, :1] / x[:, 1:]))
    ideal[apart < 0.05] = np.nan
    start = 1 + np.vecdot(trial, far_base.reshape(len(T), -1, 2) - base[:, None]) / ideal
    moved = far_basis.reshape(len(T), len(trial), 2, -1) - basis[:, None]
    slopes = np.einsum("gn,sgnk->sgk", trial, moved) / ideal[..., None]
    # What an error of 1 in ln(x1 / x2) does, with the stiffness of a regular solution.
    per_error = apart**2 / (apart**2 + 20) * np.abs(trial[:, 0] - x[:, :1]) / ideal
    trace = x.min(axis=1)
    dirt = _carried_over(trace, np.log(trace) + base[each, x.argmin(axis=1)])
    traces = np.hypot(np.hypot(0.08, 0.02 * np.log(trace)), 2 * dirt)

    def linearised(c: Floats) -> Linear:
        distance = start + slopes @ c
        touching = each, np.nanargmin(distance, axis=1)
        error = traces * per_error[touching]
        rich = x[:, 0] > trial[touching[1], 0]
        shared = np.column_stack([error * rich, error * ~rich, np.full(len(T), 0.004)])
        return Linear(-distance[touching], slopes[touching], np.hypot(error, 0.006), shared, point)

    return linearised


def stiffness(ln_gamma: LnGamma, sizes: Floats, T: Floats) -> tuple[Floats, Floats]:
    """d ln(a1 / a2) / d ln(x1 / x2) of a binary's groups (T, grid), and its slopes (T, grid, K).

    It is 1 in an ideal liquid, and negative where a liquid is unstable.
    """
    u = _GRID[np.abs(_GRID) < 5]
    states = np.repeat(T, len(u)), np.tile(_fractions(u), (len(T), 1))
    both = np.dstack([ln_gamma(*states), ln_gamma_basis(sizes, *states)[:, :, 0]])
    potential = (both[:, 0] - both[:, 1]).reshape(len(T), len(u), -1)
    change = np.diff(potential, axis=1) / np.diff(u)[:, None]
    return 1 + change[..., 0], change[..., 1:]


class Kind(NamedTuple):
    """How to write a kind's equations, how many points to keep, and how many rounds to take."""

    equations: Callable[[System], Equations]
    points: int
    rounds: int


KINDS = {
    "gamma_inf": Kind(gamma_inf, 40, 3),
    "vle": Kind(bubble_points, 90, 4),
    "lle": Kind(saturated_liquids, 40, 12),
    "excess_enthalpy": Kind(excess_enthalpy, 60, 3),
    "solubility": Kind(solubility, 30, 3),
    "lle_ternary": Kind(tie_lines, 36, 3),
    "vle_ternary": Kind(bubble_points, 90, 4),
}
