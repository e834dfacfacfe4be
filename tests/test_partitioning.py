from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from thermo import VaporPressure, VolumeLiquid
from thermo.unifac import UNIFAC

import unifac
from unifac import CompoundError, ExtrapolationWarning, InputError, UnifacWarning
from unifac.models.saft import MOLES_PER_M3
from unifac.partitioning.families import saft_molecule, water_molecule
from unifac.partitioning.saft_liquid import SaftLiquid, saft_kernel

T = 298.15
pytestmark = pytest.mark.filterwarnings("error::unifac.errors.UnifacWarning")


def molecules(*names):
    return [
        water_molecule() if name == "water" else saft_molecule(unifac.find_compound(name))
        for name in names
    ]


def saturation(name, kelvin):
    """p and the liquid's molar density, by equating fugacities with the model's own vapour."""
    kernel, kelvin, one = saft_kernel(molecules(name)), np.array(float(kelvin)), np.ones(1)
    p, vapor = 1e4, np.array([1e-9])
    for _ in range(25):
        liquid = kernel.liquid_density(kelvin, p, one)
        ratio = kernel.ln_fugacity_over_x(kelvin, liquid) - kernel.ln_fugacity_over_x(kelvin, vapor)
        vapor = vapor * np.exp(ratio)
        p = kernel.pressure(kelvin, vapor)
    return p, liquid[0] * MOLES_PER_M3


@pytest.mark.parametrize(
    ("names", "x"),
    [
        (("hexane", "decane"), (0.3, 0.7)),
        (("1-butanol", "heptane"), (0.6, 0.4)),
        (("water",), (1,)),
    ],
)
def test_the_nonpolar_terms_equal_those_of_feos(names, x):
    feos, si = pytest.importorskip("feos"), pytest.importorskip("si_units")
    chains, x, kelvin = molecules(*names), np.array(x, float), np.array(320.0)
    kernel = saft_kernel(chains)
    records = []
    for chain, d in zip(chains, kernel.diameters(kelvin), strict=True):
        site = {
            # feos scales the bonding volume with sigma, where this model has the diameter d.
            "kappa_ab": chain.family_value("bond_volume") * (d / chain.sigma) ** 3,
            "epsilon_k_ab": chain.family_value("bond_energy_K"),
            "na": chain.family_value("sites_positive"),
            "nb": chain.family_value("sites_negative"),
        }
        parameters = {"m": chain.m, "sigma": chain.sigma, "epsilon_k": chain.epsilon}
        parameters["association_sites"] = [site] if site["na"] else []
        records.append(feos.PureRecord(feos.Identifier(name=str(chain.m)), 1.0, **parameters))
    rho = kernel.liquid_density(kelvin, 1e5, x)
    state = feos.State(
        feos.EquationOfState.pcsaft(feos.Parameters.from_records(records)),
        temperature=320 * si.KELVIN,
        density=rho.sum() * MOLES_PER_M3 * si.MOL / si.METER**3,
        composition=x,
    )
    RT = si.RGAS * 320 * si.KELVIN
    theirs = {name: a / RT for name, a in state.residual_molar_helmholtz_energy_contributions()}
    ours = {name: f / rho.sum() for name, f in kernel.helmholtz_terms(kelvin, rho).items()}
    hard_chain = theirs["Hard Sphere"] + theirs.get("Hard Chain", 0)
    assert ours["hard_chain"] == pytest.approx(hard_chain, rel=1e-10)
    assert ours["dispersion"] == pytest.approx(theirs["Dispersion"], rel=1e-10)
    assert ours["association"] == pytest.approx(theirs.get("Association", 0), rel=1e-10)
    nonpolar = replace(kernel, polarity=0 * kernel.polarity)
    assert nonpolar.pressure(kelvin, rho) == pytest.approx(state.pressure() / si.PASCAL, abs=1)


def test_the_recalled_groups_give_the_printed_octanol():
    (octanol,) = molecules("1-octanol")
    assert (round(octanol.epsilon, 2), round(octanol.sigma, 2)) == (256.65, 3.76)


@pytest.mark.parametrize(
    ("name", "kelvin", "tolerance"),
    [
        ("water", 360, 0.06),
        ("heptane", 350, 0.03),
        ("1-hexanol", 400, 0.05),
        ("2-hexanone", 380, 0.15),
        ("butyl acetate", 375, 0.15),
    ],
)
def test_pure_liquids_have_about_their_real_vapour_pressure_and_density(name, kelvin, tolerance):
    p, density = saturation(name, kelvin)
    cas = unifac.find_compound(name).cas
    assert p == pytest.approx(VaporPressure(CASRN=cas)(kelvin), rel=tolerance)
    volume = VolumeLiquid(CASRN=cas).T_dependent_property(kelvin)
    assert density * volume == pytest.approx(1, abs=tolerance)


