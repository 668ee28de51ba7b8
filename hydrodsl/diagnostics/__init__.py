"""Errors and warnings as data. `render` turns them into text."""

from hydrodsl.diagnostics.diagnostic import Diagnostic, Label, Span
from hydrodsl.diagnostics.errors import HydroError, InputError

__all__ = ["Diagnostic", "HydroError", "InputError", "Label", "Span"]
