"""One reading of numbers and units serves every command, on any terminal."""

import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, strategies as st

from mcm.cli.options import composition
from unifac import CompoundError, InputError
from unifac.support.numerals import parse_fractions, parse_number
from unifac.support.units import (
    Units,
    parse_pressure,
    parse_quantity,
    parse_temperature,
    parse_units,
)

ETHANOL_WATER = [
    SimpleNamespace(name="ethanol", molar_mass=46.069),
    SimpleNamespace(name="water", molar_mass=18.015),
]


@pytest.mark.parametrize(
    ("text", "pascals"),
    {
        "1,013bar": 101300,
        "1,01325 bar": 101325,
        "101,325kPa": 101325,
        "0,500bar": 50000,
        "1,013.25mbar": 101325,
        "1.013,25 hPa": 101325,
        "1,000,000Pa": 1e6,
        "2barg": 301325,
        "2 bar(g)": 301325,
        "0psig": 101325,
        "-0,5barg": 51325,
        "50 kPa gauge": 151325,
        "760mmHg": 101325.014,
        "1bara": 1e5,
    }.items(),
)
def test_pressures(text, pascals):
    assert parse_pressure(text) == pytest.approx(pascals)


@pytest.mark.parametrize(
    ("text", "cause"),
    {
        "101,325Pa": "write 101.325 or 101325",
        "1,013mbar": "ambiguous",
        "1,2,3bar": "not a pressure",
        "-2barg": "not above zero",
        "1,5": "needs a unit",
        "2g": "unknown unit",
        "1e308MPa": "not finite",
    }.items(),
)
def test_doubtful_pressures_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_pressure(text)


@pytest.mark.parametrize(
    ("text", "kelvin"),
    {"25,5C": 298.65, "298,150": 298.15, "−10 °C": 263.15, "77F": 298.15}.items(),
)
def test_temperatures(text, kelvin):
    assert parse_temperature(text) == pytest.approx(kelvin)


def test_other_quantities():
    units = {"kJ/mol": 1e3, "uPa.s": 1e-6, "cm3/mol": 1e-6}
    found = [parse_quantity(text, "value", units) for text in ("27,1 KJ/mol", "3µPa·s", "2cm³/mol")]
    assert found == pytest.approx([27100, 3e-6, 2e-6])
    with pytest.raises(InputError, match="a number and a unit"):
        parse_quantity("27", "value", units)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_is_read_back_with_either_decimal_mark(value):
    assert parse_number(repr(value)) == value
    assert parse_number(repr(value).replace(".", ","), largest=0) == value


@pytest.mark.parametrize("text", ["nan", "inf", "1e999", "", "1_0", "1/0", "0x10", "1.2.3"])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(InputError):
        parse_number(text)


@pytest.mark.parametrize(
    "typed",
    [
        *("30% 70%", "30 % 70 %", "0,3 0,7", "0,300", "30%", "3/10", "0.3,0.7", "0.3, 0.7"),
        *("0,3; 0,7", "0,3, 0,7", "30%,70%", "0,3 0.7", "30,0% 0.7"),
    ],
)
def test_fractions(typed):
    assert parse_fractions(typed.split(), 2, "--x") == pytest.approx([0.3, 0.7])


@pytest.mark.parametrize("third", ["0.333", "0,33", "33%", "33.3%", "0.3333", "1/3"])
def test_rounded_fractions_are_scaled(third):
    assert parse_fractions([third] * 3, 3, "--x") == pytest.approx([1 / 3] * 3, abs=1e-15)


@pytest.mark.parametrize(
    ("typed", "count", "cause"),
    [
        ("0.3 0.3 0.3", 3, "sum to 1, not 0.9"),
        ("0.5 0.49", 2, "sum to 1"),
        ("0.330 0.330 0.330", 3, "sum to 1"),
        ("30 70", 2, "30% 70%"),
        ("0,1", 2, "ambiguous"),
        ("0.8 0.4", 3, "sum to 1"),
        ("-0.1 1.1", 2, "negative"),
        ("0.5", 3, "each of the 3"),
    ],
)
def test_wrong_fractions_are_refused(typed, count, cause):
    with pytest.raises(InputError, match=cause):
        parse_fractions(typed.split(), count, "--x")


def test_mass_fractions_go_in_and_come_out():
    x = composition(None, ["95.6%"], ETHANOL_WATER)
    assert x[0] == pytest.approx(0.8947, abs=1e-4)
    np.testing.assert_allclose(Units(mass=True).fractions(x, ETHANOL_WATER), [0.956, 0.044])
    with pytest.raises(InputError, match="not both"):
        composition(["0.5"], ["0.5"], ETHANOL_WATER)
    with pytest.raises(CompoundError, match="molar mass of oil"):
        composition(None, ["1"], [SimpleNamespace(name="oil", molar_mass=None)])


def test_units_to_show():
    units = parse_units("mass, °C,BAR")
    assert (units.T_text(351.3), units.p_text(101325)) == ("78.15 °C", "1.01325 bar")
    assert parse_units("F").temperature(373.15) == pytest.approx(212)
    assert parse_units("") == Units("K", "kPa", False)
    for text, cause in ("C,K", "two for one"), ("barg", "unknown unit"):
        with pytest.raises(InputError, match=cause):
            parse_units(text)


def test_a_level_may_be_a_percentage(cli):
    assert cli("gamma", "ethanol", "water", "--level", "80%", "--json").json()["level"] == 0.8
    wrong = cli("gamma", "ethanol", "water", "--level", "high")
    assert (wrong.status, "'high' is not a number" in wrong.err) == (2, True)


def test_the_environment_changes_the_default_table(cli, monkeypatch):
    monkeypatch.setenv("MCM_TABLE", "public")
    assert cli("gamma", "ethanol", "water", "--json").json()["table"] == "public"
    assert cli("gamma", "ethanol", "water", "--table", "zero", "--json").json()["table"] == "zero"


@pytest.mark.parametrize(
    "settings",
    [
        {"PYTHONIOENCODING": "cp1252"},
        {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"},
    ],
)
def test_a_terminal_that_is_not_utf8(settings, tmp_path):
    (tmp_path / "list.csv").write_text("name,smiles\nγ-solvent 甲,CCO\n", encoding="utf-8")
    arguments = "screen", "hexane", "--solvents", tmp_path / "list.csv", "--table", "public"
    run = subprocess.run(
        [sys.executable, "-m", "mcm", *arguments], env=os.environ | settings, capture_output=True
    )
    assert (run.returncode, rb"gamma-solvent \u7532" in run.stdout) == (0, True), run.stderr
