"""From what a user types to the right molecule and groups, or to the reason why there are none."""

import re
from contextlib import suppress

import chemicals
import pytest
from hypothesis import given, strategies as st

import unifac
from mcm.cli.components import build_compounds
from unifac import CompoundError, UnifacWarning, find_compound
from unifac.compounds import catalogue, constants, identify_compound
from unifac.compounds.compound import read_groups
from unifac.compounds.identifiers import identify, short_names
from unifac.compounds.structure import atoms_of_groups, atoms_of_molecule
from unifac.schemes import ORIGINAL

pytestmark = pytest.mark.filterwarnings("error::unifac.UnifacWarning")

MEASURED = list(catalogue.measured_compounds().values())


@pytest.mark.parametrize(
    "text",
    [
        *("ethanol", " Ethanol ", "ETHYL ALCOHOL", "EtOH", "C2H5OH", "64-17-5", "CAS 64–17–5"),
        *("CCO", "OCC", "LFQSCWFLJHTTHZ-UHFFFAOYSA-N", "InChI=1S/C2H6O/c1-2-3/h3H,2H2,1H3"),
    ],
)
def test_every_kind_of_identifier_gives_the_same_compound(text):
    found = find_compound(text)
    assert (found.name, found.cas, found.smiles) == ("ethanol", "64-17-5", "CCO")
    assert (found.groups, found.groups_source) == ({1: 1, 2: 1, 14: 1}, "DDBST")


@pytest.mark.parametrize(
    ("text", "cas"),
    [
        ("γ-butyrolactone", "96-48-0"),
        ("α-pinene", "80-56-8"),
        ("dimethyl sulphoxide", "67-68-5"),
        ("ethylacetate", "141-78-6"),
        ("1, 4-dioxane", "123-91-1"),
        ("CH₂Cl₂", "75-09-2"),
        ("propylene glycol", "57-55-6"),
        ("octanol", "111-87-5"),
        ("NMP", "872-50-4"),
        ("trans-2-butene", "624-64-6"),
        ("MethylAcetate", "79-20-9"),
        ("phenylacetate", "122-79-2"),
        ("benzyl-acetate", "140-11-4"),
        ("AceticAcid", "64-19-7"),
        ("propylenecarbonate", "108-32-7"),
        ("nHexane", "110-54-3"),
        ("1_4_dioxane", "123-91-1"),
        ("propanol-2", "67-63-0"),
        ("PnB", "5131-66-8"),
        ("DMPU", "7226-23-5"),
        ("EMC", "623-53-0"),
        ("MPG", "57-55-6"),
        ("PZ", "110-85-0"),
        ("DGA", "929-06-6"),
        ("NBP", "3470-98-2"),
        ("thiophenol", "108-98-5"),
        ("R-32", "75-10-5"),
    ],
)
def test_names_as_people_write_them(text, cas):
    assert identify_compound(text).cas == cas


def test_measured_compounds_get_the_groups_that_the_tables_were_fitted_with():
    for row in MEASURED:
        if row["unifac_groups"]:
            for key in filter(None, (row["name"], row["cas"], row["inchikey"])):
                assert find_compound(key).groups == read_groups(row["unifac_groups"]), key


def test_every_abbreviation_stands_for_known_and_distinct_compounds():
    for names in short_names().values():
        readings = [identify(name) for name in names]
        assert not any(reading.guessed for reading in readings), names
        assert len({reading.identity.inchikey for reading in readings}) == len(names)


def test_a_molecule_in_no_database_is_fragmented():
    found = find_compound("CC(C)CCCCCCCCCCC(O)CCCc1ccccc1")
    assert found.groups == {1: 2, 2: 12, 3: 2, 9: 5, 12: 1, 14: 1}
    assert (found.groups_source, found.cas) == ("fragmentation", None)


@given(st.lists(st.sampled_from(["C", "C(C)", "C(O)", "CC(=O)C", "COC", "C(Cl)"]), max_size=6))
def test_groups_add_up_to_the_formula(pieces):
    smiles = f"C{''.join(pieces)}C"
    assert atoms_of_groups(find_compound(smiles).groups) == atoms_of_molecule(smiles)


def test_an_amide_is_shown_as_an_amide():
    assert find_compound("N-methylacetamide").smiles == "CNC(C)=O"


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("ethanl", "did you mean 'ethanol'"),
        ("tetrahydrofurane x", "did you mean 'tetrahydrofuran'"),
        ("64-17-6", "check digit"),
        ("AAAAAAAAAAAAAA-UHFFFAOYSA-N", "not in the offline database"),
        ("c1ccccc1C(", "nor a valid SMILES"),
        ("", "empty"),
        ("NaCl", "is a salt.*aiomfac"),
        ("CC(=O)[O-]", "is an ion"),
        ("CCO.O", "not one molecule"),
        ("nitrogen", "gas with its critical point at 126.2 K"),
        ("CO2", "gas with its critical point at 304.1 K"),
        ("triphenylphosphine", "no subgroup fits its P.*hybrid.*by hand"),
        ("furan", "no subgroup fits its O.*by hand"),
        ("CC[O]", "radical"),
        ("C2H6O", "ethanol; dimethyl ether"),
        ("xylene", "o-xylene or m-xylene or p-xylene"),
        ("chlorotoluene", "ambiguous.*2-chlorotoluene"),
        ("petroleum ether", "mixture"),
        ("polystyrene", "polymer"),
        ("64742-49-0", "mixture"),
        ("25321-22-6", "mixture"),
        ("73513-42-5", "mixture"),
        ("heptanes", "mixture"),
        ("8030-30-6", "mixture"),
        ("9002-89-5", "polymer"),
        ("1330-20-7", "mixture of isomers: write o-xylene"),
        ("c1-5 carboxylic acids", "mixture"),
        ("laurate", "reads as an anion.*dodecanoic acid"),
        ("dodecylcarboxylate", "reads as an ester"),
        ("BOP", "no known abbreviation.*smiles=BOP"),
        ({}, "no groups.*subgroup id: count"),
        ({4: 1}, "no surface area"),
        ({1: 1.5}, "whole number"),
        ({1: -1}, "whole number"),
        ({999: 1}, "no subgroup 999"),
        ("{1:1,CH3:2}", "given twice"),
        ("{1:1", "cannot read"),
        (7, "a component is a name"),
    ],
)
def test_what_cannot_be_had_gets_its_reason(text, reason):
    with pytest.raises(CompoundError, match=reason):
        find_compound(text)


