"""`mcm vle` and `mcm lle`, and their plots."""

import re

import numpy as np
import pytest

import mcm
import unifac
from mcm.plots.diagrams import lle_diagram, vle_diagram

PUBLIC = ("--table", "public")


def measured(figure):
    lines = figure.axes[0].lines
    return np.vstack([x.get_xydata() for x in lines if x.get_label().startswith("measured")])


def test_two_names_give_a_diagram_with_intervals_a_band_and_a_rival(cli, tmp_path):
    arguments = "vle", "ethanol", "water", "--p", "1bar", "--table", "filled", *PUBLIC, "--json"
    result = cli(*arguments, "--plot", tmp_path / "txy.svg").json()
    low, high = np.transpose(result["interval"]["T_K"])
    assert (low < result["T_K"]).all() and (high > result["T_K"]).all()
    (azeotrope,), (rival,) = result["azeotropes"], result["other_tables"]
    assert azeotrope["x"][0] == pytest.approx(0.8926, abs=1e-3) and azeotrope["probability"] > 0.5
    assert (rival["table"], rival["interval"], rival["predicted_pairs"]) == ("public", None, [])
    picture = (tmp_path / "txy.svg").read_text()
    assert "filled, 90 % band" in picture and "measured liquid" in picture
    again = cli(*arguments, "--plot", tmp_path / "txy.svg")
    assert again.status == 2 and "--force" in again.err


def test_a_predicted_split_names_its_pair_and_gives_intervals(cli):
    result = cli("lle", "thiophene", "water", "--T", "25C", "--json").json()
    low, high = np.moveaxis(result["interval"]["phases"], -1, 0)
    assert result["predicted_pairs"] == [[7, 50]] and result["split_probability"] > 0.5
    assert (low < result["phases"]).all() and (high > result["phases"]).all()


def test_a_bubble_point_prints_its_interval(cli):
    run = cli("vle", "methanol", "water", "--T", "330", "--x", "0.3", "--level", "0.8")
    assert "] kPa" in run.out and "80% intervals" in run.out and "Predicted pairs: none" in run.out


def test_lle_shows_both_solubilities_with_their_digits(cli):
    out = cli("lle", "hexane", "water", "--T", "303.15", *PUBLIC).out
    assert "0.00010117" in out and "0.999151" in out and "No interval" in out
    assert "miscible in all proportions" in cli("lle", "ethanol", "water", *PUBLIC).out
    assert "one liquid" in cli("lle", "hexane", "water", "--z", "1e-5", *PUBLIC).out


def test_a_bubble_point_and_a_diagram_tell_of_a_split(cli):
    arguments = "vle", "aniline", "water", "--T", "298.15", *PUBLIC
    run = cli(*arguments, "--x", "0.3", "0.7")
    assert "The liquid splits" in run.out and "0.64325" in run.out and "extrapolated" in run.err
    out = cli(*arguments).out
    assert "Two liquids, x1 = 0.0072132 and 0.64325" in out and "heteroazeotrope" in out


def test_a_ternary_has_bubble_and_dew_points_with_a_flash_between_them(cli):
    arguments, z = ("vle", "ethanol", "water", "acetone", "--p", "1atm", *PUBLIC), (0.3, 0.5)
    bubble, dew = (cli(*arguments, flag, *z, "--json").json()["T_K"] for flag in ("--x", "--y"))
    drum = *arguments, "--z", *z, "--T", (bubble + dew) / 2
    assert bubble < dew and 0.1 < cli(*drum, "--json").json()["vapor_fraction"] < 0.9
    assert "vapour fraction 0." in cli(*drum).out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("vle ethanol water", "give a pressure"),
        ("vle ethanol water --p 1", "needs a unit"),
        ("vle ethanol water --p 1bar --T 300", "--z"),
        ("vle ethanol water --p 1bar --z 0.5", "both --T and --p"),
        ("vle ethanol water --p 1bar --x 0.5 --y 0.5", "only one of"),
        ("vle ethanol water --p 1bar --x 0.5 0.6", "sum to 1"),
        ("vle ethanol water --p 1bar --x nan", "not a mole fraction"),
        ("vle ethanol water --p 1bar --x 0.2 0.3 0.5", "each of the 2"),
        ("vle ethanol water --p 1bar --points 0", "whole number"),
        ("vle ethanol water --p 1bar --plot a.docx", "picture format"),
        ("vle ethanol water acetone --p 1bar", "two components"),
        ("vle thiophene water --p 1bar", "(7, 50)"),
        ("lle water", "at least two"),
        ("lle water H2O", "repeated"),
        ("lle hexane water --T 0", "above 0 K"),
        ("lle hexane water --z -0.5 1.5", "negative"),
        ("lle hexane water --level 90", "between 0 and 1"),
        ("lle hexane water --plot a.png --T-range 350 300", "lowest and then"),
        ("lle hexane water ethanol acetone --plot a.png", "two or three"),
    ],
)
def test_a_mistake_gets_a_short_message(cli, line, cause):
    run = cli(*line.split(), *PUBLIC)
    assert (run.status, run.out) == (2, "") and cause in run.err


