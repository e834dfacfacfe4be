"""Subgroups from the structure, in each scheme, and the nearest ones where none fit."""

import warnings

import pytest
from hypothesis import given, strategies as st
from rdkit import Chem

import unifac
from unifac import CompoundError, UnifacWarning, find_compound
from unifac.compounds import catalogue, groups_in, identify_compound
from unifac.compounds.fragmentation import fragment
from unifac.schemes import DORTMUND, ORIGINAL

pytestmark = pytest.mark.filterwarnings("error::unifac.UnifacWarning")
each_scheme = pytest.mark.parametrize("scheme", [ORIGINAL, DORTMUND], ids=lambda one: one.name)

PIECES = "C C(C) C(O) C(=O) O N N(C) S S(=O)(=O) C(F) C(Cl) C(C#N) C=C C=N c1ccc(o1) c1cnc(nc1)"
PIECES += " C(=O)N P(=O)(O) [Si](C)(C) C1CC1 B(O) c1[nH]c(nc1)"
molecules = st.lists(st.sampled_from(PIECES.split()), max_size=8).map(lambda p: f"C{''.join(p)}C")


def nearest(name, scheme):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnifacWarning)
        return find_compound(name, scheme=scheme, nearest="completed")


@each_scheme
def test_fragmentation_agrees_with_ddbst_on_nearly_all_measured_molecules(scheme):
    same = []
    for key in list(catalogue.measured_compounds())[::4]:
        compound = identify_compound(key)
        if groups_in(compound, scheme) and (built := nearest(key, scheme)).groups_source == "DDBST":
            same.append(fragment(built.smiles, scheme) == (built.groups, ()))
    assert len(same) > 100 and sum(same) > 0.97 * len(same)


def test_sucrose_and_the_hydroxyl_of_hmf():
    assert find_compound("sucrose").groups == {2: 3, 3: 5, 4: 1, 14: 8, 26: 3}
    with pytest.warns(UnifacWarning, match="substituted furfural"):
        assert find_compound("HMF").groups == {2: 1, 14: 1, 61: 1}


@pytest.mark.parametrize(
    ("name", "groups"),
    [
        ("cyclohexanol", {78: 5, 79: 1, 81: 1}),
        ("THF", {27: 1, 78: 2}),
        ("pyridine", {9: 3, 37: 1}),
        ("CCCCCCCCCCC(C)(O)CCC1CCCO1", {1: 2, 2: 11, 4: 1, 27: 1, 78: 2, 82: 1}),
    ],
)
def test_dortmund_groups(name, groups):
    assert find_compound(name, scheme=DORTMUND).groups == groups
    assert groups_in(find_compound(name), DORTMUND) == groups


def test_groups_by_hand_belong_to_the_scheme_that_they_meet():
    silane = find_compound({78: 6})
    assert "SIH3" in silane.name and "CY-CH2" in find_compound(silane, scheme=DORTMUND).name
    ring = identify_compound("my ring", groups="CY-CH2:6")
    assert find_compound(ring, scheme=DORTMUND).molar_mass == pytest.approx(84.16, abs=0.01)
    with pytest.raises(CompoundError, match="original UNIFAC has no subgroup 'CY-CH2'"):
        unifac.Mixture([ring, "water"], "public")


def test_groups_of_a_stated_scheme_are_never_read_in_another():
    with pytest.raises(CompoundError, match="structure is not known"):
        find_compound(unifac.Compound("silane", {78: 2}, scheme=ORIGINAL), scheme=DORTMUND)


def test_a_molecule_without_groups_is_still_identified():
    found = identify_compound("formamide")
    assert (found.cas, found.groups, groups_in(found, ORIGINAL)) == ("75-12-7", {}, None)


@pytest.mark.parametrize(
    ("name", "main_groups", "volume"),
    [
        ("formamide", {"CON(AM)"}, 1.69),
        ("furfuryl alcohol", {"ACH", "ACCH2", "OH", "CH2O"}, 3.8),
        ("paracetamol", {"CH2", "ACH", "ACOH", "CON(AM)"}, 5.6),
        ("sulfolane", {"CH2", "DMSO"}, 4.04),
    ],
)
def test_nearest_groups_keep_the_chemistry_and_the_size(name, main_groups, volume):
    with pytest.warns(UnifacWarning, match="approximate"):
        found = find_compound(name, nearest="completed")
    subgroups = {ORIGINAL.subgroups[number]: count for number, count in found.groups.items()}
    assert found.approximate and {one.main_group_name for one in subgroups} == main_groups
    assert sum(one.R * count for one, count in subgroups.items()) == pytest.approx(volume, rel=0.2)


def test_exact_groups_are_not_called_approximate():
    assert not find_compound("sulfolane", nearest=True).approximate
    assert find_compound("ethanol", nearest="completed").groups_source == "DDBST"


@each_scheme
@given(molecules, st.randoms())
def test_any_organic_molecule_has_nearest_groups_whatever_its_atom_order(scheme, smiles, random):
    found = fragment(smiles, scheme, nearest=True, completed=True)
    assert scheme.completes(scheme.main_groups_of(found.groups))
    molecule = Chem.MolFromSmiles(smiles)
    root = random.randrange(molecule.GetNumAtoms())
    other = fragment(Chem.MolToSmiles(molecule, rootedAtAtom=root), scheme, True, True)
    assert other.groups == found.groups


@each_scheme
@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("CC(=O)[O-]", "an ion"),
        ("tetraethyllead", "no subgroup holds Pb"),
        ("methane", "is a gas"),
        ("CO2", "is a gas"),
        ("hydrazine", "no carbon"),
    ],
)
def test_nearest_groups_refuse_ions_metals_and_gases(scheme, name, reason):
    with pytest.raises(CompoundError, match=reason):
        nearest(name, scheme)
