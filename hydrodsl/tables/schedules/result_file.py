"""The flows in a result file."""

import json
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Label, Span
from hydrodsl.files.decoding import decode, unicode_encoding
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import KINDS
from hydrodsl.model.components.component import Component, Quantity
from hydrodsl.model.dates import stamps
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.schedule import Decisions
from hydrodsl.model.wall_clock import WallClock
from hydrodsl.tables.fault import Fault, listed, shortened
from hydrodsl.tables.schedules.decisions import START, decisions_from, is_needed
from hydrodsl.tables.source import TableFile

FORMAT = 1
_AGAIN = "write it again with `hydrodsl solve MODEL --json FILE`"


def is_result(source: TableFile) -> bool:
    return source.data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


def flows_of_result(source: TableFile, cascade: Cascade) -> Decisions:
    """Only decisions are kept, so that the result can be run again on other inflows."""
    file, result, steps = source.file, _parse(source), len(cascade.horizon)
    own = result.get("scenarios")
    if cascade.scenario and isinstance(own, dict):
        if not isinstance(own.get(cascade.scenario), dict):
            _check_names(file, "scenario", [], [cascade.scenario])
        result = result | own[cascade.scenario]
    entries = {kind: result.get(kind.plural) or {} for kind in cascade.components}
    if not result.get("reservoirs") or not all(isinstance(e, dict) for e in entries.values()):
        advice = "only a run that found a schedule can be simulated"
        raise Fault("E320", f"`{file}` holds no schedule", help=advice)
    for kind, members in cascade.components.items():
        if kind.nested:
            entries[kind] = _nested(result["reservoirs"], kind.plural)
            if not entries[kind] and members:  # of a model without units, which are then open
                entries[kind] = {member.name: {} for member in members}
        _check_names(file, kind.name, list(entries[kind]), [member.name for member in members])
    _check_steps(file, result.get("steps"), cascade.horizon)
    with_units = {cascade.reservoirs[block.lake].name for block in cascade.unit_blocks}

    def given(member: Component, quantity: Quantity) -> Floats:
        name, entry = member.name, entries[member.kind][member.name]
        if quantity is START:
            return _series(file, name, entry, "storage", steps + 1)
        if member.kind is not KINDS[0] and not is_needed(member, quantity):
            is_open = isinstance(entry, dict) and quantity.name not in entry
            return (
                np.full(steps, np.nan)
                if is_open
                else _series(file, name, entry, quantity.name, steps)
            )
        if quantity.key != "turbine_flow":
            values = _series(file, name, entry, quantity.name, steps)
            return values if is_needed(member, quantity) else np.nan * values
        if not member.has(quantity.key) or entry.get(quantity.name) is None or name in with_units:
            return np.full(steps, np.nan)
        taken, released = (_series(file, name, entry, k, steps) for k in (quantity.name, "outflow"))
        return np.where(taken < released, taken, np.nan)

    return decisions_from(cascade, given)


def horizon_of_result(source: TableFile, clock: WallClock) -> Horizon | None:
    """On a model's clock. None if its steps are damaged, which `flows_of_result` then describes."""
    steps: Any = _parse(source).get("steps") or []
    try:
        seconds = np.rint(np.cumsum([0.0, *(3600.0 * step["hours"] for step in steps)]))
        first = _moment(steps[0]["start"], clock)
    except (LookupError, TypeError, ValueError, OverflowError):
        return None
    sound = (np.diff(seconds) > 0).all() and seconds[-1] < 1e12
    return Horizon(first + seconds.astype("timedelta64[s]"), clock) if sound else None


def _moment(start: str, clock: WallClock) -> np.datetime64:
    time = datetime.fromisoformat(start)
    return clock.moment(time if clock.zone else time.replace(tzinfo=None))


def _nested(lakes: dict[str, Any], field: str) -> dict[str, Any]:
    own = {name: lake.get(field) for name, lake in lakes.items() if isinstance(lake, dict)}
    parts = ((name, each) for name, each in own.items() if isinstance(each, dict))
    return {f"{name}.{label}": entry for name, each in parts for label, entry in each.items()}


def _parse(source: TableFile) -> dict[str, Any]:
    file = source.file
    text = decode(source.data, unicode_encoding(source.data) or "cp1252", "replace")
    try:
        result: dict[str, Any] = json.loads(text)
    except json.JSONDecodeError as error:
        place = Span(file, error.lineno, error.colno, 1, text.split("\n")[error.lineno - 1])
        message = f"`{file}` is damaged or cut short at line {error.lineno}"
        raise Fault("E320", message, [Label(place)], _AGAIN) from None
    except (RecursionError, ValueError):
        result = {}
    version = result.get("format")
    if type(version) is not int:
        raise Fault("E320", f"`{file}` is not a result file of hydrodsl", help=_AGAIN)
    if version != FORMAT:
        message = f"`{file}` has the result format {version}, and this release knows only {FORMAT}"
        raise Fault("E320", message, help="use the release of hydrodsl that wrote it")
    return result


def _check_names(file: str, kind: str, given: list[str], wanted: list[str]) -> None:
    extra = [name for name in given if name not in wanted]
    lacking = [name for name in wanted if name not in given]
    if extra or lacking:
        what = f"lacks the {kind}" if lacking else f"also has the {kind}"
        names = lacking or extra
        raise Fault(
            "E320",
            f"`{file}` is the result of another model: "
            f"it {what}{'s' * (len(names) > 1)} {listed(names)}",
            help="simulate it with the model that it came from",
        )


def _check_steps(file: str, steps: Any, horizon: Horizon) -> None:
    advice = "use the horizon, and any `--set`, of the run that wrote it"
    if not isinstance(steps, list) or len(steps) != len(horizon):
        count = len(steps) if isinstance(steps, list) else 0
        message = f"`{file}` has {count} steps, but the model has {len(horizon)}"
        raise Fault("E320", message, help=advice)
    starts = stamps(horizon)
    for at, (step, hours) in enumerate(zip(steps, horizon.hours.tolist(), strict=True)):
        start, length = (
            step.get(k) if isinstance(step, dict) else None for k in ("start", "hours")
        )
        same_length = _is_number(length) and abs(length - hours) < 1e-6
        if not same_length or not (start == starts[at] or _is_at(start, at, horizon)):
            ours, theirs = (shortened(str(each)).replace("T", " ") for each in (starts[at], start))
            raise Fault(
                "E320",
                f"step {at + 1} of `{file}` is {shortened(str(length))} hours from {theirs}, "
                f"but the model's is {hours:g} hours from {ours}",
                help=advice,
            )


def _is_at(start: Any, step: int, horizon: Horizon) -> bool:
    with suppress(TypeError, ValueError):
        return bool(_moment(start, horizon.clock) == horizon.edges[step])
    return False


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e19


def _series(file: str, name: str, entry: Any, key: str, steps: int) -> Floats:
    values = entry.get(key) if isinstance(entry, dict) else None
    if not isinstance(values, list) or len(values) != steps or not all(map(_is_number, values)):
        message = f"`{key}` of `{name}` in `{file}` is not a list of {steps} numbers"
        raise Fault("E320", message, help=_AGAIN)
    return np.array(values, dtype=float)
