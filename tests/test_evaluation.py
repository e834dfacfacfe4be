"""Scores against the published protocol's figures, `thermo`, and the laws they must obey."""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from scipy.optimize import brentq
from thermo import VaporPressure
from thermo.unifac import UFIP, UFSG, UNIFAC

import mcm
import unifac
from mcm.evaluation import provenance
from mcm.evaluation.scoring import Evaluation
from mcm.measurements.collection import with_all_columns
from mcm.measurements.points import usable_points
from mcm.scoring.residuals import point_errors
from unifac.equilibrium.binodal import binary_split

ETHANOL, WATER, HEXANE = {1: 1, 2: 1, 14: 1}, {16: 1}, {1: 2, 2: 4}


@pytest.fixture(scope="module")
def rivals():
    return mcm.evaluate(["zero", "unifac2"], kinds=["vle", "gamma_inf"], temperatures=False)


def measured(*rows):
    """Measurements from (kind, compound, compound, values), without going through a file."""
    compounds = {name: unifac.find_compound(name) for row in rows for name in row[1:3]}
    keys = {name: compound.inchikey for name, compound in compounds.items()}
    frame = pd.DataFrame(
        {"kind": kind, "component1": keys[a], "component2": keys[b], "x1": 0.0} | values
        for kind, a, b, values in rows
    )
    return mcm.Measurements(with_all_columns(frame), {c.inchikey: c for c in compounds.values()})


def dilute(solute, solvent, gamma, T=298.15):
    return "gamma_inf", solute, solvent, {"T_K": T, "gamma_inf": gamma}


def oracle(groups, T, x1):
    return UNIFAC.from_subgroups(T, [x1, 1 - x1], groups, subgroups=UFSG, interaction_data=UFIP)


def medians(evaluation, table, kind):
    rows = evaluation.summary.query("table == @table and kind == @kind")
    return [(row.subset, row.systems, round(row.median, 4)) for row in rows.itertuples()]


@pytest.mark.parametrize(
    ("table", "kind", "covered", "gap"),
    [
        ("zero", "vle", (1074, 0.0478), (95, 0.0980)),
        ("unifac2", "vle", (1074, 0.0427), (95, 0.0638)),
        ("zero", "gamma_inf", (900, 0.3294), (70, 0.7816)),
        ("unifac2", "gamma_inf", (900, 0.3180), (70, 0.3366)),
    ],
)
def test_rivals_reach_their_reference_scores_on_bundled_data(rivals, table, kind, covered, gap):
    assert medians(rivals, table, kind) == [("covered", *covered), ("gap", *gap)]


def test_rivals_reach_their_reference_scores_with_the_brouwer_set(shared, cli):
    outside = shared / "data" / "outside"
    run = cli(
        *("evaluate", outside / "gamma_inf_brouwer2021.csv.gz", "--bundled", "--json"),
        *("--components", outside / "components.csv", "--kind", "gamma_inf"),
        *("--table", "zero", "--table", "unifac2"),
    )
    result = SimpleNamespace(summary=pd.DataFrame(run.json()["summary"]))
    assert medians(result, "zero", "gamma_inf") == [("covered", 4905, 0.2663), ("gap", 525, 0.7047)]
    assert medians(result, "unifac2", "gamma_inf") == [
        ("covered", 4905, 0.2321),
        ("gap", 525, 0.3090),
    ]


def test_every_bundled_point_is_scored_or_left_out_with_a_reason(rivals):
    total = mcm.bundled_measurements().frame.kind.value_counts()
    scored = rivals.summary.query("table == 'zero'").groupby("kind").points.sum()
    left_out = rivals.left_out.groupby("kind").points.sum()
    for kind in "vle", "gamma_inf":
        assert scored[kind] + left_out[kind] == total[kind]
    assert set(rivals.left_out.table) == {"all"}


