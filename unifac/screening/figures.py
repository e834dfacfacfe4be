"""The figures of merit of one solvent, all at infinite dilution in it.

With the solute 1 and the other compound 2: capacity k = 1 / gamma_1, selectivity
S = gamma_2 / gamma_1, and performance index S k.
"""

from typing import Any

import numpy as np

from unifac.compounds import Compound
from unifac.compounds.constants import boiling_point, melting_point
from unifac.errors import MissingParameterError
from unifac.mixture import Mixture
from unifac.screening.miscibility import measured_split, predicted_split
from unifac.support.arrays import Floats
from unifac.tables import Table

# ln of each figure, as weights of (ln gamma_1, ln gamma_2).
_WEIGHTS = {
    "gamma": (1, 0),
    "capacity": (-1, 0),
    "gamma_against": (0, 1),
    "selectivity": (-1, 1),
    "performance": (-2, 1),
}
_DILUTE = np.array([0.0, 1.0])
_BOTH_DILUTE = np.array([0.0, 0.0, 1.0])
_SUMS = np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]])


def solvent_figures(
    solvent: Compound, solutes: list[Compound], T: float, table: Table, level: float | None
) -> dict[str, Any]:
    """Each figure with its bounds (NaN without a `level`), and what else decides for a solvent."""
    binaries = [Mixture([solute, solvent], table) for solute in solutes]
    ln_gamma = np.array([binary.ln_gamma(T, _DILUTE)[0] for binary in binaries])
    squared_margins = _squared_margins(binaries, ln_gamma, T, level)
    figures: dict[str, Any] = {}
    for name, both in _WEIGHTS.items():
        if len(solutes) == 2 or not both[1]:
            weights = np.array(both[: len(solutes)])
            margin = np.sqrt(np.maximum(weights @ squared_margins @ weights, 0))
            with np.errstate(over="ignore"):
                values = np.exp(weights @ ln_gamma + np.array([0, -margin, margin]))
            figures |= zip((name, f"{name}_low", f"{name}_high"), values.tolist(), strict=True)
    if len(solutes) == 2:
        figures |= _miscibility(binaries[1], T, level is not None)
    predicted = {pair for binary in binaries for pair in binary.predicted_pairs}
    return figures | pure_solvent(solvent, T) | {"predicted_pairs": sorted(predicted)}


def _squared_margins(
    binaries: list[Mixture], ln_gamma: Floats, T: float, level: float | None
) -> Floats:
    """Like a covariance of the ln gammas (k, k), with squared half-widths on its diagonal."""
    if level is None:
        return np.full((len(binaries), len(binaries)), np.nan)
    table = binaries[0].table
    # The layer of molecules takes the errors of different pairs as independent.
    correlated = len(binaries) == 2 and not table.has_molecules
    joint = _joint_margins(binaries, T, level) if correlated else None
    if joint is not None and not getattr(table.uncertainty, "anchors", None):
        return joint
    # Only a binary's own interval knows how well that pair was measured.
    highs = [binary.ln_gamma_interval(T, _DILUTE, level)[1][0] for binary in binaries]
    margins = np.array(highs) - ln_gamma
    if joint is None:
        return np.diag(margins**2)
    factors = margins / np.sqrt(np.diag(joint))
    return joint * np.outer(factors, factors)


def _joint_margins(binaries: list[Mixture], T: float, level: float) -> Floats | None:
    """That of two solutes in one solvent, whose errors partly cancel, if the table can tell."""
    try:
        liquid = binaries[0].table.liquid([binaries[0].compounds[0], *binaries[1].compounds])
    except MissingParameterError:
        # Only a pair between the two solutes is missing, and neither gamma depends on it.
        return None
    assert liquid.uncertainty is not None
    margins = liquid.uncertainty.ln_pressure_margin(np.array(T), _BOTH_DILUTE, _SUMS, level)
    noise, one, other, together = margins**2
    shared = (together - one - other + noise) / 2
    return np.array([[one, shared], [shared, other]])


def _miscibility(binary: Mixture, T: float, uncertain: bool) -> dict[str, Any]:
    """A measurement's verdict wins over the table's."""
    splits, probability = predicted_split(binary, T, uncertain)
    measured = measured_split(binary.compounds[0].inchikey, binary.compounds[1].inchikey, T)
    return {
        "immiscible": measured.splits if measured else splits,
        "split_probability": probability,
        "miscibility_measured": measured.source if measured else None,
    }


def pure_solvent(solvent: Compound, T: float) -> dict[str, Any]:
    """Its melting and boiling points, and its state at T in K and 1 atm."""
    melts, boils = (point(solvent.cas) or np.nan for point in (melting_point, boiling_point))
    state = "solid" if melts > T else "gas" if boils < T else "liquid" if melts < boils else None
    return {"T_melt_K": melts, "T_boil_K": boils, "state": state}
