"""Original UNIFAC and its public table, held against thermo and Gibbs-Duhem."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from thermo.unifac import UF2IP, UFIP, UFMG, UFSG, UNIFAC

import unifac
from unifac.schemes import ORIGINAL

ETHANOL, WATER, ACETONE, THIOPHENE = {1: 1, 2: 1, 14: 1}, {16: 1}, {1: 1, 18: 1}, {106: 1}

molecule = st.dictionaries(
    st.sampled_from([k for k, group in ORIGINAL.subgroups.items() if group.Q > 0]),
    st.integers(1, 4),
    min_size=1,
    max_size=3,
)
molecules = st.lists(molecule, min_size=2, max_size=5, unique_by=lambda m: tuple(sorted(m.items())))


def test_public_table_equals_thermo():
    assert unifac.load_table("public").to_thermo() == UFIP


def test_subgroups_equal_thermo():
    ours = {k: (g.name, g.main_group, g.R, g.Q) for k, g in ORIGINAL.subgroups.items()}
    assert ours == {k: (g.group, g.main_group_id, g.R, g.Q) for k, g in UFSG.items()}
    assert {m: name for m, (name, _) in UFMG.items()} == ORIGINAL.main_groups


def test_public_table_has_619_pairs_and_masks_the_rest():
    table = unifac.load_table("public")
    assert table.source_counts() == {"published": 619, "missing": 606}
    assert (table.a[0, 6], table.a[6, 0], table.a[21, 22]) == (1318, 300, 0)
    assert np.isnan(table.a[6, 49])


@given(molecules, st.floats(250, 500), st.integers(0, 1000))
def test_ln_gamma_equals_thermo(groups, T, seed):
    x = np.random.default_rng(seed).dirichlet(np.ones(len(groups)))
    reference = UNIFAC.from_subgroups(T, list(x), groups, interaction_data=UF2IP, subgroups=UFSG)
    ours = unifac.Mixture(groups, "unifac2").ln_gamma(T, x)
    np.testing.assert_allclose(ours, np.log(reference.gammas()), rtol=0, atol=1e-9)


@given(molecules, st.floats(250, 500), st.integers(0, 1000))
def test_gibbs_duhem_holds(groups, T, seed):
    x, other = np.random.default_rng(seed).dirichlet(np.full(len(groups), 3.0), 2)
    step = 1e-6 * (other - x)
    mixture = unifac.Mixture(groups, "zero")
    slope = (mixture.ln_gamma(T, x + step) - mixture.ln_gamma(T, x - step)) / 2e-6
    assert abs(x @ slope) < 1e-6 * (1 + np.abs(slope).max())


def test_zero_mole_fractions_are_exact():
    gamma = unifac.Mixture([ETHANOL, WATER, ACETONE], "public").gamma(298.15, [1, 0, 0])
    np.testing.assert_allclose(gamma, [1, 2.66277, 2.38216], atol=1e-5)


def test_batches_broadcast_and_equal_single_calls():
    mixture = unifac.Mixture([ETHANOL, WATER, ACETONE], "public")
    T, x = np.array([[280.0], [350.0]]), np.random.default_rng(0).dirichlet(np.ones(3), 5000)
    batch = mixture.ln_gamma(T, x)
    assert batch.shape == (2, 5000, 3)
    for i, j in [(0, 0), (0, 4999), (1, 4500)]:
        np.testing.assert_allclose(batch[i, j], mixture.ln_gamma(T[i, 0], x[j]), atol=1e-12)


@pytest.mark.parametrize("table", ["zero", "dortmund2"])
@pytest.mark.parametrize("span", [(300, 300), (280, 380), (200, 600), (40, 2000)])
def test_many_temperatures_give_what_few_do(table, span):
    # Polynomials in 1 / T serve a large batch, unless its span is too wide for them.
    random = np.random.default_rng(0)
    mixture = unifac.Mixture([ETHANOL, WATER, {1: 2, 2: 4}], table)
    T, x = random.uniform(*span, 9000), random.dirichlet(np.full(3, 0.1), 9000)
    few = np.vstack([mixture.ln_gamma(T[at], x[at]) for at in np.split(np.arange(9000), 3)])
    np.testing.assert_allclose(mixture.ln_gamma(T, x), few, rtol=1e-10, atol=1e-10)


def test_a_missing_pair_is_an_error_that_names_the_groups():
    with pytest.raises(unifac.MissingParameterError, match=r"\(7, 50\) H2O / THIOPHEN") as caught:
        unifac.Mixture([THIOPHENE, WATER], "public")
    assert caught.value.pairs == ((7, 50),)


@pytest.mark.parametrize(
    ("T", "x", "cause"),
    [
        (300, [-0.1, 1.1], "negative"),
        (300, [0.5, 0.6], "sum to 1"),
        (300, [np.nan, 1], "NaN"),
        (300, [np.inf, 1], "sum to 1"),
        (0, [0.5, 0.5], "above 0 K"),
        (np.nan, [0.5, 0.5], "finite"),
        (0.01, [0.5, 0.5], "kelvin"),
        (300, [0.2, 0.3, 0.5], "2 components"),
        (300, 0.5, "2 components"),
        ([300, 310, 320], [[0.5, 0.5]] * 2, "does not match"),
        ("warm", [0.5, 0.5], "real number"),
    ],
)
def test_bad_states_get_a_clear_error(T, x, cause):
    with pytest.raises(unifac.InputError, match=cause):
        unifac.Mixture([ETHANOL, WATER], "public").ln_gamma(T, x)


def test_a_repeated_component_is_refused():
    with pytest.raises(unifac.InputError, match="repeated"):
        unifac.Mixture([WATER, ETHANOL, WATER], "public")
