"""The shipped table hybrid against handbooks, and on pairs that nobody measured."""

import numpy as np
import pytest

import unifac
from mcm.inference.fitting import training_points
from mcm.inference.hybrid.training import learnable
from unifac.equilibrium.binodal import binary_split
from unifac.equilibrium.stability import binary_fractions

TABLE = "hybrid"
ATMOSPHERE = 101325
pytestmark = pytest.mark.filterwarnings("ignore::unifac.UnifacWarning")


def mixture(*names):
    return unifac.Mixture(names, table=TABLE)


# Model-recalled handbook values, which no table is trained on.
@pytest.mark.parametrize(
    ("one", "other", "celsius", "x1", "kind"),
    [
        ("ethanol", "water", 78.15, 0.894, "minimum"),
        ("1-propanol", "water", 87.7, 0.432, "minimum"),
        ("THF", "water", 63.6, 0.82, "minimum"),
        ("formic acid", "water", 107.3, 0.57, "maximum"),
        ("acetone", "chloroform", 64.5, 0.35, "maximum"),
        ("benzene", "cyclohexane", 77.6, 0.54, "minimum"),
        ("ethanol", "benzene", 67.9, 0.448, "minimum"),
        ("ethanol", "hexane", 58.5, 0.335, "minimum"),
        ("methanol", "methyl acetate", 53.6, 0.34, "minimum"),
        ("1-butanol", "water", 92.7, 0.248, "two liquids"),
        ("toluene", "water", 84.1, 0.444, "two liquids"),
    ],
)
def test_textbook_azeotropes(one, other, celsius, x1, kind):
    (found,) = unifac.azeotropes(mixture(one, other), p=ATMOSPHERE)
    assert abs(found.T - 273.15 - celsius) <= 1
    assert found.x[0] == pytest.approx(x1, abs=0.04)
    assert (found.minimum_boiling, found.heterogeneous) == (
        kind != "maximum",
        kind == "two liquids",
    )


@pytest.mark.parametrize("name", ["acetic acid", "acetone"])
def test_textbook_pairs_without_an_azeotrope(name):
    assert not unifac.azeotropes(mixture(name, "water"), p=ATMOSPHERE)


MISCIBLE = ["2-propanol", "THF", "acetonitrile", "NMP", "DMSO"]
IMMISCIBLE = ["1-butanol", "2-butanone", "phenol", "dimethyl carbonate", "2-methyltetrahydrofuran"]


@pytest.mark.parametrize(
    ("one", "other", "splits"),
    [
        *((name, "water", name in IMMISCIBLE) for name in MISCIBLE + IMMISCIBLE),
        ("ethanol", "hexane", False),
        ("methanol", "hexane", True),
        ("acetonitrile", "hexane", True),
    ],
)
def test_textbook_miscibility(one, other, splits):
    assert unifac.liquid_split(mixture(one, other), 298.15).splits == splits


def test_ethanol_and_water_are_known_well():
    mix = mixture("ethanol", "water")
    diagram = unifac.txy(mix, ATMOSPHERE, points=21)
    low, high = diagram.interval()["T"]
    assert (high - low).max() <= 2.5
    assert diagram.azeotrope_probability() >= 0.95
    assert unifac.excess_enthalpy(mix, 298.15, [0.5, 0.5]) == pytest.approx(-405, abs=120)


def test_intervals_widen_away_from_the_data():
    def width(*names, T=330):
        low, high = mixture(*names).ln_gamma_interval(T, [0, 1])
        return (high - low)[0]

    assert width("ethanol", "water") < 0.5 * width("ethanol", "water", T=600)
    assert width("ethanol", "water") < 0.5 * width("2-fluoroethanol", "water")
    assert width("2-fluoroethanol", "water") < width("caffeine", "water") < 20


# Model-recalled, from solubilities in water. The archive has some that are far too high.
@pytest.mark.parametrize(
    ("name", "ln_gamma"),
    [("1-octanol", 9.5), ("1-decanol", 12.3), ("decane", 18.9), ("hexane", 13)],
)
def test_sparingly_soluble_liquids_stay_so(name, ln_gamma):
    assert mixture(name, "water").ln_gamma(298.15, [0, 1])[0] == pytest.approx(ln_gamma, rel=0.1)


def test_scattered_solubilities_make_one_gap():
    ends = binary_split(mixture("ethyl acetate", "water").ln_gamma, np.array([298.15])).ends[0]
    assert binary_fractions(ends)[:, 0] == pytest.approx([0.016, 0.86], rel=0.2)


def test_a_measured_amide_is_the_amide_that_users_name():
    mix = mixture("ethanol", "formamide")
    assert mix.evidence.measured.all()
    assert np.exp(mix.ln_gamma(298.15, [0, 1])[0]) == pytest.approx(2.3, rel=0.2)


def test_random_pairs_get_no_shape_that_nothing_supports():
    table, random = unifac.load_table(TABLE), np.random.default_rng(0)
    compounds = list(learnable(training_points(None)).compounds.values())
    T, u = np.array([200.0, 298, 400, 600]), np.linspace(-7, 7, 141)
    x, found = binary_fractions(u), []
    for rows in random.permutation(len(compounds))[:400].reshape(-1, 2):
        couple = [compounds[row] for row in rows]
        models = table.liquid(couple), table.group_term([one.groups for one in couple])
        found.append([model.ln_gamma(T[:, None], x) for model in models])
    ln_gamma = np.swapaxes(found, 0, 1)  # hybrid and groups, pair, T, x, component
    ratio = ln_gamma[..., 0] - ln_gamma[..., 1]

    unstable = np.diff(ratio + u) < 0
    ranges = (np.diff(unstable.astype(int), prepend=0) == 1).sum(axis=-1)
    assert (ranges[0] > 1).mean() < 0.005
    assert ((ranges[0] > 0) & (ranges[1] == 0)).mean(axis=0).max() < 0.06

    # A second azeotrope needs ln(gamma1 / gamma2) to turn back.
    rising = ratio * np.sign(ratio[..., -1:] - ratio[..., :1])
    turns = (np.maximum.accumulate(rising, axis=-1) - rising).max(axis=-1) > 0.1
    assert (turns[0] & ~turns[1]).mean() < 0.04

    change = np.abs(ln_gamma[0] - ln_gamma[1]).max(axis=(2, 3))
    assert change[:, [0, -1]].max() <= change[:, 1:-1].max() < 12
