"""Solvent screening: its figures against thermo, its intervals, and lists as people write them."""

import csv
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from thermo.unifac import UFIP, UFSG, UNIFAC

import unifac
from unifac import InputError, find_compound, screen
from unifac.compounds.catalogue import read_rows
from unifac.screening.miscibility import measured_split, predicted_split
from unifac.screening.solvents import read_solvents
from unifac.uncertainty import ErrorModel, Uncertainty
from unifac.uncertainty.anchors import binary_key

SOLVENTS = ["1,4-dioxane", "N,N-dimethylformamide", "ethyl acetate", "water"]
CAS = ["123-91-1", "68-12-2", "141-78-6", "7732-18-5"]


def thermo_gamma(solute, solvent, T):
    groups = [dict(find_compound(one).groups) for one in (solute, solvent)]
    model = UNIFAC.from_subgroups(T, [0.0, 1.0], groups, interaction_data=UFIP, subgroups=UFSG)
    return model.gammas()[0]


def table_with_errors(sizes, noise):
    """The public table, with Student's t of so many degrees of freedom that it is normal."""
    offsets = np.random.default_rng(0).normal(0, 20, (64, 50, 50)) * (1 - np.eye(50))
    errors = ErrorModel(np.array(sizes), np.zeros((50, 50)), noise, 1e9, 0.0)
    uncertainty = Uncertainty(offsets.astype(np.float16), errors, np.zeros((50, 50), int))
    return unifac.Table("test", unifac.load_table("public").a, uncertainty=uncertainty)


def test_figures_equal_thermo():
    result = screen("benzene", "hexane", solvents=SOLVENTS, T=320, table="public")
    assert len(result.rows) == 4
    for row in result.rows:
        one, other = (thermo_gamma(name, row["solvent"], 320) for name in ("benzene", "hexane"))
        expected = one, other, 1 / one, other / one, other / one**2
        names = "gamma", "gamma_against", "capacity", "selectivity", "performance"
        assert [row[name] for name in names] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("by", "rising"),
    [("gamma", True), ("capacity", False), ("selectivity", False), ("performance", False)],
)
def test_the_best_solvent_comes_first(by, rising):
    frame = screen("benzene", "hexane", solvents=SOLVENTS, table="public", by=by).to_frame()
    assert frame[by].tolist() == sorted(frame[by], reverse=not rising)
    assert frame["rank"].tolist() == [1, 2, 3, 4]


def test_industrial_solvents_for_aromatics_beat_the_hydrocarbons():
    frame = screen("benzene", "heptane").to_frame().set_index("solvent")
    industrial = frame.loc[["sulfolane", "N-methyl-2-pyrrolidone", "dimethyl sulfoxide"]]
    assert industrial["selectivity"].min() > 5 * frame.loc["decane", "selectivity"]
    assert (frame["selectivity_low"] < frame["selectivity"]).all()


def test_every_built_in_solvent_is_ranked_under_the_right_name():
    result = screen("anthracene", table="refit")
    listed = {row["name"]: row["cas"] for row in read_rows("compounds", "solvents.csv")}
    assert {find_compound(name).cas for name in listed} == set(listed.values())
    # Its main group lies above the 50 that are completed.
    assert {solvent for solvent, _ in result.skipped} <= {"sulfolane"}
    assert len(result.rows) + len(result.skipped) == len(listed) > 100


def test_intervals_of_gamma_and_capacity_are_those_of_the_mixture():
    (row,) = screen("thiophene", solvents=["water"], level=0.8).rows
    mixture = unifac.Mixture(["thiophene", "water"])
    low, high = np.exp(mixture.ln_gamma_interval(298.15, [0, 1], 0.8))[:, 0]
    assert (row["gamma_low"], row["gamma_high"]) == pytest.approx((low, high))
    assert (row["capacity_low"], row["capacity_high"]) == pytest.approx((1 / high, 1 / low))
    assert row["predicted_pairs"] == [(7, 50)]


@pytest.mark.parametrize("kind", ["plain", "anchored", "hybrid"])
def test_two_solutes_keep_the_intervals_of_their_binaries(kind):
    table = kind if kind == "hybrid" else table_with_errors([1, 0.2, 0.3, 0.1], noise=0.05)
    if kind == "anchored":
        measured = unifac.Mixture(["benzene", "ethanol"], table)
        key, first = binary_key(measured.kernel, measured.main_groups)
        table.uncertainty.anchors[key] = np.array([[298.15, first, 0.1]])
    (row,) = screen("benzene", "hexane", solvents=["ethanol"], table=table).rows
    for solute, name in ("benzene", "gamma"), ("hexane", "gamma_against"):
        bounds = unifac.Mixture([solute, "ethanol"], table).ln_gamma_interval(298.15, [0, 1])
        assert [row[f"{name}_low"], row[f"{name}_high"]] == pytest.approx(np.exp(bounds)[:, 0])


