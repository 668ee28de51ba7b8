"""The `record` block, and `inflow = recorded`."""

from dataclasses import replace

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.language.blocks.fields import Fields
from hydrodsl.language.blocks.travel import tables_behind
from hydrodsl.language.evaluate import queries
from hydrodsl.language.evaluate.context import Context
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.measuring import recorded
from hydrodsl.language.evaluate.names import needs
from hydrodsl.language.evaluate.values import as_known, check_size
from hydrodsl.language.faults import Reported
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.sections import Section
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.curve import Curve
from hydrodsl.model.horizon import midpoints
from hydrodsl.model.records import Logbook
from hydrodsl.model.routing import Arc

_NEEDS = {"storage": "initial", "turbine_flow": "plant", "spill": "plant", "power": "plant"}
_FAR = 0.5  # of the span of a forebay curve: so far beyond it, a record is in doubt


def read_record(fields: Fields, forebay: Curve | None) -> Logbook:
    lake, logged = fields.section.owner, {}
    for key, setting in fields.section.settings.items():
        with fields.evaluator.context.findings:
            if key in _NEEDS and lake.lacks(_NEEDS[key]):
                raise needs(lake, setting.key, f"a recorded `{key}`", _NEEDS[key])
            at_end = key in ("level", "storage") and not lake.lacks("initial")
            logged[key] = _series(fields, key, at_end)
            if at_end and forebay is not None:
                _check_near(fields, key, logged[key], forebay.y if key == "level" else forebay.x)
    if len(logged) < len(fields.section.settings):
        raise Reported
    return Logbook(fields.section.at.span, **logged)


def _series(fields: Fields, key: str, at_end: bool) -> Floats:
    """A value that is worked out from several tables has a gap wherever one of them has."""
    evaluator, node, scope = fields.evaluator, fields.node(key), Scope(fields.section.owner)
    context, gaps = evaluator.context, np.zeros(evaluator.context.count, dtype=bool)
    if context.horizon is None:
        raise Reported
    if isinstance(node, tree.Measured) and tree.is_table(node.value):
        value = recorded(evaluator, node, scope, at_end)
        gaps |= np.isnan(value.known)
        value = replace(value, known=np.nan_to_num(value.known))
        check_size(value.known, node.at)
        amount = as_known(value, node, f"`{key}`", fields.dimension(key))
    else:
        columns = {}
        for call in tables_behind(node, context.lets):
            asked = queries.query(evaluator, call, scope, columns=1)
            columns[call] = context.tables.record(asked, context.horizon.edges, at_end)
        filled = {call: np.nan_to_num(column, nan=1.0) for call, column in columns.items()}
        found = Evaluator(context, evaluator.handlers, filled).value(node, scope)
        whole = {fields.section.settings[key]: context.all_steps()}
        for line, steps in fields.section.holding.get(key, whole).items():
            for call in tables_behind(line, context.lets):
                gaps |= steps & np.isnan(columns[call])
        amount = as_known(found, node, f"`{key}`", fields.dimension(key))
    return np.where(gaps, np.nan, context.series(amount.known))


def _check_near(fields: Fields, key: str, values: Floats, points: Floats) -> None:
    room = _FAR * (points[-1] - points[0])
    if far := int(((values < points[0] - room) | (values > points[-1] + room)).sum()):
        message = f"the recorded `{key}` lies far beyond the `forebay` curve in {far} of the steps"
        advice = "check the unit and the datum, and leave the cells of missing values empty"
        warning = fields.node(key).at.diagnostic("W701", message, advice)
        fields.evaluator.context.findings.add(warning)


def read_inflow(fields: Fields) -> Floats:
    """One that is recorded is 0 until the whole river is known."""
    context = fields.evaluator.context
    waits = _is_recorded(context, fields.section)
    if waits and isinstance(node := fields.node("inflow"), tree.Varying):
        advice = "give the season to the `record` that it follows from"
        raise node.lines[-1].at.error(
            "E133", "an inflow that is `recorded` takes no season", advice
        )
    return context.series(0.0) if waits else fields.series("inflow")


