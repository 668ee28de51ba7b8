"""Files in, with their size checked before their content is held."""

import difflib
import errno
import io
import os
import re
import zlib
from pathlib import Path

from hydrodsl.diagnostics import Diagnostic, InputError, Span
from hydrodsl.files.decoding import decode, likely_encodings, unicode_encoding, unix_lines

AnyPath = str | os.PathLike[str]

MOST_BYTES = 100_000_000  # of one file, unpacked
_PIECE = 1 << 20


def read_bytes(path: AnyPath, span: Span | None = None, *, limit: int = MOST_BYTES) -> bytes:
    """A file's content, unpacked if it is gzip. `span` is the place that names the file."""
    try:
        with open(path, "rb") as stream:
            if os.fstat(stream.fileno()).st_size > limit:
                raise too_large(path, limit, span)
            data = _read_up_to(stream, limit)  # a pipe does not tell its size
    except OSError as error:
        raise InputError(_unreadable(Path(path), error, span)) from None
    except ValueError:  # a NUL, or a letter that this system's file names cannot hold
        message = f"cannot read {os.fspath(path)!a}: no file on this system can have that name"
        raise InputError(Diagnostic("E301", message, span)) from None
    if len(data) > limit:
        raise too_large(path, limit, span)
    return _unpack(data, path, limit, span) if data.startswith(b"\x1f\x8b") else data


def read_text(
    path: AnyPath,
    span: Span | None = None,
    encoding: str | None = None,
    *,
    warnings: list[Diagnostic] | None = None,
    limit: int = MOST_BYTES,
) -> str:
    """A file's text with plain line ends. `warnings` is told if a code page was guessed."""
    data = read_bytes(path, span, limit=limit)
    known = encoding or unicode_encoding(data)
    encoding = known or likely_encodings(data)[0]
    text = decode_file(data, encoding, path, span)
    if not known and warnings is not None:
        warnings.append(_guessed(path, text, encoding))
    return text


def decode_file(data: bytes, encoding: str, path: AnyPath, span: Span | None = None) -> str:
    try:
        return unix_lines(decode(data, encoding))
    except UnicodeError as error:
        before = data[: getattr(error, "start", 0)].decode(encoding, "ignore")
        line = unix_lines(before).count("\n") + 1
        message = f"line {line} of `{path}` is not {encoding} text"
        advice = "save the file again as UTF-8"
        raise InputError(Diagnostic("E303", message, span, help=advice)) from None


def too_large(path: AnyPath, limit: int, span: Span | None, packed: bool = False) -> InputError:
    verb = "unpacks to more" if packed else "is larger"
    return InputError(
        Diagnostic(
            "E302",
            f"`{path}` {verb} than the limit of {limit / 1e6:g} MB",
            span,
            help="keep only what the model needs, or split it into several files",
        )
    )


def _read_up_to(stream: io.BufferedIOBase, limit: int) -> bytes:
    held = io.BytesIO()
    while held.tell() <= limit and (piece := stream.read(_PIECE)):
        held.write(piece)
    return held.getvalue()


def _unpack(data: bytes, path: AnyPath, limit: int, span: Span | None) -> bytes:
    import gzip

    try:
        # The size in a gzip trailer cannot be trusted, so a first pass counts and keeps nothing.
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while stream.read(_PIECE):
                if stream.tell() > limit:
                    raise too_large(path, limit, span, packed=True)
            stream.seek(0)
            return stream.read()
    except (OSError, EOFError, zlib.error):
        message = f"cannot read `{path}`: its gzip data is damaged or cut short"
        raise InputError(Diagnostic("E301", message, span, help="copy or pack it again")) from None


def _unreadable(path: Path, error: OSError, span: Span | None) -> Diagnostic:
    cause, advice = (error.strerror or str(error)).lower(), ""
    if os.path.isdir(path):
        cause, advice = "it is a folder", "name a file in it"
    elif error.errno in (errno.ENOENT, errno.ENOTDIR):
        cause, advice = "there is no such file", _nearest_file(path)
        if span is not None and not advice:
            advice = "a path in a model starts from the model's folder"
    elif isinstance(error, PermissionError):
        advice = "check its permissions, and close any program that has locked it"
    return Diagnostic("E301", f"cannot read `{path}`: {cause}", span, help=advice)


def _nearest_file(path: Path) -> str:
    if "\\" in path.name:
        return "write `/` between folders: it works on every system"
    try:
        names = {name.lower(): name for name in sorted(os.listdir(path.parent))}
    except OSError:
        return ""
    close = difflib.get_close_matches(path.name.lower(), names, 1, 0.7)
    return f"did you mean `{names[close[0]]}`?" if close and names[close[0]] != path.name else ""


def _guessed(path: AnyPath, text: str, encoding: str) -> Diagnostic:
    found = re.search(r"[^\x00-\x7f]+", text)
    start, end = found.span() if found else (0, 1)
    line = text.count("\n", 0, start)
    column = start - text.rfind("\n", 0, start)
    return Diagnostic(
        "W301",
        f"`{path}` is not UTF-8, and was read as {encoding}",
        Span(os.fspath(path), line + 1, column, end - start, text.split("\n")[line]),
        "check that this reads as you wrote it",
        "save the file as UTF-8 (in Notepad: Save as, Encoding)",
    )
