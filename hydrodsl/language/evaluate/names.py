"""What a name stands for where it is written."""

from hydrodsl.diagnostics import InputError
from hydrodsl.language import units
from hydrodsl.language.evaluate import unit_names
from hydrodsl.language.evaluate.arithmetic import product
from hydrodsl.language.evaluate.cuts import cuts_unit
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.pending import Pending
from hydrodsl.language.evaluate.values import Amount, Figure, Value, as_amount
from hydrodsl.language.faults import Reported, did_you_mean, listing
from hydrodsl.language.layout import Layout
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.sections import Section
from hydrodsl.language.syntax.tree import Node, Word
from hydrodsl.language.vocabulary import (
    KEYS,
    OBJECTIVES,
    QUANTITIES,
    QUANTITIES_OF,
    RESERVES,
    SWITCHING,
)
from hydrodsl.model import components
from hydrodsl.model.components import KINDS
from hydrodsl.model.components.component import Quantity
from hydrodsl.model.expressions.expression import Expression
from hydrodsl.model.expressions.linear import Start, Var

# The settings that can be read by name; the first two are 0 if absent.
_READABLE = ("inflow", "withdrawal", "initial")
# In an objective these are terms even if a `let` has their name. The list never grows.
_BEFORE_LETS = ("spill", "spilled_energy", "firm_power", "energy", "revenue", "stored_value")
_NAMED = {kind.name: kind.named for kind in KINDS}
_OTHER_WORDS = {
    "discharge": "outflow", "release": "outflow", "flow": "outflow", "volume": "storage",
    "content": "storage", "elevation": "level", "stage": "level", "generation": "power",
    "output": "power", "spillage": "spill",
}  # fmt: skip


def bare(evaluator: Evaluator, node: tree.Name, scope: Scope) -> Value:
    name, section, layout = node.text, scope.section, evaluator.context.layout
    lets = evaluator.context.lets
    if section.kind == "objective" and name in _BEFORE_LETS:
        return named_term(evaluator, node, section)
    own = name in _NAMED.get(section.kind, ()) and (name != "spill" or not scope.volumes)
    if own and not (name in lets and name in unit_names.OF_SWITCHING):
        return _quantity(evaluator, section, node, node)
    if name in lets:
        return evaluator.let(name)
    if (owner := layout.owner(name)) is not None and owner.decide is not None:
        return decided(evaluator, owner)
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
    if not section.kind and (name == "power" or (name == "spill" and not scope.volumes)):
        return _of_system(evaluator, node)
    if name in RESERVES and section.kind in ("", "reservoir", "objective", "generator"):
        return unit_names.reserve(evaluator.context, section, node, node)
    if name in OBJECTIVES and section.kind in ("", "reservoir", "objective"):
        return named_term(evaluator, node, section)
    if name == "final_transit" and section.kind == "reservoir":
        return _final_transit(section, node)
    if name in layout.top.doubtful or name in section.doubtful:
        raise Reported
    raise _unknown(evaluator, node, section)


def decided(evaluator: Evaluator, section: Section) -> Amount:
    """A decision has the dimension of its range. If that is at fault, its own check says so."""
    low, high = (evaluator.setting(section, key) for key in ("low", "high"))
    if (
        not isinstance(low, Amount)
        or not isinstance(high, Amount)
        or low.dimension != high.dimension
    ):
        raise Reported
    assert section.decide is not None
    whole = any(getattr(trait, "text", "") == "whole" for trait in section.decide.traits)
    var = Var("whole_decision" if whole else "decision", section.index)
    return Amount(0.0, high.dimension, {var: 1.0})


