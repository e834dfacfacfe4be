"""Polar PC-SAFT as in Nguyen et al. (2014, Fluid Phase Equilib. 372, 113).

The residual Helmholtz energy per volume, over kT, is

    f = f_hard_chain + f_dispersion + f_association + f_dipole.

The first two terms are those of Gross and Sadowski (2001), the third is Wertheim's, and the last
is the Pade form of Gubbins and Twu (1978) on polar segments. Inside this module lengths are in
angstrom, energies in K and densities in molecules per cubic angstrom.

Pressure and fugacities are complex-step derivatives of f, exact to rounding. For that, each term
must stay analytic in the densities: no abs, max or real part of them.
"""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from unifac.errors import ConvergenceError
from unifac.support.arrays import Floats

Numbers: TypeAlias = NDArray[Any]
"""Real, or complex while a derivative is being taken."""

PASCALS_PER_KELVIN = 1.380649e-23 * 1e30
"""k over a cubic angstrom."""
MOLES_PER_M3 = 1e30 / 6.02214076e23
"""One molecule per cubic angstrom."""
DEBYE_SQUARED = 7242.97
"""(1 debye)^2 / (4 pi eps_0 k), in K cubic angstrom."""

_STEP = 1e-30
_MAX_ITERATIONS = 60
# Every liquid lies between these packing fractions; the upper one is close packing.
_LIQUID_PACKING = (0.2, 0.74)


@dataclass(frozen=True, eq=False)
class SaftKernel:
    """The equation of state for n fixed molecules with A kinds of site. It checks no input."""

    segments: Floats
    """m (n,)."""
    sigma: Floats
    """Segment diameters (n,)."""
    epsilon: Floats
    """Dispersion energies (n,)."""
    l_ij: Floats
    """Corrections (n, n) to the cross diameters, which act on dispersion only."""
    polarity: Floats
    """m x_p mu^2 (n,), with mu in debye."""
    site_owner: NDArray[np.intp]
    """The molecule (A,) that carries each kind of site."""
    site_count: Floats
    """How many sites (A,) of each kind that molecule has."""
    bond_energy: Floats
    """epsilon_AB (A, A)."""
    bond_volume: Floats
    """kappa_AB (A, A), zero where two sites do not bond."""
    dispersion_constants: Floats
    """(7, 6): a row for each power of the packing fraction; columns a0, a1, a2, b0, b1, b2."""
    dipole_constants: Floats
    """(2, 6): A to F of the integrals J and K."""

    def diameters(self, T: Floats) -> Floats:
        """Hard-sphere diameters d (..., n) at T (...)."""
        return self.sigma * (1 - 0.12 * np.exp(-3 * self.epsilon / T[..., None]))

    def helmholtz_terms(self, T: Floats, rho: Numbers) -> dict[str, Numbers]:
        """Each term of f (...) at T (...) and densities rho (..., n)."""
        d = self.diameters(T)
        zeta = [np.pi / 6 * (rho * self.segments * d**power).sum(-1) for power in range(4)]
        mean_d = (d[..., :, None] + d[..., None, :]) / 2
        contact = _contact_values(d[..., :, None] * d[..., None, :] / (2 * mean_d), *zeta[2:])
        chain = -(rho * (self.segments - 1) * np.log(contact.diagonal(0, -2, -1))).sum(-1)
        energy = np.sqrt(np.outer(self.epsilon, self.epsilon)) / T[..., None, None]
        return {
            "hard_chain": _hard_spheres(*zeta) + chain,
            "dispersion": self._dispersion(rho, zeta[3], energy),
            "association": self._association(T, rho, mean_d**3 * contact),
            "dipole": self._dipoles(T, rho, zeta[3], energy, mean_d),
        }

    def pressure(self, T: Floats, rho: Floats) -> Floats:
        """p (...) in Pa."""
        f = self._helmholtz(T, rho * (1 + 1j * _STEP))
        return PASCALS_PER_KELVIN * T * (rho.sum(-1) + f.imag / _STEP - f.real)

    def ln_fugacity_over_x(self, T: Floats, rho: Floats) -> Floats:
        """ln(fugacity / x) (..., n) with the fugacity in Pa, which is finite at x = 0."""
        shifted = rho[..., None, :] + 1j * _STEP * np.eye(rho.shape[-1])
        potential = self._helmholtz(T[..., None], shifted).imag / _STEP
        return np.log(PASCALS_PER_KELVIN * T * rho.sum(-1))[..., None] + potential

    def liquid_density(self, T: Floats, p: Floats | float, x: Floats) -> Floats:
        """Densities (..., n) of the liquid at T (...), p (...) in Pa and x (..., n)."""
        core = np.pi / 6 * (x * self.segments * self.diameters(T) ** 3).sum(-1)
        per_packing = x / core[..., None]
        # The liquid branch is convex, so secant steps that start on it cannot leave it.
        before, packing = np.full(core.shape, 0.48), np.full(core.shape, 0.47)
        excess_before = self.pressure(T, before[..., None] * per_packing) - p
        done = np.zeros(core.shape, bool)
        for _ in range(_MAX_ITERATIONS):
            excess = self.pressure(T, packing[..., None] * per_packing) - p
            slope = np.where(done, 1.0, excess - excess_before) / np.where(
                done, 1, packing - before
            )
            step = np.where(done, 0.0, excess / slope)
            before, excess_before, packing = packing, excess, packing - step
            low, high = _LIQUID_PACKING
            if not np.all((slope > 0) & (packing > low) & (packing < high)):
                break
            done = np.abs(step) < 1e-9
            if done.all():
                return packing[..., None] * per_packing
        raise ConvergenceError(
            f"GC-PPC-SAFT has no liquid at {np.max(T):g} K and {np.max(p):g} Pa for this mixture"
        )

    def _helmholtz(self, T: Floats, rho: Numbers) -> Numbers:
        return np.sum(list(self.helmholtz_terms(T, rho).values()), axis=0)

    def _dispersion(self, rho: Numbers, packing: Numbers, energy: Floats) -> Numbers:
        segment_density = rho * self.segments
        m = segment_density.sum(-1) / rho.sum(-1)
        a0, a1, a2, b0, b1, b2 = polyval(packing, self.dispersion_constants)
        first, second = (m - 1) / m, (m - 1) * (m - 2) / m**2
        spheres = (8 * packing - 2 * packing**2) / (1 - packing) ** 4
        chains = polyval(packing, (0, 20, -27, 12, -2)) / ((1 - packing) * (2 - packing)) ** 2
        compressibility = 1 / (1 + m * spheres + (1 - m) * chains)
        volume = ((1 - self.l_ij) * np.add.outer(self.sigma, self.sigma) / 2) ** 3
        return -np.pi * (
            2 * (a0 + first * a1 + second * a2) * _pair_sum(segment_density, volume * energy)
            + m
            * compressibility
            * (b0 + first * b1 + second * b2)
            * _pair_sum(segment_density, volume * energy**2)
        )

    def _association(self, T: Floats, rho: Numbers, contact_volume: Numbers) -> Numbers:
        owner = self.site_owner
        sites = rho[..., owner] * self.site_count
        strength = (
            contact_volume[..., owner[:, None], owner]
            * self.bond_volume
            * np.expm1(self.bond_energy / T[..., None, None])
        )
        # This form of the term (Michelsen and Hendriks 2001) is stationary in the unbonded
        # fractions, so first derivatives are right although only their real part is solved for.
        X = _unbonded_fractions(strength.real * sites.real[..., None, :])
        return (sites * (np.log(X) - X + 1)).sum(-1) - _pair_sum(sites * X, strength) / 2

    def _dipoles(
        self, T: Floats, rho: Numbers, packing: Numbers, energy: Floats, mean_d: Floats
    ) -> Numbers:
        r, ln_t = 6 / np.pi * packing[..., None, None], -np.log(energy)
        ln_J, ln_K = (
            (A * r**2 + C * r + E) * ln_t + B * r**2 + D * r + F
            for A, B, C, D, E, F in self.dipole_constants
        )
        u = DEBYE_SQUARED * rho * self.polarity / T[..., None]
        second = -2 * np.pi / 3 * _pair_sum(u, np.exp(ln_J) / mean_d**3)
        edge = u[..., None] * np.exp(ln_K / 3) / mean_d
        triangles = np.einsum("...ij,...jk,...ki->...", edge, edge, edge)
        third = 32 * np.pi**3 / 135 * np.sqrt(14 * np.pi / 5) * triangles
        # Without polar molecules both sums vanish, and so does the term.
        return second / (1 - third / np.where(second.real == 0, 1, second))


