"""Signs in a table that its figures are in another unit than the model says."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Diagnostic
from hydrodsl.language.units import FLOW, VOLUME, Dimension, WrittenUnit, guess_unit
from hydrodsl.tables import Query, Tables
from hydrodsl.tables.fault import Fault

# In brackets, or a last word of two letters or more; below the header, also the whole cell.
_UNIT = re.compile(r"[(\[]([^()\[\]*·]{1,20})[)\]]$|(?<!per)[ _,]([^\s_,()\[*·]{2,20})$")
_ALONE = re.compile(r"[^()*·]{1,20}")


def other_units(tables: Tables, query: Query, units: Sequence[WrittenUnit]) -> Iterator[Diagnostic]:
    for column, unit, cells in zip(query.columns, units, tables.captions(query), strict=False):
        for row, (text, place) in enumerate(cells):
            stated = _stated(unicodedata.normalize("NFKC", text), alone=row > 0)
            if stated is not None and _differ(stated, unit):
                message = f"`{column}` is read in `{unit.text}`, but its table says `{stated.text}`"
                advice = "the model's unit counts; correct it, or the table's header"
                yield Fault("W304", message, [place], advice, column=column).diagnostic(query)


def shares_as_percent(query: Query, figures: Floats, unit: WrittenUnit) -> Iterator[Diagnostic]:
    if unit.text == "%" and query.path.suffix.lower() == ".xlsx" and 0 < figures.max() <= 2:
        (column,) = query.columns
        message = f"`{column}` is read as at most {figures.max():g} %"
        advice = "a workbook holds the 50 % that it shows as 0.5; for such cells leave `%` out"
        yield Fault("W304", message, help=advice, column=column).diagnostic(query)


def _stated(text: str, alone: bool) -> WrittenUnit | None:
    if alone and _ALONE.fullmatch(text):
        return guess_unit(text)
    found = _UNIT.search(text[-40:])
    return guess_unit(found[1] or found[2]) if found else None


def _differ(stated: WrittenUnit, unit: WrittenUnit) -> bool:
    """Another dimension is mostly another word, as `min` in `flow_min`."""
    if _in_hours(stated.dimension) == _in_hours(unit.dimension):
        same = (stated.dimension, stated.currencies) == (unit.dimension, unit.currencies)
        return not (same and math.isclose(stated.size, unit.size))
    # Volumes may well be read per day or month, but hardly per second.
    per_second = unit.dimension == FLOW and unit.text.endswith(("/s", "cfs"))
    return per_second and stated.dimension == VOLUME and len(stated.text) > 1


def _in_hours(of: Dimension) -> Dimension:
    return of._replace(time=of.time + of.month + of.dekad, month=0, dekad=0)
