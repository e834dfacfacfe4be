"""From components and a state to the viscosity of their mixture."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from unifac.compounds import Compound
from unifac.compounds.catalogue import Identity
from unifac.compounds.identifiers import UnknownCompoundError, identify
from unifac.compounds.liquids import MOLAR_VOLUME, VISCOSITY, OwnValue
from unifac.errors import CompoundError, ExtrapolationWarning, InputError, UnifacWarning
from unifac.mixture import Mixture
from unifac.models.unifac import UnifacKernel
from unifac.models.visco import excess_terms, eyring_viscosity
from unifac.support.arrays import Floats, as_fractions, as_positive, state_shape
from unifac.support.files import PathLike
from unifac.visco.groups import (
    HOW_TO_GIVE_GROUPS,
    Interaction,
    Liquid,
    OwnGroups,
    checked_groups,
    group_sizes,
    groups_of_structure,
    recalled_sizes,
)
from unifac.visco.tables import DEFAULT_TABLE, ViscosityTable, load_viscosity_table

_Value = TypeVar("_Value")

_CHECKED_RANGE_K = (293.0, 323.2)
_STAND_INS = ", with stand-ins for its branches"


@dataclass(frozen=True, eq=False, repr=False)
class Viscosity:
    """The viscosity (...) of a liquid at T (...) in K and mole fractions x (..., n)."""

    components: tuple[Liquid, ...]
    table: str
    T: Floats
    x: Floats
    dynamic: Floats
    """In Pa s."""
    kinematic: Floats | None
    """In m2/s; None if a component has no structure, and so no molar mass."""
    ideal: Floats
    """The dynamic viscosity without the two excess terms, in Pa s."""
    g_combinatorial: Floats
    g_residual: Floats
    pure_viscosities: Floats
    """In Pa s, of shape (*T.shape, n)."""
    pure_volumes: Floats
    """In m3/mol, likewise."""
    pure_sources: tuple[tuple[str, str], ...]
    """Where each component's viscosity and volume come from."""
    parameters: tuple[Interaction, ...]
    """Each interaction used, with its standing."""

    @property
    def standing(self) -> str:
        """How far the interactions, and any recalled size or rule, can be trusted."""
        of_pairs = ". Some ".join(dict.fromkeys(p.standing for p in self.parameters))
        notes = [of_pairs or "none needed"]
        for group, standing in recalled_sizes().items():
            if any(group in liquid.groups for liquid in self.components):
                notes.append(f"R and Q of {group}: {standing}")
        if any(liquid.assignment.endswith(_STAND_INS) for liquid in self.components):
            notes.append("The rule for stand-ins: model-recalled; unconfirmed")
        return ". ".join(notes)

    def __repr__(self) -> str:
        names = " + ".join(liquid.name for liquid in self.components)
        values = np.array2string(np.asarray(self.dynamic), formatter={"all": "{:.4g}".format})
        return f"<Viscosity of {names}: {values} Pa s>"

    def _repr_html_(self) -> str:
        import pandas as pd

        from unifac.support.display import html_card

        columns = {"T / K": self.T}
        columns |= {f"x {c.name}": self.x[..., i] for i, c in enumerate(self.components)}
        columns |= {"viscosity / Pa s": self.dynamic, "ideal mixing / Pa s": self.ideal}
        flat = [np.ravel(values) for values in np.broadcast_arrays(*columns.values())]
        facts = {liquid.name: liquid.groups_text for liquid in self.components}
        facts |= {"table": self.table, "parameters": self.standing}
        frame = pd.DataFrame(dict(zip(columns, flat, strict=True)))
        return html_card("Viscosity by UNIFAC-VISCO", facts, frame)


