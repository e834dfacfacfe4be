"""Solubilities and melting diagrams: against `thermo`, closed forms and measurements."""

import numpy as np
import pytest
from chemicals.solubility import solubility_eutectic
from hypothesis import given, strategies as st
from thermo.unifac import UFIP, UFSG, UNIFAC

import mcm
import unifac
from unifac import CompoundError, InputError, Mixture, UnifacWarning, solubility

NAPHTHALENE = {"Tm": 353.35, "Hfus": 19010.0}
R = 8.314462618
pytestmark = pytest.mark.filterwarnings("ignore:.*may oil out")


def activities(mixture, T, x):
    return np.log(x) + mixture.ln_gamma(T, x)


@pytest.mark.parametrize(
    ("solvents", "shares"),
    [(["hexane"], None), (["water"], None), (["ethanol", "water"], [0.7, 0.3])],
)
def test_the_solution_is_saturated_according_to_thermo(solvents, shares):
    mixture = Mixture(["naphthalene", *solvents], "public")
    found = solubility(mixture, 298.15, shares, **NAPHTHALENE)
    groups = [dict(one.groups) for one in mixture.compounds]
    theirs = UNIFAC.from_subgroups(298.15, found.liquid.tolist(), groups, UFSG, UFIP)
    expected = solubility_eutectic(298.15, 353.35, 19010.0, gamma=theirs.gammas()[0])
    assert found.x == pytest.approx(expected, rel=1e-8)
    masses = np.array([one.molar_mass for one in mixture.compounds]) * found.liquid
    assert found.g_per_100g == pytest.approx(100 * masses[0] / masses[1:].sum())


@given(st.floats(200, 350), st.floats(2e3, 8e4), st.sampled_from(["water", "methanol", "toluene"]))
@pytest.mark.filterwarnings("ignore:.*oils out")
def test_the_saturated_liquid_is_stable_and_richer_when_warmer(T, Hfus, solvent):
    mixture = Mixture(["naphthalene", solvent], "public")
    found = solubility(mixture, [T, T + 3], Tm=353.35, Hfus=Hfus)
    plane = activities(mixture, T, found.liquid[0])
    assert plane[0] == pytest.approx(Hfus / R * (1 / 353.35 - 1 / T), abs=1e-8)
    x = 1 / (1 + np.exp(np.outer(np.linspace(-20, 20, 401), [-1, 1])))
    assert (x * (activities(mixture, T, x) - plane)).sum(axis=1).min() > -1e-6
    assert found.x[1] > found.x[0]


def test_temperatures_and_solvents_broadcast():
    mixture = Mixture(["naphthalene", "ethanol", "acetone"])
    found = solubility(mixture, [[290.0], [300.0]], [[1, 0], [0.5, 0.5], [0, 1]])
    low, high = found.interval()["x"]
    assert found.x.shape == (2, 3)
    assert ((low < found.x) & (found.x < high) & (high < 1)).all()
    assert found.x[1, 2] == pytest.approx(solubility(Mixture(["naphthalene", "acetone"]), 300).x)
    assert len(found.to_frame()) == 6


def test_bundled_solubilities_of_aromatic_solids_are_met():
    data = mcm.bundled_measurements()
    points = data.frame[
        (data.frame.kind == "solubility") & data.frame.component2.isin(data.compounds)
    ]
    keys = [unifac.find_compound(name).inchikey for name in ("naphthalene", "biphenyl", "pyrene")]
    errors, inside = [], []
    for pair, rows in points[points.component1.isin(keys)].groupby(["component1", "component2"]):
        found = solubility(Mixture(pair), rows.T_K.to_numpy())
        low, high = found.interval()["x"]
        errors.append(np.abs(np.log(found.x / rows.x1)).mean())
        inside.append(rows.x1.between(low, high).mean())
    assert len(errors) >= 3
    assert np.median(errors) < 0.2
    assert np.mean(inside) > 0.8


def test_oiling_out_is_pointed_out():
    mixture = Mixture(["benzoic acid", "water"], "public")
    with pytest.warns(UnifacWarning) as said:
        found = solubility(mixture, [298.15, 365.0, 385.0, 400.0])
    assert found.oils_out.tolist() == [False, False, True, False]
    assert found.may_oil_out.tolist() == [False, True, True, False]
    assert found.x[2] > unifac.liquid_split(mixture, 385.0).phases[1, 0]
    assert found.x[3] == 1
    for words in "oils out at 385.00 K", "may oil out at 365.00 K", "no solid at 400.00 K":
        assert any(words in str(warning.message) for warning in said)


def test_a_solvent_of_two_liquids_saturates_both():
    mixture = Mixture(["naphthalene", "water", "toluene"], "public")
    with pytest.warns(UnifacWarning, match="two liquids"):
        found = solubility(mixture, 298.15, **NAPHTHALENE)
    phases = unifac.liquid_split(mixture, 298.15, found.liquid).phases
    expected = 19010.0 / R * (1 / 353.35 - 1 / 298.15)
    assert activities(mixture, 298.15, phases)[:, 0] == pytest.approx([expected] * 2, abs=1e-5)


