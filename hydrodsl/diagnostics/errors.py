"""The exceptions that carry diagnostics."""

from typing import Any

from hydrodsl.diagnostics.diagnostic import Diagnostic
from hydrodsl.diagnostics.render import render


class HydroError(Exception):
    """The base of every error that hydrodsl raises on purpose."""

    exit_status = 1

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.diagnostics, self.__dict__

    def __str__(self) -> str:
        return "\n\n".join(map(render, self.diagnostics))


class InputError(HydroError):
    """A model, table, schedule or solution file is at fault."""
