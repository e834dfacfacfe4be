import json
import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from mcm.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

# A developer's own default table, or a stored fit, must not decide what a test sees.
for variable in "MCM_TABLE", "MCM_FIT_CACHE":
    os.environ.pop(variable, None)


@pytest.fixture(scope="session")
def shared():
    """The folder of material that may not be redistributed."""
    folder = os.environ.get("MCM_SHARED")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs outside data: set MCM_SHARED to its folder")
    return Path(folder)


@pytest.fixture
def cli(capsys):
    """Run `mcm` in this process: gives .status, .out, .err and .json()."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err, json=lambda: json.loads(out))

    return run
