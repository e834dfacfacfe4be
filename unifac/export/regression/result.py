"""The outcome of a regression."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from unifac.compounds import Compound
from unifac.equilibrium.result import Bounds, Result
from unifac.equilibrium.vapor import vapor_of
from unifac.export.regression import formats
from unifac.export.regression.form import Form, checked_names
from unifac.export.regression.target import Fitted, PairTarget
from unifac.export.regression.together import TripleTarget
from unifac.mixture import Mixture
from unifac.models.local_composition import TITLES, LocalComposition
from unifac.models.vapor import IDEAL_GAS
from unifac.support.arrays import Floats, as_fractions, as_positive, state_shape

if TYPE_CHECKING:
    import pandas as pd

_ROUGH_LN_GAMMA, _ROUGH_Y = 0.1, 0.02
"""Mean deviations above which a fit gets a warning."""

CONVENTIONS = {
    "nrtl": "tau_ij = a_ij + b_ij / T, G_ij = exp(-alpha_ij tau_ij)",
    "uniquac": "tau_ij = exp(a_ij + b_ij / T), z = 10",
    "wilson": "Lambda_ij = exp(a_ij + b_ij / T)",
}


class Part(NamedTuple):
    """Two or three of the components: how their fit differs from the table, and what it misses."""

    rows: tuple[int, ...]
    target: PairTarget | TripleTarget
    fitted: Fitted
    deviation: dict[str, float]
    faults: tuple[str, ...]

    @property
    def label(self) -> str:
        """The components' names."""
        return " + ".join(self.target.mixture.names)


