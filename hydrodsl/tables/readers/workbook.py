"""Excel workbooks. A sheet is read when it is first needed."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from typing import Any

from hydrodsl.files import MOST_BYTES
from hydrodsl.tables.fault import Fault, nearest
from hydrodsl.tables.readers.sheet import Sheet, Typed, check_size, fold


class Workbook:
    def __init__(self, file: str, data: bytes) -> None:
        self._file = file
        self._sheets: dict[str, Sheet] = {}
        self._cells = 0
        with self._reading():
            _check_archive(file, data)
            import openpyxl

            self._book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )

    def sheets(self, name: str | None) -> list[Sheet]:
        """The sheet of that name, or else all that are not hidden."""
        pages = self._book.worksheets
        if name is None:
            return [self._sheet(page) for page in pages if page.sheet_state == "visible"]
        for page in pages:
            if fold(page.title) == fold(name):
                return [self._sheet(page)]
        advice = nearest(name, (page.title for page in pages), "sheets")
        raise Fault("E311", f"`{self._file}` has no sheet `{name}`", help=advice)

    def _sheet(self, page: Any) -> Sheet:
        if page.title not in self._sheets:
            rows, lines = [], []
            with self._reading():
                page.reset_dimensions()  # the size that a sheet declares is often wrong
                for line, values in enumerate(page.iter_rows(values_only=True), 1):
                    self._cells += len(values)
                    check_size(self._file, line, self._cells)
                    if values.count(None) < len(values) and any(row := list(map(_text, values))):
                        rows.append(row)
                        lines.append(line)
            self._sheets[page.title] = Sheet(self._file, rows, lines, name=page.title)
        return self._sheets[page.title]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                yield
        except (Fault, ImportError, MemoryError):
            raise
        except Exception:  # openpyxl lets through whatever its zip and XML readers raise
            message = f"cannot read `{self._file}`: it is damaged, or is no xlsx workbook"
            raise Fault("E301", message, help="save it again as xlsx or CSV") from None


def _check_archive(file: str, data: bytes) -> None:
    """`zipfile` never unpacks more than a member declares, so the declared sizes are a limit."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise zipfile.BadZipFile
    if sum(member.file_size for member in members) > MOST_BYTES:
        raise Fault(
            "E302",
            f"`{file}` unpacks to more than the limit of {MOST_BYTES / 1e6:g} MB",
            help="keep only the sheets that the model needs, or save them as CSV",
        )


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(value).upper()
        case int() | float():
            return Typed(repr(value).removesuffix(".0"))
        case datetime():
            # A series filled down by adding 1/24 drifts by fractions of a second.
            rounded = (value + timedelta(seconds=0.5)).replace(microsecond=0)
            return rounded.isoformat(" ").removesuffix(" 00:00:00").removesuffix(":00")
        case time():
            return _text(datetime.combine(date.min, value) - datetime.min)
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    return str(value).strip()
