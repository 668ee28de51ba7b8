"""Reading a model."""

from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hydrodsl.diagnostics import Diagnostic
from hydrodsl.files import AnyPath
from hydrodsl.language.loading import Template
from hydrodsl.language.scenarios.reading import ALONE
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.scenarios.ensemble import ExtensiveForm, layout_of
from hydrodsl.reports.findings import override_notes, scope
from hydrodsl.tables import Tables

if TYPE_CHECKING:
    from hydrodsl.api.amending import OldPlan
    from hydrodsl.api.flows import Schedulable
    from hydrodsl.api.gauges import Measured
    from hydrodsl.api.result import Result


class Model:
    """A checked river with its data. It comes from `load` or `parse`, and never changes."""

    def __init__(
        self,
        cascade: Cascade,
        let: Mapping[str, Any] | None = None,
        template: Template | None = None,
        archives: Tables | None = None,
    ) -> None:
        self._archives = archives  # the tables, if one is an archive of forecasts
        self._cascade, self._let, self._template = cascade, dict(let or {}), template
        changed = {name: value for name, value in self._let.items() if name != ALONE}
        self._old: OldPlan | None = None  # the plan that its runs replace
        self._notes = (*override_notes(changed), *cascade.notes)

    @property
    def reservoirs(self) -> tuple[str, ...]:
        """Their names, in the order written."""
        return tuple(reservoir.name for reservoir in layout_of(self._cascade).reservoirs)

    @property
    def scenarios(self) -> tuple[str, ...]:
        """Their names, in the order written."""
        form = self._cascade
        return (
            tuple(s.name for s in form.ensemble.scenarios)
            if isinstance(form, ExtensiveForm)
            else ()
        )

    @property
    def objectives(self) -> tuple[str, ...]:
        """Their names, in order of priority."""
        return tuple(objective.name for objective in self._cascade.objectives)

    @property
    def steps(self) -> tuple[datetime, ...]:
        """The start of each step, in the horizon's zone if it has one."""
        horizon = self._cascade.horizon
        return tuple(horizon.clock.datetimes(horizon.edges[:-1]))

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return self._cascade.warnings

    def resume(
        self, result: "AnyPath | Result", at: str | date, measured: "Measured | None" = None
    ) -> "Model":
        """The rest of its horizon, from the state that an earlier result had at a step's start.

        `measured` corrects that state: a table, or values by name, such as
        `{"Tarn.level": "451.2 m"}`. `solve` begins its search from the earlier plan.
        """
        from hydrodsl.api import amending

        step = amending.step_at(self._cascade.horizon, at)
        return self._amended(*amending.resumed(foreseen(self, step)[0], result, step, measured))

    def hold(self, schedule: "Schedulable") -> "Model":
        """With what a schedule states kept as it is. An empty cell, or NaN, is left free."""
        from hydrodsl.api import amending

        return self._amended(amending.holding(self._cascade, schedule), self._old)

    def commit(self, result: "AnyPath | Result") -> "Model":
        """With each decision that is `ahead` or `by price` held to an earlier result's."""
        from hydrodsl.api import amending

        return self._amended(amending.committed(self._cascade, result), self._old)

    def _amended(self, cascade: Cascade, old: "OldPlan | None") -> "Model":
        model = Model(cascade, self._let)
        model._old = old
        return model

    def __repr__(self) -> str:
        return f"<Model {self._cascade.file}: {scope(self._cascade)}>"


def load(
    path: AnyPath, *, let: Mapping[str, Any] | None = None, scenario: str | None = None
) -> Model:
    """Read and check a `.cascade` file, or raise `InputError` with every fault in it.

    `let` overrides values by name: with text as `--set` takes it, or with a number, date,
    numpy array or pandas series, which keeps the unit of the `let`. `scenario` takes one alone.
    """
    return _model(Template.read(path), let, scenario)


def parse(
    text: str,
    *,
    let: Mapping[str, Any] | None = None,
    name: str = "<model>",
    folder: AnyPath = ".",
    scenario: str | None = None,
) -> Model:
    """Like `load`, for a model's text. Messages call it `name`; its tables lie in `folder`."""
    return _model(Template(text, name, Path(folder)), let, scenario)


def _model(template: Template, let: Mapping[str, Any] | None, scenario: str | None) -> Model:
    overrides = dict(let or {}) | ({} if scenario is None else {ALONE: str(scenario)})
    cascade = template.cascade(overrides, tables := Tables())
    return Model(cascade, overrides, template, None if tables.known_until is None else tables)


def foreseen(model: Model, step: int) -> tuple[Cascade, int]:
    """The model with the forecasts that were known at a step's start, and the steps they reach."""
    horizon = model._cascade.horizon
    if model._archives is None or model._template is None:
        return model._cascade, len(horizon)
    tables = model._archives.as_of(horizon.edges[step])
    cascade = model._template.cascade(model._let, tables)
    assert tables.known_until is not None
    return cascade, int((horizon.edges[1:] <= tables.known_until).sum())


def loaded(model: Model | AnyPath) -> Model:
    return model if isinstance(model, Model) else load(model)