def _is_recorded(context: Context, lake: Section) -> bool:
    lines = tree.lines_of(lake.settings["inflow"]) if "inflow" in lake.settings else ()
    names = (node.text for line in lines if isinstance(node := line.values[0], tree.Name))
    return "recorded" in names and "recorded" not in context.lets


def with_recorded_inflows(context: Context, cascade: Cascade) -> Cascade:
    lakes, findings = list(cascade.reservoirs), context.findings
    for i, section in enumerate(context.layout.reservoirs):
        if _is_recorded(context, section):
            with findings:
                lakes[i] = replace(lakes[i], inflow=_Balance(context, cascade, i).inflow())
    if findings.errors:
        raise Reported
    return replace(cascade, reservoirs=tuple(lakes))


class _Balance:
    """The local inflow that makes one reservoir's record add up."""

    def __init__(self, context: Context, cascade: Cascade, i: int) -> None:
        self.context, self.cascade, self.i = context, cascade, i
        self.at = context.layout.reservoirs[i].settings["inflow"].values[0].at

    def inflow(self) -> Floats:
        lake = self.cascade.reservoirs[self.i]
        gain = self._flow(self.i, "outflow") - self._arrivals(self.i)
        if lake.initial is not None:
            if lake.starts_free:
                message = "`inflow = recorded` needs the storage at the start"
                raise self.at.error("E701", message, "give `initial` as it was recorded")
            found = (lake.record or Logbook(lake.span)).storages(lake.initial, lake.forebay)
            ends = self._whole(self.i, "storage", None if found is None else found[1:])
            storage = np.append(lake.initial, ends)
            gain = gain + np.diff(storage) / self.cascade.horizon.volume
            if lake.evaporation is not None:
                gain = gain + lake.loss_per_area * lake.surface(midpoints(storage))
        for arc in self.cascade.arcs:
            if arc.draws and self.i in (arc.source, arc.target):
                self._warn_of(arc)
        return gain + (0.0 if lake.withdrawal is None else lake.withdrawal)

    def _arrivals(self, i: int) -> Floats:
        horizon = self.cascade.horizon
        total = np.zeros(len(horizon))
        for arc in self.cascade.arcs:
            if arc.target == i and not arc.draws:
                total += arc.arriving(horizon, self._flow(arc.source, arc.quantity))
                total += arc.past_arrival(horizon)[0]
        return total

    def _flow(self, i: int, key: str) -> Floats:
        """A place that stores nothing and has no record passes on what reaches it."""
        lake, section = self.cascade.reservoirs[i], self.context.layout.reservoirs[i]
        flow = None if lake.record is None else lake.record.flow(key)
        passes = key == "outflow" and not (lake.stores or _is_recorded(self.context, section))
        if flow is None and passes:
            return lake.supply + self._arrivals(i)
        return self._whole(i, key, flow)

    def _whole(self, i: int, key: str, values: Floats | None) -> Floats:
        lake = self.cascade.reservoirs[i]
        what = "`storage` or `level`" if key == "storage" else f"`{key}`"
        if values is None:
            message = f"`inflow = recorded` needs the recorded {what} of `{lake.name}`"
            advice = f'add `record {{ {key} = table("log.csv", "{key}") ... }}` to `{lake.name}`'
            raise self.at.error("E701", message, advice)
        if (gaps := np.flatnonzero(np.isnan(values))).size:
            start = str(self.cascade.horizon.wall[gaps[0]])[:16].removesuffix("T00:00")
            message = f"the recorded {what} of `{lake.name}` has a gap in the step from {start}"
            label = f"this needs every step, and {len(gaps)} of {len(values)} are missing"
            raise self.at.error(
                "E702", message, "fill the gap, or shorten the horizon", label=label
            )
        return values

    def _warn_of(self, arc: Arc) -> None:
        name = self.cascade.owners(arc.quantity)[arc.owner].name
        message = f"this inflow includes whatever `{name}` moved, since a record has no flow for it"
        advice = f"unless `{name}` was idle, give the inflow as a series"
        self.context.findings.add(self.at.diagnostic("W702", message, advice))
