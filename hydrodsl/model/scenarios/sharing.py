"""The rules by which scenarios take the same decisions."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from hydrodsl.arrays import Floats, Ints, Mask, Series
from hydrodsl.model.analysis.choice import may_spill_by_choice
from hydrodsl.model.analysis.limits import limits
from hydrodsl.model.components.decision import Decision
from hydrodsl.model.components.reservoir import Reservoir
from hydrodsl.model.expressions.affine import Affine
from hydrodsl.model.expressions.expression import DOWN, UP, Expression, Harm, Side, Target, scaled
from hydrodsl.model.expressions.linear import Term, Var
from hydrodsl.model.expressions.rules import TOLERANCE, Relation, Rule
from hydrodsl.model.river import River
from hydrodsl.model.scenarios.bids import points_of
from hydrodsl.model.scenarios.ensemble import Ensemble, ExtensiveForm
from hydrodsl.model.schedule import Schedule


class NonAnticipativity(Rule):
    """No line of a model states it. Its terms are shares of the river's usual flow."""


@dataclass(frozen=True, eq=False)
class Overflow:
    """One scenario's lake: what it lets go, and when it is full."""

    release: Var  # its spill, or without a plant its outflow
    storage: Var
    full: Series  # hm3; infinite where nothing limits it

    def is_full(self, river: River, schedule: Schedule) -> Mask:
        finite = np.where(np.isinf(self.full), 0.0, self.full)
        return self.storage.evaluate(river, schedule) >= self.full - TOLERANCE * (finite + 1.0)


@dataclass(frozen=True, eq=False)
class Unforced(Expression):
    """The most that a lake which is not full lets go beyond the least in any scenario."""

    only_down = True

    brims: tuple[Overflow, ...]

    def beyond(self, river: River, schedule: Schedule) -> Floats:
        """What each lets go beyond the least."""
        releases = np.array([brim.release.evaluate(river, schedule) for brim in self.brims])
        return np.asarray(releases - releases.min(axis=0))

    def evaluate(self, river: River, schedule: Schedule) -> Floats:
        full = [brim.is_full(river, schedule) for brim in self.brims]
        return np.asarray(np.where(full, 0.0, self.beyond(river, schedule)).max(axis=0))

    def bounds(self, into: Target) -> Floats:
        most = np.max([brim.release.bounds(into)[1] for brim in self.brims], axis=0)
        return np.array([0 * most, most])

    def lower(self, into: Target, steps: Ints, push: int) -> Affine:
        group, sides = np.arange(len(steps)), []
        releases = [brim.release.lower(into, steps, push) for brim in self.brims]
        names = [into.river.reservoirs[brim.storage.owner].name for brim in self.brims]
        for name, release in zip(names, releases, strict=True):
            sides.append(Side(into.stem("least", name), steps, group, release))
        common, sides = into.envelope(into.stem("common"), steps, sides, UP), []
        for name, brim, release in zip(names, self.brims, releases, strict=True):
            allowed = _overflow(into, brim, name, steps)
            sides.append(Side(into.stem("beyond", name), steps, group, release - common - allowed))
        return into.envelope(into.stem("unforced"), steps, sides, DOWN, 0.0)

    def operands(self, harm: Harm) -> Iterable[tuple[Expression, Harm]]:
        for brim in self.brims:
            yield from ((brim.release, scaled(harm, np.nan)), (brim.storage, -harm))


def _overflow(into: Target, brim: Overflow, name: str, steps: Ints) -> Affine:
    """What a lake may let go beyond the others: nothing, unless a binary says that it is full."""
    low, high = brim.storage.bounds(into)[:, steps]
    at = np.flatnonzero(high >= brim.full[steps] - TOLERANCE * (high + 1.0))
    if len(at) == 0:
        return Affine.constant(np.zeros(len(steps)))
    full = brim.full[steps[at]]
    room = brim.storage.lower(into, steps[at], UP).times(-1.0).plus(full)
    slack = TOLERANCE * (full + 1.0)
    is_full = into.keep(into.stem("full", name), steps[at], [room], full - low[at], slack)
    return is_full.times(brim.release.bounds(into)[1, steps[at]]).gather(at, len(steps))


def sharing_rules(form: ExtensiveForm) -> Iterator[Rule]:
    """For a form that has none yet."""
    ensemble, writer = form.ensemble, _Writer(form)
    for index, decision in enumerate(ensemble.first.decisions * (not ensemble.tree.knows_all)):
        yield from writer.sold(index, decision)
    if ensemble.tree.shares_nothing:
        return
    by_choice = np.any([may_spill_by_choice(each.cascade) for each in ensemble.scenarios], axis=0)
    for quantity, index, member in ensemble.first.quantities():
        if not quantity.decided or (
            isinstance(member, Decision) and (member.ahead or member.by_price)
        ):
            continue
        if not isinstance(member, Reservoir):
            shared = member.shares(quantity)
            yield from writer.equal(quantity.key, index, writer.nodes if shared else writer.alike)
        elif quantity.key == "outflow" and member.stores:
            yield from writer.releases(index, "outflow" if member.plant is None else "spill")
        elif quantity.key == "turbine_flow" and member.stores and writer.blind.any():
            yield from writer.equal(quantity.key, index, writer.nodes)
        elif quantity.key == "turbine_flow" and by_choice[index]:
            yield from writer.equal(quantity.key, index, writer.alike)
    first = {pair: np.arange(len(steps)) == 0 for pair, steps in writer.nodes.items() if steps[0]}
    for index, lake in enumerate(ensemble.first.reservoirs):
        yield from writer.equal("storage", index, first if lake.starts_free else {}, lag=1)


