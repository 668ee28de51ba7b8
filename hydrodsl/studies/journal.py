"""The finished cases of an unfinished sweep, a line of JSON each."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from hydrodsl.diagnostics import Diagnostic, InputError
from hydrodsl.studies.cases import Case


class Journal:
    """Lines carry the fingerprint of the model, data and options that they were made with."""

    def __init__(self, path: Path, fingerprint: str) -> None:
        self.path = path
        self.stale = 0  # lines with another fingerprint
        self._fingerprint = fingerprint
        self._rows: dict[str, dict[str, Any]] = {}
        content = path.read_bytes() if path.is_file() else b""
        if not b'\n["'.startswith(content.replace(b"\r", b"")[:3]):
            message = f"`{path}` is there already, and no sweep wrote it"
            raise InputError(Diagnostic("E601", message, help="move it, or name another output"))
        for line in content.splitlines():
            with suppress(ValueError, TypeError):  # a line that was cut short
                mark, case, row = json.loads(line)
                self.stale += mark != fingerprint
                if mark == fingerprint:
                    self._rows[_key(case)] = row

    def find(self, case: Case) -> dict[str, Any] | None:
        return self._rows.get(_key(case))

    def add(self, case: Case, row: dict[str, Any]) -> None:
        """The line break comes first, to close a line that a killed run left open."""
        with self.path.open("a", encoding="ascii") as stream:
            stream.write("\n" + json.dumps([self._fingerprint, case, row]))

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)


def _key(case: Case) -> str:
    return json.dumps(case, sort_keys=True)
