"""The bytes of a user's file, unpacked, within limits that are checked before any parsing."""

import gzip
import io
import zlib
from pathlib import Path

from unifac.errors import InputError
from unifac.support.files import PathLike

MAX_BYTES = 500_000_000
MAX_ROWS = 2_000_000
MAX_CELLS = 25_000_000

_GZIP = b"\x1f\x8b"
_CHUNK = 1 << 20


def check_size(label: str, size: int, limit: int, what: str) -> None:
    """Refuse a file that has more than `limit` of `what`."""
    if size > limit:
        raise InputError(f"{label} is too large: the limit is {limit:,} {what}; split it")


def read_bytes(path: PathLike) -> bytes:
    """The content of a file, unpacked if it is gzipped."""
    file, label = Path(path).expanduser(), str(path)
    try:
        if not file.is_file():
            cause = "is not a file" if file.exists() else "does not exist"
            raise InputError(f"{label} {'is a folder, not a file' if file.is_dir() else cause}")
        check_size(label, file.stat().st_size, MAX_BYTES, "bytes")
        data = file.read_bytes()
    except OSError as error:
        raise InputError(f"{label} cannot be read: {error.strerror}") from None
    if data.startswith(_GZIP):
        data = _unpacked(label, data)
    if not data or data.isspace():
        raise InputError(f"{label} is empty")
    return data


def _unpacked(label: str, packed: bytes) -> bytes:
    try:
        # Measured first and not kept, so that a file that unpacks without end costs no memory.
        with gzip.GzipFile(fileobj=io.BytesIO(packed)) as stream:
            while stream.read(_CHUNK):
                check_size(label, stream.tell(), MAX_BYTES, "bytes after unpacking")
            stream.seek(0)
            return stream.read()
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{label} is a damaged or incomplete gzip file: {error}") from None
