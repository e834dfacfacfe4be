"""Exports that are imported on first use, which keeps `import` and the command line quick."""

import ast
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any


def lazy_exports(
    package: str, *_: object
) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """`__all__`, `__getattr__` and `__dir__` for the imports under a package's `if TYPE_CHECKING`.

    So type checkers and Python read one list. `lazy_loader` needs a stub file for the same.
    """
    module = sys.modules[package]
    body = ast.parse(Path(str(module.__file__)).read_bytes()).body
    block = next(statement.body for statement in body if isinstance(statement, ast.If))
    lines = [line for line in block if isinstance(line, ast.ImportFrom)]
    homes = {alias.name: str(line.module) for line in lines for alias in line.names}

    def load(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        setattr(module, name, getattr(import_module(homes[name]), name))
        return getattr(module, name)

    return sorted(homes), load, lambda: sorted(homes)
