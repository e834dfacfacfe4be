"""Scores of solids, ternaries, vapours, schemes, splits and intervals, against other solvers."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from thermo.unifac import DOUFIP2016, DOUFSG, UFIP, UFSG, UNIFAC

import mcm
import mcm.plots
import unifac
from mcm.measurements.bundled import vle_datasets
from mcm.measurements.collection import with_all_columns
from mcm.measurements.points import usable_points
from mcm.reports.wording import left_out_table
from mcm.scoring.intervals import interval_errors
from mcm.scoring.miscibility import one_liquid

R = 8.314462618


def measured(*blocks):
    """Measurements from (kind, names, columns); a column is a number or an array."""
    compounds = {name: unifac.find_compound(name) for block in blocks for name in block[1]}
    frames = [
        pd.DataFrame(
            dict(zip(columns, np.broadcast_arrays([0], *columns.values())[1:], strict=True))
        )
        .assign(kind=kind, **{f"component{k}": name for k, name in enumerate(names, 1)})
        .assign(dataset=f"set {number}")
        for number, (kind, names, columns) in enumerate(blocks)
    ]
    return mcm.Measurements(pd.concat(map(with_all_columns, frames), ignore_index=True), compounds)


def oracle(names, T, x):
    groups = [dict(unifac.find_compound(name).groups) for name in names]
    return np.log(UNIFAC.from_subgroups(T, list(x), groups, UFSG, UFIP).gammas())


def tie_line(names, T, a, b):
    columns = {f"x{k}{end}": x[k - 1] for end, x in (("", a), ("_other", b)) for k in (1, 2, 3)}
    return "lle_ternary", names, columns | {"T_K": T}


TERNARY = ("water", "ethanol", "hexane")


def test_a_tie_line_counts_the_components_that_both_liquids_hold():
    a, b = np.array([0.7, 0.2995, 0.0005]), np.array([0.002, 0.02, 0.978])
    point = mcm.evaluate("public", measured(tie_line(TERNARY, 298.15, a, b))).points.iloc[0]
    mismatch = np.log(a / b) + oracle(TERNARY, 298.15, a) - oracle(TERNARY, 298.15, b)
    assert point.error == pytest.approx(np.abs(mismatch[:2]).mean())
    assert np.log(point.measured / point.predicted) == pytest.approx(mismatch[1])


def test_a_predicted_tie_line_has_no_error_and_an_undetected_one_is_left_out():
    split = unifac.liquid_split(unifac.Mixture(TERNARY, "public"), 298.15, [0.4, 0.2, 0.4])
    data = measured(
        tie_line(TERNARY, 298.15, *split.phases), tie_line(TERNARY, 298.15, [1, 0, 0], [0, 0, 1])
    )
    evaluation = mcm.evaluate("public", data)
    assert evaluation.systems.error.tolist() == pytest.approx([0], abs=1e-6)
    (row,) = evaluation.left_out.itertuples()
    assert (row.points, row.detail) == (1, "water + ethanol + hexane")


def test_a_solubility_equals_that_solved_with_thermo():
    names, T, Tm, Hfus = ("naphthalene", "ethanol"), 298.15, 353.4, 19000.0

    def saturation(x):
        return np.log(x) + oracle(names, T, [x, 1 - x])[0] - Hfus / R * (1 / Tm - 1 / T)

    columns = {"T_K": T, "x1": 0.04, "Tm_K": Tm, "Hfus_J_mol": Hfus}
    point = mcm.evaluate("public", measured(("solubility", names, columns))).points.iloc[0]
    assert point.error == pytest.approx(np.log(brentq(saturation, 1e-6, 0.1) / 0.04), abs=1e-6)


def test_of_two_saturated_liquids_the_stable_one_is_predicted():
    names, T = ("aniline", "water"), np.linspace(275, 313, 20)
    columns = {"T_K": T, "x1": 0.5, "Tm_K": 314.0, "Hfus_J_mol": 20000.0}
    predicted = mcm.evaluate("public", measured(("solubility", names, columns))).points.predicted
    mix = unifac.Mixture(names, "public")
    assert predicted.min() < 0.05
    assert predicted.max() > 0.8
    assert not any(
        unifac.liquid_split(mix, one, [x, 1 - x]).splits
        for one, x in zip(T, predicted, strict=True)
    )


@pytest.mark.parametrize("vapor", [None, "ideal", "virial"])
def test_bubble_points_have_the_tables_vapour_or_the_one_asked_for(vapor):
    names, x = ("acetic acid", "water", "ethanol"), [0.5, 0.3, 0.2]
    state = unifac.bubble_pressure(unifac.Mixture(names, "public"), 370.0, x, vapor=vapor)
    columns = {"T_K": 370.0, "p_Pa": float(state.p), "y1": state.y[0]}
    data = measured(("vle_ternary", names, columns | dict(zip(("x1", "x2", "x3"), x, strict=True))))
    (row,) = mcm.evaluate("public", data, vapor=vapor).summary.itertuples()
    assert row.vapor == (vapor or "dimers")
    assert (row.median, row.dT_K, row.dy) == pytest.approx((0, 0, 0), abs=1e-6)
    other = mcm.evaluate("public", data, vapor="dimers" if vapor == "ideal" else "ideal")
    assert other.summary["median"][0] > 0.01


def test_the_error_in_y_of_a_ternary_counts_every_component():
    names, x = ("acetone", "methanol", "water"), {"x1": 0.2, "x2": 0.3, "x3": 0.5}
    y = unifac.bubble_pressure(unifac.Mixture(names, "public"), 340.0, [*x.values()]).y
    columns = x | {"T_K": 340.0, "p_Pa": 1e5, "y1": y[0], "y2": y[1] + 0.03, "y3": y[2] - 0.03}
    evaluation = mcm.evaluate("public", measured(("vle_ternary", names, columns)))
    assert evaluation.summary.dy.tolist() == pytest.approx([0.02])


def test_an_unknown_vapour_is_refused():
    with pytest.raises(unifac.InputError, match="ideal, dimers, virial"):
        mcm.evaluate("public", vapor="real", kinds="gamma_inf")


def dilute(solute, solvent, gamma, origin="user"):
    columns = {"T_K": 298.15, "x1": 0.0, "gamma_inf": gamma, "origin": origin}
    return "gamma_inf", (solute, solvent), columns


def test_tables_of_both_schemes_are_compared_on_common_systems_with_their_shares():
    data = measured(
        dilute("ethanol", "water", 4.0, "one"),
        dilute("cyclohexane", "ethanol", 9.0, "two"),
        dilute("thiophene", "water", 1272.0, "one"),
    )
    evaluation = mcm.evaluate(["zero", "public", "dortmund"], data)
    groups = [{78: 6}, {1: 1, 2: 1, 14: 1}]
    expected = UNIFAC.from_subgroups(298.15, [0, 1], groups, DOUFSG, DOUFIP2016, version=1).gammas()
    own = evaluation.points.query("table == 'dortmund' and name1 == 'cyclohexane'")
    assert own.predicted.tolist() == pytest.approx(expected[:1])
    common = evaluation.common.set_index("table")
    assert common.systems.tolist() == [2, 2, 2]
    assert common.share[["zero", "public"]].tolist() == pytest.approx([1, 2 / 3])
    assert common["median"]["zero"] == common["median"]["public"]
    first = evaluation.origins.query("table == 'public' and origin == 'one'")
    assert first["median"].tolist() == pytest.approx([np.log(7.62385 / 4)], abs=1e-5)
    assert "on the systems that all tables compute" in repr(evaluation)


@pytest.mark.filterwarnings("ignore::unifac.UnifacWarning")
def test_what_tables_of_both_schemes_leave_out_is_named_once():
    rows = {"solute": ["ethanol", "caffeine"], "solvent": "water", "T_K": 298.15, "gamma_inf": 4}
    evaluation = mcm.evaluate(["public", "dortmund"], mcm.read_measurements(pd.DataFrame(rows)))
    (row,) = left_out_table(evaluation.left_out).to_dict("records")
    assert (row["table"], row["such as"]) == ("dortmund, public", "caffeine")
    assert evaluation.samples == {"public": "", "dortmund": "likely in-sample"}


@pytest.mark.filterwarnings("ignore::unifac.UnifacWarning")
def test_hybrid_is_scored_whole_and_molecules_without_groups_apart():
    rows = [("ethanol", "water", 3.9), ("formamide", "water", 1.2), ("benzene", "sulfolane", 2.4)]
    frame = pd.DataFrame(rows, columns=["solute", "solvent", "gamma_inf"]).assign(T_K=298.15)
    evaluation = mcm.evaluate(["hybrid", "refit"], mcm.read_measurements(frame))
    own = evaluation.points.query("table == 'hybrid'")
    expected = [unifac.Mixture(row[:2], "hybrid").gamma(298.15, [0, 1])[0] for row in rows]
    assert own.predicted.tolist() == pytest.approx(expected)
    assert own.subset.tolist() == ["covered", "approximate", "approximate"]
    assert evaluation.common.share.tolist() == pytest.approx([1, 1 / 3])
    legend = evaluation.plot_parity().axes[0].get_legend()
    assert legend.texts[-1].get_text() == "approximate, n = 2"
    assert "not its layer of molecules" in repr(mcm.compare("hybrid", "refit"))
    assert "without its layer" in mcm.plots.matrix("hybrid").get_suptitle()


def test_sound_vle_of_a_molecule_without_groups_is_usable_with_the_nearest_ones():
    bundled = mcm.bundled_measurements()
    outside = bundled.where(~bundled.frame.benchmark & ~bundled.frame.dataset.duplicated())
    assert not len(usable_points(outside))
    used = usable_points(outside, nearest=True).frame
    assert used.nearest.sum() == len(used) > 50
    sets = vle_datasets().set_index("dataset").loc[used.dataset]
    assert sets["flags"].isna().all()
    assert set(sets.layout) == {"T(x,p)", "p(x,T)"}


def isotherm(names, T, table, x1=np.linspace(0.05, 0.95, 10)):  # noqa: B008
    state = unifac.bubble_pressure(unifac.Mixture(names, table), T, np.column_stack([x1, 1 - x1]))
    return "vle", names, {"T_K": T, "x1": x1, "p_Pa": state.p, "y1": state.y[:, 0]}


def test_only_vle_across_the_range_without_a_plateau_or_a_measured_split_is_one_liquid():
    data = measured(
        isotherm(("ethanol", "water"), 330.0, "public"),
        isotherm(("ethanol", "water"), 330.0, "public", np.linspace(0.05, 0.5, 10)),
        isotherm(("1-pentanol", "water"), 330.0, "public"),
        isotherm(("acetone", "hexane"), 300.0, "public"),
        ("lle", ("hexane", "acetone"), {"T_K": 295.0, "x1": 0.3}),
    )
    points = usable_points(data)
    assert set(points.frame.dataset[one_liquid(points)]) == {"set 0"}


def test_false_and_missed_splits_are_counted_by_system():
    data = measured(
        isotherm(("ethanol", "water"), 330.0, "public"),
        ("lle", ("hexane", "methanol"), {"T_K": [280.0, 290.0], "x1": 0.2}),
    )
    a = unifac.load_table("public").a
    tables = [unifac.Table("ideal", 0 * a), "public", unifac.Table("repulsive", 3 * np.abs(a))]
    wrong = mcm.evaluate(tables, data).splits.set_index(["mistake", "table"]).wrong
    assert wrong["missed"].to_dict() == {"ideal": 1, "public": 0, "repulsive": 0}
    assert wrong["false"].to_dict() == {"ideal": 0, "public": 0, "repulsive": 1}


@pytest.mark.parametrize("level", [0.5, 0.9, 0.98])
def test_a_point_on_the_bound_of_a_tables_interval_has_that_level(level):
    names, x = ("acetic acid", "water"), [0.4, 0.6]
    mix = unifac.Mixture(names, "paper")
    gamma = np.exp(mix.ln_gamma_interval(298.15, [0, 1], level)[1][0])
    p = unifac.bubble_pressure(mix, 350.0, x).interval(level)["p"][0]
    data = measured(dilute(*names, gamma), ("vle", names, {"T_K": 350.0, "x1": 0.4, "p_Pa": p}))
    found = interval_errors(mix.table, usable_points(data))
    assert found.level.tolist() == pytest.approx([level, level], abs=0.02)
    assert interval_errors(unifac.load_table("public"), usable_points(data)).empty
