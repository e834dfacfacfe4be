import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from thermo.unifac import UFSG, UNIFAC, UNIFAC_subgroup

import unifac
from unifac import CompoundError, ExtrapolationWarning, InputError, MissingParameterError
from unifac.support.resources import data_path
from unifac.visco.groups import group_sizes

T = 298.15
pytestmark = pytest.mark.filterwarnings("error::unifac.errors.UnifacWarning")

LONG = """n,m,alpha_nm_K
CH2,CH3,66.53
CH3,CH2,-709.5
CH2,CHar,406.7
CHar,CH2,-623.7
CH3,CHar,-119.5
CHar,CH3,237.2
"""
MATRIX = "n \\ m,CH2,CH3,CHar\nCH2,0,66.53,406.7\nCH3,-709.5,0,-119.5\nCHar,-623.7,237.2,0\n"


def binary(x1):
    return np.column_stack([x1, 1 - np.asarray(x1)])


def hexadecane_in_benzene(table="chevalier"):
    return unifac.viscosity(["hexadecane", "benzene"], T, [0.354, 0.646], table)


def groups_of(name, table="chevalier"):
    own = {"viscosities": {name: 1e-3}, "volumes": {name: 1e-4}}
    return unifac.viscosity([name], T, [1], table, **own).components[0].groups


def test_excess_terms_match_the_worked_example():
    result = hexadecane_in_benzene()
    assert result.g_combinatorial == pytest.approx(-0.171590, abs=1e-6)
    assert result.g_residual == pytest.approx(0.506140, abs=1e-6)


def test_excess_terms_equal_thermos_unifac_with_the_residual_sign_reversed():
    x = np.array([0.2, 0.3, 0.1, 0.4])
    result = unifac.viscosity(["ethyl acetate", "cyclohexane", "methanol", "acetone"], 310, x)
    names = sorted({parameter.n for parameter in result.parameters})
    alpha = {n: {} for n in range(len(names))}
    for n, m, value, _ in result.parameters:
        alpha[names.index(n)][names.index(m)] = value
    oracle = UNIFAC.from_subgroups(
        310,
        list(x),
        [{names.index(g): count for g, count in c.groups.items()} for c in result.components],
        {i: UNIFAC_subgroup(i, g, i, g, *group_sizes()[g]) for i, g in enumerate(names)},
        alpha,
    )
    assert result.g_combinatorial == pytest.approx(x @ oracle.lngammas_c(), abs=1e-10)
    assert result.g_residual == pytest.approx(-x @ oracle.lngammas_r(), abs=1e-10)


def test_group_sizes_are_those_of_the_unifac_subgroups_they_cite():
    rows = pd.read_csv(data_path("visco", "groups.csv"))
    cited = rows.standing.str.extract(r"subgroup (\d+)(?: less subgroup (\d+))?")
    assert rows.group[cited[0].isna()].tolist() == ["Cl"]
    for row, (whole, less) in zip(rows.itertuples(), cited.to_numpy(), strict=True):
        for size in ("R", "Q") if row.group != "Cl" else ():
            part = 0 if pd.isna(less) else getattr(UFSG[int(less)], size)
            expected = getattr(UFSG[int(whole)], size) - part
            assert getattr(row, size) == pytest.approx(expected, abs=1e-3)


def test_measured_binaries_are_met_within_four_per_cent(shared):
    folder = shared / "models" / "visco"
    points = pd.read_csv(folder / "measured_binaries_298K.csv")
    pure = pd.read_csv(folder / "pure_liquids_298K.csv", index_col="name")
    for pair, rows in points.groupby(["component_1", "component_2"]):
        own = {name: pure.eta_mPa_s[name] / 1e3 for name in pair}
        result = unifac.viscosity(pair, T, binary(rows.x_1), viscosities=own)
        points.loc[rows.index, "ours"] = result.dynamic * 1e3
        points.loc[rows.index, "ideal"] = result.ideal * 1e3
    assert len(points) == 835
    np.testing.assert_allclose(points.ours, points.eta_model_mPa_s, rtol=2e-4)
    assert (points.ours / points.eta_mPa_s - 1).abs().mean() < 0.04
    assert (points.ideal / points.eta_mPa_s - 1).abs().mean() == pytest.approx(0.104, abs=1e-3)


