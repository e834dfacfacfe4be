"""Store two small fits as a release writes them, with what that release predicts from them.

Run in a checkout of a release:

    python tests/released/store.py tests/released/format-1
"""

import json
import sys
from pathlib import Path

import mcm
import unifac

HERE = Path(__file__).resolve().parent
MIXTURES = (
    ("iodoethane", "morpholine"),
    ("thiophene", "water"),
    ("acetic acid", "toluene"),
    ("ethanol", "water", "acetone"),
)


def predictions(folder):
    """ln gamma with its interval for each of `MIXTURES`, and one bubble pressure."""
    found = {}
    for names in MIXTURES:
        mix = unifac.Mixture(names, table=folder)
        others = len(names) - 1
        T, x = [298.15, 350.0], [[0.0] + [1 / others] * others, [0.4] + [0.6 / others] * others]
        low, high = mix.ln_gamma_interval(T, x)
        found[" + ".join(names)] = {
            "ln_gamma": mix.ln_gamma(T, x).tolist(),
            "low": low.tolist(),
            "high": high.tolist(),
            "plausible": [m.ln_gamma(T, x).tolist() for m in mix.plausible_models(4)],
        }
    # An acid shows which vapour a stored fit implies.
    mix = unifac.Mixture(["acetic acid", "toluene"], table=folder)
    bubble = unifac.bubble_pressure(mix, 350.0, [0.4, 0.6])
    bounds = [float(bound) for bound in bubble.interval()["p"]]
    return found | {"a bubble point": {"p": float(bubble.p), "interval": bounds}}


if __name__ == "__main__":
    target = Path(sys.argv[1])
    target.mkdir()
    mcm.fit("refit", calibrate=False, draws=4, rank=3).save(target / "fit")
    # The two values in lab.csv are made up.
    mcm.update(target / "fit", HERE / "lab.csv", draws=4).save(target / "update")
    expected = {name: predictions(target / name) for name in ("fit", "update")}
    (target / "predictions.json").write_text(json.dumps(expected, indent=1) + "\n")
