"""Tables of measurements as people save and type them give the points that clean ones give."""

import gzip
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import mcm
from mcm.measurements.collection import KINDS
from mcm.measurements.points import usable_points
from unifac import InputError, UnifacWarning, find_compound
from unifac.support.resources import data_path

pytestmark = pytest.mark.filterwarnings("error::unifac.UnifacWarning")

ETHANOL, WATER = "LFQSCWFLJHTTHZ-UHFFFAOYSA-N", "XLYOFNOQVPJJNP-UHFFFAOYSA-N"
HEADER = "component1,component2,T_K,p_kPa,x1,y1\n"
CLEAN = HEADER + "ethanol,water,355.85,101.325,0.25,0.55\nethanol,water,351.65,101.325,0.75,0.8\n"
BOTH = "\nethanol,water,{}\nethanol,water,{}\n".format
STATE = ("355.85,101.325,", "351.65,101.325,")


def mass_percent(x):
    return 100 * x * 46.06844 / (x * 46.06844 + (1 - x) * 18.01528)


def with_fractions(names, first, second):
    return f"component1,component2,T_K,p_kPa,{names}" + BOTH(STATE[0] + first, STATE[1] + second)


@pytest.fixture
def read(tmp_path):
    def run(content, name="data.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return mcm.read_measurements(path, **options)

    return run


def assert_clean(measurements):
    frame = measurements.frame
    assert (
        frame[["kind", "component1", "component2"]].values.tolist() == [["vle", ETHANOL, WATER]] * 2
    )
    expected = [[355.85, 101325, 0.25, 0.55], [351.65, 101325, 0.75, 0.8]]
    np.testing.assert_allclose(frame[["T_K", "p_Pa", "x1", "y1"]], expected, rtol=2e-6)


CELSIUS = "Component 1,COMPONENT 2,T / °C,P (mmHg),X1,Y1" + BOTH(
    "82.7,760,0.25,0.55", "78.5,760,0.75,0.8"
)
ROWS = "355.85,0.25,0.55\n351.65,0.75,0.8\n"
SAME = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode()),
    "tabs in UTF-16": CELSIUS.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CELSIUS.encode("cp1252"),
    "mark and old line ends": "\ufeff" + CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaces": CLEAN.replace(",", "   "),
    "separator hint": "sep=|\n" + CLEAN.replace(",", "|"),
    "title and blank rows": 'Run 7, 2" still\n\n# by hand\n' + CLEAN.replace("\n", "\n,,,,,\n"),
    "commented header": "# " + CLEAN,
    "row of units": "solute,solvent,t,p,x,y\n,,°F,[bar],-,mol%"
    + BOTH("180.86,1.01325,0.25,55", "173.3,1.01325,0.75,80"),
    "units in cells": "component1,component2,T,p,x1,y1"
    + BOTH("82.7 °C,1 atm,25%,0.55", "351.65K,1.01325e5 Pa,75 mol%,0.8 ± 0.01"),
    "columns of units": "component1,component2,T,unit,p,p_unit,x1,y1,basis"
    + BOTH(
        "355.85,K,1,atm,0.25,0.55,mole",
        f"78.5,°C,760,mmHg,{mass_percent(0.75)},{mass_percent(0.8)},wt%",
    ),
    "header in two rows": CLEAN.replace(
        HEADER, "solute,solvent,Temperature,Pressure,Mole fraction,\n,,K,kPa,x1,y1\n"
    ),
    "mole per cent": with_fractions("x1 (mol %),100 y1", "25,55", "75,80"),
    "power of ten": with_fractions("10³ x₁,y₁ exp", "250,5.5×10⁻¹", "750,0.8(1)"),
    "mass per cent": with_fractions(
        "w1 / wt%,y1 (mass %)",
        f"{mass_percent(0.25)},{mass_percent(0.55)}",
        f"{mass_percent(0.75)},{mass_percent(0.8)}",
    ),
    "second component": with_fractions("x2,y(H2O)", "0.75,0.45", "0.25,0.2"),
    "other columns": with_fractions(
        "x1,y1,u(T)/K,y1 calc,gamma1,p1sat / kPa,water content (wt%)",
        "0.25,0.55,0.1,0.5,2.1,120,0.2",
        "0.75,0.8,0.1,0.7,1.1,102,0.2",
    ),
    "names joined to the symbol": with_fractions("xEtOH,yH2O", "0.25,0.45", "0.75,0.2"),
    "SMILES in the header": with_fractions("x(CCO),y(O)", "0.25,0.45", "0.75,0.2"),
    "title without numbers": "VLE of ethanol + water at 1 atm\nT/K,x,y\n" + ROWS,
    "numbers win over the order of a title": "Ethanol (1) + water (2) at 1 atm\n"
    "Water + ethanol, run 3\nT/K,x1,y1\n" + ROWS,
    "a remark that names a pair": "p = 1 atm\nsolute,solvent,T/K,x1,y1"
    + BOTH("355.85,0.25,0.55\n# ethanol + water again", "351.65,0.75,0.8"),
    "a purity in the title": "Ethanol of 99.8 mol% purity\n" + CLEAN,
    "identifiers": CLEAN.replace("ethanol,water", "64-17-5,O", 1).replace("ethanol", "EtOH"),
    "one column for the system": CLEAN.replace("component1,component2", "system").replace(
        "ethanol,water", "ethanol + water"
    ),
    "title as in a journal": "Table 2. VLE data for ethanol (1) + water (2) at p = 101.325 kPa\n"
    "T/K,x1,y1\n" + ROWS,
    "names in the header": "p = 1 atm\nT/K,x_ethanol,y_ethanol,x_water\n"
    "355.85,0.25,0.55,0.75\n351.65,0.75,0.8,0.25\n",
    "a second table in other units": CLEAN.rpartition("ethanol")[0]
    + "\nsolvent,solute,T (°C),p (bar),y1,x1\nwater,ethanol,78.5,1.01325,0.8,0.75\n",
    "subtitles": "ethanol (1) + water (2)\np/Pa,x1,y1\nT = 355.85 K\n101325,0.25,0.55\n"
    "t = 78.5 °C\n101325,0.75,0.8\n",
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_points(read, form):
    assert_clean(read(SAME[form]))


