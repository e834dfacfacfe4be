import warnings

import numpy as np
import pandas as pd
import pytest
from chemicals import search_chemical
from hypothesis import given, strategies as st

import unifac
from unifac.electrolytes import parameters
from unifac.electrolytes.names import find_component
from unifac.electrolytes.system import System
from unifac.support.resources import data_path

KILOGRAM = 1 / 0.01801528
ORGANICS = st.sampled_from(list(parameters.named_neutrals())[1:])
SALTS = st.sampled_from(["NaCl", "(NH4)2SO4", "H2SO4", "NH4HSO4", "HNO3", "NaBr", "NH4NO3"])
OTHER_SALTS = st.sampled_from(["LiCl", "K2SO4", "Mg(NO3)2", "CaBr2"])
ROOM = np.array(298.15)

pytestmark = pytest.mark.filterwarnings("ignore:the activity of")


@pytest.mark.filterwarnings("ignore::unifac.ExtrapolationWarning")
def test_all_reference_cases_match_the_authors_program_part_by_part(shared):
    folder = shared / "models" / "aiomfac"
    outputs = pd.read_csv(folder / "reference_outputs.csv").groupby("case")
    cases = pd.read_csv(folder / "reference_inputs.csv").groupby("case")
    assert len(cases) == 73
    for case, feed in cases:
        moles = dict(zip(feed.component, feed.mol, strict=True))
        liquid = unifac.aiomfac(moles, feed.T_K.iloc[0], strict=True)
        for row in outputs.get_group(case).itertuples():
            ours = [part[row.species] for part in (liquid.ln_gamma, *liquid.parts.values())]
            parts = row.ln_gamma_lr, row.ln_gamma_mr, row.ln_gamma_sr, -row.molal_conversion
            assert ours == pytest.approx([row.ln_gamma, *parts], abs=1e-4), case
            scale = liquid.molality if row.basis == "molality" else liquid.mole_fraction
            assert scale[row.species] == pytest.approx(row.concentration, rel=1e-4), case


def test_measured_water_activities_are_met_in_sample():
    points = pd.read_csv(data_path("aiomfac", "measured_water_activity.csv"))
    errors = [
        unifac.aiomfac(
            {p.organic: p.w_organic, p.salt: p.w_salt}, p.T_K, basis="mass"
        ).water_activity
        - p.aw
        for p in points.itertuples()
    ]
    assert len(errors) == 177
    assert np.abs(errors).mean() == pytest.approx(0.011, abs=0.0005)


@pytest.mark.parametrize(
    ("salt", "molality", "measured"),
    [
        ("NaCl", 0.1, 0.778),
        ("NaCl", 1, 0.657),
        ("KCl", 1, 0.604),
        ("HCl", 1, 0.809),
        ("CaCl2", 1, 0.5),
    ],
)
def test_mean_coefficients_are_those_of_the_handbooks(salt, molality, measured):
    liquid = unifac.aiomfac({salt: molality}, basis="molality")
    assert liquid.mean_gamma(salt) == pytest.approx(measured, rel=0.03)


def test_dilute_ions_follow_the_limiting_law_of_debye_and_hueckel():
    liquid = unifac.aiomfac({"MgCl2": 1e-8}, basis="molality")
    expected = -2 * 1.174 * np.sqrt(3e-8)
    assert np.log(liquid.mean_gamma("MgCl2")) == pytest.approx(expected, rel=0.005)


def gibbs_duhem_residual(ln_activity, totals, direction):
    change = ln_activity(totals + 1e-5 * direction) - ln_activity(totals - 1e-5 * direction)
    return abs(totals @ change) / (totals @ np.abs(change) + 1e-6)


@given(
    st.lists(ORGANICS, max_size=3, unique=True),
    st.lists(SALTS, min_size=1, max_size=3, unique=True) | st.lists(OTHER_SALTS, unique=True),
    st.integers(0, 2**32),
)
def test_activities_obey_gibbs_duhem(organics, salts, seed):
    random = np.random.default_rng(seed)
    system = System([find_component(name) for name in ("water", *organics, *salts)])
    # The authors' pooled masses are exact only while there is a single organic.
    system = system.consistent() if len(organics) > 1 else system
    amounts = np.r_[KILOGRAM, random.uniform(0.01, 5, len(organics) + len(salts))]
    direction = amounts * random.normal(size=len(amounts))
    totals, direction = amounts @ system.stoichiometry, direction @ system.stoichiometry
    assert gibbs_duhem_residual(lambda n: system.ln_activity(ROOM, n), totals, direction) < 1e-6


