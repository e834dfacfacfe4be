"""Small files as people keep them: what they lack is supplied, and nothing is misread."""

import numpy as np
import pandas as pd
import pytest

import mcm
from mcm.cli.data_options import Reading
from unifac import InputError, UnifacWarning, find_compound

pytestmark = pytest.mark.filterwarnings("error::unifac.UnifacWarning")

ROWS = "0.3,0.66,78.0\n0.5,0.78,73.1\n"
TITLE = "methanol + water at 1 atm\n"
REVERSED = "Water + methanol at 1 atm"
SYSTEM = {"system": ["methanol", "water"]}
BARE = SYSTEM | {"p": "1atm"}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (path := tmp_path / "data.csv").write_text(content, encoding="utf-8")
        return path

    return save


def points_of(found, name):
    """T in °C, p, and the x and y of the compound with this name."""
    frame = found.to_frame()
    assert set(frame.kind) == {"vle"} and name in {*frame.name1, *frame.name2}
    x, y = (frame[column].where(frame.name1 == name, 1 - frame[column]) for column in ("x1", "y1"))
    return np.transpose([frame.T_K - 273.15, frame.p_Pa, x, y])


def assert_methanol(found):
    expected = [[78, 101325, 0.3, 0.66], [73.1, 101325, 0.5, 0.78]]
    np.testing.assert_allclose(points_of(found, "methanol"), expected)


