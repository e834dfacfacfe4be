"""The shipped tables, and the intervals that they give."""

import subprocess
import sys
from dataclasses import asdict
from functools import cache
from zlib import crc32

import numpy as np
import pytest
from hypothesis import given, strategies as st

import mcm
import unifac
from mcm.inference.manifest import stan_files
from mcm.inference.settings import DEFAULTS, settings_for
from mcm.measurements.collection import describe_input
from mcm.measurements.points import usable_points
from mcm.scoring.holdouts import thinned
from mcm.scoring.residuals import point_errors
from mcm.scoring.systems import system_errors
from mcm.scoring.two_groups import two_group_ln_gamma
from unifac.schemes import DORTMUND, ORIGINAL
from unifac.support.resources import data_path

FITTED = ("paper", "filled", "refit")
MODIFIED = ("dortmund-filled", "dortmund-refit")
OUTSIDE = ("gamma_inf_brouwer2021", "vle_kdb", "gamma_inf_derived", "vle_with_y")
PINNED_KINDS = ("vle", "gamma_inf", "lle_ternary")
PINNED_ERRORS = {
    "paper": (0.0918, 0.656, 0.894),
    "filled": (0.0612, 0.639, 0.368),
    "refit": (0.0522, 0.38, 0.46),
    "dortmund-filled": (0.0835, 0.57, 0.522),
    "dortmund-refit": (0.0433, 0.332, 0.428),
}
"""Mean errors of those kinds, capped at 2 a system; for a filled table, of its gap systems."""
PUBLIC = unifac.load_table("public")
GAPS = np.isnan(PUBLIC.a)

molecule = st.dictionaries(
    st.sampled_from([k for k, g in ORIGINAL.subgroups.items() if g.Q > 0 and g.main_group <= 50]),
    st.integers(1, 3),
    min_size=1,
    max_size=3,
)
molecules = st.lists(molecule, min_size=2, max_size=3, unique_by=lambda m: tuple(sorted(m.items())))


@pytest.mark.parametrize("name", FITTED + MODIFIED)
def test_a_shipped_table_comes_from_todays_defaults_programs_and_data(name):
    manifest = mcm.load_fit(name).manifest
    assert manifest["convergence"]["converged"]
    assert manifest["settings"].keys() == asdict(DEFAULTS[name]).keys()
    assert settings_for(name, manifest["settings"]) == DEFAULTS[name]
    bundled = [describe_input(path) for path in data_path().glob("*/*.csv*")]
    outside = [(i["name"], i["components"]["name"]) for i in manifest["inputs"] if i not in bundled]
    added = [(f"{file}.csv.gz", "components.csv") for file in OUTSIDE]
    assert outside == ([] if name == "paper" else added)
    assert manifest["stan_files"] == stan_files("paper" if name == "paper" else "joint")
    assert (manifest["vapor"], manifest["calibration"]["method"]) == ("dimers", "held-out systems")


@cache
def fixed_sample(scheme):
    """A sixth of the bundled systems of VLE, gamma_inf and tie lines, at a few points each."""
    bundled = mcm.bundled_measurements()
    keys = bundled.frame.component1 + bundled.frame.component2
    chosen = bundled.where(keys.map(lambda key: crc32(key.encode()) % 6 == 0))
    return thinned(usable_points(chosen, scheme=scheme), dict.fromkeys(PINNED_KINDS, 4))


@pytest.mark.parametrize("name", FITTED + MODIFIED)
def test_the_accuracy_of_a_shipped_table_is_pinned(name):
    """In-sample, so it guards against a changed table or kernel and is no claim of accuracy."""
    table = unifac.load_table(name)
    systems = system_errors(point_errors(table, fixed_sample(table.scheme)))
    groups = systems[systems.gap | ("filled" not in name)].groupby("kind").error
    found = groups.apply(lambda errors: errors.clip(upper=2).mean())[list(PINNED_KINDS)]
    assert list(found) == pytest.approx(PINNED_ERRORS[name], rel=0.03)


def test_filled_is_the_default_and_keeps_every_published_bit():
    filled, known = unifac.load_table(), ~np.isnan(PUBLIC.full_a)
    assert filled.name == "filled"
    assert filled.full_a[known].tobytes() == PUBLIC.full_a[known].tobytes()
    assert filled.source_counts() == {"predicted": 606, "published": 619}
    assert unifac.load_table("refit").source_counts() == {"predicted": 606, "relearned": 619}


@pytest.mark.parametrize("name", ["filled", "refit"])
def test_predicted_pairs_are_no_wilder_than_published_ones(name):
    T, x = np.linspace(200, 600, 9)[:, None, None], np.array([0, 0.01, 0.5, 0.99])[:, None]
    predicted = two_group_ln_gamma(unifac.load_table(name).a, *np.nonzero(GAPS), T, x)
    published = two_group_ln_gamma(PUBLIC.a, *np.nonzero(~GAPS), T, x)
    # A few published pairs run to -50,000 in the cold, so their extremes bound nothing.
    low = np.quantile(published.min(axis=(0, 1)), 0.005)
    high = np.quantile(published.max(axis=(0, 1)), 0.99)
    assert -25 < low < predicted.min() and predicted.max() < high < 30


