"""What a name stands for where it is written."""

from typing import cast

from hydrodsl.diagnostics import InputError
from hydrodsl.language import units
from hydrodsl.language.evaluate.arithmetic import product
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.values import Amount, Unknown, Value, Variable
from hydrodsl.language.faults import Reported, did_you_mean, listing
from hydrodsl.language.layout import Layout, Section
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.tree import Node, Word
from hydrodsl.language.vocabulary import KEYS, OBJECTIVES, PUMP_QUANTITIES, QUANTITIES
from hydrodsl.model.rules import Measure, MeasureKind, Quantity

# The settings that can be read by name; the first two are 0 if absent.
_READABLE = ("inflow", "withdrawal", "initial")
_NEEDS = {"storage": "initial", "level": "forebay", "outflow": None}  # the others need a plant
_OTHER_WORDS = {
    "discharge": "outflow", "release": "outflow", "flow": "outflow", "volume": "storage",
    "content": "storage", "elevation": "level", "stage": "level", "generation": "power",
    "output": "power", "spillage": "spill",
}  # fmt: skip


def bare(evaluator: Evaluator, node: tree.Name, scope: Scope) -> Value:
    name, section, layout = node.text, scope.section, evaluator.context.layout
    if section.kind == "objective" and name in OBJECTIVES:
        return _named_objective(layout, node)
    if name in {"reservoir": QUANTITIES, "pump": PUMP_QUANTITIES}.get(section.kind, ()):
        return _quantity(evaluator, section, node, node)
    if name in evaluator.context.lets:
        return evaluator.let(name)
    if name in _READABLE and section.kind == "reservoir":
        return (
            scope.initial
            if name == "initial" and scope.initial
            else _read(evaluator, section, node)
        )
    if name == "price":
        if layout.top.lacks("price"):
            raise _no_price(node)
        return _setting(evaluator, layout.top, "price")
    if name in ("power", "spill") and not section.kind:
        return _of_system(evaluator, node)
    if name in layout.top.doubtful or name in section.doubtful:
        raise Reported
    raise _unknown(evaluator, node, section)


def member(evaluator: Evaluator, node: tree.Member, scope: Scope) -> Value:
    owner, name = find_owner(evaluator.context.layout, node.owner), node.name.text
    known = [*PUMP_QUANTITIES] if owner.kind == "pump" else [*QUANTITIES, *_READABLE]
    if name not in known:
        advice = did_you_mean(name, known, f"a {owner.kind} has {listing(known)}")
        if name == "energy":
            advice = f"an objective can use `total({node.owner.at.text}.power)`"
        raise node.name.at.error("E102", f"`{owner.name}` has no `{name}`", advice)
    if name in _READABLE:
        return _read(evaluator, owner, node.name)
    return _quantity(evaluator, owner, node.name, node)


def find_owner(layout: Layout, word: Word, what: str = "reservoir or pump") -> Section:
    owner = layout.owner(word.text)
    if owner is not None and owner.kind in what:
        return owner
    if owner is not None:
        raise word.at.error("E102", f"`{word.text}` is a {owner.kind}, not a {what}")
    if word.text in layout.top.doubtful or layout.top.damaged:
        raise Reported
    names = [s.name for s in (*layout.reservoirs, *layout.pumps) if s.kind in what]
    what = what if layout.pumps else "reservoir"
    advice = did_you_mean(word.text, names, f"the model has {listing(names)}")
    raise word.at.error("E102", f"there is no {what} `{word.text}`", advice)


def _setting(evaluator: Evaluator, section: Section, key: str) -> Amount:
    """A setting that is read by name. If it is at fault, its own check says so."""
    value = evaluator.setting(section, key)
    fitting = (KEYS[section.kind][key].dimension, units.LENGTH if key == "initial" else None)
    if not isinstance(value, Amount) or value.terms or value.dimension not in fitting:
        raise Reported
    return value


def _read(evaluator: Evaluator, section: Section, word: Word) -> Amount:
    if not section.lacks(word.text):
        return _setting(evaluator, section, word.text)
    if word.text == "initial":
        raise needs(section, word, "`initial`", "initial")
    return Amount(0.0, units.FLOW)


def _quantity(evaluator: Evaluator, owner: Section, word: Word, node: Node) -> Amount:
    name = word.text
    if owner.kind == "pump":
        flow = Amount(0.0, units.FLOW, {Variable("pump_flow", owner.index): 1.0})
        if name == "flow":
            return flow
        return product(flow, _setting(evaluator, owner, "consumption"), 1, node)
    needed = _NEEDS.get(name, "plant")
    if needed is not None and owner.lacks(needed):
        raise needs(owner, node, f"`{name}`", needed)
    dimension = QUANTITIES[name].dimension or units.PLAIN
    return Amount(0.0, dimension, {Variable(cast(Quantity, name), owner.index): 1.0})


