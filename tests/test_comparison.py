"""Comparisons of tables, the pictures, and the reports."""

import base64
import json
from html.parser import HTMLParser
from itertools import combinations, product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Annotation, Text
from thermo.unifac import DOUFIP2016, UF2IP, UFIP, UNIFAC, UNIFAC_subgroup

import mcm
import unifac
from mcm import plots
from mcm.plots.feature_map import principal_plane
from mcm.plots.group_names import families
from mcm.scoring.two_groups import main_group_sizes
from unifac.schemes import DORTMUND, ORIGINAL

PNG = b"\x89PNG"


def edited(name, changes):
    a = unifac.load_table("public").a.copy()
    for (m, n), value in changes.items():
        a[m - 1, n - 1] = value
    return unifac.Table(name, a)


def cells(figure):
    """The values that a picture of the matrix shows, NaN where it is blank."""
    return figure.axes[0].collections[-1].get_array().astype(float).filled(np.nan)


@pytest.fixture(scope="module")
def rival():
    return mcm.compare("public", "unifac2")


@pytest.fixture(scope="module")
def dilute():
    rows = [("thiophene", "water", 1272.0), ("water", "thiophene", 300.0)]
    rows += [("2-methylthiophene", "water", 5000.0), ("ethanol", "water", 4.0)]
    frame = pd.DataFrame(rows, columns=["solute", "solvent", "gamma_inf"])
    return mcm.read_measurements(frame.assign(T_K=298.15))


def test_unifac2_differs_from_the_published_pairs_by_its_reference_figure(rival):
    (row,) = rival.summary.itertuples()
    assert (row.subset, row.pairs, round(row.median, 3)) == ("published", 619, 0.090)
    assert "606 pairs that unifac2 has and public lacks" in rival.notes[0]


def test_a_pairs_difference_equals_that_from_thermo(rival):
    R, Q = main_group_sizes()
    subgroups = {m: UNIFAC_subgroup(m, "", m, "", R[m - 1], Q[m - 1]) for m in (1, 7)}

    def ln_gamma(table, T, x):
        model = UNIFAC.from_subgroups(T, [x, 1 - x], [{1: 1}, {7: 1}], subgroups, table)
        return np.log(model.gammas())

    grid = product((275, 325, 375, 425), (0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99))
    expected = np.mean([abs(ln_gamma(UFIP, T, x) - ln_gamma(UF2IP, T, x)) for T, x in grid])
    (pair,) = rival.pairs.query("m == 1 and n == 7").itertuples()
    assert (pair.group_m, pair.group_n) == ("CH2", "H2O")
    assert pair.difference == pytest.approx(expected, abs=1e-9)
    assert pair.ln_gamma_m_a == pytest.approx(ln_gamma(UFIP, 298.15, 1e-14)[0])
    assert pair.ln_gamma_n_b == pytest.approx(ln_gamma(UF2IP, 298.15, 1 - 1e-14)[1])


def test_the_difference_is_the_same_both_ways(rival):
    reverse = mcm.compare("unifac2", "public")
    assert reverse.pairs.difference.tolist() == rival.pairs.difference.tolist()


def test_edited_pairs_are_the_worst_and_their_groups_are_named():
    comparison = mcm.compare("public", edited("mine", {(7, 1): -300, (5, 7): 360}))
    assert comparison.worst()[["m", "n"]].to_numpy().tolist() == [[1, 7], [5, 7]]
    assert comparison.summary.identical[0] == 617
    moved = comparison.groups.query("max > 0")
    assert dict(zip(moved.m, moved.worst, strict=True)) == {1: 7, 5: 7, 7: 1}
    assert "7 H2O (water)" in repr(comparison)


def test_a_pair_that_overflows_is_the_worst_and_is_not_dropped():
    comparison = mcm.compare("public", edited("mine", {(7, 1): -1e6, (5, 7): 0}))
    assert comparison.worst(1).difference[0] == np.inf
    assert "overflows for 1 " in comparison.notes[-1]
    shown = cells(comparison.plot())
    assert shown[0, 6] == np.nanmax(shown)
    assert comparison.plot_parity()._repr_png_().startswith(PNG)


