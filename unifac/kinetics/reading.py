"""A reactor described in a TOML file."""

import difflib
import json
import re
import tomllib
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from unifac.errors import InputError, UnifacWarning
from unifac.kinetics.reaction import Reaction, checked_number
from unifac.kinetics.reactor import DEFAULT_POINTS
from unifac.support.files import PathLike
from unifac.support.resources import data_path
from unifac.support.units import parse_temperature
from unifac.tables.loading import TABLE_NAMES
from unifac.tabular.cells import clean_text, quoted
from unifac.tabular.limits import check_size, read_bytes

EXAMPLE = "jasmin"
MOST_BYTES = 1_000_000
MOST_POINTS = 10_000

_TEXTS = ("title", "time_unit", "concentration_unit", "table", "method", "basis")
_SETTINGS = ("T", "time", "points", "step", *_TEXTS)
_SECTIONS = ("initial", "species", "reaction")
_REACTION_KEYS = ("equation", "k", "K", "orders", "balanced")
_OTHER_NAMES = {"temperature": "T", "reactions": "reaction", "order": "orders"}
_SYNTAX_HINTS = (
    (r"=\s*[-+]?(\.\d|\d+\.(?!\d))", "write a digit on both sides of the point, as in 0.5"),
    ("[“”‘’]", 'use straight quotes (")'),
    (r"=\s*-?\d+,\d", "write a decimal point, and no mark between thousands"),
    (r"^\s*[^\"'#=\[\s]+[ ,(][^=]*[^=\s]\s*=", "put quotes around a name with a space or comma"),
    (r"=\s*[^\"'\[{\s]", "put quotes around a text, and write a number without its unit"),
)


@dataclass(frozen=True)
class ReactorFile:
    """The `arguments` of `react`, and the labels for its result."""

    arguments: Mapping[str, Any]
    title: str
    time_unit: str
    concentration_unit: str


def example_path() -> Path:
    """The shipped jasmin aldehyde system."""
    return data_path("kinetics", f"{EXAMPLE}.toml")


def read_reactor(path: PathLike) -> ReactorFile:
    """The reactor in a TOML file, or the example for the name "jasmin"."""
    file = example_path() if path == EXAMPLE else path
    document = _parsed(str(path), read_bytes(file))
    try:
        return _reactor(document, Path(file).expanduser().parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _decoded(label: str, data: bytes) -> str:
    check_size(label, len(data), MOST_BYTES, "bytes")
    try:
        # JSON's rule knows every Unicode encoding, with or without a byte-order mark.
        return data.decode(json.detect_encoding(data))
    except UnicodeError:
        text = data.decode("cp1252", "replace")
    if re.search(r"[^\x00-\x7f°µ]", re.sub("#.*", "", text)):
        message = f"{label} is not UTF-8, and is read as Windows-1252; save it as UTF-8"
        warnings.warn(message, UnifacWarning, stacklevel=4)
    return text


def _parsed(label: str, data: bytes) -> dict[str, Any]:
    # Editors and web pages leave invisible characters and other line ends, which TOML forbids.
    text = re.sub("[\u200b\ufeff\x1a]", "", _decoded(label, data)).replace("\xa0", " ")
    lines = re.split(r"\r*\n|\r", text)
    try:
        return tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        message = f"{label} is not valid TOML: {error}"
    if number := re.search(r"at line (\d+)", message):
        line = lines[int(number[1]) - 1][:300]
        hints = [hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line)]
        if "overwrite" in message or "twice" in message:
            hints = ["a key is given twice, or a reaction lacks its own [[reaction]] line"]
        message += f": {quoted(line)}" + "".join(f"; {hint}" for hint in hints[:1])
    raise InputError(message)


def _table(value: object, what: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{what} must hold lines of the form name = value")
    return value


def _by_known_key(table: object, known: Collection[str], where: str) -> dict[str, Any]:
    """A table with its keys spelled properly. Only k, K and T depend on their letter case."""
    found: dict[str, Any] = {}
    for written, value in _table(table, where).items():
        key = re.sub(r"[\s-]", "_", written.strip().lower()) if len(written) > 1 else written
        key = _OTHER_NAMES.get(key, key)
        if key not in known:
            _refuse_misplaced([key], where)
            close = difflib.get_close_matches(key, known, n=1)
            hint = f"did you mean {close[0]}?" if close else f"use {', '.join(known)}"
            raise InputError(f"unknown key {quoted(written)} in {where}; {hint}")
        if key in found:
            raise InputError(f"{key} is given twice in {where}")
        found[key] = value
    return found


def _refuse_misplaced(keys: Collection[str], where: str) -> None:
    if settings := [key for key in keys if key in _SETTINGS]:
        raise InputError(f"{settings[0]} stands in {where}; move it above the first [section]")


def _require(table: Mapping[str, Any], keys: Collection[str], where: str) -> None:
    if missing := [key for key in keys if key not in table]:
        raise InputError(f"{where} lacks {' and '.join(missing)}")


def _number(value: Any) -> Any:
    """A number that was put in quotes as a number; anything else is left for the checks."""
    plain = isinstance(value, str) and re.fullmatch(r"\s*\d*\.?\d+([eE][-+]?\d+)?\s*", value)
    return float(value) if plain else value


def _reaction(table: object, where: str) -> Reaction:
    keys = _by_known_key(table, _REACTION_KEYS, where)
    _require(keys, ("equation", "k"), where)
    return Reaction(**keys | {key: _number(keys[key]) for key in ("k", "K") if key in keys})


def _times(settings: Mapping[str, Any]) -> Any:
    time, points = settings["time"], _number(settings.get("points", DEFAULT_POINTS))
    if isinstance(time, list):
        if "points" in settings:
            raise InputError("points goes with a duration, not with a list of times")
        return [checked_number(_number(each), "each time", zero=True) for each in time]
    if points not in range(2, MOST_POINTS + 1):
        raise InputError(f"points must be a whole number from 2 to {MOST_POINTS:,}, not {points!r}")
    duration = checked_number(_number(time), "time (its unit goes in time_unit)")
    return np.linspace(0.0, duration, int(points))


def _reactor(document: dict[str, Any], folder: Path) -> ReactorFile:
    settings = _by_known_key(document, (*_SETTINGS, *_SECTIONS), "the file")
    sections = {name: _table(settings.get(name, {}), f"[{name}]") for name in _SECTIONS[:2]}
    for name, section in sections.items():
        _refuse_misplaced(section, f"[{name}]")
    listed = settings.get("reaction", [])
    reactions = [
        _reaction(table, f"reaction {number}")
        for number, table in enumerate(listed if isinstance(listed, list) else [listed], 1)
    ]
    _require(settings, ("T", "time", "initial", "reaction"), "the file")
    if wrong := [key for key in _TEXTS if not isinstance(settings.get(key, ""), str)]:
        raise InputError(f"{wrong[0]} must be a text in quotes, not {settings[wrong[0]]!r}")
    arguments = {
        "reactions": reactions,
        "initial": {name: _number(value) for name, value in sections["initial"].items()},
        "species": sections["species"],
        "T": parse_temperature(str(settings["T"])),
        "t": _times(settings),
    }
    arguments |= {key: settings[key].strip() for key in ("method", "basis") if key in settings}
    if "step" in settings:
        arguments["step"] = _number(settings["step"])
    if table := settings.get("table", "").strip():
        named = table.lower() in TABLE_NAMES
        arguments["table"] = table.lower() if named else folder / Path(table).expanduser()
    return ReactorFile(arguments, *(clean_text(settings.get(key, "")) for key in _TEXTS[:3]))
