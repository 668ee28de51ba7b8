"""What is wrong with a table, before it is tied to the line of the model that reads it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from hydrodsl.diagnostics import Diagnostic, Label, Span
from hydrodsl.diagnostics.suggest import suggest
from hydrodsl.tables.query import Query

UNCOMPUTED = "a formula has no value until a spreadsheet program has computed and saved the file"


@dataclass(eq=False)
class Fault(Exception):
    code: str
    message: str
    places: Sequence[Label] = ()  # in the table
    help: str = ""  # how to mend the file
    argument: str = ""  # how to settle it in `table(...)` instead
    notes: tuple[str, ...] = ()
    column: str | None = None  # the name in the query that it concerns

    def diagnostic(self, query: Query) -> Diagnostic:
        """Points at the model; at the table itself if no model names it."""
        places, span, label, advice = tuple(self.places), self._span(query), "", self.help
        if span is None and places:
            span, label, places = places[0].span, places[0].text, places[1:]
        elif span is not None and self.argument:
            advice = f"{advice}; or, in" if advice else "in"
            advice += f" `table(...)`, {self.argument}"
        return Diagnostic(self.code, self.message, span, label, advice, self.notes, places)

    def _span(self, query: Query) -> Span | None:
        spans = dict(zip(map(str.casefold, query.columns), query.column_spans, strict=False))
        return spans.get((self.column or "").casefold(), query.span)


def listed(names: Iterable[str], most: int = 8) -> str:
    quoted = [f"`{shortened(name)}`" for name in names]
    if len(quoted) > most:
        quoted[most:] = [f"{len(quoted) - most} more"]
    return " and ".join(filter(None, [", ".join(quoted[:-1]), *quoted[-1:]]))


def shortened(text: str) -> str:
    """A cell's text, fit for one line of a message."""
    plain = "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text[:60])
    return plain + "…" * (len(text) > 60)


def nearest(name: str, choices: Iterable[str], kind: str) -> str:
    """The choice that was probably meant, or else what there is to choose from."""
    known = [choice for choice in dict.fromkeys(choices) if choice]
    meant = suggest(name, known[:2000])
    if meant:
        return f"did you mean `{shortened(meant)}`?"
    return f"its {kind} are {listed(known)}" if known else ""
