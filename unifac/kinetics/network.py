"""Reactions among the species of one liquid, as arrays."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from unifac.compounds import Component, Compound, identify_compound
from unifac.errors import CompoundError, InputError
from unifac.kinetics.reaction import Reaction
from unifac.support.arrays import Floats
from unifac.tabular.cells import clean_text


class Species:
    """The compounds of a reactor, in the order in which they are first named.

    Any two names of one compound are one species. `definitions` explain the user's own names.
    """

    def __init__(self, definitions: Mapping[str, Component]) -> None:
        self.compounds: list[Compound] = []
        self._definitions = {_key(label): meaning for label, meaning in definitions.items()}
        self._positions: dict[str, int] = {}

    def position(self, label: str) -> int:
        """The index of a species, which is added if it is new."""
        if not isinstance(label, str):
            raise InputError(f"a species is named by a text, not {label!r}; define it in `species`")
        defined = _key(label) in self._definitions
        if defined:
            compound = identify_compound(self._definitions[_key(label)])
        else:
            try:
                compound = identify_compound(label)
            except CompoundError as error:
                raise CompoundError(
                    f"{error}. A name of your own is defined in `species`"
                ) from None
        identity = compound.inchikey or _key(label)
        if identity not in self._positions:
            self._positions[identity] = len(self.compounds)
            self.compounds.append(replace(compound, name=clean_text(label)))
        elif (first := self.compounds[self._positions[identity]]).groups != compound.groups:
            raise InputError(f"{first.name!r} and {label!r} are one compound with different groups")
        return self._positions[identity]

    def vector(self, amounts: Mapping[str, float]) -> Floats:
        """Amounts by name as an array (n,), once all species are known."""
        values = np.zeros(len(self.compounds))
        for label, amount in amounts.items():
            values[self.position(label)] += amount
        return values


def _key(label: str) -> str:
    return clean_text(str(label)).casefold()


@dataclass(frozen=True, eq=False)
class Network:
    """R reactions among n species: `stoichiometry` (R, n), and both directions' rate laws."""

    stoichiometry: Floats
    constants: Floats
    """k and k / K (2, R)."""
    orders: Floats
    """Forward and backward (2, R, n)."""

    @staticmethod
    def of(reactions: Sequence[Reaction], species: Species) -> Network:
        """The checked network. `species` must already hold every species of the reactions."""
        changes, constants, orders = [], [], []
        for reaction in reactions:
            forward = species.vector(reaction.reactants)
            change = species.vector(reaction.products) - forward
            if not change.any():
                raise InputError(f"the reaction {reaction.equation!r} changes nothing")
            if reaction.balanced:
                _check_elements(reaction, change, species.compounds)
            for label, order in (reaction.orders or {}).items():
                forward[species.position(label)] = order
            # These backward orders make the rate vanish at Q = K, whatever the forward ones are.
            backward = np.zeros_like(forward) if reaction.K is None else forward + change
            if backward.min() < 0:
                raise InputError(
                    f"in the reversible {reaction.equation!r}, the order in "
                    f"{species.compounds[backward.argmin()].name} must not be below its "
                    "coefficient: the backward rate would be infinite without it"
                )
            changes.append(change)
            constants.append((reaction.k, 0.0 if reaction.K is None else reaction.k / reaction.K))
            orders.append((forward, backward))
        return Network(np.array(changes), np.array(constants).T, np.array(orders).swapaxes(0, 1))

    def rates(self, activities: Floats) -> Floats:
        """The forward and backward rates (2, R) at these activities (n,)."""
        return self.constants * np.prod(activities**self.orders, axis=-1)

    def production(self, activities: Floats) -> Floats:
        """dC/dt (n,) at these activities (n,)."""
        forward, backward = self.rates(activities)
        return (forward - backward) @ self.stoichiometry


def _check_elements(reaction: Reaction, change: Floats, compounds: Sequence[Compound]) -> None:
    surplus: Counter[str] = Counter()
    for amount, compound in zip(change.tolist(), compounds, strict=True):
        if amount:
            surplus.update({element: amount * n for element, n in compound.atoms.items()})
    if wrong := [
        f"{count:+g} {element}" for element, count in surplus.items() if abs(count) > 1e-6
    ]:
        raise InputError(
            f"the reaction {reaction.equation!r} does not balance: its products have "
            f"{', '.join(wrong)}. If a species is left out on purpose, set `balanced` to false"
        )
