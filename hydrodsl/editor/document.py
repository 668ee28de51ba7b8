"""A model as it stands in an editor, sound or not. Places in it are offsets in `text`."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np

from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.language import Template
from hydrodsl.language.evaluate.context import Context
from hydrodsl.language.evaluate.evaluator import Scope
from hydrodsl.language.evaluate.handlers import evaluator_for
from hydrodsl.language.evaluate.values import Value
from hydrodsl.language.faults import Abandoned, Findings
from hydrodsl.language.layout import Layout
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.characters import plain_text
from hydrodsl.model.cascade import Cascade
from hydrodsl.tables import Tables

LINKS = ("downstream", "spill_to", "from", "to")  # the keys whose value is a reservoir
OF_GOALS = ("shortfall", "worst")

Declaration = tuple[str, tree.Word, tree.Node]  # "reservoir", "pump", "let" or "goal"; name; whole


class Document:
    def __init__(self, text: str, path: Path, tables: Tables | None = None) -> None:
        self.folder = path.parent
        self.tables = tables or Tables()
        self._template = Template(text, str(path), self.folder)
        self.syntax = self._template.syntax
        self.text = self.syntax.source.text

    @cached_property
    def checked(self) -> tuple[Cascade | None, tuple[Diagnostic, ...]]:
        try:
            cascade = self._template.cascade(tables=self.tables)
        except InputError as error:
            return None, error.diagnostics
        return cascade, cascade.warnings

    @cached_property
    def plain(self) -> str:
        """The text with its comments blanked."""
        with suppress(Abandoned):
            return plain_text(self.syntax.source, Findings())[0]
        return self.text

    @cached_property
    def declarations(self) -> list[Declaration]:
        return list(_declared(self.syntax.items))

    def path_to(self, offset: int) -> list[tree.Node]:
        """The nodes that hold an offset, the outermost first. A word holds its end too."""
        path: list[tree.Node] = []
        nodes = list(self.syntax.items)
        while around := [node for node in nodes if node.at.start <= offset <= node.at.end]:
            words = [node for node in around if re.match(r'[\w"]', node.at.text[:1])]
            path.append((words or around)[-1])
            nodes = tree.children(path[-1])
        return path

    def declaration(self, path: list[tree.Node]) -> Declaration | None:
        """What the word at the end of a path names. A `let` may share a reservoir's name."""
        if len(path) < 2 or not isinstance(word := path[-1], tree.Word):
            return None
        kinds, name = _kinds_named(word, path[-2]), unicodedata.normalize("NFC", word.text)
        found = [d for d in self.declarations if unicodedata.normalize("NFC", d[1].text) == name]
        own = (d for d in found if d[1] is word)
        return next(own, None) or next((d for d in found if d[0] in kinds), None)

    def value(self, node: tree.Node) -> Value | None:
        """What a value comes to, if that can be told. A series needs a model that checks."""
        cascade = self.checked[0]
        with suppress(InputError, Abandoned), np.errstate(all="ignore"):
            layout = Layout(self.syntax, Findings())
            lets: dict[str, tree.Node] = {name: let.value for name, let in layout.lets.items()}
            context = Context(layout, Findings(), self.tables, self.folder, lets)
            context.horizon = cascade.horizon if cascade else None
            block = self.path_to(node.at.start)[0]
            owner = block.name if isinstance(block, tree.Block) else None
            section = layout.owner(owner.text) if owner else None
            return evaluator_for(context).value(node, Scope(section or layout.top))
        return None

    def table_file(self, path: list[tree.Node]) -> Path | None:
        """The file of the `table(...)` that a path leads into."""
        for node in reversed(path):
            if isinstance(node, tree.Call) and node.function.text == "table" and node.arguments:
                name = self.value(node.arguments[0])
                return self.folder / name.replace("\\", "/") if isinstance(name, str) else None
        return None


def block_kind(path: list[tree.Node]) -> str:
    """Of the innermost block on a path; "" at the top level."""
    return next((node.kind.text for node in reversed(path) if isinstance(node, tree.Block)), "")


def _declared(items: tuple[tree.Node, ...]) -> Iterator[Declaration]:
    for item in items:
        if isinstance(item, tree.Block):
            if item.name is not None:
                yield item.kind.text, item.name, item
            yield from _declared(item.items)
        elif isinstance(item, tree.Let):
            yield "let", item.name, item
        elif isinstance(item, tree.Comparison) and item.goal is not None:
            yield "goal", item.goal, item


def _kinds_named(word: tree.Word, parent: tree.Node) -> tuple[str, ...]:
    if isinstance(parent, tree.Member):
        return ("reservoir", "pump") if word is parent.owner else ()
    if not isinstance(word, tree.Name | tree.Text):
        return ()
    if isinstance(parent, tree.Setting) and parent.key.text in LINKS:
        return ("reservoir",)
    if isinstance(parent, tree.Call) and parent.function.text in OF_GOALS:
        return ("goal",)
    return ("let",) if isinstance(word, tree.Name) else ()