def member(evaluator: Evaluator, node: tree.Member, scope: Scope) -> Value:
    layout, name = evaluator.context.layout, node.name.text
    owner = unit_names.block_meant(layout, node, scope.section) or find_owner(layout, node.owner)
    if node.part is not None:
        owner = unit_names.find_block(owner, node.part)
    if owner.decide is not None:
        raise node.at.error(
            "E102",
            f"`{owner.name}` is a decision, and has no parts",
            f"write `{node.owner.at.text}`",
        )
    is_lake = owner.kind == "reservoir"
    if name in RESERVES and (is_lake or owner.word == "unit"):
        return unit_names.reserve(evaluator.context, owner, node.name, node)
    if name == "final_transit" and is_lake:
        return _final_transit(owner, node)
    known = [*_NAMED[owner.kind], *_READABLE * is_lake, *[*RESERVES] * (owner.kind == "unit")]
    if name not in known:
        advice = did_you_mean(name, known, f"a {owner.word} has {listing(known)}")
        if name == "energy":
            advice = f"an objective can use `total({node.owner.at.text}.power)`"
        raise node.name.at.error("E102", f"`{owner.name}` has no `{name}`", advice)
    if name in _READABLE:
        return _read(evaluator, owner, node.name)
    return _quantity(evaluator, owner, node.name, node)


def find_owner(layout: Layout, word: Word, kind: str | None = None) -> Section:
    """The block of that name at the top level, which may have to be of one kind."""
    owner = layout.owner(word.text)
    if owner is not None and kind in (None, owner.kind):
        return owner
    if owner is not None:
        raise word.at.error("E102", f"`{word.text}` is a {owner.word}, not a {kind}")
    if word.text in layout.top.doubtful or layout.top.damaged:
        raise Reported
    known = [s for s in layout.top.children if s.entry.named and kind in (None, s.kind)]
    names, what = [s.name for s in known], " or ".join(dict.fromkeys(s.word for s in known))
    advice = did_you_mean(word.text, names, f"the model has {listing(names)}")
    raise word.at.error("E102", f"there is no {what or 'reservoir'} `{word.text}`", advice)


def is_word(evaluator: Evaluator, section: Section, key: str, word: str) -> bool:
    """Whether a setting is a word of the language, such as `free`, that no `let` has taken."""
    node = section.settings[key].values[0] if key in section.settings else None
    return isinstance(node, tree.Name) and node.text == word and word not in evaluator.context.lets


def _setting(evaluator: Evaluator, section: Section, key: str) -> Amount:
    """A setting that is read by name. If it is at fault, its own check says so."""
    value = evaluator.setting(section, key)
    fitting = (KEYS[section.kind][key].dimension, units.LENGTH if key == "initial" else None)
    if not isinstance(value, Amount) or value.terms or value.dimension not in fitting:
        raise Reported
    return value


def _read(evaluator: Evaluator, section: Section, word: Word) -> Amount:
    if word.text == "initial" and is_word(evaluator, section, "initial", "free"):
        return Amount(0.0, units.VOLUME, {Start(Var("storage", section.index)): 1.0})
    if not section.lacks(word.text):
        return _setting(evaluator, section, word.text)
    if word.text == "initial":
        raise needs(section, word, "`initial`", "initial")
    return Amount(0.0, units.FLOW)


def _quantity(evaluator: Evaluator, owner: Section, word: Word, node: Node) -> Amount:
    quantity = _NAMED[owner.kind][word.text]
    switched = owner.kind == "pump" and not all(map(owner.lacks, SWITCHING))
    for needed in (quantity.needs * (not switched), "tailwater" * (quantity.key == "head")):
        if needed and owner.lacks(needed):
            raise needs(owner, node, f"`{word.text}`", needed)
    if quantity.key == "level" and "forebay" in owner.settings:
        forebay = owner.settings["forebay"].values[0]
        if isinstance(forebay, tree.Member) and forebay is not node:  # it has another lake's level
            return as_amount(evaluator.setting(owner, "forebay"), node, "a level")
    return _amount(evaluator, quantity, owner, node)


def _amount(evaluator: Evaluator, quantity: Quantity, owner: Section, node: Node) -> Amount:
    key, setting = quantity.multiple or (quantity.key, "")
    dimension = units.dimension_of(components.QUANTITIES[key].unit)
    amount = Amount(0.0, dimension, {Var(key, owner.index): 1.0})
    return product(amount, _setting(evaluator, owner, setting), 1, node) if setting else amount


