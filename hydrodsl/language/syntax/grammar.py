"""The parser, built from the grammar once and then kept in the user's cache folder."""

import hashlib
import io
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import lark

from hydrodsl.diagnostics import InputError
from hydrodsl.files import replacing

_STARTS = ["start", "statement", "header", "value"]


def grammar_text() -> str:
    packaged = Path(__file__).with_name("cascade.lark")
    path = packaged if packaged.exists() else packaged.parents[3] / "grammar" / "cascade.lark"
    return path.read_text(encoding="utf-8")


@cache
def parser() -> lark.Lark:
    grammar = grammar_text()
    key = f"{grammar}{_STARTS}{lark.__version__}{sys.version_info[:2]}".encode()
    path = _cache_file(hashlib.sha256(key).hexdigest()[:24])
    if path is not None and (kept := _read(path)) is not None:
        return kept
    built = lark.Lark(
        grammar, parser="lalr", start=_STARTS, keep_all_tokens=True, maybe_placeholders=False
    )
    if path is not None:
        _write(path, built)
    return built


def _cache_file(key: str) -> Path | None:
    """The cache holds a pickle, so it is used only in a folder that nobody else can write to."""
    try:
        home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or ""
        folder = (Path(home) if os.path.isabs(home) else Path.home() / ".cache") / "hydrodsl"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):
        return None
    if sys.platform != "win32" and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        return None
    return folder / f"parser-{key}"


def _read(path: Path) -> lark.Lark | None:
    with suppress(OSError):
        data = path.read_bytes()
        if data[:32] == hashlib.sha256(data[32:]).digest():
            return lark.Lark.load(io.BytesIO(data[32:]))
    return None


def _write(path: Path, built: lark.Lark) -> None:
    saved = io.BytesIO()
    built.save(saved)
    with suppress(OSError, InputError), replacing(path) as stream:
        stream.write(hashlib.sha256(saved.getvalue()).digest() + saved.getvalue())
