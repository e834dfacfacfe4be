"""Checks of VLE that need only thermodynamics and the pure vapour pressures."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from mcm.checking.datasets import DOUBTFUL, IMPOSSIBLE, PASSED, UNCHECKED, DataSet, Findings
from mcm.checking.liquids import CELSIUS
from mcm.scoring.smoothing import FREE_ENDS, Smoothed, VleSet, smoothed
from unifac.compounds import Compound
from unifac.compounds.constants import critical_temperature
from unifac.compounds.vapor_pressure import VaporPressureCurve, vapor_pressure_of
from unifac.equilibrium.vapor import vapor_of
from unifac.errors import CompoundError
from unifac.support.arrays import Floats
from unifac.support.units import mole_fractions

_TRUST = 0.05
"""The uncertainty of a good ln p_sat."""
_CONTRADICTION, _DOUBT = 9.0, 5.0
"""How much the cost of a smooth fit must fall when the pure vapour pressures are set free."""
_MOST_ATTRACTION = 12.0
"""No mixture of molecules has ln gamma below -12 (1 - x)^2."""
_INCONSISTENT, _UNRELATED = 0.03, 0.15
_SCATTERED = 0.03
_FEWEST_POINTS = 6
_NEARLY_PURE = 0.8
_PASCALS = {"kPa": 1e3, "Pa": 1.0, "bar": 1e5, "MPa": 1e6, "mmHg": 133.322, "psi": 6894.76}


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to read a set: T and p (S,) in K and Pa, and x and y (S, n)."""

    compounds: tuple[Compound, ...]
    T: Floats
    p: Floats
    x: Floats
    y: Floats


class _Trial:
    """A reading beside the vapour pressures, at the points where all of them exist."""

    def __init__(self, reading: Reading) -> None:
        curves = [vapor_pressure_of(compound) for compound in reading.compounds]
        coldest_critical = min(critical_temperature(c.cas) or np.inf for c in reading.compounds)
        keep = (coldest_critical > reading.T) & np.isfinite(reading.x).all(axis=1)
        self.T, self.p, self.x, self.y = (
            values[keep] for values in (reading.T, reading.p, reading.x, reading.y)
        )
        p_sat = np.column_stack([curve(self.T) for curve in curves])
        self.ln_p_sat = np.log(np.fmax(p_sat, 1e-30))
        self.vapor = vapor_of("dimers", reading.compounds)
        self.names = [compound.name for compound in reading.compounds]
        if len(self.T):
            # Each curve matters most where its compound is purest.
            self.purest = self.x.argmax(axis=0)
            own = zip(curves, self.T[self.purest], p_sat[self.purest].diagonal(), strict=True)
            self.spreads = np.array([_spread(*item) for item in own])

    def beyond_bounds(self) -> str:
        """Why a third of the points or more lie where no stable liquid can, if they do."""
        T, ln_p, margin = self.T, np.log(self.p), 4 * self.spreads
        highest = self.vapor.over(T, margin + 0 * self.x, self.ln_p_sat)[0]
        least = np.log(self.x) - _MOST_ATTRACTION * (1 - self.x) ** 2 - margin
        lowest = self.vapor.over(T, least, self.ln_p_sat)[0]
        ln_phi = self.vapor.ln_correction(T, self.p, self.y, self.ln_p_sat)
        # A trace in the vapour is often known only to its last digit.
        ln_a = np.log(self.y - 0.01) + ln_p[:, None] + ln_phi - self.ln_p_sat
        bounds = {
            "the pressure is above the sum of the pure vapour pressures": ln_p > highest,
            "the pressure is far below what the pure vapour pressures allow": ln_p < lowest,
            **{
                f"the partial pressure of {name} is above its vapour pressure": column > limit
                for name, column, limit in zip(self.names, ln_a.T, margin, strict=True)
            },
        }
        broken = (why for why, hit in bounds.items() if hit.mean() >= 1 / 3)
        return next(broken, "")

    def fit(self, spreads: Floats = FREE_ENDS, use_y: bool = True, start: float = 0.0) -> Smoothed:
        """A smooth liquid through the points of a binary."""
        data = VleSet(self.T, self.p, self.x[:, 0], self.y[:, 0], self.ln_p_sat, self.vapor)
        return smoothed(data, spreads, use_y, start)


def _spread(curve: VaporPressureCurve, T: float, p_sat: float) -> float:
    """The uncertainty of ln p_sat, which grows below 10 kPa, out of range, and with a doubt."""
    faintness = np.clip(np.log10(1e4 / max(p_sat, 1e-30)), 0, 5)
    unsure = bool(curve.doubt) or not curve.T_min <= T <= curve.T_max
    return float(_TRUST * (1 + faintness**2 / 3) * (3 if unsure else 1))


def _ends_in_words(trial: _Trial, ends: Floats) -> str:
    """What the data make of the vapour pressures that are off, at the ends that they come near."""
    misses, purity = np.abs(ends) / trial.spreads, trial.x.max(axis=0)
    shown = (misses > 2) & (purity >= _NEARLY_PURE)
    parts = []
    for k in np.flatnonzero(shown) if shown.any() else [misses.argmax()]:
        row = trial.purest[k]
        known = np.exp(trial.ln_p_sat[row, k]) / 1e3
        implied, actual = (f"{float(f'{p:.3g}'):g} kPa" for p in (known * np.exp(ends[k]), known))
        parts.append(
            f"{trial.names[k]} would have {implied} at {trial.T[row]:.1f} K, but has {actual}"
        )
    return "; ".join(parts)


