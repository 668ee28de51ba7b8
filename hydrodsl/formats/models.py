"""Write a model in the format that its file name asks for, and list the columns of one."""

import gzip
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.formats import lp, lp_solve, mps
from hydrodsl.formats.heading import Heading
from hydrodsl.milp.program import Milp


def format_of(path: Path) -> str:
    """Either "mps" or "lp"."""
    found = re.search(r"\.(mps|lp)(\.gz)?$", path.name.lower())
    if not found:
        raise InputError(
            Diagnostic(
                "E501",
                f"the name `{path}` does not say which format to write",
                help="end it in .mps or .lp, or in .mps.gz or .lp.gz to compress it",
            )
        )
    return found[1]


def is_packed(path: Path) -> bool:
    return path.suffix.lower() == ".gz"


def write_model(
    stream: BinaryIO, path: Path, milp: Milp, heading: Heading, for_lp_solve: bool = False
) -> None:
    pieces: Iterator[bytes]
    if format_of(path) == "mps":
        pieces = mps.write(milp, heading, for_lp_solve)
    else:
        pieces = (lp_solve if for_lp_solve else lp).write(milp, heading)
    if is_packed(path):
        # No name and no time in the header, so that the same model gives the same bytes.
        with gzip.GzipFile("", "wb", compresslevel=3, fileobj=stream, mtime=0) as packed:
            packed.writelines(pieces)
    else:
        stream.writelines(pieces)


def column_order(text: str) -> list[str]:
    """The columns of a file written here, in the order in which a reader meets them."""
    section = re.search(r"^COLUMNS\n(.*?)^RHS$", text, re.MULTILINE | re.DOTALL)
    if section:
        found = re.findall(r"^ +(\w+) \w", section[1], re.MULTILINE)
    else:
        found = re.findall(r" [-+] \d\S* ([A-Za-z]\w*)", re.sub(r"(?m)^(\\|//).*", "", text))
    return list(dict.fromkeys(found))
