"""Tables of interactions that users edited or wrote, and the limits of every tabular file."""

import gzip
import io
import warnings
import zipfile
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, strategies as st

from unifac import InputError, Mixture, UnifacWarning, export_table, load_table
from unifac.support.units import parse_pressure, parse_temperature
from unifac.tabular import limits, read_columns, read_sheets, text, workbook
from unifac.tabular.cells import Percentage

pytestmark = pytest.mark.filterwarnings("error::unifac.UnifacWarning")

LONG = "m,n,a_K\n1,5,986.5\n5,1,156.4\n1,7,1318\n7,1,300\n5,7,353.5\n7,5,-229.1\n"
MATRIX = "m\\n,1,5,7\n1,0,986.5,1318\n5,156.4,0,353.5\n7,300,-229.1,0\n"
TRANSPOSED = "m\\n,1,5,7\n1,0,156.4,300\n5,986.5,0,-229.1\n7,1318,353.5,0\n"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def as_workbook(content):
    stream = io.BytesIO()
    pd.read_csv(io.StringIO(content)).to_excel(stream, index=False, startrow=2, startcol=1)
    return stream.getvalue()


FORMS = {
    "long": LONG,
    "matrix": MATRIX,
    "workbook": as_workbook(MATRIX),
    "as saved in German": ("Werte\n\n" + LONG.replace(",", ";").replace(".", ",")).encode("utf-16"),
    "no header": LONG.partition("\n")[2].replace(",", "\t"),
    "both directions in a row": "I,J,Aij (K),Aji (K)\nCH2,OH,986.5,156.4\nch2,H2O,1318,300\n"
    "5,7,353.5,−229.1\n",
    "names and no corner": "CH2,OH,7 H2O\nCH2,-,986.5,1318\nOH,156.4,-,353.5\nH2O,300,-229.1,-\n",
    "transposed, and saying so": TRANSPOSED.replace("m\\n", "n\\m"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_gamma_of_ethanol_in_water(saved, form):
    table = load_table(saved(FORMS[form]))
    assert table.source_counts() == {"missing": 1222, "published": 3}
    gamma = np.exp(Mixture([{1: 1, 2: 1, 14: 1}, {16: 1}], table=table).ln_gamma(298.15, [0, 1]))
    assert gamma[0] == pytest.approx(7.62385, rel=1e-5)


@pytest.mark.parametrize("form", ["csv", "matrix"])
@pytest.mark.parametrize("name", ["public", "unifac2"])
def test_an_export_reads_back_bit_for_bit(saved, name, form):
    table = load_table(saved(export_table(name, form)))
    np.testing.assert_array_equal(table.full_a, load_table(name).full_a)


REFUSED = {
    TRANSPOSED: "looks transposed",
    LONG.replace("m,n", "n,m"): "looks transposed",
    LONG + "1,7,1300\n": r"row 8, column 'a_K': '1300' is a second value",
    LONG + "7,7,5\n": "with itself",
    LONG + "7,99,5\n": "row 8, column 'n'.*no main group 99",
    LONG + "7.5,9,5\n": "row 8, column 'm'",
    LONG + "7,9,1e9\n": "beyond",
    LONG.replace("a_K", "a (cal/mol)"): "give a in K",
    "m,n,a_mn,b_mn\n1,7,1391.3,-3.6156\n": "modified UNIFAC",
    MATRIX.replace("353.5", "353..5"): "row 3, column '7'.*not a number",
    MATRIX.replace("353.5", "353,5"): "row 3: more cells",
    MATRIX.replace("5,156.4,0,353.5", "5,156.4,353.5"): "with itself",
    "solute,solvent\nethanol,water\n": "no table of interactions",
}


@pytest.mark.parametrize(("content", "message"), REFUSED.items(), ids=list(REFUSED.values()))
def test_a_wrong_table_is_refused_with_the_cause(saved, content, message):
    with pytest.raises(InputError, match=message):
        load_table(saved(content))


@pytest.mark.parametrize("name", ["paper", "filled", "refit"])
def test_a_shipped_table_is_refused_transposed_even_if_rounded_and_edited(saved, name):
    def as_file(a):
        return saved("\n".join(",".join(map(str, row)) for row in a))

    a = load_table(name).a.round(1)
    a[6, 49] = 500
    assert load_table(as_file(a)).a[6, 49] == 500
    with pytest.raises(InputError, match="looks transposed"):
        load_table(as_file(a.T))


def test_a_transposed_table_with_no_published_value_is_warned_of(saved):
    stream = io.StringIO()
    np.savetxt(stream, load_table("unifac2").a.T)
    with pytest.warns(UnifacWarning, match="looks transposed"):
        load_table(saved(stream.getvalue()))


@pytest.mark.parametrize(
    ("content", "message", "counts"),
    [
        (LONG + "7,50,0\n50,7,0\n", "ideal mixing", {"missing": 1221, "published": 3, "zero": 1}),
        (LONG + "50,7,12\n", "counts as missing", {"missing": 1222, "published": 3}),
    ],
)
def test_a_gap_never_passes_for_a_value(saved, content, message, counts):
    with pytest.warns(UnifacWarning, match=message):
        assert load_table(saved(content)).source_counts() == counts


def test_an_edited_value_is_no_longer_called_published(saved):
    table = load_table(saved(export_table("public").replace("\n7,1,300.0,", "\n7,1,310.0,")))
    assert (table.pair(1, 7)["source"], table.pair(1, 5)["source"]) == ("user", "published")


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("1,234|0,5", [1.234, 0.5]),
        ("1.234|2.345", [1.234, 2.345]),
        ("1.234|1.234,5", [1234, 1234.5]),
        ("1,234|1,234.5", [1234, 1234.5]),
        ("1\xa0234,5|1,5E-3", [1234.5, 0.0015]),
        ("１２|−3", [12, -3]),
    ],
)
def test_a_column_tells_its_decimal_mark(saved, cells, values):
    content = "name;value\n" + "".join(f"a;{cell}\n" for cell in cells.split("|"))
    assert read_columns(saved(content), {"value": ()}).numbers("value").tolist() == values


