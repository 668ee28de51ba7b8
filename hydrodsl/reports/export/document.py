"""The result file."""

import json
import math
from itertools import zip_longest
from typing import Any

import numpy as np

from hydrodsl.diagnostics.render import as_json
from hydrodsl.model.dates import stamps
from hydrodsl.model.expressions.rules import Objective, Rule
from hydrodsl.model.outcome import Expectation, Outcome, Score, Slack
from hydrodsl.model.scenarios.expected import totals_of
from hydrodsl.reports.formatting.units import marginal_unit
from hydrodsl.reports.markets import (
    RulePrice,
    inequalities,
    reserves,
    rule_prices,
    summands,
    unit_of_cost,
)
from hydrodsl.reports.quantities import (
    bids,
    decision_series,
    goal_figures,
    goal_misses,
    reservoir_series,
    structure_series,
    unit_series,
)
from hydrodsl.reports.scenarios import risks

FORMAT = 1  # fields may be added under this number, but none may change its meaning


def document(outcome: Outcome) -> dict[str, Any]:
    """Plain dicts, lists, strings and finite numbers. A figure that is not known is None."""
    cascade = outcome.cascade
    steps = zip(stamps(cascade.horizon), cascade.horizon.hours, strict=True)
    fields = {
        "format": FORMAT,
        "status": outcome.status,
        "method": outcome.method,
        "stopped": outcome.stopped,
        "ended": outcome.ended,
        "notes": outcome.notes,
        "diagnostics": [as_json(d) for d in (*cascade.warnings, *outcome.diagnostics)],
        **({"timezone": str(zone)} if (zone := cascade.horizon.clock.zone) else {}),
        "steps": [{"start": start, "hours": int(h) if h % 1 == 0 else h} for start, h in steps],
        "objectives": _objectives(outcome),
        "weighted": outcome.weighted and _score(outcome.weighted),
        "totals": totals_of(outcome),
        "marginal_value_unit": marginal_unit(cascade),
        "reservoirs": _reservoirs(outcome),
        **structure_series(outcome),
        "decisions": decision_series(outcome),
        "bids": {name: vars(bid) for name, bid in bids(outcome).items()},
        "reserve": _reserve(outcome),
        "goals": _goals(outcome),
        "binding": [
            {**_rule(found.rule), "owner": found.rule.name or None, "steps": found.steps + 1}
            for found in inequalities(outcome)
        ],
        "costs": [_price(price) for price in rule_prices(outcome)],
        "slack": [_slack(outcome, slack) for slack in outcome.slack],
        **({"past": cascade.past} if cascade.past else {}),
    }
    return {name: _strict(value) for name, value in (fields | _uncertainty(outcome)).items()}


def _uncertainty(outcome: Outcome) -> dict[str, Any]:
    """Only a run with scenarios, or a backtest, has these fields."""
    if outcome.plans:
        return {"foresight": outcome.foresight, "plans": [_plan(outcome, p) for p in outcome.plans]}
    if not outcome.scenarios:
        return {}
    scenarios = {
        each.name: {
            "probability": each.probability,
            "objectives": [score.value for score in each.outcome.scores],
            "totals": totals_of(each.outcome),
            "reservoirs": _reservoirs(each.outcome),
            **structure_series(each.outcome),
            "decisions": decision_series(each.outcome),
            "reserve": _reserve(each.outcome),
            "goals": _goals(each.outcome),
        }
        for each in outcome.scenarios
    }
    shared, foresight = outcome.shared_steps, outcome.foresight
    fixed = {} if outcome.unbid is None else {"fixed_volume": outcome.unbid}
    return {"shared_steps": shared, "foresight": foresight, **fixed, "scenarios": scenarios}


def _plan(outcome: Outcome, plan: Expectation) -> dict[str, Any]:
    lakes = zip(outcome.cascade.reservoirs, plan.storage, strict=True)
    storage = {lake.name: series for lake, series in lakes if lake.stores}
    return {"step": plan.first + 1, "eased": plan.eased, "power": plan.power, "storage": storage}


def _objectives(outcome: Outcome) -> list[dict[str, Any]]:
    scores = [_score(score) for score in outcome.scores or outcome.cascade.objectives]
    return [
        score | {"terms": terms or {}} for score, terms in zip_longest(scores, summands(outcome))
    ]


def _score(of: Score | Objective) -> dict[str, Any]:
    """An objective of a run without a schedule has no figures."""
    fields = ("name", "sense", "unit", "value", "model_value", "bound", "gap", "best", "stake")
    known = fields if isinstance(of, Score) else fields[:3]
    return {name: getattr(of, name) if name in known else None for name in fields}


def _reservoirs(outcome: Outcome) -> dict[str, Any]:
    if outcome.schedule is None:
        return {}
    schedule, lakes = outcome.schedule, reservoir_series(outcome).items()
    unknown = {"marginal_value": None} if outcome.marginal_value is None else {}
    units = [{"units": own} if own else {} for own in unit_series(outcome)]
    ends = zip(lakes, schedule.initial_transit, schedule.in_transit, units, strict=True)
    return {
        name: {**series, **unknown, "in_transit": last, "initial_transit": first, **own}
        for (name, series), first, last, own in ends
    }


def _rule(rule: Rule) -> dict[str, Any]:
    return {"rule": rule.text, "line": rule.span.line}


def _price(price: RulePrice) -> dict[str, Any]:
    unit, owner = unit_of_cost(price.above, price.below), price.rule.name or None
    about = {"owner": owner, "objective": price.priority, "unit": unit}
    return {**_rule(price.rule), **about, "cost": price.series}


def _reserve(outcome: Outcome) -> dict[str, Any]:
    found: dict[str, Any] = reserves(outcome)
    return found and found | {"system": found["system"]["System"]}


def _goals(outcome: Outcome) -> dict[str, Any]:
    cascade, schedule = outcome.cascade, outcome.schedule
    if schedule is None:
        return {}
    misses, figures, chances = goal_misses(outcome), goal_figures(outcome), risks(outcome)
    return {
        goal.name: {
            **_rule(goal),
            "unit": goal.unit,
            **figures[goal.name],
            **({"risk": 100 * chances[goal.name]} if outcome.scenarios else {}),
            "miss": misses[goal.name],
        }
        for goal in cascade.goals
    }


def _slack(outcome: Outcome, slack: Slack) -> dict[str, Any]:
    locked, helped = outcome.cascade.objectives[slack.locked : slack.locked + 2]
    figures = {"rate": slack.rate, "given": slack.given, "gained": slack.gained}
    return {"objective": locked.name, "helps": helped.name, **figures}


def _strict(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None  # the sum turns -0.0 into 0.0
    return value


def dumps(value: Any, indent: str = "") -> str:
    """JSON with one series to a line. It is ASCII, so every program's default encoding reads it."""
    inner = indent + " "
    if isinstance(value, dict) and any(isinstance(v, dict | list) for v in value.values()):
        lines = [f"{inner}{json.dumps(key)}: {dumps(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + dumps(item, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False)
