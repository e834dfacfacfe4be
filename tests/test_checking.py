"""Impossible data are named and refused; data that only disagree with a table never are."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from thermo import NRTL, VaporPressure

import mcm
import unifac
from mcm.checking.impossible import refuse_impossible
from mcm.scoring.smoothing import _terms

# acetone + water, but the fractions are those of water
SWAPPED = """acetone (1) + water (2) at 101.3 kPa
T / C,x1,y1
56.9,0.05,0.04
58.4,0.25,0.13
59.9,0.55,0.17
63.2,0.85,0.21
75.5,0.95,0.37
91.0,0.99,0.73
"""
X = np.array([0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97])
CURVES = [VaporPressure(CASRN=cas) for cas in ("67-64-1", "7732-18-5")]


def isotherm(tau12=0.9, tau21=1.3, T=330.0, x1=X):
    """Acetone + water by `thermo`'s NRTL, which is consistent whatever its parameters."""
    terms = {"tau_as": [[0, tau12], [tau21, 0]], "alpha_cs": [[0, 0.3], [0.3, 0]]}
    gammas = np.array([NRTL(T=T, xs=[x, 1 - x], **terms).gammas() for x in x1])
    partial = np.column_stack([x1, 1 - x1]) * gammas * [curve(T) for curve in CURVES]
    p = partial.sum(axis=1)
    columns = {"T_K": T, "p_kPa": p / 1e3, "x1": x1, "y1": partial[:, 0] / p}
    return pd.DataFrame({"component1": "acetone", "component2": "water"} | columns)


def checked(frame, table="public"):
    (row,) = mcm.check(frame, table).sets.itertuples()
    return row


@pytest.fixture
def swapped(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "swapped.csv").write_text(SWAPPED)
    return "swapped.csv"


def test_every_term_of_the_smooth_liquid_obeys_gibbs_duhem():
    x1 = np.linspace(0.01, 0.99, 30)
    slopes = (_terms(x1 + 1e-6, 0 * x1 + 0.1) - _terms(x1 - 1e-6, 0 * x1 + 0.1)) / 2e-6
    assert np.abs(slopes).max(axis=(0, 1)).min() > 0.1
    balance = x1[:, None] * slopes[:, 0] + (1 - x1[:, None]) * slopes[:, 1]
    assert balance == pytest.approx(0, abs=1e-6)


@given(st.floats(-1.5, 1.2), st.floats(-1.5, 1.2), st.floats(290, 390), st.booleans())
def test_any_consistent_liquid_passes_however_far_from_the_table(tau12, tau21, T, with_y):
    frame = isotherm(tau12, tau21, T)
    refuse_impossible(mcm.read_measurements(frame if with_y else frame.drop(columns="y1")))


def test_good_data_have_ends_near_one_and_disagreement_is_only_a_distance():
    near, far = checked(isotherm(), "filled"), checked(isotherm(-1.0, -1.0), "filled")
    for row in near, far:
        assert (row.verdict, row.findings) == ("passed", "")
        assert (row.end1, row.end2) == pytest.approx((1, 1), abs=0.05)
        assert row.inconsistency < 0.01
    assert near.distance < 1 < far.distance


def in_mass(f):
    return {k: f[k] * 58.08 / (f[k] * 58.08 + (1 - f[k]) * 18.015) for k in ("x1", "y1")}


@pytest.mark.parametrize(
    ("damage", "finding"),
    [
        (lambda f: f.assign(x1=1 - f.x1, y1=1 - f.y1), "fit with the components exchanged"),
        (lambda f: f.assign(x1=1 - f.x1).drop(columns="y1"), "fit with the components exchanged"),
        (lambda f: f.assign(y1=1 - f.y1), "fit if y is that of the other component"),
        (lambda f: f.assign(p_kPa=f.p_kPa * 7.5006), "times 0.1333, as when mmHg is read as kPa"),
        (lambda f: f.assign(p_kPa=f.p_kPa / 100), "times 100, as when bar is read as kPa"),
        (lambda f: f.assign(T_K=f.T_K + 273.15 + 60), "may be in K, not in °C"),
        (lambda f: f.assign(T_K=(f.T_K - 305.15) / 1.8 + 273.15), "fit if T is in °C, not in °F"),
        (lambda f: f.assign(component1="2-butanone"), "ketone would have 104 kPa at 330.0 K"),
        (lambda f: f.assign(component1="2-butanone"), "compounds are the right ones"),
        (lambda f: f[4:5].assign(p_kPa=400.0), "vapour pressure"),
    ],
)
def test_damage_is_refused_with_the_reading_that_fits(damage, finding):
    with pytest.raises(unifac.InputError, match=finding):
        refuse_impossible(mcm.read_measurements(damage(isotherm())))


