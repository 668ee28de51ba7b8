"""`init`, `check` and `explain`."""

import json
import os
from pathlib import Path

import click

import hydrodsl
from hydrodsl.cli import options
from hydrodsl.cli.terminal import show
from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.diagnostics.render import as_json
from hydrodsl.reports.formatting.text import counted, plain

STARTER = "river.cascade"


@click.command()
@click.argument("path", metavar="[FILE]", type=options.FILE, default=STARTER)
def init(path: str) -> None:
    """Write a commented starter model.

    FILE is river.cascade unless you name another. An existing file is never replaced.
    """
    import shlex

    from hydrodsl.files import replacing

    if os.path.isdir(path):
        path = os.path.join(path, STARTER)
    if os.path.lexists(path):
        help = "name another file: `hydrodsl init other.cascade`"
        raise InputError(Diagnostic("E601", f"`{path}` is there already", help=help))
    text = (Path(hydrodsl.__file__).parent / "language" / "starter.cascade").read_bytes()
    with replacing(path) as stream:
        stream.write(text)
    click.echo(plain(f"Wrote {path}. Next: hydrodsl solve {shlex.quote(path)}"))


@click.command()
@options.model
@click.option("--json", "as_data", is_flag=True, help="Print the findings as JSON, for tools.")
@click.option("--tables", "view", is_flag=True, help="Also show how each table was understood.")
def check(path: str, let: dict[str, str], as_data: bool, view: bool) -> None:
    """Report every error and warning in a model and its tables."""
    if as_data:
        _check_for_tools(path, let, view)
        return
    from hydrodsl.cli import table_view
    from hydrodsl.language import load
    from hydrodsl.reports.findings import scope
    from hydrodsl.tables import Tables

    tables = Tables()
    try:
        cascade = load(path, let, tables)
    finally:  # the view helps most where a table is refused
        if view:
            click.echo("\n".join(table_view.lines(tables.understood())))
    show(cascade.warnings)
    verdict = counted(len(cascade.warnings), "warning") if cascade.warnings else "ok"
    click.echo(plain(f"{path}: {verdict} ({scope(cascade)})"))


def _check_for_tools(path: str, let: dict[str, str], view: bool) -> None:
    from hydrodsl.cli import table_view
    from hydrodsl.language import load
    from hydrodsl.tables import Tables

    tables = Tables()
    try:
        ok, found = True, load(path, let, tables).warnings
    except InputError as error:
        ok, found = False, error.diagnostics
    data = {"ok": ok, "diagnostics": list(map(as_json, found))}
    if view:
        data["tables"] = table_view.as_data(tables.understood())
    click.echo(json.dumps(data, indent=1))
    raise click.exceptions.Exit(0 if ok else InputError.exit_status)


@click.command()
@click.argument("code")
def explain(code: str) -> None:
    """Explain an error or warning by its code, such as E101."""
    from hydrodsl.diagnostics import catalogue

    page = catalogue.explain(code.strip("[] ").upper())
    if page is None:
        raise click.UsageError(f"there is no code {code!r}: see the brackets in `error[E101]`")
    click.echo(page.rstrip("\n"))
