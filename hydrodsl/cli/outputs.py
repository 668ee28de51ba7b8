"""The files that a command is asked to write."""

import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import wraps
from itertools import combinations
from typing import TYPE_CHECKING, Any, BinaryIO

import click

from hydrodsl.cli.options import FILE, Decorator, together
from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.files import check_output, replacing

if TYPE_CHECKING:
    from hydrodsl import Model

OPTIONS = {
    "json": ("--json", "Write the result file. `-` is standard output, in place of the summary."),
    "csv": ("--csv", "Write the table as CSV. `-` is standard output."),
    "xlsx": ("--xlsx", "Write an Excel workbook."),
    "html": ("--report", "Write an HTML report with figures."),
    "bids": ("--bids", "Write the bid curves, as CSV or .xlsx. `-` is standard output."),
}


@dataclass(frozen=True)
class Outputs:
    paths: dict[str, str]  # by kind
    sales_negative: bool = False

    def check(self, inputs: Iterable[str]) -> None:
        """Refuse now what would otherwise fail after the work is done."""
        inputs = tuple(inputs)
        distinct({OPTIONS[kind][0]: path for kind, path in self.paths.items()})
        for kind, path in self.paths.items():
            if path != "-":
                check_output(path, inputs)
            elif kind == "xlsx":
                raise click.UsageError("--xlsx needs the name of a file")
        if self.sales_negative and "bids" not in self.paths:
            raise click.UsageError("--sales-negative turns the signs in the file of --bids")

    def check_bids(self, model: "Model") -> None:
        from hydrodsl.reports.saving import no_bids

        if "bids" in self.paths and not any(each.by_price for each in model._cascade.decisions):
            raise no_bids()

    def _exactly(self, kind: str) -> str:
        if kind != "bids":
            return kind
        is_workbook = self.paths[kind].lower().endswith(".xlsx")
        return kind + " xlsx" * is_workbook + " negative" * self.sales_negative

    def deliver(self, write: Callable[[str, BinaryIO], None], text: str) -> None:
        """Files first, so that a closed pipe loses none. One that fails costs only itself."""
        faults: list[Diagnostic] = []
        for kind, path in self.paths.items():
            try:
                if path != "-":
                    with replacing(path) as stream:
                        write(self._exactly(kind), stream)
            except InputError as error:
                faults += error.diagnostics
        piped = [kind for kind, path in self.paths.items() if path == "-"]
        if piped:
            write(self._exactly(piped[0]), sys.stdout.buffer)
            sys.stdout.buffer.flush()
        else:
            click.echo(text)
        if faults:
            raise InputError(*faults)


def distinct(paths: dict[str, str]) -> None:
    for (one, first), (other, second) in combinations(paths.items(), 2):
        if _identity(first) == _identity(second):
            raise click.UsageError(f"{one} and {other} would both write to {second!r}")


def _identity(path: str) -> object:
    if path == "-":
        return path
    if os.path.isfile(path):
        return os.stat(path).st_dev, os.stat(path).st_ino
    # A device such as /dev/null takes any number of outputs.
    return object() if os.path.exists(path) else os.path.normcase(os.path.realpath(path))


def offered(*kinds: str) -> Decorator:
    """Options for these kinds of file, which reach the command as one `outputs`."""

    def gather(command: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(command)
        def run(**arguments: Any) -> Any:
            paths = {kind: path for kind in kinds if (path := arguments.pop(kind)) is not None}
            negative = arguments.pop("sales_negative", False)
            return command(outputs=Outputs(paths, negative), **arguments)

        return run

    options = (
        click.option(OPTIONS[kind][0], kind, type=FILE, metavar="FILE", help=OPTIONS[kind][1])
        for kind in kinds
    )
    signs = click.option(
        "--sales-negative", is_flag=True, help="In --bids, give sales as negative volumes."
    )
    return together(*options, *[signs] * ("bids" in kinds), gather)
