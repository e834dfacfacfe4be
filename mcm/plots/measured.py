"""The measurements of one system, as a phase diagram shows them."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mcm.measurements import Measurements, bundled_measurements
from unifac.compounds import Compound
from unifac.support.arrays import Floats
from unifac.support.units import Units

PRESSURE_MATCH = 0.02
"""Relative. It joins 1 bar with 1 atm, whose boiling points differ by about 0.4 K."""

TEMPERATURE_MATCH = 0.3
"""In K, for a vapour. Liquids alone change more slowly, and match within `LIQUIDS_MATCH`."""

LIQUIDS_MATCH = 2.0


def points_of(
    compounds: Sequence[Compound], kind: str, measurements: Measurements | None = None
) -> pd.DataFrame:
    """The points of this kind and system, by default the bundled ones, in the compounds' order."""
    data, count = bundled_measurements() if measurements is None else measurements, len(compounds)
    known = {**data.structures, **data.compounds}
    keys = [[key for key in known if known[key].identity == one.identity] for one in compounds]
    frame, parts = data.frame[data.frame.kind == kind + "_ternary" * (count == 3)], []
    for order in permutations(range(1, count + 1)):
        held = (frame[f"component{k}"].isin(own) for k, own in zip(order, keys, strict=True))
        part = frame[np.logical_and.reduce(list(held))]
        if count == 2:
            part = part.assign(x2=1 - part.x1, y2=1 - part.y1, x2_other=1 - part.x1_other)
        names = {
            form.format(old): form.format(new)
            for new, old in enumerate(order, 1)
            for form in ("x{}", "y{}", "x{}_other")
        }
        parts.append(part.rename(columns=names))
    return pd.concat(parts)


def at_condition(points: pd.DataFrame, fixed: str, value: float) -> pd.DataFrame:
    """The points whose "T" or "p" is close enough to this value to share its diagram."""
    if fixed == "p":
        return points[(points.p_Pa - value).abs() <= PRESSURE_MATCH * value]
    tolerance = np.where(points.kind == "vle", TEMPERATURE_MATCH, LIQUIDS_MATCH)
    return points[(points.T_K - value).abs() <= tolerance]


def why_none_shown(
    compounds: Sequence[Compound],
    kind: str,
    fixed: str,
    value: float,
    measurements: Measurements | None,
) -> str | None:
    """What to tell the reader of a "vle" or "lle" diagram at this "p" or "T", if it shows none."""
    points = points_of(compounds, kind, measurements)
    whose = "the bundled data" if measurements is None else "your data"
    if points.empty:
        phases = "vapour-liquid" if kind == "vle" else "liquid-liquid"
        return f"{whose} hold no {phases} measurements of this system"
    if (kind, len(compounds)) == ("lle", 2) or len(at_condition(points, fixed, value)):
        return None
    flags = [points.p_Pa.map(lambda p: f"--p {p / 1e3:.3g}kPa")] * (kind == "vle")
    common = pd.concat([*flags, points.T_K.map("--T {:.1f}".format)]).value_counts()
    where = ", ".join(common.index[:3])
    return f"{whose} hold no measurements at this condition; they have the most at {where}"


def span(points: pd.DataFrame, fixed: str, units: Units) -> str:
    """The range of the points' "T" or "p", in words."""
    values, unit = units.temperature(points.T_K.to_numpy()), units.T_symbol
    if fixed == "p":
        values, unit = units.pressure(points.p_Pa.to_numpy()), units.p
    return f"{' to '.join(dict.fromkeys(f'{v:.5g}' for v in (values.min(), values.max())))} {unit}"


def draw_points(
    axes: Axes, points: pd.DataFrame, x: Floats, height: Floats, label: str, hollow: bool = False
) -> None:
    """The points at these places, where known. Sets flagged as doubtful are grey."""
    trusted = points.benchmark.to_numpy(dtype=bool)
    for shown, color, remark in (trusted, "black", ""), (~trusted, "0.6", ", doubtful set"):
        if (shown := shown & np.isfinite(x)).any():
            axes.plot(
                x[shown],
                height[shown],
                "o",
                markersize=3.5,
                color=color,
                markerfacecolor="white" if hollow else color,
                markeredgewidth=0.8,
                label=label + remark,
                zorder=3,
            )