@given(st.floats(1e-4, 15), st.floats(0, 5))
def test_bisulfate_obeys_mass_action_and_conserves_matter(acid, salt):
    liquid = unifac.aiomfac({"H2SO4": acid, "(NH4)2SO4": salt}, basis="molality")
    a, n = liquid.activity, liquid.moles
    assert a["H+"] * a["SO42-"] / a["HSO4-"] == pytest.approx(0.010576, rel=1e-4)
    assert n["H+"] + n["HSO4-"] == pytest.approx(2 * acid)
    assert n["SO42-"] + n["HSO4-"] == pytest.approx(acid + salt)


def test_sulfuric_acid_has_its_tabulated_stoichiometric_coefficient():
    liquid = unifac.aiomfac({"H2SO4": [0, 0.1, 1]}, basis="molality")
    assert liquid.mean_gamma("H2SO4", True) == pytest.approx([1, 0.245, 0.125], rel=0.06)


def test_one_liquid_is_the_same_however_it_is_written():
    grams = np.array([1000, 115.109, 2 * 104.026])
    w = grams / grams.sum()
    liquids = [
        unifac.aiomfac({"water": KILOGRAM, "NH4HSO4": 1, "malonic acid": 2}),
        unifac.aiomfac({"ammonium bisulphate": 1, "CH2:1 COOH:2": 2}, basis="molality"),
        unifac.aiomfac({"NH4HSO4": w[1], "Malonic Acid": w[2]}, basis="mass"),
        unifac.aiomfac({"(NH4)2SO4": 5, "H2SO4": 5, "malonic acid": 20, "H2O": 10 * KILOGRAM}),
        unifac.aiomfac(
            {"NH4+": 1, "H+": 1, "SO4^2-": 1, "mine": 2},
            basis="molality",
            organics={"mine": {2: 1, 137: 2}},
        ),
    ]
    for liquid in liquids[1:]:
        assert liquid.water_activity == pytest.approx(liquids[0].water_activity, rel=1e-9)
        assert liquid.gamma["HSO4-"] == pytest.approx(liquids[0].gamma["HSO4-"], rel=1e-9)


def test_a_batch_equals_its_states_one_by_one():
    acid, T = np.array([0, 0.5, 4]), np.array([[290.0], [305.0]])
    batch = unifac.aiomfac({"H2SO4": acid, "ethanol": 1}, T, basis="molality")
    for row, column in np.ndindex(2, 3):
        one = unifac.aiomfac({"H2SO4": acid[column], "ethanol": 1}, T[row, 0], basis="molality")
        for species, value in one.ln_gamma.items():
            assert batch.ln_gamma[species][row, column] == pytest.approx(value, abs=1e-10)
    assert len(batch.to_frame()) == 6 * len(batch.species)


def test_without_ions_it_is_original_unifac_where_the_tables_agree():
    liquid = unifac.aiomfac({"water": 0.7, "acetone": 0.3}, 320)
    mixture = unifac.Mixture([{16: 1}, {1: 1, 18: 1}], table="public")
    assert list(liquid.ln_gamma.values()) == pytest.approx(mixture.ln_gamma(320, [0.7, 0.3]))


def test_the_subgroups_of_every_listed_organic_add_up_to_its_molar_mass():
    for name in parameters.named_neutrals():
        assert 1000 * find_component(name).mass == pytest.approx(search_chemical(name).MW, abs=0.12)


def test_a_predicted_cell_is_marked_and_strict_mode_refuses_it():
    mixture = {"water": KILOGRAM, "ethyl acetate": 0.1, "NH4Cl": 1}
    assert unifac.aiomfac(mixture).predicted_cells == [("CCOO", "NH4+")]
    with pytest.raises(unifac.MissingParameterError, match="CCOO with NH4") as refusal:
        unifac.aiomfac(mixture, strict=True)
    assert refusal.value.pairs == (("CCOO", "NH4+"),)