def test_agreement_with_pairs_that_a_table_learned_from_is_labelled(rival):
    learned = unifac.Table("learned", unifac.load_table("unifac2").a, "relearned")
    assert any("in-sample" in note for note in mcm.compare("zero", learned).notes)
    assert not any("in-sample" in note for note in rival.notes)


def test_tables_with_nothing_in_common_are_refused():
    with pytest.raises(unifac.InputError, match="no pair"):
        mcm.compare("public", unifac.Table("empty", np.nan))


def test_command_compares_as_text_and_json(cli):
    assert "42 SIH2 (silane)" in cli("compare", "public", "unifac2").out
    assert "differ most" not in cli("compare", "public", "public").out
    run = cli("compare", "zero", "unifac2", "--json", "--worst", "3")
    result = json.loads(run.out, parse_constant=pytest.fail)
    assert [row["pairs"] for row in result["summary"]] == [619, 606, 1225]
    assert [len(result[key]) for key in ("worst", "groups", "pairs")] == [3, 50, 1225]
    assert cli("compare", "public", "nothing").status == 2


@pytest.mark.parametrize("scheme", [ORIGINAL, DORTMUND], ids=lambda scheme: scheme.name)
def test_every_main_group_is_in_one_family(scheme):
    assert sorted(m for family in families(scheme).values() for m in family) == [*scheme.completed]


def test_tables_of_modified_unifac_are_compared_by_all_their_coefficients(tmp_path):
    values = DORTMUND.published.coefficients.copy()
    values[1, 0, DORTMUND.position[52]] += 0.1
    comparison = mcm.compare("dortmund", unifac.Table("mine", values, scheme=DORTMUND))
    assert comparison.worst()[["m", "n"]].to_numpy().tolist() == [[1, 52]]
    assert "52 ACS (thiophene)" in repr(comparison)
    assert cells(comparison.plot())[0, DORTMUND.position[52]] == comparison.worst().difference[0]
    with pytest.raises(unifac.InputError, match="mcm evaluate --table public --table dortmund"):
        mcm.compare("public", "dortmund")


def test_the_matrix_of_modified_unifac_shows_the_energy_at_room_temperature():
    a, b, c = DOUFIP2016[5][7]
    assert cells(plots.matrix("dortmund"))[4, 6] == pytest.approx(a + b * 298.15 + c * 298.15**2)


def test_the_matrix_has_m_in_rows_and_leaves_gaps_blank():
    figure = plots.matrix("public")
    shown = cells(figure)
    assert (shown[0, 6], shown[6, 0], shown[21, 22]) == (1318, 300, 0)
    assert np.isnan(shown[6, 49])
    assert figure.axes[0].get_yticklabels()[6].get_text() == "7 H2O (water)"


def test_the_availability_map_tells_published_pairs_from_zeros():
    figure = plots.availability("zero")
    assert [text.get_text() for text in figure.legends[0].texts] == [
        "published (619)",
        "zero (606)",
    ]
    assert cells(figure)[21, 22] == cells(figure)[0, 6] != cells(figure)[6, 49]


def test_gaps_get_dots_where_their_colour_does_not_show_them():
    (dots,) = plots.availability("paper").axes[0].lines
    assert len(dots.get_xydata()) == 2 * 606
    assert (50, 7) in map(tuple, dots.get_xydata())


def test_a_table_that_saw_no_measurement_has_no_map_of_them():
    with pytest.raises(unifac.InputError, match="no record of training measurements"):
        plots.systems("paper")


def test_the_uncertainty_map_shows_the_spread_or_says_there_is_none():
    sd = np.zeros((50, 50))
    sd[6, 49], sd[49, 6] = 80, 30
    shown = cells(plots.uncertainty(unifac.Table("t", np.zeros((50, 50)), sd=sd)))
    assert (shown[6, 49], shown[49, 6], np.isfinite(shown).sum()) == (80, 30, 2)
    with pytest.raises(unifac.NoUncertaintyError):
        plots.uncertainty("zero")


def test_two_compounds_count_as_one_system_for_each_pair_they_contain(dilute):
    shown = cells(plots.systems(dilute))
    assert (shown[6, 49], shown[0, 6], shown[4, 6], np.isfinite(shown).sum()) == (2, 2, 1, 10)


