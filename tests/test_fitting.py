"""Fitting: recovery, reproducibility, convergence, and the fit's folder."""

import hashlib
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import mcm
import unifac
from mcm.inference import cache, calibration, fitting, paper_model, weighting
from mcm.inference.engines import stan_path
from mcm.inference.engines.base import judge_elbo
from mcm.inference.misfiled import misfiled
from mcm.inference.settings import PaperSettings
from mcm.inference.training import Recipe
from mcm.measurements.points import usable_points
from mcm.scoring.two_groups import pair_distances
from unifac.schemes import DORTMUND, Interactions
from unifac.support.resources import data_path

PUBLIC = unifac.load_table("public")
KNOWN = ~np.isnan(PUBLIC.a)


@pytest.fixture(scope="module")
def paper():
    return mcm.fit("paper", seed=0)


@pytest.fixture
def few_bundled(monkeypatch):
    """Train on a few bundled gamma_inf and VLE systems, which keeps a joint fit short."""
    bundled = mcm.bundled_measurements()
    names = bundled.to_frame()[["name1", "name2"]]
    few = bundled.where(names.isin(["thiophene", "N-methyl-2-pyrrolidone"]).any(axis=1))
    monkeypatch.setattr(fitting, "bundled_measurements", lambda: few)


def test_a_planted_low_rank_table_is_recovered_in_its_gaps():
    random, settings = np.random.default_rng(1), PaperSettings(fractions=(0.05, 0.5))
    theta, beta = 0.8 * random.standard_normal((2, 50, 3))
    truth = {"theta": theta, "beta": beta, "U_like": random.standard_normal(50) - 1}
    planted = paper_model.derived(truth, settings)["a_K"]
    recipe = Recipe("paper", settings)
    vars(recipe)["published"] = Interactions.of(np.where(KNOWN, planted, np.nan))
    found = recipe.train(None).coefficients
    error, zeros = (np.median(pair_distances(a, planted)[~KNOWN]) for a in (found.a, 0 * planted))
    assert error < zeros / 5


def test_five_seeds_converge_and_one_seed_gives_one_table(paper):
    tables = [mcm.fit("paper", seed=seed).table.a for seed in range(5)]
    assert np.array_equal(tables[0], paper.table.a)
    for other in tables[1:]:
        assert 0 < np.median(pair_distances(other, tables[0])) < 0.1


def test_a_saved_fit_has_the_documented_files_and_loads_whole(paper, tmp_path):
    folder = paper.save(tmp_path / "fit")
    rows = pd.read_csv(folder / "table.csv")
    assert list(rows.columns) == ["m", "n", "a_K", "sd_K", "source"]
    assert (len(rows), set(rows.source)) == (2450, {"predicted"})
    manifest = json.loads((folder / "manifest.json").read_text())
    assert (manifest["format_version"], manifest["seed"], manifest["engine"]) == (2, 0, "embedded")
    assert (manifest["scheme"], manifest["vapor"]) == ("original", "dimers")
    stan = {item["name"]: item["sha256"] for item in manifest["stan_files"]}
    names = ["paper.stan", "unifac.stanfunctions", "pseudo.standata"]
    assert stan == {
        name: hashlib.sha256(stan_path(name).read_bytes()).hexdigest() for name in names
    }
    assert manifest["settings"]["rank"] == 3
    source = data_path("public", "interactions.csv").read_bytes()
    record = {"bytes": len(source), "sha256": hashlib.sha256(source).hexdigest()}
    assert {"name": "interactions.csv", **record} in manifest["inputs"]

    loaded = mcm.load_fit(folder)
    assert np.array_equal(loaded.table.a, paper.table.a)
    assert loaded.elbo.equals(paper.elbo)
    old, new = (unifac.Mixture(["thiophene", "water"], table) for table in (paper.table, folder))
    assert np.array_equal(*(mixture.ln_gamma_interval(300, [0.2, 0.8]) for mixture in (old, new)))


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_opens_the_posterior_whose_draws_match_the_table(paper, tmp_path):
    import arviz

    draws = arviz.from_netcdf(paper.save(tmp_path / "fit") / "posterior.nc").posterior
    assert draws["theta"].shape == (1, 100, 50, 3)
    cell = draws["a_K"].sel(m=7, n=50)
    assert float(cell.std()) == pytest.approx(paper.table.sd[6, 49], rel=0.01)
    assert abs(float(cell.mean()) - paper.table.a[6, 49]) < paper.table.sd[6, 49] / 2
    assert np.array_equal(paper.posterior.posterior["a_K"], draws["a_K"])


@pytest.mark.parametrize("steps", [5, 120])
def test_an_unconverged_fit_keeps_its_trace_and_gives_no_table(cli, tmp_path, steps):
    run = cli("fit", "--steps", steps, "--set", "learning_rate=0.01", "--out", tmp_path / "fit")
    assert run.status == 1
    assert "did not converge" in run.err
    fit = mcm.load_fit(tmp_path / "fit")
    assert not fit.converged
    assert fit.elbo.index[-1] == steps
    for use in (lambda: fit.table, lambda: unifac.load_table(tmp_path / "fit")):
        with pytest.raises(unifac.ConvergenceError):
            use()


