"""The cases of a sweep, from lists such as `0.7,1,1.25` and ranges such as `1931..2019`."""

import calendar
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import count, product, takewhile

MOST_CASES = 100_000
Case = dict[str, str]  # `--set` text by name

_AMOUNT = r"([-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*([^\s.\d-][^\s.]*)?"
_DATE = r"(\d{4}-\d\d-\d\d(?:T\d\d:\d\d)?)"
_MONTHS = {"year": 12, "month": 1}
_MINUTES = {"week": 10080, "day": 1440, "d": 1440, "hour": 60, "h": 60, "minute": 1, "min": 1}


def cases(over: Mapping[str, str], steps: Sequence[str]) -> list[Case]:
    """Every combination. Each range takes the next of `steps`. A fault raises `ValueError`."""
    pending, axes = list(steps), []
    for text in over.values():
        items = _split(text)
        step = pending.pop(0) if pending and any(map(_is_range, items)) else None
        values = (v for item in items for v in (_range(item, step) if _is_range(item) else [item]))
        axes.append(list(dict.fromkeys(values)))
    if pending:
        raise ValueError(f"--by {pending[0]!r} has no range, such as 1..5, to go with")
    _check_count(math.prod(map(len, axes)))
    return [dict(zip(over, values, strict=True)) for values in product(*axes)]


def _check_count(number: float | Decimal) -> None:
    if number > MOST_CASES:
        raise ValueError(
            f"that is more than {MOST_CASES} cases: take a larger step or fewer values"
        )


def _split(text: str) -> list[str]:
    """At the commas outside brackets and quotes, since a value may be a list or a table."""
    items, depth = [""], 0
    for part in re.findall(r'"[^"]*"|.', text, re.DOTALL):
        depth += (part in ("(", "[", "{")) - (part in (")", "]", "}"))
        if part == "," and depth == 0:
            items.append("")
        else:
            items[-1] += part
    if not all(item.strip() for item in items):
        raise ValueError(f"{text!r} has an empty value")
    return [item.strip() for item in items]


def _is_range(item: str) -> bool:
    return ".." in item and '"' not in item


def _range(text: str, step: str | None) -> list[str]:
    if found := re.fullmatch(rf"{_DATE}\s*\.\.\s*{_DATE}", text):
        values = _dates(found[1], found[2], step or "")
    elif found := re.fullmatch(rf"{_AMOUNT}\s*\.\.\s*{_AMOUNT}", text):
        values = _numbers(Decimal(found[1]), Decimal(found[3]), {found[2], found[4]}, step)
    else:
        raise ValueError(f"{text!r} is not a range such as 0.5..1.5 or 1931-01-01..2019-01-01")
    if not values:
        raise ValueError(f"{text!r} ends before it begins")
    return values


def _numbers(first: Decimal, last: Decimal, units: set[str | None], step: str | None) -> list[str]:
    """In decimal arithmetic, so that 0.1..0.3 by 0.1 ends at 0.3."""
    if step is None and any(end != end.to_integral_value() for end in (first, last)):
        raise ValueError(f"the range {first}..{last} needs a step, such as --by 0.1")
    found = re.fullmatch(_AMOUNT, (step or "1").strip())
    if not found or Decimal(found[1]) <= 0:
        raise ValueError(f"--by {step!r} is not a positive number")
    named = sorted(filter(None, {*units, found[2]}))
    if len(named) > 1:
        raise ValueError(f"give a range and its step in one unit, not in {' and '.join(named)}")
    size = Decimal(found[1])
    _check_count((last - first) / size)
    values = (first + k * size for k in range(math.floor((last - first) / size) + 1))
    return [" ".join([f"{value.normalize():f}", *named]) for value in values]


def _dates(first: str, last: str, step: str) -> list[str]:
    found = re.fullmatch(r"\s*([1-9]\d{0,5})?\s*([a-z]+?)s?\s*", step)
    if not found or found[2] not in _MONTHS | _MINUTES:
        raise ValueError('a range of dates needs a step such as --by "1 year" or --by "7 days"')
    try:
        begin, end = datetime.fromisoformat(first), datetime.fromisoformat(last)
    except ValueError:
        raise ValueError(f"{first}..{last} has a date that is not in the calendar") from None
    times = []
    for time in takewhile(lambda time: time <= end, _every(begin, int(found[1] or 1), found[2])):
        times.append(time)
        _check_count(len(times))
    timed = any(time.hour or time.minute for time in times)
    return [time.isoformat(timespec="minutes")[: 16 if timed else 10] for time in times]


def _every(begin: datetime, number: int, unit: str) -> Iterator[datetime]:
    """Counted from the beginning, so that the 31st comes back after a short month."""
    for k in count(0, number):
        try:
            if unit in _MINUTES:
                yield begin + timedelta(minutes=k * _MINUTES[unit])
                continue
            year, month = divmod(12 * begin.year + begin.month - 1 + k * _MONTHS[unit], 12)
            yield begin.replace(
                year, month + 1, min(begin.day, calendar.monthrange(year, month + 1)[1])
            )
        except (OverflowError, ValueError):  # past the year 9999
            return
