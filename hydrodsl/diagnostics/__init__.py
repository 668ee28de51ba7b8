"""Errors and warnings as data. `render` turns them into text."""

from hydrodsl.diagnostics.diagnostic import Diagnostic, HydroError, InputError, Label, Span

__all__ = ["Diagnostic", "HydroError", "InputError", "Label", "Span"]
