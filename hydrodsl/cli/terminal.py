"""Diagnostics and progress, on standard error."""

import os
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NoReturn

import click

from hydrodsl.diagnostics import Diagnostic
from hydrodsl.diagnostics.render import render
from hydrodsl.reports.formatting.text import plain, shortened

EXIT_STATUS = {"optimal": 0, "feasible": 0, "infeasible": 3, "no_solution": 4}
INTERRUPTED = 130  # as shells report Ctrl-C
REDRAW = 0.1  # seconds


def show(diagnostics: Iterable[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        colour = sys.stderr.isatty() and not os.environ.get("NO_COLOR")
        click.echo(render(diagnostic, colour=colour).rstrip("\n") + "\n", err=True)


def tell(text: str) -> None:
    click.echo(plain(text), err=True)


def log_line(text: str) -> None:
    """In a terminal it takes the place of the progress line."""
    blank = " " * max(20, shutil.get_terminal_size().columns - 1)
    click.echo(f"\r{blank}\r" * sys.stderr.isatty() + plain(text), err=True)


def fail(text: str, status: int) -> NoReturn:
    tell(f"error: {text}")
    raise click.exceptions.Exit(status)


@contextmanager
def progress() -> Iterator[Callable[[str], None] | None]:
    """One line that is redrawn and in the end wiped. A log file gets none of it."""
    if not sys.stderr.isatty():
        yield None
        return
    began, drawn = time.monotonic(), -REDRAW

    def draw(text: str) -> None:
        room = max(20, shutil.get_terminal_size().columns - 1)
        click.echo(f"\r{' ' * room}\r{shortened(plain(text), room)}", err=True, nl=False)

    def report(text: str) -> None:
        nonlocal drawn
        now = time.monotonic() - began
        if now - drawn >= REDRAW:
            drawn = now
            draw(f"{now:.0f} s  {text}")

    try:
        yield report
    finally:
        draw("")
