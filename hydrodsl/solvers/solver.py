"""What each solver module provides, and what comes of a run."""

import math
import re
import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Literal

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Diagnostic, HydroError, InputError

GRACE = 3.0  # seconds in which a solver that should stop can hand over what it has


class SolverError(HydroError):
    """A solver is missing, has no licence for the model, or failed."""

    exit_status = 4


def misuse(message: str, help: str = "") -> InputError:
    """The error for options that make no sense, alone or together."""
    error = InputError(Diagnostic("E503", message, help=help))
    error.exit_status = 2
    return error


@dataclass(frozen=True, eq=False)
class Answer:
    """`values` are None, or were checked against the program.

    A run is `exhausted` by its limit on nodes, and `stopped` by the clock.
    """

    verdict: Literal["solved", "exhausted", "stopped", "infeasible", "failed"]
    values: Floats | None = None
    bound: float = -math.inf  # as exact as the solver's tolerances


@dataclass(frozen=True)
class Effort:
    """When branch and bound may end."""

    gap: float = 0.0  # a share of the cost
    distance: float = 0.0  # in the cost's own unit
    nodes: int | None = None
    gives_up: bool = False  # if a fifth of the nodes have hardly narrowed the gap
    lean: bool = False  # without the solver's own searches, which seldom beat a good start


@dataclass(frozen=True)
class Job:
    """One run of a solver on a file."""

    model: str
    solution: str
    gap: float
    start: str | None = None
    seconds: float | None = None
    has_sets: bool = False
    has_integers: bool = False
    nodes: int | None = None

    @property
    def options(self) -> str:
        """The file of options, for a program that takes no gap among its arguments."""
        return f"{self.model}.opt"

    @property
    def is_mps(self) -> bool:
        return self.model.lower().removesuffix(".gz").endswith(".mps")


@dataclass(frozen=True)
class Command:
    arguments: tuple[str, ...]
    input_lines: tuple[str, ...] = ()
    output: str | None = None  # the file that takes what it prints
    removes: str | None = None  # a file that must not be there when it starts


@dataclass(frozen=True)
class Solver:
    name: str
    title: str
    install: str  # what to do if it is missing
    suffix: str = ".sol"  # of its solution files
    has_sos: bool = True
    is_commercial: bool = False
    has_priorities: bool = False  # solves a file's objectives in turn
    start: Callable[[list[str], Floats], str] | None = None
    start_suffix: str = ".sol"
    package: str | None = None
    oldest_package: tuple[int, ...] = ()  # the first version that has what `script` calls
    script: Callable[[Job], list[str]] | None = None  # Python statements that use the package
    program: str | None = None
    arguments: Callable[[Job], Command] | None = None  # for the program
    options: Callable[[Job], str] | None = None  # the text of `Job.options`

    @property
    def has_package(self) -> bool:
        if self.package is None or find_spec(self.package) is None:
            return False
        if not self.oldest_package:
            return True
        version = tuple(map(int, re.findall(r"\d+", self.package_version)))
        return not version or version >= self.oldest_package

    @property
    def package_version(self) -> str:
        from importlib import metadata  # slow to load, and `compile` seldom has need of it

        try:
            return metadata.version(self.package) if self.package else ""
        except metadata.PackageNotFoundError:
            return ""

    @property
    def program_path(self) -> str | None:
        return shutil.which(self.program) if self.program else None

    @property
    def is_installed(self) -> bool:
        return self.has_package or self.program_path is not None

    def command(self, job: Job, by_package: bool) -> Command:
        if by_package:
            assert self.script
            return Command((sys.executable, "-c", "; ".join(self.script(job))))
        assert self.arguments
        return self.arguments(job)


def literal(text: str) -> str:
    """A Python string with nothing in it that a shell reads, in whichever quotes it is put."""
    plain = (c if c.isalnum() or c in " ._-/:,()&;=+" else ascii(c)[1:-1] for c in text)
    escaped = (f"\\x{ord(c):02x}" if len(c) == 1 and c in "'\"$`%!" else c for c in plain)
    return "'" + "".join(escaped) + "'"


def is_plain(path: str) -> bool:
    """Whether a solver's own command language takes the name as one word, as it stands."""
    return all(c.isalnum() or c in "._-/" for c in path)


def when(condition: object, *items: str) -> tuple[str, ...]:
    return () if condition is None or condition is False else items