READ = {
    "all supplied": ("x1,y1,T\n" + ROWS, BARE | {"columns": {"T": "T / C"}}),
    "only the unit": ("x1,y1,T\n" + ROWS, BARE | {"columns": {"t": "degC"}, "p": 101325}),
    "no header": (ROWS, BARE | {"columns": {1: "x1", 2: "y1", "3": "T_C"}}),
    "no header, but a title": (TITLE + ROWS, {"columns": {1: "x", 2: "y", 3: "T (°C)"}}),
    "a foreign header": (
        TITLE + "Flüssig,Dampf,Siedepunkt [°C]\n" + ROWS,
        {"columns": {"flüssig": "x1", "Dampf": "y1", "Siedepunkt": "T"}},
    ),
    "tables side by side": (
        TITLE + "x,y,T/C,x,y,T/C\n" + ROWS.replace("\n", ",0.1,0.2,90\n"),
        {"columns": dict.fromkeys((4, 5, 6), "ignore")},
    ),
    "per cent by flag": (
        TITLE + "x,y,T/C\n30,66,78\n50,78,73.1\n",
        {"columns": {"x": "mol%", "y": "%"}},
    ),
    "a title that names no compounds": ("Run 3 + repeats\nx,y,T/C\n" + ROWS, BARE),
    "phases as prefixes": (TITLE + "liq_methanol,vap_methanol,temperature (C)\n" + ROWS, {}),
    "phases alone": (TITLE + "Liquid,Vapor,Tbub [C]\n" + ROWS, {}),
    "words in the header": (TITLE + "x_data,y_data,T bubble (C)\n" + ROWS, {}),
    "sentences in the header": (
        "Liquid mole fraction METHANOL,Vapor mole fraction METHANOL,Boiling point (C)\n" + ROWS,
        {"system": ["water", "methanol"], "p": "1atm"},
    ),
    "other words about the liquid": (
        TITLE + "x,y,T/C,liquid density,vapor flow\n" + ROWS.replace("\n", ",0.9,0.4\n"),
        {},
    ),
    "spaces, as NumPy writes": (
        "# methanol (1) + water (2) at 1 atm\n# x1 [mol/mol]  y1  T (C)\n" + ROWS.replace(",", " "),
        {},
    ),
    "spaces and slashes": (TITLE + "x1  y1  T / C\n" + ROWS.replace(",", "  "), {}),
    "a pandas index": (TITLE + ",x,y,T/C\n0,0.3,0.66,78\n1,0.5,0.78,73.1\n", {}),
    "a note in the title": (
        f"{REVERSED} (x and y are mole fractions of methanol)\nx,y,T (C)\n" + ROWS,
        {},
    ),
    "a note on x1": (f"{REVERSED}\nx1 = MeOH\nx1,y1,T (C)\n" + ROWS, {}),
    "a note that agrees": (TITLE + "x: mole fraction of methanol in water\nx,y,T/C\n" + ROWS, {}),
    "a note beside numbers": (
        "water (1) + methanol (2), 1 atm; methanol mole fractions\nx,y,T/C\n" + ROWS,
        {},
    ),
    "a note as a comment below": (f"{REVERSED}\nx,y,T/C\n{ROWS}# x and y refer to methanol\n", {}),
    "a note against --system": (
        "Mole fraction of methanol\nx,y,T/C\n" + ROWS,
        BARE | {"system": ["water", "methanol"]},
    ),
    "a note on purity": (TITLE + "water content of the feed below 0.1 %\nx,y,T/C\n" + ROWS, {}),
    "a note on the basis": (f"{REVERSED} (methanol basis)\nx,y,T/C\n" + ROWS, {}),
    "a legend": (f"{REVERSED}\n1 = methanol, 2 = water\nx1,y1,T/C\n" + ROWS, {}),
    "half a legend": (f"{REVERSED}; component 2 is water\nx1,y1,T/C\n" + ROWS, {}),
    "numbers in reverse": ("water (2) + methanol (1) at 1 atm\nx1,y1,T/C\n" + ROWS, {}),
    "a note in the header": (f"{REVERSED}\nx,y,T/C,x is that of methanol\n" + ROWS, {}),
    "a vague note, settled": ("x of the more volatile\nx,y,T/C\n" + ROWS, BARE),
    "a note amid spaces": (
        f"{REVERSED}\nx y T/C\n{ROWS.replace(',', ' ')}# x and y refer to methanol\n",
        {},
    ),
    "a name above, beside T": (f"{REVERSED}\nmethanol,,T/C\nx,y,\n" + ROWS, {}),
    "a unit before its value": ("methanol + water\nPressure (atm),1\nx,y_eq,T/C\n" + ROWS, {}),
    "a spaced header over commas": (TITLE + "# x y T (C)\n" + ROWS, {}),
    "names above": (f"{REVERSED}\nmethanol,methanol,\nx,y,T (C)\n" + ROWS, {}),
    "one name above": (f"{REVERSED}\nMethanol,,\nx,y,T (C)\n" + ROWS, {}),
    "a name on x only": (f"{REVERSED}\nx_methanol,y,T (C)\n" + ROWS, {}),
    "a number and a name": (f"{REVERSED}\nx1 (methanol),y1,T (C)\n" + ROWS, {}),
    "a note with a synonym": (f"{REVERSED}\nFractions of methyl alcohol\nx,y,T/C\n" + ROWS, {}),
    "words on both compounds": (
        f"{TITLE}Methanol by Merck; water from the tap\nx,y,T/C\n{ROWS}",
        {},
    ),
    "words on the second, settled": ("Water from the tap\nx,y,T/C\n" + ROWS, BARE),
    "one pressure twice": ("methanol + water at 1.01325e5 Pa (760 mmHg)\nx,y,T/C\n" + ROWS, {}),
    "names below": (f"{REVERSED}\nx,y,T/C\nmethanol,methanol,\n" + ROWS, {}),
    "names above columns that repeat": (
        "methanol,methanol,,water\nx,y,T/C,x\n0.3,0.66,78,0.7\n0.5,0.78,73.1,0.5\n",
        {"p": "1atm"},
    ),
    "names with a hyphen": ("Methanol-Water VLE data at 1 atm\nx,y,T/C\n" + ROWS, {}),
    "names with a slash": ("System:,methanol/water\nPressure:,1,atm\nx,y,T/C\n" + ROWS, {}),
    "names with and": ("VLE of methanol and water, 1 atm\nx,y,T/C\n" + ROWS, {}),
    "words after the names": ("Methanol + water system P=1atm\nx,y,T/C\n" + ROWS, {}),
    "letters for numbers": ("water (B) + methanol (A) at 1 atm\nxA,yA,T/C\n" + ROWS, {}),
    "a legend alone": ("B = water\nA = methanol\nP = 1 atm\nxA,yA,T/C\n" + ROWS, {}),
    "a system in each row": (
        "x,y,T/C,system\n" + ROWS.replace("\n", ",methanol-water\n"),
        {"p": "1atm"},
    ),
    "joined words": (TITLE + "LiquidMoleFraction,VaporMoleFraction,TemperatureC\n" + ROWS, {}),
    "the symbol last": (f"{REVERSED}\nmethanol_x,methanol_y,b.p. (C)\n" + ROWS, {}),
    "joined suffixes": (TITLE + "xL,yeq,Total temp C\n" + ROWS, {}),
    "aligned names with spaces": (
        TITLE + "Liquid x1   Vapor y1   Temp (C)\n" + ROWS.replace(",", "   "),
        {},
    ),
    "a constant in a name": ("x,y,T (C) at 1 atm\n" + ROWS, SYSTEM),
    "a constant beside the header": ("x,y,T/C,,P = 1 atm\n" + ROWS, SYSTEM),
    "a gauge pressure": ("x,y,T/C,p (barg)\n" + ROWS.replace("\n", ",0\n"), SYSTEM),
    "a number on x only": ("water (1) + methanol (2) at 1 atm\nx2,y,T (C)\n" + ROWS, {}),
}


@pytest.mark.parametrize("form", READ)
def test_every_form_gives_the_same_points(saved, form):
    content, options = READ[form]
    assert_methanol(mcm.read_measurements(saved(content), **options))


