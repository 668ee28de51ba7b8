"""Signs in a table that its figures are in another unit than the model says."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Diagnostic
from hydrodsl.language.units import (
    DEKADS,
    FLOW,
    LENGTH,
    MONEY,
    MONTHS,
    PLAIN,
    POWER,
    SPEED,
    VOLUME,
    Dimension,
    WrittenUnit,
    guess_unit,
)
from hydrodsl.tables import Query, Tables
from hydrodsl.tables.captions import Caption
from hydrodsl.tables.fault import Fault
from hydrodsl.tables.spelling.units import StatedUnit, phrases

_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_ANY_CURRENCY = "XXX"  # as ISO 4217 has it


def other_units(tables: Tables, query: Query, units: Sequence[WrittenUnit]) -> Iterator[Diagnostic]:
    said = []
    for column, unit, groups in zip(query.columns, units, tables.captions(query), strict=False):
        found = next(filter(None, (_relevant(group, unit) for group in groups)), [])
        wrong = [(own, caption) for own, caption in found if _differ(own, unit)]
        # A note may give the units of several columns, so one that fits is enough.
        if wrong and (len(wrong) == len(found) or found[0][1].kind not in ("note", "remark")):
            yield _other_unit(query, column, unit, *wrong[0])
        else:
            wrong, found = [], [pair for pair in found if pair not in wrong]
        stated = f"`{(wrong or found)[0][0].text}`" if found else "none"
        said.append(f"read in `{unit.text}`, and the table states {stated}")
    tables.note_units(query, said)


def other_axis_unit(
    tables: Tables, side: Query, unit: WrittenUnit, column: str | None = None
) -> list[Diagnostic]:
    """Of a chart's first column, or of the figure that names another. The corner may tell both."""
    groups = tables.captions(side)[0]
    if column is not None:
        own, _, over, *_ = tables.captions(replace(side, columns=(column,)))[0]
        groups = [own, over, *groups]
    for group in groups:
        if found := [(own, each) for each in group for own in stated_like(each.text, unit)]:
            differs = all(_differ(own, unit) for own, _ in found)
            return [_other_unit(side, column or side.columns[0], unit, *found[0])] * differs
    return []


def stated_like(text: str, unit: WrittenUnit) -> list[WrittenUnit]:
    """The units of the same dimension in a text whose figures are no multipliers."""
    words = re.sub(r"(?<![\w^-])\d[\d.,]*", " ", text)
    return [own for own in _stated(words, "note") if own.dimension == unit.dimension]


def _other_unit(
    query: Query, column: str, unit: WrittenUnit, own: WrittenUnit, caption: Caption
) -> Diagnostic:
    message = f"`{column}` is read in `{unit.text}`, but its table says `{own.text}`"
    advice = "the model's unit counts; correct it, or what the table says"
    return Fault("W304", message, [caption.cell.place()], advice, column=column).diagnostic(query)


def shares_as_percent(query: Query, figures: Floats, unit: WrittenUnit) -> Iterator[Diagnostic]:
    if unit.text == "%" and query.path.suffix.lower() in _WORKBOOKS and 0 < figures.max() <= 2:
        (column,) = query.columns
        message = f"`{column}` is read as at most {figures.max():g} %"
        advice = "a workbook holds the 50 % that it shows as 0.5; for such cells leave `%` out"
        yield Fault("W304", message, help=advice, column=column).diagnostic(query)


def _relevant(group: list[Caption], unit: WrittenUnit) -> list[tuple[WrittenUnit, Caption]]:
    """The units stated that could be this column's. Another dimension is mostly another word."""
    found = []
    for caption in group:
        for own in _stated(caption.text, caption.kind):
            alike = _in_hours(own.dimension) == _in_hours(unit.dimension)
            if caption.kind == "remark":  # a height or a volume in a remark is seldom the column's
                fits = alike and unit.dimension not in (LENGTH, VOLUME, PLAIN, POWER)
            else:
                fits = alike or _is_mistakable(own, unit, caption.kind)
            found += [(own, caption)] * fits
    return found


@lru_cache(maxsize=1024)
def _stated(text: str, kind: str) -> list[WrittenUnit]:
    """A name ends with its unit, or has it in brackets; in a note it may stand anywhere."""
    brackets = re.findall(r"[(\[]((?:[^()\[\]]|\([^()]*\)){1,40})[)\]]", text[:400])
    units = []
    for part in [*brackets, text]:
        found = phrases(part)
        alone = len(found) == 1 and (part != text or kind != "name")
        if kind not in ("note", "remark") and not alone:
            # In `price per MWh` and `m3/s*d` the last word is not the unit.
            ends = len(found) > 1 or any(
                stated.times != 1 or "/" in stated.unit for stated, _ in found
            )
            found = [
                pair for pair in found if pair[1] and ends and not re.search("[*·]\\D*$", part)
            ]
        for stated, _ in found:
            if (alone or len(stated.unit) > 1 or stated.unit == "m" or kind == "note") and (
                unit := _unit(stated, alone)
            ):
                units.append(unit)
    return units


def _unit(stated: StatedUnit, alone: bool) -> WrittenUnit | None:
    unit = guess_unit(stated.unit.replace("¤", _ANY_CURRENCY))
    if unit is None or (unit.dimension == MONEY and not alone):
        return None
    text = str(stated).replace("0.01 ¤", "cents").replace("¤", "money")
    text = text if stated.times != 1 or "¤" in stated.unit else unit.text
    return replace(unit, text=text, size=unit.size * stated.times)


def _is_mistakable(own: WrittenUnit, unit: WrittenUnit, kind: str) -> bool:
    """Whether a unit of another dimension is one that a flow is wrongly taken from."""
    if unit.dimension not in (FLOW, *(VOLUME.times(per, -1) for per in (MONTHS, DEKADS))):
        return False
    volume = own.dimension == VOLUME and len(own.text) > 1
    return volume or own.dimension == SPEED or (own.dimension == LENGTH and kind == "unit")


def _differ(own: WrittenUnit, unit: WrittenUnit) -> bool:
    if own.dimension == VOLUME and unit.dimension != VOLUME:
        # Volumes may well be read per day or month, but hardly per second.
        volume, _, per = unit.text.partition("/")
        read_as = guess_unit(volume)
        return per in ("", "s") or read_as is None or not math.isclose(own.size, read_as.size)
    currencies = own.currencies in (unit.currencies, (_ANY_CURRENCY,))
    return not (
        own.dimension == unit.dimension and currencies and math.isclose(own.size, unit.size)
    )


def _in_hours(of: Dimension) -> Dimension:
    return of._replace(time=of.time + of.month + of.dekad, month=0, dekad=0)