def needs(owner: Section, node: Node, what: str, needed: str) -> InputError:
    """The error of a statement that makes sense only beside another."""
    reason, advice = {
        "initial": ("stores nothing", "a reservoir stores water once it has an `initial`"),
        "forebay": ("has no `forebay`", "give its level: a constant, or a curve by storage"),
        "plant": ("has no plant", "add a `plant` block, or use `outflow`"),
    }[needed]
    message = f"{what} has no meaning here, since `{owner.name}` {reason}"
    return node.at.error("E205", message, advice)


def _of_system(evaluator: Evaluator, node: tree.Name) -> Amount:
    layout, quantity = evaluator.context.layout, cast(Quantity, node.text)
    plants = [lake for lake in layout.reservoirs if not lake.lacks("plant")]
    terms: dict[Unknown, float] = {Variable(quantity, lake.index): 1.0 for lake in plants}
    for pump in layout.pumps if quantity == "power" else ():
        consumption = _setting(evaluator, pump, "consumption")
        if consumption.is_series:
            raise Reported
        terms[Variable("pump_flow", pump.index)] = -float(consumption.known)
    if not terms:
        if layout.top.damaged:
            raise Reported
        raise node.at.error("E205", f"there is no `{quantity}`, since no reservoir has a plant")
    return Amount(0.0, QUANTITIES[quantity].dimension or units.PLAIN, {**terms})


def _named_objective(layout: Layout, node: tree.Name) -> Amount:
    name = node.text
    if name == "revenue" and layout.top.lacks("price"):
        raise _no_price(node)
    unvalued = all(lake.lacks("water_value") for lake in layout.reservoirs)
    if name == "stored_value" and unvalued and layout.top.lacks("water_value"):
        advice = "give a reservoir one, such as `water_value = 0.02 EUR/m3`"
        raise node.at.error("E205", "`stored_value` needs a `water_value`", advice)
    dimension = OBJECTIVES[name].dimension or units.PLAIN
    return Amount(0.0, dimension, {Measure(cast(MeasureKind, name)): 1.0})


def _no_price(node: tree.Name) -> InputError:
    message = "the model has no `price`" + ", which `revenue` needs" * (node.text == "revenue")
    return node.at.error("E205", message, "give one at the top level: `price = 50 EUR/MWh`")


def _unknown(evaluator: Evaluator, node: tree.Name, section: Section) -> InputError:
    name, layout = node.text, evaluator.context.layout
    example = layout.reservoirs[0].at.text if layout.reservoirs else "Upper"
    if name in QUANTITIES and section.kind == "objective":
        inner = name if name == "power" else f"{example}.{name}"
        advice = f"write `mean({inner})`, or `total`, `min` or `max` of it"
        return node.at.error("E220", f"`{name}` has a value in each step, not one in all", advice)
    if name in (*QUANTITIES, *_READABLE):
        message = f"`{name}` needs the name of its reservoir here"
        return node.at.error("E102", message, f"write `{example}.{name}`, for example")
    if name in OBJECTIVES:
        advice = "rules hold in each step; use `power` or `spill`, or aim for it in `objective`"
        return node.at.error("E105", f"`{name}` can only be an objective", advice)
    own = {
        "objective": [*OBJECTIVES],
        "pump": [*PUMP_QUANTITIES],
        "reservoir": [*QUANTITIES, *_READABLE, "final"],
    }.get(section.kind, ["power"])
    advice = f"a name is declared with `let {name} = ...`"
    if section.kind == "objective":
        advice = f"the named objectives are {listing(own)}"
    if name in layout.goals:
        advice = f"a goal is measured by `shortfall({name})` or `worst({name})`"
    elif (owner := layout.owner(name)) is not None:
        advice = f"name one of its quantities, such as `{owner.at.text}.power`"
    elif name.lower() in ("inf", "infinity", "nan", "na", "none", "null"):
        advice = "every value is a finite number; where there is no limit, leave the statement out"
    elif name in units.UNITS:
        advice = "a unit is written without spaces, after a number: `10 m3/s`"
    elif (meant := _OTHER_WORDS.get(name.lower())) in own:
        advice = f"did you mean `{meant}`?"
    elif name == "final":
        advice = "`final` stands alone on the left: `final >= 400 hm3`"
    else:
        others = [choice for choice in (*own, *evaluator.context.lets, "price") if choice != name]
        advice = did_you_mean(name, others, advice)
    return node.at.error("E102", f"there is no value named `{name}`", advice)
