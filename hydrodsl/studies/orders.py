"""Each order of the objectives: the paper's Table 6."""

from itertools import permutations

from hydrodsl.files.rows import Cell
from hydrodsl.methods.settings import Settings
from hydrodsl.model.cascade import Cascade
from hydrodsl.reports.comparison import Lineup
from hydrodsl.reports.export.sheets import DataSheet
from hydrodsl.reports.formatting.text import Listing
from hydrodsl.reports.plots.chart import Chart, Trace
from hydrodsl.studies.trials import Bench, cell, converted, heading, in_order, unsuited

MOST_OBJECTIVES = 5  # 120 orders


def compare_orders(cascade: Cascade, settings: Settings, bench: Bench) -> Lineup:
    """Each objective takes its `within` along."""
    aims = cascade.objectives
    if not 2 <= len(aims) <= MOST_OBJECTIVES:
        message = f"this study takes 2 to {MOST_OBJECTIVES} objectives, not {len(aims)}"
        raise unsuited(cascade, message, "add or remove lines in the `objective` block")
    orders = list(permutations(range(len(aims))))
    for order in orders:
        chosen = [aims[k] for k in order]
        bench.run(" > ".join(aim.name for aim in chosen), in_order(cascade, chosen), settings)
        if bench.hopeless:
            break
    codes = ["-".join(str(k + 1) for k in order) for order in orders[: len(bench.trials)]]
    raw: list[list[Cell]] = []
    rows = []
    for code, trial in zip(codes, bench.trials, strict=True):
        raw.append([trial.name, trial.outcome.status, *map(trial.value, aims), trial.seconds])
        cells = [cell(cascade, trial.value(aim), aim.unit) for aim in aims]
        rows.append([code, trial.name, *cells, trial.status])
    headings = [heading(cascade, aim.name, aim.unit) for aim in aims]
    charts = []
    for aim, title in zip(aims, headings, strict=True):
        values = [converted(cascade, trial.value(aim), aim.unit) for trial in bench.trials]
        charts.append(Chart("Order", title, [Trace("", range(len(codes)), values, False)], codes))
    listing = Listing(["", "Order", *headings, "Status"], rows, f"ll{'r' * len(aims)}l")
    sheet = DataSheet(["order", "status", *(aim.name for aim in aims), "seconds"], raw)
    return Lineup(
        "orders of priority", cascade, sheet, {"Orders": listing}, charts, bench.remarks()
    )