def test_an_interval_is_that_of_sampling_the_predicted_cell():
    folder = data_path("aiomfac", "completed")
    labels = ["b1 CCOO NH4+", "b2 CCOO NH4+"]
    covariance = pd.read_csv(folder / "covariance.csv", index_col=0).loc[labels, labels]
    b1, b2 = np.random.default_rng(0).multivariate_normal([0, 0], covariance, 200_000).T
    # A trace of ester in 4 mol/kg of ammonium feels the cell as 4 B, at I = 4.
    expected = np.quantile(4 * (b1 + b2 * np.exp(-1.2 * 2)), [0.1, 0.9])
    liquid = unifac.aiomfac({"ethyl acetate": 0, "NH4Cl": 4}, basis="molality")
    bounds = liquid.interval(lambda result: result.gamma["ethyl acetate"], level=0.8)
    assert np.log(bounds) - liquid.ln_gamma["ethyl acetate"] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("salt", ["Li2SO4", "K2SO4", "MgSO4", "CaSO4"])
def test_a_missing_pair_with_bisulfate_is_refused_even_if_it_only_forms(salt):
    with pytest.raises(unifac.MissingParameterError, match="with HSO4-"):
        unifac.aiomfac({salt: 0.01, "HCl": 0.1}, basis="molality")


@pytest.mark.parametrize(
    ("composition", "options", "cause"),
    [
        ({"water": 55, "Na+": 1, "Cl-": 0.9}, {}, "charges do not balance"),
        ({"water": 55, "NaSO4": 1}, {}, "charge of -1"),
        ({"water": 55, "Fe3+": 1}, {}, "unknown ion"),
        ({"water": 55, "NaI": 1}, {}, "unknown component"),
        ({"water": 55, "ethanl": 1}, {}, "did you mean 'ethanol'"),
        ({"water": 55, "methanol": 1}, {}, "do not cover methanol"),
        ({"water": 55, "MgSO4.7H2O": 1}, {}, "hydrate"),
        ({"water": 55, "CH3:1 CHO:1": 1}, {}, "ambiguous"),
        ({"water": 55, "NaCl": 1, "sodium chloride": 1}, {}, "repeated"),
        ({"water": 55, "NaCl": -1}, {}, "not negative"),
        ({"water": 55, "NaCl": np.nan}, {}, "finite"),
        ({"water": [1, 2], "NaCl": [0, 0, 0]}, {}, "shapes"),
        ({"NaCl": 1}, {}, "no solvent"),
        ({"water": 1, "NaCl": 50}, {}, "no meaning"),
        ({}, {}, "mapping"),
        ({"water": 1, "NaCl": 1}, {"basis": "molality"}, "leave water out"),
        ({"NaCl": 20}, {"basis": "mass"}, "sum to 1"),
        ({"NaCl": 1}, {"basis": "molar"}, "unknown basis"),
        ({"water": 55, "NaCl": 1}, {"T": 25}, "kelvin"),
    ],
)
def test_bad_input_is_refused_with_its_cause(composition, options, cause):
    with pytest.raises(unifac.InputError, match=cause):
        unifac.aiomfac(composition, **options)


def test_a_temperature_far_from_the_fit_warns():
    with pytest.warns(unifac.ExtrapolationWarning, match="288 to 309 K"):
        unifac.aiomfac({"water": 55, "NaCl": 1}, 330)
    with warnings.catch_warnings(action="error"):
        unifac.aiomfac({"water": 55, "ethanol": 1}, 330)


def test_far_more_calcium_sulfate_than_dissolves_warns():
    with pytest.warns(unifac.ExtrapolationWarning, match="CaSO4"):
        unifac.aiomfac({"CaCl2": 1, "Na2SO4": 1}, basis="molality")


def test_an_activity_above_one_warns_of_a_split():
    with pytest.warns(unifac.UnifacWarning, match="not stable"):
        unifac.aiomfac({"water": 55, "benzene": 1})


def test_a_name_stays_text_in_a_notebook():
    liquid = unifac.aiomfac({"water": 55, "<b>": 1}, organics={"<b>": "COOH:2"})
    assert "&lt;b&gt;" in liquid._repr_html_()
    assert "<b>" not in liquid._repr_html_()
