"""Azeotropes, residue curves and tie lines of three components."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import mcm
import unifac
from mcm.plots.diagrams import lle_diagram
from mcm.plots.ternary import residue_diagram

ATM = 101325.0
SADDLED = "acetone", "chloroform", "methanol"
PUBLIC = "--table", "public"


def mixture(*names):
    return unifac.Mixture(names, "public")


def margules(ab, ac, bc):
    A = np.array([[0, ab, ac], [ab, 0, bc], [ac, bc, 0]])

    def ln_gamma(T, x):
        return (x @ A - np.vecdot(x @ A, x)[..., None] / 2) * np.ones_like(T)[..., None]

    return SimpleNamespace(ln_gamma=ln_gamma)


@pytest.fixture(scope="module")
def saddled():
    return unifac.residue_curves(mixture(*SADDLED), ATM)


def test_acetone_chloroform_and_methanol_have_three_binary_azeotropes_and_a_saddle(saddled):
    *binary, ternary = saddled.azeotropes
    assert [a.stability for a in binary] == ["stable node", "unstable node", "unstable node"]
    assert ternary.stability == "saddle" and "saddle" in ternary.kind
    assert pytest.approx(57.5, abs=0.5) == ternary.T - 273.15
    assert [pure.stability for pure in saddled.pure] == ["saddle", "saddle", "stable node"]
    assert saddled.obeys_rule and len(saddled.boundaries) == 4
    (alone,) = unifac.azeotropes(mixture(*SADDLED[:2]), p=ATM)
    assert binary[0].x == pytest.approx([*alone.x, 0])


@pytest.mark.parametrize("condition", [{"p": ATM}, {"T": 330.0}])
@pytest.mark.parametrize(
    ("names", "liquids"),
    [(SADDLED, 1), (("ethanol", "water", "benzene"), 2), (("water", "nitromethane", "hexane"), 3)],
)
@pytest.mark.filterwarnings("error:.*topological")
def test_each_azeotrope_boils_unchanged(names, liquids, condition):
    mix = mixture(*names)
    found = unifac.azeotropes(mix, **condition)
    assert [np.count_nonzero(a.x) for a in found] == [2, 2, 2, 3]
    assert len(found[-1].phases) == liquids
    point = unifac.bubble_pressure(mix, [a.T for a in found], [a.x for a in found])
    assert point.y == pytest.approx(point.x, abs=1e-6)
    assert point.p == pytest.approx([a.p for a in found])


def test_a_missed_azeotrope_breaks_the_topological_rule(monkeypatch):
    surface = "unifac.equilibrium.ternary.surface.BoilingSurface"
    monkeypatch.setattr(f"{surface}.azeotropes", lambda self: [])
    monkeypatch.setattr("unifac.equilibrium.ternary.singular._MESHES", (4,))
    with pytest.warns(unifac.UnifacWarning, match="topological rule"):
        unifac.azeotropes(mixture(*SADDLED), p=ATM)


def test_curves_rise_from_an_unstable_node_to_a_stable_one(saddled):
    kinds = {tuple(one.x): one.stability for one in [*saddled.pure, *saddled.azeotropes]}
    assert len(saddled.curves) > 5
    for x, T in saddled.curves:
        assert (kinds[tuple(x[0])], kinds[tuple(x[-1])]) == ("unstable node", "stable node")
        assert (np.diff(T) > 0).all()


def test_a_curve_follows_scipys_integration_of_the_still():
    mix, start = mixture(*SADDLED), np.array([0.2, 0.5, 0.3])
    ((x, _),) = unifac.residue_curves(mix, ATM, start).curves

    def still(_, x):
        return x - unifac.bubble_temperature(mix, ATM, x / x.sum()).y

    theirs = solve_ivp(still, (0, 5), start, rtol=1e-6).y.T
    dense = np.linspace(x[:-1], x[1:], 30).reshape(-1, 3)
    assert np.abs(theirs[-1] - start).max() > 0.2
    assert np.abs(theirs[:, None] - dense).max(axis=2).min(axis=1).max() < 2e-3


def test_liquids_on_the_two_sides_of_a_boundary_end_apart(saddled):
    boundary = saddled.boundaries[0].x
    middle = len(boundary) // 2
    across = np.cross(np.ones(3), boundary[middle + 1] - boundary[middle])
    sides = boundary[middle] + np.outer([-0.003, 0.003], across / np.abs(across).max())
    one, other = unifac.residue_curves(saddled.mixture, ATM, sides).curves
    assert np.abs(one.x[[0, -1]] - other.x[[0, -1]]).max() > 0.3


def test_a_curve_may_start_on_an_edge_or_in_a_corner():
    mix = mixture("pentane", "hexane", "heptane")
    edge, corner = unifac.residue_curves(mix, ATM, [[0.5, 0.5, 0], [0, 1, 0]]).curves
    assert edge.x[[0, -1]].tolist() == [[1, 0, 0], [0, 1, 0]] and not edge.x[:, 2].any()
    assert (corner.x == [0, 1, 0]).all()


def test_a_curve_through_two_liquids_has_their_bubble_points():
    mix = mixture("ethanol", "water", "benzene")
    found = unifac.residue_curves(mix, ATM, [0.1, 0.5, 0.4])
    x, T = (values[::5] for values in found.curves[0])
    point = unifac.bubble_temperature(mix, ATM, x)
    assert point.splits.any() and not point.splits.all()
    assert pytest.approx(point.T, abs=1e-5) == T
    assert len(found.two_liquids.plait_points) == 1


def test_the_plait_point_of_a_symmetric_liquid_is_where_theory_has_it():
    (region,) = unifac.liquid_map(margules(2.5, 0, 0), 300).regions
    assert region.plait_points == pytest.approx(np.array([[0.4, 0.4, 0.2]]), abs=3e-4)
    assert region.tie_lines[..., 2].min() == 0


@pytest.mark.parametrize(
    ("model", "regions", "plait_points", "triangles"),
    [((1, 1, 1), 0, 0, 0), ((3, 3, 0), 1, 0, 0), ((2.2, 2.2, 2.2), 3, 3, 0), ((4, 4, 4), 3, 0, 1)],
)
def test_each_type_of_triangle_is_traced(model, regions, plait_points, triangles):
    liquid = margules(*model)
    found = unifac.liquid_map(liquid, 300)
    counts = len(found.regions), len(found.plait_points), len(found.three_liquids)
    assert counts == (regions, plait_points, triangles)
    for x in (region.tie_lines for region in found.regions):
        activities = x * np.exp(liquid.ln_gamma(300.0, x))
        assert activities[:, 0] == pytest.approx(activities[:, 1], abs=1e-8)


def test_measured_tie_lines_follow_the_order_of_the_components(tmp_path):
    path = tmp_path / "ties.csv"
    path.write_text(
        "kind,component1,component2,component3,T_K,x1,x2,x3,x1_other,x2_other,x3_other\n"
        "lle_ternary,water,toluene,ethanol,298.15,0.8,0,0.2,0,0.9,0.1\n"
    )
    split = unifac.liquid_split(mixture("ethanol", "water", "toluene"), 298.15, [0.2, 0.4, 0.4])
    axes = lle_diagram(split, measurements=mcm.read_measurements(path)).axes[0]
    (line,) = [x for x in axes.lines if x.get_color() == "black" and x.get_marker() == "o"][:1]
    height = 0.75**0.5
    assert line.get_xydata() == pytest.approx(np.array([[0.1, 0.2 * height], [0.95, 0.1 * height]]))
    assert "plait point" in axes.get_legend_handles_labels()[1]
    assert [text.get_text() for text in axes.texts].count("0.5") == 3


def test_the_map_is_drawn_in_the_users_units(saddled):
    texts = [text.get_text() for text in residue_diagram(saddled, units="C,mass").axes[0].texts]
    assert "mass fraction of acetone" in texts and "57.65 °C" in texts


def test_the_command_gives_each_azeotrope_an_interval(cli):
    result = cli("residue", *SADDLED, "--p", "1atm", "--w", "30%", "30%", "--json").json()
    assert len(result["azeotropes"]) == 4 and len(result["curves"]) == 1
    for found in result["azeotropes"]:
        low, high = found["interval"]["T_K"]
        assert low < found["T_K"] < high and 0.3 < found["probability"] <= 1


def test_the_command_names_the_boundaries_and_plots(cli, tmp_path):
    target = tmp_path / "map.svg"
    run = cli("residue", *SADDLED, "--p", "1atm", *PUBLIC, "--units", "C", "--plot", target)
    assert "from azeotrope 4 to methanol" in run.out and "57.65" in run.out
    assert "distillation boundary" in target.read_text()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("residue ethanol water --p 1atm", "three components"),
        ("residue ethanol water benzene", "--p 1atm"),
        ("residue ethanol water benzene --p 1atm --vapor real", "unknown vapour"),
    ],
)
def test_a_mistake_gets_a_short_message(cli, line, cause):
    run = cli(*line.split(), *PUBLIC)
    assert (run.status, run.out) == (2, "") and cause in run.err
