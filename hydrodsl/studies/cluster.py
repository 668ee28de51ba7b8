"""The same work on a Dask cluster."""

import io
import logging
import pickle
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
        if not client.nthreads():
            tell("The cluster has no workers yet: waiting for some.")
        # A task, since scattered data would be lost with the worker that holds it.
        packed = client.submit(bytes, _packed(work), pure=False)
        version = metadata.version("hydrodsl")
        futures = client.map(_run, tasks, packed=packed, version=version, pure=False)
        indices = {future: k for k, future in enumerate(futures)}
        for future in as_completed(futures, loop=client.loop):  # type: ignore[no-untyped-call]
            try:
                answer = future.result()
            except CancelledError:
                message = f"the Dask scheduler at `{address}` was lost"
                help = "start it again: the same command resumes the sweep"
                raise InputError(Diagnostic("E603", message, help=help)) from None
            except Exception as error:
                answer = Lost(f"{type(error).__name__}: {error}".splitlines()[0])
            yield indices[future], answer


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
