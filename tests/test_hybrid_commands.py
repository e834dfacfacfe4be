"""`hybrid` in updates, suggestions and exports, and as a second opinion on the default table."""

import numpy as np
import pandas as pd
import pytest

import mcm
import unifac
from mcm.suggesting.second_opinion import about_gamma, about_result

PAIR = ["iodoethane", "morpholine"]


def ln_gamma_inf(components, table):
    return unifac.Mixture(components, table).ln_gamma(298.15, [0, 1])[0]


def dilute(components, ln_gamma):
    names = dict(zip(("solute", "solvent"), components, strict=True))
    return pd.DataFrame({**names, "T / K": 298.15, "gamma_inf": [np.exp(ln_gamma)]})


def test_an_update_follows_the_data_moves_like_systems_a_little_and_leaves_the_rest(tmp_path):
    result = mcm.update("hybrid", dilute(PAIR, ln_gamma_inf(PAIR, "hybrid") + 0.5))

    def change(*components):
        return ln_gamma_inf(components, result.table) - ln_gamma_inf(components, "hybrid")

    assert change(*PAIR) == pytest.approx(0.5, abs=0.03)
    assert 0.01 < change("1-iodopropane", "morpholine") < change(*PAIR)
    assert abs(change("ethanol", "water")) < 0.002
    assert result.moved.empty and np.array_equal(result.table.a, unifac.load_table("hybrid").a)
    folder, reverse = result.save(tmp_path / "mine"), PAIR[::-1]
    assert unifac.Mixture(PAIR, folder).evidence.measured.all()
    again = mcm.update(folder, dilute(reverse, ln_gamma_inf(reverse, folder) - 0.3))
    assert again.errors.after[0] < 0.03
    assert ln_gamma_inf(PAIR, again.table) == pytest.approx(ln_gamma_inf(PAIR, folder), abs=0.03)


def test_the_update_command_takes_a_molecule_that_no_groups_build(cli, tmp_path):
    pair = ["caffeine", "morpholine"]
    dilute(pair, ln_gamma_inf(pair, "hybrid") + 1).to_csv(file := tmp_path / "my.csv", index=False)
    report = cli("update", "hybrid", "--data", file, "--out", tmp_path / "mine", "--json").json()
    assert report["errors"][0]["after"] < 0.05
    for row in report["side_effects"]:
        assert row["scored"] > 50 and row["after"] == pytest.approx(row["before"], rel=0.05)
    assert "in-sample" in cli("evaluate", file, "--table", tmp_path / "mine").out


def test_a_suggestion_narrows_the_mixture_as_it_says():
    rows = mcm.suggest(PAIR, "hybrid", x=[0, 1], available=["1-iodopropane", "water"]).measurements
    assert rows.iloc[0][["measure", "component1", "pairs"]].tolist() == [
        *("gamma_inf", PAIR[0], "the pair itself")
    ]
    narrowing = rows.groupby(["component1", "component2"]).narrowing.max()
    like = narrowing["1-iodopropane", "morpholine"]
    assert 1 > rows.narrowing[0] > like > narrowing.get(("water", "morpholine"), 0)
    with pytest.raises(unifac.InputError, match="only as groups"):
        mcm.suggest([{1: 2, 2: 4}, "water"], "hybrid")


def test_it_is_never_passed_off_as_a_table_of_groups(cli):
    for format in "csv", "thermo", "dwsim":
        run = cli("export", "hybrid", "--format", format)
        assert (run.status, run.out) == (2, "")
        assert "refit" in run.err and "mcm regress" in run.err
    with pytest.raises(unifac.InputError, match="regress"):
        unifac.load_table("hybrid").to_thermo()
    assert "only the groups' part" in cli("pair", 1, 7, "--table", "hybrid").out


def test_commands_show_the_evidence(cli):
    arguments = "gamma", "ethanol", "water", "morpholine", "--table", "hybrid"
    assert "ethanol + water: measured" in cli(*arguments).out
    first, *others = cli(*arguments, "--json").json()["evidence"]
    assert first["measured"] and first["points"] > 100 and len(others) == 2


def test_the_default_table_is_contradicted_in_one_line(cli):
    # The published values put gamma of hexane in water far too low.
    arguments = "gamma", "hexane", "water", "--x", 0, 1
    run = cli(*arguments)
    assert run.status == 0 and run.err.count("\n") == 1
    assert run.err.startswith("note: hybrid gives hexane a gamma of")
    assert cli(*arguments, "--table", "refit").err == ""
    assert cli("gamma", "hexane", "heptane").err == ""
    assert about_gamma(unifac.Mixture([{1: 2, 2: 4}, "water"]), 298.15, [0, 1]) is None


def test_other_verdicts_on_splits_and_azeotropes_are_told():
    ideal = unifac.Table("ideal", np.zeros((50, 50)))
    mixed = unifac.liquid_split(unifac.Mixture(["1-butanol", "water"], ideal), 298.15)
    assert about_result(mixed).startswith("measurements show 2 liquids here, not one liquid (doi")
    boiling = unifac.txy(unifac.Mixture(["methanol", "benzene"], ideal), 101325, 21)
    assert about_result(boiling).startswith("measurements show an azeotrope")
    point = unifac.bubble_temperature(boiling.mixture, 101325, [0.3, 0.7])
    assert about_result(point).startswith("hybrid boils this liquid at")
    drum = unifac.flash(boiling.mixture, 336, 101325, [0.4, 0.6])
    assert about_result(drum).startswith("hybrid gives a vapour fraction of")
    own = unifac.Mixture(["1-butanol", "water"], "hybrid")
    for result in unifac.txy(own, 101325, 21), unifac.liquid_split(own, 298.15):
        assert about_result(result) is None


@pytest.mark.filterwarnings("error::unifac.errors.UnifacWarning")
def test_suggest_warns_only_of_liquids_that_the_user_named():
    assert len(mcm.suggest(["ethanol", "water"], "hybrid").measurements)
    with pytest.warns(unifac.UnifacWarning, match="formamide are approximate"):
        mcm.suggest(["ethanol", "water"], "hybrid", available=["formamide"])
