"""The named arguments of `table(...)`, checked."""

import re
from dataclasses import dataclass, field
from datetime import tzinfo

from hydrodsl.diagnostics.suggest import suggest
from hydrodsl.model.wall_clock import WallClock
from hydrodsl.tables.fault import Fault
from hydrodsl.tables.query import OPTIONS
from hydrodsl.tables.spelling.zones import named_zone, utc_offset

_DELIMITERS = {",": ",", ";": ";", "|": "|", "tab": "\t", "\t": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True)
class Options:
    """None leaves a matter to the file's own evidence."""

    sheet: str | None = None
    decimal: str | None = None
    dates: str | None = None
    time: str | None = None
    issued: str | None = None
    utc_offset: int | None = None  # seconds
    timezone: tzinfo | None = None
    stamps: str | None = None
    water_year: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    missing: float | None = None  # NaN: no number is a mark
    clock: WallClock = field(default_factory=WallClock)  # the model's

    @property
    def zone(self) -> tzinfo | None:
        """Of times that state none."""
        return self.timezone or self.clock.zone

    @staticmethod
    def of(given: dict[str, str]) -> "Options":
        values = {}
        for name, text in given.items():
            if name not in OPTIONS:
                meant = suggest(name, OPTIONS)
                advice = f"did you mean `{meant}`?" if meant else ""
                raise Fault("E310", f"`table` has no argument `{name}`", help=advice)
            try:
                values[name] = _READERS[name](text)
            except (LookupError, ValueError, OSError):
                message = f'`{name} = "{text}"` is not understood'
                raise Fault("E310", message, help=f"`{name}` is {OPTIONS[name]}") from None
        return Options(**values)  # type: ignore[arg-type]


def _encoding(name: str) -> str:
    b"a".decode(name, "ignore")  # refuses unknown names, and codecs that are not for text
    return name


def _missing(text: str) -> float:
    if text.lower() == "none":
        return float("nan")
    if not re.fullmatch(r"[-+]?\d+(\.\d*)?([eE][-+]?\d+)?", text):
        raise ValueError(text)
    return float(text)


_READERS = {
    "sheet": str,
    "decimal": lambda text: {".": ".", ",": ","}[text],
    "dates": lambda text: {order: order for order in ("dmy", "mdy", "ymd")}[text.lower()],
    "time": str,
    "issued": str,
    "utc_offset": utc_offset,
    "timezone": named_zone,
    "stamps": lambda text: {edge: edge for edge in ("start", "middle", "end")}[text.lower()],
    "water_year": lambda text: {edge: edge for edge in ("start", "end")}[text.lower()],
    "delimiter": lambda text: _DELIMITERS[text.replace(" ", "space")],
    "encoding": _encoding,
    "missing": _missing,
}
