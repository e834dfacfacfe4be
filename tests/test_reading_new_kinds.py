"""Ternary points, solubilities, and collections that repeat or extend the bundled data."""

import numpy as np
import pandas as pd
import pytest

import mcm
from mcm.measurements.collection import COMPONENTS, KINDS
from mcm.measurements.points import usable_points
from unifac import InputError, UnifacWarning
from unifac.schemes import DORTMUND, ORIGINAL

pytestmark = pytest.mark.filterwarnings("error::unifac.UnifacWarning")

ENDS = ["x1", "x2", "x3", "x1_other", "x2_other", "x3_other"]
TIE_LINE = [0.9, 0.09, 0.01, 0.05, 0.25, 0.7]
NAMES = ["water", "ethanol", "toluene"]
TITLE = "water (1) + ethanol (2) + toluene (3) at 298.15 K\n"
SIX, FOUR = ",".join(map(str, TIE_LINE)), "0.9,0.09,0.05,0.25"


def by_mass(x):
    w = np.reshape(x, (-1, 3)) * [18.01528, 46.06844, 92.13842]
    return ",".join(map(str, (100 * w / w.sum(axis=1, keepdims=True)).ravel()))


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        (path := tmp_path / "data.csv").write_text(content, encoding="utf-8")
        return mcm.read_measurements(path, **options)

    return run


TIE_LINES = {
    "as bundled": "component1,component2,component3,T_K,x1_a,x2_a,x3_a,x1_b,x2_b,x3_b\n"
    f"water,ethanol,toluene,298.15,{SIX}",
    "two of three": f"{TITLE}x1',x2',x1'',x2''\n{FOUR}",
    "no numbers in the title": f"water + ethanol + toluene at 25 °C\nx1 I,x2 I,x1 II,x2 II\n{FOUR}",
    "a column for the system": "system,T/K,x1 I,x2 I,x1 II,x2 II\n"
    f"water + ethanol + toluene,298.15,{FOUR}",
    "liquids in a row above": f"{TITLE}Upper phase,,,Lower phase,,\nx1,x2,x3,x1,x2,x3\n{SIX}",
    "names": f"{TITLE}x(toluene) I,x(water) I,x(toluene) II,x(water) II\n0.01,0.9,0.7,0.05",
    "mass per cent": TITLE
    + ",".join(f"100 w{n}{prime}" for prime in ("'", "''") for n in "123")
    + f"\n{by_mass(TIE_LINE)}",
}


@pytest.mark.parametrize("form", TIE_LINES)
def test_every_form_gives_the_same_tie_line(read, form):
    point = read(TIE_LINES[form]).to_frame()
    assert point[["kind", "name1", "name2", "name3"]].values.tolist() == [["lle_ternary", *NAMES]]
    np.testing.assert_allclose(point[["T_K", *ENDS]], [[298.15, *TIE_LINE]], rtol=1e-6)


def test_three_fractions_must_add_up_and_a_tie_line_needs_both_ends(read):
    with pytest.raises(InputError, match=r"row 2, column 'x3_b'.*do not add up"):
        read(TIE_LINES["as bundled"].replace("0.7", "0.5"))
    with pytest.warns(UnifacWarning, match=r"row 4 \(.*both liquids"):
        assert len(read(TIE_LINES["two of three"] + "\n0.8,0.15,,")) == 1


def test_ternary_bubble_points_and_binary_ones_share_a_table(read):
    header = "component1,component2,component3,T/K,p/kPa,x1,x2,y1,y2\n"
    found = read(header + "water,ethanol,acetone,340,90,.2,.3,.1,.2\nwater,ethanol,,350,90,.4,,.3,")
    assert found.frame.kind.tolist() == ["vle_ternary", "vle"]
    np.testing.assert_allclose(found.frame[["x3", "y3"]], [[0.5, 0.7], [np.nan] * 2])
    points = usable_points(found)
    assert sorted(len(batch.compounds) for batch in points.batches()) == [2, 3]
    assert points.frame.psat3_Pa.notna().tolist() == [True, False]
    np.testing.assert_allclose(points.fractions("x", np.array([1])), [[0.4, 0.6]])
    bare = read("x1,x2,p/kPa\n.2,.3,90", system=["water", "ethanol", "acetone"], T=340)
    pd.testing.assert_frame_equal(bare.frame.iloc[:, :6], found.frame.iloc[:1, :6])


SOLUBILITIES = {
    "solute,solvent,T/C,x_solute\nnaphthalene,toluene,25,0.29": np.nan,
    "solute,solvent,T/C,solubility (mol%)\nnaphthalene,toluene,25,29": np.nan,
    "Solubility of naphthalene in toluene at 101.3 kPa\nT/C,x1\n25,0.29": np.nan,
    "solute,solvent,T/C,x1,Tm/C,ΔHfus (kJ/mol)\nnaphthalene,toluene,25,0.29,80.2,19": 19000,
}


