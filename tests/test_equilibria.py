"""The equilibrium solvers, held against thermo, closed forms and the conditions of equilibrium."""

import tracemalloc
from functools import cache

import numpy as np
import pytest
import thermo
from hypothesis import given, settings, strategies as st
from scipy.optimize import brentq
from thermo.unifac import UNIFAC

import unifac
from unifac.compounds.vapor_pressure import vapor_pressure_of
from unifac.equilibrium.binodal import binodal

pytestmark = pytest.mark.filterwarnings("ignore:the vapour pressure of .* is extrapolated")

ATM = 101325.0
LIQUIDS = (
    *("water", "hexane", "ethanol", "acetone", "toluene", "methanol"),
    *("1-butanol", "chloroform", "acetonitrile", "ethyl acetate"),
)


@cache
def mixture(*names):
    return unifac.Mixture(names, "public")


def thermo_liquid(mix, T, x):
    return UNIFAC.from_subgroups(T, list(x), [dict(c.groups) for c in mix.compounds])


@cache
def thermo_flasher(*names, liquids=1):
    mix = mixture(*names)
    constants, pure = thermo.ChemicalConstantsPackage.from_IDs([c.cas for c in mix.compounds])
    heat = {"HeatCapacityGases": pure.HeatCapacityGases}
    model = thermo_liquid(mix, 300.0, [1 / len(names)] * len(names))
    liquid = thermo.GibbsExcessLiquid(
        pure.VaporPressures, pure.VolumeLiquids, GibbsExcessModel=model, **heat
    )
    return thermo.FlashVLN(constants, pure, [liquid] * liquids, thermo.IdealGas(**heat))


class Margules:
    """gE / RT = sum over pairs of A x_i x_j, with A = 600 K / T. A binary splits below 300 K."""

    def ln_gamma(self, T, x):
        return 600 / np.asarray(T)[..., None] * (0.5 - x + np.vecdot(x, x)[..., None] / 2)


@st.composite
def feeds(draw):
    names = draw(st.lists(st.sampled_from(LIQUIDS), min_size=2, max_size=4, unique=True))
    amounts = st.sampled_from([0, 1e-9, 1e-3]) | st.floats(0.05, 1)
    moles = np.array([draw(st.floats(0.05, 1)), *(draw(amounts) for _ in names[1:])])
    return mixture(*names), draw(st.floats(280, 380)), moles / moles.sum()


def lowest_tangent_plane_distance(mix, T, x):
    present = x > 0
    trials = np.random.default_rng(0).dirichlet(np.full(len(x), 0.4), 2000).clip(1e-99) * present
    trials /= trials.sum(axis=1, keepdims=True)
    ln_a = [np.log(w[..., present]) + mix.ln_gamma(T, w)[..., present] for w in (trials, x)]
    return np.vecdot(trials[:, present], ln_a[0] - ln_a[1]).min()


@pytest.mark.parametrize(
    ("solve", "condition", "vapor_fraction"),
    [
        (unifac.bubble_pressure, {"T": 330.0}, 0),
        (unifac.bubble_temperature, {"P": ATM}, 0),
        (unifac.dew_pressure, {"T": 330.0}, 1),
        (unifac.dew_temperature, {"P": ATM}, 1),
    ],
)
def test_bubble_and_dew_points_equal_thermo(solve, condition, vapor_fraction):
    names, z = ("ethanol", "water", "acetone"), [0.3, 0.5, 0.2]
    theirs = thermo_flasher(*names).flash(VF=vapor_fraction, zs=z, **condition)
    ours = solve(mixture(*names), *condition.values(), z)
    np.testing.assert_allclose([ours.T, ours.p], [theirs.T, theirs.P], rtol=1e-6)
    np.testing.assert_allclose([ours.x, ours.y], [theirs.liquid0.zs, theirs.gas.zs], atol=1e-5)


@pytest.mark.parametrize(
    ("names", "T", "z", "liquids"),
    [
        (("ethanol", "water", "acetone"), 350.0, [0.3, 0.5, 0.2], 1),
        (("hexane", "water", "toluene"), 343.0, [0.3, 0.4, 0.3], 2),
    ],
)
def test_a_flash_equals_thermo(names, T, z, liquids):
    theirs = thermo_flasher(*names, liquids=liquids).flash(T=T, P=ATM, zs=z)
    ours = unifac.flash(mixture(*names), T, ATM, z)
    assert len(ours.phases) == liquids and ours.vapor_fraction == pytest.approx(theirs.VF, abs=1e-4)
    np.testing.assert_allclose(ours.y, theirs.gas.zs, atol=1e-5)
    np.testing.assert_allclose(ours.phases, sorted(x.zs for x in theirs.liquids), rtol=1e-3)