def test_deviations_in_p_T_and_y_equal_those_from_thermo():
    T, p, x1, y1 = 352.8, 101325.0, 0.5, 0.65
    curves = [VaporPressure(CASRN=cas) for cas in ("64-17-5", "7732-18-5")]

    def partial(T):
        gammas = oracle([ETHANOL, WATER], T, x1).gammas()
        return np.array([x1, 1 - x1]) * gammas * [curve(T) for curve in curves]

    data = measured(("vle", "ethanol", "water", {"T_K": T, "p_Pa": p, "x1": x1, "y1": y1}))
    point = mcm.evaluate("public", data).points.iloc[0]
    bubble = partial(T).sum()
    assert point.error == pytest.approx(np.log(bubble / p), abs=1e-7)
    assert point.dp_percent == pytest.approx(100 * (bubble / p - 1), abs=1e-5)
    assert point.dy == pytest.approx(partial(T)[0] / bubble - y1, abs=1e-7)
    assert point.dy_percent == pytest.approx(100 * abs(point.dy) / y1)
    assert point.dT_K == pytest.approx(brentq(lambda T: partial(T).sum() - p, 300, 400) - T, 1e-4)


def test_a_vle_system_scores_the_same_whichever_component_comes_first():
    state = {"T_K": 355.0, "p_Pa": 1e5}
    data = measured(
        ("vle", "ethanol", "water", state | {"x1": 0.3, "y1": 0.57}),
        ("vle", "water", "ethanol", state | {"x1": 0.7, "y1": 0.43}),
    )
    evaluation = mcm.evaluate("public", data)
    first, second = evaluation.points[["error", "dT_K", "dy_percent"]].to_numpy()
    assert first == pytest.approx(second)
    assert evaluation.systems.points.tolist() == [2]


def test_excess_enthalpy_equals_that_from_thermo():
    data = measured(
        ("excess_enthalpy", "ethanol", "hexane", {"T_K": 300, "x1": 0.3, "hE_J_mol": 1})
    )
    predicted = mcm.evaluate("public", data).points.predicted[0]
    assert predicted == pytest.approx(oracle([ETHANOL, HEXANE], 300, 0.3).HE(), rel=1e-6)


def test_errors_are_averaged_within_systems_and_missing_pairs_count_once():
    def off(solute, solvent, error):
        gamma = unifac.Mixture([solute, solvent], "zero").gamma(298.15, [0, 1])[0]
        return dilute(solute, solvent, gamma * np.exp(error))

    evaluation = mcm.evaluate(
        "zero",
        measured(
            *(off("ethanol", "water", error) for error in (0.1, -0.3, 0.2)),
            off("water", "ethanol", 0.6),
            off("hexane", "water", 1.6),
            off("thiophene", "water", 1.0),
            off("water", "thiophene", 2.0),
            off("2-methylthiophene", "water", 3.0),
            off("thiophene", "1-hexene", 0.2),
        ),
    )
    covered, gap = evaluation.summary.itertuples()
    assert (covered.systems, covered.points) == (3, 5)
    assert (covered.median, covered.mean) == pytest.approx((0.6, 0.8))
    assert (gap.median, gap.missing_pairs, gap.median_per_pair) == pytest.approx((1.5, 2, 1.1))
    assert evaluation.pairs[["m", "n", "systems"]].to_numpy().tolist() == [[2, 50, 1], [7, 50, 3]]
    assert evaluation.worst(1).error.tolist() == pytest.approx([3.0])
    assert evaluation.worst(1).bias.tolist() == pytest.approx([-3.0])


def test_folds_scored_apart_summarise_like_the_whole(rivals):
    data = mcm.bundled_measurements()
    points = usable_points(data.where(data.frame.kind == "gamma_inf"))
    folds = [point_errors("zero", points.where(points.frame.fold == k)) for k in range(5)]
    joined = Evaluation.from_errors(pd.concat(folds, ignore_index=True), points)
    assert medians(joined, "zero", "gamma_inf") == medians(rivals, "zero", "gamma_inf")


def test_the_public_table_leaves_gap_systems_out_and_never_uses_zeros():
    data = measured(dilute("thiophene", "water", 1272), dilute("ethanol", "water", 4))
    evaluation = mcm.evaluate(["public", "zero"], data)
    assert evaluation.points.predicted.tolist() == pytest.approx(
        [np.nan, 7.62385, 11.95, 7.62385], rel=1e-3, nan_ok=True
    )
    (row,) = evaluation.left_out.itertuples()
    assert (row.table, row.points) == ("public", 1)
    assert "lacks a pair" in row.reason