GAMMA = "solute,solvent,T_K,gamma_inf\n"
REFUSED = {
    CLEAN.replace("p_kPa", "P"): r"data.csv, row 2, column 'P': '101.325' has no unit",
    CLEAN.replace("p_kPa", "p (at)"): r"row 1, column 'p \(at\)'.*unknown unit 'at'",
    CLEAN.replace("p_kPa", "run"): "no column gives the pressure",
    CELSIUS.replace(" / °C", ""): r"row 2, column 'T': '82.7' has no unit",
    CELSIUS.replace("°C", "K"): "row 2.*is the unit right",
    CLEAN.replace("351.65", "78.5 °C"): "row 3.*another unit",
    CLEAN.replace("0.75", "75"): r"row 3, column 'x1'.*for per cent",
    CLEAN.replace("0.8", "ca. 0.8"): r"row 3, column 'y1': 'ca. 0.8' is not a number",
    CLEAN.replace("351.65", "351,65"): "row 3: more cells",
    CLEAN.replace("ethanol", '"ethanol', 1): "row 2: a quote",
    CLEAN.replace("x1", "x1 (vol%)"): "not a mole or mass fraction",
    CLEAN.replace("x1", "x1 (g/kg)"): "not a mole or mass fraction",
    CLEAN.replace("x1", "x1 (water)"): "'water', which is not component 1",
    CLEAN.replace("x1", "x(methanol)"): "'methanol', which is not a component",
    CLEAN.replace("x1", "w1"): "column 'y1'.*say which",
    CLEAN.replace("y1", "x2"): "row 2, column 'x2'.*does not agree",
    CLEAN.replace("y1", "x3"): "only binary mixtures",
    "All compositions are mass fractions\n" + CLEAN: "speaks of mass fractions",
    "Compositions in mol%\n" + CLEAN: "row 3, column 'x1'.*speaks of per cent",
    CLEAN.replace("p_kPa", "p1 / kPa"): "is for one component",
    "ethanol (1) + water (2) at 1 atm\nT/K,x1,T/K,x1\n355.2,0.3,355.1,0.31\n": "side by side",
    "acetone (1) + water (2) and ethanol (1) + water (2) at 1 atm\nT/K,x1,y1\n" + ROWS: (
        "row 2: no column names component 1"
    ),
    "T/K,p/kPa,x1\n355,100,0.2\n": "no column names component 1",
    "ethanol (1) + water (2) at 50 kPa and 100 kPa\nT/K,x1,y1\n" + ROWS: "gives the pressure",
    "ethanol (1) + water (2) at 1 atm\nT/K,x1,y1\n" + ROWS + "the ketone at 2 bar\n" + ROWS: (
        "row 5: it is unclear whether the title"
    ),
    GAMMA + "ethanol,water,298.15,-0.2\n": "if these are logarithms",
    GAMMA.replace("gamma_inf", "log gamma") + "ethanol,water,298.15,0.6\n": "ln or log10",
    "solute;solvent;T_K;gamma_inf\nthiophene;water;298;1,272\n": "may mean 1.272 or 1272",
    GAMMA + "ethanol,water,298.15,\n": r"no usable point: row 2 \(no gamma\)",
    "solute,solvent,T_K,x1,gamma\nethanol,water,298,0.2,2\n": "gamma at a finite composition",
    GAMMA: "no rows of numbers",
    "a,b\n1,2\n": "no table of measurements",
    "": "is empty",
}