def test_dortmund_filled_keeps_every_published_bit():
    filled, published = unifac.load_table("dortmund-filled"), DORTMUND.published.coefficients
    known = ~np.isnan(published)
    assert filled.coefficients.coefficients[known].tobytes() == published[known].tobytes()
    assert filled.source_counts() == {"predicted": 1149, "published": 742}


@pytest.mark.parametrize("name", MODIFIED)
def test_learned_pairs_of_modified_unifac_do_not_run_wild(name):
    T, unlike = np.linspace(200, 600, 9)[:, None], ~np.eye(DORTMUND.size, dtype=bool)
    gaps = np.isnan(DORTMUND.published.a)
    table, cells = unifac.load_table(name), np.nonzero(gaps if "filled" in name else unlike)
    learned = two_group_ln_gamma(table.coefficients, *cells, T, 0.0, DORTMUND)
    published = two_group_ln_gamma(DORTMUND.published, *np.nonzero(~gaps), T, 0.0, DORTMUND)
    assert published.min() < -1000 and learned.min() > -20
    assert learned.max() < published.max() / 2 < 60


def test_the_papers_table_beats_zeros_on_gap_systems():
    points = usable_points(mcm.bundled_measurements())
    points = points.where(points.frame.gap & points.frame.kind.isin(["vle", "gamma_inf"]))
    paper, zero = (
        system_errors(point_errors(name, points)).groupby("kind").error.median()
        for name in ("paper", "zero")
    )
    assert (paper < zero).all()


def test_a_pair_without_data_is_less_sure_than_a_much_measured_one():
    pairs = unifac.load_table("refit").pairs()
    unseen, known = pairs[pairs.predicted & (pairs.systems == 0)], pairs[pairs.systems > 100]
    assert unseen.sd_mn_K.median() > 3 * known.sd_mn_K.median()


@given(st.sampled_from(FITTED), molecules, st.floats(200, 600), st.integers(0, 2**32 - 1))
def test_intervals_are_finite_nested_and_hold_the_prediction(name, groups, T, seed):
    mixture = unifac.Mixture(groups, name)
    x = np.random.default_rng(seed).dirichlet(np.ones(len(groups)), 4)
    (low, high), (lower, higher) = (mixture.ln_gamma_interval(T, x, level) for level in (0.5, 0.9))
    nested = np.array([lower, low, mixture.ln_gamma(T, x), high, higher])
    assert np.isfinite(nested).all()
    assert (np.diff(nested, axis=0) > 0).all()


def test_a_pure_liquid_has_no_uncertainty():
    low, high = unifac.Mixture(["thiophene", "water"]).ln_gamma_interval(298.15, [0, 1])
    assert (low[1], high[1]) == pytest.approx((0, 0), abs=1e-9)
    assert low[0] < np.log(1272) < high[0]


@given(molecules, st.floats(0.1, 0.9))
def test_plausible_models_obey_gibbs_duhem(groups, x1):
    x = np.array([[x1 + step, 1 - x1 - step] for step in (-1e-5, 1e-5)])
    for model in unifac.Mixture(groups[:2], "refit").plausible_models(4):
        slopes = np.diff(model.ln_gamma(320.0, x), axis=0)[0] / 2e-5
        assert x.mean(axis=0) @ slopes == pytest.approx(0, abs=1e-5 * (1 + np.abs(slopes).max()))


def test_plausible_models_scatter_as_the_intervals_say():
    mixture, x = unifac.Mixture(["nitrobenzene", "DMSO"]), np.array([0.0, 1.0])
    values = np.array([model.ln_gamma(298.15, x)[0] for model in mixture.plausible_models(1000)])
    low, high = mixture.ln_gamma_interval(298.15, x)
    assert np.mean((low[0] < values) & (values < high[0])) == pytest.approx(0.9, abs=0.04)


@pytest.mark.parametrize("level", [0, 1, 90, float("nan")])
def test_a_level_that_is_no_probability_is_refused(level):
    with pytest.raises(unifac.InputError, match="level"):
        unifac.Mixture(["ethanol", "water"]).ln_gamma_interval(300, [0.5, 0.5], level)


def test_intervals_need_neither_stan_nor_mcm():
    code = (
        "import sys, unifac;"
        "unifac.Mixture([{106: 1}, {16: 1}]).ln_gamma_interval(300, [0, 1]);"
        "print(sorted({'mcm', 'stanli', 'cmdstanpy', 'arviz'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize("file", ["uncertainty.npz", "manifest.json", "table.csv", "posterior.nc"])
def test_a_damaged_file_of_a_fit_is_named(tmp_path, file):
    folder = mcm.load_fit("paper").save(tmp_path / "fit")
    (folder / file).write_bytes((folder / file).read_bytes()[:20])
    with pytest.raises(unifac.InputError, match=file):
        mcm.load_fit(folder)
