"""The stable liquids of a feed with ions, by the solver of `unifac.equilibrium`.

Ions move one by one, so several salts can divide unequally, while each liquid stays neutral.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from unifac.electrolytes.system import MAX_MOLALITY, System
from unifac.equilibrium.medium import Medium
from unifac.equilibrium.phases import Feeds, Phases, stable_phases
from unifac.errors import ConvergenceError, InputError
from unifac.support import newton
from unifac.support.arrays import Floats

_ABSENT = 1e-40
_SMALLEST = 1e-110
"""Below this mole fraction, Henry's law carries on."""

_STIFFNESS = 1e6
"""The curvature against charging a liquid, which keeps Newton's steps all but neutral."""

_LN_INVOLATILE = 300.0
_IONS_PER_WATER = (0.15, 0.6, 2.5, 7.0)
_MELT_MOLALITIES = MAX_MOLALITY * np.array([0.06, 0.12, 0.25, 0.45, 0.7, 0.98])


class DrySaltError(InputError, ConvergenceError):
    """A salt separates with next to no solvent. The feed is at fault, and no split converges."""


@dataclass(frozen=True)
class Electrolyte(Medium):
    """AIOMFAC at one temperature, on the scale of mole fractions of the conserved species."""

    system: System
    T: Floats
    tolerance = 1e-9

    @staticmethod
    def of(system: System, T: Floats) -> "Electrolyte":
        """The liquid of this system at T () in K."""

        def ln_gamma(same_T: Floats, x: Floats) -> Floats:
            x = np.maximum(x, np.full_like(same_T, _SMALLEST)[..., None])
            in_range = system.in_range(x)[..., None]
            values = system.ln_activity(T, np.where(in_range, x, np.eye(x.shape[-1])[0] + 1e-3))
            return np.where(in_range, values - np.log(x), np.nan)

        return Electrolyte(ln_gamma, system, T)

    def comparable(self, ln_a: Floats) -> Floats:
        """Without the part that an electric potential between the liquids takes up."""
        charge = self.system.charge
        return ln_a - (ln_a @ charge)[..., None] * charge / max(charge @ charge, 1)

    def feasible(self, ln_n: Floats, ln_z: Floats | None = None) -> Floats:
        """Neutral liquids, by Newton's method on their electric potentials; NaN if it fails."""
        first, slots = len(self.system.neutrals), np.eye(ln_n.shape[1])
        charge, ln_n = self.system.charge[first:], ln_n.copy()
        if not charge.size:
            return ln_n
        ions, idle = ln_n[..., first:], ~np.isfinite(ln_n[..., -1])
        if ln_z is not None:
            # The ions are conserved, so the saltiest liquid is neutral once the others are.
            idle |= slots[ions.max(axis=2).argmax(axis=1)] > 0
        for _ in range(50):
            if ln_z is not None:
                ions += ln_z[:, None, first:] - newton.ln_sum(ions, axis=1)
            sides = ions + np.log(np.maximum([charge, -charge], 0))[:, None, None]
            totals = newton.ln_sum(sides)
            error = np.where(idle, 0, (totals[0] - totals[1])[..., 0])
            if not (charged := np.abs(error).max(axis=1) > 1e-12).any():
                break
            weights = np.exp(sides - totals).sum(axis=0) * np.abs(charge)
            jacobian = slots * weights.sum(axis=2, keepdims=True) * (1 + 1e-12)
            if ln_z is not None:
                jacobian -= weights @ np.exp(ions - ln_z[:, None, first:]).mT
            jacobian = np.where(idle[..., None] | idle[:, None], slots, jacobian)
            step = np.linalg.solve(jacobian, error[..., None])
            ions -= charge * (step if ln_z is None else step.clip(-5, 5))
        return np.where(charged[:, None, None], np.nan, ln_n)

    def slopes(self, T: Floats, ln_x: Floats, ln_gamma: Floats) -> Floats:
        """As for molecules, but exact for traces of ions."""
        x = np.maximum(np.exp(ln_x), _SMALLEST)
        slopes = np.nan_to_num(self.system.ln_activity_slopes(self.T, x), posinf=0, neginf=0)
        return newton.consistent(slopes - np.eye(x.shape[-1]) + x[..., None, :], x)

    def stiffness(self, ln_x: Floats) -> Floats | float:
        """The slopes (..., n, n) of a penalty on the square of the net charge."""
        charge = self.system.charge
        if not charge.any():
            return 0.0
        ln_share = ln_x + np.log(charge**2)
        per_charge = np.exp(ln_share - newton.ln_sum(ln_share)) / np.where(charge, charge, 1)
        return newton.consistent(
            _STIFFNESS * charge[:, None] * per_charge[..., None, :], np.exp(ln_x)
        )

    def starts(self, T: Floats, plane: Floats) -> Floats:
        """ln x (S, tries, n): each solvent nearly pure and with water, brines, and melts.

        Whatever a start lacks enters at its solubility there, within reason.
        """
        count, neutrals = plane.shape[1], len(self.system.neutrals)
        pure = np.eye(count)[:neutrals]
        organic = [*pure[1:], *([pure[1:].mean(axis=0)] if neutrals > 2 else [])]
        solvents = [(1 - wet) * x + wet * pure[0] for x, wet in product(organic, (0, 0.5, 0.85))]
        points = np.maximum([pure[0], *solvents], 1e-10)
        dissolved = plane[:, None] - self.ln_gamma(self.T, points)
        ln_x = np.where(points > 1e-10, np.log(points), np.minimum(dissolved, np.log(0.02)))
        if not self.system.ions:
            return ln_x
        # The plane fixes only neutral combinations of ions, so balance the charge before capping.
        ln_ions = self.feasible(dissolved[:, :1])[..., neutrals:]
        ln_ions -= newton.ln_sum(ln_ions)
        ln_x[..., neutrals:] = ln_ions + np.log(0.01)
        brines = ln_x[:, :1].repeat(len(_IONS_PER_WATER), axis=1)
        brines[..., neutrals:] = ln_ions + np.log(_IONS_PER_WATER)[:, None]
        brines[..., 1:neutrals] = np.minimum(brines[..., 1:neutrals], np.log(1e-4))
        return np.concatenate([ln_x, brines, self._melts(plane)], axis=1)

    def at_limit(self, ln_x: Floats) -> NDArray[np.bool_]:
        """Where (...) a liquid is all but a molten salt."""
        return np.isfinite(ln_x).all(axis=-1) & ~self.system.in_range(
            np.exp(ln_x), MAX_MOLALITY / 2
        )

    def failure(self, T: float, ln_x: Floats) -> Exception:
        """Names the salt, if the search ended because one runs out of solvent."""
        if not (dry := self.at_limit(ln_x)).any():
            return super().failure(T, ln_x)
        species, ln_melt = self.system.conserved, ln_x[dry][0]
        cation, anion = (
            species[np.where(sign * self.system.charge > 0, ln_melt, -np.inf).argmax()]
            for sign in (1, -1)
        )
        return DrySaltError(
            f"there is too little solvent to dissolve the salt of {cation} and {anion}: it "
            "separates nearly dry, so it would crystallise, and AIOMFAC has no solids; add water, "
            "or leave out what would crystallise"
        )

    def _melts(self, plane: Floats) -> Floats:
        """ln x (S, salts, n): each pair of ions nearly molten, as near the plane as a grid comes.

        A brine's ions are mixed as in dilute water, and no descent leads from there to a melt.
        """
        system, charge, neutrals = self.system, self.system.charge, len(self.system.neutrals)
        unit = np.eye(len(charge))
        pairs = product(np.flatnonzero(charge > 0), np.flatnonzero(charge < 0))
        salts = np.array([(charge[c] * unit[a] - charge[a] * unit[c]) for c, a in pairs])
        salts /= salts.sum(axis=1, keepdims=True)
        kilograms = unit[:neutrals] / system.mass[:neutrals, None]
        grid = kilograms[:, None] + _MELT_MOLALITIES[:, None] * salts[:, None, None]
        grid = grid.reshape(len(salts), -1, len(unit))
        x = np.maximum(grid / grid.sum(axis=2, keepdims=True), 1e-10)
        energy = (x * system.ln_activity(self.T, x)).sum(axis=2)
        distance = np.nan_to_num(energy - np.einsum("sn,kgn->skg", plane, x), nan=np.inf)
        return np.log(x[np.arange(len(salts)), distance.argmin(axis=2)])