def test_an_unconverged_fit_never_replaces_a_folder(cli, paper, tmp_path):
    folder = paper.save(tmp_path / "fit")
    assert cli("fit", "--steps", 5, "--out", folder, "--force").status == 1
    assert np.array_equal(unifac.load_table(folder).a, paper.table.a)
    assert not mcm.load_fit(tmp_path / "fit-unconverged").converged


def test_the_verdict_tells_a_climb_and_a_breakdown_from_a_plateau():
    noise = np.random.default_rng(0).standard_normal(600)
    assert judge_elbo(noise, 100, 0.05)[0]
    assert not judge_elbo(noise + np.arange(600.0), 100, 0.05)[0]
    assert not judge_elbo(np.where(np.arange(600) % 3, noise, np.nan), 100, 0.05)[0]


def test_the_command_shows_progress_and_takes_a_new_folder_each_time(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, second = cli("fit", "--plot", "elbo.png"), cli("fit", "--json", "--set", "rank=2")
    assert "100%" in first.err
    assert "converged: yes" in first.out
    assert (tmp_path / "elbo.png").read_bytes().startswith(b"\x89PNG")
    assert (second.json()["folder"], second.json()["settings"]["rank"]) == ("fits/paper-2", 2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--model", "best"], "unknown model 'best'"),
        (["--engine", "pymc"], "unknown engine"),
        (["--seed", "-1"], "seed"),
        (["--steps", "0"], "steps must be above zero"),
        (["--set", "rank=2.5"], "whole number"),
        (["--set", "fractions=0.5,1"], "below 1"),
        (["--set", "colour=red"], "no setting 'colour'"),
        (["--set", "rank"], "NAME=VALUE"),
        (["--model", "hybrid", "--set", "layer_rank=0"], "layer_rank must be above"),
        (["--model", "refit", "--set", "layer_rank=2"], "no setting 'layer_rank'"),
        (["--model", "refit", "--data", "absent.csv"], "absent.csv"),
    ],
)
def test_a_mistake_is_named_before_any_work(cli, tmp_path, arguments, cause):
    run = cli("fit", *arguments, "--out", tmp_path / "fit")
    assert (run.status, cause in run.err) == (2, True), run.err
    assert not (tmp_path / "fit").exists()


def test_the_papers_model_refuses_measurements():
    with pytest.raises(unifac.InputError, match="learns from no measurements"):
        mcm.fit("paper", mcm.bundled_measurements())


@pytest.mark.usefixtures("few_bundled")
@pytest.mark.parametrize("model", ["filled", "refit"])
def test_a_joint_fit_learns_from_added_data(model):
    solutes = ["iodomethane", "iodoethane", "1-iodopropane", "1-iodobutane"]
    data = pd.DataFrame({"solute": solutes, "solvent": "morpholine", "T / K": 300.0})
    shipped = [unifac.Mixture([s, "morpholine"], model).gamma(300, [0, 1])[0] for s in solutes]
    data["gamma_inf"] = 2 * np.array(shipped)
    fit = mcm.fit(model, data, calibrate=False, gamma_weight=20)
    found = [unifac.Mixture([s, "morpholine"], fit.table).gamma(300, [0, 1])[0] for s in solutes]
    assert np.abs(np.log(found / data.gamma_inf)).mean() < np.log(2) / 3
    assert fit.table.pair("I", "MORPH")["systems"] == 4
    assert np.array_equal(fit.table.a[KNOWN], PUBLIC.a[KNOWN]) == (model == "filled")


@pytest.mark.usefixtures("few_bundled")
def test_modified_unifac_learns_the_slope_of_a_gap_from_excess_enthalpies(tmp_path):
    names, x = ["1-iodobutane", "dimethyl sulfoxide"], np.linspace(0.2, 0.8, 4)
    heats = {}
    for peak in (-1000, 3000):
        data = pd.DataFrame(
            {"component1": names[0], "component2": names[1], "T / K": 310.0, "x1": x}
        )
        data["hE / J/mol"] = 4 * peak * x * (1 - x)
        fit = mcm.fit(
            "dortmund-filled",
            data,
            calibrate=False,
            enthalpy_weight=50,
            enthalpy_scale=0.2,
            steps=600,
        )
        heats[peak] = unifac.excess_enthalpy(unifac.Mixture(names, fit.table), 310, [0.5, 0.5])
    assert heats == pytest.approx({peak: peak for peak in heats}, abs=300)

    loaded = mcm.load_fit(fit.save(tmp_path / "fit"))
    values, published = loaded.table.coefficients.coefficients, DORTMUND.published.coefficients
    known = ~np.isnan(published[0])
    assert values[:, known].tobytes() == published[:, known].tobytes()
    assert values[1, ~known].all() and not values[2, ~known].any()
    assert list(loaded.posterior.posterior["b"].m) == list(DORTMUND.completed)


