"""A general replace: any part of a model, with something changed wherever it stands."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from functools import cache
from typing import Any, TypeVar, get_args

Part = TypeVar("Part")
# It gets each value after those inside it, and the mark of its field's type, such as "by step".
Change = Callable[[Any, str], Any]


def rebuilt(part: Part, change: Change) -> Part:
    """What does not change stays the same object, and what was shared is still shared."""
    done: dict[int, Any] = {}

    def visit(value: Any, mark: str) -> Any:
        if type(value) is tuple:
            items = tuple(visit(item, mark) for item in value)
            return value if all(a is b for a, b in zip(items, value, strict=True)) else items
        if not is_dataclass(value) or isinstance(value, type):
            return value if value is None else change(value, mark)
        if id(value) not in done:
            new = {name: visit(getattr(value, name), own) for name, own in marks(type(value))}
            new = {name: item for name, item in new.items() if item is not getattr(value, name)}
            done[id(value)] = change(replace(value, **new) if new else value, mark)
        return done[id(value)]

    found: Part = visit(part, "")
    return found


def parts_of(whole: Any, *kinds: type) -> list[Any]:
    """All of these kinds within it, each once, and after those inside it."""
    found = []

    def note(value: Any, _: str) -> Any:
        if isinstance(value, kinds):
            found.append(value)
        return value

    rebuilt(whole, note)
    return found


@cache
def marks(kind: type) -> list[tuple[str, str]]:
    """Each field of a data class, with the mark of its type."""
    return [(field.name, _mark(field.type)) for field in fields(kind)]


def _mark(annotation: Any) -> str:
    if hasattr(annotation, "__metadata__"):
        return str(annotation.__metadata__[0])
    return next(filter(None, map(_mark, get_args(annotation))), "")
