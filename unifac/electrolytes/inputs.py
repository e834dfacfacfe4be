"""Checks of users' compositions and temperatures, which end in a system and its totals."""

import warnings
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from unifac.electrolytes.names import WATER, Component, Organics, find_component
from unifac.electrolytes.system import MAX_MOLALITY, System
from unifac.errors import ExtrapolationWarning, InputError
from unifac.models.aiomfac import WATER_MOLAR_MASS
from unifac.support.arrays import Floats, as_floats, as_fractions, as_positive

Composition: TypeAlias = Mapping[str, ArrayLike]

BASES = ("moles", "molality", "mass")

_RANGE_WITH_IONS = (288.0, 309.0)
_RANGE_WITHOUT_IONS = (275.0, 400.0)
_LIQUID_RANGE = (180.0, 500.0)
_LARGEST_AMOUNT = 1e100
_CHARGE_TOLERANCE = 1e-6
_MOST_CALCIUM_SULFATE = 0.1


def read_composition(
    composition: Composition, organics: Organics
) -> tuple[list[Component], Floats]:
    """The components, and their amounts (..., components) as given."""
    if not hasattr(composition, "items") or not (given := list(composition.items())):
        raise InputError('give the composition as a mapping, such as {"water": 55.5, "NaCl": 1}')
    components = [find_component(name, organics) for name, _ in given]
    refuse_repeats(components)
    amounts = [as_amount(amount, f"the amount of {name}") for name, amount in given]
    try:
        return components, np.stack(np.broadcast_arrays(*amounts), axis=-1)
    except ValueError:
        shapes = ", ".join(str(amount.shape) for amount in amounts)
        raise InputError(f"the amounts have shapes that do not match: {shapes}") from None


def refuse_repeats(components: Iterable[Component]) -> None:
    """Refuse a component that is given twice, perhaps under two spellings."""
    seen: set[object] = set()
    for component in components:
        identity = frozenset(component.ions.items()) or component.name
        if identity in seen:
            raise InputError(f"component {component.name!r} is repeated; list each one once")
        seen.add(identity)


def as_amount(values: ArrayLike, what: str) -> Floats:
    """`values` as finite numbers that are not negative."""
    amount = as_floats(values, what)
    if (bad := amount[~((amount >= 0) & (amount < _LARGEST_AMOUNT))]).size:
        raise InputError(f"{what} must be finite and not negative; got {bad.flat[0]:g}")
    return amount


def liquid(
    composition: Composition, basis: str, organics: Organics, strict: bool
) -> tuple[System, Floats]:
    """The system and its totals (..., conserved) in mol."""
    if basis not in BASES:
        raise InputError(f"unknown basis {basis!r}; use {', '.join(BASES)}")
    components, amounts = read_composition(composition, organics)
    has_water = any(component.name == WATER for component in components)
    if basis == "molality" and has_water:
        raise InputError("molalities are per kg of water, so leave water out")
    if basis != "moles" and not has_water:
        rest = 1 - amounts.sum(axis=-1, keepdims=True)
        water = np.maximum(rest, 0) if basis == "mass" else np.full_like(rest, 1 / WATER_MOLAR_MASS)
        components = [find_component(WATER), *components]
        amounts = np.concatenate([water, amounts], axis=-1)
    if basis == "mass":
        amounts = moles_of_mass_fractions(components, amounts)
    system = System(components, strict)
    totals = neutral_totals(system, amounts)
    if not (system.kernel.solvent_mass(totals) > 0).all():
        raise InputError(
            "the liquid has no solvent; add water or an organic, or give molalities "
            '(basis="molality", or --basis molality)'
        )
    refuse_excess_ions(system, totals)
    return system, totals


