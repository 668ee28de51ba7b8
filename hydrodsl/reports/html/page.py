"""The HTML report of one outcome."""

from hydrodsl.model.outcome import Outcome
from hydrodsl.model.wording import amount
from hydrodsl.reports import findings
from hydrodsl.reports.formatting.text import figure, percent
from hydrodsl.reports.formatting.units import marginal_meaning, shown
from hydrodsl.reports.html import markup
from hydrodsl.reports.html.markup import picture, section, table
from hydrodsl.reports.plots.drawing import svg
from hydrodsl.reports.plots.figures import Plotter
from hydrodsl.reports.plots.river_map import layout, river_map

RUNS = 4  # of dates, in one cell


def report(outcome: Outcome) -> str:
    cascade = outcome.cascade
    river = section("River", picture(svg(river_map(outcome), "river"), "Map of the river"))
    body = [river]
    if outcome.schedule is not None:
        plotter = Plotter(outcome)
        body = [
            power_section(plotter),
            river,
            section("Reservoirs", *(_reservoir(plotter, i) for i in layout(cascade))),
            _marginal_values(plotter),
            section("Goals", table(findings.goal_listing(outcome, RUNS))),
            section("Binding rules", table(findings.binding_listing(outcome, RUNS))),
            _linearisation(plotter),
        ]
    said = (*cascade.warnings, *outcome.diagnostics)
    return markup.page(
        markup.file_name(cascade),
        findings.scope(cascade),
        markup.headline(outcome),
        markup.messages("Errors", (d for d in said if d.severity == "error")),
        *body,
        markup.messages("Warnings", (d for d in said if d.severity == "warning")),
        markup.model_text(cascade),
    )


def power_section(plotter: Plotter, key: str = "power") -> str:
    cascade = plotter.cascade
    if not cascade.pumps and all(lake.plant is None for lake in cascade.reservoirs):
        return ""
    parts = [picture(svg(plotter.power(), key), "Power by plant")]
    if cascade.price is not None:
        prices = plotter.line(cascade.price, "Price", f"{cascade.currency}/MWh")
        parts.append(picture(svg(prices, f"price {key}"), "Price"))
    steps, drawn = len(cascade.horizon), len(plotter.firsts)
    aside = f"The figures show the {steps} steps as means over {drawn} periods."
    return section("Power", *parts, aside=aside if drawn < steps else "")


def _reservoir(plotter: Plotter, i: int) -> str:
    cascade, schedule = plotter.cascade, plotter.schedule
    lake, unit = cascade.reservoirs[i], shown(cascade, "GWh")
    energy = schedule.power[i] @ cascade.horizon.hours / 1000 / unit.size
    spill = amount(cascade, round(schedule.spill[i] @ cascade.horizon.volume, 6), "hm3")
    facts = "" if lake.plant is None else f"{figure(energy)} {unit.name}, {spill} spilled"
    return picture(svg(plotter.reservoir(i), f"reservoir {i}"), lake.name, lake.name, facts)


def _marginal_values(plotter: Plotter) -> str:
    cascade, title = plotter.cascade, "Marginal value of water"
    lakes = [i for i in layout(cascade) if cascade.reservoirs[i].stores]
    if plotter.outcome.marginal_value is None or not lakes:
        return ""
    drawn = picture(svg(plotter.marginal_values(lakes), "marginal"), title)
    return section(title, drawn, aside=f"This is {marginal_meaning(cascade)}.")


def _linearisation(plotter: Plotter) -> str:
    outcome, title = plotter.outcome, "Linearisation error"
    if outcome.model_power is None:
        errors = [abs(e) for e in map(findings.model_error, outcome.scores) if e is not None]
        worst = percent(max(errors, default=0))
        said = f"No objective of the last linearised model was off by more than {worst}."
        return section(title, markup.paragraphs([said] if errors else []))
    error = (outcome.model_power - plotter.schedule.power).sum(axis=0)
    aside = "The linearised model's power less the true power. All other figures are exact."
    return section(
        title, picture(svg(plotter.line(error, "Error", "MW"), "error"), title), aside=aside
    )
