"""The outcome of a screening."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from unifac.compounds import Compound
from unifac.equilibrium import azeotropes
from unifac.equilibrium.diagram import Azeotrope
from unifac.equilibrium.solids.crystal import Crystal
from unifac.equilibrium.vapor import vapor_name
from unifac.errors import ExtrapolationWarning, InputError, UnifacError
from unifac.mixture import Mixture
from unifac.support.units import DEFAULT_UNITS, Units
from unifac.tables import Table
from unifac.tables.evidence import Evidence

if TYPE_CHECKING:
    import pandas as pd


class Skipped(NamedTuple):
    """An entry of the list of solvents that could not be ranked."""

    solvent: str
    reason: str


@dataclass(frozen=True, eq=False, repr=False)
class Screening:
    """Solvents from best to worst. `rows[i]` holds the figures of `solvents[i]`.

    `level` is the probability of the intervals, or None if the table gives none. With `hybrid`,
    `evidence[i]` says what that solvent's pairs with the solute and with `against` rest on.
    """

    solute: Compound
    against: Compound | None
    T: float
    table: str
    by: str
    level: float | None
    solvents: tuple[Compound, ...]
    rows: tuple[dict[str, Any], ...]
    skipped: tuple[Skipped, ...]
    crystal: Crystal | None = None
    cool_to: float | None = None
    evidence: tuple[list[Evidence], ...] = ()
    _table: Table | None = None

    def new_azeotropes(
        self, top: int = 15, p: float = 101325.0, vapor: str | None = None
    ) -> list[list[Azeotrope] | str]:
        """For each of the best solvents, the azeotropes at p in Pa that it adds as an entrainer.

        Their x (3,) is of the solute, `against` and the solvent. A text says why they are unknown.
        """
        if self.against is None or self._table is None:
            raise InputError("an entrainer separates two compounds: screen with `against`")
        vapor_name(None, vapor)  # a wrong name is the caller's mistake, not a solvent's
        found: list[list[Azeotrope] | str] = []
        for solvent in self.solvents[:top]:
            try:
                mixture = Mixture([self.solute, self.against, solvent], self._table)
                with warnings.catch_warnings():
                    # A heavy solvent boils far above the range of a light compound's curve.
                    warnings.simplefilter("ignore", ExtrapolationWarning)
                    every = azeotropes(mixture, p=p, vapor=vapor)
                found.append([one for one in every if one.x[2] > 0])
            except UnifacError as error:
                found.append(str(error))
        return found

    def to_frame(self) -> pd.DataFrame:
        """A row for each ranked solvent, with its structure and groups."""
        import pandas as pd

        structures = (
            {"cas": one.cas, "smiles": one.smiles, "groups": one.groups_text}
            | {"groups_source": one.groups_source}
            for one in self.solvents
        )
        return pd.DataFrame([row | more for row, more in zip(self.rows, structures, strict=True)])

    @property
    def title(self) -> str:
        """The question that was asked."""
        return self.question(DEFAULT_UNITS)

    def question(self, units: Units) -> str:
        """The `title`, in these units."""
        task = self.solute.name + (f" against {self.against.name}" if self.against else "")
        at = units.T_text(self.T) + (
            f" cooled to {units.T_text(self.cool_to)}" if self.cool_to else ""
        )
        return f"Solvents for {task} at {at}, by {self.by} (table {self.table})"

    def __repr__(self) -> str:
        best = ", ".join(solvent.name for solvent in self.solvents[:3])
        counts = f"{len(self.rows)} ranked, {len(self.skipped)} skipped"
        return f"<{self.title}: {counts}; first {best}>"

    def _repr_html_(self) -> str:
        import pandas as pd

        from unifac.support.display import html_card

        facts = {
            " ".join(filter(None, (one.name, one.smiles))): one.groups_text
            for one in (self.solute, self.against)
            if one
        }
        facts["intervals"] = f"{100 * self.level:g} %" if self.level else "none in this table"
        skipped = [pd.DataFrame(self.skipped)] if self.skipped else []
        return html_card(self.title, facts, self.to_frame(), *skipped)