@pytest.mark.parametrize(("content", "message"), REFUSED.items(), ids=list(REFUSED.values()))
def test_what_is_ambiguous_is_refused_with_its_place_and_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(("decimal", "gamma"), [("point", 1272), ("comma", 1.272)])
def test_the_user_can_name_the_decimal_mark(read, decimal, gamma):
    content = "solute;solvent;T_K;gamma_inf\nthiophene;water;298;1,272\n"
    assert read(content, decimal=decimal).frame.gamma_inf.tolist() == [gamma]


def test_a_temperature_with_no_unit_is_kelvin_but_never_in_silence(read):
    with pytest.warns(UnifacWarning, match="read as kelvin"):
        assert_clean(read(CLEAN.replace("T_K", "T")))


def test_a_lost_cell_never_shifts_the_others_in_silence(read):
    with pytest.warns(UnifacWarning, match="row 3: fewer cells.*'y1' is read as empty"):
        read(CLEAN.replace("351.65,101.325,", "351.65,").replace(",", " "))
    assert_clean(read(CLEAN.replace("y1", "y1,remark")))


def test_pascals_under_the_name_of_kilopascals_are_suspected(read):
    with pytest.warns(UnifacWarning, match="'p_kPa'.*is the unit right"):
        read(CLEAN.replace("101.325", "101325"))


def test_each_row_is_a_point_or_is_listed_as_skipped(read):
    extra = [",water,350,100,0.5,", "ethanol,water,350,n/a,0.5,", "#ethanol,water,350,100,0.5,"]
    extra += ["Mean,water,353,101,0.5,0.6", "all dried over sieves"]
    with pytest.warns(UnifacWarning, match=r"row 6 \(no pressure\)"):
        found = read("1,2,3\n" + CLEAN + "\n".join(extra))
    assert_clean(found)
    assert found.skipped.row.tolist() == [1, 5, 6, 7, 8, 9]


