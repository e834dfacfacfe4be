import pytest

import unifac
from mcm.plots.uptake import plot_uptake


def test_aiomfac_gives_the_activities_of_a_brine(cli):
    result = cli("aiomfac", "NaCl=1", "--basis", "molality", "--T", "25C", "--json").json()
    assert result["water_activity"] == pytest.approx(0.967, abs=0.001)
    assert result["mean_gamma"]["NaCl"] == pytest.approx(0.657, abs=0.01)
    assert result["predicted_cells"] == []
    assert result["gamma_interval"] is None


def test_aiomfac_names_a_predicted_cell_and_gives_its_interval(cli):
    arguments = "aiomfac", "water=55", "ester=0.1", "MgCl2=1", "--groups", "ester=CH3:1,CH3COO:1"
    assert "Predicted, not published: CCOO with Mg2+" in cli(*arguments).out
    result = cli(*arguments, "--json").json()
    low, high = result["gamma_interval"]["ester"]
    assert low < result["gamma"]["ester"] < high
    refusal = cli(*arguments, "--strict")
    assert (refusal.status, refusal.out) == (2, "")


def test_a_subgroup_may_hold_an_equals_sign(cli):
    result = cli("aiomfac", "water=55", "CH=CH:1,COOH:2=1", "--json").json()
    assert (
        result["water_activity"] == unifac.aiomfac({"water": 55, "maleic acid": 1}).water_activity
    )


def test_a_split_shows_each_liquid_with_its_interval(cli):
    arguments = "aiomfac", "water=55", "ethyl acetate=10", "NH4Cl=2", "--split"
    assert "2 liquids form" in cli(*arguments).out
    brine, solvent = cli(*arguments, "--json").json()["phases"]
    assert brine["water_activity"] == pytest.approx(solvent["water_activity"])
    low, high = brine["mass_fraction_interval"]["ethyl acetate"]
    assert low < brine["mass_fraction"]["ethyl acetate"] < high


def test_every_listed_name_is_accepted(cli):
    names = cli("aiomfac", "--list", "--json").json()["neutrals"]
    result = cli("aiomfac", *(f"{name}={int(name == 'water')}" for name in names), "--json").json()
    assert list(result["gamma"]) == list(names)


def test_uptake_takes_per_cent_and_keeps_an_existing_plot(cli, tmp_path):
    arguments = "uptake", "NaCl=1", "--rh", "80%", "0.8", "--plot", tmp_path / "uptake.png"
    first, second = cli(*arguments, "--json").json()["water_per_dry_mass"]
    expected = unifac.water_uptake({"NaCl": 1}, 0.8).water_per_dry_mass
    assert [first, second] == pytest.approx([expected] * 2, rel=1e-10)
    assert (tmp_path / "uptake.png").read_bytes().startswith(b"\x89PNG")
    assert "already exists" in cli(*arguments).err


def test_the_plot_shows_the_curve_its_band_and_the_split():
    uptake = unifac.water_uptake({"NH4Cl": 1, "methyl acetate": 1}, [0.99, 0.6])
    (axes,) = plot_uptake(uptake).axes
    curve, two_liquids = axes.lines
    assert curve.get_ydata() == pytest.approx(uptake.water_mass_fraction[::-1])
    assert list(two_liquids.get_xdata()) == [60]
    assert len(axes.collections) == 1


def test_salting_gives_ratios_with_intervals(cli):
    result = cli("salting", "vanillin", "MgCl2", "--molality", "1", "2", "--json").json()
    pairs = zip(result["solubility_ratio"], result["solubility_ratio_interval"], strict=True)
    assert [low < ratio < high < 1 for ratio, (low, high) in pairs] == [True, True]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("aiomfac", "give the mixture"),
        ("aiomfac water NaCl", "COMPONENT=AMOUNT"),
        ("aiomfac water=55 NaCl=some", "amount of NaCl"),
        ("aiomfac water=55 NaCl=1 NaCl=2", "repeated"),
        ("aiomfac water=55 KHSO4=1", "K+ with HSO4-"),
        ("aiomfac water=55 --groups acid=COOH:2", "one of the components"),
        ("uptake NaCl=1 --rh 80", "between 0 and 1"),
        ("uptake NaCl=1 --rh humid", "not a relative humidity"),
        ("salting benzene NaCl --level 90", "level"),
    ],
)
def test_a_mistake_is_a_message_with_status_2(cli, arguments, cause):
    run = cli(*arguments.split())
    assert (run.status, run.out) == (2, "")
    assert cause in run.err


def test_a_command_warns_that_salting_out_is_too_strong(cli):
    run = cli("salting", "benzene", "NaCl", "--molality", "0,5", "--units", "C")
    assert "4 to 6 times too strong" in run.err and "25.00 °C" in run.out and "0.5 " in run.out
    assert "too strong" in cli("aiomfac", "water=55", "ethanol=1", "NaCl=1,5").err
    assert not cli("aiomfac", "water=55", "NaCl=1").err