def test_the_interval_of_a_selectivity_follows_from_the_draws():
    table = table_with_errors([1, 0, 0, 0], noise=0.0)
    (row,) = screen("hexane", "heptane", solvents=["ethanol"], table=table).rows
    ln_ratios = []
    for offset in table.uncertainty.offsets:
        drawn = unifac.Table("draw", table.a + offset)
        gammas = unifac.Mixture(["hexane", "heptane", "ethanol"], drawn).gamma(298.15, [0, 0, 1])
        ln_ratios.append(np.log(gammas[1] / gammas[0] / row["selectivity"]))
    margin = np.log(row["selectivity_high"] / row["selectivity"])
    assert margin == pytest.approx(1.64485 * np.sqrt(np.mean(np.square(ln_ratios))), rel=1e-4)
    # Homologues err together, so their ratio is surer than either gamma.
    assert margin < 0.3 * np.log(row["gamma_high"] / row["gamma"])


def test_the_noise_of_two_measurements_does_not_cancel():
    table = table_with_errors([0, 0, 0, 0], noise=0.1)
    (row,) = screen("hexane", "heptane", solvents=["ethanol"], table=table).rows
    margin = np.log(row["selectivity_high"] / row["selectivity"])
    assert margin == pytest.approx(1.64485 * 0.1 * np.sqrt(2), rel=1e-4)


def test_an_extraction_keeps_only_solvents_that_form_a_second_liquid():
    solvents = ["toluene", "methanol", "ethyl acetate", "acetone"]
    result = screen("acetic acid", "water", solvents=solvents, table="public", immiscible=True)
    assert {one.name for one in result.solvents} == {"toluene", "ethyl acetate"}
    assert all("mixes fully with water" in reason for _, reason in result.skipped)


def test_immiscibility_agrees_with_the_tangent_plane_test():
    solvents = ["1,4-dioxane", "acetone", "methanol", "1-butanol", "aniline", "toluene"]
    rows = screen("benzene", "octane", solvents=solvents, table="public").rows
    assert {row["immiscible"] for row in rows} == {True, False}
    for row in rows:
        mixture = unifac.Mixture(["octane", row["solvent"]], "public")
        splits = (unifac.liquid_split(mixture, 298.15, [z, 1 - z]) for z in (0.1, 0.3, 0.5, 0.7))
        if not row["miscibility_measured"]:
            assert row["immiscible"] == any(split.splits for split in splits), row["solvent"]


def test_measured_miscibility_wins_and_a_doubtful_split_says_so(cli):
    miscible = ["2-propanol", "acetonitrile", "THF"]
    solvents = [*miscible, "1-butanol", "phenol", "dimethyl carbonate"]
    assert unifac.liquid_split(unifac.Mixture(["water", "THF"], "public"), 298.15).splits
    result = screen("acetone", "water", solvents=solvents, immiscible=True)
    assert result.skipped == tuple(
        (one, "it mixes fully with water, as measured") for one in miscible
    )
    assert all(row["miscibility_measured"] for row in result.rows)
    out = cli("screen", "pyridine", "--against", "water", "--immiscible", "--top", 8).out
    assert "yes (measured)" in out
    assert re.search(r"(yes|doubtful) \(>?\d+%\)", out)


@pytest.mark.parametrize("pair", [("hexane", "o-xylene"), ("water", "ethylene glycol")])
def test_mislabelled_measurements_do_not_make_a_split(pair):
    found = measured_split(*(find_compound(name).inchikey for name in pair), 298.15)
    assert found is None or not found.splits


@pytest.mark.parametrize("pair", [("water", "1-propanol"), ("hexane", "1-butanol")])
def test_the_probability_of_a_split_is_near_that_of_the_plausible_models(pair):
    mixture = unifac.Mixture(pair)
    expected = unifac.liquid_split(mixture, 298.15).split_probability()
    assert predicted_split(mixture, 298.15)[1] == pytest.approx(expected, abs=0.15)


def test_each_entrainer_shows_its_new_azeotropes():
    solvents = ["ethylene glycol", "benzene", "{1:2,2:1,14:2}"]
    result = screen("water", "ethanol", solvents=solvents, T=351.15, table="public")
    found = dict(zip((one.name for one in result.solvents), result.new_azeotropes(), strict=True))
    assert found.pop("ethylene glycol") == []
    present = sorted(tuple(one.x > 0) for one in found.pop("benzene"))
    assert present == [(False, True, True), (True, False, True), (True, True, True)]
    assert "vapour pressure" in found.popitem()[1]


