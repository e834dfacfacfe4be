"""The notebooks run, carry their outputs, and use only the public interface."""

import ast
from pathlib import Path

import nbclient
import nbformat
import pytest

NOTEBOOKS = sorted(Path(__file__).resolve().parent.parent.glob("notebooks/*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def pictures(notebook):
    outputs = (output for cell in code_cells(notebook) for output in cell.outputs)
    return sum("image/png" in output.get("data", {}) for output in outputs)


def test_they_are_numbered_without_a_gap():
    assert [int(path.name[0]) for path in NOTEBOOKS] == list(range(1, max(4, len(NOTEBOOKS)) + 1))


@each_notebook
def test_a_notebook_runs_and_draws_what_is_committed(path, tmp_path, monkeypatch):
    # Any other backend would keep the pictures out of the notebook.
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, as_version=4)
    counts = [cell.execution_count for cell in code_cells(notebook)]
    assert counts == list(range(1, len(counts) + 1))
    committed = pictures(notebook)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=600)
    assert pictures(notebook) == committed > 0


@each_notebook
def test_a_notebook_reaches_into_no_inner_module(path):
    source = "\n".join(cell.source for cell in code_cells(nbformat.read(path, as_version=4)))
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not any(f"{name}." in ast.unparse(node) for name in ("mcm", "unifac"))
