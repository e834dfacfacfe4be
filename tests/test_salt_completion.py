import hashlib
import json
from itertools import product

import numpy as np
import pandas as pd
import pytest
import stanli
from scipy import stats

import unifac
from mcm.inference.engines import VISettings, stan_path
from mcm.salts import factorization
from mcm.salts.factorization import CellTable, predict, row_plus_column
from unifac.support.resources import data_path

SHIPPED = data_path("aiomfac", "completed")
PUBLISHED = CellTable.published()


def test_stan_and_numpy_describe_the_same_model():
    data = factorization.stan_data(PUBLISHED)
    model = stanli.Model(stan_file=stan_path("organic_ion.stan"), data=data)
    G, J, K = data["G"], data["J"], data["K"]
    shapes = {"level": 2, "group_effect": (G, 2), "ion_effect": (J, 2), "theta": (G, K)}
    shapes |= {"beta1": (J, K), "beta2": (J, K), "ln_noise": 2}
    priors = {"level": (0, 2), "ln_noise": (-1, 1)}
    random, differences = np.random.default_rng(0), []
    for _ in range(3):
        point = {name: random.normal(size=shape) for name, shape in shapes.items()}
        centre = factorization.expected_values({k: v[None] for k, v in point.items()})[0]
        centre, noise = centre[data["group"] - 1, data["ion"] - 1], np.exp(point["ln_noise"])
        density = stats.t.logpdf(data["b"], data["nu"], centre, noise).sum()
        density += sum(stats.norm.logpdf(v, *priors.get(k, ())).sum() for k, v in point.items())
        differences.append(model.log_prob_grad(model.unconstrain(point))[0] - density)
    assert np.ptp(differences) < 1e-8


def test_a_planted_product_is_recovered_where_rows_and_columns_cannot():
    random = np.random.default_rng(1)
    truth = 0.04 * random.normal(size=(11, 1, 1)) * random.normal(size=(12, 2))
    cells = product(PUBLISHED.groups, PUBLISHED.ions)
    planted = dict(zip(cells, truth.reshape(-1, 2), strict=True))
    known = {cell: planted[cell] + 0.002 * random.normal(size=2) for cell in PUBLISHED.known}
    table = CellTable(PUBLISHED.groups, PUBLISHED.ions, known)
    hidden = np.array([planted[cell] for cell in table.gaps])
    error = np.abs(predict(table, table.gaps).mean - hidden).mean()
    assert error < np.abs(row_plus_column(table, table.gaps) - hidden).mean() / 3


def test_the_shipped_cells_beat_the_baseline_held_out_and_their_intervals_hold():
    test = pd.read_csv(SHIPPED / "leave_one_out.csv")
    scores = json.loads((SHIPPED / "manifest.json").read_text())["leave_one_out"]
    assert len(test) == 123
    for name, baseline in (("b1", 0.027), ("b2", 0.042)):
        error, simple = (
            test[f"{k}_{name}"] - test[f"published_{name}"] for k in ("predicted", "baseline")
        )
        assert np.sqrt((simple**2).mean()) == pytest.approx(baseline, abs=5e-4)
        assert np.sqrt((error**2).mean()) < baseline
        reach = 1.645 * scores[name]["widening"] * test[f"sd_{name}"]
        assert 0.85 <= (error.abs() < reach).mean() <= 0.95


def test_the_shipped_files_come_from_the_shipped_model_and_table():
    inputs = json.loads((SHIPPED / "manifest.json").read_text())["inputs"]
    files = data_path("aiomfac", "mr_group_ion.csv"), stan_path("organic_ion.stan")
    assert [i["sha256"] for i in inputs] == [
        hashlib.sha256(f.read_bytes()).hexdigest() for f in files
    ]
    cells = pd.read_csv(SHIPPED / "cells.csv")
    assert list(zip(cells.group, cells.ion, strict=True)) == PUBLISHED.gaps
    refit = predict(PUBLISHED, PUBLISHED.gaps)
    assert refit.mean == pytest.approx(cells[["b1", "b2"]].to_numpy(), abs=0.01)


def test_an_unconverged_fit_is_no_result():
    with pytest.raises(unifac.ConvergenceError, match="too few"):
        predict(PUBLISHED, PUBLISHED.gaps, settings=VISettings(steps=20))


def test_saltfit_writes_a_folder_and_a_held_out_cell_never_sees_itself(cli, tmp_path, monkeypatch):
    groups, ions = ["CHn", "ACHn", "CHO"], ["Na+", "K+", "Mg2+", "Cl-"]
    known = {
        cell: PUBLISHED.known[cell] for cell in product(groups, ions) if cell in PUBLISHED.known
    }
    known["CHn", "Na+"] = (0.5, 0.5)
    monkeypatch.setattr(CellTable, "published", lambda: CellTable(groups, ions, known))
    folder = tmp_path / "cells"
    result = cli("saltfit", "--out", folder, "--json").json()
    assert [(cell["group"], cell["ion"]) for cell in result["cells"]] == [("CHO", "Mg2+")]
    assert {path.name for path in folder.iterdir()} == {path.name for path in SHIPPED.iterdir()}
    outlier = pd.read_csv(folder / "leave_one_out.csv").iloc[0]
    assert max(outlier.predicted_b1, outlier.baseline_b1) < 0.15 < outlier.published_b1
    assert "already exists" in cli("saltfit", "--out", folder).err