WARNED = {
    "no numbers in 'x and y": (f"{REVERSED}\nx,y,T/C\n{ROWS}x and y: fractions of methanol\n", {}),
    "a summary of other rows": (
        "Usage,X,X,Y,TEMPERATURE\n,METHANOL,WATER,METHANOL,C\nSTD-DEV,0.1%,0,1%,0.1\n"
        "DATA,0.3,0.7,0.66,78\nDATA,0.5,0.5,0.78,73.1\n",
        {"p": "1atm"},
    ),
    "names Water . Methanol; --system": ("Water-Methanol at 1 atm\nx,y,T/C\n" + ROWS, SYSTEM),
    "that holds, not --p": (TITLE + "x,y,T/C\n" + ROWS, {"p": "2bar"}),
    "that holds, not --system": (TITLE + "x,y,T/C\n" + ROWS, {"system": ["ethanol", "water"]}),
    "--system gives their order": (f"{REVERSED}\nx,y,T/C\n" + ROWS, SYSTEM),
}


@pytest.mark.parametrize("message", WARNED)
def test_what_is_passed_over_or_overruled_is_told(saved, message):
    content, options = WARNED[message]
    with pytest.warns(UnifacWarning, match=message):
        assert_methanol(mcm.read_measurements(saved(content), **options))


REFUSED = {
    r"(?s)lacks 3 things.*--system.*--column T=C.*--p 1atm.*'x1', 'y1', 'T'": (
        "x1,y1,T\n" + ROWS,
        {},
    ),
    r"(?s)lacks 2 things.*--T 25C.*--column P=kPa": ("x1,P\n0.3,10.4\n", SYSTEM),
    r"(?s)liquid composition.*--column NAME=x1.*'conc', 'y'": (TITLE + "conc,y,T/C\n" + ROWS, {}),
    r"(?s)its columns are 'a', 'b', 'c'.*--column": (TITLE + "a,b,c\n" + ROWS, {}),
    "nothing stands above its numbers": (ROWS, BARE),
    "no table has a column 'Temp'": (TITLE + "x,y,T/C\n" + ROWS, {"columns": {"Temp": "C"}}),
    "the meaning is not like": (TITLE + "x,y,T\n" + ROWS, {"columns": {"T": "hot"}}),
    "unknown unit 'at'.*=ignore": ("x,T/C,p (at)\n0.3,90,8\n", BARE),
    "run along rows": ("x1,0.3,0.5\ny1,0.66,0.78\nT/C,78,73.1\n", BARE),
    "more words than any row has cells": ("Liquid x1 Vapor y1 T/C\n0.3 0.66 78\n", BARE),
    "no column names component": ("Propylene-glycol at 1 atm\nx,y,T/C\n" + ROWS, {}),
    "two or three compounds": ("x,y,T/C\n" + ROWS, {"system": "methanol"}),
    "not between 90 and 1000 K": ("x,p/bar\n0.3,1\n", SYSTEM | {"T": 25}),
    r"unclear whose fraction.*--column 'x1=x\(methanol\)'": (
        "water (1) + methanol (2) at 1 atm\nfractions of methanol\nx1,y1,T/C\n" + ROWS,
        {},
    ),
    "more volatile.* it is unclear": (f"{REVERSED}\nx of the more volatile\nx,y,T/C\n" + ROWS, {}),
    "the alcohol.* it is unclear": (f"{REVERSED} (fractions of the alcohol)\nx,y,T/C\n" + ROWS, {}),
    "unclear whose": (f"{REVERSED}\nmethanol,water\nx,y,T/C\n" + ROWS, {}),
    "after 'Methanol was .* it is unclear": (
        f"{REVERSED}\nMethanol was followed to get the composition\nx,y,T/C\n" + ROWS,
        {},
    ),
    "'Key component: methanol' it is unclear": (
        f"{REVERSED}\nKey component: methanol\nx,y,T/C\n" + ROWS,
        {},
    ),
    "MeOH/mol.* it is unclear": (f"{REVERSED}\nx,y,T/C\nmol MeOH/mol,,\n" + ROWS, {}),
    "a cell methanol' it is unclear": (
        f"{REVERSED}\nx,y,T/C,species\n" + ROWS.replace("\n", ",methanol\n"),
        {},
    ),
    "speaks of mass fractions": (f"{TITLE}x,y,T/C\n{ROWS}# all are mass fractions\n", {}),
    "'light', which is not a component": (TITLE + "x_light,x_heavy,T/C\n0.3,0.7,78\n", {}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_one_message_names_what_is_missing_and_its_flag(saved, message):
    content, options = REFUSED[message]
    with pytest.raises(InputError, match=message):
        mcm.read_measurements(saved(content), **options)


@pytest.mark.parametrize(
    ("title", "names"),
    [
        ("2,2,4-trimethylpentane (1) + toluene (2) at 101.3 kPa", "2,2,4-trimethylpentane toluene"),
        ("Table 3, 1,4-dioxane + 1,2-dichloroethane, 101.3 kPa", "1,4-dioxane 1,2-dichloroethane"),
        ("toluene + N,N-dimethylformamide at 101,3 kPa", "toluene N,N-dimethylformamide"),
    ],
)
def test_commas_in_a_title_do_not_make_it_a_row_of_numbers(saved, title, names):
    rows = "377.5,0.3,0.41\n373.9,0.7,0.74\n"
    again = f"T/K,x1,y1\n{rows}{title}\n{rows}"
    frame = mcm.read_measurements(saved(f"{title}\n{again}")).frame
    assert [frame.component1[0], frame.component2[3]] == [
        find_compound(name).inchikey for name in names.split()
    ]
    np.testing.assert_allclose(frame[["p_Pa", "x1"]], [[101300, 0.3], [101300, 0.7]] * 2)


def test_a_subtitle_starts_another_system(saved):
    content = f"water (2) + methanol (1) at 1 atm\nx1,y1,T/C\n{ROWS}ethanol/water at 2 bar\n{ROWS}"
    frame = mcm.read_measurements(saved(content)).to_frame()
    assert frame.name1.tolist() == ["methanol"] * 2 + ["ethanol"] * 2
    assert frame.p_Pa.tolist() == [101325] * 2 + [2e5] * 2


def test_a_w_that_may_stand_for_water_warns(saved):
    with pytest.warns(UnifacWarning, match="mass fraction; if w stands for water"):
        mcm.read_measurements(saved(TITLE + "xw,T/C\n0.7,78\n"))


HEADER = "component1,component2,T / C,p / kPa,x1,y1\n"
GOOD = "methanol,water,78.0,101.325,0.3,0.66\nmethanol,water,73.1,101.325,0.5,0.78\n"


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("zinc,lead,950,101.3,0.5,", "'950' is not between 90 and 1000 K"),
        ("methanol,water,70,101.3,about 0.7,", "'about 0.7' is not a number"),
        ("methanol,water,70,5,101.3,0.7,0.8", "more cells"),
    ],
)
def test_a_bad_row_is_skipped_only_on_request_and_is_listed(saved, row, fault):
    path = saved(f"{HEADER}{GOOD}{row}\n")
    with pytest.raises(InputError, match=f"(?s)row 4.*{fault}.*--skip-bad-rows"):
        mcm.read_measurements(path)
    with pytest.warns(UnifacWarning, match=f"row 4: {fault}"):
        found = mcm.read_measurements(path, skip_bad_rows=True)
    assert_methanol(found)
    assert found.skipped.row.tolist() == [4]


