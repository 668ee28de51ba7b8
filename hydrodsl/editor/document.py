"""A model as it stands in an editor, sound or not. Places in it are offsets in `text`."""

import re
import unicodedata
from collections.abc import Container, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from hydrodsl.diagnostics import Diagnostic, InputError, Label, Span
from hydrodsl.editor.cursor import kind_of_block, top_kinds
from hydrodsl.language import Template
from hydrodsl.language.blocks.horizon import read_horizon
from hydrodsl.language.evaluate.cells import OF_TABLES, plain_arguments
from hydrodsl.language.evaluate.context import Context
from hydrodsl.language.evaluate.evaluator import Scope
from hydrodsl.language.evaluate.handlers import evaluator_for
from hydrodsl.language.evaluate.values import Value
from hydrodsl.language.faults import Abandoned, Findings
from hydrodsl.language.layout import Layout
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.characters import plain_text
from hydrodsl.language.syntax.kinds import block_entries
from hydrodsl.language.syntax.reader import Syntax
from hydrodsl.language.vocabulary import FUNCTIONS, OF_GOALS, QUANTITIES_OF
from hydrodsl.model.cascade import Cascade
from hydrodsl.tables import Tables

LINKS = ("downstream", "spill_to", "from", "to")  # the keys whose value is a reservoir

Declaration = tuple[str, tree.Word, tree.Node]  # one of `VALUES` or a kind of block; name; whole
VALUES = ("let", "goal", "decide")


class Document:
    def __init__(self, text: str, path: Path, tables: Tables | None = None) -> None:
        self.folder = path.parent
        self.tables = tables or Tables()
        self._template = Template(text, str(path), self.folder, str(path))
        self.syntax = self._template.syntax
        self.text = self.syntax.source.text

    @cached_property
    def checked(self) -> tuple[Cascade | None, tuple[Diagnostic, ...]]:
        try:
            cascade = self._template.cascade(tables=self.tables)
        except InputError as error:
            return None, error.diagnostics
        return cascade, cascade.warnings

    @property
    def faults(self) -> list[Diagnostic]:
        """Errors and warnings. One of an included file stands at the `include` that leads there."""
        return list(map(self._brought_here, self.checked[1]))

    def _brought_here(self, found: Diagnostic) -> Diagnostic:
        span = found.span
        if span is None or span.file == self.syntax.source.name:
            return found
        entries = {file.name: file.entry for file in self._template.included.files}
        where = Path(span.file).name + f", line {span.line}" * bool(span.line)
        message, related = f"in {where}: {found.message}", (Label(span), *found.related)
        return replace(found, message=message, span=entries.get(span.file), related=related)

    @cached_property
    def plain(self) -> str:
        """The text with its comments blanked."""
        with suppress(Abandoned):
            return plain_text(self.syntax.source, Findings())[0]
        return self.text

    @cached_property
    def declarations(self) -> list[Declaration]:
        """Those of this text."""
        return list(_declared(self.syntax.items))

    @cached_property
    def known(self) -> list[Declaration]:
        """Those of the whole model, with its included files and the rows of its tables."""
        return list(_declared(self._composed[0].items))

    @cached_property
    def _composed(self) -> tuple[Syntax, Context]:
        with suppress(Abandoned), np.errstate(all="ignore"):
            return self._template.composed(Findings(), {}, self.tables)
        files = self._template.included.files
        items = (*self.syntax.items, *(item for file in files for item in file.syntax.items))
        written = [node for node in reversed(items) if isinstance(node, tree.Let)]
        layout = Layout(replace(self.syntax, items=()), Findings())
        layout.lets.update((let.name.text, let) for let in written)
        lets: dict[str, tree.Node] = {let.name.text: let.value for let in written}
        context = Context(layout, Findings(), self.tables, self.folder, lets)
        return replace(self.syntax, items=items), context

    def path_to(self, offset: int) -> list[tree.Node]:
        """The nodes that hold an offset, the outermost first. A word holds its end too."""
        path: list[tree.Node] = []
        nodes = list(self.syntax.items)
        while around := [node for node in nodes if node.at.start <= offset <= node.at.end]:
            if path and isinstance(path[-1], tree.Trait):  # its key spans its value too
                around = around[-1:]
            words = [node for node in around if re.match(r'[\w"]', node.at.text[:1])]
            path.append((words or around)[-1])
            nodes = tree.children(path[-1])
        return path

    def declaration(self, path: list[tree.Node]) -> Declaration | None:
        """What the word at the end of a path names. A `let` may share a reservoir's name."""
        if len(path) < 2 or not isinstance(word := path[-1], tree.Word):
            return None
        parent = path[-2]
        if isinstance(parent, tree.Member) and word is not parent.name:
            return self._member(parent, word, path)
        own = next((found for found in self.declarations if found[1] is word), None)
        if own and isinstance(parent, tree.Block) and len(path) == 2:  # it may only amend another
            return _find(self.known, word.text, (own[0],)) or own
        return own or _find(self.known, word.text, _kinds_named(word, path))

    def definition(self, path: list[tree.Node]) -> Span | None:
        """It may be in an included file, or be a row of a table."""
        if (declaration := self.declaration(path)) is None:
            return None
        span = declaration[1].at.span
        return span.row.span if span.row else span

    def _member(
        self, member: tree.Member, word: tree.Word, path: list[tree.Node]
    ) -> Declaration | None:
        around = path[0].name if isinstance(path[0], tree.Block) else None
        if word is member.part:
            return self.owner(word.text, member.owner.text, inside_only=True)
        return self.owner(word.text, around.text if around else "")

    def owner(self, name: str, within: str = "", inside_only: bool = False) -> Declaration | None:
        """What has quantities: a part of the block `within`, or else a block of the top level."""
        part = _find(self.parts(within), name, QUANTITIES_OF)
        return part if part or inside_only else _find(self.known, name, top_kinds())

    def parts(self, owner: str) -> list[Declaration]:
        found = _find(self.known, owner, top_kinds())
        return (
            list(_declared(found[2].items, False))
            if found and isinstance(found[2], tree.Block)
            else []
        )

    def value(self, node: tree.Node) -> Value | None:
        """What a value comes to, if that can be told. A series needs a model that checks."""
        cascade, context = self.checked[0], self._composed[1]
        with suppress(InputError, Abandoned), np.errstate(all="ignore"):
            horizon = cascade.horizon if cascade else None
            context = replace(context, findings=Findings(), horizon=horizon)
            evaluator, layout = evaluator_for(context), context.layout
            if horizon is not None:
                read_horizon(evaluator, layout.top.blocks["horizon"])  # for its `year`
            outer = self.path_to(node.at.start)[:1] if node.at.source is self.syntax.source else []
            names = [block.name for block in outer if isinstance(block, tree.Block) and block.name]
            section = layout.owner(names[0].text) if names else None
            return evaluator.value(node, Scope(section or layout.top))
        return None

    def named_file(self, path: list[tree.Node]) -> Path | None:
        """The file of the `include` or the table that a path leads into."""
        for node in reversed(path):
            if isinstance(node, tree.Include):
                return self.folder / node.file.text.replace("\\", "/")
            if isinstance(node, tree.Call) and node.function.text in (*OF_TABLES, "cuts"):
                given = plain_arguments(node)
                if node.function.text == "cell" and len(given) == 1:
                    rows = path[0].rows if isinstance(path[0], tree.Block) else None
                    given = plain_arguments(rows) if rows else []
                return self.table_file(given[0]) if given else None
        return None

    def table_file(self, name: tree.Node) -> Path | None:
        if not isinstance(text := self.value(name), str):
            return None
        folder = tree.trail(name, self._composed[1].lets)[-1].at.source.folder or self.folder
        return folder / text.replace("\\", "/")


