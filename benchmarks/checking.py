"""False alarms and catches of the checks that need no model, for docs/checking.md.

    python benchmarks/checking.py [--data FILE... --components FILE] [--half 0|1]

The sets are those of binary VLE that the accuracy benchmark scores, bundled and in `--data`. Each
is checked as it is, and a sample of them after each kind of damage. The thresholds were chosen on
`--half 0` of the systems, so `--half 1` is the fair test.
"""

import argparse
import time
import warnings
import zlib
from dataclasses import replace

import numpy as np
import pandas as pd

import mcm
import unifac
from mcm.checking.datasets import DOUBTFUL, IMPOSSIBLE, SET_COLUMNS, data_sets
from mcm.checking.impossible import findings_of
from mcm.measurements.points import usable_points
from unifac.compounds.constants import critical_temperature
from unifac.compounds.vapor_pressure import vapor_pressure_of

LEAST_RATIO = 1.5
FACTORS = {"1.5": 1.5, "1 / 1.5": 1 / 1.5, "7.5": 7.5006, "0.01": 0.01, "1000": 1e3}


def differ(one, other, T):
    """Whether two vapour pressures differ by half or more at T, below both critical points."""
    if min(critical_temperature(compound.cas) or np.inf for compound in (one, other)) <= T:
        return False
    ratio = vapor_pressure_of(one)(T) / vapor_pressure_of(other)(T)
    return max(ratio, 1 / ratio) >= LEAST_RATIO


def damaged(data, compounds, rng):
    """Each kind of damage that applies to this set, and the set after it."""
    T = float(np.median(data.points["T_K"]))
    if differ(*data.compounds, T):
        yield "components exchanged", replace(data, compounds=data.compounds[::-1])
    for name, factor in FACTORS.items():
        points = {**data.points, "p_Pa": data.points["p_Pa"] * factor}
        yield f"p times {name}", replace(data, points=points)
    which, named = rng.integers(2), list(data.compounds)
    others = (compounds[k] for k in rng.permutation(len(compounds)))
    named[which] = next(c for c in others if c not in named and differ(c, named[which], T))
    yield "a compound misnamed", replace(data, compounds=tuple(named))


def shares(rows, by):
    verdicts = pd.DataFrame(rows)
    verdicts = verdicts.assign(
        refused=verdicts.verdict == IMPOSSIBLE, doubted=verdicts.verdict == DOUBTFUL
    )
    groups = verdicts.groupby(by, sort=False)
    return (100 * groups[["refused", "doubted"]].mean()).round(1).assign(sets=groups.size())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", nargs="+")
    parser.add_argument("--components")
    parser.add_argument("--half", type=int, choices=(0, 1))
    parser.add_argument("--sample", type=int, default=600, help="how many sets are damaged")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", unifac.UnifacWarning)
    parts = [mcm.bundled_measurements()]
    if arguments.data:
        parts.append(mcm.read_measurements(arguments.data, components=arguments.components))
    everything = mcm.Measurements.concat(parts)
    scored = usable_points(everything).frame.drop_duplicates(SET_COLUMNS)
    if arguments.half is not None:
        scored = scored[scored.pair.map(lambda k: zlib.crc32(k.encode()) % 2) == arguments.half]
    origins = scored.set_index(SET_COLUMNS).origin.to_dict()
    sets = [data for data in data_sets(everything) if data.key in origins]

    start = time.process_time()
    rows = [
        {
            "kind": data.kind,
            "origin": origins[data.key],
            "verdict": findings_of(data, False).verdict,
        }
        for data in sets
    ]
    print(f"{len(sets)} sets in {time.process_time() - start:.1f} s of CPU time")
    print("As they are, in %", shares(rows, ["kind", "origin"]), sep="\n")

    sets, rng = [data for data in sets if data.kind == "vle"], np.random.default_rng(0)
    compounds = list({c.identity: c for data in sets for c in data.compounds}.values())
    rows = [
        {"damage": name, "verdict": findings_of(other, False).verdict, "range": spans}
        for data in (sets[k] for k in rng.permutation(len(sets))[: arguments.sample])
        for spans in ["x spans 0.6 or more" if np.ptp(data.points["x"][:, 0]) >= 0.6 else "less"]
        for name, other in damaged(data, compounds, rng)
    ]
    print("After damage, in %", shares(rows, "damage"), shares(rows, ["range", "damage"]), sep="\n")


if __name__ == "__main__":
    main()
