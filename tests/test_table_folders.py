"""The vapour and scheme of a table, through folders of both formats and through bare files."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import unifac
from unifac import Table, export_table, load_table
from unifac.schemes import DORTMUND
from unifac.tables.folder import write_folder
from unifac.tables.loading import zero_table

FORMAT_1 = Path(__file__).resolve().parent / "released" / "format-1"
CONVERGED = {"convergence": {"converged": True}}


def test_names_imply_their_vapour():
    dimers, ideal = ("public", "filled", "paper", "zero", "dortmund"), ("unifac2", "dortmund2")
    assert {load_table(name).vapor for name in dimers} == {"dimers"}
    assert {load_table(name).vapor for name in ideal} == {"ideal"}
    assert Table("own", load_table("refit").a).vapor == "ideal"


@pytest.mark.parametrize("stored", ["fit", "update", "fit/table.csv", "update/table.csv"])
def test_a_refit_of_format_1_implies_the_ideal_gas(stored):
    assert load_table(FORMAT_1 / stored).vapor == "ideal"


@pytest.mark.parametrize("name", ["filled", "paper"])
def test_other_fits_of_format_1_imply_dimers(tmp_path, name):
    load_table(name).to_frame().to_csv(tmp_path / "table.csv", index=False)
    (tmp_path / "manifest.json").write_text(json.dumps({"format_version": 1, **CONVERGED}))
    assert load_table(tmp_path).vapor == "dimers"


@pytest.mark.parametrize("vapor", ["ideal", "dimers", "virial"])
def test_the_vapour_survives_a_folder_and_its_bare_table(tmp_path, vapor):
    old = load_table(FORMAT_1 / "fit")
    write_folder(tmp_path, Table("t", old.a, old.source, vapor=vapor), CONVERGED)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert (manifest["format_version"], manifest["vapor"]) == (2, vapor)
    assert load_table(tmp_path).vapor == load_table(tmp_path / "table.csv").vapor == vapor


def test_a_folder_keeps_the_scheme_and_the_draws_of_a_and_b(tmp_path):
    shipped, square = load_table("refit").uncertainty, (DORTMUND.size,) * 2
    offsets = np.zeros((8, 2, *square), np.float16)
    offsets[::2, 1, 0, 6], offsets[1::2, 1, 0, 6] = 0.25, -0.25
    errors = replace(shipped.errors, sizes=np.eye(4)[0], misfit=np.zeros(square), noise=0.0)
    uncertainty = type(shipped)(offsets, errors, np.zeros(square, int), scheme=DORTMUND)
    values = zero_table(DORTMUND).coefficients.coefficients
    write_folder(tmp_path, Table("t", values, "user", 1.0, uncertainty, scheme=DORTMUND), CONVERGED)
    groups, x = [{1: 2, 2: 4}, {16: 1}], [0.0, 1.0]
    mix, shifts = unifac.Mixture(groups, tmp_path), []
    for offset in 0.25, -0.25:
        moved = values.copy()
        moved[1, 0, 6] += offset
        other = unifac.Mixture(groups, Table("moved", moved, scheme=DORTMUND))
        shifts.append((other.ln_gamma(300, x) - mix.ln_gamma(300, x))[0])
    low, high = mix.ln_gamma_interval(300, x)
    expected = errors.quantile(0.95) * np.sqrt(np.mean(np.square(shifts)))
    assert (high - low)[0] / 2 == pytest.approx(expected)
    assert np.std([model.ln_gamma(300, x)[0] for model in mix.plausible_models(8)]) > 0.01


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"vapor": "steam"}, "ideal or"),
        ({"scheme": "psrk"}, "original or"),
        ({"format_version": 3}, "upgrade"),
    ],
)
def test_a_manifest_that_is_not_understood_is_refused(tmp_path, change, cause):
    folder = shutil.copytree(FORMAT_1 / "fit", tmp_path / "fit")
    manifest = json.loads((folder / "manifest.json").read_text())
    (folder / "manifest.json").write_text(json.dumps(manifest | change))
    with pytest.raises(unifac.InputError, match=cause):
        load_table(folder)


def test_a_table_of_another_scheme_than_its_manifest_is_refused(tmp_path):
    write_folder(tmp_path, load_table("public"), CONVERGED)
    (tmp_path / "table.csv").write_text(export_table("dortmund"))
    with pytest.raises(unifac.InputError, match="differ in their scheme"):
        load_table(tmp_path)
