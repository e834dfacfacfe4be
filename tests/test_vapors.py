import numpy as np
import pytest
from chemicals.virial import Tarakad_Danner_virial_CSP_kijs
from hypothesis import given, settings, strategies as st
from scipy.optimize import fsolve
from thermo import VirialCSP, VirialGas

import unifac
from unifac.compounds import pure
from unifac.compounds.vapor_pressure import vapor_pressure_of
from unifac.equilibrium.raoult import Raoult
from unifac.equilibrium.vapor import polar_terms, vapor_of

ATM = 101325.0
R = 8.314462618
ACIDS = ("formic acid", "acetic acid", "water", "toluene")
quiet = pytest.mark.filterwarnings("ignore::unifac.errors.ExtrapolationWarning")


def mixture(*names):
    return unifac.Mixture(names, "public")


def thermo_gas(compounds, T, p, y):
    Tc, pc, omega, Vc = map(list, zip(*map(pure.critical_constants, compounds), strict=True))
    polar = np.array([polar_terms(compound) for compound in compounds])
    a, b = (
        [[(i[k] + j[k]) / 2 if i.any() and j.any() else 0.0 for j in polar] for i in polar]
        for k in (0, 1)
    )
    model = VirialCSP(
        Tc,
        pc,
        Vc,
        omega,
        B_model="VIRIAL_B_TSONOPOULOS_EXTENDED",
        B_model_Tsonopoulos_extended_as=a,
        B_model_Tsonopoulos_extended_bs=b,
        cross_B_model_kijs=Tarakad_Danner_virial_CSP_kijs(Vc),
        C_model="VIRIAL_C_ZERO",
    )
    return VirialGas(model, T=T, P=p, zs=list(y))


@pytest.mark.parametrize(
    "names", [("hexane", "benzene"), ("ethanol", "water", "acetone", "hexane")]
)
def test_the_virial_bubble_point_has_the_fugacities_of_thermos_gas(names):
    mix, T, x = mixture(*names), 400.0, np.full(len(names), 1 / len(names))
    point = unifac.bubble_pressure(mix, T, x, vapor="virial")
    gas = thermo_gas(mix.compounds, T, point.p, point.y)
    B = np.array(gas.model.B_interactions())
    p_sat = np.array([vapor_pressure_of(c)(T) for c in mix.compounds])
    volume = np.array([pure.liquid_volume(c, T) for c in mix.compounds])
    liquid = point.phases[0] * mix.gamma(T, point.phases[0]) * p_sat
    liquid *= np.exp((np.diag(B) * p_sat + volume * (point.p - p_sat)) / (R * T))
    ln_phi = (2 * B @ point.y - gas.B()) * point.p / (R * T)
    np.testing.assert_allclose(point.y * point.p * np.exp(ln_phi), liquid, rtol=1e-8)
    # thermo's series is in the density and ours in the pressure, so they meet in a thin vapour.
    thin = thermo_gas(mix.compounds, T, point.p / 1000, point.y)
    np.testing.assert_allclose(thin.lnphis(), ln_phi / 1000, rtol=2e-3)


def test_the_dimers_obey_the_law_of_mass_action_species_by_species():
    mix, T = mixture("formic acid", "acetic acid", "water"), 380.0
    x = np.array([0.3, 0.3, 0.4])
    point = unifac.bubble_pressure(mix, T, x, vapor="dimers")
    K = 10 ** (np.array([-10.743, -10.421]) + np.array([3083, 3166]) / T) * 760 / ATM
    p_sat = np.array([vapor_pressure_of(c)(T) for c in mix.compounds])
    monomers = fsolve(lambda f: f + np.r_[K, 0] * f**2 - p_sat, p_sat / 2)
    f = x * mix.gamma(T, x) * monomers
    aa, bb, ab = K[0] * f[0] ** 2, K[1] * f[1] ** 2, 2 * np.sqrt(K.prod()) * f[0] * f[1]
    moles = f + np.array([2 * aa + ab, 2 * bb + ab, 0])
    assert point.p == pytest.approx(f.sum() + aa + bb + ab, rel=1e-6)
    assert point.y == pytest.approx(moles / moles.sum(), rel=1e-6)


def test_formic_acid_and_water_boil_highest_together():
    mix = mixture("formic acid", "water")
    (azeotrope,) = unifac.azeotropes(mix, p=ATM)
    assert not azeotrope.minimum_boiling
    assert pytest.approx(380.4, abs=5) == azeotrope.T
    assert unifac.azeotropes(mix, p=ATM, vapor="ideal")[0].minimum_boiling


