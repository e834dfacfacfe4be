"""What real vapours and solids need to know of a compound. None stands for unknown."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from unifac.compounds import constants
from unifac.compounds.compound import Compound
from unifac.compounds.liquids import MOLAR_VOLUME
from unifac.compounds.vapor_pressure import vapor_pressure_of
from unifac.errors import CompoundError
from unifac.models.vapor import GAS_CONSTANT
from unifac.support.arrays import Floats
from unifac.support.interpolation import PiecewiseCurve

_ACID_SUBGROUPS = ("COOH", "HCOOH")


class Critical(NamedTuple):
    """The critical point in K, Pa and m3/mol, and the acentric factor."""

    T: float
    p: float
    omega: float
    V: float | None


class Fusion(NamedTuple):
    """The melting point in K, the enthalpy of fusion in J/mol, and why either may be wrong."""

    T: float | None
    H: float | None
    doubt: str | None


def critical_constants(compound: Compound) -> Critical | None:
    """Tabulated values. A missing acentric factor is taken from the vapour pressure."""
    T, p, omega, V = (
        constants.tabulated(name, compound.cas) for name in ("Tc", "Pc", "omega", "Vc")
    )
    if not (T and p):
        return None
    if omega is None:
        try:
            omega = -1 - float(np.log10(vapor_pressure_of(compound)(0.7 * T) / p))
        except CompoundError:
            return None
    return Critical(T, p, omega, V)


def dipole_moment(compound: Compound) -> float | None:
    """In debye."""
    return constants.tabulated("dipole_moment", compound.cas)


def liquid_volume(compound: Compound, T: ArrayLike) -> Floats:
    """The molar volume (...) in m3/mol at T (...) in K, for corrections that hardly depend on it.

    It stays constant beyond a correlation's range. Without a correlation it is Rackett's estimate,
    in the form of Yamada and Gunn (1973).
    """
    T = np.asarray(T, dtype=np.float64)
    if compound.cas and (curve := _volume_curve(compound.cas)):
        return curve(T)
    if not (critical := critical_constants(compound)):
        raise CompoundError(
            f"neither a liquid volume nor critical data are known for {compound.name}"
        )
    power = 1 + (1 - np.minimum(T / critical.T, 0.95)) ** (2 / 7)
    return GAS_CONSTANT * critical.T / critical.p * (0.29056 - 0.08775 * critical.omega) ** power


@cache
def _volume_curve(cas: str) -> Callable[[Floats], Floats] | None:
    correlation = MOLAR_VOLUME.correlation(cas)
    if correlation.method is None:
        return None
    low, high = correlation.T_limits[correlation.method]
    high = max(low, min(high, 0.95 * (constants.critical_temperature(cas) or np.inf)))
    curve = PiecewiseCurve(correlation.T_dependent_property, low, high)
    return lambda T: curve(np.asarray(np.clip(T, low, high)))


def fusion(compound: Compound) -> Fusion:
    """Measured values only, held against each other and against the size of the molecule."""
    T, H = constants.melting_consensus(compound.cas), constants.fusion_consensus(compound.cas)
    doubts = []
    if T and len(T.others) >= T.tables:
        doubts.append(f"another table has it melt at {T.others[0]:.1f} K")
    if H and len(H.others) >= H.tables:
        doubts.append(f"another table has an enthalpy of fusion of {H.others[0] / 1e3:.1f} kJ/mol")
    # No solid gains more than about 1 J/(g K) on melting; plastic crystals gain about R a mole.
    if T and H and (mass := compound.molar_mass) and not 4 < H.value / T.value < 30 + mass:
        doubts.append(f"the tabulated enthalpy of fusion, {H.value:g} J/mol, cannot be right")
        H = None
    return Fusion(T.value if T else None, H.value if H else None, "; ".join(doubts) or None)


def carboxyl_groups(compound: Compound) -> int:
    """The number of -COOH, by the subgroups or, where those may hide one, by the structure."""
    names = compound.scheme.subgroups
    count = sum(n for k, n in compound.groups.items() if names[k].name in _ACID_SUBGROUPS)
    if compound.smiles and compound.groups_source != "DDBST":
        from unifac.compounds.structure import elements, matches

        if elements(compound.smiles):
            return len(matches(compound.smiles, "[CX3](=O)[OH]"))
    return count