def test_ethanol_and_water_follow_the_refit_and_the_citrus_table_is_as_wrong_as_it_says(shared):
    points = pd.read_csv(shared / "models" / "visco" / "measured_ethanol_water_298K.csv")
    state = ["water", "ethanol"], T, binary(points.x_water)
    np.testing.assert_allclose(unifac.viscosity(*state).dynamic * 1e3, points.eta_refit_mPa_s, 1e-3)
    with pytest.warns(unifac.UnifacWarning, match="12 to 16 times"):
        citrus = unifac.viscosity(*state, "citrus").dynamic * 1e3
    np.testing.assert_allclose(citrus, points.eta_as_printed_mPa_s, rtol=1e-3)
    ratio = (citrus / points.eta_mPa_s)[points.source.str.startswith("Goncalves")]
    assert (round(ratio.min()), round(ratio.max())) == (12, 16)


def test_ethanol_and_water_are_thicker_together_than_either_alone():
    result = unifac.viscosity(["ethanol", "water"], T, [0.3, 0.7])
    assert result.dynamic > 2 * result.pure_viscosities.max()
    assert "refitted" in result.standing and "unconfirmed" in result.standing


@given(st.floats(0, 1), st.floats(294, 323))
def test_an_absent_component_and_the_order_of_components_change_nothing(x1, kelvin):
    two = unifac.viscosity(["acetone", "1-butanol"], kelvin, [x1, 1 - x1])
    three = unifac.viscosity(["1-butanol", "benzene", "acetone"], kelvin, [1 - x1, 0, x1])
    assert three.dynamic == pytest.approx(two.dynamic, rel=1e-12)


def test_pure_ends_give_the_pure_liquids_at_each_temperature_of_a_batch():
    result = unifac.viscosity(["hexane", "ethanol"], [[295], [305], [315]], np.eye(2))
    np.testing.assert_allclose(result.dynamic, result.pure_viscosities[:, 0], rtol=1e-12)
    assert np.all(np.diff(result.dynamic, axis=0) < 0)
    assert result.kinematic[0, 1] == pytest.approx(result.dynamic[0, 1] / 788, rel=2e-3)
    assert result._repr_html_().count("<tr>") > 6


@pytest.mark.parametrize(
    ("name", "groups"),
    [
        ("cyclohexane", {"CH2cy": 6}),
        ("methanol", {"CH3OH": 1}),
        ("ethyl acetate", {"CH3": 2, "CH2": 1, "COO": 1}),
        ("cyclohexanone", {"CH2cy": 5, "CO": 1}),
        ("1-chlorobutane", {"CH3": 1, "CH2": 3, "Cl": 1}),
        ("toluene", {"CHar": 6, "CH2": 1}),
        ("2-propanol", {"CH3": 1, "CH2": 2, "OH": 1}),
        ("methylcyclohexane", {"CH2cy": 6, "CH2": 1}),
    ],
)
def test_groups_follow_the_structure(name, groups):
    assert groups_of(name) == groups


def test_the_citrus_table_counts_carbons_by_their_hydrogens():
    with pytest.warns(unifac.UnifacWarning, match="it fails"):
        assert groups_of("limonene", "citrus") == {"CH3": 2, "CH2": 4, "CH": 2, "C": 2}
        assert groups_of("linalool", "citrus") == {"CH3": 3, "CH2": 3, "OH": 1, "CH": 2, "C": 2}
        with pytest.raises(MissingParameterError, match="group CHO"):
            groups_of("CC(C)=CCCC(C)=CC=O", "citrus")


