"""Worker processes on this machine.

The standard pools will not do: when one worker dies, `ProcessPoolExecutor` fails every task and
`multiprocessing.Pool` waits for ever.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any

ATTEMPTS = 2  # a worker may be killed through no fault of its task
MOST_ON_WINDOWS = 61  # a process there can wait for no more pipes at once


@dataclass(frozen=True)
class Lost:
    """Stands for the answer to a task whose worker failed."""

    cause: str


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_here(
    work: Callable[[Any], Any], tasks: Sequence[Any], jobs: int
) -> Generator[tuple[int, Any]]:
    """The index and answer of each task, as they come. Closing it ends the workers."""
    if sys.platform == "win32":
        jobs = min(jobs, MOST_ON_WINDOWS)
    waiting, attempts = deque(range(len(tasks))), [0] * len(tasks)
    workers: dict[Connection, _Worker] = {}
    try:
        while waiting or workers:
            while waiting and len(workers) < jobs:
                worker = _Worker(work)
                workers[worker.pipe] = worker
            busy = [w for w in workers.values() if w.index is not None or w.take(waiting, tasks)]
            for worker in [w for w in workers.values() if w not in busy]:
                workers.pop(worker.pipe).end()
            ready = wait(list(workers)) if workers else []
            for worker in [w for w in workers.values() if w.pipe in ready]:
                index, answer = worker.answer()
                attempts[index] += 1
                if isinstance(answer, Lost):
                    workers.pop(worker.pipe).end()
                if isinstance(answer, Lost) and attempts[index] < ATTEMPTS:
                    waiting.appendleft(index)
                else:
                    yield index, answer
    finally:
        for worker in workers.values():
            worker.end()


class _Worker:
    def __init__(self, work: Callable[[Any], Any]) -> None:
        # A forked child would inherit HiGHS's thread pool without its threads.
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.index: int | None = None
        self._work: Callable[[Any], Any] | None = work
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with _deaf_to_interrupts():
            self._process.start()
        theirs.close()

    def take(self, waiting: deque[int], tasks: Sequence[Any]) -> bool:
        """Hand it the next task, if there is one. Its first comes with the work itself."""
        if waiting:
            self.index = waiting.popleft()
            with suppress(OSError):  # it is dead, as `answer` will find
                self.pipe.send((self._work, tasks[self.index]))
            self._work = None
        return self.index is not None

    def answer(self) -> tuple[int, Any]:
        index, self.index = self.index, None
        assert index is not None
        try:
            return index, self.pipe.recv()
        except (EOFError, OSError):
            self._process.join(1)
            return index, Lost(f"its worker died (exit status {self._process.exitcode})")

    def end(self) -> None:
        self.pipe.close()
        self._process.terminate()
        self._process.join(1)
        self._process.kill()
        self._process.join()


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Ctrl-C reaches the whole process group. A child started in here leaves it to its parent."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwinding ends an outside solver too
    with suppress(EOFError, ConnectionError):
        work, task = pipe.recv()
        while True:
            pipe.send(work(task))
            _, task = pipe.recv()
