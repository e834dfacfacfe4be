"""Hold the default vapour pressures and melting points of the bundled compounds against data.

    python benchmarks/pure_data.py [COMPONENTS.csv...]

Further lists of compounds need the columns inchikey, name and cas.
"""

import sys
from collections import Counter

import chemicals
import numpy as np
import pandas as pd

from unifac.compounds.choosing import choose
from unifac.compounds.constants import boiling_consensus, melting_point
from unifac.compounds.correlations import ATMOSPHERE, Correlation, measured, published
from unifac.support.arrays import Floats
from unifac.support.resources import data_path


def error(curve: Correlation, T: Floats, ln_p: Floats) -> float:
    """The median error in ln p, at most 1."""
    return float(np.median(np.fmin(np.abs([curve.ln_p(one) for one in T] - ln_p), 1)))


def vapor_pressures(compounds: pd.DataFrame) -> None:
    """Each compound's first article is held out, so none of the three curves has seen it."""
    errors, tally = [], Counter[str]()
    for cas, key in zip(compounds.cas, compounds.inchikey, strict=True):
        articles, T, ln_p = points = measured(key)
        if not (chosen := choose(cas, points)):
            continue
        best, doubt = chosen
        first = (
            next((one for one in published(cas) if one.source != "ChemSep"), None) if cas else None
        )
        tally["have a curve"] += 1
        tally["doubtful"] += bool(doubt)
        tally["fitted to measurements"] += "ThermoML" in best.source
        tally["none in thermo" if not first else "switched"] += (
            not first or first.source != best.source
        )
        if first and (boiling := boiling_consensus(cas)) and boiling.tables > 1:
            tally["with a confirmed boiling point"] += 1
            for name, curve in (
                ("thermo", first),
                ("ours, with no warning", None if doubt else best),
            ):
                low, high = (curve.ln_p(boiling.value + s) if curve else 0 for s in (-15, 15))
                tally[f"15 K off: {name}"] += bool(curve) and not low < np.log(ATMOSPHERE) < high
        held = np.array([article == articles[0] for article in articles], bool)
        scored = held & (ln_p > np.log(100)) & (ln_p < np.log(1e6))
        if first and scored.any():
            rest = np.array(articles)[~held].tolist(), T[~held], ln_p[~held]
            curves = first, (choose(cas) or chosen)[0], (choose(cas, rest) or chosen)[0]
            errors.append([error(curve, T[scored], ln_p[scored]) for curve in curves])
    print(f"Of {len(compounds)} compounds:", dict(tally))
    print(f"| Error in ln p, {len(errors)} compounds | Median | Mean | Over 0.1 | Over 0.3 |")
    names = "thermo's default", "the rule, without measurements", "the rule, with other articles"
    for name, e in zip(names, np.transpose(errors), strict=True):
        print(f"| {name} | {np.median(e):.4f} | {e.mean():.3f} | {sum(e > 0.1)} | {sum(e > 0.3)} |")


def melting_points(compounds: pd.DataFrame) -> None:
    """A compound whose vapour pressure was measured as a liquid's cannot melt far above that."""
    wrong, count = Counter[str](), 0
    for cas, key in zip(compounds.cas, compounds.inchikey, strict=True):
        if cas and (T := measured(key)[1]).size:
            methods = [method for method in chemicals.Tm_methods(cas) if method != "JOBACK"]
            theirs = chemicals.Tm(cas, method=methods[0]) if methods else None
            count += 1
            for name, value in ("chemicals", theirs), ("ours", melting_point(cas)):
                wrong[name] += bool((value or 0) > max(T.min() + 30, 298))
    print(f"Of {count} liquids, called solid 30 K above where they were measured:", dict(wrong))


if __name__ == "__main__":
    files = [data_path("measurements", "components.csv"), *sys.argv[1:]]
    listed = pd.concat(map(pd.read_csv, files)).drop_duplicates("inchikey").fillna("")
    vapor_pressures(listed)
    melting_points(listed)
