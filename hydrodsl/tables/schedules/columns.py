"""Which columns of a table hold which orders. It has a column for each part, or a row for each."""

import difflib
import re
from collections import defaultdict
from dataclasses import dataclass, replace

from hydrodsl.diagnostics.suggest import suggest
from hydrodsl.model.cascade import Cascade, DisplayUnit
from hydrodsl.model.components import QUANTITIES
from hydrodsl.model.components.component import Component, Quantity
from hydrodsl.model.orders import column_of, is_main, orderable
from hydrodsl.tables.fault import Fault, listed, shortened
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.query import Query
from hydrodsl.tables.spelling.names import fold, role_of

_ANY_UNIT = re.compile(
    r"\b(?:k?cfs|[kmt]?af|[mg]l|l/s|m?gal|mgd|gpm|mcm|[hkm万亿]m3|m3/[shd]|[kmg]wh?)\b"
)
_OTHER_WORDS = {
    "outflow": ("release", "flow"),
    "flow": ("outflow",),
    "value": ("decision",),
    "turbine_flow": ("turbine",),
}
_EACH = " of each"


@dataclass(frozen=True, eq=False)
class Column:
    key: str
    owner: int
    table: Table
    query: Query
    unit: DisplayUnit

    @property
    def at(self) -> int:
        return self.table.column(self.query.columns[0])

    @property
    def is_of_each(self) -> bool:
        """Whether it is the load of one machine, and not that of a block."""
        return _EACH in self.query.columns[0]


def _squeezed(text: str) -> str:
    return re.sub(r"[\W_]", "", fold(text))


class Columns:
    """Knows the spellings of one river's orders."""

    def __init__(self, cascade: Cascade, holding: bool) -> None:
        self._holding, self._members = holding, dict[str, Component]()
        self._known: list[tuple[str, tuple[str, int]]] = []
        self._words: dict[str, dict[str, tuple[str, int, DisplayUnit]]] = defaultdict(dict)
        for quantity, index, member in orderable(cascade, holding):
            self._members[member.name], own = member, (quantity.key, index)
            self._known += [(member.name, own)] * is_main(member, quantity)
            self._known.append((column_of(member, quantity), own))
            for word, unit in _spellings(cascade, member, quantity).items():
                self._words[member.name][word] = *own, unit
        self.names = list(self._members)
        self._folded = {fold(name): name for name in reversed(self.names)}

    def of(self, table: Table, query: Query) -> list[Column]:
        there = replace(query, options={"sheet": table.sheet.name} if table.sheet.name else {})
        return self._by_rows(table, there) or self._by_columns(table, there)

    def _owner(self, cell: str) -> str | None:
        """The component that a cell names. A leading `'` keeps a name from being a formula."""
        for spelling in (cell, cell.removeprefix("'")):
            if name := spelling if spelling in self._members else self._folded.get(fold(spelling)):
                return name
        return None

    def _parted(self, header: str) -> tuple[str | None, str]:
        """The longest name with which it begins, and what follows."""
        ends = re.finditer(r"[.:(\[]|[ _](?=m[3³][/ _]?s$)|$", header[:300])
        for end in reversed([found.start() for found in ends]):
            if (owner := self._owner(header[:end])) is not None:
                return owner, _squeezed(header[end:].replace(_EACH, ""))
        return None, ""

    def _by_columns(self, table: Table, query: Query) -> list[Column]:
        found = []
        for header in dict.fromkeys(table.names):
            owner, word = self._parted(header)
            if owner is not None and word in self._words[owner]:
                key, index, unit = self._words[owner][word]
                found.append(Column(key, index, table, replace(query, columns=(header,)), unit))
        return found

    def _by_rows(self, table: Table, query: Query) -> list[Column]:
        words = {name: _squeezed(name) for name in table.names if re.match(r"\w", name)}
        headers = [
            name for name, word in words.items() if any(word in own for own in self._words.values())
        ]
        for column, header in enumerate(table.names if headers else ()):
            cells = dict(zip(table.cells(column, table.rows), table.rows, strict=True))
            if (
                role_of(header)
                or header == "scenario"
                or not any(map(self._owner, list(cells)[:200]))
            ):
                continue
            found = []
            for cell, row in cells.items():
                if (owner := self._owner(cell)) is None:
                    raise _stranger(table, row, column, self.names)
                for name in (name for name in headers if words[name] in self._words[owner]):
                    key, index, unit = self._words[owner][words[name]]
                    own = replace(query, columns=(name,), where=((header, cell),))
                    found.append(Column(key, index, table, own, unit))
            return found
        return []

    def check(self, table: Table, found: list[Column]) -> None:
        """A misspelt column must not pass for one that was left out, nor one unit for another."""
        for column in {column.query.columns: column for column in found}.values():
            for row in table.captions(column.at)[1:]:
                unit = _ANY_UNIT.search(fold(table.sheet.cell(row, column.at)))
                if unit and unit[0] != fold(column.unit.name):
                    message = (
                        f"`{column.query.columns[0]}` of {table.sheet.title} is in `{unit[0]}`"
                    )
                    advice = f"it is read in {column.unit.name or 'no unit'}; convert the column"
                    raise Fault("E320", message, [table.sheet.place(row, column.at)], advice)
        if any(column.query.where for column in found):
            return
        used, given = {c.query.columns[0] for c in found}, {(c.key, c.owner) for c in found}
        absent = [name for name, own in self._known if own not in given]
        for at, header in enumerate(table.names):
            if header not in used and role_of(header) is None and self._is_slip(header, absent):
                raise _stranger(table, table.header, at, absent or self.names)

    def _is_slip(self, header: str, absent: list[str]) -> bool:
        """Other columns are welcome, unless they are nearly one that is absent."""
        owner, word = self._parted(header)
        if owner is not None:
            own = self._members[owner].kind.quantities
            follows = [_squeezed(q.name) for q in own if not q.decided and not q.feeds]
            if self._holding or word.startswith(tuple(follows)):
                return self._holding
        name = re.sub(r" ?[(\[].*", "", fold(header[:200]))
        if "." in name and name.rpartition(".")[2] in {
            fold(q.name) for q in QUANTITIES.values() if q.decided or q.feeds
        }:
            return True
        return bool(difflib.get_close_matches(name, map(fold, absent), 1, 0.8))


def _spellings(cascade: Cascade, member: Component, quantity: Quantity) -> dict[str, DisplayUnit]:
    """What may follow a name. The unit is the fixed one, unless it states the planner's own."""
    fixed = DisplayUnit(member.unit_of(quantity))
    units = {_squeezed(unit.name): unit for unit in (cascade.units.get(fixed.name, fixed), fixed)}
    words = [quantity.key, quantity.name, *_OTHER_WORDS.get(quantity.name, ())]
    words += [""] * is_main(member, quantity)
    found = {
        _squeezed(w) + text: unit for w in words for text, unit in (units | {"": fixed}).items()
    }
    return found | units if quantity.name == "power" else found


def _stranger(table: Table, row: int, column: int, names: list[str]) -> Fault:
    cell = table.sheet.cell(row, column)
    meant = suggest(cell, names)
    return Fault(
        "E320",
        f"`{shortened(cell)}` in {table.sheet.row_name(row)} is not in the model",
        [table.sheet.place(row, column)],
        f"did you mean `{meant}`?" if meant else f"the model has {listed(names)}",
    )