def test_a_wrong_column_is_not_mistaken_for_bad_rows(saved):
    path = saved(TITLE + "x1,T/C\n0.5,99\n30,78\n50,73.1\n")
    with pytest.raises(InputError, match="for per cent") as refusal:
        mcm.read_measurements(path, skip_bad_rows=True)
    assert "--skip-bad-rows" not in str(refusal.value)


def test_a_diagram_supplies_its_compounds_and_condition_but_yields_to_the_file(saved):
    compounds = [find_compound("methanol"), find_compound("water")]
    with pytest.warns(UnifacWarning) as told:
        assert_methanol(Reading().read([saved("x1,y1,T\n" + ROWS)], compounds, p="1atm"))
    assert "taken as methanol" in str(told[0].message) and "as °C" in str(told[1].message)
    assert_methanol(Reading().read([saved(TITLE + "x,y,T/C\n" + ROWS)], compounds[::-1], p="2bar"))


def test_what_was_supplied_is_recorded_with_the_file(saved):
    found = mcm.read_measurements(saved("x,y,T\n" + ROWS), columns={"T": "C"}, **BARE)
    assert found.inputs[0]["supplied"] == SYSTEM | {"p": 101325, "columns": {"T": "C"}}


def test_the_command_line_takes_the_options_before_or_after_a_file(cli, saved):
    path = saved("x1,y1,T\n" + ROWS)
    flags = ["--p", "1atm", "--column", "T=C", "--table", "public", "--json"]
    assert cli("evaluate", "--system", "methanol", "water", path, *flags).json()["summary"]
    result = cli("evaluate", path, "--column", "T")
    assert result.status == 2 and "NAME=MEANING" in result.err


def test_a_frame_takes_the_same_options():
    frame = pd.DataFrame({"a": [0.3, 0.5], "b": [0.66, 0.78], "c": [78, 73.1]})
    assert_methanol(mcm.read_measurements(frame, columns={"a": "x", "b": "y", 3: "T/C"}, **BARE))
