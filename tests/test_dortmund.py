"""Modified UNIFAC (Dortmund): held against thermo, and through files and exports."""

import csv
import io
import pickle
import warnings
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from thermo.unifac import DOUF2IP, DOUFIP2016, DOUFSG, UNIFAC

import mcm
import unifac
from mcm import plots
from unifac import export_table, load_table
from unifac.schemes import DORTMUND
from unifac.tables.pairs import pair_facts

pytestmark = pytest.mark.filterwarnings("ignore::unifac.UnifacWarning")

ETHANOL, WATER, THIOPHENE = {1: 1, 2: 1, 14: 1}, {16: 1}, {9: 2, 104: 1}


def molecules(subgroups):
    molecule = st.dictionaries(
        st.sampled_from(subgroups), st.integers(1, 3), min_size=1, max_size=3
    )
    return st.lists(molecule, min_size=2, max_size=4, unique_by=lambda m: tuple(sorted(m.items())))


def in_thermo(T, x, groups, data):
    return UNIFAC.from_subgroups(T, list(x), groups, DOUFSG, data, version=1)


def assert_equals_thermo(table, data, groups, T, seed):
    x = np.random.default_rng(seed).dirichlet(np.ones(len(groups)))
    theirs, mix = in_thermo(T, x, groups, data), unifac.Mixture(groups, table)
    expected = np.add(theirs.lngammas_r(), theirs.lngammas_c())
    for ours in mix.ln_gamma(T, x), mix.ln_gamma([T, 300.0], x)[0]:
        np.testing.assert_allclose(ours, expected, rtol=1e-11, atol=1e-9)
    RT = 8.314462618 * T
    assert unifac.excess_enthalpy(mix, T, x) / RT == pytest.approx(theirs.HE() / RT, 1e-9, 1e-9)


def test_the_published_values_are_thermos():
    ours = {k: (g.name, g.main_group, g.R, g.Q) for k, g in DORTMUND.subgroups.items()}
    assert ours == {k: (g.group, g.main_group_id, g.R, g.Q) for k, g in DOUFSG.items()}
    groups, table = DORTMUND.main_groups, load_table("dortmund")
    assert table.to_thermo() == {
        m: {n: values for n, values in DOUFIP2016[m].items() if n in groups} for m in groups
    }
    assert table.source_counts() == {"published": 742, "missing": 1149}


@given(
    molecules([1, 2, 9, 11, 14, 15, 16, 18, 21, 24, 78]), st.floats(260, 450), st.integers(0, 99)
)
def test_dortmund_equals_thermo(groups, T, seed):
    assert_equals_thermo("dortmund", DOUFIP2016, groups, T, seed)


@given(molecules([k for k, g in DOUFSG.items() if g.Q]), st.floats(260, 450), st.integers(0, 99))
def test_dortmund2_equals_thermo(groups, T, seed):
    assert_equals_thermo("dortmund2", DOUF2IP, groups, T, seed)


def test_a_gap_is_refused_by_name():
    with pytest.raises(unifac.MissingParameterError, match=r"\(7, 52\) H2O / ACS.*dortmund-filled"):
        unifac.Mixture([THIOPHENE, WATER], "dortmund")


def test_a_published_pair_that_runs_wild_is_warned_of():
    pyridine, cyclohexane, chlorobenzene = {9: 3, 37: 1}, {78: 6}, {9: 5, 53: 1}
    with pytest.warns(
        unifac.ExtrapolationWarning, match=r"PYRIDINE / CY-CH2 run wild at about 275"
    ):
        unifac.Mixture([cyclohexane, pyridine], "dortmund")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        # Here too psi is above 20, but its effects cancel.
        unifac.Mixture([cyclohexane, chlorobenzene], "dortmund")


def test_a_worker_process_gets_the_same_scheme():
    assert pickle.loads(pickle.dumps(load_table("dortmund"))).scheme is DORTMUND


@pytest.mark.parametrize("table", ["dortmund", "dortmund2"])
def test_a_csv_loads_again_bit_for_bit(tmp_path, table):
    (tmp_path / "t.csv").write_text(export_table(table))
    found, table = load_table(tmp_path / "t.csv"), load_table(table)
    assert (found.scheme, found.vapor) == (DORTMUND, table.vapor)
    assert found.to_frame().equals(table.to_frame())


def test_a_file_that_names_no_scheme_is_known_by_its_published_values(tmp_path):
    (tmp_path / "t.tsv").write_text(export_table("dortmund", "thermo"))
    assert load_table(tmp_path / "t.tsv").to_frame().equals(load_table("dortmund").to_frame())


def test_both_directions_may_share_a_row(tmp_path):
    (tmp_path / "t.csv").write_text(
        "m,n,a_mn,b_mn,c_mn,a_nm,b_nm,c_nm,scheme\nCH2,H2O,1000,-3,0.001,-17,0.8,0,Dortmund\n"
    )
    found = load_table(tmp_path / "t.csv").to_thermo()
    assert (found[1], found[7]) == ({7: (1000, -3, 0.001)}, {1: (-17, 0.8, 0)})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("m,n,a,b\n1,7,1000,-3\n7,1,300,1\n", "column `scheme`"),
        ("m,n,a,b,scheme\n1,7,1000,-3,original\n7,1,300,1,\n", "modified UNIFAC"),
        ("m,n,a,scheme\n1,7,1000,dortmund\n7,1,300,dortmund\n", "has no b"),
        ("m,n,a,b,a_nm,scheme\n1,7,1000,-3,300,dortmund\n", "has no b_nm"),
        ("m,n,a,b,scheme\n1,7,1000,,dortmund\n", "needs a value"),
        ("m,n,a,b,scheme\n1,7,1000,-3,psrk\n", "original or dortmund"),
        ("m,n,a,b,scheme\n1,7,1000,-3,dortmund\n1,7,1000,-2,\n", "two values"),
        ("m,n,a,b,c (1e-3/K),scheme\n1,7,1000,-3,1,dortmund\n", "unit"),
        ("m,n,a,b,scheme\n1,50,1000,-3,dortmund\n", r"\(Dortmund\) has no main group 50"),
        (export_table("dortmund").replace("m,n,", "n,m,", 1), "transposed"),
    ],
    ids=range(10),
)
def test_a_doubtful_file_is_refused(tmp_path, text, cause):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(unifac.InputError, match=cause):
        load_table(tmp_path / "t.csv")