def test_excess_properties_equal_thermo():
    mix, x = mixture("ethanol", "water", "hexane"), [0.6, 0.1, 0.3]
    theirs = [thermo_liquid(mix, T, x) for T in (290.0, 350.0)]
    np.testing.assert_allclose(unifac.excess_gibbs(mix, [290, 350], x), [t.GE() for t in theirs])
    np.testing.assert_allclose(unifac.excess_enthalpy(mix, [290, 350], x), [t.HE() for t in theirs])


def test_hexane_and_water_have_equal_activities_in_both_liquids():
    mix = mixture("hexane", "water")
    for z in ([0.5, 0.5], [2e-4, 1 - 2e-4], None):
        phases = unifac.liquid_split(mix, 303.15, z).phases
        assert phases[0, 0] == pytest.approx(1.0117e-4, abs=5e-9)
        assert phases[1, 0] == pytest.approx(0.999151, abs=5e-7)
        np.testing.assert_allclose(*(x * thermo_liquid(mix, 303.15, x).gammas() for x in phases))
    assert not unifac.liquid_split(mix, 303.15, [1e-4, 1 - 1e-4]).splits


def test_a_bubble_point_inside_a_gap_finds_the_split_and_says_so():
    mix = mixture("aniline", "water")
    point = unifac.bubble_pressure(mix, 298.15, [0.3, 0.7])
    assert point.splits and "the liquid splits" in repr(point)
    np.testing.assert_allclose(point.phases[:, 0], [0.00721, 0.64325], atol=5e-6)
    p_sat = np.array([thermo.VaporPressure(CASRN=c.cas)(298.15) for c in mix.compounds])
    for x in point.phases:
        partial = x * thermo_liquid(mix, 298.15, x).gammas() * p_sat
        np.testing.assert_allclose(point.p * point.y, partial)


@given(feeds())
def test_liquids_share_their_activities_add_up_to_the_feed_and_are_stable(feed):
    mix, T, z = feed
    split = unifac.liquid_split(mix, T, z)
    activities = split.phases * mix.gamma(T, split.phases)
    np.testing.assert_allclose(activities, activities[[0] * len(activities)], rtol=1e-8)
    np.testing.assert_allclose(split.fractions @ split.phases, z, rtol=1e-8)
    assert lowest_tangent_plane_distance(mix, T, split.phases[0]) > -1e-8


@settings(max_examples=20)
@given(feeds())
def test_bubble_and_dew_points_make_a_round_trip(feed):
    mix, T, x = feed
    bubble = unifac.bubble_pressure(mix, T, x)
    dew = unifac.dew_temperature(mix, bubble.p, bubble.y)
    np.testing.assert_allclose([dew.T, unifac.bubble_temperature(mix, bubble.p, x).T], T)
    np.testing.assert_allclose(unifac.dew_pressure(mix, T, bubble.y).p, bubble.p)
    assert np.abs(bubble.phases - dew.x).max(axis=1).min() < 1e-5


@given(feeds(), st.floats(0.01, 0.99))
def test_a_flash_keeps_the_mass_balance_and_raoults_law(feed, depth):
    mix, T, z = feed
    dew, bubble = unifac.dew_pressure(mix, T, z).p, unifac.bubble_pressure(mix, T, z).p
    vapor, liquid = unifac.flash(mix, T, 0.999 * dew, z), unifac.flash(mix, T, 1.001 * bubble, z)
    assert (vapor.vapor_fraction, vapor.x, liquid.vapor_fraction, liquid.y) == (1, None, 0, None)
    if bubble > 1.001 * dew:
        drum = unifac.flash(mix, T, dew + depth * (bubble - dew), z)
        total = drum.vapor_fraction * drum.y + (1 - drum.vapor_fraction) * drum.x
        np.testing.assert_allclose(total, z, rtol=1e-7)
        p_sat = [vapor_pressure_of(compound)(T) for compound in mix.compounds]
        for x in drum.phases:
            np.testing.assert_allclose(x * mix.gamma(T, x) * p_sat, drum.y * drum.p, rtol=1e-8)


@pytest.mark.parametrize("T", [60.0, 200.0, 299.0, 299.9])
def test_any_model_splits_as_its_closed_form_says_up_to_the_critical_point(T):
    lean = brentq(lambda x: np.log(x / (1 - x)) - 600 / T * (2 * x - 1), 1e-9, 0.4999, xtol=1e-15)
    for z in ([0.495, 0.505], None):
        phases = unifac.liquid_split(Margules(), T, z).phases
        np.testing.assert_allclose(phases[:, 0], [lean, 1 - lean], rtol=1e-5)


