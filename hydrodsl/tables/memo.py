"""Work done once."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from hydrodsl.tables.fault import Fault

T = TypeVar("T")


class Memo:
    """Remembers a refusal as well as an answer. Past `most` of them, it starts afresh."""

    def __init__(self, most: int | None = None) -> None:
        self._done: dict[Hashable, Any] = {}
        self._most = most

    def __call__(self, work: Callable[..., T], *arguments: Hashable) -> T:
        if self._most is not None and len(self._done) > self._most:
            self._done = {}
        done, key = self._done, (work, *arguments)
        if key not in done:
            try:
                done[key] = work(*arguments)
            except Fault as fault:
                done[key] = fault
        answer: T = done[key]
        if isinstance(answer, Fault):
            raise answer.with_traceback(None)
        return answer
