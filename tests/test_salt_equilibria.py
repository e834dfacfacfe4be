from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import unifac
from unifac.electrolytes import parameters
from unifac.electrolytes.names import find_component
from unifac.electrolytes.system import System

KILOGRAM = 1 / 0.01801528
ROOM = np.array(298.15)
ORGANICS = st.sampled_from(list(parameters.named_neutrals())[1:])
SALTS = st.sampled_from(["NaCl", "(NH4)2SO4", "NH4HSO4", "NaNO3", "NaBr", "HCl"])


def system_of(names):
    return System([find_component(name) for name in names]).consistent()


def charges(phase):
    return np.array([phase.moles.get(k, 0) * ion.charge for k, ion in parameters.ions().items()])


@settings(max_examples=20)
@given(
    st.dictionaries(ORGANICS, st.floats(0.1, 30), min_size=1, max_size=2),
    st.dictionaries(SALTS, st.floats(0.05, 4), min_size=1, max_size=2),
)
def test_liquids_are_neutral_balanced_in_equilibrium_and_stable(organics, salts):
    feed = {"water": KILOGRAM, **organics, **salts}
    split, system = unifac.salt_split(feed), system_of(feed)
    potentials = []
    for phase in split.phases:
        assert abs(charges(phase).sum()) <= 1e-9 * np.abs(charges(phase)).sum()
        potentials.append(np.log([phase.activity[name] for name in system.conserved]))
    assert np.ptp(potentials @ system.stoichiometry.T, axis=0).max() < 1e-6
    for name, total in zip(system.conserved, [*feed.values()] @ system.stoichiometry, strict=True):
        forms = [name, "HSO4-"] if name in ("H+", "SO42-") else [name]
        found = sum(phase.moles.get(form, 0) for phase in split.phases for form in forms)
        assert found == pytest.approx(total, rel=1e-9)
    trials = 10 ** np.random.default_rng(0).uniform(-3, 0, (1000, len(feed))) @ system.stoichiometry
    trials = trials[system.in_range(trials, 300)]
    distance = (trials * (system.ln_activity(ROOM, trials) - potentials[0])).sum(axis=1)
    assert distance.min() > -1e-6


def test_a_nearly_molten_salt_is_not_overlooked():
    # A search from brines alone took three liquids for stable, though a melt lies far below them.
    feed = {"water": 3, "salicylic acid": 0.36, "2-butoxyethanol": 3.7}
    with pytest.warns(unifac.ExtrapolationWarning), pytest.raises(unifac.UnifacError) as caught:
        unifac.salt_split(feed | {"Ca(NO3)2": 0.47, "(NH4)2SO4": 1.9})
    assert "solvent" in str(caught.value)


@pytest.mark.parametrize("caught_as", [unifac.InputError, unifac.ConvergenceError])
def test_a_salt_that_separates_dry_is_refused_by_name(caught_as):
    with pytest.raises(caught_as, match=r"NH4\+ and Cl-.*crystallise.*add water"):
        unifac.salt_split({"water": 0.026, "propyl acetate": 5.4, "NH4Cl": 2.3})


@pytest.mark.parametrize(
    "feed",
    [{"water": 55.5, "CaCl2": 4, "Na2SO4": 0.09}, {"water": 5, "benzene": 100, "CaSO4": 0.5}],
    ids=["much of one ion", "gathered in one liquid"],
)
def test_the_false_liquids_of_calcium_sulfate_come_with_one_warning(feed):
    with pytest.warns(unifac.ExtrapolationWarning, match="CaSO4") as caught:
        unifac.salt_split(feed)
    assert sum("CaSO4" in str(warning.message) for warning in caught) == 1


@pytest.mark.filterwarnings("error::unifac.errors.UnifacWarning")
def test_sea_water_is_one_liquid_and_needs_no_warning():
    sea = {"NaCl": 0.42, "MgCl2": 0.055, "Na2SO4": 0.029, "CaCl2": 0.01, "KCl": 0.009}
    assert len(unifac.salt_split(sea, basis="molality").phases) == 1


def test_salt_splits_a_mixture_that_is_miscible_without_it():
    assert len(unifac.salt_split({"water": 55, "2-propanol": 12, "NaCl": 0}).phases) == 1
    brine, solvent = unifac.salt_split({"water": 55, "2-propanol": 12, "NaCl": 3}).phases
    assert brine.mass_fraction["Na+"] > 2 * solvent.mass_fraction["Na+"]
    assert solvent.mass_fraction["2-propanol"] > 2 * brine.mass_fraction["2-propanol"]


def test_one_salt_splits_as_the_solver_for_molecules_finds():
    system = system_of(["water", "1-butanol", "NaCl"])
    per_particle = system.stoichiometry / system.stoichiometry.sum(axis=1, keepdims=True)

    def ln_gamma(T, x):
        x = np.maximum(x, 1e-100) * np.ones_like(T)[..., None]
        totals = x @ per_particle
        values = system.ln_activity(ROOM, totals) @ per_particle.T - np.log(x)
        return np.where(system.in_range(totals)[..., None], values, np.nan)

    other = unifac.liquid_split(SimpleNamespace(ln_gamma=ln_gamma), 298.15, [0.8, 0.17, 0.03])
    ours = unifac.salt_split({"water": 0.8, "1-butanol": 0.17, "NaCl": 0.015})
    butanol = [phase.mole_fraction["1-butanol"] for phase in ours.phases]
    assert butanol == pytest.approx(other.phases[::-1, 1], rel=1e-6)


