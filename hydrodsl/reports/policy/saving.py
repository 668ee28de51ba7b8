"""Writing a policy to a file."""

from typing import BinaryIO

from hydrodsl.methods.policy.finding import Found
from hydrodsl.reports.export.sheets import DataSheet, write_csv
from hydrodsl.reports.policy import summary, tables


def write(found: Found, kind: str, stream: BinaryIO) -> None:
    if kind == "json":
        from hydrodsl.reports.export.document import dumps

        stream.write(f"{dumps(tables.document(found))}\n".encode())
    elif kind == "csv":
        write_csv(tables.cut_sheet(found), stream)
    elif kind == "xlsx":
        from hydrodsl.reports.export.workbook import write_workbook

        about = [
            ("model", found.river.file),
            ("status", summary.verdict(found)),
            ("unit", found.cuts.unit),
            *(("note", text) for text in (*summary.remarks(found), *found.river.notes)),
            *((d.code, d.message) for d in (*found.river.warnings, *found.diagnostics)),
        ]
        sheets = {
            "Water values": tables.water_value_sheet(found),
            "Cuts": tables.cut_sheet(found),
            "Iterations": tables.history_sheet(found),
            "About": DataSheet(("item", "text"), about),
        }
        write_workbook(sheets, stream)
    else:
        from hydrodsl.reports.policy.page import report

        stream.write(report(found).encode())
