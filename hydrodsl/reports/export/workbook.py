"""Excel workbooks: one plain table to a sheet."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any, BinaryIO

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from hydrodsl.diagnostics.render import width
from hydrodsl.files.rows import Cell
from hydrodsl.model.analysis.priorities import priorities
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.wall_clock import is_doubled
from hydrodsl.reports import findings
from hydrodsl.reports.export.across import operator_sheets
from hydrodsl.reports.export.document import document
from hydrodsl.reports.export.scenarios import plan_sheet, scenario_sheet
from hydrodsl.reports.export.sheets import DataSheet, schedule_sheet
from hydrodsl.reports.export.unit_orders import unit_sheet
from hydrodsl.reports.formatting.dates import starts
from hydrodsl.reports.formatting.text import plain
from hydrodsl.tables.schedules import marks

MOST_ROWS = 1_048_575  # Excel's limit, less the header
MOST_CHARACTERS = 32_767  # in one cell


def outcome_sheets(outcome: Outcome) -> dict[str, DataSheet]:
    cascade, result = outcome.cascade, document(outcome)
    times, units = starts(cascade.horizon), findings.total_units(cascade)
    scores = [*result["objectives"], *filter(None, [result["weighted"]])]
    fields = ("name", "sense", "unit", "value", "bound", "gap", "model_value")
    totals = [(name, units[name], value) for name, value in findings.told_totals(outcome).items()]
    goals = [
        (name, step + 1, times[step], goal["unit"], missed)
        for name, goal in result["goals"].items()
        for step, missed in enumerate(goal["miss"])
    ]
    about = [
        ("model", cascade.file),
        ("status", findings.verdict(outcome)),
        *([("timezone", result["timezone"])] if "timezone" in result else []),
        ("marginal_value_unit", result["marginal_value_unit"]),
        *(("note", text) for text in findings.remarks(outcome) + findings.negative_water(outcome)),
        *((d.code, d.message) for d in (*cascade.warnings, *outcome.diagnostics)),
    ]
    sheets = {
        "Schedule": schedule_sheet(outcome),
        **operator_sheets(outcome),
        "Units": unit_sheet(outcome),
        "Objectives": DataSheet(fields, [[score[name] for name in fields] for score in scores]),
        "Scenarios": scenario_sheet(outcome),
        "Plans": plan_sheet(outcome),
        "Totals": DataSheet(("name", "unit", "value"), totals),
        "Goals": DataSheet(("name", "step", "start", "unit", "miss"), goals),
        "Binding rules": _binding(outcome),
        "About": DataSheet(("item", "text"), about),
    }
    return {title: sheet for title, sheet in sheets.items() if sheet.rows}


def _binding(outcome: Outcome) -> DataSheet:
    """A row for each rule and step, with a cost for each priority where that is known."""
    times, header = starts(outcome.cascade.horizon), ["name", "rule", "line", "step", "start"]
    order = priorities(outcome.cascade) if any(f.cost is not None for f in outcome.binding) else ()
    header += [f"cost in {each.name} ({each.unit})".removesuffix(" ()") for each in order]
    rows: list[list[Cell]] = []
    for found in outcome.binding:
        rule = found.rule
        for k, step in enumerate(found.steps.tolist()):
            costs = [None] * len(order) if found.cost is None else found.cost[:, k].tolist()
            rows.append([rule.name or None, rule.text, rule.span.line, step + 1, times[step]])
            rows[-1] += [*costs, rule.unit] if order else []
    return DataSheet(header + ["per"] * bool(order), rows)


def write_workbook(sheets: Mapping[str, DataSheet], stream: BinaryIO) -> None:
    book = Workbook(write_only=True)
    for title, sheet in sheets.items():
        for part, first in enumerate(range(0, len(sheet.rows), MOST_ROWS)):
            page = book.create_sheet(f"{title} {part + 1}" if part else title)
            _fill(page, DataSheet(sheet.header, sheet.rows[first : first + MOST_ROWS]))
    if "Schedule" in sheets:
        page = book.create_sheet(marks.SHEET)
        page.sheet_state = "hidden"
        for text in marks.packed(_marks(sheets)):
            page.append([text])
    book.save(stream)


def _marks(sheets: Mapping[str, DataSheet]) -> Iterator[str]:
    for title in filter(sheets.__contains__, marks.MARKED):
        header = [str(_written(name)) for name in sheets[title].header]
        yield from marks.heading_marks(title, header)
        for row in sheets[title].rows:
            yield from marks.marks(title, header, [*map(_written, row)])


def _fill(page: Any, sheet: DataSheet) -> None:
    forms = []
    for k, column in enumerate(zip(sheet.header, *sheet.rows[:1000], strict=True)):
        forms.append(_number_form([cell for cell in column if isinstance(cell, float)]))
        widest = max(width(f"{c:,.3f}" if isinstance(c, float) else str(c)) for c in column)
        page.column_dimensions[get_column_letter(k + 1)].width = min(widest + 4, 100)
    page.freeze_panes = "B2"
    page.print_title_rows = "1:1"
    page.auto_filter.ref = f"A1:{get_column_letter(len(sheet.header))}{len(sheet.rows) + 1}"
    header = [_cell(page, name) for name in sheet.header]
    for cell in header:
        cell.font = Font(bold=True)
    page.append(header)
    for row in sheet.rows:
        page.append([_cell(page, *pair) for pair in zip(row, forms, strict=True)])


def _number_form(values: list[float]) -> str:
    """Grouped in the reader's own way. The cell keeps all its digits."""
    size = max(map(abs, values), default=0.0)
    if size < 1000 and (size < 10 or all(value.is_integer() for value in values)):
        return ""
    return "#,##0.00"


def _written(value: Cell) -> Cell:
    if isinstance(value, datetime) and value.year <= 1900:
        return value.isoformat()  # Excel's calendar begins in 1900, and has that year wrong
    if isinstance(value, datetime) and is_doubled(value):
        return value.isoformat(" ", "seconds" if value.second else "minutes")  # with its offset
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)
    return plain(value)[:MOST_CHARACTERS] if isinstance(value, str) else value


def _cell(page: Any, value: Cell, form: str = "") -> Any:
    if isinstance(value := _written(value), datetime):
        cell = WriteOnlyCell(page, value)
        cell.number_format = "yyyy-mm-dd hh:mm"
        return cell
    if isinstance(value, str):
        cell = WriteOnlyCell(page, value)
        cell.data_type = "s"  # openpyxl would take "=A1" for a formula and "#N/A" for an error
        return cell
    if form and isinstance(value, float) and not 1e-6 < abs(value) < 0.05:
        cell = WriteOnlyCell(page, value)
        cell.number_format = form
        return cell
    return value
