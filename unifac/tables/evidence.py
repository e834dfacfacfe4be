"""What a table's prediction for a pair of compounds rests on."""

from math import nan
from typing import NamedTuple

KIND_NAMES = {
    "vle": "VLE",
    "gamma_inf": "gamma at infinite dilution",
    "lle": "LLE",
    "excess_enthalpy": "excess enthalpy",
    "solubility": "solubility",
    "lle_ternary": "ternary tie lines",
    "vle_ternary": "ternary VLE",
}
_SOURCES_SHOWN = 2


class Evidence(NamedTuple):
    """A row of `Mixture.evidence`.

    If the table learned from the pair itself, it is `measured`: so many `points` of these `kinds`
    and `sources`, from `T_low_K` to `T_high_K`. Otherwise `similar` names the measured systems that
    count most, and `similarity` is the closest one's correlation with this pair, from 0 to 1.
    `approximate` says that a compound has only the nearest groups. A pair with neither measurements
    nor similar systems is predicted by its groups alone.
    """

    compound1: str
    compound2: str
    measured: bool = False
    kinds: tuple[str, ...] = ()
    points: int = 0
    T_low_K: float = nan
    T_high_K: float = nan
    sources: tuple[str, ...] = ()
    similar: tuple[str, ...] = ()
    similarity: float = nan
    approximate: bool = False

    def __str__(self) -> str:
        if self.measured:
            low, high = (f"{T:.0f}" for T in (self.T_low_K, self.T_high_K))
            span = f"at {low} K" if low == high else f"from {low} to {high} K"
            more = len(self.sources) - _SOURCES_SHOWN
            sources = ", ".join(self.sources[:_SOURCES_SHOWN]) + f" and {more} more" * (more > 0)
            kinds = ", ".join(KIND_NAMES.get(kind, kind) for kind in self.kinds)
            count = f"{self.points} point{'s' * (self.points != 1)}"
            basis = f"measured, {count} {span} ({kinds}; {sources})"
        elif self.similar:
            basis = f"not measured; rests on {'; '.join(self.similar)}"
            basis += f" (similarity up to {self.similarity:.2f})"
            basis += f", and on {self.points} points with a third compound" * bool(self.points)
        else:
            basis = "predicted from its groups alone"
        base = "; built on the nearest groups" * self.approximate
        return f"{self.compound1} + {self.compound2}: {basis}{base}"
