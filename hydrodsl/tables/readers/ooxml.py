"""What calamine does not tell of an xlsx file: its extent, errors, formulas and date system."""

import html
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from hydrodsl.tables.readers.sheet import check_size

_C = rb"<(?:\w+:)?c\s"
_FILLED = re.compile(_C + rb"""[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")
_UNPLACED = re.compile(rb"<(?:\w+:)?c(?:>|\s(?![^<>]*\br=))")
_CELL = re.compile(
    _C + rb"([^<>]*)(?<!/)>\s*(?:(<(?:\w+:)?f\b[^<>]*)>([^<]*)(?:</(?:\w+:)?f>)?\s*)?"
    rb"(?:<(?:\w+:)?v>([^<]*))?"
)
_PLACE = re.compile(rb"""\br=["']([A-Za-z]+)(\d+)""")
_ODD = (b"<f", b":f", b't="e"')  # a piece without these has no formula or error
_PIECE = 1 << 22


class Package:
    def __init__(self, archive: zipfile.ZipFile, book: str) -> None:
        self._archive = archive
        folder, name = posixpath.split(book)
        links = ElementTree.fromstring(
            archive.read(posixpath.join(folder, "_rels", f"{name}.rels"))
        )
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        self._members = {member.lower(): member for member in archive.namelist()}
        self._settings: dict[str, str] = {}
        self.parts: dict[str, str] = {}  # by the name of each sheet
        self.visible: list[str] = []
        for element in ElementTree.fromstring(archive.read(book)).iter():
            said = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
            if element.tag.rpartition("}")[2] != "sheet":
                self._settings |= said
                continue
            path = posixpath.normpath(posixpath.join(folder, targets[said["id"]]))
            self.parts[said["name"]] = self._members[path.lstrip("/").lower()]
            self.visible += [said["name"]] * (said.get("state", "visible") == "visible")

    def is_set(self, setting: str) -> bool:
        return self._settings.get(setting) in ("1", "true")

    def check_extent(self, file: str, sheet: str) -> bool:
        """One stray cell in a far corner would have calamine fill all that lies between.

        False if some cell does not give its place, so that the extent is not known.
        """
        height = width = 0
        for piece in self._pieces(sheet):
            if _UNPLACED.search(piece):
                return False
            if places := _FILLED.findall(piece):
                columns, rows = zip(*places, strict=True)
                height = max(height, *map(int, set(rows)))
                width = max(width, *map(_column, set(columns)))
                check_size(file, height, height * width)
        return True

    def unread(self, sheet: str) -> dict[tuple[int, int], str]:
        """By row and column from 0, the errors, and the formulas that were never computed.

        A program that cannot compute saves no value, or 0 throughout with a request to compute.
        """
        found: dict[tuple[int, int], str] = {}
        zeros: dict[tuple[int, int], str] = {}
        computed = not self.is_set("fullCalcOnLoad")
        for piece in (p for p in self._pieces(sheet) if any(sign in p for sign in _ODD)):
            for said, has_formula, formula, value in _CELL.findall(piece):
                error = b't="e"' in said
                if has_formula and value not in (b"", b"0"):
                    computed = True
                    has_formula = b""
                if (error or has_formula) and (place := _PLACE.search(said)):
                    at = int(place[2]) - 1, _column(place[1]) - 1
                    text = html.unescape((value if error else b"=" + formula).decode())
                    if value == b"0":
                        zeros[at] = text
                    elif b't="str"' not in said:  # which is a formula that gave ""
                        found[at] = text
        return found if computed else found | zeros

    def _pieces(self, sheet: str) -> Iterator[bytes]:
        """The sheet's XML, cut between rows."""
        with self._archive.open(self.parts[sheet]) as stream:
            rest = b""
            while piece := stream.read(_PIECE):
                whole, end, rest = (rest + piece).rpartition(b"row>")
                yield whole + end
            yield rest


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters[:9].upper():
        number = 26 * number + letter - 64
    return number
