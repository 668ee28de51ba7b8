"""GLPK's -w file, which has no names, and its -o report, which has six digits."""

import re

from hydrodsl.arrays import Floats
from hydrodsl.formats.solutions.record import Record, SolutionText, Verdict

_SUMMARY = re.compile(r"(?m)^s (mip|bas|ipt) \d+ (\d{1,9}) (\w)(?: ([a-z]))? ")
_LETTERS: dict[str, tuple[Verdict, str]] = {
    "o": ("solved", "optimal"),
    "f": ("stopped", "non-optimal"),
    "n": ("infeasible", "empty"),
    "i": ("infeasible", "infeasible"),
}
_WORDS = {"OPTIMAL": "o", "NON-OPTIMAL": "f", "FEASIBLE": "f", "EMPTY": "n", "INFEASIBLE": "i"}
# A long name has a line to itself. A star marks an integer, and letters a place in the basis.
_REPORTED = re.compile(r"(?m)^ *\d+ (\S+)\s+(?:(?:\*|B|N[LUFS]) +)?(\S+)")


def recognises(source: SolutionText) -> bool:
    return source.first.startswith(("c Problem:", "Problem:")) or bool(_SUMMARY.match(source.text))


def read(source: SolutionText) -> Record:
    if source.first.startswith("Problem:"):
        return _read_report(source)
    summary = _SUMMARY.search(source.text)
    if not summary or source.lines[-1][1] != "e o f":
        raise source.cut_short("it does not end in `e o f`")
    kind, count, primal, dual = summary.groups()
    verdict, status = _verdict("o" if primal == dual == "f" else primal)
    pattern = {"mip": r"j (\d+) (\S+)", "ipt": r"j (\d+) (\S+) \S+", "bas": r"j (\d+) \w (\S+) \S+"}
    entries = source.entries(pattern[kind], [e for e in source.lines if e[1].startswith("j ")])
    entries.sort(key=lambda entry: (len(entry[1]), entry[1]))
    if len(entries) != int(count) or any(e[1] != str(j) for j, e in enumerate(entries, 1)):
        raise source.cut_short(f"it does not have each of its {count} values once")
    return source.record("GLPK", verdict, status, entries, named=False)


def _read_report(source: SolutionText) -> Record:
    if source.lines[-1][1] != "End of output":
        raise source.cut_short("it does not end in `End of output`")
    words = re.search(r"(?m)^Status: +(?:INTEGER )?(\S+)", source.text)
    verdict, status = _verdict(_WORDS.get(words[1] if words else "", "u"))
    table = source.text.partition("Column name")[2].partition("\n\n")[0]
    entries = [(0, name, value) for name, value in _REPORTED.findall(table)]
    return source.record("GLPK", verdict, status, entries)


def _verdict(letter: str) -> tuple[Verdict, str]:
    return _LETTERS.get(letter, ("nothing", "undefined"))


def start(rows: Floats, columns: Floats, cost: float) -> str:
    """GLPK's `--use` wants the rows' values and the objective as well."""
    lines = [f"s mip {len(rows)} {len(columns)} f {cost!r}"]
    lines += [f"i {i} {value!r}" for i, value in enumerate(rows.tolist(), 1)]
    lines += [f"j {j} {value!r}" for j, value in enumerate(columns.tolist(), 1)]
    return "\n".join([*lines, "e o f\n"])
