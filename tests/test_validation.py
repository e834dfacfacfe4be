import zlib
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import mcm
import unifac
from mcm.evaluation.cross_validation import SystemValidation, scored_folds
from mcm.inference import fitting
from mcm.inference.training import Recipe
from mcm.measurements.points import usable_points
from mcm.scoring.holdouts import splits
from mcm.scoring.two_groups import pair_distances
from unifac.errors import ConvergenceError
from unifac.schemes import DORTMUND

# Short fits with a lax verdict, where a test is about who sees what and not about the scores.
QUICK = {"steps": 100, "tolerance": 100, "draws": 10, "rank": 2}


@pytest.fixture(scope="module")
def few():
    """The bundled gap systems and one in twenty of the others, without LLE and enthalpies."""
    measurements = mcm.bundled_measurements()
    points = usable_points(measurements).frame

    def pairs(frame):
        return frame.component1 + frame.component2

    keys = pairs(measurements.frame)
    drawn = keys.map(lambda key: zlib.crc32(key.encode()) % 20 == 0)
    kept = drawn | keys.isin(set(pairs(points[points.gap])))
    return measurements.where(kept & measurements.frame.kind.isin(["vle", "gamma_inf"]))


def validate_watched(measurements, *arguments, **settings):
    """The result of `validate` with these as the bundled measurements, and each of its fits."""
    fits, train = [], Recipe.train

    def watched(recipe, points, progress=None):
        trained = train(recipe, points, progress)
        fits.append(
            SimpleNamespace(published=recipe.published.a, points=points, a=trained.table().a)
        )
        return trained

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Recipe, "train", watched)
        patch.setattr(fitting, "bundled_measurements", lambda: measurements)
        return mcm.validate(*arguments, jobs=1, **settings), fits


@pytest.fixture(scope="module")
def by_pairs():
    return validate_watched(None, "paper", "pairs", steps=600, tolerance=1)


@pytest.fixture(scope="module")
def by_systems(few):
    return validate_watched(few, "refit", "systems", **QUICK)


@pytest.fixture(scope="module")
def by_gaps(few):
    return validate_watched(few, "filled", "gaps", **QUICK)


def test_each_published_pair_is_scored_by_the_one_fit_that_lacked_it(by_pairs):
    result, fits = by_pairs
    public = unifac.load_table("public").a
    m, n = result.pairs.m - 1, result.pairs.n - 1
    lacked = np.array([np.isnan(f.published[m, n]) & np.isnan(f.published[n, m]) for f in fits])
    assert lacked.shape == (10, 619)
    assert (lacked.sum(axis=0) == 1).all()
    distances = np.array([pair_distances(fit.a, public)[m, n] for fit in fits])
    np.testing.assert_allclose(result.pairs.error, distances.T[lacked.T])


def test_the_papers_model_recovers_pairs_better_than_zeros(by_pairs):
    medians = by_pairs[0].summary.set_index("table")["median"]
    assert medians["zero"] == pytest.approx(0.221, abs=5e-4)
    assert medians["paper"] < 0.7 * medians["zero"]


def systems_of(frame):
    """Pairs of compounds, whatever the kind and the order, read from the points themselves."""
    return set(pairs_in(frame))


def pairs_in(frame):
    return list(map(frozenset, zip(frame.component1, frame.component2, strict=True)))


def assert_predicted_by(fit, points, measurements):
    """The gamma_inf of a few of these scored points comes from this fit's table."""
    table = unifac.Table("fold", fit.a)
    sample = points[points.kind == "gamma_inf"].drop_duplicates("system").head(3)
    assert len(sample)
    for point in sample.itertuples():
        pair = [measurements.compounds[key] for key in (point.component1, point.component2)]
        ln_gamma = unifac.Mixture(pair, table=table).ln_gamma(point.T_K, [0, 1])
        assert point.predicted == pytest.approx(np.exp(ln_gamma[0]))


def test_each_system_is_scored_once_by_a_fit_that_did_not_see_it(by_systems, few):
    result, fits = by_systems
    points = result.evaluation.points.query("table == 'refit'")
    assert len(points) == len(usable_points(few))
    unseen = [systems_of(points) - systems_of(fit.points.frame) for fit in fits[:5]]
    assert sum(map(len, unseen)) == len(set.union(*unseen)) == len(systems_of(points))
    for fit, systems in zip(fits, unseen, strict=False):
        own = [pair in systems for pair in pairs_in(points)]
        assert_predicted_by(fit, points[own], few)


def test_gaps_are_scored_by_a_fit_that_saw_no_gap_system(by_gaps, few):
    result, fits = by_gaps
    (blind,) = [fit for fit in fits if not fit.points.frame.gap.any()]
    assert_predicted_by(blind, result.evaluation.points.query("table == 'filled'"), few)
    assert set(result.summary.subset) == set(result.coverage.subset) == {"gap"}


def test_each_molecule_is_missing_from_the_fit_that_predicts_it(few):
    some = few.where((few.frame.kind == "gamma_inf") | (few.frame.index % 20 == 0))
    result, fits = validate_watched(some, "refit", "molecules", **QUICK)
    points = result.evaluation.points.query("table == 'refit'")
    assert len(points) == len(usable_points(some))
    for fold, fit in enumerate(fits):
        own, seen = points[points.fold == fold], frozenset().union(*pairs_in(fit.points.frame))
        assert not any(pair <= seen for pair in pairs_in(own))
        assert_predicted_by(fit, own, few)