def test_a_solid_is_ranked_by_its_solubility_or_by_the_yield_on_cooling():
    solvents = ["toluene", "ethanol", "water", "acetone", "pentane", "benzene"]
    hot = screen("naphthalene", solvents=solvents, T=300, solid=True)
    assert [one.name for one in hot.solvents][-2:] == ["ethanol", "water"]
    cooled = screen("naphthalene", solvents=solvents, T=320, solid=True, cool_to=275)
    assert dict(cooled.skipped) == {
        "pentane": "it boils below 320.00 K",
        "benzene": "it is frozen at 275.00 K",
    }
    assert [row["yield"] for row in cooled.rows] == sorted(cooled.to_frame()["yield"])[::-1]
    for row in cooled.rows:
        mixture = unifac.Mixture(["naphthalene", row["solvent"]])
        with warnings.catch_warnings(action="ignore"):
            before, after = unifac.solubility(mixture, [320, 275]).g_per_100g
        assert (row["yield"], row["crop"]) == pytest.approx((1 - after / before, before - after))
        assert row["yield_low"] < row["yield"] < row["yield_high"]


def test_a_solvent_from_which_a_solid_oils_out_is_not_called_the_best(cli):
    result = screen("phenol", solvents=["hexadecane", "glycerol", "decane"], T=312, solid=True)
    assert ("decane", "phenol oils out of it") in result.skipped
    arguments = "screen", "paracetamol", "--solid", "--T", "60C", "--cool-to", "5C"
    result = cli(*arguments, "--table", "hybrid", "--json").json()
    assert (result["by"], result["cool_to_K"], len(result["solvents"]) > 90) == (
        "yield",
        278.15,
        True,
    )


def test_solids_and_gases_are_marked():
    rows = screen("hexane", solvents=["phenol", "butane", "toluene"], table="public").rows
    states = {row["solvent"]: row["state"] for row in rows}
    assert states == {"phenol": "solid", "butane": "gas", "toluene": "liquid"}


def test_no_solvent_is_left_out_in_silence():
    reasons = {
        "tolune": "did you mean",
        "NaCl": "salt",
        "water": "(7, 50)",
        "CCO": "repeats ethanol",
        "thiophene": "it is the solute",
        "ethane": "critical point",
    }
    result = screen("thiophene", solvents=["ethanol", *reasons], T=320, table="public")
    assert [one.name for one in result.solvents] == ["ethanol"]
    assert [solvent for solvent, _ in result.skipped] == list(reasons)
    assert all(reasons[solvent] in reason for solvent, reason in result.skipped)


def test_zeros_in_place_of_parameters_are_pointed_out():
    with pytest.warns(unifac.UnifacWarning, match="no estimate"):
        screen("thiophene", solvents=["water"], table="zero")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"by": "price"}, "cannot rank by"),
        ({"by": "selectivity"}, "second compound"),
        ({"immiscible": True}, "second compound"),
        ({"against": "c1ccccc1"}, "from itself"),
        ({"T": [300, 310]}, "one temperature"),
        ({"by": "yield"}, "--cool-to"),
        ({"cool_to": 280}, "--solid"),
        ({"solid": True}, "no solid at"),
        ({"solid": True, "T": 270, "cool_to": 275}, "higher start"),
        ({"solid": True, "against": "water"}, "screened alone"),
        ({"T": -5}, "above 0 K"),
        ({"solvents": []}, "empty"),
        ({"solvents": {16: 1}}, "as a list"),
        ({"solvents": ["NaCl"]}, "none of the 1 solvents.*salt"),
        ({"solvents": "no-such-file.csv"}, "does not exist"),
    ],
)
def test_bad_input_gets_a_clear_error(options, cause):
    with pytest.raises(InputError, match=cause):
        screen("benzene", table="public", **options)


def lines(*rows):
    return "\r\n".join(rows)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        lines(*SOLVENTS),
        lines("# in stock", "", *CAS),
        lines("Solvent", *SOLVENTS),
        lines("Solvents", "", "Name;price", *(f"{name};1,5" for name in SOLVENTS)),
        lines("no,CAS No.,name", *(f"{i},{cas},drum {i}" for i, cas in enumerate(CAS))),
        lines("name\tsmiles", *(f"{name}\t" for name in SOLVENTS[:3]), "\tO"),
    ],
)
def test_files_as_people_write_them_give_the_same_solvents(tmp_path, text, encoding):
    (tmp_path / "list.txt").write_bytes(text.encode(encoding))
    assert [entry.compound().cas for entry in read_solvents(tmp_path / "list.txt")] == CAS


