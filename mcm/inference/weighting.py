"""What the joint model learns from, and how much each system counts."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mcm.inference.equations import have_pairs, molecules_of, observed, touches
from mcm.inference.misfiled import misfiled
from mcm.inference.observations import Observations
from mcm.inference.settings import JointSettings
from mcm.inference.sparse_unifac import Molecules
from mcm.measurements.collection import DERIVED_ORIGINS
from mcm.measurements.points import Points
from mcm.scoring.holdouts import thinned
from unifac.compounds import groups_in
from unifac.errors import InputError
from unifac.schemes import SCHEMES, Interactions, Scheme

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
    return points.where((weight > 0) & ~points.frame.doubtful_psat & ~misfiled(points.frame))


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


def _mixtures(
    points: Points, held: NDArray[np.bool_], scheme: Scheme, table: Interactions, count: int
) -> Observations:
    """What a table of any scheme gives for random pairs of these compounds, in their own groups."""
    ours, members = molecules_of(points.where(~points.frame.duplicated("system")))
    groups = [groups_in(compound, scheme) or {} for compound in points.compounds.values()]
    groups = [own if scheme.completes(scheme.main_groups_of(own)) else {} for own in groups]
    theirs = Molecules(*scheme.volumes_and_areas(groups, scheme.completed), scheme.volume_power)
    # Most pairs of compounds are covered, and few need a gap.
    random, tries = np.random.default_rng(0), (40 if held.any() else 3) * count
    i, j = random.choice(members[:, :2].T.ravel(), (2, tries if len(members) else 0))

    def contain(molecules: Molecules, pairs: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return have_pairs(molecules.area[i] + molecules.area[j] > 0, pairs)

    built = (theirs.volume[i] * theirs.volume[j] > 0) & (i != j)
    at = np.flatnonzero(built & ~contain(theirs, np.isnan(table.a)) & contain(ours, ~held))[:count]
    rows = pd.DataFrame({"i": i[at], "j": j[at], "system": scheme.name + at.astype(str)}).assign(
        T=random.integers(*_MIXTURE_TEMPERATURES, len(at)).astype(float),
        x=random.uniform(0, _RICHEST_MIXTURE, len(at)),
    )
    return replace(Observations.of_table(rows, theirs, table), molecules=ours)


def published_mixtures(
    points: Points, published: Interactions, held: NDArray[np.bool_], s: JointSettings
) -> Iterator[Observations]:
    """Pseudo-data: what the published tables of both schemes give for the VLE's compounds.

    Their values were fitted to such molecules, so they say more there than for bare groups, and to
    far more measurements than are public. Molecules are also what the two schemes have in common.
    """
    (other,) = set(SCHEMES.values()) - {points.scheme}
    shared = other.published.among(np.arange(other.size))
    for scheme, table, count, weight, scale in (
        (points.scheme, published, s.mixture_count, s.mixture_weight, s.mixture_scale),
        (other, shared, s.shared_count, s.shared_weight, s.shared_scale),
    ):
        if weight:
            found = _mixtures(points.of_kind("vle"), held, scheme, table, count)
            # ln gamma and its error both fade as the compound gets pure.
            rule = {"weight": weight, "scale": scale * (1 - found.frame.x), "growth": 0.0}
            yield replace(found, frame=found.frame.assign(**rule))