def test_hybrid_is_validated_on_molecules_without_groups_too(few, monkeypatch):
    def stand_in(recipe, exact, points, hold_out, jobs, progress):
        assert recipe.settings.layer_steps == 3
        assert len(exact) < len(points)
        split = max(splits(points, hold_out), key=lambda s: points.frame.nearest[s.scored].sum())
        return [(split, unifac.load_table("hybrid"))]

    gammas = few.where(few.frame.kind == "gamma_inf")
    monkeypatch.setattr(fitting, "bundled_measurements", lambda: gammas)
    monkeypatch.setattr("mcm.evaluation.validation.hybrid_fold_tables", stand_in)
    swept = mcm.sweep("hybrid", {"layer_steps": [3]}, "molecules", jobs=1).set_index("subset")
    assert swept.zero_median.isna().to_dict() == {
        "approximate": True,
        "covered": False,
        "gap": False,
    }
    assert swept.coverage.notna().all()


def test_any_model_is_scored_beside_the_rivals_of_its_scheme(few):
    points = usable_points(few.where(few.frame.kind == "gamma_inf"), scheme=DORTMUND)
    own = unifac.load_table("dortmund2")
    result = scored_folds("own", "systems", points, [(splits(points, "systems")[1], own)])
    medians = result.evaluation.common.set_index("table")["median"]
    assert list(medians.index) == ["own", "zero", "dortmund", "dortmund2"]
    assert medians["own"] == medians["dortmund2"] != medians["dortmund"] == medians["zero"]
    assert set(result.evaluation.points.fold) == {1}
    assert result.coverage.empty


def test_the_rivals_are_scored_on_the_same_systems(by_systems, few):
    summary = by_systems[0].summary.set_index("table")
    zero = mcm.evaluate(["zero"], few).summary
    assert summary.loc["zero", "median"].tolist() == pytest.approx(zero["median"].tolist())
    assert summary.loc["refit", "systems"].tolist() == zero.systems.tolist()
    assert set(summary.loc["refit", "sample"]) == {"held out"}


def test_intervals_cover_about_their_level_even_after_a_short_fit(by_systems):
    assert (by_systems[0].intervals.level <= 0.9).mean() == pytest.approx(0.9, abs=0.07)


def test_coverage_counts_points_and_the_width_ratio_compares_quarters():
    intervals = pd.DataFrame(
        {"system": list("abcd"), "error": [-6, 1, 2, 3], "half_width": [9, 2, 1, 3]}
    ).assign(kind="vle", subset="gap", level=[0.95, 0.9, 0.1, 0.5])
    coverage = SystemValidation("refit", "gaps", None, intervals).coverage
    assert coverage.to_numpy().tolist() == [["vle", "gap", 4, 0.75, 3.0, 2.5]]


def test_the_plots_show_the_figures_of_the_tables(by_pairs, by_systems):
    pairs, systems = by_pairs[0], by_systems[0]
    legend = pairs.plot().axes[0].get_legend().get_texts()
    assert legend[0].get_text() == f"paper: median {pairs.summary['median'][0]:.3f}"
    curves = [line for line in systems.plot().axes[0].lines if line.get_label()[0] != "_"]
    at_90 = [np.interp(0.9, *curve.get_data()) for curve in curves]
    assert sorted(at_90) == pytest.approx(sorted(systems.coverage.coverage))


def test_an_unconverged_fold_gives_no_score():
    with pytest.raises(ConvergenceError, match="cross-validation did not converge"):
        mcm.validate("paper", "pairs", steps=20, jobs=1)


@pytest.mark.parametrize("hold_out", ["pairs", "systems", "gaps"])
def test_the_command_prints_and_plots(cli, request, monkeypatch, tmp_path, hold_out):
    result, _ = request.getfixturevalue(f"by_{hold_out}")
    monkeypatch.setattr("mcm.evaluation.validation.validate", lambda *_, **__: result)
    plain = cli("validate", "--hold-out", hold_out, "--plot", tmp_path / "plot.png")
    assert f"{result.summary['median'][0]:.3f}"[:-1] in plain.out
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    record = cli("validate", "--hold-out", hold_out, "--json").json()
    assert record["hold_out"] == hold_out
    assert [row["median"] for row in record["summary"]] == result.summary["median"].tolist()


def test_the_command_and_a_sweep_agree(cli, few, monkeypatch):
    monkeypatch.setattr(fitting, "bundled_measurements", lambda: few)
    flags = [part for item in QUICK.items() for part in ("--set", "{}={}".format(*item))]
    record = cli("validate", "--hold-out", "gaps", "--seed", 5, "--json", *flags).json()
    swept = mcm.sweep("paper", {}, "gaps", seeds=[5], jobs=1, **QUICK).set_index("kind")
    summary = pd.DataFrame(record["summary"]).set_index(["table", "kind"])["median"]
    coverage = {row["kind"]: row["coverage"] for row in record["coverage"]}
    assert swept["median"].to_dict() == pytest.approx(summary["paper"].to_dict())
    assert swept.zero_median.to_dict() == pytest.approx(summary["zero"].to_dict())
    assert swept.coverage.to_dict() == pytest.approx(coverage)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--hold-out", "compounds"], "pairs, systems, gaps, molecules"),
        (["--model", "public"], "paper, filled, refit"),
        (["--model", "hybrid"], "hold out systems or molecules"),
        (["--set", "rnak=2"], "no setting 'rnak'"),
        (["--jobs", "0"], "at least 1"),
        (["--plot", "picture.doc"], "picture format"),
    ],
)
def test_the_command_names_a_mistake(cli, arguments, cause):
    result = cli("validate", *arguments)
    assert (result.status, result.out) == (2, "")
    assert cause in result.err
