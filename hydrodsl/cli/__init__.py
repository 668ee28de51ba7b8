"""The command line. A command's module is imported only when that command is run."""

import io
import sys
from importlib import import_module
from typing import Any

import click

from hydrodsl.cli.startup import hasten
from hydrodsl.cli.terminal import INTERRUPTED, fail, show
from hydrodsl.diagnostics import HydroError
from hydrodsl.reports.extras import MissingExtra

# By the module of each, in the order in which a new user meets them.
COMMANDS = {
    "init": "basics",
    "check": "basics",
    "solve": "solving",
    "simulate": "solving",
    "backtest": "backtest",
    "policy": "policy",
    "compile": "compiling",
    "import": "solving",
    "solvers": "compiling",
    "sweep": "sweeping",
    "study": "studying",
    "compare": "records",
    "fit": "records",
    "explain": "basics",
    "fmt": "editor",
    "lsp": "editor",
}


class Commands(click.Group):
    _is_program = False

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """Without arguments it is the console script, which has the process to itself."""
        self._is_program = not args and "args" not in kwargs
        return super().__call__(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            from difflib import get_close_matches

            near = "".join(
                f" Did you mean {c!r}?" for c in get_close_matches(cmd_name, COMMANDS, 1)
            )
            if near and not ctx.resilient_parsing:
                ctx.fail(f"No such command {cmd_name!r}.{near}")
            return None
        members = vars(import_module(f"{__name__}.{COMMANDS[cmd_name]}")).values()
        return next(c for c in members if isinstance(c, click.Command) and c.name == cmd_name)

    def invoke(self, ctx: click.Context) -> Any:
        _ready_streams()
        try:
            if self._is_program:
                hasten(sys.argv[1])
            return super().invoke(ctx)
        except HydroError as error:
            show(error.diagnostics)
            ctx.exit(error.exit_status)
        except MissingExtra as error:
            fail(str(error), 1)
        except KeyboardInterrupt:
            fail("interrupted", INTERRUPTED)
        except MemoryError:
            fail("out of memory: try fewer steps or a coarser grid", 4)
        except BrokenPipeError:
            raise  # click ends quietly on this one
        except OSError as error:
            fail(": ".join(map(str, filter(None, [error.filename, error.strerror or error]))), 1)


def _ready_streams() -> None:
    """A stream may be closed, or lack the script of a name."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, io.TextIOWrapper(io.BytesIO(), "utf-8", "backslashreplace"))
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="hydrodsl", message="hydrodsl %(version)s")
def main() -> None:
    """Schedule hydropower cascades. To begin: hydrodsl init, then hydrodsl solve river.cascade."""
