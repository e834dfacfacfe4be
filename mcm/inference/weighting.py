"""What the joint model learns from, and how much each system counts."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mcm.inference.equations import molecules_of, observed, touches
from mcm.inference.observations import Observations
from mcm.inference.settings import JointSettings
from mcm.measurements.collection import DERIVED_ORIGINS
from mcm.measurements.points import Points
from mcm.scoring.holdouts import thinned
from unifac.errors import InputError
from unifac.schemes import Interactions

_TYPICAL_SIZE = 20
_MIXTURE_TEMPERATURES = (290, 390)
_RICHEST_MIXTURE = 0.7


def _rules(s: JointSettings) -> pd.DataFrame:
    """By kind: a system's weight, its scale, the points that it keeps, and its growth."""
    rules = {
        "vle": (s.vle_weight, s.vle_scale, s.vle_points, 0.0),
        "y": (s.y_weight, s.y_scale, 0, 0.0),
        "vle_ternary": (s.ternary_weight, s.vle_scale, s.vle_points, 0.0),
        "gamma_inf": (s.gamma_weight, s.gamma_scale, s.gamma_points, s.gamma_growth),
        "derived": (s.derived_weight, s.gamma_scale, 0, s.gamma_growth),
        "lle": (s.lle_weight, s.lle_scale, s.lle_points, 0.0),
        "lle_ternary": (s.tie_weight, s.tie_scale, s.tie_points, 0.0),
        "solubility": (s.solubility_weight, s.solubility_scale, s.solubility_points, 0.0),
        "excess_enthalpy": (s.enthalpy_weight, s.enthalpy_scale, s.enthalpy_points, 0.0),
    }
    return pd.DataFrame(rules.values(), list(rules), ["weight", "scale", "points", "growth"])


def _rule_names(frame: pd.DataFrame) -> pd.Series:
    return frame.kind.mask(frame.origin.isin(DERIVED_ORIGINS), "derived")


def learned_from(points: Points, settings: JointSettings) -> Points:
    """Those with a weight. A doubtful vapour pressure would pass for an error of the mixture."""
    weight = _rule_names(points.frame).map(_rules(settings).weight)
    return points.where((weight > 0) & ~points.frame.doubtful_psat)


def measurements(
    points: Points,
    published: Interactions,
    held: NDArray[np.bool_],
    settings: JointSettings,
    vapor: str,
) -> Observations:
    """The equations of the points, each with its `system`, `weight`, `scale` and `growth`."""
    if not len(points):
        raise InputError("there is no measurement to learn from; the model 'paper' needs none")
    rules, frame = _rules(settings), points.frame
    size = frame.groupby(["kind", "system"]).kind.transform("size")
    points = thinned(replace(points, frame=frame.assign(size=size)), rules.points.to_dict())
    informative = touches(points, ~held)
    # Stan needs an observation. One that sees only held values changes nothing.
    informative[0] = True
    found = observed(points := points.where(informative), published, vapor)
    source = points.frame.iloc[found.frame.point].reset_index(drop=True)
    is_y = found.frame.measure == "volatility"
    names = _rule_names(source).mask(is_y, "y")
    rule = rules.loc[names].reset_index(drop=True)
    described = found.frame.assign(
        system=names + source.system,
        weight=rule.weight
        * (source["size"] / _TYPICAL_SIZE).where(source.kind == "vle", 1)
        ** settings.vle_size_power,
        # An error in ln of the relative volatility moves y by y (1 - y) times as much.
        scale=rule.scale / (source.y1 * (1 - source.y1)).where(is_y, 1),
        growth=rule.growth,
    )
    return replace(found, frame=described).where(described.weight > 0)


def published_mixtures(
    points: Points, published: Interactions, settings: JointSettings
) -> Observations:
    """Pseudo-data: what the published table gives for random pairs of the VLE's compounds.

    The published values were fitted to such molecules, so they say more there than for bare groups.
    """
    vle = points.of_kind("vle")
    molecules, members = molecules_of(vle.where(~vle.frame.duplicated("system")))
    random, count = np.random.default_rng(0), settings.mixture_count
    i, j = random.choice(members[:, :2].T.ravel(), (2, 3 * count if len(vle) else 0))
    present = (molecules.area[i] + molecules.area[j] > 0).astype(float)
    covered = ~(present @ np.isnan(published.a) * present).any(axis=1)
    usable = np.flatnonzero(covered & (i != j) & (present.sum(axis=1) > 1))[:count]
    rows = pd.DataFrame({"i": i[usable], "j": j[usable], "system": usable.astype(str)}).assign(
        T=random.integers(*_MIXTURE_TEMPERATURES, len(usable)).astype(float),
        x=random.uniform(0, _RICHEST_MIXTURE, len(usable)),
        weight=settings.mixture_weight,
        scale=settings.mixture_scale,
        growth=0.0,
    )
    return Observations.of_table(rows, molecules, published)
