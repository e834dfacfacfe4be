"""ThermoML: the layouts are those of the archive, and the values here are invented."""

import gzip
import json
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import mcm
from unifac import InputError, UnifacWarning

pytestmark = pytest.mark.filterwarnings("ignore::unifac.UnifacWarning")

ETHANOL, WATER = "LFQSCWFLJHTTHZ-UHFFFAOYSA-N", "XLYOFNOQVPJJNP-UHFFFAOYSA-N"
T, P = ("Temperature, K", 0, ""), ("Pressure, kPa", 0, "")
BUBBLE_P = ("Vapor or sublimation pressure, kPa", 0, "Liquid")
BUBBLE_T = ("Boiling temperature at pressure P, K", 0, "Liquid")
X1, X2, Y1 = (("Mole fraction", *which) for which in ((1, "Liquid"), (2, "Liquid"), (1, "Gas")))
TWO_LIQUIDS = ("Liquid mixture 1", "Liquid mixture 2")


def tag(name, *content):
    return f"<{name}>{''.join(map(str, content))}</{name}>"


def compound(number):
    return tag("RegNum", tag("nOrgNum", number)) if number else ""


def condition(kind, short, quantity):
    name, number, phase = quantity
    identity = tag(f"{kind}ID", tag(f"{kind}Type", tag("eType", name)), compound(number))
    return identity + (tag(f"{short}PhaseID", tag(f"e{short}Phase", phase)) if phase else "")


def block(
    measured, variables, rows, fixed=(), phases=("Liquid", "Gas"), components=(2, 1), solid=0
):
    """Each row has the values of `variables`, and last that of the property `measured`."""
    name, number, phase = measured
    method = tag("PropertyGroup", tag("Group", tag("ePropName", name))), compound(number)
    where = tag("PropPhaseID", tag("ePropPhase", phase))
    parts = [tag("Component", compound(each)) for each in components]
    parts.append(tag("Property", tag("nPropNumber", 1), tag("Property-MethodID", *method), where))
    parts += [
        tag("PhaseID", tag("ePhase", each), compound(solid * (each == "Crystal")))
        for each in phases
    ]
    for quantity, value in fixed:
        described = condition("Constraint", "Constraint", quantity)
        parts.append(tag("Constraint", described, tag("nConstraintValue", value)))
    for at, quantity in enumerate(variables, 1):
        parts.append(tag("Variable", tag("nVarNumber", at), condition("Variable", "Var", quantity)))
    for *given, value in rows:
        values = [
            tag("VariableValue", tag("nVarNumber", at), tag("nVarValue", each))
            for at, each in enumerate(given, 1)
        ]
        result = tag("PropertyValue", tag("nPropNumber", 1), tag("nPropValue", value))
        parts.append(tag("NumValues", *values, result))
    return tag("PureOrMixtureData", *parts)


def report(*blocks, first=("ethanol", "C2H6O")):
    compounds = [
        tag("Compound", compound(at), tag("sCommonName", name), tag("sFormulaMolec", formula))
        for at, (name, formula) in enumerate([first, ("water", "H2O"), ("toluene", "C7H8")], 1)
    ]
    body = "".join([tag("Citation", tag("sDOI", "10.0000/example")), *compounds, *blocks])
    return f'<DataReport xmlns="http://www.iupac.org/namespaces/ThermoML">{body}</DataReport>'


def as_json(xml):
    """As the archive has it: numbers as numbers, repeatable tags as lists, and their order."""

    def content(element):
        if not len(element):
            return json.loads(element.text) if element.tag.split("}")[1][0] == "n" else element.text
        found = {}
        for child in element:
            found.setdefault(child.tag.split("}")[1], []).append(content(child))
        single = {
            key: each[0] for key, each in found.items() if len(each) == 1 and key not in LISTS
        }
        return {"tml_elements": list(found)} | found | single

    LISTS = ("Compound", "PureOrMixtureData", "NumValues", "PropertyValue", "sCommonName")
    return json.dumps(content(ElementTree.fromstring(xml)), indent=1)


@pytest.fixture
def read(tmp_path):
    def run(content):
        path = tmp_path / "report.xml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return mcm.read_measurements(path)

    return run