def _final_transit(lake: Section, node: Node) -> Amount:
    if lake.lacks("delay"):
        raise needs(lake, node, "`final_transit`", "delay")
    return Amount(0.0, units.VOLUME, {Pending("final_transit", lake.index): 1.0})


def needs(owner: Section, node: Node, what: str, needed: str) -> InputError:
    """The error of a statement that makes sense only beside another."""
    reason, advice = {
        "initial": ("stores nothing", "a reservoir stores water once it has an `initial`"),
        "forebay": ("has no `forebay`", "give its level: a constant, or a curve by storage"),
        "tailwater": ("has no `tailwater`", "a head lies between a `forebay` and a `tailwater`"),
        "delay": ("has no `delay`", "water is on its way only where it has a travel time"),
        "flow_range": ("is not switched on and off", "give it a `flow_range`"),
        "plant": ("has no plant", "add a `plant` block, or use `outflow`"),
    }[needed]
    message = f"{what} has no meaning here, since `{owner.name}` {reason}"
    return node.at.error("E205", message, advice)


def _of_system(evaluator: Evaluator, node: tree.Name) -> Amount:
    """The sum over all components, with power that is drawn counting against it."""
    layout = evaluator.context.layout
    terms: dict[Expression, Figure] = {}
    for kind in KINDS:
        quantity = kind.named.get(node.text)
        if quantity is None or (node.text == "power" and not quantity.feeds):
            continue
        for owner in layout.components[kind.name]:
            if not quantity.needs or not owner.lacks(quantity.needs):
                own = _amount(evaluator, quantity, owner, node).terms
                terms |= {of: (quantity.feeds or 1.0) * factor for of, factor in own.items()}
    if not terms:
        if layout.top.damaged:
            raise Reported
        raise node.at.error("E205", f"there is no `{node.text}`, since no reservoir has a plant")
    return Amount(0.0, QUANTITIES[node.text].dimension or units.PLAIN, terms)


def named_term(evaluator: Evaluator, node: tree.Name, section: Section) -> Amount:
    """Inside a reservoir it is that reservoir's own."""
    name, lake = node.text, section.index if section.kind == "reservoir" else None
    layout, dimension = evaluator.context.layout, OBJECTIVES[name].dimension or units.PLAIN
    if name == "revenue" and layout.top.lacks("price"):
        raise _no_price(node)
    if name in ("starts", "start_cost"):
        unit_names.check_starts(layout, section, node)
    elif name.endswith("_value"):
        lakes = layout.reservoirs if lake is None or name != "stored_value" else [section]
        if all(each.lacks("water_value") for each in (*lakes, layout.top)):
            advice = "give a reservoir one, such as `water_value = 0.02 EUR/m3`"
            raise node.at.error("E205", f"`{name}` needs a `water_value`", advice)
        if "water_value" in layout.top.settings:
            if lake is not None and name == "stored_value" and section.lacks("water_value"):
                message = (
                    f"`{section.name}` has no `{name}` of its own, since cuts value all lakes"
                    " together"
                )
                raise node.at.error("E205", message, "state the rule at the top level")
            dimension = cuts_unit(evaluator.context).dimension
    elif lake is not None and section.lacks("plant"):
        raise needs(section, node, f"`{name}`", "plant")
    return Amount(0.0, dimension, {Pending(name, lake): 1.0})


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
        advice = "state it at the top level, after `require`"
        return node.at.error("E105", f"`{name}` has no meaning in a {section.kind}", advice)
    own = {
        "objective": [*OBJECTIVES],
        "reservoir": [*QUANTITIES, *_READABLE, "final"],
    }.get(section.kind, [*QUANTITIES_OF.get(section.kind, ["power"])])
    advice = f"a name is declared with `let {name} = ...`"
    if section.kind == "objective":
        advice = f"the named objectives are {listing(own)}"
    if name in layout.goals:
        advice = f"a goal is measured by `shortfall({name})` or `worst({name})`"
    elif section.part("unit", name) is not None:
        advice = f"name one of its quantities, such as `{node.at.text}.running`"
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
