"""What a command says beside its answer: what it rests on, and who contradicts it."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from unifac.errors import UnifacError
from unifac.mixture import Mixture
from unifac.support.units import DEFAULT_UNITS, Units
from unifac.tables import DEFAULT_TABLE
from unifac.tables.evidence import Evidence

if TYPE_CHECKING:
    from unifac.equilibrium.flash_drum import Flash
    from unifac.equilibrium.lle import LiquidSplit
    from unifac.equilibrium.vle import Saturation


def evidence_of(mixture: Mixture) -> list[Evidence]:
    """That of each pair of components, if the table knows any."""
    pairs = combinations(mixture.compounds, 2) if mixture.table.has_molecules else ()
    return [mixture.table.evidence(*pair) for pair in pairs]


def evidence_json(mixture: Mixture) -> list[dict[str, Any]]:
    """The same, as the rows of `Mixture.evidence`."""
    return evidence_rows(evidence_of(mixture))


def evidence_rows(evidence: Sequence[Evidence]) -> list[dict[str, Any]]:
    """Each with its fields, and in words as `basis`."""
    return [found._asdict() | {"basis": str(found)} for found in evidence]


def tell_contradiction(mixtures: Sequence[Mixture], ask: Callable[[], str | None]) -> None:
    """Print what `ask` gives, if the first table is the default and none is `hybrid`."""
    if mixtures[0].table.name != DEFAULT_TABLE or any(m.table.has_molecules for m in mixtures):
        return
    try:
        # The answer stands without this, so the troubles of the other table are not the user's.
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            sentence = ask()
    except (UnifacError, OSError):
        return
    if sentence:
        print(f"note: {sentence}. Try --table hybrid, the most accurate table.", file=sys.stderr)


def give_second_opinion(
    mixtures: Sequence[Mixture],
    result: Saturation | Flash | LiquidSplit,
    units: Units = DEFAULT_UNITS,
) -> None:
    """Say in one line if `hybrid` or a measurement contradicts the first mixture's result."""
    from mcm.suggesting.second_opinion import about_result

    tell_contradiction(mixtures, lambda: about_result(result, units))