def test_ions_divide_unequally_between_the_liquids():
    feed = {"water": 55, "1-butanol": 15, "(NH4)2SO4": 1, "NH4NO3": 1}
    brine, solvent = (p.moles["NO3-"] / p.moles["SO42-"] for p in unifac.salt_split(feed).phases)
    assert solvent > 3 * brine


def test_three_liquids_are_found():
    feed = {"water": 55, "benzene": 10, "1,4-butanediol": 8, "(NH4)2SO4": 3}
    split = unifac.salt_split(feed)
    assert len(split.phases) == 3
    assert np.ptp([phase.water_activity for phase in split.phases]) < 1e-7
    assert split.mass_shares.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("salt", "deliquescence", "saturated"), [("NaCl", 0.753, 6.15), ("(NH4)2SO4", 0.80, 5.78)]
)
def test_a_salt_at_its_deliquescence_humidity_is_the_saturated_brine(
    salt, deliquescence, saturated
):
    uptake = unifac.water_uptake({salt: 1}, deliquescence)
    assert KILOGRAM / uptake.water_moles == pytest.approx(saturated, rel=0.03)


def test_uptake_by_mass_is_per_kilogram_of_dry_matter():
    uptake = unifac.water_uptake({"NaCl": 0.4, "glycerol": 0.6}, 0.9, basis="mass")
    assert uptake.water_moles / KILOGRAM == pytest.approx(uptake.water_per_dry_mass)
    dry = 1 - uptake.water_mass_fraction
    liquid = unifac.aiomfac({"NaCl": 0.4 * dry, "glycerol": 0.6 * dry}, basis="mass")
    assert liquid.water_activity == pytest.approx(0.9)


def test_a_drying_particle_separates_and_keeps_the_humidity_of_the_air():
    dry, rh = {"(NH4)2SO4": 1, "2,5-hexanediol": 1}, [0.4, 0.9, 0.98]
    uptake = unifac.water_uptake(dry, rh)
    assert list(uptake.liquid_count) == [2, 2, 1]
    for humidity, water in zip(rh, uptake.water_moles, strict=True):
        for phase in unifac.salt_split({"water": water, **dry}).phases:
            assert phase.water_activity == pytest.approx(humidity)
    mixed = unifac.water_uptake(dry, rh, split=False)
    assert mixed.water_moles[2] == pytest.approx(uptake.water_moles[2])
    assert mixed.water_moles[0] != pytest.approx(uptake.water_moles[0], rel=0.02)


def test_a_polymer_keeps_its_salt_apart_even_in_dry_air():
    polymer = {"PEG": "CH2[OH]:2 OH:2 CH2O:135 CH2:135"}
    uptake = unifac.water_uptake({"PEG": 0.1, "(NH4)2SO4": 2}, 0.3, organics=polymer)
    assert uptake.liquid_count == 2


def test_an_immiscible_organic_stays_nearly_dry_until_the_air_is_almost_saturated():
    uptake = unifac.water_uptake({"1-butanol": 1}, [0.9, 0.97, 0.995])
    wet, oily = unifac.salt_split({"water": 4, "1-butanol": 1}).phases
    assert (uptake.water_mass_fraction[:2] < oily.mass_fraction["water"]).all()
    assert uptake.water_mass_fraction[2] > wet.mass_fraction["water"]


def test_salting_out_keeps_the_activity_of_the_organic():
    result = unifac.salting_out("vanillin", "Na2SO4", [0, 0.5, 1.5], solubility=0.07)
    assert result.solubility_ratio[0] == 1
    assert (result.setschenow > 0).all()
    brines = {"vanillin": 0.07 * result.solubility_ratio, "Na2SO4": result.molality}
    activity = unifac.aiomfac(brines, basis="molality").activity["vanillin"]
    assert activity == pytest.approx(activity[0])


def test_a_trace_is_salted_out_by_the_rise_of_its_activity_coefficient():
    brines = unifac.aiomfac({"benzene": 0, "NaCl": [0, 2]}, basis="molality")
    water, brine = brines.gamma["benzene"] * brines.mole_fraction["water"]
    assert unifac.salting_out("benzene", "NaCl", 2).solubility_ratio == pytest.approx(water / brine)


def test_sulfate_salts_out_more_than_chloride_and_chloride_more_than_nitrate():
    constants = [unifac.salting_out("benzene", s).setschenow for s in ("Na2SO4", "NaCl", "NaNO3")]
    assert constants == sorted(constants, reverse=True)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: unifac.water_uptake({"NaCl": 1}, 80), "between 0 and 1"),
        (lambda: unifac.water_uptake({"NaCl": 1, "water": 1}, 0.8), "leave water out"),
        (lambda: unifac.water_uptake({"NaCl": 0}, 0.8), "above zero"),
        (lambda: unifac.water_uptake({"NH4NO3": 1}, 0.001), "cannot reach"),
        (lambda: unifac.salt_split({"water": 55, "benzene": 1, "Na+": 0}), "counter-ion"),
        (lambda: unifac.salt_split({"water": 55, "NaCl": [1, 2]}), "one feed"),
        (lambda: unifac.salt_split({"water": 55, "NaCl": 1}, [298, 299]), "single temperature"),
        (lambda: unifac.salting_out("NaCl", "benzene"), "organic first"),
        (lambda: unifac.salting_out("benzene", "Na+"), "not a salt"),
        (lambda: unifac.salting_out("benzene", "NaCl", solubility=2), "do not dissolve"),
        (lambda: unifac.salting_out("vanillin", "HCl", strict=True), "strict mode"),
    ],
)
def test_a_question_without_an_answer_is_refused(ask, cause):
    with pytest.raises(unifac.InputError, match=cause):
        ask()