def test_a_binodal_closes_at_the_critical_point():
    T, x1 = binodal(Margules(), 251.0, 340.0)
    assert T[np.isfinite(x1[:, 0])].max() == pytest.approx(300, abs=0.1)
    assert not unifac.liquid_split(Margules(), 300.1).splits


def test_three_liquids_are_found():
    split = unifac.liquid_split(Margules(), 150.0, [0.3, 0.3, 0.4])
    assert len(split.phases) == 3
    np.testing.assert_allclose(np.sort(split.phases), np.sort(split.phases)[[0, 0, 0]])


@pytest.mark.parametrize(
    ("names", "x1", "T", "kind"),
    [
        # Measured at 1 atm. The tolerances are UNIFAC's, not the solver's.
        (("ethanol", "water"), 0.894, 351.3, "minimum-boiling azeotrope"),
        (("acetone", "chloroform"), 0.35, 337.6, "maximum-boiling azeotrope"),
        (("1-butanol", "water"), 0.25, 365.8, "minimum-boiling heteroazeotrope"),
        (("toluene", "water"), 0.44, 357.3, "minimum-boiling heteroazeotrope"),
    ],
)
def test_azeotropes_lie_where_they_were_measured_and_boil_unchanged(names, x1, T, kind):
    (found,) = unifac.azeotropes(mixture(*names), p=ATM)
    assert found.kind == kind and abs(found.x[0] - x1) < 0.03 and abs(found.T - T) < 1
    np.testing.assert_allclose(unifac.bubble_pressure(found.mixture, found.T, found.x).y, found.x)
    np.testing.assert_allclose(found.fractions @ found.phases, found.x)
    np.testing.assert_allclose(unifac.azeotropes(found.mixture, T=found.T)[0].x, found.x, 1e-6)


def test_a_gap_need_not_hold_the_azeotrope_and_a_plain_mixture_has_none():
    diagram = unifac.txy(mixture("2-butanone", "water"), ATM)
    ((gap,), (azeotrope,)) = diagram.gaps, diagram.azeotropes
    assert not azeotrope.heterogeneous and azeotrope.x[0] > gap.y[0] > gap.phases[1, 0]
    assert unifac.azeotropes(mixture("methanol", "water"), p=ATM) == []


@settings(max_examples=20)
@given(st.lists(st.sampled_from(LIQUIDS), min_size=2, max_size=2, unique=True), st.booleans())
def test_every_tie_line_of_a_diagram_is_a_stable_bubble_and_dew_point(names, isobaric):
    mix = mixture(*names)
    diagram = unifac.txy(mix, ATM) if isobaric else unifac.pxy(mix, 320)
    bubble = unifac.bubble_pressure(mix, diagram.T, diagram.x)
    np.testing.assert_allclose(bubble.p, diagram.p, rtol=1e-7)
    np.testing.assert_allclose(bubble.y, diagram.y, atol=1e-7)
    np.testing.assert_allclose(unifac.dew_pressure(mix, diagram.T, diagram.y).p, diagram.p, 1e-7)
    steps = np.diff(diagram.y[:, 0])
    assert steps.min() > -1e-9 and steps.max() < 0.04


def test_a_diagram_is_flat_from_one_end_of_a_gap_to_the_other():
    diagram = unifac.txy(mixture("hexane", "water"), ATM)
    (gap,) = diagram.gaps
    across = diagram.x[diagram.T == gap.T, 0]
    assert (across[0], across[-1]) == tuple(gap.phases[:, 0]) and len(across) == 101
    assert diagram.T.min() == gap.T and diagram.splits.sum() == 99
    np.testing.assert_allclose((diagram.fractions[:, None] @ diagram.phases)[:, 0], diagram.x)


def test_batches_broadcast_and_equal_single_states_where_only_some_split():
    mix, p = mixture("1-butanol", "water"), np.array([[5e4], [1e5]])
    x = np.array([[0, 1], [0.2, 0.8], [0.9, 0.1]])
    batch = unifac.bubble_temperature(mix, p, x)
    assert batch.splits.tolist() == [[False, True, False]] * 2 and len(batch.to_frame()) == 6
    for i, j in np.ndindex(2, 3):
        single = unifac.bubble_temperature(mix, p[i, 0], x[j])
        assert isinstance(single.T, float)
        np.testing.assert_allclose([single.T, *single.y], [batch.T[i, j], *batch.y[i, j]])
    assert unifac.dew_pressure(mix, [], np.empty((0, 2))).x.shape == (0, 2)


def test_own_vapour_pressures_are_used_and_extrapolation_warns():
    antoine = unifac.Antoine(8.20417, 1642.89, 230.3, p_unit="mmHg", T_unit="C", T_range=(-57, 60))
    mix = unifac.Mixture([unifac.find_compound("ethanol", vapor_pressure=antoine)], "public")
    with pytest.warns(unifac.ExtrapolationWarning, match="ethanol"):
        T = unifac.bubble_temperature(mix, ATM, [1]).T
    np.testing.assert_allclose(T - 273.15, 1642.89 / (8.20417 - np.log10(760)) - 230.3)