def test_an_unknown_compound_keeps_its_points_and_is_reported(read):
    with pytest.warns(UnifacWarning, match=r"(?s)1 of 2 points.*row 2: .*'ethanol'"):
        found = read(CLEAN.replace("ethanol", "ethanoll", 1))
    assert len(found) == 2 and list(found.unusable) == ["ethanoll"]


def test_identifiers_that_disagree_are_reported(read):
    with pytest.warns(UnifacWarning, match="'methanol' is methanol.*says ethanol"):
        found = read("solute,solute CAS,solvent,T_K,IDAC\nmethanol,64-17-5,water,298.15,3.8\n")
    assert found.frame.component1.tolist() == [ETHANOL]


def test_gamma_is_read_from_its_logarithms_and_in_both_directions(read):
    frame = read("component1,component2,t/°C,ln γ1∞,log10 γ2∞\nethanol,water,25,1.5,0.5\n").frame
    assert frame.component1.tolist() == [ETHANOL, WATER]
    np.testing.assert_allclose(frame.gamma_inf, [np.exp(1.5), 10**0.5])


def test_brouwers_columns_are_ln_gamma_and_celsius(read):
    frame = read("Solute_SMILES,Solvent_SMILES,log-gamma,T\nOCC,O,1.25,25\n").frame
    assert frame.component1.tolist() == [ETHANOL]
    np.testing.assert_allclose(frame[["T_K", "gamma_inf"]], [[298.15, np.exp(1.25)]])


@pytest.mark.parametrize(
    ("names", "values"),
    [
        ("x1',x1''", "0.01,0.7"),
        ("x1 II,x1 I", "0.7,0.01"),
        ("x1_a,x1_b", "0.01,0.7"),
        ("x1 (org),x2 (aq)", "0.01,0.3"),
    ],
)
def test_two_liquids_are_a_tie_line(read, names, values):
    frame = read(f"component1,component2,T_K,{names}\naniline,water,298.15,{values}\n").frame
    assert frame.kind.tolist() == ["lle"]
    np.testing.assert_allclose(frame[["x1", "x1_other"]], [[0.01, 0.7]])


def test_one_table_may_mix_kinds(read):
    content = "kind,solute,solvent,T_K,p_bar,x1,gamma_inf\nVLE,ethanol,water,355,1,0.2,\n"
    content += "LLE,aniline,water,298,1,0.01,\n,ethanol,water,298,,,3.8\nSLE,phenol,water,280,1,.9,"
    with pytest.warns(UnifacWarning, match="'SLE'"):
        assert read(content).frame.kind.tolist() == ["vle", "lle", "gamma_inf"]


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the still"])
    sheet = book.create_sheet("Run 1")
    sheet.append(["component 1", "component 2", "T (K)", "p (atm)", "x1 (mol%)", "y1"])
    sheet.append(["ethanol", "water", 355.85, 1, 0.25, "0,55"])
    sheet.append([None, None, 351.65, None, 75, 0.8])
    sheet["E2"].number_format = "0%"
    for column in "ABD":
        sheet.merge_cells(f"{column}2:{column}3")
    book.copy_worksheet(sheet).sheet_state = "hidden"
    book.save(path := tmp_path / "lab.xlsx")
    with pytest.warns(UnifacWarning, match="hidden"):
        assert_clean(mcm.read_measurements(path))
    assert_clean(mcm.read_measurements(path, sheet="run 1 copy"))
    with pytest.raises(InputError, match="no sheet 'Run 2'"):
        mcm.read_measurements(path, sheet="Run 2")


