"""CPLEX's XML, for solutions and for starts."""

from xml.etree import ElementTree

from hydrodsl.arrays import Floats
from hydrodsl.formats.solutions.record import Record, SolutionText, Verdict, pairs

_SOLVED = {"1", "101", "102", "301"}
# With those of FeasOpt, whose values come from a model with loosened rows.
_INFEASIBLE = {str(code) for code in (3, 4, 103, 119, 302, 303, *range(14, 20), *range(120, 128))}


def recognises(source: SolutionText) -> bool:
    return source.first.startswith("<") and "<CPLEXSolution" in source.text


def read(source: SolutionText) -> Record:
    if "<!DOCTYPE" in source.text:  # CPLEX writes none, and its entities could fill the memory
        raise source.fault("E510", "this is not XML as CPLEX writes it")
    root = "CPLEXSolutions" if "<CPLEXSolutions" in source.text else "CPLEXSolution"
    if f"</{root}>" not in source.text:
        raise source.cut_short(f"it does not end in </{root}>")
    try:
        tree = ElementTree.fromstring(source.text.strip())
    except ElementTree.ParseError:
        raise source.fault("E510", "this is not XML as CPLEX writes it") from None
    best = next(tree.iter("CPLEXSolution"), tree)
    header = next((element.attrib for element in best.iter("header")), {})
    code = header.get("solutionStatusValue")
    verdict: Verdict = "unstated" if code is None else "solved" if code in _SOLVED else "stopped"
    if code in _INFEASIBLE:
        verdict = "infeasible"
    entries = [(0, v.get("name", ""), v.get("value", "")) for v in best.iter("variable")]
    return source.record("CPLEX", verdict, header.get("solutionStatusString", ""), entries)


def start(names: list[str], values: Floats) -> str:
    return (
        '<?xml version="1.0"?>\n<CPLEXSolutions version="1.2">\n<CPLEXSolution version="1.2">\n'
        '<header solutionName="hydrodsl"/>\n<variables>\n'
        + pairs(names, values, '<variable name="{}" value="{!r}"/>\n')
        + "</variables>\n</CPLEXSolution>\n</CPLEXSolutions>\n"
    )
