"""SCIP. Given several objectives, it silently solves for the first alone."""

import re

from hydrodsl.formats.solutions import scip
from hydrodsl.solvers.solver import Command, Job, Solver, is_plain, literal, when

# The program picks its reader by a file's suffix. These would not read a start.
OTHER_SUFFIXES = re.compile(
    r"\.(mps|r?lp|osil|zpl|nl|opb|wbo|pip|fzn|cnf|cip|smps|sto|tim|cor|bnd|diff|dec|fix)(\.gz)?$",
    re.IGNORECASE,
)
_DEPTH_FIRST = "nodeselection/restartdfs/stdpriority"


def _dives(job: Job) -> bool:
    """SCIP's heuristics need integers. With sets, only a search in depth finds a first solution."""
    return job.has_sets and job.start is None


def _script(job: Job) -> list[str]:
    return [
        "import pyscipopt",
        "m = pyscipopt.Model()",
        f"m.readProblem({literal(job.model)})",
        *when(job.start, f"m.readProblem({literal(job.start or '')}, 'sol')"),
        f"m.setParam('limits/gap', {job.gap:g})",
        *when(job.seconds, f"m.setParam('limits/time', {job.seconds})"),
        *when(job.nodes, f"m.setParam('limits/totalnodes', {job.nodes})"),
        *when(_dives(job), f"m.setParam('{_DEPTH_FIRST}', 1000000)"),
        "m.optimize()",
        f"m.writeBestSol({literal(job.solution)})",
    ]


def _arguments(job: Job) -> Command:
    steps = (
        f"read {_word(job.model)}",
        *when(job.start, _read_start(job.start or "")),
        f"set limits gap {job.gap:g}",
        *when(job.seconds, f"set limits time {job.seconds}"),
        *when(job.nodes, f"set limits totalnodes {job.nodes}"),
        *when(_dives(job), f"set {_DEPTH_FIRST.replace('/', ' ')} 1000000"),
        "optimize",
        f"write solution {_word(job.solution)}",
        "quit",
    )
    return Command(("scip", *(part for step in steps for part in ("-c", step))))


def _read_start(path: str) -> str:
    """Given a suffix that it does not know, the program asks which reader to use."""
    known = re.search(r"\.(?i:sol|mst)(\.gz)?$", path)
    return f"read {_word(path)}" if known else f"read {_word(path)} sol"


def _word(path: str) -> str:
    return path if is_plain(path) else "'" + re.sub(r"['\\]", r"\\\g<0>", path) + "'"


SOLVER = Solver(
    "scip",
    "SCIP",
    "run `pip install pyscipopt`, or put `scip` on the PATH",
    start=scip.start,
    package="pyscipopt",
    script=_script,
    program="scip",
    arguments=_arguments,
)