def _pair_sum(weights: Numbers, pairs: Numbers) -> Numbers:
    return np.einsum("...i,...j,...ij->...", weights, weights, pairs)


def _hard_spheres(z0: Numbers, z1: Numbers, z2: Numbers, z3: Numbers) -> Numbers:
    free = 1 - z3
    bracket = 3 * z1 * z2 / free + z2**3 / (z3 * free**2) + (z2**3 / z3**2 - z0) * np.log(free)
    return 6 / np.pi * bracket


def _contact_values(reduced_d: Floats, z2: Numbers, z3: Numbers) -> Numbers:
    """g_ij (..., n, n) of hard spheres, from d_i d_j / (d_i + d_j)."""
    free = (1 - z3)[..., None, None]
    ratio = reduced_d * z2[..., None, None] / free
    return (1 + 3 * ratio + 2 * ratio**2) / free


def _unbonded_fractions(bonding: Floats) -> Floats:
    """X (..., A) such that 1 / X_A = 1 + sum_B bonding_AB X_B, by Newton's method."""
    X = 2 / (1 + np.sqrt(1 + 4 * bonding.sum(-1)))
    identity = np.eye(X.shape[-1])
    for _ in range(_MAX_ITERATIONS):
        inverse = 1 + np.vecdot(bonding, X[..., None, :])
        # With `inverse / X` for 1 / X^2 the matrix is never singular (Michelsen 2006).
        jacobian = bonding + identity * (inverse / X)[..., None]
        step = np.linalg.solve(jacobian, (1 / X - inverse)[..., None])[..., 0]
        X = np.maximum(X + step, X / 5)
        if np.all(np.abs(step) < 1e-8 * X):
            return X
    raise ConvergenceError("the association term of GC-PPC-SAFT did not converge")