def test_groups_above_50_are_scored_only_on_request():
    data = measured(dilute("benzene", "sulfolane", 2.4))
    with pytest.raises(unifac.InputError, match=r"main group above 50 \(1\): sulfolane"):
        mcm.evaluate("public", data)
    expected = unifac.Mixture(["benzene", "sulfolane"], "public").gamma(298.15, [0, 1])[0]
    (predicted,) = mcm.evaluate("public", data, all_groups=True).points.predicted
    assert predicted == pytest.approx(expected)


def test_vle_beyond_raoults_law_is_left_out_or_noted():
    states = [(350, 1e5), (470, 3e6), (560, 9e6), (220, 10)]
    data = measured(
        *(("vle", "ethanol", "water", {"T_K": T, "p_Pa": p, "x1": 0.5}) for T, p in states)
    )
    evaluation = mcm.evaluate("public", data)
    (row,) = evaluation.left_out.itertuples()
    assert (row.points, row.detail) == (1, "ethanol")
    assert "critical temperature" in row.reason
    extrapolated, compressed = evaluation.notes
    assert "extrapolated vapour pressure: 1." in extrapolated
    assert "far from ideal: 1." in compressed


def test_the_predicted_tie_line_of_hexane_and_water_has_no_error():
    ends = {"T_K": 303.15, "x1": 1.0117e-4, "x1_other": 0.999151}
    points = mcm.evaluate("public", measured(("lle", "hexane", "water", ends))).points
    assert points[["error", "error_other", "no_split"]].abs().max().max() < 1e-3


def test_both_ends_of_a_tie_line_count_in_its_error_and_bias():
    ends = {"T_K": 303.15, "x1": 1.0117e-5, "x1_other": 0.999151}
    system = mcm.evaluate("public", measured(("lle", "hexane", "water", ends))).systems.iloc[0]
    assert [system.error, system.bias] == pytest.approx([np.log(10) / 2] * 2, abs=1e-3)


def test_what_cannot_be_scored_is_named(cli):
    data = measured(("gamma_inf", "thiophene", "water", {"T_K": 298.15, "gamma_inf": 1272}))
    assert mcm.evaluate(["public", "zero"], data).left_out.detail.tolist() == ["thiophene + water"]
    with pytest.raises(unifac.InputError, match="only gamma_inf"):
        mcm.evaluate("zero", data, kinds="vle")
    assert "--table public" in cli("evaluate", "public").err


def test_a_solubility_ten_times_too_high_is_an_error_of_ln_10():
    data = measured(("lle", "hexane", "water", {"T_K": 303.15, "x1": 1.0117e-5}))
    assert mcm.evaluate("public", data).systems.bias[0] == pytest.approx(np.log(10), abs=1e-3)


def test_a_missed_split_is_counted_and_still_scored():
    data = measured(("lle", "thiophene", "methanol", {"T_K": 300, "x1": 1e-3}))
    ideal = unifac.Table("ideal", np.zeros((50, 50)))
    (row,) = mcm.evaluate(ideal, data).summary.itertuples()
    assert (row.points, row.no_split) == (1, 1)
    assert row.median > 1


@given(st.integers(0, 10), st.sampled_from([{14: 1}, {18: 1}, {41: 1}]), st.floats(275, 370))
def test_binodal_has_equal_activities_and_no_liquid_below_its_tangent(chain, head, T):
    mixture = unifac.Mixture([{1: 1, 2: chain} | head, WATER], "public")
    found = binary_split(mixture.liquid.ln_gamma, np.array([T]))

    def ln_activities(u):
        x = 1 / (1 + np.exp(np.stack([-u, u], axis=-1)))
        return x, np.log(x) + mixture.ln_gamma(T, x)

    x, ln_a = ln_activities(np.linspace(-15, 15, 601))
    if found.splits[0]:
        first, second = ln_activities(found.ends[0])[1]
        assert first == pytest.approx(second, abs=1e-6)
        assert (x * (ln_a - first)).sum(axis=1).min() > -1e-6
    else:
        assert np.diff(ln_a[:, 0] - ln_a[:, 1]).min() > -1e-4