def test_water_saturates_as_in_the_reference_implementation(shared):
    for row in pd.read_csv(shared / "models" / "saft" / "water_saturation.csv")[:5:2].itertuples():
        expected = row.p_sat_model_Pa, row.rho_liquid_model_mol_per_m3
        assert saturation("water", row.T_K) == pytest.approx(expected, rel=1e-5)


@settings(max_examples=10)
@given(st.lists(st.floats(0.02, 1), min_size=3, max_size=3), st.floats(280, 370))
def test_saft_obeys_gibbs_duhem(amounts, kelvin):
    liquid = SaftLiquid(molecules("butyric acid", "water", "2-hexanone"))
    x, step = np.array(amounts) / sum(amounts), 1e-5 * np.array([1, -2, 1])
    above, below = liquid.ln_gamma(kelvin, np.array([x + step, x - step]))
    assert abs(x @ (above - below)) < 1e-5 * np.abs(above - below).max()


def test_saft_meets_its_targets_on_the_seven_families_and_the_reference_values(shared):
    rows = pd.read_csv(shared / "models" / "saft" / "compounds_298K.csv")
    rows = rows.dropna(subset=["measured_log10_x_aq", "measured_log10_Kow"], how="all")
    corrected = ~rows.family.isin(["n-alkanes", "n-alcohols"])
    rows = rows[corrected | ~rows.family.duplicated()]
    with pytest.warns(UnifacWarning, match="decanoic acid is a solid"):
        results = [unifac.water_partitioning(smiles, T, "saft") for smiles in rows.smiles]
    ours = pd.DataFrame(map(vars, results), index=rows.index)
    assert [result.saft.family for result in results] == rows.family.tolist()
    np.testing.assert_allclose(np.log10(ours.gamma_inf), rows.model_log10_gamma_inf, atol=1e-4)
    np.testing.assert_allclose(np.log10(ours.x_in_water), rows.model_log10_x_aq, atol=1e-4)
    np.testing.assert_allclose(ours.x_water_in_organic, rows.model_x_water_in_organic, atol=1e-6)
    np.testing.assert_allclose(ours.log10_Kow, rows.model_log10_Kow, atol=1e-4)
    solubility = (np.log10(ours.x_in_water) - rows.measured_log10_x_aq)[corrected].dropna()
    kow = (ours.log10_Kow - rows.measured_log10_Kow)[corrected].dropna()
    assert (len(solubility), len(kow)) == (25, 30)
    assert np.sqrt((solubility**2).mean()) <= 0.52
    assert np.sqrt((kow**2).mean()) <= 0.47


@pytest.mark.parametrize(
    "component",
    [
        *("benzene", "cyclohexane", "2-methylpentane", "1-hexene", "2-butanol", "ethylene glycol"),
        *("1-chlorobutane", "isobutyl acetate", "ethyl valerate", "formic acid", "CC(=O)CC(C)=O"),
        *("CCOCCO", "COCCOC", "CC(=O)OC(C)=O", "CCOC(=O)OCC", "butylamine", {1: 2, 2: 4}),
    ],
)
def test_saft_refuses_molecules_outside_its_families(component):
    with pytest.raises(CompoundError, match=r"outside the families|needs the structure"):
        unifac.water_partitioning(component, T, "saft")


@pytest.mark.parametrize("name", ["hexane", "aniline", "2-butanone", "1-butanol"])
def test_unifac_solubilities_have_equal_activities_in_thermo(name):
    result = unifac.water_partitioning(name, 303.15, table="public")
    groups = [dict(result.solute.groups), {16: 1}]
    aqueous, organic = (
        np.multiply(x, UNIFAC.from_subgroups(303.15, x, groups).gammas())
        for x in (
            [result.x_in_water, 1 - result.x_in_water],
            [1 - result.x_water_in_organic, result.x_water_in_organic],
        )
    )
    np.testing.assert_allclose(aqueous, organic, rtol=1e-7)
    assert result.x_in_water < 0.1 < 1 - result.x_water_in_organic


def test_kow_is_the_ratio_of_concentrations_in_a_real_three_component_split():
    mixture = unifac.Mixture(["1-octanol", "water", "ethanol"], "public")
    phases = unifac.liquid_split(mixture, T, [0.2, 0.8 - 1e-8, 1e-8]).phases
    aqueous, organic = phases[:, 2] / (phases[:, :2] @ [157.66, 18.07])
    result = unifac.water_partitioning("ethanol", T, table="public")
    assert result.log10_Kow == pytest.approx(np.log10(organic / aqueous), abs=1e-3)
    assert result.miscible and result.x_water_in_organic is None
    assert result.gamma_inf == pytest.approx(7.62385, abs=1e-5)


