"""The MILP by grid, spacing and encoding, beside `refine` and `sqp`: the paper's Tables 4 and 5."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, replace
from functools import partial
from importlib import import_module
from itertools import product

from hydrodsl.clock import Clock
from hydrodsl.diagnostics import InputError
from hydrodsl.files.rows import Cell
from hydrodsl.methods.exchange.export import compile_model
from hydrodsl.methods.settings import Settings
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.expressions.rules import Objective
from hydrodsl.reports.comparison import Lineup
from hydrodsl.reports.export.sheets import DataSheet
from hydrodsl.reports.formatting.text import Listing
from hydrodsl.reports.plots.chart import Chart, Trace
from hydrodsl.solvers import registry
from hydrodsl.solvers.run import encoding_for
from hydrodsl.studies.trials import Bench, Trial, cell, converted, heading

SIZES = ("rows", "columns", "integers", "sets", "nonzeros")


@dataclass(frozen=True)
class _Entry:
    trial: Trial
    method: str
    grid: str = ""
    spacing: str = ""
    encoding: str = ""
    size: Sequence[int | None] = (None,) * len(SIZES)

    def believed(self, k: int) -> float | None:
        scores = self.trial.outcome.scores
        return scores[k].model_value if scores and self.method == "milp" else None


def compare_grids(
    cascade: Cascade,
    grids: Sequence[tuple[int, int]],
    spacings: Sequence[str],
    encodings: Sequence[str],
    settings: Settings,
    bench: Bench,
) -> Lineup:
    """Without `encodings`, the solver's best and the paper's binaries are compared."""
    solver = registry.installed(settings.solver or "highs")
    forms = dict.fromkeys(encoding_for(solver, name) for name in encodings or (None, "binary"))
    for module in (
        "refine",
        "sqp",
        "milp.stages",
    ):  # or the first run of each would time its imports
        import_module(f"hydrodsl.methods.{module}")
    runs = []
    for method in ("refine", "sqp"):
        rival = replace(settings, method=method, solver=None, gap=None)
        if not bench.hopeless and (trial := bench.run(method, cascade, rival)):
            runs.append(_Entry(trial, method))
    for points, spacing, encoding in product(grids, spacings, forms):
        own = replace(settings, solver=solver.name, grid=points, spacing=spacing, encoding=encoding)
        words = ("{}x{}".format(*points), spacing, encoding)
        if not bench.hopeless and (trial := bench.run(" ".join(words), cascade, own)):
            runs.append(_Entry(_on_grid(trial), "milp", *words, _size(cascade, own)))
    remarks = [
        "Values are on the exact curves; `model` is what the grid model believed.",
        f"Each MILP was given to {solver.title}. Its time includes the start from `refine`.",
        *(
            f"{run.trial.name}: {note}"
            for run in runs
            for note in run.trial.outcome.notes
            if "repaired" in note
        ),
        *bench.remarks(),
    ]
    listings = _listings(cascade, runs)
    return Lineup(
        "grids", cascade, _sheet(cascade, runs), listings, _charts(cascade, runs), remarks
    )


def _on_grid(trial: Trial) -> Trial:
    """Where the grid gave nothing, `milp` falls back on `refine`, which must not pass for it."""
    outcome = trial.outcome
    if not trial.usable or outcome.model_power is not None:
        return trial
    return replace(trial, outcome=replace(outcome, status="no_solution", scores=(), notes=()))


def _size(cascade: Cascade, settings: Settings) -> Sequence[int | None]:
    try:
        compiled = compile_model(cascade, Clock(), settings.grid_options(), solver=settings.solver)
    except InputError:
        return _Entry.size  # the run was refused too, and its row says why
    return astuple(compiled.size)


def _sheet(cascade: Cascade, runs: list[_Entry]) -> DataSheet:
    aims = cascade.objectives
    rows: list[list[Cell]] = [
        [
            *(run.method, run.grid, run.spacing, run.encoding, *run.size, run.trial.seconds),
            *(run.trial.outcome.status, run.trial.outcome.stopped, *map(run.trial.value, aims)),
            *map(run.believed, range(len(aims))),
            " ".join(run.trial.outcome.notes),
        ]
        for run in runs
    ]
    header = ["method", "grid", "spacing", "encoding", *SIZES, "seconds", "status", "stopped"]
    values = [aim.name + suffix for suffix in ("", " model") for aim in aims]
    return DataSheet([*header, *values, "notes"], rows)


def _listings(cascade: Cascade, runs: list[_Entry]) -> dict[str, Listing]:
    aims, values, sizes = cascade.objectives, [], []
    for run in runs:
        cells = [
            cell(cascade, value, aim.unit)
            for k, aim in enumerate(aims)
            for value in (run.trial.value(aim), run.believed(k))
        ]
        values.append([run.trial.name, *cells])
        counts = ["" if count is None else str(count) for count in run.size]
        sizes.append([run.trial.name, *counts, f"{run.trial.seconds:.1f}", run.trial.status])
    titles = [text for aim in aims for text in (heading(cascade, aim.name, aim.unit), "model")]
    listings = {
        "Values": Listing(["Run", *titles], values, "l" + "r" * len(titles)),
        "Size and time": Listing(["Run", *SIZES, "seconds", "status"], sizes, "lrrrrrrl"),
    }
    return {title: listing.without_empty_columns() for title, listing in listings.items()}


def _charts(cascade: Cascade, runs: list[_Entry]) -> list[Chart]:
    grids = list(dict.fromkeys(run.grid for run in runs if run.grid))

    def chart(title: str, of: Callable[[_Entry], float]) -> Chart:
        lines: dict[str, list[float]] = {}
        for run in runs:
            if run.grid:
                lines.setdefault(f"{run.spacing} {run.encoding}", []).append(of(run))
        traces = [Trace(name, range(len(values)), values) for name, values in lines.items()]
        rivals = [(run.method, of(run)) for run in runs if not run.grid and run.trial.usable]
        return Chart("Grid", title, traces, grids, rivals)

    def true(aim: Objective, run: _Entry) -> float:
        return converted(cascade, run.trial.value(aim), aim.unit)

    aims = cascade.objectives
    charts = [chart(heading(cascade, aim.name, aim.unit), partial(true, aim)) for aim in aims]
    return [*charts, chart("Time (s)", lambda run: run.trial.seconds)]
