"""`mcm gamma` and `mcm pair`, with mistakes that users of other UNIFAC tools have run into.

The expected values are those of thermo 0.6.1.
"""

import re

import numpy as np
import pytest

import unifac


@pytest.mark.parametrize("table", ["public", "filled"])
@pytest.mark.parametrize(
    ("components", "T", "x", "expected"),
    [
        pytest.param(["ethanol", "water"], 298.15, [0, 1], [7.62385, 1], id="not transposed"),
        pytest.param(
            ["ethanol", "water"], 298.15, [0.5, 0.5], [1.20374, 1.49674], id="one main group"
        ),
        pytest.param(["{50:1}", "{47:1}"], 298.15, [0.5], [0.99616, 0.99571], id="published zero"),
        pytest.param(["acetaldehyde", "water"], "25C", [], [1.64656, 1.53040], id="aldehyde CHO"),
        pytest.param(["acetone", "pentane"], 307, [0.047], [4.99203, 1.00526], id="R and Q"),
        pytest.param(
            ["ethanol", "water", "acetone"], 298.15, [1, 0, 0], [1, 2.66277, 2.38216], id="x = 0"
        ),
    ],
)
def test_published_systems_keep_their_values(cli, table, components, T, x, expected):
    fractions = ["--x", *x] if x else []
    result = cli("gamma", *components, "--T", T, *fractions, "--table", table, "--json")
    assert (result.status, result.json()["predicted_pairs"]) == (0, [])
    # Only the default table gets a second opinion, and nothing else is said.
    assert re.fullmatch(r"(note: hybrid gives .*\n)?" if table == "filled" else "", result.err)
    np.testing.assert_allclose(result.json()["gamma"], expected, atol=1e-5)


def test_the_public_table_refuses_a_missing_pair(cli):
    result = cli("gamma", "thiophene", "water", "--x", 0, 1, "--table", "public")
    assert (result.status, result.out) == (2, "")
    assert "(7, 50) H2O / THIOPHEN" in result.err


@pytest.mark.parametrize("table", ["paper", "filled", "refit"])
def test_completed_tables_mark_the_pair_as_predicted_and_give_an_interval(cli, table):
    arguments = "gamma", "thiophene", "water", "--x", 0, 1, "--table", table
    result = cli(*arguments, "--json").json()
    (low, high), of_pure_water = result["interval"]
    assert result["predicted_pairs"] == [[7, 50]]
    assert low < result["gamma"][0] < high
    assert of_pure_water == pytest.approx([1, 1])
    narrower = cli(*arguments, "--level", 0.5, "--json").json()["interval"][0]
    assert low < narrower[0] < narrower[1] < high
    assert "Predicted pairs: (7, 50) H2O / THIOPHEN" in cli(*arguments).out


@pytest.mark.parametrize(("table", "expected"), [("zero", 11.95), ("unifac2", 504)])
def test_the_rivals_give_their_known_values_without_an_interval(cli, table, expected):
    result = cli("gamma", "thiophene", "water", "--x", 0, 1, "--table", table, "--json")
    assert result.json()["gamma"][0] == pytest.approx(expected, rel=1e-3)
    assert result.json()["interval"] is None
    assert ("to zero, which is no estimate" in result.err) == (table == "zero")


def test_one_name_for_two_subgroups_is_refused(cli):
    result = cli("gamma", "{CH3:1,CHO:1}", "water", "--table", "public")
    assert result.status == 2 and "20 (aldehyde) or 26 (ether)" in result.err


def test_the_output_names_the_structure_and_groups_used(cli):
    out = cli("gamma", "{78:6}", "benzene", "--table", "public").out
    assert "6 SIH3 (78)" in out and "c1ccccc1" in out and "6 ACH (9)" in out


def test_activity_coefficients_need_no_data_of_the_pure_compounds(cli):
    groups = "{1:3, 3:1, 9:4, 12:1, 13:1, 42:1}"
    by_groups, by_name = (
        cli("gamma", solute, "water", "--table", "public", "--json").json()
        for solute in (groups, "ibuprofen")
    )
    assert by_groups["components"][0]["cas"] is None
    assert by_groups["gamma"] == by_name["gamma"]