@np.errstate(all="ignore")
def stable_liquids(
    system: System,
    T: Floats,
    totals: Floats,
    water_activity: Floats | None = None,
    nearby: Sequence[Floats] = (),
) -> list[Floats]:
    """For each row of totals (S, n), the mol (K, n) in its liquids, by falling share of water.

    With `water_activity` (S,) the liquids exchange water with air, and its total is only a start.
    `nearby`, the result under slightly different parameters, only saves time.
    """
    medium, (states, count) = Electrolyte.of(system, T), totals.shape
    known = nearby or list(totals[:, None])
    n = np.zeros((states, max(map(len, known), default=1) + (water_activity is not None), count))
    for row, liquids in zip(n, known, strict=True):
        row[: len(liquids)] = liquids
    is_air, air = np.zeros(n.shape[:2], dtype=bool), None
    if water_activity is not None:
        # Air is a vapour of water alone, with so much of it that it does not run out.
        is_air[:, -1], n[:, -1, 0] = True, 20 * totals.sum(axis=1)
        air = np.c_[np.log(water_activity), np.full((states, count - 1), _LN_INVOLATILE)]
    amounts = n.sum(axis=2)
    scale = amounts.sum(axis=1, keepdims=True)
    ln_x = np.log(np.fmax(n / amounts[..., None], np.where(is_air, _SMALLEST, _ABSENT)[..., None]))
    feed = np.c_[n[..., 0].sum(axis=1), totals[:, 1:]] / scale
    ln_z = medium.feasible(np.log(np.maximum(feed, _ABSENT))[:, None])[:, 0]
    feeds = Feeds(medium, np.full(states, T), ln_z, air)
    phases = stable_phases(feeds, Phases(amounts / scale, ln_x, is_air))
    moles = np.exp(phases.ln_moles()) * (scale * (feed > 0))[:, None]
    found = (
        n[used] for n, used in zip(moles, (phases.amounts > 0) & ~phases.is_vapor, strict=True)
    )
    return [n[np.argsort(-n[:, 0] / (n @ system.mass))] for n in found]