@pytest.mark.parametrize("content", SOLUBILITIES)
def test_every_form_gives_the_same_solubility(read, content):
    point = read(content).to_frame()
    assert point[["kind", "name1"]].values.tolist() == [["solubility", "naphthalene"]]
    expected = [[298.15, 0.29, SOLUBILITIES[content]]]
    np.testing.assert_allclose(point[["T_K", "x1", "Hfus_J_mol"]], expected)


def test_a_solubility_per_volume_is_refused(read):
    with pytest.raises(InputError, match="not a mole or mass fraction"):
        read("solute,solvent,T/C,solubility (g/L)\nnaphthalene,toluene,25,0.29")


def test_every_kind_survives_a_frame():
    bundled = mcm.bundled_measurements()
    known = bundled.frame[list(COMPONENTS)].isin([*bundled.compounds, ""]).all(axis=1)
    few = bundled.where(known & (known.groupby(bundled.frame.kind).cumsum() <= 2))
    assert set(few.frame.kind) == set(KINDS)
    again = mcm.read_measurements(few.to_frame())
    pd.testing.assert_frame_equal(again.frame, few.frame)


def test_a_frame_without_the_ternary_columns_still_makes_measurements(read):
    found = read("solute,solvent,T_K,gamma_inf\nethanol,water,298,3.8")
    own = mcm.Measurements(found.frame.loc[:, :"benchmark"].assign(batch=7), found.compounds)
    points = usable_points(mcm.Measurements.concat([own, own])).frame
    assert points[["batch", "origin"]].values.tolist() == [[7, "user"]] * 2


def test_the_bundled_data_are_whole():
    counts = mcm.bundled_measurements().frame.kind.value_counts()
    assert counts[["lle_ternary", "vle_ternary", "solubility"]].tolist() == [16662, 4081, 2549]


def test_a_repeated_point_lends_its_y_and_counts_once(read):
    bundled = mcm.bundled_measurements()
    frame = bundled.frame
    rows = frame[(frame.kind == "vle") & frame.y1.isna() & frame.benchmark].head(3)
    columns = ["dataset", "reference", "component1", "component2", "T_K", "p_Pa", "x1", "y1"]
    found = read(rows.assign(y1=0.25, x1=rows.x1.add([0, 0, 0.001]))[columns].to_csv(index=False))
    assert (found.frame.origin == "ThermoML").all() and (found.frame.fold == rows.fold.max()).all()
    both = mcm.Measurements.concat([bundled, found]).frame
    assert len(both) == len(frame) + 1
    np.testing.assert_array_equal(both.y1[rows.index], [0.25, 0.25, np.nan])


def test_a_molecule_without_groups_keeps_its_structure(read):
    with pytest.warns(UnifacWarning, match="cannot be used"):
        found = read("solute,solvent,T_K,gamma_inf\ncaffeine,water,298,25\n58-08-2,O,308,20")
    (key,) = found.unusable
    assert found.frame.component1.tolist() == [key] * 2 and found.structures[key].cas == "58-08-2"
    assert not len(usable_points(found))
    assert usable_points(found, nearest=True).frame.nearest.tolist() == [True, True]


def test_points_take_the_groups_and_gaps_of_their_scheme(read):
    found = read("solute,solvent,T_K,gamma_inf\ncyclohexane,water,298,8e4")
    for scheme, subgroup in (ORIGINAL, 2), (DORTMUND, 78):
        (batch,) = usable_points(found, scheme=scheme).batches()
        assert batch.first.groups == {subgroup: 6}


def test_a_solid_takes_tabulated_melting_properties_and_must_be_below_its_melting_point(read):
    rows = "naphthalene,toluene,25,0.29\nhexane,water,25,2e-6"
    points = usable_points(read("solute,solvent,T/C,solubility\n" + rows))
    np.testing.assert_allclose(points.frame[["Tm_K", "Hfus_J_mol"]], [[353.4, 19e3]], rtol=0.01)
    assert points.dropped.reason.tolist() == ["a solid is above its melting point"]


def test_the_outside_collections_read_as_they_are(shared):
    folder = shared / "data" / "outside"
    with pytest.warns(UnifacWarning):
        found = mcm.read_measurements([*sorted(folder.glob("*.csv.gz")), folder / "components.csv"])
    counts = {"KDB": 28644, "Brouwer": 15330, "CombiSolv-Exp": 2335, "AqSolDB": 552}
    assert found.frame.origin.value_counts().to_dict() == counts | {"ThermoML": 14958}
    assert found.frame.fold.between(0, 4).all()
    both = mcm.Measurements.concat([mcm.bundled_measurements(), found]).frame
    thermoml = both[(both.kind == "vle") & (both.origin == "ThermoML")]
    assert (len(thermoml), thermoml.y1.count()) == (66572, 14958)
