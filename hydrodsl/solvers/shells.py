"""Commands as a user types them: in a POSIX shell, in PowerShell or in cmd.

On Windows, nearly every command is spelled so that both of its shells take it.
"""

import os
import re
import shlex
import subprocess
from collections.abc import Sequence

from hydrodsl.solvers.solver import Command

_BARE = re.compile(r"[\w./\\:=+][\w./\\:=+-]*|-[\w-]+")  # PowerShell splits `-a.b` at the dot
_READ_IN_DOUBLE_QUOTES = re.compile(r'[$`"“”„]')


def current() -> str:
    """The shell that the user most likely has. `HYDRODSL_SHELL` overrules the guess."""
    wanted = os.environ.get("HYDRODSL_SHELL", "").lower()
    if wanted in _SPELLERS:
        return wanted
    if os.name != "nt" or "MSYSTEM" in os.environ:  # Git Bash sets that
        return "posix"
    return "cmd" if "PROMPT" in os.environ else "powershell"


def typed(command: Command) -> str:
    return _SPELLERS[current()](command)


def join(words: Sequence[str]) -> str:
    return typed(Command(tuple(words)))


def _posix(command: Command) -> str:
    line = shlex.join(command.arguments)
    if command.input_lines:
        line = shlex.join(["printf", "%s\\n", *command.input_lines]) + f" | {line}"
    if command.output:
        line += f" > {shlex.quote(command.output)}"
    return f"rm -f {shlex.quote(command.removes)}; {line}" if command.removes else line


def _powershell(command: Command) -> str:
    line = " ".join(map(_powershell_argument, command.arguments))
    if line.startswith(("'", '"')):  # or it would be a string, not a program
        line = f"& {line}"
    if command.input_lines:
        line = f"{', '.join(map(_verbatim, command.input_lines))} | {line}"
    if any('"' in word for word in command.arguments):
        # Version 7.3 changed how quotation marks reach a program. This asks for the way of 5.1.
        line = f"& {{ $PSNativeCommandArgumentPassing = 'Legacy'; {line} }}"
    if command.output and re.search(r"[][]", command.output):  # `>` takes these for a pattern
        line += f" | Out-File -LiteralPath {_verbatim(command.output)}"
    elif command.output:
        line += f" > {_powershell_argument(command.output)}"
    if command.removes:
        line = f"Remove-Item -LiteralPath {_verbatim(command.removes)} -ErrorAction Ignore; {line}"
    return line


def _powershell_argument(word: str) -> str:
    if _BARE.fullmatch(word):
        return word
    if not _READ_IN_DOUBLE_QUOTES.search(word):
        return f'"{word}"'
    # PowerShell puts a word with spaces in quotes, if its own quotation marks come in pairs.
    mark = '""' if re.search(r"\s", word) else '\\"'
    return _verbatim(re.sub(r'(\\*)"', lambda found: 2 * found[1] + mark, word))


def _verbatim(text: str) -> str:
    return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", text) + "'"


def _cmd(command: Command) -> str:
    line = " ".join(map(_cmd_argument, command.arguments))
    if command.input_lines:
        line = f"({'& '.join(f'echo {_escaped(text)}' for text in command.input_lines)}) | {line}"
    if command.output:
        line += f" > {_cmd_argument(command.output)}"
    return f'del "{command.removes}" 2>nul & {line}' if command.removes else line


def _cmd_argument(word: str) -> str:
    if _BARE.fullmatch(word):
        return word
    if not re.search(r'["%]|\\$', word):
        return f'"{word}"'
    return re.sub(r'[\^&|<>()%"]', r"^\g<0>", subprocess.list2cmdline([word]))


def _escaped(text: str) -> str:
    """For one side of a pipe, which cmd reads twice."""
    return re.sub(r'[\^&|<>()%"]', r"^^^\g<0>", text)


_SPELLERS = {"posix": _posix, "powershell": _powershell, "cmd": _cmd}
