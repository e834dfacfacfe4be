"""The Stan programs, held against NumPy and thermo."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import stanli
from hypothesis import given, strategies as st
from scipy import stats
from thermo.unifac import UNIFAC

import mcm
import unifac
from mcm.inference import joint_model, paper_model
from mcm.inference.engines import stan_path
from mcm.inference.engines.embedded import parameter_layout
from mcm.inference.equations import observed
from mcm.inference.pseudo_data import pseudo_inputs
from mcm.inference.records import Layered, stan_data
from mcm.inference.settings import JointSettings, PaperSettings
from mcm.measurements.points import usable_points
from mcm.scoring.residuals import point_errors
from mcm.scoring.two_groups import main_group_sizes, two_group_ln_gamma
from mcm.updating.sensitivity import linearised
from unifac.models.unifac import UnifacKernel
from unifac.schemes import ORIGINAL, Interactions

PUBLIC = unifac.load_table("public").a
seeds = st.integers(0, 2**32 - 1)


@cache
def stan_function(name):
    code = "functions {\n#include unifac.stanfunctions\n#include joint.stanfunctions\n}"
    return stanli.Function(name, stan_code=code, include_paths=[stan_path("paper.stan").parent])


@pytest.fixture(scope="module")
def points():
    """Some points of every kind that the models learn from, gap systems among them."""
    bundled = mcm.bundled_measurements()
    frame = bundled.frame[bundled.frame.benchmark & (bundled.frame.kind != "excess_enthalpy")]
    chosen = pd.concat([frame, frame[frame.y1.notna()].assign(kind="with y")])
    chosen = chosen.groupby("kind").sample(12, random_state=0)
    return usable_points(bundled.where(bundled.frame.index.isin(chosen.index)))


def stan_residuals(observations, a):
    data = stan_data(observations.stan_inputs(Interactions.of(a)))
    psi = np.exp(data["psi_fixed"])
    names = ["athermal", "numerator", "denominator"]
    names += [
        f"{matrix}_{part}"
        for matrix in ("around", "logs", "ratios")
        for part in ("values", "columns", "layers", "order")
    ]
    ln_gamma = stan_function("sparse_ln_gamma")(psi=psi, **{name: data[name] for name in names})
    names = [f"{m}_{part}" for m in ("sums", "linear") for part in Layered._fields[1:]]
    parts = {name: data[name] for name in names}
    return data["constant"] + stan_function("residuals")(ln_gamma=ln_gamma, **parts)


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


def test_real_molecules_in_stan_agree_with_the_scoring_and_with_thermo(points):
    table = unifac.load_table("refit")
    observations = observed(points, table.coefficients)
    frame, residual = observations.frame, stan_residuals(observations, table.a)
    assert set(frame.measure) == {"pressure", "volatility", "gamma", "activity"}
    assert residual == pytest.approx(linearised(observations, table.a)[0], abs=1e-9)
    direct = frame.measure.isin(["pressure", "gamma"]).to_numpy()
    scored = point_errors(table, points).error.to_numpy()
    assert residual[direct] == pytest.approx(scored[frame.point[direct]], abs=1e-9)

    row = np.flatnonzero(frame.measure == "gamma")[0]
    point = points.frame.iloc[frame.point.iloc[row]]
    groups = [dict(points.compounds[key].groups) for key in (point.component1, point.component2)]
    oracle = UNIFAC.from_subgroups(point.T_K, [0, 1], groups, interaction_data=table.to_thermo())
    assert residual[row] == pytest.approx(np.log(oracle.gammas()[0] / point.gamma_inf), abs=1e-9)


def test_slopes_predict_the_effect_of_a_small_change(points):
    a = unifac.load_table("refit").a
    observations = observed(points, Interactions.of(a))
    step = 0.01 * np.random.default_rng(0).standard_normal((50, 50)) * (1 - np.eye(50))
    residual, slopes = linearised(observations, a)
    change = stan_residuals(observations, a + step) - residual
    assert slopes @ step.ravel() == pytest.approx(change, rel=0.01, abs=1e-7)


def test_the_joint_models_table_agrees_in_stan_and_numpy():
    settings, random = JointSettings(rank=2), np.random.default_rng(0)
    count = joint_model.descriptors(ORIGINAL).shape[1]
    shapes = {"theta_own": (50, 2), "beta_own": (50, 2), "u_own": 50, "e": (50, 50)}
    shapes |= {"theta_slope": (count, 2), "beta_slope": (count, 2), "u_slope": count}
    values = {name: random.standard_normal(shape) for name, shape in shapes.items()}
    derived = joint_model.derived(values, settings, ORIGINAL)
    slopes = settings.descriptor_scale * joint_model.descriptors(ORIGINAL) @ values["u_slope"]
    in_stan = stan_function("interactions")(
        **{name: derived[name] for name in ("theta", "beta")},
        **{"u": values["u_own"] + slopes, "e": values["e"], "bend": settings.bend},
        units=joint_model.units(settings),
    )
    assert in_stan == pytest.approx(derived["a_K"], abs=1e-8)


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


def test_held_cells_hide_the_models_values_from_the_measurements(points):
    """With every cell held, measurements add only a constant to the density of `filled`."""
    published, everything = Interactions.of(np.nan_to_num(PUBLIC)), np.ones((50, 50), dtype=bool)
    gradients = {}
    for name, held in {"held": everything, "free": ~everything}.items():
        for weight in (1.0, 5.0):
            settings = JointSettings(vle_weight=weight, gamma_weight=weight, lle_weight=weight)
            pseudo = pseudo_inputs(ORIGINAL, published, settings)
            data = stan_data(joint_model.stan_inputs(pseudo, published, held, points, settings))
            model = stanli.Model(stan_file=stan_path("joint.stan"), data=data)
            gradients[name, weight] = model.log_prob_grad(np.full(model.n_unconstrained, 0.1))[1]
    assert gradients["held", 1.0] == pytest.approx(gradients["held", 5.0])
    assert gradients["free", 1.0] != pytest.approx(gradients["free", 5.0])
