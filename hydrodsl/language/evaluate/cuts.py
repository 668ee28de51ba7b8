"""`water_value = cuts("file") EUR` at the top level."""

from dataclasses import replace

import numpy as np

from hydrodsl.language import units
from hydrodsl.language.evaluate import dates, queries
from hydrodsl.language.evaluate.context import Context
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.values import check_size
from hydrodsl.language.faults import did_you_mean, listing
from hydrodsl.language.syntax import tree
from hydrodsl.language.units import WrittenUnit
from hydrodsl.model.cuts import OWN_COLUMNS, Planes, blended
from hydrodsl.tables.spelling.names import fold

_FORM = 'write `water_value = cuts("cuts.csv") EUR`, or give each lake its own `water_value`'


def _written(context: Context) -> tuple[tree.Call, tree.Word]:
    given = context.layout.top.settings["water_value"].values[0]
    *names, node = tree.trail(given, context.lets)
    context.used.update(name.text for name in names if isinstance(name, tree.Name))
    call = node.value if isinstance(node, tree.Measured) else node
    if not isinstance(call, tree.Call) or call.function.text != "cuts":
        raise given.at.error("E114", "at the top level, `water_value` must be `cuts(...)`", _FORM)
    if not isinstance(node, tree.Measured):
        raise node.at.error("E111", "a unit is missing: `cuts(...)` needs one", _FORM)
    return call, node.unit


def cuts_unit(context: Context) -> WrittenUnit:
    word = _written(context)[1]
    if (unit := context.unit(word)).dimension not in (units.MONEY, units.ENERGY):
        raise word.at.error(
            "E112",
            "cuts must be in a currency or an energy",
            "their slopes are in that unit for each hm3",
        )
    return unit


def read_cuts(evaluator: Evaluator) -> tuple[Planes, ...]:
    context = evaluator.context
    if "water_value" not in context.layout.top.settings or context.horizon is None:
        return ()
    call, unit, tables = _written(context)[0], cuts_unit(context), context.tables
    query = queries.query(evaluator, call, Scope(context.layout.top), columns=0)
    query = replace(query, columns=("constant",), options=query.options | {"time": "none"})
    header = {fold(name): name for name in tables.header(query) if name}
    names = [name for word, name in header.items() if word not in OWN_COLUMNS]
    lakes = tuple(_lake(context, call, name.removeprefix("'"), unit) for name in names)
    if not lakes:
        raise call.at.error(
            "E321", "these cuts have no column for a lake", "name a column for each lake's slope"
        )
    if "class" in header and len(tables.values(replace(query, columns=(header["class"],)))) > 1:
        advice = 'choose one: `cuts("cuts.csv", where "class" = 2)`'
        raise call.at.error("E321", "these cuts are of several classes of inflow", advice)
    constants, *slopes = (
        unit.size * own for own in tables.figures(replace(query, columns=("constant", *names)))
    )
    check_size(np.r_[constants, *slopes], call.at)
    planes = Planes(lakes, constants, np.column_stack(slopes))
    if "time" not in header:
        return (planes,)
    times, end = (
        tables.moments(replace(query, columns=(header["time"],)), context.horizon.edges[-1]),
        context.horizon.edges[-1],
    )
    if not times.min() <= end <= times.max():
        first, last, own = map(
            dates.shown, context.horizon.clock.wall(np.array([times.min(), times.max(), end]))
        )
        message = f"the horizon ends at {own}, but the cuts run from {first} to {last}"
        raise call.at.error("E321", message, "use cuts that reach to the horizon's end")
    return blended((times - end) / np.timedelta64(1, "h"), planes, 0.0)


def _lake(context: Context, call: tree.Call, name: str, unit: WrittenUnit) -> int:
    lakes = [each for each in context.layout.reservoirs if not each.lacks("initial")]
    alike = [each for each in lakes if fold(each.name) == fold(name)]
    if not alike:
        known = [each.name for each in lakes]
        advice = did_you_mean(name, known, f"the lakes that store water are {listing(known)}")
        raise call.at.error(
            "E321", f"these cuts have a column `{name}`, which is no lake of the model", advice
        )
    lake = next((each for each in alike if each.name == name), alike[0])
    for other in (each for each in lakes if "water_value" in each.settings):
        at = other.settings["water_value"].at
        if other is lake:
            raise at.error(
                "E321",
                f"`{name}` has both a `water_value` and cuts",
                "keep one of them",
                call.at.label("the cuts"),
            )
        if unit.dimension != units.MONEY:
            raise at.error(
                "E112",
                "this is money, but the cuts are an energy",
                "give both in one currency",
                call.at.label("the cuts"),
            )
    return lake.index
