"""The vapour of given compounds, by the name of its model."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from unifac.compounds import Compound, pure
from unifac.errors import CompoundError, InputError
from unifac.models.vapor import GAS_CONSTANT, IDEAL_GAS, VAPORS, Dimers, IdealGas, Vapor, Virial
from unifac.support.arrays import Floats
from unifac.support.units import PASCALS_PER_UNIT

DIMERIZATION = {
    46.03: (-10.743, 3083.0),
    60.05: (-10.421, 3166.0),
    74.08: (-10.843, 3316.0),
    88.11: (-10.100, 3040.0),
}
"""A and B of log10(K mmHg) = A + B / T for formic to butanoic acid, by their molar masses.

They are model-recalled, and checked against measured equilibria by `benchmarks/vapors.py`. Any
other carboxylic acid takes those of the nearest molar mass.
"""


def vapor_name(model: object, name: str | None = None) -> str:
    """`name` if one is given, or else the vapour that the model or its table was fitted with."""
    if name is None:
        table = getattr(model, "table", None)
        name = getattr(model, "vapor", None) or getattr(table, "vapor", None)
    if name is not None and not (isinstance(name, str) and name in VAPORS):
        raise InputError(f"unknown vapour {name!r}; use {', '.join(VAPORS)}")
    return name or "ideal"


def vapor_of(name: str, compounds: Sequence[Compound]) -> Vapor:
    """One of `VAPORS`, with the constants of these compounds."""
    if vapor_name(None, name) == "ideal":
        return IDEAL_GAS
    return dimers_of(compounds) if name == "dimers" or not compounds else _virial(tuple(compounds))


def dimers_of(compounds: Sequence[Compound]) -> IdealGas | Dimers:
    """The chemical theory for these compounds, which without an acid is the ideal gas."""
    a, b = np.array([_dimerization(compound) for compound in compounds]).reshape(-1, 2).T
    return Dimers(a, b) if b.any() else IDEAL_GAS


@lru_cache(maxsize=4096)
def _dimerization(compound: Compound) -> tuple[float, float]:
    if not pure.carboxyl_groups(compound):
        return -np.inf, 0.0
    mass = compound.molar_mass or max(DIMERIZATION)
    A, B = DIMERIZATION[min(DIMERIZATION, key=lambda known: abs(known - mass))]
    return np.log(10**A / PASCALS_PER_UNIT["mmHg"]), B * np.log(10)


@lru_cache(maxsize=64)
def _virial(compounds: tuple[Compound, ...]) -> Virial:
    """Tsonopoulos's correlation (1974, AIChE J. 20, 263), with Tarakad and Danner's pair rules."""
    from chemicals import virial

    critical = list(map(_critical, compounds))
    Tc, pc, omega, Vc = map(list, zip(*critical, strict=True))
    pair_T = virial.Tarakad_Danner_virial_CSP_Tcijs(Tc, virial.Tarakad_Danner_virial_CSP_kijs(Vc))
    pair_p = virial.Tarakad_Danner_virial_CSP_Pcijs(Tc, pc, Vc, pair_T)
    pairs = np.array([pair_T, pair_p, virial.Tarakad_Danner_virial_CSP_omegaijs(omega)])
    polar = np.array(list(map(polar_terms, compounds)))
    # Only two polar molecules attract each other as dipoles.
    is_polar = np.asarray(polar.any(axis=1))
    both = np.outer(is_polar, is_polar)
    a, b = ((term + term[:, None]) / 2 * both for term in polar.T)

    def coefficients(T: Floats) -> Floats:
        T = np.asarray(T)[..., None, None]
        reduced = T / pairs[0]
        dipoles = (a / reduced**6 - b / reduced**8) * GAS_CONSTANT * pairs[0] / pairs[1]
        return virial.BVirial_Tsonopoulos(T, *pairs) + dipoles  # type: ignore[arg-type]

    def volumes(T: Floats) -> Floats:
        return np.stack([pure.liquid_volume(compound, T) for compound in compounds], axis=-1)

    return Virial(dimers_of(compounds), coefficients, volumes)


def _critical(compound: Compound) -> tuple[float, float, float, float]:
    if (found := pure.critical_constants(compound)) is None:
        raise CompoundError(
            f"the virial vapour needs the critical temperature and pressure of {compound.name}, "
            'which are not known; use vapor="dimers" (--vapor dimers), which needs neither'
        )
    T, p, omega, V = found
    return T, p, omega, V or (0.291 - 0.08 * omega) * GAS_CONSTANT * T / p


def polar_terms(compound: Compound) -> tuple[float, float]:
    """Tsonopoulos's a and b. An acid has none, as its dimers stand for that attraction."""
    from unifac.compounds.structure import matches

    smiles, (T, p, *_) = compound.smiles or "", _critical(compound)
    if smiles in ("O", "CO"):
        return (-0.0109, 0.0) if smiles == "O" else (0.0878, 0.0525)
    dipole = 1e5 * (pure.dipole_moment(compound) or 0) ** 2 * p / 101325 / T**2
    if not dipole or not re.search("[ONon]", smiles) or pure.carboxyl_groups(compound):
        return 0.0, 0.0
    if matches(smiles, "[CX4][OH]"):
        return 0.0878, 0.00908 + 0.0006957 * dipole
    return -2.14e-4 * dipole - 4.308e-21 * dipole**8, 0.0
