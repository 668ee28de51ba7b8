"""Gurobi's .sol and .mst, which have no status, and its .json, which has."""

import json
import re

from hydrodsl.arrays import Floats
from hydrodsl.formats.solutions.record import NUMBER, Record, SolutionText, Verdict, pairs

_STATUS: dict[str, tuple[Verdict, str]] = {
    "2": ("solved", "optimal"),
    "3": ("infeasible", "infeasible"),
    "4": ("infeasible", "infeasible or unbounded"),
    "5": ("nothing", "unbounded"),
    "8": ("stopped", "node limit"),
    "9": ("stopped", "time limit"),
    "11": ("stopped", "interrupted"),
}


def recognises(source: SolutionText) -> bool:
    if source.first.startswith("{"):
        return '"SolutionInfo"' in source.text
    marked = re.match(r"# (Solution for model|Objective value|MIP start)", source.first)
    values = (line for _, line in source.lines if not line.startswith("#"))
    return bool(marked or re.fullmatch(rf"[A-Za-z]\w*\s+{NUMBER}", next(values, "")))


def read(source: SolutionText) -> Record:
    if source.first.startswith("{"):
        return _read_json(source)
    lines = [(number, line) for number, line in source.lines if not line.startswith("#")]
    solver = "Gurobi" if source.first.startswith("#") else "the solver"
    return source.record(solver, "unstated", "", source.entries(r"(\S+)\s+(\S+)", lines))


def _read_json(source: SolutionText) -> Record:
    if source.text.count("{") > source.text.count("}"):
        raise source.cut_short("a brace is not closed")
    try:
        content = json.loads(source.text, parse_float=str, parse_int=str)
        code = str(content["SolutionInfo"]["Status"])
        entries = [(0, str(v["VarName"]), str(v["X"])) for v in content.get("Vars", ())]
    except (ValueError, LookupError, TypeError, RecursionError):
        raise source.fault("E510", "this is not JSON as Gurobi writes it") from None
    verdict, status = _STATUS.get(code, ("stopped", f"status {code}"))
    if not entries and verdict != "infeasible":
        verdict = "nothing"
    return source.record("Gurobi", verdict, status, entries)


def start(names: list[str], values: Floats) -> str:
    return pairs(names, values)