def test_an_unknown_liquid_works_with_its_own_groups_and_properties():
    known = hexadecane_in_benzene()
    own = unifac.viscosity(
        ["<b>my oil", "benzene"],
        T,
        known.x,
        groups={"<b>my oil": "ch3:2, CH2:14"},
        viscosities={"<b>my oil": lambda kelvin: known.pure_viscosities[0] * kelvin / T},
        volumes={"<b>my oil": known.pure_volumes[0]},
    )
    assert own.dynamic == pytest.approx(known.dynamic, rel=1e-12)
    assert own.kinematic is None
    assert "<b>" not in own._repr_html_()


@pytest.mark.parametrize(
    ("components", "options", "error", "cause"),
    [
        (["acetone", "water"], {}, MissingParameterError, r"ethanol \+ water only"),
        (["hexane", "diethyl ether"], {}, MissingParameterError, "group O of"),
        (["hexane", "2,2,4-trimethylpentane"], {}, MissingParameterError, "group C of"),
        (["hexane", "pyridine"], {}, CompoundError, "no group for the N"),
        (["hexane", "1-hexene"], {}, CompoundError, "no group for the C"),
        (["hexane", "CCCCCC"], {}, InputError, "repeated"),
        (["hexane", {1: 2, 2: 5}], {}, CompoundError, "needs a name"),
        (["hexane", "2-nonanone"], {}, CompoundError, "--viscosity"),
        (["hexane", "octane"], {"volumes": {"hexane": 131.6}}, InputError, "check its unit"),
        (["hexane", "octane"], {"viscosities": {"hexane": -1}}, InputError, "above 0"),
        (["hexane", "octane"], {"viscosities": {"heptane": 1}}, InputError, "not among"),
        (["hexane", "octane"], {"groups": {"hexane": "CH9:1"}}, CompoundError, "not a group"),
        (["hexane", "octane"], {"table": "filled"}, InputError, "do not apply"),
        (["hexane", "octane"], {"T": 600}, CompoundError, "critical point"),
        (["hexane", "octane"], {"T": 25}, CompoundError, "kelvin"),
        (["hexane", "octane"], {"x": [0.5, 0.6]}, InputError, "sum to 1"),
        (
            ["hexane", "octane"],
            {"T": [295, 320], "viscosities": {"hexane": 3e-4}},
            InputError,
            "each temperature",
        ),
    ],
)
def test_what_cannot_be_computed_is_refused_with_its_cause(components, options, error, cause):
    with pytest.raises(error, match=cause):
        unifac.viscosity(components, **{"T": T, "x": [0.5, 0.5]} | options)


