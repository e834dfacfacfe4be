"""Vapour pressures, held against thermo and against normal boiling points."""

import math

import numpy as np
import pytest
from thermo import VaporPressure

from mcm.cli.components import build_compounds
from unifac import Antoine, CompoundError, ExtrapolationWarning, InputError, find_compound
from unifac.compounds.vapor_pressure import vapor_pressure_of
from unifac.support.interpolation import PiecewiseCurve

ETHANOL = Antoine(8.20417, 1642.89, 230.3, p_unit="mmHg", T_unit="C", T_range=(-57, 80))


@pytest.mark.parametrize("name", ["water", "ethanol", "thiophene", "ethyl acetate", "furfural"])
def test_the_fast_curve_equals_thermo_inside_and_outside_its_range(name):
    compound = find_compound(name)
    curve, reference = vapor_pressure_of(compound), VaporPressure(CASRN=compound.cas)
    below_critical = np.random.default_rng(0).uniform(150, 0.98 * curve.T_critical, 300)
    T = np.r_[below_critical, curve.T_min, curve.T_max]
    np.testing.assert_allclose(curve(T), [reference(one) for one in T], rtol=1e-9)


def test_past_the_critical_point_a_curve_follows_wilsons_rule():
    T, critical_T, critical_p, acentric = np.array([380.0, 450.0, 550.0]), 369.89, 4.2512e6, 0.1521
    wilson = critical_p * np.exp(5.373 * (1 + acentric) * (1 - critical_T / T))
    np.testing.assert_allclose(vapor_pressure_of(find_compound("propane"))(T), wilson, rtol=0.05)


def test_a_racemate_boils_like_its_enantiomer_but_a_diastereomer_is_not_borrowed_from():
    racemate = vapor_pressure_of(find_compound("limonene"))
    assert racemate(449.5) == pytest.approx(101325, rel=0.05)
    with pytest.raises(CompoundError, match="no vapour pressure"):
        vapor_pressure_of(find_compound("cis-2,5-dimethyltetrahydrofuran"))


def test_interpolation_gives_way_to_the_function_at_a_jump():
    def jumping(T):
        return 1.0 if T < 333.3 else 2.0

    T = np.array([[300, 333.29], [333.31, 400]])
    np.testing.assert_allclose(PiecewiseCurve(jumping, 200, 600)(T), [[1, 1], [2, 2]])


def test_antoine_constants_in_any_units_boil_ethanol_at_one_atmosphere():
    ln10 = math.log(10)
    A = 8.20417 * ln10 + math.log(133.322387415)
    in_si = Antoine(A, 1642.89 * ln10, 230.3 - 273.15, p_unit="Pa", T_unit="K", base=math.e)
    assert ETHANOL(351.47) == pytest.approx(101325, rel=1e-3)
    assert in_si(351.47) == pytest.approx(ETHANOL(351.47), rel=1e-12)


def test_the_command_line_takes_antoine_constants():
    (found,) = build_compounds(["C=CCO"], antoine=["C=CCO=8.20417,1642.89,230.3,mmhg,C,-57,80"])
    assert found.vapor_pressure == ETHANOL
    with pytest.raises(InputError, match="both units"):
        build_compounds(["ethanol"], antoine=["ethanol=8.2,1642.89,230.3"])
    with pytest.raises(InputError, match="one of the components"):
        build_compounds(["ethanol"], antoine=["water=8.2,1642.89,230.3,mmHg,C"])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"B": -1642.89}, "sign of B"),
        ({"A": math.nan}, "finite"),
        ({"p_unit": "inHg"}, "unknown Antoine unit"),
        ({"T_range": (400, 300)}, "must rise"),
    ],
)
def test_bad_antoine_constants_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        Antoine(**{"A": 8.2, "B": 1642.89, "C": -42.85, "p_unit": "mmHg", "T_unit": "K"} | change)


def test_a_function_for_one_temperature_at_a_time_works_on_arrays():
    compound = find_compound({1: 2}, vapor_pressure=lambda T: math.exp(23 - 4000 / T))
    T = np.array([[300.0, 350.0]])
    np.testing.assert_allclose(vapor_pressure_of(compound)(T), np.exp(23 - 4000 / T))


@pytest.mark.filterwarnings("error")
def test_extrapolating_warns_and_staying_in_range_does_not():
    curve = vapor_pressure_of(find_compound("ethanol", vapor_pressure=ETHANOL))
    curve.check([250, 350])
    with pytest.warns(ExtrapolationWarning, match="ethanol is extrapolated to 400.00 K"):
        curve.check([300, 400])
    with pytest.warns(ExtrapolationWarning, match="water is extrapolated to 200.00 K"):
        vapor_pressure_of(find_compound("water")).check(200)


def test_there_is_no_vapour_pressure_above_the_critical_point():
    with pytest.raises(CompoundError, match=r"above its critical point \(305.3 K\)"):
        vapor_pressure_of(find_compound("ethane")).check(350)


def test_a_missing_or_absurd_vapour_pressure_is_an_error():
    with pytest.raises(CompoundError, match=r"no vapour pressure is known.*Antoine"):
        vapor_pressure_of(find_compound({1: 2, 2: 4}))
    with pytest.raises(CompoundError, match="-1 Pa"):
        vapor_pressure_of(find_compound({1: 2}, vapor_pressure=lambda T: -1.0)).check(300)
