"""Writing an outcome to a file."""

from pathlib import Path
from typing import BinaryIO

from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.files import AnyPath, replacing
from hydrodsl.model.outcome import Outcome
from hydrodsl.reports.comparison import Lineup


def kind_of_file(path: AnyPath, kind: str | None = None) -> str:
    """That of the path's suffix, unless it is given."""
    kind = kind or Path(path).suffix[1:].lower()
    if kind not in ("json", "csv", "xlsx", "html"):
        raise ValueError(f"a result is saved as .json, .csv, .xlsx or .html, not as {str(path)!r}")
    return kind


def save(outcome: Outcome, path: AnyPath, kind: str | None = None) -> None:
    kind = kind_of_file(path, kind)
    with replacing(path, outcome.cascade.inputs) as stream:
        write(outcome, kind, stream)


def write(outcome: Outcome, kind: str, stream: BinaryIO) -> None:
    if kind == "json":
        from hydrodsl.reports.export.document import document, dumps

        stream.write(f"{dumps(document(outcome))}\n".encode())
    elif kind.startswith("bids"):
        _write_bids(outcome, kind, stream)
    elif kind == "csv":
        from hydrodsl.reports.export.sheets import schedule_sheet, write_csv

        write_csv(schedule_sheet(outcome), stream)
    elif kind == "xlsx":
        from hydrodsl.reports.export.workbook import outcome_sheets, write_workbook

        write_workbook(outcome_sheets(outcome), stream)
    else:
        from hydrodsl.reports.html.page import report

        stream.write(report(outcome).encode())


def no_bids() -> InputError:
    advice = "`--bids` needs a schedule of a model that has a `decide ... by price`"
    return InputError(Diagnostic("E230", "there are no bids to write", help=advice))


def _write_bids(outcome: Outcome, kind: str, stream: BinaryIO) -> None:
    """The kind is `bids`, perhaps with the words `xlsx` and `negative`."""
    from hydrodsl.reports.export.across import bid_sheet
    from hydrodsl.reports.export.sheets import write_csv

    sheet = bid_sheet(outcome, -1.0 if "negative" in kind else 1.0)
    if not sheet.rows:
        raise no_bids()
    if "xlsx" in kind:
        from hydrodsl.reports.export.workbook import write_workbook

        write_workbook({"Bids": sheet}, stream)
    else:
        write_csv(sheet, stream)


def write_comparison(comparison: Lineup, kind: str, stream: BinaryIO) -> None:
    if kind == "csv":
        from hydrodsl.reports.export.sheets import write_csv

        write_csv(comparison.sheet, stream)
    elif kind == "xlsx":
        from hydrodsl.reports.export.workbook import write_workbook

        write_workbook({"Cases": comparison.sheet}, stream)
    else:
        from hydrodsl.reports.html.comparison import comparison_page

        stream.write(comparison_page(comparison).encode())
