"""Fitted NRTL, UNIQUAC and Wilson: against `thermo`, the table's phases, and each file's reader."""

import json
import re
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest
import thermo
from hypothesis import given, settings, strategies as st

import unifac
from unifac import InputError, Mixture, UnifacWarning, regress
from unifac.compounds.catalogue import package_file
from unifac.export.regression import formats
from unifac.export.regression.form import Form
from unifac.export.regression.target import Fitted
from unifac.models.local_composition import LocalComposition

ATM, R_CAL = 101325.0, 1.98721
THREE = "acetone", "chloroform", "methanol"
MODELS = "nrtl", "uniquac", "wilson"
T, X = 331.0, [0.2, 0.5, 0.3]


@cache
def fitted(names, model="nrtl", format=None):
    return regress(Mixture(names, "public"), model, ATM, format=format)


def thermo_ln_gamma(model, a, b, alpha=None, r=None, q=None):
    a, b, state = a.tolist(), b.tolist(), {"T": T, "xs": X}
    if model == "wilson":
        return np.log(thermo.Wilson(**state, lambda_as=a, lambda_bs=b).gammas())
    if model == "nrtl":
        return np.log(thermo.NRTL(**state, tau_as=a, tau_bs=b, alpha_cs=alpha.tolist()).gammas())
    return np.log(thermo.UNIQUAC(**state, tau_as=a, tau_bs=b, rs=list(r), qs=list(q)).gammas())


@pytest.mark.parametrize("model", MODELS)
def test_thermo_gives_the_same_numbers_from_the_file(model):
    fit = fitted(THREE, model)
    document = json.loads(fit.export("thermo"))
    theirs = getattr(thermo, document["model"])(T=T, xs=X, **document["kwargs"])
    np.testing.assert_allclose(np.log(theirs.gammas()), fit.ln_gamma(T, X), atol=1e-12)
    np.testing.assert_allclose(fit.ln_gamma(T, X), fit.mixture.ln_gamma(T, X), atol=0.05)
    assert document["kwargs"] == fit.to_thermo()


@pytest.mark.parametrize("model", MODELS)
def test_aspen_input_read_by_its_convention(model):
    fit = fitted(THREE, model)
    text, ids = fit.export("aspen"), ["ACETONE", "CHLOR-01", "METHANOL"]
    assert max(map(len, text.splitlines())) <= 80
    values, sizes = np.zeros((3, 3, 3)), np.zeros((3, 2))
    for word, first, *rest in filter(None, map(str.split, text.replace("&\n", "").splitlines())):
        if word == "BPVAL":
            values[:, ids.index(first), ids.index(rest[0])] = [*map(float, rest[1:]), 0][:3]
        elif word == "PVAL":
            sizes[ids.index(first)] = float(rest[0]), float(rest[2])
    found = thermo_ln_gamma(model, *values, *sizes.T)
    np.testing.assert_allclose(found, fit.ln_gamma(T, X), atol=1e-6)
    for fact in "table public", "Range: 32", "ideal gas", "in K", "CAS 67-66-3":
        assert fact in text.replace("\n;  ", "")


def ipd_rows(text):
    lines = text.partition("[IPD]")[2].splitlines()
    return {tuple(row[:2]): row[2:] for row in map(str.split, lines) if row and row[0][0].isdigit()}


@pytest.mark.parametrize("model", MODELS)
def test_a_chemsep_library_read_by_its_convention(model):
    fit = fitted(THREE, model, "chemsep")
    text, cas = fit.export("chemsep"), [one.cas for one in fit.compounds]
    A, alpha = np.zeros((2, 3, 3))
    for pair, row in ipd_rows(text).items():
        i, j = map(cas.index, pair)
        A[i, j], A[j, i] = map(float, row[:2])
        alpha[i, j] = alpha[j, i] = float(row[2]) if model == "nrtl" else 0
    volumes = np.array(re.findall(r"V = (\S+)", text) or [1] * 3, dtype=float)
    r, q = np.array(re.findall(r"r = (\S+) and q = (\S+)\.", text) or [(1, 1)], dtype=float).T
    b = A / R_CAL * (1 if model == "nrtl" else -1)
    found = thermo_ln_gamma(model, np.log(volumes / volumes[:, None]), b, alpha, r, q)
    np.testing.assert_allclose(found, fit.ln_gamma(T, X), atol=1e-5)
    assert "Units=cal/mol" in text.splitlines()