def test_a_frame_takes_whatever_a_mixture_takes_and_reads_back():
    own = find_compound("oil 7", groups={1: 2, 2: 9}, vapor_pressure=np.exp)
    solutes = ["ethanol", {1: 2, 2: 4}, own, "{1:2, 2:4}"]
    frame = pd.DataFrame({"solute": solutes, "solvent": "water", "T_K": 300, "gamma_inf": 5.0})
    found = mcm.read_measurements(frame)
    assert found.frame.component1.tolist() == [ETHANOL, "{1:2,2:4}", "oil 7", "{1:2,2:4}"]
    assert found.compounds["oil 7"] is own
    again = mcm.read_measurements(found.to_frame(), components={"oil 7": own})
    pd.testing.assert_frame_equal(again.frame, found.frame)
    with pytest.raises(InputError, match="DataFrame, row 11, column 'T_K'"):
        mcm.read_measurements(frame.assign(T_K=[300, -5, 300, 300]).set_axis(range(10, 14)))


def test_own_groups_win_under_any_name_of_the_compound(read, tmp_path):
    listed = tmp_path / "own.csv"
    listed.write_text("Name;SMILES;Groups\nspirit;CCO;1:1 3:1 14:1\nSample A;O;\n")
    found = read(CLEAN.replace("water", "sample a"), components=listed)
    assert_clean(found)
    joined = mcm.Measurements.concat([mcm.bundled_measurements(), found])
    assert joined.compounds[ETHANOL].groups == {1: 1, 3: 1, 14: 1}
    listed.write_text("name,groups\nspirit,999:1\n")
    with pytest.raises(InputError, match=r"own.csv, row 2: .*no subgroup 999"):
        read(CLEAN, components=listed)


def test_letter_case_tells_benzene_from_cyclohexane(read):
    content = "component1,component2,T_K,p_kPa,x(c1ccccc1)\nC1CCCCC1,c1ccccc1,350,100,0.2\n"
    point = read(content, components={"C1CCCCC1": "cyclohexane"}).to_frame().iloc[0]
    assert (point.name1, point.name2, point.x1) == ("cyclohexane", "benzene", 0.8)


def test_a_file_given_twice_counts_once(tmp_path):
    (path := tmp_path / "data.csv").write_text(CLEAN)
    with pytest.warns(UnifacWarning, match="only once"):
        assert_clean(mcm.read_measurements([path, path]))


@given(
    st.lists(st.tuples(st.floats(250, 500), st.floats(1, 2e6), st.floats(0, 1)), min_size=1),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", ".")]),
)
def test_numbers_survive_any_separator_bit_for_bit(tmp_path_factory, points, style):
    frame = pd.DataFrame(points, columns=["T_K", "p_Pa", "x1"])
    path = tmp_path_factory.mktemp("points") / "data.csv"
    frame.assign(solute="1,4-dioxane", solvent="O").to_csv(path, sep=style[0], decimal=style[1])
    found = mcm.read_measurements(path, decimal=style[1]).frame
    pd.testing.assert_frame_equal(found[list(frame)], frame, check_exact=True)


@pytest.mark.parametrize("kind", KINDS)
def test_the_bundled_files_read_as_they_are_bundled(kind):
    name = "vle_points" if kind == "vle" else kind
    with pytest.warns(UnifacWarning, match="cannot be used"):
        found = mcm.read_measurements(data_path("measurements", f"{name}.csv.gz"))
    bundled = mcm.bundled_measurements()
    pd.testing.assert_frame_equal(found.frame, bundled.where(bundled.frame.kind == kind).frame)


def test_the_brouwer_set_gives_the_systems_of_the_benchmark(shared):
    folder = shared / "data" / "outside"
    with warnings.catch_warnings(action="ignore"):
        found = mcm.read_measurements(
            [
                data_path("measurements", "gamma_inf.csv.gz"),
                folder / "gamma_inf_brouwer2021.csv.gz",
            ],
            components=folder / "components.csv",
        )
    assert usable_points(found).frame.groupby("gap").system.nunique().tolist() == [4905, 525]


def test_the_command_line_names_the_cell(cli, tmp_path):
    (path := tmp_path / "data.csv").write_text(CLEAN.replace("p_kPa", "p"))
    result = cli("evaluate", path, "--table", "public")
    assert result.status == 2 and "row 2, column 'p'" in result.err