def test_the_feature_map_keeps_distances_and_its_names_apart():
    rng = np.random.default_rng(0)
    plane = rng.normal(size=(50, 2))
    values = plane @ np.linalg.qr(rng.normal(size=(6, 2)))[0].T + 3
    xy, shares = principal_plane(values)
    assert np.hypot(*np.diff(xy, axis=0).T) == pytest.approx(np.hypot(*np.diff(plane, axis=0).T))
    assert shares.sum() == pytest.approx(1)
    fit = SimpleNamespace(features=pd.DataFrame(values), table=unifac.load_table("zero"))
    figure = plots.features(fit)
    figure.draw_without_rendering()
    names = figure.findobj(Annotation)
    assert names[6].get_text() == "7 water"
    assert names[6].xy == pytest.approx(xy[6])
    boxes = [Text.get_window_extent(name) for name in names]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_histograms_lose_no_system_beyond_their_range():
    evaluation = mcm.evaluate("zero", kinds="gamma_inf")
    totals = [axes.patches[0].get_data().values.sum() for axes in evaluation.plot().axes]
    assert totals == evaluation.summary.systems.tolist()


class Elements(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_a_report_needs_no_other_file_and_keeps_names_as_text(dilute, tmp_path):
    name = r"_<script>$\bad$ &"
    evaluation = mcm.evaluate(unifac.Table(name, unifac.load_table("public").a), dilute)
    evaluation.save_report(tmp_path / "report.html")
    page = Elements(tmp_path / "report.html")
    pictures = [link for link in page.links if not link.startswith("#")]
    assert len(pictures) == 2
    for link in pictures:
        assert base64.b64decode(link.removeprefix("data:image/png;base64,")).startswith(PNG)
    assert not page.tags & {"script", "link"}
    for text in name, "training unknown", "lacks a pair", f"{np.log(7.62385 / 4):.4f}":
        assert text in page.text
    assert "<script>" not in evaluation._repr_html_()
    with pytest.raises(unifac.InputError, match="already exists"):
        evaluation.save_report(tmp_path / "report.html")


def test_commands_write_their_pictures_and_replace_none_unasked(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("compare", "public", "zero", "--parity", "a.png", "--report", "a.html").status == 0
    assert (tmp_path / "a.png").read_bytes().startswith(PNG)
    assert "606 pairs that zero has" in Elements(tmp_path / "a.html").text
    before = (tmp_path / "a.png").read_bytes()
    assert cli("plot", "gamma", "public", "--out", "a.png").status == 2
    assert (tmp_path / "a.png").read_bytes() == before
    assert cli("plot", "gamma", "public", "--out", "a.png", "--force").status == 0
    assert (tmp_path / "a.png").read_bytes() != before
    for picture in "uncertainty", "systems":
        run = cli("plot", picture, "zero", "--out", "b.png")
        assert run.status == 2
        assert "'zero'" in run.err


def test_the_rounding_of_a_spreadsheet_is_no_difference():
    a = unifac.load_table("filled").a
    rounded = np.reshape([float(f"{value:.15g}") for value in a.flat], a.shape)
    rounded[6, 49] += 1
    worst = mcm.compare("filled", unifac.Table("saved", rounded)).worst()
    assert worst[["m", "n"]].values.tolist() == [[7, 50]]


def test_filled_keeps_every_published_prediction():
    published = mcm.compare("public", "filled").summary.iloc[0]
    assert (published.pairs, published.identical) == (619, 619)


def test_pictures_of_a_shipped_table_show_its_own_record():
    pair = unifac.load_table("filled").pair("H2O", "THIOPHEN")
    assert cells(plots.systems("filled"))[6, 49] == pair["systems"]
    assert cells(plots.uncertainty("filled"))[6, 49] == pair["sd_mn_K"]
    names = plots.features("filled").findobj(Annotation)
    alkane, alkene, water = (np.array(names[m - 1].xy) for m in (1, 2, 7))
    assert np.hypot(*(alkane - alkene)) < np.hypot(*(alkane - water))
