"""The CmdStan engine. The tests that fit need an installed CmdStan, and compile at first."""

import os

import cmdstanpy
import numpy as np
import pytest

import mcm
import unifac
from mcm.inference import fitting
from mcm.inference.engines import VISettings, cmdstan
from mcm.inference.engines.base import Problem
from mcm.scoring.two_groups import pair_distances
from unifac.errors import EngineError

NORMAL = """
data { matrix[2, 3] centre; matrix[2, 3] spread; }
parameters { matrix[2, 3] x; vector[2] y; }
model {
  to_vector(x) ~ normal(to_vector(centre), to_vector(spread));
  // Two modes, so that the result shows where it started.
  for (i in 1:2) target += log_sum_exp(normal_lpdf(y[i] | -8, 1), normal_lpdf(y[i] | 8, 1));
  target += -1e6;  // changes nothing, but would meet any relative tolerance at once
}
"""
CENTRE = np.array([[1.0, -2, 3], [20, 0, -6]])
SPREAD = np.array([[0.5, 1, 2], [1, 0.2, 0.5]])


@pytest.fixture(scope="module")
def installed():
    try:
        return cmdstan.installed_version()
    except EngineError as error:
        if os.environ.get("MCM_NEED_CMDSTAN"):
            raise
        pytest.skip(f"needs CmdStan: {str(error).partition('. ')[0]}")


@pytest.fixture(scope="module")
def run_normal(installed, tmp_path_factory):
    file = tmp_path_factory.mktemp("stan") / "normal.stan"
    file.write_text(NORMAL)

    def run(centre=CENTRE, seed=0, progress=lambda done, total: None):
        problem = Problem(file, {"centre": centre, "spread": SPREAD}, {"y": np.array([-6.0, 6.0])})
        found = cmdstan.run(problem, VISettings(steps=500, draws=2000), seed, progress)
        assert list(file.parent.iterdir()) == [file]  # the source's folder may be read-only
        return found

    return run


@pytest.fixture
def conda(tmp_path):
    """A folder like a conda environment with CmdStan; gives CmdStan's own folder."""
    for name in "conda-meta/cmdstan-2.39.0-0.json", "bin/cmdstan/makefile":
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text("CMDSTAN_VERSION := 2.39.0")
    return tmp_path.resolve() / "bin" / "cmdstan"


def test_a_known_posterior_is_recovered(run_normal):
    reports = []
    found = run_normal(progress=lambda done, total: reports.append(done / total))
    assert found.converged
    np.testing.assert_allclose((found.mean["x"] - CENTRE) / SPREAD, 0, atol=0.25)
    np.testing.assert_allclose(found.sd["x"], SPREAD, rtol=0.25)
    np.testing.assert_allclose(found.mean["y"], [-8, 8], atol=0.25)
    assert found.draws["x"].shape == (2000, 2, 3)
    assert (reports[0], reports[-1]) == (0, 1)


def test_a_run_that_is_still_climbing_is_not_converged(run_normal):
    found = run_normal(centre=CENTRE + 100)
    assert not found.converged
    assert "still moving" in found.verdict


def test_the_seed_decides_the_result(run_normal):
    first, again, other = (run_normal(seed=seed).draws["x"] for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).all()


def test_a_failure_names_its_cause(run_normal):
    with pytest.raises(EngineError, match=r"(?s)normal\.stan.*centre"):
        run_normal(centre=CENTRE.T)


def test_both_engines_fit_the_papers_model_alike(installed):
    ours, theirs = (mcm.fit("paper", engine=engine) for engine in ("embedded", "cmdstan"))
    assert f"CmdStan {installed}" in theirs.manifest["versions"]["engine"]
    public = unifac.load_table("public").a
    pairs = np.triu(np.ones_like(public, dtype=bool), 1)

    def distance(a, b):
        return np.nanmedian(pair_distances(a, b)[pairs])

    assert distance(theirs.table.a, public) < 1.15 * distance(ours.table.a, public)
    assert distance(theirs.table.a, ours.table.a) < distance(0 * ours.table.a, ours.table.a) / 2