def test_chemseps_own_row_is_written_back_from_thermos_reading_of_it():
    folder = "thermo", "Interaction Parameters", "ChemSep"
    compounds = tuple(map(unifac.find_compound, ("ethanol", "water")))
    pair = tuple(one.cas for one in compounds)
    data = json.loads(package_file(*folder, "nrtl.json").read_text())["data"]
    forward, backward = data[" ".join(pair)], data[" ".join(pair[::-1])]
    b, zeros = np.array([[0, forward["bij"]], [backward["bij"], 0]]), np.zeros((2, 2))
    liquid = LocalComposition("nrtl", zeros, b, zeros + forward["alphaij"])
    sheet = formats.Sheet(compounds, Form("nrtl", T, fixed_a=zeros), liquid, (T, T), [])
    ours, theirs = (
        [float(value) for value in ipd_rows(text)[pair][:3]]
        for text in (formats.write_chemsep(sheet), package_file(*folder, "nrtl.ipd").read_text())
    )
    assert ours == pytest.approx(theirs, rel=1e-5)


@pytest.mark.parametrize(("model", "sign"), [("nrtl", 1), ("uniquac", -1)])
def test_a_dwsim_database_read_by_its_convention(model, sign):
    fit, names = fitted(THREE, model), ["Acetone", "Chloroform", "Methanol"]
    A, B, alpha = np.zeros((3, 3, 3))
    for entry in ElementTree.fromstring(fit.export("dwsim").encode()):
        i, j = (names.index(entry.findtext(tag)) for tag in ("Comp1", "Comp2"))
        values = {one.get("name"): float(one.text) for one in entry.find("Parameters")}
        A[i, j], A[j, i], B[i, j], B[j, i] = (values[key] for key in ("A12", "A21", "B12", "B21"))
        alpha[i, j] = alpha[j, i] = values.get("alpha12", 0)
        assert entry.findtext("Model") == model.upper()
    found = thermo_ln_gamma(model, B / R_CAL, sign * A / R_CAL, alpha, fit.r, fit.q)
    np.testing.assert_allclose(found, fit.ln_gamma(T, X), atol=1e-12)


def test_uniquac_takes_the_sizes_that_simulators_have():
    fit = fitted(("ethanol", "water"), "uniquac")
    assert (fit.r.tolist(), fit.q.tolist()) == ([2.11, 0.92], [1.97, 1.4])


def test_names_stay_text():
    name = '=x <b>&"\n[IPD]\nBPVAL A B 1 & γ\x01'
    odd = unifac.Compound(name, {1: 1, 2: 1, 14: 1}, cas="64-17-5")
    twin = unifac.Compound(name + "!", {1: 1, 18: 1}, cas="0-0-0")
    fit = regress(Mixture([odd, twin], "public"), T=(300, 320), format="chemsep")
    statements = [line for line in fit.export("aspen").splitlines() if not line.startswith(";")]
    pairs = [line.split()[1:3] for line in statements if "BPVAL" in line]
    assert pairs == [["XBIPD-01", "XBIPD-02"], ["XBIPD-02", "XBIPD-01"]]
    assert fit.export("chemsep").count("[IPD]") == len(ipd_rows(fit.export("chemsep"))) == 1
    (entry,) = ElementTree.fromstring(fit.export("dwsim").encode())
    assert entry.findtext("Comp2") == name.replace("\n", "").replace("\x01", "") + "!"
    assert json.loads(fit.export("thermo"))["components"][0] == name


