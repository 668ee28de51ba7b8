"""What takes long to build and is the same in every run, kept in the user's cache folder."""

import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path

from hydrodsl.diagnostics import InputError
from hydrodsl.files.writing import replacing


def recall(name: str, key: str) -> bytes | None:
    if (path := _path(name, key)) is not None:
        with suppress(OSError):
            data = path.read_bytes()
            if data[:32] == hashlib.sha256(data[32:]).digest():
                return data[32:]
    return None


def keep(name: str, key: str, data: bytes) -> None:
    if (path := _path(name, key)) is not None:
        with suppress(OSError, InputError), replacing(path) as stream:
            stream.write(hashlib.sha256(data).digest() + data)


def _path(name: str, key: str) -> Path | None:
    """The cache holds code, so it is used only in a folder that nobody else can write to."""
    try:
        home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or ""
        folder = (Path(home) if os.path.isabs(home) else Path.home() / ".cache") / "hydrodsl"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):
        return None
    if sys.platform != "win32" and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        return None
    return folder / f"{name}-{hashlib.sha256(f'{key}{sys.version}'.encode()).hexdigest()[:24]}"
