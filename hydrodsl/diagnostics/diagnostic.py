"""What went wrong, where, and how to mend it."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Span:
    """A stretch of one line of a file. It carries that line, so it renders without the file."""

    file: str
    line: int = 0  # from 1; 0 stands for the file as a whole
    column: int = 1  # from 1, in characters
    length: int = 1
    source: str = ""
    row: "Label | None" = None  # the row of a table for which the line was read


@dataclass(frozen=True)
class Label:
    """A further place that takes part in a diagnostic."""

    span: Span
    text: str = ""


@dataclass(frozen=True)
class Diagnostic:
    """One error or warning. `hydrodsl explain CODE` describes its code."""

    code: str
    message: str
    span: Span | None = None
    label: str = ""  # stands beside the carets
    help: str = ""
    notes: tuple[str, ...] = ()
    related: tuple[Label, ...] = ()

    @property
    def severity(self) -> Literal["error", "warning"]:
        return "warning" if self.code.startswith("W") else "error"
