"""The `horizon` block."""

import zoneinfo
from dataclasses import dataclass
from datetime import datetime, tzinfo

import numpy as np

from hydrodsl.language.blocks.fields import Fields
from hydrodsl.language.evaluate import dates
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.values import Amount, as_constant, described, wrong_kind
from hydrodsl.language.faults import Reported, did_you_mean
from hydrodsl.language.limits import MOST_STEPS
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.sections import Section
from hydrodsl.language.syntax.tree import Node
from hydrodsl.language.units import DEKADS, MONTHS, PLAIN, TIME, Dimension, in_days
from hydrodsl.model.horizon import Horizon
from hydrodsl.model.wall_clock import Moments, WallClock
from hydrodsl.tables.spelling.zones import named_zone

_FORMS = "write `12 months`, `52 weeks`, `168 hours` or `96 * 15 minutes`"
_ZONES = 'name an area and a city, such as `timezone = "Europe/Oslo"`'
_END_OF_TIME = np.datetime64("9999-12-31T23:59:59")
_MOST = {TIME: 3.2e11, MONTHS: 120_000, DEKADS: 360_000}  # ten thousand years


@dataclass(frozen=True)
class _Run:
    """Steps of one length."""

    node: Node
    count: int
    length: int  # in seconds, months or dekads
    dimension: Dimension
    is_true: bool  # its length is the same when the clocks change


def read_horizon(evaluator: Evaluator, section: Section) -> Horizon:
    findings, fields = evaluator.context.findings, Fields(evaluator, section)
    start, runs = None, []
    with findings:
        fields.require("start")
        start = _start(fields)
    with findings:
        evaluator.context.year = _year(fields) if "year" in fields else None
    fields.require("steps")
    nodes = section.settings["steps"].values
    for node in nodes:
        with findings:
            runs.append(_run(evaluator, node, Scope(section)))
    if (count := sum(run.count for run in runs)) > MOST_STEPS:
        message = f"the horizon has {count:,} steps, and at most {MOST_STEPS:,} are possible"
        raise nodes[0].at.to(nodes[-1].at).error("E005", message, "use longer steps")
    if start is None or len(runs) < len(nodes):
        raise Reported
    edges, clock = [start.edges], start.clock
    for run in runs:
        last = edges[-1][-1:]
        ends = (
            _ends(last[0], run) if run.is_true else clock.uniform(_ends(clock.wall(last)[0], run))
        )
        if not np.diff(np.concatenate([last, ends])).astype(np.int64).all():
            message = f"one of these steps is a day that {clock.zone} skipped"
            raise run.node.at.error("E120", message, "use steps of hours")
        edges.append(ends)
    return Horizon(np.concatenate(edges), clock)


def _start(fields: Fields) -> Horizon:
    """One without steps."""
    zone = _zone(fields) if "timezone" in fields else None
    start, node = fields.value("start"), fields.node("start")
    if not isinstance(start, datetime):
        advice = "write it like `2024-03-01` or `2024-03-01T06:00`, without quotes"
        raise wrong_kind(node, "`start`", "a date", described(start), advice)
    clock = WallClock.set_at(zone, start)
    try:
        if zone and start.year in (1, 9999):
            raise ValueError("no zone reaches to this year")
        return Horizon(np.array([clock.moment(start)]), clock)
    except ValueError as error:
        raise node.at.error("E120", str(error), "start at a time that exists") from None


def _zone(fields: Fields) -> tzinfo:
    name, node, advice = fields.value("timezone"), fields.node("timezone"), _ZONES
    if not isinstance(name, str):
        raise wrong_kind(node, "`timezone`", "text in quotes", described(name), advice)
    try:
        return named_zone(name)
    except (LookupError, ValueError, OSError):
        known = sorted(zoneinfo.available_timezones())
        in_city = [zone for zone in known if zone.lower().endswith(f"/{name.lower()}")]
        advice = did_you_mean(next(iter(in_city), name), known, advice)
        raise node.at.error("E120", f"there is no time zone `{name}`", advice) from None


def _year(fields: Fields) -> int:
    node = fields.node("year")
    year = float(as_constant(fields.value("year"), node, "`year`", PLAIN).known)
    if year not in range(1000, 9001):
        advice = "write the year of the records to use, such as `year = 1983`"
        raise node.at.error("E120", f"there are no records of the year {year:g}", advice)
    return int(year)


def _run(evaluator: Evaluator, node: Node, scope: Scope) -> _Run:
    whole = as_constant(evaluator.value(node, scope), node, "`steps`")
    if whole.dimension not in _MOST or whole.unit is None:
        label = f"this is {described(whole)}"
        code = "E111" if whole.dimension == PLAIN else "E112"
        raise node.at.error(code, "`steps` needs a unit of time", _FORMS, label=label)
    length = _length(evaluator, node, scope, whole)
    if length <= 0 or whole.known <= 0:
        raise node.at.error("E120", "the number and length of steps must be above zero", _FORMS)
    count = float(whole.known) / length
    length *= 3600 if whole.dimension == TIME else 1
    if not _is_whole(length):
        unit = {TIME: "seconds", MONTHS: "months", DEKADS: "dekads"}[whole.dimension]
        raise node.at.error("E120", f"a step must last a whole number of {unit}", _FORMS)
    if not _is_whole(count):
        advice = "`N unit` is N steps of one unit; for one longer step write `1 * 1.5 hours`"
        raise node.at.error("E120", f"{count:g} is not a whole number of steps", advice)
    is_true = whole.dimension == TIME and not in_days(length / 3600, whole.unit)
    return _Run(node, round(count), round(length), whole.dimension, is_true)


def _length(evaluator: Evaluator, node: Node, scope: Scope, whole: Amount) -> float:
    """In `N * L unit` it is the factor with the unit; otherwise it is one unit."""
    node = tree.trail(node, evaluator.context.lets)[-1]
    if isinstance(node, tree.Chain) and any(sign.text in "+-" for sign in node.operators):
        raise node.at.error("E120", "steps cannot be added or subtracted", "join runs with commas")
    if isinstance(node, tree.Chain) and any(sign.text == "*" for sign in node.operators):
        for factor in evaluator.values(node.operands, scope):
            if isinstance(factor, Amount) and factor.dimension == whole.dimension:
                return float(factor.known)
    assert whole.unit is not None
    return whole.unit.size


def _is_whole(figure: float) -> bool:
    return 0.5 < figure < np.inf and abs(figure - round(figure)) < 1e-9 * figure


def _ends(start: np.datetime64, run: _Run) -> Moments:
    if run.count * run.length <= _MOST[run.dimension]:
        offsets = np.arange(1, run.count + 1, dtype=np.int64) * run.length
        if run.dimension == TIME:
            ends: Moments = start + offsets.astype("timedelta64[s]")
        elif run.dimension == MONTHS:
            ends = dates.months_after(start, offsets)
        elif dates.day_of_month(start) in (1, 11, 21):
            ends = dates.dekads_after(start, offsets)
        else:
            message = f"a dekad cannot begin on {dates.shown(start)}"
            advice = "dekads begin on days 1, 11 and 21; `10 days` steps begin anywhere"
            raise run.node.at.error("E120", message, advice)
        if ends[-1] <= _END_OF_TIME:
            return ends
    raise run.node.at.error("E120", "the horizon runs past the year 9999", "use fewer steps")
