"""What calamine does not tell of an ods file: its errors, which are saved with the value 0."""

import io
import re
import zipfile

_CELL = re.compile(
    rb"<((?:\w+:)?table-cell)(\s[^<>]*+)(?<!/)>\s*+"
    rb"(?:<\w+:annotation\b(?:(?!<\w+:table-cell).)*?</\w+:annotation>\s*+)?"
    rb"(<\w+:p>(?:#[^#\d\s<][^<]{0,20}|\w{3,10}: ?\d{3})</\w+:p>)",  # `#DIV/0!`, `Err:502`
    re.DOTALL,
)
_VALUE = re.compile(rb"""\s\w+:(?:\w+-)?value(?:-type)?=(["']).*?\1""")


def with_errors_as_text(archive: zipfile.ZipFile, data: bytes) -> bytes:
    content, count = _CELL.subn(_as_text, archive.read("content.xml"))
    if not count:
        return data
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, content if name == "content.xml" else archive.read(name))
    return stream.getvalue()


def _as_text(cell: re.Match[bytes]) -> bytes:
    return b'<%s office:value-type="string"%s>%s' % (cell[1], _VALUE.sub(b"", cell[2]), cell[3])
