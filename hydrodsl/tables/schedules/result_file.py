"""Reading a result file."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Label, Span
from hydrodsl.files.decoding import decode, unicode_encoding
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components import QUANTITIES
from hydrodsl.model.components.component import Component, Kind, Quantity
from hydrodsl.model.dates import stamps
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.orders import START, Order, Orders, orderable
from hydrodsl.model.wall_clock import WallClock
from hydrodsl.tables.fault import Fault, listed, shortened
from hydrodsl.tables.source import TableFile

FORMAT = 1
_AGAIN = "write it again with `hydrodsl solve MODEL --json FILE`"


def is_result(source: TableFile) -> bool:
    return source.data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


@dataclass(frozen=True, eq=False)
class ResultFile:
    file: str
    fields: dict[str, Any]

    @staticmethod
    def read(source: TableFile) -> "ResultFile":
        return ResultFile(source.file, _parse(source))

    def horizon(self, clock: WallClock) -> Horizon | None:
        """On a model's clock. None if its steps are damaged, which `series` then describes."""
        steps: Any = self.fields.get("steps") or []
        try:
            seconds = np.rint(np.cumsum([0.0, *(3600.0 * step["hours"] for step in steps)]))
            first = _moment(steps[0]["start"], clock)
        except (LookupError, TypeError, ValueError, OverflowError):
            return None
        sound = (np.diff(seconds) > 0).all() and seconds[-1] < 1e12
        return Horizon(first + seconds.astype("timedelta64[s]"), clock) if sound else None

    def numbers(self, name: str, entry: Any, key: str, count: int) -> Floats:
        values = entry.get(key) if isinstance(entry, dict) else None
        if not isinstance(values, list) or len(values) != count or not all(map(_is_number, values)):
            message = f"`{key}` of `{name}` in `{self.file}` is not a list of {count} numbers"
            raise Fault("E320", message, help=_AGAIN)
        return np.array(values, dtype=float)

    def series(self, cascade: Cascade) -> Callable[[Component, Quantity], Floats]:
        """For a river on the result's steps. A state begins with its start.

        Units and decisions that the result's model did not have are NaN.
        """
        result, steps = self.fields, len(cascade.horizon)
        if cascade.scenario and isinstance(own := result.get("scenarios"), dict):
            if not isinstance(own.get(cascade.scenario), dict):
                _check_names(self.file, "scenario", [], [cascade.scenario])
            result = result | own[cascade.scenario]
        entries = _entries(self.file, result, cascade)
        _check_steps(self.file, result.get("steps"), cascade.horizon)

        def series(member: Component, quantity: Quantity) -> Floats:
            entry, count = entries[member.kind][member.name], steps + is_state(member, quantity)
            is_optional = quantity.key not in ("storage", "outflow", "pump_flow", "canal_flow")
            if is_optional and isinstance(entry, dict) and entry.get(quantity.name) is None:
                return np.full(count, np.nan)
            return self.numbers(member.name, entry, quantity.name, count)

        return series

    def orders(self, cascade: Cascade) -> Orders:
        """Only decisions are kept, so that the result can be run again on other inflows."""
        series, steps, found = self.series(cascade), len(cascade.horizon), {}
        for quantity, index, member in orderable(cascade):
            if quantity is START:
                found[START.key, index] = np.full(steps, series(member, QUANTITIES["storage"])[0])
            elif quantity.decided and member.has(quantity.key):
                found[quantity.key, index] = series(member, quantity)[-steps:]
        for i, lake in enumerate(cascade.reservoirs):
            if (taken := found.get(("turbine_flow", i))) is not None:
                taken[(taken >= found["outflow", i]) | bool(cascade.units_of[i])] = np.nan
            if not lake.stores:
                del found["outflow", i]
        return {at: Order(values, Span(self.file)) for at, values in found.items()}


def is_state(member: Component, quantity: Quantity) -> bool:
    return quantity.state or getattr(member, "is_stock", False)


def _entries(file: str, result: dict[str, Any], cascade: Cascade) -> dict[Kind, dict[str, Any]]:
    entries = {kind: result.get(kind.plural) or {} for kind in cascade.components}
    if not result.get("reservoirs") or not all(isinstance(e, dict) for e in entries.values()):
        advice = "only a run that found a schedule can be simulated"
        raise Fault("E320", f"`{file}` holds no schedule", help=advice)
    for kind, members in cascade.components.items():
        names = [member.name for member in members if member.is_named]
        if kind.nested:
            entries[kind] = _nested(result["reservoirs"], kind.plural)
        elif kind.name == "decision":
            entries[kind] = {name: {"value": own} for name, own in entries[kind].items()}
        if not entries[kind] and kind.plural in ("units", "decisions"):
            entries[kind] = {name: {} for name in names}
        _check_names(
            file, "unit" if kind.plural == "units" else kind.name, list(entries[kind]), names
        )
    return entries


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