@pytest.mark.parametrize("model", ["nrtl", "uniquac"])
@pytest.mark.parametrize(
    "names",
    [("ethanol", "water"), ("acetone", "chloroform"), ("1-butanol", "water"), ("toluene", "water")],
)
def test_azeotropes_and_splits_are_kept(names, model):
    fit = fitted(names, model)
    (ours,), (theirs,) = (unifac.azeotropes(one, p=ATM) for one in (fit.mixture, fit))
    assert (theirs.kind, fit.notes) == (ours.kind, [])
    assert abs(theirs.T - ours.T) < 0.2
    slack = 1 if model == "nrtl" else 1.5  # UNIQUAC has one parameter fewer
    np.testing.assert_allclose(theirs.x, ours.x, atol=0.01 * slack)
    np.testing.assert_allclose(theirs.phases, ours.phases, rtol=0.08 * slack)


def test_a_gap_closes_where_the_tables_does():
    mixture = Mixture(["aniline", "2,2,3-trimethylbutane"], "public")
    fit = regress(mixture, "uniquac", ATM)
    verdicts = [
        [unifac.liquid_split(m, T).splits for T in (360, 400, 410, 450)] for m in (mixture, fit)
    ]
    assert verdicts == [[True, True, False, False]] * 2


def test_the_ternary_saddle_is_kept():
    fit = fitted(THREE)
    ours, theirs = (unifac.azeotropes(one, p=ATM) for one in (fit.mixture, fit))
    assert sorted(one.kind for one in theirs) == sorted(one.kind for one in ours)
    assert sum(one.x.min() > 0 for one in theirs) == 1


@pytest.mark.parametrize("third", ["acetone", "ethylene glycol"])
def test_the_inside_of_a_triangle_is_fitted_too(third):
    # Pairs that are fitted apart miss these boiling points by more than 1.2 K on average.
    fit = fitted(("methanol" if third == "acetone" else "ethanol", "water", third))
    x = np.random.default_rng(0).dirichlet([2, 2, 2], 30)
    ours, theirs = (unifac.bubble_temperature(model, ATM, x).T for model in (fit, fit.mixture))
    assert np.abs(ours - theirs).mean() < 0.5
    assert max(part.deviation["ln_gamma"] for part in fit.parts[:3]) < 0.01


def test_a_heavy_partner_may_take_a_component_past_its_critical_point():
    with pytest.warns(UnifacWarning, match="ethanol is above its critical point"):
        fit = regress(Mixture(["ethanol", "water", "glycerol"], "public"), p=ATM)
    assert fit.T_range[1] > 550 and fit.deviation["y"] < 0.005 and not fit.notes


def test_a_rough_fit_says_so():
    # ChemSep's form has a single parameter for each direction, which cannot span 300 K.
    with pytest.warns(UnifacWarning, match="only roughly"):
        regress(Mixture(["octane", "water"], "dortmund"), "uniquac", T=(270, 500), format="chemsep")


def test_wilson_says_that_it_cannot_split():
    with pytest.warns(UnifacWarning, match="cannot describe two liquids"):
        fit = regress(Mixture(["1-butanol", "water"], "public"), "wilson", ATM)
    assert "loses the liquid split" in fit.export("aspen")


def test_an_added_split_or_a_lost_azeotrope_is_noticed():
    fit = fitted(("ethanol", "water"))
    target, off = fit.parts[0].target, 1 - np.eye(2)

    def faults(tau):
        liquid = LocalComposition("nrtl", tau * off, 0 * off, 0.2 * off)
        return " ".join(target.faults(Fitted(liquid, fit.compounds)))

    assert "adds a liquid split" in faults(2.0)
    assert "has no azeotrope" in faults(0.1)


def test_the_reported_deviations_are_true_and_repeatable():
    fit = fitted(("ethanol", "water"))
    x = np.column_stack([np.linspace(0.05, 0.95, 19), np.linspace(0.95, 0.05, 19)])
    ours, theirs = (unifac.bubble_temperature(one, ATM, x) for one in (fit.mixture, fit))
    assert fit.deviation["T_max"] == pytest.approx(np.abs(theirs.T - ours.T).max())
    assert fit.deviation["y"] == pytest.approx(np.abs(theirs.y - ours.y).mean())
    assert 0 < fit.deviation["y"] < 0.002
    assert 0 < fit.deviation["ln_gamma"] < 0.01
    assert np.array_equal(regress(fit.mixture, p=ATM).b, fit.b)


