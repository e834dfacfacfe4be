"""An interrupted or failed write never damages what exists, and nothing is overwritten unasked."""

from pathlib import Path

import pytest

import mcm
from mcm.inference import result
from unifac import InputError
from unifac.support.files import atomic_file


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture(scope="module")
def fit():
    return mcm.load_fit("paper")


@pytest.fixture
def earlier(tmp_path):
    folder = tmp_path / "fit"
    folder.mkdir()
    for name in "table.csv", "manifest.json":
        (folder / name).write_text(f"an earlier {name}")
    return folder


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_a_save_that_stops_halfway_leaves_the_earlier_fit(fit, earlier, monkeypatch, failure):
    def stop(draws, path):
        path.write_text("half")
        raise failure

    before = contents(earlier.parent)
    monkeypatch.setattr(result, "write_posterior", stop)
    with pytest.raises(failure):
        fit.save(earlier, overwrite=True)
    assert contents(earlier.parent) == before


def test_an_interruption_between_the_two_renames_restores_it(fit, earlier, monkeypatch):
    def rename(path, target, real=Path.rename):
        if "partial" in path.name:
            raise KeyboardInterrupt
        return real(path, target)

    before = contents(earlier.parent)
    monkeypatch.setattr(Path, "rename", rename)
    with pytest.raises(KeyboardInterrupt):
        fit.save(earlier, overwrite=True)
    assert contents(earlier.parent) == before


def test_a_folder_is_replaced_only_if_asked_and_only_if_it_is_a_fit(fit, earlier, cli):
    (earlier / "notes.txt").write_text("mine")
    before = contents(earlier.parent)
    run = cli("fit", "--out", earlier)
    assert (run.status, "--force" in run.err) == (2, True)
    with pytest.raises(InputError, match=r"notes\.txt"):
        fit.save(earlier, overwrite=True)
    assert contents(earlier.parent) == before
    (earlier / "notes.txt").unlink()
    assert (fit.save(earlier, overwrite=True) / "table.csv").read_text().startswith("m,n,a_K")


def test_a_file_that_fails_halfway_keeps_its_earlier_content(earlier):
    before = contents(earlier)
    with pytest.raises(KeyboardInterrupt), atomic_file(earlier / "table.csv", True) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert contents(earlier) == before


def test_what_a_file_manager_left_does_not_block_a_replacement(fit, earlier):
    for name in ".DS_Store", "Thumbs.db", "._table.csv":
        (earlier / name).write_text("litter")
    assert (fit.save(earlier, overwrite=True) / "table.csv").read_text().startswith("m,n,a_K")


def test_a_path_through_a_file_gets_a_plain_message(earlier, cli):
    through = earlier / "table.csv" / "deeper"
    for arguments in (
        ("vle", "ethanol", "water", "--p", "1bar", "--plot", through / "b.png"),
        ("fit", "--out", through),
    ):
        run = cli(*arguments)
        assert (run.status, "table.csv is a file and not a folder" in run.err) == (2, True)
