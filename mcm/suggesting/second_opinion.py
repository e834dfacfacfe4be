"""Whether the table `hybrid`, or a bundled measurement, contradicts another table's answer.

Each function gives one sentence, or None. A measurement outranks `hybrid`, and another verdict on a
split or an azeotrope outranks a value outside its interval.
"""

import numpy as np
from numpy.typing import ArrayLike

from unifac.compounds.vapor_pressure import vapor_pressure_of
from unifac.equilibrium import azeotropes, bubble_pressure, flash, liquid_split
from unifac.equilibrium.diagram import Diagram
from unifac.equilibrium.flash_drum import Flash
from unifac.equilibrium.lle import LiquidSplit
from unifac.equilibrium.vle import Saturation
from unifac.mixture import Mixture
from unifac.screening.miscibility import bundled_rows, measured_split
from unifac.support.arrays import Floats
from unifac.support.units import DEFAULT_UNITS, Units

_LEAST_LN_RATIO = 0.01
"""Smaller differences are not worth a word, whatever the interval."""
_BEYOND_PURE = 0.02
"""A pressure this far, in ln p, beyond those of both pure liquids proves an azeotrope."""
_NEAR_K = 5.0


def with_hybrid(mixture: Mixture) -> Mixture | None:
    """The same compounds under `hybrid`, unless it knows no more of them than their groups."""
    other = Mixture(mixture.compounds, "hybrid")
    return other if other.liquid.corrections else None


def about_gamma(mixture: Mixture, T: float, x: ArrayLike) -> str | None:
    """On the activity coefficients at T in K and x (n,)."""
    if (other := with_hybrid(mixture)) is None:
        return None
    own, (low, high) = mixture.ln_gamma(T, x), other.ln_gamma_interval(T, x)
    beyond = np.maximum(low - own, own - high)
    k, centre = beyond.argmax(), (low + high) / 2
    if beyond[k] <= 0 or abs(centre[k] - own[k]) < _LEAST_LN_RATIO:
        return None
    value, least, most, answer = (f"{np.exp(ln[k]):.4g}" for ln in (centre, low, high, own))
    return f"hybrid gives {mixture.names[k]} a gamma of {value} [{least}, {most}], not {answer}"


def about_result(
    result: Saturation | Flash | LiquidSplit, units: Units = DEFAULT_UNITS
) -> str | None:
    """On a diagram, a bubble or dew point, a flash or a liquid split."""
    mixture = result.mixture
    if not isinstance(mixture, Mixture) or (other := with_hybrid(mixture)) is None:
        return None
    if isinstance(result, LiquidSplit):
        return _about_split(result, other)
    if isinstance(result, Flash):
        return _about_flash(result, other)
    verdict = _about_azeotropes(result, other) if isinstance(result, Diagram) else None
    return verdict or _about_boiling(result, other, units)


def _liquids(count: int) -> str:
    return "one liquid" if count == 1 else f"{count} liquids"


def _about_split(split: LiquidSplit, other: Mixture) -> str | None:
    count, feed = len(split.phases), split.z if split._has_feed else None
    keys = [compound.inchikey for compound in other.compounds]
    measured = measured_split(keys[0], keys[1], split.T) if len(keys) == 2 else None
    # That a pair splits says nothing of one feed, which may lie outside the gap.
    if measured and measured.splits != split.splits and (feed is None or split.splits):
        found = _liquids(1 + measured.splits)
        return f"measurements show {found} here, not {_liquids(count)} (doi {measured.source})"
    second = liquid_split(other, split.T, feed)
    if len(second.phases) != count:
        if measured and measured.splits == split.splits and feed is None:
            return None
        return f"hybrid finds {_liquids(len(second.phases))} here, not {_liquids(count)}"
    if not split.splits:
        return None
    low, high = second.interval()["phases"]
    with np.errstate(divide="ignore", invalid="ignore"):
        beyond = np.nan_to_num(np.log(np.maximum(low / split.phases, split.phases / high)))
    if beyond[cell := np.unravel_index(beyond.argmax(), beyond.shape)] <= 0:
        return None
    return (
        f"hybrid gives liquid {cell[0] + 1} a mole fraction of {other.names[cell[1]]} of "
        f"{second.phases[cell]:.3g} [{low[cell]:.3g}, {high[cell]:.3g}], "
        f"not {split.phases[cell]:.3g}"
    )


