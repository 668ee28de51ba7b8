"""The errors and warnings of one run, gathered so that one fault does not hide the next."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from types import TracebackType

from hydrodsl.diagnostics import Diagnostic, InputError, Label
from hydrodsl.diagnostics.suggest import suggest
from hydrodsl.language.limits import MOST_ERRORS

_ROWS_TOLD = 3
_OF_VALUES = ("E111", "E112", "E114", "E202", "E204", "W102", "W120", "W202", "W203")
COMMA_IN_NUMBER = "a number cannot hold a comma"
SEASON_HELP = (
    "write `in Jun..Aug`, `in 2020-06-01..2020-07-15`, `in steps 6..8` "
    "or `in Sat..Sun and 10:00..16:00`"
)
NUMBER_HELP = "write decimals with a point, and thousands without a mark: `1234.5`"


class Reported(InputError):
    """Work cannot go on because of a fault that has its message already."""


class Abandoned(Exception):
    """Checking ends here, with the findings so far."""


class Findings:
    """As a context manager, it takes up an `InputError` and lets the work after the block go on."""

    def __init__(self, diagnostics: Iterable[Diagnostic] = ()) -> None:
        self._found = dict.fromkeys(diagnostics)
        self._table_faults: set[tuple[str, str]] = set()
        self._by_line: dict[tuple[str, str, int, int], dict[str, Diagnostic]] = {}
        self._other_rows: dict[Diagnostic, set[Label]] = {}
        self.lets: dict[str, str] = {}  # the text of each
        self.errors = sum(found.severity == "error" for found in self._found)

    def add(self, *diagnostics: Diagnostic) -> None:
        for diagnostic in diagnostics:
            if diagnostic in self._found or self._repeats_table_fault(diagnostic):
                continue
            if self._repeats_for_row(diagnostic):
                continue
            if self.errors >= MOST_ERRORS:
                message = f"checking stopped after {MOST_ERRORS} errors"
                self._found[Diagnostic("E005", message, help="mend these, then check again")] = None
                raise Abandoned
            self._found[diagnostic] = None
            self.errors += diagnostic.severity == "error"

    def _repeats_table_fault(self, diagnostic: Diagnostic) -> bool:
        """A fault of a file is met by every series that reads it, and is told once."""
        fault = diagnostic.code, diagnostic.message
        repeats = diagnostic.code[1] == "3" and fault in self._table_faults
        self._table_faults.add(fault)
        return repeats

    def _repeats_for_row(self, diagnostic: Diagnostic) -> bool:
        """A fault of a line that is read for each row of a table is told for a few rows only."""
        span = diagnostic.span
        if span is None or span.row is None:
            return False
        told = self._by_line.setdefault((diagnostic.code, span.file, span.line, span.column), {})
        if diagnostic.message not in told and len(told) < _ROWS_TOLD:
            told[diagnostic.message] = diagnostic
            return False
        like = told.get(diagnostic.message) or next(reversed(told.values()))
        if like.span != span:
            self._other_rows.setdefault(like, set()).add(span.row)
        return True

    def _with_row(self, found: Diagnostic) -> Diagnostic:
        if found.span is None or (row := found.span.row) is None:
            return found
        others = len(self._other_rows.get(found, ()))
        notes = [f"this line has such a fault for {others} more row{'s' * (others > 1)}"]
        shown = any(label.span == row.span for label in found.related)
        related = found.related if shown else (*found.related, row)
        return replace(found, related=related, notes=(*found.notes, *notes[:others]))

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, _: TracebackType | None) -> bool:
        if isinstance(error, InputError):
            self.add(*error.diagnostics)
        return isinstance(error, InputError)

    def in_order(self, file: str) -> tuple[Diagnostic, ...]:
        """Those of `file` from top to bottom, then the others as they were found."""

        def position(diagnostic: Diagnostic) -> tuple[bool, int, int]:
            span = diagnostic.span
            if span is None or span.file != file or not span.line:
                return True, 0, 0
            return False, span.line, span.column

        return tuple(_folded(sorted(map(self._with_row, self._found), key=position), self.lets))


def _folded(diagnostics: list[Diagnostic], lets: dict[str, str]) -> list[Diagnostic]:
    """Those of one cause make one, which shows where else it acts."""
    groups: dict[object, list[Diagnostic]] = {}
    for found in diagnostics:
        groups.setdefault(_cause(found, lets) or found, []).append(found)
    folded = []
    for first, *others in groups.values():
        text = "nor has this" if first.code == "E205" else "the same here"
        places = [Label(other.span, text) for other in others[:8] if other.span]
        folded.append(replace(first, related=(*first.related, *places)))
    return folded


def _cause(found: Diagnostic, lets: dict[str, str]) -> object:
    """A statement that is lacking, or the `let`s behind a value that is at fault."""
    if found.code == "E205":
        return found.message.partition(", since ")[2]
    if found.code not in _OF_VALUES or (span := found.span) is None:
        return None
    marked = span.source[span.column - 1 :][: span.length]
    names = _lets_in(re.sub(r"^\w+ *=(?!=)", "", marked), lets)
    for name in names:
        names += [inner for inner in _lets_in(lets[name], lets) if inner not in names]
    roots = frozenset(name for name in names if not _lets_in(lets[name], lets))
    return roots and (found.code, re.sub(r"`[^`]*`|\d[\d.e+-]*", "", found.message), roots)


def _lets_in(text: str, lets: dict[str, str]) -> list[str]:
    words = re.findall(r'"[^"]*"|(?<![\w.])\w+', text)
    return [word for word in dict.fromkeys(words) if word in lets]


def did_you_mean(word: str, choices: Iterable[str], otherwise: str = "") -> str:
    near = suggest(word, choices)
    if near is None:
        return otherwise
    twin = next((c for c in word if "\u0370" <= c <= "\u04ff" and near.isascii()), None)
    if twin is not None:  # Greek and Cyrillic letters may look like Latin ones
        return (
            f"did you mean `{near}`? The `{twin}` here is a {unicodedata.name(twin, '?').lower()}"
        )
    return f"did you mean `{near}`?"


def listing(words: Iterable[str], joint: str = "and") -> str:
    """`a`, `b` and `c`; a long list is cut short."""
    *rest, last = [f"`{word}`" for word in words] or ["none"]
    if len(rest) > 15:
        rest, last = rest[:10], f"{len(rest) - 9} more"
    return f"{', '.join(rest)} {joint} {last}" if rest else last