def block_kind(path: list[tree.Node]) -> str:
    """Of the innermost block on a path; "" at the top level."""
    words = [node.kind.text for node in path if isinstance(node, tree.Block)]
    return kind_of_block(words[-1], len(words) == 1) if words else ""


def _declared(items: tuple[tree.Node, ...], top: bool = True) -> Iterator[Declaration]:
    for item in items:
        if isinstance(item, tree.Block):
            if item.name is not None:
                yield kind_of_block(item.kind.text, top), item.name, item
            yield from _declared(item.items, False)
        elif isinstance(item, tree.Decide):
            yield "decide", item.name, item
        elif isinstance(item, tree.Let):
            yield "let", item.name, item
        elif isinstance(item, tree.Comparison) and item.goal is not None:
            yield "goal", item.goal, item


def _find(among: list[Declaration], name: str, kinds: Container[str]) -> Declaration | None:
    name = unicodedata.normalize("NFC", name)
    named = (found for found in among if unicodedata.normalize("NFC", found[1].text) == name)
    return next((found for found in named if found[0] in kinds), None)


def _kinds_named(word: tree.Word, path: list[tree.Node]) -> tuple[str, ...]:
    parent = path[-2]
    if isinstance(parent, tree.Setting) and word is parent.key:
        entry = block_entries().get(block_kind(path))
        return ("let",) if entry and entry.open_keys else ()
    if isinstance(parent, tree.Call) and word is parent.function:
        return () if word.text in FUNCTIONS else ("let",)
    if not isinstance(word, tree.Name | tree.Text):
        return ()
    if word.text == "name" and isinstance(path[0], tree.Block) and path[0].rows:
        return ()
    if isinstance(parent, tree.Setting) and parent.key.text in LINKS:
        return ("reservoir",)
    if isinstance(parent, tree.Call) and parent.function.text in OF_GOALS:
        return ("goal",)
    return ("let", "decide") if isinstance(word, tree.Name) else ()
