"""Atomic writing: a file or folder appears whole or not at all, and never replaces one unasked."""

import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from unifac.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

_HOW_TO_OVERWRITE = "choose another name, or pass --force (overwrite=True in Python)"

_LITTER = re.compile(r"(?i)\.DS_Store|\._.*|(eh)?thumbs\.db|desktop\.ini|\.directory")
"""What file managers leave in any folder that they show."""


def _target(path: PathLike) -> Path:
    target = Path(path).expanduser()
    if blocking := next((one for one in target.parents if one.exists() and not one.is_dir()), None):
        raise InputError(f"cannot write {target}, since {blocking} is a file and not a folder")
    return target


def _sibling(path: Path, role: str) -> Path:
    # The suffix is kept, because writers such as matplotlib choose the format by it.
    return path.with_name(f".{path.stem}.{role}-{uuid.uuid4().hex[:8]}{path.suffix}")


def check_file_target(path: PathLike, overwrite: bool) -> Path:
    """Refuse now, before long work, what `atomic_file` would refuse."""
    target = _target(path)
    if target.is_dir():
        raise InputError(f"{target} is a folder; give a file name")
    if target.exists() and not target.is_file():
        raise InputError(f"{target} is not a regular file; give a file name")
    if target.exists() and not overwrite:
        raise InputError(f"{target} already exists; {_HOW_TO_OVERWRITE}")
    return target.resolve()


@contextmanager
def atomic_file(path: PathLike, overwrite: bool = False) -> Iterator[Path]:
    """Yield a scratch path, and move it to `path` once the block has succeeded."""
    target = check_file_target(path, overwrite)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = _sibling(target, "partial")
    try:
        yield scratch
        os.replace(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str, overwrite: bool = False) -> None:
    """Write UTF-8 text atomically."""
    with atomic_file(path, overwrite) as scratch:
        scratch.write_bytes(text.encode())


def check_folder_target(path: PathLike, overwrite: bool, replaceable: frozenset[str]) -> Path:
    """Refuse now what `atomic_folder` would: only files named in `replaceable` may be lost."""
    target = _target(path)
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file; give a folder name")
    entries = target.iterdir() if target.exists() else ()
    present = {one.name for one in entries if not (one.is_file() and _LITTER.fullmatch(one.name))}
    if present and not overwrite:
        raise InputError(f"{target} already exists; {_HOW_TO_OVERWRITE}")
    if foreign := sorted(present - replaceable):
        raise InputError(
            f"{target} holds other files ({', '.join(foreign[:3])}), which replacing it would "
            "delete; choose another folder"
        )
    if target.resolve() == Path.cwd():
        raise InputError("the current folder cannot be replaced; name a folder inside it")
    return target.resolve()


@contextmanager
def atomic_folder(path: PathLike, overwrite: bool, replaceable: frozenset[str]) -> Iterator[Path]:
    """Yield a scratch folder, and move it to `path` once the block has succeeded."""
    target = check_folder_target(path, overwrite, replaceable)
    scratch, previous = _sibling(target, "partial"), _sibling(target, "previous")
    scratch.mkdir(parents=True)
    try:
        yield scratch
        check_folder_target(target, overwrite, replaceable)
        if target.exists():
            target.rename(previous)
        scratch.rename(target)
    finally:
        if previous.exists() and not target.exists():
            previous.rename(target)
        shutil.rmtree(scratch, ignore_errors=True)
        shutil.rmtree(previous, ignore_errors=True)