def test_own_groups_are_used(cli):
    arguments = "gamma", "glycol", "water", "--groups", "glycol=2:2,14:2", "--table", "public"
    expected = unifac.Mixture([{2: 2, 14: 2}, {16: 1}], "public").gamma(298.15, [0.5, 0.5])
    np.testing.assert_allclose(cli(*arguments, "--json").json()["gamma"], expected)


def test_a_gas_above_its_critical_point_is_pointed_out(cli):
    result = cli("gamma", "ethane", "hexane", "--T", 350, "--table", "public")
    assert "ethane is a gas above its critical point" in result.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["gamma", "{}", "water"], "no groups"),
        (["gamma", "furan", "water"], "give groups by hand"),
        (["gamma", "water", "H2O"], "repeated"),
        (["gamma", "ethanol", "water", "--x", 0.5, 0.6], "sum to 1"),
        (["gamma", "ethanol", "water", "--x", 1.5], "sum to 1"),
        (["gamma", "ethanol", "water", "--x", -0.5, 1.5], "negative"),
        (["gamma", "ethanol", "water", "--x", "nan", 1], "not a mole fraction"),
        (["gamma", "ethanol", "water", "--x", 0.2, 0.3, 0.5], "2 components"),
        (["gamma", "ethanol", "water", "--T", 0], "above 0 K"),
        (["gamma", "ethanol", "water", "--level", 90], "between 0 and 1"),
        (["pair", "CH3", "CH2"], "both main group 1"),
        (["pair", "H2O", "THIOPHEN"], "no parameters for pair (7, 50)"),
        (["pair", "H2O", "THIOPEN"], "did you mean THIOPHEN"),
        (["pair", "H2O", 99], "no main group 99"),
        (["pair", "water", "ethanol"], "CH2 (1), OH (5)"),
    ],
)
def test_a_mistake_gets_a_short_message(cli, arguments, cause):
    result = cli(*arguments, "--table", "public")
    assert (result.status, result.out) == (2, "")
    assert cause in result.err


@pytest.mark.parametrize("groups", [("CH2", "H2O"), (1, 7), ("ch3", "water")])
def test_a_pair_is_given_in_the_direction_asked(cli, groups):
    pair = cli("pair", *groups, "--json").json()
    assert (pair["a_mn_K"], pair["a_nm_K"], pair["source"]) == (1318, 300, "published")
    assert cli("pair", *groups[::-1], "--json").json()["a_mn_K"] == 300


def test_a_pair_shows_its_source_spread_and_support(cli):
    pair = cli("pair", "H2O", "THIOPHEN", "--json").json()
    table = unifac.load_table("filled")
    assert (pair["source"], pair["published_mn_K"]) == ("predicted", None)
    assert (pair["a_mn_K"], pair["sd_mn_K"]) == (table.a[6, 49], table.sd[6, 49])
    assert np.diff(pair["interval_mn_K"])[0] == pytest.approx(2 * 1.64485 * pair["sd_mn_K"], 1e-5)
    assert f"hold the pair: {table.uncertainty.systems(7, 50)}\n" in cli("pair", 7, 50).out


def test_a_relearned_pair_stands_beside_its_published_value(cli):
    pair = cli("pair", "CH2", "OH", "--table", "refit", "--json").json()
    assert (pair["source"], pair["published_mn_K"]) == ("relearned", 986.5)
    assert pair["systems"] > 100


def test_mass_fractions_units_and_the_default_table(cli, monkeypatch):
    monkeypatch.setenv("MCM_TABLE", "dortmund")
    found = cli("gamma", "ethanol", "water", "--w", "50%", "--units", "C", "--json").json()
    assert (found["table"], found["T_K"]) == ("dortmund", 298.15)
    assert found["x"][0] == pytest.approx(18.015 / (18.015 + 46.069), abs=1e-4)
    shown = cli("gamma", "ethanol", "water", "--x", found["x"][0], "--units", "C,mass").out
    assert "T = 25.00 °C" in shown
    assert shown.split("T = ")[1].splitlines()[3].split()[2] == "0.5"