@quiet
@settings(max_examples=12)
@given(
    st.lists(st.floats(1e-4, 1), min_size=4, max_size=4),
    st.floats(2e3, 1.2e6),
    st.sampled_from(["dimers", "virial"]),
)
def test_bubble_points_dew_points_and_flashes_agree(amounts, p, vapor):
    mix, x = mixture(*ACIDS), np.divide(amounts, sum(amounts))
    bubble = unifac.bubble_temperature(mix, p, x, vapor=vapor)
    assert unifac.dew_pressure(mix, bubble.T, bubble.y, vapor=vapor).p == pytest.approx(p)
    if not bubble.splits:
        drum = unifac.flash(mix, bubble.T, p, 0.3 * bubble.y + 0.7 * x, vapor=vapor)
        assert drum.vapor_fraction == pytest.approx(0.3, abs=1e-4)
        assert drum.y == pytest.approx(bubble.y, rel=1e-4)


@pytest.mark.parametrize("name", ["dimers", "virial"])
def test_a_vapour_obeys_gibbs_duhem_and_has_the_volume_of_its_fugacities(name):
    raoult, T, p = Raoult.of(mixture(*ACIDS), name), np.array([420.0]), np.array([4e5])
    y, move = np.array([[0.1, 0.2, 0.3, 0.4]]), 1e-5 * np.array([1, -2, 3, -2])
    along_y = raoult.ln_activity_ratio(T, p, y + move) - raoult.ln_activity_ratio(T, p, y - move)
    assert abs(np.vdot(y, along_y)) < 1e-6 * np.abs(along_y).max()
    along_p = raoult.ln_activity_ratio(T, p * 1.001, y) - raoult.ln_activity_ratio(T, p / 1.001, y)
    Z = raoult.vapor.compressibility(T, p, y)[0]
    assert np.vdot(y, along_p) / 2e-3 == pytest.approx(Z, abs=0.01 if name == "virial" else 1e-3)
    assert Z < 0.95


@quiet
@pytest.mark.parametrize("vapor", ["dimers", "virial"])
def test_a_pure_liquid_boils_at_its_vapour_pressure(vapor):
    mix = mixture(*ACIDS)
    for solve in unifac.bubble_pressure, unifac.dew_pressure:
        found = solve(mix, 430.0, np.eye(4), vapor=vapor).p
        assert found == pytest.approx([float(vapor_pressure_of(c)(430.0)) for c in mix.compounds])


def test_without_an_acid_the_dimers_change_nothing():
    mix = mixture("ethanol", "water")
    assert unifac.txy(mix, ATM).vapor == "dimers"
    np.testing.assert_array_equal(unifac.txy(mix, ATM).T, unifac.txy(mix, ATM, vapor="ideal").T)


def test_another_acid_dimerises_as_the_nearest_light_one():
    compounds = [unifac.find_compound(name) for name in ("hexanoic acid", "butanoic acid")]
    dimers = vapor_of("dimers", compounds)
    assert dimers.a[0] == dimers.a[1] > -np.inf
    assert dimers.b[0] == dimers.b[1] > 0


def test_a_high_pressure_is_offered_the_virial_vapour(recwarn):
    mix = mixture("ethanol", "water")
    with pytest.warns(unifac.UnifacWarning, match="virial"):
        unifac.bubble_temperature(mix, 3.1e5, [0.5, 0.5])
    with pytest.warns(unifac.UnifacWarning, match="15 bar"):
        unifac.txy(mix, 20e5, vapor="virial")
    recwarn.clear()
    unifac.bubble_temperature(mix, 2.9e5, [0.5, 0.5])
    unifac.bubble_temperature(mix, 10e5, [0.5, 0.5], vapor="virial")
    assert not [w for w in recwarn if issubclass(w.category, unifac.UnifacWarning)]


def test_an_unknown_vapour_and_missing_critical_data_are_refused():
    own = unifac.Compound("mine", {1: 2, 2: 4}, vapor_pressure=lambda T: np.exp(22 - 3600 / T))
    with pytest.raises(unifac.CompoundError, match=r"critical .* of mine"):
        unifac.txy(mixture(own, "benzene"), ATM, vapor="virial")
    with pytest.raises(unifac.InputError, match="ideal, dimers, virial"):
        unifac.txy(mixture(own, "benzene"), ATM, vapor="real")


def test_intervals_are_solved_with_the_same_vapour():
    mix = unifac.Mixture(["acetic acid", "heptane"])
    point = unifac.bubble_pressure(mix, 350.0, [0.2, 0.8], vapor="dimers")
    other = unifac.bubble_pressure(mix, 350.0, [0.2, 0.8], vapor="ideal")
    middles = [np.mean(result.interval()["y"], axis=0)[0] for result in (point, other)]
    assert np.abs(middles[0] - point.y[0]) < np.abs(middles[1] - point.y[0])


def test_the_command_takes_a_vapour(cli):
    arguments = "vle", "ethanol", "water", "--p", "10bar", "--x", 0.3, "--table", "public", "--json"
    ideal, virial = (cli(*arguments, "--vapor", vapor) for vapor in ("ideal", "virial"))
    assert "--vapor virial" in ideal.err and not virial.err
    assert (ideal.json()["vapor"], virial.json()["vapor"]) == ("ideal", "virial")
    assert abs(ideal.json()["y"][0] - virial.json()["y"][0]) > 0.003
