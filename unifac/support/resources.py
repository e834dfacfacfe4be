"""Where shipped files lie: inside a package in a wheel, at the top level in a checkout."""

from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]


def shipped_folder(name: str, package: str) -> Path:
    """The top-level folder `name`, which a wheel carries inside `package`."""
    installed = _ROOT / package / name
    return installed if installed.is_dir() else _ROOT / name


def data_path(*parts: str) -> Path:
    """A file or folder under `data/`."""
    return shipped_folder("data", "unifac").joinpath(*parts)
