"""Random rules, goals and objectives about a known run, as text and as plain arithmetic."""

import random
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytest

import hydrodsl
from tests.methods.properties_physics import BOTTOM, HM3, TOP, Points, Works

UNITS = {"outflow": "m3/s", "turbine_flow": "m3/s", "spill": "m3/s", "flow": "m3/s"}
UNITS |= {"power": "MW", "level": "m", "storage": "hm3"}
SIGNS = {"<=": 1, ">=": -1}


@dataclass
class Said:
    """Words of a model, and what they make of a run. NaN is no value."""

    text: str
    unit: str
    of: Callable


class Licence:
    """The known run keeps every rule, so a claim that there is no schedule is false."""

    def __init__(self, seed, most_places=3, most_steps=5, most_rules=4):
        self.rng = rng = random.Random(seed)
        self.works = works = Works(rng, most_places, most_steps)
        self.known, self.some, self.lets = works.known, works.some, []
        self.names = [name for name in works.known if name.split(".")[1] in UNITS]
        self.goal = None
        self.goal = self._step_rule(-0.5)
        self.rules = [self.rule() for _ in range(rng.randint(1, most_rules))]
        self.objectives = [self._objective() for _ in range(rng.choice([1, 1, 2]))]

    @property
    def text(self):
        rules = (f"require {rule.text}" for rule in self.rules)
        aims = (each.text for each in self.objectives)
        lines = *self.lets, *self.works.lines(), f"goal wish: {self.goal.text}", *rules
        return "\n".join([*lines, "objective {", *aims, "}"])

    def model(self):
        return hydrodsl.parse(self.text)

    def replayed(self, model):
        """What `simulate` makes of the known run's decisions."""
        given = {f"R{i}.initial": p.initial for i, p in enumerate(self.works.places) if p.free}
        for name, series in self.known.items():
            if name.endswith("flow"):
                given[name.removesuffix(".outflow").removesuffix(".flow")] = series
        return hydrodsl.simulate(model, given)

    def audit(self, run, values=None):
        self.works.audit(run)
        for rule in self.rules:
            assert not (rule.of(run) > 1e-3).any(), rule.text
        for each, value in zip(self.objectives, values or (), strict=values is not None):
            assert value == pytest.approx(each.of(run), rel=1e-6, abs=1e-4), each.text

    def spoil(self):
        """Add rules that no schedule keeps, by a tenth of a unit or more. Gives one of them."""
        works, first = self.works, self.works.places[0]
        if self.some(0.5) and not works.pumps:
            rain = 0.0 if first.area is None else 10 * first.area.y[-1] / 86.4
            water = (TOP if first.free else first.initial) + (first.inflow + rain) @ works.volume
            texts = [f"total(R0.outflow) >= {water - BOTTOM + 0.1:.2f} hm3"]
        else:
            a = self.series(self.rng.choice([1, 2]))
            most = np.nanmax(a.of(self.known)) + 0.01
            texts = [
                f"max({a.text}) <= {most:.3f} {a.unit}",
                f"mean({a.text}) >= {most + 0.5:.3f} {a.unit}",
            ]
        self.rules += [Said(text, "", None) for text in texts]
        return self.rules[-1]

    # A value in each step

    def quantity(self, unit=None):
        name = self.rng.choice([n for n in self.names if unit in (None, UNITS[n.split(".")[1]])])
        return Said(name, UNITS[name.split(".")[1]], lambda run: run[name][-self.works.steps :])

    def _previous(self, unit):
        now = self.quantity(unit)
        (owner, key), works = now.text.split("."), self.works
        place = works.places[int(owner[1:])] if owner[0] == "R" else None
        ways = {canal.name: canal.way for canal in works.canals if canal.target is not None}
        way = place.way if key == "outflow" else ways.get(owner)

        def of(run):
            series, past = run[now.text], place.past_power if key == "power" else None
            if way is not None and max(way.delays):
                past = series[-1] if way.past is None else way.past
            return np.r_[np.nan if past is None else past, series][-works.steps - 1 : -1]

        return Said(f"previous({now.text})", now.unit, of)

    def typical(self, said):
        return round(self.rng.choice(np.nan_to_num(said.of(self.known)).tolist()), 1)

    def series(self, depth, unit=None, wide=False):
        """A `wide` curve has no end that an objective could reach."""
        rng, kind = self.rng, self.rng.random()
        if depth == 0 or kind < 0.2:
            return self._previous(unit) if self.some(0.2) else self.quantity(unit)
        a = self.series(depth - 1, None if kind < 0.4 else unit, wide)
        if kind < 0.4:
            return self._curve(a, unit or "m3/s", wide)
        middle = self.typical(a)
        b = Said(f"({middle} {a.unit})", a.unit, lambda run: middle)
        b = self.series(depth - 1, a.unit, wide) if self.some(0.6) else b
        text, join = rng.choice([
            ("min({}, {})", np.minimum),
            ("max({}, {})", np.maximum),
            ("abs({} - 0.9 * {})", lambda x, y: abs(x - 0.9 * y)),
            ("({} - 0.5 * {})", lambda x, y: x - 0.5 * y),
        ])  # fmt: skip
        return Said(text.format(a.text, b.text), a.unit, lambda run: join(a.of(run), b.of(run)))

    def _curve(self, a, unit, wide):
        x = self.typical(a) + self.works.rising(-12, 4, 2, 12)
        y = [self.works.number(0, 60) for _ in x]
        x[[0, -1]] += [-2000 * wide, 2000 * wide]
        curve = Points(f"{a.unit} -> {unit}", x, sorted(y) if self.some(0.5) else y)
        self.lets.append(f"let f{len(self.lets)} = {curve}")
        return Said(f"f{len(self.lets) - 1}({a.text})", unit, lambda run: curve(a.of(run)))

    # Figures of periods

    def figure(self, wide=False):
        """`of` takes a run and the steps of a period."""
        a, hours = self.series(self.rng.choice([0, 1, 1]), wide=wide), self.works.hours
        word = self.rng.choice(["mean", "min", "max", *["total"] * 2 * (a.unit == "m3/s")])

        def of(run, steps=slice(None)):
            values, weights = a.of(run)[steps], hours[steps]
            values, weights = values[~np.isnan(values)], weights[~np.isnan(values)]
            if word in ("min", "max") or not len(values):
                return getattr(values, word)() if len(values) else np.nan
            return values @ weights * (HM3 if word == "total" else 1 / weights.sum())

        return Said(f"{word}({a.text})", "hm3" if word == "total" else a.unit, of)

    def _of_goal(self):
        goal, hours = self.goal, self.works.hours

        def mean(run, change):
            over = goal.of(run)
            return np.average(change(np.fmax(over, 0)), weights=hours * ~np.isnan(over))

        def rms(run):
            return np.sqrt(np.average(np.fmax(goal.of(run), 0) ** 2, weights=hours))

        return self.rng.choice([
            Said("shortfall(wish)", goal.unit, lambda run: mean(run, abs)),
            Said("worst(wish)", goal.unit, lambda run: np.fmax(goal.of(run), 0).max()),
            Said("max(miss(wish))", goal.unit, lambda run: np.fmax(goal.of(run), 0).max()),
            Said("rms(miss(wish))", goal.unit, rms),
            Said("failure(wish)", "%", lambda run: mean(run, lambda miss: 100.0 * (miss > 5e-4))),
        ])  # fmt: skip

    # Rules: `of` gives by how much they are missed

    def rule(self):
        room = self.rng.choice([0.002, 0.05, 0.3])
        makers = [self._step_rule] * 4 + [self._period_rule] * 2 + [self._goal_rule, self._transit]
        return self.rng.choice(makers)(room)

    def _limited(self, said, relation, room, tail=""):
        """`room` is a share of how much the known run varies. Less than none is a goal."""
        sign = SIGNS[relation]
        known = np.nan_to_num(sign * np.atleast_1d(said.of(self.known)), nan=-np.inf)
        known = known[np.isfinite(known)] if np.isfinite(known).any() else np.zeros(1)
        limit = sign * round(known.max() + room * (np.ptp(known) + 1), 4)
        if said.text.endswith((".level", ".storage")):  # a limit off the curve is an error
            forebay = self.works.places[int(said.text[1])].forebay
            limit = np.clip(limit, *np.take(forebay.y if said.unit == "m" else forebay.x, [0, -1]))
        text = f"{said.text} {relation} {limit:.4f} {said.unit}{tail}"
        return Said(text, said.unit, lambda run: sign * (np.atleast_1d(said.of(run)) - limit))

    def _step_rule(self, room):
        rng, a = self.rng, self.series(self.rng.choice([0, 1, 1, 2]))
        active, tail = (lambda run: True), ""
        if self.some(0.3):
            active, tail = self._condition()
        if self.some(0.25):
            first = rng.randint(2, self.works.steps)
            early = a.text.endswith(("storage", "level")) and not tail and self.some(0.7)
            season = np.arange(1, self.works.steps + 1) >= first - early
            tail += f" {'throughout' if early else 'in'} steps {first}..{self.works.steps}"
        else:
            season = True

        def of(run):
            """A waived step is kept, and one without a value or out of season does not count."""
            holds = active(run)
            values = np.where(season & ~np.isnan(holds), a.of(run), np.nan)
            return values, holds

        shown = Said(a.text, a.unit, lambda run: np.where(of(run)[1] == 1, of(run)[0], np.nan))
        sides = [self._limited(shown, r, room) for r in rng.sample(list(SIGNS), 2)]
        text = sides[0].text
        if room > 0 and self.some(0.2):
            low, high = sorted(sides, key=lambda side: f"{a.text} <=" in side.text)
            if np.isfinite(shown.of(self.known)).any():
                text = f"{low.text.removeprefix(f'{a.text} >= ')} <= {high.text}"
        sides = sides[: 1 + (text != sides[0].text)]

        def excess(run):
            over = np.max([side.of(run) for side in sides], axis=0)
            return np.where(np.isnan(of(run)[0]), np.nan, np.nan_to_num(over))

        return Said(text + tail, a.unit, excess)

    def _condition(self):
        """1 where it is plainly true."""
        b, relation = self.series(self.rng.choice([0, 0, 1])), self.rng.choice(list(SIGNS))
        border = self.typical(b) + 0.33

        def active(run):
            past = SIGNS[relation] * (border - b.of(run))
            return np.where(np.isnan(past), np.nan, past > 1.01e-6 * max(abs(border), 1))

        return active, f" if {b.text} {relation} {border:.2f} {b.unit}"

    def _period_rule(self, room):
        figure, hours = self.figure(), self.works.hours
        each, shift = self.rng.choice([("", None), (" each day", 0), (" each day from 12:00", 12)])
        day = (12 - hours[0] + np.cumsum(hours) - hours / 2 + (shift or 0)) // 24 * bool(each)

        def of(run):
            days = [day == n for n in np.unique(day)]
            scaled = each and figure.text.startswith("total")
            return np.array(
                [figure.of(run, d) / (hours[d].sum() / 24 if scaled else 1) for d in days]
            )

        return self._limited(
            Said(figure.text, figure.unit, of), self.rng.choice(list(SIGNS)), room, each
        )

    def _goal_rule(self, room):
        return self._limited(self._of_goal(), "<=", room)

    def _transit(self, room):
        works = self.works
        if not max(works.places[0].way.delays):
            return self._step_rule(room)
        held = Said("R0.final_transit", "hm3", lambda run: works.transit(run, 0)[1])
        return self._limited(held, self.rng.choice(list(SIGNS)), room)

    def _objective(self):
        works, kind = self.works, self.rng.random()
        places = list(enumerate(works.places))

        def power(run):
            made = sum(run[f"R{i}.power"] for i, place in places if place.generates)
            return made - 0.5 * run.get("Lift.flow", 0.0)

        def worth(run):
            stored = sum(p.price * run[f"R{i}.storage"][-1] for i, p in places if p.price)
            moving = sum(works.transit(run, i, priced=True)[1] for i, _ in places)
            return power(run) @ (works.hours * works.price) + stored + moving

        if kind < 0.5:
            sense, said = "maximize", self.rng.choice([
                Said("energy", "GWh", lambda run: power(run) @ works.hours / 1000),
                Said("firm_power", "MW", lambda run: power(run).min()),
                Said("revenue + stored_value + transit_value", "EUR", worth),
            ])  # fmt: skip
        elif kind < 0.75:
            sense, said = "minimize", self._of_goal()
        else:
            sense, said = self.rng.choice(["minimize", "maximize"]), self.figure(wide=True)
        within = self.rng.choice(["", " within 2 %"]) * (said.unit != "%")
        return Said(f"{sense} {said.text}{within}", said.unit, said.of)
