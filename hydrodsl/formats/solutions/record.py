"""What a solution file says, and the parts of reading that all formats share."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Diagnostic, InputError, Span

# "solved" is the solver's word for its own model and gap. "unstated": the file has no status.
Verdict = Literal["solved", "stopped", "unstated", "infeasible", "relaxation", "nothing"]
Entry = tuple[int, str, str]  # line (0 if unknown), name, value as written

NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_LARGEST = 1e20  # solvers write infinity as this or more


@dataclass(frozen=True, eq=False)
class Record:
    solver: str
    verdict: Verdict
    status: str = ""  # in the solver's words
    values: Floats = field(default_factory=lambda: np.empty(0))
    names: list[str] | None = None  # None: the values are in the model's order

    @property
    def has_solution(self) -> bool:
        return self.verdict in ("solved", "stopped", "unstated")

    def pick(self, names: Iterable[str]) -> Floats:
        """The values of these columns. Several solvers leave out those that are 0."""
        return np.array([self.by_name.get(name, 0.0) for name in names])

    @cached_property
    def by_name(self) -> dict[str, float]:
        return dict(zip(self.names or (), self.values.tolist(), strict=True))


@dataclass(frozen=True)
class SolutionText:
    file: str
    text: str

    @cached_property
    def lines(self) -> list[tuple[int, str]]:
        """Those that are not blank, with their numbers."""
        stripped = (line.strip() for line in self.text.split("\n"))
        return [(number, line) for number, line in enumerate(stripped, 1) if line]

    @property
    def first(self) -> str:
        return self.text.lstrip().partition("\n")[0].strip()

    def entries(self, pattern: str, lines: Iterable[tuple[int, str]]) -> list[Entry]:
        """Each line must match the pattern, whose groups are the name and the value."""
        shape, found = re.compile(pattern), []
        for number, line in lines:
            match = shape.fullmatch(line)
            if not match:
                raise self.unreadable(number)
            found.append((number, match[1], match[2]))
        return found

    def record(
        self, solver: str, verdict: Verdict, status: str, entries: list[Entry], named: bool = True
    ) -> Record:
        values: dict[str, float] = {}
        for number, name, written in entries:
            value = float(written) if re.fullmatch(NUMBER, written) else math.nan
            if not abs(value) < _LARGEST:
                message = f"the value of `{quoted(name)}` is not a finite number"
                raise self.fault("E510", message, number)
            if values.setdefault(name, value) != value:
                raise self.fault("E510", f"`{quoted(name)}` has two values", number)
        names = list(values) if named else None
        return Record(solver, verdict, quoted(status), np.array([*values.values()]), names)

    def unreadable(self, number: int) -> InputError:
        if number == self.text.count("\n") + 1:
            return self.cut_short("its last line is incomplete")
        return self.fault("E510", "this line of the solution file cannot be read", number)

    def cut_short(self, sign: str) -> InputError:
        return self.fault(
            "E512",
            f"this solution file is cut short: {sign}",
            help="copy it again, or let the solver write it again",
        )

    def fault(self, code: str, message: str, number: int = 0, help: str = "") -> InputError:
        line = quoted(self.text.split("\n")[number - 1], 160) if number else ""
        span = Span(self.file, number, 1, max(1, len(line)), line)
        return InputError(Diagnostic(code, message, span, help=help))


def quoted(text: str, longest: int = 100) -> str:
    """A file's own words, fit for a message."""
    return "".join(c if c.isprintable() else " " for c in text[:longest]).strip()


def pairs(names: list[str], values: Floats, layout: str = "{} {!r}\n") -> str:
    return "".join(map(layout.format, names, values.tolist()))
