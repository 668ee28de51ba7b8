"""CPLEX. Its own rewriting of SOS2 sets can give a wrong optimum, so that is turned off."""

from hydrodsl.formats.solutions import cplex
from hydrodsl.solvers.solver import Command, Job, Solver, is_plain, literal, when


def _script(job: Job) -> list[str]:
    return [
        "import cplex",
        f"m = cplex.Cplex({literal(job.model)})",
        *when(job.start, f"m.MIP_starts.read({literal(job.start or '')})"),
        "m.parameters.preprocessing.sos2reform.set(-1)",
        f"m.parameters.mip.tolerances.mipgap.set({job.gap:g})",
        *when(job.seconds, f"m.parameters.timelimit.set({job.seconds})"),
        *when(job.nodes, f"m.parameters.mip.limits.nodes.set({job.nodes})"),
        "m.solve()",
        "print(m.solution.get_status_string())",
        f"m.solution.write({literal(job.solution)})",
    ]


def _arguments(job: Job) -> Command:
    steps = (
        f"read {_word(job.model)}",
        *when(job.start, f"read {_word(job.start or '')} mst"),
        "set preprocessing sos2reform -1",
        f"set mip tolerances mipgap {job.gap:g}",
        *when(job.seconds, f"set timelimit {job.seconds}"),
        *when(job.nodes, f"set mip limits nodes {job.nodes}"),
        "optimize",
        f"write {_word(job.solution)} sol",
    )
    # `write` may ask before it overwrites, and nobody would be there to answer.
    return Command(("cplex", "-c", *steps), removes=job.solution)


def _word(path: str) -> str:
    if is_plain(path):
        return path
    return f"'{path}'" if '"' in path else f'"{path}"'


SOLVER = Solver(
    "cplex",
    "CPLEX",
    "run `pip install cplex`, or put `cplex` on the PATH",
    is_commercial=True,
    has_priorities=True,
    start=cplex.start,
    start_suffix=".mst",
    package="cplex",
    script=_script,
    program="cplex",
    arguments=_arguments,
)
