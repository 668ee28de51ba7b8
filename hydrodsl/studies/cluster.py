"""The same work on a Dask cluster."""

import io
import logging
import pickle
import pkgutil
import time
import zlib
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from functools import lru_cache
from importlib import metadata
from pathlib import Path, PurePath
from typing import Any

from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.studies.workers import Lost

CONNECTING = 10  # seconds
WITHOUT_WORKERS = 5  # seconds


def run_on_cluster(
    work: Callable[[Any], Any], tasks: Sequence[Any], address: str, tell: Callable[[str], None]
) -> Generator[tuple[int, Any]]:
    """Like `workers.run_here`. Dask itself hands a dead worker's tasks to the others."""
    from distributed import Client, as_completed

    logging.getLogger("distributed.client").disabled = True  # it logs faults as tracebacks
    try:
        client: Any = Client(address, timeout=CONNECTING, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError):
        message = f"no Dask scheduler answers at `{address}`"
        help = "give the address that `dask scheduler` prints, such as tcp://HOST:8786"
        raise InputError(Diagnostic("E603", message, help=help)) from None
    with client:
        watch = _Watch(client, tell)
        try:
            while not watch.has_workers():
                time.sleep(0.2)
            # A task, since scattered data would be lost with the worker that holds it.
            packed = client.submit(bytes, _packed(work), pure=False)
            futures = client.map(_run, tasks, packed=packed, version=watch.version, pure=False)
            indices = {future: k for k, future in enumerate(futures)}
            finished: Any = as_completed(futures, loop=client.loop)  # type: ignore[no-untyped-call]
            while not finished.is_empty():
                for future in finished.next_batch(block=False):
                    yield indices[future], _answer(future)
                if not finished.is_empty():
                    watch.has_workers()
                    time.sleep(0.1)
        except (CancelledError, OSError):
            message = f"the Dask scheduler at `{address}` was lost"
            help = "start it again: the same command resumes the sweep"
            raise InputError(Diagnostic("E603", message, help=help)) from None


def _answer(future: Any) -> Any:
    try:
        return future.result()
    except CancelledError:
        raise
    except Exception as error:
        return Lost(f"{type(error).__name__}: {error}".splitlines()[0])


class _Watch:
    """Dask would wait for ever for workers that are not there, or that cannot read a task."""

    def __init__(self, client: Any, tell: Callable[[str], None]) -> None:
        self._client, self._tell = client, tell
        self.version = metadata.version("hydrodsl")
        self._known: set[str] | None = None
        self._last_seen = time.monotonic()

    def has_workers(self) -> bool:
        """Raises `InputError` once there has been none for a while, or if one is unfit."""
        workers = set(self._client.nthreads())
        if new := sorted(workers - (self._known or set())):
            self._check(new)
        if workers:
            self._last_seen = time.monotonic()
        elif self._known != workers:
            self._tell("The cluster has no workers yet: waiting for some.")
        elif time.monotonic() > self._last_seen + WITHOUT_WORKERS:
            help = "start some with `dask worker ADDRESS`, and run this again"
            raise InputError(Diagnostic("E604", "the Dask cluster has no workers", help=help))
        self._known = workers
        return bool(workers)

    def _check(self, workers: list[str]) -> None:
        """By a function of Python's own, which they can read without hydrodsl."""
        asked = pkgutil.resolve_name, "hydrodsl:__version__"
        found = self._client.run(*asked, workers=workers, on_error="return")
        versions = {f"worker at `{worker}`": version for worker, version in found.items()}
        try:
            versions["scheduler"] = self._client.run_on_scheduler(*asked)
        except ImportError as error:
            versions["scheduler"] = error
        for who, version in versions.items():
            if isinstance(version, str | ImportError) and version != self.version:
                has = f"hydrodsl {version}" if isinstance(version, str) else "no hydrodsl"
                help = f"install hydrodsl {self.version} for the scheduler and for every worker"
                raise InputError(Diagnostic("E604", f"the Dask {who} has {has}", help=help))


class _Portable(pickle.Pickler):
    """A path of Windows cannot be unpickled on Linux, nor one of Linux on Windows."""

    def reducer_override(self, value: Any) -> Any:
        return (Path, (value.as_posix(),)) if isinstance(value, PurePath) else NotImplemented


def _packed(work: Any) -> bytes:
    stream = io.BytesIO()
    _Portable(stream).dump(work)
    return zlib.compress(stream.getvalue())


def _run(task: Any, packed: bytes, version: str) -> Any:
    if version != (own := metadata.version("hydrodsl")):
        return Lost(f"its worker has hydrodsl {own}, not {version}")
    return _unpacked(packed)(task)


@lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> Any:
    """Kept, so that a worker parses the model and its tables once for all its cases."""
    return pickle.loads(zlib.decompress(packed))