@dataclass(frozen=True, eq=False, repr=False)
class Regression(Result):
    """Parameters fitted to `mixture` over `T_range` in K, which holds its boiling range at `p`.

    It works in place of a mixture in `txy`, `azeotropes`, `liquid_split` and the other solvers.
    """

    mixture: Mixture
    form: Form
    liquid: LocalComposition
    T_range: tuple[float, float]
    p: float | None
    vapor: str
    parts: tuple[Part, ...]

    @property
    def model(self) -> str:
        """nrtl, uniquac or wilson."""
        return self.form.model

    @property
    def convention(self) -> str:
        """What a, b and alpha mean."""
        return CONVENTIONS[self.model]

    @property
    def a(self) -> Floats:
        """a_ij (n, n), without unit."""
        return self.liquid.a

    @property
    def b(self) -> Floats:
        """b_ij (n, n) in K."""
        return self.liquid.b

    @property
    def alpha(self) -> Floats:
        """NRTL's non-randomness (n, n). The other models have none, and give zeros."""
        return np.zeros_like(self.b) if self.liquid.alpha is None else self.liquid.alpha

    @property
    def r(self) -> Floats | None:
        """UNIQUAC's volumes (n,), which belong to the parameters."""
        return self.form.r

    @property
    def q(self) -> Floats | None:
        """UNIQUAC's areas (n,)."""
        return self.form.q

    @property
    def compounds(self) -> tuple[Compound, ...]:
        """Those of the mixture."""
        return self.mixture.compounds

    @property
    def names(self) -> list[str]:
        """The name of each component."""
        return self.mixture.names

    @property
    def vapor_text(self) -> str:
        """The vapour that goes with the parameters, in words."""
        if vapor_of(self.vapor, self.compounds) is IDEAL_GAS:
            return "ideal gas"
        return f"{self.vapor}, so choose a real vapour such as Hayden-O'Connell in the simulator"

    @property
    def deviation(self) -> dict[str, float]:
        """The mean absolute deviations "ln_gamma", "T" in K and "y" from the table's predictions.

        "ln_gamma_max", "T_max" and "y_max" are the largest. Those of T and y are NaN without vapour
        pressures. `to_frame` has them for each pair and triple.
        """
        found = {}
        for name in self.parts[0].deviation:
            values = [v for part in self.parts if not np.isnan(v := part.deviation[name])]
            found[name] = float((max if name.endswith("max") else np.mean)(values or [np.nan]))
        return found

    @property
    def notes(self) -> list[str]:
        """Where the fit lacks or adds an azeotrope or a split, or is rough. Mostly it is empty."""
        notes = []
        for part in self.parts:
            if part.faults:
                note = f"for {part.label}, {TITLES[self.model]} {', and '.join(part.faults)}"
                if not self.form.can_split and "loses the" in note:
                    note += ": Wilson's equation cannot describe two liquids; use NRTL or UNIQUAC"
                notes.append(note)
            elif part.deviation["ln_gamma"] > _ROUGH_LN_GAMMA or part.deviation["y"] > _ROUGH_Y:
                notes.append(
                    f"for {part.label}, {TITLES[self.model]} follows the table only roughly, to "
                    f"{part.deviation['ln_gamma']:.2g} in ln gamma on average; another model or a "
                    "narrower range may do better"
                )
        return notes

    def ln_gamma(self, T: ArrayLike, x: ArrayLike) -> Floats:
        """The fitted ln gamma (..., n) at T (...) in K and mole fractions x (..., n)."""
        T, x = as_positive(T, "T", "K"), as_fractions(x, len(self.compounds))
        state_shape(T, x)
        return self.liquid.ln_gamma(T, x)

    def interval(self, level: float = 0.9) -> dict[str, Bounds]:
        """The table's (low, high) of "ln_gamma_inf" (n, n): i dilute in j, in mid-range.

        The fit inherits this uncertainty, which mostly far exceeds its own deviation.
        """
        low, high = self.mixture.ln_gamma_interval(self.form.T, np.eye(len(self.b)), level)
        return {"ln_gamma_inf": (low.T, high.T)}

    def to_frame(self) -> pd.DataFrame:
        """A row for each pair, with its parameters and deviations, and one for each triple."""
        import pandas as pd

        def parameters(i: int, j: int, *more: int) -> dict[str, float]:
            if more:
                return {}
            row = {"a_12": self.a[i, j], "a_21": self.a[j, i]}
            row |= {"b_12_K": self.b[i, j], "b_21_K": self.b[j, i]}
            return row | ({"alpha": self.alpha[i, j]} if self.form.has_alpha else {})

        return pd.DataFrame(
            {"components": part.label}
            | parameters(*part.rows)
            | {f"d_{name}": value for name, value in part.deviation.items()}
            for part in self.parts
        )

    def to_thermo(self) -> dict[str, Any]:
        """Keyword arguments, beside T and xs, of `thermo.NRTL`, `UNIQUAC` or `Wilson`."""
        return formats.thermo_arguments(self.liquid)

    def export(self, format: str) -> str:
        """The text of a file for "aspen", "chemsep", "dwsim" or "thermo"."""
        write = formats.WRITERS[str(checked_names(self.model, str(format))[1])]
        sheet = formats.Sheet(self.compounds, self.form, self.liquid, self.T_range, self._remarks())
        return write(sheet)

    def _remarks(self) -> list[str]:
        """What a simulator's file should say of where its values come from."""
        size, (low, high) = self.deviation, self.T_range
        boiling = f", which holds the boiling range at {self.p:.6g} Pa" if self.p else ""
        in_vapor = f", {size['T']:.2g} K in T, {size['y']:.2g} in y" * (not np.isnan(size["T"]))
        return [
            f"Source: {TITLES[self.model]} fitted by unifac-mcm to the predictions of its table "
            f"{self.mixture.table.name}, not to measurements.",
            f"Range: {low:.2f} to {high:.2f} K{boiling}.",
            f"Vapour model: {self.vapor_text}.",
            f"Mean deviation from the predictions: {size['ln_gamma']:.2g} in ln gamma{in_vapor}.",
            *(f"Warning: {note}." for note in self.notes),
        ]

    def _summary(self) -> tuple[str, dict[str, str]]:
        facts = {"T": "{:.2f} to {:.2f} K".format(*self.T_range), "convention": self.convention}
        facts["mean deviation in ln gamma"] = f"{self.deviation['ln_gamma']:.2g}"
        return f"{TITLES[self.model]} fit", facts | (
            {"notes": "; ".join(self.notes)} if self.notes else {}
        )

    def _is_small(self) -> bool:
        return False