@pytest.mark.parametrize("table", ["dortmund", *DORTMUND.fitted])
def test_thermo_gives_our_numbers_back(table):
    data = {}
    for m, n, *values in csv.reader(io.StringIO(export_table(table, "thermo")), delimiter="\t"):
        data.setdefault(int(m), {})[int(n)] = tuple(map(float, values))
    groups = [ETHANOL, WATER] if table == "dortmund" else [ETHANOL, WATER, THIOPHENE]
    assert_equals_thermo(table, data, groups, 330.0, 0)


def test_clapeyron_gets_three_coefficients_under_its_own_spelling():
    _, title, header, *rows = export_table("dortmund", "clapeyron").splitlines()
    assert title.endswith("[csvtype = unlike,grouptype = UNIFACDortmund]")
    assert header == "species1,species2,A,B,C,source"
    found = {(i, j): tuple(map(float, values)) for i, j, *values, _ in csv.reader(rows)}
    assert found["OH (P)~|~OH (S)~|~OH (T)", "H2O"] == DOUFIP2016[5][7]
    assert found["H2O", "HCO"] == DOUFIP2016[7][10]


def test_dwsim_gets_six_parameters_for_the_groups_that_it_has():
    nodes = ElementTree.fromstring(export_table("dortmund", "dwsim"))
    assert {node.findtext("Model") for node in nodes} == {"Modified UNIFAC (Dortmund)"}
    assert max(int(node.findtext("Comp2")) for node in nodes) == 56
    for node in nodes:
        m, n = int(node.findtext("Comp1")), int(node.findtext("Comp2"))
        values = {item.get("name"): float(item.text) for item in node.find("Parameters")}
        assert tuple(values[f"{letter}ij"] for letter in "abc") == DOUFIP2016[m][n]
        assert tuple(values[f"{letter}ji"] for letter in "abc") == DOUFIP2016[n][m]


def test_a_matrix_would_lose_b_and_c_so_it_is_refused():
    with pytest.raises(unifac.InputError, match="use csv"):
        export_table("dortmund", "matrix")


def test_pair_shows_all_coefficients_and_their_sum(cli):
    a, b, c = DOUFIP2016[7][5]
    found = cli("pair", "H2O", "OH", "--table", "dortmund", "--json").json()
    assert [found[key] for key in ("scheme", "a_mn_K", "b_mn", "c_mn_per_K")] == [
        "dortmund",
        a,
        b,
        c,
    ]
    assert found["energy_mn_K"] == pytest.approx(a + b * 298.15 + c * 298.15**2)
    assert "modified UNIFAC (Dortmund)" in cli("pair", 7, 5, "--table", "dortmund").out


@pytest.mark.filterwarnings("error::unifac.errors.UnifacWarning")
def test_suggestions_come_without_warnings_of_compounds_that_nobody_named():
    found = mcm.suggest(["1-iodobutane", "morpholine"], "dortmund-filled", count=3)
    assert len(found.measurements) == 3 and set(found.pairs.source) == {"predicted"}


@pytest.mark.parametrize("table", DORTMUND.fitted)
def test_a_completed_gap_has_an_interval_and_follows_an_update(table, cli):
    pair = cli("pair", "H2O", "ACS", "--table", table, "--json").json()
    low, high = pair["energy_interval_mn_K"]
    assert pair["source"] == "predicted"
    assert low < pair["energy_mn_K"] < high

    def ln_gamma(table):
        return unifac.Mixture(["thiophene", "morpholine"], table).ln_gamma(298.15, [0, 1])[0]

    wanted = ln_gamma(table) + 0.4
    row = {"solute": "thiophene", "solvent": "morpholine", "T_K": 298.15}
    data = mcm.read_measurements(pd.DataFrame([row | {"gamma_inf": np.exp(wanted)}]))
    assert ln_gamma(mcm.update(table, data).table) == pytest.approx(wanted, abs=0.1)


def test_the_completions_are_compared_and_drawn_in_their_own_groups():
    (same,) = mcm.compare("dortmund", "dortmund-filled").summary.itertuples()
    assert same.pairs == same.identical == 742
    rivals = mcm.compare("dortmund-refit", "dortmund2").summary.set_index("subset")
    assert rivals.pairs["gap"] == 1149
    names = [text.get_text() for text in plots.features("dortmund-refit").axes[0].texts]
    assert {int(name.split()[0]) for name in names} == set(DORTMUND.completed)
    drawn = plots.uncertainty("dortmund-refit").axes[0].collections[-1].get_array()
    facts = pair_facts(load_table("dortmund-refit"), "H2O", "ACS")
    assert drawn[tuple(DORTMUND.rows((7, 52)))] == pytest.approx(facts["energy_sd_mn_K"])
    assert "of 1,891 pairs" in plots.systems("dortmund-refit").get_suptitle()