PRESSURES = block(BUBBLE_P, [X1, T], [(0.2, 350, 80), (0.7, 350, 95)])
VAPOURS = block(Y1, [X2], [(0.3, 0.75), (0.8, 0.5)], fixed=[(T, 350)], components=(1, 2))
LAYOUTS = {
    "y in a later block": report(PRESSURES, VAPOURS),
    "y in an earlier block": report(VAPOURS, PRESSURES),
    "T and x as functions of y": report(
        block(BUBBLE_T, [Y1, P], [(0.5, 80, 350), (0.75, 95, 350)]),
        block(X1, [Y1, P], [(0.5, 80, 0.2), (0.75, 95, 0.7)]),
    ),
    "y as a function of T and p": report(
        PRESSURES, block(Y1, [T, P], [(350, 80, 0.5), (350, 95, 0.75)])
    ),
    "JSON": as_json(report(PRESSURES, VAPOURS)),
    "JSON of the web service": f'{{"id": "x", "content": {as_json(report(VAPOURS, PRESSURES))}}}',
    "gzipped UTF-16": gzip.compress(report(PRESSURES, VAPOURS).encode("utf-16")),
    "a declared code page": (
        '<?xml version="1.0" encoding="GBK"?><!--乙醇-->' + report(PRESSURES, VAPOURS)
    ).encode("gbk"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_blocks_are_joined_by_their_state_and_not_by_their_order(read, layout):
    frame = read(LAYOUTS[layout]).frame.sort_values("x1")
    labels = frame[["kind", "component1", "component2", "reference"]].values.tolist()
    assert labels == [["vle", ETHANOL, WATER, "10.0000/example"]] * 2
    expected = [[350, 80e3, 0.2, 0.5], [350, 95e3, 0.7, 0.75]]
    np.testing.assert_allclose(frame[["T_K", "p_Pa", "x1", "y1"]], expected)


@pytest.mark.parametrize(
    ("name", "value"), [("Mass fraction", 46.068 / 64.083), ("Molality, mol/kg", 1000 / 18.015)]
)
def test_other_measures_of_an_equimolar_liquid_give_one_half(read, name, value):
    found = read(report(block(BUBBLE_P, [(name, 1, "Liquid"), T], [(value, 350, 90)])))
    assert found.frame.x1.item() == pytest.approx(0.5, abs=1e-4)


def test_only_an_activity_coefficient_at_infinite_dilution_is_gamma_inf(read):
    gamma = ("Activity coefficient", 2, "Liquid")
    found = read(report(block(gamma, [X2, T], [(0, 300, 2.6), (0.4, 300, 1.5)], phases=["Liquid"])))
    assert found.frame[["component1", "gamma_inf"]].values.tolist() == [[WATER, 2.6]]
    assert found.skipped.row.tolist() == ["block 1, row 2"]


def test_two_liquids_at_one_temperature_are_a_tie_line(read):
    first, second = (("Mole fraction", 1, phase) for phase in TWO_LIQUIDS)
    blocks = (
        block(first, [T], [(300, 0.01)], [(P, 101)], TWO_LIQUIDS),
        block(second, [T], [(310, 0.6), (300, 0.7)], [(P, 101)], TWO_LIQUIDS),
    )
    frame = read(report(*blocks, first=("aniline", "C6H7N"))).frame
    assert set(frame.kind) == {"lle"}
    expected = [[300, 0.01, 0.7], [310, 0.6, np.nan]]
    np.testing.assert_allclose(frame[["T_K", "x1", "x1_other"]], expected)


@pytest.mark.parametrize("basis", ["Mole fraction", "Mass fraction"])
def test_a_ternary_tie_line_is_joined_from_a_block_for_each_fraction(read, basis):
    ends = np.array([[0.09, 0.9, 0.01], [0.25, 0.05, 0.7]])
    shares = ends * ([46.06844, 18.01528, 92.13842] if basis == "Mass fraction" else 1)
    shares /= shares.sum(axis=1, keepdims=True)
    known = (basis, 1, TWO_LIQUIDS[0])
    blocks = (
        block(
            (basis, number, TWO_LIQUIDS[end]),
            [known, T],
            [(shares[0, 0], 298, shares[end, number - 1])],
            [(P, 101)],
            TWO_LIQUIDS,
            (3, 1, 2),
        )
        for end, number in ((0, 3), (1, 1), (1, 2))
    )
    frame = read(report(*blocks)).frame
    assert frame[["kind", "component1", "component2"]].values.tolist() == [
        ["lle_ternary", ETHANOL, WATER]
    ]
    columns = ["x1", "x2", "x3", "x1_other", "x2_other", "x3_other"]
    np.testing.assert_allclose(frame[columns], ends.reshape(1, 6), rtol=1e-6)


def test_a_ternary_bubble_point_takes_its_vapour_from_other_blocks(read):
    measured = (BUBBLE_P, 90), (Y1, 0.5), (("Mole fraction", 3, "Gas"), 0.2)
    blocks = (
        block(each, [X1, X2], [(0.6, 0.3, value)], [(T, 345)], components=(1, 2, 3))
        for each, value in measured
    )
    frame = read(report(*blocks)).frame
    assert frame.kind.tolist() == ["vle_ternary"]
    np.testing.assert_allclose(frame[["p_Pa", "x3", "y1", "y2"]], [[90e3, 0.1, 0.5, 0.3]])


def test_the_solid_of_a_liquidus_becomes_component_1(read):
    freezing = ("Solid-liquid equilibrium temperature, K", 0, "Liquid")
    ice = block(freezing, [X1], [(0.05, 268)], phases=("Crystal", "Liquid"), solid=2)
    frame = read(report(ice)).frame
    assert frame[["kind", "component1", "x1"]].values.tolist() == [["solubility", WATER, 0.95]]


def test_a_bad_value_is_skipped_on_request(tmp_path):
    (path := tmp_path / "report.xml").write_text(report(PRESSURES.replace(">95<", ">9,5<")))
    found = mcm.read_measurements(path, skip_bad_rows=True)
    assert len(found) == 1 and found.skipped.row.tolist() == ["block 1, row 2"]


def test_every_other_block_is_listed(read):
    others = (
        block(("Mass density, kg/m3", 0, "Liquid"), [X1, T], [(0.2, 300, 930)]),
        block(X1, [T, P], [(250, 101, 0.2)], phases=("Liquid", "Crystal")),
        block(BUBBLE_P, [T], [(350, 95)], components=[1]),
        block(Y1, [X1, T], [(0.9, 350, 0.9)]),
    )
    found = read(report(PRESSURES, *others))
    assert len(found) == 2
    words = ["density", "Crystal", "pure", "p_Pa"]
    assert all(word in reason for word, reason in zip(words, found.skipped.reason, strict=True))


def test_a_name_counts_only_if_it_has_the_formula(read):
    assert "not C3H8O" in read(report(PRESSURES, first=("ethanol", "C3H8O"))).unusable["ethanol"]


def test_an_ester_is_built_from_the_acid_in_its_index_name(read):
    name = "(Z,Z)-9,12-octadecadienoic acid, ethyl ester", "C20H36O2"
    ethyl_linoleate = "FMMOOAYVCKXGMF-MURFETPASA-N"
    assert set(read(report(PRESSURES, first=name)).compounds) == {ethyl_linoleate, WATER}


def test_a_stray_byte_in_a_citation_is_only_warned_of(read):
    content = report(PRESSURES).replace("<Citation>", "<Citation><sAuthor>Müller</sAuthor>")
    with pytest.warns(UnifacWarning, match="Müller"):
        assert read(content.encode("cp1252")).frame.p_Pa.tolist() == [80e3, 95e3]


ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
REFUSED = {
    "declares a DTD": f'<!DOCTYPE a [<!ENTITY e0 "x">{ENTITIES}]><DataReport>&e9;</DataReport>',
    "not well-formed": report(PRESSURES)[:-30],
    "not ThermoML": "<html><body/></html>",
    "block 1, row 2.*'9,5' is not a number": report(PRESSURES.replace(">95<", ">9,5<")),
    "not well-formed JSON": as_json(report(PRESSURES))[:-30],
    "JSON, but not ThermoML": '[{"x1": 0.3, "y1": 0.6}]',
    "holds no usable point": report(),
    "too large": "<DataReport>" + "<a/>" * 5_000_001,
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_bad_file_is_refused_with_the_cause(read, message):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message])


ARCHIVE = {
    "s10765-010-0718-8": (20, 20),
    "s10765-013-1483-2": (76, 76),
    "s10765-009-0570-x": (56, 56),
    "j.tca.2010.10.002": (48, 0),
    "j.tca.2010.07.027": (33, 0),
    "j.tca.2016.05.011": (5, 0),
    "s10765-008-0542-6": (2, 0),
    "j.fluid.2006.10.021": (40, 40),
}


@pytest.mark.parametrize("name", ARCHIVE)
def test_files_of_the_archive_agree_with_the_bundled_extract(shared, name):
    frame = mcm.read_measurements(shared / "data/outside/thermoml" / f"{name}.xml").frame
    frame = frame[frame.kind == "vle"]
    assert (len(frame), frame.y1.count()) == ARCHIVE[name]
    bundled = mcm.bundled_measurements().frame
    bundled = bundled[(bundled.kind == "vle") & bundled.reference.str.endswith(name)]
    for point in bundled.itertuples():
        same = (frame.component1 == point.component1) | (frame.component2 == point.component2)
        x, y = (frame[column].where(same, 1 - frame[column]) for column in ("x1", "y1"))
        equal = np.isclose(frame.T_K, point.T_K) & np.isclose(frame.p_Pa, point.p_Pa, atol=0.1)
        equal &= np.isclose(x, point.x1) & (pd.isna(point.y1) | np.isclose(y, point.y1))
        assert equal.any(), point
