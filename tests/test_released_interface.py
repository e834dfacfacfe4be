"""Programs and stored fits of every release keep working. `released/` holds the records.

A record is never edited: a failure here is mended in the source.
"""

import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import mcm
import unifac

RELEASED = Path(__file__).resolve().parent / "released"
RECORD = json.loads((RELEASED / "interface-1.json").read_text("utf-8"))
FORMAT_1 = RELEASED / "format-1"
survey = SimpleNamespace(**runpy.run_path(str(RELEASED / "survey.py")))
store = SimpleNamespace(**runpy.run_path(str(RELEASED / "store.py")))


def broken_parameters(old, new):
    """The ways in which a call that suited the parameters `old` could fail with `new`."""
    if old is None:
        return []
    new = new or {}

    def positional(found):
        return [name for name, form in found.items() if form.startswith("POSITIONAL")]

    def kept(name):
        kind, _, default = old[name].partition(" ")
        new_kind, _, new_default = new.get(name, "").partition(" ")
        return kind == new_kind and default in ("required", new_default)

    faults = [f"{name} is gone or changed" for name in old if not kept(name)]
    faults += [
        f"{name} is new and required"
        for name, form in new.items()
        if name not in old and form.endswith(" required") and not form.startswith("VAR")
    ]
    if positional(new)[: len(positional(old))] != positional(old):
        faults.append("the order changed")
    return faults


@pytest.mark.parametrize("path", RECORD["names"])
def test_a_released_name_takes_the_same_calls(path):
    old, new = RECORD["names"][path], survey.describe(survey.resolve(path))
    assert broken_parameters(old["parameters"], new["parameters"]) == []
    assert set(old.get("bases", ())) <= set(new.get("bases", ()))
    for name, parameters in old.get("members", {}).items():
        assert name in new["members"]
        assert broken_parameters(parameters, new["members"][name]) == [], name


def test_released_names_are_still_exported():
    assert set(RECORD["names"]) <= set(survey.exported_names())


@pytest.mark.parametrize(
    ("changed", "fault"),
    [
        (lambda a: 0, "b is gone or changed"),
        (lambda a, b=2: 0, "b is gone or changed"),
        (lambda a, *, b=1: 0, "b is gone or changed"),
        (lambda a, b=1, *, c: 0, "c is new and required"),
        (lambda a, c=0, b=1: 0, "the order changed"),
    ],
)
def test_a_broken_signature_is_noticed(changed, fault):
    old = survey.parameters(lambda a, b=1: 0)
    assert fault in broken_parameters(old, survey.parameters(changed))
    assert broken_parameters(old, survey.parameters(lambda a=0, b=1, c=2: 0)) == []


@pytest.mark.parametrize("command", RECORD["flags"])
def test_a_released_command_keeps_its_flags(command):
    old, new = RECORD["flags"][command], survey.flags(command)
    assert [f for f, form in old.items() if f not in new or not form.startswith(new[f])] == []
    assert [f for f, form in new.items() if f not in old and form.endswith("required")] == []


@pytest.mark.parametrize("line", RECORD["json"])
def test_a_released_command_keeps_its_json_keys(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert sorted(set(RECORD["json"][line]) - set(survey.json_keys(line))) == []


@pytest.mark.parametrize("name", ["fit", "update"])
class TestFormat1:
    def test_predictions_and_intervals_are_the_same(self, name):
        expected = json.loads((FORMAT_1 / "predictions.json").read_text("utf-8"))[name]
        found = store.predictions(FORMAT_1 / name)
        for mixture, values in expected.items():
            for what, value in values.items():
                np.testing.assert_allclose(
                    found[mixture][what], value, 1e-7, 1e-9, err_msg=f"{what} of {mixture}"
                )

    def test_the_folder_opens_whole_and_survives_saving(self, name, tmp_path):
        folder = FORMAT_1 / name
        manifest = json.loads((folder / "manifest.json").read_text("utf-8"))
        stored = pd.read_csv(folder / "table.csv")
        fit = mcm.load_fit(folder)
        assert manifest["format_version"] == 1
        assert fit.manifest | {"format_version": 1} == fit.manifest | manifest
        assert len(fit.elbo) == len(manifest["convergence"]["trace"]["elbo"])
        assert fit.posterior.posterior["a_K"].shape == (1, 4, 50, 50)
        copy = fit.save(tmp_path / "copy")
        for table in (fit.table, unifac.load_table(folder / "table.csv"), mcm.load_fit(copy).table):
            pd.testing.assert_frame_equal(table.to_frame(), stored, check_dtype=False)
        assert store.predictions(copy) == store.predictions(folder)

    def test_it_can_be_updated_again(self, name):
        data = pd.DataFrame(
            {"solute": ["thiophene"], "solvent": "water", "T_K": 298.15, "gamma_inf": 1500.0}
        )
        table = mcm.update(FORMAT_1 / name, data).table
        gamma = unifac.Mixture(["thiophene", "water"], table).gamma(298.15, [0, 1])[0]
        assert gamma == pytest.approx(1500, rel=0.1)
