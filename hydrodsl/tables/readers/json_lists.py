"""JSON: each list of records is a sheet, with the fields around the list as further columns."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any

from hydrodsl.diagnostics import Label, Span
from hydrodsl.tables.fault import Fault
from hydrodsl.tables.readers.sheet import MOST_ROWS, Sheet, Typed, check_size
from hydrodsl.tables.spelling.dates import read_stamp

Record = dict[str, str]  # by dotted path
Lists = dict[str, list[tuple[Record, list[Record]]]]  # by path: what stands around each, and it

_MOST_AROUND = 100  # fields
_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[{\]])')
_NAMES = re.compile(r"col|field|header|name", re.IGNORECASE)


class _TooLong(Exception):
    """Carries the length of a list."""


def is_json(text: str) -> bool:
    return _START.match(text) is not None


def json_sheets(file: str, text: str) -> list[Sheet]:
    check_size(file, 0, text.count(",") + text.count("[") + text.count("{"))
    lists: Lists = defaultdict(list)
    try:
        _gather({"": _parsed(file, text)}, "", {}, lists)
    except RecursionError:
        raise Fault("E302", f"the JSON of `{file}` is nested too deeply") from None
    except _TooLong as error:
        check_size(file, error.args[0], 0)
    sheets, cells = [], 0
    for path, groups in lists.items():
        own = list(dict.fromkeys(key for _, rows in groups for row in rows for key in row))
        around = list(dict.fromkeys(key for outer, _ in groups for key in outer))
        count = sum(len(rows) for _, rows in groups)
        cells += count * (len(own) + len(around))
        check_size(file, count, cells)
        if own:
            grid = [_names(own, around)]
            for outer, rows in groups:
                rest = [outer.get(key, "") for key in around]
                grid += ([row.get(key, "") for key in own] + rest for row in rows)
            sheets.append(Sheet(file, grid, range(count + 1), name=path, own_columns=len(own)))
    return sheets


def _parsed(file: str, text: str) -> Any:
    """Several values in a row, as in JSON Lines, are a list."""
    decoder = json.JSONDecoder(parse_float=Typed, parse_int=Typed, parse_constant=str)
    values, at, blank = [], 0, re.compile(r"\S")
    try:
        while found := blank.search(text, at):
            value, at = decoder.raw_decode(text, found.start())
            values.append(value)
    except json.JSONDecodeError as error:
        shown = text[max(error.pos - 40, error.pos - error.colno + 1) : error.pos + 40]
        span = Span(file, error.lineno, min(error.colno, 41), 1, shown.partition("\n")[0])
        message = f"the JSON of `{file}` is damaged or cut short in line {error.lineno}"
        raise Fault("E301", message, [Label(span)], "download or save it again") from None
    return values[0] if len(values) == 1 else values


def _gather(node: dict[str, Any], path: str, around: Record, lists: Lists) -> Record:
    """Adds the lists below an object, and gives its plain fields."""
    fields: Record = {}
    nested = list(_split(node, "", fields))
    if nested:
        own = islice(fields.items(), max(_MOST_AROUND - len(around), 0))
        around = around | {_joined(path, key): cell for key, cell in own}
    for key, items in nested:
        inner = _joined(path, key)
        lists[inner].append((around, [_gather(item, inner, around, lists) for item in items]))
    return fields


def _split(node: dict[str, Any], path: str, fields: Record) -> Iterator[tuple[str, list[Any]]]:
    """Puts an object's plain fields into `fields`, and gives its lists of records."""
    columns: dict[int, dict[str, list[Any]]] = defaultdict(dict)  # side by side, by their length
    dated: dict[str, dict[str, Any]] = defaultdict(dict)
    for key, value in node.items():
        name = _joined(path, key)
        if isinstance(value, list | dict) and len(value) > MOST_ROWS:
            raise _TooLong(len(value))
        if isinstance(value, dict) and value and _is_date(next(iter(value))):
            for day, item in value.items():
                dated[day] |= item if isinstance(item, dict) else {key or "value": item}
        elif isinstance(value, dict) and list(value)[:2] == ["0", "1"]:  # as pandas saves columns
            columns[len(value)][key] = list(value.values())
        elif isinstance(value, dict):
            yield from _split(value, name, fields)
        elif not isinstance(value, list):
            fields[name] = _cell(value)
        elif value and all(isinstance(item, dict) for item in value):
            yield name, value
        elif value and all(isinstance(item, list) for item in value):
            yield name, _named_rows(value, node)
        else:
            columns[len(value)][key] = value
    if dated:
        yield path, [{"date": day} | items for day, items in dated.items()]
    for length, group in columns.items():
        if length > 1 and (
            len(group) > 1 or any(isinstance(v, Typed) for v in next(iter(group.values())))
        ):
            rows = zip(*group.values(), strict=True)
            yield path, [dict(zip(group, row, strict=True)) for row in rows]
        else:
            fields |= {_joined(path, k): " ".join(map(_cell, v[:9])) for k, v in group.items()}


def _named_rows(rows: list[list[Any]], node: dict[str, Any]) -> list[dict[str, Any]]:
    """The names of rows that are lists stand beside them, or in the first, or nowhere."""
    width = len(rows[0])
    for key, value in node.items():
        names = value.split(",") if isinstance(value, str) else value
        if _NAMES.search(key) and isinstance(names, list) and len(names) == width:
            names = [n.get("name", n.get("id")) if isinstance(n, dict) else n for n in names]
            if all(isinstance(name, str) for name in names):
                break
    else:
        names = ["time", "column 2"] if width == 2 else [f"column {n + 1}" for n in range(width)]
        if all(type(cell) is str and not cell[:1].isdigit() for cell in rows[0]):
            names, *rows = rows
    records = [dict(zip(names, row, strict=False)) for row in rows]
    if isinstance(index := node.get("index"), list) and len(index) == len(rows):
        return [{"time": time} | record for time, record in zip(index, records, strict=True)]
    return records


def _is_date(key: str) -> bool:
    return bool(re.fullmatch(r"[12]\d{5,12}", key)) or read_stamp(key) is not None


def _joined(path: str, key: str) -> str:
    return f"{path}.{key}" if path and key else path or key


def _cell(value: object) -> str:
    if isinstance(value, str):
        return (
            value if isinstance(value, Typed) else value.strip().encode(errors="replace").decode()
        )
    return str(value).lower() if isinstance(value, bool) else ""


def _names(own: list[str], around: list[str]) -> list[str]:
    """A field goes by the last part of its path, unless another does or that part is a unit's."""
    last = [path.rpartition(".")[2] for path in (*own, *around)]
    inner, every = Counter(last[: len(own)]), Counter(last)
    short = [inner[name] == 1 for name in last[: len(own)]]
    short += [
        every[name] == 1 and ("unit" in name.lower() or "unit" not in path.lower())
        for name, path in zip(last[len(own) :], around, strict=True)
    ]
    paths = [*own, *(path if "." in path else f".{path}" for path in around)]
    return [_cell(a if fits else b) for a, b, fits in zip(last, paths, short, strict=True)]