@pytest.mark.parametrize("model", ["filled", "dortmund-filled"])
def test_both_engines_fit_the_joint_model_alike(installed, monkeypatch, model):
    bundled = mcm.bundled_measurements()
    names = bundled.to_frame()[["name1", "name2"]]
    few = bundled.where(names.isin(["thiophene", "N-methyl-2-pyrrolidone"]).any(axis=1))
    monkeypatch.setattr(fitting, "bundled_measurements", lambda: few)
    short = {"steps": 600, "rank": 3, "draws": 20, "shared_count": 200}
    theirs, ours = (
        mcm.fit(model, engine=engine, calibrate=False, **short)
        for engine in ("cmdstan", "embedded")
    )
    assert theirs.converged
    few = few.where(few.frame.kind == "gamma_inf")
    theirs, ours, zeros = (
        mcm.evaluate([table], few).points.error.abs().mean()
        for table in (theirs.table, ours.table, "zero")
    )
    assert abs(theirs - ours) < 0.15 * (zeros - ours)


def test_condas_cmdstan_builds_without_activation(installed, run_normal, monkeypatch, tmp_path):
    if not (prefix := os.environ.get("CONDA_PREFIX")) or prefix not in cmdstanpy.cmdstan_path():
        pytest.skip("needs the CmdStan of an active conda environment")
    folders = [one for one in os.environ["PATH"].split(os.pathsep) if prefix not in one]
    bare = {"CMDSTAN": cmdstanpy.cmdstan_path(), "PATH": os.pathsep.join(folders)}
    for name in list(os.environ):
        monkeypatch.delenv(name)
    for name, value in (bare | {"XDG_CACHE_HOME": str(tmp_path)}).items():
        monkeypatch.setenv(name, value)
    assert run_normal().converged


def test_condas_compiler_is_used_or_asked_for(conda, monkeypatch):
    monkeypatch.delenv("CONDA_PREFIX", raising=False)
    with pytest.raises(EngineError, match="conda activate"):
        cmdstan._compiler_options(conda)
    compiler = conda.parent / "x86_64-conda-linux-gnu-c++"
    compiler.touch()
    assert cmdstan._compiler_options(conda) == {"CXX": str(compiler)}
    monkeypatch.setenv("CONDA_PREFIX", str(conda.parents[1]))
    assert cmdstan._compiler_options(conda) == {}


def test_an_upgrade_in_place_compiles_anew(conda):
    before = cmdstan._cache_key(conda, [])
    assert cmdstan._cache_key(conda, []) == before
    (conda / "makefile").write_text("CMDSTAN_VERSION := 2.39.1")
    assert cmdstan._cache_key(conda, []) != before


def test_without_cmdstan_the_command_says_how_to_get_it(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("CMDSTAN", str(tmp_path / "nothing"))
    result = cli("fit", "--engine", "cmdstan", "--out", tmp_path / "fit")
    assert (result.status, result.out) == (2, "")
    assert "install_cmdstan" in result.err
    assert "'embedded'" in result.err
    assert not (tmp_path / "fit").exists()


def test_a_cmdstan_that_is_too_old_for_cmdstanpy_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(cmdstanpy, "cmdstan_path", lambda: str(tmp_path))
    monkeypatch.setattr(cmdstanpy, "cmdstan_version", lambda: (2, 35))
    monkeypatch.setattr(cmdstanpy, "__version__", "2.0.0")
    with pytest.raises(EngineError, match=r"2\.37 or later, and found 2\.35"):
        cmdstan.installed_version()
    monkeypatch.setattr(cmdstanpy, "__version__", "1.3.0")
    assert cmdstan.installed_version() == "2.35"


def test_the_step_size_is_halved_on_overflow_but_not_for_ever():
    def run_with(eta):
        if eta > 0.3:
            raise RuntimeError("Variational algorithm gradient calculation failed.")
        return eta

    assert cmdstan._retrying(run_with, 1.0) == 0.25
    with pytest.raises(RuntimeError, match="gradient"):
        cmdstan._retrying(run_with, 100.0)
