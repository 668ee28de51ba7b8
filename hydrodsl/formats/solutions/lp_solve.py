"""What lp_solve prints with -S3. Values have six digits."""

import re
from itertools import takewhile

from hydrodsl.formats.solutions.record import Record, SolutionText, Verdict

_VALUES = "Actual values of the variables"
_FAILURE = re.compile(r"(?m)^(This problem is \w+|Timeout|User aborted|lp_solve failed)\s*$")
_UNREAD = re.compile(r"Unable to read model|Cannot handle line")


def recognises(source: SolutionText) -> bool:
    failed = _FAILURE.search(source.text) or _UNREAD.search(source.text)
    return "Value of objective function" in source.text or bool(failed)


def read(source: SolutionText) -> Record:
    if _UNREAD.search(source.text):
        help = "compile with `--for lp_solve`, and run the command that it prints"
        raise source.fault("E511", "lp_solve could not read the compiled model", help=help)
    if failure := _FAILURE.search(source.text):
        verdict: Verdict = "infeasible" if "infeasible" in failure[1] else "nothing"
        return source.record("lp_solve", verdict, failure[1], [])
    headings = [at for at, (_, line) in enumerate(source.lines) if line.startswith(_VALUES)]
    if not headings:
        message = "lp_solve printed no values of the variables"
        raise source.fault("E510", message, help="run it with -S3")
    listed = takewhile(
        lambda line: not line[1].startswith(("Actual values", "Dual value", "Objective function")),
        source.lines[headings[-1] + 1 :],
    )
    entries = source.entries(r"(\S+)\s+(\S+)", listed)
    if "suboptimal" in source.text.lower().replace("sub-optimal", "suboptimal"):
        return source.record("lp_solve", "stopped", "Suboptimal solution", entries)
    return source.record("lp_solve", "solved", "optimal", entries)
