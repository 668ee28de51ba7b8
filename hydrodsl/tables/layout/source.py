"""One file: its encoding, its delimiter or sheet, and the table that holds the names asked for."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from hydrodsl.diagnostics import InputError
from hydrodsl.files.decoding import decode, foreign_lines, likely_encodings, unicode_encoding
from hydrodsl.files.reading import decode_file
from hydrodsl.tables.fault import Fault, listed
from hydrodsl.tables.layout.headers import Headers, names_in
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.memo import Memo
from hydrodsl.tables.options import Options
from hydrodsl.tables.readers.delimited import likely_delimiters, split
from hydrodsl.tables.readers.sheet import Sheet, fold
from hydrodsl.tables.spelling.kinds import is_data

if TYPE_CHECKING:
    from hydrodsl.tables.readers.workbook import Workbook

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel file (xls), or a workbook with a password",
    b"%PDF": "a PDF document",
    b"PAR1\x15": "a Parquet file",
    b"\x89HDF": "an HDF or netCDF file",
    b"<?xml": "an XML file",
    b"<!DOCTYPE": "a web page",
    b"<html": "a web page",
}


class TableFile:
    def __init__(self, file: str, data: bytes) -> None:
        self.file = file
        self.data = data
        self._once = Memo()

    def table(self, names: Sequence[str], hints: Sequence[str], options: Options) -> Table:
        """The table with these columns. `hints` are further words that the file should hold."""
        found = []
        for sheet in self._sheets([*names, *hints], options):
            header = self._once(Headers, sheet).find(names)
            if header is not None and _is_split(sheet, header):
                found.append(self._once(Table, sheet, header))
                if sheet.delimiter is not None:
                    break
        if not found:
            raise self._lacking(names, hints, options)
        if len(found) > 1:
            sheets = [table.sheet.name for table in found]
            raise Fault(
                "E315",
                f"the sheets {listed(sheets)} of `{self.file}` each have {listed(names)}",
                help="keep one of them",
                argument=f'name the one to read: `sheet = "{sheets[0]}"`',
            )
        return found[0]

    def first_table(self, names: Sequence[str], options: Options) -> Table:
        """The table with these columns, or without any names the likeliest."""
        if names:
            return self.table(names, (), options)
        for table in self.tables((), options):
            if table.rows and any(map(is_data, table.sheet.rows[table.rows[0]])):
                return table
        raise Fault("E312", f"`{self.file}` holds no table", help="export or save it again")

    def tables(self, hints: Sequence[str], options: Options) -> Iterator[Table]:
        """Each way of reading the file, the likeliest first."""
        for sheet in self._sheets(hints, options):
            for header in self._once(Headers, sheet).candidates:
                if _is_split(sheet, header):
                    yield self._once(Table, sheet, header)

    def _lacking(self, names: Sequence[str], hints: Sequence[str], options: Options) -> Fault:
        tables = list(self.tables([*names, *hints], options))
        if not tables:
            return Fault("E312", f"`{self.file}` holds no table", help="export or save it again")
        first = tables[0].sheet
        tables = [table for table in tables if table.sheet.delimiter == first.delimiter]
        table = max(tables, key=lambda table: _likeness(table, names))
        return table.lacks(next((n for n in names if fold(n) not in table.folded), names[0]))

    def _sheets(self, words: Sequence[str], options: Options) -> Iterator[Sheet]:
        if self.data.startswith(b"PK\x03\x04"):
            yield from self._once(self._workbook).sheets(options.sheet)
            return
        self._once(self._check_text)
        if options.sheet is not None:
            message = f"`{self.file}` is a text file, so it has no sheet `{options.sheet}`"
            raise Fault("E310", message, help="remove `sheet`, or name an xlsx file")
        encoding = options.encoding or self._encoding(words)
        text = self._once(self._text, encoding)
        given = options.delimiter
        best, *others = [given] if given else self._once(likely_delimiters, text)
        yield self._once(split, self.file, text, best)
        for delimiter in others:
            with suppress(Fault):  # what an unlikely delimiter makes of the file is no fault of it
                yield self._once(split, self.file, text, delimiter)

    def _workbook(self) -> "Workbook":
        from hydrodsl.tables.readers.workbook import Workbook

        return Workbook(self.file, self.data)

    def _check_text(self) -> None:
        kind = next((k for start, k in _OTHER_FORMATS.items() if self.data.startswith(start)), "")
        binary = self.data[:2000].count(0) > 20 and self._once(self._unicode) in (None, "utf-8")
        if kind or binary:
            message = f"cannot read `{self.file}`: it is {kind or 'neither text nor a workbook'}"
            raise Fault("E301", message, help="save the table as CSV or xlsx")

    def _unicode(self) -> str | None:
        return unicode_encoding(self.data)

    def _encoding(self, words: Sequence[str]) -> str:
        """The names asked for tell the code page: it is the one in which the file holds them."""
        known = self._once(self._unicode)
        foreign = [fold(word) for word in words if not word.isascii()]
        if known and (known != "utf-8" or self._held(known, foreign) == len(foreign)):
            return known
        ranked = [*filter(None, [known]), *self._once(likely_encodings, self.data)]
        return max(ranked, key=lambda encoding: self._held(encoding, foreign))

    def _held(self, encoding: str, words: list[str]) -> int:
        return sum(word in self._once(self._foreign_text, encoding) for word in words)

    def _foreign_text(self, encoding: str) -> str:
        return fold(decode(self._once(foreign_lines, self.data, 200_000), encoding, "ignore"))

    def _text(self, encoding: str) -> str:
        try:
            return decode_file(self.data, encoding, self.file)
        except InputError as error:
            (cause,) = error.diagnostics
            argument = 'name its code page, such as `encoding = "cp1252"`'
            raise Fault(cause.code, cause.message, help=cause.help, argument=argument) from None


def _is_split(sheet: Sheet, header: int) -> bool:
    """A delimiter that the header lacks is no delimiter: the commas of one column are decimal."""
    return sheet.delimiter in (None, "\n") or len(names_in(sheet.rows[header])) > 1


def _likeness(table: Table, names: Sequence[str]) -> tuple[int, bool, int]:
    """How well a header that lacks a name could still be the one meant."""
    absent = [name for name in names if fold(name) not in table.folded]
    close = any(table.lacks(name).help.startswith("did you mean") for name in absent)
    return -len(absent), close, len(table.rows)
