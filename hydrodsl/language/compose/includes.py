"""The files that a model includes, at any depth, each read once."""

import os
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from hydrodsl.diagnostics import Diagnostic, Span
from hydrodsl.files import read_text
from hydrodsl.language.faults import Findings, Reported
from hydrodsl.language.limits import MOST_CHARACTERS, MOST_INCLUDES
from hydrodsl.language.syntax.reader import Syntax, read_syntax
from hydrodsl.language.syntax.tree import Include


@dataclass(eq=False)
class IncludedFile:
    text: str
    name: str  # for messages
    folder: Path
    path: str  # absolute
    entry: Span  # the `include` of the model's own file that first leads to it
    depth: int = 1  # the longest chain of includes that leads to it

    @cached_property
    def syntax(self) -> Syntax:
        return read_syntax(self.text, self.name, self.folder)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "syntax"}


@dataclass(frozen=True)
class Included:
    """A pickled copy holds the texts, so it needs no disk."""

    files: tuple[IncludedFile, ...] = ()  # each after those that it includes
    diagnostics: tuple[Diagnostic, ...] = ()  # of finding and reading them
    complete: bool = True


def read_included(syntax: Syntax, folder: Path, path: str | None) -> Included:
    """Never raises. `folder` and `path` are those of the text that `syntax` comes from."""
    reader = _Reader(len(syntax.source.text))
    root = os.path.realpath(path) if path else ""
    reader.follow(syntax, folder, {root: syntax.source.name})
    depths = {root: 0}
    for outer in (root, *reversed(reader.files)):
        for inner in reader.includes[outer]:
            depths[inner] = max(depths.get(inner, 0), depths[outer] + 1)
    for key, file in reader.files.items():
        file.depth = depths[key]
    found = reader.findings.in_order(syntax.source.name)
    return Included(tuple(reader.files.values()), found, not reader.findings.errors)


@dataclass
class _Reader:
    characters: int
    findings: Findings = field(default_factory=Findings)
    files: dict[str, IncludedFile] = field(default_factory=dict)  # by real path
    includes: dict[str, list[str]] = field(default_factory=dict)
    entry: Span = field(init=False)

    def follow(self, syntax: Syntax, folder: Path, chain: dict[str, str]) -> None:
        """`chain` has the names of the files that are being read, by real path."""
        own = self.includes[next(reversed(chain))] = []
        for node in syntax.items:
            if isinstance(node, Include) and self.findings.errors < MOST_INCLUDES // 10:
                with self.findings:
                    own.append(self._include(node, folder, chain))

    def _include(self, node: Include, folder: Path, chain: dict[str, str]) -> str:
        text, at = node.file.text, node.file.at
        if not text.strip() or not text.isprintable():
            raise at.error("E116", "this is not the name of a file", 'write `include "a.cascade"`')
        path = folder / text.replace("\\", "/")  # as typed on Windows
        key, name = os.path.realpath(path), os.path.normpath(path)
        if key in chain:
            circle = [*list(chain.values())[list(chain).index(key) :], chain[key]]
            message = f"`{chain[key]}` includes itself"
            error = at.diagnostic("E130", message, "move what the files share to one of its own")
            self.findings.add(replace(error, notes=("the circle is " + " -> ".join(circle),)))
            raise Reported
        if key not in self.files:
            self.entry = at.span if len(chain) == 1 else self.entry
            text = self._read(node, path)
            file = IncludedFile(text, name, path.parent, os.path.abspath(path), self.entry)
            self.follow(file.syntax, file.folder, {**chain, key: name})
            self.files[key] = file
        return key

    def _read(self, node: Include, path: Path) -> str:
        at = node.file.at
        if len(self.includes) > MOST_INCLUDES:
            message = f"the model includes more than {MOST_INCLUDES} files"
            raise at.error("E005", message, "join some of them")
        warnings: list[Diagnostic] = []
        text = read_text(path, at.span, warnings=warnings, limit=2 * MOST_CHARACTERS)
        self.findings.add(*warnings)
        self.characters += len(text)
        if self.characters > MOST_CHARACTERS:
            message = f"with its included files, the model has over {MOST_CHARACTERS:,} characters"
            raise at.error("E005", message, "keep long series in tables")
        return text
