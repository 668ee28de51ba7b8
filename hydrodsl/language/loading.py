"""Models from files and from text."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.files import AnyPath, read_text
from hydrodsl.language.assemble import assemble
from hydrodsl.language.compose.includes import Included, read_included
from hydrodsl.language.compose.whole import compose
from hydrodsl.language.evaluate.context import Context
from hydrodsl.language.evaluate.handlers import evaluator_for
from hydrodsl.language.evaluate.overrides import overridden, with_note
from hydrodsl.language.faults import Abandoned, Findings
from hydrodsl.language.layout import Layout
from hydrodsl.language.limits import MOST_CHARACTERS
from hydrodsl.language.scenarios.block import Draft, lets_named, read_drafts
from hydrodsl.language.scenarios.reading import ALONE, Futures, no_such_scenario, section_of
from hydrodsl.language.syntax.reader import Syntax, read_syntax
from hydrodsl.language.syntax.tree import Node
from hydrodsl.model.cascade import Cascade
from hydrodsl.tables import Tables

Overrides = Mapping[str, Any]
Read = TypeVar("Read")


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
        """Raises `InputError` with every error and warning, if there is any error.

        A model with scenarios gives their extensive form, unless the overrides name one `ALONE`.
        """
        lets, tables = dict(overrides or {}), tables or Tables()
        alone = lets.pop(ALONE, None)
        found, context = self._checked(lets, tables, partial(self._river_or_drafts, tables))
        if isinstance(found, Cascade):
            if alone is not None:
                raise no_such_scenario(alone, ())
            return found
        futures = Futures(context, found, lambda values: self._river({**lets, **values}, tables))
        return futures.together(lets) if alone is None else futures.alone(alone)

    def as_written(self, overrides: Overrides, tables: Tables | None = None) -> Cascade:
        """With the `let`s' own values, whatever the scenarios give them."""
        return self._river(overrides, tables or Tables())[0]

    def _river(self, overrides: Overrides, tables: Tables) -> tuple[Cascade, Context]:
        return self._checked(overrides, tables, partial(self._assembled, tables))

    def _checked(
        self, overrides: Overrides, tables: Tables, read: Callable[[Syntax, Context], Read | None]
    ) -> tuple[Read, Context]:
        findings = self._findings()
        with suppress(Abandoned), np.errstate(all="ignore"):  # results are checked to be finite
            syntax, context = self.composed(findings, overrides, tables)
            if (found := read(syntax, context)) is not None:
                return found, context
        given = {name: value for name, value in overrides.items() if not isinstance(value, Node)}
        raise InputError(*(with_note(fault, given) for fault in findings.in_order(self.name)))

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

    def _river_or_drafts(
        self, tables: Tables, syntax: Syntax, context: Context
    ) -> Cascade | list[Draft] | None:
        if (section := section_of(context)) is None:
            return self._assembled(tables, syntax, context)
        with context.findings:
            return read_drafts(evaluator_for(context), section)
        return None

    def _assembled(self, tables: Tables, syntax: Syntax, context: Context) -> Cascade | None:
        if (section := section_of(context)) is not None:
            context.used.update(lets_named(section, context.lets))
        cascade = assemble(context, syntax)
        context.findings.add(*tables.warnings)
        if cascade is None:
            return None
        inputs = (*([self.path] if self.path else []), *self.included_paths, *context.paths)
        warnings, text = context.findings.in_order(self.name), self.syntax.source.text
        return replace(cascade, file=self.name, text=text, inputs=inputs, warnings=warnings)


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