def trained_on(*inputs):
    record = SimpleNamespace(trained_on=[item["sha256"] for item in inputs])
    return unifac.Table("trained", unifac.load_table("zero").a, "predicted", uncertainty=record)


def test_training_data_is_labelled_in_sample_even_in_another_file():
    bundled = mcm.bundled_measurements()
    table = trained_on(*bundled.inputs)
    row = bundled.to_frame().query("name1 == 'thiophene' and name2 == 'water'").iloc[0]
    old = dilute("thiophene", "water", row.gamma_inf, row.T_K)
    new = dilute("carbon disulfide", "hexane", 1.5)

    def label(*rows, table=table):
        return mcm.evaluate(table, measured(*rows)).summary["sample"][0]

    few = bundled.where(bundled.frame.component1 == row.component1)
    assert mcm.evaluate(table, few).samples == {"trained": provenance.IN_SAMPLE}
    assert label(old) == provenance.IN_SAMPLE
    assert label(old, new) == provenance.PARTLY_IN_SAMPLE
    assert label(dilute("water", "thiophene", 300)) == provenance.SEEN_SYSTEMS
    assert label(new) == ""
    assert label(new, table=trained_on({"sha256": "0" * 64})) == provenance.UNRECOGNISED
    assert label(old, table=trained_on()) == label(old, table="zero") == ""
    assert label(old, table="unifac2") == provenance.LIKELY_IN_SAMPLE
    assert label(old, table=unifac.Table("own", table.a)) == provenance.UNKNOWN


def test_only_shipped_tables_that_saw_measurements_are_in_sample():
    bundled = mcm.bundled_measurements()
    few = bundled.where(bundled.to_frame().name1 == "thiophene")
    samples = mcm.evaluate(["paper", "filled"], few, kinds="gamma_inf").samples
    assert samples == {"paper": "", "filled": provenance.IN_SAMPLE}


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ([[]], {}, "at least one table"),
        (["nothing"], {}, "no table 'nothing'"),
        (["zero", "my.csv"], {}, "read_measurements"),
        (["zero"], {"kinds": "sle"}, "unknown kind 'sle'"),
    ],
)
def test_bad_arguments_name_their_cause(arguments, options, cause):
    with pytest.raises(unifac.InputError, match=cause):
        mcm.evaluate(*arguments, **options)


@pytest.fixture
def own_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = ["solute,solvent,T_K,gamma_inf", "thiophene,water,298.15,1272", "ethanol,water,298.15,4"]
    (tmp_path / "own.csv").write_text("\n".join(rows))
    return "own.csv"


def test_command_lists_systems_pairs_labels_and_what_was_left_out(cli, own_file):
    run = cli("evaluate", own_file, "--table", "public", "--table", "unifac2", "--pairs")
    assert run.status == 0
    for text in "thiophene", "(7, 50) H2O / THIOPHEN", "likely in-sample", "lacks a pair":
        assert text in run.out
    assert f"{np.log(7.62385 / 4):.4f}" in run.out


def test_command_prints_strict_json(cli, own_file):
    run = cli("evaluate", own_file, "--table", "zero", "--table", "zero", "--json")
    result = json.loads(run.out, parse_constant=pytest.fail)
    assert list(result["samples"]) == ["zero", "zero (2)"]
    assert result["systems"][0]["missing_pairs"] == [[7, 50]]
    assert result["systems"][0]["error"] == pytest.approx(np.log(1272 / 11.95), abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--plot", "out.txt"], "picture format"),
        (["--report", "out.pdf"], ".html"),
        (["--report", "own.csv"], "already exists"),
        (["--plot", "a.png", "--parity", "a.png"], "a file each"),
        (["--kind", "lle"], "no point can be scored"),
        (["absent.csv"], "absent.csv"),
    ],
)
def test_command_refuses_mistakes_and_writes_nothing(cli, own_file, tmp_path, arguments, cause):
    run = cli("evaluate", own_file, "--table", "zero", *arguments)
    assert (run.status, run.out) == (2, "")
    assert cause in run.err
    assert [path.name for path in tmp_path.iterdir()] == [own_file]
