"""The choice among vapour pressures and melting points, and the data for vapours and solids."""

import numpy as np
import pytest
from scipy.optimize import brentq

from unifac import Antoine, UnifacWarning, find_compound
from unifac.compounds import constants, identify_compound, pure
from unifac.compounds.choosing import choose
from unifac.compounds.correlations import fitted, measured
from unifac.compounds.vapor_pressure import vapor_pressure_of

pytestmark = pytest.mark.filterwarnings("error::unifac.UnifacWarning")


@pytest.mark.parametrize(
    ("name", "handbook"),
    [
        ("2-octanol", 452),
        ("trifluoroacetic acid", 345),
        ("N,N-dimethylacetamide", 438),
        ("benzyl acetate", 487),
        ("dibutyl sulfide", 458),
        ("phenylacetaldehyde", 468),
    ],
)
def test_a_bad_default_is_replaced_without_any_measurement(name, handbook):
    curve, doubt = choose(identify_compound(name).cas)
    boils = brentq(lambda T: curve.ln_p(T) - np.log(101325), 300, 550)
    assert boils == pytest.approx(handbook, abs=4) and doubt is None


def test_the_rule_alone_mends_a_curve_far_below_its_boiling_point():
    compound = find_compound("benzyl alcohol")
    _, T, ln_p = measured(compound.inchikey)
    curve, _ = choose(compound.cas)
    assert np.median(np.abs([curve.ln_p(one) for one in T] - ln_p)) < 0.05


def test_measurements_displace_a_correlation_that_they_contradict():
    compound = find_compound("N-methyldiethanolamine")
    _, T, ln_p = measured(compound.inchikey)
    curve = vapor_pressure_of(compound)
    assert "ThermoML" in curve.source
    assert np.median(np.abs(np.log(curve(T)) - ln_p)) < 0.05
    assert curve(520.0) == pytest.approx(101325, rel=0.15)


def test_a_fit_ignores_outliers_and_extrapolates_like_a_liquid():
    true = vapor_pressure_of(find_compound("toluene"))
    T = np.linspace(310, 380, 20)
    fit = fitted(T, np.log(true(T)) + 2 * (np.arange(20) % 7 == 3), np.ones(20), "test")
    for one, tolerance in (345.0, 0.005), (270.0, 0.05), (420.0, 0.05):
        assert fit.function(one) == pytest.approx(true(one), rel=tolerance)


@pytest.mark.parametrize(
    ("name", "doubt"),
    [("succinonitrile", "contradicts its boiling point"), ("triacetin", "only an estimate")],
)
def test_a_curve_that_stays_contradicted_is_doubted_and_warns(name, doubt):
    curve = vapor_pressure_of(find_compound(name))
    assert doubt in curve.doubt
    with pytest.warns(UnifacWarning, match=doubt):
        curve.check(curve.T_max - 1)


def test_own_constants_in_the_wrong_unit_warn():
    def hexane(unit):
        antoine = Antoine(4.003, 1171.5, -48.8, p_unit=unit, T_unit="K")
        return vapor_pressure_of(find_compound("hexane", vapor_pressure=antoine))

    assert hexane("bar").doubt is None
    with pytest.warns(UnifacWarning, match=r"(99\.\d|100) times below the built-in"):
        hexane("kPa")


@pytest.mark.parametrize(
    "name",
    [
        *("3-methyl-2-butanol", "2-hexanol", "1-penten-3-ol", "2-methylbutyraldehyde"),
        *("5-methylfurfural", "dimethyl maleate", "benzyl butyl phthalate", "NEP", "sulcatone"),
    ],
)
def test_a_liquid_is_not_called_a_solid(name):
    assert (constants.melting_point(identify_compound(name).cas) or 0) < 290


@pytest.mark.parametrize(
    ("name", "handbook"),
    [("camphor", 450), ("tert-butanol", 298.8), ("hexachloroethane", 459), ("caffeine", 510)],
)
def test_a_solid_stays_one_even_if_it_melts_near_its_boiling_point(name, handbook):
    assert constants.melting_point(identify_compound(name).cas) == pytest.approx(handbook, abs=4)


def test_fusion_is_measured_or_missing_and_a_conflict_is_named():
    T, H, doubt = pure.fusion(find_compound("naphthalene"))
    assert (T, H, doubt) == (pytest.approx(353.4, abs=1), pytest.approx(19000, rel=0.02), None)
    assert pure.fusion(find_compound("2-octanol")).H is None
    assert "another table" in pure.fusion(find_compound("adipic acid")).doubt


def test_data_for_a_real_vapour():
    water, nameless = find_compound("water"), find_compound({1: 1, 42: 1})
    assert pure.critical_constants(water)[:3] == pytest.approx((647.1, 22.064e6, 0.344), rel=2e-3)
    assert pure.liquid_volume(water, [298.15, 373.15]) == pytest.approx([18.07e-6, 18.8e-6], 2e-3)
    assert pure.critical_constants(nameless) is None
    assert nameless.molar_mass == pytest.approx(60.05, abs=0.01)
    assert pure.carboxyl_groups(nameless) == 1
    assert pure.carboxyl_groups(identify_compound("2-furoic acid")) == 1