def test_measurements_follow_the_order_of_the_components_and_lie_near_the_curves():
    for names in ["ethanol", "water"], ["water", "ethanol"]:
        diagram = unifac.txy(unifac.Mixture(names, "public"), 101325)
        x, T = measured(vle_diagram(diagram)).T
        assert len(x) > 50 and np.median(abs(np.interp(x, diagram.x[:, 0], diagram.T) - T)) < 0.6


def test_a_plot_without_measurements_says_where_there_are_some(cli, tmp_path):
    run = cli("vle", "ethanol", "water", "--p", "0.3kPa", *PUBLIC, "--plot", tmp_path / "a.png")
    assert run.status == 0 and "--p 101kPa" in run.err


def test_own_measurements_are_drawn_on_an_axis_that_shows_traces(tmp_path):
    path = tmp_path / "lle.csv"
    path.write_text("kind,component1,component2,T_K,x1\nlle,water,toluene,298.15,0.0025\n")
    split = unifac.liquid_split(unifac.Mixture(["toluene", "water"], "public"), 300)
    figure = lle_diagram(split, measurements=mcm.read_measurements(path))
    assert (
        measured(figure).tolist() == [[0.9975, 298.15]] and figure.axes[0].get_xscale() == "logit"
    )


def test_a_ternary_is_drawn_and_its_names_stay_text(cli, tmp_path):
    name, target = r"$\oops$", tmp_path / "triangle.svg"
    run = cli(
        "lle", "toluene", "water", name, "--groups", f"{name}=15:1", *PUBLIC, "--plot", target
    )
    assert run.status == 0 and "2 liquids" in run.out and "oops" in target.read_text()


def test_diagrams_of_different_things_are_not_overlaid():
    mix, other = (unifac.Mixture([name, "water"], "public") for name in ("ethanol", "methanol"))
    for second, cause in (unifac.txy(mix, 5e4), "pressure"), (unifac.txy(other, 1e5), "components"):
        with pytest.raises(unifac.InputError, match=cause):
            vle_diagram([unifac.txy(mix, 1e5), second])


@pytest.mark.parametrize(
    ("line", "caution"),
    [
        ("gamma ethanol water --T 25", "write 25C"),
        ("gamma ethanol water --T 190K", None),
        ("vle ethanol water --p 30bar --x 0.5", "ideal gas"),
        ("vle ethanol water --p 30bar --T 300 --z 0.5", None),
        ("vle CC(=O)O water --p 1atm --vapor ideal", "dimers"),
        ("vle ethanol water --p 1atm", None),
        ("lle naphthalene water", "naphthalene melts at 353 K"),
        ("lle naphthalene water --T 90C", None),
    ],
)
def test_a_result_that_is_easily_misread_comes_with_a_warning(cli, line, caution):
    run = cli(*line.split(), *PUBLIC)
    assert run.status == 0 and (caution in run.err if caution else not run.err)


def test_the_liquids_of_a_gap_have_intervals(cli):
    (gap,) = cli("vle", "toluene", "water", "--T", "340", "--points", "3", "--json").json()["gaps"]
    for name in "phases", "p_Pa":
        low, high = np.moveaxis(gap["interval"][name], -1, 0)
        assert np.all(low < gap[name]) and np.all(high > gap[name])


def test_a_plot_says_which_table_predicts_which_pairs_and_has_no_interval():
    mixtures = [unifac.Mixture(["methanol", "water"], table) for table in ("public", "paper")]
    (legend,) = vle_diagram([unifac.pxy(mix, 330, points=3) for mix in mixtures]).legends
    notes = " ".join(legend.get_title().get_text().split())
    assert "in public: none." in notes and "in paper: (6, 7) CH3OH / H2O." in notes
    assert legend.get_texts()[0].get_text() == "public, no interval"


def test_a_plot_does_not_call_a_zero_a_prediction():
    mixture = unifac.Mixture(["diethyl sulfide", "ethanol"], "zero")
    (legend,) = vle_diagram([unifac.pxy(mixture, 330, points=3)]).legends
    assert legend.get_title().get_text().startswith("Gaps left at 0: (5, 48)")


def test_a_pair_without_an_interval_says_why(cli):
    assert "carries no posterior" in cli("pair", "CH2", "OH", *PUBLIC).out
    assert "holds this pair fixed" in cli("pair", "CH2", "OH").out
    assert "No interval" not in cli("pair", "H2O", "THIOPHEN").out


def test_a_curve_shows_from_under_an_equal_one():
    mixtures = [unifac.Mixture(["methanol", "water"], t) for t in ("public", "unifac2", "zero")]
    lines = vle_diagram([unifac.pxy(mix, 330, points=3) for mix in mixtures]).axes[0].lines
    width = {line.get_label().partition(",")[0]: line.get_linewidth() for line in lines}
    assert width["public"] > width["zero"] == width["unifac2"]


