"""AIOMFAC (Zuend et al. 2008, Atmos. Chem. Phys. 8, 4559; 2011, Atmos. Chem. Phys. Discuss. 11,
15297): ln gamma as the sum of a long-, a middle- and a short-range part.

Species are the neutrals, which together form the solvent, followed by the ions. Neutrals refer to
their pure liquids on the mole-fraction scale. Ions refer to infinite dilution in pure water on the
molal scale, with molalities m per kg of solvent. Amounts n have shape (S, species), in mol.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from unifac.models.unifac import UnifacKernel, combinatorial_part
from unifac.support.arrays import Floats

WATER_MOLAR_MASS = 0.01801528
"""kg/mol."""

# The long-range part takes every solvent for water at 298.15 K.
_DENSITY = 997.0
_PERMITTIVITY = 78.54


class Parts(NamedTuple):
    """The terms (S, species) that add up to ln gamma."""

    long_range: Floats
    middle_range: Floats
    short_range: Floats
    to_molal_scale: Floats


def ln_bisulfate_constant(T: Floats) -> Floats:
    """ln K of HSO4- = H+ + SO42- on the molal scale (Knopf et al. 2003), at T in K."""
    T0, enthalpy, heat_capacity, slope = 298.15, -18554.748598, -205.594443486, -0.99499286424
    integral = (
        (enthalpy - heat_capacity * T0 + slope * T0**2 / 2) * (1 / T - 1 / T0)
        - (heat_capacity - slope * T0) * np.log(T / T0)
        - slope * (T - T0) / 2
    )
    return -4.54916799587 - integral / 8.314472


@dataclass(frozen=True, eq=False)
class AiomfacKernel:
    """AIOMFAC for fixed species, of which the first is water. It does not check its input.

    With N neutrals, J ions, G short-range and K middle-range main groups:

    - `short_range`: UNIFAC over all species. The ions share a group that interacts with nothing.
    - `charge` (J,), with its sign.
    - `group_count`, `group_mass` (N, G): each neutral's subgroups per short-range main group, as
      a number and in kg/mol. `middle_count` (N, K) counts them per middle-range main group.
    - `group_ion` (3, K, J): b1, b2, b3. `ion_ion` (5, J, J): b1, b2, b3, c1, c2 at [cation, anion].
    - `ion_products`: terms `value * prod(m[ions])` of the excess Gibbs energy per kg of solvent.
    - `pooled_masses`: give each subgroup the mean mass of its main group in the mixture, as the
      authors' program does. Without it, ln gamma is the exact derivative of the Gibbs energy.
      The two differ only if two organics hold different subgroups of one main group.
    """

    short_range: UnifacKernel
    charge: Floats
    group_count: Floats
    group_mass: Floats
    middle_count: Floats
    group_ion: Floats
    ion_ion: Floats
    ion_products: tuple[tuple[float, tuple[int, ...]], ...]
    pooled_masses: bool = True

    @property
    def neutrals(self) -> int:
        """The number of neutral species."""
        return len(self.group_mass)

    def solvent_mass(self, n: Floats) -> Floats:
        """kg of water and organics (...), from amounts (..., species)."""
        return n[..., : self.neutrals] @ self.group_mass.sum(axis=1)

    def concentration(self, n: Floats) -> Floats:
        """What gamma multiplies (..., species): x for a neutral, the molality for an ion."""
        is_neutral = np.arange(n.shape[-1]) < self.neutrals
        return n / np.where(is_neutral, n.sum(-1)[..., None], self.solvent_mass(n)[..., None])

    def ln_gamma(self, T: Floats, n: Floats) -> Floats:
        """ln gamma (S, species) of the species as given, at T () or (S,) in K."""
        long_range, middle_range, short_range, to_molal_scale = self.parts(T, n)
        return long_range + middle_range + short_range + to_molal_scale

    def parts(self, T: Floats, n: Floats) -> Parts:
        """ln gamma term by term."""
        solvent, total = self.solvent_mass(n)[:, None], n.sum(axis=1, keepdims=True)
        m = n / solvent
        root_strength = np.sqrt(m[:, self.neutrals :] @ self.charge**2 / 2)[:, None]
        to_molal_scale = np.zeros_like(n)
        to_molal_scale[:, self.neutrals :] = -np.log(WATER_MOLAR_MASS * total / solvent)
        return Parts(
            self._long_range(np.reshape(T, (-1, 1)), root_strength),
            self._middle_range(m[:, : self.neutrals], m[:, self.neutrals :], root_strength),
            self._short_range(T, n / total),
            to_molal_scale,
        )

    def _long_range(self, T: Floats, root_strength: Floats) -> Floats:
        A = 1.327757e5 * np.sqrt(_DENSITY) / (_PERMITTIVITY * T) ** 1.5
        b = 6.359696 * np.sqrt(_DENSITY / (_PERMITTIVITY * T))
        u = 1 + b * root_strength
        per_mass = 2 * A / b**3 * (u - 1 / u - 2 * np.log(u))
        ions = -(self.charge**2) * A * root_strength / u
        return np.hstack([per_mass * self.group_mass.sum(axis=1), ions])

    def _middle_range(self, m_neutral: Floats, m: Floats, root_strength: Floats) -> Floats:
        """Derivatives of g = sum B m_k m_i + sum (B + Z C) m_c m_a + the products of ions.

        g is the excess Gibbs energy over RT per kg of solvent, B = b1 + b2 exp(-b3 sqrt(I)),
        C = c1 exp(-c2 sqrt(I)), I is the ionic strength and Z = sum m |z|.
        """
        root, z = root_strength[:, :, None], np.abs(self.charge)
        m_group, Z = m_neutral @ self.middle_count, m @ z

        b1, b2, b3 = self.group_ion
        decay = b2 * np.exp(-b3 * root)
        B = b1 + decay
        by_group = np.einsum("skj,sj->sk", B, m)
        by_ion = np.einsum("skj,sk->sj", B, m_group)
        by_root = -np.einsum("skj,sk,sj->s", b3 * decay, m_group, m)

        b1, b2, b3, c1, c2 = self.ion_ion
        decay, C = b2 * np.exp(-b3 * root), c1 * np.exp(-c2 * root)
        ZC = Z[:, None, None] * C
        pair = b1 + decay + ZC
        by_ion += np.einsum("sca,sa->sc", pair + pair.transpose(0, 2, 1), m)
        by_root -= np.einsum("sca,sc,sa->s", b3 * decay + c2 * ZC, m, m)
        by_Z = np.einsum("sca,sc,sa->s", C, m, m)

        g = (by_group * m_group).sum(axis=1) + np.einsum("sca,sc,sa->s", pair, m, m)
        for value, ions in self.ion_products:
            g += value * m[:, ions].prod(axis=1)
            for ion in ions:
                by_ion[:, ion] += value * m[:, [other for other in ions if other != ion]].prod(1)

        # dg/dI vanishes with the ions, although d sqrt(I) / dI does not exist there.
        by_strength = by_root[:, None] / (2 * np.where(root_strength > 0, root_strength, 1))
        by_ion += z**2 / 2 * by_strength + z * by_Z[:, None]
        # More solvent dilutes everything: d(w g)/dw = g - sum m dg/dm.
        dilution = g - (by_group * m_group).sum(axis=1) - (by_ion * m).sum(axis=1)
        neutrals = by_group @ self.middle_count.T + self._masses(m_neutral) * dilution[:, None]
        return np.hstack([neutrals, by_ion])

    def _masses(self, m_neutral: Floats) -> Floats:
        own = self.group_mass.sum(axis=1)
        if not self.pooled_masses:
            return own
        count = m_neutral @ self.group_count
        present = count > 0
        mean = m_neutral @ self.group_mass / np.where(present, count, 1)
        return mean @ self.group_count.T + ~present @ self.group_mass.T

    def _short_range(self, T: Floats, x: Floats) -> Floats:
        unifac = self.short_range
        pure_water = np.eye(len(unifac.volume), 1)
        # In pure water an ion has no residual part, since it interacts with nothing.
        reference = combinatorial_part(unifac.volume, unifac.area.sum(axis=1), pure_water)[:, 0]
        reference[: self.neutrals] = 0
        return unifac.ln_gamma(T, x) - reference