@settings(max_examples=5)
@given(st.permutations(["methanol", "hexane", "benzene", "acetonitrile", "butyl acetate"]))
def test_the_order_of_a_pair_does_not_matter(names):
    one, other = (regress(Mixture(pair), T=(310, 340)) for pair in (names[:2], names[1::-1]))
    forward, backward = one.ln_gamma(325, [0.1, 0.9]), other.ln_gamma(325, [0.9, 0.1])
    np.testing.assert_allclose(forward, backward[::-1], atol=0.005)


def test_stated_temperatures_need_no_vapour_pressure_and_widen_a_boiling_range():
    groups_only = Mixture([{1: 2, 2: 3, 18: 1}, "hexane"], "dortmund")
    assert np.isnan(regress(groups_only, "uniquac", T=(300, 350)).deviation["y"])
    with pytest.raises(unifac.CompoundError, match="stated temperatures"):
        regress(groups_only, p=ATM)
    wide = regress(Mixture(["1-butanol", "water"], "public"), p=ATM, T=298.15)
    assert wide.T_range == pytest.approx((298.15, 390.8), abs=0.5)
    ours, theirs = (unifac.liquid_split(one, 298.15).phases for one in (wide.mixture, wide))
    np.testing.assert_allclose(theirs, ours, rtol=0.1)


def test_an_acid_keeps_its_vapour():
    fit = fitted(("formic acid", "water"))
    ours, theirs = (unifac.bubble_temperature(m, ATM, [0.5, 0.5]).T for m in (fit.mixture, fit))
    assert abs(theirs - ours) < 0.05
    assert "Vapour model: dimers" in fit.export("aspen")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "which temperatures"),
        ({"p": ATM, "model": "margules"}, "unknown model"),
        ({"p": ATM, "format": "hysys"}, "unknown format"),
        ({"p": ATM, "model": "wilson", "format": "dwsim"}, "no file of Wilson"),
        ({"p": ATM, "vapor": "real"}, "unknown vapour"),
        ({"T": (300, 310, 320)}, "low, high"),
        ({"p": -1}, "above 0 Pa"),
    ],
)
def test_bad_input_gets_a_clear_error(options, cause):
    with pytest.raises(InputError, match=cause):
        regress(Mixture(["ethanol", "water"], "public"), **options)


def test_chemsep_never_gets_a_fit_that_it_cannot_hold():
    with pytest.raises(InputError, match="no field for a"):
        fitted(("ethanol", "water")).export("chemsep")


def test_the_command(cli, tmp_path):
    arguments = "regress", "ethanol", "water", "--p", "1atm"
    result = cli(*arguments, "--table", "hybrid", "--json").json()
    a, b, alpha = (np.array(result[key]) for key in ("a", "b", "alpha"))
    theirs = thermo.NRTL(
        T=360.0, xs=[0.1, 0.9], tau_as=a.tolist(), tau_bs=b.tolist(), alpha_cs=alpha.tolist()
    )
    hybrid = Mixture(["ethanol", "water"], "hybrid")
    np.testing.assert_allclose(theirs.gammas(), hybrid.gamma(360, [0.1, 0.9]), rtol=0.1)
    low, high = result["interval"]["ln_gamma_inf"][0][1]
    assert low < result["ln_gamma_inf"][0][1] < high
    assert cli(*arguments, "--format", "aspen").out.startswith("; Source: NRTL")
    files = "--out", tmp_path / "pair.ipd", "--plot", tmp_path / "fit.png", "--table", "public"
    assert (
        "°C, with the boiling range at 1.01325 bar"
        in cli(*arguments, *files, "--units", "C,bar").out
    )
    assert "[IPD]" in (tmp_path / "pair.ipd").read_text()
    assert (tmp_path / "fit.png").stat().st_size > 0
    assert "already exists" in cli(*arguments, *files).err