def test_mass_fractions_go_in_and_out_and_json_stays_in_moles(cli):
    arguments = "vle", "ethanol", "water", "--p", "1,013bar", "--w", "40%", "--units", "C,bar,mass"
    point, out = cli(*arguments, "--json").json(), cli(*arguments).out

    def by_mass(x):
        return x * 46.069 / (x * 46.069 + (1 - x) * 18.015)

    assert by_mass(point["x"][0]) == pytest.approx(0.4, abs=1e-4)
    assert f"T = {point['T_K'] - 273.15:.2f} [" in out and "p = 1.013 bar" in out
    row = re.search(r"ethanol +0\.4 +(\S+) \[(\S+), (\S+)\]", out).groups()
    wanted = by_mass(np.array([point["y"][0], *point["interval"]["y"][0]]))
    assert np.array(row, dtype=float) == pytest.approx(wanted, abs=1e-4)


def test_the_shares_of_liquids_by_mass_close_the_balance(cli):
    out = cli("lle", "1-butanol", "water", "--w", "0,5", "--units", "mass", *PUBLIC).out
    butanol, _, shares = (line.split()[-2:] for line in out.splitlines()[-4:-1])
    assert np.array(butanol, float) @ np.array(shares, float) == pytest.approx(0.5, abs=1e-4)


def test_a_plot_takes_the_units_and_supplies_what_a_file_lacks(cli, tmp_path):
    data, target = tmp_path / "bare.csv", tmp_path / "txy.svg"
    data.write_text("x1,y1,T\n0.1,0.42,87.7\n0.4,0.73,75.3\n0.8,0.915,67.6\n")
    arguments = "vle", "methanol", "water", "--p", "1atm", "--units", "C,bar,mass", *PUBLIC
    assert cli(*arguments, "--data", data, "--plot", target).status == 0
    for words in "measured vapour", "T / °C", "mass fraction of methanol", "1.01325 bar":
        assert words in target.read_text()


def test_measurements_are_converted_with_the_curves():
    diagram = unifac.txy(unifac.Mixture(["ethanol", "water"], "public"), 101325)
    figure = vle_diagram(diagram, units="F,mass")
    w, T = measured(figure).T
    assert np.median(abs(np.interp(w, *figure.axes[0].lines[0].get_data()) - T)) < 1.1
    assert T.min() > 165


def test_the_interval_of_the_heat_of_mixing_holds_the_measured_one(cli, tmp_path):
    result = cli("excess", "ethanol", "water", "--x", "0.5", "--json").json()
    low, high = result["interval"]["hE_J_mol"]
    assert low < -405 < high and low < result["hE_J_mol"] < high
    run = cli("excess", "hexane", "methanol", *PUBLIC, "--plot", tmp_path / "h.png")
    assert "Where the liquid splits" in run.out and "No interval" in run.out


@pytest.mark.parametrize("table", ["dortmund", "hybrid"])
def test_a_result_uses_the_whole_liquid_of_any_table(cli, table):
    mix = unifac.Mixture(["1-butanol", "water"], table)
    x = np.array(cli("lle", *mix.names, "--table", table, "--json").json()["phases"])
    activities = x * mix.gamma(298.15, x)
    assert activities[0] == pytest.approx(activities[1])


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("vle THF water --p 1atm --points 11", "azeotrope"),
        ("lle 2-propanol water", "measurements show one liquid here, not 2 liquids"),
        ("regress THF water --p 1atm", "for tetrahydrofuran + water, "),
        ("residue THF water ethanol --p 1atm --x 0.2 0.2", "tetrahydrofuran + water"),
        ("screen water --against ethanol --T 78C --top 1", "dimethyl carbonate"),
        ("solubility phenol water", "note: hybrid "),
        ("excess ethanol water --x 0.15", "hybrid gives an hE of -"),
    ],
)
def test_a_contradicted_default_says_so_in_one_line(cli, line, told):
    run = cli(*line.split(), "--json")
    (note,) = [text for text in run.err.splitlines() if text.startswith("note: ")]
    assert told in note and "--table hybrid" in note and run.json()["table"] == "filled"


@pytest.mark.parametrize(
    "line", ["vle hexane heptane --p 1atm --x 0.5", "lle 2-propanol water --table public"]
)
def test_no_second_opinion_comes_without_a_contradiction_or_for_a_chosen_table(cli, line):
    run = cli(*line.split())
    assert (run.status, run.err) == (0, "")


@pytest.mark.parametrize("line", ["vle --p 1atm --x 0.5", "lle", "excess", "regress --T 300"])
def test_hybrid_says_what_each_pair_rests_on(cli, line):
    command, *options = line.split()
    run = cli(command, "ethanol", "water", *options, "--table", "hybrid")
    assert "ethanol + water: measured" in run.out and "note: " not in run.err
