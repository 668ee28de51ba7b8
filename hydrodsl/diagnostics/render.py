"""Diagnostics as text for people and as plain data for tools."""

import unicodedata
from typing import Any

from hydrodsl.diagnostics.diagnostic import Diagnostic, Label, Span

_WINDOW = 120  # characters shown of a long line
_LONGEST_TEXT = 1000
_STYLES = {"error": "1;31", "warning": "1;33", "margin": "1;34", "bold": "1"}
_REORDERING = "\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def printable(text: str) -> str:
    """The text with all that could steer a terminal spelt out, as in `\\x1b`."""
    return text if text.isprintable() else "".join(map(_shown, text))


def _shown(character: str) -> str:
    if character == "\t":
        return "    "
    if character in _REORDERING or unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp"):
        return character.encode("unicode_escape").decode()
    return character


def width(text: str) -> int:
    """The terminal cells that printable text takes."""
    return sum(
        1 + (unicodedata.east_asian_width(character) in "WF")
        for character in text
        if unicodedata.category(character) not in ("Mn", "Me", "Cf")
    )


def render(diagnostic: Diagnostic, colour: bool = False) -> str:
    """The message, the lines that it speaks of, and the help. No line end follows."""

    def paint(text: str, style: str) -> str:
        return f"\x1b[{_STYLES[style]}m{text}\x1b[0m" if colour else text

    main = [Label(diagnostic.span, diagnostic.label)] if diagnostic.span else []
    labels = [*main, *diagnostic.related]
    margin = " " * max((len(str(label.span.line)) for label in labels), default=1)
    bar = paint(f"{margin} |", "margin")
    title = paint(f"{diagnostic.severity}[{diagnostic.code}]", diagnostic.severity)
    lines = [title + paint(f": {_prose(diagnostic.message)}", "bold")]
    for file in dict.fromkeys(label.span.file for label in labels):
        here = [label for label in labels if label.span.file == file]
        arrow = "-->" if here[0] is labels[0] else ":::"
        lines.append(f"{margin}{paint(arrow, 'margin')} {_place(here[0].span)}")
        last = None
        for label in sorted(here, key=lambda label: (label.span.line, label.span.column)):
            span, is_main = label.span, bool(main) and label is main[0]
            if not (span.line and span.source):
                if label.text:
                    place = "" if label is here[0] else f"{_place(span)}: "
                    lines.append(f"{bar} {place}{_prose(label.text)}")
                continue
            source, indent, length = _excerpt(span)
            if last is None:
                lines.append(bar)
            elif span.line > last[0] + 1:
                lines.append(paint("...", "margin"))
            if last != (span.line, source):
                number = paint(f"{span.line:>{len(margin)}} |", "margin")
                lines.append(f"{number} {source}".rstrip())
            last = span.line, source
            marks = f"{('^' if is_main else '-') * length} {_prose(label.text)}".rstrip()
            style = diagnostic.severity if is_main else "margin"
            lines.append(f"{bar} {' ' * indent}{paint(marks, style)}")
    for kind, text in (*(("note", note) for note in diagnostic.notes), ("help", diagnostic.help)):
        if text:
            body = f"\n{margin}         ".join(map(_prose, text.split("\n")))
            lines.append(f"{margin} {paint('=', 'margin')} {paint(kind, 'bold')}: {body}")
    return "\n".join(lines)


def _prose(text: str) -> str:
    if len(text) > _LONGEST_TEXT:
        text = f"{text[: _LONGEST_TEXT // 4]}...{text[-_LONGEST_TEXT // 4 :]}"
    return printable(text)


def _place(span: Span) -> str:
    return _prose(span.file) + (f":{span.line}:{span.column}" if span.line else "")


def _excerpt(span: Span) -> tuple[str, int, int]:
    """The line, or a window on it; the cells before the marks; the number of marks."""
    source, at = span.source, min(max(span.column - 1, 0), len(span.source))
    first = max(0, min(at - _WINDOW // 3, len(source) - _WINDOW))
    last = first + _WINDOW
    before = ("..." if first else "") + printable(source[first:at])
    marked = printable(source[at : min(at + span.length, last)])
    shown = before + printable(source[at:last]) + ("..." if last < len(source) else "")
    return shown, width(before), max(width(marked), 1)


def as_json(diagnostic: Diagnostic) -> dict[str, Any]:
    """Lines and columns count from 1, in characters, and are null where there is no such place."""
    return {
        "severity": diagnostic.severity,
        "code": diagnostic.code,
        "message": diagnostic.message,
        **_json_place(diagnostic.span),
        "label": diagnostic.label,
        "help": diagnostic.help,
        "notes": list(diagnostic.notes),
        "related": [{**_json_place(r.span), "label": r.text} for r in diagnostic.related],
        "rendered": render(diagnostic),
    }


def _json_place(span: Span | None) -> dict[str, Any]:
    if span is None or not span.line:
        return {"file": span and span.file, "line": None, "column": None, "length": None}
    return {"file": span.file, "line": span.line, "column": span.column, "length": span.length}