def test_impossible_data_are_refused_before_any_fit_unless_accepted(cli, tmp_path, few_bundled):
    """The water-rich end boils where acetone does: the components are exchanged."""
    rows = [(0.01, 329.6), (0.2, 330.5), (0.5, 333.2), (0.9, 340.0), (0.995, 368.0)]
    path = tmp_path / "swapped.csv"
    path.write_text("x1,T / K\n" + "".join(f"{x},{T}\n" for x, T in rows))
    arguments = ["fit", "--model", "filled", "--data", path, "--out", tmp_path / "fit"]
    arguments += ["--system", "acetone", "water", "--p", "1atm", "--steps", 5]
    run = cli(*arguments)
    assert (run.status, "--accept-impossible" in run.err) == (2, True), run.err
    assert not (tmp_path / "fit").exists()
    assert "impossible" in cli(*arguments, "--accept-impossible").err
    assert (tmp_path / "fit" / "manifest.json").exists()


def test_doubtful_vapor_pressures_and_kinds_without_weight_are_not_learned_from():
    bundled = mcm.bundled_measurements()
    points = usable_points(bundled.where(np.arange(len(bundled)) % 500 == 0))
    doubted = (points.frame.kind == "vle") & (points.frame.index % 2 == 0)
    points = replace(points, frame=points.frame.assign(doubtful_psat=doubted))
    kept = weighting.learned_from(points, Recipe.named("refit", tie_weight=0).settings).frame
    expected = points.frame[
        ~doubted & ~misfiled(points.frame) & (points.frame.kind != "lle_ternary")
    ]
    assert 0 < len(kept) == len(expected) < len(points) - doubted.sum()


def test_misfiled_sets_are_not_learned_from_but_a_plait_point_is():
    exchanged, in_kelvin, of_a_solid = "je500625r-2", "je010317u-13", "j.jct.2009.06.001-14"
    near_plait_point, bundled = "j.fluid.2014.02.023-4", mcm.bundled_measurements()
    names = [exchanged, in_kelvin, of_a_solid, near_plait_point]
    points = usable_points(bundled.where(bundled.frame.dataset.isin(names)))
    kept = weighting.learned_from(points, Recipe.named("refit").settings).frame
    assert set(points.frame.dataset) == set(names)
    assert set(kept.dataset) == {near_plait_point}
    assert len(kept) == (points.frame.dataset == near_plait_point).sum()
    with pytest.warns(unifac.UnifacWarning, match="16 lle_ternary: the values seem to be in"):
        fitting.warn_of_unused(points, doubted=True)


def test_intervals_of_unmeasured_gaps_hold_errors_of_another_shape():
    """Of two cells, the second is such a gap, where a fifth of the errors is six times as large."""
    trained, random = Recipe.named("paper", steps=5).train(None), np.random.default_rng(0)
    terms = calibration._misfit_terms(trained)[[np.argmax(KNOWN), np.argmin(KNOWN)]]
    gap = np.arange(4000) < 500
    error = 0.2 * random.standard_normal(4000) * np.where(np.arange(4000) < 100, 6, 1)
    frame = pd.DataFrame({"kind": "gamma_inf", "weight": 1.0, "error": error})
    residuals = calibration.Residuals(
        frame, np.zeros((4000, 4)), sparse.csr_array(1.0 * np.c_[~gap, gap]), terms
    )
    law = calibration.Calibration.fit(residuals).error_model(trained)
    scale = np.hypot(law.misfit.ravel()[np.where(gap, np.argmin(KNOWN), 0)], law.noise)
    held = np.abs(error) <= law.quantile(0.95) * scale
    assert held[gap].mean() == pytest.approx(0.905, abs=0.005)
    assert held[~gap].mean() == pytest.approx(0.9, abs=0.025)


def test_the_cache_returns_a_run_only_for_the_same_question(tmp_path, monkeypatch):
    monkeypatch.setenv(cache.VARIABLE, str(tmp_path / "runs"))
    runs, run_vi = [], cache.run_vi
    monkeypatch.setattr(cache, "run_vi", lambda *a, **k: runs.append(a) or run_vi(*a, **k))
    first, again = (
        mcm.fit("paper", steps=150, tolerance=9),
        mcm.fit("paper", steps=150, tolerance=9),
    )
    assert len(runs) == 1 and again.manifest == first.manifest
    assert again.table.to_frame().equals(first.table.to_frame())
    (stored,) = (tmp_path / "runs").iterdir()
    stored.write_bytes(stored.read_bytes()[:1000])
    for count, change in enumerate([{}, {"seed": 1}, {"energy_unit": 90}, {"initial_sd": 0.1}], 2):
        mcm.fit("paper", steps=150, tolerance=9, **change)
        assert len(runs) == count
