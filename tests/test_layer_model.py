"""The equations of the layer of molecules, against finite differences and dense algebra."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import mcm
import unifac
from mcm.inference.hybrid import learning, solving
from mcm.inference.hybrid.calibration import fitted_law, scales
from mcm.inference.hybrid.equations import System, saturated_liquids, stiffness
from mcm.inference.hybrid.settings import LayerSettings
from mcm.inference.hybrid.summaries import summarise
from mcm.inference.hybrid.training import UNCALIBRATED, learnable
from mcm.measurements.points import usable_points
from unifac.equilibrium.binodal import binary_split
from unifac.models.correction import COEFFICIENTS, REFLECTION, Correction, ln_gamma_basis
from unifac.models.vapor import IDEAL_GAS
from unifac.tables.molecules.field import WholeField

seeds = st.integers(0, 10**6)


def random_state(seed, count):
    random = np.random.default_rng(seed)
    coefficients = 0.3 * random.standard_normal((count * (count - 1) // 2, COEFFICIENTS))
    term = Correction(random.uniform(1, 3, count), coefficients)
    return term, random.uniform(200, 600, 5), random.dirichlet(np.ones(count), 5)


@given(seeds, st.integers(2, 5))
def test_ln_gamma_is_the_slope_of_the_gibbs_energy(seed, count):
    term, T, x = random_state(seed, count)

    def gibbs(moles):
        return np.vecdot(moles, term.ln_gamma(T, moles / moles.sum(axis=1, keepdims=True)))

    slopes = [(gibbs(x + step) - gibbs(x - step)) / 2e-6 for step in 1e-6 * np.eye(count)]
    np.testing.assert_allclose(np.transpose(slopes), term.ln_gamma(T, x), atol=1e-6)
    np.testing.assert_allclose(np.diag(term.ln_gamma(T[0], np.eye(count))), 0, atol=1e-14)


@given(seeds, st.integers(2, 5), st.booleans())
def test_the_basis_spans_the_term(seed, count, fades):
    term, T, x = random_state(seed, count)
    summed = np.tensordot(ln_gamma_basis(term.sizes, T, x, fades), term.coefficients)
    np.testing.assert_allclose(summed, replace(term, fades=fades).ln_gamma(T, x), atol=1e-12)


@given(seeds)
def test_reflection_exchanges_the_components(seed):
    term, T, x = random_state(seed, 2)
    turned = Correction(term.sizes[::-1], term.coefficients @ REFLECTION)
    np.testing.assert_allclose(
        turned.ln_gamma(T, x[:, ::-1])[:, ::-1], term.ln_gamma(T, x), 0, 1e-12
    )


def test_stiffness_is_that_of_a_regular_solution():
    def margules(T, x):
        return 1.5 * x[..., ::-1] ** 2

    base, _ = stiffness(margules, np.ones(2), np.array([300.0]))
    assert base.min() == pytest.approx(1 - 1.5 / 2, abs=2e-3)


@pytest.mark.parametrize("names", [("hexane", "water"), ("1-butanol", "water")])
def test_only_a_saturated_liquid_satisfies_its_equation(names):
    ln_gamma, T = unifac.Mixture(names, "public").liquid.ln_gamma, np.full(3, 300.0)
    u = binary_split(ln_gamma, T[:1]).ends[0, 0] + np.array([-0.5, 0, 0.5])
    x = 1 / (1 + np.exp(np.column_stack([-u, u])))
    values = {"T_K": T, "x": x, "x_other": np.full((3, 2), np.nan)}
    equations = saturated_liquids(System(ln_gamma, np.ones(2), IDEAL_GAS, values))
    stable, saturated, unstable = equations(np.zeros(COEFFICIENTS)).residual
    assert stable < -0.02 < 0.02 < unstable
    assert abs(saturated) < 2e-3


@pytest.fixture(scope="module")
def summaries():
    """Some of every kind of bundled measurement."""
    bundled = mcm.bundled_measurements()
    frame = bundled.frame
    chosen = frame[frame.benchmark].groupby("kind").dataset.unique().map(lambda sets: sets[:12])
    points = learnable(usable_points(bundled.where(frame.dataset.isin(chosen.explode()))))
    assert points.frame.kind.nunique() == 7
    return summarise(unifac.load_table("refit"), points)


@pytest.fixture(scope="module")
def started(summaries):
    return learning.start(summaries.design.pairs, LayerSettings(), np.random.default_rng(0))


def test_the_gradient_of_the_objective_is_exact(summaries, started):
    (prior, free), block = started, summaries.take(np.arange(0, len(summaries.design), 2))
    extra = np.random.default_rng(1).uniform(0, 1, len(block.design))
    for name, slope in learning.objective(prior, free, block, extra)[1].items():
        size = np.linalg.norm(slope)
        moved = [free | {name: free[name] + step * slope / size} for step in (3e-3, -3e-3)]
        up, down = (
            learning.objective(learning.as_prior(prior, one), one, block, extra)[0] for one in moved
        )
        assert (up - down) / 6e-3 == pytest.approx(size, rel=0.05), name


def test_leaving_a_unit_out_equals_predicting_it_from_the_others(summaries, started):
    covariance, y = started[0].covariance(summaries.design), summaries.targets
    errors = learning.left_out(covariance, y, summaries.unit, np.zeros(len(y)))[2]
    out = summaries.unit == np.bincount(summaries.unit).argmax()
    weights = np.linalg.solve(covariance[~out][:, ~out] + np.eye((~out).sum()), y[~out])
    np.testing.assert_allclose(errors[out], y[out] - covariance[out][:, ~out] @ weights, atol=0.05)


@pytest.mark.parametrize("patience", [0, 1000])
def test_the_iterative_solve_equals_a_dense_one(summaries, started, monkeypatch, patience):
    monkeypatch.setattr(solving, "_PATIENCE", patience)
    monkeypatch.setattr(solving, "_BLOCK", 40)
    design, y = summaries.design, summaries.targets
    field, covariance = WholeField(started[0], design.pairs), started[0].covariance(design)
    alpha = solving.solve(field, design, y, np.zeros(len(y)))
    dense = np.linalg.solve(covariance + np.eye(len(y)), y)
    assert np.std(covariance @ (alpha - dense)) < 0.06 < np.std(covariance @ dense) / 20
    monkeypatch.setattr(solving, "_MOST_ITERATIONS", 1)
    with pytest.raises(unifac.ConvergenceError, match="did not converge"):
        solving.solve(field, design, y, np.zeros(len(y)))


def test_a_calibration_finds_the_law_that_made_the_errors():
    random, count = np.random.default_rng(0), 20_000
    truth = UNCALIBRATED._replace(degrees=6.0, scale=1.6, pressure_noise=0.03)
    columns = dict(
        zip(("novelty", "vapor_novelty", "ln_gamma"), random.random((3, count)), strict=True)
    )
    residuals = pd.DataFrame(columns).assign(
        kind=random.choice(["vle", "gamma_inf"], count),
        posterior=random.lognormal(-7, 2, count),
        **{"faded": 0.0, "approximate": 0.0, "error": 0.0},
    )
    residuals["error"] = scales(truth, residuals) * random.standard_t(truth.degrees, count)
    law = fitted_law(residuals)
    widths = [one.quantile(0.9) * scales(one, residuals) for one in (law, truth)]
    np.testing.assert_allclose(*widths, rtol=0.08)
