"""The outcome of a screening."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from unifac.compounds import Compound

if TYPE_CHECKING:
    import pandas as pd


class Skipped(NamedTuple):
    """An entry of the list of solvents that could not be ranked."""

    solvent: str
    reason: str


@dataclass(frozen=True, eq=False, repr=False)
class Screening:
    """Solvents from best to worst. `rows[i]` holds the figures of `solvents[i]`.

    `level` is the probability of the intervals, or None if the table gives none.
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
        task = self.solute.name + (f" against {self.against.name}" if self.against else "")
        return f"Solvents for {task} at {self.T:.2f} K, by {self.by} (table {self.table})"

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
