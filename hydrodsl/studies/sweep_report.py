"""A sweep's rows as tables, and how often each figure is reached."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from hydrodsl.files.rows import Cell
from hydrodsl.model.cascade import Cascade
from hydrodsl.reports.comparison import Lineup
from hydrodsl.reports.export.sheets import DataSheet
from hydrodsl.reports.findings import total_units
from hydrodsl.reports.formatting.text import Listing, counted, percent, shortened
from hydrodsl.reports.plots.chart import Chart, Trace
from hydrodsl.studies.cases import Case
from hydrodsl.studies.sweep import Row
from hydrodsl.studies.trials import cell, converted, heading

SHARES = (5, 25, 50, 75, 90, 95, 100)  # per cent of the cases
MARKED = 95


@dataclass(frozen=True)
class _Figure:
    name: str
    unit: str
    sign: float  # 1 where less is better


def met_in(share: int, values: Sequence[float | None], sign: float) -> float | None:
    """The best value that at least `share` per cent of the cases meet. None meets nothing."""
    ranked = sorted((value for value in values if value is not None), key=lambda v: sign * v)
    needed = -(-share * len(values) // 100)
    return ranked[needed - 1] if 0 < needed <= len(ranked) else None


def sweep_comparison(
    cascade: Cascade, cases: list[Case], rows: list[Row], notes: Sequence[str] = ()
) -> Lineup:
    aims = [_Figure(aim.name, aim.unit, aim.sign) for aim in cascade.objectives]
    figures = {aim.name: aim for aim in aims}
    for name, unit in total_units(cascade).items():
        if unit and (name != "revenue" or cascade.price is not None):
            figures.setdefault(name, _Figure(name, unit, 1 if "spill" in name else -1))
    headline = [f for f in figures.values() if f in aims or f.name in ("firm_power", "energy")]
    # A case that was never tried says nothing about the river; an infeasible one does.
    tried = [row for row in rows if row.status not in ("error", "failed")]
    counts = ", ".join(f"{n} {status}" for status, n in Counter(r.status for r in rows).items())
    remarks = [f"{counted(len(rows), 'case')}: {counts}.", *notes]
    if any(not row.values for row in tried):
        remarks.append("A case without a schedule counts as meeting no figure.")
    names = list(cases[0])
    raw: list[list[Cell]] = [
        [
            *(*map(_typed, case.values()), row.status, *map(row.values.get, figures)),
            *(row.gap, row.seconds, row.message),
        ]
        for case, row in zip(cases, rows, strict=True)
    ]
    charts = [
        chart
        for f in headline
        for chart in (_exceedance(cascade, f, tried), _by_case(cascade, f, cases, rows))
    ]
    return Lineup(
        f"sweep over {', '.join(names)}",
        cascade,
        DataSheet([*names, "status", *figures, "gap", "seconds", "message"], raw),
        {
            "Exceedance": _shares(cascade, headline, tried),
            "Cases": _cases(cascade, aims, cases, rows),
        },
        charts if any(row.values for row in rows) else [],
        remarks,
        f"{counted(len(cascade.reservoirs), 'reservoir')}, {counted(len(rows), 'case')}",
    )


def _typed(text: str) -> Cell:
    """A bare number as a number, unless that would change how it is written."""
    for kind in (int, float):
        try:
            return number if str(number := kind(text)) == text else text
        except ValueError:
            pass
    return text


def _cases(cascade: Cascade, aims: list[_Figure], cases: list[Case], rows: list[Row]) -> Listing:
    lines = [
        [
            *(shortened(text, 40) for text in case.values()),
            row.status,
            *(cell(cascade, row.values.get(aim.name), aim.unit) for aim in aims),
            percent(row.gap),
            shortened(row.message, 120),
        ]
        for case, row in zip(cases, rows, strict=True)
    ]
    header = [*cases[0], "Status", *(heading(cascade, f.name, f.unit) for f in aims), "Gap", ""]
    align = "l" * (len(cases[0]) + 1) + "r" * (len(aims) + 1) + "l"
    return Listing(header, lines, align).without_empty_columns()


def _shares(cascade: Cascade, figures: list[_Figure], rows: list[Row]) -> Listing:
    lines = []
    for f in figures:
        values = [row.values.get(f.name) for row in rows]
        cells = [cell(cascade, met_in(share, values, f.sign), f.unit) or "-" for share in SHARES]
        lines.append([heading(cascade, f.name, f.unit), "<=" if f.sign > 0 else ">=", *cells])
    header = ["Met in this share of cases", "", *(f"{share} %" for share in SHARES)]
    return Listing(header, lines, "ll" + "r" * len(SHARES))


def _exceedance(cascade: Cascade, f: _Figure, rows: list[Row]) -> Chart:
    values = [row.values.get(f.name) for row in rows]
    known = (converted(cascade, value, f.unit) for value in values if value is not None)
    ranked = sorted(known, key=lambda value: f.sign * value)
    shares = [100 * (k + 1) / len(values) for k in range(len(ranked))]
    met = met_in(MARKED, values, f.sign)
    levels = []
    if met is not None:
        levels.append(
            (f"{MARKED} %: {cell(cascade, met, f.unit)}", converted(cascade, met, f.unit))
        )
    across = f"Cases with this or {'less' if f.sign > 0 else 'more'} (%)"
    return Chart(across, heading(cascade, f.name, f.unit), [Trace("", shares, ranked)], (), levels)


def _by_case(cascade: Cascade, f: _Figure, cases: list[Case], rows: list[Row]) -> Chart:
    values = [converted(cascade, row.values.get(f.name), f.unit) for row in rows]
    trace = Trace("", range(len(rows)), values, joined=len(cases[0]) == 1)
    ticks = [", ".join(case.values()) for case in cases]
    return Chart(", ".join(cases[0]), heading(cascade, f.name, f.unit), [trace], ticks)