@pytest.mark.parametrize("row", ["1.318;1.250,5", "1,318;1,250.5"])
def test_another_column_shows_that_thousands_are_marked(saved, row):
    table = read_columns(saved(f"value;other\n{row}\n"), {"value": ()})
    assert table.numbers("value").tolist() == [1318]


@pytest.mark.parametrize("cell", ["10³", "1_000", "1.2.3", "1e999", "3-4", "<0.1", "1.234"])
def test_what_only_resembles_a_number_is_refused(saved, cell):
    with pytest.raises(InputError, match="row 3, column 'value'"):
        read_columns(saved(f"name;value\na;0,5\nb;{cell}\n"), {"value": ()}).numbers("value")


def test_a_code_page_is_never_guessed_in_silence(saved):
    path = saved("name,value\nвода,1\n".encode("cp1251"))
    with pytest.warns(UnifacWarning, match="--encoding"):
        read_sheets(path)
    assert read_sheets(path, encoding="cp1251")[0].rows[1] == ("вода", "1")


@pytest.mark.parametrize("far", [None, "XFD20000"])
def test_a_workbook_keeps_per_cent_errors_and_dates_however_far_its_cells_lie(tmp_path, far):
    book = openpyxl.Workbook()
    for place, value in {"B3": 0.25, "C3": "#DIV/0!", "D3": date(2024, 1, 2), "E3": 7}.items():
        book.active[place] = value
    book.active["B3"].number_format = "0.0%"
    book.active["E3"].number_format = '0" %"'
    book.active[far or "A9"] = " a  note "
    book.save(path := tmp_path / "book.xlsx")
    (sheet,) = read_sheets(path)
    empty, share, error, day, plain = sheet.rows[0]
    assert (empty, share, error, day[:19], plain) == ("", 0.25, "#DIV/0!", "the date 2024-01-02", 7)
    assert (type(share), type(plain)) == (Percentage, float)
    assert sheet.row_numbers == [3, 20000 if far else 9] and "a note" in sheet.rows[1]


def test_a_file_beyond_a_limit_is_refused(saved, monkeypatch):
    with pytest.raises(InputError, match="2,000,000 rows"):
        read_sheets(saved("1\n" * 2_000_001))
    with pytest.raises(InputError, match="characters in a line"):
        read_sheets(saved("1," * 600_000))
    monkeypatch.setattr(text, "MAX_CELLS", 10)
    with pytest.raises(InputError, match="10 cells"):
        read_sheets(saved(LONG))
    for module in (limits, workbook):
        monkeypatch.setattr(module, "MAX_BYTES", 100_000)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("xl/worksheets/sheet1.xml", " " * 200_000)
    for content in (gzip.compress(b"1" * 200_000), archive.getvalue()):
        with pytest.raises(InputError, match="after unpacking"):
            read_sheets(saved(content))


@given(
    st.sampled_from([MATRIX.encode(), FORMS["workbook"], gzip.compress(LONG.encode())]), st.data()
)
def test_a_damaged_file_gives_a_table_or_an_input_error(tmp_path_factory, content, data):
    at = data.draw(st.integers(0, len(content)))
    path = tmp_path_factory.mktemp("damaged") / "table"
    path.write_bytes(content[:at] + data.draw(st.binary(max_size=4)) + content[at + 3 :])
    try:
        with warnings.catch_warnings(action="ignore"):
            assert np.isfinite(load_table(path).to_frame().a_K).all()
    except InputError as error:
        assert str(path) in str(error)


def test_units_are_read_in_any_spelling():
    for spelling in ("298.15", "25C", "25 ℃", "25 degC", "77 °F", "298.15 kelvin"):
        assert parse_temperature(spelling) == pytest.approx(298.15)
    for spelling in ("1atm", "760 mm Hg", "101.325 KPA", "1.01325 bar(a)", "14.69595psi"):
        assert parse_pressure(spelling) == pytest.approx(101325)
    for spelling in ("1", "1 mPa"):
        with pytest.raises(InputError, match="unit"):
            parse_pressure(spelling)