def test_a_name_without_its_locants_warns_of_the_other_isomers():
    with pytest.warns(UnifacWarning, match="1,1,1-trichloroethane, not 1,1,2-trichloroethane"):
        find_compound("trichloroethane")


def test_a_smiles_that_is_also_a_formula_says_how_it_was_read():
    found = find_compound("CO")
    assert found.name == "methanol" and "carbon monoxide" in found.note


def test_own_groups_replace_the_published_ones_and_keep_the_identity():
    found = find_compound("ethylene glycol", groups="CH2:2, OH:2")
    assert (found.groups, found.groups_source, found.cas) == ({2: 2, 14: 2}, "user", "107-21-1")
    assert find_compound("ethylene glycol").groups == {62: 1}
    assert find_compound("batch 17", groups={1: 2}).name == "batch 17"


@given(
    st.dictionaries(
        st.sampled_from(sorted(set(ORIGINAL.subgroups) - {4})), st.integers(1, 99), min_size=1
    )
)
def test_groups_as_text_equal_groups_as_a_dict(groups):
    assert find_compound(str(groups)).groups == groups


def test_isomers_with_the_same_groups_are_different_components():
    assert unifac.Mixture(["o-xylene", "p-xylene"], "public").gamma(
        300, [0.5, 0.5]
    ) == pytest.approx(1)
    with pytest.raises(unifac.InputError, match="repeated"):
        unifac.Mixture(["ethanol", "CCO"], "public")


def test_scanning_and_indexing_synonyms_agree():
    shelf = catalogue._Shelf(catalogue._COMMON_FILES)
    names = ["benzol", "ethyl alcohol", "wood alcohol", "no such thing", "cco"]
    scanned = [shelf.with_synonym(name) for name in names]
    assert [found and found.cas for found in scanned] == [
        "71-43-2",
        "64-17-5",
        "67-56-1",
        None,
        None,
    ]
    assert [shelf.with_synonym(name) for name in names * 20][-5:] == scanned


@pytest.mark.parametrize("symbol", ["Tc", "Pc", "omega", "dipole_moment"])
def test_constants_equal_those_of_chemicals(symbol):
    for name in ("water", "ethanol", "acetone", "thiophene", "1-octanol", "acetic acid"):
        cas = find_compound(name).cas
        assert constants.tabulated(symbol, cas) == pytest.approx(getattr(chemicals, symbol)(cas))


def test_no_common_ester_is_misread_without_its_space():
    names = {name for name in catalogue.common_names() if re.fullmatch("[a-z]+yl [a-z]+ate", name)}
    read = 0
    for name in names:
        with suppress(CompoundError):
            assert identify(name.replace(" ", "")).identity == identify(name).identity
            read += 1
    assert read > 0.9 * len(names) > 100


def test_no_measured_compound_becomes_another_without_its_spaces_and_hyphens():
    names, read = [row["name"] for row in MEASURED if re.search("[ -]", row["name"])], 0
    for name in names[::4]:
        with suppress(CompoundError):
            assert identify(re.sub("[ -]", "", name)).identity == identify(name).identity, name
            read += 1
    assert read > 100


def test_a_borrowed_cas_number_or_unlisted_initials_warn():
    with pytest.warns(UnifacWarning, match="taken for ethylene glycol, whose own CAS number"):
        find_compound("2219-51-4")
    with pytest.warns(UnifacWarning, match="'BHT' is taken for"):
        find_compound("BHT")


def test_the_output_says_what_a_name_was_taken_for(cli):
    assert "Read 'MPG' as propylene glycol" in cli("gamma", "MPG", "water").out


def test_words_that_form_one_name_ask_for_quotes():
    with pytest.warns(UnifacWarning, match='in quotes, "propylene glycol"'):
        assert len(build_compounds(["propylene", "glycol", "water"])) == 3
    with pytest.raises(CompoundError, match='in quotes, "methyl ethyl ketone"'):
        build_compounds(["water", "methyl", "ethyl", "ketone"])
    with pytest.raises(CompoundError, match='in quotes, "ethyl acetate"'):
        build_compounds(["ethyl", "acetate", "water"])
    assert len(build_compounds(["acetone", "chloroform", "ethylene glycol", "triethylamine"])) == 4


def test_a_diagram_with_a_component_too_many_asks_for_quotes(cli):
    assert "needs quotes" in cli("vle", "propylene", "glycol", "water", "--p", "1atm").err


def test_a_name_stays_text_in_a_notebook():
    html = find_compound("<b>mine</b>", groups={1: 2})._repr_html_()
    assert "&lt;b&gt;mine" in html and "CH3" in html


def test_an_amide_that_is_built_as_an_amine_warns():
    with pytest.warns(unifac.UnifacWarning, match="counts as an amine"):
        unifac.find_compound("CNC=O")
    assert unifac.find_compound("CCCCCCCCCC(C)(CC)CCNCC").note is None
