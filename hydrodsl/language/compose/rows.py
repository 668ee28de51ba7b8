"""`reservoirs from table(...) { ... }`: a copy of the block for each row."""

import unicodedata
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeGuard

from hydrodsl.language.evaluate import cells, queries
from hydrodsl.language.evaluate.cells import CellRead, RowCell
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope, lets_in
from hydrodsl.language.faults import Reported, did_you_mean, listing
from hydrodsl.language.limits import MOST_ROWS, MOST_WORDS
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.source import Place, Source
from hydrodsl.language.syntax.tree import Block, Call, Node, Word
from hydrodsl.language.vocabulary import BLOCKS, OF_GOALS
from hydrodsl.tables import Cell, Query

_FORM = 'write `reservoirs from table("plants.csv", "plant") {`'


def plurals() -> dict[str, str]:
    """The words that `from` may follow, with the kind of block of each."""
    return {
        f"{kind}s": kind for kind, entry in BLOCKS[""].items() if entry.named and not entry.kind
    }


@dataclass
class Expander:
    evaluator: Evaluator  # it knows the lets, and nothing else
    _words: int = 0  # of all copies so far

    def blocks(self, block: Block) -> list[Block]:
        context, kind = self.evaluator.context, _kind(block)
        context.used.update(lets_in(block, context.lets))
        assert block.rows is not None
        table = _Table(self.evaluator, block.rows)
        columns = {call: table.column(call) for call in tree.walk(*block.items) if _is_own(call)}
        rows = table.rows([column for _, column in columns.values()])
        self._count(block, len(rows))
        copies = []
        for row in rows:
            own = {call: CellRead(query, column[row]) for call, (query, column) in columns.items()}
            with context.findings:
                copies.append(_Row(self.evaluator, block, table.names[row], own).block(kind))
        if len(copies) < len(rows):
            raise Reported
        return copies

    def _count(self, block: Block, rows: int) -> None:
        assert block.rows is not None
        self._words += rows * sum(1 for _ in tree.walk(block))
        if rows > MOST_ROWS:
            message = f"this table has {rows:,} rows, and at most {MOST_ROWS:,} are possible"
            raise block.rows.at.error("E005", message, 'pick some with `where "column" = "value"`')
        if self._words > MOST_WORDS:
            message = f"written out for each row, the model has more than {MOST_WORDS:,} words"
            raise block.rows.at.error("E005", message, "split the river")


def _kind(block: Block) -> str:
    word, known = block.kind, plurals()
    if word.text not in known:
        advice = did_you_mean(word.text, known, f"`from` follows {listing(known, 'or')}")
        raise word.at.error("E101", f"`{word.text}` cannot come from a table", advice)
    return known[word.text]


def _is_own(node: Node) -> TypeGuard[Call]:
    """Whether it is a `cell` of the row in hand."""
    return _is_cell(node) and len(cells.plain_arguments(node)) == 1


def _is_cell(node: Node) -> TypeGuard[Call]:
    return isinstance(node, Call) and node.function.text == "cell"


class _Table:
    def __init__(self, evaluator: Evaluator, call: Call) -> None:
        if call.function.text != "table" or len(cells.plain_arguments(call)) != 2:
            raise call.at.error("E116", "`from` takes a table and its column of names", _FORM)
        self.evaluator, self.call = evaluator, call
        self.names = self._read(call)[1]

    def _read(self, call: Call) -> tuple[Query, list[Cell]]:
        context = self.evaluator.context
        query = queries.query(self.evaluator, call, Scope(context.layout.top), columns=1)
        return query, context.tables.cells(query)

    def column(self, cell: Call) -> tuple[Query, list[Cell]]:
        if len(cell.arguments) > 1 or cell.season is not None:
            advice = 'for another table, write `cell("limits.csv", "min", where "plant" = name)`'
            raise cell.at.error("E116", "a cell of this row takes only its column", advice)
        names = cells.plain_arguments(self.call)[1]
        arguments = tuple(cell.arguments[0] if a is names else a for a in self.call.arguments)
        query, column = self._read(replace(self.call, arguments=arguments))
        if [(c.sheet.title, c.row) for c in column] != [(c.sheet.title, c.row) for c in self.names]:
            message = f"`{query.columns[0]}` is not in the same table as the names"
            raise cell.at.error("E131", message, 'name the sheet: `sheet = "..."`')
        return query, column

    def rows(self, columns: list[list[Cell]]) -> list[int]:
        """Those that hold anything that the block asks for; each has a name of its own."""
        seen: dict[str, int] = {}
        for row, name in enumerate(self.names):
            if not name.text:
                if any(column[row].text for column in columns):
                    message, advice = f"{name.row_name} has no name", "name it, or delete the row"
                    raise self.call.at.error("E131", message, advice, name.place())
            elif (first := seen.setdefault(unicodedata.normalize("NFC", name.text), row)) != row:
                message = f"the name `{name.text}` comes again in {name.row_name}"
                advice = 'keep one row for each name, or pick rows with `where "column" = "value"`'
                places = self.names[first].place("first given here"), name.place("again")
                raise self.call.at.error("E131", message, advice, *places)
        if not seen:
            raise self.call.at.error("E131", "no row of this table has a name")
        return list(seen.values())


