"""The names of blocks of units, and of their starts and reserves."""

from hydrodsl.language import units
from hydrodsl.language.evaluate.context import Context
from hydrodsl.language.evaluate.pending import Pending
from hydrodsl.language.evaluate.values import Amount
from hydrodsl.language.faults import Reported, did_you_mean, listing
from hydrodsl.language.layout import Layout
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.sections import Section
from hydrodsl.language.syntax.tree import Node, Word
from hydrodsl.language.vocabulary import SWITCHING
from hydrodsl.model.components import QUANTITIES
from hydrodsl.model.expressions.linear import Var

OF_SWITCHING = ("running", "starts")  # in a pump, they give way to a `let`


def blocks_in(section: Section) -> list[Section]:
    """The blocks of units within a section, at any depth, in the order written."""
    if section.kind == "unit":
        return [section]
    return [block for child in section.children for block in blocks_in(child)]


def block_meant(layout: Layout, node: tree.Member, section: Section) -> Section | None:
    """The block of `G.running`, which only its own reservoir can name so."""
    if node.part is not None:
        return None
    name = node.owner.text
    own = section.part("unit", name) if section.kind else None
    if own is not None or layout.owner(name) is not None:
        return own
    for block in (block for block in layout.components["unit"] if block.name == name):
        advice = f"write `{block.owner.at.text}.{node.at.text}`"
        raise node.owner.at.error("E102", f"`{name}` needs the name of its reservoir here", advice)
    if section.kind and (blocks_in(section) or section.doubtful) and node.name.text in OF_SWITCHING:
        return find_block(section, node.owner)
    return None


def find_block(owner: Section, word: Word) -> Section:
    if (block := owner.part("unit", word.text)) is not None:
        return block
    if owner.damaged or "unit" in owner.doubtful:
        raise Reported
    names = [block.name for block in blocks_in(owner)]
    advice = f"its units are {listing(names)}" if names else "it has no `unit` in a `plant`"
    message = f"`{owner.name}` has no unit `{word.text}`"
    raise word.at.error("E102", message, did_you_mean(word.text, names, advice))


def reserve(context: Context, section: Section, word: Word, node: Node) -> Amount:
    """Of a block, a reservoir's plant, or the system."""
    layout = context.layout
    whole = layout.top if section.kind == "objective" else section
    if whole.kind == "generator":
        return Amount(0.0, units.POWER, {Pending(word.text, block=whole.index): 1.0})
    if not blocks_in(whole) and (whole.kind or not layout.components["generator"]):
        raise _no_units(whole, word.text, node)
    lake, block = (
        whole.owner.index if whole.kind else None,
        whole.index if whole.kind == "unit" else None,
    )
    context.has_reserves = True
    return Amount(0.0, units.POWER, {Pending(word.text, lake, block=block): 1.0})


def check_starts(layout: Layout, section: Section, word: Word) -> None:
    whole = section if section.kind == "reservoir" else layout.top
    pumps = [] if whole.kind else layout.components["pump"]
    own = blocks_in(whole) or (not whole.kind and layout.components["generator"])
    if not own and all(pump.lacks(key) for pump in pumps for key in SWITCHING):
        raise _no_units(whole, word.text, word)


def _no_units(section: Section, name: str, node: Node) -> Exception:
    if section.damaged or section.doubtful:
        return Reported()
    whose = f"`{section.name}`" if section.kind else "the model"
    advice = "add one to a `plant`: `unit G { efficiency = 90 %; power_range = 20 MW..50 MW }`"
    return node.at.error(
        "E205", f"`{name}` has no meaning here, since {whose} has no units", advice
    )


def counts_events(amount: Amount, node: Node) -> bool:
    """Whether it is made of starts, whose total is not weighed by time."""
    counted = [isinstance(of, Var) and QUANTITIES[of.quantity].counted for of in amount.terms]
    if any(counted) and not all(counted):
        message = "starts are counted, and other quantities are summed over time"
        raise node.at.error("E112", message, "give the starts a `total` of their own")
    if any(getattr(of, "label", "") == "starts" for of in amount.terms):
        advice = "write `starts` without `total`, or name a block: `total(G.starts)`"
        raise node.at.error("E220", "`starts` is a total already", advice)
    return any(counted)