@pytest.mark.parametrize("known", [{}, {"Tm": 353.35}, {"Hfus": 19010.0}])
def test_one_solubility_stands_in_for_melting_data(known):
    unnamed = {9: 8, 10: 2}
    there = solubility(Mixture([unnamed, "hexane"]), 298.15, **NAPHTHALENE).x
    mixture = Mixture([unnamed, "acetone"])
    with pytest.raises(CompoundError, match="--measured"):
        solubility(mixture, 298.15, **known)
    truth = solubility(mixture, [298.15, 280.0], **NAPHTHALENE)
    found = solubility(mixture, [298.15, 280.0], measured=("hexane", 298.15, there), **known)
    assert found.x[0] == pytest.approx(truth.x[0])
    assert found.x[1] == pytest.approx(truth.x[1], rel=1e-6 if known else 0.1)


def test_a_measurement_narrows_the_interval_in_its_own_solvent():
    mixture = Mixture(["naphthalene", "ethanol"])
    plain, anchored = (
        np.diff(np.log(solubility(mixture, 298.15, measured=one).interval()["x"]))
        for one in (None, ("ethanol", 298.15, 0.04))
    )
    assert anchored < plain / 3


def test_a_drug_runs_from_its_name(cli):
    assert cli("solubility", "paracetamol", "water", "--table", "filled").status == 2
    run = cli("solubility", "paracetamol", "ethanol", "water", "--json")
    result = run.json()
    assert result["table"] == "hybrid" and "so the table hybrid is used" in run.err
    x = result["by_composition"]["x"]
    low, high = result["interval"]["x"]
    assert 0 < low < result["x"] == pytest.approx(x[5])
    assert x[0] < x[-1] < 1 and result["x"] < high


def test_the_eutectic_of_an_ideal_pair():
    isomers = [unifac.Compound(name, {9: 4, 11: 2}) for name in ("para", "meta")]
    Tm, Hfus = np.array([286.4, 225.3]), np.array([17100.0, 11600.0])
    diagram = unifac.melting_diagram(Mixture(isomers, "public"), Tm, Hfus)
    np.testing.assert_allclose(diagram.x, np.exp(Hfus / R * (1 / Tm - 1 / diagram.T)), rtol=1e-7)
    x1, T = diagram.liquidus()
    assert (x1[[0, -1]].tolist(), T[[0, -1]].tolist()) == ([0, 1], pytest.approx(Tm[::-1]))
    assert (np.diff(x1) > 0).all() and T.min() == diagram.T


@pytest.mark.parametrize("names", [("naphthalene", "benzene"), ("water", "naphthalene")])
def test_both_solids_saturate_the_eutectic(names):
    diagram = unifac.melting_diagram(Mixture(names))
    expected = [crystal.ln_activity(diagram.T) for crystal in diagram.crystals]
    assert activities(diagram.mixture, diagram.T, diagram.x) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"T": -1}, "above 0 K"),
        ({"T": []}, "at least one"),
        ({"solvent": [0.5, 0.5]}, "without the solid"),
        ({"Hfus": -5}, "above 0 J/mol"),
        ({"measured": 0.1}, "give measured as"),
        ({"measured": ("hexane", 298.15, 12)}, "below 1"),
        ({"measured": ("hexane", 400, 0.1)}, "no solid"),
        ({"measured": ("water", 298.15, 0.01)}, "check the value"),
        ({"measured": ("hexane", 298.15, 0.1), **NAPHTHALENE}, "leave one"),
    ],
)
def test_bad_input_gets_a_clear_error(options, cause):
    with pytest.raises(InputError, match=cause):
        solubility(Mixture(["naphthalene", "ethanol"], "public"), **({"T": 298.15} | options))


def test_kilojoules_in_place_of_joules_are_pointed_out():
    with pytest.warns(UnifacWarning, match="kJ/mol"):
        solubility(Mixture(["naphthalene", "toluene"], "public"), 298.15, Hfus=19.0)


@pytest.mark.parametrize("value", ["25g/100g", "250 g/kg", "20wt%", "1,9505mol/kg", "14.39mol%"])
def test_the_command_reads_a_measured_solubility_in_any_unit(cli, value):
    measured = "--measured", "hexane", "25C", value, "--table", "public", "--json"
    result = cli("solubility", "naphthalene", "hexane", "--T", "25C", *measured).json()
    assert result["g_per_100g"] == pytest.approx(25, rel=1e-3)


def test_the_command_with_its_units_and_plots(cli, tmp_path):
    own = "--Tm", "80,2C", "--Hfus", "148.3J/g", "--table", "dortmund"
    result = cli(
        "solubility", "naphthalene", "ethanol", "water", "--w", "90%", *own, "--json"
    ).json()
    assert (result["Tm_K"], result["Hfus_J_mol"]) == pytest.approx((353.35, 19008), abs=1)
    assert result["solvent"][0] == pytest.approx(0.7787, abs=1e-4)
    plot = "--plot", tmp_path / "a.png", "--units", "C,mass", "--force"
    assert "w ethanol" in cli("solubility", "naphthalene", "ethanol", "water", *own, *plot).out
    out = cli("solubility", "naphthalene", "benzene", "--melting", "--table", "public", *plot).out
    # Model-recalled: the measured eutectic is at -3.5 °C.
    assert "Eutectic at -3." in out
    assert (tmp_path / "a.png").stat().st_size > 0