def _about_flash(drum: Flash, other: Mixture) -> str | None:
    second = flash(other, drum.T, drum.p, drum.z, vapor=drum.vapor)
    if second.splits != drum.splits and len(second.phases) and len(drum.phases):
        return f"hybrid finds {_liquids(len(second.phases))} here, not {_liquids(len(drum.phases))}"
    low, high = map(float, second.interval()["vapor_fraction"])
    if low - 1e-9 <= drum.vapor_fraction <= high + 1e-9:
        return None
    return (
        f"hybrid gives a vapour fraction of {second.vapor_fraction:.3g} [{low:.3g}, {high:.3g}], "
        f"not {drum.vapor_fraction:.3g}"
    )


def _measured_azeotrope(mixture: Mixture, T: Floats) -> str | None:
    """The DOI of bundled VLE, within the span of T in K, that only an azeotrope explains."""
    first, second = (compound.inchikey or "?" for compound in mixture.compounds)
    found = bundled_rows("vle_datasets", lambda line: first in line and second in line)
    sets = {row["dataset_id"]: row["doi"] for row in found if not row["flags"]}
    curves = [vapor_pressure_of(compound) for compound in mixture.compounds]
    if not sets or any(curve.doubt for curve in curves):
        return None
    rows = list(bundled_rows("vle_points", lambda line: line.partition(",")[0] in sets))
    kelvin, kPa, x = np.array([[row[k] for row in rows] for k in ("T_K", "p_kPa", "x1")], float)
    excess = np.log(1e3 * kPa / np.array([curve(kelvin) for curve in curves]))
    beyond = np.maximum(excess.min(axis=0), -excess.max(axis=0)) > _BEYOND_PURE
    near = (kelvin > T.min() - _NEAR_K) & (kelvin < T.max() + _NEAR_K) & (x > 0) & (x < 1)
    proofs = np.flatnonzero(beyond & near)
    return sets[rows[proofs[0]]["dataset_id"]] if len(proofs) > 2 else None


def _about_azeotropes(diagram: Diagram, other: Mixture) -> str | None:
    own, source = diagram.azeotropes, _measured_azeotrope(other, diagram.T)
    if source and not own:
        return f"measurements show an azeotrope, which is missing here (doi {source})"
    fixed, value = diagram.condition
    T, p = (value, None) if fixed == "T" else (None, value)
    found = azeotropes(other, T=T, p=p, vapor=diagram.vapor)
    if [one.kind for one in found] == [one.kind for one in own] or (source and not found):
        return None
    told = [
        " and ".join(f"a {one.kind}" for one in each) or "no azeotrope" for each in (found, own)
    ]
    return f"hybrid finds {told[0]}, where this table finds {told[1]}"


def _about_boiling(points: Saturation, other: Mixture, units: Units) -> str | None:
    """Every saturated state is a bubble point of its liquid, so the worst of those is judged."""
    x = points.x.reshape(-1, len(other.names))
    T, p = (np.broadcast_to(values, points.x.shape[:-1]).ravel() for values in (points.T, points.p))
    ratios = np.abs(np.log(bubble_pressure(other, T, x, vapor=points.vapor).p / p))
    if ratios[k := ratios.argmax()] < _LEAST_LN_RATIO:
        return None
    second = bubble_pressure(other, T[k], x[k], vapor=points.vapor)
    low, high = map(float, second.interval()["p"])
    if low <= p[k] <= high:
        return None
    liquid = f"the liquid with x1 = {x[k, 0]:.3g}" if len(x) > 1 else "this liquid"
    shown = units.pressure(np.array([second.p, low, high, p[k]]))
    value, least, most, answer = (f"{number:.4g}" for number in shown)
    return (
        f"hybrid boils {liquid} at {value} [{least}, {most}] {units.p} and {units.T_text(T[k])}, "
        f"not at {answer} {units.p}"
    )
