"""Which vapour pressure to trust: each candidate is held against all else that is known."""

from collections import Counter
from collections.abc import Sequence
from math import inf, log
from typing import NamedTuple

import numpy as np

from unifac.compounds.constants import boiling_consensus, estimated_boiling_point
from unifac.compounds.correlations import (
    ATMOSPHERE,
    Correlation,
    Measured,
    continued,
    fitted,
    from_boiling_point,
    published,
)
from unifac.support.arrays import Floats

_LN_USUAL = log(100.0), log(2e6)
"""Curves are compared from 100 Pa to 20 bar, where mixtures are measured."""
_CONTRADICTION = 0.15
"""A mean miss in ln p beyond this, about 5 K at the boiling point, is no mere scatter."""
_CAP = 0.5
_MARGIN, _DEFAULT_MARGIN = 0.01, 0.03
"""By how much less, in ln p, a candidate must miss to displace an earlier one, or the first."""
_UNPHYSICAL = "it does not rise as that of a liquid does"


class Witness(NamedTuple):
    """Points of T in K and ln(p / Pa) from one source."""

    name: str
    T: Floats
    ln_p: Floats
    weight: float

    def miss(self, candidate: Correlation) -> float:
        """The mean error in ln p, with each point's capped."""
        found = np.array([candidate.ln_p(T) for T in self.T.tolist()])
        return float(np.fmin(np.abs(found - self.ln_p), _CAP).mean())


def choose(
    cas: str | None, points: Measured | None = None
) -> tuple[Correlation, str | None] | None:
    """The soundest vapour pressure and any doubt of it, with or without measured points."""
    candidates = []
    for one in published(cas) if cas else ():
        if one.trust == inf:
            return one, None
        candidates.append(one)
    sound = [one for one in candidates if _is_physical(one)]
    witnesses = [witness for one in sound if (witness := _of_correlation(one))]
    boiling = _boiling_witness(cas)
    if boiling:
        witnesses.append(boiling)
        sound += _to_boiling_point(sound, float(boiling.T[0]))
    if points and (own := _of_articles(*points)):
        witnesses += own
        sound += _fit(own, witnesses)
    if not sound and not candidates:
        return None
    best, doubt = _vote(sound, witnesses, candidates) if sound else (candidates[0], _UNPHYSICAL)
    if best.low == best.high:
        doubt = "it rests on a single point"
    if doubt and (estimate := _estimate(cas, best, boiling)):
        return estimate, "it is only an estimate, since no correlation fits its boiling point"
    return best, doubt


def _vote(
    sound: Sequence[Correlation], witnesses: Sequence[Witness], published: Sequence[Correlation]
) -> tuple[Correlation, str | None]:
    if not witnesses:
        return sound[0], None
    weights = np.array([witness.weight for witness in witnesses])
    misses = np.array([[witness.miss(one) for witness in witnesses] for one in sound])
    scores = misses @ weights / weights.sum()
    margins = [_DEFAULT_MARGIN if one in published[:1] else _MARGIN for one in sound]
    best = int(np.argmax(scores <= scores.min() + margins))
    against = misses[best] > _CONTRADICTION
    if weights[against].sum() < weights[~against].sum():
        return sound[best], None
    names = dict.fromkeys(w.name for w, differs in zip(witnesses, against, strict=True) if differs)
    return sound[best], f"it contradicts {' and '.join(names)}"


def _is_physical(one: Correlation) -> bool:
    """Whether the entropy of vaporisation that it implies at 1 atm is near Trouton's."""
    middle = (one.low + one.high) / 2
    slope, ln_p = one.slope(middle, 1.001 * middle), one.ln_p(middle)
    entropy = slope / middle + ln_p - log(ATMOSPHERE)
    return one.trust > 1 or (one.high > 1.005 * one.low and 7.5 < entropy < 26)


def _of_correlation(one: Correlation) -> Witness | None:
    T = np.linspace(one.low, one.high, 16)
    ln_p = np.array([one.ln_p(each) for each in T.tolist()])
    usual = (ln_p > _LN_USUAL[0]) & (ln_p < _LN_USUAL[1])
    name = f"the correlation {one.source.removeprefix('thermo, ')}"
    return Witness(name, T[usual], ln_p[usual], one.trust) if usual.any() else None


def _boiling_witness(cas: str | None) -> Witness | None:
    if not (found := boiling_consensus(cas)):
        return None
    weight = (0.9, 2.1, 2.6)[min(found.tables, 3) - 1]
    return Witness("its boiling point", np.array([found.value]), np.log([ATMOSPHERE]), weight)


def _estimate(cas: str | None, failed: Correlation, boiling: Witness | None) -> Correlation | None:
    """A curve from the boiling point, if Joback's estimate sides with that against `failed`."""
    if not boiling or abs(failed.ln_p(boiling.T[0]) - boiling.ln_p[0]) < _CAP:
        return None
    curve, referee = from_boiling_point(float(boiling.T[0])), estimated_boiling_point(cas)
    if not referee:
        return curve if boiling.weight > 1 else None
    ours, theirs = (abs(one.ln_p(referee) - boiling.ln_p[0]) for one in (curve, failed))
    return None if theirs < ours else curve


def _to_boiling_point(candidates: Sequence[Correlation], boiling: float) -> list[Correlation]:
    """Those that end well below the boiling point, continued to it if the slope stays likely."""
    bridged = []
    for one in candidates:
        if one.high < boiling - 15:
            new = continued(one, f"{one.source}, continued to the boiling point", boiling)
            kink = new.slope(one.high, 1.001 * one.high) / one.slope(0.999 * one.high, one.high)
            if 0.75 < kink < 1.3:
                bridged.append(new)
    return bridged


def _of_articles(articles: Sequence[str], T: Floats, ln_p: Floats) -> list[Witness]:
    """At most 12 points of each. All articles together weigh no more than six good ones."""
    usual = (ln_p > _LN_USUAL[0]) & (ln_p < _LN_USUAL[1])
    names = np.array(articles)
    counts = Counter(names[usual].tolist())
    witnesses = []
    for article, count in counts.items():
        (rows,) = np.nonzero(usual & (names == article))
        spread = np.linspace(0, count - 1, min(count, 12)).round().astype(int)
        rows = rows[T[rows].argsort()[spread]]
        weight = min(0.4 * (1 + count), 2.5) * min(1, 6 / len(counts))
        witnesses.append(Witness("measurements", T[rows], ln_p[rows], weight))
    return witnesses


def _fit(own: Sequence[Witness], witnesses: Sequence[Witness]) -> list[Correlation]:
    """A fit to the measurements, which the other witnesses guide outside their range."""
    measured = np.concatenate([witness.T for witness in own])
    if len(measured) < 5 or np.ptp(measured) < 15:
        return []
    low, high = measured.min(), measured.max()
    T, ln_p, weights = [], [], []
    for one in witnesses:
        is_own = one.name == "measurements"
        used = is_own | (low > one.T) | (high < one.T)
        T += one.T[used].tolist()
        ln_p += one.ln_p[used].tolist()
        weights += [one.weight / len(one.T) * (4 if is_own else 1)] * used.sum()
    fit = fitted(np.array(T), np.array(ln_p), np.array(weights), "fitted to ThermoML's data")
    return [fit] if _is_physical(fit) else []
