"""`fmt` and `lsp`."""

import sys
from pathlib import Path

import click

from hydrodsl.cli.terminal import show, tell
from hydrodsl.diagnostics import InputError
from hydrodsl.files import read_bytes, replacing
from hydrodsl.reports.extras import require


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=click.Path())
@click.option("--check", is_flag=True, help="Change nothing; exit with 1 if a file would change.")
def fmt(paths: tuple[str, ...], check: bool) -> None:
    """Lay out models in the standard way, keeping their comments and meaning.

    A folder stands for all .cascade files below it, and - for standard input and output.
    """
    failed = False
    for path in (model for given in paths for model in _models(given)):
        try:
            failed |= _format(path, check) and check
        except InputError as error:
            show(error.diagnostics)
            failed = True
    raise click.exceptions.Exit(InputError.exit_status if failed else 0)


def _models(path: str) -> list[str]:
    if path == "-" or not Path(path).is_dir():
        return [path]
    return sorted(str(file) for file in Path(path).rglob("*") if file.suffix.lower() == ".cascade")


def _format(path: str, check: bool) -> bool:
    """Whether the layout was other than the standard."""
    from hydrodsl.editor.saving import format_bytes

    piped = path == "-"
    name, data = ("<stdin>", sys.stdin.buffer.read()) if piped else (path, read_bytes(path))
    formatted = format_bytes(data, name)
    if piped and not check:
        click.echo(formatted, nl=False)
    elif formatted != data:
        if not check:
            with replacing(path) as stream:
                stream.write(formatted)
        tell(f"{'would reformat' if check else 'reformatted'} {name}")
    return formatted != data


@click.command()
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)  # some editors add it
def lsp() -> None:
    """Serve an editor over standard input and output (Language Server Protocol)."""
    require("pygls", "lsp")
    from hydrodsl.editor.server import server

    server.start_io()
