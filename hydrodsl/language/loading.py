"""Models from files and from text."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.files import AnyPath, read_text
from hydrodsl.language.assemble import assemble
from hydrodsl.language.compose.includes import Included, read_included
from hydrodsl.language.compose.whole import compose
from hydrodsl.language.evaluate.context import Context
from hydrodsl.language.evaluate.overrides import overridden, with_note
from hydrodsl.language.faults import Abandoned, Findings
from hydrodsl.language.layout import Layout
from hydrodsl.language.limits import MOST_CHARACTERS
from hydrodsl.language.syntax.reader import Syntax, read_syntax
from hydrodsl.model.cascade import Cascade
from hydrodsl.tables import Tables

Overrides = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Template:
    """A model's text, parsed once, that gives a `Cascade` for each set of overrides."""

    text: str
    name: str = "<model>"
    folder: AnyPath | None = None  # where its tables are; None is the working folder
    path: str | None = None  # absolute, if the text is a file's
    warnings: tuple[Diagnostic, ...] = ()  # from reading that file

    @staticmethod
    def read(path: AnyPath) -> "Template":
        warnings: list[Diagnostic] = []
        text = read_text(path, warnings=warnings, limit=2 * MOST_CHARACTERS)
        name = os.fspath(path)
        return Template(text, name, Path(name).parent, os.path.abspath(name), tuple(warnings))

    @cached_property
    def syntax(self) -> Syntax:
        return read_syntax(self.text, self.name)

    @cached_property
    def included(self) -> Included:
        return read_included(self.syntax, Path(self.folder or ""), self.path)

    @property
    def included_paths(self) -> tuple[str, ...]:
        return tuple(file.path for file in self.included.files)

    def __reduce__(self) -> tuple[Any, ...]:
        """The trees stay behind: parsing is quicker than unpickling them."""
        fields = self.text, self.name, self.folder, self.path, self.warnings
        return Template, fields, {"included": self.included}

    def cascade(self, overrides: Overrides | None = None, tables: Tables | None = None) -> Cascade:
        """Raises `InputError` with every error and warning, if there is any error."""
        findings = self._findings()
        cascade = None
        with suppress(Abandoned), np.errstate(all="ignore"):  # results are checked to be finite
            cascade = self._check(findings, overrides or {}, tables or Tables())
        if cascade is None:
            found = findings.in_order(self.name)
            raise InputError(*(with_note(fault, overrides or {}) for fault in found))
        return replace(cascade, warnings=findings.in_order(self.name))

    def _findings(self) -> Findings:
        inner = (found for file in self.included.files for found in file.syntax.diagnostics)
        own = *self.warnings, *self.syntax.diagnostics
        return Findings((*own, *self.included.diagnostics, *inner))

    def composed(
        self, findings: Findings, overrides: Overrides, tables: Tables
    ) -> tuple[Syntax, Context]:
        """The whole model's tree, sorted into sections. Raises `Abandoned` if a part is lacking."""
        files = self.included.files
        trees = self.syntax, *(file.syntax for file in files)
        if not self.included.complete or any(syntax.abandoned for syntax in trees):
            raise Abandoned

        def context_for(layout: Layout) -> Context:
            lets = overridden(layout, overrides, findings)
            return Context(layout, findings, tables, Path(self.folder or ""), lets)

        return compose(self.syntax, files, findings, context_for)

    def _check(self, findings: Findings, overrides: Overrides, tables: Tables) -> Cascade | None:
        syntax, context = self.composed(findings, overrides, tables)
        cascade = assemble(context, syntax)
        findings.add(*tables.warnings)
        if cascade is None:
            return None
        inputs = (*([self.path] if self.path else []), *self.included_paths, *context.paths)
        return replace(cascade, file=self.name, text=self.syntax.source.text, inputs=inputs)


def load(
    path: AnyPath, overrides: Overrides | None = None, tables: Tables | None = None
) -> Cascade:
    """The checked model of a file. `overrides` gives other values to its `let`s."""
    return Template.read(path).cascade(overrides, tables)


def parse(
    text: str,
    name: str = "<model>",
    folder: AnyPath | None = None,
    overrides: Overrides | None = None,
    tables: Tables | None = None,
) -> Cascade:
    """The checked model of a text, whose tables lie in `folder`."""
    return Template(text, name, folder).cascade(overrides, tables)
