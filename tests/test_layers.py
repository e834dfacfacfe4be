"""Each layer imports only those below it, and no modules import one another in a circle.

Imports inside functions and under `if TYPE_CHECKING` count too.
"""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent

# From the bottom up. Names on one line may use one another, as long as no circle results.
LAYERS = [
    *(
        [f"unifac.{name}" for name in line.split()]
        for line in (
            *("errors", "support", "tabular", "schemes", "groups", "models", "compounds"),
            *("uncertainty", "tables", "mixture", "equilibrium"),
            "screening export electrolytes visco kinetics partitioning",
        )
    ),
    ["unifac"],
    *(
        [f"mcm.{name}"]
        for name in (
            *("measurements", "scoring", "plots", "reports", "checking", "inference"),
            *("updating", "suggesting", "salts", "evaluation"),
        )
    ),
    ["mcm"],
    ["mcm.cli"],
    ["mcm.__main__"],
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}


def import_graph(root):
    """Each module under `root`, with the modules there that it imports."""
    files = {
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path
        for package in ("unifac", "mcm")
        for path in (root / package).rglob("*.py")
    }

    def imported(path):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                # The top package's own constant; reading it loads nothing else.
                for name in {alias.name for alias in node.names} - {"__version__"}:
                    inner = f"{node.module}.{name}"
                    yield inner if inner in files else node.module

    return {name: set(imported(path)) & files.keys() - {name} for name, path in files.items()}


def layer(module):
    return ".".join(module.split(".")[:2])


def upward_imports(graph):
    return sorted(
        f"{module} imports {other}"
        for module, others in graph.items()
        for other in others
        if HEIGHT[layer(other)] > HEIGHT[layer(module)]
    )


def circle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return " imports ".join(reversed(error.args[1]))
    return None


@pytest.fixture(scope="module")
def graph():
    return import_graph(ROOT)


def test_every_module_has_a_layer(graph):
    assert {layer(module) for module in graph} <= HEIGHT.keys()


def test_no_layer_imports_a_higher_one(graph):
    assert upward_imports(graph) == []


def test_no_modules_form_a_circle(graph):
    assert circle(graph) is None


def test_no_folders_of_one_layer_form_a_circle(graph):
    folders = {}
    for module, others in graph.items():
        folders.setdefault(layer(module), set()).update(set(map(layer, others)) - {layer(module)})
    assert circle(folders) is None


def test_hidden_imports_are_noticed(tmp_path):
    (tmp_path / "unifac").mkdir()
    (tmp_path / "unifac/errors.py").write_text("def lazy():\n    from unifac import mixture")
    (tmp_path / "unifac/mixture.py").write_text("if TYPE_CHECKING:\n    import unifac.errors")
    graph = import_graph(tmp_path)
    assert upward_imports(graph) == ["unifac.errors imports unifac.mixture"]
    assert "unifac.mixture imports unifac.errors" in circle(graph)
