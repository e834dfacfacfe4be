"""The sizes behind the interval of hE, fitted to half of the bundled systems and tried on the rest.

    python benchmarks/excess_enthalpy.py [TABLE...] [hybrid:held-out --outside FOLDER]

`unifac.equilibrium.excess` holds the sizes that this finds for `filled` and `dortmund-filled`,
which are mostly published values, and for `hybrid:held-out`. Our other tables score in-sample.
"""

import warnings

import numpy as np
from scipy import optimize, stats
from unseen import chosen_tables

import unifac
from mcm.measurements import bundled_measurements
from unifac.equilibrium.excess import (
    ENTHALPY_DEGREES,
    ENTHALPY_ERRORS,
    enthalpy_causes,
    enthalpy_family,
)

POINTS = 4
QUANTILE = stats.t.ppf(0.95, ENTHALPY_DEGREES)


def errors(table_for) -> np.ndarray:
    """(systems, POINTS, 5): the error of hE, its two causes, and their shipped sizes."""
    data, found = bundled_measurements(), []
    frame = data.frame.query("kind == 'excess_enthalpy' and 0 < x1 < 1")
    for keys, points in frame.groupby(["component1", "component2"], observed=True):
        if (table := table_for(keys)) is None:
            continue
        try:
            mix = unifac.Mixture([data.compounds[key] for key in keys], table)
        except (KeyError, unifac.InputError):
            continue
        points = points.sample(POINTS, replace=len(points) < POINTS, random_state=0)
        state = points.T_K.to_numpy(), np.c_[points.x1, 1 - points.x1]
        error = unifac.excess_enthalpy(mix, *state) - points.hE_J_mol
        sizes = np.tile(ENTHALPY_ERRORS[enthalpy_family(mix)], (POINTS, 1))
        found.append(np.c_[np.abs(error), enthalpy_causes(mix, *state), sizes])
    return np.array(found)


def scales(rows: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The scale of each point's error."""
    return np.linalg.norm(rows[..., 1:3] * sizes, axis=-1) + 1e-9


def fitted(rows: np.ndarray) -> np.ndarray:
    """The likeliest sizes, scaled so that the 90 % interval holds 90 % of these points."""

    def misfit(ln_sizes: np.ndarray) -> float:
        scale = scales(rows, np.exp(ln_sizes))
        return -stats.t.logpdf(rows[..., 0], ENTHALPY_DEGREES, scale=scale).mean()

    sizes = np.exp(optimize.minimize(misfit, [0.0, 0.0]).x)
    return sizes * np.quantile(rows[..., 0] / scales(rows, sizes), 0.9) / QUANTILE


def main() -> None:
    """Print each table's own sizes, and how the shipped ones do on the other half."""
    warnings.simplefilter("ignore", unifac.UnifacWarning)
    default = ["filled", "refit", "hybrid", "dortmund-filled", "dortmund-refit"]
    for table, table_for in chosen_tables(__doc__, default):
        rows = errors(table_for)
        fit, test = rows[::2], rows[1::2]
        margin = QUANTILE * scales(test, test[..., 3:])
        print(
            f"{table}: own sizes {fitted(fit).round(2)}; on {len(test)} other systems the shipped "
            f"90 % interval holds {100 * np.mean(test[..., 0] <= margin):.0f} %, with a median "
            f"half-width of {np.median(margin):.0f} J/mol"
        )


if __name__ == "__main__":
    main()
