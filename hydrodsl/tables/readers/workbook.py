"""Workbooks: xlsx, xlsm, xlsb, xls and ods. A sheet is read when it is first needed."""

import io
import marshal
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from hydrodsl.files import MOST_BYTES
from hydrodsl.tables.fault import Fault, nearest
from hydrodsl.tables.readers import grids
from hydrodsl.tables.readers.ods import with_errors_as_text
from hydrodsl.tables.readers.ooxml import Package
from hydrodsl.tables.readers.sheet import MOST_CELLS, Sheet, Typed, check_size
from hydrodsl.tables.spelling.names import fold

_XLS_1904 = b"\x22\x00\x02\x00\x01\x00"  # the record DATEMODE, which stands near the start
_XLS_START = b"\x09\x08\x10\x00\x00\x06\x05\x00"
_LONGEST = 120  # seconds; a damaged file can send its reader round in circles


class Workbook:
    def __init__(self, file: str, data: bytes) -> None:
        self._file, self._data = file, data
        self._package: Package | None = None
        self._names: list[str] = []
        self._sheets: dict[str, Sheet] = {}
        self._visible: list[str] | None = None
        start = data.find(_XLS_START)
        self._from_1904 = start >= 0 and _XLS_1904 in data[start : start + 4096]
        if data.startswith(b"PK"):
            with self._reading():
                archive = _checked_archive(file, data)
                if "xl/workbook.xml" in archive.namelist():
                    self._package = Package(archive, "xl/workbook.xml")
                    self._names = list(self._package.parts)
                    self._from_1904 = self._package.is_set("date1904")
                elif "content.xml" in archive.namelist():
                    self._data = with_errors_as_text(archive, data)

    def sheets(self, name: str | None) -> list[Sheet]:
        """The sheet of that name, or else all that are not hidden."""
        if name is None:
            if self._visible is None:
                self._visible = self._read(None)
            return [self._sheets[title] for title in self._visible]
        if not self._names:
            self._read(name)
        for title in self._names:
            if fold(title) == fold(name) and (title in self._sheets or self._read(title)):
                return [self._sheets[title]]
        advice = nearest(name, self._names, "sheets")
        raise Fault("E311", f"`{self._file}` has no sheet `{name}`", help=advice)

    def _read(self, name: str | None) -> list[str]:
        package = self._package
        with self._reading():
            titles = [name] if name is not None else package.visible if package else []
            if package and all(package.check_extent(self._file, title) for title in titles):
                self._names, found = grids.read(self._data, name, MOST_CELLS)
            else:
                self._names, found = _read_apart(self._data, name)
            for title, grid in found.items():
                check_size(self._file, len(grid or ()), MOST_CELLS + 1 if grid is None else 0)
                if title not in self._sheets:
                    unread = package.unread(title) if package else {}
                    self._sheets[title] = self._sheet(title, grid or [], unread)
        return list(found)

    def _sheet(self, title: str, grid: grids.Grid, unread: dict[tuple[int, int], str]) -> Sheet:
        for (line, column), text in unread.items():
            grid += [[] for _ in range(line + 1 - len(grid))]
            grid[line] += [""] * (column + 1 - len(grid[line]))
            grid[line][column] = text
        rows, lines = [], []
        for line, values in enumerate(grid, 1):
            row = [v if isinstance(v, str) else Typed(repr(v).removesuffix(".0")) for v in values]
            values.clear()
            if any(row):
                rows.append(row)
                lines.append(line)
        return Sheet(self._file, rows, lines, name=title, from_1904=self._from_1904)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (Fault, ImportError, MemoryError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException:  # a panic of calamine is no `Exception`
            message = (
                f"cannot read `{self._file}`: it is damaged, has a password, or is no workbook"
            )
            raise Fault("E301", message, help="save it again as xlsx or CSV") from None


def _read_apart(data: bytes, name: str | None) -> tuple[list[str], dict[str, grids.Grid | None]]:
    """In a process of its own, where the extent of the sheets cannot be checked beforehand."""
    asked = marshal.dumps(([str(path) for path in sys.path], data, name, MOST_CELLS))
    command = [sys.executable, "-I", "-S", grids.__file__]
    done = subprocess.run(command, input=asked, capture_output=True, check=True, timeout=_LONGEST)
    names, found = marshal.loads(done.stdout)
    return names, found


def _checked_archive(file: str, data: bytes) -> zipfile.ZipFile:
    """Calamine would unpack more than a member declares, so each is measured first."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise zipfile.BadZipFile
    if sum(member.file_size for member in members) > MOST_BYTES:
        raise Fault(
            "E302",
            f"`{file}` unpacks to more than the limit of {MOST_BYTES / 1e6:g} MB",
            help="keep only the sheets that the model needs, or save them as CSV",
        )
    for member in members:
        declared, member.file_size = member.file_size, member.file_size + 1
        with archive.open(member) as stream:
            if sum(map(len, iter(lambda: stream.read(1 << 20), b""))) != declared:
                raise zipfile.BadZipFile
        member.file_size = declared
    return archive