def _judged(reading: Reading) -> tuple[Findings, float]:
    """The findings, and the cost of the smooth fit that trusts the vapour pressures."""
    found, trial = Findings(), _Trial(reading)
    if not len(trial.T):
        found.note(UNCHECKED, "no point has a liquid composition below the critical temperatures")
        return found, np.inf
    bounds, cost = trial.beyond_bounds(), 0.0
    if len(reading.compounds) == 2:
        cost = _judge_binary(trial, found)
    if bounds and found.verdict != IMPOSSIBLE:
        found.note(IMPOSSIBLE, bounds)
    return found, cost


def _judge_binary(trial: _Trial, found: Findings) -> float:
    trusting, free = trial.fit(trial.spreads), trial.fit()
    if trusting.cost - free.cost > _DOUBT:
        # A trace of oil in water can make all the pressure, which a search from ideal misses.
        others = (trial.fit(trial.spreads, start=start) for start in (3.0, 8.0, 13.0))
        trusting = min(trusting, *others, key=lambda fit: fit.cost)
        free = min(free, trusting, key=lambda fit: fit.cost)
    near = trial.x.max(axis=0) >= _NEARLY_PURE
    found.ends = tuple(np.where(near, np.exp(free.ends), np.nan))
    if (gain := trusting.cost - free.cost) > _DOUBT:
        grave = gain > _CONTRADICTION
        subject = "the nearly pure ends" if near.any() else "the data"
        claim = f"{subject} {'contradict' if grave else 'disagree with'} the vapour pressures"
        found.note(
            IMPOSSIBLE if grave else DOUBTFUL, f"{claim}: {_ends_in_words(trial, free.ends)}"
        )
    if len(np.unique(trial.x[:, 0])) < _FEWEST_POINTS:
        return trusting.cost
    has_y = np.isfinite(trial.y[:, 0]).any()
    # Van Ness's test: the pressures alone fix the liquid, and so the vapour.
    by_pressure = trial.fit(use_y=False) if has_y else free
    found.scatter = float(np.sqrt(np.mean(by_pressure.d_ln_p**2)))
    if found.scatter > _SCATTERED:
        found.note(DOUBTFUL, f"the pressures scatter by {found.scatter:.0%} about a smooth curve")
    if has_y and np.ptp(trial.x[:, 0]) >= 0.5:
        found.inconsistency = float(np.nanmean(np.abs(by_pressure.dy)))
        if found.inconsistency > _INCONSISTENT:
            unrelated = np.nanmedian(np.abs(by_pressure.dy)) > _UNRELATED and found.scatter < 0.1
            found.note(
                IMPOSSIBLE if unrelated else DOUBTFUL,
                f"the measured y is {found.inconsistency:.3f} from what the pressures imply by the "
                "Gibbs-Duhem equation",
            )
    return trusting.cost


def _other_readings(reading: Reading, found: Findings) -> Iterator[tuple[str, Reading]]:
    x, y = reading.x, reading.y
    if len(reading.compounds) == 2:
        yield "with the components exchanged", replace(reading, x=x[:, ::-1], y=y[:, ::-1])
        if np.isfinite(y).any():
            yield "if y is that of the other component", replace(reading, y=y[:, ::-1])
            yield "if x is that of the other component", replace(reading, x=x[:, ::-1])
            yield "with x and y exchanged", replace(reading, x=y, y=x)
    masses = [compound.molar_mass for compound in reading.compounds]
    if all(masses):
        in_moles = [mole_fractions(w, np.array(masses)) for w in (x, y)]
        yield "as mass fractions", replace(reading, x=in_moles[0], y=in_moles[1])
    yield "if T is in °C, not in K", replace(reading, T=reading.T + CELSIUS)
    if reading.T.min() > CELSIUS + 50:
        yield "if T is in K, not in °C", replace(reading, T=reading.T - CELSIUS)
    fahrenheit = (reading.T - CELSIUS - 32) / 1.8 + CELSIUS
    yield "if T is in °F, not in °C", replace(reading, T=fahrenheit)
    yield "if T is in °C, not in °F", replace(reading, T=(reading.T - CELSIUS) * 1.8 + 32 + CELSIUS)
    if found.verdict == IMPOSSIBLE and len((trial := _Trial(reading)).T):
        ideal = np.log((trial.x * np.exp(trial.ln_p_sat)).sum(axis=1) / trial.p)
        factors: dict[float, str] = {}
        for (read, low), (meant, high) in permutations(_PASCALS.items(), 2):
            factors.setdefault(float(f"{high / low:.5g}"), f"as when {meant} is read as {read}")
        for factor in sorted(factors, key=lambda f: abs(np.log(f) - ideal.max()))[:3]:
            yield (
                f"with p times {factor:.4g}, {factors[factor]}",
                replace(reading, p=reading.p * factor),
            )


@np.errstate(all="ignore")
def check_boiling(data: DataSet, remedies: bool = True) -> Findings:
    """The ends, consistency and scatter of a VLE set, and another reading if one fits better."""
    points = data.points
    reading = Reading(data.compounds, points["T_K"], points["p_Pa"], points["x"], points["y"])
    try:
        found, cost = _judged(reading)
    except CompoundError as error:
        return Findings(UNCHECKED, [str(error)])
    if remedies and found.verdict != PASSED:
        trials = [(how, *_judged(other)) for how, other in _other_readings(reading, found)]
        fitting = [(own, how) for how, result, own in trials if result.verdict == PASSED]
        if fitting and (found.verdict == IMPOSSIBLE or min(fitting)[0] < cost - _CONTRADICTION):
            found.remedy = f"the data fit {min(fitting)[1]}"
        elif found.verdict == IMPOSSIBLE:
            found.remedy = (
                "no other order or unit fits, so check that the compounds are the right ones"
            )
    return found
