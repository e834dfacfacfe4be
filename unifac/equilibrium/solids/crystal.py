"""A pure solid, known by its melting data or by one measured solubility."""

import warnings
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from unifac.compounds import Component, Compound
from unifac.compounds.pure import fusion
from unifac.equilibrium.model import one_value
from unifac.errors import CompoundError, InputError, UnifacWarning
from unifac.mixture import Mixture
from unifac.models.vapor import GAS_CONSTANT
from unifac.support.arrays import Floats
from unifac.tables import Table

Measured: TypeAlias = tuple[Component, float, float]
"""A solvent, T in K, and the solid's mole fraction in its saturated solution."""

_WALDEN = 56.5
"""The entropy of fusion of a typical rigid molecule, in J/(mol K) (Walden's rule)."""
_FUSION_ERROR, _ROUGH_FUSION_ERROR, _TM_ERROR_K = 0.15, 0.3, 2.0
"""Standard deviations of Hfus, as a share, and of Tm. They also stand for what the equation leaves
out, and are set so that intervals hold the bundled solubilities: see benchmarks/solids.py."""
_WAX = "C" * 16


class Reference(NamedTuple):
    """A measured saturated solution: its binary, T in K and mole fractions (2,)."""

    binary: Mixture
    T: float
    x: Floats


@dataclass(frozen=True)
class Crystal:
    """It melts at `Tm` in K with `Hfus` in J/mol. `source` says where these come from."""

    Tm: float
    Hfus: float
    source: str
    reference: Reference | None = None
    rough: bool = False
    """Whether Hfus is a guess, or that of a wax, which may pass through other solid forms."""

    def ln_activity(self, T: Floats) -> Floats:
        """On the scale of its subcooled liquid (Schröder and van Laar): zero at Tm."""
        return self.Hfus / GAS_CONSTANT * (1 / self.Tm - 1 / T)

    @property
    def heat_error(self) -> float:
        """The standard deviation of Hfus, as a share of it."""
        return _ROUGH_FUSION_ERROR if self.rough else _FUSION_ERROR

    def own_error(self, T: Floats) -> Floats:
        """The standard deviation of `ln_activity`. It grows from Tm, or from the measurement."""
        known, error = (self.reference.T, 0.0) if self.reference else (self.Tm, _TM_ERROR_K)
        spread = np.hypot(self.heat_error * (1 / known - 1 / T), error / known**2)
        return self.Hfus / GAS_CONSTANT * spread


def crystal_of(
    solid: Compound,
    table: Table,
    Tm: float | None = None,
    Hfus: float | None = None,
    measured: Measured | None = None,
) -> Crystal:
    """The user's values, then tabulated ones. A measured solubility replaces one or both."""
    given = Tm is not None, Hfus is not None
    if all(given) and measured is not None:
        raise InputError(
            "a measured solubility stands in for Tm or Hfus; leave one of the three out"
        )
    known = fusion(solid)
    Tm = known.T if Tm is None else one_value(Tm, "Tm", "K")
    Hfus = known.H if Hfus is None else one_value(Hfus, "Hfus", "J/mol")
    if given[1] and Hfus is not None and Hfus < 300:
        _warn(f"Hfus is in J/mol, and {Hfus:g} J/mol is very little; was it meant in kJ/mol?")
    if known.doubt and not all(given) and measured is None:
        _warn(f"check the melting data of {solid.name}: {known.doubt}")
    origins = ["given" if own else "tabulated" for own in given]
    if measured is not None:
        return _from_measured(solid, table, None if given[1] else Tm, Hfus, measured, origins)
    if Tm is None or Hfus is None:
        needed = (Tm, "melting point", "--Tm"), (Hfus, "enthalpy of fusion", "--Hfus")
        what, flags = zip(*(names for value, *names in needed if value is None), strict=True)
        raise CompoundError(
            f"no measured {' or '.join(what)} is known for {solid.name}; give {' and '.join(flags)}"
            ", or one solubility, as in --measured ethanol 25C 5g/100g (in Python: Tm=, Hfus= or "
            "measured=)"
        )
    if (wax := _WAX in (solid.smiles or "")) and not given[1]:
        _warn(
            f"{solid.name} has a long chain, and such solids often change their form below the "
            "melting point; it is then less soluble than this, unless Hfus includes that heat"
        )
    source = f"both {origins[0]}" if len(set(given)) == 1 else "Tm {}, Hfus {}".format(*origins)
    return Crystal(Tm, Hfus, source, rough=wax)


def _from_measured(
    solid: Compound,
    table: Table,
    Tm: float | None,
    Hfus: float | None,
    measured: Measured,
    origins: list[str],
) -> Crystal:
    if not isinstance(measured, tuple | list) or len(measured) != 3:
        raise InputError(
            'give measured as (solvent, T in K, mole fraction): ("water", 298.15, 0.01)'
        )
    binary = Mixture([solid, measured[0]], table)
    T, x = (
        one_value(measured[1], "the measured T", "K"),
        one_value(measured[2], "the measured x", ""),
    )
    if x >= 1:
        raise InputError(f"a measured solubility is a mole fraction below 1, not {x:g}")
    reference = Reference(binary, T, np.array([x, 1 - x]))
    # The Gibbs energy of fusion at T, which is Hfus (1 - T / Tm).
    energy = -GAS_CONSTANT * T * float(np.log(x) + binary.ln_gamma(T, reference.x)[0])
    if energy <= 0:
        raise InputError(
            f"table {table.name!r} has even liquid {solid.name} less soluble in {binary.names[1]} "
            "than this solid; check the value and its unit, or measure in a better solvent"
        )
    if Tm is not None:
        if Tm <= T:
            raise InputError(f"{solid.name} melts at {Tm:.1f} K, so it is no solid at {T:.2f} K")
        source = f"Tm {origins[0]}, Hfus from the measured solubility"
        return Crystal(Tm, energy / (1 - T / Tm), source, reference)
    if Hfus is not None:
        if Hfus <= energy:
            raise InputError(f"so low a solubility needs an Hfus above {energy / 1e3:.3g} kJ/mol")
        source = f"Tm from the measured solubility, Hfus {origins[1]}"
        return Crystal(T / (1 - energy / Hfus), Hfus, source, reference)
    Tm, source = T + energy / _WALDEN, "both from the measured solubility and Walden's rule"
    return Crystal(Tm, _WALDEN * Tm, source, reference, rough=True)


def _warn(message: str) -> None:
    warnings.warn(message, UnifacWarning, stacklevel=4)
