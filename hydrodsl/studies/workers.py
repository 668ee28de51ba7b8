"""Worker processes on this machine.

The standard pools will not do. When one worker dies, `ProcessPoolExecutor` fails every task and
`multiprocessing.Pool` waits for ever; and the workers of both run the user's script again.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any

ATTEMPTS = 2  # a worker may be killed through no fault of its task
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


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
    with closing(Pool(jobs)) as pool:
        yield from pool.run(work, tasks)


class Pool:
    """Workers that outlast a run of tasks, for further runs of the same work."""

    def __init__(self, jobs: int, stop: Callable[[], bool] = lambda: False) -> None:
        self._jobs, self._stop = jobs, stop
        self._idle: list[_Worker] = []
        self._answers: _Answers = SimpleQueue()

    def run(self, work: Callable[[Any], Any], tasks: Sequence[Any]) -> Generator[tuple[int, Any]]:
        """It leaves the other tasks undone once `stop` says so."""
        waiting, attempts = deque(enumerate(tasks)), [0] * len(tasks)
        busy: set[_Worker] = set()
        try:
            while (waiting or busy) and not self._stop():
                while waiting and len(busy) < self._jobs:
                    busy.add(
                        worker := self._idle.pop() if self._idle else _Worker(work, self._answers)
                    )
                    worker.take(*waiting.popleft())
                try:  # Windows holds Ctrl-C until the wait is over
                    worker, index, answer = self._answers.get(timeout=0.2)
                except Empty:
                    continue
                attempts[index] += 1
                if isinstance(answer, Lost):
                    worker.end()
                    busy.remove(worker)
                elif waiting:
                    worker.take(*waiting.popleft())
                else:
                    busy.remove(worker)
                    self._idle.append(worker)
                if isinstance(answer, Lost) and attempts[index] < ATTEMPTS:
                    waiting.appendleft((index, tasks[index]))
                else:
                    yield index, answer
        finally:
            for worker in busy:
                worker.end()

    def close(self) -> None:
        while self._idle:
            self._idle.pop().end()


_Answers = SimpleQueue[tuple["_Worker", int, Any]]


class _Worker:
    """A new interpreter: a forked one would inherit HiGHS's thread pool without its threads."""

    def __init__(self, work: Callable[[Any], Any], answers: _Answers) -> None:
        self._unsent, self._answers = pickle.dumps(work), answers
        command = [sys.executable, "-c", _PROGRAM, *map(str, sys.path)]
        with _deaf_to_interrupts():
            self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def take(self, index: int, task: Any) -> None:
        """Its first task comes with the work itself."""
        message, self._unsent = self._unsent + pickle.dumps(task), b""
        threading.Thread(target=self._ask, args=(index, message), daemon=True).start()

    def _ask(self, index: int, message: bytes) -> None:
        process = self._process
        assert process.stdin and process.stdout
        try:
            process.stdin.write(message)
            process.stdin.flush()
            answer = pickle.load(process.stdout)
        except Exception:  # an answer that is cut short fails in many ways
            with suppress(subprocess.TimeoutExpired):
                process.wait(1)
            answer = Lost(f"its worker died (exit status {process.returncode})")
        self._answers.put((self, index, answer))

    def end(self) -> None:
        with suppress(OSError), self._process as process:  # which closes the pipes
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(1)
            process.kill()
            process.wait()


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


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwinding ends an outside solver too
    with suppress(EOFError, ConnectionError), open(os.dup(1), "wb") as answers:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # what a solver prints is no answer
        work = pickle.load(sys.stdin.buffer)
        while True:
            pickle.dump(work(pickle.load(sys.stdin.buffer)), answers)
            answers.flush()