def test_a_gas_is_refused_unless_it_is_absent_or_only_part_of_a_diagram():
    mix = mixture("hexane", "hexadecane")
    with pytest.raises(unifac.CompoundError, match="hexane is a gas above its critical point"):
        unifac.bubble_temperature(mix, ATM, [0.001, 0.999])
    with pytest.warns(unifac.ExtrapolationWarning, match="hexane is above its critical point"):
        boiling = unifac.txy(mix, ATM).T[0]
    np.testing.assert_allclose(unifac.bubble_temperature(mix, ATM, [0, 1]).T, boiling)


def test_only_a_vapour_needs_vapour_pressures():
    mix = unifac.Mixture([{1: 3, 3: 1, 9: 4, 12: 1, 13: 1, 42: 1}, "water"], "public")
    assert unifac.liquid_split(mix, 298.15).splits
    with pytest.raises(unifac.CompoundError, match="no vapour pressure"):
        unifac.bubble_pressure(mix, 298.15, [0.5, 0.5])


SOLVERS = {
    name: getattr(unifac, name)
    for name in (
        *("bubble_pressure", "bubble_temperature", "dew_pressure", "dew_temperature"),
        *("liquid_split", "excess_gibbs", "excess_enthalpy"),
    )
} | {"flash": lambda mix, T, z: unifac.flash(mix, T, ATM, z)}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("condition", "x", "cause"),
    [
        (300, [-0.1, 1.1], "negative"),
        (300, [0.5, 0.6], "sum to 1"),
        (300, [np.nan, 1], "NaN"),
        (300, [0.2, 0.3, 0.5], "2 components"),
        (300, [[0.5, 0.5], [1]], "regular array"),
        (0, [0.5, 0.5], "above 0"),
        (np.nan, [0.5, 0.5], "finite"),
        (None, [0.5, 0.5], "real number"),
        ([300, 310, 320], [[0.5, 0.5]] * 2, "does not match|single number"),
    ],
)
def test_bad_states_get_a_clear_error_from_every_solver(solver, condition, x, cause):
    with pytest.raises(unifac.InputError, match=cause):
        SOLVERS[solver](mixture("ethanol", "water"), condition, x)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda mix: unifac.bubble_temperature(mix, 1e300, [0.5, 0.5]), "no bubble point"),
        (lambda mix: unifac.dew_temperature(mix, 1e300, [0.5, 0.5]), "no dew point"),
        (lambda mix: unifac.txy(mix, 1e7), "critical point"),
        (lambda mix: unifac.pxy(mix, 600), "critical point"),
        (lambda mix: unifac.pxy(mix, 0.01), "kelvin"),
        (lambda mix: unifac.liquid_split(mix, 0.01), "kelvin"),
        (lambda mix: unifac.excess_gibbs(mix, 0.01, [0.5, 0.5]), "kelvin"),
        (lambda mix: unifac.txy(mix, ATM, points=1), "whole number"),
        (lambda mix: unifac.azeotropes(mix), "either T"),
        (lambda mix: unifac.azeotropes(mix, T=300, p=ATM), "either T"),
        (lambda mix: unifac.txy(mix.names, ATM), "must be a mixture"),
        (lambda mix: unifac.txy(mixture(*LIQUIDS[:3]), ATM), "two components"),
        (lambda mix: unifac.liquid_split(mixture(*LIQUIDS[:3]), 300), "two components"),
        (lambda mix: unifac.bubble_pressure(Margules(), 300, [0.5, 0.5]), "vapour pressures"),
    ],
)
def test_a_question_without_an_answer_gets_its_reason(ask, cause):
    with pytest.raises(unifac.InputError, match=cause):
        ask(mixture("ethanol", "water"))


def test_a_solver_that_runs_out_of_steps_gives_no_result(monkeypatch):
    monkeypatch.setattr("unifac.support.newton.MAX_ITERATIONS", 2)
    with pytest.raises(unifac.ConvergenceError):
        unifac.liquid_split(mixture("1-butanol", "water"), 300, [0.2, 0.8])


def test_scratch_memory_does_not_grow_with_the_number_of_states():
    mix, x = mixture("ethanol", "water"), np.random.default_rng(0).dirichlet([1, 1], 1000)
    tracemalloc.start()
    result = mix.gamma(np.linspace(280, 380, 1000)[:, None], x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - result.nbytes < result.nbytes / 4
    np.testing.assert_allclose(result[-1, -1], thermo_liquid(mix, 380.0, x[-1]).gammas())
