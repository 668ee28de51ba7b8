"""Solution and start files, with a module for each solver's spelling."""

from hydrodsl.formats.solutions import cbc, cplex, glpk, gurobi, highs, lp_solve, scip, xpress
from hydrodsl.formats.solutions.record import Record, SolutionText

__all__ = ["Record", "SolutionText", "parse"]

# Gurobi's plain `name value` lines have no mark of their own, so they come last.
_FORMATS = (cplex, highs, glpk, cbc, scip, xpress, lp_solve, gurobi)


def parse(text: str, file: str) -> Record:
    """Recognise a solution file by its content. Raises `InputError` if it is damaged."""
    source = SolutionText(file, text)
    if not source.first:
        raise source.fault(
            "E510",
            "this solution file is empty",
            help="the solver may have failed or been killed: look at its log",
        )
    for module in _FORMATS:
        if module.recognises(source):
            record: Record = module.read(source)
            return record
    raise source.fault(
        "E510",
        "this is not a solution file in a layout that `import` knows",
        help="`hydrodsl compile --for SOLVER` prints a command that writes one; "
        "`hydrodsl simulate` runs a table of outflows",
    )
