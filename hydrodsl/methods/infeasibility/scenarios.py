"""Which scenarios keep a model from having a schedule."""

from dataclasses import replace

from hydrodsl.clock import Clock
from hydrodsl.diagnostics import Diagnostic, Label
from hydrodsl.methods.infeasibility.conflict import explain, explain_locally
from hydrodsl.methods.infeasibility.feasibility import decide
from hydrodsl.methods.infeasibility.iis import isolate
from hydrodsl.model.dates import when
from hydrodsl.model.expressions.risk import Across
from hydrodsl.model.outcome import Outcome
from hydrodsl.model.rebuilding import parts_of
from hydrodsl.model.scenarios.ensemble import ExtensiveForm
from hydrodsl.model.scenarios.sharing import NonAnticipativity
from hydrodsl.model.variants import eased

MOST_NAMED = 6


def alone(form: ExtensiveForm, clock: Clock, method: str) -> Outcome | None:
    """The conflict of the first scenario that has one even with foresight."""
    for scenario in form.ensemble.scenarios:
        if clock.expired():
            break
        clock.report(f"looking for the conflict: scenario {scenario.name}")
        own = tuple(rule for rule in scenario.cascade.rules if not parts_of(rule, Across))
        river = replace(scenario.cascade, rules=own)
        unsolved = explain_locally(river, clock, method)
        if unsolved is None and (verdict := decide(river, clock)).impossible:
            unsolved = explain(river, clock, method, verdict)
        if unsolved is not None:
            prefix = f"in the scenario `{scenario.name}`, "
            note = "this is so even if that scenario is known in advance"
            found = (
                replace(each, message=prefix + each.message, notes=(*each.notes, note))
                for each in unsolved.diagnostics
            )
            return replace(unsolved, cascade=form, diagnostics=tuple(found))
    return None


def together(outcome: Outcome, clock: Clock) -> Outcome:
    """A conflict in which shared decisions take part is told as one between scenarios."""
    form = outcome.cascade
    if not isinstance(form, ExtensiveForm):
        return outcome
    spans = {each.span for each in outcome.diagnostics}
    spans |= {label.span for each in outcome.diagnostics for label in each.related}
    if outcome.status != "infeasible" or form.ensemble.span not in spans:
        return outcome
    conflict = isolate(form, eased(form.rules), clock)
    stated = [rule for rule in conflict.rules if not isinstance(rule, NonAnticipativity)]
    count, names = len(form.ensemble), dict[str, None]()
    for var in (var for rule in (*stated, *conflict.rules) for var in rule.variables):
        place = var.owner * count // len(form.owners(var.quantity))
        names[f"`{form.ensemble.scenarios[place].name}`"] = None
    *rest, last = [*names][:MOST_NAMED] + ["others"] * (len(names) > MOST_NAMED)
    lines: dict[object, Label] = {}
    for rule in stated:
        lines.setdefault(rule.span, Label(rule.span, f"this rule of `{rule.name}` takes part"))
    found = Diagnostic(
        "E804",
        f"no one decision serves the scenarios {', '.join(rest)} and {last}: the rules conflict "
        f"{when(form.horizon, conflict.steps - 1)}",
        form.ensemble.span,
        "they cannot be told apart in time",
        "ease one of these rules, or make it a `goal` and limit its `risk`; or `branch` earlier",
        related=tuple(lines.values())[:8],
    )
    return replace(outcome, diagnostics=(found,))
