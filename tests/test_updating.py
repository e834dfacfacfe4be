"""Learning from a user's measurements, and choosing which to make."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mcm
import unifac
from unifac.schemes import DORTMUND
from unifac.tables.loading import zero_table

PUBLIC = unifac.load_table("public")
GAP = ["iodoethane", "morpholine"]


def gamma_inf(components, table, T=298.15):
    return unifac.Mixture(components, table).gamma(T, [0, 1])[0]


def dilute(components, gamma, T=298.15):
    columns = dict(zip(("solute", "solvent"), components, strict=True))
    return pd.DataFrame({**columns, "T / K": T, "gamma_inf": gamma}, index=[0])


def width(components, table, x1=0.0):
    low, high = unifac.Mixture(components, table).ln_gamma_interval(298.15, [x1, 1 - x1])
    return (high - low)[0]


@pytest.fixture(scope="module")
def updated():
    return mcm.update("filled", dilute(GAP, 3 * gamma_inf(GAP, "filled")))


def test_a_trusted_point_moves_the_prediction_and_narrows_its_interval(updated):
    assert gamma_inf(GAP, updated.table) == pytest.approx(3 * gamma_inf(GAP, "filled"), rel=0.05)
    (row,) = updated.errors.itertuples()
    assert (row.before, row.after) == pytest.approx((np.log(3), 0), abs=0.05)
    assert width(GAP, updated.table) < width(GAP, "filled") / 2
    assert updated.notes == ()


def test_only_unpublished_pairs_of_the_measured_mixture_move(updated):
    changed = np.argwhere(updated.table.a != unifac.load_table("filled").a) + 1
    assert changed.tolist() == [[32, 49], [49, 32]]
    assert updated.moved[["m", "n"]].to_numpy().tolist() == [[32, 49]]
    pair = updated.table.pair(32, 49)
    assert (pair["source"], pair["systems"], pair["predicted"]) == ("updated", 1, True)
    known = ~np.isnan(PUBLIC.full_a)
    assert np.array_equal(updated.table.full_a[known], PUBLIC.full_a[known])
    assert width(["thiophene", "water"], updated.table) == width(["thiophene", "water"], "filled")


def test_a_saved_update_can_be_updated_again_and_remembers_the_first(updated, tmp_path):
    folder, reverse = updated.save(tmp_path / "first"), GAP[::-1]
    assert width(GAP, folder) == width(GAP, updated.table)
    second = mcm.update(folder, dilute(reverse, 1.5 * gamma_inf(reverse, folder)))
    assert second.errors.after[0] < second.errors.before[0] / 2
    assert gamma_inf(GAP, second.table) == pytest.approx(gamma_inf(GAP, folder), rel=0.1)


@pytest.mark.parametrize("with_y", [False, True])
def test_bubble_points_of_a_planted_table_are_learned(with_y):
    start, components = unifac.load_table("refit"), ["acetonitrile", "thiophene"]
    a = start.a.copy()
    a[[18, 49], [49, 18]] += 60
    x1 = np.linspace(0.05, 0.95, 10)
    planted = unifac.Mixture(components, unifac.Table("planted", a))
    bubble = unifac.bubble_pressure(planted, 330.0, np.column_stack([x1, 1 - x1]))
    data = pd.DataFrame({"component1": components[0], "component2": components[1], "x1": x1})
    data = data.assign(**{"T / K": 330.0, "p / Pa": bubble.p})
    result = mcm.update(start, data.assign(y1=bubble.y[:, 0]) if with_y else data)
    assert result.errors.after[0] < result.errors.before[0] / 10
    learned = unifac.Mixture(components, result.table).gamma(330, [0.3, 0.7])
    assert learned == pytest.approx(planted.gamma(330, [0.3, 0.7]), rel=0.03)
    assert width(components, result.table, 0.5) < width(components, start, 0.5)


def test_solubilities_are_learned_even_from_one_liquid():
    components = ["thiophene", "water"]
    lean = unifac.liquid_split(unifac.Mixture(components), 298.15, [0.5, 0.5]).phases[:, 0].min()
    columns = {"component1": components[0], "component2": components[1], "T / K": 298.15}
    result = mcm.update("filled", pd.DataFrame({"kind": "lle", **columns, "x1": [3 * lean]}))
    assert result.errors.after[0] < result.errors.before[0] / 10


def test_a_stray_point_does_not_drag_its_system_along():
    truth = 2 * gamma_inf(GAP, "filled")
    data = pd.concat([dilute(GAP, truth * factor) for factor in (1, 1.01, 0.99, 1, 10)])
    result = mcm.update("filled", data)
    assert gamma_inf(GAP, result.table) == pytest.approx(truth, rel=0.05)


def test_published_values_stay_and_the_update_says_that_they_are_in_the_way():
    data = dilute(["ethanol", "water"], 3.8)
    with pytest.warns(unifac.UnifacWarning, match=r"published values of .*OH / H2O.*'refit'"):
        held = mcm.update("filled", data)
    assert np.array_equal(held.table.a, unifac.load_table("filled").a)
    assert held.side_effects.empty
    low, high = unifac.Mixture(["ethanol", "water"], held.table).ln_gamma_interval(298.15, [0, 1])
    assert low[0] < np.log(3.8) < high[0]
    free = mcm.update("refit", data)
    assert free.errors.after[0] < free.errors.before[0] / 2


def test_the_command_reports_and_its_folder_is_a_table(cli, tmp_path):
    dilute(["thiophene", "water"], 600).to_csv(file := tmp_path / "my.csv", index=False)
    run = cli("update", "filled", "--data", file, "--out", tmp_path / "mine", "--json")
    report = run.json()
    assert report["errors"][0]["after"] < report["errors"][0]["before"] / 2
    assert [(pair["group_m"], pair["group_n"]) for pair in report["moved"]] == [("H2O", "THIOPHEN")]
    gamma = cli("gamma", "thiophene", "water", "--x", 0, 1, "--table", tmp_path / "mine", "--json")
    assert gamma.json()["gamma"][0] == pytest.approx(600, rel=0.05)
    assert "in-sample" in cli("evaluate", file, "--table", tmp_path / "mine").out
    again = cli("update", tmp_path / "mine", "--data", file, "--out", tmp_path / "twice")
    assert "counts twice" in again.err
    assert "Pairs that moved: 1" in again.out
    assert cli("update", "filled", "--data", file, "--out", tmp_path / "mine").status == 2


def test_side_effects_are_measured_on_other_systems_with_the_moved_pair():
    components = ["hexane", "NMP"]
    result = mcm.update("refit", dilute(components, 4 * gamma_inf(components, "refit")))
    assert (result.side_effects.after > result.side_effects.before).all()
    assert set(result.side_effects.kind) == {"gamma_inf", "vle"}


def test_an_unconverged_update_gives_no_table_and_no_score():
    with pytest.warns(unifac.UnifacWarning, match="did not converge"):
        result = mcm.update("filled", dilute(GAP, 5.0), steps=10)
    assert result.errors.after.isna().all()
    with pytest.raises(unifac.ConvergenceError):
        unifac.load_table(result.table)


def test_a_table_without_a_posterior_is_refused():
    with pytest.raises(unifac.NoUncertaintyError, match="use filled"):
        mcm.update("public", dilute(GAP, 5.0))
    with pytest.raises(unifac.NoUncertaintyError, match="use filled"):
        mcm.suggest(["ethanol", "water"], "public")


def shifted(table, m, n, by):
    """The table with `by` (a, or a and b) added to both directions of a pair."""
    values, rows = table.coefficients.coefficients.copy(), table.scheme.rows([m, n])
    values[: len(by), rows, rows[::-1]] += np.array(by)[:, None]
    return unifac.Table("planted", values, scheme=table.scheme, vapor=table.vapor)


def bubble_points(components, table, x, T=350.0):
    bubble = unifac.bubble_pressure(unifac.Mixture(components, table), T, x)
    names = {f"component{k}": name for k, name in enumerate(components, 1)}
    fractions = {f"x{k}": column for k, column in enumerate(np.transpose(x)[:-1], 1)}
    return pd.DataFrame({**names, **fractions, "T / K": T, "p / Pa": bubble.p})


def test_an_acid_is_learned_with_the_tables_own_vapour():
    components, start = ["acetic acid", "thiophene"], unifac.load_table("filled")
    planted, x1 = shifted(start, 20, 50, [40]), np.linspace(0.1, 0.9, 7)
    result = mcm.update(start, bubble_points(components, planted, np.c_[x1, 1 - x1]))
    assert result.table.vapor == result.manifest["vapor"] == "dimers"
    learned, truth = (
        unifac.Mixture(components, t).gamma(350, [0.5, 0.5]) for t in (result.table, planted)
    )
    assert learned == pytest.approx(truth, rel=0.02)


def test_three_components_and_a_solid_are_learned():
    x = np.random.default_rng(0).dirichlet([3, 3, 3], 6)
    planted = shifted(unifac.load_table("filled"), 32, 49, [80])
    result = mcm.update("filled", bubble_points([*GAP, "hexane"], planted, x))
    assert result.errors.kind.tolist() == ["vle_ternary"]
    assert result.errors.after[0] < result.errors.before[0] / 5
    solid = {"solute": "naphthalene", "solvent": "ethanol", "T / K": 298.15, "solubility": [0.07]}
    result = mcm.update("refit", pd.DataFrame(solid))
    assert result.errors.after[0] < result.errors.before[0] / 2


def test_modified_unifac_learns_b_from_excess_enthalpies(tmp_path):
    zero, square = zero_table(DORTMUND), (DORTMUND.size,) * 2
    # a + b T is known far better at 320 K than a or b is.
    energy, b = np.random.default_rng(0).normal(size=(2, 32, *square)) * (1 - np.eye(DORTMUND.size))
    shipped = unifac.load_table("refit").uncertainty
    uncertainty = replace(
        shipped,
        offsets=np.stack([50 * energy - 160 * b, b / 2], axis=1).astype(np.float16),
        errors=replace(shipped.errors, misfit=np.full(square, 0.01)),
        support=np.zeros(square, int),
        scheme=DORTMUND,
    )
    source = np.where(zero.source == "zero", "predicted", zero.source)
    start = unifac.Table(
        "start", zero.completed.coefficients, source, 1.0, uncertainty, scheme=DORTMUND
    )
    ((m, n),) = unifac.Mixture(["acetonitrile", "thiophene"], start).predicted_pairs
    components, x = ["acetonitrile", "thiophene"], np.array([[0.2, 0.8], [0.5, 0.5], [0.8, 0.2]])
    planted = shifted(start, m, n, [300, -0.8])
    hE = unifac.excess_enthalpy(unifac.Mixture(components, planted), 300.0, x)
    names = dict(zip(("component1", "component2"), components, strict=True))
    heats = pd.DataFrame({**names, "T / K": 300.0, "x1": x[:, 0], "hE / (J/mol)": hE})
    parts = [mcm.read_measurements(one) for one in (heats, bubble_points(components, planted, x))]
    result = mcm.update(start, mcm.Measurements.concat(parts))
    assert (result.errors.after < result.errors.before / 5).all()
    assert result.moved[["m", "n"]].to_numpy().tolist() == [[m, n]]
    assert (result.moved.b_mn + result.moved.b_nm)[0] == pytest.approx(-1.6, abs=0.4)
    stored = unifac.load_table(result.save(tmp_path / "mine"))
    assert stored.to_frame().equals(result.table.to_frame())
    assert len(
        mcm.suggest(components, stored, available=["thiophene", "propionitrile"]).measurements
    )


def test_impossible_data_are_refused_unless_they_are_accepted(cli, tmp_path):
    x1 = np.array([0.02, 0.2, 0.4, 0.6, 0.8, 0.98])
    data = bubble_points(["acetone", "water"], "public", np.c_[x1, 1 - x1])
    data.assign(x1=1 - x1).to_csv(file := tmp_path / "exchanged.csv", index=False)
    arguments = "update", "filled", "--data", file, "--out", tmp_path / "mine"
    refused = cli(*arguments)
    assert (refused.status, (tmp_path / "mine").exists()) == (2, False)
    assert "exchanged" in refused.err and "--accept-impossible" in refused.err
    accepted = cli(*arguments, "--accept-impossible")
    assert (accepted.status, "impossible" in accepted.err) == (0, True)


def test_suggestions_are_ranked_and_contain_the_uncertain_pair():
    rows = mcm.suggest(["1-iodobutane", "morpholine", "hexane"]).measurements
    assert rows.narrowing.is_monotonic_decreasing and rows.together.is_monotonic_increasing
    assert 0 < rows.narrowing[0] <= rows.together.iloc[-1] < 1
    for row in rows.itertuples():
        assert (32, 49) in unifac.Mixture([row.component1, row.component2]).predicted_pairs


def test_following_a_suggestion_brings_the_target_near_a_planted_truth():
    target = ["1-iodooctane", "morpholine"]
    start = unifac.load_table("filled")
    a = start.a.copy()
    a[[31, 48], [48, 31]] += 2 * start.sd[[31, 48], [48, 31]]
    planted = unifac.Table("planted", a)
    rows = mcm.suggest(target, x=[0, 1], available=["iodoethane", "hexane"]).measurements
    names = rows[rows.measure == "gamma_inf"][["component1", "component2"]]
    binary = names[(names != target[0]).all(axis="columns")].iloc[0].tolist()
    assert "iodoethane" in binary
    table = mcm.update(start, dilute(binary, gamma_inf(binary, planted))).table
    before, after = (
        np.log(gamma_inf(target, t) / gamma_inf(target, planted)) for t in (start, table)
    )
    assert abs(after) < abs(before) / 3


def test_suggest_says_why_it_has_nothing_to_offer_and_names_mistakes(cli):
    report = cli("suggest", "ethanol", "water", "--json").json()
    assert report["suggestions"] == []
    assert "'refit'" in report["notes"][0]
    assert "gamma_inf" in cli("suggest", "thiophene", "water", "--top", 2).out
    for arguments, cause in {("water",): "two components", (*GAP, "--x", 1, 1): "sum"}.items():
        run = cli("suggest", *arguments)
        assert (run.status, cause in run.err) == (2, True), run.err