def test_octanol_itself_divides_as_its_two_phases_do():
    result = unifac.water_partitioning("1-octanol", T, table="public")
    x = np.array([result.x_in_water, 1 - result.x_water_in_organic])
    aqueous, organic = x / (157.66 * x + 18.07 * (1 - x))
    assert result.log10_Kow == pytest.approx(np.log10(organic / aqueous), abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "category", "cause"),
    [
        (("naphthalene", T, "unifac", "public"), UnifacWarning, "is a solid below 35"),
        (("butane", T, "unifac", "public"), UnifacWarning, "is a gas above 27"),
        (("decane", 400, "unifac", "public"), ExtrapolationWarning, "no stable liquid"),
        (("ethanol", T, "saft"), ExtrapolationWarning, "4 to 10 carbon atoms"),
        (("octane", 350, "saft"), ExtrapolationWarning, "298 K only"),
    ],
)
def test_a_result_that_needs_care_comes_with_a_warning(arguments, category, cause):
    with pytest.warns(category, match=cause):
        unifac.water_partitioning(*arguments)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("water",), "not water itself"),
        (("hexane", 25), "kelvin"),
        (("ethane", 320), "critical point"),
        (({1: 2, 2: 5000}, T, "unifac", "public"), "overflows"),
        (("hexane", T, "cosmo"), "unknown model"),
        (("hexane", T, "saft", "refit"), "unifac only"),
        (("thiophene", T, "unifac", "public"), r"\(7, 50\)"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        unifac.water_partitioning(*arguments)


def test_saft_refuses_a_compound_that_has_no_liquid():
    with pytest.warns(UnifacWarning), pytest.raises(CompoundError, match="no pure liquid"):
        unifac.water_partitioning("ethane", T, "saft")


def test_the_default_table_fills_a_gap_and_its_intervals_hold_the_measurement(cli):
    result = cli("water", "thiophene", "--json").json()
    assert result["predicted_pairs"].count([7, 50]) == 1
    for name, (low, high) in result["interval"].items():
        assert low < result[name] < high
    low, high = result["interval"]["gamma_inf"]
    assert low < 1272 < high
    # At such low solubility x is 1 / gamma, so the two intervals must nearly mirror each other.
    least, most = result["interval"]["x_in_water"]
    assert np.log(most / least) == pytest.approx(np.log(high / low), rel=0.35)


def test_the_end_of_an_interval_is_no_blend_of_a_solubility_and_miscibility(monkeypatch):
    result = unifac.water_partitioning("1-octanol", T, table="filled")
    split, mixed = (unifac.Mixture([name, "water", "hexane"]) for name in ("1-octanol", "methanol"))
    # The 95 % quantile of 64 models lies between the third and the fourth from the top.
    monkeypatch.setattr(unifac.Mixture, "plausible_models", lambda *_: [split] * 61 + [mixed] * 3)
    assert result.interval()["x_in_water"] == pytest.approx((result.x_in_water,) * 2)


def test_the_command_labels_saft_as_reconstructed(cli):
    arguments = "water", "2-hexanone", "--T", 298.15, "--model", "saft"
    result = cli(*arguments, "--json").json()
    assert result["log10_Kow"] == pytest.approx(1.9744, abs=1e-4)
    assert np.log10(result["x_in_water"]) == pytest.approx(-3.1152, abs=1e-4)
    assert "reconstructed" in result["model_label"] and result["interval"] is None
    assert "reconstructed" in cli(*arguments).out


def test_the_command_says_when_a_compound_mixes_with_water(cli):
    assert "miscible" in cli("water", "methanol", "--table", "public").out
    result = cli("water", "methanol", "--table", "public", "--json").json()
    assert result["miscible"] and result["x_in_water"] is None


def test_a_dortmund_table_gives_thermos_gamma_and_solubilities_print_by_mass(cli):
    from thermo.unifac import DOUFIP2016, DOUFSG, UNIFAC

    found = cli("water", "cyclohexanol", "--table", "dortmund", "--json").json()
    groups = [{78: 5, 79: 1, 81: 1}, {16: 1}]
    reference = UNIFAC.from_subgroups(298.15, [1e-12, 1 - 1e-12], groups, DOUFSG, DOUFIP2016, 1)
    assert found["gamma_inf"] == pytest.approx(reference.gammas()[0])
    x = found["x_in_water"]
    by_mass = 100.16 * x / (100.16 * x + 18.015 * (1 - x))
    printed = cli("water", "cyclohexanol", "--table", "dortmund", "--units", "mass").out
    value = printed.partition("solubility in water (mass fraction)")[2].split()[0]
    assert float(value) == pytest.approx(by_mass, rel=1e-3)


def test_the_command_warns_that_unifac_is_poor_for_alkanes(cli):
    with pytest.raises(unifac.UnifacWarning, match="poor for alkanes"):
        cli("water", "hexane", "--table", "public")
    assert cli("water", "2-hexanone", "--table", "public").status == 0
