"""`decide`: a decision of the model's own, with the rules of its range, periods and bid."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.language import units
from hydrodsl.language.blocks.fields import Fields, listed
from hydrodsl.language.evaluate.arithmetic import match_dimensions
from hydrodsl.language.evaluate.evaluator import Evaluator, Scope
from hydrodsl.language.evaluate.periods import periods
from hydrodsl.language.evaluate.values import Amount, as_constant, as_known, described
from hydrodsl.language.syntax import tree
from hydrodsl.language.syntax.sections import Section
from hydrodsl.language.syntax.tree import Node
from hydrodsl.model.components.decision import Decision
from hydrodsl.model.curve import hats
from hydrodsl.model.expressions.linear import Term, Var
from hydrodsl.model.expressions.rules import BidRule, Relation, Rule

MOST_POINTS = 200  # of a bid; exchanges take up to this many
_CLASHES = (
    ("once", "each"), ("once", "initially"), ("each", "initially"),
    *(("by price", other) for other in ("once", "each", "initially", "ahead", "whole")),
)  # fmt: skip


def traits_of(node: tree.Decide) -> dict[str, Node]:
    """By their words."""
    found: dict[str, Node] = {}
    for trait in node.traits:
        word = trait.key.text if isinstance(trait, tree.Trait) else getattr(trait, "text", "each")
        if found.setdefault(word, trait) is not trait:
            raise trait.at.error("E103", f"`{word}` is given twice", "keep one of them")
    return found


def read_decisions(evaluator: Evaluator) -> tuple[list[Decision], list[Rule]]:
    """The points of bids come after all that the model names."""
    sections, readers = evaluator.context.layout.components["decision"], []
    decisions, rules = list[Decision](), list[Rule]()
    for section in sections:
        with evaluator.context.findings:
            readers.append(_Reader(evaluator, section))
            decisions.append(readers[-1].decision)
            rules += readers[-1].rules(section.index)
    for reader in readers:
        with evaluator.context.findings:
            points, own = reader.bid(len(decisions))
            decisions, rules = [*decisions, *points], [*rules, *own]
    return decisions, rules


class _Reader:
    def __init__(self, evaluator: Evaluator, section: Section) -> None:
        assert section.decide is not None
        self._evaluator, self._section, self._node = evaluator, section, section.decide
        self._context, self._traits = evaluator.context, traits_of(section.decide)
        for one, other in (pair for pair in _CLASHES if self._traits.keys() >= set(pair)):
            message = f"a decision cannot be both `{one}` and `{other}`"
            raise self._traits[other].at.error("E222", message, "leave one of them out")
        self._low, self._high, like = self._ends()
        if "whole" in self._traits and like.dimension != units.PLAIN:
            advice = "decide a plain number, and multiply it where it is used: `20 MW * blocks`"
            raise self._traits["whole"].at.error("E222", "a `whole` decision has no unit", advice)
        self.decision = Decision(
            section.name,
            section.at.span,
            units.fixed_unit(like.dimension, self._context.currency),
            (float(self._low.min()), float(self._high.max())),
            "whole" in self._traits,
            "initially" in self._traits,
            self._initial(like),
            "ahead" in self._traits or "once" in self._traits,
            "by price" in self._traits,
        )

    def _ends(self) -> tuple[Floats, Floats, Amount]:
        """With a period, the tightest ends of its steps."""
        fields, at = Fields(self._evaluator, self._section), self._node.ends.at
        (low, _), (high, _) = ends = [
            (as_known(fields.value(key), fields.node(key), "an end of a range"), fields.node(key))
            for key in ("low", "high")
        ]
        if low.dimension != high.dimension and units.PLAIN not in (low.dimension, high.dimension):
            message = f"this range runs from {described(low)} to {described(high)}"
            raise at.error("E112", message, "give both ends in like units")
        match_dimensions(ends[1], ends[0], "the other end of")
        least, most, period = (
            self._context.series(low.known),
            self._context.series(high.known),
            self._periods(),
        )
        self._check_range(
            least, most, high, "its low end is above its high end", "write the lesser value first"
        )
        firsts = np.flatnonzero(np.diff(period, prepend=-1))
        least = np.maximum.reduceat(least, firsts)[period]
        most = np.minimum.reduceat(most, firsts)[period]
        cause = "no one value suits all the steps that must share it"
        self._check_range(least, most, high, cause, "widen it, or take shorter periods")
        if "whole" in self._traits:
            cause, whole = "it holds no whole number", np.ceil(least - 1e-9) + 0.0
            self._check_range(least, most, high, cause, "widen it", whole > most + 1e-9)
            least, most = whole, np.floor(most + 1e-9)
        return least, most, high

    def _check_range(
        self,
        least: Floats,
        most: Floats,
        like: Amount,
        cause: str,
        advice: str,
        empty: Mask | None = None,
    ) -> None:
        for step in np.flatnonzero(least > most if empty is None else empty)[:1]:
            where = f" in step {step + 1}" * bool(np.ptp(least) or np.ptp(most))
            message = f"the range of `{self._section.name}` is empty{where}: {cause}"
            label = f"it runs from {like.shown(least[step])} to {like.shown(most[step])}"
            raise self._node.ends.at.error("E204", message, advice, label=label)

    def _periods(self) -> Ints:
        each = self._traits.get("each")
        if isinstance(each, tree.Each) or "once" in self._traits:
            return periods(self._evaluator, each if isinstance(each, tree.Each) else None)[0]
        return np.arange(self._context.count)

    def _given(self, word: str) -> Node | None:
        trait = self._traits.get(word)
        return trait.value if isinstance(trait, tree.Trait) else None

    def _initial(self, like: Amount) -> float | None:
        if (node := self._given("initially")) is None:
            return None
        value = self._evaluator.value(node, Scope(self._context.layout.top))
        start = float(as_constant(value, node, "`initially`", like.dimension).known)
        if "whole" in self._traits and not start.is_integer():
            raise node.at.error("E222", "a `whole` decision begins at a whole number")
        if not self._low.min() - 1e-9 <= start <= self._high.max() + 1e-9:
            message = f"`{self._section.name}` begins outside its range"
            advice = "the first step must bring it inside; if that is not meant, check both values"
            self._context.findings.add(node.at.diagnostic("W204", message, advice))
        return start

    def _rule(
        self,
        kind: type[Rule],
        terms: dict[Var, Floats | float],
        relation: Relation,
        limit: Floats | float,
    ) -> Rule:
        series, at = self._context.series, self._node.at
        own = tuple(Term(var, series(factor)) for var, factor in terms.items())
        stated = self.decision.unit, at.one_line, at.span, self.decision.name
        return kind(own, relation, series(limit), self._context.all_steps(), *stated)

    def rules(self, index: int, kind: type[Rule] = Rule) -> list[Rule]:
        var = Var(self.decision.key, index)
        found = [
            self._rule(kind, {var: 1.0}, ">=", self._low),
            self._rule(kind, {var: 1.0}, "<=", self._high),
        ]
        if "each" in self._traits or "once" in self._traits:
            same = self._rule(kind, {var: 1.0, replace(var, lag=1): -1.0}, "==", 0.0)
            found.append(replace(same, steps=np.diff(self._periods(), prepend=-1) == 0))
        return found

    def bid(self, first: int) -> tuple[list[Decision], list[Rule]]:
        """A decision for the volume at each point, from the index `first` on."""
        top, trait = self._context.layout.top, self._traits.get("by price")
        if trait is not None and top.lacks("price"):
            advice = "give one at the top level, which differs between the scenarios"
            raise trait.at.error(
                "E205", "`by price` needs a `price`, and the model has none", advice
            )
        if (node := self._given("by price")) is None:
            return [], []
        prices, own = self._prices(node), self.decision
        points = [Var("decision", first + n) for n in range(len(prices))]
        weights = hats(prices, Fields(self._evaluator, top).series("price")).T
        terms: dict[Var, Floats | float] = {Var("decision", self._section.index): 1.0}
        rules = [self._rule(BidRule, terms | dict(zip(points, -weights, strict=True)), "==", 0.0)]
        rules += [
            self._rule(BidRule, {low: 1.0, high: -1.0}, "<=", 0.0) for low, high in pairwise(points)
        ]
        rules += [rule for point in points for rule in self.rules(point.owner, BidRule)]
        point = replace(own, ahead=True, by_price=False)
        return [
            replace(point, name=f"{own.name} at {p:g}", point_of=(own.name, p))
            for p in prices.tolist()
        ], rules

    def _prices(self, node: Node) -> Floats:
        found = as_known(
            listed(self._evaluator, node, "the prices of a bid"),
            node,
            "the prices of a bid",
            units.PRICE,
        )
        prices = np.atleast_1d(found.known)
        if len(prices) > MOST_POINTS:
            raise node.at.error(
                "E005", f"a bid has at most {MOST_POINTS} points", "use fewer prices"
            )
        for at in np.flatnonzero(np.diff(prices) <= 0)[:1]:
            label = f"{found.shown(prices[at + 1])} follows {found.shown(prices[at])}"
            raise node.at.error(
                "E202", "the prices of a bid must rise", "put them in order, each once", label=label
            )
        return prices