@pytest.mark.parametrize("header", [[], ["solvent"]])
def test_commas_within_a_name_do_not_make_columns(tmp_path, header):
    awkward = ["benzene, 1,2-dichloro-", "{1:1,2:1,14:1}", "[1,1'-biphenyl]-2-ol"]
    awkward.append("beta,beta'-dihydroxydiethyl sulfide")
    (tmp_path / "list.txt").write_text(lines(*header, *awkward, *SOLVENTS))
    entries = read_solvents(tmp_path / "list.txt")
    assert [entry.identifiers[0] for entry in entries] == [*awkward, *SOLVENTS]


def test_a_frame_and_a_workbook_may_give_groups(tmp_path):
    frame = pd.DataFrame({"name": ["my oil", "acetone"], "groups": ["1:2 2:28", None]})
    frame.to_excel(tmp_path / "list.xlsx", index=False)
    for source in frame, tmp_path / "list.xlsx":
        oil, acetone = screen("hexane", solvents=source, table="public").solvents
        assert (oil.name, oil.groups, acetone.cas) == ("my oil", {1: 2, 2: 28}, "67-64-1")


def test_a_name_that_contradicts_its_cas_number_is_not_ranked(tmp_path):
    (tmp_path / "list.csv").write_text("name,cas\nacetone,67-64-1\nmethanol,64-17-5\n")
    result = screen("hexane", solvents=tmp_path / "list.csv", table="public")
    assert result.skipped == (
        ("methanol (row 3)", "'64-17-5' is ethanol, but 'methanol' is methanol"),
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("acetone,ethanol\nwater,toluene\n", "list.csv, row 1: several cells, but no header"),
        ("name,cas\n", "a header, but no solvents"),
        ("name,cas\n1,4-dioxane,123-91-1\n", "row 2: more cells"),
        ("# none yet\n", "lists no solvents"),
    ],
)
def test_an_unclear_file_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "list.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_solvents(tmp_path / "list.csv")


def test_the_command_prints_structures_intervals_and_predicted_pairs(cli, tmp_path):
    (tmp_path / "list.txt").write_text("water\nacetone\nbrine\n")
    arguments = "screen", "thiophene", "--against", "heptane", "--solvents", tmp_path / "list.txt"
    out = cli(*arguments).out
    for part in "CC(C)=O", "1 C4H4S (106)", "90% intervals", "H2O / THIOPHEN", "brine (row 3)":
        assert part in out
    result = cli(*arguments, "--top", 1, "--table", "unifac2", "--json").json()
    assert (len(result["solvents"]), result["by"], result["level"]) == (1, "selectivity", None)
    assert result["solvents"][0]["selectivity_low"] is None


def test_a_solvents_name_stays_text(cli, tmp_path):
    (tmp_path / "list.csv").write_text("name,smiles\n=1+1 <i>,CCO\n")
    arguments = "screen", "water", "--solvents", tmp_path / "list.csv", "--table", "public"
    assert cli(*arguments, "--out", tmp_path / "out.csv").status == 0
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert row["solvent"] == "'=1+1 <i>"
    assert cli(*arguments, "--out", tmp_path / "out.csv").status == 2
    html = screen("water", solvents=tmp_path / "list.csv", table="public")._repr_html_()
    assert "&lt;i&gt;" in html and "<i>" not in html


def test_hybrid_dries_ethanol_with_a_glycol_and_says_what_that_rests_on(cli):
    line = "screen water --against ethanol --T 78C --table hybrid --top 8 --json"
    rows = {row["solvent"]: row for row in cli(*line.split()).json()["solvents"]}
    glycol = rows["ethylene glycol"]
    assert glycol["selectivity_low"] > 1 and glycol["azeotropes"] == []
    assert [one["measured"] for one in glycol["evidence"]] == [True, True]


@pytest.mark.parametrize("table", ["hybrid", "dortmund-filled", "dortmund-refit"])
def test_a_short_list_has_the_intervals_of_the_whole_ranking(table):
    solvents = ["octane", "DMF", "thiophene", "acetonitrile"]
    whole, short = (
        screen("benzene", "hexane", solvents=solvents, table=table, top=top) for top in (None, 2)
    )
    assert short.to_frame()[:2].equals(whole.to_frame()[:2])
    assert whole.rows[-1]["solvent"] == short.rows[-1]["solvent"] == "octane"
    assert whole.rows[-1]["selectivity_low"] > 0 and np.isnan(short.rows[-1]["selectivity_low"])


def test_the_azeotropes_of_an_entrainer_follow_the_vapour(cli, tmp_path):
    (path := tmp_path / "acid.txt").write_text("formic acid\n")
    line = "screen", "water", "--against", "acetone", "--solvents", path, "--table", "public"
    for vapor, kind in ("dimers", "maximum"), ("ideal", "minimum"):
        (row,) = cli(*line, "--vapor", vapor, "--json").json()["solvents"]
        assert row["azeotropes"][0]["kind"].startswith(kind)
    assert "unknown vapour" in cli(*line, "--vapor", "real").err
