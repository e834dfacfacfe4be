"""What a release offers to programs: names, parameters, flags and JSON keys.

Run in a checkout of a release, this prints the record that `test_released_interface.py` holds
every later release to:

    python tests/released/survey.py > tests/released/interface-1.json
"""

import contextlib
import dataclasses
import inspect
import io
import json
import os
import pkgutil
import shlex
import tempfile
from importlib import import_module
from pathlib import Path

import typer

HERE = Path(__file__).resolve().parent

# Shown in the manual, or raised by documented functions, but in no `__all__`.
ALSO_PUBLIC = {
    "mcm.plots.diagrams": ("lle_diagram", "vle_diagram"),
    "mcm.plots.kinetics": ("plot_kinetics",),
    "mcm.plots.uptake": ("plot_uptake",),
    "mcm.cli": ("main",),
    "unifac.errors": ("EngineError",),
}

COMMAND_LINES = (
    "aiomfac water=55.508 NaCl=1",
    "aiomfac water=55.5 1-butanol=15 (NH4)2SO4=1 --split",
    "compare public unifac2 --worst 2",
    "evaluate {lab} --table public --table filled",
    "export filled --format csv --out filled.csv",
    "fit --model paper --out fit",
    "gamma thiophene water --T 298.15 --x 0 1",
    "lle hexane water --T 303.15",
    "lle water ethanol hexane --T 25C --z 0.4 0.2 0.4 --table public",
    "pair H2O THIOPHEN",
    "react jasmin",
    "saltfit --out salts",
    "salting benzene NaCl --molality 0.5 1",
    "screen benzene --against heptane --T 50C --top 3",
    "screen naphthalene --top 3",
    "suggest 1-iodobutane morpholine --top 2",
    "update filled --data {lab} --out updated",
    "uptake NaCl=0.4 glycerol=0.6 --basis mass --rh 80% 90%",
    "validate --model paper --hold-out pairs --jobs 1 --set steps=1200",
    "viscosity ethanol water --x 0.3",
    "vle ethanol water --p 1bar",
    "vle ethanol water acetone --T 60C --x 0.3 0.5 0.2",
    "vle ethanol water --p 1bar --y 0.5 0.5",
    "vle ethanol water --T 355 --p 1bar --z 0.4 0.6",
    "water 2-hexanone --T 298.15",
    "water 2-hexanone --T 298.15 --model saft",
)


def parameters(function):
    """Name, kind and default of each parameter; None where Python knows no signature."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if isinstance(value, str | int | float | None) else "optional"

    return {p.name: f"{p.kind.name} {default(p.default)}" for p in found}


def members(cls):
    """The public attributes that this project gives a class, with the parameters of its methods."""
    own = [base for base in cls.__mro__ if base.__module__.split(".")[0] in ("mcm", "unifac")]
    names = {name for base in own for name in vars(base)}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    return {
        name: parameters(value) if inspect.isroutine(value := getattr(cls, name, None)) else None
        for name in sorted(names)
        if not name.startswith("_")
    }


def describe(value):
    if inspect.isclass(value):
        bases = [base.__name__ for base in value.__mro__[1:-1] if issubclass(value, BaseException)]
        return {"parameters": parameters(value), "members": members(value), "bases": bases}
    return {"parameters": parameters(value) if inspect.isroutine(value) else None}


def exported_names():
    found = dict(ALSO_PUBLIC)
    for top in map(import_module, ("unifac", "mcm")):
        inner = pkgutil.walk_packages(top.__path__, f"{top.__name__}.")
        for name in (top.__name__, *(module.name for module in inner if module.ispkg)):
            if names := getattr(import_module(name), "__all__", ()):
                found[name] = tuple(names)
    return [f"{module}:{name}" for module, names in sorted(found.items()) for name in names]


def resolve(path):
    module, name = path.split(":")
    return getattr(import_module(module), name)


def flags(command):
    """Each spelling of each option: whether it takes a value, and whether it must be given."""
    app = typer.Typer(add_completion=False)
    app.command()(import_module(f"mcm.cli.commands.{command}").command)
    return {
        spelling: ("switch" if p.is_flag else "value") + (" required" if p.required else "")
        for p in typer.main.get_command(app).params
        if p.param_type_name == "option"
        for spelling in (*p.opts, *p.secondary_opts)
    }


def key_paths(value, prefix=""):
    """Every key of a JSON document as a path; `[]` stands for any item of a list."""
    if isinstance(value, list):
        return {path for item in value for path in key_paths(item, f"{prefix}[]")}
    if isinstance(value, dict):
        own = {f"{prefix}/{key}": item for key, item in value.items()}
        return {*own, *(path for key, item in own.items() for path in key_paths(item, key))}
    return set()


def json_keys(line):
    """The keys that a command line prints. It writes its files to the working directory."""
    arguments = [word.format(lab=HERE / "lab.csv") for word in shlex.split(line)]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        status = import_module("mcm.cli").main([*arguments, "--json"])
    assert status == 0, line
    return sorted(key_paths(json.loads(printed.getvalue())))


def survey():
    commands = pkgutil.iter_modules(import_module("mcm.cli.commands").__path__)
    record = {
        "names": {path: describe(resolve(path)) for path in exported_names()},
        "flags": {command.name: flags(command.name) for command in commands},
    }
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        return record | {"json": {line: json_keys(line) for line in COMMAND_LINES}}


if __name__ == "__main__":
    os.environ.pop("MCM_TABLE", None)
    print(json.dumps(survey(), indent=1))