def test_weak_spots_come_with_a_warning():
    with pytest.warns(ExtrapolationWarning, match="checked from"):
        unifac.viscosity(["heptane", "octane"], 360, [0.5, 0.5])
    with pytest.warns(unifac.UnifacWarning, match="chlorides"):
        unifac.viscosity(["dichloromethane", "octane"], T, [0.5, 0.5])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (LONG, "utf-8"),
        ("My fit\n\n" + LONG.replace(",", ";").replace(".", ",").lower() + "From 2024", "utf-16"),
        (LONG.replace("n,m,alpha_nm_K", "Group n,Group m,α (K)").replace("CHar", "ACH"), "utf-8"),
        (MATRIX, "utf-8-sig"),
        ("\n".join(",".join(row.split(",")[::-1]) for row in MATRIX.splitlines()), "utf-8"),
        (MATRIX.replace("n \\ m,", "").replace(",0", ",-").replace(",", "\t"), "utf-8"),
    ],
)
def test_a_users_table_gives_the_same_result_however_it_is_saved(tmp_path, text, encoding):
    (path := tmp_path / "mine.csv").write_text(text, encoding)
    result = hexadecane_in_benzene(path)
    assert result.dynamic == hexadecane_in_benzene().dynamic
    assert result.standing == "given by you"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LONG.replace("CHar,CH3,237.2\n", ""), r"lacks alpha\(CHar, CH3\)"),
        (LONG.replace("237.2", ""), r"lacks alpha\(CHar, CH3\)"),
        (LONG + "CH2,CH3,1\n", "row 8.*contradicts"),
        (LONG + "CH2,CH2,1\n", "must be zero"),
        (LONG + "CH2,XY,1\n", "row 8.*'XY' is not a group"),
        (LONG.replace("66.53", "6x6"), "row 2.*not a number"),
        (LONG.replace("alpha_nm_K", "alpha (J/mol)"), "must be in K"),
        (MATRIX.replace(",CHar\n", ",XY\n"), "'XY' is not a group"),
        (MATRIX.replace("m,CH2", "m,XY"), "is not a group"),
        ("a,b\n1,2\n", "no table"),
    ],
)
def test_a_faulty_table_is_refused_with_the_place(tmp_path, text, cause):
    (path := tmp_path / "mine.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        hexadecane_in_benzene(path)


def test_the_command_gives_the_viscosity_and_the_standing_of_its_parameters(cli):
    arguments = "viscosity", "acetone", "hexane", "--T", 298.15, "--x", 0.24, 0.76
    result = cli(*arguments, "--json").json()
    assert result["viscosity_Pa_s"] == pytest.approx(0.2926e-3, rel=0.01)
    assert len(result["parameters"]) == 6
    assert "unconfirmed" in cli(*arguments).out


def test_a_recalled_size_or_rule_is_declared_with_a_users_table_too(cli, tmp_path):
    rows = "n,CH3,CH2,Cl", "CH3,0,10,20", "CH2,30,0,40", "Cl,50,60,0"
    (path := tmp_path / "mine.csv").write_text("\n".join(rows))
    plain, chloride, branched = (
        cli("viscosity", name, "hexane", "--table", path, "--json").json()["standing"]
        for name in ("octane", "1-chlorobutane", "2-methylpentane")
    )
    assert plain == "given by you"
    assert "R and Q of Cl: model-recalled" in chloride and "stand-ins: model-recalled" in branched


def test_a_liquid_without_data_is_named_as_the_user_wrote_it():
    with pytest.raises(unifac.CompoundError, match="no viscosity is known for my oil;"):
        unifac.viscosity(["my oil"], 298.15, [1], groups={"my oil": "CH3:2,CH2:18"})
    with pytest.raises(unifac.CompoundError, match="viscosity of 110-54-3 is unknown"):
        unifac.viscosity(["110-54-3"], 25, [1])


def test_the_command_takes_pure_values_with_units_only(cli):
    own = "--viscosity", "hexane=0.5 mPa·s", "--volume", "hexane=0.13L/mol"
    result = cli("viscosity", "hexane", "octane", "--x", 1, *own, "--json").json()
    assert result["viscosity_Pa_s"] == pytest.approx(5e-4)
    assert result["components"][0]["molar_volume_m3_mol"] == pytest.approx(1.3e-4)
    bare = cli("viscosity", "hexane", "octane", "--viscosity", "hexane=0.5")
    assert bare.status == 2 and "needs a number and a unit" in bare.err


@pytest.mark.parametrize(
    "text",
    [
        "n,m,alpha_nm_K\nCH2,CH3,66.53\nCH3,CH2,-709.5\nTotal,,-642.97\n",
        ",CH2,CH3,Total\nCH2,0,66.53,66.53\nCH3,-709.5,0,-709.5\nTotal,-709.5,66.53,-642.97\n",
    ],
)
def test_totals_in_a_table_are_ignored(text, tmp_path):
    (tmp_path / "mine.csv").write_text(text)
    state = ["hexane", "dodecane"], 298.15, [0.5, 0.5]
    assert (
        unifac.viscosity(*state, tmp_path / "mine.csv").dynamic == unifac.viscosity(*state).dynamic
    )


def test_the_command_takes_mass_fractions_and_decimal_commas(cli):
    found = cli(
        "viscosity", "ethanol", "water", "--w", "40%", "--viscosity", "water=0,9cP", "--json"
    )
    assert found.json()["x"][0] == pytest.approx(0.2068, abs=1e-4)
    assert found.json()["components"][1]["viscosity_Pa_s"] == pytest.approx(9e-4)
