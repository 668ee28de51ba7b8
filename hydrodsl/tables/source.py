"""One file: its format and encoding, its sheets, and the table with the names asked for."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING

from hydrodsl.diagnostics import InputError
from hydrodsl.files.decoding import decode, foreign_lines, likely_encodings, unicode_encoding
from hydrodsl.files.reading import decode_file
from hydrodsl.tables.fault import Fault, nearest
from hydrodsl.tables.layout.finding import Layouts
from hydrodsl.tables.layout.sideways import Sideways
from hydrodsl.tables.layout.table import Table
from hydrodsl.tables.memo import Memo
from hydrodsl.tables.options import Options
from hydrodsl.tables.readers.delimited import likely_delimiters, out_of_one_column, split, unwrapped
from hydrodsl.tables.readers.json_lists import is_json, json_sheets
from hydrodsl.tables.readers.sheet import Sheet
from hydrodsl.tables.spelling.kinds import is_data
from hydrodsl.tables.spelling.names import fold

if TYPE_CHECKING:
    from hydrodsl.tables.readers.workbook import Workbook

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"PAR1\x15": "a Parquet file",
    b"\x89HDF": "an HDF or netCDF file",
    b"<?xml": "an XML file",
    b"<!DOCTYPE": "a web page",
    b"<html": "a web page",
}


@contextmanager
def _no_collection() -> Iterator[None]:
    """The garbage collector would walk a growing million of rows again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class TableFile:
    def __init__(self, file: str, data: bytes) -> None:
        self.file = file
        self.data = data
        self._once = Memo()
        self._layouts = Layouts()

    def table(self, names: Sequence[str], hints: Sequence[str], options: Options) -> Table:
        """The table with these columns. `hints` are further words that the file should hold."""
        return self._once(self._table, tuple(names), tuple(hints), options)

    def first_table(self, names: Sequence[str], options: Options) -> Table:
        """The table with these columns, or without any names the likeliest."""
        if names:
            return self.table(names, (), options)
        for table in self.tables((), options):
            if table.rows and any(map(is_data, table.sheet.rows[table.rows[0]])):
                return table
        raise self._empty()

    def sideways(self, options: Options) -> Sideways | None:
        """The likeliest table, if it has time across its columns."""
        return next(map(self._layouts.sideways, self.sheets((), options)), None)

    def tables(self, hints: Sequence[str], options: Options) -> Iterator[Table]:
        """Each way of reading the file with a column for each name, the likeliest first."""
        for sheet in self.sheets(hints, options):
            yield from self._layouts.plain(sheet)

    def encoding(self, words: Sequence[str], options: Options) -> str | None:
        """None for a workbook."""
        if self.data.startswith(_WORKBOOKS):
            return None
        self._once(self._check_text)
        return options.encoding or self._encoding(words)

    def _table(self, names: tuple[str, ...], hints: tuple[str, ...], options: Options) -> Table:
        sheets = partial(self.sheets, [*names, *hints], options)
        with _no_collection():
            table = self._layouts.find(sheets, names)
        if table is None:
            raise self._layouts.lacking(sheets(), names) or self._empty()
        return table

    def _empty(self) -> Fault:
        return Fault("E312", f"`{self.file}` holds no table", help="export or save it again")

    def sheets(self, words: Sequence[str], options: Options) -> Iterator[Sheet]:
        if (encoding := self.encoding(words, options)) is None:
            for sheet in self._once(self._workbook).sheets(options.sheet):
                yield self._once(out_of_one_column, sheet)
        elif is_json(text := self._once(self._text, encoding)):
            yield from self._lists(text, options.sheet)
        elif options.sheet is not None:
            message = f"`{self.file}` is a text file, so it has no sheet `{options.sheet}`"
            raise Fault("E310", message, help="remove `sheet`, or name a workbook")
        else:
            yield from self._splits(text, options.delimiter)

    def _lists(self, text: str, name: str | None) -> list[Sheet]:
        sheets = self._once(json_sheets, self.file, text)
        chosen = [sheet for sheet in sheets if name in (None, sheet.name)]
        if not chosen:
            message = f"the JSON of `{self.file}` has no list " + (
                f"`{name}`" if name else "of records"
            )
            raise Fault(
                "E311", message, help=nearest(name or "", (s.name for s in sheets), "lists")
            )
        return chosen

    def _splits(self, text: str, given: str | None) -> Iterator[Sheet]:
        bare = self._once(unwrapped, text)
        best, *others = [given] if given else self._once(likely_delimiters, bare)
        yield self._once(split, self.file, text if best == "\n" else bare, best)
        for delimiter in others:
            with suppress(Fault):  # what an unlikely delimiter makes of the file is no fault of it
                yield self._once(split, self.file, text if delimiter == "\n" else bare, delimiter)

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