class _Empty(Exception):
    """The statement in hand holds an empty cell."""


@dataclass
class _Row:
    evaluator: Evaluator
    pattern: Block
    name: Cell
    own: dict[Call, CellRead]
    _source: Source = field(init=False)
    _goals: dict[str, str] = field(init=False)

    def __post_init__(self) -> None:
        row = self.name.place(f"the row of `{self.name.text}`")
        self._source = self.pattern.at.source.for_row(row)
        rules = (item for item in self.pattern.items if isinstance(item, tree.Comparison))
        goals = [rule.goal.text for rule in rules if rule.goal is not None]
        self._goals = {goal: f"{self.name.text}.{goal}" for goal in goals}

    def block(self, kind: str) -> Block:
        pattern = self.pattern
        assert pattern.rows is not None
        name = self._text(Word, cells.plain_arguments(pattern.rows)[1], self.name.text)
        word = Word(self._place(pattern.kind), kind)
        return Block(self._place(pattern), word, name, self._statements(pattern))

    def _statements(self, block: Block) -> tuple[Node, ...]:
        kept = []
        for item in block.items:
            with suppress(_Empty):
                kept.append(
                    self._inner(item) if isinstance(item, Block) else self._copy(item, item)
                )
        return tuple(kept)

    def _inner(self, block: Block) -> Node:
        """A block goes with its last statement, so that a row may have no plant."""
        items = self._statements(block)
        if block.items and not items:
            raise _Empty
        kind, name = self._copy(block.kind, block), block.name and self._copy(block.name, block)
        return replace(block, at=self._place(block), kind=kind, name=name, items=items)

    def _copy(self, node: Any, parent: Node) -> Any:
        if not isinstance(node, Node):
            return tuple(self._copy(n, parent) for n in node) if isinstance(node, tuple) else node
        if isinstance(node, Word) and (word := self._renamed(node, parent)) is not None:
            return word
        if _is_cell(node) and node in self.own:
            return self._cell(node, self.own[node], parent)
        fields: tuple[str, ...] = node.__match_args__
        parts = (self._copy(getattr(node, name), node) for name in fields[1:])
        copy = type(node)(self._place(node), *parts)
        if _is_cell(copy):
            scope = Scope(self.evaluator.context.layout.top)
            return self._cell(node, cells.find(self.evaluator, copy, scope), parent)
        return copy

    def _renamed(self, word: Word, parent: Node) -> Word | None:
        """`name` is the row's, and a goal `supply` becomes `Furnas.supply`."""
        if word.text == "name" and isinstance(word, tree.Name):
            return self._text(tree.Text, word, self.name.text)
        if word.text == "name" and isinstance(parent, tree.Member) and word is parent.owner:
            return self._text(Word, word, self.name.text)
        if word.text in self._goals:
            declared = isinstance(parent, tree.Comparison) and word is parent.goal
            measured = isinstance(parent, Call) and parent.function.text in OF_GOALS
            if declared or (measured and type(word) is not Word):
                return type(word)(self._place(word), self._goals[word.text])
        return None

    def _cell(self, node: Node, found: CellRead, parent: Node) -> Node:
        text = found.cell.text
        if not text:
            raise _Empty
        in_query = isinstance(parent, Call) and parent.function.text in cells.OF_TABLES
        if in_query or isinstance(parent, tree.Option | tree.Filter):
            return self._text(tree.Text, node, text)
        self._source.stand_ins[node.at.start, node.at.end] = text
        spans = tuple(replace(span, row=self._source.row) for span in found.query.column_spans)
        query = replace(found.query, span=self._place(node).span, column_spans=spans)
        return RowCell(self._place(node), text, CellRead(query, found.cell))

    def _text(self, kind: type[Word], node: Node, text: str) -> Word:
        plain = kind is Word and text.isidentifier()
        self._source.stand_ins[node.at.start, node.at.end] = text if plain else f'"{text}"'
        return kind(self._place(node), text)

    def _place(self, node: Node) -> Place:
        return Place(self._source, node.at.start, node.at.end)
