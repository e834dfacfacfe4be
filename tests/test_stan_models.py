"""The Stan programs, held against NumPy and thermo."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
import stanli
from hypothesis import given, strategies as st
from scipy import stats
from thermo.unifac import DOUFIP2016, DOUFSG, UNIFAC

import mcm
import unifac
from mcm.inference import joint_model, paper_model, weighting
from mcm.inference.engines import stan_path
from mcm.inference.engines.embedded import parameter_layout
from mcm.inference.equations import observed
from mcm.inference.pseudo_data import pseudo_inputs
from mcm.inference.records import Layered, stan_data
from mcm.inference.settings import PaperSettings
from mcm.inference.training import Recipe
from mcm.measurements.points import usable_points
from mcm.scoring.residuals import point_errors
from mcm.scoring.two_groups import main_group_sizes, two_group_ln_gamma
from unifac.models.unifac import UnifacKernel
from unifac.schemes import DORTMUND, ORIGINAL, Interactions

PUBLIC = unifac.load_table("public").a
INCLUDES = [stan_path("paper.stan").parent]
seeds = st.integers(0, 2**32 - 1)


@cache
def stan_function(name):
    code = "functions {\n#include unifac.stanfunctions\n}"
    return stanli.Function(name, stan_code=code, include_paths=INCLUDES)


@cache
def sample(scheme):
    """Some points of every kind, with acids and measured y among them, that need no gap."""
    bundled = mcm.bundled_measurements()
    frame = bundled.to_frame()[bundled.frame.benchmark]
    acid = frame[(frame.name1 + frame.name2).str.contains("acetic acid") & (frame.kind == "vle")]
    chosen = pd.concat([frame, frame[frame.y1.notna()].assign(kind="y"), acid.assign(kind="acid")])
    chosen = chosen.groupby("kind").sample(12, random_state=0)
    points = usable_points(bundled.where(bundled.frame.index.isin(chosen.index)), scheme=scheme)
    return points.where(~points.frame.gap)


def stan_residuals(observations, table):
    """From the includes that the models share. Half of a and b is fixed, and Stan adds the rest."""
    added = np.nan_to_num(np.r_[table.coefficients, 0 * table.coefficients][:2]) / 2
    fixed = Interactions(np.nan_to_num(table.coefficients)).shifted(
        -added[: len(table.coefficients)]
    )
    code = """
    functions {
      #include unifac.stanfunctions
    }
    data {
      int cells;
      vector[cells] a_measured;
      vector[cells] b_measured;
      #include measurements.standata
    }
    parameters { vector[J] z; }
    model {
      #include measurements.stanresiduals
      target += dot_product(z, residual);
    }"""
    a, b = (values.ravel(order="F") for values in added)
    data = stan_data(observations.stan_inputs(fixed))
    data |= {"cells": a.size, "a_measured": a, "b_measured": b}
    model = stanli.Model(stan_code=code, data=data, include_paths=INCLUDES)
    return model.log_prob_grad(np.zeros(data["J"]))[1]


def joint_inputs(recipe, points, held=None):
    pseudo = pseudo_inputs(recipe.scheme, recipe.published, recipe.settings)
    held = recipe.held if held is None else held
    return joint_model.stan_inputs(
        pseudo, recipe.published, held, points, recipe.settings, "dimers"
    )


@given(seeds)
def test_two_group_mixtures_agree_in_stan_numpy_and_the_general_kernel(seed):
    random, (R, Q) = np.random.default_rng(seed), main_group_sizes()
    a = random.uniform(-400, 1500, (50, 50)) * (1 - np.eye(50))
    m, n = random.permutation(50)[:6].reshape(2, 3)
    T, x = random.uniform(250, 450, 3), np.r_[0.0, random.uniform(size=2)]
    expected = two_group_ln_gamma(a, m, n, T, x)
    in_stan = stan_function("two_group_ln_gamma")(
        a_mn=a[m, n], a_nm=a[n, m], T=T, x=x, R_m=R[m], Q_m=Q[m], R_n=R[n], Q_n=Q[n]
    )
    both = [m[1], n[1]]
    kernel = UnifacKernel(R[both], np.diag(Q[both]), a[np.ix_(both, both)])
    assert in_stan == pytest.approx(expected, abs=1e-11)
    assert kernel.ln_gamma(T[1], np.array([x[1], 1 - x[1]]))[0] == pytest.approx(expected[1])


@given(seeds)
def test_the_layered_product_equals_scipy(seed):
    random = np.random.default_rng(seed)
    dense = random.normal(size=(7, 5)) * (random.random((7, 5)) < 0.5)
    dense[:, 0] += 1
    v, parts = random.normal(size=5), stan_data(Layered.of(dense[dense != 0], *dense.nonzero()))
    names = ("values", "columns", "layers", "order")
    found = stan_function("sparse_times")(v=v, **{name: parts[name] for name in names})
    assert found == pytest.approx(dense @ v)


@pytest.mark.parametrize("name", ["public", "dortmund"])
def test_every_kind_agrees_in_stan_numpy_and_the_scoring(name):
    table = unifac.load_table(name)
    points = sample(table.scheme)
    published = table.coefficients.among(np.arange(table.scheme.size))
    observations = observed(points, published, "ideal")
    frame, residual = observations.frame, stan_residuals(observations, published)
    assert residual == pytest.approx(observations.residuals(published), abs=1e-9)
    assert set(points.frame.kind[frame.point]) == set(mcm.bundled_measurements().frame.kind)

    scored = point_errors(table, points, vapor="ideal").iloc[frame.point].reset_index(drop=True)
    direct = (frame.measure == "pressure") | (scored.kind == "gamma_inf")
    assert residual[direct] == pytest.approx(scored.error[direct], abs=1e-9)
    heat = frame.measure == "enthalpy"
    assert residual[heat] == pytest.approx(scored.error[heat], abs=2e-4)
    y, ratio = (
        scored.y1[frame.measure == "volatility"],
        np.exp(residual[frame.measure == "volatility"]),
    )
    assert len(y) and list(y * ratio / (1 - y + y * ratio) - y) == pytest.approx(
        list(scored.dy[y.index])
    )
    ties = scored.assign(own=np.abs(residual))[scored.kind == "lle_ternary"].groupby(frame.point)
    assert list(ties.own.mean()) == pytest.approx(list(ties.error.mean()))


def test_modified_unifac_in_stan_agrees_with_thermo():
    points = sample(DORTMUND).of_kind("gamma_inf")
    residual = stan_residuals(observed(points, DORTMUND.published), DORTMUND.published)
    for point, found in zip(points.frame.itertuples(), residual, strict=True):
        groups = [
            dict(points.compounds[key].groups) for key in (point.component1, point.component2)
        ]
        oracle = UNIFAC.from_subgroups(point.T_K, [0, 1], groups, DOUFSG, DOUFIP2016, version=1)
        assert found == pytest.approx(np.log(oracle.gammas()[0] / point.gamma_inf), abs=1e-9)


def test_points_that_a_table_predicts_leave_it_no_residual():
    """The solvers make the points: bubble points over dimers, and saturated solutions."""
    table, points = unifac.load_table("public"), sample(ORIGINAL).of_kind("vle", "solubility")
    scored, boils = point_errors(table, points, vapor="dimers"), points.frame.kind == "vle"
    made = points.frame.assign(
        p_Pa=scored.predicted.where(boils),
        y1=scored.y1 + scored.dy,
        x1=scored.x1.where(boils, scored.predicted),
    )
    published = Interactions.of(PUBLIC)
    real, ideal = (
        observed(replace(points, frame=made), published, vapor).residuals(published)
        for vapor in ("dimers", "ideal")
    )
    assert np.abs(real).max() < 1e-6 < 0.02 < np.abs(ideal).max()


@pytest.mark.parametrize("name", ["refit", "dortmund-filled", "dortmund-refit"])
def test_the_joint_density_agrees_in_stan_and_numpy(name):
    recipe = Recipe.named(name, rank=2, mixture_weight=0, shared_weight=0, published_weight=1)
    scheme, settings, points = recipe.scheme, recipe.settings, sample(recipe.scheme)
    inputs = joint_inputs(recipe, points)
    model = stanli.Model(stan_file=stan_path("joint.stan"), data=stan_data(inputs))
    layout, pseudo = parameter_layout(model), inputs.pseudo
    found = joint_model.measurements(points, recipe.published, recipe.held, settings, "dimers")
    found = replace(found, states=found.states._replace(T=found.states.T.round()))

    def cauchy(z):
        return np.log1p(z**2)

    def density(point):
        values = joint_model.derived({k: point[at] for k, at in layout.items()}, settings, scheme)
        a, b = values["a_K"], values.get("b", 0 * values["a_K"])
        own = Interactions(np.stack([a, b, 0 * a])[: len(recipe.published.coefficients)])
        seen = Interactions(np.where(recipe.held, recipe.published.coefficients, own.coefficients))
        frame = found.frame.assign(square=(found.residuals(seen) / found.frame.scale) ** 2)
        systems = frame.groupby("system")[["square", "weight", "growth"]].mean()
        loss, growth = np.log1p(systems.square**1.5), systems.growth.clip(lower=1e-6)
        total = systems.weight @ (np.expm1(growth * loss) / growth) / 1.5 + point @ point / 2
        pairs = two_group_ln_gamma(own, pseudo.m - 1, pseudo.n - 1, pseudo.T, pseudo.x, scheme)
        total += (
            inputs.pseudo_weight * cauchy((pairs - pseudo.ln_gamma) / pseudo.pseudo_scale).sum()
        )
        for psi in map(own.psi, (200.0, 600.0)):
            dilute = pseudo.Q[:, None] * (1 - np.log(psi.T) - psi)
            total += 2 * cauchy(np.minimum(dilute + 10, 0) / 2).sum()
        off = (
            (a + 330 * b).T.ravel() - inputs.published_energy,
            b.T.ravel() - inputs.published_slope,
        )
        return -total - inputs.pull @ cauchy(off / np.c_[inputs.pull_scales]).sum(axis=0)

    first, second = np.random.default_rng(0).standard_normal((2, model.n_unconstrained))
    in_stan = model.log_prob_grad(first)[0] - model.log_prob_grad(second)[0]
    assert in_stan == pytest.approx(density(first) - density(second), rel=1e-7)


@pytest.mark.parametrize(("name", "source"), [("refit", "dortmund"), ("dortmund-refit", "public")])
def test_shared_mixtures_hold_what_the_other_schemes_table_predicts(name, source):
    recipe = Recipe.named(name, mixture_weight=0, shared_weight=1, shared_count=15)
    points = sample(recipe.scheme)
    (found,) = weighting.published_mixtures(points, recipe.published, recipe.held, recipe.settings)
    compounds = list(points.compounds.values())
    assert len(found.frame) > 5
    for row in found.frame.itertuples():
        mixture = unifac.Mixture([compounds[row.i], compounds[row.j]], source)
        assert -row.constant == pytest.approx(mixture.ln_gamma(row.T, [row.x, 1 - row.x])[0])


def test_the_records_hold_exactly_the_data_that_stan_declares():
    text = stan_path("joint.stan").read_text().split("data {")[1].split("parameters {")[0]
    text = re.sub(r"#include (\S+)", lambda found: stan_path(found[1]).read_text(), text)
    declared = re.findall(r"(\w+);", re.sub(r"//.*", "", text))
    assert set(stan_data(joint_inputs(Recipe.named("filled"), sample(ORIGINAL)))) == set(declared)


def test_the_papers_density_is_that_of_its_supplement():
    """Standard normal priors and a Cauchy likelihood of scale 0.2, written out pair by pair."""
    settings = PaperSettings()
    pseudo = pseudo_inputs(ORIGINAL, Interactions.of(PUBLIC), settings)
    data = stan_data(paper_model.PaperInputs(pseudo, settings.energy_unit))
    model = stanli.Model(stan_file=stan_path("paper.stan"), data=data)
    layout, (T,), (x,) = parameter_layout(model), settings.temperatures, settings.fractions
    m, n = np.nonzero(~np.isnan(PUBLIC) & ~np.eye(50, dtype=bool))
    assert len(m) == 2 * 619

    def density(point):
        values = {name: point[places] for name, places in layout.items()}
        theta, beta = values["theta"], values["beta"]
        assert theta.shape == beta.shape == (50, 3)
        U = np.einsum("nk,mk->nm", theta, beta) + np.einsum("mk,nk->nm", theta, beta)
        np.fill_diagonal(U, values["U_like"])
        a = settings.energy_unit * (U - np.diag(U)[None, :])
        assert paper_model.derived(values, settings)["a_K"] == pytest.approx(a)
        predicted, published = (two_group_ln_gamma(t, m, n, T, x) for t in (a, PUBLIC))
        return stats.norm.logpdf(point).sum() + stats.cauchy.logpdf(published, predicted, 0.2).sum()

    first, second = np.random.default_rng(0).standard_normal((2, model.n_unconstrained))
    in_stan = model.log_prob_grad(first)[0] - model.log_prob_grad(second)[0]
    assert in_stan == pytest.approx(density(first) - density(second), rel=1e-9)


def test_held_cells_hide_the_models_values_from_the_measurements():
    """With every cell held, measurements add only a constant to the density of `filled`."""
    everything, gradients = np.ones((50, 50), dtype=bool), {}
    for name, held in {"held": everything, "free": ~everything}.items():
        for weight in (1.0, 5.0):
            recipe = Recipe.named("filled", vle_weight=weight, gamma_weight=weight)
            data = stan_data(joint_inputs(recipe, sample(ORIGINAL), held))
            model = stanli.Model(stan_file=stan_path("joint.stan"), data=data)
            gradients[name, weight] = model.log_prob_grad(np.full(model.n_unconstrained, 0.1))[1]
    assert gradients["held", 1.0] == pytest.approx(gradients["held", 5.0])
    assert gradients["free", 1.0] != pytest.approx(gradients["free", 5.0])