def dry_matter(
    dry: Composition, basis: str, organics: Organics, strict: bool
) -> tuple[System, Floats]:
    """The system and the totals (conserved,) in mol of one mixture without water."""
    if basis not in ("moles", "mass"):
        raise InputError(f"the basis of dry matter is moles or mass, not {basis!r}")
    components, amounts = read_composition(dry, organics)
    if any(component.name == WATER for component in components):
        raise InputError("the humidity sets the amount of water, so leave water out")
    if amounts.ndim != 1 or not amounts.any():
        raise InputError("give a single amount of each dry component, at least one above zero")
    if basis == "mass":
        amounts = moles_of_mass_fractions(components, amounts)
    system = System(components, strict)
    return system, neutral_totals(system, amounts)


def refuse_excess_ions(system: System, totals: Floats) -> None:
    """Refuse concentrations at which AIOMFAC has no meaning."""
    if not system.in_range(totals).all():
        raise InputError(
            f"there are over {MAX_MOLALITY:g} mol of ions per kg of solvent, where AIOMFAC has no "
            "meaning; check the amounts and their basis (1 kg of water is 55.508 mol)"
        )


def moles_of_mass_fractions(components: list[Component], fractions: Floats) -> Floats:
    """mol (..., components) in 1 kg."""
    masses = [component.mass for component in components]
    return as_fractions(fractions, len(components), "mass fractions") / masses


def neutral_totals(system: System, amounts: Floats) -> Floats:
    """Totals (..., conserved) from the components' moles, which must balance in charge."""
    totals = amounts @ system.stoichiometry
    positive, negative = (totals @ np.maximum(sign * system.charge, 0) for sign in (1, -1))
    unbalanced = np.abs(positive - negative) > _CHARGE_TOLERANCE * (positive + negative)
    if unbalanced.any():
        excess = np.asarray(positive - negative)[unbalanced].flat[0]
        raise InputError(
            f"the charges do not balance: {abs(excess):.6g} mol of "
            f"{'positive' if excess > 0 else 'negative'} charge is left over; add a counter-ion"
        )
    if system.ions and not system.charge.min() < 0 < system.charge.max():
        raise InputError(f"{system.ions[0]} needs a counter-ion, even at the amount 0")
    return totals


def warn_of_calcium_sulfate(system: System, totals: Floats) -> bool:
    """Warn the caller's caller of far more CaSO4 than dissolves, where its parameters run wild.

    As in a solubility product, a trace of one ion counts if there is much of the other.
    Returns whether it warned.
    """
    pair = [index for index, name in enumerate(system.conserved) if name in ("Ca2+", "SO42-")]
    most = _MOST_CALCIUM_SULFATE * system.kernel.solvent_mass(totals)
    if len(pair) < 2 or not (np.sqrt(totals[..., pair]).prod(axis=-1) > most).any():
        return False
    warnings.warn(
        f"Ca2+ and SO42- exceed {_MOST_CALCIUM_SULFATE:g} mol/kg in the geometric mean, far more "
        "CaSO4 than dissolves; AIOMFAC is unreliable there and finds liquids that cannot exist, "
        "so leave out what would precipitate",
        ExtrapolationWarning,
        stacklevel=3,
    )
    return True


def checked_temperature(T: ArrayLike, system: System, single: bool = False) -> Floats:
    """T in K, with a warning to the caller's caller if it is outside the fitted range."""
    T = as_positive(T, "T", "K")
    if single and T.ndim:
        raise InputError("give a single temperature")
    low, high = _LIQUID_RANGE
    if (outside := T[(low > T) | (high < T)]).size:
        raise InputError(
            f"T = {outside.flat[0]:g} K is outside {low:g} to {high:g} K, where AIOMFAC has no "
            "meaning; temperatures are in kelvin"
        )
    low, high = _RANGE_WITH_IONS if system.ions else _RANGE_WITHOUT_IONS
    if (outside := T[(low > T) | (high < T)]).size:
        warnings.warn(
            f"T = {outside.flat[0]:g} K is outside {low:g} to {high:g} K, the range of AIOMFAC "
            f"{'with' if system.ions else 'without'} ions; the result is an extrapolation",
            ExtrapolationWarning,
            stacklevel=3,
        )
    return T
