"""Reading a model."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from hydrodsl.diagnostics import Diagnostic
from hydrodsl.files import AnyPath
from hydrodsl.language.loading import Template
from hydrodsl.model.cascade import Cascade
from hydrodsl.reports.findings import override_notes, scope


class Model:
    """A checked river with its data. It comes from `load` or `parse`, and never changes."""

    def __init__(
        self,
        cascade: Cascade,
        let: Mapping[str, Any] | None = None,
        template: Template | None = None,
    ) -> None:
        self._cascade, self._let, self._template = cascade, dict(let or {}), template
        self._notes = (*override_notes(let or {}), *cascade.notes)

    @property
    def reservoirs(self) -> tuple[str, ...]:
        """Their names, in the order written."""
        return tuple(reservoir.name for reservoir in self._cascade.reservoirs)

    @property
    def objectives(self) -> tuple[str, ...]:
        """Their names, in order of priority."""
        return tuple(objective.name for objective in self._cascade.objectives)

    @property
    def steps(self) -> tuple[datetime, ...]:
        """The start of each step."""
        return tuple(self._cascade.horizon.edges[:-1].tolist())

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return self._cascade.warnings

    def __repr__(self) -> str:
        return f"<Model {self._cascade.file}: {scope(self._cascade)}>"


def load(path: AnyPath, *, let: Mapping[str, Any] | None = None) -> Model:
    """Read and check a `.cascade` file, or raise `InputError` with every fault in it.

    `let` overrides values by name: with text as `--set` takes it, or with a number, date,
    numpy array or pandas series, which keeps the unit of the `let`.
    """
    template = Template.read(path)
    return Model(template.cascade(dict(let or {})), let, template)


def parse(
    text: str,
    *,
    let: Mapping[str, Any] | None = None,
    name: str = "<model>",
    folder: AnyPath = ".",
) -> Model:
    """Like `load`, for a model's text. Messages call it `name`; its tables lie in `folder`."""
    template = Template(text, name, Path(folder))
    return Model(template.cascade(dict(let or {})), let, template)


def loaded(model: Model | AnyPath) -> Model:
    return model if isinstance(model, Model) else load(model)
