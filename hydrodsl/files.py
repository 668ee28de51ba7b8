"""Reading files within limits, and writing them whole or not at all."""

import codecs
import os
import secrets
import stat
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hydrodsl.diagnostics import Diagnostic, InputError, Span

AnyPath = str | os.PathLike[str]


def read_bytes(path: AnyPath, span: Span | None = None) -> bytes:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(
            Diagnostic("E301", f"cannot read `{path}`: {error.strerror}", span)
        ) from None
    return zlib.decompress(data, wbits=31) if data.startswith(b"\x1f\x8b") else data


def read_text(path: AnyPath, span: Span | None = None, encoding: str | None = None) -> str:
    data = read_bytes(path, span)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    text = data.decode(encoding or "utf-8-sig", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def check_output(path: AnyPath, inputs: Iterable[AnyPath] = ()) -> None:
    """Refuse, before any long work, an output that is an input or has no folder."""
    for source in inputs:
        with suppress(OSError):
            if os.path.samefile(path, source):
                raise InputError(Diagnostic("E305", f"`{path}` is an input of this run"))
    if not Path(path).parent.is_dir():
        raise InputError(Diagnostic("E304", f"cannot write `{path}`: there is no such folder"))


@contextmanager
def replacing(path: AnyPath, inputs: Iterable[AnyPath] = ()) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` once the block ends without an error."""
    check_output(path, inputs)
    if os.path.exists(path) and not stat.S_ISREG(os.stat(path).st_mode):
        with open(path, "wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".hydrodsl-{secrets.token_hex(6)}.tmp")
    try:
        with open(draft, "xb") as stream:
            yield stream
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
