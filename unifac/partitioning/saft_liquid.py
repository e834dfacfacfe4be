"""GC-PPC-SAFT as a liquid model, so that the solvers for activity coefficients can use it."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from unifac.models.saft import MOLES_PER_M3, SaftKernel
from unifac.partitioning.families import SaftMolecule
from unifac.support.arrays import Floats
from unifac.support.resources import data_path

PRESSURE = 101325.0
_SITE_SIGNS = {"sites_positive": 1, "sites_negative": -1, "sites_neutral": 0}


@cache
def _constants(file: str) -> Floats:
    return np.loadtxt(data_path("saft", file), delimiter=",", skiprows=1, usecols=range(1, 7))


def saft_kernel(molecules: Sequence[SaftMolecule]) -> SaftKernel:
    """The equation of state for these molecules, with the paper's corrections towards water."""

    def column(name: str) -> Floats:
        return np.array([molecule.family_value(name) for molecule in molecules])

    energy, volume = column("bond_energy_K"), column("bond_volume")
    pairs = {
        "water_l_ij": np.zeros((len(molecules),) * 2),
        "water_bond_energy_K": np.add.outer(energy, energy) / 2,
        "water_bond_volume": np.sqrt(np.outer(volume, volume)),
    }
    for index, molecule in enumerate(molecules):
        if molecule.family == "water":
            for name, values in pairs.items():
                values[index] = values[:, index] = column(name)
    l_ij, bond_energy, bond_volume = pairs.values()

    counts = np.stack([column(name) for name in _SITE_SIGNS], axis=1)
    owner, kind = np.nonzero(counts)
    sign = np.array(list(_SITE_SIGNS.values()))[kind]
    return SaftKernel(
        segments=np.array([molecule.m for molecule in molecules]),
        sigma=np.array([molecule.sigma for molecule in molecules]),
        epsilon=np.array([molecule.epsilon for molecule in molecules]),
        l_ij=l_ij,
        polarity=column("m_xp") * column("dipole_D") ** 2,
        site_owner=owner,
        site_count=counts[owner, kind],
        bond_energy=bond_energy[np.ix_(owner, owner)],
        # Sites of equal sign do not bond; a neutral one bonds with any.
        bond_volume=bond_volume[np.ix_(owner, owner)] * (np.outer(sign, sign) <= 0),
        dispersion_constants=_constants("dispersion_constants.csv"),
        dipole_constants=_constants("dipole_integrals.csv"),
    )


class SaftLiquid:
    """A liquid at one atmosphere. T (...) in K and mole fractions x (..., n) broadcast."""

    def __init__(self, molecules: Sequence[SaftMolecule]) -> None:
        self.kernel = saft_kernel(molecules)
        self._pure: dict[float, Floats] = {}

    def ln_fugacity_over_x(self, T: Floats | float, x: Floats) -> Floats:
        """ln(fugacity / x) (..., n), with the fugacity in Pa."""
        return self.kernel.ln_fugacity_over_x(*self._state(T, x))

    def ln_gamma(self, T: Floats | float, x: Floats) -> Floats:
        """ln gamma (..., n), relative to each pure liquid at the same T and pressure."""
        pure = np.array([self._pure_ln_fugacities(one) for one in np.ravel(T).tolist()])
        return self.ln_fugacity_over_x(T, x) - pure.reshape(*np.shape(T), x.shape[-1])

    def molar_volume(self, T: Floats | float, x: Floats) -> Floats:
        """v (...) in m3/mol."""
        return 1 / (MOLES_PER_M3 * self._state(T, x)[1].sum(-1))

    def _state(self, T: Floats | float, x: Floats) -> tuple[Floats, Floats]:
        shape = np.broadcast_shapes(np.shape(T), x.shape[:-1])
        T, x = np.broadcast_to(T, shape), np.broadcast_to(x, (*shape, x.shape[-1]))
        with np.errstate(all="ignore"):
            return T, self.kernel.liquid_density(T, PRESSURE, x)

    def _pure_ln_fugacities(self, T: float) -> Floats:
        if T not in self._pure:
            self._pure[T] = self.ln_fugacity_over_x(T, np.eye(len(self.kernel.sigma))).diagonal()
        return self._pure[T]