def viscosity(
    components: Iterable[str | Compound] | Mixture,
    T: ArrayLike,
    x: ArrayLike,
    table: PathLike = DEFAULT_TABLE,
    *,
    viscosities: Mapping[str, OwnValue] | None = None,
    volumes: Mapping[str, OwnValue] | None = None,
    groups: Mapping[str, OwnGroups] | None = None,
) -> Viscosity:
    """The viscosity of one liquid phase at T (...) in K and mole fractions x (..., n).

    `table` is "chevalier", "citrus" or a file. The pure liquids come from `thermo`, unless
    `viscosities` (Pa s) or `volumes` (m3/mol) give them by component: as a number, an array like T
    or a function of T. `groups` gives a component's UNIFAC-VISCO groups, such as
    `{"CH3": 2, "CH2": 14}`; its name then need not be known.
    """
    if isinstance(components, Mixture):
        components = components.compounds
    if isinstance(components, str | Mapping) or not isinstance(components, Iterable):
        raise InputError('give the components as a list, such as ["acetone", "hexane"]')
    if not (given := list(components)):
        raise InputError("a mixture needs at least one component")
    T, x = as_positive(T, "T", "K"), as_fractions(x, len(given))
    state_shape(T, x)
    labels = [c.name if isinstance(c, Compound) else str(c) for c in given]
    loaded = load_viscosity_table(table)
    liquids = _liquids(given, _in_order(groups, labels, "groups"), loaded)
    loaded = loaded.for_liquids(liquids)
    used = list(dict.fromkeys(group for liquid in liquids for group in liquid.groups))
    counts = np.array([[liquid.groups.get(group, 0) for group in used] for liquid in liquids])
    R, Q = np.array([group_sizes()[group] for group in used]).T
    kernel = UnifacKernel(counts @ R, counts * Q, loaded.matrix(used, liquids))

    own_eta = _in_order(viscosities, labels, "viscosities")
    own_V = _in_order(volumes, labels, "volumes")
    eta, V = np.empty((2, *T.shape, len(liquids)))
    sources = []
    # Messages use the user's spelling, which is the one that gives a value of their own.
    for i, (label, liquid) in enumerate(zip(labels, liquids, strict=True)):
        eta[..., i], eta_source = VISCOSITY.of(label, liquid.cas, T, own_eta[i])
        V[..., i], V_source = MOLAR_VOLUME.of(label, liquid.cas, T, own_V[i])
        sources.append((eta_source, V_source))

    with np.errstate(all="ignore"):
        combinatorial, residual = excess_terms(kernel, T, x)
        dynamic = eyring_viscosity(x, eta, V, combinatorial + residual)
    if not np.all((dynamic > 0) & np.isfinite(dynamic)):
        raise InputError(
            f"UNIFAC-VISCO overflows at T = {T.min():g} K; T and the table's alpha are in kelvin"
        )
    if table == DEFAULT_TABLE and len(liquids) > 1:
        _warn_of_weak_spots(liquids, T)
    masses = np.array([liquid.molar_mass for liquid in liquids], float) / 1e3
    return Viscosity(
        components=tuple(liquids),
        table=loaded.name,
        T=T,
        x=x,
        dynamic=dynamic,
        kinematic=None if np.isnan(masses).any() else dynamic * np.vecdot(x, V) / (x @ masses),
        ideal=eyring_viscosity(x, eta, V),
        g_combinatorial=combinatorial,
        g_residual=residual,
        pure_viscosities=eta,
        pure_volumes=V,
        pure_sources=tuple(sources),
        parameters=tuple(loaded.interactions[n, m] for n, m in permutations(used, 2)),
    )


def _in_order(
    values: Mapping[str, _Value] | None, labels: Sequence[str], what: str
) -> list[_Value | None]:
    if values is None:
        values = {}
    if not isinstance(values, Mapping):
        raise InputError(f"give {what} by component, as in {{{labels[0]!r}: ...}}")
    if strangers := [key for key in values if key not in labels]:
        raise InputError(
            f"{what} names {strangers[0]!r}, which is not among the components as you wrote "
            f"them: {', '.join(labels)}"
        )
    return [values.get(label) for label in labels]


def _identity(component: object, may_be_unknown: bool) -> Identity:
    if isinstance(component, Compound):
        return Identity(component.name, component.cas, component.smiles, component.inchikey)
    if not isinstance(component, str) or component.lstrip().startswith("{"):
        raise CompoundError(
            f"viscosity needs a name, CAS number or SMILES, not {component!r}: its groups are not "
            f"UNIFAC's. Name the component, and {HOW_TO_GIVE_GROUPS}"
        )
    try:
        identity, note, guessed = identify(component)
    except UnknownCompoundError as error:
        if may_be_unknown:
            return Identity(component.strip(), None, None, None)
        # The general advice ends with UNIFAC's subgroups, which do not apply here.
        advice = str(error).partition(", SMILES or groups")
        ending = f" or SMILES; {HOW_TO_GIVE_GROUPS}" if advice[1] else ""
        raise UnknownCompoundError(advice[0] + ending) from None
    if guessed:
        warnings.warn(str(note), UnifacWarning, stacklevel=4)
    return identity


def _liquids(
    components: Sequence[object], own_groups: Sequence[OwnGroups | None], table: ViscosityTable
) -> list[Liquid]:
    liquids: dict[str, Liquid] = {}
    for component, own in zip(components, own_groups, strict=True):
        name, cas, smiles, inchikey = _identity(component, may_be_unknown=own is not None)
        if (inchikey or name) in liquids:
            raise InputError(f"component {name!r} is repeated; list each one once")
        if own is not None:
            groups, assignment = checked_groups(own), "given by you"
        elif smiles:
            groups, stand_ins = groups_of_structure(name, smiles, table.groups)
            assignment = "from the structure" + stand_ins * _STAND_INS
        else:
            raise CompoundError(f"{name} has no known structure; {HOW_TO_GIVE_GROUPS}")
        liquids[inchikey or name] = Liquid(name, cas, smiles, groups, assignment)
    return list(liquids.values())


def _warn_of_weak_spots(liquids: Sequence[Liquid], T: Floats) -> None:
    """Where the default table did poorly against measurements, or never met any."""
    low, high = (298.0, 298.3) if any("H2O" in c.groups for c in liquids) else _CHECKED_RANGE_K
    if (outside := (low > T) | (high < T)).any():
        warnings.warn(
            f"the viscosity parameters were checked from {low:g} to {high:g} K, and are "
            f"extrapolated to {T[outside].flat[0]:.2f} K",
            ExtrapolationWarning,
            stacklevel=3,
        )
    for liquid in liquids:
        if "Cl" in liquid.groups or liquid.groups.get("OH", 0) > 1:
            warnings.warn(
                f"for {'chlorides' if 'Cl' in liquid.groups else 'polyols'} such as {liquid.name} "
                "this table has proved little or no better than ideal mixing",
                UnifacWarning,
                stacklevel=3,
            )
