"""Files out: a draft beside the target takes its place only once it is complete."""

import errno
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.files.reading import AnyPath

_ELSEWHERE = "write to another place"
_CAUSES = {
    errno.ENOSPC: ("the disk is full", f"free some space, or {_ELSEWHERE}"),
    errno.EDQUOT: ("your disk quota is used up", f"free some space, or {_ELSEWHERE}"),
    errno.EFBIG: ("it would be larger than this system allows", _ELSEWHERE),
    errno.EROFS: ("the disk is read-only", _ELSEWHERE),
    **dict.fromkeys(
        (errno.EACCES, errno.EPERM),
        ("permission is denied", f"close any program that has it open, or {_ELSEWHERE}"),
    ),
}


def check_output(path: AnyPath, inputs: Iterable[AnyPath] = ()) -> None:
    """Refuse, before any long work, an output that is an input or cannot be written."""
    if "\0" in os.fspath(path):
        raise _refusal(ascii(os.fspath(path)), "no file can have that name")
    if _is_stream(path):
        return
    for source in inputs:
        _spare(path, source)
    target = Path(os.path.realpath(path))
    if os.path.isdir(target):
        raise _refusal(path, "it is a folder", "name a file in it")
    if not os.path.isdir(target.parent) or os.fspath(path).endswith(("/", os.sep)):
        raise _refusal(path, "there is no such folder", "make the folder first")
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise _refusal(path, "the file is read-only", f"make it writable, or {_ELSEWHERE}")
    if not os.access(target.parent, os.W_OK | os.X_OK):
        raise _refusal(path, "its folder is read-only", _ELSEWHERE)


@contextmanager
def replacing(path: AnyPath, inputs: Iterable[AnyPath] = ()) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` once the block ends without an error.

    A link stays a link, and the file keeps its permissions.
    """
    check_output(path, inputs)
    try:
        if _is_stream(path):
            with open(path, "ab") as stream:
                yield stream
        else:
            with _drafting(Path(os.path.realpath(path))) as draft:
                yield draft
    except BrokenPipeError:
        raise
    except OSError as error:
        other = ((error.strerror or str(error)).lower(), _ELSEWHERE)
        raise _refusal(path, *_CAUSES.get(error.errno or 0, other)) from None


@contextmanager
def _drafting(target: Path) -> Iterator[BinaryIO]:
    draft = target.with_name(f".hydrodsl-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as stream:
            _copy_permissions(target, draft)
            # Writers such as text wrappers close their stream, and the sync must come after.
            with open(stream.fileno(), "wb", closefd=False) as lent:
                yield lent
            os.fsync(stream.fileno())
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()


def _copy_permissions(old: Path, new: Path) -> None:
    with suppress(OSError):  # there may be no old file, and some disks know no permissions
        status = old.stat()
        new.chmod(stat.S_IMODE(status.st_mode))
        if hasattr(os, "chown"):
            os.chown(new, -1, status.st_gid)
            os.chown(new, status.st_uid, -1)


def _is_stream(path: AnyPath) -> bool:
    """A terminal, pipe or device is written to, never replaced."""
    if os.fspath(path) in ("/dev/stdout", "/dev/stderr"):  # even when redirected to a file
        return True
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def _spare(path: AnyPath, source: AnyPath) -> None:
    with suppress(OSError):
        if os.path.samefile(path, source):
            renamed = Path(path).name != Path(source).name
            note = f"it is the same file as `{Path(source).name}`"
            raise InputError(
                Diagnostic(
                    "E305",
                    f"`{path}` is an input of this run, and will not be overwritten",
                    help="give the output another name",
                    notes=(note,) if renamed else (),
                )
            )


def _refusal(path: AnyPath, cause: str, advice: str = "") -> InputError:
    return InputError(Diagnostic("E304", f"cannot write `{path}`: {cause}", help=advice))