Pairs = dict[tuple[int, int], Mask]  # two scenarios, and the steps in which they are tied


def _neighbours(labels: Ints, among: Mask | bool = True) -> Pairs:
    """A chain through each group, since a star would give the LP a dense column."""
    count, steps = labels.shape
    labels = np.where(among, labels, -1 - np.arange(count)[:, None])
    pairs: Pairs = defaultdict(lambda: np.zeros(steps, dtype=bool))
    for step in range(steps):
        order = np.argsort(labels[:, step], kind="stable")
        for n in np.flatnonzero(np.diff(labels[order, step]) == 0):
            pairs[int(order[n]), int(order[n + 1])][step] = True
    return dict(pairs)


class _Writer:
    def __init__(self, form: ExtensiveForm) -> None:
        self.form, self.ensemble = form, form.ensemble
        tree = self.ensemble.tree
        self.nodes, self.alike = _neighbours(tree.nodes), _neighbours(tree.histories)
        self.leads = np.ones(tree.nodes.shape, dtype=bool)  # the first of those that are alike
        for (_, later), steps in self.alike.items():
            self.leads[later] &= ~steps
        self.blind = np.zeros(tree.nodes.shape, dtype=bool)  # it leads in a node with other data
        for pair, steps in _neighbours(tree.nodes, self.leads).items():
            self.blind[list(pair)] |= steps
        self.usual = _usual_flow(self.ensemble)

    def _var(self, key: str, index: int, scenario: int, lag: int = 0) -> Var:
        return Var(key, scenario * len(self.ensemble.first.owners(key)) + index, lag)

    def equal(self, key: str, index: int, pairs: Pairs, lag: int = 0) -> Iterator[Rule]:
        for pair, steps in pairs.items():
            one, other = (self._var(key, index, scenario, lag) for scenario in pair)
            yield tied(self.form, other, "==", one, steps, self.usual)

    def sold(self, index: int, decision: Decision) -> Iterator[Rule]:
        """Ahead, it is the same in all. A curve without points of its own rises with the price."""
        ensemble, key = self.ensemble, decision.key
        if decision.ahead:
            yield from self.equal(key, index, _neighbours(0 * ensemble.tree.nodes))
        if not decision.by_price or points_of(ensemble.first, decision):
            return
        prices = np.array([each.cascade.price for each in ensemble.scenarios], dtype=float)
        order, count = np.argsort(prices, axis=0, kind="stable"), prices.shape[1]
        tied_in: dict[tuple[int, int, Relation], Mask] = defaultdict(lambda: np.zeros(count, bool))
        for step, (low, high) in product(range(count), pairwise(range(len(prices)))):
            one, other = int(order[low, step]), int(order[high, step])
            tied_in[one, other, "<=" if prices[one, step] < prices[other, step] else "=="][step] = (
                True
            )
        for (one, other, relation), steps in tied_in.items():
            low_var, high_var = self._var(key, index, one), self._var(key, index, other)
            yield tied(self.form, low_var, relation, high_var, steps, self.usual)

    def releases(self, index: int, key: str) -> Iterator[Rule]:
        yield from self.equal("outflow", index, self.alike)
        brims = [
            Overflow(
                self._var(key, index, n),
                storage := self._var("storage", index, n),
                limits(self.form).of("storage", storage.owner)[1],
            )
            for n in range(len(self.ensemble) * bool(self.blind.any()))
        ]
        nodes, fills = self.ensemble.tree.nodes, np.isfinite([brim.full for brim in brims])
        if not fills.any():
            yield from self.equal(key, index, _neighbours(nodes, self.blind))
            return
        groups: dict[tuple[int, ...], Mask] = defaultdict(lambda: np.zeros(nodes.shape[1], bool))
        for step in np.flatnonzero(self.blind.any(axis=0)):
            for node in np.unique(nodes[self.blind[:, step], step]):
                inside = self.blind[:, step] & (nodes[:, step] == node)
                groups[tuple(np.flatnonzero(inside))][step] = True
        name, ones = self.ensemble.first.reservoirs[index].name, np.ones(nodes.shape[1])
        for members, steps in groups.items():
            terms = (Term(Unforced(tuple(brims[n] for n in members)), ones / self.usual),)
            text = f"scenarios share the {key} of {name}, unless it is full"
            yield NonAnticipativity(
                terms, "<=", 0 * ones, steps, "", text, self.ensemble.span, name
            )


def tied(
    form: ExtensiveForm, one: Var, relation: Relation, other: Var, steps: Mask, by: float
) -> Rule:
    """`by` is the size that the tolerance is a share of."""
    ones, names = np.ones(len(steps)), [form.owners(v.quantity)[v.owner].name for v in (one, other)]
    terms = Term(one, ones / by), Term(other, -ones / by)
    text = f"{names[0]} shares its {one.quantity} with {names[1]}"
    text = text if relation == "==" else f"{names[0]} is no more than {names[1]}, at a higher price"
    return NonAnticipativity(
        terms, relation, 0 * ones, steps, "", text, form.ensemble.span, names[0]
    )


def _usual_flow(ensemble: Ensemble) -> float:
    lakes = (lake for scenario in ensemble.scenarios for lake in scenario.cascade.reservoirs)
    return max(float(np.mean([np.abs(lake.inflow).mean() for lake in lakes])), 1.0)