def test_mass_fractions_fail_the_test_of_consistency_and_are_recognised():
    row = checked(isotherm().pipe(lambda f: f.assign(**in_mass(f))))
    assert row.verdict != "passed"
    assert "fit as mass fractions" in row.findings


def test_scatter_is_measured_and_doubted_but_not_refused():
    noise = np.exp(0.06 * (-1) ** np.arange(len(X)))
    row = checked(frame := isotherm().pipe(lambda f: f.assign(p_kPa=f.p_kPa * noise)))
    with pytest.warns(unifac.UnifacWarning, match="(?s)1 data set is doubtful.*scatter by [67]%"):
        refuse_impossible(mcm.read_measurements(frame))
    assert row.verdict == "doubtful"
    assert row.scatter == pytest.approx(0.06, abs=0.02)


def test_a_trace_of_oil_may_make_most_of_the_pressure():
    x1 = np.array([5e-7, 1e-6, 1.5e-6, 2e-6])
    frame = isotherm(T=298.15, x1=x1).assign(component1="hexane", p_kPa=3.17 + 20 * x1 / 2.5e-6)
    assert checked(frame.drop(columns="y1")).verdict == "passed"


@pytest.mark.parametrize(
    ("columns", "verdict"),
    [
        ({"T_K": 298.15, "gamma_inf": 1e4}, "passed"),
        ({"T_K": 700.0, "gamma_inf": 4.0}, "impossible"),
        ({"T_K": 298.15, "x1": 0.5, "hE_J_mol": -405e3}, "impossible"),
    ],
)
def test_other_kinds_are_held_against_pure_data_alone(columns, verdict):
    names = ("solute", "solvent") if "gamma_inf" in columns else ("component1", "component2")
    frame = pd.DataFrame([dict(zip(names, ("ethanol", "water"), strict=True)) | columns])
    result = mcm.check(frame, "public")
    assert result.sets.verdict.tolist() == [verdict]
    assert result.plot()._repr_png_()


def test_the_command_reports_plots_and_fails_on_an_impossible_set(cli, swapped, tmp_path):
    run = cli("check", swapped, "--plot", "check.png")
    assert run.status == 2
    assert "nearly pure ends contradict the vapour pressures" in run.out
    assert "fit with the components exchanged" in run.out
    assert (tmp_path / "check.png").read_bytes().startswith(b"\x89PNG")
    (tmp_path / swapped).write_text(SWAPPED.replace("acetone (1) + water", "water (1) + acetone"))
    run = cli("check", swapped, "--json")
    assert (run.status, run.json()["sets"][0]["verdict"]) == (0, "passed")


def test_the_plot_shows_the_points_and_the_boiling_points_of_the_pure_liquids(swapped):
    lines = {line.get_label(): line for line in mcm.check(swapped).plot().axes[0].lines}
    assert lines["measured liquid"].get_xydata()[0] == pytest.approx([0.05, 330.05])
    assert lines["pure liquids"].get_xydata() == pytest.approx(
        np.array([[1, 329.2], [0, 373.1]]), abs=0.3
    )


def test_a_set_that_the_table_cannot_compute_is_still_drawn():
    frame = pd.DataFrame([{"solute": "furan", "solvent": "water", "T_K": 298.15, "gamma_inf": 380}])
    with pytest.warns(unifac.UnifacWarning, match="cannot be used"):
        (axes,) = mcm.check(frame, "public").plot().axes
    assert axes.lines[0].get_xydata().tolist() == [[298.15, 380]]


@pytest.mark.parametrize("command", [("update", "refit"), ("fit", "--model", "refit")])
def test_nothing_is_learned_from_an_impossible_file(cli, swapped, tmp_path, command):
    run = cli(*command, "--data", swapped, "--out", "spoiled")
    assert (run.status, run.out) == (2, "")
    for words in "ends contradict the vapour pressures", "components exchanged", "--accept-impos":
        assert words in run.err
    assert not (tmp_path / "spoiled").exists()


def test_evaluate_and_an_overridden_refusal_warn(swapped):
    data = mcm.read_measurements(swapped)
    with pytest.warns(unifac.UnifacWarning, match="components exchanged"):
        assert len(mcm.evaluate("public", data).systems) == 1
    with pytest.warns(unifac.UnifacWarning, match="components exchanged"):
        refuse_impossible(data, accept_impossible=True)
